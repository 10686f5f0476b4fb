"""Sibling models, models that no driver lists, and the model in the register."""

import logging
import re
import runpy
from pathlib import Path

import pytest
from hypothesis import given, settings, strategies as st
from metrobench.drivers.keysight_34465a import Keysight34465A
from metrobench.drivers.keysight_e4980a import KeysightE4980A

import metrobench
from metrobench import InputError, InstrumentError, extend
from metrobench.extend import Driver, Number, SettingRefused, SimulatedInstrument
from metrobench.inputs.yaml_tree import parse_yaml
from metrobench.instrument.building import require_complete
from metrobench.instrument.discovery import drivers_for
from metrobench.instrument.models import confirm_model, is_same_model
from metrobench.sim.simulation import Simulation
from metrobench.testing import check_driver, transcript
from metrobench.verbs._setup import plan_and_analysis
from support.bench import simulated_run
from support.examples import EXAMPLES, Example
from support.served import served

SHORT = EXAMPLES[0].overrides
NO_ERROR = ("SYST:ERR?", '+0,"No error"')

SIBLINGS = {
    "keysight-e4980a": "E4980AL",
    "keysight-34465a": "34460A 34461A 34470A 34410A 34411A 34401A",
    "keysight-34970a": "34972A DAQ970A DAQ973A",
    "keysight-33500b": "33509B 33510B 33519B 33520B 33611A 33612A 33621A 33622A",
    "hp-53131a": "53132A 53181A",
    "keysight-53230a": "53220A",
    "yokogawa-wt310": "WT310E WT310HC WT310EH WT332 WT333 WT332E WT333E",
    "yokogawa-wt3000": "WT3001E-30A1 760304-04-SV",
    "yokogawa-wt1800": "WT1803-03-F WT1806E-5A3-50A3",
    "fluke-5790a": "5790B",
}


def finding(role, model):
    """The bench has this model, and the configuration does not know."""
    return {f"simulation.values.instrument_models.{role}": model}


@pytest.mark.parametrize("name", SIBLINGS)
def test_scan_names_the_driver_of_each_sibling(name):
    for model in SIBLINGS[name].split():
        assert drivers_for(f"Maker,{model},1,1.0") == [name]


@pytest.mark.campaign
@pytest.mark.parametrize(
    ("name", "model"), [(name, each) for name in SIBLINGS for each in SIBLINGS[name].split()]
)
def test_each_sibling_fills_its_role_and_is_made_safe(name, model):
    simulated = type("Sibling", (SimulatedInstrument.find(name),), {"model_name": model})
    outcomes = check_driver(Driver.find(name), simulated)
    assert (outcomes["role"], outcomes["make safe"]) == ("passed", "passed")


@pytest.mark.parametrize(
    ("example", "role", "model", "key", "taken", "refused"),
    [
        ("lc-substitution", "reference_thermometer", "34461A", "options.nplc", 0.2, 0.06),
        ("lc-substitution", "reference_thermometer", "34460A", "options.offset_compensation", False, True),
        ("lc-substitution", "artefact_thermometer", "34410A", "options.low_power", False, True),
    ],
)
def test_check_refuses_what_the_connected_model_lacks(configs, example, role, model, key, taken, refused):
    config, key = configs / f"{example}.yaml", f"instruments.{role}.{key}"
    found = metrobench.check(config, sim=True, overrides=finding(role, model) | {key: taken})
    assert f",{model}," in found["instruments"][role]["identity"]
    with pytest.raises(InputError, match=f"instruments.{role}: the Keysight {model} "):
        metrobench.check(config, sim=True, overrides=finding(role, model) | {key: refused})


