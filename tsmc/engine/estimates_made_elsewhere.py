"""`tsmc.summarize`, which gives a study's summary for estimates that were made elsewhere."""

import logging
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from tsmc.analysis.results import Results
from tsmc.analysis.summary.estimates_table import EstimatesTable
from tsmc.analysis.summary.selection import scalar, shown
from tsmc.analysis.summary.stored import write_summary
from tsmc.analysis.summary.table import plain_column
from tsmc.engine.own_measures import evaluating, with_own_measures
from tsmc.errors import InputError
from tsmc.measures.own import CELL_FACTORS
from tsmc.plugins.methods import ESTIMATE, LOWER, P_VALUE, SE, UPPER
from tsmc.plugins.outputs import impossible
from tsmc.plugins.registry import Registry
from tsmc.readers.messages import note
from tsmc.readers.names import plain_name
from tsmc.readers.table import DataTable, read_table
from tsmc.store.folder import REPLICATES, RESULTS, Folder
from tsmc.store.manifest import Manifest, software_versions
from tsmc.study.planner.own_measures import OwnMeasures, Supply, left_out
from tsmc.study.schema.document import Document
from tsmc.study.schema.keys import Outputs
from tsmc.study.schema.validation import listed, validate
from tsmc.study.summary_columns import free_name
from tsmc.text import count, digest, parse_scalar

_SAME_MEANING = ("model", "innovations", "sample_size", "parameter")
_FLAGS = {SE: "--se", LOWER: "--lower", UPPER: "--upper", P_VALUE: "--p-value"}


