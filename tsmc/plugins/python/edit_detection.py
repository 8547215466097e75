"""Finding the statements that could matter to a plugin.

A statement is left out only if it provably cannot matter: all that it does is bind names, and
nothing that is kept mentions them or could look them up.
"""

import ast
import copy
import re
from collections import defaultdict
from collections.abc import Iterable, Sized

from tsmc.plugins.python.helper_files import LOADERS
from tsmc.plugins.python.source_file import Source, file_module
from tsmc.plugins.python.statements import (
    Import,
    Statement,
    bound_by,
    statements_of,
    without_docstrings,
)

#: With any of these, code can reach what it does not name.
_LOOKS_UP = re.compile(
    r"builtins\.(globals|eval|exec|__import__)|sys\.(modules|_getframe)|tsmc\.fit"
    r"|(\w*pickle|joblib|dill)\.loads?"
    r"|(importlib|inspect|pkgutil|runpy|gc)\.(?!signature|resources|metadata|collect)\w+"
)
_LOOKS_UP_ON = {"__globals__", "f_globals", "__subclasses__", "getmodule", "modules"} | LOADERS


class Reach:
    """The code that the function named `root` can reach, or all the code if none has that name."""

    def __init__(self, main: Source, helpers: Iterable[Source], root: str) -> None:
        self._main = main
        self._helpers = {source.module: source for source in helpers}
        self._running = {main: statements_of(main)}  # in the order of their imports
        self._needed: dict[str, set[str]] = defaultdict(lambda: {root})
        self._whole: set[str] = set()  # modules of which every statement counts
        self._held: set[str] = set()  # modules that the code holds as objects
        self._handles: set[str] = set()  # the code's names for those modules
        self._attributes: set[str] = set()
        self._handled: set[str] = set()
        self._words: set[str] = set()  # words in strings that may be formulas
        self._kept: dict[Statement, list[ast.alias]] = {}
        self._settle()
        if not any(root in each.binds and not isinstance(each.node, Import) for each in self._kept):
            self._whole |= {main.module, *self._helpers}
            self._settle()

    @property
    def helpers(self) -> list[Source]:
        """Return the helper modules that have a statement within reach."""
        return [source for source in list(self._running)[1:] if self._text(source)]

    def parts(self) -> list[str]:
        """Return the code within reach, without comments, docstrings or layout."""
        others = (ast.unparse(ast.Module(self._text(source), [])) for source in self.helpers)
        return [*map(ast.unparse, self._text(self._main)), *others]

    def _text(self, source: Source) -> list[ast.stmt]:
        reads_docstrings = any({"__doc__", "getdoc"} & (s.attributes | s.names) for s in self._kept)
        nodes = []
        for statement in self._running[source]:
            idle = not (statement.acts or statement.binds)
            counts = reads_docstrings if idle else statement in self._kept
            if counts:
                node = (
                    copy.copy(statement.node)
                    if reads_docstrings
                    else without_docstrings(statement.node)
                )
                if isinstance(node, Import):
                    node.names = self._kept[statement]
                nodes.append(node)
        return nodes

    def _settle(self) -> None:
        """Go through the statements again and again, until a pass finds nothing new."""
        while True:
            size_before = self._size()
            for source, statements in list(self._running.items()):
                for statement in statements:
                    self._consider(source, statement)
            if self._handles & self._handled:  # whoever is given a module can take anything from it
                self._whole |= self._held
            if self._size() == size_before:
                return

    def _size(self) -> int:
        """Return a count that grows whenever anything new comes within reach."""
        sets = (self._whole, self._held, self._handles, self._attributes, self._words)
        parts: tuple[Sized, ...]
        parts = (self._running, self._kept, *self._kept.values(), *self._needed.values(), *sets)
        return sum(map(len, parts))

    def _wanted(self, source: Source, name: str, declared: bool = False) -> bool:
        return (
            source.module in self._whole
            or name in self._needed[source.module]
            or (source.module in self._held and name in self._attributes)
            or (name in self._words and not declared)
        )

    def _consider(self, source: Source, statement: Statement) -> None:
        node = statement.node
        if isinstance(node, Import):
            self._run(source.imports([node]))
            used = [a for a in node.names if statement.acts or self._wanted(source, bound_by(a))]
            if used:
                self._kept[statement] = used
                self._import(source, node, used)
            return
        wanted = any(self._wanted(source, name, statement.declares) for name in statement.binds)
        if statement.acts or wanted:
            if statement not in self._kept:
                self._keep(source, statement)
            for inner in statement.imports:
                self._run(source.imports([inner]))
                self._import(source, inner, inner.names)

    def _keep(self, source: Source, statement: Statement) -> None:
        self._kept[statement] = []
        self._needed[source.module] |= statement.names
        self._attributes |= statement.attributes
        self._handled |= statement.handled
        for text in statement.strings:
            if "(" in text or "@" in text:  # a formula, which a library evaluates in our globals
                self._words.update(re.findall(r"\w+", text))
            self._take_whole(m for m in self._helpers if m.startswith(file_module(text)))
        calls = (node for node in statement.nodes if isinstance(node, ast.Call) and not node.args)
        reads_namespace = not isinstance(statement.node, ast.FunctionDef) and any(
            ast.unparse(call.func) in ("vars", "locals") for call in calls
        )
        words = statement.attributes | (statement.names & LOADERS)
        if (
            reads_namespace
            or words & _LOOKS_UP_ON
            or any(map(_LOOKS_UP.fullmatch, statement.outside))
        ):
            self._whole.add(self._main.module)
            self._take_whole(self._helpers)

    def _import(self, source: Source, node: Import, aliases: list[ast.alias]) -> None:
        base = source.base_of(node) if isinstance(node, ast.ImportFrom) else ""
        for alias in aliases:
            if alias.name == "*":
                self._needed[base] |= self._needed[source.module] | self._attributes
                self._take_whole([base] if source.module in self._whole else [])
                continue
            self._needed[base].add(alias.name)
            if base:
                modules = [f"{base}.{alias.name}"]
            else:
                modules = list(source.imports([ast.Import([alias])]))
            inside = [m for m in self._helpers if any(f"{m}.".startswith(f"{n}.") for n in modules)]
            self._held.update(inside)
            if inside or alias.name in self._handles:
                self._handles |= {bound_by(alias), *(part for m in inside for part in m.split("."))}
            if source.module in self._whole and source is not self._main:
                self._take_whole(inside)

    def _take_whole(self, modules: Iterable[str]) -> None:
        modules = [name for name in modules if name in self._helpers]
        self._whole.update(modules)
        self._run(modules)

    def _run(self, modules: Iterable[str]) -> None:
        for source in filter(None, map(self._helpers.get, modules)):
            if source not in self._running:
                self._running[source] = statements_of(source)
