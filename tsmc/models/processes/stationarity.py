"""Reading a model's lag coefficients, checking that it is stationary, and choosing its burn-in."""

import math
from collections.abc import Mapping

import numpy as np

from tsmc.kernel import Array
from tsmc.numerics.roots import largest_root
from tsmc.plugins.models import MAX_BURN_IN

Coefficients = tuple[float, ...]
#: A burn-in lasts until the effect of the start has shrunk by this factor.
FORGOTTEN = 1e-8
#: Roots this close to the unit circle are on it: 0.5 + 0.3 + 0.2 is not exactly 1 in binary.
UNIT = 1 - 1e-10


def coefficients(lags: Mapping[str, float], family: str, at_least: int = 0) -> Coefficients:
    """Return the coefficients of one family of lags, up to the last that is not zero.

    For example, `{"phi2": 0.3}` gives `(0.0, 0.3)`. Zeros are added to reach the order `at_least`.
    """
    numbers = ((name.removeprefix(family), value) for name, value in lags.items())
    given = {int(lag): value for lag, value in numbers if lag.isdigit() and value}
    return tuple(float(given.get(lag, 0)) for lag in range(1, max([at_least, *given]) + 1))


def equal_lags(
    lags: Mapping[str, float], first: str, second: str
) -> tuple[Coefficients, Coefficients]:
    """Return the coefficients of two families of lags, padded to the same order of at least 1."""
    order = max(1, len(coefficients(lags, first)), len(coefficients(lags, second)))
    return coefficients(lags, first, order), coefficients(lags, second, order)


def predictors(phi: Coefficients) -> tuple[Array, Array] | None:
    """Return the best linear predictors of orders 0 to p, and their prediction error variances.

    This is the Durbin-Levinson recursion run backwards. Row k predicts from k values, and v[k] is
    its error variance over that of the innovations. The result is None if a partial autocorrelation
    is not strictly between -1 and 1.
    """
    p = len(phi)
    rows, v = np.zeros((p + 1, p)), np.ones(p + 1)
    rows[p] = phi
    for k in range(p, 0, -1):
        kappa, rest = rows[k, k - 1], rows[k, : k - 1]
        if abs(kappa) >= UNIT:
            return None
        rows[k - 1, : k - 1] = (rest + kappa * rest[::-1]) / (1 - kappa**2)
        v[k - 1] = v[k] / (1 - kappa**2)
    return rows, v


def stationary(phi: Coefficients) -> bool:
    return largest_root(phi) < UNIT and (len(phi) < 2 or predictors(phi) is not None)


def steps_to_forget(rate: float, order: int) -> int:
    """Return the burn-in that makes the start negligible, if it shrinks by `rate` at each step."""
    steps = order + (math.ceil(math.log(FORGOTTEN) / math.log(rate)) if rate > 0 else 0)
    if steps > MAX_BURN_IN:
        raise ValueError(
            f"is so near a unit root that a stationary start needs {steps:,} draws; "
            "set burn_in yourself"
        )
    return steps


def require_intent(burn_in: int | None, why: str) -> None:
    """Refuse a model that is not stationary, unless the study asks for it with `burn_in: 0`."""
    if burn_in != 0:
        raise ValueError(f"is not stationary ({why}); if that is meant, say so with burn_in: 0")
