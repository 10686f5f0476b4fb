"""A run is made of parts. In each, the converters are wired in one way and carry one level."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

from metrobench.extend import Config, StepRecord, format_quantity

from .converter import BOTH
from .settings import Settings, point_name

AFTER_THE_INTERCHANGE = "interchanged"


def other(which: str) -> str:
    return BOTH[which == BOTH[0]]


@dataclass(frozen=True)
class Wiring:
    is_voltage: bool
    first: str | None  # the converter in the Lo position, or on arm A of the tee. None if it is not stated
    crossed: bool  # whether each converter is on the other's voltmeter

    @property
    def place(self) -> str:
        return "on arm A of the tee" if self.is_voltage else "in the Lo position"

    def voltmeter_of(self, which: str) -> str:
        return f"{other(which) if self.crossed else which}_voltmeter"

    def __str__(self) -> str:
        words = [self.first and f"{self.first} {self.place}", self.crossed and "voltmeters interchanged"]
        return ", ".join(each for each in words if each)

    def prompt(self, config: Config, meters: list[str]) -> str:
        """It says everything, since a resumed run cannot know how the bench was left."""
        how = "in parallel on the tee" if self.is_voltage else "in series"
        text = f"Connect the reference, {config.name_of('reference')}, and the artefact, "
        text += f"{config.artefact.name}, {how}, "
        if self.first:
            earthed = "" if self.is_voltage else ", next to the source's Lo terminal"
            text += f"with {config.name_of(self.first)} {self.place}{earthed}, "
        outputs = [
            f"the output of {config.name_of(which)} to the {self.voltmeter_of(which)}"
            for which in BOTH
            if which not in meters
        ]
        return (text + f"and {' and '.join(outputs)}" if outputs else text.removesuffix(", ")) + "."


@dataclass(frozen=True)
class Part:
    """It has its own switching on, warm-up and exponents, and then all frequencies."""

    number: int
    level: float  # in A or V
    wiring: Wiring
    level_name: str  # in the name of a point, where the run has several levels
    is_second: bool  # after the interchange

    def point(self, frequency: float) -> str:
        return ", ".join(filter(None, (point_name(frequency), self.level_name)))

    def named(self, what: str) -> str:
        """For a step, a check or a table of this part."""
        return ", ".join(filter(None, (what, self.level_name, AFTER_THE_INTERCHANGE * self.is_second)))

    def series(self, frequency: float) -> str:
        return self.named(point_name(frequency))

    @property
    def labels(self) -> dict[str, int]:
        return {"part": self.number} if self.number else {}

    def own(self, steps: list[StepRecord]) -> list[StepRecord]:
        return [step for step in steps if step.labels.get("part", 0) == self.number]


def arrangement(parts: Iterable[Part]) -> str:
    """Empty if nothing is stated of the wiring."""
    wirings = list(dict.fromkeys(str(part.wiring) for part in parts))
    return (
        wirings[0] if len(wirings) == 1 else "; then ".join(each or "voltmeters as named" for each in wirings)
    )


def parts_of(settings: Settings) -> list[Part]:
    """All levels come before the interchange, so that the converters are handled only once."""
    moved = "positions" in settings.interchange
    first = settings.lo_position or settings.arm_a or (BOTH[0] if moved else None)
    wirings = [Wiring(settings.voltage is not None, first, settings.voltmeters_interchanged)]
    if settings.interchange:
        crossed = wirings[0].crossed != ("voltmeters" in settings.interchange)
        wirings.append(replace(wirings[0], first=other(first) if first and moved else first, crossed=crossed))
    parts: list[Part] = []
    for wiring in wirings:
        for level in settings.levels:
            name = format_quantity(level, settings.level_unit) if len(settings.levels) > 1 else ""
            parts.append(Part(len(parts), level, wiring, name, wiring is not wirings[0]))
    return parts
