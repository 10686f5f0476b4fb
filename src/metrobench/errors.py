"""The errors that reach a user. Each message names the place, the value and a remedy."""

from pathlib import Path

PLUGIN_PREFIX = "metrobench_plugin_"  # of the modules that are loaded from a lab's files


class MetrobenchError(Exception):
    """A run or an evaluation failed."""


class InputError(MetrobenchError):
    """A file, an option or a value was refused."""


class InstrumentError(MetrobenchError):
    """An instrument could not be reached, reported an error, or answered wrongly."""


class AnalysisError(MetrobenchError):
    """The readings do not support a result."""


class RunFailed(MetrobenchError):
    """A run ended early. What it had measured is in `path`."""

    def __init__(self, message: str, path: Path) -> None:
        super().__init__(message)
        self.path = path


class RunAborted(KeyboardInterrupt):
    """The operator or a signal stopped a run. What it had measured is in `path`.

    A KeyboardInterrupt, so that a script's `except Exception` does not go on to the next run.
    """

    def __init__(self, message: str, path: Path) -> None:
        super().__init__(message)
        self.path = path


def describe_bug(error: BaseException) -> str:
    """For an exception that nobody expected. If a lab's own file is involved, its line is named."""
    import traceback

    ours = [
        f" ({Path(frame.f_code.co_filename).name}, line {line})"
        for frame, line in traceback.walk_tb(error.__traceback__)
        if frame.f_globals.get("__name__", "").startswith(PLUGIN_PREFIX)
    ]
    return f"a fault in the program: {error!r}{''.join(ours[-1:])}"
