"""Decides for each value in °C whether it is a temperature, which gets 273.15 K added, or a difference.

It is a temperature if the model takes its difference from another temperature, or gives it as the result. It
is a difference if the model only adds it to a temperature, or multiplies it by a temperature coefficient. Any
other use is refused, and so is a value for which both interpretations fit and give different results.
"""

import itertools
import math
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping
from dataclasses import replace

from metrobench.errors import AnalysisError
from metrobench.flags import Flag
from metrobench.inputs.estimate import Estimate
from metrobench.inputs.keys import ConfigError
from metrobench.inputs.units import CELSIUS, ZERO_CELSIUS, to_si
from metrobench.uncertainty.dimensions import Dimension
from metrobench.uncertainty.equations import Equations, UnitScale
from metrobench.uncertainty.temperature_uses import KELVIN, TemperatureUse, TracedValue

NEAR_ZERO = 5.0  # °C: a value within it is as likely a correction as a temperature
LOWEST_TEMPERATURE = 50.0  # K: a value above it counts as a temperature
LARGEST_RISE = 200.0  # K: a value between the two could also be a rise in temperature
MOST_INTERPRETATIONS = 5000  # of one model, that are tried

Names = frozenset[str]


class CelsiusResolver:
    """Tries each interpretation of a model's values in °C, and keeps the one that fits all their uses."""

    def __init__(
        self,
        equations: Equations,
        traced: Equations,
        estimates: Mapping[str, Estimate],
        units: Mapping[str, str],
        kinds: Mapping[str, str],
        unit: str,
    ) -> None:
        """`traced` are the `equations`, parsed with TRACE_FUNCTIONS. `unit` is that of their result."""
        self._equations, self._units = equations, {name: units[name] for name in estimates}
        self._values = {name: x.value * to_si(units[name]) for name, x in estimates.items()}
        self._uses: list[TemperatureUse] = []
        # Moved by a part of u, so that a zero hides nothing.
        self._probe = {name: (x.value + x.u / 8) * to_si(units[name]) for name, x in estimates.items()}
        result = traced.evaluate(
            {
                name: TracedValue.of_input(self._uses, name, self._probe[name], units[name], unit)
                for name in estimates
            }
        )
        self._result = result if isinstance(result, TracedValue) else TracedValue([], result, Dimension())
        named = [name for name in estimates if Dimension.of(units[name]) == KELVIN]
        self._undecided = [name for name in named if units[name] == CELSIUS and name not in kinds]
        self._large = frozenset(name for name in self._undecided if not abs(self._values[name]) <= NEAR_ZERO)
        self._known_temperatures = frozenset(  # as temperatures
            name
            for name in named
            if kinds.get(name) == "temperature"
            or (
                name not in kinds
                and CELSIUS not in units[name]
                and not self._values[name] <= LOWEST_TEMPERATURE
            )
        )
        self._stated = bool(kinds.keys() & named)
        self._rises = [name for name in named if name in self._known_temperatures - kinds.keys()]
        self._rises = [name for name in self._rises if self._values[name] < LARGEST_RISE]

    def resolve(self, unit: str, kind: str | None) -> tuple[Equations, list[Flag]]:
        """Returns the scaled equations for a result in `unit`. Raises ConfigError if a °C is ambiguous."""
        temperatures = self._temperatures(unit, kind) if self._undecided else self._known_temperatures
        differences = [name for name in self._undecided if name not in temperatures]
        flags = (
            [Flag("celsius", f"In °C, and taken as differences: {', '.join(differences)}.")]
            if differences
            else []
        )
        for use in (
            use for use in self._uses if "celsius" in use.coefficients and _weight(use.terms, temperatures)
        ):
            names = ", ".join(name for name in use.terms if name in temperatures)
            flags.append(
                Flag("celsius", f"{names} counts from 0 K, although a coefficient per °C multiplies it.")
            )
        flags += self._kelvin_flags(unit, kind)
        is_temperature = unit == CELSIUS and self._gives_a_temperature(temperatures, kind)
        return replace(
            self._scaled(temperatures), unit=UnitScale(to_si(unit), ZERO_CELSIUS if is_temperature else 0.0)
        ), flags

    def _kelvin_flags(self, unit: str, kind: str | None) -> Iterator[Flag]:
        """Flags values in K that stand beside °C. Raises ConfigError if their sum is an ambiguous result."""
        for name in self._rises:
            if unit == CELSIUS and name in self._result.terms and self._result.terms.keys() & self._large:
                raise ConfigError(
                    f"{self._values[name]:g} K could be a temperature or a difference here. Add 'kind: "
                    "temperature' or 'kind: difference'",
                    *("inputs", name),
                )
            if any(name in terms and terms.keys() & self._large for terms in self._sums()):
                yield Flag("celsius", f"{name} is taken as a temperature, since it is above 50 K.")
        has_no_zero = not (self._undecided or self._known_temperatures or self._stated or kind)
        per_degree = [own for own in self._units.values() if CELSIUS in own and "delta" not in own]
        if unit == "K" and has_no_zero and per_degree:
            yield Flag("celsius", "The result is a difference: nothing in the model makes it count from 0 K.")

    def _temperatures(self, unit: str, kind: str | None) -> Names:
        interpretations = sorted(
            self._interpretations(), key=lambda each: (-len(each & self._large), len(each))
        )
        fits = {each: fit for each in interpretations if (fit := self._fit(each, unit, kind))}
        best = next((each for each, fit in fits.items() if fit == "sure"), None)
        if best is None and self._large and self._is_free_of_zero(self._large | self._known_temperatures):
            return self._large | self._known_temperatures
        if best is None:
            raise self._ambiguity_error(self._ambiguous_input(interpretations[0]))
        for other in (other for other in fits if len(other & self._large) >= len(best & self._large)):
            if not all(map(_equal, self._effects(best, unit), self._effects(other, unit))):
                raise self._ambiguity_error(next(name for name in self._undecided if name in best ^ other))
        return best

    def _is_free_of_zero(self, temperatures: Names) -> bool:
        """Whether the result depends only on differences of these temperatures, as in a*t - a*t0."""
        try:
            result = self._scaled(temperatures).evaluate(self._typed(self._probe))
        except AnalysisError:
            return False
        return len(temperatures) > 1 and bool(abs(self._follows(temperatures)) < 1e-13 * abs(result))

    def _interpretations(self) -> Iterator[Names]:
        """Yields each possible set of temperatures. Of inputs that enter alike, only the count matters."""
        alike = defaultdict(list)
        for name in sorted(self._undecided, key=lambda name: -abs(self._values[name])):
            alike[name in self._large, *(terms.get(name, 0) for terms in self._sums())].append(name)
        choices = [[names[:n] for n in range(len(names) + 1)] for names in alike.values()]
        if (
            math.prod(map(len, choices)) > MOST_INTERPRETATIONS
        ):  # then only each single departure from the likeliest
            likeliest = self._large | self._known_temperatures
            yield from (
                likeliest,
                self._known_temperatures,
                *(likeliest ^ {name} for name in self._undecided),
            )
        else:
            yield from (self._known_temperatures.union(*chosen) for chosen in itertools.product(*choices))

    def _sums(self) -> list[Mapping[str, float]]:
        return [self._result.terms, *(use.terms for use in self._uses)]

    def _effects(self, temperatures: Names, unit: str) -> list[float]:
        """Returns what an interpretation does to each sum. Equal effects give the same result."""
        of_result, *of_uses = (_weight(terms, temperatures) for terms in self._sums())
        if unit == CELSIUS:
            of_result -= round(of_result)
        return [of_result, *of_uses]

    def _fit(self, temperatures: Names, unit: str, kind: str | None) -> str:
        """Returns 'sure' if the interpretation fits, and '' if it does not.

        One that is 'possible' cannot be ruled out, but is never chosen.
        """
        fits = {self._fit_of_use(use, temperatures) for use in self._uses}
        fits.add(self._fit_of_result(temperatures, unit, kind))
        if "" in fits:
            return ""
        return "possible" if "possible" in fits else "sure"

    def _fit_of_result(self, temperatures: Names, unit: str, kind: str | None) -> str:
        terms = self._result.terms
        if not terms.keys() & set(self._undecided):
            return "sure"
        weight, is_anchored = _weight(terms, temperatures), bool(terms.keys() & temperatures)
        if _equal(weight, 1):
            return "" if kind == "difference" or "delta" in unit else "sure"
        if not _equal(weight, 0) or kind == "temperature":
            return ""
        if is_anchored or kind or "delta" in unit:
            return "sure"
        if terms.keys() & self._large:
            return ""
        return "sure" if unit == CELSIUS else "possible"

    def _fit_of_use(self, use: TemperatureUse, temperatures: Names) -> str:
        own = [name for name in use.terms if name in self._undecided]
        weight, chosen = _weight(use.terms, temperatures), [name for name in own if name in temperatures]
        if not own or (_equal(weight, 0) and use.terms.keys() & temperatures):
            return "sure"
        is_coefficients = bool(use.coefficients & {"celsius", "relative", "kelvin"})
        if _equal(weight, 0):  # all are differences
            return "sure" if self._takes_differences(use, own) else ""
        if not chosen:  # they correct a temperature, unless they are taken from it
            return "sure" if all(use.terms[name] * weight > 0 or not is_coefficients for name in own) else ""
        if is_coefficients or not _equal(abs(weight), 1):
            return ""
        if all(map(self._is_known, chosen)):
            return "sure"
        return "possible" if "gas" in use.coefficients else ""

    def _takes_differences(self, use: TemperatureUse, own: list[str]) -> bool:
        large = [name for name in own if name in self._large]
        if large and _equal(_weight(use.terms, large), 0):
            return True
        kelvins = (name for name in use.terms if name not in own and abs(self._values[name]) > 1)
        if any(use.terms[name] * use.terms[other] < 0 for name in kelvins for other in large):
            return False  # 4.2 K - 20 °C
        if "celsius" in use.coefficients:
            return True
        if "gas" in use.coefficients or (large and self._known_temperatures):
            return False
        if use.coefficients & {"relative", "kelvin"}:
            return use.corrects or not large
        # 1 + t/T0 is a correction if T0 is the scale's zero. In 1 - t/T it is not.
        return (
            bool(use.coefficients)
            and use.corrects
            and all(_equal(self._values[name], ZERO_CELSIUS) for name in self._known_temperatures)
        )

    def _is_known(self, name: str) -> bool:
        """Whether an input is surely a temperature: it is subtracted from one, or the result follows it."""
        others = (self._large | self._known_temperatures) - {name}
        if name in self._large and any(
            terms.get(name, 0) * terms.get(other, 0) < 0 for terms in self._sums() for other in others
        ):
            return True
        is_nonlinear = self._result.dimension == KELVIN and not self._result.terms
        return (
            name in self._large
            and is_nonlinear
            and abs(self._follows(self._large | self._known_temperatures) - 1) < 0.25
        )

    def _gives_a_temperature(self, temperatures: Names, kind: str | None) -> bool:
        if kind or (self._result.terms.keys() & temperatures):
            return kind == "temperature" if kind else _weight(self._result.terms, temperatures) > 0.5
        follows = self._follows(temperatures)
        anchored = temperatures or self._stated or any(CELSIUS in own for own in self._units.values())
        if not anchored and self._scaled(temperatures).evaluate(self._typed(self._values)):
            raise ConfigError(
                "gives a result in °C that could be a temperature or a difference. Ask for it in K, or in a "
                "budget file add 'kind: temperature' or 'kind: difference' beside its unit",
                "model",
            )
        return follows > 0.5

    def _follows(self, temperatures: Names) -> float:
        """Returns the change in the result when every temperature is 1 K higher."""
        warmer = self._probe | {name: self._probe[name] + 1 for name in temperatures}
        try:
            before, after = (
                self._scaled(temperatures).evaluate(self._typed(each)) for each in (self._probe, warmer)
            )
        except AnalysisError:
            return math.nan
        return float(after - before)

    def _typed(self, values: Mapping[str, float]) -> dict[str, float]:
        return {name: value / to_si(self._units[name]) for name, value in values.items()}

    def _scaled(self, temperatures: Names) -> Equations:
        scales = {
            name: UnitScale(to_si(own), ZERO_CELSIUS if own == CELSIUS and name in temperatures else 0.0)
            for name, own in self._units.items()
        }
        return replace(self._equations, scales=scales)

    def _ambiguous_input(self, likeliest: Names) -> str:
        """Returns an input whose use fits neither the likeliest interpretation nor differences alone."""
        misfits = [
            use.terms
            for use in self._uses
            if "sure"
            not in (self._fit_of_use(use, likeliest), self._fit_of_use(use, self._known_temperatures))
        ]
        return next(name for terms in (*misfits, *self._sums()) for name in self._undecided if name in terms)

    def _ambiguity_error(self, name: str) -> ConfigError:
        value = self._values[name]
        if math.isnan(value):
            return ConfigError(
                f"{name} is in °C, and could be a temperature or a difference. Read it in K", "model"
            )
        return ConfigError(
            f"{value:g} °C could be a temperature or a difference here. Add 'kind: temperature' if it means "
            f"{value + ZERO_CELSIUS:g} K, or 'kind: difference' if it means {value:g} K",
            *("inputs", name),
        )


def _weight(terms: Mapping[str, float], temperatures: Collection[str]) -> float:
    """Returns 1 for a sum that is a temperature, and 0 for one that is a difference."""
    return math.fsum(factor for name, factor in terms.items() if name in temperatures)


def _equal(first: float, second: float) -> bool:
    return abs(first - second) < 1e-9
