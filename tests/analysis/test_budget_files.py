import math
import re
from pathlib import Path

import pytest
import yaml
from hypothesis import given, strategies as st

import metrobench
from metrobench import AnalysisError, InputError
from metrobench.uncertainty.equations import Equations
from metrobench.uncertainty.functions import FUNCTIONS
from support.budgets import budget_of
from support.cli import cli


def within(half_width, value="0"):
    return {"value": value, "half_width": half_width}


def test_the_resonance_budget_of_daniamet():
    """EURAMET.EM-S26, annex D.2, which prints 2.44 µH from rounded terms. The digits are recomputed."""
    henries = {"rep": {"value": "0 H", "u": "0.29 µH", "dof": 6}}
    henries |= {f"d{n}": within(f"{a} µH", "0 H") for n, a in enumerate((0.5, 1, 0.3, 0.5))}
    found = budget_of(
        "C = Cr + lead\nL = C/((2*pi*f)^2*C**2 + (Gr - Gc)^2) + rep + d0 + d1 + d2 + d3",
        "mH",
        Cr={"value": "248.718 nF", "U": "5 pF", "k": 2},
        lead=within("2.5 pF", "0 pF"),
        f={"value": "0.9999937 kHz", "U": "1 mHz", "k": 2},
        Gr=within("0.2 µS", "209.501 µS"),
        Gc=within("50 nS", "649 nS"),
        **henries,
    )
    assert found.value == pytest.approx(100.057580032, rel=1e-10)
    assert (found.u, found.dof) == pytest.approx((2.4257608e-3, 29373.19), rel=1e-5)


def test_the_gums_gauge_block(configs):
    """JCGM 100:2008, H.1."""
    (found,) = metrobench.budget(configs / "budgets" / "gauge-block.yaml", report="r.html")
    assert found.value == pytest.approx(50.000838, abs=5e-7)
    assert (round(found.u * 1e6), int(found.dof)) == (32, 16)
    assert pytest.approx(93e-6, abs=1.5e-6) == found.U  # the GUM rounds u and the degrees of freedom first
    assert "alpha_S" in [row.name for row in found.budget]


def test_the_gums_simultaneous_readings(configs):
    """JCGM 100:2008, H.2."""
    (found,) = metrobench.budget(configs / "budgets" / "resistance.yaml")
    assert (found.value, found.u) == pytest.approx((127.732, 0.071), abs=5e-4)
    assert [r for _, _, r in found.correlations] == pytest.approx([-0.36, 0.86, -0.65], abs=5e-3)
    assert (found.dof, found.flags) == (pytest.approx(4), [])


@pytest.mark.parametrize(
    ("stated", "u"),
    [
        ({"u": "2 µH"}, 0.002),
        ({"U": "4 µH", "k": 2}, 0.002),
        ({"u": "20 ppm"}, 0.002),
        ({"u_rel": "2e-5"}, 0.002),
        ({"U": "0,004 %", "k": 2}, 0.002),
        ({"half_width": "3 µH"}, 0.003 / math.sqrt(3)),
        ({"half_width": 0.003, "distribution": "Triangular"}, 0.003 / math.sqrt(6)),
        ({"half_width": "3 µH", "distribution": "arcsine"}, 0.003 / math.sqrt(2)),
        ({"u": 0}, 0),
    ],
)
def test_each_way_to_state_an_uncertainty(stated, u):
    found = budget_of("y = x", "mH", x={"value": "100 mH", **stated})
    assert (found.value, found.u, found.flags) == (pytest.approx(100), pytest.approx(u, rel=1e-12), [])


def test_any_identifier_may_be_an_input():
    names = ["I", "E", "lambda", "pi", "if", "sqrt", "Δt", "None"]
    found = budget_of(
        "y = " + " + ".join(names) + " + sqrt(sqrt)", **{n: {"value": 4, "u": 1} for n in names}
    )
    assert found.value == 34
    assert [row.sensitivity for row in found.budget] == [1, 1, 1, 1, 1, 1.25, 1, 1]


