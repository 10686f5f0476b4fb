"""A set-up that differs from its configuration gives a result within U, or one that says what is wrong."""

import math

import pytest

import metrobench
from support.bench import simulated_run
from support.slips import attempt, slip

SHORT = {"settings.repeats": 3, "settings.readings": 1, "instruments.ambient": None, "ambient": None}
OTHER_EXAMPLES = [
    pytest.param(f"susceptometer-{name}", marks=pytest.mark.campaign)
    for name in ("1kg-cylinder", "2g-cylinder", "2g-knob", "disc")
]
# Nothing but the run's own weighings is to show these slips.
UNKNOWN_WEIGHT = {"artefact.last_result": None, "artefact.expected": None}


def failures(results):
    return {check.name: check for check in results[0].checks if check.outcome == "failed"}


def outcomes(results, name):
    return {verdict.outcome for result in results for verdict in result.verdicts if verdict.name == name}


def warned_before_the_weight(run, name):
    texts = [event.get("message") or event.get("name") or "" for event in run.events]
    return any(f"{name} has failed" in text for text in texts[: texts.index("weight north down")])


def assert_mended(results):
    assert failures(results) == {}
    for result in results:
        assert set(result.flags) - {"class-failed", "class-undecided"} == {"simulated", "overridden"}
        assert abs(result.value - result.truth) < 3 * result.u


@pytest.mark.parametrize("factors", [["0.5", "0.23"], None], ids=["a half-space", "the field solution"])
def test_a_block_beyond_the_limit_of_f2_does_not_conform(factors):
    sizes = {"diameter": "220 mm", "height": "165 mm"}
    block = {f"artefact.properties.{key}": value for key, value in sizes.items()}
    block |= {"artefact.properties.class": "F2", "artefact.properties.nominal": "50 kg"}
    block |= {"artefact.properties.knob": None, "artefact.properties.recess": None}
    truly = sizes | {"susceptibility.value": "0.84", "knob_top": "0 mm", "recess_depth": "0 mm"}
    block |= {f"simulation.values.weight.{key}": value for key, value in truly.items()}
    block |= {"simulation.values.demagnetising_factors": factors, "settings.gauge_blocks": "23 mm"}
    outcome = attempt("susceptometer", SHORT | UNKNOWN_WEIGHT | block)
    assert (outcome.failed, outcome.error < 1) == (set(), True)
    assert outcomes(outcome.results[:1], "F2") == {"undecided"}


@pytest.mark.parametrize("stated", [True, False])
def test_a_flat_magnet_under_a_small_weight_gives_a_result_within_u(stated):
    sizes = {"diameter": "6 mm", "length": "3 mm", "dimensions": {"u": "0.01 mm"}}
    overrides = {f"simulation.values.magnet.{key}": value for key, value in sizes.items()}
    overrides |= {
        f"register.Magnet-A.properties.{key}": size if stated else None for key, size in sizes.items()
    }
    overrides |= {
        "register.Susceptometer-1.properties.height.u": "0 mm",
        "simulation.values.height.u": "0 mm",
    }
    overrides |= {"analysis.reproducibility.susceptibility.u": "0", "settings.moment_from": "register"}
    overrides |= {"simulation.values.reproducibility.susceptibility.u": "0", "settings.other_magnets": None}
    outcome = attempt("susceptometer-2g-cylinder", SHORT | overrides)
    chi = outcome.results[0]
    assert (outcome.failed, abs(chi.value - chi.truth) < chi.U) == (set(), True)
    assert not stated or 0.047 * chi.truth > 1.5 * chi.U  # taking it for a dipole would be 4.7 % off


