"""Identity and error queue of instruments that follow IEEE 488.2 and SCPI."""

from typing import ClassVar

from metrobench.instrument.driver import Driver, Identity

MAX_QUEUED_ERRORS = 100


class Scpi(Driver):
    # Matched on the model alone, since makers change their names.
    models: ClassVar[tuple[str, ...]]
    error_query: ClassVar[str] = "SYST:ERR?"

    def connect(self) -> Identity:
        reply = self.link.query("*IDN?")
        fields = [field.strip() for field in reply.split(",", 3)]
        if len(fields) != 4 or fields[1].upper() not in self.models:
            raise self.link.error(
                f"answers {reply[:200]!r}, which is not a {self.title}. Correct the address or the driver."
            )
        self.link.set_marker("*IDN?", reply)
        self.errors()  # those from before this connection are not ours
        manufacturer, model, serial, firmware = fields
        return Identity(manufacturer, model, "" if serial == "0" else serial, firmware, reply)

    def errors(self) -> list[str]:
        found: list[str] = []
        with self.link.lock:
            while len(found) < MAX_QUEUED_ERRORS:
                reply = self.link.query(self.error_query)
                if self.parsed(self.error_query, reply, lambda text: int(text.split(",")[0])) == 0:
                    break
                found.append(reply)
        return found
