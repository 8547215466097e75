"""Draws for many replicates at once, each from its own SFC64 state."""

import math
from collections.abc import Mapping

import numpy as np

from tsmc.kernel import Array, Kernel, aligned, kernel, light_kernel
from tsmc.models.innovations import block_samplers, samplers
from tsmc.models.innovations.block_samplers import BLOCK, PART, WORDS, Words
from tsmc.models.innovations.moments import skew_t_centre
from tsmc.models.innovations.samplers import Shapes

#: Fewer replicates than this are drawn one after another, if their series are long. For short
#: ones that would not repay compiling a second kernel.
_FEW, _LONG = 12, 10_000


def _in_turn(sampler: Kernel) -> Kernel:
    """Make a kernel that draws all of one replicate's values before those of the next."""

    @light_kernel
    def in_turn(states: Words, out: Array, shapes: Shapes) -> None:
        for r in range(out.shape[1]):
            state = states[r, 0], states[r, 1], states[r, 2], states[r, 3]
            for t in range(len(out)):
                out[t, r], state = sampler(state, shapes)

    return in_turn


def _across(sampler: Kernel) -> Kernel:
    """Make a kernel that draws for a block of replicates at once, one time after another."""

    @light_kernel
    def across(states: Words, out: Array, shapes: Shapes, block: Words) -> None:
        for first in range(0, out.shape[1], BLOCK):
            last = first + BLOCK if first + BLOCK < out.shape[1] else out.shape[1]
            for r in range(last - first):
                for word in range(4):
                    block[r + word * PART] = states[first + r, word]
            for t in range(len(out)):
                sampler(block, out[t, first:last], shapes)

    return across


_SAMPLERS = {
    "normal": (samplers.normal, block_samplers.normal),
    "t": (samplers.student, block_samplers.student),
    "exponential": (samplers.exponential, block_samplers.exponential),
    "uniform": (samplers.uniform, block_samplers.uniform),
    "mixture": (samplers.mixture, None),
    "skew_t": (samplers.skew_t, None),
}
_IN_TURN = {name: _in_turn(single) for name, (single, _) in _SAMPLERS.items()}
_ACROSS = {name: _across(block) for name, (_, block) in _SAMPLERS.items() if block}


def in_blocks(shapes: Mapping[str, float], out: Array) -> bool:
    """Say whether `out` is to be filled by a law's block sampler, if it has one."""
    return shapes.get("df", math.inf) > 2 and (out.shape[1] >= _FEW or len(out) < _LONG)


def fill(name: str, shapes: Mapping[str, float], states: Words, out: Array, blocks: bool) -> None:
    """Fill `out`, which is (time, replicates), with a compiled law's draws from `states`."""
    if name == "lognormal":
        fill("normal", {}, states, out, blocks)
        _exponentiate(out, float(shapes["s"]))
        return
    values = tuple(map(float, shapes.values()))
    if name == "skew_t":
        values += skew_t_centre(*values)
    if blocks and name in _ACROSS:
        block = aligned(WORDS).view(np.uint64)
        block[:] = 0
        _ACROSS[name](states, out, values, block)
    else:
        _IN_TURN[name](states, out, values)


@kernel
def _exponentiate(out: Array, s: float) -> None:
    for t in range(out.shape[0]):
        for r in range(out.shape[1]):
            out[t, r] = math.exp(s * out[t, r])
