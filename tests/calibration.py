"""The error rates of verdicts: `python -m tests.calibration [STUDIES] [DESIGN]...`.

A long run gives each design's true values. Many short studies, each with its own seed, then judge
claims about those values, and tables that plain NumPy makes from further independent replicates.
The hardest true claim is one that only just holds, so the ties bound both kinds of error.
"""

import logging
import sys
import tempfile
from collections import defaultdict
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from itertools import product

import numpy as np
from scipy import stats

import tsmc
from tsmc.analysis.verification.verdict import AGREES, DIFFERS

PROMISED = 0.015
Z = 1.959963984540054
PLAIN = {
    "bias": lambda x, se, truth: np.mean(x - truth, axis=-1),
    "mse": lambda x, se, truth: np.mean((x - truth) ** 2, axis=-1),
    "variance": lambda x, se, truth: np.var(x, axis=-1, ddof=1),
    "coverage": lambda x, se, truth: np.mean(abs(x - truth) <= Z * se, axis=-1),
    "power": lambda x, se, truth: np.mean(abs(x) > Z * se, axis=-1),
}
MOMENTS = ["bias", "mse", "variance"]
#: Each design has a study, the cell of its claims, their measures, and its tables' parameters.
DESIGNS = {
    "ar": (
        {
            "model": {"name": "ar", "phi1": [0.5, 0.9]},
            "sample_size": [30, 100],
            "estimators": ["ar_ols", "ar_yule_walker"],
        },
        {"phi1": 0.9, "sample_size": 30, "parameter": "phi1"},
        MOMENTS,
        ["phi1"],
    ),
    "shares": (  # power is about 0.998
        {
            "model": {"name": "ar", "phi1": [0.5, 0.99]},
            "sample_size": [100],
            "estimators": ["ar_ols", "ar_yule_walker"],
        },
        {"phi1": 0.5, "sample_size": 100, "parameter": "phi1"},
        ["power", "coverage"],
        ["phi1"],
    ),
    "lee_park": (
        {
            "model": {"name": "ar", "phi1": 0.5, "phi2": 0.3, "phi3": 0.1},
            "innovations": "exponential",
            "sample_size": [30, 50, 70, 100],
            "estimators": [
                "ar_lp(order=3)",
                "ar_natural(order=3)",
                "ar_ols(order=3, demean=false)",
            ],
        },
        {"sample_size": 50, "parameter": "phi1"},
        MOMENTS,
        ["phi1", "phi2", "phi3"],
    ),
    "arch": (
        {
            "model": {"name": "garch", "alpha1": [0.1, 0.3, 0.5]},
            "sample_size": [100, 500],
            "estimators": ["arch_ols", "arch_burg"],
        },
        {"alpha1": 0.3, "sample_size": 100, "parameter": "omega"},
        MOMENTS,
        ["omega", "alpha1"],
    ),
}
OURS, THEIRS, TABLES_EACH = 2000, 100, 3


def claims(design, truth_replications, folder):
    """Yield claims that are true, tied and false, each with its study and its kind.

    A true or false claim is so by one MCSE of a short study.
    """
    study, cell, measures, _ = DESIGNS[design]
    model = study["model"] | {k: v for k, v in cell.items() if k in study["model"]}
    study = study | {"model": model, "sample_size": cell["sample_size"], "seed": 10**6}
    long = tsmc.run(
        study, folder, replications=truth_replications, keep_replicates=False, fresh=True
    )
    rows = long.summary.query(f"parameter == '{cell['parameter']}'").to_dict("records")
    ours, rival = rows[:2]
    for measure in measures:
        base = {"measure": measure, "where": {"parameter": cell["parameter"]}}
        base["estimator"] = ours["label"]
        step = ours[f"{measure}_mcse"] * (truth_replications / OURS) ** 0.5
        for kind, margin in (("true", step), ("tied", 0), ("false", -step)):
            yield study, kind, base | {"below": ours[measure] + margin}
            yield study, kind, base | {"above": ours[measure] - margin}
        gap = abs(ours[measure] / rival[measure] - 1)
        yield study, "tied", base | {"close_to": rival["label"], "within": gap}


