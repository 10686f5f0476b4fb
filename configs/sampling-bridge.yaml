# An inductor against a resistor, from the complex voltage ratio A + jB that a sampling bridge displays.
# The model and its figures follow METAS's budget in EURAMET.EM-S26, Annex D.13.
#
#   metrobench run sampling-bridge.yaml --sim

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
      Ls 1 kHz: {value: 100.0629 mH, U: 1.6 µH, k: 2}
    stability: {Ls: 3 µH}

settings:
  frequency: 1 kHz
  repeats: 4
  balances:
    main:
      do: Connect the inductor, and let the bridge finish a measurement.
      read:
        A: {between: [-0.2, -0.05], description: the ratio's real part}
        B: {between: [-1, -0.9], description: its imaginary part}

analysis:
  model: |
    Ls = -Rt*((B - e_B)/w + (A - e_A)*tau) + e_Zin + e_Kelvin - L_short
  results: {Ls: H}
  inputs:
    Rt: {value: 667.0335 ohm, u: 1.9 mohm, dof: 50, description: the reference resistor}
    tau: {value: 0.74 ns, u: 4 ns, dof: 50, description: its time constant}
    w: {value: 6283.146 rad/s, u: 0.006 rad/s, dof: 50, description: angular frequency}
    e_A: {value: 0, half_width: 3.21e-6, dof: 5, description: the digitiser's error in A}
    e_B: {value: 0, half_width: 7.56e-6, dof: 5, description: the digitiser's error in B}
    e_Zin: {value: 0 H, half_width: 0.372 µH, dof: 5, description: its input impedance}
    e_Kelvin: {value: 0 H, half_width: 0.0563 µH, dof: 5, reproducibility: true, description: the Kelvin balance}
    L_short: {value: 0 H, u: 0.3 µH, dof: 5, description: the short}

simulation:
  bench: sampling-bridge
