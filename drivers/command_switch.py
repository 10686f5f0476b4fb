"""An ac-dc switch whose commands stand in the configuration, as most are home-built."""

import re
from itertools import combinations
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from metrobench.extend import (
    AcDcSwitch,
    ConfigError,
    Identity,
    In,
    Link,
    OneOrMore,
    Section,
    SettingRefused,
)

MAX_LENGTH = 200  # characters of a command or a reply
MAX_COMMANDS = 10  # for one position


def _one_line(value: object) -> str:
    text = str(value).strip(" ") if isinstance(value, str | int) and not isinstance(value, bool) else ""
    if not text:
        raise ValueError(f"{value!r} is no text. Write it as it goes over the wire, in quotes")
    if not (text.isascii() and text.isprintable()):
        raise ValueError(
            f"{text[:80]!r} is not one line of ASCII. Leave the terminator out, and list several commands"
        )
    if len(text) > MAX_LENGTH:
        raise ValueError(f"has more than the limit of {MAX_LENGTH} characters. Shorten it")
    return text


def _one_command(text: str) -> str:
    if ";" in text:
        raise ValueError(
            f"{text!r} holds a semicolon, which joins commands. Write them as a list, like [A, B]"
        )
    return text


_Reply = Annotated[str, BeforeValidator(_one_line)]
_Message = Annotated[_Reply, AfterValidator(_one_command)]


class SwitchCommand(Section):
    send: _Message
    reply: _Reply | None = None

    @model_validator(mode="before")
    @classmethod
    def _from_text(cls, data: Any) -> Any:
        return data if isinstance(data, dict | SwitchCommand) else {"send": data}


class Recognition(Section):
    query: _Message
    reply: _Reply  # a part of it is enough


class ReadBack(Section):
    query: _Message
    ac: _Reply
    dc: _Reply
    off: _Reply


_Commands = Annotated[OneOrMore[SwitchCommand], Field(min_length=1, max_length=MAX_COMMANDS)]


