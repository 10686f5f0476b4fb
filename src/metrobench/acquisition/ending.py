"""Says in the run file, in the log and to the caller how a run has ended."""

import logging
import traceback
from functools import partial

from metrobench.acquisition.abort import Stop
from metrobench.acquisition.recorder import Recorder
from metrobench.acquisition.station import failure_of
from metrobench.errors import MetrobenchError, RunAborted, RunFailed, describe_bug

_log = logging.getLogger(__name__)


def end_run(recorder: Recorder, doing: str, cause: BaseException | None, unsafe: list[str]) -> None:
    """Closes the file, and raises unless the run has finished. `unsafe` tells of what may still be on."""
    stopped = isinstance(cause, Stop | KeyboardInterrupt)
    problems = [*([f"{doing}: {_describe(cause)}"] if cause else []), *unsafe]
    if not problems:
        status = "finished"
    elif stopped and len(problems) == 1:
        status = "aborted"
    else:
        status = "failed"
    details = {"traceback": "".join(traceback.format_exception(cause))} if cause and not stopped else {}
    failure_of(partial(recorder.event, "end", status=status, reason="\n".join(problems), **details))
    unsaved = failure_of(recorder.writer.close)
    if unsaved and unsaved not in "".join(problems):
        problems.append(unsaved)
    path = recorder.writer.path  # not the one that was asked for, if that was taken away
    if not unsaved:
        _log.info("Wrote %s", path)
    _log.log(
        logging.WARNING if problems else logging.INFO,
        "Run %s. %s",
        status,
        " ".join(problems) or "Every instrument is safe.",
    )
    if problems:
        safe = "" if unsafe else "Every instrument is safe. "
        message = "\n".join([*problems, safe + recorder.writer.whereabouts()])
        raise (RunAborted if status == "aborted" else RunFailed)(message, path) from cause


def _describe(cause: BaseException) -> str:
    if isinstance(cause, Stop | KeyboardInterrupt):
        return f"{str(cause) or 'stopped by Ctrl-C'}."
    if isinstance(cause, MetrobenchError):
        return str(cause)
    return f"{describe_bug(cause)}. Its traceback is in the run file, and --debug shows it."
