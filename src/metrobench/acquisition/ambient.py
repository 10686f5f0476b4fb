"""Logs the room's conditions, and says which flags a reading taken now must carry."""

import math
from collections.abc import Mapping

from metrobench.acquisition.recorder import Recorder
from metrobench.configuration.config import AmbientConfig
from metrobench.errors import InstrumentError
from metrobench.instrument.roles import AmbientMonitor
from metrobench.notation import format_unit
from metrobench.reading import Reading

OFFLINE_RETRY_INTERVAL = 600.0  # seconds between tries, since each holds up the measurement


class AmbientLog:
    def __init__(self, monitor: AmbientMonitor | None, config: AmbientConfig, recorder: Recorder) -> None:
        self.flags: tuple[str, ...] = ()
        self.due = math.inf
        self._monitor = monitor
        self._config = config
        self._recorder = recorder
        self._silent = False

    def start(self) -> None:
        if self._monitor is not None:
            self._monitor.configure()
            self._log(self._monitor.measure())

    def stop(self) -> None:
        self.due, self._monitor = math.inf, None

    def sample(self) -> None:
        """A room's logger that falls silent is no reason to lose a night."""
        if self._monitor is None:
            return
        try:
            if self._silent:
                self._monitor.configure()
            readings = self._monitor.measure()
        except InstrumentError as error:
            self.mark_offline(str(error))
            self.due = self._recorder.now() + max(self._config.interval, OFFLINE_RETRY_INTERVAL)
        else:
            self._silent = False
            self._log(readings)

    def mark_offline(self, why: str) -> None:
        if not self._silent:
            self._recorder.event("ambient-gap")
            self._recorder.event("warning", message=f"The room is not being logged: {why}")
        self._silent, self.flags = True, ("ambient-temperature-unknown", "ambient-humidity-unknown")

    def _log(self, readings: Mapping[str, Reading]) -> None:
        flags: list[str] = []
        for name, reading in readings.items():
            breach = self._breach(name, reading)
            if breach:
                flag, message = breach
                flags.append(flag)
                reading = reading.flagged(flag)
                if flag not in self.flags:
                    self._recorder.event("warning", message=message)
            self._recorder.reading(f"ambient.{name}", reading)
        self.flags = tuple(flags)
        self.due = self._recorder.now() + self._config.interval

    def _breach(self, name: str, reading: Reading) -> tuple[str, str] | None:
        if not reading.valid:
            return (
                f"ambient-{name}-unknown",
                f"The ambient {name} cannot be read: {', '.join(reading.flags)}.",
            )
        low, high = self._config.limits().get(name, (-math.inf, math.inf))
        if low <= reading.value <= high:
            return None
        unit = format_unit(reading.unit)
        message = f"The ambient {name} is {reading.value:g} {unit}, outside {low:g} to {high:g} {unit}."
        return f"ambient-{name}", message + " Readings are flagged while it lasts."