def test_a_run_beyond_the_connected_model_ends_before_any_signal():
    heard = []
    fast = {"settings.frequency": "1.5 MHz"}
    lcr = {"instruments.lcr_meter": {"driver": "keysight-e4980a", "address": "GPIB0::17::INSTR"}}
    read = {"settings.balances.main.read.C": {"between": ["0 pF", "9 pF"], "instrument": "lcr_meter"}}
    config = {
        "procedure": "bridge",
        "lab": "Lab",
        "artefact": {"name": "C-1"},
        "settings": {"voltage": "1 V", "balances": {"main": {"do": "Connect it."}}},
        "analysis": {"model": "C_x = C", "results": {"C_x": "pF"}},
        "simulation": {"values": {"readings": {"lcr_meter": "5 pF"}}},
    }

    def listen(simulation):
        simulation.instruments["lcr_meter"].after = heard.append

    assert metrobench.check(config, sim=True, overrides=fast | lcr | read)["steps"]
    with pytest.raises(InputError, match=r"settings\.frequency: the Keysight E4980AL.* 20 to 1e\+06 Hz"):
        simulated_run(config, fast | lcr | read | finding("lcr_meter", "E4980AL"), tamper=listen)
    assert "*IDN?" in heard
    assert [message for message in heard if "?" not in message] == []
    assert not list(Path().glob("*.h5*"))


def test_the_option_of_an_e4980al_sets_its_highest_frequency():
    identity = ("*IDN?", "Keysight Technologies,E4980AL,MY54305367,B.07.01")
    with transcript(KeysightE4980A, identity, (":SYST:ERR?", "+0,"), ("*OPT?", "0,0,032,0")) as meter:
        confirm_model(meter, meter.connect())
        meter.validate(frequency=300e3)
        with pytest.raises(SettingRefused, match="E4980AL with option 032 cannot be set to frequency"):
            meter.apply(frequency=301e3)
    assert KeysightE4980A.frequency.high == 2e6


def test_a_generator_without_arbitrary_waveforms_is_refused_and_still_made_safe():
    opening = ("*IDN?", "Agilent Technologies,33510B,MY1,5.02"), NO_ERROR, ("*OPT?", '"0,MEM"')
    with transcript(
        Driver.find("keysight-33500b"), *opening, "OUTP1 0", "OUTP2 0", ("OUTP1?", "0")
    ) as generator:
        with pytest.raises(
            InstrumentError, match=r"33510B plays arbitrary waveforms only with its option ARB"
        ):
            confirm_model(generator, generator.connect())
        generator.make_safe()


def test_a_34401a_is_sent_nothing_that_it_lacks():
    settings = {"SENS:FUNC": '"FRES"', "SENS:FRES:RANG": "100.0", "SENS:FRES:NPLC": "10.0"}
    applied = [
        line for key, value in settings.items() for line in (f"{key} {value}", NO_ERROR, (f"{key}?", value))
    ]
    with transcript(
        Keysight34465A,
        *(("*IDN?", "HEWLETT-PACKARD,34401A,0,11-5-2"), NO_ERROR, "*RST", NO_ERROR, *applied),
        *("TRIG:SOUR IMM", NO_ERROR, "SAMP:COUN 1", NO_ERROR),
    ) as meter:
        meter.connect()
        meter.configure(110)
        meter.make_safe()


def test_a_named_model_has_its_limits_before_anything_is_opened(configs):
    config, more = configs / "epstein-wattmeter.yaml", {"settings.current_limit": "40 A"}
    with pytest.raises(InputError, match="current_limit"):
        plan_and_analysis(config, more)
    plan, _ = plan_and_analysis(config, more | {"instruments.analyser.model": "wt310eh"})
    assert plan.station.drivers["analyser"].highest()[1] == 1.6 * 40
    assert Simulation.build(plan, 0).instruments["analyser"].model_name == "WT310EH"


