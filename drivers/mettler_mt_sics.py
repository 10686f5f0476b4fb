"""Mettler Toledo balances and comparators that speak MT-SICS. Every command is answered."""

import math
import re

from metrobench.extend import Balance, Identity, Port, Reading, ReplyTimeout

from ._weights import busy, kilograms, silent

GENERAL_ERRORS = {"ES": "unknown command", "ET": "transmission error", "EL": "cannot be executed"}
NO_WEIGHT = {"I": "unstable", "+": "overload", "-": "underload"}
LONGEST_WAIT = 60.0  # seconds for stability

_NOT_NOW = re.compile(r"\S+ +I|EL|C[0-9] +B")  # the last is from an adjustment that has begun
_WEIGHT = re.compile(r"S +[-+SD]( .*)?")


class MettlerMtSics(Balance):
    name = "mettler-mt-sics"
    title = "MT-SICS balance"
    port = Port(write_termination="\r\n", flow_control="xon_xoff")
    has_error_queue = False

    def connect(self) -> Identity:
        self.link.set_marker("?", "ES")  # no such command
        self.link.require_resync()
        try:
            serial, model, software = (self._quoted(command) for command in ("I4", "I2", "I3"))
        except ReplyTimeout as timeout:
            raise (busy(self, self.link.discarded) if self._said_not_now() else silent(timeout)) from None
        return Identity("Mettler Toledo", model, serial, software, f"{model}, {serial}, {software}")

    def errors(self) -> list[str]:
        """It has no queue: an error is the reply."""
        return []

    def weigh(self) -> Reading:
        self.link.require_resync()  # the print key sends a weight unasked, which would pass for ours
        try:
            reply = self.query("S", busy=LONGEST_WAIT)
        except ReplyTimeout as timeout:
            if self._said_not_now():
                return Reading.checked(math.nan, "kg", "adjusting")
            raise silent(timeout) from None
        if reply in GENERAL_ERRORS or "Error" in reply:
            raise self.error(
                f"after 'S' the balance reports: {reply} {GENERAL_ERRORS.get(reply, '')}".strip()
            )
        return self.parse_reply("S", reply, _weight)

    def make_safe(self) -> None:
        """It sources nothing."""

    def _said_not_now(self) -> bool:
        return _NOT_NOW.fullmatch(self.link.discarded.strip()) is not None

    def _quoted(self, command: str) -> str:
        reply = self.query(command)
        if _WEIGHT.fullmatch(reply.strip()):  # the last user asked for weights without end
            self.link.write("SI")  # which takes the place of that request
            self.link.require_resync()
            reply = self.query(command)
        if _NOT_NOW.fullmatch(reply.strip()):
            raise busy(self, reply)
        found = re.fullmatch(f'{command} +A +"(.*)"', reply.strip())
        if not found:
            raise self.wrong_model(reply)
        return found[1].strip()


def _weight(reply: str) -> Reading:
    match reply.split():
        case ["S", status] if status in NO_WEIGHT:
            return Reading.checked(math.nan, "kg", NO_WEIGHT[status])
        case ["S", "S" | "D" as status, number, unit]:
            faults = ["unstable"] if status == "D" else []
            return Reading.checked(kilograms(number, unit), "kg", *faults)
    raise ValueError("expected S S, a number and its unit")
