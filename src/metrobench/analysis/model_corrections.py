"""The lines that the register and the artefact's keys add to a model that stands in a configuration."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, field

from metrobench.analysis.corrections import ROOM, Corrections
from metrobench.configuration.config import ARTEFACT, Config
from metrobench.configuration.register import CertifiedValue
from metrobench.flags import Flag
from metrobench.inputs.estimate import Estimate
from metrobench.inputs.keys import ConfigError, at_key, resolve_name


@dataclass(frozen=True)
class StandardValue:
    """One value of a register entry."""

    role: str
    quantity: str
    unit: str
    certified: CertifiedValue


@dataclass
class ModelCorrections:
    config: Config
    results: Mapping[str, str]  # the unit of each
    frequency: float | None
    standards: dict[str, StandardValue] = field(default_factory=dict)  # by symbol
    corrected_results: list[str] = field(default_factory=list)  # those with a temperature coefficient

    @classmethod
    def read(
        cls, config: Config, words: Collection[str], results: Mapping[str, str], frequency: float | None
    ) -> "ModelCorrections":
        """A standard enters where the model's `words` have ROLE_QUANTITY, or ROLE if it has one value."""
        found, roles = cls(config, results, frequency), dict[str, str]()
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
                        unit = entry.values[quantity][0].value.canonical_unit
                    certified = config.certified(role, quantity, unit, frequency, or_any=True)
                    found.standards[symbol] = StandardValue(role, quantity, unit, certified)
        for key, coefficient in config.artefact.temperature_coefficients.items():
            with at_key("artefact", "temperature_coefficients", key):
                result = resolve_name(key, results, "result")
                coefficient.to(results[result], 1.0, per="K")
            found.corrected_results.append(result)
        for role in found.temperature_symbols():
            Corrections.check_temperature(config, role, has_thermometer_role=role == ARTEFACT)
        return found

    def temperature_symbols(self) -> dict[str, str]:
        """By role, of the items whose temperature enters."""
        roles = [
            each.role for each in self.standards.values() if _matters(each.certified.temperature_coefficient)
        ]
        if self.corrected_results:
            roles.append(ARTEFACT)
        return {role: f"dT_{role}" for role in roles}

    def units(self) -> dict[str, str]:
        units = dict.fromkeys(self.temperature_symbols().values(), "K")
        units |= {ROOM: "K"} if units else {}
        for symbol, standard in self.standards.items():
            units |= dict.fromkeys((f"{symbol}_cert", f"{symbol}_drift"), standard.unit)
            units[f"{symbol}_tc"] = f"{standard.unit}/K"
        return units | {f"{result}_tc": f"{self.results[result]}/K" for result in self.corrected_results}

    def lines_before(self, temperatures: Mapping[str, str]) -> Iterator[str]:
        """`temperatures` has what stands for each such symbol, once that is known."""
        for symbol, each in self.standards.items():
            terms = [f"{symbol}_cert"]
            if _matters(each.certified.drift_per_year):
                terms.append(f"{symbol}_drift")
            if _matters(each.certified.temperature_coefficient):
                terms.append(f"{symbol}_tc*{_excess(each.role, temperatures)}")
            yield f"{symbol} = {' + '.join(terms)}"

    def lines_after(self, temperatures: Mapping[str, str]) -> Iterator[str]:
        for result in self.corrected_results:
            yield f"{self.corrected(result)} = {result} - {result}_tc*{_excess(ARTEFACT, temperatures)}"

    def corrected(self, result: str) -> str:
        return f"{result}_corrected" if result in self.corrected_results else result

    def add_standards(self, corrections: Corrections) -> Iterator[Flag]:
        for symbol, each in self.standards.items():
            yield from corrections.add_standard(
                each.role,
                each.quantity,
                each.unit,
                (f"{symbol}_cert", f"{symbol}_drift", f"{symbol}_tc"),
                self.frequency,
                or_any=True,
                label=self.config.standard_name(each.role),
            )


def _excess(role: str, temperatures: Mapping[str, str]) -> str:
    return temperatures.get(f"dT_{role}", f"dT_{role}")


def _matters(estimate: Estimate | None) -> bool:
    return estimate is not None and bool(estimate.value or estimate.u)
