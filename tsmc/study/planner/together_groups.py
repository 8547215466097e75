"""This module groups the variants that one call of a method with `together` computes.

The list that the call is given has the values that a scenario runs at that sample size, so it can
differ with `exclude` and `only`. Each list has variants and keys of its own, because a result may
depend on the other values in the list.
"""

from dataclasses import replace

from tsmc.study.design import Design, FitKey, Variant
from tsmc.study.planner.scenarios import Candidate
from tsmc.text import assignments, digest, spell


def group_calls(design: Design, candidates: list[Candidate]) -> tuple[Variant, ...]:
    """Return the final variants, and make each candidate's scenario exclude those it cannot use."""
    sharing = [variant for variant in design.variants if variant.together]
    if not sharing:
        return design.variants
    made: dict[str, dict[str, Variant]] = {variant.key: {} for variant in sharing}
    used: dict[frozenset[FitKey], set[FitKey]] = {}  # by what a scenario excluded before
    for excluded in dict.fromkeys(candidate.scenario.excluded for candidate in candidates):
        used[excluded] = set()
        for size in design.sizes:
            calls: dict[tuple[str, ...], list[Variant]] = {}
            for variant in (each for each in sharing if (each.key, size) not in excluded):
                calls.setdefault(_rest_of_call(variant), []).append(variant)
            for members in calls.values():
                for old, new in zip(members, _in_one_call(members), strict=True):
                    made[old.key][new.key] = new
                    used[excluded].add(FitKey(new.key, size))
    every = {FitKey(key, size) for each in made.values() for key in each for size in design.sizes}
    now = {
        before: frozenset(fit for fit in before if fit.estimator not in made) | (every - fits)
        for before, fits in used.items()
    }
    for candidate in candidates:
        candidate.scenario = replace(candidate.scenario, excluded=now[candidate.scenario.excluded])
    return tuple(
        each
        for variant in design.variants
        for each in (made[variant.key].values() if variant.together else [variant])
    )


def _rest_of_call(variant: Variant) -> tuple[str, ...]:
    """Return all that tells one call from another, apart from the list."""
    rest = {k: v for k, v in (variant.options | variant.supplied).items() if k != variant.together}
    return variant.kind, variant.name, assignments(dict(sorted(rest.items())))


def _in_one_call(members: list[Variant]) -> list[Variant]:
    values = {spell(each.own_value): each.own_value for each in members}
    group = digest(*_rest_of_call(members[0]), *values)
    return [
        replace(each, key=digest(each.key, *values), listed=tuple(values.values()), group=group)
        for each in members
    ]
