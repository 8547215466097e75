"""The truths of a linear process, which the models `ar`, `arma` and `var` all use:

    phi(L) (1 - L)^d (1 - root L) (x_t - trend t) = constant + theta(L) e_t

with phi(L) = 1 - phi1 L - ... and theta(L) = 1 + theta1 L + ...
"""

import math
import re
from collections.abc import Collection
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from tsmc.models.innovations.laws import Law
from tsmc.models.processes.stationarity import UNIT, Coefficients, predictors, stationary
from tsmc.plugins.models import Properties

#: Roots closer than this count as equal, because a double root is found to only half the digits.
_SAME_ROOT = 1e-6
#: The innovations' truths with these names are dropped, since they would pass for the series' own.
_OWN_NAMES = re.compile(r"(phi|theta)[\d_]*|constant|trend|mean|order|sigma2|memory|d|c")


@dataclass(frozen=True)
class Linear:
    """This is a linear process, with the law and coefficients of the module's equation."""

    law: Law
    phi: Coefficients
    theta: Coefficients = ()
    constant: float = 0.0
    trend: float = 0.0
    d: float = 0.0
    root: float | None = None
    mixed: bool = False  # True if each innovation is a weighted sum of several series of the law.

    def properties(self, burn_in: int, written: Collection[str], start: float | None) -> Properties:
        """Return the truths and other properties. `written` names the lags that the study sets."""
        law, unit_roots = self.law, self._unit_roots
        theta, inflation = self._invertible
        # A sum of GARCH series is not GARCH. Nor are the innovations that a fit recovers from a
        # moving average that is not invertible, since each is a sum over many times.
        inherited = {} if self.mixed or theta != self.theta else law.truth
        truth = {k: v for k, v in inherited.items() if not _OWN_NAMES.fullmatch(k)}
        truth |= {"mean": self._mean, "memory": self._memory}
        estimands: dict[str, float | None] = {"constant": None}
        if law.uncorrelated is not False:
            truth["sigma2"] = law.variance * inflation
        if self._identified:
            if math.isfinite(self._drift) and not self.trend:
                estimands["constant"] = self._drift
            if not theta:
                truth["order"] = len(self._full_phi)
            for family, true, given in (
                ("phi", self._full_phi, self.phi),
                ("theta", theta, self.theta),
            ):
                if true != given:
                    estimands |= {f"{family}{lag}": value for lag, value in enumerate(true, 1)}
        else:
            estimands |= dict.fromkeys(["phi", "theta", *written])
        has_mean = bool(self._drift if math.isfinite(self._drift) else self.constant)
        terms = {
            "ar": len(self._full_phi),
            "ma": len(theta),
            "mean": has_mean,
            "drift": has_mean and bool(self.d or self._further_roots or self._integration[0]),
            "trend": bool(self.trend),
            "unit_root": unit_roots,
            "fractional": self._fractional,
            "overintegrated": self._memory > 1,
            "overdifferenced": self._memory < -1,
        }
        plain = not (self._full_phi or theta or self.trend or self.d)
        signs = self.constant, self.trend, self.d, self.root or 0, start or 0, *self.phi
        return Properties(
            burn_in,
            {name: value for name, value in truth.items() if math.isfinite(value)},
            nonnegative=min((*signs, *self.theta)) >= 0 and law.nonnegative,
            warnings=self._warnings(),
            estimands=estimands,
            terms={term: int(order) for term, order in terms.items() if order} | law.terms,
            variance=None if unit_roots or self.d or self.trend else self.variance(),
            uncorrelated=plain and law.uncorrelated,
        )

    @property
    def _fractional(self) -> bool:
        """Tell whether d is negative or not whole, so that no finite autoregression fits."""
        return self.d < 0 or self.d != int(self.d)

    @cached_property
    def _further_roots(self) -> list[float]:
        """Return the autoregressive roots that a whole d and `root` add to those of phi."""
        whole = [] if self._fractional else [1.0] * int(self.d)
        return [*whole, self.root] if self.root else whole

    @cached_property
    def _full_phi(self) -> Coefficients:
        """Return the autoregressive coefficients with the further roots multiplied in."""
        phi = self.phi
        for root in self._further_roots:
            phi = tuple(a - root * b for a, b in zip((*phi, 0.0), (-1.0, *phi), strict=True))
        return phi

    @cached_property
    def _integration(self) -> tuple[int, bool]:
        """Return how many roots of phi equal 1, and whether the rest of phi is stationary."""
        times, rest = _without_ones(self.phi)
        return times, stationary(rest)

    @property
    def _unit_roots(self) -> int:
        """Count the unit roots. Roots that are local to unity or explosive count too."""
        times, settles = self._integration
        return times + (not settles) + len(self._further_roots)

    @cached_property
    def _memory(self) -> float:
        """Return the order of integration, or NaN if the process has none."""
        times, settles = self._integration
        if not settles or self.root not in (None, 1):
            return math.nan
        cancelled = _without_ones(tuple(-theta for theta in self.theta))[0]
        return self.d + times + (self.root == 1) - cancelled + self.law.memory

    @cached_property
    def _drift(self) -> float:
        drift = self.constant + (1 + sum(self.theta)) * self.law.mean
        return 0.0 if abs(drift) < 1e-12 * abs(self.constant) else drift

    @property
    def _mean(self) -> float:
        if self.trend or self._unit_roots or self.d >= 0.5 or (self.d and self._drift):
            return math.nan
        return self._drift / (1 - sum(self.phi))

    @cached_property
    def _invertible(self) -> tuple[Coefficients, float]:
        """Return the invertible moving average that has the same autocovariances.

        The second result is the factor by which the variance of its innovations is larger.
        """
        roots = np.roots([1, *self.theta]) if self.theta else ()
        outside = [root for root in roots if abs(root) > 1 + _SAME_ROOT]
        if not outside:
            return self.theta, 1.0
        theta = np.poly([1 / root.conjugate() if root in outside else root for root in roots])
        return tuple(theta[1:].real.tolist()), float(np.prod(np.abs(outside)) ** 2)

    @cached_property
    def _common_root(self) -> bool:
        if not (self._full_phi and self.theta):
            return False
        ar = [*np.roots([1, *(-phi for phi in self.phi)]), *self._further_roots]
        ma = np.roots([1, *self._invertible[0]])
        return bool(np.abs(np.subtract.outer(ar, ma)).min() < _SAME_ROOT)

    @property
    def _identified(self) -> bool:
        """Tell whether the autocovariances determine the coefficients of a finite ARMA."""
        return not (self._fractional or self._common_root or self.law.uncorrelated is False)

    def variance(self) -> float | None:
        """Return the variance of the ARMA part, or None if it is not stationary or not known."""
        by_order = predictors(self.phi) if self.law.uncorrelated else None
        if by_order is None:
            return None
        (rows, v), psi = by_order, (1.0, *self.theta)
        gamma = [v[0]]  # the autocovariances of the autoregression
        for k in range(1, len(psi)):
            row = rows[min(k, len(self.phi))]
            gamma.append(sum(a * g for a, g in zip(row, reversed(gamma), strict=False)))
        pairs = ((a * b, abs(i - j)) for i, a in enumerate(psi) for j, b in enumerate(psi))
        return self.law.variance * float(sum(weight * gamma[lag] for weight, lag in pairs))

    def _warnings(self) -> list[str]:
        if self.law.uncorrelated is False:
            return [correlated_innovations(self.law)]
        if self._common_root:
            return ["its AR and MA parts share a root, so their coefficients have no truth"]
        if self._invertible[0] != self.theta:
            return [
                "its moving average is not invertible, so the truths of theta and sigma2 are "
                "those of the invertible one with the same autocovariances"
            ]
        return []


def correlated_innovations(law: Law) -> str:
    """Return the warning for a model whose innovations are serially correlated."""
    return (
        f"innovations from {law.name} are serially correlated, so the model's coefficients have "
        "no truth; the key `truth`, or a @tsmc.truth, can give them one"
    )


def _without_ones(phi: Coefficients) -> tuple[int, Coefficients]:
    """Divide 1 - phi1 L - ... by 1 - L as often as possible. Return the count and what is left."""
    times = 0
    while phi and abs(1 - sum(phi)) <= 1 - UNIT:
        times, phi = times + 1, tuple(sum(phi[:lag]) - 1 for lag in range(1, len(phi)))
    return times, phi
