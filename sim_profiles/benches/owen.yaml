# An Owen bridge. Each seed draws every value from its spread, and the example's budget
# states the same spreads. The last group is not in the budget: the method must remove it.
start: 2026-12-14
each_day: [standard_change, connections]

room: {temperature: 23.1 °C, temperature_swing: 0.1 K, humidity: 44 %, humidity_swing: 2 %, period: 25 min}

Ls: {value: 100.17872 mH, u: 0}
Rs: {value: 82.89 ohm, u: 0}
Ls_slope: {value: 0, u: 0}                  # it has a thermostat
Rs_slope: {value: 0, u: 0}
above_air: {value: 0, u: 0}
frequency: {value: 1 kHz, u: 0}
scatter: {n_S: 1e-5, n_X: 2.4e-4}           # relative standard deviation of the operator's null

standard: {value: 10.00117 mH, u: 0.1 µH}
standard_drift: {value: 0, half_width: 0.866025 µH}
standard_change: {value: 0, u: 0.1 µH}
standard_slope: {value: 0.05 µH/K, u: 0}
standard_excess: {value: 0, u: 0.25 K}
connections: {value: 0, half_width: 0.103923 µH}
unbalance: {value: 0, half_width: 0.34641 µH}

standard_resistance: {value: 8.2 ohm, u: 0}
R2: {value: 1 kohm, u: 0}
range_error: {value: 0, half_width: 1e-3}   # of R2
C1: {value: 100 nF, u: 0}
C1_loss: {value: 1e-4, half_width: 5e-5}
to_ground: {value: 30 pF, u: 0}             # at each end of the detector
source_resistance: {value: 50 ohm, u: 0}
detector_resistance: {value: 100 kohm, u: 0}
