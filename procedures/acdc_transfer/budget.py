"""Gives each input of the model its value and uncertainty, at one frequency and level."""

import json
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from statistics import fmean
from typing import NamedTuple

from metrobench import extend
from metrobench.extend import Config, Estimate, Inputs, StepUpChain, at_key, find_name, format_quantity

from .converter import BOTH
from .model import transfer
from .parts import Part
from .settings import Options, Settings, Terms, point_name

LETTERS = {"reference": "S", "artefact": "X"}
STATED_TERMS = {"setup": "set-up", "connectors": "connectors", "level": "level dependence"}


class Observed(NamedTuple):
    """What the sequences of one part give at one frequency. The mappings are by converter."""

    part: Part
    ratios: Mapping[str, float]
    outputs: Mapping[str, float]
    exponents: Mapping[str, Estimate]
    type_a: Estimate
    sequences: int
    residue: Estimate | None  # None in a run of release 0.1.0, which has no readings of the gaps


@dataclass
class Budget:
    config: Config
    settings: Settings
    options: Options
    day: date
    inputs: Inputs = field(default_factory=Inputs)
    _points: dict[float, list[str]] = field(default_factory=dict)  # by frequency

    def measurand(
        self, frequency: float, halves: Sequence[Observed], kelvins: float, percent: float
    ) -> extend.Measurand:
        """`halves` has a second entry after an interchange. The last two say how far from nominal it was."""
        inputs, unit, part = self.inputs, self.settings.unit, halves[0].part
        point, reference = part.point(frequency), self.config.standard_name("reference")
        chain = StepUpChain(self.config.equipment, "delta", unit, frequency, inputs, point)
        standards = chain.add_standard(reference, self.day)
        for half, suffix in zip(halves, ("", "2"), strict=False):
            self._add_observed(frequency, half, suffix)

        index, terms = self._terms(frequency)
        for symbol, group in STATED_TERMS.items():
            with at_key("analysis", "terms", index, symbol):
                chain.add_component(symbol, getattr(terms, symbol), group)
        common = tuple(symbol for symbol in STATED_TERMS if getattr(terms, symbol).common)
        self._same_at_other_levels(
            frequency, point, [*standards, *dict.fromkeys(["setup", "connectors", *common])]
        )
        for symbol, key, size, of in (
            ("temperature", "per_kelvin", kelvins, "K"),
            ("frequency", "per_percent", percent, "%"),
        ):
            term = self.stated(frequency, key).times(size)
            inputs.add(symbol, term, unit, f"{size:.2g} {of} from nominal", point, symbol)

        further, wirings = [], [half.part.wiring for half in halves]
        if residues := [half.residue for half in halves if half.residue is not None]:
            residue = Estimate(
                fmean(each.value for each in residues),
                fmean(each.u for each in residues),
                distribution=residues[0].distribution,
            )
            inputs.add(
                "gap_residue", residue, unit, "what unequal gaps leave in the tails", point, "slow tail"
            )
            further.append("gap_residue")
        if terms.position is not None and wirings[0].first == wirings[-1].first:
            self._add_position(frequency, part)
            further.append("position")
        equations = transfer(tuple(further), len(halves) > 1, wirings[0].crossed != wirings[-1].crossed)
        return extend.Measurand(
            "delta",
            point,
            unit,
            equations.after_sum("delta_S", standards),
            flags=tuple(chain.flags(reference, self.day)),
            step_up=extend.StepUpDifference(reference, frequency, common),
            full_point=f"{point_name(frequency)}, {format_quantity(part.level, self.settings.level_unit)}",
        )

    def stated(self, frequency: float, key: str) -> Estimate:
        """One of `analysis.terms`, which is 0 if it is not given."""
        index, terms = self._terms(frequency)
        with at_key("analysis", "terms", index, key):
            term: extend.StatedUncertainty | None = getattr(terms, key)
            return term.applied_to(0, self.settings.unit) if term else Estimate(0.0)

    def change_by_interchange(self, frequency: float, before: Observed, after: Observed) -> list[Estimate]:
        """What the budget allows δ to change by."""
        changes = []
        if before.part.wiring.first != after.part.wiring.first:
            key = "position" if self._terms(frequency)[1].position else "setup"
            changes.append(self.stated(frequency, key).times(2))
        if before.part.wiring.crossed != after.part.wiring.crossed:
            per_volt = sum(1e6 / before.exponents[which].value / before.outputs[which] for which in BOTH)
            changes += [Estimate.from_half_width(self.options.voltmeter * per_volt)] * len(BOTH)
        return changes

    def _add_observed(self, frequency: float, seen: Observed, suffix: str) -> None:
        inputs, part, point = self.inputs, seen.part, seen.part.point(frequency)
        when = ", interchanged" if suffix else ""
        type_a = Estimate(0.0, seen.type_a.u, dof=seen.type_a.dof)
        about = f"scatter of {seen.sequences} sequences{when}"
        inputs.add(
            f"type_A{suffix}", type_a, self.settings.unit, about, point, "type A", scatter_of="repeats"
        )
        for which, letter in LETTERS.items():
            about = f"{which}: output on ac over that on dc{when}"
            inputs.add(f"R_{letter}{suffix}", Estimate(seen.ratios[which]), "1", about, point, "type A")
            symbol, level = f"n_{letter}{suffix}", part.level_name
            if not inputs.has(symbol, level):
                n = self._with_type_b(seen.exponents[which])
                inputs.add(symbol, n, "1", f"{which}: exponent{when}", level, "exponents")
            if level:
                inputs.share(symbol, level, point)
        for which, letter in LETTERS.items():
            output, about = Estimate(seen.outputs[which]), f"{which}: output{when}"
            inputs.add(f"E_{letter}{suffix}", output, "V", about, point, "voltmeters")
            if not suffix:
                # It belongs to the voltmeter, whichever converter that reads.
                role = find_name(part.wiring.voltmeter_of(which), self.config.instruments)
                meter = self.config.instruments[role].address if role else which
                source = self._source("voltmeter", meter, frequency, part)
                error, about = Estimate.from_half_width(self.options.voltmeter), f"{which}: voltmeter"
                inputs.add(f"dE_{letter}", error, "V", f"{about}, ac less dc", point, "voltmeters", source)

    def _add_position(self, frequency: float, part: Part) -> None:
        """Its sign changes with the position, so it cancels between runs that are combined."""
        first, pair = part.wiring.first, " and ".join(map(self.config.name_of, BOTH)).casefold()
        source = (
            "-" * (first == "artefact") + self._source("position", pair, frequency, part) if first else ""
        )
        about = f"{first} {part.wiring.place}" if first else "one position only"
        term, unit = self.stated(frequency, "position"), self.settings.unit
        self.inputs.add("position", term, unit, about, part.point(frequency), "position", source)

    def _source(self, term: str, of: str, frequency: float, part: Part) -> str:
        return f"ac-dc {term} " + json.dumps([self.config.lab, of, frequency, part.level])

    def _same_at_other_levels(self, frequency: float, point: str, symbols: list[str]) -> None:
        """The reference and the set-up have one error at all levels."""
        earlier = self._points.setdefault(frequency, [])
        for other in earlier:
            common = [(first, second) for first, second, _ in self.inputs.correlations_among(symbols, point)]
            for first, second in [*((each, each) for each in symbols), *common, *((b, a) for a, b in common)]:
                self.inputs.correlations[(first, other), (second, point)] = 1.0
        earlier.append(point)

    def _terms(self, frequency: float) -> tuple[int, Terms]:
        rows = list(enumerate(self.options.terms))
        fitting = [
            row for row in rows if row[1].frequency and point_name(row[1].frequency) == point_name(frequency)
        ]
        fitting = fitting or [row for row in rows if row[1].frequency is None]
        if len(fitting) != 1:
            count = "two sets" if fitting else "none"
            raise extend.ConfigError(
                f"has {count} for {point_name(frequency)}. Give one", "analysis", "terms"
            )
        return fitting[0]

    def _with_type_b(self, n: Estimate) -> Estimate:
        u = math.hypot(n.u, Estimate.from_half_width(n.value * self.options.exponent / 100).u)
        return Estimate(n.value, u, dof=n.dof * (u / n.u) ** 4 if n.u else math.inf)
