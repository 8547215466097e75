"""Fits to a user's series, side by side."""

import math
from collections.abc import Sequence
from typing import Any

from tsmc.fitting.fit import Fit
from tsmc.report.numbers import number
from tsmc.report.pivot import Cell, Pivot
from tsmc.report.plain import csv_text, json_text
from tsmc.report.words import Words
from tsmc.text import spell


def fits_json(fits: Sequence[Fit]) -> str:
    """An object for one estimator, and a list of them for several."""
    data = [{k: v for k, v in vars(fit).items() if k != "components"} for fit in fits]
    return json_text(data[0] if len(data) == 1 else data)


def fits_csv(fits: Sequence[Fit]) -> str:
    return csv_text(
        {
            "estimator": fit.label,
            "n": fit.n,
            "parameter": name,
            "estimate": value,
            "standard_error": fit.standard_errors.get(name),
            "robust_standard_error": fit.robust_standard_errors.get(name),
        }
        for fit in fits
        for name, value in (fit.estimates | fit.diagnostics).items()
    )


def fit_tables(fits: Sequence[Fit], caption: str) -> list[Pivot]:
    """The estimates, and then any estimator's own table."""
    cells: dict[Any, Cell] = {}
    for part in ("estimates", "diagnostics"):
        for fit in fits:
            for name, value in getattr(fit, part).items():
                error = number(fit.standard_errors.get(name, math.nan), significant=4)
                cells[(name,), (fit.label,)] = Cell(text=number(value), mcse_text=error)
                if robust := fit.robust_standard_errors.get(name):
                    cell = Cell(text=number(robust, significant=4))
                    cells[(name,), (f"robust SE of {fit.label}",)] = cell
    notes = ["Standard errors in brackets."] * any(fit.standard_errors for fit in fits)
    if any({"constant", "mean"} <= set(fit.estimates) for fit in fits):
        notes.append("constant is the intercept: mean x (1 - the sum of the coefficients).")
    tables = [_table(f"{caption}, n = {fits[0].n:,}", "fit", "parameter", "label", cells, notes)]
    for i, fit in enumerate(fit for fit in fits if fit.table):
        first, *rest = fit.table[0]
        cells = {
            ((row[first],), (name,)): Cell(text=_text(row[name]))
            for row in fit.table
            for name in rest
            if any(each[name] is not None for each in fit.table)
        }
        tables.append(_table(fit.label, f"fit-{i + 1}", first, "parameter", cells, []))
    return tables


def _text(value: Any) -> str:
    if isinstance(value, bool) or value is None:
        return "yes" if value else ""
    return number(value) if isinstance(value, float) else spell(value)


def _table(
    caption: str, name: str, down: str, across: str, cells: dict[Any, Cell], notes: list[str]
) -> Pivot:
    rows, columns = (list(dict.fromkeys(key[i] for key in cells)) for i in (0, 1))
    return Pivot(
        name, [Words(caption)], f"tab:{name}", [down], [across], rows, columns, cells, notes
    )
