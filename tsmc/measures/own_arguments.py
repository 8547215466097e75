"""What a measure of the user's own is given in one cell."""

import hashlib
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from tsmc.kernel import Array, Integers
from tsmc.measures import half_samples
from tsmc.measures.kept import Kept
from tsmc.measures.own import ARRAYS, OwnMeasure
from tsmc.plugins.methods import ESTIMATE, TRUTH
from tsmc.text import Scalar


@dataclass(frozen=True)
class OwnArguments:
    """A measure's arguments in one cell. The arrays have an entry for each of `ids`."""

    measure: OwnMeasure
    ids: Integers  # the kept replicates, whether they failed or not
    arrays: Mapping[str, Array]
    factors: Mapping[str, Scalar]
    #: This marks the replicates that gave what the measure needs, or else lack an optional value.
    succeeded: Any
    used: Any  # This marks those of them that the measure is given.

    def on(self, ids: Integers, succeeded: Any) -> "OwnArguments":
        """Keep only some of the replicates, and let only those that are marked count."""
        places = np.searchsorted(self.ids, ids)
        arrays = {name: array[places] for name, array in self.arrays.items()}
        used = self.used[places] & succeeded
        return replace(self, ids=ids, arrays=arrays, succeeded=succeeded, used=used)

    @cached_property
    def given(self) -> dict[str, Array]:
        """The arrays as the measure gets them."""
        return {name: array[self.used] for name, array in self.arrays.items()}

    @cached_property
    def key(self) -> str:
        """A digest of the measure's code and of all that it is given, which names its result."""
        named = half_samples.VERSION, self.measure.fingerprint, [*self.arrays], self.factors
        digest = hashlib.sha256(repr((self.measure.name, *named)).encode())
        digest.update(self.ids[self.used].astype("<i8").tobytes())
        for array in self.given.values():  # A NaN has many forms.
            digest.update(np.where(np.isnan(array), np.nan, array).astype("<f8").tobytes())
        return digest.hexdigest()[:32]


def arguments_in(
    measure: OwnMeasure, value: str, values: Mapping[str, Kept], factors: Mapping[str, Scalar]
) -> OwnArguments | None:
    """Gather a measure's arguments for one of a method's values, or None if it does not apply."""
    kept, named = values[value], measure.values_named(values, factors)
    if not (len(kept.ids) and (measure.for_every_value or named[:1] == [value])):
        return None
    arrays, scalars, undefined = {}, {}, kept.undefined[0]
    used = ~np.isnan(kept.stored[ESTIMATE][0])
    offered = _arrays_of(kept) if measure.for_every_value else {}
    for name, required in measure.arguments.items():
        if name in named:
            arrays[name], known = _beside(values[name], kept.ids)
            used &= known
        elif name in offered and not np.isnan(offered[name]).all():
            arrays[name] = offered[name]
            used &= ~np.isnan(offered[name])
        elif name not in ARRAYS and factors.get(name) is not None:
            scalars[name] = factors[name]
        elif required:
            return None
    if not arrays:
        return None
    return OwnArguments(measure, kept.ids, arrays, scalars, used | undefined, used)


def _arrays_of(kept: Kept) -> dict[str, Array]:
    """Return those of `ARRAYS` that one value may have. No truth is taken off its estimates."""
    stored = dict(kept.stored)
    truth = np.full(len(kept.ids), kept.scoring.truth[0])
    if TRUTH in stored:
        truth += np.nan_to_num(stored.pop(TRUTH)[0])
    arrays = {name: rows[0] for name, rows in kept.scoring.prepare(stored).items()}
    arrays |= {"truth": truth, "error": arrays[ESTIMATE] - truth}
    return {name: arrays[name] for name in ARRAYS if name in arrays}


def _beside(other: Kept, ids: Integers) -> tuple[Array, Any]:
    """Return a value's estimates in these replicates, and mark those in which its fit succeeded."""
    places = np.minimum(np.searchsorted(other.ids, ids), len(other.ids) - 1)
    present = other.ids[places] == ids
    estimates = np.where(present, other.stored[ESTIMATE][0, places], np.nan)
    return estimates, present & (~np.isnan(estimates) | other.undefined[0, places])
