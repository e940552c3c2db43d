"""The errors that users are meant to read. Each names the place, the cause and the remedy."""


class LambdamuError(Exception):
    """Something that the user can put right. The command line shows it without a traceback."""

    exit_status = 2


class InputError(LambdamuError, ValueError):
    """A wrong call, or an input that cannot be read."""

    exit_status = 2


class CheckFailedError(LambdamuError):
    """The data were read but failed a check, or a release does not verify."""

    exit_status = 1


class PassingError(InputError):
    """An input is out of reach for now, and reading it again may succeed."""
