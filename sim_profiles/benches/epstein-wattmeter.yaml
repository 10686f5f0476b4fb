# A frame with a compensator. Each seed draws every value from its spread, and the example's register and budget
# state the same spreads. A configuration changes any of these under simulation.values.
start: 2026-12-14

room: {temperature: 23.2 °C, temperature_swing: 0.15 K, humidity: 44 %, humidity_swing: 2 %, period: 25 min}

# Fitted to the reference values of the non-oriented sample 1 in EURAMET.EM.M-S2. It holds up to about 1.65 T.
steel:
  {a: 46.11, b: 5585, c: 125200, J0: 1.459, w: 0.1006, g2: 0.988, g6: 0.2584,
   k: [479.4, 57.53, 12.78], r: [0.02, 0.1, 0.3], ke: 0.4244, kc: 0.02042, resistivity_coefficient: 0.1 %/K}

sample:
  shape: epstein
  mass: {value: 548.0 g, half_width: 0.1 g}
  density: {value: 7650 kg/m^3, half_width: 5 kg/m^3}
  length: {value: 280 mm, half_width: 0.2 mm}
  reproducibility: {u: 0.0016}
  left_at: 1.6 T
  cooling_time: 20 min

windings: {primary: 700, secondary: 700, area: {value: 0, half_width: 20 mm^2}, secondary_resistance: 3 ohm}

tester:
  voltage_gain: {value: 0, u: 0.001}
  current_gain: {value: 0, u: 0.0015}
  skew: {value: 0, u: 0.3 µs}
  shunt: {value: 1 ohm, u: 0}   # not used
  input_resistance: 2 Mohm
  range_spread: {half_width: 0.03 %}

amplifier_gain: 10
amplifier_offset: 3 mV
amplifier_delay: 2 µs
source_resistance: 1 ohm
