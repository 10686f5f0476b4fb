# Two 100 mH inductors compared on a ratio transformer.
# The model and its figures follow IAI SL's budget in EURAMET.EM-S26, Annex D.6.
#
#   metrobench run ratio-transformer.yaml --sim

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
      Ls 1 kHz: {value: 100.052 mH, U: 12 µH, k: 2}
    stability: {Ls: 5 µH}

settings:
  frequency: 1 kHz
  repeats: 5
  balances:
    main:
      do: Connect the standard and the inductor afresh. Null the detector with the transformer and the loss control.
      read:
        s: {between: [0.49, 0.51], description: the transformer's setting}

analysis:
  model: |
    S = s + d_ratio + d_res
    Ls = (L_S + d_drift + tc*dT)*(1 - S)/S + d_par + d_wires
  results: {Ls: H}
  inputs:
    d_ratio: {value: 0, half_width: 1e-6, description: the transformer's error}
    d_res: {value: 0, half_width: 1e-7, description: its last dial}
    L_S: {value: 99.94 mH, U: 7 µH, k: 2, description: the standard}
    d_drift: {value: -3 µH, half_width: 5 µH, dof: 8, description: its drift}
    tc: {value: 3 µH/K, u: 0, description: its temperature coefficient}
    dT: {value: 0 K, half_width: 1 K, description: its temperature above that of its certificate}
    d_par: {value: 0 H, half_width: 6 µH, description: parasitic impedances}
    d_wires: {value: 0 H, half_width: 2 µH, reproducibility: true, description: wires}

simulation:
  bench: ratio-transformer
