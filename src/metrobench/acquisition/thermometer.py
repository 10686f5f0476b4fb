"""An ohmmeter on the sensor inside a standard."""

from dataclasses import dataclass

from metrobench.acquisition.run import Run, StepFailed
from metrobench.configuration.sensor import Sensor
from metrobench.inputs.keys import ConfigError
from metrobench.instrument.driver import SettingRefused
from metrobench.instrument.roles import Ohmmeter


@dataclass(frozen=True)
class Thermometer:
    which: str  # the standard
    ohmmeter: Ohmmeter
    sensor: Sensor

    @classmethod
    def checked(cls, which: str, ohmmeter: Ohmmeter, sensor: Sensor | None, *path: str) -> "Thermometer":
        """`path` leads to the standard's keys."""
        if sensor is None:
            raise ConfigError(f"is missing, and {which}_thermometer reads it. Describe it", *path, "sensor")
        try:
            ohmmeter.check(sensor.largest_resistance)
        except SettingRefused as refusal:
            raise ConfigError(str(refusal), "instruments", f"{which}_thermometer") from None
        return cls(which, ohmmeter, sensor)

    def prepare(self, run: Run) -> None:
        self.ohmmeter.configure(self.sensor.largest_resistance)
        reading = run.record(f"{self.which}.sensor", self.ohmmeter.measure(), "trial")
        if not reading.valid:
            raise StepFailed(
                f"the {self.which}'s sensor reads '{reading.flags[0]}'. Check its four leads and type."
            )
        try:
            self.sensor.temperature(reading.value)
        except ValueError as error:
            raise StepFailed(f"the {self.which}'s sensor: {error}.") from None

    def read(self, run: Run, tag: str = "") -> None:
        sensed = run.record(f"{self.which}.sensor", self.ohmmeter.measure(), tag)
        if not sensed.valid:
            run.warn(f"The {self.which}'s sensor reads '{sensed.flags[0]}'. Check its four leads.")
