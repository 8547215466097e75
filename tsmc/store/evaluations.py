"""The file `evaluations.parquet`, which holds what the users' own measures gave.

Each result is stored under a digest of the measure's code and of the numbers that it was given. So
a result is found only for the very replicates that it came from, and none can be out of date.
"""

import logging
from collections.abc import Callable
from functools import cached_property

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from tsmc.measures.half_samples import Evaluation
from tsmc.measures.own_arguments import OwnArguments
from tsmc.store.folder import EVALUATIONS, Folder

Evaluate = Callable[[OwnArguments], Evaluation | None]


class Evaluations:
    """The stored results of measures. Only a run can add to them, since it has `evaluate`."""

    def __init__(self, folder: Folder, evaluate: Evaluate | None = None) -> None:
        self._folder, self._evaluate = folder, evaluate
        self._used: dict[str, Evaluation] = {}

    def get(self, arguments: OwnArguments) -> Evaluation | None:
        """Return what the measure gives for these arguments, or None if that is not known."""
        key = arguments.key
        if key not in self._used:
            found = self._stored.get(key)
            if self._evaluate and (found is None or found.failure):  # Its cause may have gone.
                found = self._evaluate(arguments) or found
            if found is None:
                return None
            self._used[key] = found
        return self._used[key]

    def write(self) -> None:
        """Store the results that have been asked for, in place of all others."""
        keys = sorted(self._used)
        columns = {
            "key": pa.array(keys, pa.string()),
            "numbers": pa.array([self._used[k].numbers for k in keys], pa.large_list(pa.float64())),
            "failure": pa.array([self._used[k].failure for k in keys], pa.string()),
        }
        self._folder.write_table(EVALUATIONS, pa.table(columns))

    @cached_property
    def _stored(self) -> dict[str, Evaluation]:
        path = self._folder.path / EVALUATIONS
        try:
            with pq.ParquetFile(pa.BufferReader(path.read_bytes())) as file:
                table = file.read()
            lists = table["numbers"].combine_chunks()
            numbers = np.split(lists.flatten().to_numpy(), lists.offsets.to_numpy()[1:-1])
            evaluations = map(Evaluation, numbers, table["failure"].to_pylist())
            return dict(zip(table["key"].to_pylist(), evaluations, strict=True))
        except FileNotFoundError:
            return {}
        except (OSError, KeyError, ValueError, pa.ArrowException):
            logging.getLogger("tsmc").warning("%s is damaged; leaving it out", path)
            return {}
