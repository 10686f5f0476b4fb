"""Modules in place of PyUSB and of linux-gpib, on which pyvisa-py's own sessions are loaded."""

import errno
import importlib
import struct
import sys
import threading
import time
from array import array
from types import ModuleType, SimpleNamespace

import pytest
import pyvisa_py
from pyvisa_py.sessions import Session

from buses.stand_ins.streams import StandIn


class Library(StandIn):
    def __init__(self, device):
        self.device = device
        self.plugging = 0  # handles from an earlier one are dead
        self._patch = pytest.MonkeyPatch()

    def __enter__(self):
        self._patch.setattr(Session, "_session_classes", dict(Session._session_classes))
        for name in self.loaded:
            self._patch.delitem(sys.modules, f"pyvisa_py.{name}", raising=False)
        for name, members in self.modules().items():
            module = None if members is None else ModuleType(name)
            if module:
                vars(module).update(members)
            self._patch.setitem(sys.modules, name, module)
        self.plug_in()
        for name in self.loaded:
            importlib.import_module(f"pyvisa_py.{name}")
        return self

    def __exit__(self, *_):
        for name in self.loaded:
            package, _, last = f"pyvisa_py.{name}".rpartition(".")
            del sys.modules[f"{package}.{last}"], vars(sys.modules.get(package, pyvisa_py))[last]
        self._patch.undo()

    def plug_in(self):
        self.plugging += 1
        self.is_plugged_in = True

    def unplug(self):
        self.is_plugged_in = False

    def is_alive(self, plugging):
        return self.is_plugged_in and plugging == self.plugging


class GpibError(Exception):
    pass


ERROR, TIMEOUT, END = 0x8000, 0x4000, 0x2000
TIMEOUTS = (None, 1e-5, 3e-5, 1e-4, 3e-4, 1e-3, 3e-3, 0.01, 0.03, 0.1, 0.3, 1, 3, 10, 30, 100, 300, 1000)
TIMEOUT_OPTION, END_READ_AT_EOS, EOS_CHARACTER = 3, 0x0C, 0x0F


class Gpib(Library):
    address = "GPIB0::22::INSTR"
    loaded = ("gpib",)

    def modules(self):
        def ask(board, option):
            if board:
                raise GpibError("no such board")
            return 0

        handle = type("Gpib", (_GpibHandle,), {"bus": self})
        calls = {"GpibError": GpibError, "ask": ask, "listener": lambda board, *address: address == (22,)}
        return {"gpib_ctypes": None, "gpib": calls, "Gpib": {"Gpib": handle}}


class _GpibHandle:
    def __init__(self, name, pad=None, timeout=13, **_):
        if not self.bus.is_plugged_in:
            raise GpibError("dev() error: No such device")
        self._plugging, self._options = self.bus.plugging, {TIMEOUT_OPTION: timeout}
        self._status = self._count = 0

    def config(self, option, value):
        self._options[option] = value

    def timeout(self, value):
        self.config(TIMEOUT_OPTION, value)

    def ask(self, option):
        return self._options[option]

    def ibsta(self):
        return self._status

    def ibcnt(self):
        return self._count

    def close(self):
        self._plugging = None

    def write(self, data):
        self._begin()
        self.bus.device.write(data)
        self._count = len(data)

    def clear(self):
        self._begin()
        self.bus.device.clear()

    def read(self, size):
        self._begin()
        eos = self._options[EOS_CHARACTER] if self._options.get(END_READ_AT_EOS) else None
        data, has_ended = self.bus.device.read(size, self._seconds, eos, self._is_dead)
        if has_ended or (data and data[-1] == eos):
            self._status = END
        elif len(data) < size:
            self._fail(0 if self._is_dead() else TIMEOUT)
        return data

    @property
    def _seconds(self):
        return TIMEOUTS[self._options[TIMEOUT_OPTION]]

    def _is_dead(self):
        return not self.bus.is_alive(self._plugging)

    def _begin(self):
        self._status = 0
        if self._is_dead():
            self._fail(0)
        if self.bus.frozen:
            time.sleep(self._seconds)
            self._fail(TIMEOUT)

    def _fail(self, status):
        self._status = ERROR | status
        raise GpibError("failed")


class USBError(OSError):
    pass


