"""Checking what a model returns, and putting it in one form."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from tsmc.errors import InputError
from tsmc.kernel import Array
from tsmc.plugins.foreign.latent import ForeignLatent, ForeignSample, Original
from tsmc.plugins.models import Sample
from tsmc.text import listing

_ONE_ARRAY = (
    ". Several series must be the columns of one matrix, and so have one length; anything else "
    "can go in a sample's `latent`"
)


@dataclass(frozen=True)
class Drawn:
    """The series of some replicates, as (replicates, time) or (replicates, time, columns)."""

    x: Array
    truth: dict[str, Array] = field(default_factory=dict)  # one number for each replicate
    hidden: dict[str, Any] = field(default_factory=dict)  # latent values, by name and replicate
    timed: frozenset[str] = frozenset()  # the latent values that run along the series
    #: These latent values grow in step with the series, but are shorter or longer than it can be.
    #: They keep their beginning, and lose as many values from their end as the series does.
    offset: frozenset[str] = frozenset()
    #: Each replicate's latent values as a model in another language made them, if it sent them.
    originals: tuple[Original | None, ...] = ()

    @property
    def columns(self) -> int:
        return self.x.shape[2] if self.x.ndim == 3 else 1

    def latent(self, rows: int | slice, size: int) -> dict[str, Any]:
        """Return a copy of the latent values for a method, for one replicate or for a batch."""
        latent, unseen = {}, self.x.shape[1] - size

        def known(name: str, value: Any) -> Any:
            if name in self.offset:
                return value[: max(len(value) - unseen, 0)]
            return value[:size] if name in self.timed else value

        for name, values in self.hidden.items():
            chosen = values[rows] if isinstance(rows, slice) else [values[rows]]
            copies = [np.array(known(name, each)) for each in chosen]
            if not isinstance(rows, slice):
                latent[name] = copies[0] if copies[0].ndim else copies[0].item()
            else:
                latent[name] = (
                    np.array(copies) if len({each.shape for each in copies}) == 1 else copies
                )
        if self.originals and not isinstance(rows, slice) and (original := self.originals[rows]):
            return ForeignLatent(latent, original, unseen)
        return latent

    def last(self, length: int) -> "Drawn":
        """Return the last `length` times of each series, which drops the burn-in."""

        def cut(values: Any) -> Any:
            ragged = isinstance(values, list)
            return [each[-length:] for each in values] if ragged else values[:, -length:]

        timed = {name: cut(self.hidden[name]) for name in self.timed}
        return replace(self, x=self.x[:, -length:], hidden=self.hidden | timed)


@dataclass(frozen=True)
class ExpectedOutput:
    """The form that the results of one call of a model must have.

    A model may use up some of its burn-in, as `e[1:] + theta * e[:-1]` does. So its series may have
    any length from `least` to that of `e`.
    """

    model: str
    shape: tuple[int, ...]  # the shape of `e`, with the replicates first
    least: int
    ahead: int

    @classmethod
    def of_any_length(cls, model: str, results: Any) -> "ExpectedOutput":
        """Expect the length that a model which draws for itself has chosen, if it has one."""
        unchecked = cls(model, (), 0, 0)
        series = (each.x if isinstance(each, Sample) else each for each in results)
        shapes = [unchecked._real(each, "a series").shape for each in series]
        if odd := [shape for shape in shapes if len(shape) not in (1, 2) or not all(shape)]:
            raise unchecked.fault(
                f"the wrong shape, {odd[0]}. A series is (time) or (time, columns)"
            )
        lengths = {shape[0] for shape in shapes}
        if len(lengths) > 1:
            raise changed_length(model, min(lengths), max(lengths))
        return cls(model, (len(shapes), shapes[0][0]), shapes[0][0], 0)

    def read(self, result: Any) -> Drawn:
        """Check a list of each replicate's result, or one result for all. Raises InputError."""
        if not isinstance(result, list):
            drawn = self._stacked(result if isinstance(result, Sample) else Sample(result))
        elif any(isinstance(each, Sample) for each in result):
            drawn = self._samples([r if isinstance(r, Sample) else Sample(r) for r in result])
        else:
            drawn = Drawn(self._rows(result))
        if len(drawn.x) != self.shape[0]:
            raise self._wrong_shape(drawn.x.shape, self.shape)
        timed = frozenset(name for name, values in drawn.hidden.items() if self._timed(values))
        single = drawn.x.shape[2:] == (1,)
        return replace(drawn, x=drawn.x[:, :, 0] if single else drawn.x, timed=timed)

    def fault(self, what: str) -> InputError:
        return InputError(f"the model {self.model} returned {what}")

    def _timed(self, values: Any) -> bool:
        rows = values if isinstance(values, list) else values[:1]
        return all(each.ndim and self.least <= len(each) <= self.shape[1] for each in rows)

    def _stacked(self, sample: Sample) -> Drawn:
        x, rows = self._real(sample.x, "a series"), self.shape[0]
        if not (x.ndim and self._fits(x.shape[1:])):
            raise self._wrong_shape(x.shape, self.shape)

        def per_row(name: str, value: Any) -> Any:
            if np.ndim(value) and len(value) != rows:
                raise self.fault(f"{name} in the shape {value.shape}, for {rows} replicates")
            return value if np.ndim(value) else np.full(rows, value)

        truth = {k: per_row(k, self._truth(k, v, 1)) for k, v in self._named(sample.truth).items()}
        hidden = {k: per_row(k, self._latent(k, v)) for k, v in self._named(sample.latent).items()}
        return Drawn(x, truth, hidden)

    def _samples(self, samples: list[Sample]) -> Drawn:
        first = samples[0]
        for sample in samples:
            for part in ("truth", "latent"):
                given, usual = self._named(getattr(sample, part)), getattr(first, part)
                if given.keys() != usual.keys():
                    raise changed_keys(self.model, part, usual, given)
        return Drawn(
            self._rows([each.x for each in samples]),
            {k: np.array([self._truth(k, s.truth[k], 0) for s in samples]) for k in first.truth},
            {k: [self._latent(k, s.latent[k]) for s in samples] for k in first.latent},
            originals=tuple(s.original if isinstance(s, ForeignSample) else None for s in samples),
        )

    def _rows(self, results: list[Any]) -> Array:
        rows = [self._real(each, "a series") for each in results]
        shapes = {row.shape for row in rows}
        for shape in shapes:
            if not self._fits(shape):
                raise self._wrong_shape(shape, self.shape[1:])
        if len(widths := {shape[1] if shape[1:] else 1 for shape in shapes}) > 1:
            raise changed_columns(self.model, min(widths), max(widths))
        if len(shapes) > 1:
            rows = [row[-self.least :].reshape(self.least, -1) for row in rows]
        return np.array([row[-self.least :] for row in rows])

    def _fits(self, shape: tuple[int, ...]) -> bool:
        return len(shape) in (1, 2) and all(shape) and self.least <= shape[0] <= self.shape[1]

    def _wrong_shape(self, shape: tuple[int, ...], given: tuple[int, ...]) -> InputError:
        first = "replicates, " if len(given) == len(self.shape) else ""
        times = listing(dict.fromkeys((self.least, self.shape[1]))).replace(", ", " to ")
        message = (
            f"the wrong shape, {shape}, for innovations of shape {given}. A series is "
            f"({first}time) or ({first}time, columns), here with {times} times"
        )
        if self.ahead:
            message += f": `e` goes on for {self.ahead} after the sample, to score forecasts"
        return self.fault(message)

    def _named(self, values: Any) -> Mapping[str, Any]:
        if not (isinstance(values, Mapping) and all(isinstance(name, str) for name in values)):
            raise self.fault("a Sample whose `truth` or `latent` is not a dict by name")
        return values

    def _real(self, value: Any, what: str) -> Array:
        if type(value) is np.ndarray and value.dtype == np.float64:
            return value
        try:
            array = np.asarray(value)
            if array.dtype == object and value is not None:
                array = array.astype(complex)
        except (TypeError, ValueError):
            several = isinstance(value, list | tuple | Mapping)
            advice = _ONE_ARRAY if several else ""
            raise self.fault(f"{what} that is not an array of numbers{advice}") from None
        if array.dtype.kind not in "biufc":
            kind = "None" if value is None else "text" if array.dtype.kind in "SU" else array.dtype
            raise self.fault(f"{kind} where {what} of numbers belongs")
        if array.dtype.kind == "c":  # an inverse FFT leaves rounding error in the imaginary part
            size = np.abs(array.real[np.isfinite(array.real)]).max(initial=0)
            if (np.abs(array.imag) > 1e-9 * size).any():
                raise self.fault(
                    f"{what} with complex values; return the real and imaginary parts as two "
                    "columns, or just the one that is meant"
                )
        return np.asarray(array.real, dtype=float)

    def _truth(self, name: str, value: Any, most_axes: int) -> Array:
        truth = self._real(np.nan if value is None else value, f"the truth {name}")
        if truth.ndim > most_axes:
            raise self.fault(
                f"the truth {name} in the shape {truth.shape}; a truth is one number for each "
                "replicate, and arrays go in `latent`"
            )
        return np.where(np.isfinite(truth), truth, np.nan)

    def _latent(self, name: str, value: Any) -> Any:
        try:
            array = np.array(value)
        except ValueError:
            array = np.array(None)
        if array.dtype == object:
            raise self.fault(f"the latent value {name}, which is not a number, a word or an array")
        return array


def changed_columns(model: str, one: int, other: int) -> InputError:
    return InputError(
        f"the model {model} returned {one:,} columns for one series and {other:,} for another. "
        "A series is (time, columns), and only the model's parameters may set the columns"
    )


def changed_length(model: str, one: int, other: int) -> InputError:
    return InputError(
        f"the model {model} returned {one:,} rows for one replicate and {other:,} for another. "
        "The samples of one scenario and sample size must all have the same length"
    )


def changed_keys(model: str, part: str, one: Any, other: Any) -> InputError:
    first, second = (listing(sorted(each)) or "nothing" for each in (one, other))
    return InputError(
        f"the model {model} returned {first} in `Sample.{part}` for one series and {second} for "
        "another; the names must always be the same"
    )
