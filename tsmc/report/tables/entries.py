"""The entries of a table: how many digits each number gets, and how `cell` joins them."""

import math

import pandas as pd

from tsmc.analysis.results import Results
from tsmc.measures import catalogue
from tsmc.report.tables.arrangement import Arranged
from tsmc.report.tables.finished import Key, Numeral, TableEntry
from tsmc.report.values.marks import joined
from tsmc.report.wording.numbers import decimals_for, number
from tsmc.study.schema.cell_pattern import Slot, read_cell
from tsmc.study.schema.table_keys import TableSpec

_NO_NUMBER = "\N{EN DASH}"


def cell_pieces(results: Results, pattern: str) -> list[str | Slot]:
    """Read the key `cell`, with each family replaced by its one member."""
    return [
        Slot(next(iter(results.measures([piece.measure])), piece.measure), piece.mcse)
        if isinstance(piece, Slot)
        else piece
        for piece in read_cell(pattern)
    ]


def entries_of(
    results: Results, table: Arranged, places: list[tuple[Key, Key]], typefaces: pd.Series
) -> dict[tuple[Key, Key], TableEntry]:
    """Return a plain table's entries. `places` has the row and column of each of its values."""
    spec, long = table.spec, table.long
    same_scale = list(dict.fromkeys([*table.columns, "measure", "parameter"]))
    typical = long.groupby(same_scale, dropna=False)["_mcse"].transform("median")
    names = ["measure", "_value", "_mcse", "_shown", "_scale", "_per_cent", "_marks", "_failed"]
    details = zip(places, typical, typefaces, long[names].itertuples(index=False), strict=True)
    pieces = cell_pieces(results, spec.cell) if spec.cell else []
    found: dict[tuple[Key, Key], dict[str, TableEntry]] = {}
    for place, usual, face, (name, value, mcse, shown, scale, per_cent, marks, failed) in details:
        decimals = _decimals(spec, name, scale * mcse, scale * usual, per_cent)
        text = number(scale * shown, decimals) or _NO_NUMBER
        exact = spec.baseline and not mcse and not pieces
        wanted = Slot(name, True) in pieces if pieces else spec.mcse and not exact
        mcse_text = number(scale * mcse, decimals) if wanted else ""
        mcse = mcse if spec.mcse or wanted else math.nan
        entry = TableEntry(value, mcse, text, mcse_text, face, marks, failed)
        found.setdefault(place, {})[name] = entry
    return {
        place: _filled(pieces, each) if pieces else each.popitem()[1]
        for place, each in found.items()
    }


def _decimals(spec: TableSpec, name: str, mcse: float, usual: float, per_cent: bool) -> int | None:
    """Return an entry's decimals. Its `mcse`, and the column's `usual` one, are in its unit."""
    if (digits := spec.named_for("digits", name)) is not None:
        return int(digits)
    if isinstance(spec.digits, int) and (name not in catalogue.PLAIN or spec.over or per_cent):
        return spec.digits
    return max((decimals_for(usual, usual) or 0) - 1, 1) if per_cent else decimals_for(mcse, usual)


def _filled(pieces: list[str | Slot], by_measure: dict[str, TableEntry]) -> TableEntry:
    def numeral(slot: Slot) -> Numeral:
        entry = by_measure.get(slot.measure, TableEntry())
        if slot.mcse:
            return Numeral(entry.mcse_text or _NO_NUMBER, is_mcse=True)
        return Numeral(entry.text or _NO_NUMBER, entry.face)

    filled = tuple(piece if isinstance(piece, str) else numeral(piece) for piece in pieces)
    marks = joined(entry.marks for entry in by_measure.values())
    return TableEntry(marks=marks, by_measure=by_measure, filled=filled)
