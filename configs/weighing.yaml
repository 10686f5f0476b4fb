# A register for susceptometer weighings. Every entry is an example: enter your own.

Susceptometer-1:
  description: Susceptometer, on an ultra-microbalance
  properties:
    height: {value: 20.0 mm, u: 0.08 mm}              # the magnet's centre to the bridge's top, without gauge blocks
    gauge_blocks: {u: 2 µm}                           # of a stack
    gravity: {value: 9.8100 m/s^2, half_width: 0.0005 m/s^2}
    ambient_field: {value: +40 µT, half_width: 3 µT}  # vertical, positive DOWNWARD, as in the north
    pair_distance: {value: 100.0 mm, u: 0.1 mm}       # between two magnets' centres, for the three-magnet method

Magnet-A:
  description: NdFeB cylinder, north pole marked
  certificate: {number: EX-2026-0811, issued_by: Example Lab, date: 2026-08-11, due: 2028-08-11}
  properties:
    moment: {value: 0.0900 A*m^2, u: 0.0004 A*m^2}
    diameter: 5 mm                                    # without these three, the budget has a term for the shape
    length: 5 mm
    dimensions: {half_width: 0.05 mm}

Chi-standard:
  description: Susceptibility standard
  certificate: {number: EX-2025-0214, issued_by: Example NMI, date: 2025-02-14, due: 2030-02-14}
  properties:
    susceptibility: {value: 0.00135, u: 0.00002}
    polarization: {value: +0.03 µT, u: 0.005 µT}      # upright, positive downward. It shows mislabelled poles
    diameter: 60 mm
    height: 25 mm
    dimensions: {half_width: 0.02 mm}

Check-cylinder:
  description: Check standard, stainless steel, top face marked
  properties:                                         # the means of its earlier runs; u includes their scatter
    susceptibility: {value: 0.00520, u: 0.00005}
    polarization: {value: +0.15 µT, u: 0.005 µT}
    diameter: 40 mm
    height: 30 mm
    dimensions: {half_width: 0.02 mm}
