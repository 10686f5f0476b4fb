"""The Clarke-Hess 8100: its gain on each range, and standby."""

from pathlib import Path

from metrobench.extend import SimulatedInstrument, Terminals


class SimulatedClarkeHess8100(SimulatedInstrument):
    name = "clarke-hess-8100"
    profile = Path(__file__).with_name("clarke_hess_8100.yaml")
    terminals: Terminals.CurrentLoop

    def power_on(self) -> None:
        self._amplify(0.0)

    def after(self, message: str) -> None:
        if message == "OP":
            self._amplify(10.0 ** (self["range"] - 3))
        elif message in ("SB", "*RST") or message.startswith("R"):  # a change of range is a standby too
            self._amplify(0.0)

    def output_is_on(self) -> bool:
        return self.gain != 0

    def _amplify(self, gain: float) -> None:
        self.gain = gain
        self.terminals.amplify(gain)
