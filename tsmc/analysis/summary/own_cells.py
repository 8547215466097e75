"""The users' own measures in one cell. They are looked up, and never computed here."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from tsmc.measures.half_samples import Resampled, resampled
from tsmc.measures.kept import Kept
from tsmc.measures.own import OwnMeasure
from tsmc.measures.own_arguments import OwnArguments, arguments_in
from tsmc.store.evaluations import Evaluations
from tsmc.text import Scalar

NOT_STORED = "it has not been computed for these replicates; run the study again to its end"
GROWS = "it depends on the number of replicates, as a count does"
_RARE = 30  # With fewer events, the half-samples cannot be trusted to show a share's error.


def is_rare_share(measure: OwnMeasure, value: Any, mcse: Any, replicates: Any) -> Any:
    """Tell whether a measure may be a share so near 0 or 1 that it needs the binomial law."""
    near = np.minimum(value, 1 - value) * replicates < _RARE
    return (near & measure.share) | ((mcse == 0) & ((value == 0) | (value == 1)))


@dataclass
class OwnCell:
    """What a cell can give to the users' own measures, and what they made of it."""

    evaluations: Evaluations
    value: str
    stream: str
    values: Callable[[], Mapping[str, Kept]]  # all the values of the cell's fit, by name
    factors: Callable[[], Mapping[str, Scalar]]
    _results: dict[str, Resampled] = field(default_factory=dict)

    def arguments(self, measure: OwnMeasure) -> OwnArguments | None:
        return arguments_in(measure, self.value, self.values(), self.factors())

    def result(self, measure: OwnMeasure) -> Resampled:
        """Return the measure on all the replicates that succeeded in this cell."""
        if measure.name not in self._results:
            arguments = self.arguments(measure)
            self._results[measure.name] = self.given(arguments) if arguments else Resampled.absent()
        return self._results[measure.name]

    def given(self, arguments: OwnArguments) -> Resampled:
        """Return the measure for these arguments, which may have only some of the replicates."""
        if not arguments.used.any():
            return Resampled.absent()
        if (evaluation := self.evaluations.get(arguments)) is None:
            return Resampled.absent(NOT_STORED)
        share = arguments.measure.share
        return resampled(evaluation, arguments.ids, arguments.used, self.stream, share)

    def trials(self, measure: OwnMeasure) -> int | None:
        """Return the number of replicates if the measure is a share near 0 or 1, or else None."""
        result = self.result(measure)
        rare = is_rare_share(measure, result.estimate.value, result.mcse, result.replicates)
        return result.replicates if rare else None
