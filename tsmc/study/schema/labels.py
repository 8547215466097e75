"""This module defines the key `labels`, and says what each name under it refers to."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Annotated, Any, NamedTuple

from pydantic import BeforeValidator

from tsmc.measures import catalogue
from tsmc.study.schema.where import (
    NEVER_AN_OPTION,
    Record,
    column_meant,
    labels_named,
    levels_named,
    nothing_named,
)
from tsmc.text import Scalar, find, parse_scalar, spell, unknown

_FORMS = ("text", "latex")


def _heading(raw: Any) -> str | dict[str, str]:
    if isinstance(raw, Mapping):
        forms = {str(key).lower(): value for key, value in raw.items()}
        if others := [key for key in forms if key not in _FORMS]:
            raise ValueError(unknown("key", others[0], _FORMS))
        if "text" not in forms:
            raise ValueError("give `text` too, for the formats other than LaTeX")
        forms = {key: _text(value) for key, value in forms.items()}
        _check_latex(forms.get("latex", ""))
        return forms if "latex" in forms else forms["text"]
    return _text(raw)


def _text(raw: Any) -> str:
    if not isinstance(raw, str | int | float):
        raise ValueError("expected text, or `text` and `latex`; write '' for an empty heading")
    return spell(raw)


def _check_latex(source: str) -> None:
    """Raise ValueError if the source would break the table that it stands in."""
    if re.search(r"[\x00-\x1f]", source):
        raise ValueError(
            "`latex` has a control character, as when a backslash stands between double quotes; "
            "use single quotes in YAML, and r'...' in Python"
        )
    bare = re.sub(r"\\.", "", source)
    if "%" in bare:
        raise ValueError(r"in `latex`, % starts a comment; write \%")
    while (inner := re.sub(r"\{[^{}]*\}", "", bare)) != bare:
        bare = inner
    if re.search(r"[{}&\\]", bare) or bare.count("$") % 2:
        raise ValueError("`latex` has a {, } or $ without its partner, or a stray & or backslash")


#: A heading is plain text, or a mapping with its `text` and its form in `latex`.
Heading = Annotated[str | dict[str, str], BeforeValidator(_heading)]
Labels = dict[str, Heading]


def text_of(heading: Heading) -> str:
    return heading if isinstance(heading, str) else heading["text"]


class Named(NamedTuple):
    """A factor, or one of its levels as it is spelled. Measures are the levels of `measure`."""

    factor: str
    level: str | None = None


@dataclass(frozen=True)
class Nameable:
    """All that the `labels` of one study can rename."""

    levels: Mapping[str, Sequence[Scalar]]  # by factor, with `label`, `parameter` and `scenario`
    methods: Sequence[Record]
    forecasts: bool = False

    def named_by(self, key: str) -> list[Named]:
        """Return what a key of `labels` renames, or raise ValueError with the nearest name.

        A method's name means only that method. Any other bare name means each factor, value and
        measure that has it, or else each level that has it.
        """
        if labels := labels_named(key, "label", self.methods):
            labels += labels_named(key, "estimator", self.methods)
            return [Named("label", spell(label)) for label in dict.fromkeys(labels)]
        named = [Named(factor)] if (factor := self.factor(key)) else []
        named += self._levels("parameter", key) + self._levels("measure", key)
        name, equals, level = (part.strip() for part in key.partition("="))
        if not (named or (equals and self.factor(name))):
            worded = (each for each, levels in self.levels.items() if _has_word(levels, key))
            named = [one for each in worded for one in self._levels(each, key)]
        if named:
            return named
        if equals and "(" not in name:
            return self._assigned(name, level)
        words = [level for each in self.levels.values() for level in each if isinstance(level, str)]
        raise ValueError(unknown("name", key, [*words, *self.levels, *_measure_names()]))

    def _assigned(self, name: str, written: str) -> list[Named]:
        """Return the level that a key such as `wild=true` names."""
        if not (factor := self.factor(name)):
            raise ValueError(unknown("factor", name, [*self.levels, "measure"]))
        for item in (written, parse_scalar(written)):
            for column in (factor, column_meant(factor, item, self.levels)):
                if named := self._levels(column, item):
                    return named
        known = _measure_names() if factor == "measure" else self.levels[factor]
        raise ValueError(nothing_named(factor, parse_scalar(written), known))

    def factor(self, name: str) -> str | None:
        """Return the column of a factor. A bare name means its namesake, if only that varies."""
        if not (factor := find(name, [*self.levels, "measure"])):
            return "parameter" if self.forecasts and find(name, ["horizon"]) else None
        prefixed = (f"{owner}_{factor}" for owner in ("estimator", "innovations"))
        varying = [each for each in prefixed if len(self.levels.get(each, ())) > 1]
        fixed = len(self.levels.get(factor, ())) == 1 and factor not in NEVER_AN_OPTION
        return varying[0] if fixed and len(varying) == 1 else factor

    def _levels(self, factor: str, item: Any) -> list[Named]:
        if factor != "measure":
            return [Named(factor, spell(each)) for each in levels_named(item, self.levels[factor])]
        try:
            return [Named(factor, catalogue.canonical(spell(item), plain=True))]
        except ValueError:
            return []


def _has_word(levels: Sequence[Scalar], word: str) -> bool:
    return bool(levels_named(word, (level for level in levels if isinstance(level, str))))


def _measure_names() -> list[str]:
    return [*catalogue.MEASURES, *catalogue.FAMILIES, *catalogue.PLAIN]
