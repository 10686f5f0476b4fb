"""A step-up chain: each standard's value is that of the one below it, plus the measured difference."""

import datetime
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

from metrobench.configuration.register import RegisterEntry, chain_to
from metrobench.flags import Flag
from metrobench.inputs.estimate import Estimate, StatedComponent
from metrobench.inputs.keys import ConfigError, at_key, normalise_name
from metrobench.uncertainty.inputs import Inputs

GROUP = "reference"


@dataclass
class CommonTerms:
    """Terms marked `common` that share a name are one error, which adds linearly from step to step."""

    inputs: Inputs
    point: str

    def __post_init__(self) -> None:
        self._by_name: dict[str, list[str]] = defaultdict(list)
        self._apart: dict[str, str] = {}

    def join(self, name: str, symbol: str, term: StatedComponent) -> None:
        if term.common:
            for other in self._by_name[normalise_name(name)]:
                self.inputs.correlate(other, symbol, 1.0, self.point)
            self._by_name[normalise_name(name)].append(symbol)
        else:
            self._apart.setdefault(normalise_name(name), symbol)

    def flags(self) -> Iterator[Flag]:
        for name in sorted(self._apart.keys() & self._by_name.keys()):
            common, apart = self._by_name[name][0], self._apart[name]
            yield Flag(
                "partly-common", f"'{common}' is common, but '{apart}' is not, and is independent of it."
            )


@dataclass(frozen=True)
class StepUp:
    register: Mapping[str, RegisterEntry]
    quantity: str
    unit: str

    def add(self, top: str, frequency: float, day: datetime.date, common: CommonTerms) -> list[str]:
        """Adds every rung up to `top`, as used on `day`. Returns the inputs whose sum is its value."""
        symbols = []
        for name, used in days_of_use(self.register, top, day).items():
            with at_key("register", name):
                for symbol, estimate, description, term in self._terms(name, frequency, used):
                    symbols.append(symbol)
                    if not common.inputs.has(symbol, common.point):  # or another branch has added it
                        common.inputs.add(symbol, estimate, self.unit, description, common.point, GROUP)
                        if term is not None:
                            common.join(symbol.removeprefix(f"{name}: "), symbol, term)
        return symbols

    def _terms(
        self, name: str, frequency: float, used: datetime.date
    ) -> Iterator[tuple[str, Estimate, str, StatedComponent | None]]:
        entry = self.register[name]
        path, value = entry.value_at(self.quantity, frequency)
        assert entry.certificate is not None  # an entry with values has one
        with at_key(*path):
            certified = value.certified(self.unit)
            if certified.temperature_coefficient is not None:
                raise ConfigError(
                    "is not applied in a step-up. Make it a component", "temperature_coefficient"
                )
            source = f"difference from {entry.step_from}" if entry.step_from else "value"
            yield name, certified.value, f"{source}, certificate {entry.certificate.number}", None
            for key, term in value.components.items():
                with at_key("components", key):
                    yield f"{name}: {key}", term.applied_to(0, self.unit), term.description or "", term
            if certified.drift_per_year is not None:
                years = entry.certificate.years_until(used)
                yield f"{name}: drift to {used}", certified.drift_per_year.times(years), "", None


def days_of_use(
    register: Mapping[str, RegisterEntry], top: str, day: datetime.date
) -> dict[str, datetime.date]:
    """From the bottom up. A lower rung was used on the day that the next was calibrated."""
    names = chain_to(register, top)
    certificates = [register[name].certificate for name in names[1:]]
    return dict(zip(names, [*(each.date if each else day for each in certificates), day], strict=True))


def chain_flags(register: Mapping[str, RegisterEntry], top: str, day: datetime.date) -> Iterator[Flag]:
    for name, used in days_of_use(register, top, day).items():
        entry = register[name]
        if name != top and entry.certificate and used > entry.certificate.due:
            yield Flag("overdue", f"{name} was due on {entry.certificate.due}, before its use on {used}.")
        if name != top and entry.certificate and used < entry.certificate.date:
            yield Flag(
                "certificate-later",
                f"{name} was calibrated on {entry.certificate.date}, after its use on {used}.",
            )
        if "simulated" in entry.run_flags:
            yield Flag("simulated", f"The value of {name} comes from a simulated run.")
        if others := [flag for flag in entry.run_flags if flag != "simulated"]:
            yield Flag("rung-flagged", f"The run that calibrated {name} is flagged: {', '.join(others)}.")
