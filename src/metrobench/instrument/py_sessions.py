"""Open resources of pyvisa-py, made to behave as those of a vendor's library do.

On every bus a read then ends at the terminator, a call ends at its timeout, and a failure is an OSError or
VISA's timeout. docs/buses.md lists what pyvisa-py 0.8 does by itself.
"""

import threading
import time
from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar

from pyvisa import VisaIOError
from pyvisa.constants import StatusCode

from metrobench.instrument.deadline import POLL_INTERVAL, Deadline, TimedSocket
from metrobench.instrument.py_sockets import timed_sockets
from metrobench.instrument.session import MORE, Session, require_bounded

T = TypeVar("T")

VXI11_GRACE = 0.25  # seconds, for the instrument's own report that it has timed out
ABORT_TIMEOUT = 0.5  # seconds, for a request that breaks off a transfer


def open_session(open_resource: Callable[[], Any], deadline: Deadline) -> Session:
    with timed_sockets(deadline) as sockets:
        resource = open_resource()
        try:
            inner = resource.visalib.sessions[resource.session]
            return _BY_CLASS.get(type(inner).__name__, _PySession)(resource, deadline, inner, sockets)
        except BaseException:
            resource.close()
            raise


class _PySession(Session):
    grace = 0.0

    def __init__(self, resource: Any, deadline: Deadline, inner: Any, sockets: list[TimedSocket]) -> None:
        super().__init__(resource, deadline)
        self._inner = inner
        self._sockets = sockets
        self._ending: bytes = (resource.read_termination or "")[-1:].encode("latin-1")
        self._unread = bytearray()
        self._has_ended = False  # whether `_unread` holds all that is left of a message
        self._has_failed = False  # the last call
        self._is_spent = False
        self._timeouts = 0  # since the last reply
        self._prepare()

    def write_raw(self, message: bytes) -> int:
        self._unread.clear()  # as an instrument drops what is left of a reply
        count: int = self._call(self._write, message)[0]
        return count

    def read_raw(self) -> bytes:
        unread = self._unread
        length = self._ending and unread.find(self._ending) + 1
        while not (length or (unread and self._has_ended)):
            chunk, status = self._call(self._read_chunk)
            self._has_ended = status != MORE and len(chunk) < self._resource.chunk_size
            self._timeouts = 0
            unread += chunk
            require_bounded(unread)
            length = self._ending and unread.find(self._ending, len(unread) - len(chunk)) + 1
            if self._has_ended:
                break
        line = bytes(unread[: length or None])
        del unread[: len(line)]
        return line

    def clear(self) -> None:
        self._unread.clear()
        try:
            self._call(self._clear)
        except VisaIOError:  # its answer may still come
            self._is_spent = True
            raise

    def must_reopen(self) -> bool:
        if self._is_spent:
            return True
        # A firewall that has forgotten a connection gives no error, only silence.
        return bool(self._sockets) and (self._timeouts > 1 or self._sockets[0].is_lost())

    def interrupt(self) -> None:
        self._deadline.interrupted = True

    def _prepare(self) -> None:
        """What a bus needs after opening."""

    def _read_chunk(self) -> tuple[bytes, StatusCode]:
        result: tuple[bytes, StatusCode] = self._read()
        return result

    def _clear(self) -> None:
        try:
            self._resource.clear()
        except VisaIOError as error:
            if error.error_code != StatusCode.error_nonsupported_operation:
                raise

    def _set_timeout(self, milliseconds: float) -> None:
        try:
            self._resource.timeout = milliseconds
        except Exception as error:
            raise ConnectionError(_reason(error)) from error

    def _close(self) -> None:
        self._deadline.restart()
        if self._has_failed:
            self._deadline.interrupted = True  # no answer to the goodbye is waited for
            for each in self._sockets:
                each.discard_unsent()
        try:
            super()._close()
        finally:
            self._resource.session = None  # or pyvisa would try again, whenever it is collected
            for each in self._sockets:
                each.close()

    def _call(self, action: Callable[..., T], *arguments: object) -> T:
        self._deadline.restart(self.grace)
        self._has_failed = True
        try:
            result = action(*arguments)
        except Exception as error:  # RuntimeError, ValueError, AssertionError, struct.error and its own
            self._unread.clear()
            if not self._deadline.interrupted and self._is_timeout(error):
                self._timeouts += 1
                raise VisaIOError(StatusCode.error_timeout) from error
            self._is_spent = True
            reason = "it was interrupted" if self._deadline.interrupted else _reason(error)
            raise ConnectionError(reason) from error
        self._has_failed = False
        return result

    def _is_timeout(self, error: Exception) -> bool:
        code = getattr(error, "error_code", None)
        return code == StatusCode.error_timeout or isinstance(error, TimeoutError)


