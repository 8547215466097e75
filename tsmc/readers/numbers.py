"""Numbers as people and spreadsheets spell them."""

import re
import unicodedata
from typing import Literal

Decimal = Literal["point", "comma"]

MISSING = {"", "na", "n/a", "#n/a", "nan", "-nan", "null", "none", ".", "-", "--", "?", "<na>"}
MISSING |= {"missing", "inf", "-inf", "+inf", "infinity", "-infinity"}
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
_NUMBER = re.compile(NUMBER)


def plain_characters(text: str) -> str:
    """Accents composed, and East Asian full-width digits and signs as ordinary ones."""
    return text if text.isascii() else unicodedata.normalize("NFC", text).translate(_FULL_WIDTH)


def is_number(cell: str) -> bool:
    return _NUMBER.fullmatch(cell) is not None


def is_word(cell: str) -> bool:
    """Neither a number nor a sign of a missing one."""
    return not is_number(cell) and cell.lower() not in MISSING
