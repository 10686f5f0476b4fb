# The ac-dc transfer difference of a 10 mA thermal converter, overnight.
#
#   metrobench check acdc-10ma.yaml --sim
#   metrobench run acdc-10ma.yaml --sim            leave out --sim at the real bench
#
# ac source, dc source -> switch -> 1 kΩ resistor -> the two heaters in series

procedure: acdc-transfer
lab: Example Lab
register: acdc-standards.yaml   # from this file's folder

artefact:                       # what is being calibrated
  name: SJTC-10mA-X
  description: Single-junction thermal converter, 10 mA
  serial: 001207
  properties:
    rating: 10 mA               # no source is ever set above the lower of the two converters' ratings
    output: 7.6 mV              # at the rating; an output far from this stops the run
    exponent: 1.8
    time_constant: 2 s
    heater: 25 ohm              # what the incoming checks should find
    thermocouple: 7.2 ohm
    within: {output: 5 %, exponent: 0.1, time_constant: 30 %}   # what each run measures must agree so well
  expected:                     # from its maker's data sheet
    delta: {value: 0 µA/A, half_width: 20 µA/A}
  last_result:                  # from its last certificate; or name that run, as in {run: last-year.h5}
    date: 2025-12-08
    values:
      10 Hz:   {value: 3.4 µA/A, U: 2.0 µA/A, k: 2}
      55 Hz:   {value: -0.5 µA/A, U: 1.1 µA/A, k: 2}
      1 kHz:   {value: -1.4 µA/A, U: 1.1 µA/A, k: 2}
      10 kHz:  {value: -0.9 µA/A, U: 1.1 µA/A, k: 2}
      20 kHz:  {value: -1.7 µA/A, U: 1.3 µA/A, k: 2}
      50 kHz:  {value: -0.8 µA/A, U: 1.6 µA/A, k: 2}
      100 kHz: {value: -2.6 µA/A, U: 2.3 µA/A, k: 2}
    stability: {delta: 1.5 µA/A}   # the most that it may have changed since

standards:
  reference: MJTC-10mA          # an entry of the register

instruments:
  ac_source: {driver: fluke-5700a, address: "GPIB0::4::INSTR"}
  dc_source: {driver: fluke-5700a, address: "GPIB0::5::INSTR"}
  switch:
    driver: keysight-34970a
    address: GPIB0::9::INSTR
    options: {ac_channel: 101, dc_channel: 102}
  reference_voltmeter: {driver: keithley-2182a, address: "GPIB0::7::INSTR"}   # or keysight-34420a, keithley-182
  artefact_voltmeter: {driver: keithley-2182a, address: "GPIB0::8::INSTR"}
  # These two are optional. The ac source gives 11 V here: check what the counter's input takes.
  counter: {driver: hp-53131a, address: "GPIB0::3::INSTR"}                    # or keysight-53230a
  ambient: {driver: fluke-1620a, address: "ASRL1::INSTR"}                     # or COM3, or /dev/ttyUSB0

ambient:                        # outside these limits, readings and results are flagged
  temperature: {nominal: 23 °C, tolerance: 1 K}
  humidity: {nominal: 45 %, tolerance: 10 %}

settings:
  current: 10 mA                # or several, as in [5 mA, 10 mA]
  lo_position: artefact         # which converter is next to the sources' Lo terminal
  # interchange: [positions, voltmeters]   # measure everything again with these interchanged
  circuit_resistance: 1115 ohm  # the resistor and both heaters; it turns the current into a voltage
  frequencies: [10 Hz, 55 Hz, 1 kHz, 10 kHz, 20 kHz, 50 kHz, 100 kHz]
  sequence: [AC, DC+, AC, DC-, AC]
  repeats: 12
  # early_stop: 10 %            # end a frequency once U is within this share of what all repeats would give
  # target: 0.2 µA/A            # end a frequency once its type A uncertainty is this small,
  # minimum_repeats: 6          # but not before this many
  readings: 8                   # in each position
  # wait: 30 s                  # after each switching; by default 12 time constants
  warm_up: 30 min

analysis:                       # 'metrobench analyze --set' can change these afterwards
  # From your own study of the comparator.
  voltmeter: 4 nV               # half-width on the difference between ac and dc, of each
  terms:
    unit: µA/A
    frequency:                [10 Hz, 55 Hz, 1 kHz, 10 kHz, 20 kHz, 50 kHz, 100 kHz]
    setup:       {u:          [0.4,   0.2,   0.2,   0.2,    0.2,    0.3,    0.4]}
    connectors:  {half_width: [0,     0,     0,     0.1,    0.2,    0.4,    0.8]}
    level:       {half_width: [0.4,   0.1,   0.1,   0.1,    0.1,    0.1,    0.2]}
    per_kelvin:  {half_width: [0.2,   0.05,  0.05,  0.05,   0.05,   0.1,    0.2]}
    per_percent: {half_width: 0.05}
  # exclude_sequences: {10 kHz: [3]}

simulation:
  bench: acdc-10ma
