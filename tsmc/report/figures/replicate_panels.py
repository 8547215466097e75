"""These functions draw a panel that shows the kept replicates themselves."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from tsmc.measures.kept import Kept
from tsmc.plugins.methods import ESTIMATE, LOWER, P_VALUE, UPPER
from tsmc.report.figures.panel_context import PanelContext
from tsmc.report.figures.style import BAND, FAINT, IDEAL
from tsmc.report.wording.headings import kinds

_MOST_INTERVALS = 1000


def _kept(part: pd.DataFrame, context: PanelContext) -> dict[int, Kept]:
    return context.results.replicates_of(part.set_index("_row"))


def _known(fits: Kept, channel: str) -> np.ndarray:
    """Return one channel of the kept fits, such as their p-values, without the missing ones."""
    values = fits.scored.get(channel, np.zeros(0))
    return values[~np.isnan(values)]


def zip_plot(axes: Axes, part: pd.DataFrame, context: PanelContext) -> None:
    """Draw the intervals, ranked by how many half-widths their centres are from the truth.

    Only the top few should miss the truth. See Morris, White and Crowther (2019).
    """
    (fits,) = _kept(part, context).values()
    level, truth = context.results.level_of(part).iloc[0], fits.scoring.truth[0]
    ends = np.array([_known(fits, LOWER), _known(fits, UPPER)])
    finite = np.append(ends[np.isfinite(ends)], truth)
    margin = 0.05 * np.ptp(finite)  # An open end is drawn to just beyond the others.
    lower, upper = np.clip(ends, finite.min() - margin, finite.max() + margin)
    with np.errstate(all="ignore"):
        ranked = np.argsort(np.nan_to_num(np.abs(lower + upper - 2 * truth) / (upper - lower)))
    at = np.linspace(0, len(ranked) - 1, min(len(ranked), _MOST_INTERVALS)).astype(int)
    lower, upper, centile = lower[ranked[at]], upper[ranked[at]], 100 * (at + 0.5) / len(ranked)
    covers = (lower <= truth) & (truth <= upper)
    for chosen, colour in ((covers, "#56B4E9"), (~covers, "#D55E00")):
        axes.hlines(centile[chosen], lower[chosen], upper[chosen], colour, linewidth=0.5)
    axes.axvline(truth, color="black", linewidth=0.8)
    axes.axhline(100 * level, color="black", linewidth=0.8, linestyle="--")
    coverage = f"covered: {100 * part['coverage'].iloc[0]:.1f}%"
    axes.set(
        xlabel=f"{100 * level:g}% intervals; {coverage}", ylabel="Centile of distance from truth"
    )


def distribution(axes: Axes, part: pd.DataFrame, context: PanelContext) -> None:
    """Draw histograms of the central 99% of the estimates, scaled as densities of all of them."""
    kept = _kept(part, context)
    values = {row: _known(fits, ESTIMATE) for row, fits in kept.items()}
    pooled = np.concatenate(list(values.values()))
    if len(pooled):
        bins = int(np.clip((len(pooled) / len(values)) ** 0.5, 5, 50))
        edges = np.histogram_bin_edges(pooled, bins, tuple(np.quantile(pooled, [0.005, 0.995])))
        for style, rows in context.lines(part):
            x = values[rows["_row"].iloc[0]]
            style.pop("marker", None)
            density = np.histogram(x, edges)[0] / np.diff(edges) / max(len(x), 1)
            axes.stairs(density, edges, linewidth=style.pop("linewidth", 1.3), **style)
    for truth in {
        fits.scoring.truth[0] for fits in kept.values() if not np.isnan(fits.scoring.truth[0])
    }:
        axes.axvline(truth, color="black", linewidth=0.8)
    first = part.iloc[0]
    name = context.wording.value("parameter", first["parameter"]).text
    varies = np.isnan(first["truth"]) and not np.isnan(first["bias"])
    titles = {"test": "Statistic", "forecaster": f"Forecast error at {name}"}
    title = f"{'Error in' if varies else 'Estimate of'} {name}"
    axes.set(xlabel=titles.get(kinds(context.results)[first["label"]], title), ylabel="Density")


def discrepancy(axes: Axes, part: pd.DataFrame, context: PanelContext) -> None:
    """Draw the share of p-values at or below each level, minus that level.

    At any one level, an exact test stays in the grey band 95% of the time. See Davidson and
    MacKinnon (1998), "Graphical methods for investigating the size and power of hypothesis tests".
    """
    values = {row: np.sort(_known(fits, P_VALUE)) for row, fits in _kept(part, context).items()}
    top = min(max(0.25, 2 * context.results.study.significance[-1]), 1)
    nominal = np.linspace(0, top, 251)
    for style, rows in context.lines(part):
        if len(p := values[rows["_row"].iloc[0]]):
            style.pop("marker", None)
            axes.plot(nominal, np.searchsorted(p, nominal, "right") / len(p) - nominal, **style)
    half = BAND * np.sqrt(
        nominal * (1 - nominal) / min(filter(None, map(len, values.values())), default=1)
    )
    axes.fill_between(nominal, -half, half, color=FAINT, alpha=0.25, linewidth=0)
    axes.axhline(0, **IDEAL)
    axes.set(xlabel="Nominal level", ylabel="Rejection rate minus level", xlim=(0, top))
