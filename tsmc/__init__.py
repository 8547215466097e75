"""Monte Carlo studies of time-series estimators.

Public names are imported on first use, so that the command line starts quickly.
"""

import sys
from importlib import import_module
from typing import TYPE_CHECKING, Any

from tsmc.errors import InputError, TsmcError
from tsmc.version import __version__

if TYPE_CHECKING:
    from tsmc.analysis.comparison.compare import compare as compare
    from tsmc.analysis.estimates_made_elsewhere import summarize as summarize
    from tsmc.analysis.results import Results as Results
    from tsmc.analysis.results import load as load
    from tsmc.analysis.verification.verify import verify as verify
    from tsmc.api.plot import plot as plot
    from tsmc.api.replay import replay as replay
    from tsmc.api.run import run as run
    from tsmc.api.simulate import simulate as simulate
    from tsmc.api.table import Table as Table
    from tsmc.api.table import table as table
    from tsmc.engine.merge import merge as merge
    from tsmc.fitting.fit import Fit as Fit
    from tsmc.fitting.fit import fit as fit
    from tsmc.plugins.methods import Details as Details
    from tsmc.plugins.methods import estimator as estimator
    from tsmc.plugins.methods import forecaster as forecaster
    from tsmc.plugins.methods import test as test
    from tsmc.plugins.models import Properties as Properties
    from tsmc.plugins.models import Sample as Sample
    from tsmc.plugins.models import model as model
    from tsmc.plugins.truths import truth as truth

_HOMES = {
    "Details": "plugins.methods",
    "Fit": "fitting.fit",
    "Properties": "plugins.models",
    "Results": "analysis.results",
    "Sample": "plugins.models",
    "Table": "api.table",
    "compare": "analysis.comparison.compare",
    "estimator": "plugins.methods",
    "fit": "fitting.fit",
    "forecaster": "plugins.methods",
    "load": "analysis.results",
    "merge": "engine.merge",
    "model": "plugins.models",
    "plot": "api.plot",
    "replay": "api.replay",
    "run": "api.run",
    "simulate": "api.simulate",
    "summarize": "analysis.estimates_made_elsewhere",
    "table": "api.table",
    "test": "plugins.methods",
    "truth": "plugins.truths",
    "verify": "analysis.verification.verify",
}
__all__ = ["InputError", "TsmcError", "__version__"]
__all__ += list(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'tsmc' has no attribute {name!r}")
    globals()[name] = value = getattr(import_module(f"tsmc.{_HOMES[name]}"), name)
    if "IPython" in sys.modules:
        import_module("tsmc.api.notebook").register_displays()
    return value


def __dir__() -> list[str]:
    return sorted(__all__)
