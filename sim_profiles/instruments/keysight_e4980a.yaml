# Keysight E4980A, without option 001. lcr_meters.py computes the readings.
spec: "1.1"
devices:
  e4980a:
    eom:
      GPIB INSTR: {q: "\n", r: "\n"}
    error:
      error_queue:
        - q: ":SYST:ERR?"
          default: '+0,"No error"'
          command_error: '-113,"Undefined header"'
          range_error: '-222,"Data out of range"'
          conflict: '-221,"Settings conflict"'
    dialogues:
      - q: ":DISP:PAGE MEAS"
      - q: ":FORM ASC"
      - q: ":INIT:CONT ON"
      - q: ":TRIG:IMM"
    properties:
      serial:
        default: MY46000000
        getter: {q: "*IDN?", r: "Keysight Technologies,E4980A,{},SIMULATED"}
      reading:
        default: "+9.90000E+37,+9.90000E+37,-1"
        getter: {q: ":FETC:IMP:FORM?", r: "{}"}
      trigger_source:
        default: INT
        getter: {q: ":TRIG:SOUR?", r: "{}"}
        setter: {q: ":TRIG:SOUR {}"}
        specs: {type: str, valid: [INT, EXT, BUS, HOLD]}
      function:
        default: CPD
        getter: {q: ":FUNC:IMP?", r: "{}"}
        setter: {q: ":FUNC:IMP {}"}
        specs: {type: str, valid: [CPD, CPG, LSRS, RX]}
      frequency:
        default: 1000
        getter: {q: ":FREQ?", r: "{:+.5E}"}
        setter: {q: ":FREQ {}"}
        specs: {type: float, min: 20, max: 2000000}
      voltage:
        default: 1
        getter: {q: ":VOLT:LEV?", r: "{:+.5E}"}
        setter: {q: ":VOLT:LEV {}"}
        specs: {type: float, min: 0, max: 2}
      current:
        default: 0.01
        getter: {q: ":CURR:LEV?", r: "{:+.5E}"}
        setter: {q: ":CURR:LEV {}"}
        specs: {type: float, min: 0, max: 0.02}
      level_control:
        default: "0"
        getter: {q: ":AMPL:ALC?", r: "{}"}
        setter: {q: ":AMPL:ALC {}"}
        specs: {type: str, valid: ["0", "1", "OFF", "ON"]}
      aperture:
        default: "MED,1"
        getter: {q: ":APER?", r: "{}"}
        setter: {q: ":APER {}"}
        specs: {type: str}
      automatic_range:
        default: "1"
        getter: {q: ":FUNC:IMP:RANG:AUTO?", r: "{}"}
        setter: {q: ":FUNC:IMP:RANG:AUTO {}"}
        specs: {type: str, valid: ["0", "1", "OFF", "ON"]}
      range:
        default: 100000
        getter: {q: ":FUNC:IMP:RANG?", r: "{:+.5E}"}
        setter: {q: ":FUNC:IMP:RANG {}"}
        specs: {type: float, valid: [1, 10, 100, 300, 1000, 3000, 10000, 30000, 100000]}
      bias:
        default: "0"
        getter: {q: ":BIAS:STAT?", r: "{}"}
        setter: {q: ":BIAS:STAT {}"}
        specs: {type: str, valid: ["0", "1", "OFF", "ON"]}
      open_correction:
        default: "0"
        getter: {q: ":CORR:OPEN:STAT?", r: "{}"}
        setter: {q: ":CORR:OPEN:STAT {}"}
        specs: {type: str, valid: ["0", "1", "OFF", "ON"]}
      short_correction:
        default: "0"
        getter: {q: ":CORR:SHOR:STAT?", r: "{}"}
        setter: {q: ":CORR:SHOR:STAT {}"}
        specs: {type: str, valid: ["0", "1", "OFF", "ON"]}
      cable_length:
        default: 0
        getter: {q: ":CORR:LENG?", r: "{:+.0f}"}
        setter: {q: ":CORR:LENG {}"}
        specs: {type: float, valid: [0, 1, 2, 4]}
      long_numbers:
        default: "0"
        getter: {q: ":FORM:ASC:LONG?", r: "{}"}
        setter: {q: ":FORM:ASC:LONG {}"}
        specs: {type: str, valid: ["0", "1", "OFF", "ON"]}
      load_correction:
        default: "0"
        getter: {q: ":CORR:LOAD:STAT?", r: "{}"}
        setter: {q: ":CORR:LOAD:STAT {}"}
        specs: {type: str, valid: ["0", "1", "OFF", "ON"]}
      deviation_1:
        default: "0"
        setter: {q: ":FUNC:DEV1:MODE {}"}
        specs: {type: str, valid: ["0", "OFF", ABS, PERC]}
      nominal_1:
        default: 0
        getter: {q: ":FUNC:DEV1:REF?", r: "{:+.8E}"}
        setter: {q: ":FUNC:DEV1:REF {}"}
        specs: {type: float}
      deviation_2:
        default: "0"
        setter: {q: ":FUNC:DEV2:MODE {}"}
        specs: {type: str, valid: ["0", "OFF", ABS, PERC]}
      nominal_2:
        default: 0
        getter: {q: ":FUNC:DEV2:REF?", r: "{:+.8E}"}
        setter: {q: ":FUNC:DEV2:REF {}"}
        specs: {type: float}
      delay:
        default: 0
        getter: {q: ":TRIG:DEL?", r: "{:+.8E}"}
        setter: {q: ":TRIG:DEL {}"}
        specs: {type: float, min: 0, max: 999}
      trigger_delay:
        default: 0
        getter: {q: ":TRIG:TDEL?", r: "{:+.8E}"}
        setter: {q: ":TRIG:TDEL {}"}
        specs: {type: float, min: 0, max: 999}
resources:
  GPIB0::17::INSTR: {device: e4980a}
