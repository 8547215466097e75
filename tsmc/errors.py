"""This module defines the two kinds of failure that reach a user without a traceback."""

INTERRUPTED = "Interrupted. Finished work is kept; the same command continues."


class TsmcError(Exception):
    """A failure whose message says what went wrong and what to do.

    The command line prints the message without a traceback, and exits with status 1. Catch this
    class to catch `InputError` too.

    Parameters
    ----------
    *args : str
        The messages, one for each failure.

    Examples
    --------
    >>> import tsmc
    >>> try:
    ...     tsmc.fit([1.0, 2.0, 4.0], "no_such_method")
    ... except tsmc.TsmcError as error:
    ...     print(type(error).__name__)
    InputError
    """

    def _render_traceback_(self) -> list[str]:
        """Return the lines that IPython and Jupyter show in place of a traceback."""
        return f"{type(self).__name__}: {self}".splitlines()


class InputError(TsmcError, ValueError):
    """A fault in a study, a data file or an argument, which the user can correct.

    It is both a `TsmcError` and a `ValueError`. The command line exits with status 2.

    Parameters
    ----------
    *args : str
        The messages, one for each fault. `str(error)` gives each on a line of its own.

    Examples
    --------
    >>> import tsmc
    >>> try:
    ...     tsmc.fit([1.0, 2.0, 4.0], "ar_brug")
    ... except tsmc.InputError as error:
    ...     print(error)
    unknown method 'ar_brug'; did you mean 'ar_burg'?
    """

    def __str__(self) -> str:
        return "\n".join(self.args)
