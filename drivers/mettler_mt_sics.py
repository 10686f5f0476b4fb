"""Mettler Toledo balances and comparators that speak MT-SICS. Every command is answered."""

import math
import re

from metrobench.extend import Balance, Identity, Port, Reading

from ._weights import kilograms

GENERAL_ERRORS = {"ES": "unknown command", "ET": "transmission error", "EL": "cannot be executed"}
NO_WEIGHT = {"I": "unstable", "+": "overload", "-": "underload"}
LONGEST_WAIT = 60.0  # seconds for stability


class MettlerMtSics(Balance):
    name = "mettler-mt-sics"
    title = "MT-SICS balance"
    port = Port(write_termination="\r\n", flow_control="xon_xoff")
    has_error_queue = False

    def connect(self) -> Identity:
        self.link.set_marker("?", "ES")  # no such command
        self.link.require_resync()
        serial, model, software = (self._quoted(command) for command in ("I4", "I2", "I3"))
        return Identity("Mettler Toledo", model, serial, software, f"{model}, {serial}, {software}")

    def errors(self) -> list[str]:
        """It has no queue: an error is the reply."""
        return []

    def weigh(self) -> Reading:
        self.link.require_resync()  # the print key sends a weight unasked, which would pass for ours
        reply = self.query("S", busy=LONGEST_WAIT)
        if reply in GENERAL_ERRORS or "Error" in reply:
            raise self.error(
                f"after 'S' the balance reports: {reply} {GENERAL_ERRORS.get(reply, '')}".strip()
            )
        return self.parse_reply("S", reply, _weight)

    def make_safe(self) -> None:
        """It sources nothing."""

    def _quoted(self, command: str) -> str:
        reply = self.query(command)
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
