"""A study, expanded: plain data that is enough to read its results without its plugins."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

from tsmc.study.columns import free_name
from tsmc.text import Scalar, call


class FitKey(NamedTuple):
    """One estimator at one sample size."""

    estimator: str  # the variant's key
    size: int


@dataclass(frozen=True)
class Variant:
    """An estimator with all its options set."""

    key: str  # changes with its options and its code
    name: str
    label: str
    options: dict[str, Scalar]
    parameters: tuple[str, ...]
    standard_errors: bool
    built_in: bool


@dataclass(frozen=True)
class Scenario:
    """A model with all its parameters set, and a law for its innovations."""

    id: str  # changes with the content alone, and seeds the random numbers
    key: str  # changes with all that the series depend on: also the seed and the model's code
    model: str
    parameters: dict[str, Scalar]
    innovations: str
    burn_in: int
    truth: dict[str, float]
    warnings: list[str]
    excluded: frozenset[FitKey] = frozenset()
    name: str | None = None  # the `label` of its entry in the study

    @property
    def label(self) -> str:
        return f"{call(self.model, self.parameters)} with {self.innovations} innovations"


@dataclass(frozen=True)
class Design:
    scenarios: tuple[Scenario, ...]
    variants: tuple[Variant, ...]
    sizes: tuple[int, ...]

    @cached_property
    def by_key(self) -> dict[str, Variant]:
        return {variant.key: variant for variant in self.variants}

    @cached_property
    def _all_fits(self) -> tuple[FitKey, ...]:
        return tuple(FitKey(each.key, size) for size in self.sizes for each in self.variants)

    @cached_property
    def _keys_by_label(self) -> dict[str, str]:
        return {variant.label: variant.key for variant in self.variants}

    def fit_of(self, label: str, size: int) -> FitKey:
        """The fit behind a row of the summary."""
        return FitKey(self._keys_by_label[label], size)

    def fits(self, scenario: Scenario) -> tuple[FitKey, ...]:
        if not scenario.excluded:
            return self._all_fits
        return tuple(fit for fit in self._all_fits if fit not in scenario.excluded)

    @cached_property
    def parameter_columns(self) -> dict[str, str]:
        """Each model parameter's column in the summary."""
        names = dict.fromkeys(name for each in self.scenarios for name in each.parameters)
        return {name: free_name(name, "model", set()) for name in names}

    @cached_property
    def option_columns(self) -> dict[str, str]:
        names = dict.fromkeys(name for each in self.variants for name in each.options)
        taken = set(self.parameter_columns.values())
        return {name: free_name(name, "estimator", taken) for name in names}

    @property
    def scenario_columns(self) -> list[str]:
        return ["model", *self.parameter_columns.values(), "innovations", "sample_size"]

    def to_json(self) -> dict[str, Any]:
        return {
            "scenarios": [vars(s) | {"excluded": sorted(s.excluded)} for s in self.scenarios],
            "variants": [vars(variant) for variant in self.variants],
            "sizes": self.sizes,
        }

    @classmethod
    def from_json(cls, data: dict[str, Any]) -> "Design":
        return cls(
            tuple(
                Scenario(**s | {"excluded": frozenset(FitKey(*fit) for fit in s["excluded"])})
                for s in data["scenarios"]
            ),
            tuple(Variant(**v | {"parameters": tuple(v["parameters"])}) for v in data["variants"]),
            tuple(data["sizes"]),
        )
