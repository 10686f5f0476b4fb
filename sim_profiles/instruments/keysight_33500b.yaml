# Keysight 33522B, channel 1. keysight_33500b.py keeps its waveforms and plays them.
spec: "1.1"
devices:
  33522b:
    eom:
      GPIB INSTR: {q: "\n", r: "\n"}
    error:
      error_queue:
        - q: "SYST:ERR?"
          default: '+0,"No error"'
          command_error: '-113,"Undefined header"'
          range_error: '-222,"Data out of range"'
          exists: '+786,"Specified arb waveform already exists"'
          memory_full: '-225,"Out of memory"'
    dialogues:
      - q: "*RST"
      - q: "OUTP2 0"
      - q: "SOUR1:DATA:VOL:CLE"
      - q: "SOUR1:VOLT:UNIT VPP"
      - q: "SOUR1:FUNC:ARB:FILT NORM"
      - q: "SOUR1:VOLT:RANG:AUTO OFF"
    properties:
      serial:
        default: MY57000000
        getter: {q: "*IDN?", r: "Agilent Technologies,33522B,{},SIMULATED"}
      amplitude:
        default: 0.1
        getter: {q: "SOUR1:VOLT?", r: "{:+.15E}"}
        setter: {q: "SOUR1:VOLT {}"}
        specs: {type: float, min: 0.002, max: 20}
      offset:
        default: 0
        getter: {q: "SOUR1:VOLT:OFFS?", r: "{:+.15E}"}
        setter: {q: "SOUR1:VOLT:OFFS {}"}
        specs: {type: float, min: -10, max: 10}
      high:
        default: 10
        getter: {q: "SOUR1:VOLT:LIM:HIGH?", r: "{:+.15E}"}
        setter: {q: "SOUR1:VOLT:LIM:HIGH {}"}
        specs: {type: float, min: 0.001, max: 10}
      low:
        default: -10
        getter: {q: "SOUR1:VOLT:LIM:LOW?", r: "{:+.15E}"}
        setter: {q: "SOUR1:VOLT:LIM:LOW {}"}
        specs: {type: float, min: -10, max: -0.001}
      limited:
        default: "0"
        getter: {q: "SOUR1:VOLT:LIM:STAT?", r: "{}"}
        setter: {q: "SOUR1:VOLT:LIM:STAT {}"}
        specs: {type: str, valid: ["0", "1", "OFF", "ON"]}
      load:
        default: "+5.000000000000000E+01"
        getter: {q: "OUTP1:LOAD?", r: "{}"}
        setter: {q: "OUTP1:LOAD {}"}
        specs: {type: str}
      output:
        default: "0"
        getter: {q: "OUTP1?", r: "{}"}
        setter: {q: "OUTP1 {}"}
        specs: {type: str, valid: ["0", "1", "OFF", "ON"]}
      function:
        default: SIN
        getter: {q: "SOUR1:FUNC?", r: "{}"}
        setter: {q: "SOUR1:FUNC {}"}
        specs: {type: str, valid: [SIN, ARB]}
      sample_rate:
        default: 40000
        getter: {q: "SOUR1:FUNC:ARB:SRAT?", r: "{:+.15E}"}
        setter: {q: "SOUR1:FUNC:ARB:SRAT {}"}
        specs: {type: float, min: 0.000001, max: 2.5e8}
      selected:
        default: ""
        setter: {q: "SOUR1:FUNC:ARB {}"}
      downloaded:
        default: ""
        setter: {q: "SOUR1:DATA:ARB:DAC {}"}
      modulated:
        default: "0"
        getter: {q: "SOUR1:AM:STAT?", r: "{}"}
        setter: {q: "SOUR1:AM:STAT {}"}
        specs: {type: str, valid: ["0", "1", "OFF", "ON"]}
resources:
  GPIB0::10::INSTR: {device: 33522b}
