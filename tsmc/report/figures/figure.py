"""This module makes figures. It decides which factors go on the axes, colours and panels."""

import io
import logging
import warnings
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import matplotlib as mpl
import pandas as pd
from matplotlib.figure import Figure

from tsmc.analysis.results import Results
from tsmc.analysis.summary.selection import groups, select, telling_apart, varying
from tsmc.errors import InputError
from tsmc.report.default_displays import default_figures
from tsmc.report.figures.panel_context import PanelContext
from tsmc.report.figures.panel_grid import add_legend, draw, heading_of
from tsmc.report.figures.scatter_panels import factors_of_points, two_measures, with_both
from tsmc.report.figures.style import SETTINGS, LineStyles
from tsmc.report.idle_keys import (
    warn_if_nothing_is_shared,
    warn_of_idle_figure_keys,
    without_idle_keys,
)
from tsmc.report.values import footnotes
from tsmc.report.values.long_form import (
    absences,
    chosen,
    factor_name,
    long_form,
    present,
    usual_measures,
    without_repeats_by_level,
)
from tsmc.report.values.marks import under_null
from tsmc.report.values.ratios_and_averages import derive
from tsmc.report.wording.headings import as_labels, file_stem, wording_of
from tsmc.report.wording.level_order import common_stem, in_order, levels
from tsmc.study.schema.figure_keys import POWER_MEASURES, REPLICATE_PLOTS, FigureSpec
from tsmc.text import find

_MOST_PANELS, _MOST_FIGURES = 24, 60
#: Files carry no date, so that the same figure always gives the same bytes.
_UNDATED: dict[str, Any] = {"pdf": {"CreationDate": None}, "svg": {"Date": None}, "png": {}}


@dataclass(frozen=True)
class Plot:
    """A plot is a finished figure, with its title and the stem of its file's name."""

    name: str
    title: str
    figure: Figure
    key: dict[str, Any]  # These levels set it apart from the other parts of a split figure.

    def render(self, format: str) -> bytes:
        """Return the figure as the bytes of a PDF, SVG or PNG file."""
        out = io.BytesIO()
        with mpl.rc_context(SETTINGS), warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", UserWarning)
            self.figure.savefig(out, format=format, metadata=_UNDATED[format], bbox_inches="tight")
        # Matplotlib warns once for every letter that the font lacks.
        if problems := [each.message for each in caught if each.category is UserWarning]:
            logging.getLogger("tsmc").warning("figure %s: %s", self.name, problems[0])
        return out.getvalue()


def declared_figures(results: Results) -> list[FigureSpec]:
    """Return the study's own figures, or else the default ones, each with its file's name."""
    specs = enumerate(results.study.figures or default_figures(results), 1)
    return [spec.model_copy(update={"name": spec.name or f"figure{i}"}) for i, spec in specs]


def study_figures(results: Results) -> Iterator[Plot]:
    """Yield the study's figures, or default ones. Skip with a warning any that cannot be drawn."""
    taken: set[str] = set()
    for i, spec in enumerate(results.study.figures or default_figures(results), 1):
        try:
            yield from plots(results, spec, f"figure{i}", taken)
        except InputError as error:
            logging.getLogger("tsmc").warning("figure %s is left out: %s", spec.name or i, error)


def _values(results: Results, spec: FigureSpec) -> pd.DataFrame:
    """Return the values that a figure shows, in long form."""
    frame = chosen(results, spec.where)
    if spec.kind in REPLICATE_PLOTS:
        if spec.baseline or spec.over:
            raise InputError(
                f"a {spec.kind} plot shows replicates, so it takes no relative_to, "
                "difference_from or over"
            )
        measures = results.measures([REPLICATE_PLOTS[spec.kind]])[:1]
    elif spec.kind == "power":
        offered = (present(results, frame, [n]) for n in POWER_MEASURES)
        measures = spec.measures or next(filter(None, offered), ["rejection"])
    elif spec.kind == "scatter":
        measures = two_measures(results, spec)
    else:
        measures = spec.measures or usual_measures(results, frame, ["mse"])
    null = under_null(results, frame)
    named = any(find(name, spec.where) for name in _null_factors(results))
    if spec.kind == "discrepancy" and null.any() and not named:
        frame = frame[null]
    long = derive(results, long_form(results, frame, measures), spec)
    if "_obstacle" in long:  # The entries that remain of a cell say why another is left out.
        cell = [name for name in results.factors if name != "label"]
        long["_obstacle"] = long.groupby(cell, dropna=False)["_obstacle"].transform("max")
    long = long.dropna(subset="_value")
    if long.empty:
        raise InputError("every fit failed in the chosen results, or no value can be formed")
    for measure, why in absences(results, frame, measures).items():
        logging.getLogger("tsmc").warning("the figure has no %s: %s", measure, why)
    long = without_repeats_by_level(results, long, spec)
    return with_both(results, long, measures) if spec.kind == "scatter" else long


