"""The series of a range of replicates."""

import functools
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from tsmc.engine.simulation.model_output import Drawn, Expected, changed_columns, changed_keys
from tsmc.engine.simulation.model_trial import Trial
from tsmc.engine.simulation.user_models import call_model
from tsmc.errors import InputError
from tsmc.kernel import Array
from tsmc.models.laws import Law
from tsmc.models.process import ModelInnovations, Process
from tsmc.models.streams import Purpose, States, draw, replicate_states
from tsmc.plugins.models import Model
from tsmc.plugins.options import parse_call
from tsmc.plugins.registry import Reference
from tsmc.study.design import Scenario
from tsmc.study.schema.keys import Study

#: For a model, and for one that makes its innovations: the noise's burn-in, the noise, and `rng`.
_OWN = Purpose.NOISE_BURN_IN, Purpose.NOISE, Purpose.MODEL
_INNER = Purpose.INNER_NOISE_BURN_IN, Purpose.INNER_NOISE, Purpose.INNER_MODEL


@dataclass(frozen=True)
class Simulator:
    scenario: Scenario
    model: Reference
    seed: int
    common_random_numbers: bool
    inner: Reference | None = None  # the model that makes the innovations

    @classmethod
    def of(
        cls, scenario: Scenario, model: Callable[[str], Reference], seed: int, common: bool
    ) -> "Simulator":
        """`model` finds a model by its name."""
        inner = scenario.recipe.get("innovations")
        return cls(scenario, model(scenario.model), seed, common, inner and model(inner[0]))

    @property
    def isolated(self) -> bool:
        """Whether any user's code is involved."""
        return any(each.code is not None for each in (self.model, self.inner) if each)

    @property
    def law_name(self) -> str:
        """Of the independent draws behind it all."""
        scenario, inner = self.scenario, self.scenario.recipe.get("innovations")
        return parse_call(inner[1].get("innovations", "normal") if inner else scenario.innovations)[
            0
        ]

    def draws(self, size: int, ahead: int) -> int:
        """How many numbers one replicate holds."""
        scenario, recipe = self.scenario, self.scenario.recipe
        width = max(scenario.columns, recipe.get("width", 1))
        return int((recipe.get("lead", scenario.burn_in) + size + ahead) * width)

    @functools.cached_property
    def process(self) -> Process:
        scenario = self.scenario
        source: Law | ModelInnovations
        if self.inner:
            values = scenario.recipe["innovations"][1]
            source = ModelInnovations.create(self.inner.resolve(Model), values)
        else:
            name, values = parse_call(scenario.innovations)
            source = Law(name, tuple(values.items()))
        return Process(self.model.resolve(Model), scenario.parameters, source)

    def states(self, purpose: Purpose, start: int, stop: int) -> States:
        stream = 0 if self.common_random_numbers else int(self.scenario.id, 16)
        return replicate_states(self.seed, stream, purpose, start, stop)

    def series(self, start: int, stop: int, size: int, ahead: int = 0) -> Drawn:
        """A sample of `size` and its next `ahead` values; time-major if the model is built in."""
        return next(self.chunks(start, stop, size, ahead, stop - start))

    def chunks(self, start: int, stop: int, size: int, ahead: int, lanes: int) -> Iterator[Drawn]:
        """The same, `lanes` replicates at a time. Each chunk overwrites the one before."""
        batch = _Batch(self, start, stop, size, ahead)
        for begin in range(0, stop - start, lanes):
            drawn = batch.simulate(slice(begin, min(begin + lanes, stop - start)))
            yield self._as_rehearsed(drawn).last(size + ahead)

    def rehearse(self, sizes: Sequence[int], ahead: int) -> Scenario:
        """Try a user's model before the run. Returns the scenario with the shape that it has."""

        def simulate(rows: int, size: int, ahead: int, burn_in: int | None = None) -> Drawn:
            return _Batch(self, 0, rows, size, ahead, burn_in).simulate(slice(0, rows))

        return Trial(self.scenario, self.process, simulate).run(sizes, ahead)

    def _as_rehearsed(self, drawn: Drawn) -> Drawn:
        scenario, name = self.scenario, self.scenario.model
        if (usual := scenario.recipe.get("sample")) is None and not self.isolated:
            return drawn
        usual = usual or {"truth": (), "latent": (), "timed": ()}
        if drawn.columns != scenario.columns:
            raise changed_columns(name, scenario.columns, drawn.columns)
        for part, found in (("truth", drawn.truth), ("latent", drawn.hidden)):
            if set(usual[part]) != set(found):
                raise changed_keys(name, part, usual[part], found)
        if stray := set(usual["timed"]) - drawn.timed:
            raise InputError(
                f"the model {name} returned the latent value {min(stray)} with the length of one "
                "series, but not of another"
            )
        return replace(drawn, timed=frozenset(usual["timed"]))