@pytest.mark.parametrize(
    ("keys", "error", "message"),
    [
        (
            {"meter.model": "E4981A"},
            InputError,
            r"meter\.model: .*knows E4980A, E4980AL.*'accept_model: E4981A'",
        ),
        ({"meter.model": "E4980A", "meter.accept_model": "X"}, InputError, "Keep one of them"),
        ({"meter.model": "E4980AL"}, InstrumentError, "is a E4980A, but its 'model' is E4980AL"),
        ({"meter.accept_model": "E4981A"}, InstrumentError, "is a E4980A, but its 'accept_model' is E4981A"),
        (
            {"reference_thermometer.driver": "keysight-3458a", "reference_thermometer.accept_model": "3457A"},
            InputError,
            "takes no other model",
        ),
    ],
)
def test_a_wrongly_named_model_is_refused(lc, keys, error, message):
    overrides = {f"instruments.{key}": value for key, value in keys.items()} | finding("meter", "E4980A")
    with pytest.raises(error, match=message):
        metrobench.check(lc, sim=True, overrides=overrides)


def test_the_name_of_a_series_stands_for_its_models(configs):
    config, series = configs / "epstein.yaml", {"instruments.generator.model": "33600A"}
    assert metrobench.check(config, sim=True, overrides=series | finding("generator", "33622A"))["steps"]
    with pytest.raises(InstrumentError, match="is a 33522B, but its 'model' is 33600A"):
        metrobench.check(config, sim=True, overrides=series | finding("generator", "33522B"))


def test_an_unlisted_model_is_refused_with_the_remedy_and_no_other_is_let_in(lc):
    for accepted in (
        {},
        {"instruments.meter.accept_model": "E4981A"},
        {"instruments.meter.accept_model": "*"},
    ):
        with pytest.raises(InstrumentError, match="'accept_model: E4982A' uses it at your own risk"):
            metrobench.check(lc, sim=True, overrides=finding("meter", "E4982A") | accepted)


def test_an_accepted_model_is_on_record_through_a_resume_and_a_replay(lc):
    accepted = SHORT | {"instruments.meter.accept_model": "E4982A"}
    (warning,) = (
        each for each in metrobench.check(lc, sim=True, overrides=accepted)["warnings"] if "risk" in each
    )
    assert warning.startswith("meter is a E4982A, which its driver does not list.")
    fault = {"simulation.values.faults": {"instrument": "meter", "kind": "error", "at": 300}}
    with pytest.raises(metrobench.RunFailed):
        metrobench.run(lc, sim=True, overrides=accepted | fault, out="run.h5", trace="run.jsonl")
    metrobench.replay("run.jsonl")
    with pytest.raises(InputError, match="only how an instrument is reached"):
        metrobench.resume("run.h5", overrides={"instruments.meter.accept_model": "E4983A"})
    for result in metrobench.resume("run.h5"):
        assert "unlisted-model" in result.flags
        assert result.notes.count(warning) == 1


def test_an_accepted_model_is_opened_and_made_safe(configs, caplog):
    with served(Example("epstein", {"instruments.generator.accept_model": "EDU33211A"})) as bench:
        address, generator = bench.addresses["generator"], bench.simulation.instruments["generator"]
        with pytest.raises(InstrumentError, match="accept_model: EDU33211A"):
            metrobench.open_instrument("keysight-33500b", address, visa="pyvisa-py").__enter__()
        keys = {"visa": "pyvisa-py", "accept_model": "edu33211a"}
        with caplog.at_level(logging.WARNING), metrobench.open_instrument("keysight-33500b", address, **keys):
            assert "own risk" in caplog.text
        generator["output"] = "1"
        assert "generator" in metrobench.safe(
            bench.config, overrides={"instruments.generator.model": "mistyped"}
        )
        assert not generator.output_is_on()


class Bridge100(extend.Scpi):
    title = "Acme 100"
    models = ("100", "100L")
    model_limits = {"100L": {"frequency": Number("FREQ", "Hz", 20, 1e5), "bias": None}}
    frequency = Number("FREQ", "Hz", 20, 1e6)
    bias = extend.Switch("BIAS")

    def make_safe(self):
        pass


