"""The whole chain on the simulated bench, with an operator who makes slips."""

import statistics
from pathlib import Path

import pytest

import metrobench
from metrobench import InputError
from support.bench import simulated_run
from support.cli import cli

UNCHECKED = "The limits have not been checked against the standard, OIML R 111-1."


@pytest.fixture
def weigh(configs):
    def run(overrides=None, example="-1kg-cylinder", check_standard=False, **options):
        overrides = (overrides or {}) | ({} if check_standard else {"standards.check_standard": None})
        return simulated_run(configs / f"susceptometer{example}.yaml", overrides, **options)

    return run


def skipping(action, which):
    """An operator who confirms these prompts, counted from 1, and does nothing."""

    def tamper(simulation):
        act, seen = simulation.bench.act, []

        def careless(prompt):
            seen.append(prompt.action)
            return "done" if prompt.action == action and seen.count(action) in which else act(prompt)

        simulation.bench.act = careless

    return tamper


def prompts(run):
    return [event["text"] for event in run.events if event["type"] == "prompt"]


def extras(result):
    return {extra.name: extra.value for extra in result.extras}


@pytest.mark.parametrize(
    ("example", "chi", "polarization", "field"),
    [
        ("", 0.00391, -0.07, 800),
        ("-1kg-cylinder", 0.00391, 0.12, 800),
        ("-2g-cylinder", 0.00374, 0.073, 2000),
        ("-2g-knob", 0.00353, 0.078, 2000),
        ("-disc", 0.0864, -12, 200),
    ],
)
@pytest.mark.campaign
def test_the_examples(weigh, example, chi, polarization, field):
    run = weigh(example=example, check_standard=True, seed=1)
    results = run.results()
    assert [(r.point, r.unit, r.flags) for r in results] == [
        ("susceptibility", "1", ["simulated"]),
        ("polarization", "uT", ["simulated"]),
    ]
    for result, truth in zip(results, (chi, polarization), strict=True):
        assert abs(result.value - truth) < 3 * result.u
    passed = {check.name for check in results[0].checks if check.outcome == "passed"}
    assert passed >= {"check-standard", "earth-field", "mass-against-dimensions", "trend"}
    assert passed & {"expected-value", "last-result"}
    assert 0.8 * field < run.simulation.bench.strongest_field < field
    assert chi != 0.00391 or 0.0001 <= results[0].u <= 0.0002


@pytest.mark.campaign
def test_the_budget_covers_the_truth(weigh):
    quick = {"settings.repeats": 3, "settings.readings": 1, "instruments.ambient": None}
    examples = ["", "-1kg-cylinder", "-2g-cylinder", "-disc"]
    runs = [weigh(quick, examples[seed % 4], seed=seed, out=f"{seed}.h5").results() for seed in range(80)]
    for results in zip(*runs, strict=True):
        assert 0.90 <= statistics.mean(abs(r.value - r.truth) <= r.U for r in results) <= 0.99


def test_the_moment_and_the_height_are_found_and_drift_cancels(weigh):
    measured = {"settings.moment_from": "three-magnets", "settings.other_magnets": ["B", "C"]}
    measured["settings.standard_blocks"] = "0 mm"
    ideal = {"pair_distance": {"u": 0}, "standard.susceptibility": {"u": 0}, "placing": "0"}
    ideal["balance.drift"] = {"value": "30 µg/hour", "u": 0}
    run = weigh(measured | {f"simulation.values.{key}": value for key, value in ideal.items()}, "")
    found, bench = extras(run.results()[0]), run.simulation.bench
    assert (found["moment"], found["height"]) == pytest.approx(
        (bench.moments[0], bench.height + 0.007), rel=4e-4
    )


def test_the_ambient_field_correlates_the_two_results(weigh):
    only_height = {
        "analysis.reproducibility": {name: {"u": 0} for name in ("susceptibility", "polarization")}
    }
    only_height |= {"register.Susceptometer-1.properties.height.u": "1 mm"}
    chi, polarization = weigh(example="-disc").results(only_height)
    assert chi.correlated_results["polarization"] < -0.95
    assert chi.correlated_results["polarization"] == pytest.approx(
        polarization.correlated_results["susceptibility"], rel=1e-14
    )


def test_a_lab_overrides_the_class_limits(weigh):
    with pytest.raises(InputError, match="above the 700 A/m"):
        weigh({"analysis.classes.e2.field": "700 A/m"})
    run, own_limit = weigh(), {"analysis.classes.E2.susceptibility": "0.001"}
    chi, _ = run.results(own_limit)
    assert [(each.name, each.limit, each.outcome) for each in chi.verdicts[:2]] == [
        ("E1", 0.02, "conforms"),
        ("E2", 0.001, "fails"),
    ]
    assert "class-failed" in chi.flags
    assert f"The susceptibility is beyond the limit of class E2. {UNCHECKED}" in chi.notes
    chi, _ = run.results(own_limit | {"analysis.limits_checked_against": "OIML R 111-1:2004"})
    assert chi.verdict_remark == "The laboratory has checked the limits against OIML R 111-1:2004."


