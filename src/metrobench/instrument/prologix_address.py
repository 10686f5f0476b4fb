"""Addresses of Prologix adapters, and of the GPIB instruments behind them."""

import re
from dataclasses import dataclass, replace

TCP_PORT = 1234
HIGHEST_GPIB_ADDRESS = 30
SECONDARY_OFFSET = 96  # on the wire, and for the adapter, secondary address 0 is 96

EXAMPLES = "PRLGX-TCPIP::192.168.1.50::GPIB::22::INSTR or PRLGX-ASRL::COM3::GPIB::22::INSTR"

_JOINT = r"(?:::|\s+via\s+|\s*[,;+@]\s*|\s+)"
_NUMBERS = r"(?P<primary>[0-9]{1,3})(?:::(?P<secondary>[0-9]{1,3}))?(?:::INSTR)?"
_ADAPTER = (
    r"(?:PRLGX-(?P<kind>TCPIP|ASRL)[0-9]*|PROLOGIX)::(?P<place>(?:[^:\s]|:(?!:))+?)"
    r"(?:::?(?P<port>3[1-9]|[4-9][0-9]|[1-9][0-9]{2,4}))?(?:::INTFC)?"  # a lower number is a GPIB address
)
_FORMS = [
    re.compile(form, re.IGNORECASE)
    for form in (
        rf"{_ADAPTER}(?:(?:{_JOINT}GPIB[0-9]*)?::{_NUMBERS})?",
        rf"GPIB[0-9]*::{_NUMBERS}{_JOINT}{_ADAPTER}",
    )
]


@dataclass(frozen=True)
class PrologixAddress:
    """An adapter, and the instrument behind it if there is a `primary` address."""

    place: str  # a host, or a serial port
    tcp_port: int | None  # None for an adapter on USB
    primary: int | None = None
    secondary: int | None = None

    @property
    def adapter(self) -> "PrologixAddress":
        return PrologixAddress(self.place, self.tcp_port)

    @property
    def connection(self) -> str:
        """The VISA address of the socket or the serial port through which the adapter is reached."""
        if self.tcp_port is None:
            return f"ASRL{self.place.removeprefix('COM')}::INSTR"
        return f"TCPIP0::{self.place}::{self.tcp_port}::SOCKET"

    def __str__(self) -> str:
        adapter = f"TCPIP::{self.place}::{self.tcp_port}" if self.tcp_port else f"ASRL::{self.place}"
        if self.primary is None:
            return f"PRLGX-{adapter}::INTFC"
        secondary = "" if self.secondary is None else f"::{self.secondary}"
        return f"PRLGX-{adapter}::GPIB::{self.primary}{secondary}::INSTR"


def is_prologix(address: str) -> bool:
    """A host or a serial port that is only named so is none."""
    return re.match(r"(?i)\s*(GPIB.*)?(PRLGX-|PROLOGIX::)", address) is not None


def parse_prologix(address: str) -> PrologixAddress:
    """Takes pyvisa's name of an adapter, alone or together with a GPIB address. Raises ValueError."""
    found = next(filter(None, (form.fullmatch(address.strip()) for form in _FORMS)), None)
    if found is None:
        raise ValueError(f"{address!r} is not the address of a Prologix adapter. Write it like {EXAMPLES}")
    place, kind = found["place"], (found["kind"] or "").upper()
    com = re.fullmatch("(?i)(?:COM|ASRL)?([0-9]+)", place)
    if kind == "ASRL" or (not kind and (com or place.startswith("/"))):
        place, port = f"COM{int(com[1])}" if com else place, None
    elif re.search(r"[:/\\]", place):
        raise ValueError(f"{place!r} in {address!r} is no host. Write it like 192.168.1.50, or like COM3")
    else:
        port = int(found["port"] or TCP_PORT)
    if (port is None and found["port"]) or (port or 0) > 65535:
        raise ValueError(f"{found['port']} in {address!r} is no GPIB address or TCP port. Correct it")
    primary, secondary = (int(found[part]) if found[part] else None for part in ("primary", "secondary"))
    if secondary is not None and secondary >= SECONDARY_OFFSET:
        secondary -= SECONDARY_OFFSET
    if max(primary or 0, secondary or 0) > HIGHEST_GPIB_ADDRESS:
        raise ValueError(f"{address!r} holds a GPIB address above {HIGHEST_GPIB_ADDRESS}. Correct it")
    return PrologixAddress(place, port, primary, secondary)


def behind_adapter(address: str, adapter: str | None) -> PrologixAddress:
    """The address of an instrument, from the two keys of a configuration. Raises ValueError."""
    own = None if adapter is None else parse_prologix(adapter if "::" in adapter else f"Prologix::{adapter}")
    if own is not None and own.primary is not None:
        raise ValueError(f"the adapter {adapter!r} holds a GPIB address. Write it as {own.adapter}")
    if own is not None and not is_prologix(address):
        if not re.fullmatch(f"(?i)(GPIB[0-9]*::)?{_NUMBERS}", address.strip()):
            raise ValueError(f"{address!r} is no GPIB address, but has an 'adapter'. Correct one of them")
        return parse_prologix(f"{own}::{address.strip()}")
    found = parse_prologix(address)
    if found.primary is None:
        raise ValueError(
            f"{address!r} names only the adapter. Add the instrument's GPIB address, like "
            f"{replace(found, primary=22)}"
        )
    if own not in (None, found.adapter):
        raise ValueError(f"{address!r} is not behind the adapter {adapter!r}. Remove the key 'adapter'")
    return found
