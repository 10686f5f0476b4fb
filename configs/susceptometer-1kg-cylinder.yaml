# A 1 kg cylinder, with the height measured directly. susceptometer.yaml explains the keys.
#
#   metrobench check susceptometer-1kg-cylinder.yaml --sim
#   metrobench run susceptometer-1kg-cylinder.yaml --sim      leave out --sim at the real bench

procedure: susceptometer
lab: Example Lab
register: weighing.yaml         # from this file's folder

artefact:
  name: 1 kg
  description: Cylinder, stainless steel
  properties:
    class: E2
    nominal: 1 kg
    diameter: 47.90 mm
    height: 69.89 mm
    recess: {depth: 1.01 mm, diameter: 36.60 mm, inner_diameter: 26.80 mm}
    dimensions: {half_width: 0.02 mm}
    density: {value: 7950 kg/m^3, half_width: 140 kg/m^3}
  last_result:                  # from its last certificate
    date: 2025-12-09
    values:
      susceptibility: {value: 0.00386, U: 0.00022, k: 2}
      polarization: {value: 0.11 µT, U: 0.03 µT, k: 2}
    stability: {susceptibility: 0.00005, polarization: 0.1 µT}    # the most that each may have changed since

standards:                      # entries of the register
  susceptometer: Susceptometer-1
  magnet: Magnet-A
  check_standard: Check-cylinder

instruments:
  balance: {driver: sartorius-sbi, address: "ASRL1::INSTR"}      # or COM3, or /dev/ttyUSB0
  ambient: {driver: vaisala-ptu300, address: "ASRL2::INSTR"}    # optional

ambient:                        # outside these limits, readings and results are flagged
  temperature: {nominal: 20 °C, tolerance: 1 K}
  humidity: {nominal: 50 %, tolerance: 10 %}

settings:
  gauge_blocks: 7 mm
  repeats: 5                    # of off, on, off, with each pole down

analysis:                       # 'metrobench analyze --set' can change these afterwards
  balance: {half_width: 0.2 µg} # of each change, beyond its scatter
  reproducibility:              # from your own repeated runs
    susceptibility: {u: 0.00008}
    polarization: {u: 0.01 µT}

simulation:                     # what is truly on the simulated bench. Remove it to rehearse your own weight
  values:
    weight:
      susceptibility: {value: 0.00391}
      polarization: 0.12 µT
      diameter: 47.90 mm
      height: 69.89 mm
      knob_top: 0 mm
      recess_depth: 1.01 mm
      recess_diameters: [26.80 mm, 36.60 mm]
    balance: {unit: mg}
