"""`make windows`: runs tests on Windows Python under Wine. Arguments go to pytest."""

import json
import os
import shutil
import subprocess
import sys
import tempfile
import threading
from contextlib import contextmanager
from pathlib import Path

from project import CONSTRAINTS, FOR_THE_TESTS, PIP, ROOT, made_from, requirements, run, wheel

import metrobench

FOLDER = ROOT / ".venv-windows"
PREFIX, BASE, VENV = FOLDER / "wine", FOLDER / "python", FOLDER / "venv"
PINS = Path(__file__).with_name("windows-python.txt")
LINKER = "x86_64-w64-mingw32-ld"
PROGRAMS = {
    "wine": "Debian's packages wine and wine64",
    "wineserver": "Debian's package wine",
    LINKER: "Debian's package binutils-mingw-w64-x86-64",
    "micromamba": "conda-forge",
}
ONLY_ON_WINDOWS = ["colorama", "tzdata"]  # pip judges markers by the system that it runs on
WINE = os.environ | {
    "WINEPREFIX": str(PREFIX),
    "WINEDEBUG": "-all",
    # Microsoft's own C runtime, since Wine 8's lacks functions that numpy and HDF5 call. No .NET, no menus.
    "WINEDLLOVERRIDES": "ucrtbase=n,b;mscoree,mshtml,winemenubuilder.exe=",
    "LC_ALL": "C.UTF-8",  # for file names; Python's own encoding is then Windows-1252
    "DISPLAY": "",
}
SERIAL_PORT = "COM9"

# What bears on the platform: files, locks, processes, signals, the console, encodings and serial ports.
TESTS = [
    "tests/platforms",
    "tests/store",
    "tests/buses/test_addresses.py",
    "tests/buses/test_prologix.py",
    "tests/cli/test_commands.py",
    "tests/console/test_server.py",
    "tests/faults/test_endings.py",
    "tests/faults/test_stopping.py",
    "tests/inputs/test_text_and_yaml.py",
    "tests/instrument/test_lock.py",
    "tests/instrument/test_open_instrument.py",
    "tests/released/test_frozen_figures.py::test_a_released_file_gives_the_released_figures",
]


def main(arguments):
    missing = [f"{name}, from {source}" for name, source in PROGRAMS.items() if not shutil.which(name)]
    if missing:
        sys.exit("\n  ".join(["make windows installs no program by itself. Please install:", *missing]))
    made_from(BASE, PINS.read_text(encoding="utf-8"), fetch_python)
    try:
        made_from(PREFIX, subprocess.check_output(["wine", "--version"], env=WINE, text=True), make_prefix)
        start_wine()
        wanted = [*requirements("console"), *FOR_THE_TESTS, *ONLY_ON_WINDOWS]
        recipe = "\n".join([*wanted, *(each.read_text(encoding="utf-8") for each in (PINS, CONSTRAINTS))])
        made_from(VENV, recipe, lambda folder: make_venv(folder, wanted))
        with wheel() as built:
            install("--no-deps", "--upgrade", built)
        with served_serial_port():
            words = ["-m", "pytest", "-q", *(arguments or TESTS)]
            return wine(VENV / "Scripts/python.exe", *words, METROBENCH_TEST_THERMOMETER=SERIAL_PORT)
    finally:
        subprocess.run(["wineserver", "--kill"], env=WINE)  # that of this prefix alone


def fetch_python(folder):
    pins = [line.split() for line in PINS.read_text(encoding="utf-8").splitlines() if line[0] != "#"]
    specs = [f"{name}={version}={build}" for name, version, build, _ in pins]
    folder.rmdir()
    where = ["--root-prefix", FOLDER / "mamba", "--prefix", folder, "--platform", "win-64"]
    channel = ["--override-channels", "--channel", "conda-forge"]
    run("micromamba", "create", "--quiet", "--yes", "--no-deps", *where, *channel, *specs)
    for name, version, build, digest in pins:  # micromamba has checked each download against its record
        record = json.loads((folder / "conda-meta" / f"{name}-{version}-{build}.json").read_bytes())
        if record["sha256"] != digest:
            sys.exit(f"{name} {version} does not have the SHA-256 in {PINS}, so it is not run.")


def make_prefix(folder):
    wine("wineboot", "--init", check=True)
    wine("winecfg", "-v", "win10", check=True)
    # Wheels built with Rust take their random numbers from a library that Wine 8 lacks.
    exports = folder / "bcryptprimitives.def"
    exports.write_text("EXPORTS\nProcessPrng=advapi32.SystemFunction036\n", encoding="utf-8")
    run(
        LINKER, "--shared", "-e", "0", exports, "-o", folder / "drive_c/windows/system32/bcryptprimitives.dll"
    )
    run("wineserver", "--wait", env=WINE)


def start_wine():
    """It stays up until the end, so that it offers this computer's own ports only once, before any test."""
    quiet = {"stdin": subprocess.DEVNULL, "stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    run("wineserver", "--persistent", env=WINE, **quiet)
    run("wine", "wineboot", env=WINE, **quiet)
    for device in (PREFIX / "dosdevices").iterdir():
        if device.name.startswith(("com", "lpt")):
            device.unlink()


def make_venv(folder, wanted):
    """As on a lab PC, its python.exe is a launcher, which runs the real one in a job."""
    wine(BASE / "python.exe", "-m", "venv", "--without-pip", f"Z:{folder}", check=True)
    install("--constraint", CONSTRAINTS, *wanted)
    # pyserial cannot be imported without this function, which Wine 8 lacks. It only translates error codes.
    supplied = "import ctypes; ctypes.WinDLL.CM_MapCrToWin32Err = staticmethod(lambda code, usual: usual)\n"
    (folder / "Lib/site-packages/wine.pth").write_text(supplied, encoding="utf-8")


def install(*words):
    platform = ["--platform", "win_amd64", "--python-version", "3.11", "--only-binary=:all:"]
    quietly = ["--no-compile", "--no-warn-conflicts"]
    run(*PIP, "install", *quietly, "--target", VENV / "Lib/site-packages", *platform, *words)


@contextmanager
def served_serial_port():
    """A simulated thermometer on a pseudo-terminal, which Wine offers as a COM port."""
    with tempfile.TemporaryDirectory() as folder:
        metrobench.init(folder)
        with metrobench.simulate(
            Path(folder, "lc-substitution.yaml"), out=Path(folder, "served.yaml")
        ) as served:
            address = metrobench.check(served)["instruments"]["ambient"]["address"]
            port = PREFIX / "dosdevices" / SERIAL_PORT.lower()
            port.symlink_to(address.removeprefix("ASRL").removesuffix("::INSTR"))
            try:
                yield
            finally:
                port.unlink()


def wine(*words, check=False, **variables):
    """Through pipes, since Windows Python under Wine cannot use a Linux file as a standard stream."""
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
    process = subprocess.Popen(["wine", *words], cwd=ROOT, env=WINE | variables, **pipes)
    process.stdin.close()
    copying = threading.Thread(target=show, args=[process.stdout], daemon=True)
    copying.start()
    status = process.wait()
    copying.join(timeout=2)  # Wine's own services may hold the pipe open
    if check and status:
        sys.exit(f"This step failed: wine {' '.join(map(str, words))}")
    return status


def show(pipe):
    while text := os.read(pipe.fileno(), 4096):
        print(text.decode("cp1252", "replace").replace("\r", ""), end="", flush=True)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
