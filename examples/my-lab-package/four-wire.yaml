# A 100 Ω resistor against a 100 Ω standard, at 1 mA.
#
#   metrobench run four-wire.yaml --sim      leave out --sim at the real bench

procedure: four-wire
lab: My Lab
register: equipment.yaml

artefact:
  name: R-100-X
  description: Resistor, 100 Ω

standards:
  R_S: R-100-ref                # the model's R_S is this entry's value

instruments:
  source: {driver: fluke-5700a, address: "GPIB0::4::INSTR"}
  artefact_voltmeter: {driver: keysight-34420a, address: "GPIB0::22::INSTR"}
  standard_voltmeter: {driver: keysight-34420a, address: "GPIB0::23::INSTR"}

settings:
  repeats: 6
  voltage: 0.2 V
  settle: 10 s

analysis:
  model: R = R_S*(UX_pos - UX_neg)/(US_pos - US_neg)*(1 + e_X - e_S)
  results: {R: ohm}
  inputs:
    e_X: {value: 0, half_width: 2e-6, description: gain of the artefact's voltmeter}
    e_S: {value: 0, half_width: 2e-6, description: gain of the standard's voltmeter}

simulation:
  values:                       # the bench draws each from its spread
    R: {value: 100.0123 ohm, u: 0}
    R_S: {value: 99.99871 ohm, U: 2 ppm, k: 2}
    leads: {value: 0.3 ohm, half_width: 0.1 ohm}
    gain_X: {value: 0, half_width: 2e-6}
    gain_S: {value: 0, half_width: 2e-6}
    emf_X: {value: 8 µV, half_width: 2 µV}
    emf_S: {value: -3 µV, half_width: 2 µV}
    emf_drift_X: {value: 20 nV/s, half_width: 5 nV/s}
    emf_drift_S: {value: -10 nV/s, half_width: 5 nV/s}
