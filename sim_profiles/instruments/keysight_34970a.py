"""The Keysight 34970A's relays, wired to the sources as its driver's options say."""

import re
from pathlib import Path

from metrobench.extend import SimulatedInstrument, Terminals


class SimulatedKeysight34970A(SimulatedInstrument):
    name = "keysight-34970a"
    profile = Path(__file__).with_name("keysight_34970a.yaml")
    example_options = {"ac_channel": 101, "dc_channel": 102}
    terminals: Terminals.Contacts

    def power_on(self) -> None:
        self.closed: set[int] = set()
        self._tell_bench()

    def answer(self, message: str) -> str | None:
        asked = re.fullmatch(r"ROUT:CLOS\? \(@([1-3][0-9]{2})\)", message)
        return asked and str(int(int(asked[1]) in self.closed))

    def after(self, message: str) -> None:
        match message.partition(" ")[0]:
            case "ROUT:CLOS":
                self.closed.add(self["last_closed"])
            case "ROUT:OPEN":
                self.closed.discard(self["last_opened"])
            case "ROUT:CLOS:EXCL":
                channel = self["last_closed_alone"]
                self.closed = {other for other in self.closed if other // 100 != channel // 100} | {channel}
            case _:
                return
        self._tell_bench()

    def output_is_on(self) -> bool:
        return bool(self.closed)

    def _tell_bench(self) -> None:
        ac = self.options.ac_channel in self.closed
        dc = not ac if self.options.dc_channel is None else self.options.dc_channel in self.closed
        self.terminals.connect(frozenset(source for source, on in (("ac", ac), ("dc", dc)) if on))
