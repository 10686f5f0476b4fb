"""Every row of the budgets of the substitution, the resonance and the bridges, worked out apart.

Each input's value and u come from the configuration or from the raw readings. Each sensitivity is the slope
of a formula that is written here, in complex arithmetic where the analysis works with real numbers.
"""

import math
import statistics
from types import SimpleNamespace

import numpy as np
import pytest

from support.bench import simulated_run

SV = "simulation.values."
OMEGA = math.tau * 1000


def rectangular(half_width, value=0.0):
    return value, half_width / math.sqrt(3)


def mean_of(observations):
    return statistics.fmean(observations), statistics.stdev(observations) / math.sqrt(len(observations))


def assert_budget(result, formula, inputs):
    """`inputs` has the value and u of each row, and may have more that `formula` does not use."""
    values = {name: value for name, (value, _) in inputs.items()}

    def at(**changed):
        return formula(SimpleNamespace(**values | changed))

    def slope(name):
        """By a five-point difference, over a step that is wide enough to outweigh rounding."""
        value, u = inputs[name]
        step = 3 * u if u > 1e-4 * abs(value) else 1e-3 * abs(value) or 1.0
        f = [at(**{name: value + n * step}) for n in (-2, -1, 1, 2)]
        return (f[0] - 8 * f[1] + 8 * f[2] - f[3]) / (12 * step), 1e-14 * abs(result.value) / step

    slopes, rows = {name: slope(name) for name in inputs}, {row.name: row for row in result.budget}
    assert result.value == pytest.approx(at(), rel=1e-11, abs=0)
    assert {name for name, (size, rounding) in slopes.items() if abs(size) > rounding} <= rows.keys()
    for name, row in rows.items():
        (value, u), (size, rounding) = inputs[name], slopes[name]
        assert row.value == pytest.approx(value, rel=1e-9, abs=0), name
        assert row.u == pytest.approx(u, rel=1e-5, abs=0), name
        assert row.sensitivity == pytest.approx(size, rel=1e-4, abs=rounding), name
        assert row.contribution == pytest.approx(row.sensitivity * u, rel=1e-5, abs=0), name


def substitution_readings(data, channels, others):
    """The reference is interpolated to the mean time of the artefact's two blocks."""
    inputs, first = {}, data.steps[0]
    for letter, channel, other in zip("AB", channels, others, strict=True):
        artefact, reference = [], []
        for step in data.finished_steps("cycle"):
            s1, x1, x2, s2 = (data.readings(channel, step, tag) for tag in ("S1", "X1", "X2", "S2"))
            times = [statistics.fmean(each.time - step.start) for each in (s1, x1, x2, s2)]
            artefact.append(statistics.fmean([*x1.value, *x2.value]))
            reference.append(np.interp(sum(times[1:3]) / 2, times[::3], [s1.value.mean(), s2.value.mean()]))
        inputs |= {f"{letter}x": mean_of(artefact), f"{letter}s": mean_of(reference)}
        for index, name in (("0", channel), ("_other", other)):
            zero = data.readings(name, first, "zero").value.tolist()
            inputs[f"{letter}{index}"] = statistics.fmean(zero), statistics.stdev(zero)
    return inputs | {"omega": (OMEGA, 0.0)}


def during_cycles(data, channel):
    return np.concatenate([data.readings(channel, step).value for step in data.finished_steps("cycle")])


def standards_alone(x):
    """The immittances of the artefact and the reference, with one residual in series and one in parallel."""
    zero, other = (
        complex(x.B0, x.omega * (x.A0 + x.A0_lay)),
        complex(x.B_other, x.omega * (x.A_other + x.A_other_lay)),
    )
    return [1 / (1 / (complex(b, x.omega * a) - zero) - other) for a, b in ((x.Ax, x.Bx), (x.As, x.Bs))]


def distance(inputs):
    """Between the two standards in the complex plane, as they were read."""
    return math.hypot(OMEGA * (inputs["Ax"][0] - inputs["As"][0]), inputs["Bx"][0] - inputs["Bs"][0])


