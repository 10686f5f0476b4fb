# The simulated bench in coil_constant.py. It draws each value from its spread.
# The coil, the resistor and the model's inputs follow a configuration, and simulation.values replaces any of them.
k: {value: 2.003417 mT/A, u: 0}
ratio_1: {value: 1.00003, u: 0}
ratio_2: {value: 1.00251, u: 0}
axial: {value: 18 µT, half_width: 2 µT}
transverse: {value: 2 µT, half_width: 1 µT}
R: {value: 1.0000124 ohm, u: 1.55 ppm}
emf: {value: 0, half_width: 2 µV}
gain: {value: 0, U: 4e-6, k: 2}
timebase: {value: 0, half_width: 1e-7}
turn_area: {value: 0.08 m^2, U: 0.05 %, k: 2}
ac_gain: {value: 0, half_width: 3e-4}
