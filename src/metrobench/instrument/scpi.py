"""Identity and error queue of instruments that follow IEEE 488.2 and SCPI."""

from typing import ClassVar

from metrobench.instrument.driver import Driver, Identity
from metrobench.instrument.visa import is_serial

MAX_QUEUED_ERRORS = 100
# The event status register's other bits are no errors.
ERROR_BITS = {4: "query error", 8: "device error", 16: "execution error", 32: "command error"}


class Ieee488(Driver):
    """Answers *IDN?, whatever words it uses for the rest."""

    remote_on_serial: ClassVar[str] = ""  # GPIB takes an instrument to remote by itself

    def go_remote(self) -> None:
        if self.remote_on_serial and is_serial(self.link.address):
            self.link.write(self.remote_on_serial)

    @classmethod
    def model_named(cls, field: str) -> str | None:
        """The model that this field of the identity stands for, if the driver takes it."""
        return field if field.upper() in cls.models else None

    def connect(self) -> Identity:
        self.go_remote()
        reply = self.link.query("*IDN?")
        fields = [field.strip() for field in reply.split(",", 3)]
        if len(fields) != 4 or (model := self.model_named(fields[1])) is None:
            raise self.wrong_model(reply)
        self.link.set_marker("*IDN?", reply)
        self.errors()  # those from before this connection are not ours
        manufacturer, _, serial, firmware = fields
        return Identity(manufacturer, model, "" if serial == "0" else serial, firmware, reply)


class Scpi(Ieee488):
    error_query: ClassVar[str] = "SYST:ERR?"

    def errors(self) -> list[str]:
        return queued_errors(self, self.error_query)


def queued_errors(driver: Driver, query: str) -> list[str]:
    """Empties a queue whose replies are `code,"text"`."""
    found: list[str] = []
    with driver.link.lock:
        while len(found) < MAX_QUEUED_ERRORS:
            reply = driver.link.query(query)
            if driver.parsed(query, reply, lambda text: int(text.split(",")[0])) == 0:
                break
            found.append(reply)
    return found


def event_status_errors(driver: Driver) -> list[str]:
    """For an instrument with no queue."""
    register = driver.parsed("*ESR?", driver.link.query("*ESR?"), int)
    return [f"{text} (*ESR? {register})" for bit, text in ERROR_BITS.items() if register & bit]
