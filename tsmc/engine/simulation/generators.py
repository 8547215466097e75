"""Giving each replicate its `rng`, without the 15 microseconds that a new generator costs."""

import ctypes
from typing import Any

import numpy as np
from numpy.random.bit_generator import ISpawnableSeedSequence

from tsmc.engine.current_fit import ROW, pulse
from tsmc.models.innovations.streams import States


class Generators:
    """One generator that is set to the state of one replicate after another.

    `generators[r]` draws and spawns as `streams.generator(states[r])` does, until another is taken.
    """

    def __init__(self, states: States) -> None:
        # After SFC64's four words comes the half of a word that it keeps for 32-bit draws.
        self.states = np.zeros((len(states), 5), np.uint64)
        self.states[:, :4] = states
        self._seeds = _Seeds(states)
        self.rng = np.random.Generator(np.random.SFC64(self._seeds))
        address = self.rng.bit_generator.ctypes.state_address
        self.words = np.ctypeslib.as_array((ctypes.c_uint64 * 5).from_address(address))
        self._to, self._from = self.words.data.cast("B"), self.states.data.cast("B")

    def __getitem__(self, r: int) -> np.random.Generator:
        self._to[:] = self._from[40 * r : 40 * r + 40]
        self._seeds.row, self._seeds.made = r, None
        return self.rng


class _Seeds(ISpawnableSeedSequence):
    """The current replicate's SeedSequence, made only if something asks for it."""

    def __init__(self, states: States) -> None:
        self.states, self.row = states, 0
        self.made: np.random.SeedSequence | None = None

    def _sequence(self) -> np.random.SeedSequence:
        self.made = self.made or np.random.SeedSequence(self.states[self.row].tolist())
        return self.made

    def generate_state(self, n_words: int, dtype: Any = np.uint32) -> Any:
        return self._sequence().generate_state(n_words, dtype)

    def spawn(self, n_children: int) -> Any:
        return self._sequence().spawn(n_children)

    def __getattr__(self, name: str) -> Any:
        return getattr(self._sequence(), name)

    def __reduce__(self) -> Any:
        return self._sequence().__reduce__()


def loop_state(generators: Generators | None) -> tuple[Any, ...]:
    """Return the arrays through which a compiled loop notes its row and sets the state of `rng`."""
    running = np.frombuffer(pulse.words, np.int64)[ROW:]
    if generators is None:
        return running, np.empty(0, np.uint64), np.empty((0, 0), np.uint64)
    return running, generators.words, generators.states
