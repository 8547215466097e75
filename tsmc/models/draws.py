"""Compiled draws, number for number those of NumPy's `Generator` on SFC64.

Each kernel takes a generator `rng`, a view `state` of its state words, the replicates' `states`
(4, replicates) and the array `out` (time, replicates) to fill.
"""

import math
from typing import Any

import numpy as np

from tsmc.kernel import Array, kernel

Words = Any  # unsigned 64-bit arrays
Generator = np.random.Generator


def ziggurat() -> tuple[Array, Words]:
    """Width and acceptance bound of each layer of NumPy's normal ziggurat."""
    from numba.np.random._constants import ki_double, wi_double

    return wi_double, ki_double


@kernel
def normal(
    rng: Generator, state: Words, states: Words, out: Array, width: Array, bound: Words
) -> None:
    """About 99% of normal draws take one word and one comparison, which is done here for all
    replicates at once. For the others the step is not taken, and `rng` makes the draw."""
    u = np.uint64
    a, b, c, counter = states[0], states[1], states[2], states[3]
    lanes = out.shape[1]
    words = np.empty(lanes, dtype=np.uint64)
    rejected = np.zeros((lanes + 7) // 8 * 8, dtype=np.uint8)
    rejected_by_eight = rejected.view(np.uint64)
    for t in range(out.shape[0]):
        row = out[t]
        for r in range(lanes):
            words[r] = a[r] + b[r] + counter[r]
        for r in range(lanes):
            layer = words[r] & u(0xFF)
            size = (words[r] >> u(9)) & u(0xFFFFFFFFFFFFF)
            z = np.int64(size) * width[layer]
            row[r] = -z if words[r] & u(0x100) else z
            rejected[r] = size >= bound[layer]
        for r in range(lanes):
            keep = rejected[r] != 0
            a0, b0, c0 = a[r], b[r], c[r]
            a[r] = a0 if keep else b0 ^ (b0 >> u(11))
            b[r] = b0 if keep else c0 + (c0 << u(3))
            c[r] = c0 if keep else ((c0 << u(24)) | (c0 >> u(40))) + words[r]
            counter[r] += u(0) if keep else u(1)
        for group in range(len(rejected_by_eight)):
            if rejected_by_eight[group]:
                for r in range(8 * group, 8 * group + 8):
                    if rejected[r]:
                        state[0], state[1], state[2], state[3] = a[r], b[r], c[r], counter[r]
                        row[r] = rng.standard_normal()
                        a[r], b[r], c[r], counter[r] = state[0], state[1], state[2], state[3]


@kernel
def exponentiate(out: Array, s: float) -> None:
    for t in range(out.shape[0]):
        for r in range(out.shape[1]):
            out[t, r] = math.exp(s * out[t, r])


@kernel
def student(rng: Generator, state: Words, states: Words, out: Array, df: float) -> None:
    for r in range(out.shape[1]):
        for i in range(4):
            state[i] = states[i, r]
        for t in range(out.shape[0]):
            out[t, r] = rng.standard_t(df)


@kernel
def exponential_or_uniform(
    rng: Generator, state: Words, states: Words, out: Array, uniform: bool
) -> None:
    for r in range(out.shape[1]):
        for i in range(4):
            state[i] = states[i, r]
        for t in range(out.shape[0]):
            out[t, r] = rng.random() if uniform else rng.standard_exponential()
