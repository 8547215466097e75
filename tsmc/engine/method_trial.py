"""The trial of users' methods before a run: twice with one seed, and compiled against plain.

Nothing from the trial is stored. A fit that fails, crashes or is slow just goes untried, and the
run itself then deals with it.
"""

import contextlib
import threading
import time
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from tsmc.engine.agreement import largest_gap, nudged
from tsmc.engine.sandbox.client import Sandbox, borrow_sandbox, close_sandboxes
from tsmc.engine.sandbox.messages import Apply, Simulate
from tsmc.engine.simulation.model_output import Drawn
from tsmc.engine.simulation.simulator import simulator_of
from tsmc.errors import InputError, TsmcError
from tsmc.kernel import Array
from tsmc.models.innovations.streams import Purpose
from tsmc.plugins.foreign.watched_files import ForeignFile
from tsmc.plugins.methods import METHODS
from tsmc.plugins.python.compiled import NEGATIVE_POWER
from tsmc.study.design import FitKey, Scenario, Variant
from tsmc.study.planner.plan import Plan, warnings_for_missing_measures
from tsmc.text import listing

_REPLICATES, _MOST_DRAWS = 8, 2**18
#: A call is given up after this many seconds, or after the study's `timeout` if that is shorter.
_LONGEST_CALL = 2.0
#: No further replicate of a pass, and no further pass of a method, starts after these seconds.
_PASS_SECONDS, _METHOD_SECONDS = 0.1, 0.5

Work = Iterable[tuple[Scenario, Iterable[FitKey]]]


class _GivenUp(Exception):
    """A call crashed, took too long or could not be made."""


@dataclass(frozen=True)
class _Pass:
    """What a method gave for the first replicates."""

    table: Array  # a row for each replicate, with the channels side by side; NaN where it failed
    failures: dict[int, str]