def summarize(
    data: str | Path | pd.DataFrame,
    estimate: str | Sequence[str] | None = None,
    truth: float | str | None = None,
    se: str | Sequence[str] | None = None,
    method: str | None = None,
    replicate: str | None = None,
    by: Sequence[str] = (),
    out: str | Path | None = None,
    level: float = 0.95,
    *,
    lower: str | Sequence[str] | None = None,
    upper: str | Sequence[str] | None = None,
    p_value: str | Sequence[str] | None = None,
    df: float | str | None = None,
    significance: float | Sequence[float] | None = None,
    quantiles: float | Sequence[float] | None = None,
    plugins: str | Path | Sequence[str | Path] = (),
    **reading: Any,
) -> Results:
    """Summarise estimates that were made elsewhere, and store them as results.

    Tables, figures and comparisons then work as they do for a study that tsmc ran.

    Parameters
    ----------
    data : str, Path or pandas.DataFrame
        A table with a row for each fit, or a file that holds one.
    estimate : str or sequence of str, optional
        The column of estimates. A missing estimate is a failed fit. It may be left out if
        `p_value` is given. Several columns are several methods, which are paired by row. `se`,
        `lower`, `upper` and `p_value` then name as many columns, in the same order.
    truth : float or str, optional
        The true value, or the column that holds it. Bias, MSE and coverage need it. Text is
        read as a number only if no column has that name.
    se : str or sequence of str, optional
        The column of standard errors.
    method : str, optional
        The column that names each row's method.
    replicate : str, optional
        The column that names each row's replicate. Paired comparisons need it.
    by : str or sequence of str, optional
        The other columns that tell cells apart, such as the sample size.
    out : str or Path, optional
        The results folder. The default is `results/<stem of the file>`, or `results/estimates`
        for a DataFrame.
    level : float, default 0.95
        The confidence level of the intervals.
    lower, upper : str or sequence of str, optional
        The columns with the ends of the intervals. Without them, intervals are made from `se`.
    p_value : str or sequence of str, optional
        The column of p-values, which gives rejection rates.
    df : float or str, optional
        The degrees of freedom, or their column. Intervals from `se` then use Student's t, or the
        normal law in rows where they are missing or infinite.
    significance : float or sequence of float, optional
        The levels of the rejection rates. The default is 0.05.
    quantiles : float or sequence of float, optional
        The probabilities at which to give quantiles of the estimates.
    plugins : str, Path or sequence of them, optional
        Files that declare measures of one's own. Those declared in this process apply too.
    **reading
        Options for reading a file: `sheet`, `encoding`, `decimal`, `na` and `zero`.

    Returns
    -------
    Results
        The stored results. Their `summary` has a row for each cell.

    Raises
    ------
    InputError
        If a column is missing or has an impossible entry, or `out` holds the results of a study.

    Examples
    --------
    >>> import pandas as pd
    >>> import tsmc
    >>> fits = pd.DataFrame({"b": [0.5, 1.5, 2.5]})
    >>> tsmc.summarize(fits, estimate="b", truth=1).summary["bias"].tolist()
    [0.5]
    """
    by = listed(by)
    column_sets = _column_sets(
        {ESTIMATE: estimate, SE: se, LOWER: lower, UPPER: upper, P_VALUE: p_value}
    )
    named = column_sets[0]
    if df is not None and (SE not in named or LOWER in named):
        raise InputError(
            "--df makes intervals from --se, so it needs that, and no --lower or --upper"
        )
    if isinstance(data, pd.DataFrame):
        table = DataTable.from_frame(data, "the data", reading.get("na"), reading.get("zero"))
        name = "estimates"
    else:
        expect = [column for columns in column_sets for column in columns.values()]
        expect += [column for column in (method, replicate, *by) if column]
        table = read_table(data, expect=expect, **reading)
        table = table.without(table.blank_rows())
        name = re.sub(r"\W+", "_", Path(data).stem).strip("_")[:100] or "estimates"
    levels = {"significance": significance, "quantiles": quantiles}
    document = Document("summarize", Path())
    outputs = validate(Outputs, {"name": name, "level": level} | levels, document)
    document.raise_faults()
    assert outputs is not None
    fits, factors = _fits(table, column_sets, truth, method, by)
    if df is not None:
        fits[LOWER], fits[UPPER] = _t_intervals(table, fits, df, level)
    fits["row"] = fits.groupby([*factors, "label", "parameter"], dropna=False).ngroup()
    fits["replicate"] = _replicate_numbers(table, fits, replicate)
    fits = fits.sort_values(["row", "replicate"])
    channels = [*named] if df is None else [*named, LOWER, UPPER]
    stored = fits[["row", "replicate", *channels]]
    summary = _summary(fits, factors, EstimatesTable(stored), outputs)

    study = outputs.model_dump()
    paired = replicate is not None or (len(column_sets) > 1 and not method)
    study |= {"keep_replicates": True, "paired": paired, "source": table.source}
    measures = _own_measures(listed(plugins), fits, factors, channels, paired)
    declared = list(measures.declared.values())
    manifest = Manifest(study, factors, [], versions=software_versions(), measures=declared)
    folder = Folder(RESULTS / name if out is None else out)
    with folder.writing(), evaluating(folder, measures.references) as evaluations:
        if (previous := folder.manifest()) and previous.design:
            raise InputError(f"{folder.path} holds the results of a study; choose another --out")
        folder.write_manifest(manifest)
        folder.write_table(REPLICATES, pa.Table.from_pandas(stored, preserve_index=False))
        summary = with_own_measures(summary, folder, manifest, evaluations)
        write_summary(folder, manifest, summary)
        manifest.complete = True
        folder.write_manifest(manifest)
        return Results(folder, manifest)


def _own_measures(
    plugins: list[str | Path],
    fits: pd.DataFrame,
    factors: list[str],
    channels: list[str],
    paired: bool,
) -> OwnMeasures:
    """Return the users' own measures that apply. Raise InputError if a file's measure does not.

    A measure can take several values only if their replicates are known.
    """
    registry, arrays = Registry.with_files(plugins), set(channels)
    arrays |= {LOWER, UPPER} if SE in arrays else set()
    arrays |= {"truth", "error"} if fits["truth"].notna().any() else set()
    scalars = {*factors, *CELL_FACTORS, "estimator", "label"}
    groups = fits.groupby("label" if paired else "row")["parameter"]
    measures, faults = OwnMeasures(registry), []
    for _, why, is_fault in measures.choose(Supply(arrays, {*v}, scalars) for v in groups.unique()):
        if is_fault:
            faults.append(why)
        else:
            logging.getLogger("tsmc").warning("%s", left_out(why))
    if faults:
        raise InputError(*faults)
    return measures


