"""The VISA backend of a simulated run: pyvisa-sim, with device clear and with timeouts in virtual time."""

import itertools
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import pyvisa
from pyvisa.constants import ResourceAttribute, StatusCode
from pyvisa_sim.devices import Devices
from pyvisa_sim.highlevel import SimVisaLibrary

from metrobench.instrument.port import Backend, Port, Resource, is_serial
from metrobench.instrument.visa import open_resource
from metrobench.sim.device import SimulatedInstrument


class _Library(SimVisaLibrary):  # type: ignore[misc]
    def _init(self) -> None:
        self.sessions: dict[int, Any] = {}
        self.devices = Devices()
        self._interrupted = False

    def terminate(self, session: int, degree: int, job_id: int) -> StatusCode:
        self._interrupted = True
        return StatusCode.success

    def clear(self, session: int) -> StatusCode:
        self.sessions[session].device._output_buffers.clear()
        self.sessions[session].device.instrument.device_clear()
        return StatusCode.success

    def write(self, session: int, data: bytes) -> tuple[int, StatusCode]:
        device = self.sessions[session].device
        device.write(bytes(data))  # pyvisa-sim would go byte by byte
        if device.fault_injector.is_lost:
            raise pyvisa.VisaIOError(StatusCode.error_connection_lost)
        return len(data), StatusCode.success

    def read(self, session: int, count: int) -> tuple[bytes, StatusCode]:
        found = self.sessions[session]
        replies, ending = found.device._output_buffers, found.attrs.get(ResourceAttribute.termchar, ord("\n"))
        if is_serial(found.device.resource_name):  # there, nothing but the terminator ends a reply
            while replies and ending not in replies[0]:
                start = replies.popleft()
                if replies:
                    replies[0][:0] = start
        if not replies:  # pyvisa-sim would wait in real time
            milliseconds = found.get_attribute(ResourceAttribute.timeout_value)[0]
            clock = found.device.instrument.clock
            end = clock.now() + milliseconds / 1000
            while clock.now() < end and not self._interrupted:
                clock.sleep_until(min(end, clock.now() + clock.longest_sleep))
            raise pyvisa.VisaIOError(
                StatusCode.error_abort if self._interrupted else StatusCode.error_timeout
            )
        reply = replies[0]
        length = reply.find(ending) + 1
        if 0 < length <= count:  # pyvisa-sim would go byte by byte
            piece, reply[:length] = bytes(reply[:length]), b""
            if not reply:
                replies.popleft()
            return piece, StatusCode.success_termination_character_read
        chunk, status = super().read(session, count)
        return bytes(chunk), status


class SimulatedVisa(Backend):
    """The backend of a simulated run: real pyvisa, with a simulated instrument at each configured address."""

    _numbers = itertools.count()

    def __init__(self, instruments: Mapping[str, SimulatedInstrument]) -> None:
        self._instruments = instruments

    @contextmanager
    def open(self, address: str, port: Port) -> Iterator[Resource]:
        # pyvisa keeps one library for each path, for ever, so each gets a new path and is then forgotten.
        library = _Library(f"metrobench-{next(self._numbers)}")
        del library._registry[_Library, library.library_path]
        device = self._instruments[address]._device
        library.devices._internal[device.resource_name] = device
        manager = pyvisa.ResourceManager(library)
        try:
            with open_resource(manager, device.resource_name, port) as resource:
                yield resource
        finally:
            manager.close()