def test_the_disc_is_of_class_f1(weigh):
    run = weigh(example="-disc")
    shown = cli("analyze", run.path, "--report", "r.html", "--export", "c.xml")
    assert [line.split()[-1] for line in shown.out.splitlines() if line[:2] in ("E1", "E2", "F1")] == [
        "fails",
        "fails",
        "conforms",
    ]
    assert UNCHECKED in " ".join(shown.out.split())
    page = Path("r.html").read_text(encoding="utf-8")
    assert "Decision rule: A result conforms" in page
    assert 'alt="Weighing the weight"' in page
    assert UNCHECKED in page
    assert UNCHECKED in Path("c.xml").read_text(encoding="utf-8")
    chi = cli("analyze", run.path, "--json").json["results"][0]
    assert (chi["verdicts"][-1]["limit"], chi["verdict_remark"]) == (None, UNCHECKED)


@pytest.mark.parametrize(
    ("action", "which", "complaint"),
    [
        ("place", [1], "changed by only"),
        ("place", [3], "but before by"),
        ("remove", [2], "from the empty one"),
        ("set up", [2], "as it was for 'weight north down'"),
    ],
)
def test_what_was_not_done_is_asked_for_again(weigh, action, which, complaint):
    run = weigh(tamper=skipping(action, which))
    assert sum(complaint in text for text in prompts(run)) == 1
    for careless, careful in zip(run.results(), weigh(out="careful.h5").results(), strict=True):
        assert careless.value == pytest.approx(careful.value, abs=0.5 * careful.u)
        assert careless.flags == ["simulated"]


def test_what_is_never_done_ends_the_run_or_is_flagged(weigh):
    assert "After 3 tries" in str(weigh(tamper=skipping("remove", range(3, 99))).error)
    for action, first, flag in (("set up", 2, "poles-alike"), ("place", 1, "no-change")):
        run = weigh(
            {"artefact.last_result": None}, tamper=skipping(action, range(first, 99)), out=f"{flag}.h5"
        )
        assert {flag, "verdict-withheld"} <= set(run.results()[0].flags)


@pytest.mark.parametrize(
    ("example", "overrides", "which"),
    [
        ("-1kg-cylinder", {"simulation.values.weight.polarization": "20 µT"}, [2]),
        ("", {}, [2]),
        ("-2g-cylinder", {}, [5]),
    ],
    ids=["a strongly polarised weight", "the standard", "the third pair"],
)
def test_a_magnet_left_as_it_was_is_noticed(weigh, example, overrides, which):
    run = weigh(overrides, example, seed=2, tamper=skipping("set up", which))
    assert sum("is as it was" in text for text in prompts(run)) == 1
    assert all(abs(result.value - result.truth) < 3 * result.u for result in run.results())


@pytest.mark.parametrize("nth", [2, 7], ids=["the first loaded reading", "an empty reading"])
def test_one_mistyped_reading_costs_a_weighing_and_not_the_run(weigh, nth):
    def mistype(simulation):
        act, reads = simulation.bench.act, []

        def typed(prompt):
            reads.append(prompt.action == "read")
            return "25 µg" if reads[-1] and sum(reads) == nth else act(prompt)

        simulation.bench.act = typed

    run = weigh(example="-2g-knob", tamper=mistype)
    assert any("starts again" in text for text in prompts(run))
    careful = weigh(example="-2g-knob", out="careful.h5").results()[0]
    assert run.results()[0].value == pytest.approx(careful.value, abs=0.5 * careful.u)


def test_an_upper_magnet_the_wrong_way_round_is_asked_for_again(weigh):
    def confused(simulation):
        change_from, flips = simulation.bench._change_from, [-1]
        simulation.bench._change_from = lambda subject: change_from(subject) * (flips.pop() if flips else 1)

    run = weigh(example="-2g-cylinder", tamper=confused)
    assert "should have fallen" in prompts(run)[2]
    assert extras(run.results()[0])["moment"] == pytest.approx(run.simulation.bench.moments[0], rel=0.007)


def test_unstable_readings_are_stored_and_not_used(weigh):
    run = weigh({"settings.settle": "5 s", "simulation.values.balance.time_constant": "4 s"})
    assert "readings-rejected" in run.results()[0].flags
    assert all(abs(result.value - result.truth) < 3 * result.u for result in run.results())


def test_a_weighing_can_be_left_out(weigh):
    run = weigh()
    row = next(
        row
        for row in run.results({"analysis.exclude_weighings.weight north up": "2"})[0].budget
        if row.name == "dm2"
    )
    assert row.dof == 3
    with pytest.raises(InputError, match="from 1 to 5"):
        run.results({"analysis.exclude_weighings.weight north up": "6"})


@pytest.mark.parametrize(
    ("key", "value", "message"),
    [
        ("artefact.properties.class", "E3", "unknown class 'E3'"),
        ("artefact.properties.diameter", "47.96 cm", "Check them, and their units"),
        ("artefact.properties.recess.inner_diameter", "40 mm", "widest at the base"),
        ("register.Magnet-A.properties.moment", None, "does not measure it"),
        ("register.Susceptometer-1.properties.ambient_field.value", "40 mT", "Check its unit"),
        ("standards.standard", None, "Give both"),
        ("settings.moment_from", "three-magnets", "names two more magnets"),
        ("register.Magnet-A.properties.length", None, "length: is missing. Give diameter, length and"),
        ("settings.poles_interchanged", "true", "corrects a finished run"),
        ("artefact.properties.density.value", "7.95 kg/m^3", "Check its unit"),
        ("analysis.reproducibility", None, "reproducibility: is missing"),
    ],
)
def test_a_configuration_that_cannot_work_is_refused(configs, key, value, message):
    with pytest.raises(InputError, match=message):
        metrobench.check(configs / "susceptometer.yaml", sim=True, overrides={key: value})
