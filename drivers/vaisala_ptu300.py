"""Vaisala PTU300 pressure, temperature and humidity transmitter."""

import math
import re

from metrobench.extend import (
    AmbientMonitor,
    Glitch,
    Identity,
    InstrumentError,
    Port,
    Reading,
    parse_float,
    skipped_in_older_traces,
)

SET_UP = ("ECHO OFF", "UNIT M", "UNIT P hPa", 'FORM 4.3 P " " 3.3 T " " 3.3 RH " " SN " " #r #n')
# In the order of that layout: unit, and what is possible in a laboratory.
QUANTITIES = {"pressure": ("hPa", 500, 1100), "temperature": ("degC", -40, 60), "humidity": ("%", 0, 100)}
NO_ERRORS = "No errors"


class VaisalaPtu300(AmbientMonitor):
    name = "vaisala-ptu300"
    title = "Vaisala PTU300"
    models = ("PTU300",)
    model_aliases = dict.fromkeys(("PTU301", "PTU303", "PTU307", "PTU30T"), "PTU300")
    port = Port(write_termination="\r", baud_rate=4800, data_bits=7, parity="even")
    has_error_queue = False

    _serial = ""

    def connect(self) -> Identity:
        try:
            text = "\n".join(self.link.query_lines("?"))
        except Glitch:
            raise
        except InstrumentError:  # its lines have no end
            text = self._after_streaming() or ""
        else:
            if text and "PTU30" not in text:
                text = self._after_streaming() or text
        model, serial = re.search(r"(PTU30\w+) */ *(.+)", text), re.search(r"Serial number *: *(\S+)", text)
        if not (model and serial):
            raise self.wrong_model(text)
        self._serial = serial[1]
        self.link.set_marker("ERRS", NO_ERRORS)
        return Identity("Vaisala", model[1], serial[1], model[2].strip(), f"{model[0].strip()}, {serial[1]}")

    def errors(self) -> list[str]:
        lines = [
            line for line in self.link.query_lines("ERRS") if line.strip("> ") not in ("", "ERRS", "PASS")
        ]
        return [] if lines == [NO_ERRORS] else lines or ["no answer to ERRS"]

    def configure(self) -> None:
        for command in SET_UP:
            self.link.query_lines(command)  # how many lines each gives is not known
        self.raise_errors("FORM")

    def measure(self) -> dict[str, Reading]:
        return self.ask("SEND", self._readings)

    def make_safe(self) -> None:
        """It sources nothing."""

    @skipped_in_older_traces
    def _after_streaming(self) -> str:
        """While it sends readings by itself, it takes no command but the one that stops them."""
        self.link.query_lines("S")
        return "\n".join(self.link.query_lines("?"))

    def _readings(self, reply: str) -> dict[str, Reading]:
        *fields, serial = reply.split() or [""]
        if len(fields) != len(QUANTITIES) or serial != self._serial:
            raise ValueError("expected three numbers and its serial number")
        readings = {}
        for field, (name, (unit, low, high)) in zip(fields, QUANTITIES.items(), strict=True):
            value = math.nan if "*" in field else parse_float(field)
            fault = "no-sensor" if "*" in field else "" if low <= value <= high else "implausible"
            readings[name] = Reading.checked(value, unit, *filter(None, [fault]))
        return readings
