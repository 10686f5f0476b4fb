# A wound ring. Each seed draws every value from its spread, and the example's register and budget
# state the same spreads. A configuration changes any of these under simulation.values.
start: 2026-12-14

room: {temperature: 23.2 °C, temperature_swing: 0.15 K, humidity: 44 %, humidity_swing: 2 %, period: 25 min}

# Fitted to the 28 reference values of the grain-oriented ring 18 in EURAMET.EM.M-S2. docs/simulation.md says how well.
steel:
  {a: 4.957, b: 4508, c: 23460, J0: 1.635, w: 0.06154, g2: 0, g6: 0.1692,
   k: [0, 7.498, 0], r: [0.02, 0.1, 0.1], ke: 0.9042, kc: 0.002676, kc2: 0.01567, resistivity_coefficient: 0.1 %/K}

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
