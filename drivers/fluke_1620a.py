"""Fluke (Hart) 1620A thermo-hygrometer."""

from typing import Annotated

from pydantic import Field

from metrobench.extend import AmbientMonitor, Integer, Port, Reading, Scpi, Section, Switch, parse_float


class Fluke1620A(Scpi, AmbientMonitor):
    name = "fluke-1620a"
    title = "Fluke 1620A"
    models = ("1620", "1620A")
    port = Port(write_termination="\r", read_termination="\r", baud_rate=9600)

    class Options(Section):
        channel: Annotated[Integer, Field(ge=1, le=2)] = 1

    long_replies = Switch("FORM:TDST:STAT")

    def configure(self) -> None:
        # Only the long layout says whether the temperature is in °C or °F.
        self.apply(long_replies=True)

    def measure(self) -> dict[str, Reading]:
        query = f"MEAS? {self.options.channel}"
        readings = self.ask(query, self._parse)
        self.raise_errors(query)
        return readings

    def make_safe(self) -> None:
        """It sources nothing."""

    def _parse(self, reply: str) -> dict[str, Reading]:
        fields = [field.strip() for field in reply.split(",")]
        if len(fields) != 12 or fields[3] not in ("C", "F") or fields[5] != "%":
            raise ValueError("expected the long layout for one channel")
        is_new, channel, degrees, scale, humidity = fields[:5]
        if int(channel) != self.options.channel:
            raise ValueError("it is for the other channel")
        temperature, percent = parse_float(degrees), parse_float(humidity)
        faults = ("no-sensor",) if temperature == percent == 0 else ()
        if scale == "F" and Reading.checked(temperature, "degF", *faults).valid:
            temperature = (temperature - 32) / 1.8
        readings = {
            "temperature": Reading.checked(temperature, "degC", *faults),
            "humidity": Reading.checked(percent, "%", *faults),
        }
        if int(is_new):
            return readings
        return {name: old._replace(flags=(*old.flags, "read-before")) for name, old in readings.items()}
