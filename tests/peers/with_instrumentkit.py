"""What a user does with each of InstrumentKit's drivers for a bundled model."""

import instruments
from instruments.units import ureg


def queued_errors(driver):
    errors = []
    while int((reply := driver.query("SYST:ERR?")).split(",")[0]):
        errors.append(reply)
    return errors


def opened(do, model, address):
    _, host, port, _ = address.split("::")
    driver = do.open(
        f"InstrumentKit {model.__name__}", lambda: model.open_tcpip(host, int(port)), queued_errors
    )
    driver.timeout = 2
    do.call("reset", "clear", "wait_to_continue")
    do.do("name", lambda: "SIMULATED" in driver.name, True)
    do.get("op_complete", True)
    do.get("self_test_ok", True)
    return driver


def keithley2182(do, address, volts, within):
    meter = opened(do, instruments.keithley.Keithley2182, address)
    do.attributes(trigger_count=1)
    do.do("measure", lambda: meter.measure(meter.Mode.voltage_dc).m_as("V"), volts, within)
    do.do("channel.measure", lambda: meter.channel[0].measure().m_as("V"), volts, within)
    do.do("fetch", lambda: meter.fetch()[0].m_as("V"), volts, within)


def multimeter(do, address, ohms, within):
    """It has no driver for the 34465A itself, but one for any SCPI multimeter."""
    meter = opened(do, instruments.generic_scpi.SCPIMultimeter, address)
    do.do("measure", lambda: meter.measure(meter.Mode.fourpt_resistance).m_as("ohm"), ohms, within)
    do.attributes(sample_count=2)
    do.do("trigger_mode", lambda: meter.trigger_mode.value, "IMM")
    do.do("trigger_delay", lambda: setattr(meter, "trigger_delay", 0.5) or meter.trigger_delay.m_as("s"), 0.5)


def balance(do, address, grams, within):
    port = address.removeprefix("ASRL").removesuffix("::INSTR")
    scale = do.open("InstrumentKit MTSICS", lambda: instruments.mettler_toledo.MTSICS.open_serial(port, 9600))
    do.call("reset")
    do.get("serial_number", "B000000000")
    do.do("mt_sics", lambda: scale.mt_sics[0], "01")
    do.do("mt_sics_commands", lambda: ["0", "SI"] in scale.mt_sics_commands, True)
    do.attributes(name="Comparator")

    def weight(after=lambda: None):
        return after() or scale.weight.m_as("g")

    do.do("weight", weight, grams, abs=within)
    do.do("tare", lambda: weight(scale.tare), 0, abs=within)
    do.do("tare_value", lambda: scale.tare_value.m_as("g"), grams, abs=within)
    do.do(
        "preset tare", lambda: weight(lambda: setattr(scale, "tare_value", 1 * ureg.g)), grams - 1, abs=within
    )
    do.do("clear_tare", lambda: weight(scale.clear_tare), grams, abs=within)
    scale.weight_mode = scale.WeightMode.immediately
    do.do("weight, at once", weight, grams, abs=within)
    do.do("zero, at once", lambda: weight(scale.zero), 0, abs=within)


USES = [("2182A", keithley2182), ("34465A", multimeter), ("MT-SICS", balance)]
