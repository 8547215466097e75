"""ARCH(1) observed with independent Gaussian AR(1) noise b_t.

The two models are the two ways to read Eni (2007), "Error and process estimation of ARCH(1) model
corrupted by AR(1) process".
"""

import math
from dataclasses import replace
from functools import partial

from tsmc.kernel import Array
from tsmc.models.innovations.laws import Law
from tsmc.models.processes.ar import ar
from tsmc.models.processes.garch import garch, garch_properties
from tsmc.models.processes.stationarity import UNIT, require_intent
from tsmc.plugins.models import Properties, model
from tsmc.plugins.options import NonNegative, Positive


def _properties(
    innovations: Law,
    omega: float,
    alpha1: float,
    noise_phi: float,
    noise_variance: float,
    start: float | None,
    burn_in: int | None,
    squares: bool,
) -> Properties:
    if abs(noise_phi) >= UNIT:
        require_intent(burn_in, f"noise_phi is {noise_phi:g}")
    clean = garch_properties(innovations, omega, start, burn_in, alpha1=alpha1)
    truth, terms = dict(clean.truth), dict(clean.terms or {})
    if squares:
        terms["arch_squares"] = terms.pop("arch")
        mean = {} if clean.variance is None else {"mean": clean.variance, "memory": 0.0}
        truth, terms = mean, terms | {"mean": 1}
    if noise_variance:
        terms["noise_squares" if squares else "noise_levels"] = 1
        if abs(noise_phi) >= UNIT:
            truth, terms = {}, terms | {"unit_root": 1}
    correlated = (squares and alpha1) or (noise_variance and noise_phi)
    return replace(
        clean,
        truth=truth,
        terms=terms,
        nonnegative=noise_variance == 0 and (squares or clean.nonnegative),
        variance=None,
        uncorrelated=not correlated and clean.uncorrelated,
    )


def _ar1_noise(noise: Array, phi: float, variance: float) -> Array:
    """Return the AR(1) noise. If it is stationary it starts in that law, so needs no burn-in."""
    return math.sqrt(variance) * ar(noise, Law(), phi1=phi, start=None if abs(phi) < UNIT else 0.0)


@model(batched=True, properties=partial(_properties, squares=True), version=1)
def arch_noisy_squares(
    e: Array,
    noise: Array,
    omega: Positive = 1.0,
    alpha1: NonNegative = 0.0,
    noise_phi: float = 0.0,
    noise_variance: NonNegative = 1.0,
    start: float | None = None,
) -> Array:
    """The squares of an ARCH(1) process, plus AR(1) noise."""
    return garch(e, omega, start, alpha1=alpha1) ** 2 + _ar1_noise(noise, noise_phi, noise_variance)


@model(batched=True, properties=partial(_properties, squares=False), version=1)
def arch_noisy_levels(
    e: Array,
    noise: Array,
    omega: Positive = 1.0,
    alpha1: NonNegative = 0.0,
    noise_phi: float = 0.0,
    noise_variance: NonNegative = 1.0,
    start: float | None = None,
) -> Array:
    """An ARCH(1) process, plus AR(1) noise."""
    return garch(e, omega, start, alpha1=alpha1) + _ar1_noise(noise, noise_phi, noise_variance)
