# A resistance from voltage, current and phase, observed together five times: example H.2 of the GUM
# (JCGM 100:2008), which gives R = 127.732 Ω with u = 0.071 Ω.

name: Resistance from simultaneous readings
model: |
  R = V/I*cos(phi)
unit: ohm

inputs:
  V: {unit: V, readings: [5.007, 4.994, 5.005, 4.990, 4.999]}
  I: {unit: mA, readings: [19.663, 19.639, 19.640, 19.685, 19.678]}
  phi: {unit: rad, readings: [1.0456, 1.0438, 1.0468, 1.0428, 1.0433]}

groups:                         # one sample: their correlations follow from the readings
  - [V, I, phi]
