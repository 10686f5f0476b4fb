import csv
import math
from pathlib import Path

import pytest
import yaml

import metrobench
from metrobench import InputError
from support.bench import edit, simulated_run
from support.cli import cli

# u in µA/A as PTB printed it in CCEM-K12 (final report, appendix 2), from 10 Hz to 100 kHz.
PUBLISHED = {
    "Primary": "0.30 0.20 0.00 0.00 0.00 0.00 0.10",
    "MJTC-30mA": "0.51 0.30 0.22 0.22 0.22 0.22 0.24",
    "Shunt-100mA": "0.68 0.36 0.30 0.30 0.30 0.30 0.32",
    "Shunt-300mA": "1.0 0.55 0.42 0.51 0.51 0.51 0.66",
    "Shunt-1A": "1.5 1.2 1.1 1.2 1.2 1.2 1.7",
    "Shunt-3A": "1.9 1.6 1.5 1.9 2.3 3.2 3.9",
    "Shunt-5A": "2.2 1.9 1.8 2.4 3.1 4.4 5.2",
}
CERTIFICATE = {"number": "1", "issued_by": "NMI-A", "date": "2026-01-05", "due": "2030-01-05"}


def rung(below, value, **spread):
    block = {"frequency": "1 kHz", "unit": "uA/A", "value": value, **spread}
    return {"certificate": CERTIFICATE, "step_from": below, "values": {"delta": block}}


def chain(**entries):
    Path("register.yaml").write_text(yaml.safe_dump(entries, sort_keys=False))
    return {result.artefact: result for result in metrobench.stepup("register.yaml")}


def test_the_published_step_up(configs):
    results = metrobench.stepup(configs / "acdc-standards.yaml")
    for name, row in PUBLISHED.items():
        ours = [result.u for result in results if result.artefact == name]
        for u, printed in zip(ours, row.split(), strict=True):
            assert f"{u:.{len(printed) - 2}f}" == printed


def test_independent_steps_add_in_quadrature_and_stay_correlated():
    found = chain(a=rung(None, 1, u=1), b=rung("a", 2, u=0.5), c=rung("b", 3, u=0.5), d=rung("c", -4, u=0.8))
    assert [result.value for result in found.values()] == [1, 3, 6, 2]
    assert [result.u for result in found.values()] == pytest.approx([1.000, 1.118, 1.225, 1.463], abs=5e-4)
    assert found["b"].correlated_results["d"] == pytest.approx(0.764, abs=5e-4)


def test_a_common_error_adds_linearly():
    terms = {"comparator": {"u": 0.3, "common": True}, "type_A": {"u": 0.4}}
    steps = {name: rung(below, 0, components=terms) for below, name in ("ab", "bc", "cd")}
    assert chain(a=rung(None, 0, u=0), **steps)["d"].u == pytest.approx(math.sqrt(0.9**2 + 3 * 0.4**2))


def test_two_branches_share_their_root():
    found = chain(a=rung(None, 0, u=3), b=rung("a", 0, u=4), c=rung("a", 0, u=4))
    assert found["b"].correlated_results["c"] == pytest.approx(9 / 25)


@pytest.mark.parametrize(
    ("entries", "message"),
    [
        ({"a": rung("b", 0, u=1), "b": rung("a", 0, u=1)}, "runs in a circle"),
        ({"a": rung(None, 0, u=1), "b": rung("z", 0, u=1)}, r"line \d+: register.b.step_from"),
        ({"a": rung(None, 0, u=1)}, "no chain"),
        ({"a": {"description": "empty"}, "b": rung("a", 0, u=1)}, "a.values: is missing"),
        (
            {"a": rung(None, 0, u=1, frequency="2 kHz"), "b": rung("a", 0, u=1)},
            "no value with 'frequency: 1000",
        ),
        ({"a": rung(None, 0, u=1), "b": rung("a", 0, u=1, components={"x": {"u": 1}})}, "twice"),
        ({f"r{n}": rung(f"r{n - 1}" if n else None, 0, u=1) for n in range(31)}, "limit of 30"),
    ],
)
def test_a_broken_chain_is_refused(entries, message):
    with pytest.raises(InputError, match=message):
        chain(**entries)


