procedure: own-meters
plugins: own_meters.py
lab: Our Lab
artefact: {name: Load-1}
instruments:
  voltmeter: {driver: own-voltmeter, address: "GPIB0::1::INSTR"}
  ohmmeter: {driver: own-ohmmeter, address: "GPIB0::2::INSTR"}
  counter: {driver: own-counter, address: "GPIB0::3::INSTR"}
settings: {repeats: 4, frequency: 50 Hz}
analysis:
  model: P = U^2/R*f*n/50
  results: {P: W}
simulation:
  values:
    U: {value: 5 V, u: 1 mV}
    R: {value: 50 ohm, u: 0}
    f: {value: 50 Hz, u: 0}
