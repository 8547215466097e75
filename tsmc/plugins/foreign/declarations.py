"""Making plugins from what a file in another language declares, as with `tsmc_estimator`."""

import inspect
from collections.abc import Callable, Mapping
from dataclasses import fields
from typing import Any

from tsmc.plugins.declare import Plugin
from tsmc.plugins.foreign.functions import ForeignFunction, ForeignSeriesFunction
from tsmc.plugins.foreign.session import Session
from tsmc.plugins.foreign.wire import plain
from tsmc.plugins.measures import MeasurePlugin
from tsmc.plugins.methods import METHODS, Method
from tsmc.plugins.models import DEFAULT_BURN_IN, Model, Properties
from tsmc.plugins.truths import Truth
from tsmc.text import unknown

_CLASSES: tuple[type[Plugin], ...] = (*METHODS, Model, Truth, MeasurePlugin)
#: A declaration in another language cannot set these fields by keyword.
_PYTHON_ONLY = {"function", "name", "compiled", "statistics", "details", "components"}
_MEASURE_KEYWORDS = {"better", "share", "on_samples"}


def declared_plugin(session: Session, declaration: Mapping[str, Any]) -> Plugin:
    """Return the plugin that a declaration describes, or raise TypeError or ValueError.

    A declaration has the plugin's `kind` and `name`, its `place` as "file:line", and the `comment`
    above it. `facts` has its keywords that are data. `formals` has the arguments of its function
    under the key "kind name", and those of each keyword that is a function under
    "kind name keyword". It may list further `keywords`, which the language has dealt with itself.
    """
    kind, name, formals = declaration["kind"], declaration["name"], declaration["formals"]
    key, cls = f"{kind} {name}", next(cls for cls in _CLASSES if cls.kind == kind)
    facts = plain(declaration["facts"] or {})
    for other_key in formals.keys() - {key}:
        facts[other_key.split()[-1]] = ForeignFunction(session, other_key, formals[other_key])
    allowed = {field.name for field in fields(cls)} - _PYTHON_ONLY
    if cls is MeasurePlugin:
        allowed = _MEASURE_KEYWORDS
    if stray := facts.keys() - allowed:
        known = sorted([*allowed, *declaration.get("keywords", ())])
        raise ValueError(f"tsmc_{kind}: {unknown('argument', min(stray), known)}")
    comment = declaration["comment"]
    if cls is Truth:
        return Truth(function=ForeignFunction(session, key, formals[key], comment), name=name)
    if cls is MeasurePlugin:
        whole = ForeignFunction(session, key, formals[key], comment)
        return MeasurePlugin(function=whole, name=name, declared_at=declaration["place"], **facts)
    batched = bool(facts.get("batched"))
    function = ForeignSeriesFunction(
        session, key, formals[key], comment, batched=batched, takes_array=facts.get("shocks") != 0
    )
    if cls is Model:
        facts = _model_facts(facts)
    plugin = cls(function=function, name=name, **facts)
    function.method = plugin if isinstance(plugin, Method) else None
    return plugin


def _model_facts(facts: dict[str, Any]) -> dict[str, Any]:
    """Fill in a model's defaults, and give `lags` and `properties` the forms that `Model` takes."""
    defaults: dict[str, Any] = {"burn_in": DEFAULT_BURN_IN, "lags": [], "properties": None}
    facts = defaults | facts
    families = [facts["lags"]] if isinstance(facts["lags"], str) else facts["lags"]
    properties = facts["properties"] and _properties(facts["properties"])
    return facts | {"lags": dict.fromkeys(families, float), "properties": properties}


def _properties(function: ForeignFunction) -> Callable[..., Properties]:
    """Wrap a function that returns named values as one that returns `Properties`."""

    def properties(innovations: Any, **parameters: Any) -> Properties:
        values = function(innovations=innovations, **parameters) or {}
        if isinstance(values.get("warnings"), str):
            values["warnings"] = [values["warnings"]]
        return Properties(**values)

    first = inspect.Parameter("innovations", inspect.Parameter.POSITIONAL_ONLY)
    others = [p for p in function.__signature__.parameters.values() if p.name != first.name]
    properties.__signature__ = inspect.Signature([first, *others])  # type: ignore[attr-defined]
    return properties
