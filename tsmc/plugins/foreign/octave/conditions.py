"""The Python classes that stand for Octave's errors and warnings.

Their names are stored in the reasons for failed fits, so they must never change. Each claims to be
built in, so that a traceback shows its name without a module.
"""


class OctaveError(ValueError):
    __module__ = "builtins"


class OctaveWarning(UserWarning):
    __module__ = "builtins"


class OctaveConvergenceWarning(OctaveWarning):
    __module__ = "builtins"
