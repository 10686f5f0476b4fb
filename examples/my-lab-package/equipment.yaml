# The equipment register. Its values are invented for the example.

R-100-ref:
  description: Standard resistor, 100 Ω, in an oil bath
  certificate: {number: EX-2026-0302, issued_by: Example NMI, date: 2026-06-15, due: 2028-06-15}
  temperature: 23 °C
  values:
    R:
      value: 99.99871 ohm
      U: 2 ppm
      k: 2
      drift: {value: 0, half_width: 0.5 ppm/year}
      temperature_coefficient: {value: 0, u: 0}