class _Batch:
    """Simulates parts of one range of replicates, in memory that each part uses again.

    A replicate's shocks come from one stream, time by time, which keeps the prefix rule.
    """

    def __init__(
        self,
        simulator: Simulator,
        start: int,
        stop: int,
        size: int,
        ahead: int,
        burn_in: int | None = None,
    ) -> None:
        self.simulator, self.start, self.stop = simulator, start, stop
        self.size, self.ahead, self.process = size, ahead, simulator.process
        scenario = simulator.scenario
        usual = self.process.properties(size).burn_in if scenario.sized else scenario.burn_in
        self.burn_in = usual if burn_in is None else burn_in
        self._states: dict[Purpose, States] = {}
        self._buffers: dict[Purpose, Array] = {}

    def simulate(self, part: slice) -> Drawn:
        """The series may still have some of its burn-in."""
        process, size, before = self.process, self.size, self.burn_in
        inner, shocks = process.inner, process.shocks(size)
        lead = before + (inner.properties(size).burn_in if inner else 0)
        law, width = (inner or process).law(size), process.width(size)
        e = self._draw(law, Purpose.BURN_IN, Purpose.INNOVATIONS, lead, width, part)
        if inner is None:
            return self._apply(process, e, before, before + size + self.ahead, _OWN, part)
        # Each shock has a series of its own from the inner model, as if it were another replicate.
        e = e.reshape(len(e), inner.width(size), -1)
        made = self._apply(inner, e, lead, before + size + self.ahead, _INNER, part)
        if made.columns > 1:
            raise InputError(
                f"the model {inner.plugin.name} returned {made.columns} columns, but innovations "
                "must be a single series; each shock then gets one of its own"
            )
        shift, scale = process.law(size).affine
        e = shift + scale * np.ascontiguousarray(made.x.T[-(before + size + self.ahead) :])
        drawn = self._apply(process, e.reshape(len(e), shocks or 1, -1), before, len(e), _OWN, part)
        if shocks is not None:
            return drawn
        timed = drawn.timed | (made.timed - drawn.hidden.keys())
        return Drawn(drawn.x, made.truth | drawn.truth, made.hidden | drawn.hidden, timed)

    def _apply(
        self,
        process: Process,
        e: Array,
        before: int,
        needed: int,
        purposes: tuple[Purpose, Purpose, Purpose],
        part: slice,
    ) -> Drawn:
        """`e` is (time, shocks, series). An inner model must give `needed` values; the model itself
        just the sample and what follows."""
        plugin, rows = process.plugin, e.shape[2]
        copies = rows // (part.stop - part.start)

        def arranged(draws: Array) -> Array:
            view = draws.reshape(e.shape).transpose(2, 0, 1)
            view = view[:, :, 0] if plugin.shocks is None else view
            return view if plugin.built_in else np.ascontiguousarray(view)

        given, arguments = arranged(e), process.arguments(self.size, before)
        noise: Array | None = None
        states: States | None = None
        if "noise" in plugin.arguments:
            noise = arranged(self._draw(Law(), *purposes[:2], before, e.shape[1] * copies, part))
        if "rng" in plugin.arguments:
            first, last = (copies * (self.start + each) for each in (part.start, part.stop))
            by_replicate = self.simulator.states(purposes[2], first, last).reshape(-1, copies, 4)
            states = by_replicate.transpose(1, 0, 2).reshape(rows, 4)
        if plugin.built_in:
            own: dict[str, Any] = {} if noise is None else {"noise": noise}
            result = plugin.function(given, **own, **arguments)
            if isinstance(result, np.ndarray) and result.shape[2:] != (1,):
                return Drawn(result)  # spared the checks, which would hold the GIL
        else:
            result = call_model(plugin, given, arguments, noise, states)
        least = needed if purposes is _INNER else self.size + self.ahead
        return Expected(plugin.name, given.shape, least, self.ahead).read(result)

    def _draw(
        self, law: Law, early: Purpose, later: Purpose, before: int, width: int, part: slice
    ) -> Array:
        """(time, width, replicates). The first `before` times come from the stream `early`."""
        shape = before + self.size + self.ahead, width, part.stop - part.start
        if later not in self._buffers:  # the first part is the largest
            self._buffers[later] = _aligned(shape[0] * shape[1] * shape[2])
        out = self._buffers[later][: shape[0] * shape[1] * shape[2]].reshape(-1, shape[2])
        for purpose, rows in ((early, out[: before * width]), (later, out[before * width :])):
            if len(rows):
                if purpose not in self._states:
                    self._states[purpose] = self.simulator.states(purpose, self.start, self.stop)
                draw(law, self._states[purpose][part], rows)
        return out.reshape(shape)


def _aligned(size: int) -> Array:
    """Starting on a cache line, so that no vector of a row straddles two."""
    array = np.empty(size + 8)
    return array[-array.ctypes.data % 64 // 8 :][:size]


def simulator_of(
    scenario: Scenario, study: Study, references: dict[tuple[str, str], Reference]
) -> Simulator:

    return Simulator.of(
        scenario, lambda name: references["model", name], study.seed, study.common_random_numbers
    )