@pytest.mark.parametrize("example", ["susceptometer", *OTHER_EXAMPLES])
def test_mislabelled_poles_do_not_conform_and_can_be_corrected(configs, example):
    weight = {"polarization": "-2.7 µT", "susceptibility.value": "0.0143"}
    overrides = {f"simulation.values.weight.{key}": value for key, value in weight.items()}
    run = simulated_run(configs / f"{example}.yaml", SHORT | UNKNOWN_WEIGHT | overrides | slip("poles"))
    results = run.results()
    assert results[1].value == pytest.approx(1.56, abs=2 * results[1].U)
    assert list(failures(results)) == ["earth-field"]
    assert "poles are probably mislabelled" in failures(results)["earth-field"].explanation
    assert outcomes(results, "E1") == {"undecided"}
    assert warned_before_the_weight(run, "earth-field")
    assert_mended(run.results({"settings.poles_interchanged": "true"}))


@pytest.mark.parametrize("example", ["susceptometer", *OTHER_EXAMPLES])
def test_an_ambient_field_of_the_other_sign_is_named_and_can_be_corrected(configs, example):
    run = simulated_run(
        configs / f"{example}.yaml", SHORT | {"simulation.values.ambient_field.value": "-40 µT"}
    )
    assert "ambient_field is probably wrong" in failures(run.results())["earth-field"].explanation
    assert warned_before_the_weight(run, "earth-field")
    mended = run.results({"register.Susceptometer-1.properties.ambient_field.value": "-40 µT"})
    assert "earth-field" not in failures(mended)
    assert abs(mended[1].value - mended[1].truth) < 3 * mended[1].u


@pytest.mark.parametrize(
    ("kind", "check", "key"),
    [
        ("more-blocks", "check-standard", "gauge_blocks"),
        ("standard-blocks", "registered-height", "standard_blocks"),
    ],
)
def test_eight_millimetres_of_blocks_for_seven_are_named_and_can_be_corrected(configs, kind, check, key):
    run = simulated_run(configs / "susceptometer.yaml", SHORT | UNKNOWN_WEIGHT | slip(kind, "1 mm"))
    results = run.results()
    assert abs(results[0].value - results[0].truth) > 2 * results[0].U
    assert failures(results)[check].explanation.startswith(
        "The gauge blocks may be higher" if kind == "more-blocks" else "The gauge blocks under the standard"
    )
    assert ("height-disagrees" in results[0].flags) == (kind == "standard-blocks")
    assert warned_before_the_weight(run, check)
    assert_mended(run.results({f"settings.{key}": "8 mm"}))
    # The operator is asked for the weight's stack once, so that the check standard stands on it too.
    asked = [event["text"][:16] for event in run.events if event.get("action") == "blocks"]
    assert asked == ["For the standard", "For the weight, "]


@pytest.mark.parametrize("example", ["susceptometer", *OTHER_EXAMPLES])
def test_a_magnet_that_is_stronger_than_its_entry_stops_the_run(example):
    moments = [{"value": f"{moment} A*m^2", "u": 0} for moment in (0.10, 0.12, 0.11)]
    outcome = attempt(example, SHORT | {"simulation.values.moments": moments})
    assert "the magnet stronger than the register says" in outcome.stop


@pytest.mark.parametrize(
    ("example", "kind", "check", "words"),
    [
        ("-1kg-cylinder", "stronger-magnet", "check-standard", "the magnet stronger than"),
        ("-1kg-cylinder", "weaker-magnet", "check-standard", "the magnet weaker than"),
        ("-2g-cylinder", "weaker-magnet", "registered-moment", "may be another one"),
    ],
)
def test_another_magnet_is_named_where_the_field_is_harmless(configs, example, kind, check, words):
    overrides = SHORT | UNKNOWN_WEIGHT | slip(kind, "11 %") | {"settings.gauge_blocks": "10 mm"}
    run = simulated_run(configs / f"susceptometer{example}.yaml", overrides)
    results = run.results()
    assert words in failures(results)[check].explanation
    assert ("moment-disagrees" in results[0].flags) == (check == "registered-moment")
    assert warned_before_the_weight(run, check)


def test_a_warm_weight_shows_as_a_trend():
    overrides = {"settings.repeats": 8, "settings.readings": 1, "standards.check_standard": None}
    outcome = attempt("susceptometer-1kg-cylinder", overrides | UNKNOWN_WEIGHT | slip("warm-weight", "30 µg"))
    assert outcome.failed == {"trend"}
    assert "warm and cooling" in outcome.notes


