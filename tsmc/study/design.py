"""This module holds an expanded study as plain data, enough to read results without plugins."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, fields
from functools import cached_property
from typing import Any, NamedTuple

from tsmc.kernel import Array
from tsmc.measures.catalogue import MEASURES, PLAIN
from tsmc.plugins.methods import horizon_of
from tsmc.plugins.options import parse_call
from tsmc.plugins.outputs import Wanted
from tsmc.study.summary_columns import free_name
from tsmc.text import Scalar, call, spell


class FitKey(NamedTuple):
    """One method at one sample size."""

    estimator: str  # the variant's key
    size: int


def truth_key(fit: FitKey, name: str) -> str:
    """Return the key in `Scenario.truth` of a truth that holds for one fit only."""
    return f"{fit.estimator} {fit.size} {name}"


@dataclass(frozen=True)
class Variant:
    """A method with all its options set."""

    #: A digest that changes with the method's options and its code.
    key: str
    name: str
    label: str
    options: dict[str, Scalar]
    parameters: tuple[str, ...]
    built_in: bool
    channels: tuple[str, ...]
    kind: str = "estimator"
    #: The arguments that the study supplies, which are `level` and `horizon`.
    supplied: dict[str, Scalar] = field(default_factory=dict)
    multivariate: bool = False
    #: The column that the option `series` chooses, counted from 0.
    column: int | None = None
    #: The tail in which a test rejects.
    tail: str | None = None
    #: The values whose estimates may be NaN in a successful fit.
    optional: tuple[str, ...] = ()
    #: A test's critical values, as rows of sample size, significance level, lower and upper value.
    #: None stands for a side on which the test does not reject.
    critical_values: tuple[tuple[int, float, float | None, float | None], ...] = ()
    #: The confidence level, if the study has several. Each method then has a variant for each.
    level: float | None = None
    #: The argument whose values are all computed by one call, and the list that it is given.
    together: str | None = None
    listed: tuple[Scalar, ...] = ()
    #: A digest that is equal for the variants which one call gives, if there can be several.
    group: str | None = None

    @cached_property
    def own_options(self) -> dict[str, Scalar]:
        """The options without `series`, where tsmc uses that one to choose a column."""
        return {k: v for k, v in self.options.items() if k != "series" or self.column is None}

    @property
    def own_value(self) -> Scalar:
        """This variant's value of the argument `together`, or None if there is no such argument."""
        return (self.own_options | self.supplied).get(self.together or "")

    @cached_property
    def wanted(self) -> Wanted:
        position = [*map(spell, self.listed)].index(spell(self.own_value)) if self.together else 0
        return Wanted(self.parameters, self.optional, self.column or 0, position)

    @property
    def sides(self) -> tuple[str | None, ...]:
        """The tail in which each value rejects. Only a test's statistic has one."""
        return self.tail, *[None] * (len(self.parameters) - 1)

    @property
    def estimated(self) -> tuple[str, ...]:
        """The values that can have a truth: all but forecasts and a test's statistic."""
        return () if self.horizon else self.parameters[bool(self.tail) :]

    def critical_bounds(self, size: int, significance: float) -> tuple[float, float]:
        """Return the bounds strictly outside which the statistic rejects, or NaNs if unknown.

        The bound is infinite on a side where the test does not reject.
        """
        for its_size, its_significance, lower, upper in self.critical_values:
            if (its_size, its_significance) == (size, significance):
                return -math.inf if lower is None else lower, math.inf if upper is None else upper
        return math.nan, math.nan

    @property
    def arguments(self) -> dict[str, Any]:
        """The keyword arguments that the method's function is called with."""
        arguments: dict[str, Any] = self.own_options | self.supplied
        return arguments | {self.together: list(self.listed)} if self.together else arguments

    @property
    def horizon(self) -> int:
        """The number of steps that the series must continue past the sample."""
        return int(self.supplied.get("horizon") or 0)

    def sees(self, x: Array, size: int) -> Array:
        """Return the part of `x` that the method is given at this sample size.

        `x` is (replicates, time), or (replicates, time, columns).
        """
        if self.multivariate:
            return x[:, :size] if x.ndim == 3 else x[:, :size, None]
        return x[:, :size, self.column or 0] if x.ndim == 3 else x[:, :size]

    def outcomes(self, x: Array, size: int) -> Array:
        """Return the future values that forecasts are scored against, as (replicates, values)."""
        times = [size + horizon_of(name) - 1 for name in self.parameters]
        return x[:, times, self.column or 0] if x.ndim == 3 else x[:, times]


