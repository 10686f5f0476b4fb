"""One waveform of saturating steel, as different oscilloscopes save it and as it can go wrong."""

import math
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import metrobench
from metrobench import AnalysisError, InputError
from support.comparisons import written

# H = 60 cos x + 30 sin x + 400 sin⁹ x beside B = 1.5 sin x. Only the cosine encloses an area.
TRUE = {"W": math.pi * 1.5 * 60, "B_peak": 1.5, "H_c": 60}
SCALED = {"scale.H": "100 A/m/V", "scale.B": "0.5 T/V", "frequency": "50 Hz"}
NAMED = {"frequency": "50 Hz"}


def steel(periods=2.6, count=1300, frequency=50.0):
    t = (np.arange(count) / count - 0.5) * periods / frequency
    x = math.tau * frequency * t + 1
    return t, 60 * np.cos(x) + 30 * np.sin(x) + 400 * np.sin(x) ** 9, 1.5 * np.sin(x)


def rows(form, t, h, b):
    return "".join(
        form.format(n=n, t=t[n], ms=1e3 * t[n], h=h[n] / 100, b=2 * b[n]) + "\n" for n in range(len(t))
    )


def plain(t, h, b):
    return "t [s],H [A/m],B [T]\n" + "".join(
        f"{a:.9e},{x:.7g},{y:.7g}\n" for a, x, y in zip(t, h, b, strict=True)
    )


def analysed(text, keys):
    results = metrobench.analyze(written("scope.csv", text), overrides=keys)
    flags = {flag for each in results for flag in each.flags} - {"imported", "uncertainty-not-stated"}
    return {each.point: each.value for each in results if each.point in TRUE}, flags


def at(*places):
    return SCALED | {f"columns.{symbol}": place for symbol, place in zip("tHB", places, strict=True) if place}


def beside(preamble, data):
    return "".join(
        f"{left},{right}\n"
        for left, right in zip([*preamble, *[",,"] * 9999], data.splitlines(), strict=False)
    )


T, H, B = steel()
EXPORTS = {
    "numbers as headings": (
        "x-axis,1,2\nsecond,Volt,Volt\n-2.7E-02,,\n" + rows("{t:+.6E},{h:+.6E},{b:+.6E}", T, H, B),
        at("x-axis", "1", "2"),
    ),
    "a preamble above": (
        "Model,X\nHorizontal Units,s\nSample Interval,4e-05\nRecord Length,1300\nVertical "
        "Units,V,V\n,,\nTIME,CH1,CH2\n" + rows("{t:.6e},{h:.6f},{b:.6f}", T, H, B),
        at("time", "ch1", "ch2"),
    ),
    "a preamble beside": (
        beside(
            ["Record Length,1.3e3,", "Horizontal Units,s,", "Vertical Units,V,"],
            rows("{t:.6e},{h:.6f},{b:.6f},", T, H, B),
        ),
        at(4, 5, 6),
    ),
    "an increment": (
        "X,CH1,CH2,Start,Increment,\nSequence,Volt,Volt,-2.6e-02,4.0e-05\n"
        + rows("{n},{h:.6e},{b:.6e},", T, H, B),
        at(None, 2, 3),
    ),
    "a sample rate": (
        "Sample Rate: 25 kSa/s\nCH1 (V)\tCH2 (V)\n" + rows("{h:.6f}\t{b:.6f}", T, H, B),
        at(None, "CH1", "CH2"),
    ),
    "decimal commas": (
        "Zeit;Kanal A;Kanal B\n(ms);(V);(V)\n\n"
        + rows("{ms:.5f};{h:.6f};{b:.6f}", T, H, B).replace(".", ","),
        at(1, 2, 3),
    ),
    "no header": (
        rows("{t:.6e}  {h:.6f}  {b:.6f}", T, -H, B),
        at("1 [s]", "2 [V]", "3 [V]") | {"scale.H": "-100 A/m/V"},
    ),
    "a stated interval": (
        rows("{h:.6f},{b:.6f}", T, H, B),
        at(None, "1 [V]", "2 [V]") | {"interval": "40 µs"},
    ),
    "other units": (
        "H (Oe),B (kG),T (MS)\n" + rows("{h:.7f},{b:.6f},{ms:.5f}", T, H * 0.4 * math.pi, 5 * B),
        NAMED,
    ),
}


@pytest.mark.parametrize("layout", EXPORTS)
def test_an_export_as_it_is_saved(layout):
    assert analysed(*EXPORTS[layout]) == (pytest.approx(TRUE, rel=2e-5), set())


def test_a_shunt_and_a_probe():
    emf = 100 * 1e-4 * 1.5 * math.tau * 50 * np.cos(math.tau * 50 * T + 1)
    keys = {"columns": {"t": 1, "i1": 2, "u2": 3}, "shunt": "0.1 ohm", "scale.u2": 10, "frequency": "50 Hz"}
    keys |= {"primary": 100, "secondary": 100, "area": "1 cm2", "path_length": "0.5 m"}
    found = analysed("t/s,A/mV,B/V\n" + rows("{t:.7e},{h:.7e},{b:.7e}", T, 50 * H, emf / 20), keys)[0]
    assert (found["W"], found["H_c"]) == pytest.approx((TRUE["W"], 60), rel=2e-5)


@pytest.mark.parametrize("periods", [1.2, 2.6, 30.3])
@pytest.mark.parametrize("frequency", [49.0, 49.97, 50.4])
def test_a_frequency_off_nominal(frequency, periods):
    text = plain(*steel(periods, int(200 * periods), frequency))
    assert analysed(text, NAMED) == (pytest.approx(TRUE, rel=1e-4), {"frequency"})
    loss = metrobench.analyze("scope.csv", overrides=NAMED | {"density": "7650 kg/m3"})[3]
    assert (loss.point, loss.value) == ("P", pytest.approx(TRUE["W"] * frequency / 7650, rel=1e-4))


