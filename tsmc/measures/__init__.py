"""Measures: what is accumulated over replicates, how it merges, and its value and MCSE.

A module declares its own, and is found by being in this package.
"""

import pkgutil
from importlib import import_module

for _module in pkgutil.iter_modules(__path__, f"{__name__}."):
    import_module(_module.name)
