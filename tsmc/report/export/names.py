"""Names of columns that R, Stata and MATLAB all take as they are."""

import itertools
import re
import unicodedata
from collections.abc import Iterable

_LONGEST = 32  # This is Stata's limit.
_MCSE = "_mcse"
_RESERVED = re.compile(
    "byte|double|float|if|in|int|long|str[0-9]+|str[lL]|using|with"  # in Stata
    "|break|else|for|function|next|repeat|while|TRUE|FALSE|NULL|Inf|NaN|NA"  # also in R
    "|case|catch|classdef|continue|elseif|end|global|otherwise|parfor|persistent|return|spmd"
    "|switch|try"  # also in MATLAB
)


def portable_names(columns: Iterable[str]) -> dict[str, str]:
    """Return each column's name in the file. A name that needs no change keeps its place.

    No two differ only in case, since Stata reads the names of a CSV file in lower case. The MCSE of
    a measure has that measure's name with `_mcse` after it, however that name had to change.
    """
    columns = list(columns)
    present, names, taken = set(columns), dict[str, str](), set[str]()
    endings = {
        column: ("", _MCSE) if column + _MCSE in present else ("",)
        for column in columns
        if not (column.endswith(_MCSE) and column.removesuffix(_MCSE) in present)
    }
    for column in sorted(endings, key=lambda column: _plain(column) != column):
        room = _LONGEST - len(endings[column][-1])
        for number in itertools.count(1):
            mark = f"_{number}" if number > 1 else ""
            stem = _plain(column)[: room - len(mark)] + mark
            if taken.isdisjoint(wanted := {(stem + end).lower() for end in endings[column]}):
                break
        taken |= wanted
        names |= {column + end: stem + end for end in endings[column]}
    return {column: names[column] for column in columns}


def _plain(name: str) -> str:
    """Write a name with only ASCII letters, digits and underscores, and a letter first."""
    name = "".join(map(_in_ascii, unicodedata.normalize("NFKD", name)))
    name = name if name[:1].isalpha() else f"x{name}"
    return f"{name}_" if _RESERVED.fullmatch(name) else name


def _in_ascii(character: str) -> str:
    if unicodedata.combining(character):
        return ""
    if greek := re.fullmatch(
        r"GREEK (SMALL|CAPITAL) LETTER (\w+)", unicodedata.name(character, "")
    ):
        word = greek[2].replace("LAMDA", "LAMBDA")
        return word.lower() if greek[1] == "SMALL" else word.title()
    return character if character.isascii() and character.isalnum() else "_"
