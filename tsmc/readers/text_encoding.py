"""This module decodes a file's bytes as text, in whatever encoding it was saved."""

import codecs
import logging
import re
from collections.abc import Iterable

from tsmc.errors import InputError

_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]
_LATIN_PAGES = ["cp1252", "cp1250", "cp1254", "cp850", "mac_roman", "latin-1"]
_OTHER_PAGES = ["cp1251", "cp932", "gb18030", "cp949", "cp1253", "cp1255", "cp1256", "cp874"]


def decode(data: bytes, name: str, encoding: str | None = None, expect: Iterable[str] = ()) -> str:
    """Return the bytes as text whose lines end in `\\n`.

    `expect` holds words that should be in the text. They help to tell one code page from another.
    """
    encoding = encoding or _marked_encoding(data)
    try:
        text = data.decode(encoding or "utf-8")
    except LookupError:
        raise InputError(f"unknown encoding {encoding!r}") from None
    except UnicodeError as error:
        if encoding:
            raise InputError(f"{name}: not valid {encoding} text: {error}") from None
        text = _from_code_page(data, name, [word for word in expect if not word.isascii()])
    text = text.replace("\ufeff", "").rstrip("\x1a\0")
    if "\0" in text:
        raise InputError(f"{name}: this is not a text file")
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def _marked_encoding(data: bytes) -> str | None:
    """Return the encoding that the first bytes show, or None if they show none."""
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    head = data[:2000]  # UTF-16 without a mark: every other byte of plain text is zero
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 4 and min(even, odd) < len(head) / 20:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _from_code_page(data: bytes, name: str, expect: list[str]) -> str:
    """Decode text that is not valid UTF-8 with the code page that suits it best."""
    pages = _LATIN_PAGES + _OTHER_PAGES
    sample = data[:100_000]
    if expect:
        for page in pages:
            text = sample.decode(page, "replace").casefold()
            if all(word.casefold() in text for word in expect):
                return data.decode(page, "replace")
    mixed = data.decode("utf-8", "replace")
    if 0 < 3 * mixed.count("\ufffd") < len(re.findall(r"[^\0-\x7f]", mixed[:100_000])):
        logging.getLogger("tsmc").warning(
            "%s has some bytes that are not valid UTF-8; they are shown as \ufffd", name
        )
        return mixed
    if words := re.findall(rb"[^\n]*[\x80-\xff]{4}[^\n]*", sample[:10_000]):  # not Latin letters
        from charset_normalizer import from_bytes

        if best := from_bytes(b"\n".join(words), cp_isolation=_OTHER_PAGES).best():
            pages.insert(0, best.encoding)
    page = next(page for page in pages if "\ufffd" not in data.decode(page, "replace"))
    logging.getLogger("tsmc").warning(
        "%s is not UTF-8, so it was read as %s; save it as UTF-8 if any letter looks wrong",
        name,
        page,
    )
    return data.decode(page)