def plots(
    results: Results, spec: FigureSpec, name: str = "figure", taken: set[str] | None = None
) -> Iterator[Plot]:
    """Yield the figure that `spec` describes, or several if it is split or has too many panels.

    `taken` holds the file names that are already in use, and gains the new ones.
    """
    results, name = results.levelled, spec.name or name
    called = "the figure" if name == "figure" else f"the figure {name}"
    spec = without_idle_keys(results.places.as_meant(spec), called)
    long = _values(results, spec)
    warn_of_idle_figure_keys(results.catalogue, spec, long, called)
    rows, columns, split = (
        [factor_name(long, each) for each in names]
        for names in (spec.rows, spec.columns, spec.split)
    )
    faceted = [*rows, *columns, *split]
    x, y = _axes(results, spec, long, faceted)
    long = long.dropna(subset=[] if spec.kind == "nested_loop" else [*x, *filter(None, [y])])
    if long.empty:
        raise InputError(f"no chosen result has a level of {' and '.join(filter(None, [*x, y]))}")
    along_option = bool(set(x) & set(results.manifest.option_columns))
    color = factor_name(long, spec.color or ("estimator" if along_option else "label"))
    overlaid = spec.kind not in ("heatmap", "zip")
    placed = [*faceted, *x, *filter(None, [y])]
    if overlaid:
        placed += [color] if along_option else [color, "label"]
    if spec.kind == "scatter":
        placed = _on_one_scatter_panel(results, faceted, color)
    if "measure" not in placed and long["measure"].nunique() > 1:
        rows, placed = ["measure", *rows], [*placed, "measure"]
    factors = [each for each in results.factors if each != "label"]
    columns += telling_apart(
        long, placed, [*factors, "estimator", *results.manifest.option_columns, "label"]
    )
    while len(columns) > 1 and _most_panels(long, split, rows + columns) > _MOST_PANELS:
        split.append(columns.pop(0))
    parts = groups(in_order(results, long, split), split)
    if spec.share_y:
        warn_if_nothing_is_shared(long, split, rows + columns, called)
    if len(parts) > _MOST_FIGURES or _most_panels(long, split, rows + columns) > 2 * _MOST_PANELS:
        raise InputError(f"too many panels; fix some of {', '.join(split + columns)} with `where`")

    taken = set() if taken is None else taken
    picked = {"label": as_labels(results, spec.highlight)}
    highlight = set(select(long, picked)["label"]) if spec.highlight else set()
    fixed = _fixed_factors(results, spec, long, methods_named=overlaid)
    for key, part in parts:
        title = _title(results, spec, fixed | key)
        styles = _line_styles(results, part, color, highlight, along_option, rows + columns)
        if spec.kind == "scatter":
            x = factors_of_points(results, part, [*rows, *columns, color])
            styles = replace(styles, labels=[], joined=False)
        context = PanelContext(results, x, y, styles, spec, part)
        with mpl.rc_context(SETTINGS):
            figure = draw(part, rows, columns, context, title)
            if overlaid and x != [color]:
                add_legend(figure, context.styles)
            figure.settle()
        yield Plot(file_stem(name, key, taken), title or name, figure, key)


def _title(results: Results, spec: FigureSpec, fixed: dict[str, Any]) -> str:
    """Return a figure's title. One that is empty on purpose still warns of partial results."""
    words = []
    if spec.title != "":
        wording = wording_of(results)
        words = [spec.title or results.study.title or results.study.name]
        words += [
            heading_of(results, fixed, wording),
            *footnotes.derivation(results, spec, wording),
        ]
    title = ", ".join(filter(None, words))
    return f"PARTIAL RESULTS: {title}".removesuffix(": ") if results.partial else title


