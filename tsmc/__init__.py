"""Monte Carlo studies of time-series estimators.

Public names are imported on first use, so that the command line starts quickly.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from tsmc.errors import InputError, TsmcError
from tsmc.version import __version__

if TYPE_CHECKING:
    from tsmc.analysis.compare import compare as compare
    from tsmc.analysis.imported import summarize as summarize
    from tsmc.analysis.results import Results as Results
    from tsmc.analysis.results import load as load
    from tsmc.analysis.verify import verify as verify
    from tsmc.engine.merge import merge as merge
    from tsmc.engine.run import run as run
    from tsmc.fitting.fit import Fit as Fit
    from tsmc.fitting.fit import fit as fit
    from tsmc.plugins.declare import Details as Details
    from tsmc.plugins.declare import Properties as Properties
    from tsmc.plugins.declare import estimator as estimator
    from tsmc.plugins.declare import model as model

_HOMES = {
    "Details": "plugins.declare",
    "Fit": "fitting.fit",
    "Properties": "plugins.declare",
    "Results": "analysis.results",
    "compare": "analysis.compare",
    "estimator": "plugins.declare",
    "fit": "fitting.fit",
    "load": "analysis.results",
    "merge": "engine.merge",
    "model": "plugins.declare",
    "run": "engine.run",
    "summarize": "analysis.imported",
    "verify": "analysis.verify",
}
__all__ = ["InputError", "TsmcError", "__version__"]
__all__ += list(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'tsmc' has no attribute {name!r}")
    globals()[name] = value = getattr(import_module(f"tsmc.{_HOMES[name]}"), name)
    return value


def __dir__() -> list[str]:
    return sorted(__all__)
