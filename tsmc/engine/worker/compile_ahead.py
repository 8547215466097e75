"""Small calls that compile the kernels of a run, independently of each other.

Each makes the calls that the run will make, on made-up numbers. So it compiles the same kernels,
without waiting for the sampler or the model.
"""

import contextlib
import threading
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from tsmc.engine.sandbox.messages import Call
from tsmc.engine.simulation.model_output import Drawn
from tsmc.engine.worker.built_in_methods import BuiltInMethods
from tsmc.engine.worker.task import Task
from tsmc.kernel import Array
from tsmc.measures.extremes import ExtremesSoFar
from tsmc.measures.kept import Kept
from tsmc.measures.measure import MEASURES, FromKept
from tsmc.measures.sums import SUMS, sums_for
from tsmc.store.layout import Values

_Calls = dict[object, Callable[[], None]]
_ROWS = 16
_LONGEST = 2000  # A longer series would only take longer to fit.


def compilations(tasks: Iterable[Task]) -> Iterator[Call]:
    """Yield the calls for these tasks: the methods, the measures and then the models.

    Each group is in the reverse of the order in which the run needs it, so the two seldom meet.
    """
    methods: _Calls = {}
    sums: _Calls = {"extremes": _extremes}
    models: _Calls = {}
    for task in tasks:
        built_in = BuiltInMethods(task, task.needs.layout(task.fits), {}).methods
        for method in sorted(built_in, key=lambda each: not each.shared):
            fit = min(each for each in task.fits if each.estimator == method.variant.key)
            # Options that are numbers seldom lead to other kernels, but words often do.
            words = [value for value in method.arguments.values() if isinstance(value, str)]
            call = partial(_method, replace(task, fits=(fit,)))
            methods.setdefault((method.variant.name, *words), call)
        for each in sums_for(task.needs.layout(task.fits).channels):
            sums[each.name] = partial(_sums, task, each.name)
        if task.needs.keep:
            sums["kept"] = partial(_kept_measures, task)
        if not task.simulator.isolated:
            models[task.simulator.scenario.model, task.simulator.law_name] = partial(_model, task)
    for group in (methods, sums, models):
        yield from (Call(partial(_quietly, call)) for call in reversed(group.values()))


def _quietly(call: Callable[[], object], cancel: threading.Event) -> None:
    """Make a call. It may fail on made-up numbers, and the run reports any real fault."""
    with contextlib.suppress(Exception), np.errstate(all="ignore"):
        call()


def _made_up(*shape: int) -> Array:
    return np.random.default_rng(0).random(shape)


def _model(task: Task) -> None:
    task.simulator.series(0, _ROWS, min(task.size, _LONGEST))


def _method(task: Task) -> None:
    scenario, (fit,) = task.needs.scenario, task.fits
    task = replace(task, fits=(fit._replace(size=min(fit.size, _LONGEST)),))
    layout = task.needs.layout(task.fits)
    x = _made_up(scenario.length(task.size), scenario.columns, _ROWS).transpose(2, 0, 1)
    values, methods = (
        Values.empty(layout, 0, _ROWS),
        BuiltInMethods(task, layout, defaultdict(float)),
    )
    methods.add(Drawn(x if scenario.columns > 1 else x[:, :, 0]), values)
    methods.finish(values)


def _kept(task: Task) -> Kept:
    layout = task.needs.layout(task.fits)
    channels = {name: _made_up(len(layout), _ROWS) for name in layout.channels}
    return Kept(np.arange(_ROWS), channels, task.needs.scoring(layout), (None,) * len(layout))


def _sums(task: Task, name: str) -> None:
    kept = _kept(task)
    total = SUMS[name].of(kept.scored, np.array([0, _ROWS]), kept.scoring)
    SUMS[name].merged(total, total)


def _extremes() -> None:
    extremes = ExtremesSoFar(np.zeros(1))
    for _ in range(2):  # The first values are only sorted.
        extremes.add_values(_made_up(1, _ROWS))


def _kept_measures(task: Task) -> None:
    kept = _kept(task)
    for measure in MEASURES.values():
        if isinstance(measure, FromKept):
            measure.estimate(kept)
