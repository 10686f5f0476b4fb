"""A step-up chain: each standard's value is that of the one below it, plus the measured difference."""

import datetime
from collections import defaultdict
from collections.abc import Iterator, Mapping

from metrobench.configuration.register import RegisterEntry, chain_to
from metrobench.flags import Flag
from metrobench.inputs.estimate import Estimate, StatedComponent
from metrobench.inputs.keys import ConfigError, at_key, normalise_name
from metrobench.uncertainty.inputs import Inputs

GROUP = "reference"


class StepUpChain:
    """Adds the inputs of a standard that was stepped up from others, at one frequency.

    Components that are `common` and share a name are one error, which adds linearly from step to step.

    Args:
        register: The entries by name, as in `Config.equipment`.
        quantity: A key under their `values`.
        unit: That of every input.
        frequency: In Hz.
        inputs: It gets them.
        point: The point to which they belong.
    """

    def __init__(
        self,
        register: Mapping[str, RegisterEntry],
        quantity: str,
        unit: str,
        frequency: float,
        inputs: Inputs,
        point: str,
    ) -> None:
        self._register, self._quantity, self._unit, self._frequency = register, quantity, unit, frequency
        self._inputs, self._point = inputs, point
        self._bottom = ""  # of the chain that was last added
        self._common: dict[str, list[str]] = defaultdict(list)  # their symbols, by name
        self._independent: dict[str, str] = {}

    def add_standard(self, name: str, day: datetime.date) -> list[str]:
        """Adds the entry `name`, as used on `day`, and every standard below it.

        Returns:
            The inputs whose sum is its value, for `Equations.after_sum`.

        Raises:
            ConfigError: If one of them has no value at this frequency.
        """
        days = days_of_use(self._register, name, day)
        self._bottom = next(iter(days))
        symbols = []
        for link, used in days.items():
            with at_key("register", link):
                symbols += self._add_entry(link, used)
        return symbols

    def add_component(self, name: str, component: StatedComponent, group: str) -> None:
        """Adds a component of the present step, after `add_standard`, as the input `name` in `group`.

        Raises:
            ConfigError: If its unit does not fit.
        """
        self._add_component(name, name, component, component.description or group, group, source="")

    def flags(self, name: str, day: datetime.date) -> list[Flag]:
        """The flags of a result that rests on the entry `name`, as used on `day`."""
        flags = list(_entry_flags(self._register, name, day))
        for key in sorted(self._independent.keys() & self._common.keys()):
            common, other = self._common[key][0], self._independent[key]
            note = f"'{common}' is common, but '{other}' is not, and is independent of it."
            flags.append(Flag("partly-common", note))
        return flags

    def _add_entry(self, name: str, used: datetime.date) -> list[str]:
        entry, symbols = self._register[name], [name]
        path, value = entry.value_at(self._quantity, self._frequency)
        assert entry.certificate is not None  # an entry with values has one
        with at_key(*path):
            certified = value.certified(self._unit)
            if certified.temperature_coefficient is not None:
                raise ConfigError(
                    "is not applied in a step-up. Make it a component", "temperature_coefficient"
                )
            kind = f"difference from {entry.step_from}" if entry.step_from else "value"
            about = f"{kind}, certificate {entry.certificate.number}"
            self._add(name, certified.value, about, GROUP, self._source(name, "value"))
            for key, component in value.components.items():
                symbols.append(f"{name}: {key}")
                with at_key("components", key):
                    source = self._source(name, "component", key)
                    self._add_component(
                        symbols[-1], key, component, component.description or "", GROUP, source
                    )
        if certified.drift_per_year is not None:
            years = entry.certificate.years_until(used)
            source = ("-" if years < 0 else "") + self._source(name, "drift")
            symbols.append(f"{name}: drift to {used}")
            self._add(symbols[-1], certified.drift_per_year.times(years), "", GROUP, source)
        return symbols

    def _add_component(
        self, symbol: str, name: str, component: StatedComponent, description: str, group: str, source: str
    ) -> None:
        if group == GROUP and self._inputs.has(symbol, self._point):
            return
        key = normalise_name(name)
        if component.common and self._bottom:
            source = self._source(self._bottom, "common", key)
        self._add(symbol, component.applied_to(0, self._unit), description, group, source)
        if not component.common:
            self._independent.setdefault(key, symbol)
            return
        for other in self._common[key]:
            self._inputs.correlate(other, symbol, 1.0, self._point)
        self._common[key].append(symbol)

    def _add(self, symbol: str, estimate: Estimate, description: str, group: str, source: str) -> None:
        if group != GROUP or not self._inputs.has(symbol, self._point):  # or another branch has added it
            self._inputs.add(symbol, estimate, self._unit, description, self._point, group, source)

    def _source(self, name: str, *term: str) -> str:
        return self._register[name].error_source(name, normalise_name(self._quantity), self._frequency, *term)


def days_of_use(
    register: Mapping[str, RegisterEntry], top: str, day: datetime.date
) -> dict[str, datetime.date]:
    """From the bottom up. A lower standard was used on the day that the next was calibrated."""
    names = chain_to(register, top)
    certificates = [register[name].certificate for name in names[1:]]
    return dict(zip(names, [*(each.date if each else day for each in certificates), day], strict=True))


def _entry_flags(register: Mapping[str, RegisterEntry], top: str, day: datetime.date) -> Iterator[Flag]:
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
        others = [flag for flag in entry.run_flags if flag != "simulated"]
        if others:
            yield Flag("rung-flagged", f"The run that calibrated {name} is flagged: {', '.join(others)}.")
