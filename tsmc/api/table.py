"""`tsmc.table`: the tables of `tsmc report`, as an object."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from tsmc.analysis.results import Results, load
from tsmc.report.requested import requested
from tsmc.report.tables.csv_and_json import records, to_csv
from tsmc.report.tables.finished import FinishedTable
from tsmc.report.tables.html import to_html_fragment
from tsmc.report.tables.latex import to_latex
from tsmc.report.tables.markdown import to_markdown
from tsmc.report.tables.table import declared_tables, make_tables
from tsmc.report.terminal.printing import as_plain_text
from tsmc.study.schema.table_keys import TableSpec


class Table:
    """A finished table, as `table` returns it. It displays in a notebook, and can be printed.

    The methods `latex`, `markdown` and `csv` give the text that `tsmc report` writes in those
    formats. A table with `split` holds all its parts.

    Attributes
    ----------
    frame : pandas.DataFrame
        The numbers, unrounded and unscaled, with the rows and columns of the CSV file. The columns
        at the left hold the levels of the factors, and those that end in `_mcse` hold the Monte
        Carlo standard errors.

    Examples
    --------
    >>> import tsmc
    >>> study = {
    ...     "name": "tiny", "seed": 1, "replications": 20, "sample_size": [30, 60],
    ...     "model": {"name": "ar", "phi1": 0.5}, "estimators": ["ar_ochi"],
    ... }
    >>> table = tsmc.table(tsmc.run(study), measures="mse", where={"parameter": "phi1"})
    >>> list(table.frame)
    ['sample_size', 'mse', 'mse_mcse']
    >>> "\\\\toprule" in table.latex()
    True
    """

    def __init__(self, parts: Sequence[FinishedTable]) -> None:
        self._parts = parts
        self.frame = pd.DataFrame(list(records(parts)))

    def latex(self, standalone: bool = False) -> str:
        """Return the table as LaTeX to include, or with `standalone` as a whole document."""
        return to_latex(self._parts, standalone)

    def markdown(self) -> str:
        """Return the table as Markdown, with its caption and footnotes."""
        return to_markdown(self._parts)

    def csv(self) -> str:
        """Return the numbers of `frame` as the text of a CSV file."""
        return to_csv(self._parts)

    def __repr__(self) -> str:
        return "\n\n".join(map(as_plain_text, self._parts))

    def _repr_html_(self) -> str:
        return to_html_fragment(self._parts)


def table(results: Results | str | Path, name: str | None = None, **keys: Any) -> Table:
    """Make one of a study's tables, or a new one.

    Parameters
    ----------
    results : Results, str or Path
        The results of a run, or the folder that holds them.
    name : str, optional
        The name of one of the study's tables. With neither a name nor keys, you get its first
        table. A study that declares none has tsmc's default tables, such as "summary".
    **keys
        The keys of a table, as under `tables` in a study: `measures`, `rows`, `columns`, `where`,
        `labels`, `cell`, `blocks` and so on. Alone they make a new table, and with `name` they
        change that one.

    Returns
    -------
    Table
        The table, with its numbers in `frame` and its text from `latex`, `markdown` and `csv`.

    Raises
    ------
    InputError
        If a key or a name is unknown, or the results have none of the numbers asked for.

    Examples
    --------
    >>> import tsmc
    >>> study = {
    ...     "name": "tiny", "seed": 1, "replications": 20, "sample_size": [30, 60],
    ...     "model": {"name": "ar", "phi1": 0.5}, "estimators": ["ar_ols", "ar_burg"],
    ... }
    >>> table = tsmc.table(
    ...     tsmc.run(study), measures="mse", columns="label", where={"parameter": "phi1"},
    ...     labels={"sample_size": "T", "ar_ols": "OLS", "ar_burg": "Burg"},
    ... )
    >>> table.markdown().splitlines()[2]
    '| T | OLS | Burg |'
    """
    results = results if isinstance(results, Results) else load(results)
    declared = declared_tables(results) if name or not keys else []
    spec = requested(TableSpec, declared, name, keys, "tsmc.table") or declared[0]
    return Table(make_tables(results, spec))
