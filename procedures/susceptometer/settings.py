"""The keys of susceptometer, and the weighings that they call for."""

from dataclasses import dataclass, replace
from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from metrobench import extend
from metrobench.extend import ConfigError, In, Integer, Named, Section, StatedUncertainty

from .classes import WeightClass, merged_with_defaults

UNITS = {"susceptibility": "1", "polarization": "uT"}

_Blocks = Annotated[float, In("m", at_least=0, at_most=0.5)]


@dataclass(frozen=True)
class WeighingSeries:
    """Repeated off-on-off weighings of one thing, with one magnet on the balance."""

    name: str
    symbol: str  # of its change, in the model
    subject: str  # weight, standard, check standard, or "magnet N POLE"
    pole: str  # where the north pole of the magnet on the balance is
    magnet: int = 1
    blocks: float = 0.0
    sign: int = 0  # of the change, where it is known
    unlike: str = ""  # the earlier series that it would repeat, if the magnets had been left as they were


class Settings(extend.EarlyStopSettings):
    gauge_blocks: _Blocks  # under the bridge, while the weight is on it
    height_from: Literal["register", "standard"] = "register"
    standard_blocks: _Blocks = 0.0
    moment_from: Literal["register", "three-magnets"] = "register"
    other_magnets: list[extend.Text] = []
    repeats: Annotated[Integer, Field(ge=2, le=100)] = 5
    readings: Annotated[Integer, Field(ge=1, le=100)] = 3
    settle: extend.Duration = 25.0
    least_change: Annotated[float, In("kg", above=0, at_most=1e-3)] = 1e-9
    poles_interchanged: bool = False  # corrects a run whose magnet had its south pole marked as north

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if len(set(self.other_magnets)) != len(self.other_magnets) or len(self.other_magnets) != 2 * (
            self.moment_from == "three-magnets"
        ):
            raise ConfigError(
                "names two more magnets for 'moment_from: three-magnets', and for nothing else",
                "other_magnets",
            )
        if self.standard_blocks and self.height_from != "standard":
            raise ConfigError("goes with 'height_from: standard'. Remove it", "standard_blocks")
        return self

    def series(self, check_standard: bool) -> list[WeighingSeries]:
        """In the order of work: the weight comes last, when its field is known."""
        found: list[WeighingSeries] = []
        for lower, upper in ((1, 2), (1, 3), (2, 3)) if self.moment_from == "three-magnets" else ():
            for way, pole, sign in (("attracting", "down", -1), ("repelling", "up", 1)):
                name, symbol = f"magnets {lower} and {upper} {way}", f"dm_{lower}{upper}{way[0]}"
                unlike = found[-2].name if sign < 0 and found else ""
                found.append(
                    WeighingSeries(
                        name, symbol, f"magnet {upper} {pole}", "down", lower, sign=sign, unlike=unlike
                    )
                )
        subjects = {"standard": ("_s", self.standard_blocks)} if self.height_from == "standard" else {}
        if check_standard:  # on the weight's own gauge blocks, so that it shows a wrong stack
            subjects["check standard"] = "_c", self.gauge_blocks
        for subject, (suffix, blocks) in (subjects | {"weight": ("", self.gauge_blocks)}).items():
            down = WeighingSeries(f"{subject} north down", f"dm1{suffix}", subject, "down", blocks=blocks)
            found += [
                down,
                replace(down, name=f"{subject} north up", symbol=f"dm2{suffix}", pole="up", unlike=down.name),
            ]
        return found


class Reproducibility(Section):
    susceptibility: StatedUncertainty
    polarization: StatedUncertainty


class Options(extend.AnalysisOptions):
    # No default for these two: a zero that nobody chose would make the budget look complete.
    balance: StatedUncertainty  # of each mean change, beyond its scatter
    reproducibility: Reproducibility
    classes: Annotated[Named[WeightClass], BeforeValidator(merged_with_defaults)] = {}
    limits_checked_against: extend.Text | None = None  # the document, once the lab has compared them
    exclude_weighings: Named[extend.OneOrMore[Integer]] = {}
