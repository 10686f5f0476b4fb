"""Gives each input of the model its value and uncertainty, at each point."""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from statistics import fmean

import numpy as np

from metrobench import extend
from metrobench.extend import AnalysisError, Estimate, Flag, Inputs, Measurand, Reduction, Result, RunData

from . import figures
from .model import equations
from .observation import FORM_FACTOR_LIMITS, SINE_FORM_FACTOR
from .reduction import WATTMETER_READINGS, MeasuredPoint, RawData
from .sample import DIMENSIONS, WIDEST_RING, Circuit, Setup
from .separation import separation_table
from .settings import UNITS, Options, Settings

LEAST_SCATTER = 1e-4  # relative: far below any tester's uncertainty, so an outlier within it is no matter
SLOPE_LIMIT = 0.3  # a half-width: the slope is a secant, and the waveform changes along it
DISTORTED = 5  # times settings.distortion, which counts only the harmonics that are fed back
FAR, TOO_FAR = 0.01, 0.05  # in polarisation, between the level reached and the one set
# A wattmeter shows no distortion. In saturation, that and the apparent power's error are within these
# multiples of the form factor's relative error.
DISTORTION_PER_FORM_FACTOR, APPARENT_PER_FORM_FACTOR = 10, 3

SAMPLING = (
    "The secondary voltage and the primary current were sampled, with digital feedback to a sinusoidal "
    "secondary voltage. Air flux, skew and the burden are taken off the waveforms."
)
WATTMETER = (
    "A power analyser read the secondary voltage and the primary current under a sinusoidal drive, with no "
    "control of the waveform. The burden is taken off; the air flux is not."
)


