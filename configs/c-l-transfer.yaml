# Inductance from a capacitor bank and a frequency, on a C-L comparator of constant K.
# The model and its figures follow UMTS's budget in EURAMET.EM-S26, Annex D.15.
#
#   metrobench run c-l-transfer.yaml --sim

procedure: bridge
lab: Example Lab

artefact:
  name: L-100mH-X
  description: Standard inductor, 100 mH
  expected:                     # this and the last result are made up. The result is checked against them
    Ls: {value: 100 mH, half_width: 0.1 %}
  last_result:
    date: 2025-12-08
    values:
      Ls 1 kHz: {value: 100.0531 mH, U: 2.1 µH, k: 2}
    stability: {Ls: 3 µH}

instruments:
  counter: {driver: keysight-53230a, address: "GPIB0::3::INSTR"}
  capacitance_bridge:
    driver: andeen-hagerling-2500a
    address: GPIB0::28::INSTR
    options: {model: 2700A}

settings:
  frequency: 1 kHz
  voltage: 1 V                  # the most that the capacitance bridge may apply
  repeats: 4
  balances:
    main:
      do: Connect the inductor and the capacitor bank to the comparator. Null the detector.
      read:
        f: {between: [999 Hz, 1001 Hz], instrument: counter}
        Ct:
          do: Connect the capacitor bank alone to the capacitance bridge.
          between: [199 nF, 201 nF]     # in siemens, this would read its conductance
          instrument: capacitance_bridge
          description: the capacitor bank

analysis:
  model: |
    C = Ct + d_bridge + d_bank + d_temp
    Ls = K/((2*pi*f)^2*C) + d_therm + d_rep
  results: {Ls: H}
  inputs:
    d_bridge: {value: 0 F, u: 1.6 pF, description: calibration of the capacitance bridge}
    d_bank: {value: 0 F, half_width: 0.173205 pF, description: connection of the bank}
    d_temp: {value: 0 F, u: 0.14 pF, description: its temperature}
    K: {value: 0.78991482, u: 4.74e-6, description: the comparator's constant}
    d_therm: {value: 0 H, half_width: 0.242487 µH, dof: 12, description: the inductor's thermostat}
    d_rep: {value: 0 H, u: 0.13 µH, dof: 8, reproducibility: true, description: reproducibility from day to day}

simulation:
  bench: c-l-transfer
