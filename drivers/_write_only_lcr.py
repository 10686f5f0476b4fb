"""What LCR meters do alike whose settings cannot be read back, and whose range cannot be held."""

from abc import abstractmethod
from typing import ClassVar

from metrobench.extend import LcrMeter, LcrSetup, Reading, SettingRefused

Commands = dict[str, tuple[str, object, str]]  # by setting: the command, its value and its unit


class WriteOnlyLcrMeter(LcrMeter):
    first_commands: ClassVar[tuple[str, ...]]
    pace: ClassVar[float] = 0.0  # seconds that it needs after each command

    @abstractmethod
    def settings(self, setup: LcrSetup) -> Commands:
        """Raises SettingRefused if it cannot take one."""

    @abstractmethod
    def signal(self, setup: LcrSetup) -> Commands: ...

    def check(self, setup: LcrSetup) -> None:
        self.require(not setup.cable_length, "cable_length", "has no cable correction. Set it to 0 m")
        self.settings(setup)
        self.signal(setup)

    def configure(self, setup: LcrSetup) -> Reading:
        self.send(*self.first_commands)
        self.make_safe()
        settings = self.settings(setup)
        self._set(settings)
        return Reading(float(str(settings["frequency"][1])), "Hz")

    def signal_on(self) -> Reading:
        self._set(self.signal(self.setup))
        return Reading(self.setup.level, self.setup.level_unit)

    def auto_range(self) -> None:
        """It always ranges by itself."""

    def hold_range(self) -> None:
        self.record_setting("range", "held", "automatic", "")

    def send(self, *commands: str) -> None:
        with self.link.lock:
            for command in commands:
                self.link.write(command)
                self.link.pause(self.pace)
                self.raise_errors(command)

    def require(self, possible: bool, setting: str, otherwise: str) -> None:
        if not possible:
            raise SettingRefused(f"the {self.title} {otherwise}.", setting)

    def _set(self, commands: Commands) -> None:
        for name, (command, value, unit) in commands.items():
            self.send(command)
            self.record_setting(name, value, None, unit)
