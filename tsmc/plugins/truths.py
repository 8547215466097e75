"""Truths, which give the true value of an estimate as a function of a model's parameters."""

import inspect
from dataclasses import dataclass
from typing import Any

from tsmc.plugins.declare import Plugin, declaring
from tsmc.plugins.options import REQUIRED


@dataclass(frozen=True, eq=False, kw_only=True)
class Truth(Plugin):
    kind = "truth"

    @property
    def takes_array(self) -> bool:
        return False

    @property
    def needs(self) -> dict[str, bool]:
        """Return the function's named arguments, and whether each must be given."""
        arguments = inspect.signature(self.function).parameters.values()
        named = (a for a in arguments if a.kind not in (a.VAR_KEYWORD, a.VAR_POSITIONAL))
        return {each.name: each.default is REQUIRED for each in named}

    @property
    def takes_all(self) -> bool:
        """Return whether the function takes `**parameters`."""
        arguments = inspect.signature(self.function).parameters.values()
        return any(each.kind == each.VAR_KEYWORD for each in arguments)


def truth(function: Any = None, /, *, name: str | None = None) -> Any:
    """Declare a function `f(**parameters)` to be the truth of every estimate that has its name.

    Its arguments are parameters of the model, or `sample_size`. It returns a number, or None where
    there is no such truth.

    Parameters
    ----------
    function : callable, optional
        The function, when the decorator is written without brackets.
    name : str, optional
        The name of the estimates that are scored against it. By default it is the function's name.

    Returns
    -------
    callable
        The function unchanged, or a decorator that registers it if `function` is not given.

    Examples
    --------
    An estimator's value `irf4` is then scored against the response of an AR(1) after four periods.

    >>> import tsmc
    >>> @tsmc.truth
    ... def irf4(phi1):
    ...     return phi1**4
    >>> irf4(0.5)
    0.0625
    """
    return declaring(Truth, function, name)