def test_the_budgets_of_an_inductor(run_lc):
    run = run_lc(
        {
            "settings.cycles": 3,
            "settings.readings": 3,
            "register.L-100mH-ref.values.Rs.drift.value": "0.03 ohm/year",
            "artefact.temperature_coefficients.Ls": "{value: 40 ppm/K, half_width: 4 ppm/K}",
            "analysis.components.Ls.Ls_irrev.value": "0.1 µH",
            "analysis.resolution.Rs": "0.4 mohm",
            SV + "room.temperature": "23.9 °C",
            SV + "artefact.main.value": "101.5 mH",
            SV + "artefact.loss.value": "70 ohm",
            SV + "leads": "{inductance: 200 µH, resistance: 0.5 ohm, capacitance: 2 nF}",
        }
    )
    data, (inductance, resistance) = run.data, run.results()
    inputs, years = substitution_readings(data, ("Ls", "Rs"), ("Cp", "G")), 182 / 365.25
    a, b = 3.9083e-3, -5.775e-7  # IEC 60751
    platinum = (-a + np.sqrt(a**2 - 4 * b * (1 - during_cycles(data, "reference.sensor") / 100.012))) / (
        2 * b
    )
    thermistor = 1 / (1 / 298.15 + np.log(during_cycles(data, "artefact.sensor") / 1e4) / 3950) - 273.15
    without_own_term = inductance.value - 0.1e-6
    inputs |= {
        "Ls_ref": (100.058e-3, 1.05e-6),
        "Ls_drift": rectangular(0.6e-6 * years, 0.8e-6 * years),
        "Ls_tc_S": rectangular(3e-6 * 0.100058, 30e-6 * 0.100058),
        "Ls_tc_X": rectangular(4e-6 * without_own_term, 40e-6 * without_own_term),
        "Rs_ref": (83.412, 0.010),
        "Rs_drift": rectangular(0.005 * years, 0.03 * years),
        "Rs_tc_S": rectangular(0.0002 * 83.412, 0.0038 * 83.412),
        "Rs_tc_X": rectangular(0.015, 0.315),
        "dT_S": (platinum.mean() - 23, 0.03),
        "dT_X": rectangular(0.07, thermistor.mean() - 23),
        "A0_lay": rectangular(0.02e-6 + 0.001 * inputs["A0"][0]),
        "A_other_lay": rectangular(0.2e-12 + 0.001 * inputs["A_other"][0]),
        "Ls_lin": rectangular(0.0005 * distance(inputs) / OMEGA),
        "Rs_lin": rectangular(0.0005 * distance(inputs)),
        "Ls_res": (0.0, 0.03e-6 / math.sqrt(6)),
        "Rs_res": (0.0, 0.4e-3 / math.sqrt(6)),
        "Ls_conn": rectangular(0.15e-6),
        "Rs_conn": rectangular(2e-3),
        "Ls_irrev": rectangular(0.2e-6, 0.1e-6),
    }

    def henries(x):
        artefact, reference = standards_alone(x)
        at_bench = (x.Ls_ref + x.Ls_drift + x.Ls_tc_S * x.dT_S) * artefact.imag / reference.imag
        return at_bench - x.Ls_tc_X * x.dT_X + x.Ls_lin + x.Ls_res + x.Ls_conn + x.Ls_irrev

    def ohms(x):
        """The artefact's loss factor is the reference's, plus the difference that the meter found."""
        artefact, reference = standards_alone(x)
        reactance = x.omega * (x.Ls_ref + x.Ls_drift + x.Ls_tc_S * x.dT_S)
        factor = (x.Rs_ref + x.Rs_drift + x.Rs_tc_S * x.dT_S) / reactance
        factor += artefact.real / artefact.imag - reference.real / reference.imag
        at_bench = factor * reactance * artefact.imag / reference.imag
        return at_bench - x.Rs_tc_X * x.dT_X + x.Rs_lin + x.Rs_res + x.Rs_conn

    assert_budget(inductance, henries, inputs)
    assert_budget(resistance, ohms, inputs)
    assert (len(inductance.budget), len(resistance.budget)) == (21, 23)


