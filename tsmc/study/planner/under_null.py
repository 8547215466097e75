"""This module applies the key `under_null`, which says where critical values come from."""

from collections import defaultdict
from dataclasses import replace

from tsmc.study.design import Design, Scenario
from tsmc.study.planner.context import Planning
from tsmc.study.planner.exclude import read_rules
from tsmc.study.planner.scenarios import Candidate
from tsmc.text import assignments, listing, spell

_PLACE = ("under_null",)


def match_nulls(planning: Planning, design: Design, candidates: list[Candidate]) -> None:
    """Give each scenario with tests its null scenario.

    That is the one that `under_null` describes, and that is the same in all other factors.
    """
    if not (planning.study and (raw := planning.study.under_null)):
        return
    if not (tests := {variant.key for variant in design.variants if variant.tail}):
        planning.document.fault(_PLACE, "under_null is for tests, and this study has none")
        return
    facts = [each.facts for each in candidates]
    keys = {key for each in facts for key in each}
    for rule in read_rules(planning.document, [raw], keys, "under_null"):
        nulls, others = defaultdict(list), []
        for candidate, its_facts in zip(candidates, facts, strict=True):
            unwritten = {key: {"0"} for key in rule.wanted if candidate.plugin.lag_family(key)}
            others.append(_others(candidate, set(rule.wanted)))
            if (rest := rule.remainder(unwritten | its_facts)) and not rest.wanted:
                nulls[others[-1]].append(candidate.scenario)
        for candidate, shared in zip(candidates, others, strict=True):
            scenario = candidate.scenario
            fits = {fit for fit in design.fits(scenario) if fit.estimator in tests}
            matching = [each for each in nulls[shared] if each.id == scenario.id] or nulls[shared]
            matching = [
                each
                for each in matching
                if len(matching) == 1 or _alike(each, scenario, set(rule.wanted))
            ] or matching
            if not fits:
                continue
            if len(matching) == 1 and not fits & matching[0].excluded:
                candidate.scenario = replace(scenario, null=matching[0].id)
            elif len(matching) > 1:
                rivals = listing((each.label for each in matching), 3)
                planning.refuse(_PLACE, f"the null of {scenario.label} is ambiguous: {rivals}")
            else:
                planning.refuse(
                    _PLACE,
                    f"{scenario.label} has no null scenario: the grid needs one like it with "
                    f"{assignments(raw)}, and with the same tests and sample sizes",
                )


def _alike(null: Scenario, scenario: Scenario, named: set[str]) -> bool:
    """Return whether two scenarios agree in the parameters they share, apart from those `named`."""
    shared = null.parameters.keys() & scenario.parameters.keys() - named
    return all(null.parameters[name] == scenario.parameters[name] for name in shared)


def _others(candidate: Candidate, named: set[str]) -> frozenset[tuple[str, str]]:
    """Return a scenario's factors that `under_null` does not name.

    If it names the model, all the model's parameters are left out too.
    """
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
