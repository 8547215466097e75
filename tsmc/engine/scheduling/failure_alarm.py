"""An early warning about a user's method that never works."""

import logging
import time
from collections import Counter, defaultdict

from tsmc.engine.worker.task import Outcome, Task
from tsmc.errors import TsmcError
from tsmc.store.failure_notes import FAILED

_FITS_BEFORE_WARNING = 10
#: A short study runs to its end regardless, so that the other methods' results are whole.
_SECONDS_BEFORE_STOPPING = 10.0


class Alarm:
    """Warns at the first sign, and ends a long run once every scenario has shown only failures."""

    def __init__(self, tasks: list[Task], working: set[str]) -> None:
        """Watch these tasks. `working` has the keys of the variants with a stored success."""
        self.working = set(working)
        self.untried: dict[str, set[str]] = defaultdict(set)
        for task in tasks:
            for key in {fit.estimator for fit in task.fits}:
                if task.references[key].code is not None:
                    self.untried[key].add(task.simulator.scenario.key)
        self.failures: Counter[str] = Counter()
        self.told: set[str] = set()
        self.began = time.monotonic()

    def observe(self, task: Task, outcome: Outcome) -> None:
        attempts: Counter[str] = Counter()
        failures: Counter[str] = Counter()
        reasons: dict[str, str] = {}
        for block in (each.block for each in outcome.blocks if self.untried):
            for fit in block.layout.fits:
                attempts[fit.estimator] += block.stop - block.start
            for note in (note for note in block.notes if note.kind == FAILED):
                failures[note.fit.estimator] += note.count
                reasons.setdefault(note.fit.estimator, note.reason)
        self.working |= set(attempts - failures)
        for key in failures.keys() & self.untried.keys():
            self.failures[key] += failures[key]
            self.untried[key].discard(task.simulator.scenario.key)
            label, cause = task.needs.variants[key].label, outcome.tracebacks.get(key, reasons[key])
            misshapen = reasons[key].startswith("wrong shape")
            finished = not outcome.remaining and not self.untried[key]
            hopeless = key not in self.working and (
                self.failures[key] >= _FITS_BEFORE_WARNING or finished
            )
            if (misshapen or hopeless) and key not in self.told:
                self.told.add(key)
                what = "has failed on every fit so far" if hopeless else "has failed"
                logging.getLogger("tsmc").warning("%s %s:\n%s", label, what, cause)
            late = time.monotonic() - self.began > _SECONDS_BEFORE_STOPPING
            if hopeless and late and not self.untried[key] and self.failures[key] >= 50:
                raise TsmcError(
                    f"stopped, because {label} failed on all of its {self.failures[key]:,} fits. "
                    "Mend or remove it and run again; the other methods' work is kept."
                )
