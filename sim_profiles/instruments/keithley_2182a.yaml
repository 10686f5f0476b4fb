# Keithley 2182A, channel 1. nanovoltmeters.py computes the readings.
spec: "1.1"
devices:
  2182a:
    eom:
      GPIB INSTR: {q: "\n", r: "\n"}
    error:
      error_queue:
        - q: ":SYST:ERR?"
          default: '0,"No error"'
          command_error: '-113,"Undefined header"'
          range_error: '-222,"Data out of range"'
    dialogues:
      - q: "*RST"
      - q: ":SENS:FUNC 'VOLT'"
      - q: ":SENS:CHAN 1"
    properties:
      serial:
        default: "1000000"
        getter: {q: "*IDN?", r: "KEITHLEY INSTRUMENTS INC.,MODEL 2182A,{},SIMULATED  "}
      reading:
        default: 9.9e37
        getter: {q: ":READ?", r: "{:+.8E}"}
        specs: {type: float}
      range:
        default: 100
        getter: {q: ":SENS:VOLT:CHAN1:RANG?", r: "{:+.8E}"}
        setter: {q: ":SENS:VOLT:CHAN1:RANG {}"}
        specs: {type: float, valid: [0.01, 0.1, 1, 10, 100]}
      nplc:
        default: 5
        getter: {q: ":SENS:VOLT:NPLC?", r: "{:+.8E}"}
        setter: {q: ":SENS:VOLT:NPLC {}"}
        specs: {type: float, min: 0.01, max: 50}
      analog_filter:
        default: "0"
        getter: {q: ":SENS:VOLT:CHAN1:LPAS:STAT?", r: "{}"}
        setter: {q: ":SENS:VOLT:CHAN1:LPAS:STAT {}"}
        specs: {type: str, valid: ["0", "1", "OFF", "ON"]}
      filter:
        default: "1"
        getter: {q: ":SENS:VOLT:CHAN1:DFIL:STAT?", r: "{}"}
        setter: {q: ":SENS:VOLT:CHAN1:DFIL:STAT {}"}
        specs: {type: str, valid: ["0", "1", "OFF", "ON"]}
      relative:
        default: "0"
        getter: {q: ":SENS:VOLT:CHAN1:REF:STAT?", r: "{}"}
        setter: {q: ":SENS:VOLT:CHAN1:REF:STAT {}"}
        specs: {type: str, valid: ["0", "1", "OFF", "ON"]}
      autozero:
        default: "1"
        getter: {q: ":SYST:AZER:STAT?", r: "{}"}
        setter: {q: ":SYST:AZER:STAT {}"}
        specs: {type: str, valid: ["0", "1", "OFF", "ON"]}
      null_value:
        default: 0
        getter: {q: ":SENS:VOLT:CHAN1:REF?", r: "{:+.8E}"}
        setter: {q: ":SENS:VOLT:CHAN1:REF {}"}
        specs: {type: float}
      scaling:
        default: "0"
        getter: {q: ":CALC:STAT?", r: "{}"}
        setter: {q: ":CALC:STAT {}"}
        specs: {type: str, valid: ["0", "1", "OFF", "ON"]}
      gain:
        default: 1
        getter: {q: ":CALC:KMAT:MMF?", r: "{:+.8E}"}
        setter: {q: ":CALC:KMAT:MMF {}"}
        specs: {type: float}
resources:
  GPIB0::7::INSTR: {device: 2182a}
