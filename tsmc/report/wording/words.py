"""A heading, in plain text and in LaTeX. Plain text is never read as markup, whoever wrote it."""

import re
import unicodedata
from dataclasses import dataclass

from tsmc.study.schema.labels import Heading

_SPECIAL = {character: f"\\{character}" for character in "&%$#_{}"} | {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "[": "{[}",  # After \\, these three would be read as its arguments.
    "]": "{]}",
    "*": "{*}",
    "`": r"\textasciigrave{}",
    "\N{DAGGER}": r"\dag{}",
    "\N{DOUBLE DAGGER}": r"\ddag{}",
    "\N{SECTION SIGN}": r"\S{}",
    "\N{PILCROW SIGN}": r"\P{}",
    "\N{RING OPERATOR}": r"$\circ$",
    "\N{EN DASH}": r"\textendash{}",
    "\N{MINUS SIGN}": "$-$",
    "\N{MULTIPLICATION SIGN}": r"$\times$",
    "\N{PLUS-MINUS SIGN}": r"$\pm$",
    "\N{LESS-THAN OR EQUAL TO}": r"$\le$",
    "\N{GREATER-THAN OR EQUAL TO}": r"$\ge$",
    "\N{ALMOST EQUAL TO}": r"$\approx$",
    "\N{INFINITY}": r"$\infty$",
}
_CAPITALS = {"Gamma", "Delta", "Theta", "Lambda", "Xi", "Pi", "Sigma", "Phi", "Psi", "Omega"}


@dataclass(frozen=True)
class Words:
    """A heading as plain text, and as LaTeX if that is more than the escaped text.

    `markup` comes only from tsmc itself, or from what a user wrote under the key `latex`.
    """

    text: str
    markup: str | None = None

    @classmethod
    def of(cls, heading: Heading) -> "Words":
        """Return the words of a label, title or caption in a study."""
        if isinstance(heading, str):
            return cls(heading)
        return cls(heading["text"], f"{{{heading['latex']}}}")  # Braces confine a change of font.

    @property
    def latex(self) -> str:
        return escape(self.text) if self.markup is None else self.markup


def phrase(*parts: Words | str, between: str = "") -> Words:
    """Join words and plain text into one heading. Empty parts are left out."""
    kept = [Words(part) if isinstance(part, str) else part for part in parts]
    kept = [part for part in kept if part.text or part.markup]
    text = between.join(part.text for part in kept)
    if all(part.markup is None for part in kept):
        return Words(text)
    markups = (escape_with_spaces(p.text) if p.markup is None else p.markup for p in kept)
    return Words(text, between.join(markups))


def escape_with_spaces(text: str) -> str:
    """Escape a piece of a longer text, and keep the spaces at its ends."""
    return " " * text[:1].isspace() + escape(text) + " " * bool(text.strip() and text[-1].isspace())


def escape(text: str) -> str:
    text = "".join(map(_character, " ".join(text.split())))
    return re.sub(r"(?<=-)(?=-)", "{}", text)  # Hyphens must not join into dashes.


def _character(character: str) -> str:
    if character in _SPECIAL:
        return _SPECIAL[character]
    name = unicodedata.name(character, "")
    if match := re.fullmatch(r"GREEK (SMALL|CAPITAL) LETTER ([A-Z]+)", name):
        letter = match[2].lower().replace("lamda", "lambda")
        letter = letter if match[1] == "SMALL" else letter.title()
        if letter in _CAPITALS or (letter.islower() and letter != "omicron"):
            return f"$\\{letter}$"
    if name.startswith("SUBSCRIPT") and character.isdigit():
        return f"$_{unicodedata.digit(character)}$"
    return character if name else ""
