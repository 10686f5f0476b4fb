# A 100 mH inductor at three frequencies, all read at each connection. lc-substitution.yaml explains the other keys.

procedure: lc-substitution
lab: Example Lab
register: equipment.yaml

artefact:
  name: L-100mH-Y
  description: Standard inductor, 100 mH
  serial: 005236
  temperature: 23 °C
  temperature_coefficients:
    Ls: {value: 31 ppm/K, half_width: 3 ppm/K}
    Rs: {value: 0.38 %/K, half_width: 0.02 %/K}
  sensor: {type: ntc, R25: 10 kohm, beta: 3950 K, uncertainty: {half_width: 0.07 K}}
  last_result:
    date: 2025-12-09
    values:
      Ls 100 Hz: {value: 100.0461 mH, U: 5.3 µH, k: 2}
      Rs 100 Hz: {value: 82.73 ohm, U: 0.04 ohm, k: 2}
      Ls 1 kHz: {value: 100.0644 mH, U: 2.4 µH, k: 2}
      Rs 1 kHz: {value: 82.80 ohm, U: 0.04 ohm, k: 2}
      Ls 10 kHz: {value: 101.903 mH, U: 14 µH, k: 2}
      Rs 10 kHz: {value: 89.81 ohm, U: 0.21 ohm, k: 2}
    stability: {Ls: 3 µH, Rs: 0.02 ohm}

standards:
  reference: L-sweep-A            # certified at each of the frequencies
  # second_reference: L-sweep-B   # the result is then the mean against both

instruments:
  meter: {driver: keysight-e4980a, address: "GPIB0::17::INSTR"}
  reference_thermometer: {driver: keysight-34465a, address: "GPIB0::22::INSTR"}
  # second_reference_thermometer: {driver: keysight-34465a, address: "GPIB0::24::INSTR"}
  artefact_thermometer: {driver: keysight-34465a, address: "GPIB0::23::INSTR"}
  ambient: {driver: fluke-1620a, address: "ASRL1::INSTR"}
  # switch:                     # a scanner in place of the operator
  #   driver: keysight-34970a
  #   address: GPIB0::9::INSTR
  #   options:
  #     channels:               # the relays that connect each position
  #       reference: [101, 102, 103, 104]
  #       artefact: [105, 106, 107, 108]
  #       short: [109, 110, 111, 112]
  #       open: [113, 114, 115, 116]

ambient:
  temperature: {nominal: 23 °C, tolerance: 1 K}
  humidity: {nominal: 45 %, tolerance: 10 %}

settings:
  quantity: inductance
  frequencies: [100 Hz, 1 kHz, 10 kHz]
  current: 0.2 mA               # or a list, with one for each frequency. At 10 kHz, 1 mA would need 6.4 V
  connection: two-terminal      # goes on record with the results
  cycles: 6
  readings: 3
  # zeros: each                 # a short and an open at each standard
  # early_stop: 10 %            # fewer cycles, where more would gain little

analysis:
  linearity: 0.05 %
  connection:                   # by quantity, or by point
    Ls: 0.15 µH
    Ls 10 kHz: 4 µH             # 0.1 pF across one of the standards
    Rs: 2 mohm
    Rs 10 kHz: 10 mohm
  leads: {inductance: 0.02 µH + 0.1 %, capacitance: 0.2 pF + 0.1 %}
  meter_accuracy: 0.05 %
  meter_phase: 0.2 mrad
