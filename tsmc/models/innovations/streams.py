"""Random numbers: one NumPy generator per scenario, purpose and replicate.

`SeedSequence(seed, spawn_key=(scenario, purpose))` seeds a PCG64. Its words 3r to 3r + 2, with a
counter of 1, are the state of the SFC64 behind replicate r's `Generator`. Any replicate can thus be
reached at once, and none depends on how many numbers another has used.
"""

import functools
from dataclasses import dataclass
from enum import IntEnum

import numpy as np
from numpy.typing import NDArray

from tsmc.errors import TsmcError
from tsmc.kernel import Array, news
from tsmc.models.innovations.draws import fill, in_blocks
from tsmc.models.innovations.laws import NATIVE, Law

States = NDArray[np.uint64]  # (replicates, 4)

#: Each compiled law is checked with these shape parameters, against the sum of 500 known draws.
_PINNED: dict[str, tuple[dict[str, float], float]] = {
    "normal": ({}, 12.442294532),
    "t": ({"df": 5}, 46.943961902),
    "exponential": ({}, 447.703755554),
    "uniform": ({}, 234.716284451),
    "lognormal": ({"s": 1}, 845.411741813),
    "mixture": ({"share": 0.1, "scale": 3}, 56.225651889),
    "skew_t": ({"df": 5, "skew": 0.5}, 15.875228060),
}
_PINNED_GENERATOR = 889.919870700
_COPIES = 75  # enough to pass through both the vectorised loops and their remainders


class Purpose(IntEnum):
    """A purpose is a use of random numbers that has a stream of its own.

    The burn-in is one of them, so that common random numbers line up whatever its length.
    """

    INNOVATIONS = 0
    BURN_IN = 1
    NOISE = 2
    NOISE_BURN_IN = 3
    MODEL = 4
    ESTIMATOR = 5
    # The last three serve a model that makes another model's innovations.
    INNER_NOISE = 6
    INNER_NOISE_BURN_IN = 7
    INNER_MODEL = 8


def replicate_states(seed: int, stream: int, purpose: Purpose, start: int, stop: int) -> States:
    """Return the generator state of each replicate in `range(start, stop)`."""
    sequence = np.random.SeedSequence(seed, spawn_key=(*divmod(stream, 2**32), int(purpose)))
    words = np.random.PCG64(sequence).advance(3 * start).random_raw(3 * (stop - start))
    states = np.ones((stop - start, 4), dtype=np.uint64)
    states[:, :3] = words.reshape(-1, 3)
    return states


@dataclass(frozen=True)
class Streams:
    """The arguments of `replicate_states`, so that states are made only where they are needed."""

    seed: int
    stream: int
    purpose: Purpose
    start: int
    stop: int

    @functools.cached_property
    def states(self) -> States:
        return replicate_states(self.seed, self.stream, self.purpose, self.start, self.stop)

    def of(self, row: int) -> NDArray[np.uint64]:
        """Return the state of one replicate, counted from `start`, without making the others."""
        r = self.start + row
        return replicate_states(self.seed, self.stream, self.purpose, r, r + 1)[0]


def generator(state: NDArray[np.uint64]) -> np.random.Generator:
    """Return the NumPy generator for one row of `replicate_states`."""
    bits = np.random.SFC64([int(word) for word in state])  # so that `spawn` differs by replicate
    bits.state = {**bits.state, "state": {"state": np.array(state)}}
    return np.random.Generator(bits)


def draw(law: Law, states: States, out: Array) -> None:
    """Fill `out`, which is (time, replicates), with the law's draws from each state."""
    if law.name not in NATIVE:
        for r in range(out.shape[1]):
            out[:, r] = law.sample(generator(states[r]), len(out))
        return
    blocks = in_blocks(law.shapes, out)
    with news.working_on(f"the sampler of {law.name} innovations"):
        _check_stream(law.name, blocks)
        fill(law.name, law.shapes, states, out, blocks)
    shift, scale = law.affine
    if scale != 1:
        out *= scale
    if shift != 0:
        out += shift


def _first_state(copies: int) -> States:
    return np.repeat(replicate_states(1, 2**40, Purpose.BURN_IN, 3, 4), copies, axis=0)


@functools.cache
def _check_stream(name: str, blocks: bool) -> None:
    """Raise an error if a fixed seed no longer gives this law's pinned draws.

    The seeding is NumPy's and the machine code is numba's, and an upgrade could change either.
    """
    shapes, total = _PINNED[name]
    out = np.empty((500, _COPIES))
    fill(name, shapes, _first_state(_COPIES), out, blocks)
    if not np.allclose(out.sum(axis=0), total, rtol=0, atol=1e-7):
        raise TsmcError(
            f"with this NumPy and numba, a seed does not give the {name} draws that it always has; "
            "install earlier versions of them, and please report it"
        )


def numpy_warnings() -> list[str]:
    """Return a warning if NumPy's `Generator` no longer gives its pinned draws.

    NumPy does not promise that the methods of `Generator` keep their streams.
    """
    rng = generator(_first_state(1)[0])
    draws = rng.normal(size=99), rng.gamma(2, size=99), rng.poisson(3, 99), rng.integers(9, size=99)
    if abs(np.sum(draws) - _PINNED_GENERATOR) < 1e-7:
        return []
    return [
        f"NumPy {np.__version__} has changed its Generator, so for SciPy's laws and plugins' `rng` "
        "a seed may not give the numbers that it gave before"
    ]
