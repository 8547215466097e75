"""One top-level statement: the names it binds, what it mentions, and whether it does more."""

import ast
import builtins
import copy
import dis
import re
import warnings
from collections.abc import Iterator
from functools import cached_property
from types import CodeType
from typing import Any

from tsmc.plugins.python.source_file import Source, strings

Import = ast.Import | ast.ImportFrom
_FUNCTIONS = ast.FunctionDef | ast.AsyncFunctionDef
_DECLARES = re.compile(r"tsmc\.(estimator|test|forecaster|model|truth|measure)")
#: These decorators keep the function nowhere but under its name.
_WRAPS = re.compile(
    r"numba\.(n?jit|(gu)?vectorize|extending\.register_jitable)|dataclasses\.dataclass"
    r"|functools\.(cache|lru_cache|cached_property)|builtins\.(staticmethod|classmethod|property)"
)
#: These calls make a value and do nothing else.
_MAKES = re.compile(
    r"(math|typing|annotated_types)\.\w+|pathlib\.Path|collections\.namedtuple|functools\.partial"
    r"|dataclasses\.field|tsmc\.(Details|Properties)|logging\.getLogger"
    r"|builtins\.(abs|bool|dict|float|frozenset|int|len|list|max|min|range|round|set|str|tuple)"
    r"|numpy\.(arange|array|asarray|diag|empty|eye|finfo|float64|full|linspace|ones|zeros)"
    r"|numpy\.random\.(default_rng|RandomState)|random\.Random"
)
_MAKES_FROM_ONE = re.compile(r"numpy\.(exp|log|sqrt)")  # a second argument would be written to
_PLAIN_BASES = re.compile(r"(builtins|typing|enum|abc)\.\w+")
#: Python itself looks these up in a module.
_SPECIAL = {"__all__", "__getattr__", "__path__", "__builtins__"}


def statements_of(source: Source) -> list["Statement"]:
    nodes = source.statements()
    origins = {name: f"builtins.{name}" for name in vars(builtins)}
    for node in nodes:
        for alias in node.names if isinstance(node, Import) else ():
            base = f"{source.base_of(node)}." if isinstance(node, ast.ImportFrom) else ""
            origins[bound_by(alias)] = base + (alias.name if alias.asname else bound_by(alias))
    for node in nodes:
        for name in () if isinstance(node, Import) else _bound(node):
            origins.pop(name, None)
    return [Statement(node, origins) for node in nodes]


def bound_by(alias: ast.alias) -> str:
    return alias.asname or alias.name.partition(".")[0]