class PowerLossAnalysis(extend.Analysis[Settings, Options]):
    name = "power-loss"
    title = "Power loss and polarisation"
    Settings = Settings
    Options = Options

    def quantities(self) -> dict[str, str]:
        points = [point for series in self.settings.series() for point in series]
        named = {point.name(each): UNITS[each] for point in points for each in point.quantities}
        return {name[0]: unit for name, unit in named.items()} | named

    def symbols(self) -> set[str]:
        return self._model.symbols

    def planned_repeats(self) -> dict[str, int]:
        return {point.name(): self.settings.repeats for series in self.settings.series() for point in series}

    def check(self) -> None:
        Setup.read(self.config)

    def reduce(self, data: RunData) -> Reduction:
        if not any(data.outcome(step)["measured"] for step in data.finished_steps("level")):
            raise AnalysisError(
                f"no point was measured (the run's status is '{data.status}'). See its warnings."
            )
        raw = RawData(data, self._setup)
        reduction = Reduction(self._method(raw), flags=list(self._run_flags(data)))
        self._add_shared(reduction.inputs, raw)
        points = [
            (measured, self.select_repeats(data, range(1, len(measured.at) + 1), measured.point.name()))
            for measured in raw.points()
        ]
        reduction.measurands = [
            self._measurand(reduction.inputs, raw.circuit, measured, repeats, quantity)
            for quantity in UNITS
            for measured, repeats in points
            if quantity in measured.point.quantities
        ]
        kept = [replace(measured, at=repeats.keep(measured.at)) for measured, repeats in points]
        reduction.plots = figures.plots(data, raw.circuit, kept)
        reduction.tables = figures.tables(data, self._setup.sample, raw, kept)
        reduction.mark_used(WATTMETER_READINGS, data.finished_steps("air_flux")[-1:], ["empty"])
        for measured, repeats in points:
            reduction.mark_used(WATTMETER_READINGS, [measured.step], ["at"], repeats.used)
            reduction.mark_used(WATTMETER_READINGS, [measured.step], ["below"])
        return reduction

    def result_plots(self, results: list[Result]) -> list[extend.Plot]:
        return figures.result_plots(results)

    def result_tables(self, results: list[Result]) -> list[extend.Table]:
        return list(filter(None, [separation_table(self._setup.sample, results)]))

    @cached_property
    def _setup(self) -> Setup:
        return Setup.read(self.config)

    @cached_property
    def _model(self) -> extend.Equations:
        return equations(self._setup.sample)

    def _add_shared(self, inputs: Inputs, raw: RawData) -> None:
        tester, circuit, source = self._setup.tester, raw.circuit, self.config.error_source

        def left_by(estimate: Estimate, whole: float = 1.0) -> Estimate:
            return Estimate(0.0, estimate.u / whole, estimate.distribution, estimate.dof)

        for symbol, key in (("g_u", "voltage_gain"), ("g_i", "current_gain")):
            gain = tester.estimate(key)
            inputs.add(
                symbol,
                left_by(gain),
                "1",
                f"{key.replace('_', ' ')}, beyond {gain.value:+.3%}",
                group="gains",
                source=source("tester", key),
            )
        shunt = left_by(tester.estimate("shunt"), circuit.shunt) if tester.shunt else Estimate(0.0)
        about = f"shunt of {circuit.shunt:.7g} Ω, relative" if tester.shunt else "no shunt"
        inputs.add("dR", shunt, "1", about, group="shunt", source=source("tester", "shunt"))
        inputs.add(
            "dt",
            left_by(tester.estimate("skew")),
            "s",
            f"skew, beyond {1e6 * circuit.skew:g} µs",
            group="phase",
            source=source("tester", "skew"),
        )
        about = f"air flux, beyond {1e6 * circuit.mutual:.4g} µH"
        inputs.add("dM", left_by(raw.mutual), "H", about, group="air flux")
        estimates = self._setup.sample.estimates()
        for key, (symbol, unit, _) in DIMENSIONS.items():
            if symbol in estimates:
                inputs.add(
                    symbol,
                    estimates[symbol],
                    unit,
                    key.replace("_", " "),
                    group="mass, size",
                    source=source("artefact", key),
                )
        inputs.add("N1", Estimate(circuit.n1), "1", "primary turns", group="mass, size")
        inputs.add("N2", Estimate(circuit.n2), "1", "secondary turns", group="mass, size")
        inputs.add(
            "e",
            self.options.eddy_share.as_fraction(),
            "1",
            "share of the loss that goes with F²",
            group="form",
        )
        inputs.add("F_sine", Estimate(SINE_FORM_FACTOR), "1", "form factor of a sine", group="form")
        about = "loading and state of the sample, as a change of its path"
        inputs.add(
            "reproducibility", self.options.reproducibility.as_fraction(), "1", about, group="reproducibility"
        )

    def _measurand(
        self, inputs: Inputs, circuit: Circuit, every: MeasuredPoint, repeats: extend.Repeats, quantity: str
    ) -> Measurand:
        measured = replace(every, at=repeats.keep(every.at))
        point, name = measured.point, measured.point.name(quantity)

        def add(
            symbol: str, estimate: Estimate | float, unit: str, about: str, group: str = "type A"
        ) -> None:
            inputs.add(
                symbol,
                estimate if isinstance(estimate, Estimate) else Estimate(estimate),
                unit,
                about,
                name,
                group,
            )

        result, level = {"P": ("power", "flux"), "S": ("apparent_power", "flux"), "J": ("flux", "current")}[
            quantity
        ]
        if min(getattr(each, key) for each in (*measured.at, measured.below) for key in (result, level)) <= 0:
            raise AnalysisError(f"{name} comes out negative. Check the tester's skew and input_resistance.")
        slope = measured.slope(result, level)
        at_one_level = [getattr(each, result) / getattr(each, level) ** slope for each in every.at]
        deviations = np.array(at_one_level) / fmean(repeats.keep(at_one_level)) - 1
        scatter, flags = repeats.mean(deviations, "1", quantity, resolution=LEAST_SCATTER)

        exponent = {"P": "n_P", "S": "n_S", "J": "s"}[quantity]
        add(
            exponent,
            Estimate.from_half_width(SLOPE_LIMIT * abs(slope), slope),
            "1",
            "slope of the curve",
            "setting",
        )
        add(
            "H_set" if quantity == "J" else "J_set",
            point.level,
            "A/m" if quantity == "J" else "T",
            "as set",
            "setting",
        )
        add(
            f"shape_{quantity}", self._shape(measured, quantity, slope), "1", "distortion of the flux", "form"
        )
        add(f"type_A_{quantity}", replace(scatter, value=0.0), "1", f"scatter of {repeats.count} repeats")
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
        flags[:0] = _point_flags(self.settings, circuit, measured, slope if quantity == "J" else 1.0)
        extras = () if quantity == "S" else figures.extras(circuit, measured)
        return Measurand(
            quantity, name, UNITS[quantity], self._model.leading_to(quantity), tuple(flags), extras
        )

    def _shape(self, measured: MeasuredPoint, quantity: str, slope: float) -> Estimate:
        """What distortion can do beyond the form factor's term."""
        distortion = measured.mean("distortion")
        apparent = 2 * distortion
        if math.isnan(distortion):
            form_error = abs(measured.mean("form_factor") / SINE_FORM_FACTOR - 1)
            distortion, apparent = (
                DISTORTION_PER_FORM_FACTOR * form_error,
                APPARENT_PER_FORM_FACTOR * form_error,
            )
        loss_share = measured.mean("power") / measured.mean("apparent_power")
        bounds = {"P": distortion**2, "S": apparent, "J": distortion * abs(slope) * loss_share}
        return Estimate.from_half_width(bounds[quantity])

    def _run_flags(self, data: RunData) -> Iterator[Flag]:
        missed = [step.name for step in data.finished_steps("level") if not data.outcome(step)["measured"]]
        if missed:
            yield Flag("points-missing", f"Not reached, and left out: {', '.join(missed)}.")
        if not self.settings.demagnetise:
            yield Flag("not-demagnetised", "The sample was not demagnetised, which changes low-field points.")
        if self._setup.sample.is_wide:
            yield Flag("wide-ring", f"The ring's diameters differ by more than a factor of {WIDEST_RING}.")

    def _method(self, raw: RawData) -> str:
        share = self.options.eddy_share.as_fraction().value
        sentences = [
            "P is the specific total loss and S the specific apparent power at the peak polarisation named; "
            "J is the peak polarisation at the peak field strength named.",
            SAMPLING if raw.sampled else WATTMETER,
            "The sample was demagnetised at 50 Hz before each rising series."
            if self.settings.demagnetise
            else "",
            f"Each point is the mean of {self.settings.repeats} repeats, carried to its set level along the "
            "curve's measured slope.",
            f"The loss is corrected to a sine with an eddy-current share of {share:g}."
            if share
            else "The loss is not corrected for the form factor.",
        ]
        return " ".join(filter(None, sentences))


