"""All that is added to pyvisa-sim: a model behind each device, device clear, and timeouts in virtual time.

A profile stays a plain pyvisa-sim file. Its model only feeds properties, around each message.
"""

import itertools
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from types import UnionType
from typing import Any, ClassVar

import pyvisa
from pyvisa.constants import ResourceAttribute, StatusCode
from pyvisa_sim import parser
from pyvisa_sim.component import NoResponse
from pyvisa_sim.devices import Device, Devices
from pyvisa_sim.highlevel import SimVisaLibrary

from metrobench.acquisition.clock import VirtualClock
from metrobench.instrument.port import Port, Resource
from metrobench.instrument.visa import is_serial, open_resource
from metrobench.plugins import Plugin
from metrobench.sim.faults import FaultInjector


class Rejected(Exception):
    """Raised by a model: queue the profile's error of this name, if it has one, and give no reply."""


class SimulatedInstrument(Plugin):
    """Has the name of its driver."""

    group = "metrobench.simulated_instruments"
    kind = "simulated instrument"

    profile: ClassVar[Path]
    senses: ClassVar[type | UnionType] = object  # what it must find at its terminals

    def __init__(
        self,
        terminals: Any,
        clock: VirtualClock,
        address: str,
        serial: str | None = None,
        options: Any = None,
    ) -> None:
        self.terminals = terminals
        self.clock = clock
        self.options = options  # its driver's, for those that say how it is wired
        self.fault_injector = FaultInjector(clock.now)
        self.device = _ModelledDevice(self, _load(self.profile))
        # pyvisa-sim cannot take every address, /dev/ttyUSB0 for one, so only the kind of port is kept.
        self.device.resource_name = "ASRL1::INSTR" if is_serial(address) else "GPIB0::1::INSTR"
        if serial and "serial" in self.device._properties:
            self["serial"] = serial.encode("ascii", "replace").decode().replace(",", " ")
        self._at_power_on = {name: self[name] for name in self.device._properties}
        self.power_on()

    def power_on(self) -> None:
        """Sets up the model's own state."""

    def reset(self) -> None:
        for name, value in self._at_power_on.items():
            self[name] = value

    def lose_power_briefly(self) -> None:
        self.reset()
        self.power_on()
        self.after("*RST")

    def answer(self, message: str) -> str | None:
        """A reply that a profile cannot hold: to a query with an argument, or binary, as Latin-1."""
        return None

    def before(self, message: str) -> None:
        """Feeds the properties that the reply to `message` is made of."""

    def after(self, message: str) -> None:
        """Rounds a new setting, or lets it change others."""

    def queue_error(self, name: str) -> None:
        self.device.error_response(name)

    def spend(self, seconds: float) -> None:
        self.clock.sleep_until(self.clock.now() + seconds)

    def __getitem__(self, name: str) -> Any:
        return self.device._properties[name].get_value()

    def __setitem__(self, name: str, value: object) -> None:
        self.device._properties[name].set_value(value)

    @property
    def terminator(self) -> bytes:
        return bytes(self.device._query_eom)

    def exchange(self, message: bytes) -> bytes:
        """Handles one terminated message, and takes whatever replies there are."""
        self.device.write(message)
        replies = b"".join(self.device._output_buffers)
        self.device._output_buffers.clear()
        return replies


