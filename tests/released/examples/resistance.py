from metrobench import extend


class Resistance(extend.RepeatedProcedure):
    name = "resistance"
    Settings = extend.RepeatSettings

    meter: extend.Ohmmeter

    def repeat(self, run):
        run.ask("Connect the resistor afresh.", "connect")
        self.meter.configure(120)
        run.record("reading", self.meter.measure())

    def repeat_time(self):
        return 40


class ResistanceAnalysis(extend.ModelAnalysis):
    name = "resistance"
    title = "Resistance"
    method = "The resistor was read directly."
    Settings = extend.RepeatSettings

    def readings(self):
        return {"reading": ("ohm", "four-wire reading")}


class ResistanceBench(extend.DrawnBench):
    name = "resistance"
    quantities = {"R": "ohm", "gain": "1"}

    def wiring(self):
        return {"meter": self}

    def resistance(self):
        return self.true["R"] * (1 + self.true["gain"])
