"""What the unit-root tests share: their options and how those are checked."""

from typing import Annotated, Any, Literal

from annotated_types import Ge

from tsmc.numerics.dickey_fuller import FEWEST, Lags, MaxLags
from tsmc.plugins.methods import Tail

Statistic = Literal["t", "rho"]
#: For tests that have no form without a constant.
FittedTrend = Literal["constant", "linear"]
#: The lags of a long-run variance.
Window = Annotated[int, Ge(0)] | Literal["short", "long"]


def window_lags(lags: Window, n: int) -> int:
    """`short` and `long` are l4 and l12 of Schwert (1989), "Tests for unit roots"."""
    if isinstance(lags, str):
        return int({"short": 4, "long": 12}[lags] * (n / 100) ** 0.25)
    return lags


def longer_than_window(lags: Window, **_: Any) -> int:
    return 2 * FEWEST - 2 if isinstance(lags, str) else max(lags + 3, FEWEST)


def left_tail(lags: Lags, max_lags: MaxLags, **_: Any) -> Tail:
    if max_lags != "auto" and not isinstance(lags, str):
        raise ValueError("max_lags applies only to lags: aic or bic")
    return "left"
