"""The trial of a user's model before a run: its shape, and whether it keeps the prefix rule.

A model is simulated once, for the longest sample, and each shorter sample is the beginning of that
series. This is right only if the model would have given that beginning for the shorter length.
"""

import contextlib
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from tsmc.engine.simulation.model_checks import check_compiled, randomness_warnings
from tsmc.engine.simulation.model_output import Drawn, changed_columns, changed_keys, changed_length
from tsmc.errors import InputError
from tsmc.models.process import MAX_VALUES, Process, check_extent
from tsmc.study.design import Scenario
from tsmc.text import listing

_MOST_SIZES = 12
_REPLICATES, _LONG = 3, 100_000  # a series of more numbers than this is tried for one replicate
_SHORT = 20, 30


@dataclass(frozen=True)
class ModelTrial:
    scenario: Scenario
    process: Process
    simulate: Callable[..., Drawn]  # the function of that name in `Simulator.rehearse`

    def run(self, sizes: Sequence[int], ahead: int) -> Scenario:
        """Try the model and return the scenario with its shape, or raise InputError."""
        scenario, last = self.scenario, len(sizes) - 1
        lengths = {n: self.simulate(1, n, 0).x.shape[1] for n in sizes if self._draws_itself}
        sizes = sorted({sizes[round(last * i / (_MOST_SIZES - 1))] for i in range(_MOST_SIZES)})
        extent = self.process.lead(sizes[-1]) + lengths.get(sizes[-1], sizes[-1]) + ahead
        if not self._draws_itself:
            self._refuse_a_huge_panel(extent)
        first = self.simulate(1, sizes[0], 0)
        self._check_extent(first.columns, extent)
        width = max(first.columns, self.process.width(sizes[-1]))
        rows = _REPLICATES if width * extent <= _LONG else 1

        tried = {(n, h): self.simulate(rows, n, h) for n in sizes for h in sorted({0, ahead})}
        for (size, further), drawn in tried.items() if lengths else ():
            self._check_length(drawn, lengths[size], further)
        longer, shapes = None, list(tried.values())
        with contextlib.suppress(Exception):  # the study does not need these further lengths
            if len(tried) == 1 and not scenario.sized:
                longer = sizes[0], min(10 + sizes[0] // 2, _LONG // width + 1)
                tried[longer] = self.simulate(rows, *longer)
                shapes.append(tried[longer])
            elif len(tried) == 1 and (first.timed or first.columns >= sizes[0]):
                # An axis may be as long as the series by chance, which a longer burn-in shows.
                shapes.append(self.simulate(1, sizes[0], 0, scenario.burn_in + 1))
        for drawn in shapes:
            self._check_form(first, drawn)
        timed = _along_time(shapes)
        offset = _in_step(tried, scenario.sized) - timed
        tried = {
            (n, h): replace(each, timed=timed, offset=offset).last(lengths.get(n, n) + h)
            for (n, h), each in tried.items()
        }
        shortest, repeated = tried[sizes[0], 0], self.simulate(rows, sizes[0], 0)
        if _difference(replace(repeated, timed=timed).last(shortest.x.shape[1]), shortest):
            raise InputError(
                f"the model {self._names} gives another series each time for the same draws, so no "
                "seed can reproduce it. Draw from the argument `rng`, and not from a generator "
                "that the model makes or seeds for itself. A batched model can take `noise`."
            )
        warnings = (
            self._continued(tried, ahead) if scenario.sized else self._prefixes(tried, longer)
        )

        warnings += randomness_warnings(self.process, self.simulate, shortest, sizes[0])
        warnings += self._unlike_its_sizes(lengths)
        if any(each.plugin.compiled for each in self._users):
            warnings += check_compiled(self._names, self.simulate, sizes, self.process)

        recipe = dict(scenario.recipe)
        if lengths:
            recipe["lengths"] = {str(size): length for size, length in lengths.items()}
        if first.truth or first.hidden:
            kept = tried[sizes[-1], 0].hidden.values()
            names = {"truth": first.truth, "latent": first.hidden, "timed": timed, "offset": offset}
            recipe["sample"] = {part: sorted(each) for part, each in names.items()}
            recipe["width"] = width + math.ceil(sum(each[0].size for each in kept) / extent)
        return replace(
            scenario,
            columns=first.columns,
            varying=tuple(first.truth),
            warnings=[*scenario.warnings, *warnings],
            recipe=recipe,
        )

    @property
    def _draws_itself(self) -> bool:
        return self.process.plugin.draws_itself

    def _check_length(self, drawn: Drawn, length: int, ahead: int) -> None:
        name, rows = self.scenario.model, drawn.x.shape[1]
        if rows != length and not ahead:
            raise changed_length(name, length, rows)
        if rows != length + ahead:
            raise InputError(
                f"the model {name} returned {length:,} rows for horizon 0 and {rows:,} for horizon "
                f"{ahead:,}. It must add `horizon` rows, on which forecasts are scored"
            )

    def _unlike_its_sizes(self, lengths: dict[int, int]) -> list[str]:
        """Return a warning if a model that draws for itself is never told the sample size."""
        plugin = self.process.plugin
        told = plugin.size_name in plugin.arguments - self.process.given.keys()
        if told or all(size == length for size, length in lengths.items()):
            return []
        return [
            f"its samples have {listing(set(lengths.values()))} rows, but tables will give their "
            f"size as {listing(lengths)}. Let the function take `sample_size`, and pair sizes with "
            "parameters under `only`."
        ]

    @property
    def _users(self) -> list[Process]:
        stages = self.process, self.process.inner
        return [each for each in stages if each and not each.plugin.built_in]

    @property
    def _names(self) -> str:
        return " or ".join(dict.fromkeys(each.plugin.name for each in self._users))

    def _refuse_a_huge_panel(self, extent: int) -> None:
        """If a parameter could be a number of columns beyond the limit, ask for just a few rows."""
        numbers = [v for v in self.scenario.parameters.values() if isinstance(v, int | float)]
        if max(numbers, default=0) * extent > MAX_VALUES:
            try:
                columns = self.simulate(1, _SHORT[0], 0, 0).columns
            except Exception:  # it need not work at so short a length
                return
            self._check_extent(columns, extent)

    def _check_extent(self, columns: int, extent: int) -> None:
        try:
            check_extent(columns, extent)
        except ValueError as error:
            raise InputError(f"the model {self.scenario.model} {error}") from None

    def _check_form(self, one: Drawn, other: Drawn) -> None:
        name = self.scenario.model
        if one.columns != other.columns:
            raise changed_columns(name, one.columns, other.columns)
        for part, a, b in (("truth", one.truth, other.truth), ("latent", one.hidden, other.hidden)):
            if a.keys() != b.keys():
                raise changed_keys(name, part, a, b)

    def _prefixes(
        self, tried: dict[tuple[int, int], Drawn], unneeded: tuple[int, int] | None
    ) -> list[str]:
        """Check that each shorter series is the beginning of the longest, and return any warning.

        A study with one length gets right results from any model. So a fault that shows only at a
        length that the study does not need is a warning, and not an error.
        """
        longest = max(tried, key=sum)
        for at, drawn in tried.items():
            if what := _difference(drawn, tried[longest]):
                message = self._remedy(what, sum(at), sum(longest))
                if unneeded is None or self._fails_when_short():
                    raise InputError(f"the model {self._names} {message}")
                return [f"{self._names} {message}"]
        return []

    def _fails_when_short(self) -> bool:
        try:
            short, long = (Drawn(self.simulate(1, n, 0).x).last(n) for n in _SHORT)
        except Exception:
            return True
        return _difference(short, long) is not None

    def _remedy(self, what: str, short: int, long: int) -> str:
        message = (
            f"{what} when asked for a longer series ({long:,} values against {short:,}). "
            "Give it an argument `sample_size`, and it is simulated for each size."
        )
        if any("rng" in each.plugin.arguments for each in self._users):
            return message + (
                " If the cause is two vectors drawn in turn, the second begins where the first "
                "ends; declaring `shocks=2` makes them the columns of `e`."
            )
        return message + " Without it, each value may depend only on the draws up to it."

    def _continued(self, tried: dict[tuple[int, int], Drawn], ahead: int) -> list[str]:
        """Return a warning if what a forecaster sees changes when the series goes on for it."""
        pairs = [(each, tried[n, ahead]) for (n, h), each in tried.items() if ahead and not h]
        if not any(_difference(Drawn(a.x), Drawn(b.x)) for a, b in pairs):
            changes = (_difference(replace(a, truth={}), b) for a, b in pairs)
            return [
                f"{self._names} {what} when its series goes on past the sample, so a forecaster "
                "that uses this value sees the future. Only an array that has one row for each "
                "time is cut at the end of the sample."
                for what in dict.fromkeys(changes)
                if what
            ]
        if self._draws_itself:  # the law is the same, though the draws are in another order
            return []
        return [
            f"{self._names} gives forecasters another sample, because their `e` goes on past it. "
            "To place a break, count from the start, where the sample begins at `e[burn_in]`; "
            "an argument `burn_in` without a default is given that number."
        ]


def _along_time(tried: list[Drawn]) -> frozenset[str]:
    """Return the names of the latent values that grow with the series.

    An array such as loadings may be as long as one series by chance, but it does not grow.
    """
    timed = frozenset.intersection(*(each.timed for each in tried))
    if len(tried) == 1:
        return timed
    return frozenset(name for name in timed if len({len(d.hidden[name][0]) for d in tried}) > 1)


def _in_step(tried: dict[tuple[int, int], Drawn], sized: bool) -> frozenset[str]:
    """Return the names of the latent values that gain one row for each time that the series gains.

    `tried` is by sample size and horizon. A model that is simulated for each size is cut only for
    forecasters, so its series are compared within each size.
    """
    groups: dict[int, list[tuple[int, Drawn]]] = {}
    for (size, ahead), drawn in tried.items():
        groups.setdefault(size if sized else 0, []).append((size + ahead, drawn))

    def in_step(name: str, group: list[tuple[int, Drawn]]) -> bool:
        values = [(length, each) for length, drawn in group for each in drawn.hidden[name]]
        if len({length for length, _ in group}) < 2 or not all(np.ndim(v) for _, v in values):
            return False
        return len({len(each) - length for length, each in values}) == 1

    names = next(iter(tried.values())).hidden
    return frozenset(name for name in names if all(in_step(name, g) for g in groups.values()))


def _difference(short: Drawn, long: Drawn) -> str | None:
    """Say how `short` fails to be the beginning of `long`, or return None if it is."""
    rows, length = short.x.shape[:2]
    if not _close(short.x, long.x[:rows, :length]):
        return "begins differently"
    for name, values in short.truth.items():
        if not _close(values, long.truth[name][:rows]):
            return f"gives another truth for {name}"
    for row in range(rows):
        other = long.latent(row, length)
        for name, values in short.latent(row, length).items():
            if not _close(np.asarray(values), np.asarray(other[name])):
                return f"gives another latent {name}"
    return None


@np.errstate(invalid="ignore")
def _close(a: Any, b: Any) -> bool:
    if a.shape != b.shape or a.dtype.kind not in "fc" or b.dtype.kind not in "fc":
        return np.array_equal(a, b)
    size = np.where(np.isfinite(a), np.abs(a), 0).max(
        axis=(0, 1) if a.ndim == 3 else None, initial=0
    )
    return bool(np.all((np.abs(a - b) <= 1e-9 * size) | (a == b) | (np.isnan(a) & np.isnan(b))))
