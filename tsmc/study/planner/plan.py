"""This module plans a study: it finds every fault, and expands the scenarios and methods."""

import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Annotated, Any

from annotated_types import Interval

from tsmc.plugins.options import Option
from tsmc.plugins.registry import Reference, Registry
from tsmc.study.bundled import locate
from tsmc.study.design import Design
from tsmc.study.planner.context import Planning
from tsmc.study.planner.critical_values import with_critical_values
from tsmc.study.planner.methods import MAX_VARIANTS, Variants
from tsmc.study.planner.missing_measures import missing_measures
from tsmc.study.planner.output_names import check_references, measures_named, sections
from tsmc.study.planner.own_measures import OwnMeasures, left_out, supplies_of
from tsmc.study.planner.scenarios import Rehearse, Scenarios
from tsmc.study.planner.together_groups import group_calls
from tsmc.study.planner.truths import Truths
from tsmc.study.planner.under_null import match_nulls
from tsmc.study.schema.document import Document, plain_data, read_document
from tsmc.study.schema.grid import Axis
from tsmc.study.schema.keys import Study
from tsmc.text import count

MAX_SCENARIOS = 100_000
MAX_CELLS = 5_000_000  # scenarios x sample sizes x methods
_SAMPLE_SIZE = Option("sample_size", Annotated[int, Interval(ge=1, le=10**8)])

StudyLike = str | Path | Mapping[str, Any]


@dataclass(frozen=True)
class Plan:
    """A valid study with its design, its plugins and its warnings."""

    study: Study
    design: Design
    references: dict[tuple[str, str], Reference]  # by kind and name
    fingerprints: dict[str, str]  # by "kind name"
    registry: Registry
    warnings: list[str]
    measures: OwnMeasures


def make_plan(
    study: StudyLike,
    replications: int | None = None,
    seed: int | None = None,
    keep_replicates: bool | int | str | None = None,
    rehearse: Rehearse | None = None,
    aliases: dict[str, str] | None = None,
    lenient: bool = False,
) -> Plan:
    """Plan a file, a bundled study or a mapping. Raises InputError with every fault found.

    If `lenient`, a fault that changes no number, and that earlier releases ran with, is a warning.
    """
    if isinstance(study, Mapping):
        document, stem = Document("study", Path(), plain_data(study)), "study"
    else:
        path = locate(study)
        document, stem = read_document(path), re.sub(r"[^\w.-]+", "_", path.stem).strip("._")
    data: dict[str, Any]
    data = {"name": stem or "study"} | {str(k).lower(): v for k, v in document.data.items()}
    flags = {"seed": seed, "replications": replications, "keep_replicates": keep_replicates}
    data |= {key: value for key, value in flags.items() if value is not None}
    if replications is not None and isinstance(data.get("stop"), dict):
        data["stop"] = _capped(data["stop"], replications)  # the argument is the most to run
    lowered = replications is not None or keep_replicates is not None
    return _plan(Planning(document, data, aliases, lenient), rehearse, lowered)


def warnings_for_missing_measures(
    plan: Plan, channels_given: Mapping[str, Collection[str]]
) -> list[str]:
    """Return the warnings of missing measures that a trial adds to those in `plan.warnings`.

    `channels_given` holds the channels that the trial saw, by the variant's key. Any other variant
    is taken to give the channels that it declares.
    """
    warnings = missing_measures(plan.study, plan.design, channels_given, plan.measures.catalogue)
    return [warning for warning in warnings if warning not in plan.warnings]


def _plan(planning: Planning, rehearse: Rehearse | None, lowered: bool) -> Plan:
    document = planning.document
    scenarios, variants, sizes = Scenarios(planning), Variants(planning), _sizes(planning)
    methods = max(1, sum(entry.size for _, entry in variants.entries)) * len(variants.levels)
    _check_limits(document, scenarios.size, methods, sizes.size)

    design = Design(
        (), variants.expand(), tuple(sorted(int(n or 0) for n in sizes.values(document)))
    )
    candidates = scenarios.expand(design, rehearse)
    design = replace(design, variants=variants.suit(design, candidates))
    if planning.sound:
        design = replace(design, variants=group_calls(design, candidates))
        truths = Truths(planning, variants, design)
        for candidate in candidates:
            truths.resolve(candidate)
        match_nulls(planning, design, candidates)
    planning.raise_faults()
    assert planning.study is not None
    design = replace(
        design,
        scenarios=tuple(
            replace(each.scenario, law=each.process.source.settings) for each in candidates
        ),
    )
    study = check_references(planning, planning.study, design, lowered)
    _choose_measures(planning, study, design)
    design = with_critical_values(variants, design, study.significance)
    planning.raise_faults()
    registry, measures = planning.registry, planning.measures
    warnings = [*planning.warnings, *missing_measures(study, design, {}, measures.catalogue)]
    return Plan(
        study, design, planning.references, planning.fingerprints, registry, warnings, measures
    )


def _choose_measures(planning: Planning, study: Study, design: Design) -> None:
    """Keep the users' own measures that apply, and record a fault or a warning for each other."""
    named = {name: place for place, part in sections(study) for name in measures_named(part, [])}
    files = planning.registry.files
    for plugin, why, is_fault in planning.measures.choose(supplies_of(design), named):
        file = planning.registry.file_of(plugin)
        if not is_fault:
            planning.caution("", left_out(why))
        elif file and plugin.name not in named:
            planning.document.fault(("plugins", files.index(file)), why)
        else:
            planning.document.fault(named.get(plugin.name, ()), why)


def _sizes(planning: Planning) -> Axis:
    try:
        if "sample_size" in planning.data:
            return Axis.read(_SAMPLE_SIZE, planning.data["sample_size"], ("sample_size",))
    except ValueError as error:
        planning.document.fault(("sample_size",), str(error))
    return Axis(_SAMPLE_SIZE, [], ())


def _check_limits(document: Document, scenarios: int, variants: int, sizes: int) -> None:
    for key, noun, number, limit in [
        ("model", "scenario", scenarios, MAX_SCENARIOS),
        ("estimators", "estimator", variants, MAX_VARIANTS),
        ("sample_size", "cell", scenarios * variants * sizes, MAX_CELLS),
    ]:
        if number > limit:
            size = count(number, noun) if number < 10**15 else f"over 10^15 {noun}s"
            document.fault((key,), f"the grid has {size}; the limit is {limit:,}")
            document.raise_faults()


def _capped(stop: dict[str, Any], most: int) -> dict[str, Any]:
    """Return the stopping rule with neither of its limits above `most`."""
    stop = {key.lower(): value for key, value in stop.items()} | {"max_replications": most}
    if isinstance(least := stop.get("min_replications"), int | float):
        stop["min_replications"] = min(least, most)
    return stop