class _Vxi11(_PySession):
    grace = VXI11_GRACE

    def _prepare(self) -> None:
        self._sockets[:] = self._sockets[-1:]  # without the port mapper's
        reply = self._inner.interface.unpacker  # to create_link, of which pyvisa-py keeps only a part
        reply.reset(reply.get_buffer())
        reply.unpack_replyheader()
        _, self._link, port, _ = reply.unpack_create_link_resp()
        self._abort_channel = self._sockets[0].getpeername()[0], port

    def interrupt(self) -> None:
        if not self._deadline.interrupted and self._abort_channel[1]:
            _in_background(self._abort)
        super().interrupt()

    def _abort(self) -> None:
        """Otherwise a gateway goes on reading, and holds its GPIB, until the timeout."""
        from pyvisa_py.protocols import rpc, vxi11

        host, port = self._abort_channel
        with timed_sockets(Deadline(ABORT_TIMEOUT)):
            client = rpc.RawTCPClient(host, vxi11.DEVICE_ASYNC_PROG, vxi11.DEVICE_ASYNC_VERS, port)
            client.packer, client.unpacker = vxi11.Vxi11Packer(), vxi11.Vxi11Unpacker(b"")
            client.make_call(vxi11.DEVICE_ABORT, self._link, client.packer.pack_device_link, None)
            client.close()

    def _is_timeout(self, error: Exception) -> bool:
        if self._deadline.has_passed:  # the instrument has not even reported one
            self._is_spent = True
        return self._deadline.has_passed or super()._is_timeout(error)


class _Hislip(_PySession):
    def _read_chunk(self) -> tuple[bytes, StatusCode]:
        chunk, status = super()._read_chunk()
        if status != MORE:
            self._inner.interface._msg_type = ""  # or each further read would return nothing, at once
        return chunk, status


class _Serial(_PySession):
    def _prepare(self) -> None:
        self._port = port = self._inner.interface
        port.timeout = POLL_INTERVAL  # for each byte. pyvisa-py asks again until its own timeout
        read = port.read

        def read_unless_interrupted(size: int) -> Any:
            if self._deadline.interrupted:
                raise ConnectionAbortedError
            return read(size)

        port.read = read_unless_interrupted

    def write_raw(self, message: bytes) -> int:
        count = super().write_raw(message)
        if self._deadline.interrupted:  # a cancelled write returns as if it were done
            self._has_failed = True
            raise ConnectionError("it was interrupted")
        return count

    def must_reopen(self) -> bool:
        return self._is_spent or is_unplugged(self._port)

    def interrupt(self) -> None:
        super().interrupt()
        self._port.cancel_write()

    def _set_timeout(self, milliseconds: float) -> None:
        self._inner.timeout = milliseconds / 1000
        try:
            self._port.write_timeout = milliseconds / 1000
        except Exception as error:
            raise ConnectionError(_reason(error)) from error

    def _close(self) -> None:
        if self._has_failed:
            with suppress(Exception):  # closing would wait for what the flow control holds back
                self._port.reset_output_buffer()
        super()._close()


