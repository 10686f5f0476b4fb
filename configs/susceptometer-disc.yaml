# A steel disc, far from the magnet as its class demands. susceptometer.yaml explains the keys.
#
#   metrobench check susceptometer-disc.yaml --sim
#   metrobench run susceptometer-disc.yaml --sim      leave out --sim at the real bench

procedure: susceptometer
lab: Example Lab
register: weighing.yaml         # from this file's folder

artefact:
  name: disc
  description: Disc, stainless steel
  properties:
    class: F1
    nominal: 633 g
    diameter: 63.58 mm
    height: 24.92 mm
    dimensions: {half_width: 0.02 mm}
    density: {value: 7950 kg/m^3, half_width: 140 kg/m^3}
  last_result:                  # from its last certificate
    date: 2025-12-09
    values:
      susceptibility: {value: 0.087, U: 0.004, k: 2}
      polarization: {value: -11.6 µT, U: 1.6 µT, k: 2}
    stability: {susceptibility: 0.001, polarization: 2 µT}    # the most that each may have changed since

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
  gauge_blocks: 23 mm
  repeats: 5                    # of off, on, off, with each pole down

analysis:                       # 'metrobench analyze --set' can change these afterwards
  balance: {half_width: 0.2 µg} # of each change, beyond its scatter
  reproducibility:              # from your own repeated runs
    susceptibility: {u: 0.0015}
    polarization: {u: 0.8 µT}

simulation:                     # what is truly on the simulated bench. Remove it to rehearse your own weight
  values:
    weight:
      susceptibility: {value: 0.0864}
      polarization: -12 µT
      diameter: 63.58 mm
      height: 24.92 mm
      knob_top: 0 mm
      recess_depth: 0 mm
    reproducibility: {susceptibility: {u: 0.0015}, polarization: {u: 0.8 µT}}
