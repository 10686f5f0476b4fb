"""The method at the bench: the magnet's moment, the height, and then the weight with each pole down."""

import math
from collections.abc import Iterator
from functools import cached_property, partial
from statistics import fmean

from metrobench.acquisition.procedure import Procedure, Step, StepFailed
from metrobench.acquisition.run import Run
from metrobench.inputs.keys import Problem, choose, under
from metrobench.instrument.roles import Balance
from metrobench.notation import quantity

from .apparatus import Apparatus
from .geometry import field_at
from .model import equations
from .settings import Options, Series, Settings
from .weighing import Weighing, micrograms

HANDLING_TIME = 30.0  # seconds that an operator is expected to need for a prompt
# The field is judged with the moment high and the height low: by two standard uncertainties where they are
# stated, and by this share where the run has just measured them.
MARGIN = 0.01


class SusceptometerWeighing(Procedure[Settings]):
    name = "susceptometer"
    Settings = Settings
    standards = ("susceptometer", "magnet")
    optional_standards = ("standard",)

    balance: Balance | None  # without one, the operator types what the display shows

    def steps(self) -> Iterator[Step]:
        settings = self.settings
        level = settings.settle + (settings.readings if self.balance else HANDLING_TIME)
        duration = HANDLING_TIME + settings.repeats * (2 * HANDLING_TIME + 3 * level)
        for series in settings.series():
            yield Step(series.name, partial(self.weigh, series), duration, {"change": series.symbol})

    def weigh(self, series: Series, run: Run) -> float:
        """Returns the mean change."""
        if series.subject == "weight" and (fault := self._too_strong(self._changes_so_far(run))):
            raise StepFailed(f"{fault} Keep the weight away, and begin again.")
        weighing = Weighing(run, self.settings, self.balance, series, *self._instructions(series))
        self._set_up(run, series)
        weighing.once()
        other_way = run.outcomes.get(series.name.replace("north up", "north down"))
        if (
            series.subject == "weight"
            and other_way is not None
            and abs(weighing.changes[0] - other_way) < self.settings.least_change
        ):
            self._set_up(
                run, series, f"The change of {micrograms(other_way)} is as it was with the north pole down. "
            )
            weighing.changes.clear()
        while len(weighing.changes) < self.settings.repeats:
            weighing.once()
        return fmean(weighing.changes)

    def check(self) -> None:
        if self.settings.moment_from == self.settings.height_from == "register" and (
            fault := self._too_strong({})
        ):
            raise Problem(fault, "settings", "gauge_blocks")
        _ = self._field_limit

    def _set_up(self, run: Run, series: Series, complaint: str = "") -> None:
        blocks = f"{quantity(series.blocks, 'm')} of gauge blocks" if series.blocks else "no gauge blocks"
        bridge = "Fit the holder for the upper magnet." if series.sign else f"Put {blocks} under the bridge."
        run.ask(
            f"{complaint}Take everything off the bridge, and keep {self.config.artefact.name} well away. "
            f"{bridge} Stand {self._magnets[series.magnet - 1]} on the balance with its NORTH pole "
            f"{series.pole.upper()}.",
            "set up",
            f"{series.magnet} {series.pole} {series.blocks!r}",
        )

    def _instructions(self, series: Series) -> tuple[str, str]:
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
            raise StepFailed("the standard does not attract the magnet, so it gives no height. Check both.")
        return done

    def _too_strong(self, changes: dict[str, float]) -> str | None:
        model, stated = equations(self.settings, self._apparatus.weight), self._apparatus.stated
        values = dict.fromkeys(model.inputs, 0.0) | self._apparatus.values() | changes
        moment, height = (
            values.get(symbol) or model.leading_to(symbol).evaluate(values) for symbol in ("m", "Z0")
        )
        moment += 2 * stated["m"].estimate.u if "m" in stated else MARGIN * moment
        height -= 2 * stated["Z_bare"].estimate.u if "Z_bare" in stated else MARGIN * height
        name, limit = self._field_limit
        if height > 0 and field_at(moment, height) <= limit:
            return None
        needed = self.settings.gauge_blocks + (moment / (math.tau * limit)) ** (1 / 3) - height
        return (
            f"at {1e3 * height:.1f} mm the weight could be in {field_at(moment, abs(height)):.0f} A/m, above "
            f"the {limit:g} A/m of class {name}, which may magnetise it for good. Make "
            f"settings.gauge_blocks {math.ceil(1e4 * needed) / 10:g} mm or more."
        )

    @cached_property
    def _field_limit(self) -> tuple[str, float]:
        classes = self.document.validate(Options, "analysis").classes
        with under("artefact", "properties", "class"):
            name = choose(self._apparatus.weight.accuracy_class, classes, "class")
        return name, classes[name].field

    @cached_property
    def _magnets(self) -> list[str]:
        return [self.config.standard_name("magnet"), *self.settings.other_magnets]

    @cached_property
    def _apparatus(self) -> Apparatus:
        return Apparatus.read(self.config, self.document, self.settings)
