"""Budgets and configurations on which release 0.1.0 went wrong."""

import math
import re
import shutil
from pathlib import Path

import pytest

import metrobench
from metrobench import InputError
from support.cli import cli
from support.examples import EXAMPLES

CASES = Path(__file__).parent / "files" / "quantities"
STORED = Path(__file__).parents[1] / "store" / "fixtures"
AIR = 101325 / (287.05 * 294.15) * 125 * (1 + 48e-6)


def budget(name, **overrides):
    return metrobench.budget(CASES / f"{name}.yaml", overrides=overrides)[0]


@pytest.mark.parametrize(
    ("name", "value", "u", "flags"),
    [
        ("one-over-kelvin", 104, 1, []),
        ("air-density", AIR, 0.0531, []),
        ("air-density-kelvin", AIR, 0.0531, []),
        ("factor-1000", 1e6, 1e3 * math.hypot(0.5, 0.7), ["conversion-factor"]),
        ("bare-u", 100, 15e-6, ["unit-assumed"]),
        ("distribution-names", 0, math.sqrt(0.03 + 0.045 + 0.01), []),
        ("drifting-readings", 10.00000495, 1e-7 * math.sqrt(101 / 12), ["trend"]),
    ],
)
def test_a_budget(name, value, u, flags):
    found = budget(name)
    assert found.value == pytest.approx(value, rel=1e-12)
    assert (found.u, found.flags) == (pytest.approx(u, rel=3e-2 if "air" in name else 1e-6), flags)


@pytest.mark.parametrize(
    ("name", "said"),
    [
        ("db-beside-watts", "inputs.P_read.U: '0.1 dB' cannot be converted to mW"),
        ("ratio-in-db", r"10\*log10\(x\) dB for a power"),
        ("percent-in-db-sum", "adds dB and a plain number"),
        ("zero-celsius", "'kind: temperature' if it means 273.15 K, or 'kind: difference' if it means 0 K"),
        ("expanded-relative", "U_rel: is an expanded uncertainty. Add its coverage factor k"),
        ("complex", "complex values are not supported"),
    ],
)
def test_a_budget_that_is_refused(name, said):
    with pytest.raises(InputError, match=said):
        budget(name)


def test_each_remedy_gives_the_right_result():
    assert budget("zero-celsius", **{"inputs.t.kind": "temperature"}).value == pytest.approx(
        273.152, rel=1e-12
    )
    assert budget("zero-celsius", **{"inputs.t.kind": "difference"}).value == pytest.approx(0.002)
    assert budget("expanded-relative", **{"inputs.x.k": 2}).u == pytest.approx(0.001)
    assert budget("ratio-in-db", model="G = 10*log10(P_out/P_in)").value == pytest.approx(20)
    found = budget("percent-in-db-sum", model="L = L_ref + 10*log10(1 + linearity)")
    assert found.u == pytest.approx(0.1 / math.log(10))


def test_the_names_of_distributions():
    assert [(row.distribution, row.dof) for row in budget("distribution-names").budget] == [
        ("rectangular", math.inf),
        ("arcsine", math.inf),
        ("t", 3),
    ]


def test_the_spellings():
    found = budget("spellings")
    assert found.unit == "kg/m^3"
    assert [(row.value, row.u) for row in found.budget] == [
        pytest.approx(pair, rel=1e-6)
        for pair in [
            (2217, 0.5),
            (11.5e-6, 1e-6),
            (0.03, 0.001),
            (5980.8, 6.4),
            (10, 80.5e-6 / math.sqrt(3)),
            (10, 1e-3 / 1.959964),
            (1.4, 0),
        ]
    ]


@pytest.mark.parametrize("typed", ["0.004 /K", "0.004 1/K", "0.004 K⁻¹", "4000 ppm/°C", "30e-6 /K"])
def test_a_coefficient_per_kelvin_survives_the_run_file(typed):
    overrides = {"register.RS.values.R.temperature_coefficient.value": typed}
    (found,) = metrobench.run(CASES / "register-per-kelvin.yaml", sim=True, overrides=overrides)
    assert found.value == pytest.approx(100.009 if typed == "30e-6 /K" else 101.2, rel=1e-12)


