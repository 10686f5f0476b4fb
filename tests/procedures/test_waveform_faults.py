"""Offsets, wild samples, clipping, noise and preambles, on waveforms whose results have closed forms."""

import math

import numpy as np
import pytest

import metrobench
from metrobench import AnalysisError, InputError
from support.comparisons import written

AT_50_HZ = {"frequency": "50 Hz", "density": "7650 kg/m3"}
ELLIPSE = {"B_peak": 1.5, "H_peak": 100, "W": math.pi * 150 * math.sin(0.3)}
COILS = {"primary": 100, "secondary": 100, "area": "1 cm2", "path_length": "1 m", "frequency": "50 Hz"}


def axis(count, periods, phase=0.7):
    t = np.arange(count) * periods / 50 / count
    return t, math.tau * 50 * t + phase


def ellipse(x):
    return 100 * np.sin(x + 0.3), 1.5 * np.sin(x)


def body(*columns, form="{:.8g}"):
    return "".join(",".join(form.format(each) for each in row) + "\n" for row in zip(*columns, strict=True))


def table(*columns):
    return "t (s),H (A/m),B (T)\n"[0 if len(columns) == 3 else 6 :] + body(*columns)


def analysed(text, keys=AT_50_HZ, points=ELLIPSE):
    results = metrobench.analyze(written("a.csv", text), overrides=keys)
    flags = {flag for each in results for flag in each.flags} - {"imported", "uncertainty-not-stated"}
    return {each.point: each.value for each in results if each.point in points}, flags


@pytest.mark.parametrize(
    ("timed", "offset", "asymmetry", "flags"),
    [(False, 0, 0.05, set()), (True, 0, 0.03, {"off-centre"}), (False, 25, 0, {"off-centre"})],
)
def test_the_remanence_does_not_depend_on_the_peaks_of_the_field(timed, offset, asymmetry, flags):
    """H = 50 cos x + 50 sin x is zero at B = 1.7/√2. Saturation begins only at 0.8 of the peak flux."""
    t, x = axis(2000, 1)
    b = np.sin(x)
    h = 50 * np.cos(x) + 50 * b + 2e5 * np.maximum(abs(b) - 0.8, 0) ** 3 * (np.sign(b) + asymmetry) + offset
    true = {"H_c": 50, "B_r": 1.7 / math.sqrt(2)}
    found = analysed(table(*[t] * timed, h, 1.7 * b), points=true)
    assert found == (pytest.approx(true, rel=1e-4), flags)


@pytest.mark.parametrize("timed", [True, False])
@pytest.mark.parametrize(
    "wild",
    [
        {500: -9999, 502: -9999},
        {500: 400, 501: -300},
        {0: 300},
        {1: 300},
        {-1: 300},
        {0: -999, 1: -999, 2: -999},
    ],
    ids=str,
)
def test_wild_samples_close_together_or_at_an_end(wild, timed):
    t, x = axis(2000, 1 + timed)
    h, b = ellipse(x)
    h[list(wild)] = list(wild.values())
    assert analysed(table(*[t] * timed, h, b)) == (pytest.approx(ELLIPSE, rel=1e-4), {"wild-samples"})


def test_a_steep_flank_in_the_first_rows_is_not_wild():
    t, x = axis(200, 2, 0)
    h, b = ellipse(x)
    assert analysed(table(t, np.clip(h, -55, 55), b))[1] & {"clipped", "wild-samples"} == {"clipped"}


def test_a_narrow_peak_that_has_its_mirror_image_is_kept():
    x = axis(32, 1, 0)[1]
    text = table(50 * np.cos(x) + 40 * np.sin(x) + 5000 * np.sin(x) ** 41, 1.7 * np.sin(x))
    assert analysed(text)[0]["H_peak"] == pytest.approx(5040)


def test_pulses_that_are_too_narrow_for_the_flux_are_refused():
    t, x = axis(1000, 10)
    text = "t (s),u (V),i (A)\n" + body(t, np.cos(x) / np.cosh(50 * np.sin(x)) ** 2, np.sin(x + 0.1))
    with pytest.raises(AnalysisError, match="Sample faster"):
        analysed(text, COILS | {"columns": {"t": 1, "u2": 2, "i1": 3}})


def test_a_skipped_overload_is_filled_in():
    t, x = axis(2000, 2)
    h, b = ellipse(x)
    h[500] = 9.9e37
    found = analysed(table(t, h, b), AT_50_HZ | {"skip": "502"})
    assert found == (pytest.approx(ELLIPSE, rel=1e-5), {"wild-samples"})


@pytest.mark.parametrize("noise", [0.01, 0.1, 0.5])
def test_clipping_with_noise_on_it_is_flagged(noise):
    t, x = axis(2000, 2)
    h, b = ellipse(x)
    h = np.clip(h, -70, 70) + np.random.default_rng(0).normal(0, noise, len(h))
    assert "clipped" in analysed(table(t, h, b))[1]


def test_rounding_and_saturation_are_not_clipping():
    t, x = axis(1000, 2.5)
    h, b = ellipse(x)
    assert analysed(table(t, h, [float(f"{each:.2e}") for each in b]))[1] == set()
    x = axis(1000, 1)[1]
    assert (
        analysed(table(500 * np.sin(x), (1.5 * np.tanh(10 * np.sin(x) - 0.8 * np.cos(x))).round(4)))[1]
        == set()
    )


@pytest.mark.parametrize("count", [600, 900])
def test_noise_is_flagged_with_few_samples_in_a_period(count):
    t, x = axis(count, 30)
    h, b = ellipse(x)
    assert "noisy" in analysed(table(t, h + np.random.default_rng(0).normal(0, 5, count), b))[1]


