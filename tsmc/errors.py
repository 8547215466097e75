"""The two kinds of failure that reach a user without a traceback."""

INTERRUPTED = "Interrupted. Finished work is kept; the same command continues."


class TsmcError(Exception):
    """A failure with a message that says what to do. The command line exits with status 1."""

    def _render_traceback_(self) -> list[str]:
        """IPython and Jupyter show these lines in place of a traceback."""
        return f"{type(self).__name__}: {self}".splitlines()


class InputError(TsmcError, ValueError):
    """Bad input, one argument per fault. The command line exits with status 2."""

    def __str__(self) -> str:
        return "\n".join(self.args)
