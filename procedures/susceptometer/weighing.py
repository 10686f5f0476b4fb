"""Off, on, off: guides the operator, and asks again where a reading shows that something was not done."""

from dataclasses import dataclass, field
from statistics import fmean, median
from typing import NamedTuple

from metrobench.extend import Balance, Reading, Run, StepFailed, TryAgain

from .settings import Settings, WeighingSeries

TRIES = 2  # of one action
ALIKE = 0.02  # two changes that differ by a smaller fraction may be of the same thing
STABILITY_TRIES = 20
STABILITY_WAIT = 3.0  # seconds


class Level(NamedTuple):
    time: float
    kilograms: float


def change(before: Level, on: Level, after: Level) -> float:
    """With the empty readings carried to the time of the loaded one, so that linear drift cancels."""
    share = (on.time - before.time) / (after.time - before.time) if after.time > before.time else 0.5
    return on.kilograms - before.kilograms - share * (after.kilograms - before.kilograms)


def micrograms(kilograms: float) -> str:
    return f"{round(1e9 * kilograms, 1) + 0:+.1f} µg"


def alike(first: float, second: float, least: float) -> bool:
    return abs(first - second) < max(least, ALIKE * abs(first))


def is_empty_again(before: Level, on: Level, after: Level, least: float) -> bool:
    return abs(after.kilograms - before.kilograms) <= max(least, abs(on.kilograms - before.kilograms) / 2)


@dataclass
class Weighing:
    run: Run
    settings: Settings
    balance: Balance | None
    series: WeighingSeries
    place: str  # what the operator is told
    remove: str

    changes: list[float] = field(default_factory=list)
    attempt: int = 0  # the readings of a repeated position replace the earlier ones

    def once(self) -> None:
        remedy = "empty the bridge, and check the balance, the bridge and settings.least_change"
        self.changes.append(self.run.repeat_until_accepted(self._off_on_off, remedy))

    def _off_on_off(self) -> float:
        """It starts again if an action fails twice, since its first reading may be the wrong one."""
        if self.run.complaint:
            self.run.ask(f"This weighing starts again. {self.remove}", "remove", self.series.subject)
        number = len(self.changes) + 1
        before = self._level(f"{number} before")
        on = self.run.repeat_until_accepted(lambda: self._placed(number, before), tries=TRIES)
        after = self.run.repeat_until_accepted(lambda: self._removed(number, before, on), tries=TRIES)
        return change(before, on, after)

    def _placed(self, number: int, before: Level) -> Level:
        again, least = bool(self.run.complaint), self.settings.least_change
        self.run.ask(self.place, "place", self.series.subject)
        on = self._level(f"{number} on")
        seen, usual = on.kilograms - before.kilograms, median(self.changes) if self.changes else None
        if self.series.sign and seen * self.series.sign < least:
            way = "risen" if self.series.sign > 0 else "fallen"
            raise TryAgain(
                f"The reading changed by {micrograms(seen)}, and should have {way}. A magnet may be the "
                "wrong way round, or its poles may be marked wrongly."
            )
        if usual is not None and abs(seen - usual) > max(least, abs(usual) / 2):
            if again and len(self.changes) == 1 and abs(seen) >= least:
                self.changes.clear()  # twice the same against one: the first may be the wrong one
            raise TryAgain(f"The reading changed by {micrograms(seen)}, but before by {micrograms(usual)}.")
        # In one orientation the induced and the permanent force can truly cancel.
        if usual is None and abs(seen) < least and not again:
            raise TryAgain(f"The reading changed by only {micrograms(seen)}.")
        return on

    def _removed(self, number: int, before: Level, on: Level) -> Level:
        self.run.ask(self.remove, "remove", self.series.subject)
        after = self._level(f"{number} after")
        if not is_empty_again(before, on, after, self.settings.least_change):
            left = after.kilograms - before.kilograms
            raise TryAgain(f"The reading is still {micrograms(left)} from the empty one.")
        return after

    def _level(self, tag: str) -> Level:
        self.run.wait(self.settings.settle)
        self.attempt += 1
        times, values = [], []
        for _ in range(self.settings.readings if self.balance else 1):
            values.append(self._stable(f"{tag} {self.attempt}").value)
            times.append(self.run.now())
        return Level(fmean(times), fmean(values))

    def _stable(self, tag: str) -> Reading:
        for _ in range(STABILITY_TRIES):
            if self.balance is None:
                reading = self.run.ask_value(
                    "Read the balance, once it is stable.", "balance", "kg", "-12.3 µg"
                )
                reading = reading.flagged(valid="lower-bound" not in reading.flags)
            else:
                reading = self.balance.weigh()
            if self.run.record("balance", reading, tag).valid:
                return reading
            self.run.wait(STABILITY_WAIT)
        remedy = "Check that the magnet touches nothing, and the draught shield."
        if {"overload", "underload"} & set(reading.flags):
            remedy = "The force is beyond its range. Empty the bridge now, and use more gauge blocks."
        elif "adjusting" in reading.flags:
            remedy = "Wait until it has finished, and switch off its automatic adjustment."
        raise StepFailed(
            f"the balance still says {reading.describe()} after {STABILITY_TRIES} readings. {remedy}"
        )
