"""The base of a procedure that takes one set of readings several times, for a model in its configuration."""

from abc import abstractmethod
from collections.abc import Iterator
from functools import cached_property
from typing import Annotated, TypeVar

from pydantic import Field

from metrobench.acquisition.procedure import Procedure, Step
from metrobench.acquisition.run import Run
from metrobench.acquisition.thermometer import Thermometer
from metrobench.inputs.schema import Integer, Section
from metrobench.instrument.roles import Ohmmeter


class RepeatSettings(Section):
    """The keys under `settings`. A subclass adds its own, as annotated attributes."""

    repeats: Annotated[Integer, Field(ge=2, le=1000)] = 6


S = TypeVar("S", bound=RepeatSettings)


class RepeatedProcedure(Procedure[S]):
    """Names each instrument that it needs as an annotated attribute, and says what one repeat does."""

    any_standards = True

    artefact_thermometer: Ohmmeter | None

    @abstractmethod
    def repeat(self, run: Run) -> None:
        """Records each of the model's readings. It sets up all that it needs, since it may be done again."""

    @abstractmethod
    def repeat_time(self) -> float:
        """An estimate, in seconds."""

    def steps(self) -> Iterator[Step]:
        sensor = self._thermometer.ohmmeter.reading_time() if self._thermometer else 0.0
        for number in range(1, self.settings.repeats + 1):
            yield Step(f"repeat {number}", self._repeat, self.repeat_time() + 2 * sensor, {"repeat": number})

    def _repeat(self, run: Run) -> None:
        if self._thermometer:
            self._thermometer.prepare(run)
        self.repeat(run)
        if self._thermometer:
            self._thermometer.read(run)

    @cached_property
    def _thermometer(self) -> Thermometer | None:
        ohmmeter, sensor = self.artefact_thermometer, self.config.artefact.sensor
        return None if ohmmeter is None else Thermometer.checked("artefact", ohmmeter, sensor, "artefact")
