procedure: resistance
plugins: resistance.py
lab: My Lab
artefact: {name: R-100}
instruments:
  meter: {driver: keysight-34465a, address: "GPIB0::22::INSTR"}
analysis:
  model: R = reading*(1 + e)
  results: {R: ohm}
  inputs:
    e: {value: 0, u: 10e-6, description: the meter's gain}
simulation:
  values:
    R: {value: 100.02 ohm, u: 0}
    gain: {value: 0, u: 10e-6}
