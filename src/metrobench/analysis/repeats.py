"""Numbered repeats of one measurement: which are used, their mean with its type A, and what is suspect."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from itertools import compress
from typing import Annotated, Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike
from pydantic import PlainValidator

from metrobench.analysis.reduction import Curve, Plot
from metrobench.arrays import FloatArray
from metrobench.errors import AnalysisError
from metrobench.flags import Flag
from metrobench.inputs.estimate import Estimate
from metrobench.inputs.keys import at_key
from metrobench.inputs.schema import whole_number
from metrobench.uncertainty.cross_check import CrossCheck
from metrobench.uncertainty.independence import independence_flags
from metrobench.uncertainty.outliers import find_outlier
from metrobench.uncertainty.type_a import TypeA

FEWEST_FOR_A_TREND = 4

T = TypeVar("T")


def _numbers(given: Any) -> list[int]:
    return [whole_number(each) for each in (given if isinstance(given, list) else [given])]


def _exclusions(given: Any) -> list[int] | dict[str, list[int]]:
    if not isinstance(given, dict):
        return _numbers(given)
    by_series = {}
    for series, numbers in given.items():
        with at_key(series):
            by_series[series] = [] if numbers is None else _numbers(numbers)
    return by_series


# The numbers of repeats to leave out: a list, or a list for each series.
Exclusions = Annotated[Any, PlainValidator(_exclusions)]


def require_two_left(excluded: Collection[int], count: int, name: str) -> None:
    """Raises ValueError unless `excluded` are among `count` repeats, and leave enough for a type A."""
    for number in excluded:
        if not 1 <= number <= count:
            raise ValueError(f"there is no {name} {number}. Give numbers from 1 to {count}")
    if excluded and count - len(set(excluded)) < 2:
        raise ValueError(f"leaves fewer than the 2 {name}s that a type A needs. Exclude fewer")


class Repeats:
    """The repeats of one series, less those that the user excludes. `Analysis.select_repeats` makes it.

    Each method takes one value for each of `numbers`, the excluded ones included. Nothing is left out for
    being an outlier: that is for a person to decide.

    Attributes:
        numbers: Of the repeats that have their readings.
        used: For each of those, whether it enters the result.
        count: How many enter it.
    """

    def __init__(
        self,
        numbers: Iterable[int],
        *,
        name: str,
        series: str,
        excluded: Mapping[int, str],
        incomplete: Mapping[int, str],
        type_a: TypeA,
    ) -> None:
        self.numbers = list(numbers)
        self.used = np.array([number not in excluded for number in self.numbers], bool)
        self.count = int(self.used.sum())
        self._name, self._series, self._type_a = name, series, type_a
        reasons = {number: f": {why}" for number, why in incomplete.items()}
        reasons |= {
            number: f" by {excluded[number]}" for number in (*self.numbers, *reasons) if number in excluded
        }
        self._left_out = [
            Flag(f"{name}-excluded", self._sentence(f"{name} {number} is left out{reason}."))
            for number, reason in sorted(reasons.items())
        ]
        if self.count < 2:
            shortage = f"{self.count} usable {name}s, and a type A uncertainty needs two {name}s."
            remedy = "Measure again, or exclude fewer." if excluded else "Measure again."
            notes = (flag.note for flag in self._left_out[:3])
            raise AnalysisError(" ".join([self._sentence(shortage), *notes, remedy]))

    def keep(self, items: Sequence[T]) -> list[T]:
        """Those of the `items`, one for each of `numbers`, that belong to the repeats which are used."""
        if len(items) != len(self.numbers):
            raise ValueError(f"{len(items)} values are given for {len(self.numbers)} {self._name}s")
        return list(compress(items, self.used))

    def mean(
        self, values: ArrayLike, unit: str, what: str = "", resolution: float = 0.0, likely_cause: str = ""
    ) -> tuple[Estimate, list[Flag]]:
        """The mean of the repeats that are used, with its type A uncertainty as `analysis.type_a` chooses.

        Args:
            values: One observation from each repeat, in the order of measuring.
            unit: Theirs, and that of the mean.
            what: Their name in a flag, such as "Ls", if the series has several kinds of observation.
            resolution: In `unit`. A scatter below it is taken for chance when an outlier is looked for.
            likely_cause: A sentence for the flag of an outlier.

        Returns:
            The estimate, and the flags that belong on its result: of repeats that are left out, of an
            outlier, and of a trend or an autocorrelation.
        """
        kept, flags = self._kept(values), list(self._left_out)
        index = find_outlier(kept, resolution)
        if index is not None:
            number = self.keep(self.numbers)[index]
            sentences = (
                self._sentence(f"{self._name} {number} differs from the others far beyond their scatter."),
                likely_cause,
                f"It is used, unless analysis.exclude_{self._name}s lists it.",
            )
            flags.append(Flag(f"{self._name}-outlier", " ".join(filter(None, sentences))))
        plural = f"the {self._name}s of {what}" if what else f"the {self._name}s"
        flags += independence_flags(self._sentence(plural), kept, unit, self._type_a)
        return self._type_a.of_mean(kept), flags

    def cross_check_trend(
        self, values: ArrayLike, unit: str, what: str, slip: str, allowed: float = 0.0
    ) -> CrossCheck:
        """Checks that a straight line through the `values` is level.

        Args:
            values: One observation from each repeat, in the order of measuring.
            unit: Theirs.
            what: Their name, such as "Ls 1 kHz".
            slip: A sentence that names the likely cause of a trend.
            allowed: A change from the first repeat to the last that does no harm, in `unit`.
        """
        name, subject = "trend", f"The change of {what} from the first {self._name} to the last"
        if self.count < FEWEST_FOR_A_TREND:
            return CrossCheck.not_possible(name, subject, f"It needs {FEWEST_FOR_A_TREND} {self._name}s.")
        numbers, kept = np.array(self.keep(self.numbers), float), self._kept(values)
        places, deviations = numbers - numbers.mean(), kept - kept.mean()
        slope, span, dof = places @ deviations / (places @ places), np.ptp(numbers), self.count - 2
        u_slope = np.sqrt(np.sum((deviations - slope * places) ** 2) / dof / (places @ places))
        change = Estimate(float(slope * span), float(u_slope * span), dof=dof)
        harmless = Estimate.from_half_width(allowed + 4 * float(np.spacing(np.abs(kept).max())))
        return CrossCheck.equal(name, subject, change, harmless, "K" if unit == "degC" else unit, slip)

    def plot(self, title: str, label: str, values: ArrayLike, unit: str) -> Plot:
        """The `values`, in `unit`, against their numbers, with mean ± u. `label` names the y axis."""
        numbers, observations = np.array(self.numbers), np.asarray(values, float)
        curves = [Curve(self._name, numbers[self.used], observations[self.used])]
        if not self.used.all():
            curves.append(Curve("not used", numbers[~self.used], observations[~self.used], "rejected"))
        mean = self._type_a.of_mean(self._kept(values))
        band = mean.value - mean.u, mean.value + mean.u, "mean ± u"
        return Plot(title, self._name, label, unit, curves, band, whole_x=True)

    def _kept(self, values: ArrayLike) -> FloatArray:
        return np.array(self.keep(np.asarray(values, float).tolist()))

    def _sentence(self, text: str) -> str:
        return f"{self._series}: {text}" if self._series else text[0].upper() + text[1:]
