# Two 10 mA converters behind a resistor. Each seed draws every value from its spread, and the example's register
# and budget state the same spreads. A configuration changes any of these under simulation.values.
start: 2026-12-14

room: {temperature: 23.2 °C, temperature_swing: 0.15 K, humidity: 44 %, humidity_swing: 2 %, period: 25 min}

reference:
  name: MJTC-10mA
  rating: 10 mA
  burns_at: 12.5 mA
  output: 92 mV
  exponent: 1.99
  time_constant: 1.3 s
  reversal_error: 0.5 ppm
  warming: -60 ppm
  warming_time: 5 min
  tail: 0.05 %
  tail_time: 12 s
  drift: {value: 0, half_width: 10 ppm/hour}
  noise: 0.3 ppm
  thermal_emf: 0.3 µV
  heater: 90 ohm
  thermocouple: 10 kohm
  insulation: 20 Gohm

artefact:
  name: SJTC-10mA-X
  rating: 10 mA
  burns_at: 12.5 mA
  output: 7.6 mV
  exponent: 1.82
  time_constant: 2 s
  reversal_error: -100 ppm
  warming: -300 ppm
  warming_time: 5 min
  tail: 0.2 %
  tail_time: 20 s
  drift: {value: -60 ppm/hour, half_width: 30 ppm/hour}
  noise: 2.5 ppm
  thermal_emf: -0.5 µV
  heater: 25 ohm
  thermocouple: 7.2 ohm
  insulation: 2 Gohm

# Interpolated in log f. The artefact's are the reference values of the key comparison CCEM-K12 (final report, table 7).
delta:
  unit: µA/A
  frequency:           [10 Hz, 55 Hz, 1 kHz, 10 kHz, 20 kHz, 50 kHz, 100 kHz]
  artefact:  {value:   [2.6,   -0.8,  -1.0,  -1.2,   -1.2,   -1.3,   -1.8], u: 0}
  reference: {value:   [1.4,   0.1,   0.0,   0.2,    0.4,    1.1,    2.3],
              u:       [0.8,   0.4,   0.4,   0.4,    0.5,    0.6,    0.9]}
  offsets:
    setup:      {u:    [0.4,   0.2,   0.2,   0.2,    0.2,    0.3,    0.4]}
    connectors: {half_width: [0, 0,   0,     0.1,    0.2,    0.4,    0.8]}
    level:      {half_width: [0.4, 0.1, 0.1, 0.1,    0.1,    0.1,    0.2]}

ac_source:
  error: {value: 0, half_width: 150 ppm}
  drift: {value: 0, half_width: 8 ppm/hour}
  wander: 1 ppm
  wander_time: 100 s
dc_source:
  error: {value: 0, half_width: 10 ppm}
  drift: {value: 0, half_width: 1 ppm/hour}
  wander: 0.2 ppm
  wander_time: 100 s
frequency_error: {value: 0, half_width: 100 ppm}

circuit_resistance: 1115.3 ohm
amplifier_gain: 1
offset: 5 nA
response: -0.05 %
switching_gap: 20 ms
gap_difference: {value: 0, half_width: 0.2}   # as a share of the gap
pickup: {half_width: 4 nV}
