# A 100 mH inductor on a Maxwell-Wien bridge, with a main and a zero-substitution balance.
# The model and its figures follow PTB's budget in EURAMET.EM-S26, Annex D.3.
#
#   metrobench run maxwell-wien.yaml --sim

procedure: bridge
lab: Example Lab
register: bridge-standards.yaml

artefact:
  name: L-100mH-T
  description: Standard inductor, 100 mH, thermostatted
  # What is known beforehand. The result is checked against it, and it does not enter the result.
  expected:
    Ls: {value: 100 mH, half_width: 0.1 %}      # the maker's tolerance
  last_result:
    date: 2026-06-09
    values:
      Ls 1 kHz: {value: 100.04098 mH, U: 0.38 µH, k: 2}
    stability: {Ls: 0.5 µH}                     # the most that it has changed in half a year

standards:                      # each role is a symbol of the model
  C1: C-1nF
  R2: R-10k-A
  R3: R-10k-B

instruments:
  counter: {driver: hp-53131a, address: "GPIB0::3::INSTR"}
  ambient: {driver: fluke-1620a, address: "ASRL1::INSTR"}

settings:
  frequency: 1 kHz
  repeats: 6
  balances:                     # in the order of work
    main:
      do: Connect the inductor and C1. Null the detector with the trimmer and R1.
      read:                     # a dial, unless an instrument is named
        c1A: {between: [0.5 pF, 1.5 pF], description: the trimmer}
        r1: {between: [1.1 Mohm, 1.3 Mohm], description: the setting of R1}
        f: {between: [999 Hz, 1001 Hz], instrument: counter}
    zero:
      do: Remove C1, and put the substitution coil in the inductor's place. Null the detector, leaving R1 alone.
      read:
        c1A0: {between: [0.5 pF, 1.5 pF], description: the trimmer}

analysis:
  model: |
    w = 2*pi*f
    P = R2*R3
    C1H = C1 + c1A*(1 + e_C)
    C10 = c1A0*(1 + e_C)
    R1 = r1*(1 + e_R1)
    resistors = w^2*P*C1*(k2 + k3 - tau2*tau3)
    terminals = w^2*P^2*(C4H*C1H^2 - C40*C10^2) - (C4H - C40)*P^2/R1^2
    Ls = (C1H - C10)*P + L0 - resistors - terminals + d_temp
  results: {Ls: H}
  inputs:
    L0: {value: 3.812 µH, u: 0.015 µH, description: the substitution coil}
    C4H: {value: 0.2 pF, half_width: 0.01 pF, description: "across the inductor's terminals, main balance"}
    C40: {value: 0.1 pF, half_width: 0.01 pF, description: "the same, zero balance"}
    tau2: {value: 0.6 ns, half_width: 3.5 ns, description: time constant of R2}
    tau3: {value: 0.6 ns, half_width: 3.5 ns, description: time constant of R3}
    k2: {value: 1e-16 s^2, half_width: 1e-16 s^2, description: frequency dependence of R2}
    k3: {value: 1e-16 s^2, half_width: 1e-16 s^2, description: frequency dependence of R3}
    e_C: {value: 0, half_width: 1e-4, description: scale of the trimmer}
    e_R1: {value: 0, half_width: 1e-3, description: scale of R1}
    d_temp: {value: 0 H, half_width: 3 nH, description: the inductor's thermostat}
  correlations:
    - [R2_cert, R3_cert, 0.5]   # calibrated against one reference
    - [tau2, tau3, 0.5]
    - [C4H, C40, 1]

simulation:
  bench: maxwell-wien