@pytest.mark.parametrize("name", ["per-kelvin", "one-over-kelvin"])
def test_a_coefficient_that_release_0_1_stored(name):
    (found,) = metrobench.analyze(shutil.copy(STORED / f"version-1-{name}.h5", "run.h5"))
    assert found.value == pytest.approx(101.2, rel=1e-12)
    assert "stored-value-doubtful" not in found.flags


def test_a_stored_coefficient_whose_typed_text_is_lost_is_flagged_until_it_is_set():
    file = shutil.copy(STORED / "version-1-one-over-kelvin-register.h5", "run.h5")
    assert "stored-value-doubtful" in metrobench.analyze(file)[0].flags
    (found,) = metrobench.analyze(
        file, overrides={"register.RS.values.R.temperature_coefficient.value": "0.004 /K"}
    )
    assert (found.value, "stored-value-doubtful" in found.flags) == (pytest.approx(101.2, rel=1e-12), False)


def test_substitution_with_its_coefficients_per_kelvin(lc):
    """The example's own, written as shares."""
    usual = metrobench.run(lc, sim=True, seed=2, overrides=EXAMPLES[0].overrides)
    changed = 0
    for file in (lc, lc.parent / "equipment.yaml"):
        text, count = re.subn(
            r"([0-9.]+) ppm/K",
            lambda found: f"{float(found[1]) / 1e6:.9f} /K",
            file.read_text(encoding="utf-8"),
        )
        file.write_text(text, encoding="utf-8")
        changed += count
    found = metrobench.run(lc, sim=True, seed=2, overrides=EXAMPLES[0].overrides)
    assert changed >= 4
    assert [(each.value, each.u) for each in found] == [
        pytest.approx((each.value, each.u), rel=1e-12) for each in usual
    ]
    assert all(abs(each.value - each.truth) < 2 * each.U for each in found)


def test_check_refuses_a_value_with_no_unit():
    ended = cli("check", CASES / "no-unit.yaml", "--sim")
    assert ended.status == 2
    assert "no-unit-register.yaml, line 20: register.L-ref.values.Rs.value: '83.412' has no unit" in ended.err


@pytest.mark.parametrize(
    ("overrides", "said"),
    [
        ({"analysis.model": "Rx = RS*n/z", "analysis.inputs.z": "0"}, "has no value or no slope"),
        (
            {"analysis.model": "Rx = RS*n*t/T", "analysis.inputs": {"t": "20 °C", "T": "300 K"}},
            "temperature or a difference",
        ),
        ({"analysis.exclude_repeats": "1"}, "leaves fewer than the 2 repeats"),
        ({"analysis.inputs.z.readings": {"file": "none.csv", "column": "1"}}, "there is no file"),
    ],
)
def test_check_refuses_a_model_that_would_fail(overrides, said):
    with pytest.raises(InputError, match=said):
        metrobench.check(CASES / "register-per-kelvin.yaml", sim=True, overrides=overrides)


@pytest.mark.parametrize(
    ("artefact", "said"),
    [
        ("name: Coil #2", "line 4: name is read as 'Coil', since #2 begins a comment"),
        ("name: X\n  serial: #4217", "line 5: serial is read as '', since #4217 begins a comment"),
        ('name: "Coil #2"  # 2 of 3', None),
    ],
)
def test_a_name_that_a_hash_cuts_short(artefact, said):
    text = (CASES / "register-per-kelvin.yaml").read_text(encoding="utf-8")
    Path("c.yaml").write_text(
        text.replace("artefact: {name: X}", f"artefact:\n  {artefact}"), encoding="utf-8"
    )
    warnings = metrobench.check("c.yaml", sim=True)["warnings"]
    assert [said in warning for warning in warnings] == [True] * bool(said)
    assert ("cut-at-hash" in metrobench.run("c.yaml", sim=True)[0].flags) == bool(said)
