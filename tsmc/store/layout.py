"""Where each fit's values lie in an array, and the arrays of a range of replicates."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate
from typing import Any

import numpy as np

from tsmc.kernel import Array, Integers
from tsmc.plugins.methods import ESTIMATE, LOWER, P_VALUE, SE, TRUTH, UNDEFINED, UPPER
from tsmc.study.design import FitKey, Scenario, Variant

CHANNELS = (ESTIMATE, SE, LOWER, UPPER, P_VALUE, TRUTH, UNDEFINED)


@dataclass(frozen=True)
class Layout:
    """The rows of an array of values. They run fit by fit, and within a fit value by value."""

    fits: tuple[FitKey, ...]
    widths: tuple[int, ...]
    fit_channels: tuple[tuple[str, ...], ...]

    @classmethod
    def of(
        cls, fits: Iterable[FitKey], variants: Mapping[str, Variant], scenario: Scenario
    ) -> "Layout":
        fits = tuple(fits)
        used = [variants[fit.estimator] for fit in fits]
        channels = (
            (*v.channels, *[TRUTH] * any(scenario.varies(v)), *[UNDEFINED] * bool(v.optional))
            for v in used
        )
        return cls(fits, tuple(len(v.parameters) for v in used), tuple(channels))

    def part(self, fits: Iterable[FitKey]) -> "Layout":
        """Return where the values would lie in an array that held only these fits."""
        if (fits := tuple(fits)) == self.fits:
            return self
        place = {fit: i for i, fit in enumerate(self.fits)}
        widths = tuple(self.widths[place[fit]] for fit in fits)
        return Layout(fits, widths, tuple(self.fit_channels[place[fit]] for fit in fits))

    @cached_property
    def spans(self) -> dict[FitKey, slice]:
        ends = accumulate(self.widths)
        return {f: slice(e - w, e) for f, w, e in zip(self.fits, self.widths, ends, strict=True)}

    @cached_property
    def channels(self) -> tuple[str, ...]:
        used = {name for each in set(self.fit_channels) for name in each}
        return tuple(name for name in CHANNELS if name in used)

    def has(self, channel: str) -> Any:
        """Say, for each value, whether its fit gives this channel."""
        return np.repeat([channel in each for each in self.fit_channels], self.widths)

    def __len__(self) -> int:
        return sum(self.widths)

    def rows(self, fits: Iterable[FitKey]) -> Integers:
        spans = [self.spans[fit] for fit in fits]
        return np.array([i for span in spans for i in range(span.start, span.stop)])


@dataclass(frozen=True)
class Values:
    """The results of consecutive replicates, the first of which is `start`.

    Each channel is an array (values, replicates), with NaN where a fit failed or does not give that
    channel.
    """

    start: int
    channels: dict[str, Array]

    @classmethod
    def empty(cls, layout: Layout, start: int, stop: int) -> "Values":
        shape = len(layout), stop - start
        others = {name: np.full(shape, np.nan) for name in layout.channels if name != ESTIMATE}
        return cls(start, {ESTIMATE: np.empty(shape)} | others)

    @classmethod
    def join(cls, parts: Sequence["Values"]) -> "Values":
        if len(parts) == 1:
            return parts[0]
        channels = {
            name: np.hstack([p.channels[name] for p in parts]) for name in parts[0].channels
        }
        return cls(parts[0].start, channels)

    @property
    def estimates(self) -> Array:
        return self.channels[ESTIMATE]

    @property
    def stop(self) -> int:
        return self.start + self.estimates.shape[1]

    def cut(self, start: int, stop: int, rows: Any = slice(None)) -> "Values":
        """Return a view of some rows, for the replicates from `start` to `stop`."""
        at = rows, slice(start - self.start, stop - self.start)
        return Values(start, {name: array[at] for name, array in self.channels.items()})

    def put(self, output: Mapping[str, Array]) -> None:
        """Copy in a method's output, which has a row for each sample size and replicate.

        Here it takes a row for each sample size and value, and a column for each replicate.
        """
        n = self.estimates.shape[1]
        for name, source in output.items() if n else ():
            k = source.shape[1]
            self.channels[name].reshape(-1, k, n)[:] = source.reshape(-1, n, k).transpose(0, 2, 1)
