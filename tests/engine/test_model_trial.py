"""The trial of a user's model: its randomness, its compiled code and its latent values."""

import numpy as np
import pytest

from tests.helpers import PATIENCE, plugin_file, run, study
from tests.models.test_own_models import model, own  # noqa: F401
from tsmc import InputError
from tsmc.engine.preflight import plan_study
from tsmc.engine.simulation import model_checks

# ruff: noqa: F811


def test_a_model_that_seeds_itself_is_refused_unless_only_some_scenarios_lack_noise():
    body = "return np.random.default_rng(1).normal(size=len(e)) + (scale and scale * e)"
    plugins = plugin_file(model(body, "e, scale=0.0"))
    with pytest.raises(InputError, match="gives every replicate the same series"):
        plan_study(study(model="m", plugins=plugins))
    (warning,) = plan_study(study(model={"name": "m", "scale": [0, 1]}, plugins=plugins)).warnings
    assert "same series" in warning


@pytest.mark.parametrize(
    ("body", "warned"),
    [
        ("return rng.normal(size=len(e))", True),
        ("return np.arange(len(e)) + (rng.random() < 0.05)", True),
        ("return np.arange(len(e)) + 0 * e", False),
        ("return rng.normal(size=len(e)) + (e > 6)", False),
    ],
)
def test_a_model_that_ignores_its_innovations_gets_a_warning(own, body, warned):
    warnings = own(model(body, "e, rng")).scenario.warnings
    assert ["does not use its innovations" in each for each in warnings] == [True] * warned


def test_a_compiled_model_that_overflows_is_refused(own, monkeypatch):
    monkeypatch.setattr(model_checks, "_PLAIN_SECONDS", PATIENCE)
    code = model("return e + sample_size**11 / 6e19", "e, sample_size", "compiled=True")
    with pytest.raises(InputError, match=r"when compiled and .* as plain Python.*overflow"):
        own(code)


@pytest.mark.parametrize("arguments", ["e", "e, sample_size"])
@pytest.mark.parametrize("ahead", [0, 3])
def test_latent_arrays_of_other_lengths_end_with_the_sample(own, arguments, ahead):
    latent = "{'short': np.diff(e), 'long': np.append(0, e), 'fixed': np.ones(29)}"
    found = own(model(f"return tsmc.Sample(e, latent={latent})", arguments), ahead=ahead)
    assert not found.scenario.warnings
    drawn = found.series(0, 2, 30 if found.scenario.sized else 60, ahead)
    seen, sample = drawn.latent(1, 30), drawn.x[1, :30]
    np.testing.assert_array_equal(seen["short"], np.diff(sample))
    np.testing.assert_array_equal(seen["long"], [0, *sample])
    assert len(seen["fixed"]) == 29


def test_a_latent_value_that_cannot_be_cut_gets_a_warning(own):
    code = model("return tsmc.Sample(e, latent={'mean': e.mean()})", "e, sample_size")
    (warning,) = own(code, ahead=2).scenario.warnings
    assert "latent mean" in warning and "sees the future" in warning


def test_a_forecaster_does_not_see_the_future_in_a_latent_array():
    code = """
    @tsmc.model(burn_in=0)
    def walk(e, sample_size):
        return tsmc.Sample(np.cumsum(e), latent={"growth": e[1:]})

    @tsmc.forecaster
    def momentum(x, horizon, latent):
        return x[-1] + latent["growth"][-1]
    """
    settings = {"model": "walk", "sample_size": 20, "forecasters": "momentum"}
    cell = run(workers=1, plugins=plugin_file(code), **settings).summary.query("parameter == 'h1'")
    assert cell["mse"].item() == pytest.approx(2, abs=4 * (8 / 300) ** 0.5)


@pytest.mark.parametrize(("given", "burn_in"), [("truth={'mean': 0}", 50), ("0", 0), ("7, {}", 7)])
def test_properties_without_a_burn_in_take_the_decorators(own, given, burn_in):
    decorator = f"burn_in=50, properties=lambda innovations: tsmc.Properties({given})"
    assert own(model("return e", decorator=decorator)).scenario.burn_in == burn_in
