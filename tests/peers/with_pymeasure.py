"""What a user does with each of PyMeasure's drivers for a bundled model."""

import math

import numpy as np
from pymeasure.instruments.agilent import Agilent4284A, Agilent33500, Agilent33521A, AgilentE4980
from pymeasure.instruments.andeenhagerling import AH2500A, AH2700A
from pymeasure.instruments.keithley import Keithley2182
from pymeasure.instruments.keysight import KeysightDSOX1102G

SOCKET = {"visa_library": "@py", "read_termination": "\n"}


def opened(do, model, address, **keys):
    driver = do.open(
        f"PyMeasure {model.__name__}", lambda: model(address, **SOCKET, **keys), lambda it: it.check_errors()
    )
    driver.adapter.connection.timeout = 2000
    do.call("reset", "clear")
    do.do("id", lambda: "SIMULATED" in driver.id, True)
    do.do("complete", lambda: int(driver.complete), 1)
    do.do("status", lambda: int(driver.status), 0)
    return driver


def e4980a(do, address, henries, ohms, within):
    meter = opened(do, AgilentE4980, address)
    do.get("options")
    do.attributes(ac_current=0.001, ac_voltage=0.5, frequency=1000, mode="LSRS", trigger_source="INT")
    do.do("aperture", lambda: meter.aperture("SHORT", 4) or str(meter.aperture()), "('SHOR', 4)")
    do.get("impedance", [henries, ohms], rel=within)
    do.attributes(mode="ZTD")
    reactance = math.tau * 1000 * henries
    degrees = math.degrees(math.atan2(reactance, ohms))
    do.do("impedance, polar", lambda: meter.impedance, [math.hypot(ohms, reactance), degrees], rel=within)
    meter.mode = "LSRS"
    sweep = [[henries] * 2, [ohms] * 2, [400, 1000]]
    do.do("freq_sweep", lambda: meter.freq_sweep([400, 1000], return_freq=True), sweep, rel=within)
    do.call("shutdown")


def hp4284a(do, address, henries, ohms, within):
    meter = opened(do, Agilent4284A, address)
    do.get("options")
    do.attributes(frequency=1000, ac_current=0.001, ac_voltage=0.5, impedance_mode="LSRS", bias_voltage=1.5)
    do.attributes(bias_enabled=False, impedance_range=300, auto_range_enabled=True, trigger_delay=0.1)
    do.attributes(trigger_source="BUS", trigger_continuous_enabled=True, high_power_enabled=False)
    do.do("trigger", meter.trigger, [henries, ohms, 0], rel=within)
    do.call("trigger_immediate", "trigger_initiate")
    hertz = [100.0 * n for n in range(1, 13)]
    sweep = [[henries] * 12, [ohms] * 12, hertz]
    do.do("frequency sweep", lambda: meter.sweep_measurement("frequency", hertz), sweep, rel=within)
    sweep = [[henries] * 2, [ohms] * 2, [0.5, 1]]
    do.do("voltage sweep", lambda: meter.sweep_measurement("voltage", [0.5, 1]), sweep, rel=within)
    do.do("bias sweep", lambda: meter.sweep_measurement("bias_voltage", [0, 2])[2], [0, 2])
    do.call("correction.measure_open", "correction.measure_short", "correction.measure_load")
    do.call("correction.spot1.measure_open", "correction.spot2.measure_short")
    do.attributes("correction", open_enabled=True, short_enabled=True, load_enabled=False, cable_length=1)
    do.attributes("correction", load_function="LSRS")
    do.attributes("correction.spot1", enabled=True, frequency=400)


def keithley2182(do, address, volts, within):
    meter = opened(do, Keithley2182, address)
    do.get("line_frequency", 50)
    do.call("auto_line_frequency", "ch_2.setup_voltage", "ch_1.setup_temperature", "ch_1.setup_voltage")
    do.attributes(auto_zero_enabled=True, display_enabled=False, active_channel=1, voltage_nplc=2)
    do.attributes(channel_function="voltage", thermocouple="K", temperature_nplc=1, trigger_delay=0.1)
    do.attributes(temperature_reference_junction="SIM", temperature_simulated_reference=20, trigger_count=1)
    do.get("internal_temperature")
    do.attributes("ch_2", voltage_range=1, voltage_offset=0.5, temperature_offset=1)
    do.attributes("ch_1", voltage_range=0.1, voltage_range_auto_enabled=True)
    do.get("voltage", volts, rel=within)
    do.call("ch_1.acquire_voltage_reference")
    do.attributes("ch_1", voltage_offset_enabled=True)
    do.do("relative voltage", lambda: meter.voltage, 0, abs=within * volts)
    do.attributes("ch_1", voltage_offset_enabled=False)
    do.do("config_buffer", lambda: meter.config_buffer(points=5))
    do.call("start_buffer")
    do.do("wait_for_buffer", lambda: meter.wait_for_buffer(timeout=2))
    do.get("buffer_data", [volts] * 5, rel=within)
    for statistic in ("mean", "maximum", "minimum"):
        do.get(statistic, volts, rel=within)
    do.get("standard_dev", 0, abs=within * volts)
    do.call("reset_buffer", "trigger_on_bus")
    do.do("trigger", lambda: (meter.start_buffer(), meter.trigger()))
    do.call("stop_buffer", "sample_continuously")


