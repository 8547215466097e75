"""This module decides which of a workbook's formulas have a result that cannot be trusted.

A spreadsheet stores each formula's last result, and readers see only that. Programs that write
workbooks cannot calculate, so they store nothing, or 0.

A stored result of 0 counts only if the workbook shows that it was calculated.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

ERROR = re.compile(r"(of:|oooc:)?[=+ ]*(NA\(\)|#[A-Z/0]+[!?]?|\d+/0) *", re.IGNORECASE)
#: This matches a formula that is an error in Excel's binary formats: NA() in its two forms, or a
#: constant error, after any mark of volatility.
ERROR_TOKENS = re.compile(
    rb"(\x19...)*([\x21\x41\x61]\x0a\x00|[\x22\x42\x62]\x00\x0a\x00|\x1c.)", re.S
)


class Formula(NamedTuple):
    row: int  # from 0
    column: int
    stored: float | str | None  # None if there is no result
    fails: bool  # it is an error, such as =NA(), whatever is stored


@dataclass
class Survey:
    """The formulas of a workbook, and what its file says about their calculation."""

    formulas: dict[str, list[Formula]] = field(default_factory=dict)  # by sheet
    calculated: bool = False  # the file shows that a spreadsheet has calculated it
    stale: bool = False  # it says that cells have changed since

    def distrusted(self, sheet: str) -> Iterator[tuple[int, int]]:
        """Yield the row and column of each formula in a sheet whose result cannot be used.

        A result of 0 is trusted only if the file shows that it was calculated, or if another
        formula in the sheet has a number other than 0.
        """
        formulas = self.formulas.get(sheet, [])
        calculated = self.calculated or any(
            isinstance(formula.stored, float) and formula.stored != 0 for formula in formulas
        )
        for formula in formulas:
            if formula.fails or formula.stored is None or (formula.stored == 0 and not calculated):
                yield formula.row, formula.column
