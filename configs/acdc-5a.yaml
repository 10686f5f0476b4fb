# The ac-dc transfer difference of a 5 A shunt with its converter, against the top of a step-up, overnight.
#
#   metrobench check acdc-5a.yaml --sim
#   metrobench run acdc-5a.yaml --sim              leave out --sim at the real bench
#
# ac source, dc source -> switch -> transconductance amplifier -> the two shunts in series

procedure: acdc-transfer
lab: Example Lab
register: acdc-standards.yaml   # from this file's folder

artefact:                       # what is being calibrated
  name: Shunt-5A-X
  description: Shunt, 0.2 Ω, with a 1 V, 475 Ω single-junction converter
  serial: 001388
  properties:                   # of the shunt and its converter together
    rating: 5 A                 # no source is ever set above the lower of the two ratings
    output: 6.2 mV              # at the rating; an output far from this stops the run
    exponent: 1.8
    time_constant: 4 s
    heater: 0.2 ohm             # what the incoming checks should find
    thermocouple: 7.5 ohm
    within: {output: 5 %, exponent: 0.1, time_constant: 30 %}   # what each run measures must agree so well
  expected:                     # from its maker's data sheet
    delta: {value: 0 µA/A, half_width: 150 µA/A}
  last_result:                  # from its last certificate; or name that run, as in {run: last-year.h5}
    date: 2025-12-08
    values:
      10 Hz:   {value: 1.2 µA/A, U: 4.9 µA/A, k: 2}
      55 Hz:   {value: 0.6 µA/A, U: 4.1 µA/A, k: 2}
      1 kHz:   {value: -0.4 µA/A, U: 4.0 µA/A, k: 2}
      10 kHz:  {value: 1.0 µA/A, U: 5.2 µA/A, k: 2}
      20 kHz:  {value: -6.9 µA/A, U: 6.4 µA/A, k: 2}
      50 kHz:  {value: -37.1 µA/A, U: 9.2 µA/A, k: 2}
      100 kHz: {value: -61.8 µA/A, U: 11 µA/A, k: 2}
    stability: {delta: 4 µA/A}     # the most that it may have changed since

standards:
  reference: Shunt-5A           # the standards below it enter the budget one by one

instruments:
  ac_source: {driver: fluke-5700a, address: "GPIB0::4::INSTR"}
  dc_source: {driver: fluke-5700a, address: "GPIB0::5::INSTR"}
  switch:                       # at the amplifier's input, never at its output
    driver: keysight-34970a
    address: GPIB0::9::INSTR
    options: {ac_channel: 101, dc_channel: 102}
  amplifier: {driver: clarke-hess-8100, address: "GPIB0::6::INSTR"}           # on the lowest range that fits
  reference_voltmeter: {driver: keysight-34420a, address: "GPIB0::22::INSTR"} # or keithley-2182a, keithley-182
  artefact_voltmeter: {driver: keysight-34420a, address: "GPIB0::23::INSTR"}
  # These two are optional.
  counter: {driver: keysight-53230a, address: "GPIB0::3::INSTR"}              # or hp-53131a
  ambient: {driver: fluke-1620a, address: "ASRL1::INSTR"}                     # or COM3, or /dev/ttyUSB0

ambient:                        # outside these limits, readings and results are flagged
  temperature: {nominal: 23 °C, tolerance: 1 K}
  humidity: {nominal: 45 %, tolerance: 10 %}

settings:
  current: 5 A                  # or several, as in [3 A, 5 A]
  lo_position: artefact         # which shunt is next to the amplifier's Lo terminal
  # interchange: [positions, voltmeters]   # measure everything again with these interchanged
  frequencies: [10 Hz, 55 Hz, 1 kHz, 10 kHz, 20 kHz, 50 kHz, 100 kHz]
  sequence: [AC, DC+, AC, DC-, AC]
  repeats: 12
  # early_stop: 10 %            # end a frequency once U is within this share of what all repeats would give
  # target: 0.5 µA/A            # end a frequency once its type A uncertainty is this small,
  # minimum_repeats: 6          # but not before this many
  readings: 5                   # in each position
  # wait: 60 s                  # after each switching; by default 12 time constants
  warm_up: 30 min

analysis:                       # 'metrobench analyze --set' can change these afterwards
  # From your own study of the comparator.
  voltmeter: 8 nV               # half-width on the difference between ac and dc, of each
  terms:
    unit: µA/A
    frequency:                [10 Hz, 55 Hz, 1 kHz, 10 kHz, 20 kHz, 50 kHz, 100 kHz]
    setup:       {u:          [0.5,   0.4,   0.4,   0.4,    0.5,    0.7,    1.0]}
    connectors:  {half_width: [0,     0,     0.2,   0.5,    0.8,    1.5,    2.5]}
    level:       {half_width: [1.0,   0.8,   0.8,   0.8,    0.8,    1.0,    1.5]}
    per_kelvin:  {half_width: [0.3,   0.1,   0.1,   0.2,    0.3,    0.5,    1.0]}
    per_percent: {half_width: [0.1,   0.02,  0.02,  0.1,    0.2,    0.5,    0.7]}

simulation:
  bench: acdc-5a
