"""The measures: what is accumulated over replicates, how it merges, and the MCSEs.

Each module declares its own measures, and is found by being in this package.
"""

import pkgutil
from importlib import import_module

for _module in pkgutil.iter_modules(__path__, f"{__name__}."):
    import_module(_module.name)
