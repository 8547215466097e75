"""What every plugin declares about itself, and where declarations are kept."""

import contextlib
import copy
import inspect
import re
from collections.abc import Callable, Iterator, Mapping
from contextvars import ContextVar
from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any, ClassVar, Self, TypeVar

from tsmc.plugins.option_advice import advice_on
from tsmc.plugins.options import REQUIRED, Option, read_options
from tsmc.text import Scalar, find, unknown

Function = TypeVar("Function", bound=Callable[..., Any])
BUILT_IN_PACKAGES = ("tsmc.models", "tsmc.estimators", "tsmc.hypothesis_tests", "tsmc.forecasters")
#: No plugin can have these names. Any other built-in gives way to a user's plugin of its name, so
#: that a new built-in breaks no study.
_RESERVED = {
    *(("model", name) for name in ("ar", "garch", "arch_noisy_squares", "arch_noisy_levels")),
    *(("estimator", f"ar_{name}") for name in ("burg", "jacobi", "lp", "natural", "ochi", "ols")),
    *(("estimator", f"arch_{name}") for name in ("burg", "ochi", "ols", "yule_walker")),
    *(("estimator", name) for name in ("ar_select", "ar_yule_walker", "garch_qmle")),
    *(("estimator", f"arch_acov_{name}") for name in ("levels", "squares")),
}


#: A field with this metadata enters fingerprints only when it is set, so that stored ones hold.
ADDED = {"added": True}


@dataclass(frozen=True, eq=False, kw_only=True)
class Plugin:
    """A named function that a study can use, with what its decorator has said about it.

    The fields of this class and its subclasses, in their order, are part of stored fingerprints.
    A new one must therefore have the metadata `ADDED`.
    """

    kind: ClassVar[str]

    function: Callable[..., Any]
    name: str
    batched: bool = False
    compiled: bool = False
    version: int | str | None = None

    @property
    def declaration(self) -> list[Any]:
        """Return the function and what was said about it, as they enter a fingerprint."""
        values = []
        for each in fields(self):
            value = getattr(self, each.name)
            if each.metadata != ADDED:
                values.append(value)
            elif value is not each.default:
                values += [each.name, value]
        return values

    @property
    def supplied(self) -> tuple[str, ...]:
        """Return the names of the arguments that tsmc fills in, which are therefore not options."""
        return ()

    @property
    def takes_array(self) -> bool:
        """Return whether the function's first argument is an array: a series, or innovations."""
        return True

    @cached_property
    def options(self) -> dict[str, Option]:
        return read_options(self.function, self.supplied, self.takes_array)

    @cached_property
    def arguments(self) -> frozenset[str]:
        return frozenset(inspect.signature(self.function).parameters)

    @property
    def defaults(self) -> dict[str, Scalar]:
        """Return the defaults that a study could have written. Others stay inside the function."""
        options = self.options.values()
        return {each.name: each.default for each in options if isinstance(each.default, Scalar)}

    @property
    def required(self) -> list[str]:
        return [each.name for each in self.options.values() if each.default is REQUIRED]

    @property
    def built_in(self) -> bool:
        return (self.function.__module__ or "").startswith(BUILT_IN_PACKAGES)

    @property
    def description(self) -> str:
        return (inspect.getdoc(self.function) or "").partition("\n")[0]

    def calling(self, function: Callable[..., Any]) -> Self:
        """Return a copy whose function is a stand-in, such as its compiled or debugged form."""
        twin = copy.copy(self)
        object.__setattr__(twin, "function", function)
        return twin

    def option(self, name: str) -> Option:
        """Look an option up in any letter case, or raise ValueError with the nearest name."""
        if found := find(name, self.options):
            return self.options[found]
        if not self.options:
            raise ValueError(f"{self.name} has no options, so {name!r} does not apply")
        if self.built_in and (advice := advice_on(name, self.options)):
            raise ValueError(f"{self.name}: {advice}")
        raise ValueError(f"{self.name}: {unknown('option', name, self.options)}")


#: These hold tsmc's own plugins and those of other imported modules, by kind and name.
built_ins: dict[tuple[str, str], Plugin] = {}
declared: dict[tuple[str, str], Plugin] = {}
#: While a plugin file runs, its plugins go here instead, so that they belong to one study alone.
_collector: ContextVar[list[Plugin] | None] = ContextVar("collector", default=None)


@contextlib.contextmanager
def collecting() -> Iterator[list[Plugin]]:
    """Gather the plugins that are declared within the block, as while a plugin file runs."""
    plugins: list[Plugin] = []
    token = _collector.set(plugins)
    try:
        yield plugins
    finally:
        _collector.reset(token)


def name_taken(plugin: Plugin) -> ValueError:
    kind = f"an {plugin.kind}" if plugin.kind[0] in "aeiou" else f"a {plugin.kind}"
    return ValueError(f"there is already {kind} named {plugin.name}; choose another name")


def register(plugin: Plugin) -> None:
    """Check a plugin's name and arguments, and put it where a registry will find it."""
    key = plugin.kind, plugin.name
    if not re.fullmatch(r"[^\W\d]\w*", plugin.name):
        raise ValueError(f"{plugin.name!r} cannot name a plugin; pass name='some_name'")
    if not plugin.arguments and plugin.takes_array:
        raise TypeError(f"{plugin.name} must take an array as its first argument")
    if plugin.batched and "rng" in plugin.arguments:
        raise TypeError(f"{plugin.name}: `rng` belongs to one replicate, so it cannot be batched")
    if plugin.batched and plugin.compiled:
        raise TypeError(f"{plugin.name}: a compiled function takes one series, so is not batched")
    if plugin.built_in:
        built_ins[key] = plugin
        return
    if key in _RESERVED:
        raise name_taken(plugin)
    if (collected := _collector.get()) is not None:
        collected.append(plugin)
        if plugin.function.__module__.startswith("tsmc_plugin_"):
            return
        # A measure joins a study without being named, so that of a helper file must stay with it.
        loader = getattr(plugin.function, "__globals__", {}).get("__loader__")
        if plugin.kind == "measure" and hasattr(loader, "scope"):
            return
    declared[key] = plugin


def declaring(kind: type[Plugin], function: Any, name: str | None, **facts: Any) -> Any:
    """Return a decorator that registers a plugin of this kind.

    A decorator written without brackets already has its `function`, and is applied at once.
    """
    known = [each.name for each in fields(kind) if each.name != "function"]
    if stray := facts.keys() - known:
        raise TypeError(f"tsmc.{kind.kind}: {unknown('argument', min(stray), known)}")

    def decorate(function: Function) -> Function:
        register(kind(function=function, name=name or function.__name__, **facts))
        return function

    return decorate if function is None else decorate(function)


def call_with_named(function: Callable[..., Any], offered: Mapping[str, Any]) -> Any:
    """Call a function with those of `offered` that it names, or with all if it takes `**`."""
    named = inspect.signature(function).parameters
    takes_all = any(each.kind is each.VAR_KEYWORD for each in named.values())
    return function(**{k: v for k, v in offered.items() if takes_all or k in named})


def call_with(function: Callable[..., Any], options: Any, **offered: Any) -> Any:
    """Call a function with the options, and with those of `offered` that it names."""
    named = inspect.signature(function).parameters if offered else ()
    return function(**{k: v for k, v in offered.items() if k in named} | dict(options))