@dataclass(frozen=True)
class Scenario:
    """A model with all its parameters set, and a law for its innovations."""

    #: A digest of the model, its parameters and the law alone. It seeds the random numbers.
    id: str
    #: A digest of all that the series depend on, which includes the seed and the model's code.
    key: str
    model: str
    parameters: dict[str, Scalar]
    #: The label of the law, which is empty if the model draws for itself.
    innovations: str
    burn_in: int
    #: Each truth, by the name of its value, or by `truth_key` where one fit has a truth of its own.
    #: NaN means that there is none.
    truth: dict[str, float]
    warnings: list[str]
    excluded: frozenset[FitKey] = frozenset()
    #: The `label` of the scenario's entry in the study.
    name: str | None = None
    columns: int = 1
    #: Whether each sample size is simulated separately, so that a short series need not be the
    #: start of a longer one.
    sized: bool = False
    #: The names of the values whose truths differ by replicate.
    varying: Sequence[str] = ()
    #: By a variant's key, a warning that the method does not allow for this model.
    remarks: dict[str, str] = field(default_factory=dict)
    #: The id of the scenario that gives the critical values of this one's tests.
    null: str | None = None
    #: Further settings that only the simulator needs.
    recipe: dict[str, Any] = field(default_factory=dict)
    #: The parameters of the innovations.
    law: dict[str, Scalar] = field(default_factory=dict)

    def varies(self, variant: Variant) -> list[bool]:
        """Return, for each of a method's values, whether its truth differs by replicate."""
        return [n in self.varying and n in variant.estimated for n in variant.parameters]

    def true_value(self, fit: FitKey, name: str) -> float:
        return self.truth.get(truth_key(fit, name), self.truth.get(name, math.nan))

    def length(self, size: int) -> int:
        """Return the rows in a sample of this size. A model that draws for itself chooses them."""
        return int(self.recipe.get("lengths", {}).get(str(size), size))

    @property
    def label(self) -> str:
        law = f" with {self.innovations} innovations" if self.innovations else ""
        return call(self.model, self.parameters) + law