class _ModelledDevice(Device):  # type: ignore[misc]
    def __init__(self, model: SimulatedInstrument, definition: Mapping[str, Any]) -> None:
        super().__init__(model.name, definition.get("delimiter", ";").encode())
        self._model = model
        self.add_error_handler(definition.get("error", {}))
        ends = next(iter(definition["eom"].values()))  # a model has one pair of terminators, on every port
        for interface in ("ASRL INSTR", "GPIB INSTR"):
            self.add_eom(interface, ends["q"], ends["r"])
        parser.update_component(model.name, self, definition)

    def write(self, data: bytes) -> None:
        fault_injector, replies = self._model.fault_injector, self._output_buffers
        if not fault_injector.faults:
            return super().write(data)  # type: ignore[no-any-return]
        if late := fault_injector.overdue():
            replies.append(bytearray(late))
        struck, waiting = fault_injector.before(data), len(replies)
        if fault_injector.is_lost:
            return replies.clear()  # type: ignore[no-any-return]
        if "reset" in struck:
            self._model.lose_power_briefly()
        if "error" in struck:  # it refuses the message
            refusal = self.error_response("command_error")
            if refusal and refusal is not NoResponse:
                replies.append(bytearray(refusal + self._response_eom))
            return None
        super().write(data)
        if len(replies) > waiting and (reply := fault_injector.spoilt(data, bytes(replies.pop()))):
            replies.append(bytearray(reply))
        return None

    def _match(self, query: bytes) -> Any:
        if not query.isascii():
            return None
        message = query.decode()
        try:
            self._model.before(message)
            if (answer := self._model.answer(message)) is not None:
                return answer.encode("latin-1")
            response = super()._match(query)
            if response is None and any(_parses(setter[1], message) for setter in self._setters):
                raise Rejected("range_error")
        except Rejected as rejection:
            self.error_response(str(rejection))
            return NoResponse
        if response is not None:
            if message == "*RST":
                self._model.reset()
            if not message.endswith("?"):
                self._settle_switches()
            self._model.after(message)
        return response

    def _settle_switches(self) -> None:
        """SCPI takes ON and OFF, but reports 1 and 0."""
        for setting in self._properties.values():
            if (state := setting.get_value()) in ("ON", "OFF"):
                setting.set_value("1" if state == "ON" else "0")


def _parses(pattern: Any, message: str) -> bool:
    try:
        pattern(message)
    except ValueError:
        return False
    return True


@cache
def _load(profile: Path) -> Mapping[str, Any]:
    definition: Mapping[str, Any] = next(iter(parser.parse_file(profile)["devices"].values()))
    return definition


class _Library(SimVisaLibrary):  # type: ignore[misc]
    def _init(self) -> None:
        self.sessions: dict[int, Any] = {}
        self.devices = Devices()

    def clear(self, session: int) -> StatusCode:
        self.sessions[session].device._output_buffers.clear()
        return StatusCode.success

    def write(self, session: int, data: bytes) -> tuple[int, StatusCode]:
        device = self.sessions[session].device
        device.write(bytes(data))  # pyvisa-sim would go byte by byte
        if device._model.fault_injector.is_lost:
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
            found.device._model.spend(milliseconds / 1000)
            raise pyvisa.VisaIOError(StatusCode.error_timeout)
        reply = replies[0]
        if 0 < (length := reply.find(ending) + 1) <= count:  # pyvisa-sim would go byte by byte
            piece, reply[:length] = bytes(reply[:length]), b""
            if not reply:
                replies.popleft()
            return piece, StatusCode.success_termination_character_read
        chunk, status = super().read(session, count)
        return bytes(chunk), status


class SimulatedVisa:
    """The backend of a simulated run: real pyvisa, with a simulated instrument at each configured address."""

    _numbers = itertools.count()

    def __init__(self, instruments: Mapping[str, SimulatedInstrument]) -> None:
        self._instruments = instruments

    @contextmanager
    def open(self, address: str, port: Port) -> Iterator[Resource]:
        # pyvisa keeps one library for each path, for ever, so each gets a new path and is then forgotten.
        library = _Library(f"metrobench-{next(self._numbers)}")
        del library._registry[_Library, library.library_path]
        device = self._instruments[address].device
        library.devices._internal[device.resource_name] = device
        manager = pyvisa.ResourceManager(library)
        try:
            with open_resource(manager, device.resource_name, port) as resource:
                yield resource
        finally:
            manager.close()