@pytest.mark.parametrize(
    ("chi", "check", "flag"),
    [("-0.002", "physical-bound", "check-failed"), ("1.5", "method-range", "beyond-method")],
)
def test_a_susceptibility_beyond_its_bounds_is_flagged(chi, check, flag):
    overrides = {"simulation.values.weight.susceptibility.value": chi, "standards.check_standard": None}
    outcome = attempt("susceptometer-1kg-cylinder", SHORT | UNKNOWN_WEIGHT | overrides)
    assert outcome.failed == {check}
    assert flag in outcome.results[0].flags


@pytest.fixture(scope="module")
def sound_run(tmp_path_factory):
    folder = tmp_path_factory.mktemp("susceptometer")
    metrobench.init(folder)
    return simulated_run(folder / "susceptometer.yaml", SHORT, out=folder / "run.h5")


@pytest.mark.parametrize(
    ("key", "typed", "check"),
    [
        ("artefact.properties.diameter", "41.96 mm", "mass-against-dimensions"),
        ("artefact.properties.nominal", "2 kg", "mass-against-dimensions"),
        ("register.Magnet-A.properties.diameter", "4 mm", "magnet-remanence"),
        ("register.Magnet-A.properties.length", "16 mm", "magnet-size"),
    ],
)
def test_a_mistyped_size_is_found(sound_run, key, typed, check):
    assert check in failures(sound_run.results({key: typed}))


def test_a_mistyped_size_is_told_before_the_first_weighing(configs):
    overrides = {"artefact.properties.diameter": "57.96 mm", "checks.on_failure": "stop"}
    run = simulated_run(configs / "susceptometer.yaml", overrides)
    assert "mass-against-dimensions has failed" in str(run.error)
    assert not [event for event in run.events if event["type"] == "prompt"]


def test_the_figures_of_the_checks(sound_run):
    checks = {check.name: check for check in sound_run.results()[0].checks}
    knob, unknown = 22.45 * (43.03**2 + 27.5**2) / 2, 22.45 * (43.03**2 - 27.5**2) / 2
    recess = 0.96 * (36.85**2 + 36.85 * 26.8 + 26.8**2) / 3
    grams = math.pi / 4 * (47.96**2 * 57.68 + knob - recess) * 7.95e-3
    mass = checks["mass-against-dimensions"]
    assert (mass.observed, mass.expected) == pytest.approx((grams, 1000))
    assert mass.limit == pytest.approx(math.pi / 4 * unknown * 7.95e-3 + grams * 140 / 7950 + 60)
    remanence = checks["magnet-remanence"]
    assert (remanence.observed, remanence.expected) == pytest.approx((1.152, 1.6))
    size = checks["magnet-size"]
    assert (size.observed, size.expected) == pytest.approx((0.0035355, 0.3 * 0.027), rel=0.01)
    earth = checks["earth-field"]  # the last one, of the check standard
    assert earth.expected == pytest.approx(0.15e-6 + 40e-6 * 0.0052 / (1 + 0.23 * 0.0052))
    stated_u = math.hypot(0.005e-6, 0.0052 * 3e-6 / math.sqrt(3), 40e-6 * 0.00005)
    assert 1 < earth.limit / (3.48 * stated_u) < 1.15
    standard = checks["check-standard"]  # through the height, it has the 1.5 % of the other standard
    assert standard.limit == pytest.approx(3.48 * 0.0052 * math.hypot(0.05 / 5.2, 0.016), rel=0.1)


def test_a_check_that_lacks_its_figures_says_which(sound_run):
    keys = ("Chi-standard.properties.polarization", "Susceptometer-1.properties.height")
    results = sound_run.results(
        {f"register.{key}": None for key in keys} | {"artefact.properties.density": None}
    )
    assert {c.name: c.explanation for c in results[0].checks if c.outcome == "not possible"}.items() >= {
        "earth-field": "The register states no polarization of the standard.",
        "registered-height": "The register states no height.",
        "mass-against-dimensions": "Nothing is stated as artefact.properties.density.",
    }.items()
