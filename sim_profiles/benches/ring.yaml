# A wound ring. Each seed draws every value from its spread, and the example's register and budget
# state the same spreads. A configuration changes any of these under simulation.values.
start: 2026-12-14

room: {temperature: 23.2 °C, temperature_swing: 0.15 K, humidity: 44 %, humidity_swing: 2 %, period: 25 min}

# Fitted to the 28 reference values of the grain-oriented ring 18 in EURAMET.EM.M-S2. docs/simulation.md says how well.
steel:
  {a: 2.7565, b: 113.23, c: 26181, J0: 1.5786, w: 0.080029, g2: 0.0062594, g6: 0.10821,
   k: [150.54, 4.7016, 0.47038], r: [0.02, 0.1, 0.3], ke: 0.63454, kc: 0.0071663, kc2: 0.015438, lag: 0.55228,
   resistivity_coefficient: 0.1 %/K,
   bends: [[1.1808, 0.037122, 36.432], [1.98, 0.008, 400000]],
   by_amplitude: [[0, 0.4159, 1.1654, 0.4462], [0.3, 0.4265, 1.4198, 0.5247], [0.6, 0.4446, 1.2111, 0.6161],
                  [1.0, 0.5676, 1.2234, 0.837], [1.3, 0.9476, 1.1602, 0.9018], [1.5, 1.5271, 0.9807, 1.0239],
                  [1.7, 2.5132, 0.7164, 1.2024], [1.9, 3.802, 0.5107, 1.3285]]}

sample:
  shape: ring
  mass: {value: 239.3 g, half_width: 0.1 g}
  density: {value: 7650 kg/m^3, half_width: 5 kg/m^3}
  length: {value: 180.642 mm, u: 0.128 mm}
  reproducibility: {u: 0.0015}
  left_at: 1.7 T
  cooling_time: 8 min

windings: {primary: 120, secondary: 100, area: {value: 230 mm^2, half_width: 30 mm^2}, secondary_resistance: 0.9 ohm}

tester:
  voltage_gain: {value: 0, u: 0.0008}
  current_gain: {value: 0, u: 0.0009}
  skew: {value: 0.8 µs, u: 0.1 µs}
  shunt: {value: 0.10002 ohm, u: 0.00003 ohm}
  input_resistance: 10 Mohm
  range_spread: {half_width: 0.04 %}
  voltage_response: {value: -0.003, u: 0.001}
  current_response: {value: 0.002, u: 0.001}

amplifier_gain: 20
amplifier_offset: 0.5 mV
amplifier_delay: 2 µs
source_resistance: 0.8 ohm
