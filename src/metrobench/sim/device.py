"""A simulated instrument: a pyvisa-sim device, with Python code that runs around each message."""

import re
from collections.abc import Collection, Mapping, Sequence
from functools import cache
from pathlib import Path
from typing import Any, ClassVar

from pyvisa_sim import parser
from pyvisa_sim.component import NoResponse
from pyvisa_sim.devices import Device

from metrobench.acquisition.clock import VirtualClock
from metrobench.errors import InputError
from metrobench.instrument.port import Port, is_serial
from metrobench.plugins import Plugin
from metrobench.sim.faults import FaultInjector
from metrobench.sim.interpreter import Interpreter
from metrobench.sim.language import Language, Unit
from metrobench.sim.scpi_profile import scpi_profile


class Rejected(Exception):
    """Raised in `before` or `answer` to refuse a message. The instrument then gives no reply.

    The argument names the error to queue: "command_error", "range_error", or another that the profile has.
    With any other text no error is queued, as when an instrument waits for a trigger that never comes.
    """


class SimulatedInstrument(Plugin):
    """Answers a driver's messages as the real instrument would, from what it finds at its terminals.

    Describe a SCPI instrument with `identity`, `settings` and `commands`, and any other with a `profile`.
    A message that is not described is refused. `self[name]` reads or sets a setting, or a profile's property.

    Write headers as a manual does, such as "[SOURce:]FREQuency[:CW]", and it takes every spelling of them.
    The methods below receive one command at a time, always in the same spelling: "FREQuency 50".

    Attributes:
        name: The name of its driver.
        identity: The maker and the model, as in "ACME,100". The reply to *IDN? adds the serial number and
            "SIMULATED". It also has the common commands that IEEE 488.2 requires, and SYST:ERR?.
        settings: The value of each setting at power-on, by its command, as in {"FREQ": 1000.0}. The
            instrument then takes "FREQ 50" and "FREQ?". A value is a float, an int or a str. ON and OFF are
            stored as "1" and "0". A colon at the start of a message is ignored. The command of a
            number can name its unit, as in "FREQuency <HZ>", and it then takes "FREQ 1.5 KHZ".
        limits: By command, the (lowest, highest) value of a setting, or the set of values that it takes.
        commands: The whole messages that it takes without a reply, as in ("TRIG:IMM",).
        port: Gives the terminators, if they are not line feeds.
        profile: The path of a pyvisa-sim file, in place of the five attributes above.
        left_on: The commands with which a careless last user left it, as in ("NULL ON",). None of them may
            switch an output on. A simulated run begins after them, and so does a check of the driver's role.
        is_serial: Whether its client reaches it through a serial port.
        example_options: Options for its driver in `metrobench.testing`, if one of them has no default.
        terminals: What the bench has wired to it. Annotate this with one of `Terminals`, and a bench that
            lacks those methods is refused before the run.
        options: The options of its driver, for those that say how it is wired.
        clock: The bench's virtual time.
        model_name: The model that the configuration asks it to be, or None. It is put into the reply to
            *IDN?. A simulated instrument with another query for its model can use it in `answer`.
        follows_port: Whether it takes the terminators that its driver is given, as a home-built one may.
    """

    group = "metrobench.simulated_instruments"
    _module_group = "metrobench.simulations"
    kind = "simulated instrument"

    identity: ClassVar[str] = ""
    settings: ClassVar[Mapping[str, float | str]] = {}
    limits: ClassVar[Mapping[str, Collection[float | str]]] = {}
    commands: ClassVar[Collection[str]] = ()
    port: ClassVar[Port] = Port()
    profile: ClassVar[Path | None] = None
    example_options: ClassVar[Mapping[str, object]] = {}
    left_on: ClassVar[Sequence[str]] = ()
    follows_port: ClassVar[bool] = False
    model_name: str | None = None
    _driver_models: Collection[str] = ()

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
        self.options = options
        self.is_serial = is_serial(address)
        self._device = _ModelledDevice(self, address)
        if serial and "serial" in self._device._properties:
            self["serial"] = serial.encode("ascii", "replace").decode().replace(",", " ")
        self._at_power_on = {name: self[name] for name in self._device._properties}
        self.power_on()

    def power_on(self) -> None:
        """Sets up the state that is kept in Python. It is called at the start, and after a loss of power."""

    def leave_carelessly(self) -> None:
        """Puts it in the state that a careless last user left. By default it is sent `left_on`."""
        self._take_unanswered(self.left_on)

    def device_clear(self) -> None:
        """Is called at a device clear, once the replies that nobody read have been dropped."""

    def _may_start_careless(self, driver: type) -> bool:
        """A lab's driver that borrows a bundled simulated instrument was written for its factory state."""
        owner = next(base for base in type(self).__mro__ if "left_on" in vars(base))
        is_bundled = owner.__module__.startswith("metrobench.sim_profiles.")
        return not is_bundled or driver.__module__.startswith("metrobench.drivers.")

    def _take_unanswered(self, messages: Sequence[str]) -> None:
        for message in [messages] if isinstance(messages, str) else messages:
            self._device.exchange(message.encode() + self._device.terminator)

    def before(self, message: str) -> None:
        """Is called first for each message. It can set the property that a reply shows, or raise Rejected."""

    def answer(self, message: str) -> str | None:
        """Returns a computed reply without its terminator, or None to leave the message to the description.

        Decode a binary reply as Latin-1. Raise Rejected to refuse the message.
        """
        return None

    def after(self, message: str) -> None:
        """Is called once a described message has taken effect. It can round a setting, or drive the bench."""

    def output_is_on(self) -> bool:
        """Returns whether the instrument drives what is connected more than it does in its safe state.

        Define it for every instrument that has an output. `metrobench.testing` judges `make_safe` by it.
        """
        return False

    def status_bits(self) -> int:
        """Returns the bits of the reply to *STB? that the model sets itself, such as for a full buffer."""
        return 0

    def reset(self) -> None:
        """Gives each setting or property its value at power-on, as *RST does."""
        if self._device.interpreter:
            self._device.interpreter.reset()
        for name, value in self._at_power_on.items():
            self[name] = value

    def queue_error(self, name: str) -> None:
        """Queues the error of this name, as for `Rejected`, but does not refuse the message."""
        self._device.error_response(name)

    def spend(self, seconds: float) -> None:
        """Lets virtual time pass, as while the instrument integrates."""
        self.clock.sleep_until(self.clock.now() + seconds)

    def _stand_in(self, model: str | None, driver_models: Collection[str], port: Port) -> None:
        if model is not None:
            self.model_name = model.encode("ascii", "replace").decode().replace(",", " ")
            self._driver_models = driver_models
        if self.follows_port:
            self._device._query_eom = port.write_termination.encode()
            self._device._response_eom = port.read_termination.encode()

    def _as_its_model(self, query: bytes, reply: bytes) -> bytes:
        assert self.model_name is not None
        fields = reply.split(b",")
        if query.strip().upper() == b"*IDN?" and len(fields) >= 4:
            return b",".join([fields[0], self.model_name.encode(), *fields[2:]])
        named = (each.encode() for each in self._driver_models if each.encode() in reply)
        own = max(named, key=len, default=None) if b"SIMULATED" in reply else None
        return reply if own is None else reply.replace(own, self.model_name.encode(), 1)

    def __getitem__(self, name: str) -> Any:
        return self._device.property_named(name).get_value()

    def __setitem__(self, name: str, value: object) -> None:
        self._device.property_named(name).set_value(value)


