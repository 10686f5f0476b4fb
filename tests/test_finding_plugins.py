"""Finding classes in installed packages. Each package here is a module and its metadata on sys.path."""

import subprocess
import sys
import textwrap
from importlib.metadata import version

import pytest

from metrobench import plugins
from metrobench.extend import Bench, Driver, SimulatedInstrument
from metrobench.instrument.discovery import drivers_for

DRIVER = """
from metrobench.extend import Scpi

class Meter(Scpi):
    name, title, models = "lab-meter", "Meter", ("M1",)
    def make_safe(self): ...
"""
SIMULATED = """
from metrobench.extend import SimulatedInstrument

class Simulated(SimulatedInstrument):
    name, identity = "lab-meter", "ACME,M1"
"""


@pytest.fixture
def install(tmp_path, monkeypatch):
    def install(name, group, point, files):
        info = f"{name}-1.2.dist-info"
        files = files | {
            f"{info}/METADATA": f"Metadata-Version: 2.1\nName: {name}\nVersion: 1.2\n",
            f"{info}/entry_points.txt": f"[metrobench.{group}]\n{point}\n",
        }
        for file, text in files.items():
            (tmp_path / name / file).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name / file).write_text(text, encoding="utf-8")
        monkeypatch.syspath_prepend(tmp_path / name)
        plugins._offers.cache_clear()

    yield install
    plugins._offers.cache_clear()
    for name in [name for name in sys.modules if name.startswith("lab_")]:
        del sys.modules[name]


@pytest.mark.parametrize(
    ("source", "message"),
    [
        (
            "import vendor_library_that_is_missing",
            "package lab_b 1.2 failed to load, with ModuleNotFoundError",
        ),
        ("raise SystemExit('no licence')", "package lab_b 1.2 failed to load, with SystemExit"),
        ("", "failed to load, with AttributeError"),
        ("Meter = 1", "lab_b:Meter as 'broken', but that is no driver class"),
    ],
)
def test_a_broken_package_harms_only_itself(install, caplog, source, message):
    install("lab_a", "drivers", "lab-meter = lab_a:Meter", {"lab_a.py": DRIVER})
    install("lab_b", "drivers", "broken = lab_b:Meter", {"lab_b.py": source})
    assert drivers_for("ACME,M1,0,1") == ["lab-meter"]
    assert message in caplog.text
    with pytest.raises(ValueError, match=message):
        Driver.find("broken")


def test_a_name_that_two_packages_offer_is_refused(install):
    install("lab_a", "drivers", "hp-4284a = lab_a:Meter", {"lab_a.py": DRIVER})
    with pytest.raises(
        ValueError, match=r"offered by the package lab_a 1\.2 .* and by the package metrobench"
    ):
        Driver.find("hp-4284a")
    assert Driver.find("keysight-e4980a").name == "keysight-e4980a"


def test_simulations_are_found_in_a_folder_even_beside_a_broken_one(install):
    files = {"lab_a/__init__.py": "", "lab_a/broken.py": "1 / 0", "lab_a/meter.py": SIMULATED}
    install("lab_a", "simulations", "all = lab_a", files)
    assert SimulatedInstrument.find("lab-meter").identity == "ACME,M1"
    with pytest.raises(
        ValueError, match=r"unknown bench .* lab_a\.broken, of the package lab_a 1\.2, failed"
    ):
        Bench.find("lab-meter")


def test_the_package_of_a_class_is_known(install):
    install("lab_a", "drivers", "lab-meter = lab_a:Meter", {"lab_a.py": DRIVER})
    in_one_role = type("Variant", (Driver.find("lab-meter"),), {})
    assert plugins.packages_of([in_one_role, Driver.find("hp-4284a"), dict]) == {
        "lab_a": "1.2",
        "metrobench": version("metrobench"),
    }


def test_a_run_imports_only_the_drivers_that_it_uses(lc):
    program = f"""
        import sys, metrobench
        metrobench.check({str(lc)!r}, sim=True)
        print(*(name.split(".")[-1] for name in sys.modules if name.startswith("metrobench.drivers.")))
    """
    loaded = subprocess.check_output([sys.executable, "-c", textwrap.dedent(program)], text=True).split()
    assert {name for name in loaded if name[0] != "_"} == {
        "keysight_e4980a",
        "keysight_34465a",
        "fluke_1620a",
    }
