"""The susceptometer's cross-checks."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

from metrobench.extend import (
    AnalysisError,
    CrossCheck,
    Equations,
    Estimate,
    Inputs,
    Result,
    first_order_estimate,
)

from .apparatus import Apparatus
from .geometry import MU_0
from .reduction import Changes
from .weighing import ALIKE

HARMLESS_TREND = 0.01  # of a change, from its first weighing to its last
ROUNDED_EDGES = 0.06  # of a weight's volume. Those of a 2 g cylinder take 5 %.
STRONGEST_REMANENCE = 1.6  # T, the saturation of Nd2Fe14B
LARGEST_MAGNET = 0.3  # from its centre to its rim, over Z0. The model is good to 1 % there.
LARGEST_SUSCEPTIBILITY = 1.0  # for which the equations hold
LEAST_SUSCEPTIBILITY = -2e-4  # below bismuth, the most diamagnetic metal

NOT_WEIGHED = "Its weighings are not finished, or they give no value."
POLES = (
    "The magnet's poles are probably mislabelled. Test them with a compass. If they are, reprocess with "
    "--set settings.poles_interchanged=true."
)
AMBIENT_SIGN = (
    "The sign of the susceptometer's ambient_field is probably wrong. It is positive downward, as in the "
    "northern hemisphere."
)


def of_configuration(apparatus: Apparatus) -> Iterator[CrossCheck]:
    yield _mass_against_dimensions(apparatus)
    known = apparatus.spare | {symbol: each.estimate for symbol, each in apparatus.stated.items()}
    name, subject = "magnet-remanence", "The magnet's remanence by its moment and volume"
    if {"m", "d_m"} <= known.keys():
        volume = math.pi / 4 * known["d_m"].value ** 2 * known["l_m"].value
        slip = "No magnet is so strong. Its moment, diameter or length in the register is wrong."
        yield CrossCheck.at_most(
            name, subject, known["m"].times(MU_0 / volume), STRONGEST_REMANENCE, "T", slip
        )
    else:
        yield CrossCheck.not_possible(name, subject, "It needs the magnet's moment, diameter and length.")


def _mass_against_dimensions(apparatus: Apparatus) -> CrossCheck:
    name, subject = "mass-against-dimensions", "The weight's mass by its dimensions and density"
    density, weight = apparatus.spare.get("rho"), apparatus.weight
    if density is None:
        return CrossCheck.not_possible(name, subject, "Nothing is stated as artefact.properties.density.")
    volume = weight.volume()
    return CrossCheck.equal(
        name,
        subject,
        volume.times(1e3 * density.value),
        1e3 * weight.nominal,
        "g",
        "One of its dimensions, its nominal mass or its density is typed wrongly, or it is hollow.",
        allowances=[
            density.times(1e3 * volume.value),
            Estimate.from_half_width(1e3 * weight.nominal * ROUNDED_EDGES),
        ],
    )


def of_weighings(weighed: Mapping[str, Changes], least: float) -> Iterator[CrossCheck]:
    """`least` is the smallest change that counts as one, in kilograms."""
    for symbol, each in weighed.items():
        what = f"'{each.step.name}'"
        slip = "Was anything placed on the bridge? In one orientation the two forces can truly cancel."
        yield CrossCheck.at_least(
            "something-placed",
            f"The change in {what}",
            1e9 * abs(each.mean),
            1e9 * least,
            "ug",
            slip,
            flag="no-change",
        )
        slip = "Something may be warm and cooling, the bridge may be sinking, or the field is magnetising it."
        yield each.repeats.cross_check_trend(
            1e9 * each.values,
            "ug",
            f"the force in {what}",
            slip,
            allowed=1e9 * max(least, HARMLESS_TREND * abs(each.mean)),
        )
        if symbol.startswith("dm2"):
            down = weighed[symbol.replace("dm2", "dm1")].mean
            yield CrossCheck.at_least(
                "magnet-turned",
                f"The difference between the poles for the {each.step.name.removesuffix(' north up')}",
                1e9 * abs(each.mean - down),
                1e9 * max(least, ALIKE * abs(down)),
                "ug",
                "Was the magnet turned? A permanent polarization can also truly cancel the induced one.",
                flag="poles-alike",
            )


@dataclass(frozen=True)
class Standards:
    """What the weighings so far say of the magnet, the height and the two standards."""

    apparatus: Apparatus
    model: Equations
    inputs: Inputs

    def checks(self) -> Iterator[CrossCheck]:
        if "m" not in self.apparatus.stated:
            slip = (
                "The magnet may be another one, or its moment or the pair_distance in the register is wrong."
            )
            yield self._against_register("moment", "m", "A*m^2", "The magnet's moment by three magnets", slip)
        if "chi_s" in self.apparatus.stated:
            slip = (
                "The gauge blocks under the standard may not be as stated, or the magnet's moment, the "
                "standard's susceptibility or the height in the register is wrong."
            )
            yield self._against_register("height", "Z_bare", "m", "The bridge's height by the standard", slip)
            yield self._earth_field("standard", "_s")
        yield self._check_standard()
        if self.apparatus.has_check_standard:
            yield self._earth_field("check standard", "_c")
        elif "chi_s" not in self.apparatus.stated:
            yield CrossCheck.not_possible("earth-field", "The magnet's polarity", "No standard is weighed.")

    def found(self, symbol: str) -> Estimate | None:
        """None if its weighings are missing, or give no value."""
        lines = self.model.leading_to(symbol)
        try:
            return (
                first_order_estimate(lines, self.inputs) if all(map(self.inputs.has, lines.inputs)) else None
            )
        except AnalysisError:
            return None

    def _against_register(self, key: str, symbol: str, unit: str, subject: str, slip: str) -> CrossCheck:
        name, stated = f"registered-{key}", self.apparatus.spare.get(symbol)
        if stated is None:
            return CrossCheck.not_possible(name, subject, f"The register states no {key}.")
        found = self.found(symbol)
        if found is None:
            return CrossCheck.not_possible(name, subject, NOT_WEIGHED)
        return CrossCheck.equal(name, subject, found, stated, unit, slip, flag=f"{key}-disagrees")

    def _check_standard(self) -> CrossCheck:
        name, subject = "check-standard", "The susceptibility of the check standard"
        if not self.apparatus.has_check_standard:
            return CrossCheck.not_possible(name, subject, "None is named as standards.check_standard.")
        found, stated = self.found("chi_found_c"), self.inputs.estimate("chi_c")
        if found is None:
            return CrossCheck.not_possible(name, subject, NOT_WEIGHED)
        blocks, magnet = ("higher", "weaker") if found.value < stated.value else ("lower", "stronger")
        slip = (
            f"The gauge blocks may be {blocks} than stated, or the magnet {magnet} than the register says, "
            "or the bridge's height is wrong. Other blocks can be corrected with --set settings.gauge_blocks."
        )
        return CrossCheck.equal(name, subject, found, stated, "1", slip)

    def _earth_field(self, body: str, suffix: str) -> CrossCheck:
        """The force that turns with the magnet is known for a standard, in size and in sign."""
        name, subject = "earth-field", f"The polarization of the {body} in the Earth's field"
        permanent = self.apparatus.spare.get(f"J{suffix}")
        if permanent is None:
            return CrossCheck.not_possible(
                name, subject, f"The register states no polarization of the {body}."
            )
        found, induced = self.found(f"J_found{suffix}"), self.found(f"J_induced{suffix}")
        if found is None or induced is None:
            return CrossCheck.not_possible(name, subject, NOT_WEIGHED)

        def check(poles: int, ambient: int, slip: str) -> CrossCheck:
            expected = Estimate(permanent.value + ambient * induced.value, math.hypot(permanent.u, induced.u))
            return CrossCheck.equal(name, subject, found.times(poles), expected, "T", slip)

        explains = [
            slip
            for poles, ambient, slip in ((-1, 1, POLES), (1, -1, AMBIENT_SIGN))
            if check(poles, ambient, "").outcome == "passed"
        ]
        otherwise = (
            "The magnet's poles may be mislabelled, or the ambient_field is wrong in sign or size, or the "
            f"{body} is upside down or has been magnetised."
        )
        return check(1, 1, explains[0] if len(explains) == 1 else otherwise)


def of_field(
    apparatus: Apparatus, field: float, height: float, own: str, limit: float
) -> Iterator[CrossCheck]:
    """`limit` is the strongest field for the weight's `own` class."""
    slip = f"That is the limit of class {own}. The weight may have been magnetised for good."
    yield CrossCheck.at_most(
        "field-limit", "The field at the weight", field, limit, "A/m", slip, flag="field-too-high"
    )
    if "d_m" in apparatus.stated:
        sizes = apparatus.values()
        yield CrossCheck.at_most(
            "magnet-size",
            "The distance from the magnet's centre to its rim",
            math.hypot(sizes["d_m"], sizes["l_m"]) / 2,
            LARGEST_MAGNET * height,
            "m",
            "The equations do not hold so near to so large a magnet. Check its size, or add gauge blocks.",
        )


def of_susceptibility(result: Result) -> Iterator[CrossCheck]:
    subject = "The susceptibility"
    slip = "The equations do not hold beyond that."
    yield CrossCheck.at_most(
        "method-range", subject, result.value, LARGEST_SUSCEPTIBILITY, "1", slip, flag="beyond-method"
    )
    slip = "No metal is so diamagnetic. Was the magnet turned? Did the weight touch it, or stir the air?"
    found = Estimate(result.value, result.u, dof=result.dof)
    yield CrossCheck.at_least("physical-bound", subject, found, LEAST_SUSCEPTIBILITY, "1", slip)
