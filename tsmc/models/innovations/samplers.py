"""Samplers that make one draw from an SFC64 state, by NumPy's algorithms and tables.

They are written out here so that no release of NumPy or numba can change a seed's series. A sampler
takes a state and the law's shape parameters, and returns its draw and the next state.

A function named `..._attempt` follows only the sampler's usual path, so it has no branch and can be
vectorised. It also returns whether its draw is surely the one that the sampler would make.

About 1.4% of the ziggurat's draws leave the vectorised path, and they take half of its time.
"""

import math
from pathlib import Path
from typing import Any

import numpy as np

from tsmc.kernel import inlined_kernel, kernel

State = tuple[Any, Any, Any, Any]  # unsigned 64-bit words
Shapes = tuple[float, ...]
Draw = tuple[float, State]
Attempt = tuple[float, State, bool]
u64 = np.uint64

_lines = Path(__file__).with_name("ziggurat.txt").read_text("utf-8").splitlines()
_tables = np.array([line.split() for line in _lines if line[0] != "#"], dtype=float).T.copy()
_NORMAL, _EXPONENTIAL = _tables[:3], _tables[3:]
_BOUND, _WIDTH, _DENSITY = range(3)
_NORMAL_TAIL, _EXPONENTIAL_TAIL = 3.654152885361009, 7.69711747013105
_NORMAL_TAIL_INVERSE = 0.2736612373297583

# Looking up a layer is most of an attempt's time, so its two numbers share a word: the first 8 bits
# of the bound, and then the width, whose exponent is within 16 of this one's.
_LEAST_WIDTH = np.float64(2.0**-60).view(u64)
_NORMAL_PACKED, _EXPONENTIAL_PACKED = (
    table[_BOUND].astype(u64) >> u64(bits - 8) << u64(56) | table[_WIDTH].view(u64) - _LEAST_WIDTH
    for table, bits in ((_NORMAL, 52), (_EXPONENTIAL, 53))
)


@inlined_kernel
def _word(state: State) -> tuple[Any, State]:
    """Advance the SFC64 generator, and return its 64 random bits and its next state."""
    a, b, c, counter = state
    word = a + b + counter
    rotated = (c << u64(24)) | (c >> u64(40))
    return word, (b ^ (b >> u64(11)), c + (c << u64(3)), rotated + word, counter + u64(1))


@inlined_kernel
def uniform(state: State, shapes: Shapes) -> Draw:
    word, state = _word(state)
    return np.int64(word >> u64(11)) * 2.0**-53, state


@inlined_kernel
def uniform_attempt(state: State, shapes: Shapes) -> Attempt:
    u, state = uniform(state, ())
    return u, state, True


@kernel
def normal(state: State, shapes: Shapes) -> Draw:
    while True:
        word, state = _word(state)
        layer, size = np.int64(word & u64(255)), np.int64((word >> u64(9)) & u64(2**52 - 1))
        x = size * _NORMAL[_WIDTH, layer] * (1 - np.int64((word >> u64(7)) & u64(2)))
        if size < _NORMAL[_BOUND, layer]:
            return x, state
        while layer == 0:
            u, state = uniform(state, ())
            v, state = uniform(state, ())
            beyond = -_NORMAL_TAIL_INVERSE * math.log1p(-u)
            if -2 * math.log1p(-v) > beyond * beyond:
                return (_NORMAL_TAIL + beyond) * (-1 if size & 256 else 1), state
        u, state = uniform(state, ())
        low, high = _NORMAL[_DENSITY, layer], _NORMAL[_DENSITY, layer - 1]
        if (high - low) * u + low < math.exp(-0.5 * x * x):
            return x, state


@inlined_kernel
def normal_attempt(state: State, shapes: Shapes) -> Attempt:
    word, state = _word(state)
    packed, size = _NORMAL_PACKED[word & u64(255)], (word >> u64(9)) & u64(2**52 - 1)
    width = u64((packed & u64(2**56 - 1)) + _LEAST_WIDTH | word >> u64(8) << u64(63))
    return np.int64(size) * width.view(np.float64), state, size >> u64(44) < packed >> u64(56)


