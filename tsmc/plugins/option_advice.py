"""Advice for options that are written as in statsmodels, `arch` or R."""

from collections.abc import Collection

_LAG_COUNTS = ("lag", "lags", "nlag", "nlags", "maxlag", "maxlags", "max_lags", "lag_max")
#: Each row has names from elsewhere, an option of tsmc's, and how to use it. The first row that
#: has the name, and whose option the method has, gives the advice.
_ADVICE = (
    (_LAG_COUNTS, "hac", "for Newey-West errors with L lags, set hac: true and bandwidth: L"),
    (_LAG_COUNTS, "kernel", "for Newey-West errors with L lags, set bandwidth: L"),
    (("cov_type", "vcov"), "hac", "for Newey-West errors, set hac: true"),
    (("autolag", "ic", "selectlags"), "max_lags", "to choose the lags, set lags: aic or bic"),
    (("maxlag", "maxlags"), "max_lags", "set 'lags', or 'max_lags' if a criterion chooses them"),
    (("k",), "rank", "set 'lags' to K - 1, since it counts lagged differences"),
    ((*_LAG_COUNTS, "k", "k_ar_diff"), "lags", "did you mean 'lags'?"),
    ((*_LAG_COUNTS, "order_max"), "max_order", "did you mean 'max_order'?"),
    ((*_LAG_COUNTS, "p"), "order", "did you mean 'order'?"),
    (("ic",), "criterion", "did you mean 'criterion'?"),
    (("regression", "det_order", "ecdet", "type"), "trend", "did you mean 'trend'?"),
)


def advice_on(name: str, options: Collection[str]) -> str | None:
    """Return the message for an unknown option of a built-in, or None if there is no advice."""
    for names, option, advice in _ADVICE:
        if name.casefold().replace(".", "_") in names and option in options:
            return f"unknown option {name!r}; {advice}"
    return None
