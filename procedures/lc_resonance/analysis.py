"""What a resonance gives its model, and the cross-checks of the capacitance to ground."""

from collections.abc import Iterator

import numpy as np

from metrobench.extend import CrossCheck, Estimate, ModelAnalysis, Quantity, Reduction, RunData

from .settings import Settings

GROUND, SUBJECT = "ground-capacitance", "The capacitance to ground"
OF_GROUND = {"Cpz": 1, "Cp0": -1, "Crz": -1}  # each reading with its sign
DETECTOR_ACCURACY, DETECTOR_FLOOR = 0.002, 0.5e-12  # generous, for some tens of picofarads
SMALL_STEP = 1e-6  # of an exact input, to find the model's slope


class LcResonanceAnalysis(ModelAnalysis[Settings]):
    name = "lc-resonance"
    title = "Inductance by parallel resonance"
    Settings = Settings
    method = (
        "A decade capacitor in parallel with the inductor was tuned to resonance, with an LCR meter as "
        "source and detector. The frequency was counted, and the capacitor then measured on a bridge."
    )

    def readings(self) -> dict[str, tuple[str, str]]:
        at_zero = {
            "Cpz": ("F", "detector: the capacitor at zero, with its capacitance to ground"),
            "Crz": ("F", "bridge: the capacitor at zero"),
        }
        return {
            "Cr": ("F", "bridge: the capacitor as tuned"),
            "Gc": ("S", "bridge: the capacitor's conductance"),
            "f": ("Hz", "counter: frequency"),
            "Cp": ("F", "detector: capacitance left at resonance"),
            "Gr": ("S", "detector: conductance at resonance"),
            "Cp0": ("F", "detector: capacitance of the open leads"),
            "G0": ("S", "detector: conductance of the open leads"),
            **(at_zero if self.settings.ground_capacitance else {}),
        }

    def cross_check_readings(self, data: RunData) -> Iterator[CrossCheck]:
        ground = _ground_capacitance(data)
        if ground is None:
            yield CrossCheck.not_possible(GROUND, SUBJECT, "The capacitor was not read at zero.")
        else:
            slip = "The decade capacitor may not have been on the detector when it was read at zero."
            yield CrossCheck.at_least(GROUND, SUBJECT, ground, 0.0, "F", slip)

    def reduce(self, data: RunData) -> Reduction:
        reduction, ground = super().reduce(data), _ground_capacitance(data)
        if ground is not None and not reduction.inputs.has("Cpz") and reduction.inputs.has("Cr"):
            reduction.checks += self._against_stated_capacitances(reduction, ground)
        return reduction

    def _against_stated_capacitances(self, reduction: Reduction, ground: Estimate) -> Iterator[CrossCheck]:
        """A model that does not take the measured capacitance to ground must add as much to Cr itself."""
        model, x = reduction.measurands[0].equations, reduction.inputs.estimates()

        def slope(name: str) -> float:
            step = reduction.inputs.estimate(name).u or SMALL_STEP * x[name]
            return (
                float(model.evaluate(x | {name: x[name] + step}) - model.evaluate(x)) / step if step else 0.0
            )

        per_farad = slope("Cr")
        if not per_farad:
            return
        added = [
            reduction.inputs.estimate(name).times(slope(name) / per_farad)
            for name, stated in self.options.inputs.items()
            if Quantity.parse(f"1 {stated.own_unit.removeprefix('1')}").fits("F")
        ]
        yield CrossCheck.equal(
            GROUND,
            f"{SUBJECT}, which the model does not take from the readings,",
            ground,
            sum(each.value for each in added),
            "F",
            "It resonates with the inductor, and the bridge does not see it. In analysis.model, add "
            "Cpz - Cp0 - Crz to Cr.",
            allowances=added,
        )


def _ground_capacitance(data: RunData) -> Estimate | None:
    """What the detector sees of the capacitor at zero, and the three-terminal bridge does not."""
    repeats = [
        {name: data.readings(name, step, "").value for name in OF_GROUND}
        for step in data.finished_steps("repeat")
    ]
    complete = [each for each in repeats if all(map(len, each.values()))]
    if not complete:
        return None
    farads = [sum(sign * each[name].mean() for name, sign in OF_GROUND.items()) for each in complete]
    most = DETECTOR_ACCURACY * abs(float(complete[0]["Cpz"].mean())) + DETECTOR_FLOOR
    return Estimate.from_half_width(most, float(np.mean(farads)))
