# Two 5 A shunts with converters, on an amplifier. Each seed draws every value from its spread, and the example's
# register and budget state the same spreads. A configuration changes any of these under simulation.values.
start: 2026-12-14

room: {temperature: 23.2 °C, temperature_swing: 0.15 K, humidity: 44 %, humidity_swing: 2 %, period: 25 min}

reference:
  name: Shunt-5A
  rating: 5 A
  burns_at: 6.25 A
  output: 85 mV
  exponent: 1.98
  time_constant: 1.5 s
  reversal_error: 2 ppm
  warming: -150 ppm
  warming_time: 6 min
  tail: 0.05 %
  tail_time: 15 s
  drift: {value: 0, half_width: 20 ppm/hour}
  noise: 0.5 ppm
  thermal_emf: 0.3 µV
  heater: 0.2 ohm
  thermocouple: 10 kohm
  insulation: 20 Gohm

artefact:                       # a 0.2 Ω shunt across a 1 V, 475 Ω converter
  name: Shunt-5A-X
  rating: 5 A
  burns_at: 6.25 A
  output: 6.2 mV
  exponent: 1.8
  time_constant: 4 s
  reversal_error: 60 ppm
  warming: -500 ppm
  warming_time: 6 min
  tail: 0.2 %
  tail_time: 40 s
  drift: {value: 80 ppm/hour, half_width: 40 ppm/hour}
  noise: 5 ppm
  thermal_emf: -0.5 µV
  heater: 0.19992 ohm
  thermocouple: 7.5 ohm
  insulation: 2 Gohm

# Interpolated in log f. The artefact's are the reference values of the key comparison CCEM-K12 (final report, table 8).
delta:
  unit: µA/A
  frequency:           [10 Hz, 55 Hz, 1 kHz, 10 kHz, 20 kHz, 50 kHz, 100 kHz]
  artefact:  {value:   [-0.1,  -0.3,  0.5,   -0.6,   -8.6,   -34.5,  -65.3], u: 0}
  reference: {value:   [3.4,   0.3,   0.2,   2.6,    6.0,    17.3,   39.2],
              u:       [2.23,  1.88,  1.85,  2.45,   3.08,   4.42,   5.24]}
  offsets:
    setup:      {u:    [0.5,   0.4,   0.4,   0.4,    0.5,    0.7,    1.0]}
    connectors: {half_width: [0, 0,   0.2,   0.5,    0.8,    1.5,    2.5]}
    level:      {half_width: [1.0, 0.8, 0.8, 0.8,    0.8,    1.0,    1.5]}

ac_source:
  error: {value: 0, half_width: 150 ppm}
  drift: {value: 0, half_width: 8 ppm/hour}
  wander: 1.5 ppm
  wander_time: 100 s
dc_source:
  error: {value: 0, half_width: 10 ppm}
  drift: {value: 0, half_width: 2 ppm/hour}
  wander: 0.5 ppm
  wander_time: 100 s
frequency_error: {value: 0, half_width: 100 ppm}

circuit_resistance: 0.4 ohm
amplifier_gain: 0.9997
offset: 40 µA
response: +1.2 %
switching_gap: 20 ms
gap_difference: {value: 0, half_width: 0.2}   # as a share of the gap
pickup: {half_width: 8 nV}
