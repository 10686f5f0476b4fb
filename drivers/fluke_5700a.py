"""Fluke 5700A, 5720A and 5730A calibrators, as sources of ac and dc voltage."""

from enum import IntFlag

from metrobench.extend import Port, Section, SettingRefused, parse_float, skipped_in_older_traces

from ._fluke import FlukeCalibrator

HIGHEST_VOLTS = 220.0  # the 1100 V range is not used
LOWEST_AC_VOLTS = 220e-6
AC_FREQUENCIES = (10.0, 1.1999e6)
HIGHEST_VOLT_HERTZ = 2.2e7
HAZARDOUS_VOLTS = 22.0  # rising past this drops the output to standby

MAX_FAULTS = 100


class Status(IntFlag):
    """The modes in the reply to ISR?"""

    BOOST = 8
    OFFSET = 256
    SCALE = 512
    WIDEBAND = 1024


ALTERS_OUTPUT = (Status.BOOST, Status.OFFSET, Status.SCALE, Status.WIDEBAND)


class Fluke5700A(FlukeCalibrator):
    name = "fluke-5700a"
    title = "Fluke 5700A, 5720A or 5730A"
    models = ("5700A", "5720A", "5730A")
    port = Port(timeout=45, flow_control="xon_xoff")
    standby_key = "OPR/STBY"
    rounding = (1e-5, 1e-7)

    class Options(Section):
        external_guard: bool = False

    _transfer_outcome: str | None = None

    def errors(self) -> list[str]:
        found: list[str] = []
        while len(found) < MAX_FAULTS:
            code = self.parse_reply("FAULT?", self.query("FAULT?"), int)
            if not code:
                break
            found.append(f"{code} {self.query(f'EXPLAIN? {code}')}")
        return found

    def check(self, volts: float, frequency: float) -> None:
        low, high = AC_FREQUENCIES
        for wrong, setting, takes in (
            (not abs(volts) <= HIGHEST_VOLTS, "volts", f"up to {HIGHEST_VOLTS:g} V here"),
            (frequency and not low <= frequency <= high, "frequency", f"{low:g} Hz to {high / 1e6:g} MHz"),
            (frequency and volts < LOWEST_AC_VOLTS, "volts", f"{LOWEST_AC_VOLTS:g} V or more on ac"),
            (volts * frequency > HIGHEST_VOLT_HERTZ, "frequency", f"up to {HIGHEST_VOLT_HERTZ:g} V·Hz"),
        ):
            if wrong:
                message = f"the {self.title} cannot give {volts:g} V at {frequency:g} Hz: it takes {takes}."
                raise SettingRefused(message, setting)

    def configure(self) -> None:
        self.make_safe()
        self._reset()
        # With external sensing, a switch that opens would drive the output to its limit.
        self.send("RANGELCK OFF", "EXTSENSE OFF")
        status = self._status()
        active = [str(mode.name).lower() for mode in ALTERS_OUTPUT if status & mode]
        if active:
            raise self.error(f"has {' and '.join(active)} switched on. Press its RESET key.")

    def _parse_output(self, reply: str) -> tuple[float, float]:
        amplitude, unit, frequency = reply.split(",")
        if unit.strip() != "V":
            raise ValueError("expected volts")
        return parse_float(amplitude), parse_float(frequency)

    def _drops_to_standby(self, before: float, after: float) -> bool:
        return abs(before) < HAZARDOUS_VOLTS <= abs(after)

    @skipped_in_older_traces
    def _reset(self) -> None:
        self.send("*RST", f"EXTGUARD {'ON' if self.options.external_guard else 'OFF'}")
        self.record_setting("external_guard", self.options.external_guard)
        self._volts = 0.0

    @skipped_in_older_traces
    def _after_ac_output(self) -> None:
        """Its own ac-dc transfers trim the level from time to time, which a converter sees as steps."""
        self.link.write("XFER OFF")
        refusal = "; ".join(self.errors())  # not every firmware is known to take it
        if refusal != self._transfer_outcome:
            self.record_setting("ac_transfer", False, f"not switched off: {refusal}" if refusal else None)
        self._transfer_outcome = refusal
