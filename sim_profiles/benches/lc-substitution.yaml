# Three 100 mH inductors. Each seed draws every value from its spread, and the example's register and budget
# state the same spreads. A configuration changes any of these under simulation.values.
start: 2026-12-14

room: {temperature: 23.2 °C, temperature_swing: 0.15 K, humidity: 44 %, humidity_swing: 2 %, period: 25 min}

reference:
  date: 2026-06-15
  temperature: 23 °C
  main:
    value: 100.0580 mH
    U: 2.1 µH
    k: 2
    drift: {value: 0.8 µH/year, half_width: 0.6 µH/year}
    temperature_coefficient: {value: 30 ppm/K, half_width: 3 ppm/K}
    offsets:
      irreversible_change: {value: 0, half_width: 0.2 µH}
    repeatability: 0.5 µH
  loss:
    value: 83.412 ohm
    U: 0.020 ohm
    k: 2
    drift: {value: 0, half_width: 0.005 ohm/year}
    temperature_coefficient: {value: 0.38 %/K, half_width: 0.02 %/K}
    repeatability: 1 mohm
  above_air: {half_width: 0.5 K}
  sensor: {type: pt100, resistance: 100.012 ohm, error: {U: 0.06 K, k: 2}}

artefact:
  date: 2026-12-14
  temperature: 23 °C
  main:
    value: 100.05579 mH
    u: 0
    temperature_coefficient: {value: 3.1 µH/K, half_width: 0.3 µH/K}
    offsets:
      connection: {value: 0, half_width: 0.15 µH}
      resolution: {value: 0, half_width: 0.03 µH, distribution: triangular}
    repeatability: 0.5 µH
  loss:
    value: 82.9 ohm
    u: 0
    temperature_coefficient: {value: 0.315 ohm/K, half_width: 0.015 ohm/K}
    offsets:
      connection: {value: 0, half_width: 2 mohm}
    repeatability: 1 mohm
  above_air: {half_width: 0.5 K}
  sensor: {type: ntc, resistance: 10 kohm, beta: 3950 K, error: {half_width: 0.07 K}}

check:                          # connected only if the configuration has standards.check
  date: 2026-06-15
  temperature: 23 °C
  main:
    value: 99.9714 mH
    U: 2.1 µH
    k: 2
    drift: {value: 0, half_width: 1 µH/year}
    temperature_coefficient: {value: 30 ppm/K, half_width: 3 ppm/K}
    offsets:
      connection: {value: 0, half_width: 0.15 µH}
    repeatability: 0.5 µH
  loss:
    value: 81.655 ohm
    U: 0.020 ohm
    k: 2
    temperature_coefficient: {value: 0.38 %/K, half_width: 0.02 %/K}
    repeatability: 1 mohm
  above_air: {half_width: 0.5 K}
  sensor: {type: pt100, resistance: 100 ohm, error: {U: 0.06 K, k: 2}}

leads:
  inductance: 0.3 µH
  resistance: 4 mohm
  capacitance: 35 pF
  moved_inductance: {half_width: 0.02 µH}
  moved_capacitance: {half_width: 0.2 pF}

meter:
  gain: {half_width: 300 ppm}
  phase: {half_width: 100 ppm}
  linearity: {half_width: 500 ppm}
  drift: {value: 10 ppm/hour, half_width: 5 ppm/hour}
  noise: 6 ppm
  noise_floor: 0.05 mohm
  wander: 4 ppm
  wander_time: 60 s