@pytest.mark.parametrize("seed", range(8))
def test_noise_and_eight_bits_raise_no_false_alarm(seed):
    """Noise of 1 % of the peak on 4000 samples leaves 0.2 % on this loss, and 0.5 % on the coercivity."""
    t, *channels = steel(4.3, 4300)
    chance = np.random.default_rng(seed)
    steps = [np.ptp(each) / 200 for each in channels]
    noisy = [
        step * np.round(each / step + chance.normal(size=len(t)))
        for each, step in zip(channels, steps, strict=True)
    ]
    found, flags = analysed(plain(t, *noisy), NAMED)
    assert (found, flags) == (pytest.approx(TRUE, rel=0.015), {"noisy"})
    assert found["B_peak"] == pytest.approx(1.5, rel=1e-3)


@pytest.mark.parametrize(
    ("places", "value"), [([700], -9999), ([0], 9999), ([300, 301, 302], -9999), ([525], 0)]
)
def test_wild_samples_are_replaced_and_named(places, value):
    spoilt = B.copy()
    spoilt[places] = value
    results = metrobench.analyze(written("scope.csv", plain(T, H, spoilt)), overrides=NAMED)
    assert results[2].value == pytest.approx(TRUE["W"], rel=1e-4)
    assert f"(line {places[0] + 2}" in next(note for note in results[2].notes if "wild" in note)


@pytest.mark.parametrize("noise", [0, 2])
def test_clipping_is_flagged(noise):
    clipped = np.minimum(H + noise * np.random.default_rng(0).normal(size=len(H)), 380)
    assert "clipped" in analysed(plain(T, clipped, B), NAMED)[1]


def test_a_steep_static_loop_has_no_wild_samples():
    field = np.array([-5000, -2000, -500, -100, -50, 0, 20, 25, 30, 35, 40, 45, 50, 100, 500, 2000, 5000])
    flux = np.array(
        [-1.8, -1.6, -1.45, -1.3, -1.25, -1.15, -1, -0.9, -0.6, 0.1, 0.5, 0.6, 0.7, 1.1, 1.44, 1.6, 1.8]
    )
    text = "H [A/m],B [T]\n" + "".join(
        f"{h},{b}\n" for h, b in zip([*field, *-field], [*flux, *-flux], strict=True)
    )
    found, flags = analysed(text, {})
    assert (found["H_c"], flags) == (pytest.approx(30 + 5 * 6 / 7), set())


def test_two_branches_side_by_side():
    field = np.linspace(-100, 100, 201)
    text = "H [A/m],down [T],up [T]\n" + "".join(
        f"{h},{h / 100 + w},{h / 100 - w}\n" for h, w in zip(field, 0.3 - 3e-5 * field**2, strict=True)
    )
    found, flags = analysed(text, {"columns": {"H": "H", "B": "down", "other_branch": "up"}})
    assert (found["W"], flags) == (pytest.approx(80, rel=1e-4), {"two-branches"})


@pytest.mark.parametrize(
    ("text", "keys", "error", "said"),
    [
        (
            plain(T, H, B).replace("H [A/m]", "H x 100 [A/m]"),
            {"columns": {"H": 2, "B": 3}},
            InputError,
            "not understood",
        ),
        (
            plain(T, H, B).replace("[A/m]", "[V]"),
            {"columns": {"H": 2, "B": 3}},
            InputError,
            "scale.H=2 A/m/V",
        ),
        (
            plain(T, H, B).replace("[A/m]", "[mV]"),
            {"columns": {"H": "2 [A/m]", "B": 3}},
            InputError,
            "Give scale.H",
        ),
        (plain(T, H, B).replace("\n", "\nn/a,1,1\n", 1), NAMED, InputError, "line 2, column 't .s.'"),
        (plain(T, -H, B), NAMED, AnalysisError, "negative scale"),
        (plain(T, B, B), NAMED, AnalysisError, "has no area"),
        (plain(T, H, B * np.linspace(1, 1.2, len(B))), NAMED, AnalysisError, "does not repeat"),
    ],
    ids=lambda value: value[:20] if isinstance(value, str) else "",
)
def test_an_export_that_could_mislead_is_refused(text, keys, error, said):
    with pytest.raises(error, match=said):
        analysed(text, keys)


def test_the_files_of_two_channels_must_be_of_one_capture():
    other = written("other.csv", plain(T + 1e-3, H, B))
    with pytest.raises(InputError, match=r"other\.csv: its times are not those of scope\.csv"):
        analysed(plain(T, H, B), {"columns": {"t": 1, "H": 2, "B": 3}, "files.H": other})


@pytest.mark.campaign
@pytest.mark.skipif(sys.platform != "linux", reason="it reads /proc")
@pytest.mark.parametrize("periods", [1, 2.5, 5000])
def test_a_million_samples_take_under_300_mib(periods):
    np.savetxt(
        "long.csv",
        np.transpose(steel(periods, 10**6)),
        "%.9e",
        ",",
        header="t [s],H [A/m],B [T]",
        comments="",
    )
    program = (
        "import metrobench; print(metrobench.analyze('long.csv', report='r.html')[2].value, "
        "open('/proc/self/status').read())"
    )
    printed = subprocess.check_output([sys.executable, "-c", program], text=True)
    assert float(printed.split()[0]) == pytest.approx(TRUE["W"], rel=1e-5)
    assert int(printed.partition("VmHWM:")[2].split()[0]) < 300 * 1024
    Path("long.csv").unlink()
