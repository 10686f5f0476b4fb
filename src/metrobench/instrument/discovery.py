"""What is connected, which driver would suit it, and why it might not answer."""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from types import ModuleType

from metrobench.errors import InstrumentError
from metrobench.instrument.driver import Driver
from metrobench.instrument.link import Link, ReplyTimeout
from metrobench.instrument.port import TERMINATORS, Backend, Port, has_device_clear
from metrobench.instrument.scpi import Ieee488
from metrobench.instrument.visa import canonical_address
from metrobench.plugins import classes_in

IDENTITY_TIMEOUT = 2.0  # seconds


def serial_ports() -> dict[str, str]:
    """With what the system says of each. None is opened."""
    from serial.tools.list_ports import comports

    described = {port.device: port.description.replace("n/a", "") for port in comports()}
    return {
        f"PRLGX-ASRL::{name}::INTFC" if "prologix" in text.lower() else canonical_address(name): text
        for name, text in described.items()
    }


def identity_at(address: str, backend: Backend) -> str:
    """Asks *IDN?, which changes nothing in an instrument that knows it."""
    endings = ["\n"] if has_device_clear(address) else list(TERMINATORS.values())
    for ending in endings:
        link = Link("the instrument", address, Port(ending, ending, IDENTITY_TIMEOUT))
        with suppress(ReplyTimeout), link.opened(backend):
            if _follows_488_2(address):
                link._clear_before_next_message()
            if ending != endings[0]:
                link.query_lines("")  # ends the line that the wrong terminator has left open
            return link.query("*IDN?")
    clears = has_device_clear(address) and not _follows_488_2(address)
    raise InstrumentError(
        "no answer to *IDN?. Check its power and port settings. Some models do not know that query"
        f"{', and one that waits for a trigger needs a device clear' if clears else ''}: name the "
        "driver with --driver."
    )


def _follows_488_2(address: str) -> bool:
    """Then a device clear changes no setting. On GPIB, also behind a gateway, it resets some older models."""
    return re.fullmatch("(?i)USB.*::INSTR|TCPIP.*::(inst|hislip)[0-9,]*::INSTR", address) is not None


def drivers_for(identity: str, plugins: Sequence[ModuleType] = ()) -> list[str]:
    fields = [field.strip() for field in identity.split(",")]
    own = [model for module in plugins for model in classes_in(module, Driver)]
    return [model.name for model in (*own, *Driver.installed()) if _takes(model, fields, identity)]


def _takes(model: type[Driver], fields: list[str], identity: str) -> bool:
    if issubclass(model, Ieee488):
        return len(fields) > 1 and model.match_model(fields[1]) is not None
    return any(len(name) > 3 and name in identity for name in model.models)


def other_terminators(driver: Driver, backend: Backend) -> Iterator[str]:
    """Those with which an instrument that was silent does give its identity."""
    link = driver.link
    for name, ending in TERMINATORS.items():
        port = replace(link.port, write_termination=ending, read_termination=ending, timeout=IDENTITY_TIMEOUT)
        if (ending, ending) != (link.port.write_termination, link.port.read_termination):
            for _ in range(2):  # the first may only end the line that the wrong terminator left open
                probe = type(driver)(Link(link.name, link.address, port), driver.options)
                probe.link.pause = link.pause
                with suppress(InstrumentError), probe.link.opened(backend):
                    probe.connect()
                    yield name
                    return
