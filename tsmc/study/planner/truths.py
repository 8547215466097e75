"""This module finds the truth of each value, and warns where an estimator does not suit a model."""

import math
import re
from collections.abc import Iterator, Mapping
from dataclasses import replace
from numbers import Real
from typing import Any

from tsmc.hypothesis_tests.cointegration.johansen import johansen, p_value_warning
from tsmc.plugins.methods import Estimator, Method
from tsmc.plugins.models import Properties
from tsmc.plugins.truths import Truth
from tsmc.study.design import Design, FitKey, Variant, truth_key
from tsmc.study.planner.context import Planning
from tsmc.study.planner.methods import Variants
from tsmc.study.planner.scenarios import Candidate
from tsmc.text import call, find, listing, spell, unknown

#: Warnings describe the terms of a process in these words. A term's order goes in place of `{}`.
TERMS = {
    "ar": "an autoregression of order {}",
    "ma": "a moving average of order {}",
    "arch": "ARCH of order {}",
    "arch_squares": "the squares of ARCH of order {}",
    "garch": "{} lags of the variance",
    "var": "a vector autoregression of order {}",
    "mean": "a mean that is not 0",
    "trend": "a trend",
    "drift": "a trend that comes from integrating its constant",
    "unit_root": "a unit root",
    "overintegrated": "integration of an order above 1",
    "overdifferenced": "integration of an order below -1",
    "fractional": "fractional integration",
    "regimes": "changes of regime",
    "counts": "counts with a changing rate",
    "noise_levels": "noise added to its levels",
    "noise_squares": "noise added to its squares",
}


