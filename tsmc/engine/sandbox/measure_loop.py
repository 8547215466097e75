"""Calling a user's measure on each sample of one cell's replicates, in the worker process."""

import math
import warnings
from collections.abc import Iterator
from numbers import Real
from typing import Any

import numpy as np

from tsmc.engine.current_fit import pulse
from tsmc.engine.sandbox.messages import Resample
from tsmc.measures.half_samples import AGAIN, FEWEST_GROUPS, WHOLE, Evaluation, weights
from tsmc.plugins.foreign.session import InterpreterCrash
from tsmc.plugins.measures import MeasurePlugin
from tsmc.plugins.tracebacks import describe


def evaluate(request: Resample) -> Evaluation:
    """Return the measure's number for each sample, up to the first that fails."""
    plugin, numbers = request.reference.resolve(MeasurePlugin), list[float]()
    enough = len(np.unique(request.groups)) >= FEWEST_GROUPS
    samples = weights() if enough else weights()[: AGAIN + 1]
    calls = _foreign_results if plugin.on_samples else _results
    failure = ""
    try:
        with np.errstate(all="ignore"), warnings.catch_warnings(action="ignore"):
            for result in calls(plugin, request, samples):
                if failure := _fault(result, plugin.share and not numbers):
                    break
                numbers.append(float(np.ravel(result)[0]))
                if len(numbers) == AGAIN + 1 and not math.isclose(numbers[WHOLE], numbers[AGAIN]):
                    return Evaluation(np.zeros(0), "it gives two numbers for the same replicates")
    except InterpreterCrash:
        raise
    except (Exception, SystemExit) as error:
        failure = f"it raised {describe(error)}"
    return Evaluation(np.array(numbers), failure)


def _results(plugin: MeasurePlugin, request: Resample, samples: Any) -> Iterator[Any]:
    for sample in samples:
        chosen = np.flatnonzero((sample > 0).take(request.groups))
        arrays = {name: array.take(chosen) for name, array in request.arrays.items()}
        if sample.max() > 1:
            arrays = {name: np.concatenate([array, array]) for name, array in arrays.items()}
        pulse.beat(0)
        yield plugin.function(**arrays, **request.factors)


def _foreign_results(plugin: MeasurePlugin, request: Resample, samples: Any) -> Iterator[Any]:
    """Let the other language draw the samples, so that the replicates are sent to it only twice.

    Only the call on the whole is timed, since the pulse cannot tell the others apart.
    """
    function: Any = plugin.on_samples
    function.session.start()
    given = {"arrays": request.arrays, "factors": request.factors, "groups": request.groups + 1}
    pulse.beat(0)
    for part in (samples[:1], samples[1:]):
        results, conditions = function.call_on_rows(None, given | {"weights": part.astype(float)})
        function.signal(conditions)
        yield from results[0]
        pulse.rest()


def _fault(result: Any, share: bool) -> str:
    """Say what is wrong with a measure's result, or return "" if it is a fit number."""
    if isinstance(result, np.ndarray | np.generic) and result.size == 1:
        result = result.item()
    if isinstance(result, np.ndarray):
        return f"it gave {result.size:,} numbers, not one"
    if not isinstance(result, Real):
        return f"it gave {'nothing' if result is None else type(result).__name__}, not a number"
    if not math.isfinite(result):
        return f"it gave {result}, which is not finite"
    if share and not -1e-9 <= float(result) <= 1 + 1e-9:
        return "it is declared a share, but does not lie between 0 and 1"
    return ""