def test_the_budgets_of_a_capacitor(configs):
    values = "register.C-1nF-ref.values."
    run = simulated_run(
        configs / "c-substitution.yaml",
        {
            "settings.cycles": 3,
            "settings.readings": 3,
            "standards.check": None,
            "instruments.meter": "{driver: hp-4284a, address: 'GPIB0::17::INSTR'}",
            values + "Cp.drift.value": "-7 ppm/year",
            values + "D.drift": "{value: 2e-6 /year, u: 1e-6 /year}",
            values + "D.temperature_coefficient": "{value: 0.3e-6 /K, u: 0.1e-6 /K}",
            "artefact.temperature_coefficients.D": "{value: 4e-6 /K, u: 2e-6 /K}",
            "analysis.air_to_standard": "0.4 K",
            "analysis.leads": None,
            SV + "room.temperature": "23.7 °C",
            SV + "artefact.main.value": "1015 pF",
            SV + "artefact.loss.value": "0.004",
            SV + "leads": "{inductance: 50 mH, resistance: 40 ohm, capacitance: 30 pF}",
        },
    )
    data, (capacitance, loss) = run.data, run.results()
    inputs, years = substitution_readings(data, ("Cp", "G"), ("Ls", "Rs")), 287 / 365.25
    farads, air = 1000.0124e-12, during_cycles(data, "ambient.temperature").mean()
    inputs |= {
        "Cp_ref": (farads, 2.5e-6 * farads),
        "Cp_drift": rectangular(2e-6 * farads * years, -7e-6 * farads * years),
        "Cp_tc_S": rectangular(1e-6 * farads, 2e-6 * farads),
        "Cp_tc_X": rectangular(5e-6 * capacitance.value, 20e-6 * capacitance.value),
        "D_ref": (4e-6, 3e-6),
        "D_drift": (2e-6 * years, 1e-6 * years),
        "D_tc_S": (0.3e-6, 0.1e-6),
        "D_tc_X": (4e-6, 2e-6),
        "dT_S": rectangular(0.4, air - 23),
        "dT_X": rectangular(0.4, air - 23),
        "A0_lay": rectangular(0.02 * inputs["A0"][0]),
        "A_other_lay": rectangular(0.02 * inputs["A_other"][0]),
        "Cp_lin": rectangular(0.0005 * distance(inputs) / OMEGA),
        "D_lin": rectangular(0.0005 * distance(inputs) / (OMEGA * farads)),
        # The sixth digit of 1.04 nF, and of 28 nS.
        "Cp_res": (0.0, 1e-14 / math.sqrt(6)),
        "D_res": (0.0, 1e-13 / (OMEGA * farads) / math.sqrt(6)),
        "Cp_conn": rectangular(0.002e-12),
        "D_conn": rectangular(1e-6),
    }

    def in_farads(x):
        artefact, reference = standards_alone(x)
        at_bench = (x.Cp_ref + x.Cp_drift + x.Cp_tc_S * x.dT_S) * artefact.imag / reference.imag
        return at_bench - x.Cp_tc_X * x.dT_X + x.Cp_lin + x.Cp_res + x.Cp_conn

    def factor(x):
        artefact, reference = (each.real / each.imag for each in standards_alone(x))
        at_bench = x.D_ref + x.D_drift + x.D_tc_S * x.dT_S + artefact - reference
        return at_bench - x.D_tc_X * x.dT_X + x.D_lin + x.D_res + x.D_conn

    assert_budget(capacitance, in_farads, inputs)
    assert_budget(loss, factor, inputs)
    assert (len(capacitance.budget), len(loss.budget)) == (20, 20)


def repeated_readings(data, names):
    steps = data.finished_steps("repeat")
    return {
        name: mean_of([statistics.fmean(data.readings(name, s, "").value) for s in steps]) for name in names
    }


