"""The base of a procedure that takes one set of readings several times, for a model in its configuration."""

from abc import abstractmethod
from collections.abc import Iterator
from functools import cached_property
from typing import Annotated, TypeVar

from pydantic import Field

from metrobench.acquisition.procedure import Procedure, Step
from metrobench.acquisition.run import Run
from metrobench.acquisition.thermometer import Thermometers
from metrobench.configuration.early_stop import EarlyStopSettings
from metrobench.inputs.schema import Integer
from metrobench.instrument.roles import Ohmmeter


class RepeatSettings(EarlyStopSettings):
    """The keys under `settings` of a RepeatedProcedure. A subclass adds its own, as annotated attributes.

    Attributes:
        repeats: How often the readings are taken, from 2 to 1000. `early_stop` can make it fewer.
    """

    repeats: Annotated[Integer, Field(ge=2, le=1000)] = 6


S = TypeVar("S", bound=RepeatSettings)


class RepeatedProcedure(Procedure[S]):
    """A Procedure that takes one set of readings several times. Its analysis is a ModelAnalysis.

    A subclass defines `repeat` and `repeat_time` in place of `steps`. The configuration chooses the roles of
    its standards, and may add an `artefact_thermometer`, which is read in each repeat.
    """

    any_standards = True

    artefact_thermometer: Ohmmeter | None

    @abstractmethod
    def repeat(self, run: Run) -> None:
        """Records each of the model's readings. It sets up all that it needs, since it may be done again."""

    @abstractmethod
    def repeat_time(self) -> float:
        """An estimate of the time that one repeat takes, in seconds."""

    def steps(self) -> Iterator[Step]:
        """One for each repeat, with the label "repeat"."""
        duration = self.repeat_time() + 2 * self._thermometers.reading_time()
        for number in range(1, self.settings.repeats + 1):
            # A result needs two repeats, and has a useful uncertainty after four.
            early = number in (2, 4) and number < self.settings.repeats
            labels = {"repeat": number}
            yield Step(f"repeat {number}", self._repeat, duration, labels, cross_check=early, repeat_of="")

    def _repeat(self, run: Run) -> None:
        self._thermometers.prepare(run)
        self.repeat(run)
        self._thermometers.read(run, "artefact")

    @cached_property
    def _thermometers(self) -> Thermometers:
        return Thermometers(self.config, artefact=self.artefact_thermometer)
