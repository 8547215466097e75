"""This module finds the methods that a user names, and checks that a series suits them."""

import inspect
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from tsmc.errors import InputError
from tsmc.kernel import Array
from tsmc.plugins.methods import MAX_HORIZON, METHODS, Forecaster, Method
from tsmc.plugins.options import REQUIRED, parse_call
from tsmc.plugins.registry import Registry
from tsmc.readers.messages import warn
from tsmc.readers.series.choose import Series
from tsmc.study.design import Variant
from tsmc.study.planner.methods import MAX_VARIANTS, make_variant
from tsmc.study.schema.document import Document
from tsmc.study.schema.grid import Choice, read_entries
from tsmc.text import Scalar, count, find, unknown

Call = tuple[Method, dict[str, Scalar]]


@dataclass(frozen=True)
class Chosen:
    """A method that the user has chosen, with one value for each option that was given."""

    plugin: Method
    given: dict[str, Scalar]
    horizons: range
    level: float

    def variant(self, columns: int | None = None) -> Variant:
        try:
            settings: dict[str, Any] = {"level": self.level, "horizons": self.horizons}
            return make_variant(self.plugin, self.given, columns=columns, **settings)
        except ValueError as error:
            raise InputError(f"{self.plugin.name}: {error}") from None

    @property
    def takes_several(self) -> bool:
        """Whether the method is multivariate, or chooses its column with `series`."""
        return self.plugin.multivariate or self.variant().column is not None


def find_methods(
    registry: Registry, names: Sequence[str], kind: type[Method] | None = None
) -> list[Call]:
    """Return the plugin and the options for each name such as `adf(lags=2)`.

    If `kind` is None, a method of any kind is found.
    """
    try:
        return [
            (_look_up(registry, kind, name), options) for name, options in map(parse_call, names)
        ]
    except ValueError as error:
        raise InputError(str(error)) from None


def _look_up(registry: Registry, kind: type[Method] | None, name: str) -> Method:
    for known in (registry.loaded, registry.all):
        for each in [kind] if kind else METHODS:
            if find(name, known(each)):
                return registry.get(each, name)
    if other := next((each for each in METHODS if find(name, registry.all(each))), None):
        raise ValueError(f"{name} is among the {other.key}; name it with --{other.kind}")
    valid = [each for k in ([kind] if kind else METHODS) for each in registry.all(k)]
    raise ValueError(unknown(kind.kind if kind else "method", name, valid))


def has_option(plugin: Method, name: str) -> bool:
    names = [*plugin.options, "series"] if plugin.takes_series else plugin.options
    return bool(find(name, names))


def choose_methods(
    calls: Sequence[Call], options: Mapping[str, Any], horizon: Any = None, level: Any = None
) -> list[Chosen]:
    """Return each method with each combination of its options.

    An option goes to all the methods that have it, and at least one must have it.
    """
    if not calls:
        raise InputError("name a method, with --estimator, --test or --forecaster")
    if horizon is not None and horizon not in range(1, MAX_HORIZON + 1):
        raise InputError(f"horizon must be a whole number from 1 to {MAX_HORIZON:,}, not {horizon}")
    if level is not None and not (isinstance(level, float) and 0 < level < 1):
        raise InputError(f"level must lie between 0 and 1, not {level}")
    if horizon is not None and not any(isinstance(plugin, Forecaster) for plugin, _ in calls):
        warn("--horizon", "it applies to forecasters, but none was named, so it is ignored")
    if level is not None and not any("level" in plugin.supplied for plugin, _ in calls):
        warn("--level", "it applies to methods with intervals of their own, but none was named")
    horizons, document = range(1, int(horizon or 1) + 1), Document("estimator", Path())
    chosen = {}
    try:
        for key in options:
            if not any(has_option(plugin, key) for plugin, _ in calls):
                supplied = any(key in plugin.supplied for plugin, _ in calls)
                if supplied and key in ("horizon", "level"):
                    raise ValueError(f"{key} is set with --{key}")
                calls[0][0].option(key)  # raises, with the nearest name
        for plugin, in_brackets in calls:
            shared = {
                k: v
                for k, v in options.items()
                if has_option(plugin, k) and not find(k, in_brackets)
            }
            choice = Choice(plugin.name, plugin.option, plugin.required)
            raw, document.name = {"name": plugin.name} | shared | in_brackets, plugin.kind
            for entry in read_entries(document, plugin.key, raw, {plugin.name: choice}.__getitem__):
                if entry.size > MAX_VARIANTS:
                    raise ValueError(f"more than the limit of {MAX_VARIANTS:,} {plugin.key}")
                for given in entry.combinations(document):
                    method = Chosen(plugin, given, horizons, level or 0.95)
                    chosen[method.variant().key] = method
    except ValueError as error:
        raise InputError(str(error)) from None
    document.raise_faults()
    return list(chosen.values())


def view(series: Series, variant: Variant) -> tuple[Array, list[str]]:
    """Return the part of the series that a method is given, and the names of its columns."""
    names = series.names if variant.multivariate else [series.names[variant.column or 0]]
    return variant.sees(series.values[None], len(series.values))[0], names


def suited(series: Series, chosen: Sequence[Chosen]) -> list[tuple[Method, Variant]]:
    """Return each plugin with its variant for this series.

    Raises InputError with every reason why a method cannot take the series.
    """
    faults = [fault for each in chosen if (fault := _fault(series, each))]
    if faults:
        raise InputError(*dict.fromkeys(faults))
    methods = [(each.plugin, each.variant(len(series.names))) for each in chosen]
    for plugin, variant in methods:
        of_variance = "omega" in variant.parameters or plugin.name == "arch_lm"
        x, names = view(series, variant)
        if of_variance and x.min() > 0 and x.mean() > 3 * np.diff(x, axis=0).std():
            warn(
                series.table.source,
                f"{names[0]!r} looks like prices, but {plugin.name} is for returns; "
                "pass --transform log,diff,percent",
            )
            break
    return methods


def _fault(series: Series, chosen: Chosen) -> str | None:
    """Return why a method cannot take the series, or None if it can."""
    plugin, variant, width = chosen.plugin, chosen.variant(), len(series.names)
    name, options, source = plugin.name, variant.own_options, series.table.source
    latent = inspect.signature(plugin.function).parameters.get("latent")
    if latent and latent.default is REQUIRED:
        return f"{name} takes `latent`, which only a simulated series has"
    if variant.column is not None and variant.column >= width:
        wanted = variant.column + 1
        return f"{name} asks for series {wanted}, but the data have {count(width, 'column')}"
    if width > 1 and not chosen.takes_several:
        return (
            f"{name} takes one series, but the data have {width} columns; name one --column, "
            f"or choose among them, as in {name}(series=1)"
        )
    if plugin.multivariate and width < (least := plugin.narrowest(options)):
        return f"{name} needs at least {least} columns, but the data have {width}; repeat --column"
    x, names = view(series, chosen.variant(width))
    if len(x) < (shortest := max(plugin.shortest(options, len(names), variant.horizon), 2)):
        return (
            f"{source}: {len(x)} values are too few for {variant.label}; "
            f"the series is too short, and needs at least {shortest}"
        )
    x = x.reshape(len(x), -1)
    if plugin.nonnegative and x.min() < 0:
        at = int((x < 0).any(axis=1).argmax())
        return f"{series.table.place(at)}: {x[at].min():g} is negative, which {name} cannot take"
    if (constant := x.min(axis=0) == x.max(axis=0)).any():
        return f"{source}: {names[constant.argmax()]!r} is constant, so there is nothing to fit"
    return None
