"""What the text of a .m file says: the names that it mentions, and the functions it defines."""

import functools
import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import chain

from tsmc.plugins.foreign.octave.tokens import (
    BLOCK_CLOSERS,
    BLOCK_OPENERS,
    Statement,
    Token,
    as_call,
    inside,
    statements_of,
)

#: The first argument of these may be the name of a function, or code.
_CALL_BY_NAME = frozenset(
    {"feval", "str2func", "eval", "evalc", "evalin", "run", "source", "inline", "builtin"}
    | {"cellfun", "arrayfun", "structfun", "bsxfun", "fzero", "fsolve", "quad", "quadgk"}
    | {"fminsearch", "fminunc", "fminbnd", "fmincon", "lsqnonlin", "jackknife"}
)
_WORD = re.compile(r"[^\W\d]\w*")


@dataclass(frozen=True)
class Code:
    """Some statements, such as those of a file or of one function."""

    statements: tuple[Statement, ...]

    @property
    def tokens(self) -> Iterator[Token]:
        return chain.from_iterable(self.statements)

    @cached_property
    def texts(self) -> frozenset[str]:
        return frozenset(token.content for token in self.tokens if token.kind == "text")

    @cached_property
    def words(self) -> frozenset[str]:
        """Return all that could name a function, also within quotes."""
        names = {token.text for token in self.tokens if token.kind == "name"}
        return frozenset(names.union(*map(_WORD.findall, self.texts)))

    @cached_property
    def fields(self) -> frozenset[str]:
        """Return all that could name a field of a struct."""
        fields = {token.text for token in self.tokens if token.kind == "field"}
        in_evaluated_text = (re.findall(r"\.(\w+)", text) for text in self.texts)
        return self.texts.union(fields, *in_evaluated_text)

    @cached_property
    def assigned(self) -> dict[str, bool]:
        """Return the variables that are set whole, and whether each only ever holds a handle."""
        variables: dict[str, bool] = {}
        for name, sign, value in (each[:3] for each in self.statements if len(each) > 2):
            if sign.text == "=":
                variables[name.text] = variables.get(name.text, True) and value.text == "@"
        return variables

    @cached_property
    def computes_names(self) -> bool:
        """Return whether the code may call a function whose name it does not spell out."""
        for statement in self.statements:
            for i, token in enumerate(statement[:-1]):
                if token.kind != "name" or token.text not in _CALL_BY_NAME:
                    continue
                if i and statement[i - 1].text == "@":
                    return True
                if statement[i + 1].text == "(":
                    arguments = inside(statement, i + 1)[token.text == "evalin" :]
                    if arguments and not self._spells_out(arguments[0]):
                        return True
        in_text = re.compile(r"\b(feval|str2func|eval)\s*\(")
        return any(map(in_text.search, self.texts))

    def _spells_out(self, argument: Statement) -> bool:
        first = argument[0]
        alone = first.kind == "text" or self.assigned.get(first.text, False)
        return first.text == "@" or (alone and len(argument) == 1)


@dataclass(frozen=True)
class Definition(Code):
    """A function. Its first statement is the line that begins with `function`."""

    @cached_property
    def _header(self) -> tuple[Statement, Statement]:
        """Return the tokens before any equals sign, and those from the function's name on."""
        tokens = self.statements[0][1:]
        signs = (i for i, token in enumerate(tokens) if token.text == "=" and not token.depth)
        at = next(signs, -1)
        return tokens[: max(at, 0)], tokens[at + 1 :]

    @property
    def name(self) -> str:
        return "".join(token.text for token in self._header[1][:1])

    @property
    def outputs(self) -> list[str]:
        return [token.text for token in self._header[0] if token.kind == "name"]

    @property
    def parameters(self) -> list[str]:
        call = as_call(self._header[1])
        return [part[0].text for part in call[1]] if call else []


@dataclass(frozen=True)
class SourceFile(Code):
    #: The statements outside all functions.
    script: tuple[Statement, ...]
    functions: tuple[Definition, ...]


@functools.lru_cache(maxsize=256)
def parsed(text: str) -> SourceFile:
    """Read a text whose lines end in LF."""
    statements = tuple(statements_of(text))
    parts, unclosed = _parts(statements, closed_by_end=True)
    if unclosed:  # in older files, a function ends where the next begins
        parts, _ = _parts(statements, closed_by_end=False)
    return SourceFile(statements, tuple(parts[0]), tuple(Definition(tuple(p)) for p in parts[1:]))


def _parts(
    statements: tuple[Statement, ...], closed_by_end: bool
) -> tuple[list[list[Statement]], bool]:
    """Return the script and then each function, and whether the last function is left open."""
    parts: list[list[Statement]] = [[]]
    depth, within = 0, False
    for statement in statements:
        if statement[0].text == "function" and not (closed_by_end and within):
            parts.append([])
            depth, within = 0, True
        parts[-1 if within else 0].append(statement)
        keywords = [token.text for token in statement if token.kind == "keyword"]
        depth += sum((word in BLOCK_OPENERS) - (word in BLOCK_CLOSERS) for word in keywords)
        depth += [token.text for token in statement] == ["arguments"]
        within = within and (depth > 0 or not closed_by_end)
    return parts, within


def with_plain_line_ends(text: str) -> str:
    return text.replace("\r\n", "\n").replace("\r", "\n")
