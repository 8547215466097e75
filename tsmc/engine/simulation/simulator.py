"""Simulating the series of a range of replicates."""

import functools
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from tsmc.engine.simulation.model_output import (
    Drawn,
    ExpectedOutput,
    changed_columns,
    changed_keys,
    changed_length,
)
from tsmc.engine.simulation.model_trial import ModelTrial
from tsmc.engine.simulation.user_models import call_model
from tsmc.errors import InputError
from tsmc.kernel import Array, aligned, news
from tsmc.models.innovations.laws import Law
from tsmc.models.innovations.streams import Purpose, States, Streams, draw
from tsmc.models.process import ModelInnovations, NoLaw, Process
from tsmc.plugins.models import Model
from tsmc.plugins.options import parse_call
from tsmc.plugins.registry import Reference
from tsmc.study.design import Scenario

if TYPE_CHECKING:  # it imports pydantic, which would slow the start of every worker process
    from tsmc.study.schema.keys import Study

#: A model draws the burn-in of its noise, its noise and its `rng` from these streams. A model that
#: makes another's innovations has streams of its own.
_OUTER = Purpose.NOISE_BURN_IN, Purpose.NOISE, Purpose.MODEL
_INNER = Purpose.INNER_NOISE_BURN_IN, Purpose.INNER_NOISE, Purpose.INNER_MODEL


@dataclass(frozen=True)
class Simulator:
    """Makes any replicate of one scenario, in whichever process it is sent to."""

    scenario: Scenario
    model: Reference
    seed: int
    common_random_numbers: bool
    inner: Reference | None = None  # the model that makes the innovations
    plain: bool = False  # compiled models run as plain Python

    @classmethod
    def of(
        cls, scenario: Scenario, model: Callable[[str], Reference], seed: int, common: bool
    ) -> "Simulator":
        """Make a scenario's simulator. `model` is a function that finds a model by name."""
        inner = scenario.recipe.get("innovations")
        return cls(scenario, model(scenario.model), seed, common, inner and model(inner[0]))

    def __getstate__(self) -> dict[str, Any]:
        """Leave out the model's own code, which the receiving process finds for itself."""
        return {name: value for name, value in vars(self).items() if name != "process"}

    @property
    def isolated(self) -> bool:
        """Return whether a user's code makes the series, which then needs a sandbox."""
        return any(each.code is not None for each in (self.model, self.inner) if each)

    @property
    def law_name(self) -> str:
        """Return the name of the law of the draws that tsmc makes, or "" if it makes none."""
        inner = self.scenario.recipe.get("innovations")
        law = inner[1].get("innovations", "normal") if inner else self.scenario.innovations
        return parse_call(law)[0]

    def draws(self, size: int, ahead: int) -> int:
        """Return how many numbers one replicate holds."""
        scenario, recipe = self.scenario, self.scenario.recipe
        width = max(scenario.columns, recipe.get("width", 1))
        return int((recipe.get("lead", scenario.burn_in) + scenario.length(size) + ahead) * width)

    @functools.cached_property
    def process(self) -> Process:
        scenario = self.scenario
        source: Law | ModelInnovations
        if self.inner:
            values = scenario.recipe["innovations"][1]
            source = ModelInnovations.create(self._resolved(self.inner), values)
        elif not scenario.innovations:
            source = NoLaw()
        else:
            name, values = parse_call(scenario.innovations)
            source = Law(name, tuple(values.items()))
        return Process(self._resolved(self.model), scenario.parameters, source)

    def _resolved(self, model: Reference) -> Model:
        if not self.plain:
            return model.resolve(Model)
        from tsmc.plugins.python.compiled.checked_copies import uncompiled

        return uncompiled(model.resolve(Model))

    def streams(self, purpose: Purpose, start: int, stop: int) -> Streams:
        stream = 0 if self.common_random_numbers else int(self.scenario.id, 16)
        return Streams(self.seed, stream, purpose, start, stop)

    def states(self, purpose: Purpose, start: int, stop: int) -> States:
        return self.streams(purpose, start, stop).states

    def series(self, start: int, stop: int, size: int, ahead: int = 0) -> Drawn:
        """Return the replicates from `start` up to `stop`, each with `ahead` more values.

        A built-in model's series are stored time-major.
        """
        return next(self.chunks(start, stop, size, ahead, stop - start))

    def chunks(self, start: int, stop: int, size: int, ahead: int, lanes: int) -> Iterator[Drawn]:
        """Yield what `series` returns, `lanes` replicates at a time. Each overwrites the last."""
        replicates = _ReplicateRange(self, start, stop, size, ahead)
        length = self.scenario.length(size) + ahead
        for begin in range(0, stop - start, lanes):
            with news.working_on(f"the model {self.scenario.model}"):
                drawn = replicates.simulate(slice(begin, min(begin + lanes, stop - start)))
            if not self.scenario.innovations and drawn.x.shape[1] != length:
                raise changed_length(self.scenario.model, length, drawn.x.shape[1])
            yield self._as_rehearsed(drawn).last(length)

    def rehearse(self, sizes: Sequence[int], ahead: int) -> Scenario:
        """Try a user's model before the run, and return the scenario with the shape that it has."""

        def simulate(
            rows: int,
            size: int,
            ahead: int,
            burn_in: int | None = None,
            change: Callable[[Array], Array] | None = None,
            plain: bool = False,
        ) -> Drawn:
            simulator = replace(self, plain=True) if plain else self
            replicates = _ReplicateRange(simulator, 0, rows, size, ahead, burn_in)
            return replicates.simulate(slice(0, rows), change)

        return ModelTrial(self.scenario, self.process, simulate).run(sizes, ahead)

    def _as_rehearsed(self, drawn: Drawn) -> Drawn:
        """Check that the series have the form that the model's trial found, or raise InputError."""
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
        offset = frozenset(usual.get("offset", ()))
        return replace(drawn, timed=frozenset(usual["timed"]), offset=offset)