def test_a_labs_driver_has_limits_by_model_too():
    replies = [line for model in ("100L", "100") for line in (("*IDN?", f"Acme,{model},1,1"), NO_ERROR)]
    with transcript(Bridge100, *replies) as bridge:
        bridge.connect()
        for values, message in (
            ({"frequency": 2e5}, "100L cannot be set"),
            ({"bias": True}, "100L has no bias. Leave it out"),
        ):
            with pytest.raises(SettingRefused, match=message):
                bridge.validate(**values)
        bridge.connect()
        assert bridge.validate(frequency=2e5, bias=True) == {"frequency": "FREQ 200000.0", "bias": "BIAS 1"}
    slips = {"model_limits": {"100M": {"frequncy": None}}}
    with pytest.raises(ValueError, match=r"'100M', which is not among its models.*Did you mean 'frequency'"):
        require_complete(type("Slips", (Bridge100,), slips))


def test_a_labs_subclass_for_a_sibling_keeps_its_own_limits():
    own = type(
        "Own", (KeysightE4980A,), {"models": ("E4980AL",), "frequency": Number(":FREQ", "Hz", 20, 3e5)}
    )
    with transcript(own, ("*IDN?", "Keysight,E4980AL,1,1"), (":SYST:ERR?", "+0,")) as meter:
        confirm_model(meter, meter.connect())
        assert meter.frequency.high == 3e5


@pytest.mark.parametrize(
    ("name", "reported", "same", "others"),
    [
        (
            "mettler-mt-sics",
            "XPR6U 6.1000000 g",
            "XPR6U|Mettler Toledo xpr 6U",
            "XPR2U|XP6U|XPR56|XPR26 6.1 g",
        ),
        ("mettler-mt-sics", "XP205 Excellence 220.00900 g", "XP205|XP205DR", "XS205|XP2050|XP505 (220 g)"),
        ("sartorius-sbi", "MSA2.7S-000-DM", "MSA2.7S|Cubis MSA2.7S-0CE", "MSA6.6S-000-DM|MSA2S"),
        ("vaisala-ptu300", "PTU300", "PTU303|PTU300|Vaisala PTU30T", "PTU200|HMT330"),
        ("vaisala-ptu300", "PTU303", "PTU303|PTU300", "PTU307"),
        ("keysight-e4980a", "E4980A", "Agilent E4980A/001|4980|e4980a", "E4980AL|4284A|E49801A|LCR meter"),
        ("keysight-e4980a", "E4980AL", "E4980AL-032", "E4980A"),
        ("keithley-2182a", "MODEL 2182A", "2182|Keithley-2182A", "182"),
        ("keithley-182", "182", "182-M", "2182A"),
        ("keysight-3458a", "3458A", "HP3458A|3458A opt. 002", "3457A"),
        ("keysight-33500b", "33522B", "33500B|33522B", "33521B|33522A|33600A"),
        ("keysight-infiniivision", "DSO-X 3024A", "DSOX3024A", "DSO-X 3034A"),
        ("yokogawa-wt3000", "WT3000", "WT3000E|WT3001E|760301", "WT310|WT300"),
        ("yokogawa-wt310", "WT310E", "WT310", "WT310EH|WT333E"),
        ("fluke-1620a", "1620", "1620A DewK", "1621"),
        ("fluke-5790a", "5790A", "5790B|5790A/03", "5700A"),
    ],
)
def test_the_model_in_the_register(name, reported, same, others):
    for named in f"{same}|{others}".split("|"):
        assert is_same_model(Driver.find(name), reported, named) == (named in same.split("|")), named


@settings(max_examples=50)
@given(st.integers(1, 9999), st.floats(0.1, 1e4), st.sampled_from(["XP{}", "{}", "MSA{}.6S", "XPR{}U"]))
def test_a_capacity_is_never_taken_for_a_model(number, capacity, pattern):
    model = pattern.format(number)
    balance, reported = Driver.find("mettler-mt-sics"), f"{model} {capacity:.5f} g"
    assert is_same_model(balance, reported, f"Maker {model.lower()}")
    assert not is_same_model(balance, reported, f"{capacity:.5f} g")


