"""What is different in the blocks that releases 0.1.0 (format 1) and 0.2.0 (format 2) wrote."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pyarrow as pa

from tsmc.kernel import Array, Integers
from tsmc.measures.extremes import Extremes
from tsmc.measures.tails import LARGEST
from tsmc.plugins.methods import SE

#: The fields that a reduced block of format 1 gives. Its header does not list them.
FORMAT_1_FIELDS = (
    *("n", "mean", "m2", "m3", "m4", "intervals", "covered", "rejected"),
    *("se_n", "se_mean", "se_m2", "v_mean", "v_m2", "xv", "xxv"),
)
#: Both releases stored the fields of these sums under bare names, with no owner or version.
_BARE_SUMS = ("moments", "unshifted", "intervals", "standard_errors", "rejections")


def has_bare_fields(sums: str, version: int) -> bool:
    """Say whether a kind of sums is one that releases 0.1.0 and 0.2.0 stored under bare names."""
    return version == 1 and sums in _BARE_SUMS


def migrate_header(header: dict[str, Any]) -> None:
    """Change a header's JSON in place. Format 1 says only whether a fit has standard errors."""
    channels = header["layout"][2]
    if channels and isinstance(channels[0], bool):
        channels[:] = [SE if has_se else "" for has_se in channels]


def format_1_truth(
    truth: Mapping[str, float] | None, names: Sequence[str]
) -> list[float | None] | None:
    """Return what a header of format 1 would say of these values' truths, or None if unknown."""
    return None if truth is None else [truth.get(name) for name in names]


def format_1_sums(
    table: pa.Table, width: int, rows: Integers
) -> tuple[dict[str, Array], list[int], Extremes]:
    """Unpack a reduced block of format 1, which has a row for each node and value.

    Of the block's `width` values, those in `rows` are read. The results are each field as (values,
    nodes), the edges of the nodes, and the largest absolute errors. Only the very largest of those
    was stored, so the others are NaN.
    """
    columns = {
        name: table[name].to_numpy().reshape(-1, width)[:, rows].T for name in table.column_names
    }
    columns["intervals"] = columns["se_n"]
    edges = [*columns["start"][0].tolist(), int(columns["stop"][0, -1])]
    largest = np.full((len(rows), LARGEST), np.nan)
    largest[:, -1] = np.sqrt(columns["top"].max(axis=1))
    return (
        {field: columns[field] for field in FORMAT_1_FIELDS},
        edges,
        Extremes.without_signs(largest),
    )


def format_2_extremes(numbers: Array, width: int, rows: Integers) -> tuple[Extremes, Array]:
    """Split the first row group of a reduced block of format 2 into its errors and its sums.

    That format stored the largest absolute errors, as (values, errors).
    """
    largest, sums = np.split(numbers, [width * LARGEST])
    return Extremes.without_signs(largest.reshape(width, LARGEST)[rows]), sums


def is_false_failure(reason: str) -> bool:
    """Recognise a fault of release 0.2.0 on Python 3.13, which it stored as a fit's failure."""
    return reason == "AttributeError: 'abi_thread'"
