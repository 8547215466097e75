"""Choose the order of an autoregression by an information criterion, then fit it.

With P = `max_order`, m = n - P and RSS_p the residual sum of squares of order p over t > P,

    criterion = m log(RSS_p / m) + p * penalty,

where the penalty is 2 (`aic`), log m (`bic`) or 2 log log m (`hqic`). Every order is thus judged
on one sample. `abs_aic` is n |log(RSS / (n - p - 1))| + 2p, each order on its own sample, as in
Ekhosuehi (2006); it depends on the data's units and is there to reproduce that paper.

The coefficients are those of `method` at the chosen order on the whole series, and the criterion
is the value that won. `order_k` is 1 if order k was chosen, so its mean is how often it was.
"""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, Literal, get_args

import numpy as np

from tsmc.estimators.ar.burg import ar_burg
from tsmc.estimators.ar.declarations import ar_covers, ar_details, phis, phis_and_variance
from tsmc.estimators.ar.jacobi import Scheme, Window, absolute_aic, ar_jacobi
from tsmc.estimators.ar.ols import ar_ols, least_squares
from tsmc.estimators.ar.yule_walker import ar_yule_walker, yule_walker_covers
from tsmc.estimators.versions import version_using
from tsmc.kernel import Array, kernel
from tsmc.numerics.sums import TOTAL, LaggedSums, N, fill_gram, sum_of_squares
from tsmc.plugins.methods import Details, estimator
from tsmc.plugins.options import AnyOrder
from tsmc.text import Scalar

Criterion = Literal["aic", "bic", "hqic", "abs_aic"]
CandidateMethod = Literal["ar_ols", "ar_burg", "ar_yule_walker", "ar_jacobi"]
_DIRECT_METHODS = {"ar_ols": ar_ols, "ar_burg": ar_burg, "ar_yule_walker": ar_yule_walker}


def _names(
    min_order: int, max_order: int, criterion: str, method: str, window: str, scheme: str, **_: Any
) -> list[str]:
    if min_order > max_order:
        raise ValueError(f"min_order ({min_order}) is above max_order ({max_order})")
    if method != "ar_jacobi" and (window, scheme) != ("pairwise", "jacobi"):
        raise ValueError("window and scheme apply only to method: ar_jacobi")
    chosen = [f"order_{k}" for k in range(min_order, max_order + 1)]
    iterations = ["iterations"] if method == "ar_jacobi" else []
    return ["order", *phis_and_variance(max_order), *iterations, criterion, *chosen]


def _covers(max_order: int, method: str, demean: bool, **_: Any) -> dict[str, float]:
    return (yule_walker_covers if method == "ar_yule_walker" else ar_covers)(max_order, demean)


def _sums(max_order: int, demean: bool, **_: Any) -> LaggedSums:
    return LaggedSums(max_order, shifted=demean)


def _details(x: Array, estimates: Mapping[str, float], **options: Any) -> Details:
    sums = _sums(**options).of(x[None])
    top, table = options["max_order"], []
    for p in range(options["min_order"], top + 1):
        fit = _candidate(sums, p, **options)[0].tolist()
        row: dict[str, Scalar] = {"order": p, "variance": fit[top], options["criterion"]: fit[-1]}
        row["iterations"] = int(fit[top + 1]) if options["method"] == "ar_jacobi" else None
        row["chosen"] = p == estimates["order"]
        table.append(row | {f"phi{k + 1}": fit[k] if k < p else None for k in range(top)})
    omit = [name for name in estimates if name.startswith("order_")]
    omit += phis(top)[int(estimates["order"]) :]
    return replace(ar_details(x, estimates, **options), table=table, omit=omit)


@estimator(
    parameters=_names,
    covers=_covers,
    statistics=_sums,
    min_length=lambda max_order, **_: max(2 * max_order + 2, max_order + 3),
    failure="one of the orders could not be fitted: no convergence, or a degenerate series",
    details=_details,
    version=version_using(1, get_args(CandidateMethod)),
)
def ar_select(
    sums: Array,
    min_order: AnyOrder = 0,
    max_order: AnyOrder = 4,
    criterion: Criterion = "aic",
    method: CandidateMethod = "ar_ols",
    demean: bool = True,
    window: Window = "pairwise",
    scheme: Scheme = "jacobi",
) -> Array:
    """The AR order that minimises an information criterion, and its fit."""
    sums, orders = np.ascontiguousarray(sums), np.arange(min_order, max_order + 1)
    settings = max_order, criterion, method, demean, window, scheme
    best = _candidate(sums, min_order, *settings)
    order, failed = np.full(len(sums), min_order), ~np.isfinite(best).all(axis=1)
    for p in orders[1:].tolist():
        fit = _candidate(sums, p, *settings)
        failed |= ~np.isfinite(fit).all(axis=1)
        better = fit[:, -1] < best[:, -1]
        best[better], order[better] = fit[better], p
    best[failed] = np.nan
    return np.column_stack([order, best, order[:, None] == orders])


def _candidate(
    sums: Array,
    p: int,
    max_order: int,
    criterion: str,
    method: str,
    demean: bool,
    window: Window,
    scheme: Scheme,
    **_: Any,
) -> Array:
    """Fit order p, and return one row for each replicate.

    A row holds phi1 to phiP (zero beyond p), sigma2, the iterations if any, and the criterion.
    """
    if method == "ar_jacobi":
        fit = ar_jacobi(sums, p, demean, window, scheme)
    else:  # at order 0 the methods agree
        fit = _DIRECT_METHODS[method if p else "ar_ols"](sums, p, demean)[0]
    phi, n = np.ascontiguousarray(fit[:, :p]), sums[:, N]
    if criterion == "abs_aic":
        value = absolute_aic(n, _rss(sums, phi, p, demean, False) / (n - p - 1), p)
    else:
        m = n - max_order
        penalties = {"aic": np.full_like(m, 2.0), "bic": np.log(m), "hqic": 2 * np.log(np.log(m))}
        penalty = penalties[criterion]
        value = m * np.log(_rss(sums, phi, max_order, demean, method == "ar_ols") / m) + p * penalty
    return np.column_stack([phi, np.zeros((len(sums), max_order - p)), fit[:, p:], value])


@kernel
def _rss(sums: Array, phi: Array, skip: int, demean: bool, refit: bool) -> Array:
    """Return each replicate's residual sum of squares over t > skip.

    With `refit`, least squares is first fitted again on those times, as is usual.
    """
    p = phi.shape[1]
    g, inverse, refitted = np.empty((p + 1, p + 1)), np.empty((p, p)), np.empty(p)
    rss = np.empty(len(sums))
    for r in range(len(sums)):
        fill_gram(sums[r], p, skip, sums[r, TOTAL] / sums[r, N] if demean else 0.0, g)
        if refit:
            least_squares(g, p, inverse, refitted)
        rss[r] = sum_of_squares(g, refitted if refit else phi[r], p)
    return rss
