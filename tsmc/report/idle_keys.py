"""Warnings of those keys of a table or figure that can have no effect on it."""

import logging
from collections.abc import Collection, Iterable, Iterator, Mapping
from typing import NamedTuple

import pandas as pd

from tsmc.analysis.summary.selection import groups
from tsmc.measures import catalogue
from tsmc.report.values.long_form import factor_name
from tsmc.report.values.units import scale_of
from tsmc.study.schema.display_keys import Display
from tsmc.study.schema.figure_keys import REPLICATE_PLOTS, FigureSpec
from tsmc.study.schema.table_keys import TableKeys, TablePart, TableSpec
from tsmc.text import listing

#: These keys have an effect only on these kinds of figure.
_WITH_LINES = ("line", "power", "nested_loop", "scatter")
_KINDS_THAT_TAKE = {
    "measures": (*_WITH_LINES, "heatmap"),
    "x": (*_WITH_LINES, "heatmap"),
    "y": ("heatmap",),
    "color": (*_WITH_LINES, "distribution", "discrepancy"),
    "highlight": (*_WITH_LINES, "distribution", "discrepancy"),
    "log": _WITH_LINES,
    "lines": (*_WITH_LINES, *REPLICATE_PLOTS),
}


def _warn(key: str, where: str, why: str) -> None:
    logging.getLogger("tsmc").warning("`%s` has no effect on %s: %s", key, where, why)


class _Idle(NamedTuple):
    """A key that has no effect, on all of a table or on the measures that `on` names."""

    key: str
    why: str
    on: str = ""


def warn_of_idle_table_keys(
    spec: TableSpec, parts: Mapping[tuple[int, int], tuple[TableSpec, pd.DataFrame]], called: str
) -> None:
    """Warn of the keys that cannot change a table.

    `parts` has the keys and values where each panel and block cross. A key is idle only if it is so
    in every part that it holds for.
    """
    idle = {at: list(_idle_table_keys(*part)) for at, part in parts.items()}
    everywhere = _in_all(idle.values())
    found = [(each, called) for each in everywhere]
    for axis, owners in enumerate((spec.panels, spec.blocks)):
        for i, owner in enumerate(owners):
            name = spec.part_called(*((None, i) if axis else (i, None)))
            for each in _in_all([keys for at, keys in idle.items() if at[axis] == i]):
                own = getattr(owner, each.key) if each.key in owner.model_fields_set else None
                if isinstance(own, dict) and each.on and each.on not in own:
                    continue
                if own is not None and each not in everywhere:
                    found.append((each, f"{name} of {called}"))
        found += [(each, called) for each in _overridden(spec, owners, ("panel", "block")[axis])]
    for (key, why, on), where in found:
        _warn(key, f"{on} in {where}" if on else where, why)


def _in_all(lists: Collection[list[_Idle]]) -> list[_Idle]:
    return [each for each in next(iter(lists), []) if all(each in other for other in lists)]


def _overridden(spec: TableSpec, parts: list[TablePart], kind: str) -> Iterator[_Idle]:
    """Yield the table's keys that every one of these blocks, or panels, replaces."""
    for key, field in TableKeys.model_fields.items():
        value = getattr(spec, key)
        if parts and value != field.default and not isinstance(value, dict):
            changes = (TableSpec.changed({key: value}, part.model_dump()) for part in parts)
            if all(each.get(key) != value for each in changes):
                yield _Idle(key, f"every {kind} replaces it")


def _idle_table_keys(spec: TableSpec, long: pd.DataFrame) -> Iterator[_Idle]:
    measures = long["measure"].unique()
    plain = [name for name in measures if name in catalogue.PLAIN]
    only = "only measures that have a Monte Carlo standard error"
    yield from _empty_factors(spec, long)
    if spec.percent and not long["_per_cent"].any():
        why = "none of its measures is a share" + " without a `scale`" * bool(spec.scale)
        yield _Idle("percent", "its entries are ratios" if spec.relative_to else why)
    if spec.baseline and plain:
        key, verb = (
            ("relative_to", "divides") if spec.relative_to else ("difference_from", "subtracts")
        )
        yield _Idle(key, f"it {verb} {only}", listing(plain))
    rounded = spec.over or len(plain) < len(measures) or long["_per_cent"].any()
    if isinstance(spec.digits, int) and not rounded:
        yield _Idle("digits", f"it rounds {only}, and those that it names")
    if isinstance(spec.scale, float) and all(
        scale_of(spec, name) != spec.scale for name in measures
    ):
        yield _Idle(
            "scale", f"it multiplies {only} and are not in per cent, and those that it names"
        )
    had = {*measures, *map(catalogue.family_of, measures)}
    for key in ("digits", "scale", "better"):
        for name in named if isinstance(named := getattr(spec, key), dict) else ():
            if name not in had:
                yield _Idle(key, "that measure is not shown", name)
    if spec.better and not spec.bold:
        yield _Idle("better", "it says what `bold` marks, and that is not set")
    if spec.cell and not spec.mcse and long["_mcse"].notna().any():
        yield _Idle("mcse", "`cell` says what an entry shows, so it changes only CSV")


