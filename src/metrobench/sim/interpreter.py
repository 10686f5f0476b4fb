"""Carries out the parsed commands of one instrument: its settings, its status and its errors."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from pyvisa_sim.component import NoResponse

from metrobench.sim.language import Language, QueryTarget, Target, Unit
from metrobench.sim.parameters import Value, read_arguments
from metrobench.sim.status import (
    COMMAND_ERROR,
    ERRORS,
    KEPT_BY_RESET,
    MESSAGE_AVAILABLE,
    OPERATION_COMPLETE,
    EventStatus,
    event_of,
)


@dataclass
class _Stored:
    """A setting that the command table holds, with the two methods of a pyvisa-sim property."""

    target: Target
    values: dict[Target, Sequence[Value]]

    def get_value(self) -> Any:
        values, parameters = self.values.get(self.target, self.target.default or ()), self.target.parameters
        return values[0] if len(parameters) == 1 and not parameters[0].repeats else tuple(values)

    def set_value(self, value: Any) -> None:
        if not isinstance(value, tuple):
            value = tuple(each.value for each in read_arguments(self.target.parameters, str(value)))
        self.values[self.target] = value


class Interpreter:
    """`device` is the pyvisa-sim device, which holds what the profile describes."""

    def __init__(self, language: Language, device: Any) -> None:
        self.language = language
        self.status = EventStatus()
        self._device = device
        self._values: dict[Target, Sequence[Value]] = {}
        self._held = ""
        for queue in device._error_queues.values() if language.is_strict else ():
            if sign := re.match(rb"(-?)113,", queue._error_map.get("command_error", b"")):
                for name, (code, text) in ERRORS.items():
                    queue._error_map.setdefault(name, sign[1] + f'{code},"{text}"'.encode())

    def replies(self, message: str, respond: Callable[[Unit], Any]) -> list[bytes]:
        language, replies = self.language, []
        if language.execute:
            message, self._held = language.holds_back(self._held + message)
        for unit in language.parse(message):
            response = respond(unit)
            is_refused = response is None
            if is_refused:
                response = self._device.error_response(self._own_name(unit.error or "command_error"))
            if isinstance(response, bytes):
                replies.append(response)
            # After an error of syntax, an instrument of IEEE 488.2 drops the rest of the message.
            if (
                is_refused
                and language.joins_replies
                and event_of(unit.error or "command_error") == COMMAND_ERROR
            ):
                break
        return [b";".join(replies)] if language.joins_replies and len(replies) > 1 else replies

    def carry_out(self, unit: Unit, in_profile: Callable[[], Any]) -> Any:
        """The reply, NoResponse, or None for a refusal. A ValueError means that a value is out of range."""
        target, device = unit.target, self._device
        assert target is not None
        if target.is_setting and not unit.is_query:
            if target.property_name is None:
                self._values[target] = self._completed(target, unit.values)
            else:
                device._properties[target.property_name].set_value(",".join(map(_as_text, unit.values)))
            return device._dialogues.get(unit.text.encode(), NoResponse)
        if unit.is_query and unit.values and not isinstance(target, QueryTarget):  # as in FREQ? MAX
            return self.language.reply(target, unit.values).encode()
        if unit.text == "*CLS":
            self._clear()
        elif unit.text == "*OPC":
            self.status.events |= OPERATION_COMPLETE
        response = in_profile()
        if response is not None or not unit.is_query:
            return NoResponse if response is None else response
        values = self._queried(unit.text, target)
        return None if values is None else self.language.reply(target, values).encode()

    def setting(self, name: str) -> Any:
        """By any spelling of its header. A KeyError means that there is none."""
        for target in self.language.targets_as_written(name):
            if target.property_name is not None:
                return self._device._properties[target.property_name]
            if target.is_setting:
                return _Stored(target, self._values)
        raise KeyError(name)

    def reset(self) -> None:
        for target in [target for target in self._values if target.spelling not in KEPT_BY_RESET]:
            del self._values[target]

    def note_error(self, name: str) -> None:
        if name in ERRORS or self._is_own(name):
            self.status.events |= event_of(name)

    def _completed(self, target: Target, values: Sequence[Value]) -> Sequence[Value]:
        """A parameter that is left out keeps its value."""
        before = self._values.get(target, target.default or ())
        return values if target.parameters[-1].repeats else (*values, *before[len(values) :])

    def _queried(self, query: str, target: Target) -> Sequence[Value] | None:
        if target.property_name is not None:
            return (self._device._properties[target.property_name].get_value(),)
        if target.default is not None:
            return self._values.get(target, target.default)
        if query == "*ESR?":
            return (self.status.take_events(),)
        if query == "*STB?":
            device = self._device
            has_errors = any(queue._queue for queue in device._error_queues.values())
            others = self.language.error_bit * has_errors | MESSAGE_AVAILABLE * bool(device._output_buffers)
            enabled = (self.setting(name).get_value() for name in ("*ESE", "*SRE"))
            return (self.status.byte(others | device.instrument.status_bits(), *enabled),)
        return (0,) if query == "*TST?" else None

    def _clear(self) -> None:
        self.status = EventStatus(events=0)
        for each in (*self._device._error_queues.values(), *self._device._status_registers.values()):
            each.clear()

    def _is_own(self, name: str) -> bool:
        queues = self._device._error_queues.values()
        return name in self._device._error_map or any(name in queue._error_map for queue in queues)

    def _own_name(self, name: str) -> str:
        """An instrument with few errors has one for a wrong command and one for a wrong value."""
        if self._is_own(name):
            return name
        is_value = event_of(name) != COMMAND_ERROR and self._is_own("range_error")
        return "range_error" if is_value else "command_error"


def _as_text(value: Value) -> str:
    return value if isinstance(value, str) else repr(value).removesuffix(".0")