@pytest.mark.parametrize(("power", "flags"), [(15, set()), (31, {"undersampled"})])
def test_a_coarsely_sampled_peak_is_not_noise(power, flags):
    """Forty samples in a period hold the harmonics up to 20, and the highest here is `power`."""
    t, x = axis(400, 10)
    text = table(t, 50 * np.cos(x) + 40 * np.sin(x) + 3000 * np.sin(x) ** power, 1.7 * np.sin(x))
    assert analysed(text)[1] == flags


@pytest.mark.parametrize("bits", [8, 10, 12])
def test_a_digitisers_steps_do_not_raise_the_apparent_power(bits):
    """Half a step of eight bits is 0.5 % of the peak."""
    t, x = axis(10_000, 2)
    h, b = ellipse(x)
    step, true = 3.75 / 2**bits, {"S": math.pi * 50 * 150 / 7650, "F": math.pi / math.sqrt(8)}
    assert analysed(table(t, h, step * np.round(b / step)), points=true)[0] == pytest.approx(true, rel=5e-3)


@pytest.mark.parametrize("side_by_side", [True, False])
def test_two_branches_with_a_noisy_field(side_by_side):
    """The branches are 0.6 (1 - (H/100)²) T apart, which encloses 80 J/m³. The noise leaves 0.4 % on that."""
    h = np.linspace(-100, 100, 2001)
    up, down = (h / 100 + sign * (0.3 - 3e-5 * h**2) for sign in (-1, 1))
    h += np.random.default_rng(0).normal(0, 1, len(h))
    text, keys = table(np.append(h, h), np.append(up, down)), {}
    if side_by_side:
        text = "H (A/m),up (T),down (T)\n" + body(h, up, down)
        keys = {"columns": {"H": 1, "B": 2, "other_branch": 3}}
    found, flags = analysed(text, keys)
    assert (found["W"], flags) == (pytest.approx(80, rel=0.012), {"two-branches", "noisy"})


T, X = axis(1000, 2.5)
H, B = ellipse(X)
EMF = 1.5 * math.tau * 50 * 0.01 * np.cos(X)
SCALED = {"scale.H": "1 A/m/V", "scale.B": "1 T/V", "frequency": "50 Hz"}
BESIDE = ["Record Length,1000,Points", "Vertical Units,{},", "Trigger Point,500,Samples", "Source,CH1,"]


def block(unit, values):
    starts = [*(each.format(unit) for each in BESIDE), *[",,"] * 996]
    return [f"{start},{row}" for start, row in zip(starts, body(T, values).splitlines(), strict=True)]


EXPORTS = {
    "a unit for each channel": (
        "Horizontal Units,S,\nVertical Units,V,mV\nLabel,,\nTIME,CH1,CH2\n" + body(T, EMF, H),
        COILS | {"columns": {"t": "TIME", "u2": "CH1", "i1": "CH2"}, "shunt": "0.1 ohm"},
    ),
    "a preamble for each channel": (
        "".join(f"{a},{b}\n" for a, b in zip(block("A", H / 100), block("V", EMF), strict=True)),
        COILS | {"columns": {"t": "4 [s]", "i1": 5, "u2": 10}},
    ),
    "an interval and its unit": ("Sample Interval,50,us\n" + table(H, B), AT_50_HZ),
    "a rate and its unit": ("Sample Rate,20,kHz\n" + table(H, B), AT_50_HZ),
    "an interval in the header": (
        "CH1(V),CH2(V),t0 = -0.025s, tInc = 5e-05,\n" + body(H, B),
        SCALED | {"columns": {"H": 1, "B": 2}},
    ),
    "keys in a column of their own": (
        "TraceName,CH1,CH2\nBlockSize,1000,1000\nVUnit,V,V\nHResolution,5e-5,5e-5\nHUnit,s,s\n"
        "Time,10:00:00.12,10:00:00.12\n\n" + "".join(f",{row}\n" for row in body(H, B).splitlines()),
        SCALED | {"columns": {"H": 2, "B": 3}},
    ),
}


@pytest.mark.parametrize("layout", EXPORTS)
def test_what_a_preamble_states(layout):
    true = {"W": ELLIPSE["W"], "H_peak": 100}
    assert analysed(*EXPORTS[layout], points=true) == (pytest.approx(true, rel=1e-5), set())


def test_a_footer_of_results_is_left_out_only_at_the_end():
    text = table(T, H, B) + "Ps,0.91,W/kg\n"
    assert analysed(text) == (pytest.approx(ELLIPSE, rel=1e-5), {"rows-unused"})
    with pytest.raises(InputError, match=r"line 1002, .* amid the numbers"):
        analysed(text + "0.05,1,1\n")


def test_numbers_that_could_be_headings_or_positions():
    text = "x-axis,1,2,3\nsecond,Volt,Volt,Volt\n" + body(T, H, B, B)
    with pytest.raises(InputError, match="Write 'column 3' for the column that is headed 2"):
        analysed(text, SCALED | {"columns": {"t": "x-axis", "H": 2, "B": 3}})
    found = analysed(text, SCALED | {"columns": {"t": "x-axis", "H": "column 2", "B": "column 3"}})
    assert found == (pytest.approx(ELLIPSE, rel=1e-5), set())


def test_an_inverted_current_is_named_in_the_remedy():
    with pytest.raises(AnalysisError, match=r"scale\.i1=-1"):
        analysed("t (s),u (V),i (A)\n" + body(T, EMF, -H), COILS | {"columns": {"t": 1, "u2": 2, "i1": 3}})
