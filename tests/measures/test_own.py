"""Measures of the user's own: their numbers, their errors, and what is stored of them."""

import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import tsmc
from tests.helpers import assert_same, computed, plugin_file, run, study, study_file
from tsmc.engine.preflight import plan_study
from tsmc.measures.half_samples import GROUPS, Evaluation, resampled, weights

MINE = """
@tsmc.measure
def mean_se(se):
    return se.mean()

@tsmc.measure(better="lower")
def loss(error):
    return (error**2).mean()
"""
CHOOSERS = """
@tsmc.estimator(parameters=["hits", "found", "delay"], optional=["delay"], batched=True)
def chooser(x, bar=0.0, fails=9.0):
    found = 1.0 + (x[:, :6] > bar).sum(axis=1)
    delay = np.where(x[:, 7] > 0, x[:, 7], np.nan)
    values = np.column_stack([np.minimum(found, 2 + (x[:, 8] > 0)), found, delay])
    return np.where(x[:, :1] * np.sign(fails) > abs(fails), np.nan, values)

@tsmc.measure(better="higher", share=True)
def precision(hits, found):
    return hits.sum() / found.sum()

@tsmc.measure
def longest(delay):
    return np.quantile(delay, 0.9)

@tsmc.measure
def detected(found, delay):
    return np.mean(~np.isnan(delay))
"""
ONE = {"model": {"name": "ar", "phi1": 0.5}, "sample_size": 30}


def of_sample(function, x, ids=None):
    ids = np.arange(len(x)) if ids is None else ids
    numbers = [function(np.repeat(x, sample[ids % GROUPS])) for sample in weights()]
    return resampled(Evaluation(np.array(numbers)), ids, np.ones(len(x), bool), "", False)


def test_the_influences_of_a_mean_are_its_groups_sums():
    x = np.random.default_rng(1).exponential(size=4 * GROUPS)
    sums = (x - x.mean()).reshape(4, GROUPS).sum(axis=0) / len(x)
    assert of_sample(np.mean, x).estimate.influence == pytest.approx(sums, abs=1e-14)