def test_degrees_and_percent_are_converted():
    found = budget_of("y = sin(a)*(1 + e)", a={"value": "30 deg", "u": "1 deg"}, e={"value": "10 %", "u": 0})
    assert (found.value, found.u) == pytest.approx((0.55, 1.1 * math.cos(math.pi / 6) * math.pi / 180))


def test_units_as_people_write_them():
    exact = {"R": "287 J/(kg K)", "T": "300 K", "e": "10 ppb", "a": "60°"}
    found = budget_of(
        "y = R*T*e*cos(a)", "J/kg", **{name: {"value": text, "u": 0} for name, text in exact.items()}
    )
    assert found.value == pytest.approx(287 * 300 * 1e-8 / 2, rel=1e-12)


ONE = {"value": 1, "u": 0.1}


@pytest.mark.parametrize(
    ("model", "message"),
    [
        ("a = x\ny = a + L", r"line 2, 'y = a \+ L': it adds a plain number and H"),
        ("y = exp(L)", "takes exp of H"),
        ("y = x*L", "gives y as H, which is not a plain number"),
        ("y = X", "'X' is no input"),
        ("y = x\ny = 2*x", "has a value already"),
        ("y = 2x", "write each"),
        ("y = 1,5*x", "decimal point"),
        ("y = __import__('os').getcwd()", "not arithmetic"),
        ("y = x.real", "not arithmetic"),
        ("y = open(x)", "no function"),
        ("y = " + "-" * 400 + "x", "limit of 300"),
        ("y = " + "(" * 400 + "x" + ")" * 400, "brackets|limit"),
        ("y = x*9^9^9", "line 1"),
    ],
)
def test_a_bad_model_is_refused_with_its_line(model, message):
    with pytest.raises(InputError, match=rf"b\.yaml, line \d+: .*({message})"):
        budget_of(model, x=ONE, L={"value": "1 mH", "u": 0})


@pytest.mark.parametrize(
    ("stated", "message"),
    [
        ({"value": 1}, "has no uncertainty"),
        ({"value": 1, "U": 1}, "coverage factor"),
        ({"value": 1, "u": -1}, "negative"),
        ({"value": "1 mH", "u": "1 pF"}, "wrong kind of unit"),
        ({"value": 0, "u_rel": "1 %"}, "share of zero"),
        ({"value": 2, "u": "1 %"}, "absolute or relative"),
        ({"value": "2 mV/V", "u": "0.05 %"}, "absolute or relative"),
        ({"unit": "K", "value": "23 °C", "u": 0.1}, "own zero"),
        ({"value": "20 dBm", "u": 0}, "no plain multiple"),
        ({"value": "68 degF", "u": 0}, "no plain multiple"),
        ({"readings": [1]}, "two or more"),
        ({"readings": [1, 2], "u": 1}, "follows from the readings"),
    ],
)
def test_a_bad_input_is_refused(stated, message):
    with pytest.raises(InputError, match=f"inputs.x.*{message}"):
        budget_of("y = x", x=stated)


def test_a_model_with_no_value_fails():
    with pytest.raises(AnalysisError, match=r"'y = sqrt\(x - 2\)' has no value"):
        budget_of("y = sqrt(x - 2)", x=ONE)


def test_an_impossible_matrix_names_its_inputs_and_full_correlation_is_allowed():
    inputs = dict.fromkeys("abcd", ONE)
    impossible = [["a", "b", 0.9], ["b", "c", 0.9], ["a", "c", -0.9]]
    with pytest.raises(InputError, match="between a, b, c cannot all hold"):
        budget_of("y = a + b + c + d", top={"correlations": impossible}, **inputs)
    found = budget_of("y = a + b + c + d", top={"correlations": [["a", "b", 1], ["c", "d", -1]]}, **inputs)
    assert found.u == pytest.approx(0.2)


