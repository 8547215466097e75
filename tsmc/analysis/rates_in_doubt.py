"""Two things outside a cell's own counts that put a test's rejection rate or power in doubt.

One is p-values that are piled on the level. The other is fits that failed under the null.
"""

import pandas as pd

from tsmc.analysis.results import Results
from tsmc.measures import catalogue
from tsmc.text import spell

PILED_P_VALUES = (
    "Many p-values equal the level exactly, and count as rejections. If the test clips its "
    "p-values there, the rate is too high; use a smaller level, or adjusted power."
)
#: Fewer p-values than this on the level may be a discrete test's largest ones by chance.
_FEWEST_PILED = 10


def under_null(results: Results, frame: pd.DataFrame) -> pd.Series:
    """Tell which rows belong to a scenario in which the null hypothesis holds."""
    scenarios = results.manifest.scenarios.values()
    return frame["scenario_id"].isin([each.id for each in scenarios if each.null == each.id])


def piled(results: Results, name: str) -> pd.Series:
    """Tell in which rows of the summary a rejection rate rests on p-values clipped at its level.

    A discrete p-value, such as a bootstrap's, may equal the level too. But a test that gives such
    p-values also gives larger ones, and never puts most of them on the level unless that is the
    smallest it can give. A pile on the smallest p-value is made of true rejections.
    """
    frame = results.summary
    nowhere = pd.Series(False, frame.index)
    if catalogue.family_of(name) != "rejection" or not (level := results.catalogue.shown(name).at):
        return nowhere
    on_level = results.values(frame, f"p_on_level_{spell(level)}")[0]
    if not (on_level > 0).any():
        return nowhere
    rate, fitted = results.values(frame, name)[0], results.fitted(frame)

    def in_all_cells(counts: pd.Series) -> pd.Series:
        return counts.groupby([frame["label"], frame["parameter"]]).transform("sum")

    many = in_all_cells((on_level * fitted).round()) >= _FEWEST_PILED
    is_largest = in_all_cells(rate < 1) == 0
    # No valid test rejects a true null most of the time, whatever its smallest p-value is.
    size_too_high = under_null(results, frame) & (on_level > 0.5)
    is_smallest = in_all_cells((rate > on_level) | size_too_high) == 0
    return many & ~is_smallest & (on_level > 0) & (is_largest | (on_level > 0.5))


def null_rows(results: Results, frame: pd.DataFrame, name: str) -> pd.Series:
    """Return the rows of the summary that give these rows their critical values for a measure.

    A row is left out if the measure needs no critical values, or if the row is its own null.
    """
    if "null" not in results.catalogue.shown(name).needs or not results.manifest.design:
        return pd.Series([], dtype=int)
    nulls = {s.id: s.null for s in results.manifest.scenarios.values() if s.null != s.id}
    level = results.manifest.design.level_column
    cell = ["scenario_id", "sample_size", *([level] if level else []), "label", "parameter"]
    wanted = frame.loc[frame["parameter"] == "statistic", cell]
    wanted = wanted.assign(scenario_id=wanted["scenario_id"].map(nulls)).dropna()
    if wanted.empty:
        return pd.Series([], dtype=int)
    stored = results.summary[cell].reset_index(names="_null")
    return wanted.reset_index(names="_row").merge(stored, on=cell).set_index("_row")["_null"]


def failed_under_null(results: Results, frame: pd.DataFrame, name: str) -> pd.Series:
    """Count for each row the failed fits in the null scenario that its measure rests on."""
    failed = null_rows(results, frame, name).map(results.summary["failed"])
    return failed.reindex(frame.index, fill_value=0).astype(int)
