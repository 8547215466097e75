"""Which method a table marks as the best, and whether its lead is resolved."""

import numpy as np
import pandas as pd

from tsmc.analysis.comparison.compare import best
from tsmc.analysis.comparison.normal_scores import bonferroni, of_estimate
from tsmc.analysis.results import Results
from tsmc.analysis.summary.selection import groups
from tsmc.measures import catalogue
from tsmc.report.values.marks import HEAVY

BOLD, ITALIC = "bold", "italic"


def faces(results: Results, long: pd.DataFrame) -> pd.Series:
    """Return each entry's typeface: bold if it beats every rival shown, italic if it may not."""
    face = pd.Series("", long.index)
    cell = [*results.manifest.scenario_columns, "parameter", "measure"]
    for key, part in groups(long.dropna(subset="_value"), cell):
        if len(part) > 1 and catalogue.shown(key["measure"]).best:
            leaders, resolved = _leaders(results, part, key["measure"])
            face[leaders] = BOLD if resolved else ITALIC
    return face


def _leaders(results: Results, part: pd.DataFrame, name: str) -> tuple[pd.Index, bool]:
    """Return the best of some rival entries, with any ties, and whether the lead is resolved."""
    measure, level = catalogue.shown(name), results.study.level
    reduced = "_estimate" in part and part["_estimate"].notna().all()
    if name not in catalogue.PLAIN and not reduced and results.paired:
        lead = best(results, part["_row"].tolist(), catalogue.measure(name))
        assert lead is not None
        return part.index[part["_row"].isin(lead.leaders)], lead.resolved
    losses = measure.shortfall(part["_value"], level)
    tied = np.isclose(losses, losses.min(), rtol=1e-10, atol=0)
    if name in catalogue.PLAIN or not reduced:  # Nothing can be paired.
        return part.index[tied], False
    leader = measure.shortfall(part["_estimate"][tied].iloc[0], level)
    scores = [of_estimate(measure.shortfall(e, level) - leader) for e in part["_estimate"][~tied]]
    clear = bool(scores) and all(z > bonferroni(0.05, len(scores)) for z in scores)
    return part.index[tied], clear and HEAVY not in "".join(part["_marks"])
