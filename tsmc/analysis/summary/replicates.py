"""Kept estimates, as users get them."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from tsmc.kernel import Array, Integers
from tsmc.plugins.methods import ESTIMATE, SE, TRUTH
from tsmc.store.gather import Kept
from tsmc.store.layout import CHANNELS


@dataclass(frozen=True)
class Replicates:
    """The kept fits behind one row of the summary, in order of replicate. NaN marks a failure."""

    ids: Integers
    channels: Mapping[str, Array]  # as stored, so a forecast is its error
    scored: Mapping[str, Array]  # with an interval for each SE, and less any truth that varies
    truth: float  # of the scored values

    @classmethod
    def of(cls, kept: Kept) -> "Replicates":
        stored, scored = (
            {k: v[0].copy() for k, v in each.channels.items()} for each in (kept, kept.sample)
        )
        return cls(kept.ids, stored, scored, float(kept.scoring.truth[0]))

    @property
    def estimates(self) -> Array:
        return self.channels[ESTIMATE]

    @property
    def errors(self) -> Array:
        return self.channel(SE)

    def channel(self, name: str) -> Array:
        return self.channels.get(name, np.full(len(self.ids), np.nan))


def long_frame(
    factors: pd.DataFrame, parts: list[Replicates], column: Callable[[str], str]
) -> pd.DataFrame:
    """A row for each fit. `factors` has one for each part, and `column` names a channel's."""
    frame = factors.loc[factors.index.repeat([len(part.ids) for part in parts])]
    frame = frame.reset_index(drop=True).assign(replicate=np.concatenate([p.ids for p in parts]))
    for name in CHANNELS:
        if name in (ESTIMATE, SE) or any(name in part.channels for part in parts):
            values = pd.Series(np.concatenate([part.channel(name) for part in parts]))
            frame[column(name)] = values.fillna(frame[TRUTH]) if name == TRUTH else values
    return frame
