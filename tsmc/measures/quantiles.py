"""Quantiles, and medians of errors and of distances.

Each MCSE is the length of the distribution-free 95% interval over its width in standard errors
(Price and Bonett 2001, "Estimating the variance of the sample median").
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from tsmc.kernel import Array, Integers, kernel
from tsmc.measures.jumps import jump_error
from tsmc.measures.kept import Kept, Ranked
from tsmc.measures.measure import Family, FromKept, declare
from tsmc.text import spell

#: A quantile is absent unless this many replicates are expected beyond it.
FEWEST_BEYOND = 5
Order = Callable[[Any], Array]  # each row's value of a given rank, from 1


def quantile(at: Order, n: Integers, p: float) -> tuple[Array, Array]:
    """Return each row's p-quantile and its MCSE, interpolated as NumPy and R do by default."""
    place, spread = 1 + (n - 1) * p, np.sqrt(n * p * (1 - p))
    floor = np.floor(place).astype(np.int64)
    value, above, weight = at(floor), at(np.minimum(floor + 1, n)), place - floor
    value = np.where((weight == 0) | (value == above), value, (1 - weight) * value + weight * above)
    reach = np.round((n + 1) * min(p, 1 - p) - 2 * spread).astype(np.int64)
    outer = np.maximum(reach, 1)  # the ranks count from the nearer end
    inner = np.round(2 * (n + 1) * min(p, 1 - p)).astype(np.int64) - outer
    low, high = (outer, inner) if p <= 0.5 else (n + 1 - inner, n + 1 - outer)
    mcse = (at(high) - at(low)) * spread / (high - low)
    known = np.isfinite(value) & (n > 0) & ((p == 0.5) | (n * min(p, 1 - p) >= FEWEST_BEYOND))
    return np.where(known, value, np.nan), np.where(known & np.isfinite(mcse), mcse, np.nan)


@kernel
def _distance(ranked: Array, n: Integers, centre: Array, rank: Integers) -> Array:
    """Return each sorted row's rank-th least distance from its centre.

    The values nearest to the centre are neighbours in the row, so a bisection finds where they
    start.
    """
    out = np.full(len(n), np.nan)
    for i in range(len(n)):
        x, c, k = ranked[i], centre[i], min(max(rank[i], 1), n[i])
        low, high = 0, n[i] - k
        while low < high:
            middle = (low + high) // 2
            if c - x[middle] > x[middle + k] - c:
                low = middle + 1
            else:
                high = middle
        if k and c == c:
            out[i] = max(abs(c - x[low]), abs(x[low + k - 1] - c))
    return out


def _median_distance(ranked: Ranked, centre: Array) -> tuple[Array, Array]:
    centre = np.array(centre, dtype=float)
    return quantile(lambda rank: _distance(ranked.values, ranked.n, centre, rank), ranked.n, 0.5)


def _steps(values: Array, point: Array, mcse: Array, p: float = 0.5) -> Array:
    """Return each replicate's influence on one row's quantile, which is a step at that point."""
    steps = np.nan_to_num(np.sign(values[0] - point[0]) / 2 + p - 0.5)
    return steps * mcse[0] / np.sqrt(p * (1 - p) * np.count_nonzero(~np.isnan(values)))


def _slack(values: Array, p: float = 0.5) -> float:
    """Return the error from jumps in one row's quantile, which is 0 unless values are discrete."""
    return jump_error(np.sort(values[0][~np.isnan(values[0])]), p)


