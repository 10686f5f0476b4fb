"""Gives the inputs of one point their values and uncertainties."""

import math
from collections.abc import Iterator
from dataclasses import replace
from statistics import fmean

import numpy as np

from metrobench import extend
from metrobench.extend import AnalysisError, CrossCheck, Estimate, ExtraValue, Flag, Inputs, Measurand

from . import figures
from .arrays import FloatArray
from .model import WARMING, equations
from .observation import FORM_FACTOR_LIMITS, SINE_FORM_FACTOR
from .reduction import MeasuredPoint, RawData
from .sample import Setup
from .settings import UNITS, Options, Settings

LEAST_SCATTER = 1e-4  # relative: far below any tester's uncertainty, so an outlier within it is no matter
# Among tens of results, chance gives one of these flags in many runs. They are left out where one repeat's
# standard deviation is below this share of u, since averaging nothing would then raise u by 5 % at most.
ORDER_FLAGS, SMALL_SCATTER = ("trend", "autocorrelation"), 1 / 3
HARMLESS_TREND = 1e-3  # relative, over the repeats
SLOPE_LIMIT = 0.3  # a half-width: the slope is a secant, and the waveform changes along it
DISTORTED = 5  # times settings.distortion, which counts only the harmonics that are fed back
FAR, TOO_FAR = 0.01, 0.05  # in polarisation, between the level reached and the one set
# A wattmeter shows no distortion. In saturation, that and the apparent power's error are within these
# multiples of the form factor's relative error.
DISTORTION_PER_FORM_FACTOR, APPARENT_PER_FORM_FACTOR = 10, 3

# By quantity: what is observed, the level at which it is wanted, and the symbol of the slope between them.
CURVES = {
    "P": ("power", "flux", "n_P"),
    "S": ("apparent_power", "flux", "n_S"),
    "J": ("flux", "current", "s"),
    "H": ("current", "flux", "n_H"),
}