def test_the_budgets_of_a_resonance(configs):
    stated = {
        "d_f": ((2e-3, 0.5e-3), "Hz"),
        "d_Cr": ((3e-12, 2.5e-12), "F"),
        "d_Gc": (rectangular(50e-9, 20e-9), "S"),
        "d_Cp": (rectangular(1e-12, 0.4e-12), "F"),
        "d_Gr": (rectangular(200e-9, -70e-9), "S"),
        "d_Cz": (rectangular(0.5e-12, 0.2e-12), "F"),
        "d_leadC": (rectangular(2.5e-12, 1e-12), "F"),
        "d_leadL": (rectangular(0.5e-6, -0.3e-6), "H"),
        "d_leadR": (rectangular(5e-3, -2e-3), "ohm"),
        "d_ext": (rectangular(1e-6, 0.6e-6), "H"),
        "d_hum": (rectangular(0.5e-6, 0.1e-6), "H"),
    }
    overrides = {
        f"analysis.inputs.{name}.value": f"{each[0]} {unit}" for name, (each, unit) in stated.items()
    }
    overrides |= {"settings.repeats": 3, "settings.readings": 2, "instruments.artefact_thermometer": None}
    run = simulated_run(configs / "lc-resonance.yaml", overrides)
    data, (inductance, resistance) = run.data, run.results()
    air = np.concatenate([data.readings("ambient.temperature", step).value for step in data.steps])
    inputs = repeated_readings(data, ("Cr", "Gc", "f", "Cp", "Gr", "Cp0", "G0", "Cpz", "Crz"))
    inputs |= {name: each for name, (each, _) in stated.items()}
    inputs |= {
        "Ls_tc": rectangular(0.3e-6, 3.1e-6),
        "Rs_tc": rectangular(0.015, 0.315),
        "dT_artefact": rectangular(0.5, air.mean() - 23),
    }

    def impedance(x):
        """What the detector reads at resonance, less all that stands beside the inductor."""
        omega = math.tau * (x.f + x.d_f)
        read = complex(x.Gr + x.d_Gr, omega * (x.Cp + x.d_Cp))
        leads = complex(x.G0, omega * (x.Cp0 + x.d_leadC))
        capacitor = complex(x.Gc + x.d_Gc, omega * (x.Cr + x.d_Cr))
        to_ground = 1j * omega * (x.Cpz + x.d_Cz - x.Cp0 - x.Crz)
        return 1 / (read - leads - capacitor - to_ground), omega

    def henries(x):
        z, omega = impedance(x)
        return z.imag / omega + x.d_leadL + x.d_ext + x.d_hum - x.Ls_tc * x.dT_artefact

    assert_budget(inductance, henries, inputs)
    assert_budget(resistance, lambda x: impedance(x)[0].real + x.d_leadR - x.Rs_tc * x.dT_artefact, inputs)


def test_the_budget_of_the_maxwell_wien_bridge(configs):
    """The equation is PTB's, in EURAMET.EM-S26, Annex D.3."""
    overrides = {"settings.repeats": 3, "register.C-1nF.values.C.drift.value": "0.4 ppm/year"}
    for name, value in (("e_C", "3e-5"), ("e_R1", "-4e-4"), ("d_temp", "2 nH")):
        overrides[f"analysis.inputs.{name}.value"] = value
    run = simulated_run(configs / "maxwell-wien.yaml", overrides)
    picofarads, years = 1000.02297, 182 / 365.25  # each row is in the unit that was typed
    inputs = repeated_readings(run.data, ("c1A", "r1", "f", "c1A0")) | {
        "C1_cert": (picofarads, 0.2e-3),
        "C1_drift": rectangular(0.2e-6 * picofarads * years, 0.4e-6 * picofarads * years),
        "R2_cert": (10003.7112, 10.2e-3),
        "R3_cert": (10000.19915, 9.82e-3),
        "L0": (3.812, 0.015),
        "C4H": rectangular(0.01, 0.2),
        "C40": rectangular(0.01, 0.1),
        "e_C": rectangular(1e-4, 3e-5),
        "e_R1": rectangular(1e-3, -4e-4),
        "d_temp": rectangular(3, 2),
    }
    inputs |= dict.fromkeys(("tau2", "tau3"), rectangular(3.5, 0.6))
    inputs |= dict.fromkeys(("k2", "k3"), rectangular(1e-16, 1e-16))

    def henries(x):
        omega, product, c1 = math.tau * x.f, x.R2_cert * x.R3_cert, (x.C1_cert + x.C1_drift) * 1e-12
        ohms = product / (x.r1 * 1e6 * (1 + x.e_R1))
        trimmer = 1e-12 * (1 + x.e_C)
        main, zero = product * (c1 + x.c1A * trimmer), product * x.c1A0 * trimmer
        main -= x.C4H * 1e-12 * ((omega * main) ** 2 - ohms**2)
        zero -= x.C40 * 1e-12 * ((omega * zero) ** 2 - ohms**2)
        resistors = omega**2 * product * c1 * (x.k2 + x.k3 - x.tau2 * x.tau3 * 1e-18)
        return main - zero + x.L0 * 1e-6 - resistors + x.d_temp * 1e-9

    assert_budget(run.results()[0], henries, inputs)


