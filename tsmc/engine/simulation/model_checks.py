"""Parts of a model's trial: where its randomness comes from, and whether compiling changes it.

`simulate` is the function of that name in `Simulator.rehearse`.
"""

import contextlib
import sys
import warnings
from collections.abc import Callable, Iterator, Sequence
from time import perf_counter
from typing import Any

import numpy as np

from tsmc.engine.agreement import largest_gap, nudged
from tsmc.engine.current_fit import pulse
from tsmc.engine.simulation.model_output import Drawn
from tsmc.errors import InputError
from tsmc.kernel import Array
from tsmc.models.process import Process

SAME_SERIES = (
    "gives every replicate the same series, so a Monte Carlo standard error would mean nothing. "
    "Make the series from random draws, and do not set a fixed seed inside the model."
)
_IGNORES_E = (
    "does not use its innovations `e`, so the law that the study names for them, and that labels "
    "the results, has no effect. If it draws for itself, remove `e` and declare shocks=0."
)
#: So many replicates must be alike, since a model's only randomness may be a rare event.
_ALIKE, _MOST_VALUES = 200, 2**20
#: Plain Python is slow, so it makes no series with more draws than this.
_MOST_PLAIN_DRAWS = 20_000
_PLAIN_SECONDS = 2.0
_plain_seconds: dict[str, float] = {}  # spent so far in this worker process, by model


def randomness_warnings(
    process: Process, simulate: Callable[..., Drawn], drawn: Drawn, size: int
) -> list[str]:
    """Return a warning if the model ignores `e`, or if it gives every replicate one series.

    A model that only multiplies `e` by 0 is noise-free on purpose, and gets neither.
    """
    (rows, length), own = drawn.x.shape[:2], process.plugin.draws_itself

    def unchanged_by(change: Callable[[Array], Array]) -> bool:
        try:
            with warnings.catch_warnings(action="ignore"):
                changed = simulate(rows, size, 0, change=change).x[:, -length:]
        except Exception:
            return False
        return np.array_equal(changed, drawn.x, equal_nan=True)

    # The odd innovations, on which a model could hang, are tried only if ordinary ones do nothing.
    changes: list[Callable[[Array], Array]] = [
        lambda e: e[::-1].copy(),
        lambda e: e + 1,
        lambda e: e * np.nan,
        lambda e: e + 1000,
        lambda e: e - 1000,
    ]
    if not own and not all(map(unchanged_by, changes)):
        return []
    if _all_alike(drawn.x) and not _all_alike(drawn.x[0]):
        extent = (process.lead(size) + length) * max(drawn.columns, process.width(size))
        if _all_alike(
            simulate(min(max(_MOST_VALUES // extent, 2), _ALIKE), size, 0).x[:, -length:]
        ):
            return [SAME_SERIES]
    can_draw_from_law = "innovations" in (process.inner or process).plugin.arguments
    return [] if own or can_draw_from_law else [_IGNORES_E]


def _all_alike(rows: Array) -> bool:
    return np.array_equal(rows, np.broadcast_to(rows[0], rows.shape), equal_nan=True)


def check_compiled(
    name: str, simulate: Callable[..., Drawn], sizes: Sequence[int], process: Process
) -> list[str]:
    """Compare a compiled model with plain Python, and return any warning or raise InputError."""
    affordable = _MOST_PLAIN_DRAWS // process.width(sizes[-1]) - process.lead(sizes[-1])
    for size in sorted({min(each, affordable) for each in (sizes[0], sizes[-1])}):
        seconds = _PLAIN_SECONDS - _plain_seconds.get(name, 0.0)
        if size > 0 and seconds > 0 and (found := _compare(name, simulate, size, seconds)):
            return found
    return []


@contextlib.contextmanager
def _time_limit(seconds: float) -> Iterator[None]:
    """Raise TimeoutError in Python code that is still running after this time."""
    deadline, former = perf_counter() + seconds, sys.gettrace()

    def look(*_: Any) -> Any:
        if perf_counter() > deadline:
            raise TimeoutError
        return look

    sys.settrace(look)
    try:
        with pulse.unwatched():  # the study's `timeout` is meant for the compiled code
            yield
    finally:
        sys.settrace(former)


def _compare(name: str, simulate: Callable[..., Drawn], size: int, seconds: float) -> list[str]:
    began = perf_counter()
    try:
        with warnings.catch_warnings(action="ignore"):
            compiled = simulate(1, size, 0)
            with _time_limit(seconds):
                plain = simulate(1, size, 0, plain=True)
                after_nudge = simulate(1, size, 0, change=nudged, plain=True)
        tables = [_compared_parts(each, size) for each in (compiled, plain, after_nudge)]
        gaps = {part: largest_gap(*(each[part] for each in tables)) for part in tables[0]}
    except Exception:  # the plain code is too slow, or runs only when compiled
        return []
    finally:
        _plain_seconds[name] = _plain_seconds.get(name, 0.0) + perf_counter() - began
    for part, gap in gaps.items():
        if gap and gap.serious:
            raise InputError(gap.message(f"the model {name}", f"{part} at sample size {size:,}"))
    return [gap.message(name, part) for part, gap in gaps.items() if gap][:1]


def _compared_parts(drawn: Drawn, size: int) -> dict[str, Array]:
    """Return the first replicate's series, truths and latent numbers, each as a table."""
    x = drawn.x[0, -size:]
    parts = {"a value of its series": x.reshape(len(x), -1)}
    parts |= {f"the truth {name}": each[:1, None] for name, each in drawn.truth.items()}
    for name, values in drawn.hidden.items():
        if np.asarray(values[0]).dtype.kind in "biuf":
            parts[f"the latent value {name}"] = np.asarray(values[0], float).reshape(-1, 1)
    return parts
