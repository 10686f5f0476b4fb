"""Identity and errors of instruments that follow IEEE 488.2 and SCPI."""

from typing import ClassVar

from metrobench.instrument.driver import Driver, Identity


class Ieee488(Driver):
    """A driver for an instrument that answers `*IDN?`, whatever its other commands are.

    Define `errors`, usually with `read_event_status` or `read_error_queue`.

    Attributes:
        models: The second field of the reply to `*IDN?`, for each model that the driver takes.
        remote_on_serial: The command that takes it to remote control on a serial port, if it needs one.
    """

    remote_on_serial: ClassVar[str] = ""

    def go_remote(self) -> None:
        """Sends `remote_on_serial` on a serial port. GPIB takes an instrument to remote by itself."""
        if self.remote_on_serial and self.link.is_serial:
            self.link.write(self.remote_on_serial)

    @classmethod
    def match_model(cls, field: str) -> str | None:
        """Returns the model that the second field of `*IDN?` names, or None if the driver does not take it.

        Override it for a family of models that is too large to list in `models`.
        """
        return field if field.upper() in map(str.upper, cls.models) else None

    def connect(self) -> Identity:
        self.go_remote()
        reply = self.link.query("*IDN?")
        fields = [field.strip() for field in reply.split(",", 3)]
        if len(fields) != 4:
            raise self.wrong_model(reply)
        model = self.match_model(fields[1]) or self._unlisted_model(fields[1], reply)
        self.link.set_marker("*IDN?", reply)
        self.errors()  # which become earlier_errors
        manufacturer, _, serial, firmware = fields
        return Identity(manufacturer, model, "" if serial == "0" else serial, firmware, reply)

    def _unlisted_model(self, field: str, reply: str) -> str:
        if field and " ".join(field.split()).casefold() == (self._accepted_model or "").casefold():
            return field
        refusal = self.wrong_model(reply)
        if field and field.isprintable():
            remedy = f"'accept_model: {field[:80]}' uses it at your own risk"
            refusal.args = (f"{refusal} If it has no driver and takes the same commands, {remedy}.",)
        raise refusal


class Scpi(Ieee488):
    """A driver for an instrument that speaks SCPI.

    Attributes:
        error_query: The query that takes one error from its queue.
    """

    error_query: ClassVar[str] = "SYST:ERR?"

    def errors(self) -> list[str]:
        """Empties the instrument's error queue, and returns the errors in its own words."""
        return self.read_error_queue(self.error_query)