@dataclass(frozen=True)
class Design:
    """The scenarios, methods and sample sizes of a study."""

    scenarios: tuple[Scenario, ...]
    variants: tuple[Variant, ...]
    sizes: tuple[int, ...]

    @cached_property
    def by_key(self) -> dict[str, Variant]:
        return {variant.key: variant for variant in self.variants}

    @cached_property
    def all_fits(self) -> tuple[FitKey, ...]:
        return tuple(FitKey(each.key, size) for size in self.sizes for each in self.variants)

    @cached_property
    def by_id(self) -> dict[str, Scenario]:
        return {scenario.id: scenario for scenario in self.scenarios}

    @cached_property
    def _keys_by_label(self) -> dict[tuple[str, float | None], list[str]]:
        keys: dict[tuple[str, float | None], list[str]] = {}
        for variant in self.variants:
            keys.setdefault((variant.label, variant.level), []).append(variant.key)
        return keys

    def fit_of(self, scenario_id: str, label: str, size: int, level: float | None = None) -> FitKey:
        """Return the fit behind a row of the summary. `level` is None unless there are several.

        A method has a variant for each number of columns that changes its values, and for each list
        that it is computed together with. They have one label, and a scenario excludes all but one.
        """
        fits = (FitKey(key, size) for key in self._keys_by_label[label, level])
        return next(fit for fit in fits if fit not in self.by_id[scenario_id].excluded)

    def fits(self, scenario: Scenario) -> tuple[FitKey, ...]:
        """Return the methods and sample sizes that a scenario does not exclude."""
        if not scenario.excluded:
            return self.all_fits
        return tuple(fit for fit in self.all_fits if fit not in scenario.excluded)

    @cached_property
    def parameter_columns(self) -> dict[str, str]:
        """The summary's column for each parameter of the models."""
        names = dict.fromkeys(name for each in self.scenarios for name in each.parameters)
        return {name: free_name(name, "model", {*self._level_columns}) for name in names}

    @cached_property
    def option_columns(self) -> dict[str, str]:
        """The summary's column for each option of the methods."""
        names = dict.fromkeys(name for each in self.variants for name in each.options)
        taken = {*self.parameter_columns.values(), *self._level_columns}
        return {name: free_name(name, "estimator", taken) for name in names}

    @property
    def level_column(self) -> str | None:
        """The summary's column for the confidence level, if the study has several."""
        return "level" if self.variants and self.variants[0].level is not None else None

    @property
    def _level_columns(self) -> list[str]:
        return [self.level_column] if self.level_column else []

    @property
    def scenario_columns(self) -> list[str]:
        """The factors within each of whose combinations methods are compared."""
        parameters = self.parameter_columns.values()
        return ["model", *parameters, "innovations", "sample_size", *self._level_columns]

    @property
    def factor_columns(self) -> list[str]:
        options = self.option_columns.values()
        return [*self.scenario_columns, "estimator", "label", *options, "parameter"]

    @cached_property
    def methods(self) -> list[dict[str, Scalar]]:
        """For each variant, its name, label and options by their columns in the summary."""
        return [
            {"estimator": each.name, "label": each.label}
            | {column: each.options.get(name) for name, column in self.option_columns.items()}
            for each in self.variants
        ]

    @cached_property
    def settings(self) -> list[dict[str, Scalar]]:
        """For each scenario, its model, parameters and law by their columns in the summary."""
        return [
            {"model": each.model}
            | {column: each.parameters.get(name) for name, column in self.parameter_columns.items()}
            | {"innovations": each.innovations or None}
            for each in self.scenarios
        ]

    @cached_property
    def laws(self) -> list[dict[str, Scalar]]:
        """For each scenario, the parameters of its law. They are factors, but have no columns."""
        written = {s.innovations: parse_call(s.innovations)[1] for s in self.scenarios}
        names = dict.fromkeys(name for each in written.values() for name in each)
        taken = {*self.factor_columns, *MEASURES, *PLAIN}
        columns = {name: free_name(name, "innovations", taken) for name in names}
        return [
            {c: (written[s.innovations] | s.law).get(name) for name, c in columns.items()}
            for s in self.scenarios
        ]

    @cached_property
    def levels(self) -> dict[str, list[Scalar]]:
        """The levels that each factor takes, in the study's order."""
        by_factor: dict[str, Any] = {
            name: [record[name] for record in records]
            for records in (self.settings, self.laws, self.methods)
            for name in records[0]
        }
        by_factor["sample_size"] = self.sizes
        if self.level_column:
            by_factor[self.level_column] = [each.level for each in self.variants]
        by_factor["parameter"] = [name for each in self.variants for name in each.parameters]
        return {name: list(dict.fromkeys(values)) for name, values in by_factor.items()}

    @cached_property
    def _places(self) -> dict[str, int]:
        """The position of each scenario by its id, and of each variant by its key."""
        scenarios = {each.id: i for i, each in enumerate(self.scenarios)}
        return scenarios | {each.key: i for i, each in enumerate(self.variants)}

    def factors_of(self, scenario: Scenario, fit: FitKey) -> dict[str, Scalar]:
        """Return the factors that a fit has, by their columns, for the users' own measures.

        A model's parameter is there with the prefix `model_` too, since a value may have its name.
        """
        i, j = self._places[scenario.id], self._places[fit.estimator]
        factors = {f"model_{name}": value for name, value in scenario.parameters.items()}
        factors |= self.settings[i] | self.laws[i] | self.methods[j] | {"sample_size": fit.size}
        return {name: value for name, value in factors.items() if value is not None}

    def to_json(self) -> dict[str, Any]:
        return {
            "scenarios": [vars(s) | {"excluded": sorted(s.excluded)} for s in self.scenarios],
            "variants": [{f.name: getattr(v, f.name) for f in fields(v)} for v in self.variants],
            "sizes": self.sizes,
        }

    @classmethod
    def from_json(cls, data: dict[str, Any]) -> "Design":
        return cls(
            tuple(
                Scenario(**s | {"excluded": frozenset(FitKey(*fit) for fit in s["excluded"])})
                for s in data["scenarios"]
            ),
            tuple(Variant(**{k: _frozen(x) for k, x in v.items()}) for v in data["variants"]),
            tuple(data["sizes"]),
        )


def _frozen(value: Any) -> Any:
    """Return JSON's lists as the tuples that they were written from."""
    return tuple(map(_frozen, value)) if isinstance(value, list | tuple) else value
