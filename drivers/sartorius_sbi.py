"""Sartorius balances that speak SBI. Only the print and identity commands are answered."""

import math
import re

from metrobench.extend import Balance, Identity, Port, Reading, ReplyTimeout

from ._weights import busy, kilograms, silent

PRINT, MODEL, SERIAL, SOFTWARE = "\x1bP", "\x1bx1_", "\x1bx2_", "\x1bx3_"
NO_WEIGHT = {"High": "overload", "H": "overload", "Low": "underload", "L": "underload", "--": "unstable"}
NO_WEIGHT |= dict.fromkeys(("Cal.Ext.", "Cal.Int.", "C"), "adjusting")
LONGEST_WAIT = 60.0  # seconds for stability
MOST_CROSSED_LINES = 3

# The sign stands apart from the digits, and an unverified digit is in brackets.
_WEIGHT = re.compile(r"(?:[NG][0-9#]? +)?([-+]?) *([0-9]+\.?[0-9]*)(?:\[([0-9])\])? *(\S{0,3})")


class SartoriusSbi(Balance):
    name = "sartorius-sbi"
    title = "SBI balance"
    port = Port(write_termination="\r\n", parity="odd", escape_commands=True)
    has_error_queue = False

    def connect(self) -> Identity:
        model, serial, software = map(self._identity, (MODEL, SERIAL, SOFTWARE))
        if model == serial:  # another make's word for an unknown command
            raise self.wrong_model(model)
        self.link.set_marker(MODEL, model)
        model, serial, software = model.strip(), serial.strip(), software.strip()
        return Identity("Sartorius", model, serial, software, f"{model}, {serial}, {software}")

    def errors(self) -> list[str]:
        """It has no queue: an error is printed in place of the weight."""
        return []

    def weigh(self) -> Reading:
        self.link.require_resync()  # the print key sends a weight unasked, which would pass for ours
        try:
            reply = self.query(PRINT, busy=LONGEST_WAIT)
        except ReplyTimeout as timeout:
            if _is_adjusting(self.link.discarded):
                return Reading.checked(math.nan, "kg", "adjusting")
            raise silent(timeout) from None
        if re.search("ERR|OFF", reply.upper()):
            raise self.error(f"the balance reports: {' '.join(reply.split())}")
        return self.parse_reply(PRINT, reply, _weight)

    def make_safe(self) -> None:
        """It sources nothing."""

    def _identity(self, command: str) -> str:
        reply = ""
        try:
            reply = self.query(command)
            for _ in range(MOST_CROSSED_LINES):
                found = _WEIGHT.fullmatch(reply.strip())
                if not (found and "." in found[2]) and _status(reply) not in NO_WEIGHT:
                    return reply
                reply = self.link.next_line(command)
        except ReplyTimeout as timeout:
            reply = reply or self.link.discarded
            if not _is_adjusting(reply):
                raise silent(timeout) from None
        if _is_adjusting(reply):
            raise busy(self, reply)
        raise self.error("keeps sending weights unasked. Switch off its automatic printing.")


def _status(reply: str) -> str:
    return reply.strip().removeprefix("Stat").strip()


def _is_adjusting(reply: str) -> bool:
    return NO_WEIGHT.get(_status(reply)) == "adjusting"


def _weight(reply: str) -> Reading:
    status = _status(reply)
    if status in NO_WEIGHT:
        return Reading.checked(math.nan, "kg", NO_WEIGHT[status])
    found = _WEIGHT.fullmatch(reply.strip())
    # The length shows a line that has lost a character, which might be the minus sign.
    if len(reply) not in (14, 20) or not found:
        raise ValueError("expected a weight of 16 or 22 characters")
    sign, digits, unverified, unit = found.groups()
    if not unit:  # the only sign that it is not stable
        return Reading.checked(math.nan, "kg", "unstable")
    return Reading(kilograms(sign + digits + (unverified or ""), unit), "kg")
