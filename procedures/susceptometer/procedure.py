"""The method at the bench: the magnet's moment, the height, and then the weight with each pole down."""

import math
from collections.abc import Iterator
from functools import cached_property, partial
from statistics import fmean
from typing import NamedTuple

from metrobench import extend
from metrobench.extend import Estimate, Run, Step, at_key, find_name, first_order_estimate, resolve_name

from .apparatus import Apparatus
from .model import equations
from .reduction import FEWEST
from .settings import Options, Settings, WeighingSeries
from .weighing import Weighing, alike, micrograms

MARGIN = 0.03  # of a field that rests on this run's weighings, beyond two standard uncertainties
# The last series of the magnets, of the standard and of the check standard.
CHECKED_AFTER = ("dm_23r", "dm2_s", "dm2_c")


class _Field(NamedTuple):
    """One estimate of the field at the weight's base."""

    strength: float
    height: float
    weighed_by: str = ""  # what it rests on, if that is more than the register


class SusceptometerWeighing(extend.Procedure[Settings]):
    name = "susceptometer"
    Settings = Settings
    standards = ("susceptometer", "magnet")
    optional_standards = ("standard", "check_standard")

    balance: extend.Balance | None  # without one, the operator types what the display shows

    _stack = ""  # whose gauge blocks were last confirmed, since this run began or was resumed

    def steps(self) -> Iterator[Step]:
        settings = self.settings
        level = settings.settle + (settings.readings if self.balance else self.handling_time)
        duration = self.handling_time + settings.repeats * (2 * self.handling_time + 3 * level)
        for series in self._series:
            action, labels = partial(self.weigh, series), {"change": series.symbol}
            yield Step(series.name, action, duration, labels, cross_check=series.symbol in CHECKED_AFTER)

    def weigh(self, series: WeighingSeries, run: Run) -> float:
        """Returns the mean change."""
        fault = series.subject == "weight" and self._too_strong(self._changes_so_far(run))
        if fault:
            raise extend.StepFailed(f"{fault} Keep the weight away, and begin again.")
        weighing = Weighing(run, self.settings, self.balance, series, *self._instructions(series))
        if not series.sign:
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
        while len(weighing.changes) < FEWEST:
            weighing.once()
        stop = run.early_stop(series.name)
        while len(weighing.changes) < self.settings.repeats and not stop.is_enough(weighing.changes):
            weighing.once()
        return fmean(weighing.changes)

    def check(self) -> None:
        if any(find_name(name, self._magnets[:place]) for place, name in enumerate(self._magnets)):
            raise extend.ConfigError("names a magnet twice. Give two others", "settings", "other_magnets")
        if self.settings.poles_interchanged:
            raise extend.ConfigError(
                "corrects a finished run. Remove it, and mark the magnet's true north pole",
                "settings",
                "poles_interchanged",
            )
        fault = self._too_strong({})
        if fault:
            raise extend.ConfigError(fault, "settings", "gauge_blocks")

    def _ask_for_blocks(self, run: Run, series: WeighingSeries) -> None:
        stack = "standard" if series.subject == "standard" else "weight"
        if stack == self._stack:
            return
        blocks = (
            f"exactly {extend.format_quantity(series.blocks, 'm')} of gauge blocks"
            if series.blocks
            else "NO gauge blocks"
        )
        check = ", and the check standard before it" if series.subject == "check standard" else ""
        why = (
            " With fewer, the magnet may magnetise it for good."
            if stack == "weight" and series.blocks
            else ""
        )
        run.ask(
            f"For the {stack}{check}, the empty bridge must stand on {blocks}.{why}",
            "blocks",
            repr(series.blocks),
        )
        self._stack = stack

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
        name = self.config.name_of(
            "artefact" if series.subject == "weight" else series.subject.replace(" ", "_")
        )
        return (
            f"Place the {series.subject}, {name}, upright on the bridge, centred over the magnet.",
            f"Take {name} off the bridge, and well away.",
        )

    def _changes_so_far(self, run: Run) -> dict[str, float]:
        done = {each.symbol: run.outcomes[each.name] for each in self._series if each.name in run.outcomes}
        if done.get("dm1_s", -1) + done.get("dm2_s", -1) > -2 * self.settings.least_change:
            raise extend.StepFailed(
                "the standard does not attract the magnet, so it gives no height. Check both."
            )
        return done

    def _too_strong(self, changes: dict[str, float]) -> str | None:
        name, limit = self._field_limit
        field = max(self._fields(changes), default=None)
        if field is None or field.strength <= limit:
            return None
        blocks = self.settings.gauge_blocks
        needed = blocks + field.height * ((field.strength / limit) ** (1 / 3) - 1)
        remedy = "Make"
        if field.weighed_by:
            remedy = (
                f"That follows from weighing {field.weighed_by}. The gauge blocks may be lower than stated, "
                "or the magnet stronger than the register says, or the register is wrong about "
                f"{field.weighed_by}. If all is right, make"
            )
        return (
            f"at {1e3 * field.height:.1f} mm the weight could be in {field.strength:.0f} A/m, above the "
            f"{limit:g} A/m of class {name}, which may magnetise it for good. {remedy} settings.gauge_blocks "
            f"{math.ceil(1e4 * needed) / 10:g} mm or more."
        )

    def _fields(self, changes: dict[str, float]) -> Iterator[_Field]:
        """By the register, by a moment or a height that was weighed, and by the check standard."""
        settings, apparatus = self.settings, self._apparatus
        # A magnet whose shape is not stated is taken for a dipole here.
        known = {symbol: each.estimate for symbol, each in apparatus.stated.items() if symbol != "k_m"}
        direct = settings.model_copy(update={"moment_from": "register", "height_from": "register"})
        if {"m", "Z_bare"} <= (known | apparatus.spare).keys():
            field, height = _estimates(equations(direct, apparatus), known | apparatus.spare, "H", "Z0")
            yield _Field(field.value + 2 * field.u, height.value)
        if not changes:
            return
        model = equations(settings, apparatus)
        known |= {symbol: Estimate(value) for symbol, value in changes.items()}
        if settings != direct:
            field, height = _estimates(model, known, "H", "Z0")
            weighed = "the standard" if settings.height_from == "standard" else "the magnets"
            yield _Field(field.value * (1 + MARGIN) + 2 * field.u, height.value, weighed)
        if changes.get("dm1_c", 0) + changes.get("dm2_c", 0) < 0:
            # With no margin: the others have one, and this is only to show that they are wrong.
            field, height = _estimates(model, known, "H_by_c", "Z0_by_c")
            yield _Field(field.value, height.value, "the check standard")

    @cached_property
    def _field_limit(self) -> tuple[str, float]:
        weight, classes = self._apparatus.weight, self.config.read(Options, "analysis").classes
        with at_key("artefact", "properties", "class"):
            name = resolve_name(weight.accuracy_class, classes, "class")
        return name, classes[name].field

    @cached_property
    def _series(self) -> list[WeighingSeries]:
        return self.settings.series(self._apparatus.has_check_standard)

    @cached_property
    def _magnets(self) -> list[str]:
        return [self.config.standard_name("magnet"), *self.settings.other_magnets]

    @cached_property
    def _apparatus(self) -> Apparatus:
        return Apparatus.read(self.config, self.settings)


def _estimates(model: extend.Equations, known: dict[str, Estimate], *symbols: str) -> list[Estimate]:
    """An input that is not `known` is zero."""
    inputs = extend.Inputs()
    for symbol in model.inputs:
        inputs.add(symbol, known.get(symbol, Estimate(0.0)), "")
    return [first_order_estimate(model.leading_to(symbol), inputs) for symbol in symbols]
