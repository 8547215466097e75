"""A step's fits by users' methods, which run in the sandbox."""

import time
from dataclasses import replace

import numpy as np

from tsmc.engine.sandbox.client import Cancelled, Sandbox
from tsmc.engine.sandbox.messages import Apply, FitResults, Simulate
from tsmc.engine.simulation.model_output import Drawn
from tsmc.engine.worker.task import SIMULATING, Step, Task
from tsmc.models.innovations.streams import Purpose
from tsmc.plugins.methods import ESTIMATE
from tsmc.store.failure_notes import FAILED, WARNED, Note
from tsmc.store.layout import Layout
from tsmc.study.design import FitKey


class UserMethods:
    """Collects the series a chunk at a time, and then sends them once for all the fits."""

    def __init__(
        self, task: Task, layout: Layout, sandbox: Sandbox, spent: dict[str, float]
    ) -> None:
        self.task, self.layout, self.sandbox, self.spent = task, layout, sandbox, spent
        self.fits = [fit for fit in task.fits if task.references[fit.estimator].code is not None]
        calls: dict[tuple[str, int], list[FitKey]] = {}
        for fit in self.fits:
            group = task.needs.variants[fit.estimator].group
            calls.setdefault((group or fit.estimator, fit.size), []).append(fit)
        #: The fits that each call of a function gives.
        self.calls = list(calls.values())
        #: Moving a series to the worker costs half of what a short compiled fit does. So where only
        #: one such fit needs it, the worker makes it.
        self.simulates = (
            len(task.fits) == 1
            and task.references[task.fits[0].estimator].compiled
            and not task.needs.variants[task.fits[0].estimator].together
            and not (task.simulator.isolated or task.ahead or task.needs.scenario.varying)
        )
        self._x = np.empty(0)
        self._filled = 0
        self._rest: list[Drawn] = []  # each chunk's latent values

    def add(self, drawn: Drawn, replicates: int) -> None:
        """Copy a chunk of series before the next overwrites it. `replicates` is the step's."""
        if not self.fits:
            return
        if not self._filled:
            self._x = self.sandbox.room((replicates, *drawn.x.shape[1:]))
        self._x[self._filled : self._filled + len(drawn.x)] = drawn.x
        self._filled += len(drawn.x)
        hidden = {name: values.copy() for name, values in drawn.hidden.items()}
        self._rest.append(replace(drawn, truth={}, hidden=hidden))

    def _joined(self) -> Drawn:
        chunks, self._rest, self._filled = self._rest, [], 0
        hidden = chunks[0].hidden
        if len(chunks) > 1:  # then the model is built in, and its values are arrays
            hidden = {name: np.concatenate([c.hidden[name] for c in chunks]) for name in hidden}
        return replace(chunks[0], x=self._x, hidden=hidden)

    def finish(self, step: Step, deadline: float, lanes: int) -> None:
        if not self.fits:
            return
        task, values = self.task, step.values
        wanted = Simulate(task.simulator, values.start, values.stop, task.size, 0, lanes)
        drawn = wanted if self.simulates else self._joined()
        streams = task.simulator.streams(Purpose.ESTIMATOR, values.start, values.stop)
        for fits in self.calls:
            key, began, done = fits[0].estimator, time.monotonic(), 0
            variants = tuple(task.needs.variants[fit.estimator] for fit in fits)
            length = task.needs.scenario.length(fits[0].size)
            seconds, end = deadline - began, values.stop - values.start
            request = Apply(
                task.references[key], variants, length, 0, end, task.grain, False, seconds, streams
            )
            try:
                if seconds > 0 or fits is self.calls[0]:
                    for rows in self.sandbox.apply(request, drawn, task.needs.timeout):
                        for fit, variant in zip(fits, variants, strict=True):
                            self._record(step, fit, done, rows, request.columns_of(variant))
                        done, deadline = rows.end, deadline + rows.setup
                        self.spent[SIMULATING] += rows.simulating
                        self.spent[key] -= rows.setup + rows.simulating
            except Cancelled:
                deadline = 0.0
            for fit in fits if done < end else ():
                step.reached[fit] = values.start + done
                values.estimates[self.layout.spans[fit], done:] = 0.0  # not stored, nor a failure
            self.spent[key] += time.monotonic() - began

    def _record(self, step: Step, fit: FitKey, done: int, rows: FitResults, columns: slice) -> None:
        start, output = step.values.start, {k: v[:, columns] for k, v in rows.output.items()}
        output[ESTIMATE][[r - done for r in rows.failures]] = np.nan
        step.values.cut(start + done, start + rows.end, self.layout.spans[fit]).put(output)
        for kind, reasons in ((FAILED, rows.failures), (WARNED, rows.warnings)):
            step.notes += [Note.of(fit, kind, why, [start + r]) for r, why in reasons.items()]
        if rows.traceback:
            step.tracebacks.setdefault(fit.estimator, rows.traceback)
