"""This module knows the names of the months, in the languages of Unicode's locale data."""

import functools
import re
from collections.abc import Collection

from tsmc.readers.names import unaccented

_ENGLISH = "january february march april may june july august september october november december"
_LANGUAGES = (
    "de de_AT fr es pt it nl sv da nb fi is pl cs sk sl hr hu ro tr el ru uk bg sr sr_Latn lt lv "
    "et ca gl eu ga cy sq mk be ka hy az kk uz id ms fil sw af ar he fa hi bn ta ur th zh"
)


def month_numbers(words: Collection[str]) -> dict[str, int]:
    """Return the month, from 1 to 12, of each word that names one.

    The language is the first that knows all the words, or else the one that knows the most.
    """
    best: dict[str, int] = {}
    for language in ["en", *_LANGUAGES.split()] if len(words) <= 40 else ():
        months = {word: month for word in words if (month := _month(_plain(word), language))}
        best = max(best, months, key=len)
        if len(best) == len(words):
            break
    return best


def _month(word: str, language: str) -> int | None:
    names = _names(language)
    starting = {month for name, month in names.items() if name.startswith(word)}
    return names.get(word) or (starting.pop() if len(word) > 2 and len(starting) == 1 else None)


@functools.cache
def _names(language: str) -> dict[str, int]:
    if language == "en":
        return {name: month for month, name in enumerate(_ENGLISH.split(), 1)}
    from babel import Locale

    forms = Locale.parse(language).months
    return {
        _plain(name): month
        for context in ("format", "stand-alone")
        for width in ("wide", "abbreviated")
        for month, name in forms[context][width].items()
    } | ({"mrz": 3} if language == "de" else {})  # as Windows abbreviates it


def _plain(word: str) -> str:
    return re.sub(r"^(de |d\W)|\.", "", unaccented(word.casefold()))
