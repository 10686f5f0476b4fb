"""Clarke-Hess 8100 transconductance amplifier. Neither its range nor its state can be read back."""

from metrobench.extend import Amplifier, Identity, Source

RANGE_CODES = {0.002: "R0", 0.02: "R1", 0.2: "R2", 2.0: "R3", 20.0: "R4", 100.0: "R5"}


class ClarkeHess8100(Amplifier):
    name = "clarke-hess-8100"
    title = "Clarke-Hess 8100"
    models = ("8100",)

    # 2 V gives the full range, except on 100 A, where 1 V does.
    gains = {0.002: 0.001, 0.02: 0.01, 0.2: 0.1, 2.0: 1.0, 20.0: 10.0, 100.0: 100.0}
    highest_frequency = 100e3

    def connect(self) -> Identity:
        reply = self.query("*IDN?")
        if "8100" not in reply:  # the reply's layout is not known
            raise self.wrong_model(reply)
        self.link.set_marker("*IDN?", reply)
        self.errors()  # which become earlier_errors
        return Identity("Clarke-Hess", "8100", "", "", reply)

    def errors(self) -> list[str]:
        return self.read_event_status()

    def make_safe(self) -> None:
        self.send("SB")

    def operate(self, full_scale: float, inputs: list[Source], rating: float) -> None:
        self.send("SB", RANGE_CODES[full_scale], "OP")
        self.record_setting("range", full_scale, None, "A")
