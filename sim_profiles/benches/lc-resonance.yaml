# A 100 mH inductor and a decade capacitor. Each seed draws every value from its spread, and the example's
# budget states the same spreads. A configuration changes any of these under simulation.values.
start: 2026-12-14
each_day: [humidity, moved_capacitance]

room: {temperature: 23.2 °C, temperature_swing: 0.15 K, humidity: 44 %, humidity_swing: 2 %, period: 25 min}
sensor: {type: pt100, resistance: 100 ohm, error: {half_width: 0.1 K}}
above_air: {value: 0, half_width: 0.5 K}

Ls: {value: 100.05579 mH, u: 0}             # at 23 °C
Rs: {value: 82.9 ohm, u: 0}
Ls_slope: {value: 3.1 µH/K, half_width: 0.3 µH/K}
Rs_slope: {value: 0.315 ohm/K, half_width: 0.015 ohm/K}
repeatability: 0.75 µH                      # from one connection to the next
surroundings: {value: 0, half_width: 1 µH}
humidity: {value: 0, half_width: 0.5 µH}

lead_inductance: {value: 0, half_width: 0.5 µH}
lead_resistance: {value: 0, half_width: 5 mohm}
open_capacitance: {value: 12 pF, u: 0}      # there with the leads open too
added_capacitance: {value: 0, half_width: 2.5 pF}    # the capacitor's to ground, which the bridge does not see
moved_capacitance: {value: 0, half_width: 2.5 pF}    # there only with the inductor connected

decade_step: 1 pF
decade_zero: {value: 38 pF, half_width: 2 pF}        # with all dials at zero
decade_error: {value: 0, half_width: 0.002}
decade_loss: {value: 4.15e-4, u: 0}

source_error: {value: -6.3e-6, half_width: 5e-6}
detector_gain: {value: 0, half_width: 9.6e-4}
detector_phase: {value: 0, half_width: 3e-5}
timebase: {value: 0, U: 1e-6, k: 2}
bridge_gain: {value: 0, U: 2e-5, k: 2}
bridge_conductance: {value: 0, half_width: 50 nS}
