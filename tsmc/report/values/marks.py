"""The marks that an entry of a table can carry, and what each means."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from tsmc.analysis.comparison.normal_scores import bonferroni, of_share
from tsmc.analysis.rates_in_doubt import PILED_P_VALUES, failed_under_null, piled, under_null
from tsmc.analysis.results import Results
from tsmc.measures import catalogue

FAILED, HEAVY, WRONG_SIZE = "*", "\N{DAGGER}", "\N{DOUBLE DAGGER}"
NO_INTERVAL, NEAR_ZERO = "\N{SECTION SIGN}", "\N{PILCROW SIGN}"
PILED, FEWER_LEVELS, NO_VALUE = "!", "#", "\N{RING OPERATOR}"
MEANINGS = {
    FAILED: "Failed fits are left out.",
    NO_VALUE: "Fits in which the value does not exist are left out.",
    HEAVY: "A few extreme replicates dominate this entry, so its standard error cannot be trusted.",
    WRONG_SIZE: "The test's size differs from its nominal level, by a binomial test at 1%.",
    NO_INTERVAL: "Fits without a standard error or interval are left out.",
    NEAR_ZERO: "The divisor is within three standard errors of 0, so the ratio says little.",
    PILED: PILED_P_VALUES,
    FEWER_LEVELS: "This entry covers only some levels of the factor that is reduced.",
}


def marks_of(results: Results, frame: pd.DataFrame, name: str) -> Any:
    """Return the marks of a measure in each of these rows of the summary."""
    measure = results.catalogue.shown(name)
    needs_interval = name not in catalogue.PLAIN and bool({"se", "interval"} & set(measure.needs))
    marked = {
        FAILED: (frame["failed"] > 0) | (failed_under_null(results, frame, name) > 0),
        NO_VALUE: (results.undefined(frame) > 0) & (name not in catalogue.PLAIN),
        HEAVY: results.heavy(frame, name),
        WRONG_SIZE: wrong_size(results, frame, name),
        NO_INTERVAL: (frame["missing_se"].astype(float) > 0) & needs_interval,
        PILED: piled(results, name)[frame.index],
    }
    marks = np.full(len(frame), "", dtype=object)
    for mark, where in marked.items():
        marks[np.asarray(where, dtype=bool)] += mark
    return marks


def wrong_size(results: Results, frame: pd.DataFrame, name: str) -> Any:
    """Tell in which rows a rejection rate under the null differs from its nominal level."""
    wrong, level = np.zeros(len(frame), dtype=bool), results.catalogue.shown(name).at
    if catalogue.family_of(name) == "rejection" and level:
        shares = results.values(frame, name)[0].to_numpy(float)
        fitted = results.fitted(frame).to_numpy()
        for i in np.flatnonzero(under_null(results, frame).to_numpy() & ~np.isnan(shares)):
            wrong[i] = abs(of_share(shares[i], fitted[i], level)) > bonferroni(0.01, 1)
    return wrong


def joined(marks: Iterable[str]) -> str:
    """Combine the marks of several entries, so that each mark appears once."""
    used = "".join(marks)
    return "".join(mark for mark in MEANINGS if mark in used)
