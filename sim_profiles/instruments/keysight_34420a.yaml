# Keysight 34420A, channel 1. nanovoltmeters.py computes the readings.
spec: "1.1"
devices:
  34420a:
    eom:
      GPIB INSTR: {q: "\n", r: "\n"}
    error:
      error_queue:
        - q: "SYST:ERR?"
          default: '+0,"No error"'
          command_error: '-113,"Undefined header"'
          range_error: '-222,"Data out of range"'
    dialogues:
      - q: "*RST"
      - q: "SYST:REM"
      - q: "SENS:FUNC 'VOLT'"
      - q: "ROUT:TERM FRON1"
      - {q: "*IDN?", r: "HEWLETT-PACKARD,34420A,0,SIMULATED"}
    properties:
      reading:
        default: 9.9e37
        getter: {q: "READ?", r: "{:+.8E}"}
        specs: {type: float}
      range:
        default: 10
        getter: {q: "SENS:VOLT:RANG?", r: "{:+.8E}"}
        setter: {q: "SENS:VOLT:RANG {}"}
        specs: {type: float, valid: [0.001, 0.01, 0.1, 1, 10, 100]}
      nplc:
        default: 10
        getter: {q: "SENS:VOLT:DC:NPLC?", r: "{:+.8E}"}
        setter: {q: "SENS:VOLT:DC:NPLC {}"}
        specs: {type: float, valid: [0.02, 0.2, 1, 2, 10, 20, 100, 200]}
      filter:
        default: "0"
        getter: {q: "INP:FILT:STAT?", r: "{}"}
        setter: {q: "INP:FILT:STAT {}"}
        specs: {type: str, valid: ["0", "1", "OFF", "ON"]}
      null:
        default: "0"
        getter: {q: "SENS:VOLT:DC:NULL:STAT?", r: "{}"}
        setter: {q: "SENS:VOLT:DC:NULL:STAT {}"}
        specs: {type: str, valid: ["0", "1", "OFF", "ON"]}
      null_value:
        default: 0
        getter: {q: "SENS:VOLT:DC:NULL:VAL?", r: "{:+.8E}"}
        setter: {q: "SENS:VOLT:DC:NULL:VAL {}"}
        specs: {type: float}
      scaling:
        default: "0"
        getter: {q: "CALC:STAT?", r: "{}"}
        setter: {q: "CALC:STAT {}"}
        specs: {type: str, valid: ["0", "1", "OFF", "ON"]}
      gain:
        default: 1
        getter: {q: "CALC:SCAL:GAIN?", r: "{:+.8E}"}
        setter: {q: "CALC:SCAL:GAIN {}"}
        specs: {type: float}
resources:
  GPIB0::22::INSTR: {device: 34420a}
