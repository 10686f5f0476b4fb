procedure: bath
plugins: bath.py
lab: Example Lab
artefact: {name: Bath-1}
instruments:
  Bath:
    driver: test-bath
    address: "GPIB0::1::INSTR"
    options: {fluid: <i>oil</i>}
settings:
  set_points: [20 °C, 25 °C, 30 °C, 35 °C, 40 °C, 45 °C, 50 °C, 55.0125 °C]
  heater_current: 1.23456789012 mA
  probe: "0012.50"
  remark: <script>alert(1)</script>
