"""Measures of one's own, which turn the replicates of a cell into one number."""

import inspect
import math
from collections.abc import Callable
from dataclasses import dataclass
from numbers import Real
from typing import Any

from tsmc.plugins.declare import Plugin, declaring
from tsmc.plugins.options import REQUIRED


@dataclass(frozen=True, eq=False, kw_only=True)
class MeasurePlugin(Plugin):
    kind = "measure"

    better: str | float | None = None
    share: bool = False
    #: For a function in another language, these are its "file:line", and a function in that
    #: language that calls it on many samples of the replicates.
    declared_at: str = ""
    on_samples: Callable[..., Any] | None = None

    def __post_init__(self) -> None:
        better: Any = self.better
        is_target = isinstance(better, Real) and not isinstance(better, bool)
        if not (math.isfinite(better) if is_target else better in (None, "lower", "higher")):
            raise ValueError(
                f"{self.name}: `better` is 'lower', 'higher' or a target number, not {better!r}"
            )
        if not isinstance(self.share, bool):
            raise ValueError(f"{self.name}: `share` is true or false, not {self.share!r}")
        for each in inspect.signature(self.function).parameters.values():
            if each.kind not in (each.POSITIONAL_OR_KEYWORD, each.KEYWORD_ONLY):
                raise TypeError(
                    f"{self.name}: a measure is given its arguments by name, so it cannot "
                    f"take {str(each)!r} in that way"
                )

    @property
    def takes_array(self) -> bool:
        return False

    @property
    def needs(self) -> dict[str, bool]:
        """The function's arguments in their order, and whether each must be given."""
        arguments = inspect.signature(self.function).parameters.values()
        return {each.name: each.default is REQUIRED for each in arguments}

    @property
    def place(self) -> str:
        """The file and line of the declaration, as far as they are known."""
        code = getattr(inspect.unwrap(self.function), "__code__", None)
        return self.declared_at or (f"{code.co_filename}:{code.co_firstlineno}" if code else "")


def measure(
    function: Any = None,
    /,
    *,
    name: str | None = None,
    better: str | float | None = None,
    share: bool = False,
) -> Any:
    """Declare a function of a cell's replicates to be a measure, with a column in the summary.

    The names of its arguments say what it is given. `estimate`, `error`, `truth`, `se`, `lower`,
    `upper` and `p_value` are arrays over the kept, successful replicates. So is any value of the
    method that it names. A factor of the cell, such as `sample_size`, is a single number. The
    measure applies wherever its arguments exist, and its Monte Carlo standard error comes from
    resampling the replicates.

    Parameters
    ----------
    function : callable, optional
        The function, when the decorator is written without brackets. It returns one number.
    name : str, optional
        The name of the measure. By default it is the function's name.
    better : {"lower", "higher"} or float, optional
        Which values are the better ones, for `bold` and `compare`. A number is a target.
    share : bool, default False
        Whether the measure lies between 0 and 1, so that a table may give it in per cent.

    Returns
    -------
    callable
        The function unchanged, or a decorator that registers it if `function` is not given.

    Examples
    --------
    >>> import tsmc
    >>> @tsmc.measure(better="lower")
    ... def scaled_mse(error, sample_size):
    ...     return sample_size * (error**2).mean()
    >>> study = {
    ...     "name": "tiny", "seed": 1, "replications": 200, "sample_size": 50,
    ...     "model": {"name": "ar", "phi1": 0.5}, "estimators": ["ar_ochi"],
    ... }
    >>> row = tsmc.run(study).summary.query("parameter == 'phi1'").iloc[0]
    >>> round(float(row["scaled_mse"] / row["mse"]), 6), bool(row["scaled_mse_mcse"] > 0)
    (50.0, True)
    """
    return declaring(MeasurePlugin, function, name, better=better, share=share)
