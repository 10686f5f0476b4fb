# Power loss, polarisation and the loop's figures of a single sheet (IEC 60404-3), by sampling with digital feedback.
#
#   metrobench check single-sheet.yaml --sim
#   metrobench run single-sheet.yaml --sim      leave out --sim at the real bench
#
# generator -> power amplifier -> primary and shunt in series
# digitiser: the secondary on channel 1, the shunt on channel 2, the generator's Sync on the external trigger

procedure: power-loss
lab: Example Lab
register: magnetics.yaml        # from this file's folder

artefact:
  name: Sheet 1
  description: Grain-oriented steel, 0.30 mm, along its rolling direction
  properties:
    shape: sheet
    grade: grain-oriented       # demagnetising begins above 1.8 T; for non-oriented, 1.6 T
    mass: {value: 566.2 g, half_width: 0.1 g}
    density: {value: 7650 kg/m^3, half_width: 5 kg/m^3}
    sheet_length: {value: 500 mm, half_width: 0.5 mm}     # along the field
    # path_length: {value: 450 mm, u: 0}                  # only for a tester of another size
    sheet_width: {value: 500 mm, half_width: 0.5 mm}      # these two check the mass
    thickness: 0.30 mm
    saturation: {value: 2.03 T, half_width: 0.03 T}
    cooling_time: 10 min        # roughly, in the tester
  expected:                     # what is usual for the grade; a result outside this is flagged
    P 1.7 T 50 Hz: {value: 1.0 W/kg, half_width: 10 %}
    J 800 A/m 50 Hz: {value: 1.88 T, half_width: 0.04 T}

standards:                      # entries of the register
  windings: Sheet-tester
  tester: Sampler

instruments:
  generator: {driver: keysight-33500b, address: "GPIB0::10::INSTR"}
  digitiser:
    driver: keysight-infiniivision
    address: GPIB0::7::INSTR
    options: {probe_1: 10, probe_2: 1}
  ambient: {driver: fluke-1620a, address: "ASRL1::INSTR"}      # optional; or COM3, or /dev/ttyUSB0

ambient:                        # outside these limits, readings and results are flagged
  temperature: {nominal: 23 °C, tolerance: 2 K}

settings:
  amplifier_gain: 10
  voltage_limit: 60 V           # peak, at the amplifier's output
  current_limit: 3 A            # peak
  delay: 2 µs                   # from the generator to the digitiser
  repeats: 5
  points:                       # each list is a rising series, after a demagnetisation of its own
    - frequency: 50 Hz
      polarisation: [1.5 T, 1.7 T]
      field: [800 A/m]

analysis:                       # 'metrobench analyze --set' can change these afterwards
  reproducibility: {u: 0.3 %}   # from your own repeated loadings
  temperature_coefficient: {value: -0.04 %/K, half_width: 0.03 %/K}   # of the loss, for its own heat
  # At every point, each with its budget. The report also shows the remanence. Before you add 'remanence' here,
  # give J_r a component for the air gaps at the yokes.
  further_results: [coercivity, permeability]

simulation:
  bench: single-sheet
