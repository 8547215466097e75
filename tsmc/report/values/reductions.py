"""The ways in which `over` reduces several estimates to one, with an MCSE that pairs them."""

import math

import numpy as np

from tsmc.measures.estimate import Estimate

_NOTHING = Estimate.exact(math.nan)
_DRAWS = 2000


class Reducer:
    """A reduction of estimates that arrive one at a time.

    An estimate can be as large as its replicates, so only a median holds on to them all.
    """

    def __init__(self, how: str) -> None:
        self.how, self.size = how, 0
        self.held: list[Estimate] = []

    def add(self, estimate: Estimate) -> None:
        self.size += 1
        self.held.append(estimate.log() if self.how == "geometric_mean" else estimate)
        if self.how != "median" and len(self.held) == 2:
            self.held = [self._combined(*self.held)]

    def _combined(self, first: Estimate, second: Estimate) -> Estimate:
        if math.isnan(first.value + second.value):
            return _NOTHING
        if self.how in ("min", "max"):
            return (min if self.how == "min" else max)(first, second, key=lambda each: each.value)
        return first + second

    def result(self) -> Estimate:
        if self.how == "median":
            return _median(self.held)
        total = self.held[0] if self.how in ("min", "max") else self.held[0] / self.size
        return total.exp() if self.how == "geometric_mean" else total


def _median(estimates: list[Estimate]) -> Estimate:
    """Return the median of some estimates, whose error is that of a weighted mean of them.

    Where cells lie within Monte Carlo error of each other, any of them may be in the middle, and
    the median varies less than one cell does. So each cell is weighted by its chance of being in
    the middle when all are moved by normal noise. Noise of half an MCSE gives the median's own
    variance for many independent cells, and the middle cell's for cells that are far apart.
    """
    if any(math.isnan(each.value) for each in estimates):
        return _NOTHING
    estimates = sorted(estimates, key=lambda each: each.value)
    values, size = np.array([each.value for each in estimates]), len(estimates)
    noise = np.nan_to_num([each.mcse / 2 for each in estimates], posinf=0)
    moved = values + noise * np.random.default_rng(0).standard_normal((_DRAWS, size))
    middle = np.argsort(moved, axis=1, kind="stable")[:, [(size - 1) // 2, size // 2]]
    weights = np.bincount(middle.ravel(), minlength=size) / middle.size
    terms = (each * float(w) for each, w in zip(estimates, weights, strict=True) if w)
    return sum(terms, Estimate.exact(0.0)).mapped(float(np.median(values)), 1.0)
