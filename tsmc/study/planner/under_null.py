"""`under_null`: which scenario gives each scenario's critical values."""

from collections import defaultdict
from dataclasses import replace

from tsmc.study.design import Design, Scenario
from tsmc.study.planner.context import Planning
from tsmc.study.planner.exclude import read_rules
from tsmc.study.planner.scenarios import Candidate
from tsmc.text import assignments, listing, spell

_PLACE = ("under_null",)


def match_nulls(planning: Planning, design: Design, candidates: list[Candidate]) -> None:
    """The null scenario is the one that `under_null` describes, and that shares all else."""
    if not (planning.study and (raw := planning.study.under_null)):
        return
    if not (tests := {variant.key for variant in design.variants if variant.tail}):
        planning.document.fault(_PLACE, "under_null is for tests, and this study has none")
        return
    facts = [each.facts for each in candidates]
    keys = {key for each in facts for key in each}
    for rule in read_rules(planning.document, [raw], keys, "under_null"):
        nulls, others = defaultdict(list), []
        for candidate, own in zip(candidates, facts, strict=True):
            unwritten = {key: {"0"} for key in rule.wanted if candidate.plugin.lag_family(key)}
            others.append(_others(candidate, set(rule.wanted)))
            if (rest := rule.remainder(unwritten | own)) and not rest.wanted:
                nulls[others[-1]].append(candidate.scenario)
        for candidate, shared in zip(candidates, others, strict=True):
            scenario = candidate.scenario
            fits = {fit for fit in design.fits(scenario) if fit.estimator in tests}
            found = [each for each in nulls[shared] if each.id == scenario.id] or nulls[shared]
            found = [
                each
                for each in found
                if len(found) == 1 or _alike(each, scenario, set(rule.wanted))
            ] or found
            if not fits:
                continue
            if len(found) == 1 and not fits & found[0].excluded:
                candidate.scenario = replace(scenario, null=found[0].id)
            elif len(found) > 1:
                rivals = listing((each.label for each in found), 3)
                planning.refuse(_PLACE, f"the null of {scenario.label} is ambiguous: {rivals}")
            else:
                planning.refuse(
                    _PLACE,
                    f"{scenario.label} has no null scenario: the grid needs one like it with "
                    f"{assignments(raw)}, and with the same tests and sample sizes",
                )


def _alike(null: Scenario, scenario: Scenario, named: set[str]) -> bool:
    """Scenarios of two models can still have parameters in common."""
    shared = null.parameters.keys() & scenario.parameters.keys() - named
    return all(null.parameters[name] == scenario.parameters[name] for name in shared)


def _others(candidate: Candidate, named: set[str]) -> frozenset[tuple[str, str]]:
    """Its factors that `under_null` does not name. If it names the model, no model's."""
    scenario, plugin = candidate.scenario, candidate.plugin
    values = {"model": scenario.model} | {
        name: value
        for name, value in scenario.parameters.items()
        if value or not plugin.lag_family(name)  # a lag of 0 is as good as unwritten
    }
    values = {} if "model" in named else values
    if "innovations" not in named:
        law = candidate.law
        values |= {"innovations": law.name} | {
            f"innovations {k}": v for k, v in law.values if k not in named
        }
    return frozenset((k, spell(v)) for k, v in values.items() if k.lower() not in named)
