"""What a resonance gives its model."""

from metrobench.extend import ModelAnalysis

from .settings import Settings


class LcResonanceAnalysis(ModelAnalysis[Settings]):
    name = "lc-resonance"
    title = "Inductance by parallel resonance"
    Settings = Settings
    method = (
        "A decade capacitor in parallel with the inductor was tuned to resonance, with an LCR meter as "
        "source and detector. The frequency was counted, and the capacitor then measured on a bridge."
    )

    def readings(self) -> dict[str, tuple[str, str]]:
        return {
            "Cr": ("F", "bridge: the capacitor as tuned"),
            "Gc": ("S", "bridge: the capacitor's conductance"),
            "f": ("Hz", "counter: frequency"),
            "Cp": ("F", "detector: capacitance left at resonance"),
            "Gr": ("S", "detector: conductance at resonance"),
            "Cp0": ("F", "detector: capacitance of the open leads"),
            "G0": ("S", "detector: conductance of the open leads"),
        }
