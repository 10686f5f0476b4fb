# Keysight 53230A, channel 1. counters.py computes the readings.
spec: "1.1"
devices:
  53230a:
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
      - q: "INP1:IMP 1E6"
      - q: "INP1:COUP DC"
      - q: "INP1:LEV 0"
    properties:
      serial:
        default: MY50000000
        getter: {q: "*IDN?", r: "Agilent Technologies,53230A,{},SIMULATED"}
      reading:
        default: 9.91e37
        getter: {q: "READ?", r: "{:+.14E}"}
        specs: {type: float}
      expected:
        default: 1.0e7
        setter: {q: "CONF:FREQ {}"}
        specs: {type: float, min: 0.1, max: 3.5e8}
      gate_source:
        default: TIME
        getter: {q: "SENS:FREQ:GATE:SOUR?", r: "{}"}
        setter: {q: "SENS:FREQ:GATE:SOUR {}"}
        specs: {type: str, valid: [TIME]}
      gate:
        default: 0.1
        getter: {q: "SENS:FREQ:GATE:TIME?", r: "{:+.14E}"}
        setter: {q: "SENS:FREQ:GATE:TIME {}"}
        specs: {type: float, min: 0.000001, max: 1000}
      mode:
        default: AUTO
        getter: {q: "SENS:FREQ:MODE?", r: "{}"}
        setter: {q: "SENS:FREQ:MODE {}"}
        specs: {type: str, valid: [AUTO, REC, CONT]}
      timeout:
        default: 1
        getter: {q: "SYST:TIM?", r: "{:+.14E}"}
        setter: {q: "SYST:TIM {}"}
        specs: {type: float, min: 0.01, max: 2000}
      time_base:
        default: INT
        getter: {q: "ROSC:SOUR?", r: "{}"}
        setter: {q: "ROSC:SOUR {}"}
        specs: {type: str, valid: [INT, EXT]}
      low_pass:
        default: "0"
        getter: {q: "INP1:FILT?", r: "{}"}
        setter: {q: "INP1:FILT {}"}
        specs: {type: str, valid: ["0", "1", "OFF", "ON"]}
resources:
  GPIB0::3::INSTR: {device: 53230a}