@kernel
def exponential(state: State, shapes: Shapes) -> Draw:
    while True:
        word, state = _word(state)
        layer, size = np.int64((word >> u64(3)) & u64(255)), np.int64(word >> u64(11))
        x = size * _EXPONENTIAL[_WIDTH, layer]
        if size < _EXPONENTIAL[_BOUND, layer]:
            return x, state
        u, state = uniform(state, ())
        if layer == 0:
            return _EXPONENTIAL_TAIL - math.log1p(-u), state
        low, high = _EXPONENTIAL[_DENSITY, layer], _EXPONENTIAL[_DENSITY, layer - 1]
        if (high - low) * u + low < math.exp(-x):
            return x, state


@inlined_kernel
def exponential_attempt(state: State, shapes: Shapes) -> Attempt:
    word, state = _word(state)
    packed, size = _EXPONENTIAL_PACKED[(word >> u64(3)) & u64(255)], word >> u64(11)
    width = u64((packed & u64(2**56 - 1)) + _LEAST_WIDTH)
    return np.int64(size) * width.view(np.float64), state, size >> u64(45) < packed >> u64(56)


@kernel
def _gamma(state: State, shape: float) -> Draw:
    """Draw from the gamma law with scale 1.

    A shape above 1 uses Marsaglia and Tsang (2000), "A simple method for generating gamma
    variables".
    """
    if shape == 1:
        return exponential(state, ())
    while shape < 1:
        u, state = uniform(state, ())
        v, state = exponential(state, ())
        y = 0.0 if u <= 1 - shape else -math.log((1 - u) / shape)
        x = (u if u <= 1 - shape else 1 - shape + shape * y) ** (1 / shape)
        if x <= v + y:
            return x, state
    b = shape - 1 / 3
    c = 1 / math.sqrt(9 * b)
    while True:
        x, state = normal(state, ())
        v = 1 + c * x
        if v > 0:
            v = v * v * v
            u, state = uniform(state, ())
            if u < 1 - 0.0331 * (x * x) * (x * x):
                return b * v, state
            if math.log(u) < 0.5 * x * x + b * (1 - v + math.log(v)):
                return b * v, state


@kernel
def student(state: State, shapes: Shapes) -> Draw:
    z, state = normal(state, ())
    gamma, state = _gamma(state, shapes[0] / 2)
    return math.sqrt(shapes[0] / 2) * z / math.sqrt(gamma), state


@inlined_kernel
def student_attempt(state: State, shapes: Shapes) -> Attempt:
    """Attempt a draw from Student's t law with df > 2.

    With y = c x, `_gamma` accepts if log u < -3b (integral of s^3 / (1 + s) from 0 to y). So it
    surely accepts if 1 - u > 0.75 b y^4 / min(1, 1 + y), which is tested with a margin for
    rounding.
    """
    b = shapes[0] / 2 - 1 / 3
    z, state, z_sure = normal_attempt(state, ())
    x, state, x_sure = normal_attempt(state, ())
    u, state = uniform(state, ())
    y = 1 / math.sqrt(9 * b) * x
    v, room = 1 + y, 1 - (1e-9 + 1e-14 * b) - u
    accepted = (v > 0) & (room * min(v, 1.0) > 0.75 * b * (y * y) * (y * y))
    t = math.sqrt(shapes[0] / 2) * z / math.sqrt(b * (v * v * v))
    return t, state, z_sure & x_sure & accepted


@kernel
def mixture(state: State, shapes: Shapes) -> Draw:
    share, scale = shapes
    z, state = normal(state, ())
    u, state = uniform(state, ())
    return (scale * z if u < share else z), state


@kernel
def skew_t(state: State, shapes: Shapes) -> Draw:
    """Draw from Hansen's skewed t law.

    The halves of a t law of variance 1 are stretched by 1 - skew and 1 + skew. The result is then
    standardised by its mean a and standard deviation b.
    """
    df, skew, a, b = shapes
    t, state = student(state, (df,))
    u, state = uniform(state, ())
    stretch = skew - 1 if u < (1 - skew) / 2 else skew + 1
    return (stretch * abs(t) * math.sqrt((df - 2) / df) - a) / b, state
