# A C-L comparator. Each seed draws every value from its spread, and the example's budget
# states the same spreads. The last group is not in the budget: the method must remove it.
start: 2026-12-14
each_day: [day_to_day]

room: {temperature: 23.1 °C, temperature_swing: 0.1 K, humidity: 44 %, humidity_swing: 2 %, period: 25 min}

Ls: {value: 100.051745 mH, u: 0}
Rs: {value: 82.89 ohm, u: 0}
Ls_slope: {value: 0, u: 0}                  # it has a thermostat
Rs_slope: {value: 0, u: 0}
above_air: {value: 0, u: 0}
frequency: {value: 999.9752 Hz, u: 0}
scatter: {Ct: 5.7e-7}                       # relative standard deviation of the operator's null

K: {value: 0.78991482, u: 4.74e-6}
bridge_error: {value: 0, u: 1.6 pF}
bank_connection: {value: 0, half_width: 0.173205 pF}
bank_warming: {value: 0, u: 0.14 pF}
thermostat: {value: 0, half_width: 0.242487 µH}
day_to_day: {value: 0, u: 0.13 µH}

bank_loss: {value: 2e-4, half_width: 1e-4}
shunt: {value: 100 ohm, half_width: 1 ohm}
lead_resistance: {value: 50 mohm, half_width: 20 mohm}
to_ground: {value: 2 pF, half_width: 1 pF}  # what the guard leaves at the inductor
source_resistance: {value: 50 ohm, u: 0}
