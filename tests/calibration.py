"""The error rates of verdicts: `python -m tests.calibration [--processes N] [DESIGN]...`.

A long run gives each design's true values. Many short studies, each with its own seed, then judge
claims about those values, and tables that plain NumPy makes from further independent replicates.
The hardest true claim is one that only just holds, so the ties bound both kinds of error.
`calibration_exact.py` has further designs, which need no long run.
"""

import argparse
import logging
import os
import sys
import tempfile
import time
from collections import defaultdict
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from itertools import chain, product

import numpy as np
from scipy import stats

import tsmc
from tests.calibration_exact import EXACT_DESIGNS
from tsmc.analysis.verification.verdict_record import AGREES, DIFFERS, UNRESOLVED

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
OURS, THEIRS, TABLES_EACH = 2000, 100, 4
#: With 400 cases, the long run has an MCSE of about 2% of a short study's.
LONG_PER_CASE = 10_000
CASES_EACH = 50  # in one study of an exact design


def claims(design, truth_replications, seed, folder):
    """Yield claims that are true, tied and false, each with its study and its kind.

    A true or false claim is so by one MCSE of a short study.
    """
    study, cell, measures, _ = DESIGNS[design]
    model = study["model"] | {k: v for k, v in cell.items() if k in study["model"]}
    study = study | {"model": model, "sample_size": cell["sample_size"], "seed": seed}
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


def tables(design, count, seed, folder):
    """Return correct tables, as papers with few replications would print them."""
    study, _, measures, parameters = DESIGNS[design]
    results = tsmc.run(study, folder, replications=count * THEIRS, seed=seed, fresh=True)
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


def scratch():
    """Return a temporary folder, in memory where the system has a place for that."""
    return tempfile.TemporaryDirectory(dir="/dev/shm" if os.access("/dev/shm", os.W_OK) else None)


def one_study(design, judged, printed, seed):
    """Run a short study, and list what was judged with its verdict."""
    study, _, measures, _ = DESIGNS[design]
    keep = seed % 2 == 0
    settings = {"replications": OURS, "seed": seed, "keep_replicates": keep, "workers": 1}
    with scratch() as folder:
        texts = [claim | {"text": f"{kind} claim"} for _, kind, claim in judged]
        small = judged[0][0] | {"claims": texts}
        verdicts = tsmc.verify(tsmc.run(small, f"{folder}/a", **settings))
        outcomes = [((row.subject, row.measure), row.verdict) for row in verdicts.itertuples()]
        tied = small | {"claims": [each for each in texts if each["text"] == "tied claim"]}
        decided = tsmc.run(tied, f"{folder}/a", decide=True, max_replications=16 * OURS, **settings)
        for row in tsmc.verify(decided).itertuples():
            outcomes.append((("tied claim, --decide", row.measure), row.verdict))

        sources = {f"correct {i}": table for i, table in enumerate(printed)}
        sources |= {f"wrong {i}": wrong(table, measures) for i, table in enumerate(printed[:2])}
        published = [
            {"source": source, "values": table, "replications": THEIRS, "decimals": 6}
            for source, table in sources.items()
        ]
        verdicts = tsmc.verify(
            tsmc.run(study | {"published": published}, f"{folder}/b", **settings)
        )
        for source, part in verdicts.groupby("source"):
            stored = "kept" if keep else "not kept"
            key = ("wrong table", "either") if "wrong" in source else ("correct table", stored)
            whole = AGREES if (part["verdict"] == AGREES).all() else UNRESOLVED
            outcomes.append((key, DIFFERS if (part["verdict"] == DIFFERS).any() else whole))
    return outcomes


def counted(studies):
    """Count how often each kind of thing was judged, agreed and differed."""
    counts = defaultdict(lambda: np.zeros(3, dtype=int))
    for key, verdict in chain.from_iterable(studies):
        counts[key] += [1, verdict == AGREES, verdict == DIFFERS]
    return dict(sorted(counts.items()))


def calibrate(design, studies, truth_replications, seed, mapping=map):
    """Count the verdicts of a design whose truths come from a long run."""
    with scratch() as folder:
        judged = list(claims(design, truth_replications, seed + 10**6, folder))
        printed = tables(design, studies * TABLES_EACH, seed + 10**6 + 1, folder)
    shares = [printed[i::studies] for i in range(studies)]
    return counted(mapping(partial(one_study, design, judged), shares, range(seed, seed + studies)))


def exact_study(design, cases, seed):
    with scratch() as folder:
        return list(EXACT_DESIGNS[design](cases, seed, folder))


def calibrate_exact(design, cases, seed, mapping=map):
    """Count the verdicts of a design whose truths are exact. A study may use ten seeds."""
    sizes = [min(CASES_EACH, cases - done) for done in range(0, cases, CASES_EACH)]
    seeds = range(seed, seed + 10 * len(sizes), 10)
    return counted(mapping(partial(exact_study, design), sizes, seeds))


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


def seed_of(design):
    """Return the first of a design's seeds. No test uses them, and no allowance was set on them."""
    return 10**7 * (1 + [*DESIGNS, *EXACT_DESIGNS].index(design))


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("designs", nargs="*", metavar="DESIGN", default=[*DESIGNS, *EXACT_DESIGNS])
    parser.add_argument("--cases", type=int, default=400, help="the fewest behind each rate")
    parser.add_argument("--processes", type=int, default=os.environ.get("PROCESSES"))
    parser.add_argument("--seed", type=int, help="the first seed, in place of each design's own")
    options, failures = parser.parse_args(), []
    if unknown := set(options.designs) - {*DESIGNS, *EXACT_DESIGNS}:
        parser.error(f"there is no design {min(unknown)}")
    logging.disable()
    with ProcessPoolExecutor(options.processes, initializer=logging.disable) as pool:
        for design in options.designs:
            start = time.monotonic()
            seed = seed_of(design) if options.seed is None else options.seed
            if design in DESIGNS:  # A study gives at least two cases of each kind.
                studies, long = -(-options.cases // 2), LONG_PER_CASE * options.cases
                counts = calibrate(design, studies, long, seed, pool.map)
            else:
                counts = calibrate_exact(design, options.cases, seed, pool.map)
            for (kind, what), (n, agrees, differs) in counts.items():
                rates = f"{agrees / n:7.2%} agree {differs / n:7.2%} differ"
                print(f"{design:<15} {kind:<21} {what:<11} {n:6,} judged {rates}")
            print(f"{design} took {time.monotonic() - start:.0f} s", flush=True)
            failures += product([design], broken(counts))
    sys.exit(f"above {PROMISED:.1%}: {failures}" if failures else 0)


if __name__ == "__main__":
    main()
