"""The progress of a run: a bar in a terminal or a notebook, and a line now and then in a log."""

import bisect
import contextlib
import html
import sys
import time
from collections.abc import Callable, Iterator
from typing import Any

import click

#: It is called with the fits that are done, and the fits to do in all.
Progress = Callable[[int, int], None]
_LOG_SECONDS = 30
_REFRESH_SECONDS = 0.2
_SHORTEST_WINDOW_SECONDS = 1.0


def duration(seconds: float) -> str:
    """Write a length of time in the largest unit of which it has at least two."""
    for unit, size in (("days", 86_400), ("h", 3600), ("min", 60)):
        if seconds >= 2 * size:
            return f"{seconds / size:,.1f} {unit}"
    return f"{seconds:.1f} s"


class TimeLeft:
    """Estimates the time left from the recent speed, once that has become steady.

    Compiling, waiting in a queue and being suspended say nothing about the speed to come. So a
    speed is believed only when two windows of time in a row agree on it within a factor of two.
    """

    def __init__(self) -> None:
        self._times: list[float] = []
        self._done: list[int] = []
        self._speed: float | None = None  # fits a second

    def describe(self, done: int, total: int, now: float) -> str:
        if not done:
            return "Starting"
        if not self._times or (done > self._done[-1] and now - self._times[-1] >= _REFRESH_SECONDS):
            self._times.append(now)
            self._done.append(done)
            self._speed = self._steady_speed() or self._speed
        left = f", {duration((total - done) / self._speed)} left" if self._speed else ""
        return f"{100 * done // total}% done{left}"

    def _steady_speed(self) -> float | None:
        times, last = self._times, len(self._times) - 1
        window = (times[last] - times[0]) / 4
        while window >= _SHORTEST_WINDOW_SECONDS:
            middle = bisect.bisect_right(times, times[last] - window) - 1
            first = bisect.bisect_right(times, times[middle] - window) - 1
            if first >= 0 and 0.5 < self._between(first, middle) / self._between(middle, last) < 2:
                return self._between(middle, last)
            window /= 2
        return None

    def _between(self, first: int, last: int) -> float:
        return (self._done[last] - self._done[first]) / (self._times[last] - self._times[first])


def notebook_shell() -> Any:
    """Return the IPython shell if this is a notebook's kernel, and otherwise None."""
    shell = sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None
    return shell if getattr(shell, "kernel", None) else None


@contextlib.contextmanager
def progress_bar() -> Iterator[Progress]:
    """Show progress in the way that suits where tsmc runs, and yield the function to report to."""
    from tsmc.kernel import news  # It loads NumPy, which `tsmc --help` does without.

    view = _in_notebook if notebook_shell() else _in_terminal if sys.stderr.isatty() else _in_log
    pause = _LOG_SECONDS if view is _in_log else _REFRESH_SECONDS
    left, shown, counts = TimeLeft(), time.monotonic(), (0, 0)

    def report(done: int, total: int) -> None:
        nonlocal shown, counts
        now, counts = time.monotonic(), (done, total)
        words = left.describe(done, total, now)
        if done and now - shown > pause:
            shown = now
            show(done, total, words)

    def compiling(subject: str) -> None:
        if view is not _in_log:  # A log has its own line for that.
            show(*counts, f"Compiling {subject}")

    with view() as show, news.listening(compiling):
        yield report


_Show = Callable[[int, int, str], None]


@contextlib.contextmanager
def _in_log() -> Iterator[_Show]:
    yield lambda done, total, words: click.echo(words, err=True)


@contextlib.contextmanager
def _in_terminal() -> Iterator[_Show]:
    from rich import progress
    from rich.console import Console

    text = progress.TextColumn("{task.description}", markup=False)
    columns = progress.SpinnerColumn(), progress.BarColumn(), text
    console = Console(stderr=True)
    with progress.Progress(*columns, console=console, transient=True, redirect_stdout=False) as bar:
        task = bar.add_task("Starting", total=None)
        yield lambda done, total, words: bar.update(
            task, completed=done, total=total or None, description=words
        )


@contextlib.contextmanager
def _in_notebook() -> Iterator[_Show]:
    """Show a bar in plain HTML, which needs no widgets, and remove it when the run ends."""
    from IPython.display import display

    def bar(attributes: str, words: str) -> dict[str, str]:
        markup = f"<progress{attributes}></progress> {html.escape(words)}"
        return {"text/html": markup, "text/plain": words}

    handle = display(bar("", "Starting"), raw=True, display_id=True)

    def show(done: int, total: int, words: str) -> None:
        handle.update(bar(f' value="{done}" max="{total}"' if total else "", words), raw=True)

    try:
        yield show
    finally:
        handle.update({"text/html": "", "text/plain": ""}, raw=True)


def time_shares(spent: dict[str, float]) -> str:
    """Return the three parts of the work that take the most time, with their shares."""
    total, ranked = sum(spent.values()) or 1, sorted(spent, key=lambda name: -spent[name])
    return ", ".join(f"{spent[name] / total:.0%} {name}" for name in ranked[:3])
