"""An open resource of a VISA library that keeps to the standard: a vendor's, or the simulator's."""

from collections.abc import Sized
from contextlib import AbstractContextManager, suppress
from functools import partial
from typing import Any

from pyvisa import constants

from metrobench.instrument.block import MAX_BLOCK
from metrobench.instrument.deadline import Deadline, in_time
from metrobench.instrument.port import Resource

MORE = constants.StatusCode.success_max_count_read
MAX_REPLY = MAX_BLOCK + (1 << 20)
SHORTEST_TIMEOUT = 1.0  # milliseconds. Below it, some libraries wait for ever


def require_bounded(reply: Sized) -> None:
    if len(reply) > MAX_REPLY:
        raise ConnectionError(f"it has sent more than {MAX_REPLY >> 20} MiB without a terminator")


class Session(Resource):
    """Calls the library as pyvisa's resource does, without setting up its warnings anew for each message."""

    def __init__(self, resource: Any, deadline: Deadline) -> None:
        self._resource = resource
        self._deadline = deadline
        self._read = partial(resource.visalib.read, resource.session, resource.chunk_size)
        self._write = partial(resource.visalib.write, resource.session)

    @property
    def timeout(self) -> float:
        return self._deadline.seconds * 1000

    @timeout.setter
    def timeout(self, milliseconds: float) -> None:
        self._deadline.seconds = milliseconds / 1000
        self._set_timeout(max(milliseconds, SHORTEST_TIMEOUT))

    def write_raw(self, message: bytes) -> int:
        count: int = self._write(message)[0]
        return count

    def read_raw(self) -> bytes:
        chunk, status = self._read()
        if status != MORE:
            return bytes(chunk)
        reply = bytearray(chunk)
        while status == MORE:
            chunk, status = self._read()
            reply += chunk
            require_bounded(reply)
        return bytes(reply)

    def clear(self) -> None:
        self._resource.clear()

    def interrupt(self) -> None:
        self._resource.visalib.terminate(self._resource.session, constants.VI_NULL, constants.VI_NULL)

    def ignoring(self, *warnings: constants.StatusCode) -> AbstractContextManager[object]:
        ignored: AbstractContextManager[object] = self._resource.ignore_warning(*warnings)
        return ignored

    def close(self) -> None:
        with suppress(Exception):  # a lost connection must not hide the error that it caused
            in_time(Deadline(self._deadline.seconds), self._close)

    def _close(self) -> None:
        self._resource.close()

    def _set_timeout(self, milliseconds: float) -> None:
        self._resource.timeout = milliseconds
