# A 1 nF capacitor at 1 kHz and 1 V, by the procedure of lc-substitution.yaml, which explains the keys.

procedure: lc-substitution
lab: Example Lab
register: equipment.yaml

artefact:
  name: C-1nF-X
  description: Standard capacitor, 1 nF, mica
  serial: 000962
  temperature: 23 °C
  temperature_coefficients:
    Cp: {value: 20 ppm/K, half_width: 5 ppm/K}
    D: {value: 0, u: 0}
  expected:
    Cp: {value: 1 nF, half_width: 0.05 %}
    D: {value: 150e-6, half_width: 150e-6}
  last_result:
    date: 2025-11-24
    values:
      Cp 1 kHz: {value: 999.866 pF, U: 0.014 pF, k: 2}
      D 1 kHz: {value: 90e-6, U: 7e-6, k: 2}
    stability: {Cp: 20 ppm, D: 10e-6}

standards:
  reference: C-1nF-ref
  check: Check-capacitor          # measured before the artefact, and held against its own certificate

instruments:
  meter: {driver: keysight-e4980a, address: "GPIB0::17::INSTR", equipment: LCR-1}
  ambient: {driver: fluke-1620a, address: "ASRL1::INSTR"}

ambient:
  temperature: {nominal: 23 °C, tolerance: 1 K}
  humidity: {nominal: 45 %, tolerance: 10 %}

settings:
  quantity: capacitance
  frequency: 1 kHz
  voltage: 1 V
  cycles: 6

analysis:
  linearity: 0.05 %
  connection: {Cp: 0.002 pF, D: 1e-6}
  leads: {inductance: 0.02 µH + 0.1 %, capacitance: 0.01 pF + 0.1 %}
  meter_accuracy: 0.05 %
  meter_phase: 0.2 mrad
  air_to_standard: 0.5 K        # half-width: none of the capacitors has a sensor

simulation:
  bench: c-substitution         # what --sim connects
