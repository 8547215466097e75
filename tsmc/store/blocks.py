"""Blocks: Parquet files with the results of some fits for a range of one scenario's replicates.

A block holds either every estimate, a row per replicate, or the sums that they were reduced to.
Its header is JSON under the Parquet metadata key `tsmc`. Its name ends in the CRC-32 of its
bytes, so a truncated or altered file is never taken for a finished one.
"""

import json
import re
import zlib
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from tsmc.atomic import read_patiently
from tsmc.compat.reading.blocks import migrate_header
from tsmc.kernel import Array
from tsmc.measures.merge_tree import LEAF
from tsmc.plugins.methods import ESTIMATE
from tsmc.store.failure_notes import Note
from tsmc.store.layout import Layout, Values
from tsmc.study.design import FitKey, Variant
from tsmc.text import digest

BLOCK_NAME = re.compile(r"([0-9a-f]{16})-\d+-\d+-[0-9a-f]{8}-([0-9a-f]{8})\.parquet")
File = Path | bytes


@dataclass(frozen=True)
class Block:
    """The header of a block. A header of format 1 has none of the fields with a default."""

    scenario: str
    start: int
    stop: int
    layout: Layout
    notes: list[Note]
    has_replicates: bool
    level: float
    timeout: float | None
    versions: dict[str, str] = field(default_factory=dict)  # of the software that made it
    # The rest is for a reduced block: what its sums were scored against, and how they are laid out.
    significance: list[float] = field(default_factory=list)
    truth: list[float | None] | None = None
    fields: dict[str, int] = field(default_factory=dict)  # in order, with the bits a batch keeps
    nodes: list[int] = field(default_factory=list)
    batches: list[list[int]] = field(default_factory=list)  # their starts, and their stops
    signed_errors: bool = False  # Formats 1 and 2 stored only the absolute values of the largest.
    #: The critical values that rejections were counted at, by the position of the fit in `layout`.
    critical_values: dict[str, list[list[float | None]]] = field(default_factory=dict)

    def to_json(self) -> str:
        position = {fit: i for i, fit in enumerate(self.layout.fits)}
        notes = [vars(note) | {"fit": position[note.fit]} for note in self.notes]
        others = [" ".join(each[1:]) for each in self.layout.fit_channels]
        layout = [self.layout.fits, self.layout.widths, others]
        return json.dumps(vars(self) | {"layout": layout, "notes": notes}, separators=(",", ":"))

    @classmethod
    def from_json(cls, text: bytes) -> "Block":
        data = json.loads(text)
        migrate_header(data)
        fits, widths, others = data["layout"]
        channels = {names: (ESTIMATE, *names.split()) for names in set(others)}
        fits = tuple(map(FitKey._make, fits))
        layout = Layout(fits, tuple(widths), tuple(channels[each] for each in others))
        notes = [Note(**note | {"fit": fits[note["fit"]]}) for note in data["notes"]]
        return cls(**data | {"layout": layout, "notes": notes})


@dataclass(frozen=True)
class Encoded:
    """A block ready to be written, wherever it was computed."""

    name: str
    block: Block
    data: bytes


def _arrow_array(values: Any) -> pa.Array:
    """Wrap numbers for Arrow. Unlike `pa.array`, this neither copies them nor imports pandas."""
    values = np.ascontiguousarray(values)
    kind = pa.from_numpy_dtype(values.dtype)
    return pa.Array.from_buffers(kind, values.size, [None, pa.py_buffer(values)])


def numpy_array(column: Any) -> Array:
    """Return an Arrow column of floats without nulls as a NumPy array."""
    array = column.chunk(0) if column.num_chunks == 1 else column.combine_chunks()
    return np.frombuffer(array.buffers()[1], np.float64, len(array), 8 * array.offset)


def encode(block: Block, names: list[str], groups: list[list[Any]], **options: Any) -> Encoded:
    """Make a block's file from its header and its row groups, each a list of columns."""
    kinds = (pa.from_numpy_dtype(column.dtype) for column in groups[0])
    fields = [pa.field(name, kind, nullable=False) for name, kind in zip(names, kinds, strict=True)]
    schema, sink = pa.schema(fields), pa.BufferOutputStream()
    with pq.ParquetWriter(
        sink, schema, use_dictionary=False, write_statistics=False, store_schema=False, **options
    ) as out:
        out.add_key_value_metadata({"tsmc": block.to_json()})
        for group in groups:
            table = pa.Table.from_arrays(list(map(_arrow_array, group)), schema=schema)
            out.write_table(table, row_group_size=max(len(table), 1))
    data = sink.getvalue().to_pybytes()
    fits = digest(repr(block.layout.fits))[:8]
    name = f"{block.scenario}-{block.start}-{block.stop}-{fits}-{zlib.crc32(data):08x}.parquet"
    return Encoded(name, block, data)


def opened(file: File) -> pq.ParquetFile:
    if isinstance(file, bytes):
        source = pa.BufferReader(file)
    else:
        source = read_patiently(file, lambda path: pa.OSFile(str(path)))
    return pq.ParquetFile(source, pre_buffer=False)


def read_intact(path: Path) -> Encoded | None:
    """Read a block, or return None if it is damaged. A missing one raises FileNotFoundError."""
    data = path.read_bytes()
    if not data or not path.stem.endswith(f"{zlib.crc32(data):08x}"):
        return None
    header = pq.read_metadata(pa.BufferReader(data)).metadata[b"tsmc"]
    return Encoded(path.name, Block.from_json(header), data)


def encode_values(block: Block, values: Values, variants: Mapping[str, Variant]) -> Encoded:
    layout = block.layout
    labels = [
        f"{variant.label}|n={fit.size}{f',level={variant.level}' if variant.level else ''}|{name}"
        for fit in layout.fits
        for variant in [variants[fit.estimator]]
        for name in variant.parameters
    ]
    names, columns = ["replicate"], [np.arange(block.start, block.stop, dtype=np.int64)]
    for channel in layout.channels:
        for i in np.flatnonzero(layout.has(channel)):
            names.append(labels[i] if channel == ESTIMATE else f"{labels[i]}|{channel}")
            columns.append(values.channels[channel][i])
    # Random doubles shrink by only a tenth, which is not worth the time for many of them.
    if block.stop - block.start > LEAF:
        return encode(block, names, [columns], compression="none")
    return encode(block, names, [columns], compression="zstd", use_byte_stream_split=names[1:])


def read_values(file: File, block: Block, fits: tuple[FitKey, ...], into: Values) -> None:
    """Fill `into` with these fits' results, for the replicates that it spans."""
    layout, rows, targets, first = block.layout, block.layout.rows(fits), [], 1
    for channel in layout.channels:
        has = layout.has(channel)
        columns = first + np.cumsum(has) - 1
        if channel in into.channels:
            array = into.channels[channel]
            targets += [(array[i], int(columns[rows[i]])) for i in np.flatnonzero(has[rows])]
        first += int(has.sum())
    with opened(file) as parquet:
        wanted = [column for _, column in targets]
        table = parquet.reader.read_all(column_indices=wanted, use_threads=False)
    for (target, _), column in zip(targets, table.columns, strict=True):
        target[:] = numpy_array(column)[into.start - block.start : into.stop - block.start]
