"""Draws for many replicates at once, each from its own SFC64 state."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from tsmc.kernel import Array, Kernel, kernel
from tsmc.models.innovations import samplers
from tsmc.models.innovations.moments import skew_t_centre
from tsmc.models.innovations.samplers import Shapes, u64

Words = Any  # unsigned 64-bit arrays

FEW = 12  # fewer replicates than this are drawn one after another
_BLOCK = 256  # replicates whose states stay in the nearest cache
#: The second, third and fourth words of a block's states begin at these offsets. Constant offsets
#: let the compiler vectorise. They are not powers of two, so the words use different cache sets.
_B, _C, _D, _END = (u64(i * (_BLOCK + 8)) for i in range(1, 5))
#: To find a word's only set bit, multiply the word by this de Bruijn sequence and look up the first
#: 6 bits of the product in `_POSITION`.
_DE_BRUIJN = 0x03F79D71B4CB0A89
_POSITION = np.argsort([(_DE_BRUIJN << bit) % 2**64 >> 58 for bit in range(64)]).astype(u64)


def _in_turn(sampler: Kernel) -> Kernel:
    """Make a kernel that draws all of one replicate's values before those of the next."""

    @kernel
    def in_turn(states: Words, out: Array, shapes: Shapes) -> None:
        for r in range(out.shape[1]):
            state = states[r, 0], states[r, 1], states[r, 2], states[r, 3]
            for t in range(len(out)):
                out[t, r], state = sampler(state, shapes)

    return in_turn


def _across(attempt: Kernel, sampler: Kernel) -> Kernel:
    """Make a kernel that draws for all replicates at once, one time after another.

    At each time, one vectorised attempt covers all replicates. The sampler then makes the few
    doubtful draws again, from the states before the attempt.
    """

    @kernel
    def one_time(old: Words, new: Words, doubts: Words, row: Array, shapes: Shapes) -> None:
        groups = (len(row) + 63) // 64
        for group in range(groups):
            doubt = u64(0)
            for bit in range(min(64, len(row) - 64 * group)):
                r = u64(64 * group + bit)
                row[r], state, sure = attempt(
                    (old[r], old[r + _B], old[r + _C], old[r + _D]), shapes
                )
                new[r], new[r + _B], new[r + _C], new[r + _D] = state
                doubt |= u64(not sure) << u64(bit)
            doubts[group] = doubt
        for group in range(groups):
            doubt = doubts[group]
            while doubt:
                lowest = doubt & (u64(0) - doubt)
                doubt ^= lowest
                r = u64(64 * group) + _POSITION[lowest * u64(_DE_BRUIJN) >> u64(58)]
                row[r], state = sampler((old[r], old[r + _B], old[r + _C], old[r + _D]), shapes)
                new[r], new[r + _B], new[r + _C], new[r + _D] = state

    @kernel
    def across(states: Words, out: Array, shapes: Shapes) -> None:
        memory, size = np.empty(3 * np.int64(_END), dtype=u64), np.int64(_END)
        memory = memory[-np.int64(memory.ctypes.data) % 64 // 8 :]  # from a cache line's start
        even, odd, doubts = memory[:size], memory[size : 2 * size], memory[2 * size :]
        for first in range(0, out.shape[1], _BLOCK):
            last = min(first + _BLOCK, out.shape[1])
            for r in range(last - first):
                for word in range(4):
                    even[r + word * np.int64(_B)] = states[first + r, word]
            for t in range(0, len(out), 2):
                one_time(even, odd, doubts, out[t, first:last], shapes)
                if t + 1 < len(out):
                    one_time(odd, even, doubts, out[t + 1, first:last], shapes)

    return across


_SAMPLERS = {
    "normal": (samplers.normal, samplers.normal_attempt),
    "t": (samplers.student, samplers.student_attempt),
    "exponential": (samplers.exponential, samplers.exponential_attempt),
    "uniform": (samplers.uniform, samplers.uniform_attempt),
    "mixture": (samplers.mixture, None),
    "skew_t": (samplers.skew_t, None),
}
_IN_TURN = {name: _in_turn(sampler) for name, (sampler, _) in _SAMPLERS.items()}
_ACROSS = {name: _across(tried, sampler) for name, (sampler, tried) in _SAMPLERS.items() if tried}


def fill(name: str, shapes: Mapping[str, float], states: Words, out: Array) -> None:
    """Fill `out`, which is (time, replicates), with a compiled law's draws from `states`."""
    if name == "lognormal":
        fill("normal", {}, states, out)
        _exponentiate(out, float(shapes["s"]))
        return
    values = tuple(map(float, shapes.values()))
    if name == "skew_t":
        values += skew_t_centre(*values)
    wide = name in _ACROSS and out.shape[1] >= FEW and shapes.get("df", math.inf) > 2
    (_ACROSS if wide else _IN_TURN)[name](states, out, values)


@kernel
def _exponentiate(out: Array, s: float) -> None:
    for t in range(out.shape[0]):
        for r in range(out.shape[1]):
            out[t, r] = math.exp(s * out[t, r])