@pytest.mark.parametrize(
    ("driver", "role", "model", "other"),
    [
        ("mettler-mt-sics", "balance", "XP205", "XP505"),
        ("sartorius-sbi", "balance", "CCE6", "CCE36"),
        ("vaisala-ptu300", "ambient", "PTU303", "PTU307"),
    ],
)
def test_a_simulated_instrument_is_held_to_the_register_as_a_real_one(configs, driver, role, model, other):
    with (configs / "weighing.yaml").open("a", encoding="utf-8") as register:
        register.write(f"\nUnit-1: {{model: {model}}}\n")
    keys = {f"instruments.{role}.driver": driver, f"instruments.{role}.equipment": "Unit-1"}
    assert metrobench.check(configs / "susceptometer.yaml", sim=True, overrides=keys)["steps"]
    with pytest.raises(InstrumentError, match=f"is a {other}.*, but its register entry is for a {model}"):
        metrobench.check(configs / "susceptometer.yaml", sim=True, overrides=keys | finding(role, other))


def test_an_entry_whose_letters_differ_is_flagged_and_not_refused(configs):
    with (configs / "weighing.yaml").open("a", encoding="utf-8") as register:
        register.write("\nUnit-1: {model: XP205}\n")
    keys = {"instruments.balance.driver": "mettler-mt-sics", "instruments.balance.equipment": "Unit-1"}
    keys |= finding("balance", "XS205") | {"settings.repeats": 2, "settings.readings": 1}
    assert (
        "model-differs" in metrobench.run(configs / "susceptometer.yaml", sim=True, overrides=keys)[0].flags
    )


@pytest.mark.campaign
@pytest.mark.parametrize(
    ("example", "keys"),
    [
        ("epstein-wattmeter", {"analyser.driver": "yokogawa-wt1800"}),
        ("epstein-wattmeter", {"analyser.model": "WT333E", "generator.model": "33622A"}),
        ("epstein", {"generator.model": "33519B"}),
        ("lc-substitution", {"meter.model": "E4980AL", "reference_thermometer.model": "34461A"}),
        ("acdc-5a", {"switch.model": "DAQ970A", "counter.driver": "hp-53131a", "counter.model": "53181A"}),
    ],
)
def test_an_example_runs_on_siblings(configs, example, keys):
    short = next(each for each in EXAMPLES if each.name == example).overrides
    overrides = short | {f"instruments.{key}": value for key, value in keys.items()}
    run = simulated_run(configs / f"{example}.yaml", overrides)
    assert run.error is None
    for result in run.results():
        assert "unlisted-model" not in result.flags
        assert result.truth is None or abs(result.value - result.truth) <= 2 * result.U
    assert run.simulation.outputs_on() == []


def test_the_manuals_examples(configs):
    page = (Path(__file__).parents[2] / "docs" / "models.md").read_text(encoding="utf-8")
    for block in re.findall(r"```yaml\n(.*?)```", page, re.DOTALL):
        ((section, keys),) = parse_yaml(block, "models")[0].items()
        example = "acdc-10ma" if "switch" in keys else "lc-substitution"
        overrides = {f"{section}.{key}": value for key, value in keys.items()}
        found = metrobench.check(configs / f"{example}.yaml", sim=True, overrides=overrides)["instruments"]
        assert any(re.search("34461A|E4982A|E4980AL|Relay box", each["identity"]) for each in found.values())
    Path("acme.py").write_text(re.findall(r"```python\n(.*?)```", page, re.DOTALL)[0], encoding="utf-8")
    assert runpy.run_path("acme.py")["Acme100"].model_limits["100L"]["frequency"].high == 1e5
