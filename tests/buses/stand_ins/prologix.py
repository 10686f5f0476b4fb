"""A Prologix adapter, after its user manual. It starts as an earlier user has left it."""

import re

from buses.stand_ins.streams import Server, Terminal

VERSION = "Prologix GPIB Controller version 6.107"
LINE = re.compile(rb"((?:\x1b.|[^\x1b\r\n])*)[\r\n]", re.DOTALL)
LEFT_AS = {"mode": "0", "auto": "1", "eoi": "0", "eos": "0", "eot_enable": "1", "savecfg": "1", "addr": "5"}
APPENDED = [b"\r\n", b"\r", b"\n", b""]


class Adapter:
    """The manual does not say whether new input ends a read, so `input_ends_read` tries both."""

    input_ends_read = False

    def __init__(self, device):
        super().__init__(device)
        self.devices = {"22": device}
        self.refused = []
        self.eeprom_writes = 0

    @property
    def address(self):
        return self.address_of(22)

    def address_of(self, number):
        return self.name.replace("INTFC", f"GPIB::{number}::INSTR")

    def plug_in(self):
        self.settings = LEFT_AS | {"read_tmo_ms": "500"}
        super().plug_in()

    def serve(self, stream):
        while True:
            while not (line := LINE.match(bytes(stream.pending))):
                stream.poll()
            stream.take(line.end())
            if line[1].startswith(b"++"):
                self._command(stream, *line[1][2:].decode().split(" ", 1))
            elif line[1] and (device := self._addressed()):
                plain = re.sub(rb"(?s)\x1b(.)|\+", lambda found: found[1] or b"", line[1])
                device.write(plain + APPENDED[int(self.settings["eos"])])
                if self.settings["auto"] == "1":
                    self._read(stream)
            stream.poll(0)

    def _command(self, stream, name, value=""):
        device = self._addressed()
        if name == "ver":
            stream.send(f"{VERSION}\r\n".encode())
        elif (name, value) == ("read", "eoi"):
            self._read(stream)
        elif name in ("clr", "spoll"):
            if device:
                device.clear() if name == "clr" else stream.send(b"0\r\n")
        elif name in self.settings and (name != "read_tmo_ms" or 1 <= int(value) <= 3000):
            self.settings[name] = value
            self.eeprom_writes += self.settings["savecfg"] == "1"
        else:
            self.refused.append(name)
            stream.send(b"Unrecognized command\r\n")

    def _addressed(self):
        return self.devices.get(self.settings["addr"]) if self.settings["mode"] == "1" else None

    def _read(self, stream):
        def give_up():
            return stream.poll(0) and self.input_ends_read

        device, seconds = self._addressed(), int(self.settings["read_tmo_ms"]) / 1000
        while device:
            data, has_ended = device.read(4096, seconds, give_up=give_up)
            stream.send(data + b"\x04" * (has_ended and self.settings["eot_enable"] == "1"))
            if has_ended or not data or give_up():
                return


class PrologixLan(Adapter, Server):
    @property
    def name(self):
        return f"PRLGX-TCPIP::127.0.0.1::{self.port}::INTFC"


class PrologixUsb(Adapter, Terminal):
    input_ends_read = True

    @property
    def name(self):
        return f"PRLGX-ASRL::{self.path}::INTFC"
