spec: "1.1"
devices:
  meter:
    eom:
      GPIB INSTR: {q: "\n", r: "\n"}
    error:
      error_queue:
        - {q: "SYST:ERR?", default: '0,"No error"', command_error: '-100,"Command error"'}
    dialogues:
      - {q: "*IDN?", r: "OUR LAB,M1,1,SIMULATED"}
      - q: "IDLE"
      - q: "INIT"
    properties:
      range: {default: "1", setter: {q: "RANGE {}"}}
      U: {default: 0, getter: {q: "VOLT?", r: "{:.7f}"}, specs: {type: float}}
      R: {default: 0, getter: {q: "RES?", r: "{:.7f}"}, specs: {type: float}}
      f: {default: 0, getter: {q: "FREQ?", r: "{:.7f}"}, specs: {type: float}}
resources:
  GPIB0::1::INSTR: {device: meter}
