"""Why results lack a measure that was asked for."""

import logging
from collections.abc import Iterable

import pandas as pd

from tsmc.analysis.results import Results
from tsmc.measures import catalogue
from tsmc.measures.measure import FromSums
from tsmc.measures.own import OwnMeasure
from tsmc.text import listing

#: Why a cell lacks a measure when `Cell.lacks_sums` says so.
OUTDATED = (
    "the results were stored before this measure was added or corrected, and not all of their "
    "estimates were kept; run the study again with --fresh"
)
_WHY_NOT = {
    "truth": "there is no truth for this value; the key `truth` can give one",
    "nonzero truth": "the truth is 0",
    "se": "the method gives no standard error",
    "interval": "the method gives no standard error or interval",
    "p_value": "the method gives no p-value, and has no critical values",
    "null": "it is for tests, in a study with `under_null`",
}


def is_outdated(results: Results, rows: pd.DataFrame, name: str) -> bool:
    """Say whether some of these rows lack a measure because their stored sums are too old."""
    measure = results.catalogue.shown(name)
    if not isinstance(measure, FromSums):
        return False
    absent = results.values(rows, name)[0].isna()
    reduced = rows[results.column("kept")] < rows["replications"]
    suspects = rows.index[absent & reduced]
    return any(cell.lacks_sums(measure) for _, cell in results.cells.each(suspects))


def warn_if_partly_absent(results: Results, rows: pd.DataFrame, names: Iterable[str]) -> None:
    """Warn of each measure that some of these rows have, and others are too old to have.

    Warn also of the cells in which a measure of the user's own failed.
    """
    for name in results.measures(names):
        absent = results.values(rows, name)[0].isna()
        if absent.all():
            continue
        for sentence in results.own_notes(rows[absent], name):
            logging.getLogger("tsmc").warning("%s", sentence)
        if is_outdated(results, rows, name):
            logging.getLogger("tsmc").warning("some cells have no %s: %s", name, OUTDATED)


def why_absent(results: Results, rows: pd.DataFrame, name: str) -> str:
    """Say in words why none of these rows has the measure."""
    if not results.measures([name]):
        return f"the study lists no `{catalogue.FAMILIES[name].key}`"
    name = results.measures([name])[0]
    measure = results.catalogue.shown(name)
    rejection = results.measures(["rejection"])[0]
    has = {
        "truth": rows["bias"].notna(),
        "nonzero truth": rows["truth"].fillna(0) != 0,
        "se": rows["model_se"].notna(),
        "interval": rows["missing_se"] < results.fitted(rows),
        "p_value": results.values(rows, rejection)[0].notna(),
        "null": (rows["parameter"] == "statistic") & bool(results.manifest.study.get("under_null")),
    }
    if (rows["failed"] == rows["replications"]).all():
        return "every fit failed"
    if isinstance(measure, OwnMeasure) and rows[results.column("kept")].any():
        notes = rows[f"{results.column(name)}_note"]
        if reasons := notes[notes != ""].value_counts().index.tolist():
            return str(reasons[0])
        return f"no cell among them has all that it takes, which is {listing(measure.arguments)}"
    if name == "undefined":
        return "no method declares a value `optional`"
    if not results.fitted(rows).any():
        return "the value is undefined in every fit"
    if results.column(name) in rows and is_outdated(results, rows, name):
        return OUTDATED
    for need in measure.needs:
        if not has[need].any():
            return _WHY_NOT[need]
    if measure.at and results.column(name) not in rows:
        key = catalogue.FAMILIES[catalogue.family_of(name) or ""].key
        return f"the study does not list {measure.at:g} under `{key}`"
    if measure.needs_replicates and not rows[results.column("kept")].any():
        return "no single estimates were kept; run with --keep-replicates"
    if measure.at:
        return "there are too few kept replicates for so extreme a quantile"
    return "it is not defined for these values, or the stored results do not give it"
