"""This module checks the names in a study's tables, figures, claims and stopping rule.

They refer to results, but are checked before the study runs.
"""

from collections.abc import Iterator
from typing import Any

from tsmc.errors import InputError
from tsmc.measures.catalogue import (
    FAMILIES,
    PLAIN,
    family_of,
    members,
)
from tsmc.measures.quantiles import FEWEST_BEYOND
from tsmc.study.design import Design
from tsmc.study.planner.context import Planning
from tsmc.study.planner.table_parts import misfits
from tsmc.study.schema.cell_pattern import too_many_members
from tsmc.study.schema.document import Place
from tsmc.study.schema.keys import Study
from tsmc.study.schema.labels import Nameable, text_of
from tsmc.study.schema.published_values import read_printed
from tsmc.study.schema.table_keys import TableKeys
from tsmc.study.schema.validation import listed
from tsmc.study.schema.where import (
    column_meant,
    labels_named,
    levels_named,
    nothing_named,
    scenarios_labelled,
)
from tsmc.text import Scalar, count, find, spell, unknown

_FACTOR_KEYS: tuple[str, ...] = (
    "rows",
    "columns",
    "split",
    "x",
    "y",
    "color",
    "falls_with",
    "rises_with",
)
_FACTOR_KEYS += ("over", "order")
_METHOD_KEYS = ("estimator", "below", "above", "close_to", "highlight", "baseline")


def check_references(planning: Planning, study: Study, design: Design, lowered: bool) -> Study:
    """Record the faults in the names that refer to results, and return the completed study.

    Its published files are read in, and its lists of levels include every level that it names.
    `lowered` says that a flag set the number of replicates. Too few for a quantile are then a
    warning, and not a fault of the study.
    """
    document = planning.document
    factors = [*design.factor_columns, *design.laws[0], "truth", "scenario", "measure"]
    published = []
    for i, table in enumerate(study.published):
        try:
            values = read_printed(document, table, factors[:-1], planning.catalogue)
            published.append(table.model_copy(update={"values": values, "file": None}))
        except InputError as error:
            document.fault(("published", i, "file"), str(error))
    study = study.model_copy(update={"published": published})

    for place, name in _factor_names(study):
        valid = factors[:-2] if place[0] == "stop" else factors  # `stop` sees only some scenarios
        if place[0] in ("tables", "figures") and "where" not in place and study.forecasters:
            valid = [*valid, "horizon"]
        if not find(name, valid):
            document.fault(place, unknown("column", name, valid))
    for key in ("tables", "figures"):
        names = [spec.name for spec in getattr(study, key)]
        for i, name in enumerate(names):
            if name and name in names[:i]:
                document.fault((key, i), f"two {key} are named {name}")
    if study.limits[0] > study.limits[1]:
        document.fault(("stop",), f"min_replications is above the maximum, {study.limits[1]}")
    study = _with_named_levels(study, factors)
    _check_measures(planning, study, design, lowered)
    levels = design.levels | {"scenario": _scenario_names(design)}
    nameable = Nameable(levels, design.methods, bool(study.forecasters), planning.catalogue)
    _check_labels(planning, study, nameable)
    for place, section in sections(study):
        if (cell := getattr(section, "cell", None)) and (
            why := too_many_members(cell, study.levels)
        ):
            document.fault((*place, "cell"), why)
    for i, spec in enumerate(() if document.faults else study.tables):
        for place, why in misfits(spec, design, nameable):
            document.fault(("tables", i, *place), why)
    if not document.faults:
        _warn_of_idle_items(planning, study, design)
    return study


def sections(study: Study) -> Iterator[tuple[Place, Any]]:
    """Yield each part of the study that refers to results, with its place in the file."""
    if study.stop:
        yield ("stop",), study.stop
    for key in ("tables", "figures", "claims", "published"):
        yield from (((key, i), section) for i, section in enumerate(getattr(study, key)))
    for i, spec in enumerate(study.tables):
        for key in ("panels", "blocks"):
            yield from ((("tables", i, key, j), part) for j, part in enumerate(getattr(spec, key)))
    for i, table in enumerate(study.published):
        yield from ((("published", i, "known", j), each) for j, each in enumerate(table.known))


def _factor_names(study: Study) -> Iterator[tuple[Place, str]]:
    for place, section in sections(study):
        for key in _FACTOR_KEYS:
            names = getattr(section, key, None) or []
            yield from (((*place, key), n) for n in ([names] if isinstance(names, str) else names))
        yield from (((*place, "where", name), name) for name in section.where)


def section_title(place: Place, section: Any) -> str:
    """Return what a warning calls a part of the study, such as "table 2"."""
    if place[0] == "claims":
        return f"the claim {section.text!r}"
    return f"{str(place[0]).removesuffix('s')} {int(place[1]) + 1}" if place[1:] else "stop"


def measures_named(section: Any, factors: list[str]) -> list[str]:
    """Return the measures and families that a part of the study names."""
    names = list(
        section.asked if isinstance(section, TableKeys) else getattr(section, "measures", ())
    )
    names += listed(getattr(section, "measure", []))
    columns = {name for row in getattr(section, "values", ()) for name in row}
    names += sorted(columns - {*factors, "source", "estimate"})
    return [name for name in names if name not in PLAIN]


