"""Fluke 5522A calibrator, as a source of ac and dc voltage."""

from metrobench.extend import Port, SettingRefused, parse_float

from ._fluke import FlukeCalibrator

HIGHEST_VOLTS = 329.999  # the 1000 V range is not used
LOWEST_AC_VOLTS = 1e-3
AC_FREQUENCIES = {3.3: (10.0, 500e3), 33.0: (10.0, 100e3), 330.0: (45.0, 100e3)}  # below each voltage
HAZARDOUS_VOLTS = 33.0  # a change to or from this much drops the output to standby

TEMPORARY_CALIBRATION = 32  # a bit of the reply to ISR?


class Fluke5522A(FlukeCalibrator):
    name = "fluke-5522a"
    title = "Fluke 5522A"
    models = ("5522A",)
    port = Port(timeout=45, flow_control="xon_xoff")
    standby_key = "STBY"
    rounding = (2e-5, 1e-6)  # six digits on ac

    def errors(self) -> list[str]:
        return self.read_error_queue("ERR?")

    def check(self, volts: float, frequency: float) -> None:
        low, high = next((span for top, span in AC_FREQUENCIES.items() if volts < top), (0.0, 0.0))
        for wrong, setting, takes in (
            (not abs(volts) <= HIGHEST_VOLTS, "volts", "less than 330 V here"),
            (frequency and volts < LOWEST_AC_VOLTS, "volts", f"{LOWEST_AC_VOLTS:g} V or more on ac"),
            (
                frequency and not low <= frequency <= high,
                "frequency",
                f"{low:g} Hz to {high / 1e3:g} kHz there",
            ),
        ):
            if wrong:
                message = f"the {self.title} cannot give {volts:g} V at {frequency:g} Hz: it takes {takes}."
                raise SettingRefused(message, setting)

    def configure(self) -> None:
        self.make_safe()
        self.send("*RST")  # which ends any other waveform, dc offset, second output or locked range
        self._volts = 0.0
        if self._status() & TEMPORARY_CALIBRATION:
            raise self.error("is using calibration data that are not stored. Store or discard them.")

    def _parse_output(self, reply: str) -> tuple[float, float]:
        amplitude, unit, _, second_unit, frequency = (field.strip() for field in reply.split(","))
        if (unit, second_unit) != ("V", "0"):
            raise ValueError("expected volts, and no second output")
        return parse_float(amplitude), parse_float(frequency)

    def _drops_to_standby(self, before: float, after: float) -> bool:
        return max(abs(before), abs(after)) >= HAZARDOUS_VOLTS
