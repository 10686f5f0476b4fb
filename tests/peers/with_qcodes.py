"""What a user does with each of QCoDeS's drivers for a bundled model."""

import logging
import math

from qcodes.instrument_drivers import Keysight

SOCKET = {"visalib": "@py", "timeout": 2, "device_clear": False}


def queued_errors(driver):
    errors = []
    while int((reply := driver.ask("SYST:ERR?")).split(",")[0]):
        errors.append(reply)
    return errors


def opened(do, model, address):
    driver = do.open(f"QCoDeS {model.__name__}", lambda: model("it", address, **SOCKET), queued_errors)
    do.do("IDN", lambda: driver.IDN()["firmware"], "SIMULATED")
    return driver


def snapshot(do, driver):
    """QCoDeS only logs a parameter that it could not read."""
    unread, handler = [], logging.Handler(logging.WARNING)
    handler.emit = lambda record: unread.append(record.getMessage())
    logging.getLogger("qcodes").addHandler(handler)
    do.do("snapshot", lambda: driver.snapshot(update=True) and ", ".join(unread), "")
    logging.getLogger("qcodes").removeHandler(handler)


def e4980a(do, address, henries, ohms, within):
    meter = opened(do, Keysight.KeysightE4980A, address)
    do.call("reset", "clear_status", "system_errors")
    do.parameters(frequency=1000, current_level=0.001, voltage_level=0.5, imp_autorange_enabled=True)
    do.parameters(meas_time_mode="long", averaging_rate=2, dc_bias_voltage_level=1.5, dc_bias_enabled=False)
    do.parameters(dc_bias_autorange_enabled=True)
    do.do("range", lambda: meter.range(300) or float(meter.range()), 300)
    reactance, pairs = math.tau * 1000 * henries, Keysight.KeysightE4980AMeasurements
    square = ohms**2 + reactance**2
    for name, expected in {
        "LSRS": (henries, ohms),
        "LSQ": (henries, reactance / ohms),
        "LPRP": (henries * square / reactance**2, square / ohms),
        "GB": (ohms / square, -reactance / square),
        "YTR": (square**-0.5, -math.atan2(reactance, ohms)),
    }.items():
        pair = getattr(pairs, name)
        do.do(
            name, lambda pair=pair: meter.measurement_function(pair) or meter.measurement(), expected, within
        )
    do.do("measure_impedance", lambda: meter.measure_impedance(), (ohms, reactance), within)
    do.parameters("correction", open_state=True, short_state=True)
    do.do("correction.open", lambda: meter.correction.open(None))
    snapshot(do, meter)
    meter.close()


def multimeter(do, address, ohms, within):
    meter = opened(do, Keysight.Keysight34465A, address)
    do.call("reset")
    do.do("line_frequency", meter.line_frequency, 50)
    do.parameters(range=1, NPLC=1, resolution=1e-7, autorange="ON", autozero="OFF", aperture_time=0.01)
    do.parameters(aperture_mode="OFF")
    do.call("autorange_once", "increase_range", "decrease_range")
    do.do("volt", meter.volt, 0, abs=1e-4)
    do.do("res", meter.res, ohms, within)
    do.do("four_wire_res", meter.four_wire_res, ohms, within)
    do.parameters(sense_function="4 Wire Resistance", NPLC=10)
    do.parameters("display", enabled=True, text="Pt100")
    do.do("display.clear", lambda: meter.display.clear() or meter.display.text(), "")
    do.parameters("trigger", count=2, delay=0.1, auto_delay_enabled=True, slope="POS", source="IMM")
    do.parameters("sample", count=2, source="IMM", timer=0.5)
    do.do("read", meter.read, [ohms] * 4, within)
    do.do("fetch", lambda: meter.init_measurement() or meter.fetch(), [ohms] * 4, within)
    do.call("abort_measurement", "flush_error_queue")
    meter.timetrace_npts(5)
    do.do("timetrace", meter.timetrace, [ohms] * 5, within)
    meter.sense_function("DC Voltage")
    snapshot(do, meter)
    meter.close()


def generator(do, address):
    source = opened(do, Keysight.Keysight33522B, address)
    for channel in ("ch1", "ch2"):
        do.parameters(channel, function_type="RAMP", frequency_mode="CW", frequency=50, phase=10, offset=0.01)
        do.parameters(channel, amplitude_unit="VPP", amplitude=0.05, ramp_symmetry=50, pulse_width=1e-3)
        do.parameters(channel, trigger_source="BUS", trigger_slope="NEG", trigger_count=2, trigger_delay=0.1)
        do.parameters(channel, trigger_timer=2, output_polarity="INV", burst_mode="Gated", burst_ncycles=5)
        do.parameters(channel, burst_phase=90, burst_polarity="INV", burst_int_period=0.5, burst_state="OFF")
        do.parameters(channel, output="ON")
        do.parameters(channel, output="OFF")
    do.parameters("sync", output="ON", source=2)
    do.call("force_trigger", "sync_channel_phases", "flush_error_queue")
    snapshot(do, source)
    source.close()


USES = [("E4980A", e4980a), ("34465A", multimeter), ("33500B", generator)]
