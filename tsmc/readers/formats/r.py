"""This module reads R's data frames, vectors, matrices and series from .rds and .rda files.

The series may be ts, zoo or xts objects. The library rdata parses the files, and runs no code. Its
own conversion is not used, since that would lose the dates.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from rdata.parser import DEFAULT_ALTREP_MAP, CharFlags, RObject, RObjectType, parse_data

from tsmc.errors import InputError
from tsmc.readers.formats.arrays import frame_of
from tsmc.readers.size_limits import check_cells

_NUMBERS = (RObjectType.REAL, RObjectType.INT, RObjectType.LGL)


def read(data: bytes, name: str) -> dict[str, pd.DataFrame]:
    cells = 0

    def counted(expand: Any) -> Any:
        """Make `expand` check the limit first, since a few stored bytes can stand for 1:1e9."""

        def checked(state: RObject) -> Any:
            nonlocal cells
            cells += int(state.value[0])
            check_cells(cells, name)
            return expand(state)

        return checked

    expanders = {k: counted(v) if b"compact" in k else v for k, v in DEFAULT_ALTREP_MAP.items()}
    workspace = data.startswith(b"RD")
    extension = ".rda" if workspace else ".rds"
    try:
        root = parse_data(data, altrep_constructor_dict=expanders, extension=extension).object
    except (NotImplementedError, KeyError) as error:  # The KeyError is for a package's own vectors.
        raise InputError(
            f"{name}: it holds a kind of R object that tsmc cannot read ({error}), perhaps only "
            "as an attribute. Load it in R, and save the data alone with "
            'write.csv(x, "data.csv", row.names = FALSE)'
        ) from None
    objects = _pairs(root) if workspace else {"": root}
    frames = {key: frame for each in objects.items() for key, frame in _frames(*each)}
    check_cells(sum(frame.size for frame in frames.values()), name)
    return frames


def _pairs(node: RObject | None) -> dict[str, RObject]:
    """Return by name the objects of a workspace, or the attributes of an object."""
    by_name = {}
    while node is not None and node.tag is not None:
        symbol = node.tag.referenced_object or node.tag
        by_name[_text(symbol.value) or ""], node = node.value
    return by_name


def _text(node: RObject) -> str | None:
    encoding = "latin-1" if node.info.gp & CharFlags.LATIN1 else "utf-8"
    return None if node.value is None else node.value.decode(encoding, "replace")


def _texts(node: RObject | None) -> list[Any]:
    return list(map(_text, node.value)) if node and node.info.type is RObjectType.STR else []


def _frames(key: str, node: RObject) -> Iterator[tuple[str, pd.DataFrame]]:
    attributes = _pairs(node.attributes)
    if node.info.type is RObjectType.VEC:
        parts = dict(zip(_texts(attributes.get("names")), node.value, strict=False))
        if "data.frame" not in _texts(attributes.get("class")):
            for part, child in parts.items():
                yield from _frames(f"{key}${part}".lstrip("$"), child)
            return
        columns = {part: _vector(child) for part, child in parts.items()}
        size = min((len(each) for each in columns.values() if each is not None), default=0)
        columns = {k: v for k, v in columns.items() if v is not None and len(v) == size}
        if labels := _texts(attributes.get("row.names")):
            columns["rownames"] = labels
        yield key, pd.DataFrame(columns)
    elif (values := _vector(node)) is not None:
        shape = attributes["dim"].value if "dim" in attributes else -1
        frame = frame_of(np.asarray(values).reshape(shape, order="F"), key.rpartition("$")[2])
        if frame is not None:
            names = _texts(attributes["dimnames"].value[-1]) if "dimnames" in attributes else []
            frame.columns = names if len(names) == frame.shape[1] else frame.columns
            if (times := _times(attributes, len(frame))) is not None:
                frame.index = pd.Index(times, name="time")
            yield key, frame


def _vector(node: RObject) -> Any:
    if node.info.type is RObjectType.STR:
        return np.array(_texts(node), dtype=object)
    if node.info.type not in _NUMBERS:
        return None
    attributes = _pairs(node.attributes)
    classes = _texts(attributes.get("class"))
    values = np.ma.filled(node.value.astype(float), np.nan)
    if "factor" in classes:
        levels = np.array([None, *_texts(attributes["levels"])], dtype=object)
        return levels[np.nan_to_num(values).astype(int)]
    if "integer64" in classes:  # whole numbers in the bits of doubles, with the least for NA
        whole = node.value.view(np.int64)
        return np.where(whole == np.iinfo(np.int64).min, np.nan, whole)
    if "Date" in classes:
        return (values * 86_400).astype("datetime64[s]")
    if "POSIXct" in classes or "tclass" in attributes:
        zone = next(iter(_texts(attributes.get("tzone"))), None) or "UTC"
        moments = pd.DatetimeIndex((values * 1000).astype("datetime64[ms]"), tz="UTC")
        return moments.tz_convert(zone)
    if node.info.type is RObjectType.LGL:
        return np.where(np.isnan(values), None, np.where(values == 1, "TRUE", "FALSE"))  # type: ignore[call-overload]
    whole = node.info.type is RObjectType.INT and not np.isnan(values).any()
    return values.astype(np.int64) if whole else values


def _times(attributes: dict[str, RObject], size: int) -> Any:
    if "tsp" in attributes:
        start, _, frequency = attributes["tsp"].value
        return start + np.arange(size) / frequency
    return _vector(attributes["index"]) if "index" in attributes else None
