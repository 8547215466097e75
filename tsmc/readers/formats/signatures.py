"""This module recognises formats that store typed values, and chooses the table in such a file."""

import re
from collections.abc import Mapping, Sequence
from importlib import import_module

import pandas as pd

from tsmc.errors import InputError
from tsmc.readers.file_bytes import read_as
from tsmc.readers.names import plain_name
from tsmc.text import find, listing, unknown

#: Each module is listed with the name of its format and the bytes that its files start with. The
#: module's `read(data, name)` returns the file's objects as data frames by name.
_FORMATS = {
    "parquet": ("Parquet", rb"PAR1.{0,1000}\x00"),
    "feather": ("Feather", rb"ARROW1\x00\x00|FEA1.{0,1000}\x00"),
    "stata": ("a Stata file", rb"<stata_dta>|[\x66-\x73][\x01\x02]\x01"),
    "r": ("an R file", rb"RD[XAB][23]\r?\n|[XB]\n.?\x00\x00|A\r?\n[23]\r?\n\d{6}\r?\n\d{6}\r?\n"),
    "matlab": ("a MATLAB file", rb".{124}(\x00[\x01\x02]IM|[\x01\x02]\x00MI)"),
    "numpy": ("a NumPy file", rb"\x93NUMPY|PK\x03\x04"),
}


def read_frame(
    data: bytes, name: str, sheet: str | None, expect: Sequence[str]
) -> pd.DataFrame | None:
    """Return the table in a file, or None if the file has none of these formats."""
    if re.match(rb"\x80[\x02-\x05]", data) and data.endswith(b"."):
        raise InputError(f"{name}: a pickle can run code, so it is not read; save it as Parquet")
    for module, (kind, signature) in _FORMATS.items():
        if re.match(signature, data, re.DOTALL):
            with read_as(kind, name):
                objects = import_module(f"{__package__}.{module}").read(data, name)
            return _choose(objects, name, sheet, expect)
    return None


def _choose(
    objects: Mapping[str, pd.DataFrame], name: str, sheet: str | None, expect: Sequence[str]
) -> pd.DataFrame:
    """Return the object that `sheet` names, or else the only table among the objects."""
    if sheet is not None:
        if not (chosen := find(sheet, objects)):
            if "" in objects:
                raise InputError(f"{name}: it holds one table, so --sheet does not apply")
            raise InputError(f"{name}: {unknown('object', sheet, objects)}")
        return objects[chosen]
    objects = {key: frame for key, frame in objects.items() if len(frame) > 1} or objects
    if not objects:
        raise InputError(f"{name}: it holds no table, matrix or vector that can be read")
    # Vectors of one length are the columns of one table.
    groups: dict[object, list[str]] = {}
    for key, frame in objects.items():
        vector = frame.shape[1] == 1 and frame.index.name is None
        groups.setdefault(len(frame) if vector else key, []).append(key)
    tables = [pd.concat([objects[key] for key in keys], axis=1) for keys in groups.values()]
    wanted = set(map(plain_name, expect))
    if len(tables) > 1 and wanted:
        tables = [t for t in tables if wanted <= {plain_name(str(c)) for c in t.columns}] or tables
    if len(tables) > 1:
        raise InputError(
            f"{name}: several objects hold data ({listing(objects)}); choose one with --sheet"
        )
    return tables[0]