class PointBudget:
    def __init__(
        self,
        analysis: extend.Analysis[Settings, Options],
        setup: Setup,
        raw: RawData,
        inputs: Inputs,
        every: MeasuredPoint,
        repeats: extend.Repeats,
    ) -> None:
        self._analysis, self._raw, self._inputs = analysis, raw, inputs
        self._every, self._repeats = every, repeats
        self.measured = replace(every, at=repeats.keep(every.at))
        for quantity in every.point.quantities:
            observed = (*self.measured.at, *every.below)
            if min(getattr(each, key) for each in observed for key in CURVES[quantity][:2]) <= 0:
                name = every.point.name(quantity)
                raise AnalysisError(
                    f"{name} comes out negative. Check the tester's skew and input_resistance."
                )
        self._level_flags = self._settle_level()
        voltage, current = self._add_gains(setup)
        warming = (WARMING,) if every.warming else ()
        self._model = equations(setup.sample.geometry(), voltage, current + warming)

    def measurand(self, quantity: str) -> Measurand:
        name = self.measured.point.name(quantity)
        of_repeats = self._add_inputs(self._inputs, quantity, name)
        if any(flag.code in ORDER_FLAGS for flag in of_repeats) and self._scatter_is_small(quantity, name):
            of_repeats = [flag for flag in of_repeats if flag.code not in ORDER_FLAGS]
        flags = [*self._level_flags, *self._flags(), *of_repeats]
        extras = () if quantity == "S" else self._extras()
        return Measurand(
            quantity, name, UNITS[quantity], self._model.leading_to(quantity), tuple(flags), extras
        )

    def trend(self) -> CrossCheck:
        point = self.measured.point
        slip = (
            f"This is at {point.name()}. The drive or the tester had not settled: raise settings.settle. "
            "Or a contact or the shunt is warming."
        )
        deviations = 100 * self._deviations(point.quantity)
        return self._repeats.cross_check_trend(deviations, "%", "a result", slip, 100 * HARMLESS_TREND)

    def _settle_level(self) -> list[Flag]:
        """A point that is too far from its set level to be carried there gets the level that it reached."""
        measured, circuit, point = self.measured, self._raw.circuit, self.measured.point
        if point.quantity == "P":
            reached, per_level = fmean(each.polarisation(circuit) for each in measured.at), 1.0
        else:
            reached, per_level = fmean(each.field(circuit) for each in measured.at), self._slope("J")
        distance = abs(math.log(reached / point.level) * per_level)
        note = f"{point.name()} was measured {reached / point.level - 1:+.1%} from its level."
        if distance <= TOO_FAR:
            return [Flag("far-from-set", note)] if distance > FAR else []
        renamed = replace(point, level=float(f"{reached:.4g}"))
        if renamed.name() in self._analysis.planned_repeats():
            renamed = replace(point, level=reached)
        self.measured = replace(measured, point=renamed)
        return [
            Flag(
                "other-level",
                f"{note} That is too far to carry over, so it is given as {self.measured.point.name()}. "
                "Check the sample and the tester as now stated.",
            )
        ]

    def _add_gains(self, setup: Setup) -> list[tuple[str, ...]]:
        """Returns the symbols of each channel. Points on one range, or at one frequency, share an input."""
        every, frequency, symbols = self._every, self._every.point.frequency, []
        departures = self._raw.departures(every.scales, frequency)
        for base, channel, scale, found in zip(
            ("g_u", "g_i"), setup.channels, every.scales, departures, strict=True
        ):
            on_range = f"{scale:g} {channel.unit}" if math.isfinite(scale) else f"step {every.step.number}"
            added = []
            for estimate, word, where in (
                (found.on_range, "on the range of", on_range),
                (found.at_frequency, "at", f"{frequency:.10g} Hz"),
            ):
                if estimate is None:
                    continue
                symbol = f"{base}_{where}".replace(" ", "").translate(str.maketrans(".-+", "___"))
                added.append(symbol)
                if not self._inputs.has(symbol):
                    about = f"{channel.name} gain {word} {where}, beyond {estimate.value:+.3%}"
                    source = self._analysis.config.error_source("tester", symbol)
                    self._inputs.add(symbol, replace(estimate, value=0.0), "1", about, "", "gains", source)
            symbols.append(tuple(added))
        return symbols

    def _add_inputs(self, inputs: Inputs, quantity: str, name: str) -> list[Flag]:
        """Returns the flags of the repeats."""
        measured, point, slope = self.measured, self.measured.point, self._slope(quantity)

        def add(
            symbol: str, estimate: Estimate | float, unit: str, about: str, group: str = "type A"
        ) -> None:
            stated = estimate if isinstance(estimate, Estimate) else Estimate(estimate)
            inputs.add(symbol, stated, unit, about, name, group)

        scatter, flags = self._repeats.mean(
            self._deviations(quantity), "1", quantity, resolution=LEAST_SCATTER
        )
        exponent = Estimate.from_half_width(SLOPE_LIMIT * abs(slope), slope)
        add(CURVES[quantity][2], exponent, "1", "slope of the curve", "setting")
        symbol, unit = ("H_set", "A/m") if quantity == "J" else ("J_set", "T")
        add(symbol, point.level, unit, "as set", "setting")
        add(f"shape_{quantity}", self._shape(quantity), "1", "distortion of the flux", "form")
        about, type_a = f"scatter of {self._repeats.count} repeats", replace(scatter, value=0.0)
        inputs.add(f"type_A_{quantity}", type_a, "1", about, name, "type A", scatter_of="repeats")
        add("Psi", measured.mean("flux"), "V*s", "peak flux linkage")
        add("I_p", measured.mean("current"), "A", "peak current")
        if quantity == "P":
            add("W", measured.mean("power"), "W", "mean of emf × current")
            add("F", measured.mean("form_factor"), "1", "form factor", "form")
            add("tan_phi", measured.mean("tan_phi"), "1", "reactive over active power", "phase")
            add("omega", math.tau * point.frequency, "rad/s", "angular frequency", "phase")
        if quantity == "S":
            add("E_rms", measured.mean("emf_rms"), "V", "emf")
            add("I_rms", measured.mean("current_rms"), "A", "magnetising current")
        if measured.warming:
            add("dT", measured.warming, "K", "warming by the sample's own loss", "warming")
            share = 1.0 if quantity == "P" else self._power_factor() ** 2
            add("w", share, "1", "share of the current that feeds the loss", "warming")
        return flags

    def _extras(self) -> tuple[ExtraValue, ...]:
        """The peaks as they were reached and, for a loss, the peak field that belongs to its polarisation."""
        quantity = "H" if self.measured.point.quantity == "P" else "J"
        inputs = Inputs({key: each for key, each in self._inputs.by_key.items() if not key[1]})
        self._add_inputs(inputs, quantity, quantity)

        def estimate(symbol: str) -> Estimate:
            return extend.first_order_estimate(self._model.leading_to(symbol), inputs, quantity)

        u = {}
        for name, symbol, observed in (("J_peak", "J_p", "flux"), ("H_peak", "H_p", "current")):
            scatter = self._analysis.type_a.of_mean([getattr(each, observed) for each in self.measured.at])
            type_b = estimate(symbol)
            u[name] = math.hypot(type_b.u, type_b.value * scatter.u / scatter.value)
        extras = figures.extras(self._raw.circuit, self.measured, u)
        if quantity == "J":
            return extras
        field = estimate("H")
        return (*extras, ExtraValue("H_at_level", field.value, field.u, "A/m"))

    def _scatter_is_small(self, quantity: str, name: str) -> bool:
        result = extend.first_order_estimate(self._model.leading_to(quantity), self._inputs, name)
        scatter = np.std(self._repeats.keep(list(self._deviations(quantity))), ddof=1)
        return bool(scatter < SMALL_SCATTER * result.u / result.value)

    def _slope(self, quantity: str) -> float:
        return self.measured.slope(*CURVES[quantity][:2])

    def _deviations(self, quantity: str) -> FloatArray:
        """Of every repeat from the mean of those that are used, relative and at one level."""
        (result, level, _), slope = CURVES[quantity], self._slope(quantity)
        at_one_level = [getattr(each, result) / getattr(each, level) ** slope for each in self._every.at]
        deviations: FloatArray = np.array(at_one_level) / fmean(self._repeats.keep(at_one_level)) - 1
        return deviations

    def _power_factor(self) -> float:
        return self.measured.mean("power") / self.measured.mean("apparent_power")

    def _shape(self, quantity: str) -> Estimate:
        """What distortion can do beyond the form factor's term."""
        distortion = self.measured.mean("distortion")
        apparent = 2 * distortion
        if math.isnan(distortion):
            form_error = abs(self.measured.mean("form_factor") / SINE_FORM_FACTOR - 1)
            distortion = DISTORTION_PER_FORM_FACTOR * form_error
            apparent = APPARENT_PER_FORM_FACTOR * form_error
        field = distortion * self._power_factor()
        if quantity == "J":
            return Estimate.from_half_width(field * abs(self._slope("J")))
        return Estimate.from_half_width({"P": distortion**2, "S": apparent, "H": field}[quantity])

    def _flags(self) -> Iterator[Flag]:
        measured, settings = self.measured, self._analysis.settings
        name, form_factor = measured.point.name(), measured.mean("form_factor")
        if not FORM_FACTOR_LIMITS[0] <= form_factor <= FORM_FACTOR_LIMITS[1]:
            yield Flag("form-factor", f"{name}: the form factor is {form_factor:.4f}, outside 1.111 ± 1 %.")
        if not measured.converged:
            yield Flag("not-converged", f"{name}: the feedback had not converged.")
        percent = 100 * measured.mean("distortion")
        if percent > DISTORTED * settings.distortion:
            yield Flag("distortion", f"{name}: the distortion is {percent:.2g} %.")
        if 100 * measured.overshoot > 2 * settings.tolerance:
            yield Flag(
                "overshot", f"{name}: the polarisation was {measured.overshoot:.1%} higher on the way."
            )