class CommandSwitch(AcDcSwitch):
    name = "command-switch"
    title = "ac-dc switch"
    has_error_queue = False

    class Options(Section):
        """A changeover switch has no off position. Its `off` is then the same as its `dc`."""

        identity: Recognition
        ac: _Commands
        dc: _Commands
        off: _Commands
        reply: _Reply | None = None  # to each command that has no reply of its own
        read_back: ReadBack | None = None
        settling: Annotated[float, In("s", at_least=0, at_most=60)] = 0.0
        start_up: Annotated[float, In("s", at_least=0, at_most=10)] = 0.0  # if opening its port restarts it
        command_terminator: Literal["lf", "cr", "crlf"] | None = None
        reply_terminator: Literal["lf", "cr", "crlf"] | None = None

        def sent_for(self, position: str) -> list[str]:
            return [command.send for command in getattr(self, position)]

        @model_validator(mode="after")
        def _positions_differ(self) -> Self:
            if self.sent_for("ac") == self.sent_for("dc"):
                raise ConfigError("is the same as 'ac'. Give each source its own command", "dc")
            for one, other in combinations(("ac", "dc", "off"), 2) if self.read_back else ():
                same_reply = getattr(self.read_back, one) == getattr(self.read_back, other)
                if same_reply != (self.sent_for(one) == self.sent_for(other)):
                    fault = (
                        f"is the same as for {one!r}, and so confirms nothing"
                        if same_reply
                        else f"differs from that for {one!r}, although the commands are the same"
                    )
                    raise ConfigError(f"{fault}. Correct one of them", "read_back", other)
            return self

        @model_validator(mode="after")
        def _queries_change_nothing(self) -> Self:
            commands = [*self.ac, *self.dc, *self.off]
            for key, asked in (("identity", self.identity), ("read_back", self.read_back)):
                if asked and asked.query in (command.send for command in commands):
                    raise ConfigError(
                        "also moves the switch. Give a query that changes nothing", key, "query"
                    )
            replies = [self.reply, *(command.reply for command in commands)]
            if self.read_back:
                replies += [self.read_back.ac, self.read_back.dc, self.read_back.off]
            if any(self.identity.reply in reply for reply in replies if reply):
                message = "is part of another reply too, so a late reply could pass for it. Give more of it"
                raise ConfigError(message, "identity", "reply")
            return self

    options_for_scan = {"identity": Recognition.model_construct(query="*IDN?", reply="")}

    _position: str | None = None

    def __init__(self, link: Link, options: Section | None = None) -> None:
        super().__init__(link, options)
        link.port = link.port.with_terminators(self.options.command_terminator, self.options.reply_terminator)

    def connect(self) -> Identity:
        identity = self.options.identity
        if self.options.start_up:
            self.link.pause(self.options.start_up)
            lines = self.link.query_lines(identity.query)  # a greeting may come first
            reply = lines[-1] if lines else self.query(identity.query)
        else:
            reply = self.query(identity.query)
        if identity.reply not in reply:
            raise self.wrong_model(reply)
        self.link.set_marker(identity.query, re.compile(re.escape(identity.reply)))
        return Identity("", self.title, "", "", reply)

    def errors(self) -> list[str]:
        """It has no queue: an error is the reply."""
        return []

    def select(self, source: Literal["ac", "dc"]) -> None:
        if source not in ("ac", "dc"):
            raise SettingRefused(f"the {self.title} selects 'ac' or 'dc', not {source!r}.", "source")
        with self.link.lock:
            self.verify()  # or this would hide a restart since the last time
            self._position = None
            self._send_for(source)
            self._confirm(source)
        self.record_setting("source", source, source if self.options.read_back else None, "")

    def verify(self) -> None:
        read_back, position = self.options.read_back, self._position
        if read_back and position:
            reply = self.ask(read_back.query, self._known_position)
            if reply != getattr(read_back, position):
                self._position = None
                raise self.reset_error(f"was on {position}, and now answers {reply!r}")

    def make_safe(self) -> None:
        self._position = None
        for command in self.options.off:  # all go out, in case it listens but no longer answers
            self.link.write(command.send)
        if any(command.reply or self.options.reply for command in self.options.off):
            self.link.require_resync()
            self._send_for("off")  # again, now for its replies
        self._confirm("off")

    def _send_for(self, position: str) -> None:
        for command in getattr(self.options, position):
            expected = command.reply or self.options.reply
            if expected is None:
                self.link.write(command.send)
                continue
            reply = self.parse_reply(command.send, self.query(command.send), _legible)
            if reply != expected:
                self.link.require_resync()
                raise self.error(
                    f"answers {reply[:200]!r} to {command.send!r}, and should answer {expected!r}. "
                    f"Check options.{position}."
                )

    def _confirm(self, position: str) -> None:
        read_back = self.options.read_back
        self.link.pause(self.options.settling)
        if read_back is None:  # this shows at least that it is there, and that no drop has lost a command
            self.ask(self.options.identity.query, self._known_identity)
            self.raise_errors(self.options.identity.query)
            return
        reply, expected = self.ask(read_back.query, self._known_position), getattr(read_back, position)
        if reply != expected:
            raise self.error(
                f"should be on {position} and answer {expected!r}, but answers {reply!r}. "
                f"Check the switch, options.{position} and options.settling."
            )
        self._position = position

    def _known_position(self, reply: str) -> str:
        read_back = self.options.read_back
        if reply.strip() not in (read_back.ac, read_back.dc, read_back.off):
            raise ValueError("it is none of options.read_back; if commands are answered, give options.reply")
        return reply.strip()

    def _known_identity(self, reply: str) -> str:
        if self.options.identity.reply not in reply:
            raise ValueError("it is not its identity; if commands are answered, give options.reply")
        return reply


def _legible(reply: str) -> str:
    """A garbled reply is a fault of the link, and no refusal by the switch."""
    if not reply.isascii():
        raise ValueError("garbled")
    return reply.strip()
