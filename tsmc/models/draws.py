"""Compiled draws, number for number those of NumPy's `Generator` on SFC64.

Each kernel takes a generator `rng`, a view `state` of its state words, the replicates' `states`
(replicates, 4) and the array `out` (time, replicates) to fill.
"""

import functools
import math
from typing import Any

import numpy as np

from tsmc.kernel import Array, kernel

Words = Any  # unsigned 64-bit arrays
Generator = np.random.Generator


@functools.cache
def ziggurat() -> tuple[Array, Words]:
    """Signed width and acceptance bound of NumPy's normal ziggurat, by a word's lowest 9 bits."""
    from numba.np.random._constants import ki_double, wi_double

    return np.concatenate([wi_double, -wi_double]), np.tile(ki_double, 2)


@kernel
def normal(
    rng: Generator, state: Words, states: Words, out: Array, width: Array, bound: Words
) -> None:
    """98.5% of normal draws take one step of SFC64 and one comparison, which is done here for all
    replicates at once. For the others, `rng` makes the draw from the state before that step."""
    u, lanes = np.uint64, out.shape[1]
    before, after = np.empty((4, lanes), dtype=np.uint64), np.empty((4, lanes), dtype=np.uint64)
    for i in range(4):
        for r in range(lanes):
            before[i, r] = states[r, i]
    words, rejected = np.empty(lanes, dtype=np.uint64), np.empty(lanes + 1, dtype=np.uint32)
    for t in range(out.shape[0]):
        a, b, c, counter = before[0], before[1], before[2], before[3]
        next_a, next_b, next_c, next_counter = after[0], after[1], after[2], after[3]
        for r in range(lanes):  # three short loops vectorise where one long one does not
            words[r] = a[r] + b[r] + counter[r]
            next_counter[r] = counter[r] + u(1)
        for r in range(lanes):
            next_a[r] = b[r] ^ (b[r] >> u(11))
        for r in range(lanes):
            next_b[r] = c[r] + (c[r] << u(3))
            next_c[r] = ((c[r] << u(24)) | (c[r] >> u(40))) + words[r]
        row, count = out[t], u(0)
        for r in range(lanes):
            layer, size = words[r] & u(0x1FF), (words[r] >> u(9)) & u(0xFFFFFFFFFFFFF)
            row[r] = np.int64(size) * width[layer]
            rejected[count] = r
            count += u(size >= bound[layer])
        for i in range(count):
            r = rejected[i]
            state[0], state[1], state[2], state[3] = a[r], b[r], c[r], counter[r]
            row[r] = rng.standard_normal()
            next_a[r], next_b[r], next_c[r] = state[0], state[1], state[2]
            next_counter[r] = state[3]
        before, after = after, before


@kernel
def exponentiate(out: Array, s: float) -> None:
    for t in range(out.shape[0]):
        for r in range(out.shape[1]):
            out[t, r] = math.exp(s * out[t, r])


@kernel
def student(rng: Generator, state: Words, states: Words, out: Array, df: float) -> None:
    for r in range(out.shape[1]):
        for i in range(4):
            state[i] = states[r, i]
        for t in range(out.shape[0]):
            out[t, r] = rng.standard_t(df)


@kernel
def exponential_or_uniform(
    rng: Generator, state: Words, states: Words, out: Array, uniform: bool
) -> None:
    for r in range(out.shape[1]):
        for i in range(4):
            state[i] = states[r, i]
        for t in range(out.shape[0]):
            out[t, r] = rng.random() if uniform else rng.standard_exponential()
