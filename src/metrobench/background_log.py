"""Keeps the handlers of log records from holding up a run, or ending it."""

import logging
import queue
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress

DRAIN_TIMEOUT = 10.0  # seconds that a run which has ended waits for its handlers

_this_thread = threading.local()


@contextmanager
def logging_in_background() -> Iterator[None]:
    """Lets another thread handle what this one logs under "metrobench".

    A handler that is slow or raises could otherwise leave an output on for longer, or for good.
    """
    for name, logger in list(logging.root.manager.loggerDict.items()):
        if name.partition(".")[0] == "metrobench" and isinstance(logger, logging.Logger):
            logger.addFilter(_handle_here)
    outer = getattr(_this_thread, "records", None)
    records: queue.SimpleQueue[logging.LogRecord | None] = queue.SimpleQueue()
    handler_thread = threading.Thread(target=_handle_all, args=[records], daemon=True)
    handler_thread.start()
    _this_thread.records = records
    try:
        yield
    finally:
        _this_thread.records = outer
        records.put(None)
        with suppress(KeyboardInterrupt):  # it must not hide how the run ended
            handler_thread.join(DRAIN_TIMEOUT)


def _handle_here(record: logging.LogRecord) -> bool:
    records = getattr(_this_thread, "records", None)
    if records is not None:
        records.put(record)
    return records is None


def _handle_all(records: "queue.SimpleQueue[logging.LogRecord | None]") -> None:
    for record in iter(records.get, None):
        with suppress(Exception):
            logging.getLogger(record.name).handle(record)
