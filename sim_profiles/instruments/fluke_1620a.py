"""The Fluke 1620A: its two reply layouts and its two temperature scales."""

from datetime import UTC, datetime
from pathlib import Path

from metrobench.extend import SimulatedInstrument, Terminals


class SimulatedFluke1620A(SimulatedInstrument):
    name = "fluke-1620a"
    profile = Path(__file__).with_name("fluke_1620a.yaml")
    terminals: Terminals.Air

    def answer(self, message: str) -> str | None:
        if not message.startswith("MEAS?"):
            return None
        is_long, fields = self["long_replies"] == "1", []
        for channel in message[6:] or "12":
            degrees, percent = 0.0, 0.0  # a channel with no sensor reads zeros
            if channel == "1":
                degrees, percent = self.terminals.temperature(), self.terminals.humidity()
                if self["unit"] == "F":
                    degrees = degrees * 9 / 5 + 32
            long = f"{channel},{degrees:.3f},{self['unit']},{percent:.2f},%"
            fields.append(long if is_long else f"{degrees:.3f},{percent:.2f}")
        if is_long:
            fields = ["1", *fields, *map(str, datetime.fromtimestamp(self.clock.now(), UTC).timetuple()[:6])]
        return ",".join(fields)
