# A susceptometer with a 1 kg knob weight. Each seed draws every value from its spread. A lab's own items and spreads
# come from its configuration and register, and simulation.values replaces any of them.
start: 2026-12-14

room: {temperature: 20.2 °C, temperature_swing: 0.1 K, humidity: 47 %, humidity_swing: 1.5 %, period: 25 min}

weight:                         # as in the comparison SIM.M.M-S9
  susceptibility: {value: 0.00391, u: 0}
  polarization: -0.07 µT
  diameter: 47.96 mm
  height: 57.68 mm
  knob_top: 80.13 mm
  knob_diameters: [27.50 mm, 43.03 mm]
  recess_depth: 0.96 mm
  recess_diameters: [26.80 mm, 36.85 mm]
standard:
  susceptibility: {value: 0.00135, u: 0.00002}
  polarization: 0.03 µT
  diameter: 60 mm
  height: 25 mm
check_standard:
  susceptibility: {value: 0.00520, u: 0.00005}
  polarization: 0.15 µT
  diameter: 40 mm
  height: 30 mm
standard_polarization: {u: 0.005 µT}
dimensions: {half_width: 0.02 mm}

magnet: {diameter: 5 mm, length: 5 mm, dimensions: {half_width: 0.05 mm}}
moments:
  - {value: 0.0900 A*m^2, u: 0.0004 A*m^2}
  - {value: 0.10 A*m^2, u: 0}
  - {value: 0.11 A*m^2, u: 0}
height: {value: 20.0 mm, u: 0.08 mm}
gauge_blocks: {u: 2 µm}
pair_distance: {value: 100.0 mm, u: 0.1 mm}
gravity: {value: 9.8100 m/s^2, half_width: 0.0005 m/s^2}
ambient_field: {value: 40 µT, half_width: 3 µT}

placing: 0.3 %
reproducibility:
  susceptibility: {u: 0.00008}
  polarization: {u: 0.01 µT}
# demagnetising_factors: [0.5, 0.23] would replace those of the field solution.

balance:
  unit: g
  noise: 0.12 µg
  drift: {value: 6 µg/hour, half_width: 4 µg/hour}
  time_constant: 2.5 s
  disturbance: 20 µg
  error: {half_width: 0.2 µg}
