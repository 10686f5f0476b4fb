"""Keysight (HP) 34970A, 34972A, DAQ970A and DAQ973A switch units, as ac-dc switches and as scanners."""

from collections.abc import Iterable
from itertools import permutations
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from metrobench.extend import (
    AcDcSwitch,
    ConfigError,
    Integer,
    Named,
    OneOrMore,
    Port,
    Scanner,
    Scpi,
    Section,
    SettingRefused,
    Switch,
)

_Channel = Annotated[Integer, Field(ge=101, le=399)]


class Keysight34970A(Scpi, AcDcSwitch, Scanner):
    name = "keysight-34970a"
    title = "Keysight 34970A"
    models = ("34970A", "34972A", "DAQ970A", "DAQ973A")
    model_limits = {model: {} for model in models[1:]}
    port = Port(baud_rate=57600, flow_control="xon_xoff")

    class Options(Section):
        """An ac-dc switch has two relays, or one changeover relay that rests on dc and needs no dc_channel.

        A scanner has `channels`: for each position, the relays that connect it.
        """

        ac_channel: _Channel | None = None
        dc_channel: _Channel | None = None
        channels: Named[OneOrMore[_Channel]] | None = None

        @model_validator(mode="after")
        def _exclusive(self) -> Self:
            ac, dc = self.ac_channel, self.dc_channel
            if ac is None and (dc or not self.channels):
                raise ConfigError("is missing. Add it, or 'channels' for a scanner", "ac_channel")
            if ac and dc and (dc == ac or dc // 100 != ac // 100):
                raise ConfigError("must be another channel on the same card as ac_channel", "dc_channel")
            for (name, own), (other, theirs) in permutations((self.channels or {}).items(), 2):
                if set(own) <= set(theirs):
                    message = f"has no channel that {other!r} does not close too. Give it one of its own"
                    raise ConfigError(message, "channels", name)
            return self

    @property
    def positions(self) -> list[str]:
        return list(self.options.channels or ())

    def connect_to(self, position: str) -> None:
        if position not in self.positions:
            known = ", ".join(self.positions) or "none"
            raise SettingRefused(
                f"the {self.title} has no position {position!r}. It has: {known}.", "position"
            )
        wanted = sorted(set(self.options.channels[position]))
        with self.link.lock:
            self.send(f"ROUT:OPEN {_list(self._scanned())}", f"ROUT:CLOS:EXCL {_list(wanted)}")
            closed = self._closed_for_scanning()
        if closed != wanted:
            raise self.error(f"should close {_list(wanted)} for {position}, but has closed {_list(closed)}.")
        self.record_setting("position", position, position, "")

    def select(self, source: Literal["ac", "dc"]) -> None:
        if source not in ("ac", "dc"):
            raise SettingRefused(f"the {self.title} selects 'ac' or 'dc', not {source!r}.", "source")
        ac, dc = self.options.ac_channel, self.options.dc_channel
        if ac is None:
            raise SettingRefused(f"the {self.title} has no options.ac_channel. Give it one.", "source")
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
        if self.positions:
            self.link.write(f"ROUT:OPEN {_list(self._scanned())}")
        self.raise_errors("ROUT:OPEN")
        closed = self._closed() | set(map(str, self._closed_for_scanning()))
        if closed:
            raise self.error(f"still has closed: {_listed(closed)}.")

    def _channels(self) -> dict[str, int]:
        both = {"ac": self.options.ac_channel, "dc": self.options.dc_channel}
        return {source: channel for source, channel in both.items() if channel}

    def _closed(self) -> set[str]:
        channels = self._channels().items()
        return {source for source, channel in channels if self.ask(f"ROUT:CLOS? (@{channel})", Switch.decode)}

    def _scanned(self) -> list[int]:
        return sorted({channel for own in (self.options.channels or {}).values() for channel in own})

    def _closed_for_scanning(self) -> list[int]:
        channels = self._scanned()

        def parse(reply: str) -> list[int]:
            states = zip(channels, reply.split(","), strict=True)
            return [channel for channel, state in states if Switch.decode(state)]

        return self.ask(f"ROUT:CLOS? {_list(channels)}", parse) if channels else []


def _list(channels: Iterable[int]) -> str:
    return f"(@{','.join(map(str, channels))})"


def _listed(sources: set[str]) -> str:
    return " and ".join(sorted(sources)) or "nothing"
