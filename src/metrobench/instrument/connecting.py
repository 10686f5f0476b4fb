"""What happens around every driver's `connect`, also around that of a lab's own."""

import logging
from contextlib import suppress
from typing import TYPE_CHECKING, Any

from metrobench.errors import InstrumentError
from metrobench.instrument.overrides import Method, for_overrides_too, is_outermost

if TYPE_CHECKING:
    from metrobench.instrument.driver import Driver

log = logging.getLogger(__name__)


@for_overrides_too
def keeps_earlier_errors(method: Method) -> Method:
    """For `errors`: what it finds while connecting was queued by the last user, and goes on record."""

    def errors(self: "Driver", /, *arguments: Any, **keywords: Any) -> Any:
        found = method(self, *arguments, **keywords)
        if self._connecting and is_outermost(self, method):
            self._queue_was_read = True
            for error in found or ():
                self.earlier_errors.append(str(error))
                log.warning("%s", _described(self, error))
        return found

    return errors


@for_overrides_too
def clears_first(method: Method) -> Method:
    """For `connect`: the instrument may still wait for a trigger, or hold a reply that nobody read."""

    def connect(self: "Driver") -> Any:
        if self._connecting:  # reached through super()
            return method(self)
        self.link._clear_before_next_message()
        self._connecting, self._queue_was_read = True, False
        try:
            return method(self)
        finally:
            self._connecting = False

    return connect


def read_earlier_errors(driver: "Driver") -> None:
    """After a `connect` that left them in the queue, where they would be blamed on the first command."""
    if driver.has_error_queue and not driver._queue_was_read:
        driver._connecting = True
        try:
            with suppress(InstrumentError):  # it has answered, and its first command will show the rest
                driver.errors()
        finally:
            driver._connecting = False


def earlier_error_warnings(driver: "Driver") -> list[str]:
    return [_described(driver, error) for error in driver.earlier_errors]


def _described(driver: "Driver", error: object) -> str:
    return f"{driver.link.name} at {driver.link.address}: had this error queued before connecting: {error}"
