"""This module builds a JSON Schema of study files, for completion and checking in editors."""

from collections.abc import Mapping
from typing import Any

from tsmc.models.innovations.laws import NATIVE, law_options
from tsmc.plugins.methods import METHODS, SERIES, Method
from tsmc.plugins.models import Model
from tsmc.plugins.options import REQUIRED, Option
from tsmc.plugins.registry import Registry
from tsmc.study.schema.keys import Study, innovation_options

Schema = dict[str, Any]
_LABEL = {"label": Option("label", str, "")}
_RANGE = {"$ref": "#/$defs/Range"}


def study_schema(registry: Registry) -> Schema:
    schema = Study.model_json_schema()
    for section in (schema, *schema["$defs"].values()):
        for name, key in section["properties"].items():
            for branch in key.get("anyOf", [key]):
                if branch.get("type") == "array":  # one value stands for a list of one
                    section["properties"][name] = key | _one_or_many(branch["items"])
                    section["properties"][name].pop("type", None)
    schema["$defs"]["Range"] = {
        "type": "object",
        "properties": {key: {"type": "number"} for key in ("from", "to", "step")},
        "required": ["from", "to"],
        "additionalProperties": False,
    }
    models = {
        name: _entry(name, plugin.options | _LABEL, plugin.description, plugin)
        for name, plugin in registry.all(Model).items()
    }
    methods = {
        kind.key: {
            name: _entry(name, plugin.options | _LABEL | _series(plugin), plugin.description)
            for name, plugin in registry.all(kind).items()
        }
        for kind in METHODS
    }
    laws = {name: _entry(name, law_options(name), "") for name in NATIVE}
    driven = {}
    for name, plugin in registry.all(Model).items():
        driven[name] = _entry(name, innovation_options(plugin), plugin.description, plugin)
        driven[name]["properties"]["innovations"] = {"$ref": "#/$defs/Laws"}
    schema["$defs"]["Laws"] = _entries(laws)
    schema["properties"] |= {
        "sample_size": _values({"type": "integer", "minimum": 1}),
        "model": _entries(models),
        "innovations": _entries(driven | laws),
        **{key: _entries(known) for key, known in methods.items()},
        "horizons": _values({"type": "integer", "minimum": 1}),
        **{key: _values({"type": "number"}) for key in ("level", "significance", "quantiles")},
    }
    schema["anyOf"] = [{"required": [kind.key]} for kind in METHODS]
    schema["required"].remove("name")
    return {"$schema": "https://json-schema.org/draft/2020-12/schema", **schema}


def _series(plugin: Method) -> dict[str, Option]:
    return {"series": SERIES} if plugin.takes_series else {}


def _one_or_many(item: Schema) -> Schema:
    return {"anyOf": [item, {"type": "array", "items": item}]}


def _values(value: Schema) -> Schema:
    return _one_or_many({"anyOf": [value, _RANGE]})


def _entry(
    name: str,
    options: Mapping[str, Option],
    description: str,
    model: Model | None = None,
) -> Schema:
    values = {key: _values(option.adapter.json_schema()) for key, option in options.items()}
    return {
        "description": description,
        "properties": {"name": {"const": name}, **values},
        "patternProperties": {
            pattern: _values(Option(family, model.lags[family]).adapter.json_schema())
            for family, pattern in model.lag_patterns.items()
        }
        if model
        else {},
        "required": [key for key, option in options.items() if option.default is REQUIRED],
        "additionalProperties": False,
    }


def _entries(known: Mapping[str, Schema]) -> Schema:
    """Return the schema of one entry or a list of them.

    Names that are not `known` are allowed, since they may come from a plugin file or from SciPy.
    """
    name = {"type": "string", "examples": list(known)}
    mapping = {
        "type": "object",
        "properties": {"name": _one_or_many(name)},
        "required": ["name"],
        "allOf": [
            {"if": {"properties": {"name": {"const": key}}}, "then": entry}
            for key, entry in known.items()
        ],
    }
    return _one_or_many({"anyOf": [name, mapping]})
