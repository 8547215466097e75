"""The Python classes that stand for R's errors and warnings.

Their names are stored in the reasons for failed fits, so they must never change. Each claims to be
built in, so that a traceback shows its name without a module.
"""


class RError(ValueError):
    __module__ = "builtins"


class RWarning(UserWarning):
    __module__ = "builtins"


class RConvergenceWarning(RWarning):
    __module__ = "builtins"
