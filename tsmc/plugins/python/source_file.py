"""One file of the user's code, held as text, and what can be read from it without running it."""

import ast
import functools
import hashlib
import linecache
import tokenize
import warnings
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from types import CodeType


@dataclass(frozen=True)
class Source:
    module: str
    path: str
    text: str

    @classmethod
    def read(cls, path: Path, module: str) -> "Source":
        """Read a Python file, or raise ValueError."""
        try:
            with tokenize.open(path) as file:
                return cls(module, str(path), file.read())
        except OSError as error:
            raise ValueError(f"cannot read {path}: {error.strerror}") from None
        except (SyntaxError, UnicodeError):
            raise ValueError(f"{path} is not UTF-8 text, which Python expects") from None

    @classmethod
    def opaque(cls, path: Path, module: str) -> "Source":
        """Represent a file that is not Python by a statement that changes with it.

        The statement is never run.
        """
        try:
            content = hashlib.sha256(path.read_bytes()).hexdigest()
        except OSError:
            content = "unreadable"
        return cls(module, "", f"opaque({content!r})")

    @classmethod
    def stored(cls, texts: Mapping[str, str]) -> tuple["Source", ...]:
        """Rebuild modules from a manifest, which has their names and texts but not their paths."""
        packages = {parent for name in texts for parent in with_parents(name)[:-1]}
        return tuple(
            cls(name, f"{name}/__init__.py" if name in packages else f"{name}.py", text)
            for name, text in texts.items()
        )

    @property
    def is_package(self) -> bool:
        return Path(self.path).name == "__init__.py"

    def show_in_tracebacks(self) -> None:
        """Let tracebacks and pdb show these lines, even where the file does not exist."""
        linecache.cache[self.path] = (len(self.text), None, self.text.splitlines(True), self.path)

    def compile(self) -> CodeType:
        self.show_in_tracebacks()
        return compile(self.text, self.path, "exec", dont_inherit=True)

    def statements(self) -> list[ast.stmt]:
        """Return the statements that an import runs, or raise ValueError on bad syntax."""
        try:
            return _statements(self.text)
        except SyntaxError as error:
            raise ValueError(f"{self.path}:{error.lineno}: SyntaxError: {error.msg}") from None

    def base_of(self, node: ast.ImportFrom) -> str:
        """Return the full name of the module after `from`, with any leading dots resolved."""
        parts = self.module.split(".")
        if self.is_package:
            parts.append("__init__")
        above = parts[: -node.level] if node.level else []
        return ".".join(filter(None, [*above, node.module]))

    def imports(self, nodes: Iterable[ast.AST]) -> Iterator[str]:
        """Yield every dotted name that these nodes could import, parent packages included."""
        for node in nodes:
            if isinstance(node, ast.Import | ast.ImportFrom):
                base = f"{self.base_of(node)}." if isinstance(node, ast.ImportFrom) else ""
                for alias in node.names:
                    yield from with_parents(base + alias.name)


def with_parents(module: str) -> list[str]:
    parts = module.split(".")
    return [".".join(parts[: end + 1]) for end in range(len(parts))]


def file_module(name: str, number: int | str = "") -> str:
    """Return the module name that stands for a file that the code names in a string.

    `number` tells apart files of that name in several folders.
    """
    return f"file {name} {number}"


def strings(nodes: Iterable[ast.AST]) -> set[str]:
    """Return the string constants among these nodes, apart from docstrings."""
    nodes = list(nodes)
    idle = {id(node.value) for node in nodes if isinstance(node, ast.Expr)}
    constants = (n.value for n in nodes if isinstance(n, ast.Constant) and id(n) not in idle)
    return {value for value in constants if isinstance(value, str)}


@functools.lru_cache(256)
def _statements(text: str) -> list[ast.stmt]:
    with warnings.catch_warnings(action="ignore"):  # running the file shows them
        return list(_imported(ast.parse(text).body))


def _imported(body: list[ast.stmt]) -> Iterator[ast.stmt]:
    guards = ("__name__ == '__main__'", "'__main__' == __name__")
    for statement in body:
        if isinstance(statement, ast.If) and ast.unparse(statement.test) in guards:
            yield from _imported(statement.orelse)
        else:
            yield statement
