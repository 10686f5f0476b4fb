# Susceptibility and polarisation of a 1 kg knob weight, with the height from a susceptibility standard.
#
#   metrobench check susceptometer.yaml --sim
#   metrobench run susceptometer.yaml --sim      leave out --sim at the real bench

procedure: susceptometer
lab: Example Lab
register: weighing.yaml         # from this file's folder

artefact:
  name: 1 kg OIML
  description: Knob weight, stainless steel
  properties:
    class: E2                   # sets the strongest field that it may be put in
    nominal: 1 kg
    diameter: 47.96 mm
    height: 57.68 mm            # of the body
    knob: {top: 80.13 mm, diameter: 43.03 mm, neck: 27.50 mm}
    recess: {depth: 0.96 mm, diameter: 36.85 mm, inner_diameter: 26.80 mm}
    dimensions: {half_width: 0.02 mm}
    density: {value: 7950 kg/m^3, half_width: 140 kg/m^3}
  last_result:                  # from its last certificate
    date: 2025-12-09
    values:
      susceptibility: {value: 0.00396, U: 0.00023, k: 2}
      polarization: {value: -0.06 µT, U: 0.03 µT, k: 2}
    stability: {susceptibility: 0.00005, polarization: 0.1 µT}    # the most that each may have changed since

standards:                      # entries of the register
  susceptometer: Susceptometer-1
  magnet: Magnet-A
  standard: Chi-standard
  check_standard: Check-cylinder    # optional. It is weighed before the weight, on the same gauge blocks

instruments:
  balance: {driver: mettler-mt-sics, address: "ASRL1::INSTR"}    # or COM3, or /dev/ttyUSB0
  ambient: {driver: vaisala-ptu300, address: "ASRL2::INSTR"}    # optional

ambient:                        # outside these limits, readings and results are flagged
  temperature: {nominal: 20 °C, tolerance: 1 K}
  humidity: {nominal: 50 %, tolerance: 10 %}

settings:
  height_from: standard         # or register
  standard_blocks: 7 mm         # under the bridge, for the standard
  gauge_blocks: 7 mm            # and for the weight
  repeats: 5                    # of off, on, off, with each pole down

analysis:                       # 'metrobench analyze --set' can change these afterwards
  balance: {half_width: 0.2 µg} # of each change, beyond its scatter
  reproducibility:              # from your own repeated runs
    susceptibility: {u: 0.00008}
    polarization: {u: 0.01 µT}
  # The built-in class limits are from memory. Check them, and correct any like this:
  # classes: {E2: {field: 800 A/m, polarization: 8 µT, susceptibility: 0.07}}
  # Each verdict says that they are not checked, until you name what you checked them against:
  # limits_checked_against: OIML R 111-1:2004