def _column_sets(given: dict[str, Any]) -> list[dict[str, str]]:
    """Return, for each column of estimates, the name of the column that holds each channel."""
    given = given | {ESTIMATE: given[ESTIMATE] or given[P_VALUE]}
    named = {channel: listed(columns) for channel, columns in given.items() if columns}
    if ESTIMATE not in named:
        raise InputError(
            "name the column of estimates with --estimate, or of p-values with --p-value"
        )
    if (LOWER in named) != (UPPER in named):
        raise InputError("--lower and --upper go together")
    for channel, columns in named.items():
        if len(columns) != len(named[ESTIMATE]):
            raise InputError(
                f"--estimate names {count(len(named[ESTIMATE]), 'column')}, but {_FLAGS[channel]} "
                f"names {len(columns)}; give one for each --estimate, in the same order"
            )
    return [dict(zip(named, row, strict=True)) for row in zip(*named.values(), strict=True)]


def _number_or_column(table: DataTable, given: float | str | None) -> tuple[Any, int | None]:
    """Return a number for each row, and the column that they came from, if any.

    Text is the name of a column if there is such a column, whatever else it could mean.
    """
    if isinstance(given, str):
        number = parse_scalar(given)
        numeric = isinstance(number, int | float) and not isinstance(number, bool)
        if not numeric or _is_column(table, given):
            if numeric:
                note(table.source, f"{given} is taken for the column of that name, not the number")
            return table.numbers(table.index(given)), table.index(given)
        given = number
    return np.full(len(table.rows), np.nan if given is None else float(given)), None


def _is_column(table: DataTable, name: str) -> bool:
    return plain_name(name) in map(plain_name, table.names)


def _channels(table: DataTable, named: dict[str, Any]) -> dict[str, Any]:
    channels = {
        channel: (table.measurements if channel == ESTIMATE else table.numbers)(table.index(column))
        for channel, column in named.items()
    }
    faults = [("a standard error is negative", channels[SE] < 0)] if SE in channels else []
    for reason, where in (*faults, *impossible(channels)):
        if where.any():
            raise table.fault(int(where.argmax()), reason)
    usable = dict.fromkeys(channels, np.isfinite(channels[ESTIMATE]))
    if SE in channels:
        usable[SE] = usable[SE] & np.isfinite(channels[SE])
    if LOWER in channels:
        both = usable[ESTIMATE] & ~np.isnan(channels[LOWER]) & ~np.isnan(channels[UPPER])
        usable |= {
            channel: usable[channel] & both for channel in {SE, LOWER, UPPER} & set(channels)
        }
    return {channel: np.where(usable[channel], each, np.nan) for channel, each in channels.items()}


def _t_intervals(table: DataTable, fits: pd.DataFrame, df: float | str, level: float) -> Any:
    """Return the ends of the intervals, which are normal where `df` is missing or infinite."""
    from scipy.special import ndtri, stdtrit

    if isinstance(df, str) and plain_name(df) in ("inf", "infinity") and not _is_column(table, df):
        df = np.inf
    degrees = _number_or_column(table, df)[0][fits.index % len(table.rows)]
    used = fits[SE].notna().to_numpy()
    if (wrong := (degrees <= 0) & used).any():
        at = int(wrong.argmax()) % len(table.rows)
        raise table.fault(at, "the degrees of freedom are not positive")
    if (absent := np.isnan(degrees) & used).any():
        note(
            table.place(int(absent.argmax()) % len(table.rows)),
            f"the normal law is used for {count(int(absent.sum()), 'fit')} with missing or "
            "infinite degrees of freedom; this is the first",
        )
    probability = (1 + level) / 2
    student = stdtrit(np.minimum(degrees, 1e15), probability)
    half = np.where(np.isfinite(degrees), student, ndtri(probability)) * fits[SE]
    return fits[ESTIMATE] - half, fits[ESTIMATE] + half