def test_a_group_counts_once_and_a_loose_correlation_is_flagged():
    """Willink: 0.82²/(0.72²/4 + 0.1²/9). Taken apart, the terms give 31.85."""
    paired = {"value": 0, "u": math.sqrt(0.2), "dof": 4}
    inputs = {"a": paired, "b": paired, "c": {"value": 0, "u": math.sqrt(0.1), "dof": 9}}
    top = {"correlations": [["a", "b", 0.8]]}
    grouped = budget_of("y = a + b + c", top=top | {"groups": [["a", "b"]]}, **inputs)
    loose = budget_of("y = a + b + c", top=top, **inputs)
    assert (grouped.dof, grouped.flags) == (pytest.approx(5.144, abs=5e-4), [])
    assert (loose.dof, loose.flags) == (pytest.approx(31.85, abs=5e-3), ["dof-approximate"])
    assert budget_of("y = a - b", top=top, a=paired, b=paired).dof == 4  # the formula gives 0.32


def test_an_unused_input_is_listed_and_flagged():
    found = budget_of("y = a", a=ONE, b=ONE)
    assert ([row.contribution for row in found.budget], found.flags) == ([0.1, 0], ["input-unused"])


def test_the_command_prints_json_and_keeps_text_as_text(configs):
    file = configs / "budgets" / "resistance.yaml"
    ended = cli("budget", file, "--json", "--mc", "2e4", "--set", "name=<b>R</b>", "--report", "r.html")
    (found,) = ended.json["results"]
    assert {"value", "u", "symmetric", "shortest", "gum_validated"} <= found["monte_carlo"].keys()
    page = Path("r.html").read_text(encoding="utf-8")
    assert "&lt;b&gt;R" in page
    assert "Histogram of R" in page
    assert cli("budget", file, "--mc", "10").status == cli("budget", configs / "owen.yaml").status == 2
    assert yaml.safe_load(file.read_text(encoding="utf-8"))["name"] != "<b>R</b>"


TREES = st.recursive(
    st.sampled_from([("x", 1.5), ("lambda", -0.25), ("2", 2.0), ("1e-1", 0.1)]),
    lambda trees: st.one_of(
        st.builds(lambda a, b: (f"({a[0]} + {b[0]})", a[1] + b[1]), trees, trees),
        st.builds(lambda a, b: (f"({a[0]}−{b[0]})", a[1] - b[1]), trees, trees),
        st.builds(lambda a, b: (f"{a[0]}*{b[0]}", a[1] * b[1]), trees, trees),
        st.builds(lambda a: (f"(-({a[0]})^2)", -(a[1] ** 2)), trees),
        st.builds(lambda a: (f"abs({a[0]})", abs(a[1])), trees),
    ),
    max_leaves=8,
)


@given(TREES)
def test_an_expression_has_the_value_that_it_was_built_with(tree):
    found = Equations.parse(f"y = {tree[0]}", FUNCTIONS).evaluate({"x": 1.5, "lambda": -0.25})
    assert found == pytest.approx(tree[1], rel=1e-9, abs=1e-12)


@given(st.text("xy=+-*/^()., 01e_'[]:\n#²λ", max_size=20))
def test_any_text_is_parsed_or_refused(text):
    try:
        used = Equations.parse("y = " + text, FUNCTIONS).inputs
    except ValueError:
        return
    assert all(re.search(re.escape(name), text) for name in used)


def test_the_manuals_example():
    page = (Path(__file__).parents[2] / "docs" / "budgets.md").read_text(encoding="utf-8")
    Path("shunt.yaml").write_text(re.findall("```yaml\n(.*?)```", page, re.DOTALL)[0], encoding="utf-8")
    (found,) = metrobench.budget("shunt.yaml")
    assert (found.value, found.flags) == (
        pytest.approx(100.13 / (10.0002 * (1 + 12e-6 * 0.4)), rel=1e-12),
        [],
    )
