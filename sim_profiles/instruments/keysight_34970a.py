"""The Keysight 34970A's relays, wired to the sources or the standards as its driver's options say."""

import re
from pathlib import Path

from metrobench.extend import Rejected, SimulatedInstrument, Terminals

_SPAN = re.compile(r"([0-9]{1,4})(?::([0-9]{1,4}))?")


def _channels(written: str) -> list[int]:
    """From a list such as (@101,103:105)."""
    spans = [_SPAN.fullmatch(each.strip()) for each in written[2:-1].split(",")]
    if not (written.startswith("(@") and written.endswith(")") and all(spans)):
        raise Rejected("data_type")
    ends = [(int(span[1]), int(span[2] or span[1])) for span in spans if span]
    if not all(101 <= first <= last <= 399 for first, last in ends):
        raise Rejected("range_error")
    return [channel for first, last in ends for channel in range(first, last + 1)]


class SimulatedKeysight34970A(SimulatedInstrument):
    name = "keysight-34970a"
    profile = Path(__file__).with_name("keysight_34970a.yaml")
    example_options = {"ac_channel": 101, "dc_channel": 102, "channels": {"a": [111, 201], "b": [112, 201]}}
    terminals: Terminals.Contacts

    def power_on(self) -> None:
        self.closed: set[int] = set()
        self._tell_bench()

    def answer(self, message: str) -> str | None:
        header, _, argument = message.partition(" ")
        if header not in ("ROUT:CLOS", "ROUT:CLOS:EXCL", "ROUT:OPEN", "ROUT:CLOS?", "ROUT:OPEN?"):
            return None
        states = [(channel in self.closed) == (header == "ROUT:CLOS?") for channel in _channels(argument)]
        return ",".join(f"{state:d}" for state in states) if header.endswith("?") else None

    def after(self, message: str) -> None:
        header, _, argument = message.partition(" ")
        match header:
            case "ROUT:CLOS":
                self.closed |= set(_channels(argument))
            case "ROUT:OPEN":
                self.closed -= set(_channels(argument))
            case "ROUT:CLOS:EXCL":
                cards = {channel // 100 for channel in _channels(argument)}
                self.closed = {each for each in self.closed if each // 100 not in cards}
                self.closed |= set(_channels(argument))
            case "SYST:CPON" if argument != "ALL":
                self.closed = {each for each in self.closed if each // 100 != float(argument) // 100}
            case "SYST:CPON" | "*RST":
                self.closed = set()
            case _:
                return
        self._tell_bench()

    def output_is_on(self) -> bool:
        return bool(self.closed)

    def _tell_bench(self) -> None:
        ac = self.options.ac_channel in self.closed
        dc = not ac if self.options.dc_channel is None else self.options.dc_channel in self.closed
        joined = {"ac": ac, "dc": dc} if self.options.ac_channel else {}
        joined |= {name: self.closed.issuperset(own) for name, own in (self.options.channels or {}).items()}
        self.terminals.connect(frozenset(name for name, is_joined in joined.items() if is_joined))