class Statement:
    def __init__(self, node: ast.stmt, origins: dict[str, str]) -> None:
        self.node, self._origins = node, origins
        self.binds = _bound(node)
        #: Whether it can matter to code that mentions none of its names.
        self.acts = not self._only_binds(node) or bool(self.binds & _SPECIAL)
        decorators = getattr(node, "decorator_list", ())
        self.declares = any(_DECLARES.fullmatch(self._origin(_called(d))) for d in decorators)

    @cached_property
    def nodes(self) -> list[ast.AST]:
        return list(ast.walk(self.node))

    @cached_property
    def names(self) -> set[str]:
        """Return the globals that the statement uses, but no local variable of the same name."""
        try:
            with warnings.catch_warnings(action="ignore"):
                code = compile(ast.Module([self.node], []), "", "exec", dont_inherit=True)
        except SyntaxError:
            return {node.id for node in self.nodes if isinstance(node, ast.Name)}
        return set(_globals(code))

    @cached_property
    def attributes(self) -> set[str]:
        return {node.attr for node in self.nodes if isinstance(node, ast.Attribute)}

    @cached_property
    def handled(self) -> set[str]:
        """Return the last word of each name that is used whole: `b` in `f(a.b)`, but not in
        `a.b.c`.
        """
        inner = {id(node.value) for node in self.nodes if isinstance(node, ast.Attribute)}
        outer = [node for node in self.nodes if id(node) not in inner]
        names = {node.id for node in outer if isinstance(node, ast.Name)}
        return names | {node.attr for node in outer if isinstance(node, ast.Attribute)}

    @cached_property
    def strings(self) -> set[str]:
        return strings(self.nodes)

    @cached_property
    def outside(self) -> set[str]:
        """Return the full names of the imported things that the statement uses."""
        return {self._origin(n) for n in self.nodes if isinstance(n, ast.Name | ast.Attribute)}

    @cached_property
    def imports(self) -> list[Import]:
        return [node for node in self.nodes if isinstance(node, Import)]

    def _origin(self, node: ast.AST) -> str:
        if isinstance(node, ast.Attribute):
            return f"{self._origin(node.value)}.{node.attr}"
        return self._origins.get(node.id, "") if isinstance(node, ast.Name) else ""

    def _only_binds(self, node: ast.stmt) -> bool:
        if isinstance(node, Import):
            return all(alias.name != "*" for alias in node.names)
        if isinstance(node, ast.Assign | ast.AnnAssign):
            stored = (n for n in ast.walk(node) if isinstance(getattr(n, "ctx", None), ast.Store))
            plain = all(isinstance(n, ast.Name | ast.Tuple | ast.List) for n in stored)
            return plain and self._inert(node)
        if not isinstance(node, _FUNCTIONS | ast.ClassDef):
            return isinstance(node, ast.Pass | ast.Expr) and isinstance(
                getattr(node, "value", ast.Constant(None)), ast.Constant
            )
        for decorator in node.decorator_list:
            origin = self._origin(_called(decorator))
            arguments = ast.iter_child_nodes(decorator) if isinstance(decorator, ast.Call) else ()
            known = _DECLARES.fullmatch(origin) or _WRAPS.fullmatch(origin)
            if not known or not all(map(self._inert, arguments)):
                return False
        if isinstance(node, ast.ClassDef):  # a base or a metaclass of the user's may record it
            plain = all(_PLAIN_BASES.fullmatch(self._origin(base)) for base in node.bases)
            return plain and not node.keywords and all(map(self._only_binds, node.body))
        return all(map(self._inert, filter(None, [node.args, node.returns])))

    def _inert(self, node: ast.AST) -> bool:
        """Return whether evaluating a node changes nothing."""
        if isinstance(node, ast.Lambda):
            return self._inert(node.args)
        if isinstance(node, ast.Call):
            origin, count = self._origin(node.func), len(node.args) + len(node.keywords)
            on_text = isinstance(getattr(node.func, "value", None), ast.Constant)
            makes = _MAKES.fullmatch(origin) or (count == 1 and _MAKES_FROM_ONE.fullmatch(origin))
            if not (on_text or makes) or any(each.arg == "key" for each in node.keywords):
                return False
        return not isinstance(node, ast.NamedExpr) and all(
            map(self._inert, ast.iter_child_nodes(node))
        )


def without_docstrings(node: Any) -> Any:
    """Return a copy of a statement without its docstrings. The copy shares its expressions."""
    node = copy.copy(node)
    if isinstance(node, _FUNCTIONS | ast.ClassDef) and ast.get_docstring(node) is not None:
        node.body = node.body[1:]
    for block in ("body", "orelse", "handlers", "finalbody", "cases"):
        if hasattr(node, block):
            setattr(node, block, list(map(without_docstrings, getattr(node, block))))
    return node


def _called(decorator: ast.expr) -> ast.expr:
    return decorator.func if isinstance(decorator, ast.Call) else decorator


def _bound(node: ast.stmt) -> set[str]:
    if isinstance(node, _FUNCTIONS | ast.ClassDef):
        return {node.name}
    if isinstance(node, Import):
        return set(map(bound_by, node.names))
    targets = getattr(node, "targets", None) or [getattr(node, "target", ast.Pass())]
    names = (each for target in targets for each in ast.walk(target) if isinstance(each, ast.Name))
    return {name.id for name in names if isinstance(name.ctx, ast.Store)}


def _globals(code: CodeType) -> Iterator[str]:
    for step in dis.get_instructions(code):
        if "GLOBAL" in step.opname or step.opname in ("LOAD_NAME", "DELETE_NAME"):
            yield step.argval
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _globals(constant)
