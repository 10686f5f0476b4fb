"""The method at the bench: the magnet's moment, the height, and then the weight with each pole down."""

import math
from collections.abc import Iterator
from functools import cached_property, partial
from statistics import fmean

from metrobench import extend
from metrobench.extend import Estimate, Run, Step, at_key, find_name, first_order_estimate, resolve_name

from .apparatus import Apparatus
from .model import equations
from .settings import Options, Settings, WeighingSeries
from .weighing import Weighing, alike, micrograms

MARGIN = 0.03  # of a field that rests on this run's weighings, beyond two standard uncertainties


class SusceptometerWeighing(extend.Procedure[Settings]):
    name = "susceptometer"
    Settings = Settings
    standards = ("susceptometer", "magnet")
    optional_standards = ("standard",)

    balance: extend.Balance | None  # without one, the operator types what the display shows

    _blocks_confirmed = False  # since this run began, or was resumed

    def steps(self) -> Iterator[Step]:
        settings = self.settings
        level = settings.settle + (settings.readings if self.balance else self.handling_time)
        duration = self.handling_time + settings.repeats * (2 * self.handling_time + 3 * level)
        for series in settings.series():
            yield Step(series.name, partial(self.weigh, series), duration, {"change": series.symbol})

    def weigh(self, series: WeighingSeries, run: Run) -> float:
        """Returns the mean change."""
        fault = series.subject == "weight" and self._too_strong(self._changes_so_far(run))
        if fault:
            raise extend.StepFailed(f"{fault} Keep the weight away, and begin again.")
        weighing = Weighing(run, self.settings, self.balance, series, *self._instructions(series))
        if not series.sign and (series.pole == "down" or not self._blocks_confirmed):
            self._ask_for_blocks(run, series)
        self._set_up(run, series)
        weighing.once()
        if series.unlike and alike(
            run.outcomes[series.unlike], weighing.changes[0], self.settings.least_change
        ):
            self._set_up(
                run,
                series,
                f"The change of {micrograms(weighing.changes[0])} is as it was for '{series.unlike}'. ",
            )
            weighing.changes.clear()
        while len(weighing.changes) < self.settings.repeats:
            weighing.once()
        return fmean(weighing.changes)

    def check(self) -> None:
        if any(find_name(name, self._magnets[:place]) for place, name in enumerate(self._magnets)):
            raise extend.ConfigError("names a magnet twice. Give two others", "settings", "other_magnets")
        fault = self._too_strong({})
        if fault:
            raise extend.ConfigError(fault, "settings", "gauge_blocks")

    def _ask_for_blocks(self, run: Run, series: WeighingSeries) -> None:
        blocks = (
            f"exactly {extend.format_quantity(series.blocks, 'm')} of gauge blocks"
            if series.blocks
            else "NO gauge blocks"
        )
        why = (
            " With fewer, the magnet may magnetise it for good."
            if series.subject == "weight" and series.blocks
            else ""
        )
        run.ask(
            f"For the {series.subject}, the empty bridge must stand on {blocks}.{why}",
            "blocks",
            repr(series.blocks),
        )
        self._blocks_confirmed = True

    def _set_up(self, run: Run, series: WeighingSeries, complaint: str = "") -> None:
        holder = "Fit the holder for the upper magnet. " if series.sign else ""
        run.ask(
            f"{complaint}With the bridge empty and {self.config.artefact.name} well away: {holder}"
            f"Stand {self._magnets[series.magnet - 1]} on the balance with its NORTH pole "
            f"{series.pole.upper()}.",
            "set up",
            f"{series.magnet} {series.pole}",
        )

    def _instructions(self, series: WeighingSeries) -> tuple[str, str]:
        if series.sign:
            _, number, pole = series.subject.split()
            name = self._magnets[int(number) - 1]
            return (
                f"Put {name} in the holder with its NORTH pole {pole.upper()}.",
                f"Take {name} out, and well away.",
            )
        name = (
            self.config.artefact.name if series.subject == "weight" else self.config.standard_name("standard")
        )
        return (
            f"Place the {series.subject}, {name}, upright on the bridge, centred over the magnet.",
            f"Take {name} off the bridge, and well away.",
        )

    def _changes_so_far(self, run: Run) -> dict[str, float]:
        done = {
            each.symbol: run.outcomes[each.name]
            for each in self.settings.series()
            if each.name in run.outcomes
        }
        if done.get("dm1_s", -1) + done.get("dm2_s", -1) > -2 * self.settings.least_change:
            raise extend.StepFailed(
                "the standard does not attract the magnet, so it gives no height. Check both."
            )
        return done

    def _too_strong(self, changes: dict[str, float]) -> str | None:
        """By the register's moment and height if it has them, and by the weighed ones: the worse counts."""
        settings, apparatus = self.settings, self._apparatus
        known = {symbol: each.estimate for symbol, each in apparatus.stated.items()}
        views = []
        stated = known | apparatus.spare
        if {"m", "Z_bare"} <= stated.keys():
            direct = settings.model_copy(update={"moment_from": "register", "height_from": "register"})
            views.append(_strongest_field(equations(direct, apparatus.weight), stated, 0.0))
        if changes.keys() - {"dm1"}:
            weighed = known | {symbol: Estimate(value) for symbol, value in changes.items()}
            views.append(_strongest_field(equations(settings, apparatus.weight), weighed, MARGIN))
        (name, limit), (field, height) = self._field_limit, max(views, default=(0.0, 0.0))
        if field <= limit:
            return None
        needed = settings.gauge_blocks + height * ((field / limit) ** (1 / 3) - 1)
        return (
            f"at {1e3 * height:.1f} mm the weight could be in {field:.0f} A/m, above the {limit:g} A/m of "
            f"class {name}, which may magnetise it for good. Make settings.gauge_blocks "
            f"{math.ceil(1e4 * needed) / 10:g} mm or more."
        )

    @cached_property
    def _field_limit(self) -> tuple[str, float]:
        classes = self.config.read(Options, "analysis").classes
        with at_key("artefact", "properties", "class"):
            name = resolve_name(self._apparatus.weight.accuracy_class, classes, "class")
        return name, classes[name].field

    @cached_property
    def _magnets(self) -> list[str]:
        return [self.config.standard_name("magnet"), *self.settings.other_magnets]

    @cached_property
    def _apparatus(self) -> Apparatus:
        return Apparatus.read(self.config, self.settings)


def _strongest_field(
    model: extend.Equations, estimates: dict[str, Estimate], margin: float
) -> tuple[float, float]:
    """Two standard uncertainties above its estimate; and the height."""
    inputs = extend.Inputs()
    for symbol in model.inputs:
        inputs.add(symbol, estimates.get(symbol, Estimate(0.0)), "")
    field = first_order_estimate(model.leading_to("H"), inputs)
    height = float(model.leading_to("Z0").evaluate(inputs.estimates()))
    return abs(field.value) * (1 + margin) + 2 * field.u, height