class Truths:
    """The truths of a study's values.

    The study's key `truth` comes first, then a `@tsmc.truth` function, and then the model.
    """

    def __init__(self, planning: Planning, variants: Variants, design: Design) -> None:
        self.planning, self.variants, self.design = planning, variants, design
        self.names = list(dict.fromkeys(n for each in design.variants for n in each.estimated))
        self.functions = {
            k: v for k, v in planning.registry.loaded(Truth).items() if k in self.names
        }
        self.constants: dict[str, float | None] = {}
        for name, value in (planning.study.truth if planning.study else {}).items():
            if known_name := find(name, self.names):
                self.constants[known_name] = value
            else:
                planning.document.fault(("truth", name), unknown("estimate", name, self.names))

    def resolve(self, candidate: Candidate) -> None:
        """Put the truths, and the remarks on estimators, into a candidate's scenario."""
        scenario = candidate.scenario
        varying = [n for n in scenario.varying if n not in self.constants | self.functions]
        by_size = {size: self._named(candidate, size, varying) for size in self.design.sizes}
        usual, remarks = by_size[self.design.sizes[-1]], {}
        truth = {name: value for name, value in usual.items() if not math.isnan(value)}
        for fit in self.design.fits(scenario):
            variant, properties = self.design.by_key[fit.estimator], candidate.properties(fit.size)
            for name, value in self._of_fit(fit, variant, properties, by_size[fit.size]):
                if value != truth.get(name) and (name in truth or not math.isnan(value)):
                    truth[truth_key(fit, name)] = value
            if variant.key not in remarks:
                driver = candidate.process.inner
                inner = driver.properties(fit.size) if driver else None
                plugin = self.variants.plugin(variant)
                remarks[variant.key] = _remark(plugin, variant, properties, inner)
        remarks = {key: remark for key, remark in remarks.items() if remark}
        for key, remark in remarks.items():
            self.planning.caution(self.design.by_key[key].label, remark)
        candidate.scenario = replace(scenario, truth=truth, remarks=remarks, varying=varying)

    def _named(self, candidate: Candidate, size: int, varying: list[str]) -> dict[str, float]:
        """Return the truth that each name has at this sample size, or NaN if it has none."""
        properties = candidate.properties(size)
        known = {**properties.truth, **candidate.scenario.parameters, **properties.estimands}
        truths: dict[str, Any] = {}
        for name in self.names:
            if name in self.constants:
                truths[name] = self.constants[name]
            elif name in self.functions:
                truths[name] = self._call(self.functions[name], candidate, size, known)
            elif name not in varying:
                truths[name] = known.get(name, _unwritten(candidate, name))
        return {name: _number(truths.get(name)) for name in self.names}

    def _of_fit(
        self, fit: FitKey, variant: Variant, properties: Properties, named: Mapping[str, float]
    ) -> Iterator[tuple[str, float]]:
        """Yield each value of one fit with its truth, which may differ from that of its name."""
        plugin = self.variants.plugin(variant)
        for name in variant.parameters[: len(variant.parameters) - len(variant.estimated)]:
            yield name, 0.0 if variant.horizon else math.nan  # a forecast is stored as its error
        renamed: Mapping[str, str | None] = {}
        if isinstance(plugin, Estimator) and properties.terms is not None:
            renamed = plugin.renamed(variant.own_options)
        known = {**properties.truth, **properties.estimands}
        # Where the model has multiplied its roots out, a fit of lower order has no such truths.
        lags = [k for k, v in properties.estimands.items() if v and re.fullmatch(r"phi\d+", k)]
        short = "phi1" in variant.parameters and not set(lags) <= set(variant.parameters)
        for name in variant.estimated:
            if name in self.constants or name in self.functions:
                yield name, named[name]
            elif short and re.fullmatch(r"phi\d+|constant", name):
                yield name, math.nan
            elif variant.column is not None and properties.columns > 1:
                # One column of a system follows the system's parameters only where the model says.
                yield name, _number(known.get(f"{renamed.get(name, name)}[{variant.column + 1}]"))
            elif name in renamed:
                yield name, _number(known.get(renamed[name] or ""))
            else:
                yield name, named[name]

    def _call(self, truth: Truth, candidate: Candidate, size: int, known: dict[str, Any]) -> Any:
        """Return what a `@tsmc.truth` function gives, or None if it fails or lacks an argument."""
        scenario, arguments = candidate.scenario, {}
        law = {"innovations": candidate.law} if scenario.innovations else {}
        offered = known | scenario.parameters | {"sample_size": size} | law
        for name, required in truth.needs.items():
            if name in offered:
                arguments[name] = offered[name]
            elif candidate.plugin.lag_family(name):
                arguments[name] = 0.0
            elif required:
                why = (
                    f"there is no truth for {truth.name}, whose function takes {name}, "
                    "which this model does not have"
                )
                self.planning.caution(scenario.model, why)
                return None
        arguments = (scenario.parameters if truth.takes_all else {}) | arguments
        try:
            value = truth.function(**arguments)
            if value is not None and not isinstance(value, Real):
                value = float(value)
        except Exception as error:
            shown = call(truth.name, {k: v for k, v in arguments.items() if k != "innovations"})
            self.planning.refuse(
                candidate.place,
                f"the truth {shown} failed: {type(error).__name__}: {error}; "
                "the function can return None for a scenario that has no such truth",
            )
            return None
        return value


def _unwritten(candidate: Candidate, name: str) -> float | None:
    """Return 0 for a lag that the study does not write, and None for any other name.

    A model can deny truths to a whole family of lags, by listing the family among its estimands.
    """
    family = candidate.plugin.lag_family(name)
    denied = any(family in each.estimands for each in candidate.by_size.values())
    return 0.0 if family and not denied else None


def _number(value: Any) -> float:
    return float(value) if isinstance(value, Real) and math.isfinite(value) else math.nan


def _remark(
    plugin: Method, variant: Variant, properties: Properties, inner: Properties | None
) -> str:
    """Return a warning that a method does not suit the model, or "" if it does.

    `inner` describes the model that makes the innovations, if there is one.
    """
    if plugin.function is johansen:
        return p_value_warning(properties.columns, int(variant.own_options["rank"] or 0))
    covered = plugin.covered(variant.own_options) if isinstance(plugin, Estimator) else None
    if covered is None or properties.terms is None:
        return ""
    covered = {"drift": covered.get("trend", 0), **covered}
    terms = dict(properties.terms)
    if inner and "arch" in covered:  # only an estimator of the variance is misled by these
        terms |= {k: v for k, v in (inner.terms or {}).items() if k in ("arch", "garch")}
    beyond = [
        TERMS.get(term, term).format(spell(order))
        for term, order in terms.items()
        if order > covered.get(term, 0)
    ]
    if not beyond:
        return ""
    return (
        f"the model has {listing(beyond)}, which this estimator does not allow for, "
        "so its estimates need not approach the truths"
    )
