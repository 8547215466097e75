"""What a sandbox asks of its worker process, and what it gets back."""

import threading
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from tsmc.engine.simulation.model_output import Drawn
from tsmc.engine.simulation.simulator import Simulator
from tsmc.kernel import Array, Integers
from tsmc.models.innovations.streams import Streams
from tsmc.plugins.outputs import Output, Wanted
from tsmc.plugins.registry import Reference
from tsmc.study.design import Variant
from tsmc.text import Scalar

INTERRUPTED = 130  # the status with which a worker ends on Ctrl-C


@dataclass(frozen=True)
class Simulate:
    """A request for the series of the replicates from `start` up to `stop`."""

    simulator: Simulator
    start: int
    stop: int
    size: int
    ahead: int
    lanes: int = 0  # how many series to make at a time, if this is sent in their place

    def series(self) -> Drawn:
        return self.simulator.series(self.start, self.stop, self.size, self.ahead)


@dataclass(frozen=True)
class Rehearse:
    """A request to try a user's model before the run."""

    simulator: Simulator
    sizes: tuple[int, ...]
    ahead: int


@dataclass(frozen=True)
class Apply:
    """A request to fit the rows from `begin` up to `end` of the series that were sent last."""

    reference: Reference
    variants: tuple[Variant, ...]  # those that each call gives
    size: int  # the length of the sample
    begin: int
    end: int
    batch: int  # rows per call of a batched method
    watched: bool  # the pulse must show each row, even where that takes time
    seconds: float  # the worker stops early after this time
    streams: Streams  # each row's random numbers
    quiet: bool = False  # what the method prints is thrown away
    plain: bool = False  # a compiled method runs as plain Python

    @property
    def variant(self) -> Variant:
        """The first of the variants, which all have the same arguments and see the same series."""
        return self.variants[0]

    @cached_property
    def wanted(self) -> list[Wanted]:
        """The different parts of a call's result, whose values stand side by side in the output."""
        return list(dict.fromkeys(each.wanted for each in self.variants))

    @property
    def width(self) -> int:
        return sum(len(each.names) for each in self.wanted)

    def columns_of(self, variant: Variant) -> slice:
        first = sum(len(each.names) for each in self.wanted[: self.wanted.index(variant.wanted)])
        return slice(first, first + len(variant.parameters))


@dataclass(frozen=True)
class Resample:
    """A request for a user's measure on each sample of one cell's replicates."""

    reference: Reference
    arrays: dict[str, Array]
    factors: dict[str, Scalar]
    groups: Integers  # of the replicates


@dataclass(frozen=True)
class Call:
    """A request to call one of tsmc's own functions, with an event that asks it to end early."""

    function: Callable[[threading.Event], Any]
    grace: float = 0.0  # the seconds that it then gets before the process is killed


@dataclass(frozen=True)
class News:
    """A reply, at any time, that has the run tell the user about compiling."""

    tell: Callable[[], None]


@dataclass
class FitResults:
    """The results from the end of the last reply up to `end`."""

    end: int
    output: Output
    failures: dict[int, str] = field(default_factory=dict)
    warnings: dict[int, str] = field(default_factory=dict)
    traceback: str = ""
    setup: float = 0.0  # seconds that went on loading and compiling
    simulating: float = 0.0  # seconds
    worn: bool = False  # the process has leaked so much memory that it should be replaced
