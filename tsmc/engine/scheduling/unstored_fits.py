"""Computing a few fits without storing them, to check them against stored ones."""

import contextlib
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial

from tsmc.engine.scheduling.backends import Backend
from tsmc.engine.scheduling.rounds import make_tasks
from tsmc.engine.scheduling.scheduler import outcome_of
from tsmc.store.blocks import read_values
from tsmc.store.layout import Layout, Values
from tsmc.store.stored_ranges import Needs
from tsmc.study.planner.plan import Plan


@contextlib.contextmanager
def computing(connect: Callable[[], Backend]) -> Iterator[Callable[..., Values]]:
    """Start a back end, and yield a function of (plan, needs, layout, start, stop) that uses it."""
    backend = connect()
    try:
        yield partial(_compute, backend)
    finally:
        backend.stop(())


def _compute(
    backend: Backend, plan: Plan, needs: Needs, layout: Layout, start: int, stop: int
) -> Values:
    values, at = Values.empty(layout, start, stop), start
    while at < stop:
        (task,) = make_tasks(plan, replace(needs, keep=stop), layout.fits, at, stop)
        future = backend.submit(task)
        while not backend.wait([future]):
            pass
        for each in outcome_of(future).blocks:
            block = each.block
            read_values(each.data, block, layout.fits, values.cut(block.start, block.stop))
            at = max(at, block.stop)
    return values