def _on_one_scatter_panel(results: Results, faceted: list[str], color: str) -> list[str]:
    """Return the factors that need no panels of their own in a scatter plot.

    Scenarios are points. So are methods, if the colour shows something about them.
    """
    methods = ["estimator", "label", *results.manifest.option_columns]
    scenarios = [n for n in results.manifest.scenario_columns if n != results.manifest.level_column]
    return [*faceted, color, "measure", *scenarios, *(methods if color in methods else [])]


def _fixed_factors(
    results: Results, spec: FigureSpec, long: pd.DataFrame, methods_named: bool
) -> dict[str, Any]:
    """Return the factors that the title should name because the figure holds them at one level.

    The method is not among them if `methods_named` says that a legend or an axis names it.
    """
    asked = {factor_name(long, each) for each in spec.where} - {"label"}
    implied = ["parameter"] if methods_named else ["parameter", "label"]
    if spec.kind == "discrepancy":
        implied += _null_factors(results)
    asked |= set(varying(results.summary, implied))
    fixed = [each for each in results.factors if each in asked and not varying(long, [each])]
    return {each: long[each].iloc[0] for each in fixed}


def _null_factors(results: Results) -> list[str]:
    """Return the factors that the study's `under_null` sets."""
    names = results.manifest.study.get("under_null") or ()
    return [each for each in results.manifest.scenario_columns if find(each, names)]


def _most_panels(long: pd.DataFrame, split: list[str], facets: list[str]) -> int:
    return max(len(groups(part, list(dict.fromkeys(facets)))) for _, part in groups(long, split))


def _axes(
    results: Results, spec: FigureSpec, long: pd.DataFrame, faceted: list[str]
) -> tuple[list[str], str | None]:
    """Return the factors along the bottom, and the one up the side of a heat map.

    Unless `spec` names them, numeric factors with many levels are preferred, and the confidence
    level comes last.
    """
    x, y, color = (name and factor_name(long, name) for name in (spec.x, spec.y, spec.color))

    def ranked(names: Sequence[str]) -> list[str]:
        free = [name for name in varying(long, names) if name not in (*faceted, x, y, color)]
        free.sort(key=lambda n: (long[n].dtype.kind not in "iuf", -long[n].nunique()))
        return sorted(free, key=lambda name: name == results.manifest.level_column)

    scenario = ranked(results.manifest.scenario_columns)
    if spec.kind in ("line", "power"):
        tested = ranked(_null_factors(results)) if spec.kind == "power" else []
        along = ranked(["parameter"]) if common_stem(long["parameter"]) else []
        return [x or next(iter([*tested, *scenario, *along]), "label")], None
    if spec.kind == "nested_loop":
        if not (loops := [*reversed(scenario), *filter(None, [x])]):
            raise InputError("a nested-loop plot needs more than one scenario")
        return loops, None
    if spec.kind == "heatmap":
        options = [n for n in ranked(results.manifest.option_columns) if long[n].nunique() > 1]
        spare = iter(options + scenario)
        x, y = x or next(spare, None), y or next(spare, None)
        if not (x and y) or x == y:
            raise InputError("a heat map needs two factors, `x` and `y`")
        return [x], y
    return [], None


def _line_styles(
    results: Results,
    part: pd.DataFrame,
    color: str,
    highlight: set[str],
    along_option: bool,
    facets: list[str],
) -> LineStyles:
    """Give each level of `color` a colour, and add dashes if methods need telling apart."""
    labels = [each for each in levels(results, part, "label") if not highlight or each in highlight]
    if color == "label":
        return LineStyles(color, labels, [], highlight, wording_of(results))
    together = groups(part, list(dict.fromkeys([*facets, color])))
    share_a_colour = any(each["label"].nunique() > 1 for _, each in together)
    dashed = not along_option and color != "estimator" and (share_a_colour or bool(highlight))
    coloured = levels(results, part, color)
    return LineStyles(color, coloured, labels if dashed else [], highlight, wording_of(results))
