"""Random numbers: one NumPy generator per scenario, purpose and replicate.

`SeedSequence(seed, spawn_key=(scenario, purpose))` seeds a PCG64. Its words 3r to 3r + 2, with a
counter of 1, are the state of the SFC64 behind replicate r's `Generator`. Any replicate can thus be
reached at once, and none depends on how many numbers another has used.
"""

import ctypes
import threading
from enum import IntEnum

import numpy as np
from numpy.typing import NDArray

from tsmc.kernel import Array
from tsmc.models import draws
from tsmc.models.laws import NATIVE, Law

States = NDArray[np.uint64]  # (replicates, 4)


class Purpose(IntEnum):
    """The burn-in has its own stream, so common random numbers line up whatever its length."""

    INNOVATIONS = 0
    BURN_IN = 1
    NOISE = 2
    NOISE_BURN_IN = 3
    MODEL = 4
    ESTIMATOR = 5


def replicate_states(seed: int, stream: int, purpose: Purpose, start: int, stop: int) -> States:
    sequence = np.random.SeedSequence(seed, spawn_key=(*divmod(stream, 2**32), int(purpose)))
    words = np.random.PCG64(sequence).advance(3 * start).random_raw(3 * (stop - start))
    states = np.ones((stop - start, 4), dtype=np.uint64)
    states[:, :3] = words.reshape(-1, 3)
    return states


def generator(state: NDArray[np.uint64]) -> np.random.Generator:
    """The generator for one row of `replicate_states`."""
    bits = np.random.SFC64([int(word) for word in state])  # so that `spawn` differs by replicate
    bits.state = {**bits.state, "state": {"state": np.array(state)}}
    return np.random.Generator(bits)


class _Scratch(threading.local):
    """A generator whose four state words compiled code can set, through NumPy's ctypes API."""

    def __init__(self) -> None:
        self.rng = np.random.Generator(np.random.SFC64(0))
        address = self.rng.bit_generator.ctypes.state_address
        self.state = np.ctypeslib.as_array((ctypes.c_uint64 * 4).from_address(address))


_scratch = _Scratch()


def draw(law: Law, states: States, out: Array) -> None:
    """Fill `out`, which is (time, replicates), with `law.sample` from each state."""
    if law.name not in NATIVE:
        for r in range(out.shape[1]):
            out[:, r] = law.sample(generator(states[r]), len(out))
        return
    arguments = _scratch.rng, _scratch.state, states, out
    if law.name == "t":
        draws.student(*arguments, float(law["df"]))
    elif law.name in ("exponential", "uniform"):
        draws.exponential_or_uniform(*arguments, law.name == "uniform")
    else:
        draws.normal(*arguments, *draws.ziggurat())
        if law.name == "lognormal":
            draws.exponentiate(out, float(law["s"]))
    if law.values:
        shift, scale = law.affine
        if (shift, scale) != (0, 1):
            out *= scale
            out += shift
