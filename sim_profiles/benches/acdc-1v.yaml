# Two 1 V converters on a tee. Each seed draws every value from its spread, and the example's register
# and budget state the same spreads. A configuration changes any of these under simulation.values.
start: 2026-12-14

room: {temperature: 23.2 °C, temperature_swing: 0.15 K, humidity: 44 %, humidity_swing: 2 %, period: 25 min}

circuit: parallel   # a converter's rating is then the current in its heater

reference:
  name: MJTC-1V
  rating: 5 mA
  burns_at: 6.25 mA
  output: 80 mV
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
  heater: 200 ohm
  thermocouple: 10 kohm
  insulation: 20 Gohm

artefact:
  name: SJTC-1V-X
  rating: 2.5 mA
  burns_at: 3.125 mA
  output: 7.2 mV
  exponent: 1.87
  time_constant: 1.6 s
  reversal_error: 70 ppm
  warming: -300 ppm
  warming_time: 5 min
  tail: 0.2 %
  tail_time: 20 s
  drift: {value: -60 ppm/hour, half_width: 30 ppm/hour}
  noise: 2.5 ppm
  thermal_emf: -0.5 µV
  heater: 400 ohm
  thermocouple: 8.1 ohm
  insulation: 2 Gohm

# Interpolated in log f. The values are made up.
delta:
  unit: µV/V
  frequency:           [10 Hz, 1 kHz, 20 kHz, 100 kHz, 1 MHz]
  artefact:  {value:   [4.2,   0.6,   1.5,    5.8,     31.0], u: 0}
  reference: {value:   [2.1,   0.1,   0.6,    3.4,     18.0],
              u:       [0.9,   0.4,   0.5,    1.1,     6.0]}
  offsets:
    setup:      {u:    [0.4,   0.2,   0.2,    0.5,     2.0]}
    connectors: {half_width: [0, 0.1, 0.2,    0.8,     4.0]}
    level:      {half_width: [0.4, 0.1, 0.1,  0.2,     0.5]}
    position:   {half_width: [0.1, 0.1, 0.2,  0.6,     3.0]}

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

response: -0.002 %
switching_gap: 20 ms
gap_difference: {value: 0, half_width: 0.2}   # as a share of the gap
pickup: {half_width: 4 nV}
