"""VXI-11 (its core and abort channels on one port) and HiSLIP 1.0, as far as a client of queries needs."""

import struct

from buses.stand_ins.streams import Server

CREATE_LINK, WRITE, READ, CLEAR, DESTROY_LINK, ABORT = 10, 11, 12, 15, 23, 1
WITH_END, WITH_TERMINATOR = 8, 128
REQUESTED, TERMINATOR, END = 1, 2, 4
IO_TIMEOUT, ABORTED = 15, 23


class Vxi11(Server):
    """The address names the port, so that no port mapper is asked."""

    name = "inst0"
    aborts = 0

    @property
    def address(self):
        return f"TCPIP0::127.0.0.1,{self.port}::{self.name}::INSTR"

    def serve(self, stream):
        message = bytearray()
        while True:
            call = stream.take(int.from_bytes(stream.take(4)) & 0x7FFFFFFF)
            number, *_, procedure = struct.unpack_from(">6I", call)
            reply = struct.pack(">6I", number, 1, 0, 0, 0, 0) + self._call(
                procedure, call[40:], message, stream
            )
            stream.poll(0)
            stream.send(struct.pack(">I", 1 << 31 | len(reply)) + reply)

    def _call(self, procedure, arguments, message, stream):
        if procedure == CREATE_LINK:
            return struct.pack(">4I", 0, 1, self.port, 4096)
        if procedure == WRITE:
            *_, flags, size = struct.unpack_from(">5I", arguments)
            message += arguments[20 : 20 + size]
            if flags & WITH_END:
                self.device.write(bytes(message))
                message.clear()
            return struct.pack(">2I", 0, size)
        if procedure == READ:
            return self._read(*struct.unpack(">6I", arguments), stream)
        if procedure == CLEAR:
            self.device.clear()
        self.aborts += procedure == ABORT
        return bytes(4)

    def _read(self, link, size, milliseconds, lock_timeout, flags, character, stream):
        aborts, terminator = self.aborts, character if flags & WITH_TERMINATOR else None
        data, has_ended = self.device.read(
            size, milliseconds / 1000, terminator, lambda: self.aborts > aborts or stream.poll(0)
        )
        error = 0 if data else ABORTED if self.aborts > aborts else IO_TIMEOUT
        reason = END * has_ended + TERMINATOR * (data[-1:] == bytes([character])) + (len(data) == size)
        return struct.pack(">3I", error, reason, len(data)) + data + bytes(-len(data) % 4)


INITIALIZE, DATA, DATA_END, CLEAR_COMPLETE = 0, 6, 7, 8
MAXIMUM_SIZE, ASYNC_INITIALIZE, ASYNC_CLEAR, ASYNC_CLEAR_ACKNOWLEDGE = 15, 17, 19, 23
HEADER = struct.Struct(">2sBBIQ")


class Hislip(Server):
    """It says that it prefers the overlapped mode, as many instruments do."""

    @property
    def address(self):
        return f"TCPIP0::127.0.0.1::hislip0,{self.port}::INSTR"

    def serve(self, stream):
        def send(kind, control=0, parameter=0, payload=b""):
            stream.send(HEADER.pack(b"HS", kind, control, parameter, len(payload)) + payload)

        message, asked = b"", None
        while True:
            if not stream.poll():
                self._reply(send, asked)
                continue
            _, kind, _, parameter, size = HEADER.unpack(stream.take(HEADER.size))
            payload = stream.take(size)
            if kind in (DATA, DATA_END):
                message, asked = message + payload, parameter
                if kind == DATA_END:
                    self.device.write(message)
                    message = b""
                    stream.poll(0)
                    self._reply(send, asked)
            elif kind == ASYNC_CLEAR:
                self.device.clear()
                send(ASYNC_CLEAR_ACKNOWLEDGE)
            else:  # the answer's number follows the request's
                send(kind + 1, kind == INITIALIZE, 0, payload if kind == MAXIMUM_SIZE else b"")

    def _reply(self, send, asked):
        while asked is not None:
            data, has_ended = self.device.read(30_000, 0)
            if not data:
                return
            send(DATA_END if has_ended else DATA, 0, asked, data)
