# A Maxwell-Wien bridge. Each seed draws every value from its spread, and the example's register and budget
# state the same spreads. Where two inputs are correlated, the part that they share is drawn once.
start: 2026-12-14

room: {temperature: 23.1 °C, temperature_swing: 0.1 K, humidity: 44 %, humidity_swing: 2 %, period: 25 min}

Ls: {value: 100.041146 mH, u: 0}
Rs: {value: 83.98 ohm, u: 0}
Ls_slope: {value: 0, u: 0}                              # it has a thermostat
Rs_slope: {value: 0, u: 0}
above_air: {value: 0, u: 0}
thermostat: {value: 0, half_width: 3 nH}
substitution_coil: {value: 3.812 µH, u: 0.015 µH}
arm_inductance: {value: 100.6 µH, half_width: 5 µH}     # in both balances, so that the trimmer can reach them
terminals_main: {value: 0.2 pF, u: 0}
terminals_zero: {value: 0.1 pF, u: 0}
terminals_shared: {value: 0, half_width: 0.01 pF}

C1: {value: 1000.02297 pF, u: 0.2 fF}
C1_drift: {value: 0, half_width: 1e-7}
R2: {value: 10003.7112 ohm, u: 7.2 mohm}
R3: {value: 10000.19915 ohm, u: 6.9 mohm}
R_shared: {value: 0, u: 7.1e-7}
tau2: {value: 0.6 ns, u: 1.43 ns}
tau3: {value: 0.6 ns, u: 1.43 ns}
tau_shared: {value: 0, u: 1.43 ns}
k2: {value: 0, u: 0}                                    # a resistor falls by this times ω²
k3: {value: 0, u: 0}

trimmer_scale: {value: 0, half_width: 1e-4}
R1_scale: {value: 0, half_width: 1e-3}
frequency: {value: 1000 Hz, half_width: 0.2 Hz}
balancing: 1.2 fF                                       # standard deviation of the operator's null
