"""The designs of `make calibrate` whose truths are known exactly.

One study holds many independent cases. They are scenarios that differ in a parameter which does not
matter to the truth, and so have their own random numbers. Each design takes a number of cases, a
seed and a folder. It yields what was judged, and the verdict.
"""

from functools import partial
from pathlib import Path

import numpy as np
from scipy import stats

import tsmc

PLUGINS = [str(Path(__file__).with_name("calibration_plugins.py"))]


def scales(cases):
    """Return scales of the noise that are 1 for every practical purpose."""
    return [round(1 + i / 10**6, 6) for i in range(1, cases + 1)]


def noise(cases, seed, **keys):
    law = {"name": "normal", "scale": scales(cases)}
    base = {"model": "ar", "innovations": law, "sample_size": 2, "plugins": PLUGINS}
    return base | {"seed": seed, "replications": 2000} | keys


def judge(study, claims, factor, values, what, folder, **settings):
    """Judge each claim, which is given with its kind, at each value of the factor."""
    each_case = [
        claim | {"text": kind, "where": claim.get("where", {}) | {factor: value}}
        for value in values
        for kind, claim in claims
    ]
    results = tsmc.run(study | {"claims": each_case}, folder, workers=1, fresh=True, **settings)
    for row in tsmc.verify(results).itertuples():
        yield (row.subject, what), row.verdict


def uneven(cases, seed, folder):
    """Coverage does not depend on the scale, but the replications that `stop` asks for do."""
    base = {"measure": "coverage", "estimator": "mean_hac"}
    claims = [("tied claim", base | {key: "scale"}) for key in ("rises_with", "falls_with")]
    ways = [("kept", 2, True, False), ("not kept", 10, False, False), ("--decide", 2, False, True)]
    for i, (what, scale, keep, decide) in enumerate(ways):
        study = {
            "seed": seed + i,
            "replications": 10**6,
            "keep_replicates": keep,
            "sample_size": 10,
            "model": {"name": "ar", "constant": list(range(cases))},
            "innovations": {"name": "normal", "scale": [1, scale]},
            "estimators": ["mean_hac"],
            "stop": {"measure": "bias", "mcse": 0.0105},
        }
        settings = {"decide": True, "max_replications": 16_000} if decide else {}
        yield from judge(study, claims, "constant", range(cases), what, folder, **settings)


def failures(fails, cases, seed, folder):
    """Two methods fail on the hardest series. One ties on the others, and one is worse on all."""
    tied, worse = f"second(fails={fails})", f"worse(fails={fails})"
    base = {"measure": "mse", "estimator": "first"}
    claims = [
        ("tied claim", base | {"below": tied}),
        ("tied claim", base | {"above": tied}),
        ("true claim", base | {"below": worse}),
        ("false claim", base | {"above": worse}),
    ]
    for i, (what, keep) in enumerate([("kept", True), ("not kept", False)]):
        keys = {"estimators": ["first", tied, worse], "keep_replicates": keep}
        study = noise(cases, seed + i, replications=10_000, **keys)
        yield from judge(study, claims, "scale", scales(cases), what, folder)


def around(base, truth, above):
    """Return claims that tie with the truth, and a true and a false one about a number above it."""
    return [
        ("tied claim", base | {"below": truth}),
        ("tied claim", base | {"above": truth}),
        ("true claim", base | {"below": above}),
        ("false claim", base | {"above": above}),
    ]


def discrete(cases, seed, folder):
    """The number of positive values among ten is binomial, and lies near a jump of its quantile."""
    critical = stats.binom.ppf(0.95, 10, 0.5)
    power = float(stats.binom.sf(critical, 10, stats.norm.cdf(0.5)))
    base = {"measure": "adjusted_power", "estimator": "sign", "where": {"constant": 0.5}}
    model = {"name": "ar", "constant": [0, 0.5]}
    study = noise(cases, seed, model=model, tests=["sign"], under_null={"constant": 0})
    study |= {"sample_size": 10, "replications": 1000}
    yield from judge(study, around(base, power, 0.25), "scale", scales(cases), "power", folder)

    # The count is at most 5 with chance 0.51, so many samples have the median 6.
    constant = float(stats.norm.ppf(stats.beta.ppf(0.49, 6, 5)))
    model = {"name": "ar", "constant": constant}
    study = noise(cases, seed + 1, model=model, estimators=["positives"], sample_size=10)
    claims = around({"measure": "median", "estimator": "positives"}, 5, 5.5)
    yield from judge(study, claims, "scale", scales(cases), "median", folder)


