"""Gives pyvisa-py sockets that keep to a deadline.

With its own, sending can wait for ever. Once the other end has closed, reading spins until the timeout, or
for ever.
"""

import select
import socket
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from types import ModuleType
from typing import Any

from metrobench.instrument.deadline import Deadline, TimedSocket

_opening = threading.local()


@contextmanager
def timed_sockets(deadline: Deadline) -> Iterator[list[TimedSocket]]:
    """Lists those that pyvisa-py makes in this thread meanwhile. Its other users get plain sockets."""
    from pyvisa_py import tcpip
    from pyvisa_py.protocols import hislip, rpc

    tcpip.socket = rpc.socket = hislip.socket = _SOCKET_MODULE
    tcpip.select = rpc.select = _SELECT_MODULE
    hislip.print = lambda *_: None  # a remark on the instrument's mode, which would spoil --json
    sockets: list[TimedSocket] = []
    _opening.made = deadline, sockets
    try:
        yield sockets
    except Exception as error:
        for each in sockets:
            each.close()
        if sockets and sockets[-1].failure:  # pyvisa-py does not pass it on
            raise sockets[-1].failure from error
        raise
    finally:
        _opening.made = None


def _new_socket(*arguments: Any, **keywords: Any) -> socket.socket:
    if getattr(_opening, "made", None) is None:
        return socket.socket(*arguments, **keywords)
    deadline, sockets = _opening.made
    made = TimedSocket(deadline)
    sockets.append(made)
    return made


def _select(readers: list[Any], writers: list[Any], others: list[Any], timeout: float | None = None) -> Any:
    first = (readers or writers)[0]
    if not isinstance(first, TimedSocket):
        return select.select(readers, writers, others, timeout)
    if writers:  # sending waits by itself
        return [], writers, []
    return select.select(readers, [], [], first.deadline.next_wait())


def _with_replaced(module: ModuleType, **replacements: object) -> ModuleType:
    copy = ModuleType(module.__name__)
    vars(copy).update(replacements, __getattr__=lambda name: getattr(module, name))
    return copy


_SOCKET_MODULE = _with_replaced(socket, socket=_new_socket)
_SELECT_MODULE = _with_replaced(select, select=_select)
