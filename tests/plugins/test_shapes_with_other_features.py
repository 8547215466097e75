"""The shapes of `tests/languages/` when compiled, batched, edited, decided or declared wrongly."""

import numpy as np
import pytest
from scipy import stats

import tsmc
from tests.helpers import computed, plugin_file, run, series, study
from tsmc.engine.preflight import plan_study

NOISE = {"model": "ar", "sample_size": 10, "replications": 500, "workers": 1}


def test_compiled_functions_draw_for_themselves_and_give_several_methods():
    code = """
    def own(n, rng, noise=1.0):
        return noise * rng.standard_normal(n + 1)

    def scaled(x, by=1.0):
        return [each * x[-1] for each in by]

    def first(x):
        return {"statistic": x[0], "p_value": 0.5 if x[0] > 0 else 0.01}

    tsmc.model(shocks=0, compiled=COMPILED)(own)
    tsmc.estimator(parameters=["a"], together="by", compiled=COMPILED)(scaled)
    tsmc.test(tail="left", compiled=COMPILED)(first)
    """
    settings = NOISE | {"model": "own(noise=2)", "replications": 30, "tests": "first"}
    settings["estimators"] = {"name": "scaled", "by": [1, 2.5]}
    compiled, plain = (
        run(f"{flag}", plugins=plugin_file(code.replace("COMPILED", flag)), **settings).replicates()
        for flag in ("True", "False")
    )
    assert compiled.equals(plain) and plain["estimate"].notna().all()
    assert set(plain["p_value"].dropna()) == {0.5, 0.01}


def test_other_critical_values_are_never_mixed_with_stored_sums():
    code = """
    @tsmc.test(tail="right", critical_values={0.05: BOUND}, version=1, batched=True)
    def first(x):
        return x[:, 0]
    """
    x = series("ar", 10, 500)[:, 0]
    for keep, fits in ((False, [500, 0, 500]), (True, [500, 0, 0])):
        for bound, expected in zip((1.5, 1.5, 1.0), fits, strict=True):
            file = plugin_file(code.replace("BOUND", str(bound)))
            settings = {"estimators": [], "tests": "first", "keep_replicates": keep}
            results = run(f"{keep}", plugins=file, **NOISE | settings)
            assert results.summary["rejection_0.05"].item() == (x > bound).mean()
            assert computed(results) == expected


def test_a_claim_is_decided_at_its_own_level_with_one_call_for_all():
    code = """
    from scipy.stats import norm

    @tsmc.estimator(parameters=["mean"], intervals=True, together="level", batched=True)
    def band(x, level: list[float], stretch=1.0):
        halves = stretch * norm.ppf((1 + np.array(level)) / 2)
        return [(x[:, 0], x[:, 0] - half, x[:, 0] + half) for half in halves]
    """
    about = {"text": "", "measure": "coverage", "estimator": "band(stretch=0.95)"}
    claims = [about | {"where": {"level": 0.5}, "below": 0.5}, about | {"rises_with": "level"}]
    settings = {"model": "ar", "sample_size": 10, "level": [0.5, 0.9], "claims": claims}
    settings |= {"estimators": {"name": "band", "stretch": [0.95, 1]}, "plugins": plugin_file(code)}
    results = tsmc.run(study(**settings), "out", workers=1, decide=True)
    assert tsmc.verify(results)["verdict"].tolist() == ["agrees", "agrees"]
    (count,) = results.summary["replications"].unique()
    x = series("ar", 10, count)[:, 0]
    assert count > 300
    for row in results.summary.itertuples():
        assert row.coverage == (abs(x) <= row.stretch * stats.norm.ppf((1 + row.level) / 2)).mean()


def test_a_tests_further_value_has_a_truth_and_no_adjusted_power():
    code = """
    @tsmc.test(tail="right", parameters=["constant"], batched=True)
    def level(x):
        return {"statistic": x.sum(axis=1), "constant": x.mean(axis=1)}
    """
    settings = {"model": {"name": "ar", "constant": [0, 1]}, "under_null": {"constant": 0}}
    results = run(plugins=plugin_file(code), estimators=[], tests="level", **NOISE | settings)
    rows = results.summary.query("constant == 1").set_index("parameter")
    assert rows["truth"].fillna(-1).to_dict() == {"statistic": -1, "constant": 1}
    power = rows["adjusted_power_0.05"]
    assert np.isnan(power["constant"])
    assert power["statistic"] == pytest.approx(stats.norm.sf(1.645 - np.sqrt(10)), abs=0.06)


@pytest.mark.parametrize(
    ("declaration", "changes", "message"),
    [
        ('estimator(parameters=["a"], together="kk")', {}, "did you mean 'k'"),
        ('estimator(parameters=["a"], together="level")', {}, "intervals=True"),
        ('estimator(parameters=["a"], together="kinds")', {}, "give the values of kinds"),
        ('estimator(parameters=["delay"], optional=["dealy"])', {}, "did you mean 'delay'"),
        (
            'estimator(parameters=["a"], intervals=True)',
            {"level": [0.5, 0.9]},
            "no argument `level`",
        ),
        ('test(tail="both", critical_values={0.05: -2})', {}, "needs a positive number"),
        ('test(tail="left", critical_values={0.05: (-2, 2)})', {}, "needs one number"),
        ('test(tail="left", critical_values={5: 2})', {}, "not a level between 0 and 1"),
        ('test(tail="left", critical_values=[2])', {}, "by significance level"),
        ('test(tail="left", critical_values=lambda k: -2)', {}, "a function of `significance`"),
        (
            'test(tail="left", critical_values={0.05: 2, 0.1: 1})',
            {"significance": [0.05, 0.1]},
            "f would reject more at significance 0.05 than at 0.1",
        ),
        (
            'test(tail="left", critical_values=lambda sample_size: {30: {0.05: -2}}[sample_size])',
            {},
            "no critical value for significance 0.05 at sample size 60: KeyError",
        ),
        (
            'test(tail="left", critical_values={0.05: -2})',
            {"tables": [{"measures": ["rejection_0.01"]}]},
            "no critical value for significance 0.01",
        ),
    ],
)
def test_a_faulty_declaration_is_refused_with_its_cause(declaration, changes, message):
    file = plugin_file(f"@tsmc.{declaration}\ndef f(x, k=1, kinds=('a', 'b')):\n    return 0")
    methods = {"estimators": [], f"{declaration.partition('(')[0]}s": "f"}
    with pytest.raises(tsmc.InputError, match=message):
        plan_study(study(plugins=file, **methods | changes), try_methods=False)


def test_a_model_that_is_not_told_the_sample_size_gets_a_warning():
    file = plugin_file("@tsmc.model(shocks=0)\ndef fixed(rng, T=50):\n    return rng.random(T)")
    plan = plan_study(study(plugins=file, model="fixed", innovations="t(df=3)"))
    assert "`innovations` has no effect" in plan.warnings[0]
    assert "samples have 50 rows, but tables will give their size as 30, 60" in plan.warnings[1]


def test_a_column_of_estimates_is_taken_as_matrix_algebra_leaves_it():
    file = plugin_file('@tsmc.estimator(parameters=["a", "b"])\ndef f(x):\n    return x[:2, None]')
    assert tsmc.fit([1.0, 4.0, 2.0], "f", plugins=file).estimates == {"a": 1, "b": 4}
