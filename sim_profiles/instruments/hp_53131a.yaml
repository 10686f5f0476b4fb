# HP 53131A, channel 1. counters.py computes the readings.
spec: "1.1"
devices:
  53131a:
    eom:
      GPIB INSTR: {q: "\n", r: "\n"}
    error:
      error_queue:
        - q: ":SYST:ERR?"
          default: '+0,"No error"'
          command_error: '-113,"Undefined header"'
          range_error: '-222,"Data out of range"'
    dialogues:
      - q: "*RST"
      - q: ":FUNC 'FREQ 1'"
      - q: ":FREQ:ARM:STAR:SOUR IMM"
      - q: ":FREQ:ARM:STOP:SOUR TIM"
      - q: ":INP1:IMP 1E6"
      - q: ":INP1:COUP DC"
      - q: ":EVENT1:LEVEL 0"
      - {q: "*IDN?", r: "HEWLETT-PACKARD,53131A,0,SIMULATED"}
    properties:
      reading:
        default: 9.91e37
        getter: {q: "READ?", r: "{:+.9E}"}
        specs: {type: float}
      gate:
        default: 0.1
        getter: {q: ":FREQ:ARM:STOP:TIM?", r: "{:+.5E}"}
        setter: {q: ":FREQ:ARM:STOP:TIM {}"}
        specs: {type: float, min: 0.001, max: 1000}
      low_pass:
        default: "0"
        getter: {q: ":INP1:FILT:LPAS:STAT?", r: "{}"}
        setter: {q: ":INP1:FILT:LPAS:STAT {}"}
        specs: {type: str, valid: ["0", "1", "OFF", "ON"]}
      time_base:
        default: INT
        getter: {q: ":ROSC:SOUR?", r: "{}"}
        setter: {q: ":ROSC:SOUR {}"}
        specs: {type: str, valid: [INT, EXT]}
      format:
        default: ASC
        getter: {q: ":FORM?", r: "{}"}
        setter: {q: ":FORM {}"}
        specs: {type: str, valid: [ASC, REAL]}
resources:
  GPIB0::3::INSTR: {device: 53131a}
