# Power loss and polarisation of an Epstein sample, by the wattmeter method. The waveform is not controlled,
# so the source must be stiff, and the frame must have its air flux compensated. An analyser that measures
# harmonics can control it: give it "options: {harmonics: true}".
#
#   metrobench check epstein-wattmeter.yaml --sim
#   metrobench run epstein-wattmeter.yaml --sim      leave out --sim at the real bench
#
# generator -> power amplifier -> primary and the analyser's current input in series
# the secondary and the compensator -> the analyser's voltage input

procedure: power-loss
lab: Example Lab
register: magnetics.yaml        # from this file's folder

artefact:
  name: Epstein 1
  description: Non-oriented steel, 0.35 mm
  properties:
    shape: epstein
    grade: non-oriented         # demagnetising begins above 1.6 T; for grain-oriented, 1.8 T
    strips: 24
    mass: {value: 548.0 g, half_width: 0.1 g}
    density: {value: 7650 kg/m^3, half_width: 5 kg/m^3}
    strip_length: {value: 280 mm, half_width: 0.2 mm}
    # area: {value: 63.96 mm^2, u: 0.05 %}    # in place of the one that follows from these
    thickness: 0.35 mm          # nominal, to check the mass against the number of strips
    saturation: {value: 2.0 T, half_width: 0.05 T}
    cooling_time: 15 min        # roughly, in the frame
  expected:                     # what is usual for the grade; a result outside this is flagged
    P 1.0 T 50 Hz: {value: 0.92 W/kg, half_width: 10 %}
    P 1.5 T 50 Hz: {value: 2.25 W/kg, half_width: 8 %}
    J 1000 A/m 50 Hz: {value: 1.45 T, half_width: 0.05 T}
  last_result:                  # PTB's, in EURAMET.EM.M-S2. Only this shows one strip too many.
    values:
      P 1.0 T 50 Hz: {value: 0.9481 W/kg, u: 0.2 %}
      J 1000 A/m 50 Hz: {value: 1.4395 T, u: 0.118 %}
    stability: {P: 0.5 %, J: 0.2 %}

standards:                      # entries of the register
  windings: Frame-25cm-compensated
  tester: Wattmeter

instruments:
  generator: {driver: keysight-33500b, address: "GPIB0::10::INSTR"}
  analyser: {driver: yokogawa-wt310, address: "GPIB0::1::INSTR"}  # or yokogawa-wt3000
  ambient: {driver: fluke-1620a, address: "ASRL1::INSTR"}      # optional; or COM3, or /dev/ttyUSB0

ambient:                        # outside these limits, readings and results are flagged
  temperature: {nominal: 23 °C, tolerance: 2 K}

settings:
  amplifier_gain: 10
  voltage_limit: 60 V           # peak, at the amplifier's output
  current_limit: 9 A            # peak
  repeats: 5
  points:                       # each list is a rising series, after a demagnetisation of its own
    - frequency: 50 Hz
      polarisation: [1.0 T, 1.1 T, 1.3 T, 1.5 T]
      field: [100 A/m, 200 A/m, 500 A/m, 1000 A/m]
    - frequency: 60 Hz
      polarisation: [1.0 T, 1.1 T, 1.3 T, 1.5 T]

analysis:                       # 'metrobench analyze --set' can change these afterwards
  reproducibility: {u: 0.16 %}  # from your own repeated loadings
  temperature_coefficient: {value: -0.03 %/K, half_width: 0.03 %/K}   # of the loss, for its own heat
  # The share of the loss that goes with the form factor squared. A value above 0 corrects for it.
  eddy_share: {value: 0, half_width: 0.4}

simulation:
  bench: epstein-wattmeter
