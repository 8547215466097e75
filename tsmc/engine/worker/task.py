"""A unit of work, complete in itself so that it can run on any thread or machine."""

import contextlib
import time
from collections.abc import Iterator
from dataclasses import dataclass, field

from tsmc.engine.simulation.simulator import Simulator
from tsmc.kernel import news
from tsmc.measures.merge_tree import LEAF
from tsmc.plugins.registry import Reference
from tsmc.store.blocks import Encoded
from tsmc.store.failure_notes import Note
from tsmc.store.layout import Values
from tsmc.store.stored_ranges import Needs
from tsmc.study.design import FitKey

#: The most draws held at once for a worker process, or for a very long series.
MOST_DRAWS = 2**23
SIMULATING, COMPILING = "simulating", "compiling"


@dataclass(frozen=True)
class Task:
    """Some fits of one scenario, for replicates `start` to `stop`."""

    simulator: Simulator
    references: dict[str, Reference]  # by the variant's key
    needs: Needs
    fits: tuple[FitKey, ...]  # sorted, so each method's sizes are together
    start: int
    stop: int
    seconds: float = 1.0  # the time after which it hands in what is done
    alone: bool = True  # no other task runs in its process
    speed: float = 0.0  # replicates a second in the last task of these fits, if there was one
    queued: int = 0  # the `work` of the tasks that wait behind it

    @property
    def size(self) -> int:
        return max(fit.size for fit in self.fits)

    @property
    def ahead(self) -> int:
        """The number of times that are simulated past the largest sample, to score forecasts."""
        ends = (fit.size + self.needs.variants[fit.estimator].horizon for fit in self.fits)
        return max(ends) - self.size

    @property
    def draws(self) -> int:
        """The number of random draws that one replicate takes."""
        return self.simulator.draws(self.size, self.ahead)

    @property
    def grain(self) -> int:
        """Work is cut at multiples of this number, so a plugin always sees the same groups."""
        if not self.references[self.fits[0].estimator].batched:
            return 1
        affordable = MOST_DRAWS // (8 if self.simulator.isolated else 1) // self.draws
        return max(n for n in range(1, LEAF + 1) if LEAF % n == 0 and n <= max(affordable, 1))

    @property
    def work(self) -> int:
        return len(self.fits) * (self.stop - self.start)

    @property
    def runs_users_code(self) -> bool:
        return self.simulator.isolated or any(r.code is not None for r in self.references.values())


@dataclass
class Outcome:
    """What a task hands in: its blocks, and the work that it had no time for."""

    blocks: list[Encoded] = field(default_factory=list)
    remaining: list[tuple[tuple[FitKey, ...], int]] = field(default_factory=list)  # fits, start
    tracebacks: dict[str, str] = field(default_factory=dict)  # the first, by the variant's key
    seconds: float = 0.0
    spent: dict[str, float] = field(default_factory=dict)  # by variant, SIMULATING or COMPILING
    #: The seconds for which its own thread kept a core busy, apart from compiling.
    busy: float = 0.0

    @property
    def work(self) -> int:
        blocks = (each.block for each in self.blocks)
        return sum(len(block.layout.fits) * (block.stop - block.start) for block in blocks)


@contextlib.contextmanager
def charged(spent: dict[str, float], key: str, subject: str = "") -> Iterator[None]:
    """Add the time of the `with` block to `spent[key]`, less what goes on compiling `subject`."""
    began = time.perf_counter() - news.this_thread.seconds
    with news.working_on(subject):
        yield
    spent[key] += time.perf_counter() - news.this_thread.seconds - began


@dataclass
class Step:
    """The results of one range of replicates within a task."""

    values: Values
    reached: dict[FitKey, int] = field(default_factory=dict)  # the fits that stopped short
    notes: list[Note] = field(default_factory=list)
    tracebacks: dict[str, str] = field(default_factory=dict)
