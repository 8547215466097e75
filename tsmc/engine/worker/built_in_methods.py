"""A step's built-in methods, which run on its own thread."""

from dataclasses import dataclass
from itertools import groupby
from typing import Any

import numpy as np

from tsmc.engine.simulation.model_output import Drawn
from tsmc.engine.worker.task import Task, charged
from tsmc.kernel import Array
from tsmc.plugins.methods import Method
from tsmc.plugins.outputs import apply_to_rows, reducer_of, unpack
from tsmc.store.layout import Layout, Values
from tsmc.study.design import Variant


@dataclass(frozen=True)
class _Method:
    plugin: Method
    variant: Variant
    arguments: dict[str, Any]
    sizes: list[int]  # the lengths of its samples
    rows: slice  # of the layout, for all its sizes
    shared: tuple[Any, ...] | None  # its reducer, and which columns that sees


class BuiltInMethods:
    """Applies the built-in methods to a step's series, which it is given a chunk at a time.

    Methods with equal reducers share one pass over each chunk.
    """

    def __init__(self, task: Task, layout: Layout, spent: dict[str, float]) -> None:
        self.spent, self.methods = spent, list[_Method]()
        self.sizes: dict[Any, list[int]] = {}  # the sample sizes that each reducer is needed at
        self.viewer: dict[Any, Variant] = {}
        length = task.needs.scenario.length
        for key, group in groupby(task.fits, lambda fit: fit.estimator):
            fits, reference, variant = list(group), task.references[key], task.needs.variants[key]
            if reference.code is not None:
                continue
            plugin, sizes = reference.resolve(Method), [length(fit.size) for fit in fits]
            reducer = reducer_of(plugin, variant.arguments)
            shared = (reducer, variant.multivariate, variant.column) if reducer else None
            if shared:
                self.sizes[shared] = sorted({*sizes, *self.sizes.get(shared, ())})
                self.viewer[shared] = variant
            rows = slice(layout.spans[fits[0]].start, layout.spans[fits[-1]].stop)
            self.methods.append(_Method(plugin, variant, variant.arguments, sizes, rows, shared))
        self.unshared = [method for method in self.methods if not method.shared]
        self.statistics: dict[Any, list[Array]] = {shared: [] for shared in self.sizes}

    def add(self, drawn: Drawn, into: Values) -> None:
        for shared, sizes in self.sizes.items():
            variant = self.viewer[shared]
            with charged(self.spent, variant.key, variant.name):
                x = variant.sees(drawn.x, sizes[-1])
                self.statistics[shared].append(shared[0](x, np.array(sizes)))
        for method in self.unshared:
            with charged(self.spent, method.variant.key, method.variant.name):
                _apply(method, drawn, into)

    def finish(self, values: Values) -> None:
        """Apply the methods that have a reducer, each in one call for all its sample sizes."""
        joined = {
            shared: np.concatenate(parts, axis=2) for shared, parts in self.statistics.items()
        }
        self.statistics = {shared: [] for shared in self.sizes}
        for method in (method for method in self.methods if method.shared):
            with charged(self.spent, method.variant.key, method.variant.name):
                statistics = joined[method.shared]
                if method.sizes != (sizes := self.sizes[method.shared]):
                    statistics = statistics[:, [sizes.index(size) for size in method.sizes]]
                rows = statistics.reshape(len(statistics), -1).T
                result = method.plugin.function(rows, **method.arguments)
                output = unpack(method.plugin, result, method.variant.wanted, len(rows))
                values.cut(values.start, values.stop, method.rows).put(output)


def _apply(method: _Method, drawn: Drawn, into: Values) -> None:
    """Apply a method that has no reducer to a chunk of series, at each of its sample sizes."""
    variant, width = method.variant, len(method.variant.parameters)
    for i, size in enumerate(method.sizes):
        arguments = method.arguments
        if "latent" in method.plugin.arguments:
            arguments = arguments | {"latent": drawn.latent(slice(None), size)}
        x = variant.sees(drawn.x, size)
        output = apply_to_rows(method.plugin, x, arguments, variant.wanted)
        first = method.rows.start + i * width
        into.cut(into.start, into.stop, slice(first, first + width)).put(output)
