# A 100 mH inductor against a 10 mH standard, by the ratio of their settings on an Owen bridge.
# The model and its figures follow MKEH's budget in EURAMET.EM-S26, Annex D.4.
#
#   metrobench run owen.yaml --sim

procedure: bridge
lab: Example Lab

artefact:
  name: L-100mH-X
  description: Standard inductor, 100 mH
  expected:                     # this and the last result are made up. The result is checked against them
    Ls: {value: 100 mH, half_width: 0.25 %}
  last_result:
    date: 2025-12-08
    values:
      Ls 1 kHz: {value: 100.173 mH, U: 20 µH, k: 2}
    stability: {Ls: 5 µH}

settings:
  frequency: 1 kHz
  repeats: 9
  balances:
    standard:
      do: Connect the 10 mH standard. Null the detector.
      read:
        n_S: {between: [9.9 mH, 10.1 mH], description: the inductance dials}
    unknown:
      do: Connect the 100 mH inductor, on the same range. Null the detector.
      read:
        n_X: {between: [99 mH, 101 mH], description: the inductance dials}

analysis:
  model: |
    r = n_X/n_S
    Ls = (L_S + d_drift + d_rep + d_unbal + d_conn + tc*dT)*r
  results: {Ls: H}
  inputs:
    L_S: {value: 10.00117 mH, u: 0.1 µH, dof: 12, description: the standard}
    d_drift: {value: 0 H, half_width: 0.866025 µH, description: its drift}
    d_rep: {value: 0 H, u: 0.1 µH, dof: 9, reproducibility: true, description: its repeatability}
    d_unbal: {value: 0 H, half_width: 0.34641 µH, dof: 20, description: what the detector cannot see}
    d_conn: {value: 0 H, half_width: 0.103923 µH, dof: 19, reproducibility: true, description: connections}
    tc: {value: 0.05 µH/K, u: 0, description: the standard's temperature coefficient}
    dT: {value: 0 K, u: 0.25 K, description: its temperature above that of its certificate}

simulation:
  bench: owen