def _point_flags(
    settings: Settings, circuit: Circuit, measured: MeasuredPoint, polarisation_per_level: float
) -> Iterator[Flag]:
    point, name, form_factor = measured.point, measured.point.name(), measured.mean("form_factor")
    reached = fmean(
        each.polarisation(circuit) if point.quantity == "P" else each.field(circuit) for each in measured.at
    )
    distance = abs(math.log(reached / point.level) * polarisation_per_level)
    if distance > TOO_FAR:
        raise AnalysisError(
            f"{name} was measured {reached / point.level - 1:+.1%} from its level, by the sample and the "
            "tester as now stated. That is too far to carry over: check them, or measure again."
        )
    if distance > FAR:
        yield Flag("far-from-set", f"{name} was measured {reached / point.level - 1:+.1%} from its level.")
    if not FORM_FACTOR_LIMITS[0] <= form_factor <= FORM_FACTOR_LIMITS[1]:
        yield Flag("form-factor", f"{name}: the form factor is {form_factor:.4f}, outside 1.111 ± 1 %.")
    if not measured.converged:
        yield Flag("not-converged", f"{name}: the feedback had not converged.")
    percent = 100 * measured.mean("distortion")
    if percent > DISTORTED * settings.distortion:
        yield Flag("distortion", f"{name}: the distortion is {percent:.2g} %.")
    if 100 * measured.overshoot > 2 * settings.tolerance:
        yield Flag("overshot", f"{name}: the polarisation was {measured.overshoot:.1%} higher on the way.")
