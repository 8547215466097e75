"""Users' models: their shapes, samples, sizes, and the trial before a run."""

import numpy as np
import pytest

from tests.helpers import plugin_file, study
from tests.models.helpers import simulator
from tsmc import InputError
from tsmc.engine.preflight import plan_study
from tsmc.engine.simulation.simulator import simulator_of
from tsmc.study.planner.plan import make_plan


@pytest.fixture
def own():
    """Build the simulator of a model `m`, and try that model in this process."""

    def build(code, model="m", ahead=0, **changes):
        wide = "@tsmc.estimator(parameters=['a'], multivariate=True)\ndef wide(x): return 0.0\n"
        settings = {"plugins": [plugin_file(wide + code)], "estimators": "wide"} | changes

        def rehearse(planning, design, scenarios):
            made = (simulator_of(each, planning.study, planning.references) for each in scenarios)
            return [each.rehearse(design.sizes, ahead) for each in made]

        plan = make_plan(study(model=model, **settings), rehearse=rehearse)
        return simulator_of(plan.design.scenarios[0], plan.study, plan.references)

    return build


def model(body, arguments="e", decorator="burn_in=0"):
    return f"@tsmc.model({decorator})\ndef m({arguments}):\n    {body}\n"


SHIFT = "x = e.copy(); x[-50:] += 3; return x"


@pytest.mark.parametrize("batched", [False, True])
def test_shocks_are_independent_columns_of_e(own, batched):
    code = model("return e", "e, units=3", f"shocks=lambda units: units, batched={batched}")
    found = own(code)
    x = found.series(0, 3000, 40).x
    assert (found.scenario.columns, x.shape) == (3, (3000, 40, 3))
    np.testing.assert_allclose(np.cov(x[:, :2].reshape(-1, 6).T), np.eye(6), atol=0.1)
    np.testing.assert_array_equal(found.series(5, 6, 10).x[0], x[5, :10])
    assert own(code, "m(units=1)").series(0, 2, 40).x.shape == (2, 40)


