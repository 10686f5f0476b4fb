# The constant k = B/I of a field coil, by proton NMR, and k(f)/k from a search coil.
# Its driver, procedure, analysis and bench are all in coil_constant.py: the pattern for your own.
#
#   metrobench run coil-constant.yaml --sim --out coil.h5
#   metrobench analyze coil.h5 --plugin coil_constant.py --report coil.html

procedure: coil-constant
plugins: coil_constant.py
lab: Example Lab
register: equipment.yaml

artefact:
  name: Solenoid-1
  description: Single-layer solenoid, 2 mT/A

standards:
  R: R-1ohm                     # the model's R is this entry's value

instruments:
  source: {driver: current-calibrator, address: "GPIB0::4::INSTR", timeout: 45 s}
  voltmeter: {driver: keysight-3458a, address: "GPIB0::22::INSTR"}
  counter: {driver: keysight-53230a, address: "GPIB0::3::INSTR"}

settings:
  repeats: 6
  current: 1 A
  largest_voltage: 1.1 V
  nmr_frequency: 85 kHz
  settle: 20 s
  search_coil: [100 Hz, 1 kHz]  # optional; without it, remove the ratios from the model and the results

analysis:
  model: |
    I = (U_pos - U_neg)*(1 + e_U)/(2*R)
    B_pos = sqrt((f_pos*(1 + e_f)/gamma)^2 - B_t^2)
    B_neg = sqrt((f_neg*(1 + e_f)/gamma)^2 - B_t^2)
    k = (B_pos + B_neg)/(2*I)
    ratio_1 = U_1*(1 + e_ac)/(2*pi*f_1*NA*I_1)/k
    ratio_2 = U_2*(1 + e_ac)/(2*pi*f_2*NA*I_2)/k
  results: {k: T/A, ratio_1: "1", ratio_2: "1"}
  inputs:
    gamma: {value: 42.576385 MHz/T, u: 1 Hz/T, description: shielded proton}
    B_t: {value: 2 µT, half_width: 1 µT, description: "ambient field across the axis, which reversal leaves"}
    e_U: {value: 0, U: 4e-6, k: 2, description: voltmeter's gain}
    e_f: {value: 0, half_width: 1e-7, description: counter's timebase}
    NA: {value: 0.08 m^2, U: 0.05 %, k: 2, description: search coil's turn area}
    e_ac: {value: 0, half_width: 3e-4, description: ac current and voltage}

simulation:
  values:                       # the bench draws each from its spread. Remove them to rehearse your own coil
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
