"""This module holds the patterns of numbers and missing values as people and spreadsheets write
them.
"""

import re
import unicodedata
from typing import Literal

Decimal = Literal["point", "comma"]

MISSING = {"", "na", "n/a", "#n/a", "nan", "-nan", "null", "none", ".", "-", "--", "?", "<na>"}
#: A workbook's cell is read as this if its formula has no stored value that can be trusted.
UNCALCULATED = "#uncalculated"
MISSING |= {"missing", "inf", "-inf", "+inf", "infinity", "-infinity", UNCALCULATED}
MISSING |= {"..", "...", "\u2026", ":", "\u2013", "\u2014", "n.a.", "nd", "#n/a n/a"}
MISSING |= {mark * times for mark in "-*" for times in range(3, 8)}
#: Thousands separators that cannot be mistaken for a decimal mark.
GROUPING = " '\u00a0\u2009\u202f\u2019"
MINUS = "\u2212\u2013"
_FULL_WIDTH = {ord(character) + 0xFEE0: character for character in "0123456789+-."}


def _pattern(decimal: str, thousands: str) -> str:
    whole = f"[0-9]+|[1-9][0-9]{{0,2}}(?:[{thousands}{GROUPING}][0-9]{{3}})+"
    if thousands == ",":
        whole += "|[1-9][0-9]?(?:,[0-9]{2})+,[0-9]{3}"  # lakhs and crores
    digits = f"(?:(?:{whole})(?:[{decimal}][0-9]*)?|[{decimal}][0-9]+)"
    return f"(?:[-+{MINUS}]?{digits}(?:[eE][-+]?[0-9]+)?)"


PATTERNS: dict[Decimal, str] = {"point": _pattern(".", ","), "comma": _pattern(",", ".")}
NUMBER = "(?:" + "|".join(PATTERNS.values()) + ")"

_SPACE = "[ \u00a0\u202f]?"
CURRENCY = (
    "(?:[A-Z]{0,2}[$\u00a2-\u00a5\u0e3f\u20a0-\u20bf\uffe5]|USD|EUR|GBP|CHF|JPY|CNY|CAD|AUD|NZD|INR"
    "|BRL|MXN|SEK|NOK|DKK|PLN|CZK|HUF|RUB|TRY|ZAR|KRW|HKD|SGD|kr[.]?|Rs[.]?|z\u0142|K\u010d"
    "|\u5143|\u5186)"
)
UNIT = f"(?:{CURRENCY}|[%\uff05])"
#: An agency's mark on a value that is estimated, provisional or revised.
FLAG = "(?:[*#]{1,2}| [bdepr]{1,2}| ?[(][EPRepr][)])"
#: A number with any sign of a currency or of per cent, an accountant's brackets, or a flag.
VALUE = f"(?:[(]?[-+{MINUS}]?(?:{UNIT}{_SPACE})?[(]?{NUMBER}[)]?(?:{_SPACE}{UNIT})?[)]?{FLAG}?)"
_NUMBER, _VALUE = re.compile(NUMBER), re.compile(VALUE)


def plain_characters(text: str) -> str:
    """Return the text with accents composed, and full-width digits and signs as ordinary ones."""
    return text if text.isascii() else unicodedata.normalize("NFC", text).translate(_FULL_WIDTH)


def is_number(cell: str) -> bool:
    return _NUMBER.fullmatch(cell) is not None


def is_value(cell: str) -> bool:
    """Return whether the cell is a number, perhaps with a unit, brackets or a flag."""
    return _VALUE.fullmatch(cell) is not None


def has_digit(cell: str) -> bool:
    return any(map(str.isdigit, cell))


def is_word(cell: str) -> bool:
    """Return whether the cell is neither a number nor a mark of a missing one."""
    return not is_number(cell) and cell.lower() not in MISSING
