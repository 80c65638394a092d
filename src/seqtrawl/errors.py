"""The errors that a user can mend. Each is one line: where, what, and how to fix it."""


class SeqtrawlError(Exception):
    """Bad data, bad settings or failed I/O. The message is one line, meant for the user."""

    exit_status = 1


class UsageError(SeqtrawlError):
    """Options that make no sense, whatever the data."""

    exit_status = 2


def describe(error: BaseException) -> str:
    """The line that tells a user about an error."""
    if isinstance(error, OSError) and error.strerror:
        return f"{error.filename}: {error.strerror}" if error.filename else error.strerror
    if isinstance(error, MemoryError):
        return "out of memory: use fewer threads, or give the job more memory"
    return str(error) or type(error).__name__
