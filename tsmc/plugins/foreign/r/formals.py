"""The arguments of an R function, as `formals_of` in `declare.R` reports them."""

from typing import Any

from tsmc.plugins.foreign.language import Argument, ForeignDefault
from tsmc.plugins.foreign.wire import plain
from tsmc.plugins.options import REQUIRED


def read_formals(formals: Any) -> list[Argument]:
    # An empty list in R has no names, so it arrives as a list and not as a dict.
    return [
        Argument(name, _default(dict(reported)), takes_rest=name == "...")
        for name, reported in dict(formals).items()
    ]


def _default(reported: dict[str, Any]) -> Any:
    if "code" in reported:
        return ForeignDefault(reported["code"])
    return plain(reported.get("value", REQUIRED))
