# A sampling bridge. Each seed draws every value from its spread, and the example's budget
# states the same spreads. The last group is not in the budget: the method must remove it.
start: 2026-12-14
each_day: [kelvin]

room: {temperature: 23.1 °C, temperature_swing: 0.1 K, humidity: 44 %, humidity_swing: 2 %, period: 25 min}

Ls: {value: 100.063986 mH, u: 0}
Rs: {value: 82.89 ohm, u: 0}
Ls_slope: {value: 0, u: 0}                  # it has a thermostat
Rs_slope: {value: 0, u: 0}
above_air: {value: 0, u: 0}
frequency: {value: 999.993744 Hz, u: 0.955 mHz}
scatter: {A: 6.4e-6, B: 2.4e-6}             # relative standard deviation of one measurement

Rt: {value: 667.0335 ohm, u: 1.9 mohm}
tau: {value: 0.74 ns, u: 4 ns}
error_A: {value: 0, half_width: 3.21e-6}
error_B: {value: 0, half_width: 7.56e-6}
short: {value: 0, u: 0.3 µH}
kelvin: {value: 0, half_width: 0.0563 µH}
across_inductor: {value: 0, half_width: 0.958 pF}   # what is left of the digitiser's input; it acts as 0.372 µH

lead_resistance: {value: 0.3 ohm, half_width: 0.1 ohm}   # of each current lead, like the next
lead_inductance: {value: 2 µH, half_width: 1 µH}
to_ground: {value: 300 pF, half_width: 100 pF}      # of the cables, at each of the three terminals
