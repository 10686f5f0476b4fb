# The pyvisa-sim device that every contender queries.
spec: "1.1"
devices:
  meter:
    eom:
      GPIB INSTR: {q: "\n", r: "\n"}
    dialogues:
      - {q: "*IDN?", r: "Maker,METER,1,1"}
      - {q: "SYST:ERR?", r: '+0,"No error"'}
      - {q: "READ?", r: "+1.00001234E+00"}
resources:
  GPIB0::22::INSTR: {device: meter}
