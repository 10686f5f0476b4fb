# A 100 mH inductor from capacitance and frequency, at parallel resonance.
# The model and its half-widths follow DANIAmet's budget in EURAMET.EM-S26, Annex D.2.
#
#   metrobench run lc-resonance.yaml --sim

procedure: lc-resonance
lab: Example Lab

artefact:
  name: L-100mH-X
  description: Standard inductor, 100 mH
  temperature: 23 °C            # results are corrected to this
  temperature_coefficients:
    Ls: {value: 3.1 µH/K, half_width: 0.3 µH/K}
    Rs: {value: 0.315 ohm/K, half_width: 0.015 ohm/K}
  sensor: {type: pt100, R0: 100 ohm, uncertainty: {half_width: 0.1 K}}
  # What is known beforehand. The results are checked against it, and it enters none of them.
  expected:
    Ls: {value: 100 mH, half_width: 0.1 %}      # the maker's tolerance
  last_result:
    date: 2025-12-08
    values:
      Ls 1 kHz: {value: 100.0551 mH, U: 2.4 µH, k: 2}
      Rs 1 kHz: {value: 82.91 ohm, U: 0.04 ohm, k: 2}
    stability: {Ls: 3 µH, Rs: 0.02 ohm}         # the most that it has changed in a year

instruments:
  detector:
    driver: keysight-e4980a     # or hp-4284a, genrad-1693, or quadtech-7600 with speed: medium
    address: GPIB0::17::INSTR
  counter:                      # on the detector's signal
    driver: hp-53131a
    address: GPIB0::3::INSTR
  capacitance_bridge:
    driver: andeen-hagerling-2500a
    address: GPIB0::28::INSTR
    options: {model: 2500A}
  artefact_thermometer:         # optional, like the next
    driver: keysight-3458a
    address: GPIB0::22::INSTR
  ambient:
    driver: fluke-1620a
    address: ASRL1::INSTR

ambient:
  temperature: {nominal: 23 °C, tolerance: 1 K}
  humidity: {nominal: 45 %, tolerance: 10 %}

settings:
  frequency: 1 kHz
  nominal: 100 mH
  voltage: 0.63 V               # 1 mA in the inductor
  null_within: 20 ppm           # of the capacitance; what is left is measured, and enters the model
  repeats: 7

analysis:
  # The readings are Cr, Gc (bridge), f (counter), Cp, Gr (detector) and Cp0, G0 (its open leads).
  # Cpz and Crz are the capacitor at zero, on the detector and on the bridge.
  model: |
    w = 2*pi*(f + d_f)
    C_ground = Cpz - Cp0 - Crz + d_Cz
    C = Cr + d_Cr + C_ground + d_leadC - (Cp - Cp0 + d_Cp)
    G = Gr - G0 + d_Gr - (Gc + d_Gc)
    Ls = C/(w^2*C^2 + G^2) + d_leadL + d_ext + d_hum
    Rs = G/(w^2*C^2 + G^2) + d_leadR
  results: {Ls: H, Rs: ohm}
  inputs:
    d_f: {value: 0 Hz, U: 1 mHz, k: 2, description: "counter: timebase"}
    d_Cr: {value: 0 F, U: 5 pF, k: 2, description: "bridge: calibration"}
    d_Gc: {value: 0 S, half_width: 50 nS, description: "bridge: conductance"}
    d_Cp: {value: 0 F, half_width: 1 pF, description: "detector: phase error"}
    d_Gr: {value: 0 S, half_width: 200 nS, description: "detector: gain"}
    d_Cz: {value: 0 F, half_width: 0.5 pF, description: "detector: the capacitor at zero"}
    d_leadC: {value: 0 F, half_width: 2.5 pF, reproducibility: true, description: "leads: capacitance that comes with the inductor"}
    d_leadL: {value: 0 H, half_width: 0.5 µH, description: "leads: inductance"}
    d_leadR: {value: 0 ohm, half_width: 5 mohm, description: "leads: resistance"}
    d_ext: {value: 0 H, half_width: 1 µH, description: nearby metal and fields}
    d_hum: {value: 0 H, half_width: 0.5 µH, reproducibility: true, description: humidity}

simulation:
  values:
    added_capacitance: {value: 45 pF}   # this decade capacitor's, to ground
