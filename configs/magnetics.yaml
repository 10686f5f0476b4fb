# A register of windings and power-loss testers. Every entry is an example: enter your own.
# A run stores raw data, so any of these can be corrected afterwards with 'metrobench analyze --set'.

Frame-25cm:
  description: Epstein frame, 25 cm, without a compensator
  properties:
    primary: 700
    secondary: 700
    secondary_resistance: 2.5 ohm
    mutual_inductance: {value: 210 µH, half_width: 1 %}   # empty, from earlier runs; it shows a wrong shunt

Frame-25cm-compensated:
  description: Epstein frame, 25 cm, with its air-flux compensator
  properties: {primary: 700, secondary: 700, secondary_resistance: 3 ohm}

Sheet-tester:
  description: Single sheet tester for 500 mm, with two yokes and without a compensator
  properties:
    primary: 400
    secondary: 400
    secondary_resistance: 6 ohm
    mutual_inductance: {value: 2.5 mH, half_width: 1 %}   # empty

Ring-windings:
  description: Windings of the ring
  properties:
    primary: 120
    secondary: 100
    secondary_resistance: 0.9 ohm
    area: {value: 230 mm^2, half_width: 30 mm^2}      # inside the secondary, for the air flux

Sampler:
  description: Digitiser with its probe and shunt
  certificate: {number: EX-2026-0731, issued_by: Example Lab, date: 2026-07-20, due: 2028-07-20}
  properties:
    voltage_gain: {value: 0, u: 0.08 %}               # a reading is (1 + gain) times the true value
    current_gain: {value: 0, u: 0.09 %}
    skew: {value: 0.8 µs, u: 0.1 µs}                  # the current's delay; a shunt's L/R counts as negative
    shunt: {value: 0.10002 ohm, u: 0.03 %}
    input_resistance: 10 Mohm                         # of all that is across the secondary
    # On top of the two gains. With a list of ranges, only those are used, each with its own gain:
    # voltage_ranges: [{range: 16 V, gain: {value: 0.02 %, u: 0.01 %}}, ...]
    range_spread: {half_width: 0.04 %}                # of any one range
    voltage_response:
      - {frequency: 1 Hz, gain: {value: 0, u: 0}}
      - {frequency: 100 Hz, gain: {value: 0, u: 0.001 %}}
      - {frequency: 400 Hz, gain: {value: -0.02 %, u: 0.01 %}}
      - {frequency: 1 kHz, gain: {value: -0.08 %, u: 0.03 %}}
      - {frequency: 3 kHz, gain: {value: -0.23 %, u: 0.08 %}}
      - {frequency: 10 kHz, gain: {value: -0.29 %, u: 0.1 %}}
    current_response:
      - {frequency: 1 Hz, gain: {value: 0, u: 0}}
      - {frequency: 100 Hz, gain: {value: 0, u: 0.001 %}}
      - {frequency: 400 Hz, gain: {value: 0.01 %, u: 0.01 %}}
      - {frequency: 1 kHz, gain: {value: 0.06 %, u: 0.03 %}}
      - {frequency: 3 kHz, gain: {value: 0.16 %, u: 0.08 %}}
      - {frequency: 10 kHz, gain: {value: 0.2 %, u: 0.1 %}}

Wattmeter:
  description: Power analyser
  certificate: {number: EX-2026-0733, issued_by: Example Lab, date: 2026-07-21, due: 2028-07-21}
  properties:
    voltage_gain: {value: 0, u: 0.1 %}
    current_gain: {value: 0, u: 0.15 %}
    skew: {value: 0, u: 0.3 µs}
    input_resistance: 2 Mohm
    range_spread: {half_width: 0.03 %}
