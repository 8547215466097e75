"""One step of a task: simulate some replicates, apply the methods to them, and mark failures."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from tsmc.engine.sandbox.client import Sandbox
from tsmc.engine.sandbox.messages import Simulate
from tsmc.engine.simulation.model_output import Drawn
from tsmc.engine.worker.built_in_methods import BuiltInMethods
from tsmc.engine.worker.task import MOST_DRAWS, SIMULATING, Step, Task, charged
from tsmc.engine.worker.user_methods import UserMethods
from tsmc.kernel import Array
from tsmc.measures.merge_tree import LEAF
from tsmc.plugins.methods import ESTIMATE, LOWER, SE, TRUTH, UNDEFINED, UPPER
from tsmc.plugins.outputs import impossible, not_finite
from tsmc.store.failure_notes import FAILED, WARNED, Note
from tsmc.store.layout import Values
from tsmc.study.design import FitKey

# Sizes that stay in the processor's last cache. Smaller ones fit a nearer cache, but lose more than
# that gains: each call takes the GIL again, and a thread that finds it held goes to sleep.
_CACHED_DRAWS, _CACHED_DRAWS_ALONE = 2**19, 2**18
_CACHED_VALUES = 2**20


class Stepper:
    """Runs a task's steps, with built-in plugins on this thread and users' in the sandbox."""

    def __init__(self, task: Task, sandbox: Sandbox) -> None:
        self.task, self.sandbox, self.variants = task, sandbox, task.needs.variants
        self.layout = task.needs.layout(task.fits)
        self.spent: dict[str, float] = defaultdict(float)  # seconds, by variant
        self.built_in = BuiltInMethods(task, self.layout, self.spent)
        self.isolated = UserMethods(task, self.layout, sandbox, self.spent)
        self.looking_ahead = [fit for fit in task.fits if self.variants[fit.estimator].horizon]

        draws, cached = task.draws, _CACHED_DRAWS_ALONE if task.alone else _CACHED_DRAWS
        self.lanes = max(min(cached // draws // 32 * 32, 1024), min(32, MOST_DRAWS // draws), 1)
        self.most = min(max(_CACHED_VALUES // len(self.layout), LEAF), 32 * LEAF)
        if self.isolated.simulates:
            self.most = min(256 * LEAF, max(MOST_DRAWS // draws, 1))
        elif self.isolated.fits or task.simulator.isolated:
            self.most = min(self.most, max(MOST_DRAWS // 8 // draws, 1))
        if self.isolated.fits and self.lanes > 32:
            # Their series are transposed, which is six times slower with rows 2^k bytes apart.
            self.lanes -= 24
        cheap = draws <= 2000 and not (self.isolated.fits or task.simulator.isolated)
        #: The number of replicates in the first step. No step has more than `most`.
        self.first = max(min(4 * LEAF, self.most), task.grain) if cheap else task.grain

    def run(self, start: int, stop: int, deadline: float) -> Step:
        """Run the replicates from `start` to `stop`. Users' methods stop short at `deadline`."""
        values = Values.empty(self.layout, start, stop)
        step = Step(values)
        outcomes = {
            fit: np.empty(values.estimates[self.layout.spans[fit]].shape)
            for fit in self.looking_ahead
        }
        at, length = 0, self.task.needs.scenario.length
        for drawn in () if self.isolated.simulates else self._series(start, stop):
            chunk = slice(at, at + len(drawn.x))
            at = chunk.stop
            into = values.cut(start + chunk.start, start + chunk.stop)
            for fit, outcome in outcomes.items():
                outcome[:, chunk] = (
                    self.variants[fit.estimator].outcomes(drawn.x, length(fit.size)).T
                )
            if TRUTH in into.channels:
                self._put_truths(drawn, into)
            self.built_in.add(drawn, into)
            self.isolated.add(drawn, stop - start)
        self.built_in.finish(values)
        self.isolated.finish(step, deadline, self.lanes)
        for fit, outcome in outcomes.items():  # a value with an outcome is stored as its error
            for name in {ESTIMATE, LOWER, UPPER} & set(values.channels):
                values.channels[name][self.layout.spans[fit]] -= outcome
        self._mark_undefined(values)
        self._mark_failures(step)
        return step

    def _series(self, start: int, stop: int) -> Iterator[Drawn]:
        task, simulator = self.task, self.task.simulator
        chunks: Iterator[Drawn]
        if simulator.isolated:
            request = Simulate(simulator, start, stop, task.size, task.ahead)
            chunks = (self.sandbox.simulate(each, task.needs.timeout) for each in [request])
        else:
            lanes = min(self.lanes, stop - start)
            chunks = simulator.chunks(start, stop, task.size, task.ahead, lanes)
        while True:
            with charged(self.spent, SIMULATING):
                drawn = next(chunks, None)
            if drawn is None:
                return
            yield drawn

    def _put_truths(self, drawn: Drawn, into: Values) -> None:
        scenario = self.task.needs.scenario
        for fit, span in self.layout.spans.items():
            variant = self.variants[fit.estimator]
            for i, varies in enumerate(scenario.varies(variant)):
                if varies:
                    truth = drawn.truth[variant.parameters[i]]
                    # In the channel, NaN stands for a truth that does not vary.
                    into.channels[TRUTH][span.start + i] = np.where(np.isnan(truth), np.inf, truth)

    def _mark_undefined(self, values: Values) -> None:
        """Mark the optional values that fits lack, and drop whatever else was given for them."""
        for fit, span in self.layout.spans.items() if UNDEFINED in values.channels else ():
            if (variant := self.variants[fit.estimator]).optional:
                optional = np.isin(variant.parameters, variant.optional)[:, None]
                lacking = np.isnan(values.estimates[span]) & optional
                for array in values.channels.values():
                    array[span][lacking] = np.nan
                values.channels[UNDEFINED][span] = lacking

    def _mark_failures(self, step: Step) -> None:
        """Mark a fit as failed if any of its values is not finite or not possible."""
        channels, estimates, start = step.values.channels, step.values.estimates, step.values.start
        faults = [(reason, where) for reason, where in impossible(channels) if where.any()]
        if TRUTH in channels:
            faults.append(("the model's truth is not finite", np.isinf(channels[TRUTH])))
        self._drop_unusable_uncertainty(channels)
        suspect = ~np.isfinite(np.einsum("ij->i", estimates))  # three times as quick as `sum`
        for _, where in faults:
            suspect |= where.any(axis=1)
        if not suspect.any():
            return
        noted = {(note.fit, note.first): note for note in step.notes}
        raised: dict[FitKey, list[int]] = {}  # A fit that raised has failed, whatever is optional.
        for each in (note for note in step.notes if note.kind == FAILED):
            raised.setdefault(each.fit, []).append(each.first)
        for fit, span in self.layout.spans.items():
            if not suspect[span].any():
                continue
            failed = np.zeros(estimates.shape[1], dtype=bool)
            failed[[r - start for r in raised.get(fit, ())]] = True
            failure, variant = (
                self.task.references[fit.estimator].failure,
                self.variants[fit.estimator],
            )
            causes = list(not_finite(failure, variant.wanted, estimates[span].T))
            for reason, where in causes + [(why, at[span].any(axis=0)) for why, at in faults]:
                new, silent = where & ~failed, []
                failed |= new
                for r in (start + np.flatnonzero(new)).tolist():
                    if (note := noted.get((fit, r))) is None:
                        silent.append(r)
                    elif note.kind == WARNED:
                        noted[fit, r] = Note.of(fit, FAILED, f"{reason} after {note.reason}", [r])
                if silent:
                    noted[fit, silent[0]] = Note.of(fit, FAILED, reason, silent)
            for array in channels.values():
                array[span, failed] = np.nan
        step.notes = list(noted.values())

    def _drop_unusable_uncertainty(self, channels: dict[str, Array]) -> None:
        """Drop unusable standard errors and intervals with a missing end, but keep the estimate."""
        if SE in channels:
            channels[SE][(channels[SE] < 0) | (channels[SE] == np.inf)] = np.nan
        if LOWER in channels:
            lacking = np.isnan(channels[LOWER]) | np.isnan(channels[UPPER])
            lacking &= self.layout.has(LOWER)[:, None]
            for name in {SE, LOWER, UPPER} & set(channels):  # so that no SE gives an interval
                channels[name][lacking] = np.nan
