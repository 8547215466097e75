"""The stored estimates of `tsmc summarize`, in the shape that a study's blocks give."""

from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from tsmc.analysis.summary.table import SummaryBuilder, measures_for
from tsmc.measures.kept import Kept
from tsmc.measures.sums import Scoring
from tsmc.plugins.methods import ESTIMATE, LOWER, SE
from tsmc.store.gather import Gathered
from tsmc.store.layout import CHANNELS
from tsmc.study.schema.keys import Outputs


class EstimatesTable:
    """Estimates that were made elsewhere.

    `fits` has the columns `row` (of the summary) and `replicate`, and one for each channel.
    """

    def __init__(self, fits: pd.DataFrame) -> None:
        self.fits = fits
        self.channels = [
            c for c in CHANNELS if c in fits and (c == ESTIMATE or fits[c].notna().any())
        ]

    @cached_property
    def _parts(self) -> dict[int, pd.DataFrame]:
        return dict(iter(self.fits.groupby("row")))

    def gathered(self, row: int, truth: float, level: float, significance: list[float]) -> Gathered:
        part = self._parts[row]
        channels = {name: part[name].to_numpy(float, copy=True)[None] for name in self.channels}
        scoring = Scoring(np.array([truth]), np.array([False]), level, tuple(significance))
        return Gathered.of(Kept(part["replicate"].to_numpy(np.int64), channels, scoring, (None,)))

    def columns(self, cells: pd.DataFrame, study: Outputs) -> dict[str, Any]:
        """Compute the summary's numbers. `cells` has the factors and the truth of each row."""
        measures = measures_for(study.levels, self.channels, False)
        rows = SummaryBuilder(len(cells), measures, self.channels, study.levels)
        rows.has_intervals[:] = SE in self.channels or LOWER in self.channels
        for i, truth in enumerate(cells["truth"].tolist()):
            rows.put([i], self.gathered(i, truth, study.confidence_levels[0], study.significance))
        return rows.columns(cells.columns)