class _ModelledDevice(Device):  # type: ignore[misc]
    def __init__(self, instrument: SimulatedInstrument, address: str) -> None:
        definition, language = _definition(type(instrument))
        super().__init__(instrument.name, definition.get("delimiter", ";").encode())
        self.instrument = instrument
        self.fault_injector = FaultInjector(instrument.clock.now)
        self.add_error_handler(definition.get("error", {}))
        ends = next(iter(definition["eom"].values()))  # a model has one pair of terminators, on every port
        for interface in ("ASRL INSTR", "GPIB INSTR"):
            self.add_eom(interface, ends["q"], ends["r"])
        parser.update_component(instrument.name, self, definition)
        self.interpreter = Interpreter(language, self) if language else None
        self._has_table = bool(language and language.is_complete)
        self._unit: Unit | None = None
        # pyvisa-sim cannot take every address, /dev/ttyUSB0 for one, so only the kind of port is kept.
        self.resource_name = "ASRL1::INSTR" if is_serial(address) else "GPIB0::1::INSTR"

    @property
    def terminator(self) -> bytes:
        return bytes(self._query_eom)

    def property_named(self, name: str) -> Any:
        if name in self._properties:
            return self._properties[name]
        return (
            self.interpreter.setting(name) if self.interpreter else self._properties[self._as_described(name)]
        )

    def take_messages(self, received: bytes) -> tuple[list[bytes], bytes]:
        """The whole messages in a stream of bytes, each with the usual terminator, and what is left."""
        other_end = self.interpreter.language.message_end if self.interpreter else ""
        if not other_end:
            *messages, rest = received.split(self.terminator)
        else:
            *messages, rest = re.split(re.escape(self.terminator) + b"|" + other_end.encode(), received)
            messages = [message for message in messages if message]
        return [message + self.terminator for message in messages], rest

    def error_response(self, error_key: str) -> Any:
        if self.interpreter:
            self.interpreter.note_error(error_key)
        return super().error_response(error_key)

    def exchange(self, message: bytes) -> bytes:
        """Handles one terminated message, and takes whatever replies there are."""
        self.write(message)
        replies = b"".join(self._output_buffers)
        self._output_buffers.clear()
        return replies

    def write(self, data: bytes) -> None:
        injector, replies = self.fault_injector, self._output_buffers
        if not injector.faults:
            self._receive(data)
            return
        late = injector.take_late_reply()
        if late:
            replies.append(bytearray(late))
        kinds, waiting = injector.faults_on_message(data), len(replies)
        if injector.is_lost:
            replies.clear()
            return
        if "reset" in kinds:
            self.instrument.reset()
            self.instrument.power_on()
            self.instrument.after("*RST")
        if "error" in kinds:  # it refuses the message
            refusal = self.error_response("command_error")
            if refusal and refusal is not NoResponse:
                replies.append(bytearray(refusal + self._response_eom))
            return
        self._receive(data)
        if len(replies) > waiting:
            reply = injector.corrupt_reply(data, bytes(replies.pop()))
            if reply:
                replies.append(bytearray(reply))

    def _receive(self, data: bytes) -> None:
        if not self.interpreter:
            super().write(data)
            return
        self._input_buffer += data
        if self._input_buffer.endswith(self._query_eom):
            message = self._input_buffer[: len(self._input_buffer) - len(self._query_eom)].decode("latin-1")
            self._input_buffer.clear()
            for reply in self.interpreter.replies(message, self._match_unit):
                self._output_buffers.append(bytearray(reply + self._response_eom))

    def _match_unit(self, unit: Unit) -> Any:
        if unit.error and self._has_table:
            return None
        self._unit = unit
        return self._match(unit.text.encode())

    def _match_profile(self, message: str) -> Any:
        response = super()._match(message.encode())
        if response is None and any(_parses(setter[1], message) for setter in self._setters):
            raise Rejected("range_error")
        return response

    def _carry_out(self, unit: Unit | None, message: str) -> Any:
        if unit is None or self.interpreter is None or not (unit.target or unit.error):
            return self._match_profile(message)
        try:
            return (
                None if unit.error else self.interpreter.carry_out(unit, lambda: self._match_profile(message))
            )
        except ValueError:
            raise Rejected("range_error") from None

    def _as_described(self, text: str) -> str:
        """In SCPI the first colon is optional. A profile writes it as its query for errors does, or never."""
        if not self.instrument.profile or b"SYST:ERR?" in self._error_queues:
            return text.removeprefix(":")
        root = re.match(r"[A-Za-z]*", text)
        queries = (*self._dialogues, *self._getters, *self._error_queues)
        if root and root[0] and any(query.startswith(f":{root[0]}".encode()) for query in queries):
            return f":{text}"
        return text

    def _match(self, query: bytes) -> Any:
        response = self._respond(query)
        if self.instrument.model_name is not None and isinstance(response, bytes):
            return self.instrument._as_its_model(query, response)
        return response

    def _respond(self, query: bytes) -> Any:
        if not query.isascii():
            return None
        instrument, unit = self.instrument, self._unit
        message = unit.text if unit and unit.target and not unit.error else self._as_described(query.decode())
        try:
            instrument.before(message)
            answer = instrument.answer(message)
            if answer is not None:
                return answer.encode("latin-1")
            response = self._carry_out(unit, message)
        except Rejected as rejection:
            self.error_response(str(rejection))
            return NoResponse
        if response is not None:
            if message == "*RST":
                instrument.reset()
            if not message.endswith("?") and not (unit and unit.target and self._has_table):
                self._normalise_switches()
            instrument.after(message)
        return response

    def _normalise_switches(self) -> None:
        """SCPI takes ON and OFF, but reports 1 and 0."""
        for setting in self._properties.values():
            state = setting.get_value()
            if state in ("ON", "OFF"):
                setting.set_value("1" if state == "ON" else "0")


def _parses(pattern: Any, message: str) -> bool:
    try:
        pattern(message)
    except ValueError:
        return False
    return True


def _definition(model: type[SimulatedInstrument]) -> tuple[Mapping[str, Any], Language | None]:
    try:
        if model.profile:
            return _load(model.profile)
        definition, language = scpi_profile(
            model.identity, model.settings, model.limits, model.commands, model.port
        )
        language.bind(definition)
    except ValueError as error:
        raise InputError(f"the simulated instrument {model.name!r} {error}.") from None
    return definition, language


@cache
def _load(profile: Path) -> tuple[Mapping[str, Any], Language | None]:
    content = parser.parse_file(profile)
    definition: Mapping[str, Any] = next(iter(content["devices"].values()))
    if "language" not in content:
        return definition, None
    language = Language.written(content["language"])
    language.bind(definition)
    return definition, language