# From EURAMET.EM-S26, annexes D.4, D.6, D.15 and D.13. The corrections that are 0 there have values here.
OTHER_BRIDGES = {
    "owen": (
        ("n_S", "n_X"),
        lambda x: (x.L_S + x.d_drift + x.d_rep + x.d_unbal + x.d_conn + x.tc * x.dT) * x.n_X / x.n_S,
        {
            "L_S": ((10.00117e-3, 0.1e-6), "H"),
            "d_drift": ((0.2e-6, 0.5e-6), "H"),
            "d_rep": ((0.1e-6, 0.1e-6), "H"),
            "d_unbal": ((-0.1e-6, 0.2e-6), "H"),
            "d_conn": ((0.03e-6, 0.06e-6), "H"),
            "tc": ((0.05e-6, 0.0), "H/K"),
            "dT": ((0.3, 0.25), "K"),
        },
    ),
    "ratio-transformer": (
        ("s",),
        lambda x: (
            (x.L_S + x.d_drift + x.tc * x.dT) * (1 / (x.s + x.d_ratio + x.d_res) - 1) + x.d_par + x.d_wires
        ),
        {
            "d_ratio": (rectangular(1e-6, 4e-7), ""),
            "d_res": (rectangular(1e-7, -3e-8), ""),
            "L_S": ((99.94e-3, 3.5e-6), "H"),
            "d_drift": (rectangular(5e-6, -3e-6), "H"),
            "tc": ((3e-6, 0.0), "H/K"),
            "dT": (rectangular(1, 0.4), "K"),
            "d_par": (rectangular(6e-6, 2e-6), "H"),
            "d_wires": (rectangular(2e-6, -1e-6), "H"),
        },
    ),
    "c-l-transfer": (
        ("f", "Ct"),
        lambda x: (
            x.K / (math.tau * x.f) ** 2 / (x.Ct + x.d_bridge + x.d_bank + x.d_temp) + x.d_therm + x.d_rep
        ),
        {
            "d_bridge": ((1e-12, 1.6e-12), "F"),
            "d_bank": ((-0.1e-12, 0.1e-12), "F"),
            "d_temp": ((0.2e-12, 0.14e-12), "F"),
            "K": ((0.78991482, 4.74e-6), ""),
            "d_therm": ((0.1e-6, 0.14e-6), "H"),
            "d_rep": ((-0.2e-6, 0.13e-6), "H"),
        },
    ),
    "sampling-bridge": (
        ("A", "B"),
        lambda x: (
            (-x.Rt * complex(1, x.w * x.tau) * complex(x.A - x.e_A, x.B - x.e_B)).imag / x.w
            + (x.e_Zin + x.e_Kelvin - x.L_short)
        ),
        {
            "Rt": ((667.0335, 1.9e-3), "ohm"),
            "tau": ((0.74e-9, 4e-9), "s"),
            "w": ((6283.146, 0.006), "rad/s"),
            "e_A": (rectangular(3.21e-6, 1e-6), ""),
            "e_B": (rectangular(7.56e-6, -2e-6), ""),
            "e_Zin": (rectangular(0.372e-6, 0.1e-6), "H"),
            "e_Kelvin": (rectangular(0.0563e-6, 0.02e-6), "H"),
            "L_short": ((0.2e-6, 0.3e-6), "H"),
        },
    ),
}


@pytest.mark.parametrize("example", OTHER_BRIDGES)
def test_the_budget_of_another_bridge(configs, example):
    readings, formula, stated = OTHER_BRIDGES[example]
    overrides = {
        f"analysis.inputs.{name}.value": f"{each[0]} {unit}" for name, (each, unit) in stated.items()
    }
    run = simulated_run(configs / f"{example}.yaml", overrides)
    inputs = repeated_readings(run.data, readings) | {name: each for name, (each, _) in stated.items()}
    assert_budget(run.results()[0], formula, inputs)
