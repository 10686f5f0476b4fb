# Keysight 3458A, for single readings of dc volts and four-wire ohms. keysight_3458a.py computes them.
spec: "1.1"
devices:
  3458a:
    eom:
      GPIB INSTR: {q: "\n", r: "\r\n"}
    error:
      error_queue:
        - q: "ERRSTR?"
          default: '0,"NO ERROR"'
          command_error: '103,"SYNTAX ERROR"'
          range_error: '106,"PARAMETER OUT OF RANGE"'
    dialogues:
      - {q: "ID?", r: "HP3458A"}
      - {q: "REV?", r: "SIMULATED"}
      - q: "RESET"
      - q: "END ALWAYS"
      - q: "END OFF"
      - q: "OFORMAT ASCII"
      - q: "INBUF ON"
      - q: "NDIG 8"
      - q: "TARM HOLD"
      - q: "DELAY 1"
    properties:
      volts:
        default: "AUTO"
        setter: {q: "DCV {}"}
        specs: {type: str, valid: [AUTO, "0.1", "1", "10", "100", "1000"]}
      ohms:
        default: 10.0
        setter: {q: "OHMF {}"}
        specs: {type: float, min: 0, max: 1200000000}
      nplc:
        default: 10.0
        getter: {q: "NPLC?", r: "{: .8E}"}
        setter: {q: "NPLC {}"}
        specs: {type: float, min: 0, max: 1000}
      offset_compensation:
        default: "0"
        getter: {q: "OCOMP?", r: "{}"}
        setter: {q: "OCOMP {}"}
        specs: {type: str, valid: ["0", "1", "ON", "OFF"]}
      reading:
        default: 0.0
        getter: {q: "TARM SGL", r: "{: .9E}"}
        specs: {type: float}
      math:
        default: "0"
        setter: {q: "MATH {}"}
        specs: {type: str, valid: ["0", "OFF", "NULL"]}
resources:
  GPIB0::22::INSTR: {device: 3458a}
