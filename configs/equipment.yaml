# The equipment register, which configurations share. Every entry here is an example: enter your own.
# A run copies the entries that it uses into its file, so a later edit never changes an old result.
#
# An uncertainty is one of:   u: ...   |   U: ... with k: ...   |   half_width: ... (rectangular)
# It has a unit, or is relative (ppm, %). Add dof where the certificate gives degrees of freedom.

L-100mH-ref:
  description: Standard inductor, 100 mH
  serial: 004217                # kept as typed, leading zeros included
  certificate:
    number: EX-2026-0412
    issued_by: Example NMI
    date: 2026-06-15
    due: 2028-06-15             # results after this day are flagged
  temperature: 23 °C            # at which the values hold
  values:
    Ls:
      frequency: 1 kHz          # for several frequencies, make Ls a list of such blocks
      value: 100.0580 mH
      U: 2.1 µH
      k: 2
      dof: 50
      drift: {value: 0.8 µH/year, half_width: 0.6 µH/year}
      temperature_coefficient: {value: 30 ppm/K, half_width: 3 ppm/K}
    Rs:
      frequency: 1 kHz
      value: 83.412 ohm
      U: 0.020 ohm
      k: 2
      drift: {value: 0, half_width: 0.005 ohm/year}
      temperature_coefficient: {value: 0.38 %/K, half_width: 0.02 %/K}
  sensor:                       # built into the standard
    type: pt100
    R0: 100.012 ohm
    uncertainty: {U: 0.06 K, k: 2}

Check-inductor:
  description: Standard inductor, 100 mH, kept as a check standard
  serial: 003902
  certificate: {number: EX-2026-0413, issued_by: Example NMI, date: 2026-06-15, due: 2028-06-15}
  temperature: 23 °C
  values:
    Ls:
      frequency: 1 kHz
      value: 99.9714 mH
      U: 2.1 µH
      k: 2
      drift: {value: 0, half_width: 1 µH/year}
      temperature_coefficient: {value: 30 ppm/K, half_width: 3 ppm/K}
    Rs:
      frequency: 1 kHz
      value: 81.655 ohm
      U: 0.020 ohm
      k: 2
      temperature_coefficient: {value: 0.38 %/K, half_width: 0.02 %/K}

L-sweep-A:
  description: Standard inductor, 100 mH, certified at three frequencies
  serial: 004388
  certificate: {number: EX-2026-0421, issued_by: Example NMI, date: 2026-06-15, due: 2028-06-15}
  temperature: 23 °C
  values:
    Ls:
      frequency: [100 Hz, 1 kHz, 10 kHz]
      value: [100.0142 mH, 100.0317 mH, 101.8120 mH]
      U: [5 µH, 2.1 µH, 12 µH]
      k: 2
      drift: {value: 0, half_width: 1 µH/year}
      temperature_coefficient: {value: 30 ppm/K, half_width: 3 ppm/K}
    Rs:
      frequency: [100 Hz, 1 kHz, 10 kHz]
      value: [82.104 ohm, 82.171 ohm, 88.93 ohm]
      U: [0.015 ohm, 0.020 ohm, 0.20 ohm]
      k: 2
      drift: {value: 0, half_width: 0.005 ohm/year}
      temperature_coefficient: {value: 0.38 %/K, half_width: 0.02 %/K}
  sensor: {type: pt100, R0: 100.008 ohm, uncertainty: {U: 0.06 K, k: 2}}
  properties: {connection: two-terminal}

L-sweep-B:
  description: Standard inductor, 100 mH, a second reference
  serial: 004391
  certificate: {number: EX-2026-0422, issued_by: Example NMI, date: 2026-06-15, due: 2028-06-15}
  temperature: 23 °C
  values:
    Ls:
      frequency: [100 Hz, 1 kHz, 10 kHz]
      value: [99.9630 mH, 99.9811 mH, 101.7954 mH]
      U: [5 µH, 2.1 µH, 12 µH]
      k: 2
      drift: {value: 0, half_width: 1 µH/year}
      temperature_coefficient: {value: 30 ppm/K, half_width: 3 ppm/K}
    Rs:
      frequency: [100 Hz, 1 kHz, 10 kHz]
      value: [83.017 ohm, 83.086 ohm, 90.02 ohm]
      U: [0.015 ohm, 0.020 ohm, 0.20 ohm]
      k: 2
      drift: {value: 0, half_width: 0.005 ohm/year}
      temperature_coefficient: {value: 0.38 %/K, half_width: 0.02 %/K}
  sensor: {type: pt100, R0: 99.994 ohm, uncertainty: {U: 0.06 K, k: 2}}
  properties: {connection: two-terminal}

C-1nF-ref:
  description: Standard capacitor, 1 nF, nitrogen dielectric
  serial: 001730
  certificate: {number: EX-2026-0188, issued_by: Example NMI, date: 2026-03-02, due: 2028-03-02}
  temperature: 23 °C
  values:
    Cp:
      frequency: 1 kHz
      value: 1000.0124 pF
      U: 5 ppm
      k: 2
      drift: {value: 0, half_width: 2 ppm/year}
      temperature_coefficient: {value: 2 ppm/K, half_width: 1 ppm/K}
    D:
      frequency: 1 kHz
      value: 4e-6
      U: 6e-6
      k: 2
      drift: {value: 0, u: 0}   # a zero that is stated is not flagged
      temperature_coefficient: {value: 0, u: 0}

Check-capacitor:
  description: Standard capacitor, 1 nF, nitrogen dielectric, kept as a check standard
  serial: 001644
  certificate: {number: EX-2026-0342, issued_by: Example NMI, date: 2026-05-11, due: 2028-05-11}
  temperature: 23 °C
  values:
    Cp:
      frequency: 1 kHz
      value: 999.9816 pF
      U: 5 ppm
      k: 2
      drift: {value: 0, half_width: 2 ppm/year}
      temperature_coefficient: {value: 2 ppm/K, half_width: 1 ppm/K}
    D: {frequency: 1 kHz, value: 6e-6, U: 6e-6, k: 2}

LCR-1:
  description: LCR meter
  manufacturer: Keysight
  model: E4980A
  serial: MY46000000            # a run stops if the instrument reports another
  certificate: {number: EX-2026-0077, issued_by: Example Lab, date: 2026-02-09, due: 2028-02-09}

R-1ohm:
  description: Standard resistor, 1 Ω, in an oil bath
  certificate: {number: EX-2026-0301, issued_by: Example NMI, date: 2026-06-15, due: 2028-06-15}
  temperature: 23 °C
  values:
    R:
      value: 1.0000124 ohm      # with no frequency, a model takes it at any
      U: 3 ppm
      k: 2
      drift: {value: 0, half_width: 1.4 ppm/year}
      temperature_coefficient: {value: 0, u: 0}
