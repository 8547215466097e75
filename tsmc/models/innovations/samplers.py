"""Samplers that make one draw from an SFC64 state, by NumPy's algorithms and tables.

They are written out here so that no release of NumPy or numba can change a seed's series. A sampler
takes a state and the law's shape parameters, and returns its draw and the next state.
"""

import math
from pathlib import Path
from typing import Any

import numpy as np

from tsmc.kernel import inlined_kernel, kernel

State = tuple[Any, Any, Any, Any]  # unsigned 64-bit words
Shapes = tuple[float, ...]
Draw = tuple[float, State]
u64 = np.uint64

_lines = Path(__file__).with_name("ziggurat.txt").read_text("utf-8").splitlines()
_tables = np.array([line.split() for line in _lines if line[0] != "#"], dtype=float).T.copy()
NORMAL, EXPONENTIAL = _tables[:3], _tables[3:]
BOUND, WIDTH, _DENSITY = range(3)
_NORMAL_TAIL, _EXPONENTIAL_TAIL = 3.654152885361009, 7.69711747013105
_NORMAL_TAIL_INVERSE = 0.2736612373297583


@inlined_kernel
def next_word(state: State) -> tuple[Any, State]:
    """Advance the SFC64 generator, and return its 64 random bits and its next state."""
    a, b, c, counter = state
    word = a + b + counter
    rotated = (c << u64(24)) | (c >> u64(40))
    return word, (b ^ (b >> u64(11)), c + (c << u64(3)), rotated + word, counter + u64(1))


@inlined_kernel
def uniform(state: State, shapes: Shapes) -> Draw:
    word, state = next_word(state)
    return np.int64(word >> u64(11)) * 2.0**-53, state


@kernel
def normal(state: State, shapes: Shapes) -> Draw:
    word, state = next_word(state)
    return normal_from(word, state)


@inlined_kernel
def under_normal(x: float, layer: Any, u: float) -> bool:
    """Say whether the point at x, a share u of the way up a layer, lies under the density."""
    low, high = NORMAL[_DENSITY, layer], NORMAL[_DENSITY, layer - 1]
    return (high - low) * u + low < math.exp(-0.5 * x * x)


@kernel
def normal_from(word: Any, state: State) -> Draw:
    """Finish a normal draw, whose first word has already been taken from the generator."""
    while True:
        layer, size = np.int64(word & u64(255)), np.int64((word >> u64(9)) & u64(2**52 - 1))
        x = size * NORMAL[WIDTH, layer] * (1 - np.int64((word >> u64(7)) & u64(2)))
        if size < NORMAL[BOUND, layer]:
            return x, state
        while layer == 0:
            u, state = uniform(state, ())
            v, state = uniform(state, ())
            beyond = -_NORMAL_TAIL_INVERSE * math.log1p(-u)
            if -2 * math.log1p(-v) > beyond * beyond:
                return (_NORMAL_TAIL + beyond) * (-1 if size & 256 else 1), state
        u, state = uniform(state, ())
        if under_normal(x, layer, u):
            return x, state
        word, state = next_word(state)


@kernel
def exponential(state: State, shapes: Shapes) -> Draw:
    word, state = next_word(state)
    return exponential_from(word >> u64(3), state)


@inlined_kernel
def under_exponential(x: float, layer: Any, u: float) -> bool:
    low, high = EXPONENTIAL[_DENSITY, layer], EXPONENTIAL[_DENSITY, layer - 1]
    return (high - low) * u + low < math.exp(-x)


@kernel
def exponential_from(word: Any, state: State) -> Draw:
    """Finish an exponential draw, given its first word without the 3 lowest bits."""
    while True:
        layer, size = np.int64(word & u64(255)), np.int64(word >> u64(8))
        x = size * EXPONENTIAL[WIDTH, layer]
        if size < EXPONENTIAL[BOUND, layer]:
            return x, state
        u, state = uniform(state, ())
        if layer == 0:
            return _EXPONENTIAL_TAIL - math.log1p(-u), state
        if under_exponential(x, layer, u):
            return x, state
        word, state = next_word(state)
        word >>= u64(3)


@kernel
def _gamma(state: State, shape: float) -> Draw:
    """Draw from the gamma law with scale 1."""
    if shape == 1:
        return exponential(state, ())
    while shape < 1:
        u, state = uniform(state, ())
        v, state = exponential(state, ())
        y = 0.0 if u <= 1 - shape else -math.log((1 - u) / shape)
        x = (u if u <= 1 - shape else 1 - shape + shape * y) ** (1 / shape)
        if x <= v + y:
            return x, state
    return gamma_above_1(state, shape)


@kernel
def gamma_above_1(state: State, shape: float) -> Draw:
    """Marsaglia and Tsang (2000), "A simple method for generating gamma variables"."""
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
