"""Puts a standard, a short or an open at the meter's terminals: by the operator, or by a scanner."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from metrobench import extend
from metrobench.extend import ConfigError, Reading, Run, Scanner, find_name, format_quantity

from .settings import LETTERS, Settings, spoken

ZEROS = ("short", "open")


@dataclass(frozen=True)
class Wanted:
    subject: str  # a standard's role, "short" or "open"
    path: str  # for a short or an open, the standard on whose own leads it is made, if any
    prompt: str
    between: tuple[float, float]  # for the trial reading
    remedy: str


class Connections:
    """`trial` switches the signal on, waits the seconds that it is given, and takes one reading."""

    def __init__(
        self, settings: Settings, meter: extend.LcrMeter, scanner: Scanner | None, roles: Sequence[str]
    ) -> None:
        self._settings, self._meter, self._scanner, self._roles = settings, meter, scanner, roles

    def check(self) -> None:
        if self._scanner is None:
            return
        key, positions = ("instruments", "switch", "options"), self._scanner.positions
        for position in positions:
            with extend.at_key(*key):
                extend.resolve_name(position, (*LETTERS, *ZEROS), "position")
        for role in self._roles:
            if find_name(role, positions) is None:
                raise ConfigError(f"has no channels for the position {role!r}. Add them", *key)
        if self._settings.zeros == "common" and not all(find_name(zero, positions) for zero in ZEROS):
            raise ConfigError(
                "has no channels for the positions 'short' and 'open'. Add them, or set settings.zeros to "
                "'each', so that the operator makes both at each standard when the run begins",
                *key,
            )

    def by_hand(self, run: Run, wanted: Wanted, trial: Callable[[float], Reading]) -> float:
        """Returns the trial reading. Only a standard needs time to settle after it was handled."""
        settle = self._settings.switch_settle if wanted.subject in ZEROS else self._settings.settle
        self._meter.make_safe()
        self._select(wanted.path or wanted.subject)
        return run.ask_to_connect(
            wanted.prompt,
            f"{wanted.subject} {wanted.path}".strip(),
            switch_off=self._meter.make_safe,
            trial=lambda: trial(settle),
            between=wanted.between,
            remedy=wanted.remedy,
        )

    def make(self, run: Run, wanted: Wanted, trial: Callable[[float], Reading]) -> float:
        """By the scanner if it can. Returns the trial reading."""
        if self._scanner is None or wanted.path:
            return self.by_hand(run, wanted, trial)

        def switch() -> float:
            self._meter.make_safe()  # so that the contacts break no current
            self._select(wanted.subject)
            reading = trial(self._settings.switch_settle)
            if not fits(reading, wanted):
                low, high = (format_quantity(limit, reading.unit, 4) for limit in wanted.between)
                raise extend.TryAgain(
                    f"With the switch at the {spoken(wanted.subject)}, the meter reads "
                    f"{reading.describe(6)}. It should be {low} to {high}."
                )
            return reading.value

        remedy = wanted.remedy.replace("check the leads", "check the switch's channels, the leads")
        return run.repeat_until_accepted(switch, remedy)

    def _select(self, position: str) -> None:
        if self._scanner is not None:
            self._scanner.connect_to(extend.resolve_name(position, self._scanner.positions))


def fits(reading: Reading, wanted: Wanted) -> bool:
    return reading.valid and wanted.between[0] <= reading.value <= wanted.between[1]