def test_a_model_that_takes_the_size_is_simulated_for_each(own):
    code = model("return 0 * e + (np.arange(len(e)) >= burn_in + sample_size // 2)",
                 "e, sample_size, burn_in", "properties=p")  # fmt: skip
    found = own(
        "p = lambda innovations, sample_size: tsmc.Properties(sample_size)\n" + code, ahead=2
    )
    assert found.scenario.sized
    assert not found.scenario.warnings
    for n in (30, 60):
        assert found.series(0, 1, n, 2).x[0].tolist() == [0] * (n // 2) + [1] * (n // 2 + 2)


def test_a_parameter_named_sample_size_that_the_study_sets_is_just_a_parameter(own):
    found = own(model("return 0 * e + sample_size", "e, sample_size=5"), "m(sample_size=7)")
    assert not found.scenario.sized
    assert set(found.series(0, 1, 30).x[0]) == {7}


@pytest.mark.parametrize("batched", [False, True])
def test_a_sample_has_truths_and_latent_values_that_are_cut_like_the_series(own, batched):
    latent = "{'twice': 2 * e, 'loadings': np.ones(e.shape[:-1] + (35,)), 'word': 'a'}"
    body = f"return tsmc.Sample(e, {{'first': e[..., 5], 'none': None}}, {latent})"
    found = own(model(body, decorator=f"burn_in=5, batched={batched}"), sample_size=[20, 30])
    drawn = found.series(0, 4, 30)
    assert found.scenario.varying == ["first", "none"]
    np.testing.assert_array_equal(drawn.truth["first"], drawn.x[:, 0])
    assert np.isnan(drawn.truth["none"]).all()
    one = drawn.latent(2, 20)
    np.testing.assert_array_equal(one["twice"], 2 * drawn.x[2, :20])
    assert (one["loadings"].shape, one["word"]) == ((35,), "a")
    one["twice"][:] = 0
    np.testing.assert_array_equal(drawn.latent(slice(1, 3), 20)["twice"], 2 * drawn.x[1:3, :20])


def test_loadings_are_not_cut_although_their_number_could_be_a_length(own):
    body = "return tsmc.Sample(e[-sample_size:], latent={'e': e, 'loadings': np.ones(200)})"
    drawn = own(model(body, "e, sample_size", ""), sample_size=100).series(0, 1, 100)
    np.testing.assert_array_equal(drawn.latent(0, 100)["e"], drawn.x[0])
    assert len(drawn.latent(0, 100)["loadings"]) == 200


@pytest.mark.parametrize(
    ("code", "sizes"),
    [
        (model(SHIFT), [200, 400]),
        (model("return e + (np.arange(len(e)) > len(e) // 2)"), 100),
        (model("return e + (np.arange(len(e)) > len(e) // 2)", decorator=""), [1000, 2000]),
        (model("return e - e.mean()"), 100),
        (model("return np.column_stack([1e12 * e, e[::-1]])"), [50, 100]),
        (model("return rng.normal(size=len(e)) + rng.normal(size=len(e))", "e, rng"), 100),
        (model("return tsmc.Sample(e, {'last': e[-1]})"), [50, 100]),
        (model("return tsmc.Sample(e, latent={'date': len(e) // 2})"), [50, 100]),
    ],
)
def test_breaking_the_prefix_rule_is_refused_with_the_remedy(own, code, sizes):
    with pytest.raises(InputError, match="Give it an argument `sample_size`") as caught:
        own(code, sample_size=sizes)
    assert "`rng`" not in str(caught.value)
    assert own(code.replace("def m(e", "def m(e, sample_size"), sample_size=sizes).scenario.sized


def test_where_one_length_makes_the_results_right_it_is_a_warning(own):
    (warning,) = own(model(SHIFT), sample_size=200).scenario.warnings
    assert "`sample_size`" in warning
    with pytest.raises(InputError, match="`sample_size`"):
        own(model(SHIFT), sample_size=200, ahead=4)


def test_a_break_counted_from_the_end_is_noticed_when_there_are_forecasts(own):
    (warning,) = own(model(SHIFT, "e, sample_size"), ahead=4).scenario.warnings
    assert "count from the start" in warning


@pytest.mark.parametrize(
    ("code", "message"),
    [
        (model("return e + np.random.default_rng().normal()", "e, sample_size"), "no seed can"),
        (model("return e + 1j * noise", "e, noise"), "complex values"),
        (model("return np.array([complex(a, 1) for a in e], dtype=object)"), "complex values"),
        (model("return e.astype(str)"), "text"),
        (model("e + 1"), "returned None"),
        (model("return {'x': e}"), "not an array of numbers"),
        (model("return e, e"), r"wrong shape, \(2, 30\)"),
        (model("return e[1:]"), "wrong shape"),
        (model("return e[:, None, None]"), "wrong shape"),
        (model("return e[0]", decorator="batched=True"), "wrong shape"),
        (model("return np.tile(e, (100, 1))", decorator=""), "530 columns .* and 560"),
        (model("return tsmc.Sample(e, {'a': e})"), "one number for each replicate"),
        (model("return tsmc.Sample(e, latent={'a': {}})"), "latent value a"),
        (model("return tsmc.Sample(e, [1])"), "not a dict"),
        (model("return e", decorator="shocks=-1"), "at least 1"),
        (model("return e", decorator="shocks=0"), "remove `e`"),
        (model("return e", decorator="shocks=10**6"), "limit on their product"),
        (model("return np.zeros((len(e), units))", "e, units=10**5", ""), "limit on their product"),
    ],
)
def test_a_faulty_model_is_refused_before_the_run(own, code, message):
    with pytest.raises(InputError, match=message):
        own(code)


def test_rounding_error_in_an_imaginary_part_is_dropped(own):
    body = "return np.fft.ifft(np.fft.fft(e))"
    np.testing.assert_allclose(*(own(model(b)).series(0, 1, 9).x for b in (body, "return e")))


@pytest.mark.parametrize(
    ("rare", "message"),
    [
        ("np.column_stack([e, e])", "1 columns for one series and 2"),
        ("tsmc.Sample(e, {'a': 1})", "names must always be the same"),
        ("tsmc.Sample(e, latent={'a': 1})", "names must always be the same"),
        ("e * 1j", "complex"),
    ],
)
def test_a_form_that_changes_later_is_an_error(own, rare, message):
    first = own(model("return e")).series(0, 50, 30).x[:, 0]
    found = own(model(f"return {rare} if e[0] == {float(first[40])!r} else e"))
    for start, stop in ((0, 50), (40, 41)):
        with pytest.raises(InputError, match=message):
            found.series(start, stop, 30)


def test_a_users_model_as_innovations_is_isolated_and_in_the_key():
    def made(factor):
        body = f"return {factor} * np.sign(e) * rng.exponential(size=len(e))"
        return simulator("ar", innovations="m", plugins=[plugin_file(model(body, "e, rng"))])

    one = made(1)
    x, two = one.series(0, 2, 30).x, made(2)
    assert one.isolated
    assert (one.scenario.id, one.scenario.key != two.scenario.key) == (two.scenario.id, True)
    np.testing.assert_array_equal(2 * x, two.series(0, 2, 30).x)


def test_a_users_innovations_serve_several_shocks_and_keep_the_prefix_rule(own):
    body = "return e[:, 0] * rng.exponential(size=len(e)) + noise[:, 1]"
    found = own(model(body, "e, rng, noise", "shocks=2"), "var(dimension=3)", innovations="m")
    x = found.series(0, 2000, 20).x
    np.testing.assert_array_equal(found.series(7, 8, 10).x[0], x[7, :10])
    np.testing.assert_allclose(np.corrcoef(np.abs(x).reshape(-1, 3).T), np.eye(3), atol=0.03)


def test_excluded_sizes_are_not_tried():
    code = model("assert sample_size > 30; return e", "e, sample_size")
    changes = {"plugins": [plugin_file(code)], "exclude": [{"sample_size": 30}]}
    assert plan_study(study(model="m", **changes)).design.scenarios[0].sized
