"""Keithley 182 sensitive voltmeter. It takes letters, and acts on them at X."""

import re

from metrobench.extend import (
    Identity,
    Port,
    Reading,
    SettingRefused,
    Voltmeter,
    parse_float,
    retry_on_glitch,
    skipped_in_older_traces,
)

RANGES = {0.003: "R1", 0.03: "R2", 0.3: "R3", 3.0: "R4", 30.0: "R5"}
SET_UP = (
    "B1",  # 6½ digits
    "S2",  # 100 ms
    "N0",  # no filters
    "Z0",  # not relative
    "F0",  # from the converter, not the buffer
    "G1",  # with the prefix that tells an overflow
    "T5",  # one conversion for each X
)
ERROR_BITS = {
    0: "bad command",
    1: "bad option",
    2: "bad format",
    3: "not in remote",
    4: "trigger overrun",
    16: "trigger not ready",
}
OVERFLOW_BIT = 5  # no error here: the reading itself says so
PREFIX_FAULTS = {"N": (), "O": ("overload",), "R": ("relative",)}


class Keithley182(Voltmeter):
    name = "keithley-182"
    title = "Keithley 182"
    models = ("182",)
    port = Port(device_clear=False)

    _status_word = ""

    def connect(self) -> Identity:
        status = self.query("U0X")
        if not status.startswith("182"):
            raise self.wrong_model(status)
        firmware = self.query("U2X")
        self.link.set_marker("U2X", firmware)  # the status word changes with the settings
        self.errors()  # which become earlier_errors
        return Identity("Keithley", "182", "", firmware, f"{status} {firmware}")

    def errors(self) -> list[str]:
        word = self._status("U1X")
        bits = self.parse_reply("U1X", word, _error_bits)
        return [f"{ERROR_BITS.get(n, f'error bit {n}')} ({word})" for n in bits if n != OVERFLOW_BIT]

    def check(self, largest: float) -> None:
        self._range(largest)

    def reading_time(self) -> float:
        return 0.3

    def configure(self, largest: float) -> None:
        letters = self._range(largest), *SET_UP
        self._end_trigger_delay()
        for letter in letters:
            self._execute(letter)
        self._status_word = self._status("U0X")
        self.record_setting("status", "".join(letters), self._status_word, "")

    @retry_on_glitch
    def verify(self) -> None:
        now = self._status("U0X") if self._status_word else ""
        if now != self._status_word:
            raise self.reset_error(f"its status has changed from {self._status_word!r} to {now!r}")

    def trigger(self) -> None:
        self.link.begin_query("X")

    def fetch(self) -> Reading:
        self.link.pause(self.reading_time())  # or it might answer with the conversion before
        return self.finish_ask("X", _reading, busy=2 * self.reading_time())

    def make_safe(self) -> None:
        """It sources nothing."""

    @skipped_in_older_traces
    def _end_trigger_delay(self) -> None:
        self._execute("W0")

    def _execute(self, letter: str) -> None:
        self.link.write(f"{letter}X")
        self.link.pause(self.reading_time())
        self.raise_errors(letter)

    def _status(self, query: str) -> str:
        reply = self.query(query)
        # Its X has started a conversion, which the next must not overrun.
        self.link.pause(self.reading_time())
        return reply

    def _range(self, largest: float) -> str:
        for full_scale, letter in RANGES.items():
            if largest <= full_scale:
                return letter
        raise SettingRefused(f"the {self.title} cannot read {largest:g} V: it takes up to 30 V.", "range")


def _error_bits(word: str) -> list[int]:
    found = re.fullmatch("ERR ?([01]{17,})", word.strip())
    if not found:
        raise ValueError("expected ERR and its digits")
    return [n for n, digit in enumerate(found[1]) if digit == "1"]


def _reading(reply: str) -> Reading:
    if reply[1:4] != "DCV" or reply[0] not in PREFIX_FAULTS:
        raise ValueError("expected NDCV and a number")
    return Reading.checked(parse_float(reply[4:]), "V", *PREFIX_FAULTS[reply[0]])