def tables(design, count, folder):
    """Return correct tables, as papers with few replications would print them."""
    study, _, measures, parameters = DESIGNS[design]
    results = tsmc.run(study, folder, replications=count * THEIRS, seed=10**6 + 1, fresh=True)
    rows = results.summary[results.summary["parameter"].isin(parameters)]
    factors = [name for name in results.factors if rows[name].nunique() > 1 or name == "parameter"]
    printed = [[] for _ in range(count)]
    for index, fits in results.replicates_of(rows).items():
        se = fits.stored.get("se", np.full(fits.x.shape, np.nan))[0]
        x, se = (each.reshape(count, THEIRS) for each in (fits.stored["estimate"][0], se))
        row = rows.loc[[index]].to_dict("records")[0]
        values = {m: PLAIN[m](x, se, row["truth"]) for m in measures}
        for i, table in enumerate(printed):
            table.append({k: row[k] for k in factors} | {m: float(v[i]) for m, v in values.items()})
    return printed


def wrong(table, measures):
    """Return the table with its MSEs, or else its coverages, a third too small."""
    name = "mse" if "mse" in measures else "coverage"
    return [row | {name: row[name] * 2 / 3} for row in table]


def one_study(design, judged, printed, seed):
    """Run a short study, and list what was judged, whether it agrees and whether it differs."""
    study, _, measures, _ = DESIGNS[design]
    keep, outcomes = seed % 2 == 0, []
    settings = {"replications": OURS, "seed": seed, "keep_replicates": keep, "workers": 1}
    with tempfile.TemporaryDirectory() as folder:
        texts = [claim | {"text": f"{kind} claim"} for _, kind, claim in judged]
        small = judged[0][0] | {"claims": texts}
        for row in tsmc.verify(tsmc.run(small, f"{folder}/a", **settings)).itertuples():
            outcomes.append(
                ((row.subject, row.measure), row.verdict == AGREES, row.verdict == DIFFERS)
            )
        tied = small | {"claims": [each for each in texts if each["text"] == "tied claim"]}
        decided = tsmc.run(tied, f"{folder}/a", decide=True, max_replications=16 * OURS, **settings)
        for row in tsmc.verify(decided).itertuples():
            key = "tied claim, --decide", row.measure
            outcomes.append((key, row.verdict == AGREES, row.verdict == DIFFERS))

        sources = {f"correct {i}": table for i, table in enumerate(printed)}
        sources["wrong"] = wrong(printed[0], measures)
        published = [
            {"source": source, "values": table, "replications": THEIRS, "decimals": 6}
            for source, table in sources.items()
        ]
        verdicts = tsmc.verify(
            tsmc.run(study | {"published": published}, f"{folder}/b", **settings)
        )
        for source, part in verdicts.groupby("source"):
            key = f"{source.split()[0]} table", "kept" if keep else "not kept"
            outcomes.append(
                (key, (part["verdict"] == AGREES).all(), (part["verdict"] == DIFFERS).any())
            )
    return outcomes


def calibrate(design, studies, truth_replications, mapping=map):
    """Count how often each kind of thing was judged, agreed and differed."""
    with tempfile.TemporaryDirectory() as folder:
        judged = list(claims(design, truth_replications, folder))
        printed = tables(design, studies * TABLES_EACH, folder)
    shares = [printed[i::studies] for i in range(studies)]
    counts = defaultdict(lambda: np.zeros(3, dtype=int))
    for outcomes in mapping(partial(one_study, design, judged), shares, range(studies)):
        for key, agrees, differs in outcomes:
            counts[key] += [1, agrees, differs]
    return dict(sorted(counts.items()))


def errors(kind, agrees, differs):
    """Return the counts of verdicts that are false for this kind of claim or table."""
    wrongly_agreed = [agrees] * kind.startswith(("tied", "false"))
    return wrongly_agreed + [differs] * kind.startswith(("tied", "true", "correct"))


def broken(counts):
    """Return the kinds with more errors than the promised rate gives once in a thousand times."""
    return [
        key
        for key, (n, agrees, differs) in counts.items()
        if any(
            stats.binom.sf(each - 1, n, PROMISED) < 1e-3 for each in errors(key[0], agrees, differs)
        )
    ]


def main(studies="400", *designs):
    failures = []
    with ProcessPoolExecutor(initializer=logging.disable) as pool:
        for design in designs or DESIGNS:
            counts = calibrate(design, int(studies), 2 * 10**7, partial(pool.map, chunksize=10))
            for (kind, what), (n, agrees, differs) in counts.items():
                rates = f"{agrees / n:7.2%} agree {differs / n:7.2%} differ"
                print(f"{design:<9} {kind:<21} {what:<9} {n:6,} judged {rates}", flush=True)
            failures += product([design], broken(counts))
    sys.exit(f"above {PROMISED:.1%}: {failures}" if failures else 0)


if __name__ == "__main__":
    main(*sys.argv[1:])
