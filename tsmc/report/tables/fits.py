"""The tables of `tsmc fit`, which set the fits to a user's series side by side."""

import math
import re
from collections.abc import Callable, Sequence
from typing import Any

from tsmc.fitting.fit import Fit
from tsmc.plugins.methods import horizon_of
from tsmc.report.tables.csv_and_json import csv_text, json_text
from tsmc.report.tables.finished import FinishedTable, TableEntry
from tsmc.report.values.footnotes import Footnote, Topic
from tsmc.report.wording.numbers import number
from tsmc.report.wording.words import Words
from tsmc.text import spell

#: This holds the names of a table's rows and columns, its entries and its notes.
TableParts = tuple[str, str, dict[Any, TableEntry], list[str]]


def fits_json(fits: Sequence[Fit]) -> str:
    """Write one fit as a JSON object, or several as a list of objects."""
    data = [{k: v for k, v in vars(fit).items() if k != "components"} for fit in fits]
    return json_text(data[0] if len(data) == 1 else data)


def fits_csv(fits: Sequence[Fit]) -> str:
    """Write a row for each value. Only tests add columns for p-values and options."""
    tested, bounded = any(fit.kind == "test" for fit in fits), any(fit.lower for fit in fits)
    return csv_text(
        {"estimator": fit.label, "n": fit.n, "parameter": name, "estimate": value}
        | {"standard_error": fit.standard_errors.get(name)}
        | {"robust_standard_error": fit.robust_standard_errors.get(name)}
        | ({"p_value": fit.p_value if name == "statistic" else None} if tested else {})
        | ({"lower": fit.lower.get(name), "upper": fit.upper.get(name)} if bounded else {})
        | ({"level": fit.level if name in fit.lower else None} if bounded else {})
        | {"column": _column(fit), "from": fit.span[0], "to": fit.span[1]}
        | {"transform": ",".join(fit.transform)}
        | ({"options": _options(fit)} if tested else {})
        for fit in fits
        for name, value in (fit.estimates | fit.diagnostics).items()
    )


def _column(fit: Fit) -> str:
    return fit.column if isinstance(fit.column, str) else ", ".join(fit.column)


def fit_tables(fits: Sequence[Fit]) -> list[FinishedTable]:
    """Make a table for each kind of method and choice of columns, then any method's own table."""
    groups: dict[tuple[str, str], list[Fit]] = {}
    for fit in fits:
        if not fit.failure:
            groups.setdefault((fit.kind, _column(fit)), []).append(fit)
    tables: list[FinishedTable] = []
    for (kind, column), group in groups.items():
        title, name, layout = _KINDS[kind]
        again = any(table.name == name for table in tables)
        steps = f" ({', '.join(group[0].transform)})" if group[0].transform else ""
        caption = f"{title} {column}{steps}, {' to '.join(group[0].span)}, n = {group[0].n:,}"
        tables.append(
            _table(caption, f"{name}-of-{len(tables) + 1}" if again else name, *layout(group))
        )
    for i, fit in enumerate(fit for fit in fits if fit.table):
        first, *rest = fit.table[0]
        entries = {
            ((row[first],), (name,)): TableEntry(text=_text(row[name]))
            for row in fit.table
            for name in rest
            if any(each[name] is not None for each in fit.table)
        }
        tables.append(_table(fit.label, f"fit-{i + 1}", first, "parameter", entries, []))
    return tables


def _estimates(fits: list[Fit]) -> TableParts:
    entries: dict[Any, TableEntry] = {}
    for part in ("estimates", "diagnostics"):
        for fit in fits:
            for name, value in getattr(fit, part).items():
                se = number(fit.standard_errors.get(name, math.nan), significant=4)
                entries[(name,), (fit.label,)] = TableEntry(text=number(value), mcse_text=se)
                if robust := fit.robust_standard_errors.get(name):
                    entry = TableEntry(text=number(robust, significant=4))
                    entries[(name,), (f"robust SE of {fit.label}",)] = entry
                for end in ("lower", "upper") if name in fit.lower else ():
                    level = f"{100 * fit.level:g}% " if fit.level else ""
                    heading = f"{fit.label} {level}{end}" if len(fits) > 1 else level + end
                    entries[(name,), (heading,)] = TableEntry(text=number(getattr(fit, end)[name]))
    notes = []
    if any(fit.standard_errors for fit in fits):
        notes.append("Standard errors are in brackets.")
    if any({"constant", "mean"} <= set(fit.estimates) for fit in fits):
        notes.append("The constant is the intercept, mean x (1 - the sum of the coefficients).")
    return "parameter", "label", entries, notes


def _tests(fits: list[Fit]) -> TableParts:
    entries: dict[Any, TableEntry] = {}
    for fit in fits:
        p_value = {} if fit.p_value is None else {"p-value": fit.p_value}
        for name, value in (fit.estimates | p_value | fit.diagnostics).items():
            text = number(value, significant=4 if name in p_value else 6)
            entries[(fit.label,), (name,)] = TableEntry(
                text=spell(value) if isinstance(value, int) else text
            )
    notes = [f"{fit.label} uses {_options(fit)}." for fit in fits if fit.options]
    return "test", "parameter", entries, notes


def _options(fit: Fit) -> str:
    return ", ".join(f"{name}={spell(value)}" for name, value in fit.options.items())


def _forecasts(fits: list[Fit]) -> TableParts:
    _, across, named, notes = _estimates(fits)
    entries = {
        ((horizon_of(name) if re.fullmatch(r"h\d+", name) else name,), column): entry
        for ((name,), column), entry in named.items()
    }
    return "horizon", across, entries, notes


_KINDS: dict[str, tuple[str, str, Callable[[list[Fit]], TableParts]]] = {
    "estimator": ("Fits to", "fit", _estimates),
    "test": ("Tests of", "tests", _tests),
    "forecaster": ("Forecasts of", "forecasts", _forecasts),
}


def _text(value: Any) -> str:
    if isinstance(value, bool) or value is None:
        return "yes" if value else ""
    return number(value) if isinstance(value, float) else spell(value)


def _table(
    caption: str,
    name: str,
    down: str,
    across: str,
    entries: dict[Any, TableEntry],
    notes: list[str],
) -> FinishedTable:
    rows, columns = (list(dict.fromkeys(key[i] for key in entries)) for i in (0, 1))
    footnotes = [Footnote(Topic.READING, note) for note in notes]
    return FinishedTable(
        name, [Words(caption)], f"tab:{name}", [down], [across], rows, columns, entries, footnotes
    )
