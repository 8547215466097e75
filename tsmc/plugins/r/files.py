"""A plugin file in R, and the files that it sources."""

import inspect
from collections.abc import Callable
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any

from tsmc.plugins.declare import Plugin, collector, register
from tsmc.plugins.methods import METHODS, Method
from tsmc.plugins.models import Model, Properties
from tsmc.plugins.python.files import PluginFile
from tsmc.plugins.python.sources import Source
from tsmc.plugins.r.functions import RFunction, RPlugin
from tsmc.plugins.r.session import Session
from tsmc.plugins.r.wire import decode, encode, plain
from tsmc.plugins.truths import Truth
from tsmc.text import digest, unknown

_KINDS: tuple[type[Plugin], ...] = (*METHODS, Model, Truth)
_PYTHON_ONLY = {"function", "name", "compiled", "statistics", "details", "components"}


@dataclass(frozen=True)
class RFile(PluginFile):
    """It keeps what R found in it, so that loading it again does not start R."""

    findings: bytes = b""

    @classmethod
    def read(cls, path: Path) -> "RFile":
        """Raises ValueError with the line and cause."""
        path = path.resolve()
        try:
            content = path.read_bytes()
        except OSError as error:
            raise ValueError(f"cannot read {path}: {error.strerror}") from None
        try:
            return cls.of(path, content.decode("utf-8-sig"), {})
        except UnicodeError:  # as R for Windows long wrote them
            return cls.of(path, content.decode("latin-1"), {})

    @classmethod
    def of(cls, path: Path, text: str, helpers: dict[str, str]) -> "RFile":
        """Files that are not among `helpers` are read from disk."""
        session = _session(path, text, helpers)
        found = dict(session.start())
        session.close()
        held = sorted(found.pop("held").items())
        sourced = (Source(k, str(path.parent / k), v) for k, v in held if k != path.name)
        main = Source(path.name, str(path), text)
        return cls(main, tuple(sourced), findings=b"".join(encode(found)))

    def load(self) -> list[Plugin]:
        helpers = {each.module: each.text for each in self.helpers}
        session = _session(Path(self.source.path), self.source.text, helpers)
        plugins: list[Plugin] = []
        token = collector.set(plugins)
        try:
            for declaration in decode(self.findings)["declarations"]:
                try:
                    register(_plugin(session, **declaration))
                except (TypeError, ValueError) as error:
                    raise ValueError(f"{declaration['place']}: {error}") from None
        finally:
            collector.reset(token)
        return plugins

    def fingerprint(self, plugin: Plugin) -> str:
        """All the code, but for the calls that do nothing but declare another plugin."""
        found, own = decode(self.findings), ("", f"{plugin.kind} {plugin.name}")
        main = zip(found["code"].pop(self.source.module), found["owners"], strict=True)
        sourced = sorted(digest(name, *calls) for name, calls in found["code"].items())
        return digest("R", *(call for call, owner in main if owner in own), *sourced)


def _session(path: Path, text: str, helpers: dict[str, str]) -> Session:
    held = helpers | {path.name: text}
    return Session({"folder": path.parent.as_posix(), "main": path.name, "held": held})


def _plugin(
    session: Session, kind: str, name: str, place: str, comment: str, facts: Any, formals: Any
) -> Plugin:
    key, declared = f"{kind} {name}", next(each for each in _KINDS if each.kind == kind)
    facts = plain(facts or {})
    for each in formals.keys() - {key}:
        facts[each.split()[-1]] = RFunction(session, each, formals[each])
    allowed = {each.name for each in fields(declared)} - _PYTHON_ONLY
    if stray := facts.keys() - allowed:
        raise ValueError(f"tsmc_{kind}: {unknown('argument', min(stray), sorted(allowed))}")
    declaration = session, key, formals[key], comment
    if declared is Truth:
        return Truth(function=RFunction(*declaration), name=name)
    function = RPlugin(*declaration, batched=bool(facts.get("batched")))
    if declared is Model:
        facts = _model_facts(facts)
    plugin = declared(function=function, name=name, **facts)
    function.method = plugin if isinstance(plugin, Method) else None
    return plugin


def _model_facts(facts: dict[str, Any]) -> dict[str, Any]:
    defaults: dict[str, Any] = {"burn_in": 500, "lags": [], "properties": None}
    facts = defaults | facts
    families = [facts["lags"]] if isinstance(facts["lags"], str) else facts["lags"]
    properties = facts["properties"] and _properties(facts["properties"], facts["burn_in"])
    return facts | {"lags": dict.fromkeys(families, float), "properties": properties}


def _properties(function: RFunction, burn_in: int) -> Callable[..., Properties]:
    def properties(innovations: Any, **parameters: Any) -> Properties:
        found = function(innovations=innovations, **parameters) or {}
        found.setdefault("burn_in", burn_in)
        if isinstance(found.get("warnings"), str):
            found["warnings"] = [found["warnings"]]
        return Properties(**found)

    named = function.__signature__.parameters.values()
    first = inspect.Parameter("innovations", inspect.Parameter.POSITIONAL_ONLY)
    signature = inspect.Signature([first, *(each for each in named if each.name != first.name)])
    properties.__signature__ = signature  # type: ignore[attr-defined]
    return properties