def _measure_names(study: Study, factors: list[str]) -> Iterator[tuple[Place, str]]:
    for place, section in sections(study):
        yield from ((place, name) for name in measures_named(section, factors))


def _with_named_levels(study: Study, factors: list[str]) -> Study:
    """Add the levels in measures' names, so that `quantile_0.05` needs no key `quantiles`."""
    levels = {key: set(each) for key, each in study.levels.items()}
    for _, name in _measure_names(study, factors):
        if (family := family_of(name)) and family != name:
            levels[FAMILIES[family].key].add(float(name.rpartition("_")[2]))
    return study.model_copy(update={key: sorted(each) for key, each in levels.items()})


def _check_measures(planning: Planning, study: Study, design: Design, lowered: bool) -> None:
    document, most = planning.document, study.limits[1]
    kept = most if study.keep_replicates is True else min(study.keep_replicates, most)
    for place, name in _measure_names(study, [*design.levels, "truth", "scenario"]):
        if not (named := members([name], study.levels)):
            document.fault(place, f"{name} needs the key `{FAMILIES[name].key}`")
        elif "null" in planning.catalogue.measure(named[0]).needs and not study.under_null:
            document.fault(place, f"{name} needs the key `under_null`")
        elif (
            place == ("stop",)
            and planning.catalogue.measure(named[0]).needs_replicates
            and kept < most
        ):
            document.fault(("stop", "measure"), f"{name} needs keep_replicates: true")
    tails = {variant.tail for variant in design.variants}
    extremes = {"quantiles": [min(p, 1 - p) for p in study.quantiles]}
    if study.under_null:
        extremes["under_null"] = [study.significance[0] / (1 + ("both" in tails))]
    for key, shares in extremes.items():
        if shares and kept * (least := min(shares)) < FEWEST_BEYOND:
            message = (
                f"a quantile with a share of {least:.6g} beyond it is too extreme for "
                f"{count(kept, 'replication' if kept == most else 'kept replicate')}; "
                f"it needs {FEWEST_BEYOND / least:,.0f}"
                + ("" if kept == most else ", so raise keep_replicates")
            )
            if lowered or kept * least >= 1:
                planning.caution("", f"{message}. It is left out.")
            else:
                document.fault((key,), message)


def _warn_of_idle_items(planning: Planning, study: Study, design: Design) -> None:
    """Warn of items that match nothing, which would narrow a claim or a table in silence."""
    levels, methods = design.levels, design.methods
    new_names = set(map(text_of, study.labels.values()))
    for place, section in sections(study):
        wanted = [*section.where.items(), *getattr(section, "order", {}).items()]
        wanted += [pair for row in getattr(section, "values", ()) for pair in row.items()]
        for key in _METHOD_KEYS:
            names = [n for n in listed(getattr(section, key, None) or []) if isinstance(n, str)]
            wanted.append(("label", [name for name in names if name != "all"]))
        what = section_title(place, section)
        items = {
            (n, item) for n, each in wanted if not isinstance(each, dict) for item in listed(each)
        }
        for name, item in sorted(items, key=str):
            column = find(name, [*levels, "measure"])
            column = column and column_meant(column, item, levels)
            if column in ("estimator", "label"):
                renamed = place[0] in ("tables", "figures") and item in new_names
                if not (renamed or labels_named(item, column, methods)):
                    known = [*levels["label"], *levels["estimator"]]
                    planning.caution(what, nothing_named("estimator", item, known))
            elif column == "measure":
                if not (
                    planning.catalogue.is_measure(spell(item))
                    or find(spell(item), [*PLAIN, "estimate"])
                ):
                    planning.caution(what, unknown("measure", item, planning.catalogue.names()))
            elif column == "model" and scenarios_labelled(item, (s.name for s in design.scenarios)):
                continue
            elif column and not levels_named(item, levels[column]):
                planning.caution(what, nothing_named(column, item, levels[column]))


def _check_labels(planning: Planning, study: Study, nameable: Nameable) -> None:
    """Record a fault for each key of `labels` that names nothing."""
    owners = [((), study), *sections(study)]
    for place, key in ((p, key) for p, owner in owners for key in getattr(owner, "labels", ())):
        try:
            factors = {factor for factor, _ in nameable.named_by(key)}
        except ValueError as error:
            if planning.lenient and not place:
                planning.caution("labels", str(error))
            else:
                planning.document.fault((*place, "labels", key), f"labels: {error}")
            continue
        if "measure" in factors and len(factors) > 1:
            message = f"{key} renames a measure, and also a value or factor of that name"
            planning.caution("labels", f"{message}; `measure={key}` would rename only the measure")


def _scenario_names(design: Design) -> list[Scalar]:
    """Return the names of the scenarios whose entries have a label."""
    several = len(design.levels["innovations"]) > 1
    named = (each for each in design.scenarios if each.name)
    return [f"{each.name}, {each.innovations}" if several else each.name for each in named]
