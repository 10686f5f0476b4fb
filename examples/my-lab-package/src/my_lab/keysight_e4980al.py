"""Keysight E4980AL LCR meter, up to 300 kHz. README.md gives the source of its commands."""

from metrobench import extend
from metrobench.extend import Choice, LcrSetup, Number, Reading, Stepped, Switch


class KeysightE4980AL(extend.Scpi, extend.LcrMeter):
    name = "keysight-e4980al"
    title = "Keysight E4980AL"
    models = ("E4980AL",)

    function = Choice(":FUNC:IMP", {"Ls-Rs": "LSRS", "Cp-G": "CPG"})
    frequency = Number(":FREQ", "Hz", 20, 300e3)
    voltage = Number(":VOLT:LEV", "V", 0, 2)
    current = Number(":CURR:LEV", "A", 0, 0.02)
    level_control = Switch(":AMPL:ALC", "ON", "OFF")
    cable_length = Stepped(":CORR:LENG", "m", (0, 1, 2, 4))
    automatic_range = Switch(":FUNC:IMP:RANG:AUTO")
    reset_check_settings = ("function",)
    faults_by_status = {-1: "no-data", 1: "overload", 3: "source-overload", 4: "level-not-held"}

    def check(self, setup: LcrSetup) -> None:
        self.validate(frequency=setup.frequency, cable_length=setup.cable_length)
        self.validate(**{setup.source: setup.level})
        if setup.averages > 256:
            raise extend.SettingRefused(f"the {self.title} takes up to 256 averages.", "averages")

    def configure(self, setup: LcrSetup) -> Reading:
        self.make_safe()
        self.send(":DISP:PAGE MEAS", ":FORM ASC", ":FORM:ASC:LONG ON", ":TRIG:SOUR BUS", ":INIT:CONT ON")
        self.send(":CORR:OPEN:STAT 0", ":CORR:SHOR:STAT 0", f":APER {setup.speed.upper()},{setup.averages}")
        self.apply(function=setup.function, cable_length=setup.cable_length, frequency=setup.frequency)
        return Reading(self.read_back("frequency"), "Hz")

    def signal_on(self) -> Reading:
        taken = self.apply(**{self.setup.source: self.setup.level}, level_control=self.setup.level_control)
        return Reading(taken[self.setup.source], self.setup.level_unit)

    def auto_range(self) -> None:
        self.apply(automatic_range=True)

    def hold_range(self) -> None:
        self.apply(automatic_range=False)

    def measure(self) -> tuple[Reading, Reading]:
        self.link.write(":TRIG:IMM")
        readings = self.ask(":FETC:IMP:FORM?", self._parse, busy=5 * self.setup.averages)
        self.raise_errors(":TRIG:IMM")  # a refused trigger would leave the last reading
        return readings

    def make_safe(self) -> None:
        self.link.write(":BIAS:STAT 0;:AMPL:ALC OFF;:VOLT:LEV 0")  # goes out even if replies have stopped
        self.apply(voltage=0)  # confirms it

    def _parse(self, reply: str) -> tuple[Reading, Reading]:
        main, loss, status = map(extend.parse_float, reply.split(",")[:3])
        faults = [self.faults_by_status.get(int(status), "bad-status")] if status else []
        main_unit, loss_unit = self.setup.units
        return Reading.checked(main, main_unit, *faults), Reading.checked(loss, loss_unit, *faults)
