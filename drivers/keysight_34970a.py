"""Keysight (HP) 34970A, 34972A, DAQ970A and DAQ973A switch units, as ac-dc switches."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from metrobench.extend import AcDcSwitch, ConfigError, Integer, Port, Scpi, Section, SettingRefused, Switch

_Channel = Annotated[Integer, Field(ge=101, le=399)]


class Keysight34970A(Scpi, AcDcSwitch):
    name = "keysight-34970a"
    title = "Keysight 34970A"
    models = ("34970A", "34972A", "DAQ970A", "DAQ973A")
    model_limits = {model: {} for model in models[1:]}
    port = Port(baud_rate=57600, flow_control="xon_xoff")

    class Options(Section):
        """Two relays, or one changeover relay that rests on dc and so needs no dc_channel."""

        ac_channel: _Channel
        dc_channel: _Channel | None = None

        @model_validator(mode="after")
        def _exclusive(self) -> Self:
            ac, dc = self.ac_channel, self.dc_channel
            if dc is not None and (dc == ac or dc // 100 != ac // 100):
                raise ConfigError("must be another channel on the same card as ac_channel", "dc_channel")
            return self

    def select(self, source: Literal["ac", "dc"]) -> None:
        if source not in ("ac", "dc"):
            raise SettingRefused(f"the {self.title} selects 'ac' or 'dc', not {source!r}.", "source")
        ac, dc = self.options.ac_channel, self.options.dc_channel
        with self.link.lock:
            if dc is None:
                self.send(f"ROUT:{'CLOS' if source == 'ac' else 'OPEN'} (@{ac})")
            else:  # a plain close would leave the other source connected
                self.send(f"ROUT:CLOS:EXCL (@{ac if source == 'ac' else dc})")
            closed = self._closed()
        if closed != ({source} & self._channels().keys()):
            raise self.error(f"should connect {source} alone, but has closed: {_listed(closed)}.")
        self.record_setting("source", source, source, "")

    def make_safe(self) -> None:
        for channel in self._channels().values():
            self.link.write(f"ROUT:OPEN (@{channel})")
        self.raise_errors("ROUT:OPEN")
        closed = self._closed()
        if closed:
            raise self.error(f"still has closed: {_listed(closed)}.")

    def _channels(self) -> dict[str, int]:
        both = {"ac": self.options.ac_channel, "dc": self.options.dc_channel}
        return {source: channel for source, channel in both.items() if channel}

    def _closed(self) -> set[str]:
        channels = self._channels().items()
        return {source for source, channel in channels if self.ask(f"ROUT:CLOS? (@{channel})", Switch.decode)}


def _listed(sources: set[str]) -> str:
    return " and ".join(sorted(sources)) or "nothing"
