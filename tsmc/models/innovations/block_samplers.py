"""Samplers that make one draw for each replicate of a block, in loops that vectorise.

Each gives the numbers of its namesake in `samplers.py`. It first follows that sampler's usual path
for all replicates, with no branch. It then makes the few doubtful draws again, one at a time.

A block is one array of words, in parts at constant offsets. The compiler can then see that the
parts do not overlap. `octets` is the same memory as single bytes, with the lowest of a word first.
"""

import math
from typing import Any

import numpy as np

from tsmc.kernel import Array, Kernel, inlined_kernel, light_kernel
from tsmc.models.innovations import samplers
from tsmc.models.innovations.samplers import BOUND, WIDTH, Shapes, State, u64

Words = Any  # an array of unsigned integers

BLOCK = 256  # so many replicates' states stay in the nearest cache
#: The length of a part is not a power of two, so that the parts use different sets of the cache.
PART = BLOCK + 8
#: The four words of the states begin at 0, and those of a copy at `_SAVED`.
_B, _C, _D, _SAVED = (u64(i * PART) for i in range(1, 5))
_WORD, _LAYER, _NORMAL, _DOUBTS, _LISTED = (u64(i * PART) for i in range(8, 13))
WORDS = 13 * PART

#: To find a word's only set bit, multiply the word by this de Bruijn sequence and look up the first
#: 6 bits of the product. `_list_doubts` has replicate 8 j + k in bit 8 k + j.
_DE_BRUIJN = 0x03F79D71B4CB0A89
_BIT = np.argsort([(_DE_BRUIJN << bit) % 2**64 >> 58 for bit in range(64)])
_REPLICATE = (_BIT % 8 * 8 + _BIT // 8).astype(u64)
_LEAST_WIDTH = np.float64(2.0**-60).view(u64)


@inlined_kernel
def _state(block: Words, r: Any) -> State:
    return block[r], block[r + _B], block[r + _C], block[r + _D]


@inlined_kernel
def _put_state(block: Words, r: Any, state: State) -> None:
    block[r], block[r + _B], block[r + _C], block[r + _D] = state


@light_kernel
def _list_doubts(block: Words, n: Any) -> Any:
    """List the replicates whose draws are in doubt at `_LISTED`, and return their number."""
    count = u64(0)
    for group in range((n + u64(63)) // u64(64)):
        bits = u64(0)
        for j in range(u64(8)):
            bits |= block[_DOUBTS + group * u64(8) + j] << j
            block[_DOUBTS + group * u64(8) + j] = 0
        while True:
            for _ in range(4):  # A fixed number of turns spares the processor a wrong guess.
                lowest = bits & (u64(0) - bits)
                r = group * u64(64) + _REPLICATE[lowest * u64(_DE_BRUIJN) >> u64(58)]
                block[_LISTED + count] = r
                count += u64(bits != 0)
                bits ^= lowest
            if not bits:
                break
    return count


def _ziggurat(table: Array, finish: Kernel, in_wedge: Kernel, unused: int, signed: int) -> Kernel:
    """Make the sampler of a ziggurat. About 2% of its draws are doubtful.

    From its lowest bit, a word has `unused` bits, 8 for the layer, `signed` for the sign, and then
    the size.
    """
    bits = 53 - signed
    # A layer's two numbers share a word: the first 8 bits of the bound, and then the width, whose
    # exponent is within 16 of the least one's.
    layers = table[BOUND].astype(u64) >> u64(bits - 8) << u64(56)
    layers |= table[WIDTH].view(u64) - _LEAST_WIDTH
    size_mask = u64(2**bits - 1)

    @light_kernel
    def ziggurat(block: Words, row: Array, shapes: Shapes) -> None:
        n, octets = u64(len(row)), block.view(np.uint8)
        for r in range(n):
            word, state = samplers.next_word(_state(block, r))
            block[r + _WORD] = word >> u64(unused)
            _put_state(block, r, state)
        for r in range(n):  # This has its own loop, because plain loads beat a vector's gather.
            block[r + _LAYER] = layers[octets[(r + _WORD) * u64(8)]]
        for r in range(n):
            word, layer = block[r + _WORD], block[r + _LAYER]
            size, sign = (word >> u64(8 + signed)) & size_mask, word >> u64(8) & u64(signed)
            width = u64((layer & u64(2**56 - 1)) + _LEAST_WIDTH | sign << u64(63))
            row[r] = np.int64(size) * width.view(np.float64)
            octets[_DOUBTS * u64(8) + r] = size >> u64(bits - 8) >= layer >> u64(56)
        unfinished = u64(0)
        for i in range(_list_doubts(block, n)):  # Half of those in a wedge are accepted.
            r = block[_LISTED + i]
            word, accepted = block[r + _WORD], True
            layer = np.int64(word & u64(255))
            if layer and np.int64((word >> u64(8 + signed)) & size_mask) >= table[BOUND, layer]:
                u, state = samplers.uniform(_state(block, r), ())
                accepted = in_wedge(row[r], layer, u)
            else:
                row[r], state = finish(word, _state(block, r))
            _put_state(block, r, state)
            block[_LISTED + unfinished] = r
            unfinished += u64(not accepted)
        for i in range(unfinished):
            r = block[_LISTED + i]
            word, state = samplers.next_word(_state(block, r))
            row[r], state = finish(word >> u64(unused), state)
            _put_state(block, r, state)

    return ziggurat


normal = _ziggurat(samplers.NORMAL, samplers.normal_from, samplers.under_normal, 0, 1)
exponential = _ziggurat(
    samplers.EXPONENTIAL, samplers.exponential_from, samplers.under_exponential, 3, 0
)


@light_kernel
def uniform(block: Words, row: Array, shapes: Shapes) -> None:
    for r in range(u64(len(row))):
        row[r], state = samplers.uniform(_state(block, r), ())
        _put_state(block, r, state)


@light_kernel
def student(block: Words, row: Array, shapes: Shapes) -> None:
    """Draw from Student's t law with df > 2.

    With y = c x, `gamma_above_1` accepts if log u < -3b (integral of s^3 / (1 + s) from 0 to y). So
    it surely accepts if 1 - u > 0.75 b y^4 / min(1, 1 + y), which is tested with a margin for
    rounding.
    """
    n, shape, numbers = u64(len(row)), shapes[0] / 2, block.view(np.float64)
    b, octets = shape - 1 / 3, block.view(np.uint8)
    normal(block, numbers[_NORMAL : _NORMAL + n], ())
    for r in range(n):
        _put_state(block, r + _SAVED, _state(block, r))
    normal(block, row, ())
    for r in range(n):
        u, state = samplers.uniform(_state(block, r), ())
        _put_state(block, r, state)
        y = 1 / math.sqrt(9 * b) * row[r]
        v, room = 1 + y, 1 - (1e-9 + 1e-14 * b) - u
        accepted = (v > 0) & (room * min(v, 1.0) > 0.75 * b * (y * y) * (y * y))
        row[r], block[r + _WORD] = b * (v * v * v), not accepted
    for r in range(n):
        octets[_DOUBTS * u64(8) + r] = block[r + _WORD]
    for i in range(_list_doubts(block, n)):
        r = block[_LISTED + i]
        row[r], state = samplers.gamma_above_1(_state(block, r + _SAVED), shape)
        _put_state(block, r, state)
    for r in range(n):
        row[r] = math.sqrt(shape) * numbers[r + _NORMAL] / math.sqrt(row[r])
