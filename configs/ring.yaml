# Power loss and polarisation of a wound ring up to 1 kHz, by sampling with digital feedback.
#
#   metrobench check ring.yaml --sim
#   metrobench run ring.yaml --sim      leave out --sim at the real bench
#
# generator -> power amplifier -> primary and shunt in series
# digitiser: the secondary on channel 1, the shunt on channel 2, the generator's Sync on the external trigger

procedure: power-loss
lab: Example Lab
register: magnetics.yaml        # from this file's folder

artefact:
  name: ring 18
  description: Grain-oriented steel, strip-wound
  properties:
    shape: ring
    grade: grain-oriented       # demagnetising begins above 1.8 T; for non-oriented, 1.6 T
    mass: {value: 239.3 g, half_width: 0.1 g}
    density: {value: 7650 kg/m^3, half_width: 5 kg/m^3}
    outer_diameter: {value: 65 mm, half_width: 0.1 mm}    # or a path_length
    inner_diameter: {value: 50 mm, half_width: 0.1 mm}
    thickness: 0.30 mm          # these two allow the loss separation
    resistivity: 0.48 µohm*m
    height: {value: 24 mm, half_width: 0.1 mm}            # to check the mass
    saturation: {value: 2.03 T, half_width: 0.03 T}
    cooling_time: 10 min        # roughly, in its windings
  last_result:                  # PTB's, in EURAMET.EM.M-S2. Only this shows miscounted turns.
    values:
      P 1.0 T 50 Hz: {value: 0.432 W/kg, u: 0.672 %}
      P 1.7 T 50 Hz: {value: 1.461 W/kg, u: 0.821 %}
      J 500 A/m 50 Hz: {value: 1.688 T, u: 0.18 %}
    stability: {P: 0.5 %, J: 0.1 %}

standards:                      # entries of the register
  windings: Ring-windings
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
  amplifier_gain: 20
  voltage_limit: 120 V          # peak, at the amplifier's output
  current_limit: 4 A            # peak
  delay: 2 µs                   # from the generator to the digitiser
  repeats: 5
  points:                       # each list is a rising series, after a demagnetisation of its own
    - frequency: 50 Hz
      polarisation: [1.0 T, 1.3 T, 1.5 T, 1.7 T, 1.8 T]
      field: [30 A/m, 100 A/m, 500 A/m, 1000 A/m, 1500 A/m]
    - frequency: 60 Hz
      polarisation: [1.0 T, 1.3 T, 1.5 T, 1.7 T]
      field: [30 A/m, 100 A/m, 500 A/m, 1000 A/m, 1500 A/m]
    - frequency: 400 Hz
      polarisation: [1.0 T, 1.3 T, 1.5 T, 1.7 T]
      field: [30 A/m, 100 A/m, 500 A/m]
    - frequency: 1 kHz
      polarisation: [0.5 T]
      field: [30 A/m]

analysis:                       # 'metrobench analyze --set' can change these afterwards
  reproducibility: {u: 0.15 %}  # from your own repeated runs
  temperature_coefficient: {value: -0.06 %/K, half_width: 0.03 %/K}   # of the loss, for its own heat

simulation:
  bench: ring
