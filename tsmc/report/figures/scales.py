"""The scales of a panel's axes: their ticks and limits, and the lines that mark a value."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullFormatter

from tsmc.analysis.summary.selection import shown
from tsmc.report.figures.panel_context import PanelContext
from tsmc.report.figures.style import BAND, IDEAL

_MOST_TICKS = 10
_SLANTED: dict[str, Any] = {"rotation": 30, "ha": "right"}
#: A character of a tick's label takes about this share of the narrowest panel's width.
_CHARACTER = 0.034


def logarithmic(part: pd.DataFrame, context: PanelContext, side: str = "y") -> bool:
    """Say whether the axis of these values, and of any that share it, is logarithmic."""
    rows = context.on_scale(part, side)
    return context.spec.log and bool(
        (rows["_value"] > 0).all() and rows["measure"].ne("mean").all()
    )


def band(rows: pd.DataFrame, log: bool) -> tuple[np.ndarray, np.ndarray]:
    """Return the ends of the values' 95% Monte Carlo intervals."""
    value, half = rows["_value"].to_numpy(), BAND * rows["_mcse"].to_numpy()
    if log:  # An interval for the logarithm stays positive.
        factor = np.exp(np.minimum(half / value, 5))
        return value / factor, value * factor
    return value - half, value + half


def measure_axis(
    axes: Axes, part: pd.DataFrame, context: PanelContext, side: str = "y", ideal: bool = True
) -> None:
    """Give the axis on this side its title and scale, and draw a line at each ideal value."""
    axis, log = getattr(axes, f"{side}axis"), logarithmic(part, context, side)
    axis.set_label_text(context.measure_title(part))
    if log:
        rows = context.on_scale(part, side)
        asked = context.spec.lines if side == "y" else []
        marked = [each for each in (*asked, *context.ideals(rows).dropna()) if each > 0]
        most = max([rows["_value"].max(), *marked])
        least = min([max(rows["_value"].min(), most * 1e-6), *marked])
        axes.set(**{f"{side}scale": "log"})
        if most > 4 * least:
            axes.set(**{f"{side}lim": (least / 1.5, most * 1.5)})
            axis.set_major_locator(LogLocator(subs=(1,) if most > 30 * least else (1, 2, 5)))
        else:  # So short a range may hold only one of 1, 2 and 5.
            axes.set(**{f"{side}lim": (least / 1.15, most * 1.15)})
            axis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10]))
        axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
        axis.set_minor_formatter(NullFormatter())
    for value in context.ideals(part).dropna().unique() if ideal else ():
        if value > 0 or not log:
            (axes.axhline if side == "y" else axes.axvline)(value, **IDEAL)


def slant(texts: Sequence[str]) -> dict[str, Any]:
    """Return the keywords that slant an axis's labels if they are too long to stand level."""
    return _SLANTED if sum(map(len, texts)) > 30 else {}


def numeric_ticks(axes: Axes, name: str, places: Sequence[float]) -> None:
    """Put the ticks of a whole-number factor at its levels, or else at other whole numbers."""
    texts, least, most = [shown(each) for each in places], min(places), max(places)
    whole = all(each % 1 == 0 for each in places)
    if name == "sample_size" and len(places) <= 8 and most >= 20 * least > 0:
        axes.set_xscale("log")
        axes.set_xticks(places, texts)
        axes.xaxis.set_minor_formatter(NullFormatter())
    elif len(places) == 1 or (whole and _fit(places, texts)):
        axes.set_xticks(places, texts)
    elif whole:
        axes.xaxis.set_major_locator(MaxNLocator("auto", steps=[1, 2, 5, 10], integer=True))


def named_ticks(axes: Axes, names: dict[float, str]) -> None:
    """Name the levels at these places along the bottom, leaving out any that would be too close."""
    places = sorted(names)
    room = (places[-1] - places[0]) * _CHARACTER * (max(map(len, names.values())) + 1)
    ticks = places[:1]
    for place in places[1:]:
        if place - ticks[-1] >= min(room, (places[-1] - places[0]) / 6):
            ticks.append(place)
    texts = [names[place] for place in ticks]
    axes.set_xticks(ticks, texts, **({} if _fit(ticks, texts) else _SLANTED))


def _fit(places: Sequence[float], texts: Sequence[str]) -> bool:
    """Say whether labels at these rising places stay clear of each other."""
    character = _CHARACTER * (places[-1] - places[0])
    return len(places) <= _MOST_TICKS and all(
        right - left >= character * (len(first) + len(second) + 1) / 2
        for (left, first), (right, second) in pairwise(zip(places, texts, strict=True))
    )
