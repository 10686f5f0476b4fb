"""A home-built ac-dc switch, which knows the commands and the replies in its driver's options."""

from collections import deque
from pathlib import Path

from metrobench.extend import Rejected, SimulatedInstrument, Terminals

POSITIONS = ("dc", "ac", "off")  # if `off` is the same as `dc`, it rests on dc


class SimulatedCommandSwitch(SimulatedInstrument):
    name = "command-switch"
    profile = Path(__file__).with_name("command_switch.yaml")
    follows_port = True
    example_options = {
        "identity": {"query": "ID?", "reply": "Example switch"},
        "ac": "SEL AC",
        "dc": "SEL DC",
        "off": "SEL OFF",
        "read_back": {"query": "SEL?", "ac": "AC", "dc": "DC", "off": "OFF"},
    }
    terminals: Terminals.Contacts

    def power_on(self) -> None:
        self._commands = {each: self.options.sent_for(each) for each in POSITIONS}
        self._heard: deque[str] = deque(maxlen=max(map(len, self._commands.values())))
        self._rest = next(each for each in POSITIONS if self._commands[each] == self._commands["off"])
        self._move_to(self._rest)

    def answer(self, message: str) -> str:
        options = self.options
        if message == options.identity.query:
            return f"{options.identity.reply} SIMULATED"
        if options.read_back and message == options.read_back.query:
            return str(getattr(options.read_back, self.position))
        commands = [each for each in (*options.ac, *options.dc, *options.off) if message == each.send]
        if commands:
            self._hear(commands[0].send)
            if commands[0].reply or options.reply:
                return str(commands[0].reply or options.reply)
        raise Rejected("it gives no reply, and has no error queue")

    def output_is_on(self) -> bool:
        return self.position != self._rest

    def _hear(self, command: str) -> None:
        """It moves once it has heard all the commands of a position."""
        self._heard.append(command)
        heard = list(self._heard)
        complete = [each for each, sent in self._commands.items() if heard[-len(sent) :] == sent]
        if complete:
            self._move_to(max(complete, key=lambda each: len(self._commands[each])))

    def _move_to(self, position: str) -> None:
        self.position = position
        self.terminals.connect(frozenset({position} - {"off"}))
