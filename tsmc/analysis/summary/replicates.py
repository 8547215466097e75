"""The table of kept estimates that `Results.replicates` returns."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from tsmc.kernel import Array
from tsmc.measures.kept import Kept
from tsmc.plugins.methods import ESTIMATE, SE, TRUTH, UNDEFINED
from tsmc.store.layout import CHANNELS


def long_frame(
    factors: pd.DataFrame, parts: list[Kept], column: Callable[[str], str]
) -> pd.DataFrame:
    """Make a table with a row for each part and replicate.

    `factors` has a row for each part, and `column` gives the name of a channel's column.
    """
    frame = factors.loc[factors.index.repeat([len(part.ids) for part in parts])]
    frame = frame.reset_index(drop=True).assign(replicate=np.concatenate([p.ids for p in parts]))
    for name in CHANNELS:
        if name in (ESTIMATE, SE) or any(name in part.stored for part in parts):
            values = pd.Series(np.concatenate([_channel(part, name) for part in parts]))
            if name == TRUTH:
                values = values.fillna(frame[TRUTH])
            frame[column(name)] = values == 1 if name == UNDEFINED else values
    return frame


def _channel(part: Kept, name: str) -> Array:
    return part.stored[name][0] if name in part.stored else np.full(len(part.ids), np.nan)
