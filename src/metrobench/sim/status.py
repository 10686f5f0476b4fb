"""The status registers of IEEE 488.2, and the errors that SCPI numbers."""

from dataclasses import dataclass

COMMON_COMMANDS = """
*CLS
*ESE <integer 0..255> = 0
*ESR?
*IDN?
*OPC
*OPC? = 1
*RST
*SRE <integer 0..255> = 0
*STB?
*TST?
*WAI
"""
KEPT_BY_RESET = ("*ESE", "*SRE")

ERRORS = {
    "data_type": (104, "Data type error"),
    "parameter_not_allowed": (108, "Parameter not allowed"),
    "missing_parameter": (109, "Missing parameter"),
    "command_error": (113, "Undefined header"),
    "header_suffix": (114, "Header suffix out of range"),
    "invalid_suffix": (131, "Invalid suffix"),
    "trigger_ignored": (211, "Trigger ignored"),
    "init_ignored": (213, "Init ignored"),
    "trigger_deadlock": (214, "Trigger deadlock"),
    "conflict": (221, "Settings conflict"),
    "range_error": (222, "Data out of range"),
    "illegal_value": (224, "Illegal parameter value"),
    "stale": (230, "Data corrupt or stale"),
    "hardware_missing": (241, "Hardware missing"),
}

OPERATION_COMPLETE, DEVICE_ERROR, EXECUTION_ERROR, COMMAND_ERROR, POWER_ON = 1, 8, 16, 32, 128
MESSAGE_AVAILABLE, EVENT_SUMMARY, SERVICE_REQUEST = 16, 32, 64


def event_of(error: str) -> int:
    if error not in ERRORS:
        return DEVICE_ERROR
    return COMMAND_ERROR if ERRORS[error][0] < 200 else EXECUTION_ERROR


@dataclass
class EventStatus:
    events: int = POWER_ON

    def take_events(self) -> int:
        events, self.events = self.events, 0
        return events

    def byte(self, others: int, enabled_events: int, enabled_requests: int) -> int:
        byte = others | (EVENT_SUMMARY if self.events & enabled_events else 0)
        return byte | (SERVICE_REQUEST if byte & enabled_requests else 0)
