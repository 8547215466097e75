"""The options of the unit-root tests, and the checks on them."""

from typing import Annotated, Any, Literal

from annotated_types import Ge

from tsmc.numerics.dickey_fuller import FEWEST, Lags, MaxLags
from tsmc.plugins.methods import Tail

Statistic = Literal["t", "rho"]
#: Tests that always fit a constant offer only these trends.
FittedTrend = Literal["constant", "linear"]
#: The lags of a long-run variance are a number, or a rule that depends on the sample size.
WindowLags = Annotated[int, Ge(0)] | Literal["short", "long"]


def window_lags(lags: WindowLags, n: int) -> int:
    """Return the number of lags in a long-run variance, for a series of n values.

    `short` and `long` are l4 and l12 of Schwert (1989), "Tests for unit roots".
    """
    if isinstance(lags, str):
        return int({"short": 4, "long": 12}[lags] * (n / 100) ** 0.25)
    return lags


def longer_than_window(lags: WindowLags, **_: Any) -> int:
    """Return the least sample size for a long-run variance with these lags."""
    return 2 * FEWEST - 2 if isinstance(lags, str) else max(lags + 3, FEWEST)


def left_tail(lags: Lags, max_lags: MaxLags, **_: Any) -> Tail:
    """Return the tail of a Dickey-Fuller test, after checking that its options go together."""
    if max_lags != "auto" and not isinstance(lags, str):
        raise ValueError("max_lags applies only to lags: aic or bic")
    return "left"
