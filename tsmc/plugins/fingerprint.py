"""A digest of the code behind one plugin, so that an edit redoes that plugin's results alone."""

import ast
import inspect
import sys
from collections.abc import Iterator
from types import CodeType, ModuleType
from typing import Any

from tsmc.plugins.declare import Plugin
from tsmc.plugins.files import PluginFile, imported_modules
from tsmc.text import Scalar, digest

_DEFINITIONS = (ast.FunctionDef, ast.AsyncFunctionDef, ast.ClassDef)


def fingerprint(plugin: Plugin, file: PluginFile | None) -> str:
    if plugin.version is not None:
        return f"version {plugin.version}"
    if file is not None:
        return digest(*_source_parts(plugin, file))
    package = (plugin.function.__module__ or "").partition(".")[0]
    release = str(getattr(sys.modules.get(package), "__version__", ""))
    return digest(release, *_value_parts(plugin.function, package, set()))


def _source_parts(plugin: Plugin, file: PluginFile) -> Iterator[str]:
    """The top-level statements that the plugin can reach, without comments or docstrings."""
    statements = [s for s in _parse(file.source.text).body if not _only_as_script(s)]
    bound = [_bound_names(statement) for statement in statements]
    needed = {plugin.function.__name__}
    whole_file = not any(plugin.function.__name__ in (names or ()) for names in bound)
    while True:
        used = [
            statement
            for statement, names in zip(statements, bound, strict=True)
            if whole_file or names is None or names & needed
        ]
        mentioned = {n.id for s in used for n in ast.walk(s) if isinstance(n, ast.Name)}
        if mentioned <= needed:
            break
        needed |= mentioned
    for statement in used:
        if isinstance(statement, ast.Import | ast.ImportFrom) and not whole_file:
            statement.names = [a for a in statement.names if _alias(a) in needed | {"*"}]
        yield ast.unparse(statement)
    imports = {name for statement in used for name in imported_modules(statement, file.source)}
    if any(helper.module in imports for helper in file.helpers):
        yield from (ast.unparse(_parse(helper.text)) for helper in file.helpers)


def _parse(text: str) -> ast.Module:
    tree = ast.parse(text)
    for node in ast.walk(tree):
        if isinstance(node, (ast.Module, *_DEFINITIONS)) and ast.get_docstring(node) is not None:
            del node.body[0]
    return tree


def _only_as_script(statement: ast.stmt) -> bool:
    return isinstance(statement, ast.If) and ast.unparse(statement.test) == "__name__ == '__main__'"


def _alias(alias: ast.alias) -> str:
    return alias.asname or alias.name.partition(".")[0]


def _bound_names(statement: ast.stmt) -> set[str] | None:
    """The names that a statement defines, or None if it may have other effects."""
    if isinstance(statement, _DEFINITIONS):
        # Another decorator may file the function somewhere that any plugin can look.
        decorators = [ast.unparse(each).partition("(")[0] for each in statement.decorator_list]
        known = ("estimator", "model", "jit", "cache", "dataclass")
        return {statement.name} if all(each.endswith(known) for each in decorators) else None
    if isinstance(statement, ast.Import | ast.ImportFrom):
        names = {_alias(alias) for alias in statement.names}
        return None if "*" in names else names
    if isinstance(statement, ast.Assign | ast.AnnAssign):
        targets = statement.targets if isinstance(statement, ast.Assign) else [statement.target]
        if all(isinstance(target, ast.Name) for target in targets):
            return {ast.unparse(target) for target in targets}
    return None


def _value_parts(value: Any, package: str, seen: set[int]) -> Iterator[str]:
    """For a function from a package, script or notebook: its bytecode and all that it refers to."""
    value = getattr(value, "py_func", value)  # the function behind a numba dispatcher
    if isinstance(value, Scalar | bytes):
        yield repr(value)
    elif isinstance(value, frozenset | set):
        yield repr(sorted(map(repr, value)))
    elif isinstance(value, tuple):
        for item in value:
            yield from _value_parts(item, package, seen)
    elif isinstance(value, CodeType):
        yield from _value_parts((value.co_code, value.co_names, value.co_consts), package, seen)
    elif id(value) not in seen:
        seen.add(id(value))
        yield from _value_parts(_contents(value, package), package, seen)


def _contents(value: Any, package: str) -> Any:
    import cloudpickle

    if isinstance(value, ModuleType):
        own = value.__name__.partition(".")[0] == package and getattr(value, "__file__", None)
        return inspect.getsource(value) if own and own.endswith(".py") else value.__name__
    if inspect.isroutine(value) or inspect.isclass(value):
        if (getattr(value, "__module__", None) or "").partition(".")[0] != package:
            return value.__name__
        if inspect.isclass(value):
            members = vars(value).values()
            return tuple(v for v in members if isinstance(v, Scalar) or inspect.isfunction(v))
    if inspect.isfunction(value):
        referred = [value.__globals__.get(name) for name in _global_names(value.__code__)]
        closure = [cell.cell_contents for cell in value.__closure__ or ()]
        return value.__code__, value.__defaults__, value.__kwdefaults__, *referred, *closure
    try:
        return cloudpickle.dumps(value)
    except Exception:  # a lock, a handle or the like, which has no content to compare
        return type(value).__qualname__


def _global_names(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _global_names(constant)