def printed(ours, cases, seed, folder, theirs=10_000):
    """A paper has more replications than we do. Each value is judged alone, at the level 1%."""
    rng, rows = np.random.default_rng(seed), []
    for scale in scales(cases):
        errors = {
            "first": rng.normal(size=theirs),
            "skewed": rng.exponential(size=theirs) - 1,
            "mixed": rng.normal(size=theirs) * np.where(rng.random(theirs) < 0.03, 8, 1),
        }
        rows += [
            {
                "scale": scale,
                "estimator": name,
                "bias": float(e.mean()),
                "mse": float(e @ e / theirs),
            }
            for name, e in errors.items()
        ]
    small = [
        {"scale": r["scale"], "estimator": "first", "mse": r["mse"] * 2 / 3} for r in rows[::3]
    ]
    table = {"replications": theirs, "decimals": 6, "threshold": float(stats.norm.ppf(0.995))}
    published = [
        table | {"source": "correct value", "values": rows},
        table | {"source": "wrong value", "values": small},
    ]
    study = noise(cases, seed, estimators=list(errors), replications=ours, published=published)
    for row in tsmc.verify(tsmc.run(study, folder, workers=1, fresh=True)).itertuples():
        (name,) = (name for name in errors if name in row.subject)
        yield (row.source, f"{name} {row.measure}"), row.verdict


def own_file(folder, *names):
    """Return the plugin files, with only these measures, since a study computes all it has."""
    head, *measures = Path(__file__).with_name("calibration_measures.py").read_text().split("@tsmc")
    chosen = [each for each in measures if any(f"def {name}(" in each for name in names)]
    path = Path(folder, f"{'_'.join(names)}.py")
    path.write_text("@tsmc".join([head, *chosen]))
    return [*PLUGINS, str(path)]


def own_claims(cases, seed, folder):
    """Claims about measures of one's own. A true or false one is so by about one MCSE."""
    count = float(stats.norm.ppf(stats.beta.ppf(0.49, 6, 5)))  # as in `discrete`
    ways = [
        ("skewed", "own_mse", 1.0, 0.063, {}),
        ("mixed", "own_mse", 0.97 + 0.03 * 64, 0.43, {}),
        ("skewed", "own_median", float(np.log(2) - 1), 0.022, {}),
        ("first", "own_quantile", float(stats.norm.ppf(0.95)), 0.047, {}),
        ("first", "own_share", float(stats.norm.cdf(2.75)), 0.0012, {}),
        ("positives", "own_median", 5, 0.5, {"model": {"name": "ar", "constant": count}}),
    ]
    for i, (method, measure, truth, step, keys) in enumerate(ways):
        study = noise(cases, seed + i, estimators=[method], sample_size=10, **keys)
        study["plugins"] = own_file(folder, measure)
        claims = around({"measure": measure, "estimator": method}, truth, truth + step)
        what = f"{method} {measure}"
        yield from judge(study, claims, "scale", scales(cases), what, f"{folder}/out")


def own_failures(cases, seed, folder):
    """As `failures`, with 30% of the fits failing, on a measure of one's own."""
    tied, worse = "second(fails=0.3)", "worse(fails=0.3)"
    base = {"measure": "own_mse", "estimator": "first"}
    claims = [
        ("tied claim", base | {"below": tied}),
        ("tied claim", base | {"above": tied}),
        ("true claim", base | {"below": worse}),
        ("false claim", base | {"above": worse}),
    ]
    plugins = own_file(folder, "own_mse")
    study = noise(cases, seed, estimators=["first", tied, worse], plugins=plugins)
    yield from judge(study, claims, "scale", scales(cases), "own_mse", f"{folder}/out")


def own_printed(theirs, cases, seed, folder):
    """A paper prints measures of one's own. Each value is judged alone, at the level 1%."""
    rng, rows = np.random.default_rng(seed), []
    for scale in scales(cases):
        errors = {"first": rng.normal(size=theirs), "skewed": rng.exponential(size=theirs) - 1}
        for name, e in errors.items():
            measures = {"own_mse": e @ e / theirs, "own_median": np.sort(e)[theirs // 2]}
            rows.append({"scale": scale, "estimator": name} | measures)
    small = [
        {"scale": r["scale"], "estimator": "first", "own_mse": r["own_mse"] * 2 / 3}
        for r in rows[::2]
    ]
    table = {"replications": theirs, "decimals": 6, "threshold": float(stats.norm.ppf(0.995))}
    published = [
        table | {"source": "correct value", "values": rows},
        table | {"source": "wrong value", "values": small},
    ]
    plugins = own_file(folder, "own_mse", "own_median")
    study = noise(cases, seed, estimators=list(errors), published=published, plugins=plugins)
    for row in tsmc.verify(tsmc.run(study, f"{folder}/out", workers=1, fresh=True)).itertuples():
        (name,) = (name for name in errors if name in row.subject)
        yield (row.source, f"{name} {row.measure}"), row.verdict


EXACT_DESIGNS = {
    "uneven": uneven,
    "rare_failures": partial(failures, 0.008),
    "common_failures": partial(failures, 0.3),
    "discrete": discrete,
    "printed_300": partial(printed, 300),
    "printed_2000": partial(printed, 2000),
    "own_claims": own_claims,
    "own_failures": own_failures,
    "own_printed_100": partial(own_printed, 100),
    "own_printed_10000": partial(own_printed, 10_000),
}
