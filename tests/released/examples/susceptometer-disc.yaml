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

standards:                      # entries of the register
  susceptometer: Susceptometer-1
  magnet: Magnet-A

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

simulation:                     # what is truly on the simulated bench
  values:
    weight:
      susceptibility: {value: 0.0864}
      polarization: -12 µT
      diameter: 63.58 mm
      height: 24.92 mm
      knob_top: 0 mm
      recess_depth: 0 mm
    reproducibility: {susceptibility: {u: 0.0015}, polarization: {u: 0.8 µT}}
