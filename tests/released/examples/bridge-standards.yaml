# The register of the bridge examples. The values are those of budgets in EURAMET.EM-S26, Annex D; the
# certificates are made up. A model takes an entry by its role under 'standards', with drift and temperature.

C-1nF:
  description: Standard capacitor, 1 nF, thermostatted
  certificate: {number: EX-2026-0501, issued_by: Example NMI, date: 2026-06-15, due: 2028-06-15}
  temperature: 23 °C
  values:
    C:
      frequency: 1 kHz
      value: 1000.02297 pF
      u: 0.2 fF
      dof: 50
      drift: {value: 0, half_width: 0.2 ppm/year}
      temperature_coefficient: {value: 0, u: 0}

R-10k-A:
  description: Ac resistor, 10 kΩ, thermostatted
  certificate: {number: EX-2026-0502, issued_by: Example NMI, date: 2026-06-15, due: 2028-06-15}
  temperature: 23 °C
  values:
    R: {value: 10003.7112 ohm, u: 10.2 mohm, drift: {value: 0, u: 0}, temperature_coefficient: {value: 0, u: 0}}

R-10k-B:
  description: Ac resistor, 10 kΩ, thermostatted
  certificate: {number: EX-2026-0503, issued_by: Example NMI, date: 2026-06-15, due: 2028-06-15}
  temperature: 23 °C
  values:
    R: {value: 10000.19915 ohm, u: 9.82 mohm, drift: {value: 0, u: 0}, temperature_coefficient: {value: 0, u: 0}}
