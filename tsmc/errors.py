"""The two kinds of failure that reach a user without a traceback."""


class TsmcError(Exception):
    """A failure with a message that says what to do. The command line exits with status 1."""


class InputError(TsmcError, ValueError):
    """Bad input, one argument per fault. The command line exits with status 2."""

    def __str__(self) -> str:
        return "\n".join(self.args)
