"""The method at the bench: read both resistors at the same moment, with the current at +, −, −, +."""

from metrobench import extend

from .settings import Settings


class FourWire(extend.RepeatedProcedure[Settings]):
    name = "four-wire"
    Settings = Settings

    source: extend.Source  # first, so that it is made safe first
    artefact_voltmeter: extend.Voltmeter
    standard_voltmeter: extend.Voltmeter

    # Both polarities have the same mean time, so a thermal emf cancels even if it drifts.
    order = (("pos", +1), ("neg", -1), ("neg", -1), ("pos", +1))

    def check(self) -> None:
        with extend.as_config_error(volts="voltage", range="voltage"):
            self.source.check(self.settings.voltage, 0)
            self.artefact_voltmeter.check(self.settings.voltage)
            self.standard_voltmeter.check(self.settings.voltage)

    def prepare(self, run: extend.Run) -> None:
        self.source.restrict(self.settings.voltage)
        self.source.configure()
        self.artefact_voltmeter.configure(self.settings.voltage)
        self.standard_voltmeter.configure(self.settings.voltage)
        run.ask(f"Connect {self.config.artefact.name} in series with the standard resistor.", "connect")

    def repeat(self, run: extend.Run) -> None:
        for polarity, sign in self.order:
            self.source.output(sign * self.settings.voltage)
            self.source.operate()
            run.wait(self.settings.settle)
            if not self.source.is_settled():
                raise extend.StepFailed("the source has not settled. Increase settings.settle.")
            artefact, standard = extend.read_together([self.artefact_voltmeter, self.standard_voltmeter])
            run.record(f"UX_{polarity}", artefact)
            run.record(f"US_{polarity}", standard)
        self.source.make_safe()

    def repeat_time(self) -> float:
        return len(self.order) * (self.settings.settle + self.artefact_voltmeter.reading_time())
