"""Logs the room's conditions, and says which flags a reading taken now must carry."""

import math

from metrobench.acquisition.config import AmbientConfig
from metrobench.acquisition.recorder import Recorder
from metrobench.instrument.roles import AmbientMonitor
from metrobench.notation import unit_symbol
from metrobench.reading import Reading


class AmbientLog:
    def __init__(self, monitor: AmbientMonitor | None, config: AmbientConfig, recorder: Recorder) -> None:
        self.flags: tuple[str, ...] = ()
        self.due = math.inf
        self._monitor = monitor
        self._config = config
        self._recorder = recorder

    def start(self) -> None:
        if self._monitor is not None:
            self._monitor.configure()
            self.sample()

    def stop(self) -> None:
        self.due, self._monitor = math.inf, None

    def sample(self) -> None:
        if self._monitor is None:
            return
        flags: list[str] = []
        for name, reading in self._monitor.measure().items():
            if breach := self._breach(name, reading):
                flag, message = breach
                flags.append(flag)
                reading = reading._replace(flags=(*reading.flags, flag))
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
        unit = unit_symbol(reading.unit)
        message = f"The ambient {name} is {reading.value:g} {unit}, outside {low:g} to {high:g} {unit}."
        return f"ambient-{name}", message + " Readings are flagged while it lasts."