def test_the_command(configs):
    register = configs / "acdc-standards.yaml"
    shown = cli("stepup", register, "shunt-100ma", "--export", "rungs.csv")
    assert [line.split()[0] for line in shown.out.splitlines()[3:]] == ["Primary", "Shunt-100mA"]
    assert "1.00 ± 0.68" in shown.out
    with Path("rungs.csv").open(encoding="utf-8") as table:
        assert len(list(csv.DictReader(table))) == 14
    assert len(cli("stepup", register, "--json").json["results"]) == 49
    assert cli("stepup", register, "Shunt-6A").status == 2
    assert "is a configuration" in cli("stepup", configs / "acdc-5a.yaml").err


@pytest.fixture
def second_rung(configs, run_acdc):
    """A first run's artefact, entered in the register by its run file, as the reference of a second."""
    first = run_acdc({"analysis.terms.setup.common": "true"}, out=configs / "first.h5").results()
    entry = {
        "run": "first.h5",
        "serial": "001207",
        "certificate": CERTIFICATE | {"date": "2026-12-14"},
        "properties": {"rating": "10 mA", "output": "92 mV", "exponent": 2, "time_constant": "1.3 s"},
    }
    with (configs / "acdc-standards.yaml").open("a", encoding="utf-8") as register:
        register.write(yaml.safe_dump({"SJTC-10mA-X": entry}))
    return first


def test_an_earlier_run_is_a_rung(configs, second_rung):
    rungs = metrobench.stepup(configs / "acdc-standards.yaml", "SJTC-10mA-X")
    for measured, entered in zip(second_rung, rungs[-2:], strict=True):
        assert (entered.value, entered.u) == pytest.approx((measured.value, measured.u), rel=1e-4)
        root = next(row.u for row in measured.budget if row.group == "reference")
        assert entered.correlated_results["MJTC-10mA"] == pytest.approx(root / measured.u, rel=1e-4)
        assert entered.flags == ["simulated"]


def test_a_run_on_that_rung_keeps_the_common_error_and_stands_alone(configs, second_rung, run_acdc):
    names = {
        "artefact.name": "Next",
        "standards.reference": "SJTC-10mA-X",
        "analysis.terms.setup.common": "true",
    }
    run = run_acdc(names, out="second.h5")
    (configs / "first.h5").unlink()
    for first, second, setup in zip(second_rung, run.results(), (0.2, 0.4), strict=True):
        own = sum(row.contribution**2 for row in second.budget if row.group != "reference")
        assert second.u**2 == pytest.approx(first.u**2 + own + 2 * setup**2, rel=1e-4)
    assert "shared by these" in cli("analyze", "second.h5").out


def test_a_rung_must_name_its_own_run(configs, second_rung, lc):
    register = configs / "acdc-standards.yaml"
    edit(register, "'001207'", "'001208'")
    with pytest.raises(InputError, match="serial number 001207, not 001208"):
        metrobench.stepup(register)
    edit(register, "SJTC-10mA-X", "Other")
    with pytest.raises(InputError, match="that run calibrated SJTC-10mA-X"):
        metrobench.stepup(register)
    simulated_run(lc, {"settings.cycles": 2}, out=configs / "lc.h5")
    edit(register, "first.h5", "lc.h5")
    with pytest.raises(InputError, match="no step of a chain"):
        metrobench.stepup(register)


def test_a_rung_takes_corrections_to_its_run_and_a_drift(configs, second_rung, run_acdc):
    register = configs / "acdc-standards.yaml"
    more = "  corrections: {analysis.terms.setup.u: 3 ppm}\n  drift: {value: 1 µA/A/day, u: 0}\n"
    edit(register, "  run: first.h5\n", "  run: first.h5\n" + more)
    rung = metrobench.stepup(register, "SJTC-10mA-X")[-2]
    assert rung.u**2 == pytest.approx(second_rung[0].u ** 2 + 3**2 - 0.2**2, rel=1e-4)
    names = {
        "artefact.name": "Next",
        "standards.reference": "SJTC-10mA-X",
        "simulation.values.start": "2026-12-17",
    }
    result = run_acdc(names, out="second.h5").results()[0]
    assert next(row.value for row in result.budget if "drift" in row.name) == pytest.approx(3)
    assert {"partly-common", "rung-flagged"} <= set(result.flags)


def test_a_lower_rung_calibrated_after_its_use_is_flagged():
    later = rung(None, 0, u=1) | {"certificate": CERTIFICATE | {"date": "2027-01-01"}}
    assert chain(a=later, b=rung("a", 0, u=1))["b"].flags == ["certificate-later"]