class _ReplicateRange:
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
        usual = self.process.burn_in(size) if scenario.sized else scenario.burn_in
        self.burn_in = usual if burn_in is None else burn_in
        self._states: dict[Purpose, States] = {}
        self._buffers: dict[Purpose, Array] = {}

    def simulate(self, part: slice, change: Callable[[Array], Array] | None = None) -> Drawn:
        """Return the series of a part of the range. They may still have some of their burn-in.

        The model's trial passes `change`, a function that alters the innovations.
        """
        process, size, before = self.process, self.size, self.burn_in
        if process.plugin.draws_itself:
            return self._drawn_by_the_model(part)
        inner, shocks = process.inner, process.shocks(size)
        lead = before + (inner.burn_in(size) if inner else 0)
        law, width = (inner or process).law(size), process.width(size)
        e = self._draw(law, Purpose.BURN_IN, Purpose.INNOVATIONS, lead, width, part)
        if change:
            e = change(e)
        if inner is None:
            return self._apply(process, e, before, before + size + self.ahead, _OUTER, part)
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
        drawn = self._apply(
            process, e.reshape(len(e), shocks or 1, -1), before, len(e), _OUTER, part
        )
        if shocks is not None:
            return drawn
        timed = drawn.timed | (made.timed - drawn.hidden.keys())
        truth, hidden = made.truth | drawn.truth, made.hidden | drawn.hidden
        originals = drawn.originals if drawn.hidden else made.originals
        return Drawn(drawn.x, truth, hidden, timed, originals=originals)

    def _drawn_by_the_model(self, part: slice) -> Drawn:
        plugin, rows = self.process.plugin, part.stop - part.start
        states = self.simulator.states(
            Purpose.MODEL, self.start + part.start, self.start + part.stop
        )
        arguments = self.process.arguments(self.size, 0, self.ahead)
        result = call_model(plugin, np.zeros((rows, 1)), arguments, None, states)
        return ExpectedOutput.of_any_length(plugin.name, result).read(result)

    def _apply(
        self,
        process: Process,
        e: Array,
        before: int,
        needed: int,
        purposes: tuple[Purpose, Purpose, Purpose],
        part: slice,
    ) -> Drawn:
        """Call a model on `e`, which is (time, shocks, series), and check what it returns.

        A model that makes innovations must give `needed` values. The scenario's own model need only
        give the sample and what follows it.
        """
        plugin, rows = process.plugin, e.shape[2]
        copies = rows // (part.stop - part.start)

        def arranged(draws: Array) -> Array:
            view = draws.reshape(e.shape).transpose(2, 0, 1)
            view = view[:, :, 0] if plugin.shocks is None else view
            return view if plugin.built_in else np.ascontiguousarray(view)

        given, arguments = arranged(e), process.arguments(self.size, before, self.ahead)
        noise: Array | None = None
        if "noise" in plugin.arguments:
            noise = arranged(self._draw(Law(), *purposes[:2], before, e.shape[1] * copies, part))
        if plugin.built_in:
            supplied: dict[str, Any] = {} if noise is None else {"noise": noise}
            result = plugin.function(given, **supplied, **arguments)
            if isinstance(result, np.ndarray) and result.shape[2:] != (1,):
                return Drawn(result)  # spared the checks, which would hold the GIL
        else:
            first, last = (copies * (self.start + each) for each in (part.start, part.stop))
            by_replicate = self.simulator.states(purposes[2], first, last).reshape(-1, copies, 4)
            states = by_replicate.transpose(1, 0, 2).reshape(rows, 4)
            result = call_model(plugin, given, arguments, noise, states)
        least = needed if purposes is _INNER else self.size + self.ahead
        return ExpectedOutput(plugin.name, given.shape, least, self.ahead).read(result)

    def _draw(
        self, law: Law, early: Purpose, later: Purpose, before: int, width: int, part: slice
    ) -> Array:
        """Draw an array (time, width, replicates), whose first `before` times use the stream
        `early`.
        """
        shape = before + self.size + self.ahead, width, part.stop - part.start
        if later not in self._buffers:  # the first part is the largest
            self._buffers[later] = aligned(shape[0] * shape[1] * shape[2])
        out = self._buffers[later][: shape[0] * shape[1] * shape[2]].reshape(-1, shape[2])
        for purpose, rows in ((early, out[: before * width]), (later, out[before * width :])):
            if len(rows):
                if purpose not in self._states:
                    self._states[purpose] = self.simulator.states(purpose, self.start, self.stop)
                draw(law, self._states[purpose][part], rows)
        return out.reshape(shape)


def simulator_of(
    scenario: Scenario, study: "Study", references: dict[tuple[str, str], Reference]
) -> Simulator:
    return Simulator.of(
        scenario, lambda name: references["model", name], study.seed, study.common_random_numbers
    )
