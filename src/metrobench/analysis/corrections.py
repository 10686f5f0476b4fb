"""What the register and the artefact's keys add to a stated model: certificates, drift and temperature."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, field

from metrobench.analysis.reduction import Plot, Reduction
from metrobench.analysis.temperature import check_source, temperature_of
from metrobench.configuration.config import Config
from metrobench.configuration.register import CertifiedValue, Item
from metrobench.flags import Flag
from metrobench.inputs.estimate import Estimate, StatedValue
from metrobench.inputs.keys import ConfigError, at_key, resolve_name
from metrobench.inputs.units import unit_named
from metrobench.store.run_data import RunData, StepRecord
from metrobench.uncertainty.inputs import Inputs


@dataclass(frozen=True)
class StandardValue:
    """One value of a register entry."""

    role: str
    unit: str
    certified: CertifiedValue


@dataclass
class Corrections:
    config: Config
    results: Mapping[str, str]  # the unit of each
    standards: dict[str, StandardValue] = field(default_factory=dict)  # by symbol
    coefficients: dict[str, StatedValue] = field(default_factory=dict)  # the artefact's, by result

    @classmethod
    def read(
        cls, config: Config, words: Collection[str], results: Mapping[str, str], frequency: float | None
    ) -> "Corrections":
        """A standard enters where the model's `words` have ROLE_QUANTITY, or ROLE if it has one value."""
        found, roles = cls(config, results), dict[str, str]()
        for role in config.standards:
            name, entry = config.standard_name(role), config.standard(role)
            if roles.setdefault(name, role) != role:
                raise ConfigError(f"is {name}, like {roles[name]}. Use one symbol for it", "standards", role)
            symbols = {f"{role}_{quantity}": quantity for quantity in entry.values}
            if role in words and len(symbols) != 1:
                choice = f"Write {' or '.join(symbols)} in the model" if symbols else "Add its value to it"
                raise ConfigError(
                    f"its register entry has {len(symbols)} values. {choice}", "standards", role
                )
            if role in words:
                symbols = {role: next(iter(entry.values))}
            for symbol, quantity in symbols.items():
                if symbol in words:
                    with at_key("register", name):
                        unit = unit_named(entry.values[quantity][0].value.unit or "1")
                        found.standards[symbol] = StandardValue(
                            role, unit, entry.certified(quantity, unit, frequency, or_any=True)
                        )
        for key, coefficient in config.artefact.temperature_coefficients.items():
            with at_key("artefact", "temperature_coefficients", key):
                result = resolve_name(key, results, "result")
                coefficient.to(results[result], 1.0, per="K")
            found.coefficients[result] = coefficient
        for which, item in found._warm_items().items():
            path = ("artefact",) if which == "artefact" else ("register", config.standard_name(which))
            check_source(config, which, item, *path, sensed=which == "artefact")
        return found

    def units(self) -> dict[str, str]:
        units = {f"dT_{which}": "K" for which in self._warm_items()}
        units |= {"dT_room": "K"} if units else {}
        for symbol, standard in self.standards.items():
            units |= dict.fromkeys((f"{symbol}_cert", f"{symbol}_drift"), standard.unit)
            units[f"{symbol}_tc"] = f"{standard.unit}/K"
        return units | {f"{result}_tc": f"{self.results[result]}/K" for result in self.coefficients}

    def lines_before(self, room: bool) -> Iterator[str]:
        for symbol, each in self.standards.items():
            drift = f" + {symbol}_drift" if _matters(each.certified.drift_per_year) else ""
            warmth = (
                f" + {symbol}_tc*{_excess(each.role, room)}"
                if _matters(each.certified.temperature_coefficient)
                else ""
            )
            yield f"{symbol} = {symbol}_cert{drift}{warmth}"

    def lines_after(self, room: bool) -> Iterator[str]:
        for result in self.coefficients:
            yield f"{self.corrected(result)} = {result} - {result}_tc*{_excess('artefact', room)}"

    def corrected(self, result: str) -> str:
        return f"{result}_corrected" if result in self.coefficients else result

    def add_standards(self, reduction: Reduction, data: RunData) -> None:
        for symbol, each in self.standards.items():
            name, certified = self.config.standard_name(each.role), each.certified
            certificate = self.config.standard(each.role).certificate
            assert certificate is not None  # an entry with values has one
            years = certificate.years_until(data.started.date())
            reduction.inputs.add(
                f"{symbol}_cert", certified.value, each.unit, f"{name}: certificate {certificate.number}"
            )
            drift = certified.drift_per_year and certified.drift_per_year.times(years)
            for term, estimate, unit, what in (
                ("drift", drift, each.unit, f"drift over {years:.2f} years"),
                ("tc", certified.temperature_coefficient, f"{each.unit}/K", "temperature coefficient"),
            ):
                if estimate:
                    reduction.inputs.add(f"{symbol}_{term}", estimate, unit, f"{name}: {what}")
                else:
                    reduction.flags.append(
                        Flag("term-not-stated", f"{name}: its {what} is not stated, and taken as 0.")
                    )

    def add_temperatures(
        self, reduction: Reduction, data: RunData, steps: list[StepRecord], air: float
    ) -> None:
        """`air` is how far a standard may be from the air's temperature."""
        for which, item in (self._warm_items() | {"artefact": self.config.artefact}).items():
            found = temperature_of(which, item, self.config, data, steps, air)
            if which in self._warm_items():
                reduction.inputs.add(f"dT_{which}", found.excess, "K", found.description)
                reduction.flags += found.flags
            if found.room and not reduction.inputs.has("dT_room"):
                reduction.inputs.add("dT_room", found.room, "K", "air: within the room's limits")
            if found.condition and found.curve:
                reduction.conditions.append(found.condition)
                reduction.plots.append(
                    Plot("Sensor in the artefact", "time / min", "temperature", "degC", [found.curve])
                )

    def add_coefficient(self, inputs: Inputs, result: str, value: float) -> Iterator[Flag]:
        unit = self.results[result]
        if result in self.coefficients:
            estimate: Estimate = self.coefficients[result].to(unit, value, per="K")
            inputs.add(f"{result}_tc", estimate, f"{unit}/K", "artefact: temperature coefficient")
        elif self.config.artefact.temperature is not None:
            yield Flag("term-not-stated", f"{result} has no temperature coefficient, and holds as measured.")

    def _warm_items(self) -> dict[str, Item]:
        """Those whose temperature enters."""
        items: dict[str, Item] = {
            each.role: self.config.standard(each.role)
            for each in self.standards.values()
            if _matters(each.certified.temperature_coefficient)
        }
        return items | ({"artefact": self.config.artefact} if self.coefficients else {})


def _excess(which: str, room: bool) -> str:
    return f"(dT_{which} + dT_room)" if room else f"dT_{which}"


def _matters(estimate: Estimate | None) -> bool:
    return estimate is not None and bool(estimate.value or estimate.u)
