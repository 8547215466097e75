"""Writing and reading the blocks that hold sums in place of estimates.

Such a block has one column, because a Parquet column costs more than these few numbers do. Its
first row group holds the most extreme errors, as `Extremes.ends`, and then the nodes' sums, as
(fields, values, nodes). The second holds the batches' sums in the same way, but only the fields
that pairing needs.
"""

import math
from collections.abc import Iterable, Mapping
from dataclasses import replace

import numpy as np

from tsmc.compat.reading.blocks import (
    FORMAT_1_FIELDS,
    format_1_sums,
    format_2_extremes,
    has_bare_fields,
)
from tsmc.kernel import Array
from tsmc.measures.extremes import Extremes
from tsmc.measures.merge_tree import Nodes, Reduced
from tsmc.measures.sums import SUMS, Scoring, Sums, sums_for
from tsmc.measures.tails import LARGEST
from tsmc.store.blocks import Block, Encoded, File, encode, numpy_array, opened
from tsmc.store.layout import Layout


def encode_reduced(block: Block, reduced: Reduced, scoring: Scoring) -> Encoded:
    nodes, batches = reduced.nodes, reduced.batches
    fields = {name: SUMS[name].fields(scoring) for name in nodes.state}
    ends = reduced.extremes.ends.ravel()
    groups = [np.concatenate([ends, *(a.T.ravel() for a in nodes.state.values())])]
    if batches:
        needed = (
            a.T[np.flatnonzero(list(fields[name].values()))] for name, a in batches.state.items()
        )
        groups.append(np.concatenate(list(needed)).ravel())
    block = replace(
        block,
        signed_errors=True,
        significance=list(scoring.significance),
        truth=[None if math.isnan(each) else each for each in scoring.truth.tolist()],
        fields={
            _stored_name(SUMS[name], field): bits
            for name in fields
            for field, bits in fields[name].items()
        },
        nodes=[*nodes.starts.tolist(), block.stop],
        batches=[batches.starts.tolist(), batches.stops.tolist()] if batches else [],
    )
    # With the bytes of the numbers apart, those that were trimmed compress to nothing.
    options = {"compression": "zstd", "compression_level": 3, "use_byte_stream_split": True}
    return encode(block, ["sums"], [[group] for group in groups], **options)


def read_reduced(
    file: File, block: Block, layout: Layout, scoring: Scoring, with_batches: bool
) -> Reduced:
    """Read the sums of the fits in `layout`. A field that the block lacks is unknown, and NaN."""
    rows, width = block.layout.rows(layout.fits), len(block.layout)

    def nodes(stored: Mapping[str, Array], starts: list[int], stops: list[int]) -> Nodes:
        unknown = np.full((len(rows), len(starts)), np.nan)
        state = {
            sums.name: np.array(
                [stored.get(_stored_name(sums, field), unknown) for field in sums.fields(scoring)]
            ).T.copy()
            for sums in sums_for(layout.channels)
        }
        return Nodes(np.array(starts), np.array(stops), state)

    def by_field(numbers: Array, names: list[str]) -> dict[str, Array]:
        return dict(zip(names, numbers.reshape(len(names), width, -1)[:, rows], strict=True))

    with opened(file) as parquet:
        if block.truth is None:
            stored, edges, extremes = format_1_sums(parquet.read(use_threads=False), width, rows)
            return Reduced(nodes(stored, edges[:-1], edges[1:]), None, extremes)
        groups = [
            numpy_array(parquet.reader.read_row_group(i, use_threads=False)[0])
            for i in range(2 if with_batches and block.batches else 1)
        ]
    if block.signed_errors:
        ends, numbers = np.split(groups[0], [width * 2 * LARGEST])
        extremes = Extremes.with_signs(ends.reshape(width, 2, LARGEST)[rows])
    else:
        extremes, numbers = format_2_extremes(groups[0], width, rows)
    whole = nodes(by_field(numbers, list(block.fields)), block.nodes[:-1], block.nodes[1:])
    batches = None
    if len(groups) > 1:
        # A field that pairing does not need is left out of the batches, and reads as 0.
        zeros = dict.fromkeys(block.fields, np.zeros((len(rows), len(block.batches[0]))))
        batched = [name for name, bits in block.fields.items() if bits]
        batches = nodes(zeros | by_field(groups[1], batched), *block.batches)
    return Reduced(whole, batches, extremes)


def unknown_fields(blocks: Iterable[Block], layout: Layout, scoring: Scoring) -> frozenset[str]:
    """Return the fields that some reduced block lacks, or has only in another version."""
    held = {tuple(block.fields) or FORMAT_1_FIELDS for block in blocks if not block.has_replicates}
    return frozenset(
        field
        for names in held
        for sums in sums_for(layout.channels)
        for field in sums.fields(scoring)
        if _stored_name(sums, field) not in names
    )


def _stored_name(sums: Sums, field: str) -> str:
    """Return the name of a field in a block's header, which includes its owner and version."""
    version = 1 if field in sums.counts else sums.version
    return field if has_bare_fields(sums.name, version) else f"{sums.name} v{version} {field}"