def _empty_factors(spec: Display, long: pd.DataFrame) -> Iterator[_Idle]:
    """Yield the keys that name a factor with no level in these values, as after `over`."""
    for key, name in spec.placed:
        if long[factor_name(long, name)].isna().all():
            yield _Idle(key, f"none of its entries has a level of {name}")
    for name in spec.order:
        if long[factor_name(long, name)].nunique(dropna=False) < 2:
            yield _Idle("order", f"its entries do not differ in {name}")


def warn_of_keys_idle_in(format: str, specs: Iterable[TableSpec], flags: Collection[str]) -> None:
    """Warn of the tables' keys, and of the `flags` that were given, that this format cannot show.

    A study's captions and labels get no warning, since they are meant for other formats.
    """
    if format == "csv":
        keys = {"caption", "labels"} & set(flags)
        for spec in (crossing.spec for table in specs for crossing in table.crossings()):
            used = {"bold": spec.bold, "percent": spec.percent, "digits": spec.digits is not None}
            used |= {"scale": bool(spec.scale), "better": bool(spec.better and spec.bold)}
            keys |= {key for key, value in used.items() if value}
        for key in sorted(keys):
            _warn(key, "CSV", "it holds only the numbers, in full")
    for key in ("label", "standalone"):
        if format != "latex" and key in flags:
            _warn(key, "this format", "it is for LaTeX")


def without_idle_keys(spec: FigureSpec, called: str) -> FigureSpec:
    """Return the figure without the keys that its kind does not take, and warn of each."""
    idle = [
        k for k, kinds in _KINDS_THAT_TAKE.items() if getattr(spec, k) and spec.kind not in kinds
    ]
    if spec.kind in REPLICATE_PLOTS and spec.measures == [REPLICATE_PLOTS[spec.kind]]:
        idle.remove("measures")
    for key in idle:
        _warn(key, called, f"a {spec.kind} plot does not take it")
    return spec.model_copy(update={key: FigureSpec.model_fields[key].default for key in idle})


def warn_of_idle_figure_keys(spec: FigureSpec, long: pd.DataFrame, called: str) -> None:
    """Warn of the keys that cannot change a figure of these values, or some of its panels."""
    for key, why, _ in _empty_factors(spec, long):
        _warn(key, called, why)
    if spec.log and (long["_value"] <= 0).any():
        _warn("log", f"a panel of {called}", "it holds a value that is not positive")
    elif spec.log and (long["measure"] == "mean").any():
        _warn("log", f"a panel of {called}", "a mean is always drawn on a linear axis")
    if spec.log and min(spec.lines, default=1) <= 0:
        _warn("lines", f"a logarithmic axis of {called}", "it has no place for 0 or less")
    shares = all(catalogue.shown(name).share for name in long["measure"].unique())
    if spec.kind == "power" and shares and not (spec.baseline or spec.log):
        for height in (each for each in spec.lines if not 0 <= each <= 1):
            _warn("lines", called, f"{height:g} lies off its axis; write 0.8 for 80%")


def warn_if_nothing_is_shared(
    long: pd.DataFrame, split: list[str], facets: list[str], called: str
) -> None:
    """Warn of `share_y` if no two panels of a figure show the same measure."""
    others = [name for name in dict.fromkeys(facets) if name != "measure"]
    if all(len(groups(part, others)) == 1 for _, part in groups(long, [*split, "measure"])):
        _warn("share_y", called, "no two of its panels show the same measure")
