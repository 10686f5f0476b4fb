# A ratio transformer. Each seed draws every value from its spread, and the example's budget
# states the same spreads. The last group is not in the budget: the method must remove it.
start: 2026-12-14
each_day: [wires]

room: {temperature: 23.1 °C, temperature_swing: 0.1 K, humidity: 44 %, humidity_swing: 2 %, period: 25 min}

Ls: {value: 100.05745 mH, u: 0}
Rs: {value: 82.89 ohm, u: 0}
Ls_slope: {value: 0, u: 0}                  # it has a thermostat
Rs_slope: {value: 0, u: 0}
above_air: {value: 0, u: 0}
frequency: {value: 1 kHz, u: 0}
scatter: {s: 1.7e-6}                        # relative standard deviation of the operator's null

standard: {value: 99.94 mH, U: 7 µH, k: 2}
standard_drift: {value: -3 µH, half_width: 5 µH}
standard_slope: {value: 3 µH/K, u: 0}
standard_excess: {value: 0, half_width: 1 K}
ratio_error: {value: 0, half_width: 1e-6}
last_dial: {value: 0, half_width: 1e-7}
wires: {value: 0, half_width: 2 µH}         # what the inductor's have more than the standard's
across_inductor: {value: 0, half_width: 15.45 pF}   # the same; it acts as 6 µH

leakage: {value: 30 µH, half_width: 10 µH}  # of the whole winding, like the next
winding_resistance: {value: 3 ohm, half_width: 1 ohm}
to_ground: {value: 100 pF, half_width: 50 pF}       # at both ends of the winding, and at the detector
detector_resistance: {value: 100 kohm, u: 0}
