"""A measure of the user's own, as a results folder knows it: by what it declares, without code."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

from tsmc.measures.measure import Measure, Need

#: A measure can take these arrays for any value. Each is listed with what the value must have.
ARRAYS: dict[str, Need | None] = {
    "estimate": None,
    "error": "truth",
    "truth": "truth",
    "se": "se",
    "lower": "interval",
    "upper": "interval",
    "p_value": "p_value",
}
#: Every cell has these factors, beside those of its scenario and method.
CELL_FACTORS = ("parameter", "level")
#: The summary has a column for a measure with each of these endings.
ENDINGS = ("", "_mcse", "_unreliable", "_note")
_BEST: dict[Any, Literal["low", "high", "zero"] | None]
_BEST = {None: None, "lower": "low", "higher": "high", 0: "zero"}


@dataclass(frozen=True, kw_only=True)
class OwnMeasure(Measure):
    """A measure that a plugin computes from the kept estimates, while the study runs."""

    #: The function's arguments in their order, and whether each must be given.
    arguments: Mapping[str, bool] = field(hash=False)
    fingerprint: str

    @classmethod
    def of(cls, declared: Mapping[str, Any]) -> "OwnMeasure":
        """Make the measure from its entry in a manifest."""
        name, better, arguments = declared["name"], declared["better"], declared["arguments"]
        words = name.replace("_", " ").strip() or name
        needs = (ARRAYS.get(each) for each, required in arguments.items() if required)
        return cls(
            name=name,
            title=words[0].upper() + words[1:],
            best=_BEST.get(better, "level"),
            target=None if better in _BEST else better,
            share=declared["share"],
            nonnegative=declared["share"],
            needs=tuple(dict.fromkeys(filter(None, needs))),
            arguments=arguments,
            fingerprint=declared["fingerprint"],
        )

    @property
    def needs_replicates(self) -> bool:
        return True

    @property
    def one_sided(self) -> bool:
        return False

    @property
    def for_every_value(self) -> bool:
        """Whether it takes one of `ARRAYS`. If not, it stands in the row of its first value."""
        return not ARRAYS.keys().isdisjoint(self.arguments)

    def values_named(self, values: Collection[str], factors: Collection[str]) -> list[str]:
        """Return the arguments that stand for a method's values.

        A value and a factor can share a name, as `phi1` does. It then means the factor in a measure
        that is for every value, and the value in any other.
        """
        taken = {*ARRAYS, *(factors if self.for_every_value else ())}
        return [name for name in self.arguments if name in values and name not in taken]
