"""`make oldest`: runs tests on the lowest versions that pyproject.toml allows. Arguments go to pytest."""

import os
import re
import sys
import venv

from project import CONSTRAINTS, FOR_THE_TESTS, PIP, ROOT, made_from, requirements, run, wheel

FOLDER = ROOT / ".venv-oldest"
PYTHON = FOLDER / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
TIED_TO_ANOTHER = {"pydantic_core", "dask"}  # pydantic and distributed each need one version of these
SMOKE_TEST = [
    "--campaign",
    "tests/platforms/test_every_command.py",
    "tests/platforms/test_console_routes.py",
    "tests/analysis/test_archives.py::test_a_cluster_gives_them_too",
]
BUSES = ["tests/buses/test_every_bus.py"]  # the link depends on details of pyvisa-py


def lowest(requirement):
    found = re.match(r"([\w.-]+) *>= *([\w.]+)", requirement)
    if not found:
        sys.exit(f"pyproject.toml: {requirement} has no lowest version. Write it like numpy>=1.26.")
    return f"{found[1]}=={found[2]}"


def name_of(pin):
    return pin.partition("==")[0].lower().replace("-", "_")


def main(arguments):
    pins = [lowest(each) for each in requirements("console", "cluster")]
    freed = TIED_TO_ANOTHER | set(map(name_of, pins))
    others = [
        line for line in CONSTRAINTS.read_text(encoding="utf-8").splitlines() if name_of(line) not in freed
    ]
    install = [*PIP, "--python", PYTHON, "install", "--no-compile", "--only-binary=:all:"]

    def make(folder):
        venv.create(folder, symlinks=os.name != "nt")
        (folder / "constraints.txt").write_text("\n".join(others), encoding="utf-8")
        run(*install, "--constraint", folder / "constraints.txt", *pins, *FOR_THE_TESTS)

    made_from(FOLDER, "\n".join([sys.version, *pins, *FOR_THE_TESTS, *others]), make)
    with wheel() as built:
        run(*install, "--no-deps", "--force-reinstall", built)
    print("The lowest versions:", *pins, flush=True)
    # Old libraries warn of one another's deprecations, which a user does not see.
    warnings = ["-W", "ignore::DeprecationWarning", "-W", "ignore::PendingDeprecationWarning"]
    for words in [arguments] if arguments else [SMOKE_TEST, BUSES]:
        run(PYTHON, "-m", "pytest", "-q", "--tb=short", *warnings, *words, cwd=ROOT)


if __name__ == "__main__":
    main(sys.argv[1:])