class MethodTrial:
    """Tries each user's method of a plan at most once.

    `run` is the event of a run on this machine, which then takes over the worker process with all
    that it has loaded and compiled. Without it, the process is closed.
    """

    def __init__(self, plan: Plan, run: threading.Event | None = None) -> None:
        self.plan, self._run = plan, run
        self.untried = {each.key for each in plan.design.variants if not each.built_in}
        self._seconds: dict[tuple[str, str], float] = defaultdict(float)  # by kind and name
        self._channels: dict[str, set[str]] = {}  # those that were seen, by the variant's key
        #: A method's warning is empty if the planner has already given one for the same cause.
        self._warnings: dict[tuple[str, str], str] = {}

    def run(self, work: Work) -> list[str]:
        """Try the methods that have work to do, and return warnings. Raises InputError."""
        places = self._places(work) if self.untried else {}
        if not places:
            return []
        self.untried -= places.keys()
        by_key = self.plan.design.by_key
        calls: dict[str, list[Variant]] = {}
        for key in places:
            calls.setdefault(by_key[key].group or key, []).append(by_key[key])
        self._warnings = {}
        cancel = self._run or threading.Event()
        try:
            with borrow_sandbox(cancel) as sandbox:
                for variants in calls.values():
                    self._try_call(sandbox, tuple(variants), places[variants[0].key])
        finally:
            if self._run is None:
                close_sandboxes(cancel)
        missing = warnings_for_missing_measures(self.plan, self._channels)
        return [*filter(None, self._warnings.values()), *missing]

    def still_true(self, warnings: list[str], fingerprints: dict[str, str]) -> list[str]:
        """Return those of an earlier trial's warnings whose methods have not been edited since."""
        unchanged = (
            self._unseeded(each)
            for each in self.plan.design.variants
            for name in [f"{each.kind} {each.name}"]
            if not each.built_in and fingerprints.get(name) == self.plan.fingerprints[name]
        )
        return [text for text in dict.fromkeys(unchanged) if text in warnings]

    def _places(self, work: Work) -> dict[str, list[tuple[Scenario, int]]]:
        """Choose for each variant its first smallest sample and its last largest one."""
        smallest: dict[str, tuple[Scenario, int]] = {}
        largest: dict[str, tuple[Scenario, int]] = {}
        for scenario, fits in work:
            for key, size in fits:
                if key in self.untried:
                    if key not in smallest or size < smallest[key][1]:
                        smallest[key] = scenario, size
                    if key not in largest or size >= largest[key][1]:
                        largest[key] = scenario, size
        return {
            key: [first] if first == largest[key] else [first, largest[key]]
            for key, first in smallest.items()
        }

    def _try_call(
        self, sandbox: Sandbox, variants: tuple[Variant, ...], places: list[tuple[Scenario, int]]
    ) -> None:
        """Try the call that gives these variants."""
        method = variants[0].kind, variants[0].name
        for scenario, size in places:
            if self._seconds[method] > _METHOD_SECONDS or method in self._warnings:
                return
            try:
                self._try_fit(sandbox, variants, scenario, size)
            except _GivenUp:
                self._seconds[method] = np.inf

    def _try_fit(
        self, sandbox: Sandbox, variants: tuple[Variant, ...], scenario: Scenario, size: int
    ) -> None:
        variant = variants[0]
        plan, method = self.plan, (variant.kind, variant.name)
        reference = plan.references[method]
        simulator = simulator_of(scenario, plan.study, plan.references)
        most = _MOST_DRAWS // simulator.draws(size, variant.horizon)
        rows = max(min(_REPLICATES, plan.study.limits[1], most), 1)
        wanted = Simulate(simulator, 0, rows, size, variant.horizon)
        with _giving_up(), np.errstate(all="ignore"):
            drawn = sandbox.simulate(wanted, self._limit) if simulator.isolated else wanted.series()
        streams, length = simulator.streams(Purpose.ESTIMATOR, 0, rows), scenario.length(size)
        request = Apply(
            reference, variants, length, 0, rows, rows, True, _PASS_SECONDS, streams, True
        )

        first = self._pass(sandbox, request, drawn)
        given = ~np.isnan(first.table).reshape(len(first.table), len(variant.channels), -1)
        misshapen = [why for why in first.failures.values() if why.startswith("wrong shape")]
        if variant.together and len(misshapen) == len(first.table):
            raise InputError(
                f"the {variant.kind} {variant.name} was called with {variant.together} = "
                f"[{listing(variant.listed)}], and returned the {misshapen[0]}"
            )
        for each in variants:
            own = given[:, :, request.columns_of(each)]
            if own.any():
                channels = (c for j, c in enumerate(each.channels) if own[:, j].any())
                self._channels.setdefault(each.key, set()).update(channels)
        request = replace(request, end=len(first.table), seconds=np.inf)
        second = self._pass(sandbox, request, drawn)
        if _differ(first.table, second.table):
            kind = next(each for each in METHODS if each.kind == variant.kind)
            already_said = plan.registry.warnings(plan.registry.get(kind, variant.name))
            self._warnings[method] = "" if already_said else self._unseeded(variant)
            sandbox.restart()  # the method has a state, which the run must find as it was
        elif reference.compiled:
            self._compare_with_plain(sandbox, request, drawn, first, scenario)

    def _compare_with_plain(
        self, sandbox: Sandbox, request: Apply, drawn: Drawn, compiled: _Pass, scenario: Scenario
    ) -> None:
        variant = request.variant
        who = f"the {variant.kind} {variant.label}"
        request = replace(request, plain=True, seconds=_PASS_SECONDS)
        plain = self._pass(sandbox, request, drawn).table
        for row, reason in compiled.failures.items():
            if NEGATIVE_POWER in reason and row < len(plain) and np.isfinite(plain[row, 0]):
                raise InputError(
                    f"{who} gives {plain[row, 0]:.10g} as plain Python, but {NEGATIVE_POWER}"
                )
        table = compiled.table[: len(plain)]
        plain[[row for row in compiled.failures if row < len(plain)]] = np.nan
        if largest_gap(table, plain) is None:
            return
        request = replace(request, end=len(plain), seconds=np.inf)
        after_nudge = self._pass(sandbox, request, replace(drawn, x=nudged(drawn.x))).table
        if gap := largest_gap(table, plain, after_nudge):
            names = [name for each in request.wanted for name in each.names]
            channel, value = divmod(gap.column, len(names))
            message = gap.message(
                who,
                f"{names[value]} ({variant.channels[channel]}) in replicate {gap.row} "
                f"of {scenario.label} at sample size {request.size:,}",
            )
            if gap.serious:
                raise InputError(message)
            self._warnings[variant.kind, variant.name] = message

    @property
    def _limit(self) -> float:
        return min(self.plan.study.timeout or np.inf, _LONGEST_CALL)

    def _pass(self, sandbox: Sandbox, request: Apply, drawn: Drawn) -> _Pass:
        variant, began = request.variant, time.monotonic()
        with _giving_up():
            replies = sandbox.attempt(request, drawn, self._limit)
        setup = sum(each.setup for each in replies)
        self._seconds[variant.kind, variant.name] += time.monotonic() - began - setup
        table = np.vstack([np.hstack([r.output[c] for c in variant.channels]) for r in replies])
        failures = {row: reason for each in replies for row, reason in each.failures.items()}
        table[list(failures)] = np.nan
        return _Pass(table, failures)

    def _unseeded(self, variant: Variant) -> str:
        """Return the warning for a method whose result the seed does not fix."""
        reference = self.plan.references[variant.kind, variant.name]
        if not isinstance(reference.code, ForeignFile):
            cause = (
                "It may draw from a generator that is not the replicate's own, or remember earlier "
                "calls. Take an argument `rng`, and draw from that."
            )
        elif reference.batched:
            cause = "A batched function is not seeded, so do not batch one that draws."
        else:
            cause = reference.code.language.unseeded_advice
        return (
            f"the {variant.kind} {variant.name} gave two results for the same series and seed, so "
            f"this study cannot be reproduced exactly. {cause}"
        )


@contextlib.contextmanager
def _giving_up() -> Iterator[None]:
    try:
        yield
    except TsmcError:
        raise _GivenUp from None


def _differ(one: Array, other: Array) -> bool:
    """Return whether two passes differ by more than rounding, where both have a result."""
    both = np.isfinite(one) & np.isfinite(other)
    one, other = np.where(both, one, 0), np.where(both, other, 0)
    return bool((np.abs(one - other) > 1e-9 * np.abs(one).max(axis=0)).any())