class Usb(Library):
    address = "USB0::0x2A8D::0x0101::MY1::0::INSTR"
    loaded = ("protocols.usbutil", "protocols.usbtmc", "protocols.usbraw", "usb")

    def modules(self):
        def find(find_all=False, custom_match=None, **_):
            devices = [_UsbDevice(self)] if self.is_plugged_in else []
            return [each for each in devices if custom_match is None or custom_match(each)]

        def find_descriptor(parent, find_all=False, custom_match=lambda _: True, **wanted):
            found = [each for each in parent if custom_match(each) and wanted.items() <= vars(each).items()]
            return found if find_all else next(iter(found), None)

        util = {
            "find_descriptor": find_descriptor,
            "endpoint_direction": lambda address: address & 0x80,
            "endpoint_type": lambda attributes: attributes & 3,
            "build_request_type": lambda *bits: sum(bits),
            "dispose_resources": lambda device: None,
            "CTRL_IN": 0x80,
            "CTRL_TYPE_CLASS": 0x20,
            "CTRL_RECIPIENT_INTERFACE": 1,
            "CTRL_RECIPIENT_ENDPOINT": 2,
        }
        core = SimpleNamespace(find=find, USBError=USBError, NoBackendError=ValueError)
        usb = {"core": core, "util": SimpleNamespace(**util), "USBError": USBError}
        usb |= {"ENDPOINT_IN": 0x80, "ENDPOINT_OUT": 0, "ENDPOINT_TYPE_BULK": 2, "ENDPOINT_TYPE_INTERRUPT": 3}
        return {"usb": usb, "usb.util": util}


class _Interface(list):
    def __init__(self, *endpoints):
        super().__init__(endpoints)
        vars(self).update(index=0, bInterfaceNumber=0, bInterfaceClass=0xFE, bInterfaceSubClass=3)


class _Configuration(list):
    def __getitem__(self, key):
        return next(iter(self))


class _UsbDevice(list):
    """USBTMC 1.0: its messages (3.2, 3.3) and its requests (4.2.1)."""

    idVendor, idProduct, serial_number, default_timeout = 0x2A8D, 0x0101, "MY1", 1000

    def __init__(self, bus):
        bulk = {"bmAttributes": 2, "wMaxPacketSize": 512}
        out = SimpleNamespace(bEndpointAddress=2, write=self._write, clear_halt=lambda: None, **bulk)
        into = SimpleNamespace(bEndpointAddress=0x81, read=self._read, **bulk)
        super().__init__([_Configuration([_Interface(out, into)])])
        self._bus, self._plugging = bus, bus.plugging
        self._message, self._request = b"", None
        self._aborted = threading.Event()

    def is_kernel_driver_active(self, interface):
        return False

    def get_active_configuration(self):
        return self[0]

    def ctrl_transfer(self, kind, request, value, index, length, timeout=None):
        self._begin(timeout)
        assert kind == (0xA2 if request in (3, 4) else 0xA1)
        if request == 3:
            self._aborted.set()
        if request == 5:
            self._bus.device.clear()
        return array("B", [1] + [0] * (length - 1))

    def _write(self, data):
        self._begin(None)
        kind, tag, size, is_last = struct.unpack_from("<BBxxIB", data)
        if kind == 2:
            self._request = tag, size
            return len(data)
        self._message += data[12 : 12 + size]
        if is_last:
            message, self._message = self._message, b""
            self._bus.device.write(message)
        return len(data)

    def _read(self, room, timeout):
        self._begin(timeout)
        tag, size = self._request
        data, has_ended = self._bus.device.read(
            size, timeout / 1000, give_up=lambda: self._aborted.is_set() or self._is_dead()
        )
        if not data:
            self._begin(timeout)
            if not self._aborted.is_set():
                raise USBError(errno.ETIMEDOUT, "Operation timed out")
            self._aborted.clear()
            return array("B")
        return array("B", struct.pack("<BBBxIBxxx", 2, tag, tag ^ 255, len(data), has_ended) + data)

    def _is_dead(self):
        return not self._bus.is_alive(self._plugging)

    def _begin(self, timeout):
        if self._is_dead():
            raise USBError(errno.ENODEV, "No such device")
        if self._bus.frozen:
            time.sleep((timeout or self.default_timeout) / 1000)
            raise USBError(errno.ETIMEDOUT, "Operation timed out")