def generator(do, address, model=Agilent33500):
    source = opened(do, model, address)
    for prefix in ("", "ch_1", "ch_2"):
        do.attributes(prefix, shape="SQU", frequency=400, amplitude_unit="VPP", amplitude=0.2, offset=0.01)
        do.attributes(prefix, voltage_high=0.2, voltage_low=-0.1, phase=30, square_dutycycle=40)
        do.attributes(prefix, ramp_symmetry=50, pulse_period=0.01, pulse_hold="WIDT", pulse_width=1e-3)
        do.attributes(prefix, pulse_dutycycle=20, pulse_transition=1e-7, output_load=600, output=False)
        do.attributes(prefix, burst_mode="GAT", burst_period=0.1, burst_ncycles=3, burst_state=False)
        do.attributes(prefix, arb_advance="SRAT", arb_filter="NORM", arb_srate=5000)
        channel = do.find(prefix)
        do.call(f"{prefix}.data_volatile_clear")
        do.do(f"{prefix}.data_arb", lambda it=channel: it.data_arb("codes", range(-8, 8)))
        do.do(f"{prefix}.data_arb, floats", lambda it=channel: it.data_arb("floats", [0, 0.5] * 8, "float"))
        do.attributes(prefix, arb_file="floats")
    do.attributes(trigger_source="BUS", ext_trig_out=True)
    do.do("display", lambda: setattr(source, "display", "a;b"))
    do.call("clear_display", "beep", "phase_sync", "trigger", "wait_for_trigger")
    return source


def generator_33521a(do, address):
    generator(do, address, Agilent33521A)


def oscilloscope(do, address, generator_address, hertz, volts, peak, within):
    """The generator drives the bench, so the record also shows what that driver has set."""
    source = Agilent33500(generator_address, **SOCKET)
    source.reset()
    source.output_load, source.frequency, source.amplitude, source.output = "INF", hertz, 2 * volts, True
    assert not source.check_errors()
    scope = opened(do, KeysightDSOX1102G, address)
    do.call("default_setup", "autoscale")
    do.attributes("ch1", probe_attenuation=10, coupling="dc", bwlimit=False, display=True, invert=False)
    do.attributes("ch1", offset=0.5, scale=1, range=8)
    do.do("ch1.current_configuration", lambda: scope.ch1.current_configuration["RANG"], 8)
    do.attributes(timebase_mode="main", timebase_offset=0, timebase_scale=0.01, timebase_range=4 / hertz)
    do.do("timebase", lambda: scope.timebase["MAIN:RANG"], 4 / hertz)
    do.attributes(acquisition_type="hresolution", acquisition_mode="realtime", waveform_points=1000)
    do.attributes(waveform_points_mode="raw", waveform_source="channel1", waveform_format="word")
    do.call("run", "stop", "single")
    do.do("digitize", lambda: scope.digitize("channel1"))

    def frequency_and_peak():
        record, preamble = scope.download_data("channel1", points=1000)
        spectrum = 2 * np.abs(np.fft.rfft(record)) / len(record)
        return spectrum.argmax() / (len(record) * preamble["xincrement"]), spectrum.max()

    do.do("download_data", frequency_and_peak, [hertz, peak], rel=within)
    do.call("download_image")
    source.output = False


def bridge(do, address, farads, within, model=AH2500A):
    meter = do.open(f"PyMeasure {model.__name__}", lambda: model(address, visa_library="@py"))
    do.attributes(vhighest=0.003)
    do.do("config", lambda: "0.003" in meter.config, True)
    expected = [farads * 1e12, 0.003]
    do.do("caplossvolt", lambda: meter.caplossvolt[::2], expected, rel=within)
    do.call("trigger")
    do.do("triggered_caplossvolt", lambda: meter.triggered_caplossvolt()[::2], expected, rel=within)
    return meter


def bridge_2700a(do, address, farads, within):
    meter = bridge(do, address, farads, within, AH2700A)
    do.do("id", lambda: "ANDEEN" in meter.id, True)
    do.attributes(frequency=1600)
    do.do("reset", lambda: meter.reset() or meter.frequency, 1000)


USES = [
    ("E4980A", e4980a),
    ("4284A", hp4284a),
    ("2182A", keithley2182),
    ("33500B", generator),
    ("33500B", generator_33521a),
    ("InfiniiVision", oscilloscope),
    ("2500A", bridge),
    ("2700A", bridge_2700a),
]
