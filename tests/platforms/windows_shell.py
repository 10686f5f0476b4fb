"""Stands for a Windows shell: it runs a command in its console, and does there what its own input says.

Each line of input is `ctrl-c`, `ctrl-break`, `close`, or `type` with a text.
"""

import ctypes
import msvcrt
import os
import struct
import subprocess
import sys
import threading
from ctypes import wintypes

CTRL_C, CTRL_BREAK, CTRL_CLOSE = 0, 1, 2
GRACE = 5000  # ms that Windows gives a process whose console is closed
ALL_ACCESS, KEY_EVENT, KILLED = 0x1F_FFFF, 1, 0xC000_013A

kernel = ctypes.WinDLL("kernel32", use_last_error=True)
kernel.OpenProcess.restype = kernel.CreateRemoteThread.restype = wintypes.HANDLE


def checked(result):
    if not result:
        raise ctypes.WinError(ctypes.get_last_error())
    return result


def type_keys(keyboard, text):
    for key in text + "\r":
        for down in (1, 0):
            record = struct.pack("<HxxIHHHHI", KEY_EVENT, down, 1, 0, 0, ord(key), 0)
            written = ctypes.byref(wintypes.DWORD())
            checked(kernel.WriteConsoleInputW(wintypes.HANDLE(keyboard), record, 1, written))


def others_at_the_console():
    """The newest first, which is the order in which Windows tells them of an event."""
    numbers, created = (wintypes.DWORD * 16)(), {}
    count = checked(kernel.GetConsoleProcessList(numbers, len(numbers)))
    for number in set(numbers[:count]) - {os.getpid(), os.getppid()}:
        process = checked(kernel.OpenProcess(ALL_ACCESS, False, number))
        times = [ctypes.c_uint64() for _ in range(4)]
        checked(kernel.GetProcessTimes(wintypes.HANDLE(process), *map(ctypes.byref, times)))
        created[process] = times[0].value
    return map(wintypes.HANDLE, sorted(created, key=created.get, reverse=True))


def deliver(event):
    """Wine sends only Ctrl-C. This does what Windows does: it starts a thread at CtrlRoutine."""
    for process in others_at_the_console():
        size, argument = ctypes.c_size_t(0), ctypes.c_void_p(event)
        thread = kernel.CreateRemoteThread(process, None, size, kernel.CtrlRoutine, argument, 0, None)
        if thread and event == CTRL_CLOSE:
            kernel.WaitForSingleObject(wintypes.HANDLE(thread), GRACE)
            kernel.TerminateProcess(process, wintypes.UINT(KILLED))


def obey(keyboard):
    for line in sys.stdin:
        match line.rstrip("\n").split(" ", 1):
            case ["ctrl-c"]:
                checked(kernel.GenerateConsoleCtrlEvent(CTRL_C, 0))
            case ["ctrl-break"]:
                deliver(CTRL_BREAK)
            case ["close"]:
                deliver(CTRL_CLOSE)
            case ["type", text]:
                type_keys(keyboard, text)


if __name__ == "__main__":
    stay = ctypes.WINFUNCTYPE(wintypes.BOOL, wintypes.DWORD)(lambda event: True)
    checked(kernel.SetConsoleCtrlHandler(stay, True))
    keys = os.open("CONIN$", os.O_RDWR)
    command = subprocess.Popen(sys.argv[1:], stdin=keys, stdout=sys.stdout, stderr=sys.stderr)
    threading.Thread(target=obey, args=[msvcrt.get_osfhandle(keys)], daemon=True).start()
    os._exit(min(command.wait(), 255))
