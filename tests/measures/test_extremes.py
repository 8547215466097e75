import numpy as np
import pytest

from tsmc.measures.extremes import ExtremesSoFar
from tsmc.measures.tails import LARGEST


@pytest.mark.parametrize("pieces", [[3], [3, 5000], [LARGEST + 1, 7], [2000, 1], [6000]])
def test_the_ends_are_those_of_a_plain_sort_however_the_values_arrive(pieces):
    rng, truth = np.random.default_rng(1), np.array([0.5, np.nan, -2, 0])
    estimates = rng.standard_t(3, (4, sum(pieces)))
    estimates[2, rng.random(sum(pieces)) < 0.5] = np.nan
    estimates[3, 1:] = np.nan
    so_far = ExtremesSoFar(truth)
    for piece in np.split(estimates, np.cumsum(pieces)[:-1], axis=1):
        so_far.add_values(np.ascontiguousarray(piece))
    for heaps, row, centre in zip(so_far._heaps, estimates, np.nan_to_num(truth), strict=True):
        errors = row[~np.isnan(row)] - centre
        for heap, signed in zip(heaps, (errors, -errors), strict=True):
            expected = sorted([*signed, *[-np.inf] * LARGEST])[-LARGEST:]
            assert sorted(heap) == expected
