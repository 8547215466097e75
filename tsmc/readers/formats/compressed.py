"""This module unpacks compressed files, and takes a table's file out of a zip archive."""

import bz2
import gzip
import io
import lzma
import re
import zipfile
from collections.abc import Callable
from typing import Any

from tsmc.errors import InputError
from tsmc.readers import size_limits
from tsmc.readers.file_bytes import read_as
from tsmc.text import find, listing, unknown

ZIP = b"PK\x03\x04"
_STREAMS: dict[bytes, Callable[[Any], Any]] = {
    rb"\x1f\x8b": gzip.open,
    rb"BZh\d1AY&SY": bz2.open,
    rb"\xfd7zXZ\x00": lzma.open,
}
#: A zip file with such a member is a workbook or NumPy's archive, and has its own reader.
_PART = re.compile(r"\[Content_Types\]\.xml|xl/.*|content\.xml|.*\.npy", re.IGNORECASE)
#: Such members of an archive come with a table, but are not the table.
_BESIDE = re.compile(r"__MACOSX/.*|(.*/)?(\.|metadata|readme|licen[cs]e).*|.*/", re.IGNORECASE)


def unpacked(data: bytes, name: str, sheet: str | None) -> tuple[bytes, str | None]:
    """Return the unpacked content of a file, and the `sheet` that is still to be chosen in it.

    That is None if `sheet` has been used to choose a member of an archive.
    """
    for signature, opener in _STREAMS.items():
        if re.match(signature, data):
            with read_as("a compressed file", name), opener(io.BytesIO(data)) as file:
                data = _bounded(file, name)
            break
    all_members = members_of(data, name)
    if not all_members or any(map(_PART.fullmatch, all_members)):
        return data, sheet
    with read_as("an archive", name), zipfile.ZipFile(io.BytesIO(data)) as archive:
        members = [member for member in all_members if not _BESIDE.fullmatch(member)]
        if len(members) == 1:
            return archive.read(members[0]), None if sheet == members[0] else sheet
        if sheet is None:
            raise InputError(f"{name}: it holds {listing(members) or 'no table'}; pass --sheet")
        if not (chosen := find(sheet, all_members)):
            raise InputError(f"{name}: {unknown('file', sheet, members)}")
        return archive.read(chosen), None


def members_of(data: bytes, name: str) -> list[str]:
    """Return the names in a zip archive after checking its size, or none for another file."""
    if not data.startswith(ZIP):
        return []
    with read_as("a workbook or archive", name), zipfile.ZipFile(io.BytesIO(data)) as archive:
        size_limits.check_unpacked(sum(member.file_size for member in archive.infolist()), name)
        return archive.namelist()


def _bounded(file: Any, name: str) -> bytes:
    content = io.BytesIO()
    while chunk := file.read(2**22):
        size_limits.check_unpacked(content.tell() + len(chunk), name)
        content.write(chunk)
    return content.getvalue()
