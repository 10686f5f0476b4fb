# Three 1 nF capacitors. The keys are those of lc-substitution.yaml; the loss is the dissipation factor.
start: 2026-12-14

room: {temperature: 22.8 °C, temperature_swing: 0.15 K, humidity: 47 %, humidity_swing: 2 %, period: 25 min}

reference:
  date: 2026-03-02
  temperature: 23 °C
  main:
    value: 1000.0124 pF
    U: 5 ppm
    k: 2
    drift: {value: 0, half_width: 2 ppm/year}
    temperature_coefficient: {value: 2 ppm/K, half_width: 1 ppm/K}
    repeatability: 0.001 pF
  loss: {value: 4e-6, U: 6e-6, k: 2, repeatability: 0.5e-6}
  above_air: {half_width: 0.5 K}
  sensor: {type: pt100, resistance: 100 ohm, error: {U: 0.06 K, k: 2}}

artefact:
  date: 2026-12-14
  temperature: 23 °C
  main:
    value: 999.8731 pF
    u: 0
    temperature_coefficient: {value: 20 ppm/K, half_width: 5 ppm/K}
    offsets:
      connection: {value: 0, half_width: 0.002 pF}
    repeatability: 0.001 pF
  loss:
    value: 87e-6
    u: 0
    offsets:
      connection: {value: 0, half_width: 1e-6}
    repeatability: 0.5e-6
  above_air: {half_width: 0.5 K}
  sensor: {type: pt100, resistance: 100 ohm, error: {U: 0.06 K, k: 2}}

check:
  date: 2026-05-11
  temperature: 23 °C
  main:
    value: 999.9816 pF
    U: 5 ppm
    k: 2
    drift: {value: 0, half_width: 2 ppm/year}
    temperature_coefficient: {value: 2 ppm/K, half_width: 1 ppm/K}
    offsets:
      connection: {value: 0, half_width: 0.002 pF}
    repeatability: 0.001 pF
  loss:
    value: 6e-6
    U: 6e-6
    k: 2
    offsets:
      connection: {value: 0, half_width: 1e-6}
    repeatability: 0.5e-6
  above_air: {half_width: 0.5 K}
  sensor: {type: pt100, resistance: 100 ohm, error: {U: 0.06 K, k: 2}}

leads:
  inductance: 0.3 µH
  resistance: 4 mohm
  capacitance: 0.5 pF
  moved_inductance: {half_width: 0.02 µH}
  moved_capacitance: {half_width: 0.01 pF}

meter:
  gain: {half_width: 300 ppm}
  phase: {half_width: 100 ppm}
  linearity: {half_width: 500 ppm}
  drift: {value: 10 ppm/hour, half_width: 5 ppm/hour}
  noise: 6 ppm
  noise_floor: 0.05 mohm
  wander: 4 ppm
  wander_time: 60 s
