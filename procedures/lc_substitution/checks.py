"""The cross-checks of the standards. The meter is no standard, but it is good enough to expose a slip."""

import math
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

import numpy as np

from metrobench.extend import CrossCheck, Estimate, Reduction, RunData, StepRecord

from .cycles import POSITIONS, is_complete, last_digit, one_cycle
from .leads import add_leads
from .standards import RegisteredValue, main_and_loss, without_leads

if TYPE_CHECKING:
    from .analysis import LcSubstitutionAnalysis

# A good meter's basic accuracy, by speed. It does worse on very low and very high impedances, so without
# a stated accuracy it may also be wrong by these ohms in series, and these siemens in parallel.
USUAL_ACCURACY = {"short": 0.001, "medium": 0.0005, "long": 0.0005}
SERIES_FLOOR, PARALLEL_FLOOR = 1e-3, 1e-9


class StandardChecks:
    """Of a run whose leads have been read."""

    def __init__(self, analysis: "LcSubstitutionAnalysis", data: RunData) -> None:
        self._analysis, self._data = analysis, data
        self._kind, self._options = analysis.settings.kind, analysis.options
        frequencies = data.readings("frequency").value
        self._omega = math.tau * float(
            frequencies.mean() if len(frequencies) else analysis.settings.frequency
        )
        scratch = Reduction("")
        add_leads(scratch, data, analysis.settings, analysis.options)
        self._leads = scratch.inputs

    def of_reference(self, steps: Sequence[StepRecord]) -> Iterator[CrossCheck]:
        """From its readings in these steps. Their median is taken, which a missed swap does not move."""
        kind, data = self._kind, self._data
        blocks = [
            [data.readings(channel, step, tag).value for step in steps for tag in ("S0", "S1", "S2")]
            for channel in kind.channels
        ]
        if not all(any(map(len, each)) for each in blocks):
            return
        immittance = self._net([float(np.median(np.concatenate(each))) for each in blocks])
        digits = [last_digit(data, channel, steps, ("S0", "S1", "S2")) for channel in kind.channels]
        gain, phase = self._meter_errors(immittance)
        reactive, lossy = abs(immittance.imag), abs(immittance.real)
        most = {
            kind.main: (gain * reactive + phase * lossy) / self._omega + digits[0],
            kind.loss: (gain * lossy + phase * reactive + digits[1]) / self._loss_scale(immittance),
        }
        suspects = (
            "Another standard may be connected, the two may be interchanged, or the register may be wrong."
        )
        if not self._leads.has("A_other"):
            suspects += f" This run did not read the {self._analysis.settings.other_kind.zero} of the leads."
        for quantity, unit in self._analysis.quantities().items():
            registered = RegisteredValue.during(self._analysis, "reference", quantity, unit, data, steps)
            yield CrossCheck.equal(
                "reference-value" if quantity == kind.main else "reference-loss",
                f"The meter's reading of the reference's {quantity}",
                main_and_loss(kind, immittance, self._omega)[quantity],
                registered.value,
                unit,
                f"{suspects} If the meter is less accurate here, state analysis.meter_accuracy.",
                allowances=[
                    Estimate.from_half_width(most[quantity]),
                    *registered.errors,
                    *self._lead_errors(immittance, quantity),
                ],
                flag="reference-disagrees",
            )

    def of_check_standard(self) -> Iterator[CrossCheck]:
        """It is measured against the reference as the artefact is, in one cycle."""
        analysis, kind, data = self._analysis, self._kind, self._data
        name = analysis.config.standard_name("check")
        steps = [step for step in data.finished_steps("check") if is_complete(data, kind.channels, step)][-1:]
        if not steps:
            yield CrossCheck.not_possible("check-standard", name, "It has no cycle with valid readings.")
            return
        reference, check = map(
            self._net, zip(*(one_cycle(data, channel, steps[0]) for channel in kind.channels), strict=True)
        )
        at_reference = {
            quantity: RegisteredValue.during(analysis, "reference", quantity, unit, data, steps)
            for quantity, unit in analysis.quantities().items()
        }
        # The reference calibrates the meter: in gain, and in phase too if its loss is known.
        reactive = self._omega * at_reference[kind.main].value
        lossy = reference.real * reactive / reference.imag
        if kind.loss in at_reference:
            lossy = at_reference[kind.loss].value * self._loss_scale(complex(0, reactive))
        found = main_and_loss(kind, check / reference * complex(lossy, reactive), self._omega)
        ratio = check.imag / reference.imag

        for channel, (quantity, unit) in zip(kind.channels, analysis.quantities().items(), strict=False):
            if not analysis.config.standard("check").has(quantity):
                continue
            is_main = quantity == kind.main
            to_result = 1.0 if is_main else 1 / self._loss_scale(check)
            span = abs(check - reference) * (1 / self._omega if is_main else to_result)
            digit = last_digit(data, channel, steps, POSITIONS) * to_result
            registered = RegisteredValue.during(analysis, "check", quantity, unit, data, steps)
            yield CrossCheck.equal(
                "check-standard",
                f"{quantity} of the check standard {name}",
                found[quantity],
                registered.value,
                unit,
                "The reference or the check standard has changed, the register is wrong about one of them, "
                "or a connection is poor.",
                allowances=[
                    *registered.errors,
                    *(each.times(1 if quantity == "D" else ratio) for each in at_reference[quantity].errors),
                    *analysis.meter_terms(quantity, span, digit, found[quantity]),
                    *(each.times(ratio - 1) for each in self._lead_errors(reference, quantity)),
                    self._repeatability(channel).times(to_result),
                ],
            )

    def _repeatability(self, channel: str) -> Estimate:
        """Of one cycle's difference, from each pair of successive connections of the reference so far."""
        data = self._data
        steps = [step for step in data.steps if step.finished]
        blocks = (data.readings(channel, step, tag).value for step in steps for tag in ("S0", "S1", "S2"))
        changes = np.diff([block.mean() for block in blocks if len(block)])
        # A change has twice the variance of a connection, and a cycle has one and a half times it.
        return Estimate(0.0, math.sqrt(0.75 * float(np.mean(changes**2))), dof=len(changes))

    def _net(self, reading: Sequence[float]) -> complex:
        return without_leads(reading, self._leads.estimates() | {"omega": self._omega})

    def _loss_scale(self, immittance: complex) -> float:
        """The loss as it is read, over the loss as it is reported."""
        return 1.0 if self._kind.loss == "Rs" else abs(immittance.imag) or math.nan

    def _meter_errors(self, immittance: complex) -> tuple[float, float]:
        """The most that its gain and its phase can be wrong."""
        stated, phase = self._options.meter_accuracy, self._options.meter_phase
        if stated is not None:
            gain = stated / 100
        else:
            size = abs(immittance) or math.nan
            ohms = size if self._kind.loss == "Rs" else 1 / size
            gain = USUAL_ACCURACY[self._analysis.settings.speed] + SERIES_FLOOR / ohms + PARALLEL_FLOOR * ohms
        return gain, gain if phase is None else phase

    def _lead_errors(self, immittance: complex, quantity: str) -> list[Estimate]:
        """What the leads' uncertainty does to one standard's reading."""
        if quantity != self._kind.main:
            return [self._leads.estimate("B0").times(1 / self._loss_scale(immittance))]
        slopes = {
            "A0": 1.0,
            "A0_lay": 1.0,
            "A_other": abs(immittance) ** 2,
            "A_other_lay": abs(immittance) ** 2,
        }
        return [self._leads.estimate(name).times(by) for name, by in slopes.items() if self._leads.has(name)]
