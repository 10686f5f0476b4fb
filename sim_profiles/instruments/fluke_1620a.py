"""The Fluke 1620A: its two reply layouts and its two temperature scales."""

from datetime import UTC, datetime
from pathlib import Path

from metrobench.extend import SimulatedInstrument, Terminals


class SimulatedFluke1620A(SimulatedInstrument):
    name = "fluke-1620a"
    profile = Path(__file__).with_name("fluke_1620a.yaml")
    terminals: Terminals.Air

    def before(self, message: str) -> None:
        if message not in ("MEAS? 1", "MEAS? 2"):
            return
        channel, degrees, percent = message[-1], 0.0, 0.0  # a channel with no sensor reads zeros
        if channel == "1":
            degrees, percent = self.terminals.temperature(), self.terminals.humidity()
            if self["unit"] == "F":
                degrees = degrees * 9 / 5 + 32
        reply = f"{degrees:.3f},{percent:.2f}"
        if self["long_replies"] == "1":
            stamp = ",".join(map(str, datetime.fromtimestamp(self.clock.now(), UTC).timetuple()[:6]))
            reply = f"1,{channel},{degrees:.3f},{self['unit']},{percent:.2f},%,{stamp}"
        self[f"channel_{channel}"] = reply
