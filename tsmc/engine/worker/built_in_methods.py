"""A step's built-in methods, which run on its own thread."""

import time
from dataclasses import dataclass
from itertools import groupby
from typing import Any

import numpy as np

from tsmc.engine.simulation.model_output import Drawn
from tsmc.engine.worker.task import Task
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
    sizes: list[int]
    rows: slice  # of the layout, for all its sizes
    shared: tuple[Any, ...] | None  # its reducer, and which columns that sees


class BuiltInMethods:
    """Takes the series a chunk at a time. Methods with equal reducers share one pass over it."""

    def __init__(self, task: Task, layout: Layout, spent: dict[str, float]) -> None:
        self.spent, self.methods = spent, list[_Method]()
        self.sizes: dict[Any, list[int]] = {}  # that each reducer is needed for
        self.viewer: dict[Any, Variant] = {}
        for key, group in groupby(task.fits, lambda fit: fit.estimator):
            fits, reference, variant = list(group), task.references[key], task.needs.variants[key]
            if reference.code is not None:
                continue
            plugin, sizes = reference.resolve(Method), [fit.size for fit in fits]
            reducer = reducer_of(plugin, variant.arguments)
            if shared := reducer and (reducer, variant.multivariate, variant.column):
                self.sizes[shared] = sorted({*sizes, *self.sizes.get(shared, ())})
                self.viewer[shared] = variant
            rows = slice(layout.spans[fits[0]].start, layout.spans[fits[-1]].stop)
            self.methods.append(_Method(plugin, variant, variant.arguments, sizes, rows, shared))
        self.unshared = [each for each in self.methods if not each.shared]
        self.statistics: dict[Any, list[Array]] = {shared: [] for shared in self.sizes}

    def add(self, drawn: Drawn, into: Values) -> None:
        for shared, sizes in self.sizes.items():
            began, variant = time.perf_counter(), self.viewer[shared]
            x = variant.sees(drawn.x, sizes[-1])
            self.statistics[shared].append(shared[0](x, np.array(sizes)))
            self.spent[variant.key] += time.perf_counter() - began
        for each in self.unshared:
            began, variant = time.perf_counter(), each.variant
            for i, size in enumerate(each.sizes):
                arguments, names = each.arguments, variant.parameters
                if "latent" in each.plugin.arguments:
                    arguments = arguments | {"latent": drawn.latent(slice(None), size)}
                output = apply_to_rows(each.plugin, variant.sees(drawn.x, size), arguments, names)
                first = each.rows.start + i * len(names)
                into.cut(into.start, into.stop, slice(first, first + len(names))).put(output)
            self.spent[variant.key] += time.perf_counter() - began

    def finish(self, values: Values) -> None:
        """A method with a reducer takes all sample sizes in one call, as so many more rows."""
        joined = {shared: np.concatenate(each, axis=2) for shared, each in self.statistics.items()}
        self.statistics = {shared: [] for shared in self.sizes}
        for each in (each for each in self.methods if each.shared):
            began, statistics = time.perf_counter(), joined[each.shared]
            if each.sizes != (sizes := self.sizes[each.shared]):
                statistics = statistics[:, [sizes.index(size) for size in each.sizes]]
            rows = statistics.reshape(len(statistics), -1).T
            result = each.plugin.function(rows, **each.arguments)
            output = unpack(each.plugin, result, each.variant.parameters, len(rows))
            values.cut(values.start, values.stop, each.rows).put(output)
            self.spent[each.variant.key] += time.perf_counter() - began
