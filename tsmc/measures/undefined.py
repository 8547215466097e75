"""The count of the successful fits that lack an optional value."""

import numpy as np

from tsmc.kernel import Array, Integers
from tsmc.measures.sums import Channels, Scoring, Sums, declare_sums
from tsmc.plugins.methods import UNDEFINED


def _reduce(channels: Channels, edges: Integers, scoring: Scoring, out: Array) -> None:
    out[:, :, 0] = np.add.reduceat(channels[UNDEFINED] == 1, edges[:-1], axis=1, dtype=np.int32).T


declare_sums(Sums(UNDEFINED, UNDEFINED, lambda _: {UNDEFINED: 52}, _reduce, counts=(UNDEFINED,)))
