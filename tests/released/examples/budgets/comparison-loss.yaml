# The comparison loss of a microwave power meter, where first order fails: example 9.4 of JCGM 101:2008.
# Every sensitivity is zero, and so is the first-order u. The exact result is 50 ppm, with u = 50 ppm.
#
#   metrobench budget comparison-loss.yaml --mc auto

name: Comparison loss of a power meter
model: |
  loss = x^2 + y^2
unit: ppm

inputs:
  x: {value: 0, u: 0.005, description: real part of the reflection coefficient}
  y: {value: 0, u: 0.005, description: imaginary part}