def _fits(
    table: DataTable,
    column_sets: list[dict[str, str]],
    truth: float | str | None,
    method: str | None,
    by: list[str],
) -> tuple[pd.DataFrame, list[str]]:
    """Return the table under the summary's column names, and the columns that make a scenario.

    The table's rows are repeated for each column of estimates, one copy below another.
    """
    if not len(table.rows):
        raise InputError(f"{table.source}: there are no rows")
    headings, methods = _headings(table, column_sets), _methods(table, method) if method else None
    truths, truth_column = _number_or_column(table, truth)
    parts = []
    for heading, named in zip(headings, column_sets, strict=True):
        part = pd.DataFrame(_channels(table, named))
        if len(headings) == 1:
            part["label"], part["parameter"] = heading if methods is None else methods, heading
        else:
            part["label"] = heading if methods is None else methods + f" {heading}"
            part["parameter"] = "estimate"
        parts.append(part.assign(truth=truths))
    fits = pd.concat(parts)  # Its index is each fit's position in the table.

    factors: list[str] = []
    for i in dict.fromkeys(map(table.index, by)):
        name = table.names[i]
        if name.lower() == "parameter":
            fits["parameter"] = _factor(table, i).map(shown)
        elif not (method and i == table.index(method)):
            taken = {*fits.columns, SE, "row", "replicate"}
            factors.append(name if name in _SAME_MEANING else free_name(name, "by", taken))
            fits[factors[-1]] = _factor(table, i)
    cells = fits.groupby([*factors, "label", "parameter"], dropna=False)["truth"]
    if truth_column is not None and (cells.nunique(dropna=False) > 1).any():
        if 2 * cells.nunique().sum() > len(fits):
            raise InputError(
                f"{table.source}: the truth changes from row to row; "
                "subtract it from the estimates and pass --truth 0"
            )
        factors.append(free_name(table.names[truth_column], "by", {*fits.columns, "row"}))
        fits[factors[-1]] = fits["truth"]
    return fits.reset_index(drop=True), factors


def _headings(table: DataTable, column_sets: list[dict[str, str]]) -> list[str]:
    """Return a name for each column of estimates.

    If one is given twice, as with two kinds of standard error, its other columns tell them apart.
    """
    names = [[table.names[table.index(name)] for name in named.values()] for named in column_sets]
    estimates = [first for first, *_ in names]
    headings = [
        f"{first} ({', '.join(rest)})" if estimates.count(first) > 1 else first
        for first, *rest in names
    ]
    for heading, estimate in zip(headings, estimates, strict=True):
        if headings.count(heading) > 1:
            raise InputError(f"{table.source}: the column {estimate!r} is named twice")
    return headings


def _methods(table: DataTable, method: str) -> pd.Series:
    column = table.columns[table.index(method)]
    labels = column.map({value: shown(value) for value in column.dropna().unique()}).fillna("")
    if (labels == "").any():
        raise table.fault(int((labels == "").argmax()), f"{method!r} is empty")
    spellings: dict[str, str] = {}
    for label in labels.unique():
        if (first := spellings.setdefault(plain_name(label).rstrip("."), label)) != label:
            logging.getLogger("tsmc").warning("%r and %r count as different methods", first, label)
    return labels.astype(object)


def _factor(table: DataTable, i: int) -> pd.Series:
    if table.numeric_share(i) < 1:
        return table.columns[i].astype(str).astype(object)
    values = table.numbers(i)
    whole = np.isfinite(values).all() and (values % 1 == 0).all() and np.abs(values).max() < 2**53
    return pd.Series(values.astype(np.int64) if whole else values)


def _replicate_numbers(table: DataTable, fits: pd.DataFrame, replicate: str | None) -> Any:
    if replicate is None:
        return fits.groupby("row").cumcount()
    i = table.index(replicate)
    if table.missing(i).any():
        raise table.fault(int(table.missing(i).argmax()), f"{replicate!r} is empty")
    ids = _factor(table, i)
    numbers = ids if ids.dtype.kind == "i" else pd.Series(pd.factorize(ids, sort=True)[0])
    numbers = numbers.to_numpy()[fits.index % len(table.rows)]
    twice = pd.DataFrame({"row": fits["row"], "id": numbers}).duplicated().to_numpy()
    if twice.any():
        raise table.fault(
            int(twice.argmax()),
            f"replicate {shown(ids[int(twice.argmax())])} appears twice in one cell; "
            "name the column that tells them apart with --method or --by",
        )
    return numbers


def _summary(
    fits: pd.DataFrame, factors: list[str], stored: EstimatesTable, study: Outputs
) -> pa.Table:
    cells = fits.drop_duplicates("row")[[*factors, "label", "parameter", "truth"]]

    def column(name: str) -> pa.Array:
        return plain_column([scalar(value) for value in cells[name]])

    named = [name for name in factors if name != "sample_size"]
    ids = [digest(*map(shown, row[1:])) for row in cells[named].itertuples()]
    return pa.table(
        {name: column(name) for name in factors}
        | {"estimator": column("label"), "label": column("label"), "parameter": column("parameter")}
        | stored.columns(cells, study)
        | {"scenario_id": pa.array(ids)}
    )