@pytest.mark.parametrize("n", [60, 400])
@pytest.mark.parametrize(
    "function",
    [
        lambda x: np.sort(x)[len(x) // 2],
        lambda x: np.sort(x)[int(0.9 * len(x))],
        lambda x: x.sum() / (x * x).sum(),
        lambda x: (x > 0.1).sum(),
    ],
    ids=["median", "quantile", "ratio", "count"],
)
def test_the_mcse_is_the_real_spread(function, n):
    samples = np.random.default_rng(n).exponential(size=(2000, n))
    mcse = np.mean([of_sample(function, x).mcse for x in samples[:40]])
    assert mcse == pytest.approx(np.std([function(x) for x in samples]), rel=0.15)


def test_jumps_heavy_tails_and_counts_are_recognised():
    rng = np.random.default_rng(2)
    near_a_jump = of_sample(np.median, 1.0 * rng.permutation(np.arange(1000) >= 490))
    assert near_a_jump.discrete and near_a_jump.estimate.mcse == pytest.approx(0.5)
    heavy = [of_sample(np.mean, rng.standard_cauchy(1000) ** 2) for _ in range(10)]
    light = [of_sample(np.mean, rng.normal(size=1000) ** 2) for _ in range(10)]
    assert sum(each.unreliable and each.in_doubt for each in heavy) >= 9
    assert not any(each.unreliable or each.in_doubt or each.grows for each in light)
    assert of_sample(np.sum, rng.random(1000)).grows


def test_a_measure_works_wherever_a_built_in_one_does(cli):
    claim = {"text": "OLS is better", "measure": "loss", "estimator": "ar_ols"}
    claim |= {"below": "ar_yule_walker", "where": {"parameter": "phi1"}}
    printed = {"label": "ar_ols", "parameter": "phi1"}
    values = [printed | {"loss": "0.035"}, printed | {"mean_se": "0.5"}]
    results = run(
        plugins=[plugin_file(MINE + "open('loaded', 'w').close()")],
        model={"name": "ar", "phi1": 0.9},
        sample_size=30,
        estimators=["ar_ols", "ar_yule_walker"],
        labels={"mean_se": "Average s.e."},
        tables=[{"cell": "{LOSS} ({mean_se})", "bold": True, "where": {"parameter": "phi1"}}],
        figures=[{"measures": ["loss"]}],
        claims=[claim],
        published=[{"replications": 300, "values": values}],
    )
    fits = results.replicates(label="ar_ols", parameter="phi1")
    row = results.summary.query("label == 'ar_ols' and parameter == 'phi1'").iloc[0]
    assert row["mean_se"] == pytest.approx(fits["se"].mean())
    assert row["loss"] == pytest.approx(row["mse"])
    assert row["loss_mcse"] == pytest.approx(row["mse_mcse"], rel=0.15)

    Path("loaded").unlink()
    ours, usual = (tsmc.compare("out", name).differences for name in ("loss", "mse"))
    assert ours["ratio"].tolist() == pytest.approx(usual["ratio"].tolist())
    assert ours["ratio_mcse"].tolist() == pytest.approx(usual["ratio_mcse"].tolist(), rel=0.15)
    assert tsmc.verify("out")["verdict"].tolist() == ["agrees", "differs", "agrees"]
    table = tsmc.table("out").markdown()
    assert "Average s.e." in table and f"**{row['loss']:.4f}" in table
    assert tsmc.plot("out").axes[0].get_ylabel() == "Loss"
    cli("report", "out", "--format", "html")
    assert '"mean_se"' in Path("out/report.html").read_text("utf-8")
    assert "Loss" in cli("report", "out", "--measures", "loss", "--over", "parameter=mean").stdout
    assert not Path("loaded").exists()


def test_values_by_name_and_methods_that_fail_on_different_replicates():
    methods = ["chooser", "chooser(bar=0.5, fails=1)", "chooser(bar=1, fails=-1)"]
    methods += ["chooser(bar=2, fails=1.5)"]
    results = run(plugins=[plugin_file(CHOOSERS)], estimators=methods, **ONE)
    fits = results.replicates().pivot(index="replicate", columns=["label", "parameter"])["estimate"]
    labels, summary = results.summary["label"].unique(), results.summary.set_index("parameter")

    def precision(label, *rivals):
        common = fits[np.all([fits[each]["hits"].notna() for each in (label, *rivals)], axis=0)]
        return common[label]["hits"].sum() / common[label]["found"].sum()

    assert summary.loc["hits", "precision"].tolist() == pytest.approx([*map(precision, labels)])
    assert summary.loc[["found", "delay"], "precision"].isna().all()
    delays = [fits[label]["delay"] for label in labels]
    assert summary.loc["delay", "longest"].tolist() == pytest.approx(
        [each.quantile(0.9) for each in delays]
    )
    assert summary.loc["found", "detected"].iloc[0] == pytest.approx(delays[0].notna().mean())
    for row in tsmc.compare("out", "precision", labels[1]).differences.itertuples():
        expected = precision(row.label, labels[1]) - precision(labels[1], row.label)
        assert row.difference == pytest.approx(expected) and row.resolved
    three = {"label": list(labels[:3]), "parameter": "hits"}
    keys = {"measures": "precision", "where": three, "percent": True, "digits": 1, "bold": True}
    table = tsmc.table("out", over={"sample_size": "mean"}, **keys).markdown()
    assert f"**{100 * precision(labels[2]):.1f}" in table


def test_an_edit_computes_no_fit_and_leaves_nothing_stale():
    code = CHOOSERS.partition("@tsmc.measure")[0]
    keys = {"plugins": ["mine.py"], "estimators": ["chooser", "chooser(bar=1)"], **ONE}
    plugin_file(code)
    assert computed(run(**keys))
    earlier = []
    for factor in (1, 3):
        plugin_file(
            f"{code}@tsmc.measure\ndef mad(estimate):\n    return {factor} * estimate.mean()"
        )
        earlier.append(run(**keys))
        summary = tsmc.load("out").summary
        assert not computed(earlier[-1])
        assert summary["mad"].tolist() == pytest.approx((factor * summary["mean"]).tolist())
    assert tsmc.compare(earlier[0], "mad").differences["difference"].isna().all()
    assert tsmc.table("out", measures="mad").markdown().count("Mad")
    plugin_file(code)
    summary = run(**keys).summary
    assert "mad_note" not in summary and (summary["mad"] < summary["mean"]).all()


def test_two_studies_have_their_own_measures_of_one_name():
    @tsmc.measure(better="lower")
    def size(estimate, phi1, sample_size, level):
        return abs(estimate).mean() * phi1 * sample_size * level

    first = run("a", level=[0.9, 0.95], **ONE)

    @tsmc.measure(better="higher", name="size")
    def other(phi1):
        return abs(phi1).mean()

    second = run("b", **ONE)
    mean = first.replicates(label="ar_ols", parameter="phi1", level=0.9)["estimate"].abs().mean()
    sizes = first.summary.query("label == 'ar_ols' and parameter == 'phi1'")["size"]
    assert sizes.tolist() == pytest.approx([mean * 15 * 0.9, mean * 15 * 0.95])
    assert second.summary["size"].dropna().iloc[0] == pytest.approx(mean)
    best = (tsmc.compare(r, "size", where={"parameter": "phi1"}).best for r in (first, second))
    assert len({each["best"].iloc[0] for each in best}) == 2


def test_a_failing_measure_is_absent_with_its_reason(cli, caplog):
    bodies = {
        "raises": ("1 / (sample_size - 30) + estimate.mean()", "it raised ZeroDivisionError"),
        "infinite": ("np.log(estimate * 0).sum()", "it gave -inf, which is not finite"),
        "many": ("estimate", "it gave 300 numbers, not one"),
        "chancy": ("np.random.rand()", "it gives two numbers for the same replicates"),
        "fragile": ("1 / (len(set(estimate)) // 300)", "on a resample of the replicates"),
    }
    code = "".join(
        f"@tsmc.measure\ndef {name}(estimate, sample_size):\n    return {body}\n"
        for name, (body, _) in bodies.items()
    )
    claims = [{"text": "small", "measure": "raises", "below": 9}]
    keys = {"model": ONE["model"], "estimators": ["mean_hac"], "claims": claims}
    summary = run(plugins=[plugin_file(code)], **keys).summary
    for name, (_, reason) in bodies.items():
        assert summary[f"{name}_note"][0].startswith(reason) and reason in caplog.text
        assert np.isnan(summary[f"{name}_mcse"][0])
    assert summary["raises"].notna().tolist() == [False, True]
    assert "absent in 1 cell: it raised Zero" in tsmc.table("out", measures="raises").markdown()
    assert "not finite" in cli("compare", "out", "--measure", "infinite", status=2).output
    (verdict,) = tsmc.verify("out").itertuples()
    assert verdict.verdict == "cannot be judged" and "ZeroDivisionError" in verdict.detail


def test_a_measure_that_hangs_costs_only_itself():
    code = "@tsmc.measure\ndef hangs(estimate):\n    time.sleep(600)"
    keys = {"estimators": ["mean_hac"], "timeout": 0.2}
    summary = run(plugins=[plugin_file(code)], **ONE, **keys).summary
    assert "timed out" in summary["hangs_note"][0] and summary["mse"].notna().all()


@pytest.mark.parametrize(
    ("code", "message"),
    [
        ("def loss(eror): ...", r"line \d+: .*mine.py:4: .*'eror'; did you mean 'error'"),
        ("def loss(error, sample_sise): ...", "did you mean 'sample_size'"),
        ("def loss(p_value): ...", "takes `p_value`, which no method of the study has"),
        ("def loss(sample_size): ...", "must take an array"),
        ("def loss(*arrays): ...", "mine.py:4: .*by name"),
        (
            "def loss(error): ...\n@tsmc.measure\ndef mse(error): ...",
            "has a name that the summary uses",
        ),
        ("def los(error): ...", "unknown measure 'loss'; did you mean 'los'"),
    ],
)
def test_plan_refuses_a_bad_measure(code, message):
    plugins = [plugin_file(f"@tsmc.measure\n{code}")]
    with pytest.raises(tsmc.InputError, match=message):
        plan_study(study_file(plugins=plugins, tables=[{"measures": ["loss"]}]))


def test_plan_says_which_measures_will_be_missing():
    plugins = [plugin_file(MINE + CHOOSERS)]
    warnings = " ".join(plan_study(study(plugins=plugins, keep_replicates=False)).warnings)
    assert "no loss: it needs single estimates" in warnings
    assert "precision takes what nothing supplies" in warnings  # It is for another study.
    stop = {"measure": "loss", "mcse": 0.1}
    with pytest.raises(tsmc.InputError, match="loss needs keep_replicates: true"):
        plan_study(study(plugins=plugins, keep_replicates=False, stop=stop))


def test_stop_and_decide_use_a_measure():
    keys = {"plugins": [plugin_file(MINE)], "estimators": ["ar_ols", "ar_burg", "ar_ochi"], **ONE}
    where = {"parameter": "phi1"}
    stop = {"measure": "loss", "relative_mcse": 0.07, "where": where, "min_replications": 100}
    rows = run(stop=stop, replications=5000, **keys).summary.query("parameter == 'phi1'")
    assert rows["target_met"].all() and 300 < rows["replications"].max() < 1500
    assert (rows["loss_mcse"] <= 0.07 * rows["loss"]).all()

    claim = {"text": "small", "measure": "loss", "estimator": "ar_ols", "where": where}
    results = tsmc.run(study(claims=[claim | {"below": 0.04}], **keys), "b", decide=True)
    assert tsmc.verify("b")["verdict"].tolist() == ["agrees"]
    assert results.summary["kept"].nunique() == 2
    level = tsmc.load("b").levelled.summary.query("parameter == 'phi1'")
    firsts = results.replicates(**where).query("replicate < 300")
    expected = ((firsts["estimate"] - 0.5) ** 2).groupby(firsts["label"], sort=False).mean()
    assert level["loss"].tolist() == pytest.approx(expected.tolist())


def test_merged_shards_give_the_numbers_of_one_run(caplog):
    keys = study(plugins=[plugin_file(MINE)], estimators=["ar_ols"], **ONE)
    shards = [tsmc.run(keys, shard=(i, 2), workers=1).path for i in (1, 2)]
    assert tsmc.load(shards[0]).summary["loss"].isna().all()
    whole = tsmc.run(keys, "whole")
    assert_same(tsmc.merge(shards), whole)
    Path("mine.py").rename("moved.py")
    assert tsmc.merge(shards, "without").summary["loss"].isna().all()
    assert "name its file with --plugin" in caplog.text
    assert_same(tsmc.merge(shards, "with", plugins="moved.py"), whole)


def test_estimates_made_elsewhere_get_measures(cli):
    rng = np.random.default_rng(4)
    wide = pd.DataFrame({"hits": rng.integers(0, 3, 200), "found": rng.integers(3, 6, 200)})
    wide = wide.assign(method=["a", "b"] * 100, run=np.arange(200) // 2).drop(7)
    wide.melt(["method", "run"], var_name="parameter").to_csv("fits.csv", index=False)
    plugin_file("@tsmc.measure\ndef precision(hits, found):\n    return hits.sum() / found.sum()")
    flags = "--estimate value --method method --replicate run --by parameter --plugin mine.py"
    cli("summarize", "fits.csv", *flags.split())
    sums = wide[wide["run"] != 3].groupby("method").sum()
    (row,) = tsmc.compare("fits", "precision").differences.itertuples()
    assert [row.baseline_value, row.value] == pytest.approx((sums["hits"] / sums["found"]).tolist())
    assert "precision" in cli("list", "--plugin", "mine.py").stdout


@pytest.mark.skipif(not shutil.which("Rscript"), reason="R is not installed")
def test_a_measure_in_r_equals_its_twin_in_python(write):
    write(
        "mine.R",
        """
        tsmc_measure("in_r", function(error, sample_size) sample_size * mad(error), better = 0.5)
        tsmc_measure("stops", function(estimate) stop("not today"))
        """,
    )
    code = """
    @tsmc.measure
    def twin(error, sample_size):
        return sample_size * 1.4826 * np.median(abs(error - np.median(error)))
    """
    summary = run(plugins=["mine.R", plugin_file(code)], estimators=["ar_ols"], **ONE).summary
    for ending in ("", "_mcse"):
        assert summary[f"in_r{ending}"].tolist() == pytest.approx(summary[f"twin{ending}"].tolist())
    assert summary["stops_note"].str.contains("not today").all()
    write("mine.R", '\ntsmc_measure("typo", function(estimat) mean(estimat))')
    with pytest.raises(tsmc.InputError, match=r"mine.R:2: .*did you mean 'estimate'"):
        plan_study(study(plugins=["mine.R"]))


def test_a_truth_that_varies_a_factor_of_the_same_name_and_a_helper_file():
    plugin_file("@tsmc.measure\ndef df(estimate, truth):\n    return estimate @ truth", "helper.py")
    code = """
    import helper

    @tsmc.model
    def shifted(e, rng):
        return tsmc.Sample(e + (mean := rng.normal()), truth={"mean": mean})

    @tsmc.measure(better=0.95, share=True)
    def covers(lower, upper, truth):
        return np.mean((lower <= truth) & (truth <= upper))
    """
    keys = {"model": "shifted", "innovations": "t(df=5)", "estimators": "mean_hac"}
    results = run(plugins=[plugin_file(code)], sample_size=20, **keys)
    fits, (row,) = results.replicates(), results.labelled.itertuples()
    assert (row.df, row.covers) == (5, pytest.approx(row.coverage))
    assert row.measure_df == pytest.approx(fits["estimate"] @ fits["truth"])
    assert not plan_study(study()).measures.declared