class _Gpib(_PySession):
    """The numbers are those of NI-488.2, which linux-gpib shares."""

    END_READ_AT_EOS, EOS_HAS_8_BITS, EOS_CHARACTER = 0x0C, 0x0E, 0x0F
    ERROR, TIMEOUT = 0x8000, 0x4000

    def _prepare(self) -> None:
        if self._ending:  # some meters signal no end until they are told to
            with suppress(Exception):
                self._inner.interface.config(self.EOS_CHARACTER, self._ending[0])
                self._inner.interface.config(self.END_READ_AT_EOS, 1)
                self._inner.interface.config(self.EOS_HAS_8_BITS, 1)

    def _read_chunk(self) -> tuple[bytes, StatusCode]:
        try:
            return super()._read_chunk()
        except VisaIOError as error:  # pyvisa-py reports every failed read as a timeout
            if self._inner.interface.ibsta() & (self.ERROR | self.TIMEOUT) == self.ERROR:
                raise ConnectionError("the GPIB interface reports an error") from error
            raise


class _Usbtmc(_PySession):
    """The requests are those of the USBTMC specification 1.0, 4.2.1."""

    TO_INTERFACE, TO_ENDPOINT = 0xA1, 0xA2
    INITIATE_ABORT_BULK_IN, CHECK_ABORT_BULK_IN_STATUS, INITIATE_CLEAR, CHECK_CLEAR_STATUS = 3, 4, 5, 6
    SUCCESS, PENDING = 1, 2

    def _prepare(self) -> None:
        self._usb = self._inner.interface
        self._usb._abort_bulk_in = self._abort_read  # pyvisa-py's own waits 5 s for each of its steps
        self._set_timeout(self.timeout)

    def interrupt(self) -> None:
        super().interrupt()
        _in_background(lambda: self._begin_abort(self._usb._btag))

    def _set_timeout(self, milliseconds: float) -> None:
        super()._set_timeout(milliseconds)
        self._usb.usb_dev.default_timeout = int(milliseconds)  # that of writing

    def _clear(self) -> None:
        index = self._usb.usb_intf.index
        if self._request(self.TO_INTERFACE, self.INITIATE_CLEAR, 0, index, 1)[0] == self.SUCCESS:
            self._wait_while_pending(self.TO_INTERFACE, self.CHECK_CLEAR_STATUS, 0, index, 2)
            self._usb.usb_send_ep.clear_halt()

    def _begin_abort(self, tag: int) -> bool:
        endpoint = self._usb.usb_recv_ep.bEndpointAddress
        status = self._request(self.TO_ENDPOINT, self.INITIATE_ABORT_BULK_IN, tag, endpoint, 2)
        return bool(status[0] == self.SUCCESS)

    def _abort_read(self, tag: int) -> None:
        self._deadline.restart()
        if self._begin_abort(tag):
            self._discard_packet()
            endpoint = self._usb.usb_recv_ep.bEndpointAddress
            self._wait_while_pending(self.TO_ENDPOINT, self.CHECK_ABORT_BULK_IN_STATUS, 0, endpoint, 8)

    def _wait_while_pending(self, *request: int) -> None:
        while (status := self._request(*request))[0] == self.PENDING:
            time.sleep(self._deadline.next_wait())
            if status[1] & 1:  # it has bytes queued
                self._discard_packet()

    def _discard_packet(self) -> None:
        self._usb.usb_recv_ep.read(self._usb.usb_recv_ep.wMaxPacketSize, self._short_timeout)

    def _request(self, *request: int) -> Any:
        return self._usb.usb_dev.ctrl_transfer(*request, timeout=self._short_timeout)

    @property
    def _short_timeout(self) -> int:
        return max(1, int(min(self.timeout, ABORT_TIMEOUT * 1000)))


_BY_CLASS: dict[str, type[_PySession]] = {
    "TCPIPInstrVxi11": _Vxi11,
    "TCPIPInstrHiSLIP": _Hislip,
    "SerialSession": _Serial,
    "GPIBSession": _Gpib,
    "USBInstrSession": _Usbtmc,
}


def is_unplugged(serial_port: Any) -> bool:
    try:
        return bool(serial_port.in_waiting < 0)
    except Exception:
        return True


def _in_background(action: Callable[[], object]) -> None:
    def try_it() -> None:
        with suppress(Exception):
            action()

    threading.Thread(target=try_it, daemon=True).start()


def _reason(error: Exception) -> str:
    return str(error) or type(error).__name__
