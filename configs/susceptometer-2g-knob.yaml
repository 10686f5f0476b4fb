# A 2 g knob weight, on a balance that is read by eye. susceptometer.yaml explains the keys.
#
#   metrobench check susceptometer-2g-knob.yaml --sim
#   metrobench run susceptometer-2g-knob.yaml --sim      leave out --sim at the real bench

procedure: susceptometer
lab: Example Lab
register: weighing.yaml         # from this file's folder

artefact:
  name: 2 g OIML
  description: Knob weight, stainless steel
  properties:
    class: E1
    nominal: 2 g
    diameter: 5.90 mm
    height: 7.62 mm
    knob: {top: 10.78 mm, diameter: 5.38 mm, neck: 3.00 mm}
    recess: {depth: 0.15 mm, diameter: 3.90 mm, inner_diameter: 2.30 mm}
    dimensions: {half_width: 0.02 mm}
    density: {value: 7950 kg/m^3, half_width: 140 kg/m^3}
  expected:                     # a new weight: what its maker says of this steel
    susceptibility: {value: 0.004, half_width: 0.001}

standards:                      # entries of the register
  susceptometer: Susceptometer-1
  magnet: Magnet-A
  check_standard: Check-cylinder

instruments:
  # With no balance here, the operator types each reading.
  ambient: {driver: vaisala-ptu300, address: "ASRL2::INSTR"}    # optional

ambient:                        # outside these limits, readings and results are flagged
  temperature: {nominal: 20 °C, tolerance: 1 K}
  humidity: {nominal: 50 %, tolerance: 10 %}

settings:
  gauge_blocks: 0 mm
  repeats: 5                    # of off, on, off, with each pole down
  least_change: 0.5 µg          # so small a weight differs by little between the poles

analysis:                       # 'metrobench analyze --set' can change these afterwards
  balance: {half_width: 0.2 µg} # of each change, beyond its scatter
  reproducibility:              # from your own repeated runs
    susceptibility: {u: 0.00008}
    polarization: {u: 0.01 µT}

simulation:                     # what is truly on the simulated bench. Remove it to rehearse your own weight
  values:
    weight:
      susceptibility: {value: 0.00353}
      polarization: 0.078 µT
      diameter: 5.90 mm
      height: 7.62 mm
      knob_top: 10.78 mm
      knob_diameters: [3.00 mm, 5.38 mm]
      recess_depth: 0.15 mm
      recess_diameters: [2.30 mm, 3.90 mm]
