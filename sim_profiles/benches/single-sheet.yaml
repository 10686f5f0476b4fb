# A sheet of 500 mm between two yokes. Each seed draws every value from its spread, and the example's register and
# budget state the same spreads. A configuration changes any of these under simulation.values.
start: 2026-12-14

room: {temperature: 23.2 °C, temperature_swing: 0.15 K, humidity: 44 %, humidity_swing: 2 %, period: 25 min}

# Fitted to the 20 reference values of the grain-oriented Epstein sample 2 in EURAMET.EM.M-S2.
steel:
  {a: 3.9908, b: 10109, c: 176490, J0: 1.8575, w: 0.046114, g2: 0.041755, g6: 0.10553,
   k: [225.55, 32.614, 3.216], r: [0.02, 0.1, 0.3], ke: 0.074219, kc: 0.015184, kc2: 0.0035269, lag: 0.19407,
   resistivity_coefficient: 0.1 %/K,
   bends: [[1.5866, 0.053213, 73.235], [1.98, 0.008, 400000]],
   by_amplitude: [[0, 0.6751, 0.8138, 1], [1.0, 0.8576, 0.9248, 1], [1.3, 0.9762, 0.981, 1],
                  [1.5, 1.0336, 0.9858, 1], [1.7, 1.2068, 0.9808, 1], [1.9, 1.7688, 1.0027, 1]]}

sample:
  shape: sheet
  mass: {value: 566.2 g, half_width: 0.1 g}
  density: {value: 7650 kg/m^3, half_width: 5 kg/m^3}
  length: {value: 500 mm, half_width: 0.5 mm}
  reproducibility: {u: 0.003}
  left_at: 1.7 T
  cooling_time: 10 min

windings: {primary: 400, secondary: 400, area: {value: 5600 mm^2, u: 0}, secondary_resistance: 6 ohm}

tester:
  voltage_gain: {value: 0, u: 0.0008}
  current_gain: {value: 0, u: 0.0009}
  skew: {value: 0.8 µs, u: 0.1 µs}
  shunt: {value: 0.10002 ohm, u: 0.00003 ohm}
  input_resistance: 10 Mohm
  range_spread: {half_width: 0.04 %}
  voltage_response: {value: -0.003, u: 0.001}
  current_response: {value: 0.002, u: 0.001}

amplifier_gain: 10
amplifier_offset: 2 mV
amplifier_delay: 2 µs
source_resistance: 2 ohm
