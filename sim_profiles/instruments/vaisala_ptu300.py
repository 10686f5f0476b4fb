"""The Vaisala PTU300, which keeps another layout until it is given ours."""

from pathlib import Path

from metrobench.extend import SimulatedInstrument, Terminals


class SimulatedVaisalaPtu300(SimulatedInstrument):
    name = "vaisala-ptu300"
    profile = Path(__file__).with_name("vaisala_ptu300.yaml")
    terminals: Terminals.Atmosphere

    _formatted = False

    def before(self, message: str) -> None:
        self._formatted |= message.startswith("FORM")
        if message == "SEND" and self._formatted:
            air = self.terminals
            self["line"] = (
                f"{air.pressure():8.3f} {air.temperature():7.3f} {air.humidity():7.3f} {self['serial']} "
            )
