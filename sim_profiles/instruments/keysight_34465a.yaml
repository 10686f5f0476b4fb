# Keysight 34465A, as a four-wire ohmmeter. keysight_34465a.py computes the readings.
spec: "1.1"
devices:
  34465a:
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
      - q: "TRIG:SOUR IMM"
      - q: "ABOR"
    properties:
      serial:
        default: MY54000000
        getter: {q: "*IDN?", r: "Keysight Technologies,34465A,{},SIMULATED"}
      reading:
        default: "+9.90000000E+37"
        getter: {q: "READ?", r: "{}"}
      function:
        default: '"VOLT"'
        getter: {q: "SENS:FUNC?", r: "{}"}
        setter: {q: "SENS:FUNC {}"}
        specs: {type: str, valid: ['"VOLT"', '"FRES"']}
      range:
        default: 1000
        getter: {q: "SENS:FRES:RANG?", r: "{:+.8E}"}
        setter: {q: "SENS:FRES:RANG {}"}
        specs: {type: float, valid: [100, 1000, 10000, 100000, 1000000]}
      nplc:
        default: 10
        getter: {q: "SENS:FRES:NPLC?", r: "{:+.8E}"}
        setter: {q: "SENS:FRES:NPLC {}"}
        specs: {type: float, valid: [0.02, 0.06, 0.2, 1, 10, 100]}
      offset_compensation:
        default: "0"
        getter: {q: "SENS:FRES:OCOM?", r: "{}"}
        setter: {q: "SENS:FRES:OCOM {}"}
        specs: {type: str, valid: ["0", "1", "OFF", "ON"]}
      low_power:
        default: "0"
        getter: {q: "SENS:FRES:POW:LIM?", r: "{}"}
        setter: {q: "SENS:FRES:POW:LIM {}"}
        specs: {type: str, valid: ["0", "1", "OFF", "ON"]}
      null_on:
        default: "0"
        getter: {q: "SENS:FRES:NULL:STAT?", r: "{}"}
        setter: {q: "SENS:FRES:NULL:STAT {}"}
        specs: {type: str, valid: ["0", "1", "OFF", "ON"]}
      null_value:
        default: 0
        getter: {q: "SENS:FRES:NULL:VAL?", r: "{:+.8E}"}
        setter: {q: "SENS:FRES:NULL:VAL {}"}
        specs: {type: float}
      scaling:
        default: "0"
        getter: {q: "CALC:SCAL:STAT?", r: "{}"}
        setter: {q: "CALC:SCAL:STAT {}"}
        specs: {type: str, valid: ["0", "1", "OFF", "ON"]}
      gain:
        default: 1
        getter: {q: "CALC:SCAL:GAIN?", r: "{:+.8E}"}
        setter: {q: "CALC:SCAL:GAIN {}"}
        specs: {type: float}
      triggers:
        default: 1
        getter: {q: "TRIG:COUN?", r: "{:+d}"}
        setter: {q: "TRIG:COUN {}"}
        specs: {type: int, min: 1, max: 1000}
      samples:
        default: 1
        getter: {q: "SAMP:COUN?", r: "{:+d}"}
        setter: {q: "SAMP:COUN {}"}
        specs: {type: int, min: 1, max: 1000}
resources:
  GPIB0::22::INSTR: {device: 34465a}
