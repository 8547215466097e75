"""This module applies the keys `exclude` and `only`, which leave parts of the grid out."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from tsmc.plugins.options import Option
from tsmc.study.design import Design, FitKey
from tsmc.study.planner.context import Planning
from tsmc.study.schema.document import Document, Place
from tsmc.study.schema.grid import Axis, name_and_values
from tsmc.study.schema.validation import listed
from tsmc.text import Scalar, normal_form, spell, unknown

_METHOD_KEYS = ("estimators", "label", "tests", "forecasters")


@dataclass(frozen=True)
class Rule:
    """An entry of `exclude`, `only` or `under_null`. Each key must have one of its values."""

    wanted: dict[str, set[str]]
    place: Place

    def remainder(self, facts: Mapping[str, set[str]]) -> "Rule | None":
        """Return what is left to match after these facts, or None if they contradict the rule."""
        if any(key in facts and not values & facts[key] for key, values in self.wanted.items()):
            return None
        return Rule({k: v for k, v in self.wanted.items() if k not in facts}, self.place)


def facts_of(values: Mapping[str, Scalar], **names: tuple[str, ...]) -> dict[str, set[str]]:
    """Return the spellings by which a rule can match each key.

    A key of `values` has one spelling, and a key of `names` has all those that are given.
    """
    facts = {key.lower(): {normal_form(value)} for key, value in values.items()}
    return facts | {key: set(map(normal_form, spellings)) for key, spellings in names.items()}


def read_rules(document: Document, raw: list[Any], keys: set[str], under: str) -> list[Rule]:
    """Return the valid rules in `raw`, which may use `keys`, and record the others' faults."""
    rules = []
    for i, item in enumerate(raw):
        try:
            wanted = _flatten(item)
            for kind in {"test", "forecaster"} & set(wanted) - keys:  # unless it is a parameter
                wanted |= _flatten({"estimator": wanted.pop(kind)})
            if not wanted:
                raise ValueError(f"an empty entry of {under} would match everything")
            if stray := set(wanted) - keys:
                raise ValueError(unknown(f"key in {under}", min(stray), keys))
            values = {k: _values(document, v, (under, i, k)) for k, v in wanted.items()}
            rules.append(Rule(values, (under, i)))
        except ValueError as error:
            document.fault((under, i), str(error))
    return rules


class Exclusions:
    """The fits that the study's rules take out of each scenario."""

    def __init__(self, planning: Planning, design: Design, scenario_keys: set[str]) -> None:
        keys = {"model", "innovations", "sample_size", "estimator", *design.option_columns}
        keys = {key.lower() for key in keys | scenario_keys | {design.level_column or "model"}}
        self.planning, self.design = planning, design
        words = {  # the values of each option that shares its name with a model's parameter
            key: {each.options.get(key) for each in design.variants}
            for key in {key.lower() for key in scenario_keys} & set(design.option_columns)
        }

        def meant(key: str, value: Any) -> str:
            """Return the key, prefixed if its value shows that it means a method's option."""
            of_method = all(
                isinstance(v, str | bool) and v in words.get(key, ()) for v in listed(value)
            )
            return f"estimator_{key}" if of_method else key

        keys |= {f"estimator_{key}" for key in words}
        self.rules: list[Rule] = []
        for under in ("exclude", "only") if planning.study else ():
            items = getattr(planning.study, under)
            raw = [{meant(key, value): value for key, value in item.items()} for item in items]
            self.rules += read_rules(planning.document, raw, keys, under)
        self._used: set[Place] = set()
        taken = {name for each in design.variants for name in (each.name, each.label)}
        self._facts: dict[str, dict[str, set[str]]] = {}
        for variant in design.variants if self.rules else ():
            # A method is known by its name, its label, and the label of its whole entry.
            names = variant.name, variant.label, *({variant.label.partition("(")[0]} - taken)
            prefixed = {f"estimator_{key}": value for key, value in variant.options.items()}
            level = {"level": variant.level} if variant.level else {}
            self._facts[variant.key] = facts_of(variant.options | prefixed | level, estimator=names)

    def of(self, facts: Mapping[str, set[str]]) -> frozenset[FitKey]:
        """Return the fits that are excluded from a scenario with these facts."""
        excluded = self._matched(facts, "exclude")
        if any(rule.place[0] == "only" for rule in self.rules):
            excluded |= set(self.design.all_fits) - self._matched(facts, "only")
        return frozenset(excluded)

    def _matched(self, facts: Mapping[str, set[str]], under: str) -> set[FitKey]:
        fits = set()
        rules = (rule.remainder(facts) for rule in self.rules if rule.place[0] == under)
        for rule in filter(None, rules):
            for variant in self.design.variants:
                rest = rule.remainder(self._facts[variant.key])
                for size in self.design.sizes if rest else ():
                    left = rest and rest.remainder(facts_of({"sample_size": size}))
                    if left and not left.wanted:
                        fits.add(FitKey(variant.key, size))
                        self._used.add(rule.place)
        return fits

    def report(self, anything_left: bool) -> None:
        """Warn of each entry that matched nothing, and refuse rules that leave nothing to run."""
        sizes, idle = facts_of({}, n=tuple(map(spell, self.design.sizes)))["n"], []
        for rule in (rule for rule in self.rules if rule.place not in self._used):
            under, position = rule.place
            idle.append(f"entry {int(position) + 1} of {under} matches nothing")
            if sizes.isdisjoint(rule.wanted.get("sample_size", sizes)):
                idle[-1] += ", since the study's `sample_size` does not list its size"
            self.planning.caution("", idle[-1])
        if self.planning.sound and not anything_left:
            keys = list(dict.fromkeys(str(rule.place[0]) for rule in self.rules)) or ["exclude"]
            leave = f"{' and '.join(keys)} {'leave' if keys[1:] else 'leaves'} nothing to run"
            self.planning.document.fault((keys[-1],), "; ".join([leave, *idle[:1]]))


def _flatten(item: Mapping[str, Any]) -> dict[str, Any]:
    """Return an entry such as `{model: {name: ar, phi1: 0.9}}` as `{model: ar, phi1: 0.9}`."""
    flat: dict[str, Any] = {}
    for key, value in item.items():
        key = "estimator" if key.lower() in _METHOD_KEYS else key.lower()
        if key in ("model", "innovations", "estimator") and isinstance(value, dict):
            value, inner = name_and_values(value)
            flat |= {name.lower(): each for name, each in inner.items()}
        if value is not None:
            flat[key] = value
    return flat


def _values(document: Document, raw: Any, place: Place) -> set[str]:
    axis = Axis.read(Option(str(place[-1])), listed(raw), place)
    return set(map(normal_form, axis.values(document)))