def quantile_of(
    values: Callable[[Kept], Any],
    p: float,
    estimate: Callable[[Kept], tuple[Array, Array]] | None = None,
    **facts: Any,
) -> FromKept:
    """Make the measure that is the p-quantile of `values`.

    `estimate`, if given, computes the same more quickly than sorting them does.
    """

    def by_sorting(kept: Kept) -> tuple[Array, Array]:
        if (numbers := values(kept)) is None:
            return kept.absent()
        ranked = Ranked.of(numbers)
        return quantile(ranked.at, ranked.n, p)

    find = estimate or by_sorting

    def influence(kept: Kept) -> tuple[Any, Array]:
        if _slack(values(kept), p):  # All the error is in the jumps.
            return kept.ids, np.zeros(len(kept.ids))
        return kept.ids, _steps(values(kept), *find(kept), p)

    return FromKept(
        estimate=find,
        influence=influence,
        slack=lambda kept: _slack(values(kept), p),
        order=(values, p),
        **facts,
    )


def median_of(values: Callable[[Kept], Any], **facts: Any) -> FromKept:
    return quantile_of(values, 0.5, **facts)


def _of_estimates(p: float, **facts: Any) -> FromKept:
    return quantile_of(
        lambda kept: kept.estimates,
        p,
        lambda kept: quantile(kept.ranked_estimates.at, kept.ranked_estimates.n, p),
        **facts,
    )


def _median_bias(kept: Kept) -> tuple[Array, Array]:
    ranked = kept.ranked
    return quantile(lambda rank: ranked.at(rank) - kept.scoring.truth, ranked.n, 0.5)


def _mad_parts(kept: Kept) -> tuple[Array, ...]:
    """Return the pieces from which the median absolute deviation and its MCSE are made.

    They are the median and the median distance from it, each followed by the MCSE that it would
    have alone, and then the slope of the second in the first.
    """
    ranked = kept.ranked
    centre, centre_mcse = quantile(ranked.at, ranked.n, 0.5)
    mad, mcse = _median_distance(ranked, centre)
    step, middle = mad * ranked.n**-0.2, (ranked.n + 1) // 2
    after, before = (_distance(ranked.values, ranked.n, centre + s, middle) for s in (step, -step))
    return centre, centre_mcse, mad, mcse, np.where(step > 0, (after - before) / (2 * step), 0.0)


def _mad(kept: Kept) -> tuple[Array, Array]:
    centre, centre_mcse, mad, mcse, slope = _mad_parts(kept)
    above = np.count_nonzero(kept.x > (centre + mad)[:, None], axis=1) / kept.ranked.n
    moved = slope * centre_mcse
    return mad, np.sqrt(np.maximum(mcse**2 + moved**2 + 2 * mcse * moved * (4 * above - 1), 0))


def _mad_influence(kept: Kept) -> tuple[Any, Array]:
    centre, centre_mcse, mad, mcse, slope = _mad_parts(kept)
    direct = _steps(np.abs(kept.x - centre), mad, mcse)
    return kept.ids, direct + slope[0] * _steps(kept.x, centre, centre_mcse)


def _mad_slack(kept: Kept) -> float:
    """Return the error from jumps. One in the median moves each distance by at most as much."""
    centre = quantile(kept.ranked.at, kept.ranked.n, 0.5)[0]
    return _slack(np.abs(kept.x - centre)) + _slack(kept.x)


declare(
    median_of(
        lambda kept: kept.errors,
        estimate=_median_bias,
        name="median_bias",
        title="Median bias",
        best="zero",
        needs=("truth",),
    ),
    median_of(
        lambda kept: np.abs(kept.errors),
        estimate=lambda kept: _median_distance(kept.ranked, kept.scoring.truth),
        name="median_abs_error",
        title="Median absolute error",
        best="low",
        needs=("truth",),
        nonnegative=True,
    ),
    _of_estimates(0.5, name="median", title="Median"),
    FromKept(
        name="mad",
        title="Median absolute deviation",
        best="low",
        nonnegative=True,
        estimate=_mad,
        influence=_mad_influence,
        slack=_mad_slack,
    ),
    Family(
        "quantile",
        "Quantile",
        "quantiles",
        lambda name, p: _of_estimates(p, name=name, title=f"Quantile {spell(p)}", at=p),
    ),
)
