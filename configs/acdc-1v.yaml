# The ac-dc transfer difference of a 1 V thermal voltage converter.
#
#   metrobench check acdc-1v.yaml --sim
#   metrobench run acdc-1v.yaml --sim              leave out --sim at the real bench
#
# ac source, dc source -> switch -> tee -> the two converters in parallel

procedure: acdc-transfer
lab: Example Lab
register: acdc-standards.yaml   # from this file's folder

artefact:                       # what is being calibrated
  name: SJTC-1V-X
  description: Single-junction thermal voltage converter, 1 V
  serial: 001412
  properties:
    rating: 1 V                 # no source is ever set above the lower of the two converters' ratings
    output: 7.2 mV              # at the rating; an output far from this stops the run
    exponent: 1.85
    time_constant: 1.6 s
    heater: 400 ohm             # with its range resistor; what the incoming checks should find
    thermocouple: 8 ohm
    within: {output: 5 %, exponent: 0.1, time_constant: 30 %}   # what each run measures must agree so well
  expected:                     # from its maker's data sheet
    delta: {value: 0 µV/V, half_width: 70 µV/V}
  last_result:                  # from its last certificate; or name that run, as in {run: last-year.h5}
    date: 2025-12-08
    values:
      10 Hz:   {value: 4.9 µV/V, U: 2.1 µV/V, k: 2}
      1 kHz:   {value: 0.3 µV/V, U: 1.1 µV/V, k: 2}
      20 kHz:  {value: 1.9 µV/V, U: 1.3 µV/V, k: 2}
      100 kHz: {value: 5.1 µV/V, U: 2.8 µV/V, k: 2}
      1 MHz:   {value: 34 µV/V, U: 14 µV/V, k: 2}
    stability: {delta: 2 µV/V}  # the most that it may have changed since

standards:
  reference: MJTC-1V            # an entry of the register; or Fluke-5790A

instruments:
  ac_source: {driver: fluke-5700a, address: "GPIB0::4::INSTR"}
  dc_source: {driver: fluke-5700a, address: "GPIB0::5::INSTR"}
  switch:
    driver: keysight-34970a
    address: GPIB0::9::INSTR
    options: {ac_channel: 101, dc_channel: 102}
  reference_voltmeter: {driver: keithley-2182a, address: "GPIB0::7::INSTR"}   # or keysight-34420a, keithley-182
  # reference_ac_voltmeter: {driver: fluke-5790a, address: "GPIB0::6::INSTR"} # in its place, for Fluke-5790A
  artefact_voltmeter: {driver: keithley-2182a, address: "GPIB0::8::INSTR"}
  # These two are optional.
  counter: {driver: hp-53131a, address: "GPIB0::3::INSTR"}                    # or keysight-53230a
  ambient: {driver: fluke-1620a, address: "ASRL1::INSTR"}                     # or COM3, or /dev/ttyUSB0

ambient:                        # outside these limits, readings and results are flagged
  temperature: {nominal: 23 °C, tolerance: 1 K}
  humidity: {nominal: 45 %, tolerance: 10 %}

settings:
  voltage: 1 V                  # or several, as in [0.5 V, 1 V]
  arm_a: reference              # which converter is on arm A of the tee
  # interchange: [positions, voltmeters]   # measure everything again with these interchanged
  frequencies: [10 Hz, 1 kHz, 20 kHz, 100 kHz, 1 MHz]
  sequence: [AC, DC+, AC, DC-, AC]
  repeats: 10
  # early_stop: 10 %            # end a frequency once U is within this share of what all repeats would give
  readings: 5                   # in each position
  warm_up: 30 min

analysis:                       # 'metrobench analyze --set' can change these afterwards
  # From your own study of the comparator.
  voltmeter: 4 nV               # half-width on the difference between ac and dc, of each
  terms:
    unit: µV/V
    frequency:                [10 Hz, 1 kHz, 20 kHz, 100 kHz, 1 MHz]
    setup:       {u:          [0.4,   0.2,   0.2,    0.5,     2.0]}
    connectors:  {half_width: [0,     0.1,   0.2,    0.8,     4.0]}
    level:       {half_width: [0.4,   0.1,   0.1,    0.2,     0.5]}
    position:    {half_width: [0.1,   0.1,   0.2,    0.6,     3.0]}   # cancels if the positions are interchanged
    per_kelvin:  {half_width: [0.2,   0.05,  0.05,   0.1,     0.5]}
    per_percent: {half_width: [0.05,  0.02,  0.02,   0.1,     0.5]}

simulation:
  bench: acdc-1v
