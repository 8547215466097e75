"""Splitting the text of a .m file into statements, without its comments and layout.

Two texts have the same tokens only if Octave reads them alike. So where a space or a line break has
a meaning, as in `[a -b]`, it becomes the comma or semicolon that it stands for.
"""

import re
from collections.abc import Iterator
from typing import Literal, NamedTuple

BLOCK_OPENERS = frozenset(
    ("if", "for", "parfor", "while", "switch", "try", "function", "do", "unwind_protect", "spmd")
)
BLOCK_CLOSERS = frozenset(
    {"end", "until", "end_try_catch", "end_unwind_protect", "endarguments"}
    | {f"end{opener}" for opener in BLOCK_OPENERS - {"try", "do", "unwind_protect"}}
)
#: Another statement may follow one of these on its line, with no comma between them.
_LEADING = frozenset(("try", "else", "otherwise", "do", "unwind_protect", "unwind_protect_cleanup"))
_KEYWORDS = (
    BLOCK_OPENERS
    | BLOCK_CLOSERS
    | _LEADING
    | {"elseif", "case", "catch", "global", "persistent", "return", "break", "continue"}
)

_TOKEN = re.compile(
    r"""(?P<space>[ \t]+|\.\.\.[^\n]*\n?(?:[ \t]*[%\#](?![{}][ \t]*\n)[^\n]*\n)*)
    |(?P<comment>[%\#][^\n]*)
    |(?P<name>[^\W\d]\w*)
    |(?P<number>(?:\d+(?:\.(?![*/\\^']|\.\.)\d*)?|\.\d+)(?:[eEdD][-+]?\d+)?\w*)
    |(?P<text>"(?:[^"\\\n]|\\.|"")*")
    |(?P<sign>\.[*/\\^']=?(?<!'=)|[-+*/^|&<>~!=]=|&&|\|\||\+\+|--|\*\*|.)""",
    re.VERBOSE | re.DOTALL,
)
_QUOTED = re.compile(r"'(?:[^'\n]|'')*'")
_BLOCK_COMMENT_EDGE = re.compile(r"^[ \t]*[%#]([{}])[ \t]*$", re.MULTILINE)
#: What follows a name in a command such as `warning off` or `addpath ../lib`.
_COMMAND = re.compile(
    r"""[ \t]+(?![ \t(]|=[^=]|\.\.\.|[-+*/\\^<>=~!&|.:]+[ \t])
    ((?:[^\n,;%\#'"]|'[^'\n]*'|"[^"\n]*")+)""",
    re.VERBOSE,
)
_COMMAND_WORD = re.compile(r"""(?:[^\s'"]|'[^']*'|"[^"]*")+""")


class Token(NamedTuple):
    #: A "field" is a name after a dot. The words of a command are "text".
    kind: Literal["name", "field", "keyword", "number", "text", "sign"]
    text: str
    #: Where it begins in the file, in characters.
    at: int
    #: The number of brackets around it. A bracket is not inside itself.
    depth: int

    @property
    def content(self) -> str:
        """Return a text without its quotes."""
        return self.text[1:-1] if self.text[0] in "'\"" else self.text


Statement = tuple[Token, ...]


def statements_of(text: str) -> Iterator[Statement]:
    """Yield the statements of a text whose lines end in LF. Faulty code is split as well."""
    tokens: list[Token] = []
    brackets: list[str] = []  # "@" stands for the one around an anonymous function's parameters
    at, spaced, after_value = 0, False, False
    while match := _TOKEN.match(text, at):
        kind, word, start, at = match.lastgroup, match[0], at, match.end()
        if kind in ("space", "comment"):
            at, spaced = _after_comment(text, start, at) if kind == "comment" else at, True
            continue
        last = tokens[-1].text if tokens else ""
        in_matrix = bool(brackets) and brackets[-1] in "[{"
        if word in "\n,;" and not brackets:
            if tokens:
                yield tuple(tokens)
            tokens, after_value = [], False
            continue
        if word == "\n":
            if not in_matrix or last in "[{;":
                spaced = True
                continue
            word = ";"
        apart = in_matrix and spaced and after_value
        if word == "'" and (apart or not after_value) and (quoted := _QUOTED.match(text, start)):
            kind, word, at = "text", quoted[0], quoted.end()
        if apart and (kind != "sign" or _begins_a_value(word, text[at : at + 1])):
            tokens.append(Token("sign", ",", start, len(brackets)))
        if kind == "name" and last == ".":
            kind = "field"
        elif kind == "name" and word in _KEYWORDS and not brackets:
            kind = "keyword"
        closed = brackets.pop() if kind == "sign" and word in ")]}" and brackets else ""
        if closed and word != ")" and last == ";":
            tokens.pop()
        tokens.append(Token(kind, word, start, len(brackets)))  # type: ignore[arg-type]
        if kind == "sign" and word in "([{":
            brackets.append("@" if word == "(" and last == "@" else word)
        after_value = kind not in ("sign", "keyword") or word in ("'", ".'") or closed not in "@"
        spaced = False
        if kind == "keyword" and word in _LEADING:
            yield tuple(tokens)
            tokens = []
        elif kind == "name" and len(tokens) == 1 and (command := _COMMAND.match(text, at)):
            words = _COMMAND_WORD.finditer(text, *command.span(1))
            tokens += [Token("text", each[0], each.start(), 0) for each in words]
            at = command.end()
    if tokens:
        yield tuple(tokens)


def _begins_a_value(sign: str, following: str) -> bool:
    return sign in "([{@~!" or (sign in ("+", "-", "++", "--") and following not in " \t")


def _after_comment(text: str, start: int, end: int) -> int:
    """Return where a comment ends. One between `%{` and `%}` has many lines, and may be nested."""
    line = text.rfind("\n", 0, start) + 1
    if not ((edge := _BLOCK_COMMENT_EDGE.match(text, line)) and edge[1] == "{"):
        return end
    depth = 0
    for edge in _BLOCK_COMMENT_EDGE.finditer(text, line):
        depth += 1 if edge[1] == "{" else -1
        if not depth:
            return edge.end()
    return len(text)


def spelled(statement: Statement) -> str:
    return " ".join(token.text for token in statement)


def inside(tokens: Statement, opening: int) -> list[Statement]:
    """Return the parts, between commas, of what the bracket at the index `opening` encloses."""
    depth, parts = tokens[opening].depth, [list[Token]()]
    for token in tokens[opening + 1 :]:
        if token.depth <= depth:
            break
        if token.text == "," and token.depth == depth + 1:
            parts.append([])
        else:
            parts[-1].append(token)
    return [tuple(part) for part in parts if part]


def as_call(tokens: Statement) -> tuple[str, list[Statement]] | None:
    """Return the name and the arguments if the tokens are one call, and nothing else."""
    outer = [token.text for token in tokens if token.depth == tokens[0].depth]
    if outer[1:] != ["(", ")"] or tokens[0].kind != "name":
        return None
    return outer[0], inside(tokens, 1)
