"""This module compares the names of columns, and tells from a name what its column holds."""

import re
import unicodedata

_PARTS = {
    "year": "year|yr|yyyy|jahr|annee|an|ano|anio|anno|jaar|ar|rok|vuosi|yil|год|年|年份|년",
    "quarter": "quarter|qtr|q|quartal|trimestre|kwartaal|kvartal|квартал|季度",
    "month": "month|mon|mo|mm|monat|mois|mes|mese|maand|manad|maned|ay|месяц|月|月份|월",
    "week": "week|wk|woche|kw|semaine|semana|settimana",
    "day": "day|dy|dd|doy|tag|jour|dia|giorno|dag|день|日|일",
    "hour": "hour|hr|hh|stunde|heure|hora",
    "minute": "minute|minuto",
    "time": r"(\w+ )?date|datetime|time( period)?|timestamp|period[eo]?|t|datum|zeit|fecha|дата",
    "counter": r"index|idx|i|obs|observation|row|rownames|no\.?|nr\.?|#|unnamed: \d+",
    "group": r"(\w+ )?(id|code)|unit|firm|country|region|state|group|station",
}


def plain_name(name: str) -> str:
    """Return a name in the form used to compare names: lower case, with single spaces for `_`."""
    return " ".join(unicodedata.normalize("NFKC", name).casefold().replace("_", " ").split())


def unaccented(word: str) -> str:
    letters = unicodedata.normalize("NFD", word)
    return unicodedata.normalize("NFC", re.sub("[\u0300-\u036f]", "", letters))


def role_of(name: str) -> str | None:
    """Return what a column of this name holds, or None if the name does not say.

    The answer is a part of a date such as `year`, `time` for a whole date, `counter` or `group`.
    """
    word = unaccented(plain_name(name))
    return next((role for role, words in _PARTS.items() if re.fullmatch(words, word)), None)


def names_time(name: str) -> bool:
    """Return whether the name is that of a date, or of a part of one."""
    return role_of(name) not in (None, "counter", "group")
