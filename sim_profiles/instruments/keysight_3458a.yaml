# Keysight 3458A, for single readings of dc volts and four-wire ohms. keysight_3458a.py computes them.
spec: "1.1"
devices:
  3458a:
    eom:
      GPIB INSTR: {q: "\n", r: "\r\n"}
    error:
      status_register:
        - {q: "ERR?", command_error: 8, range_error: 64}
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
resources:
  GPIB0::22::INSTR: {device: 3458a}
language:
  style: words
  ieee488: false
  number: "{: .8E}"
  integer: "{:d}"
  message_end: "\r"
  commands: |
    ARANGE ON=1|OFF=0|ONCE=2 = ON
    AZERO ON=1|OFF=0|ONCE=2 = ON
    BEEP [ON|OFF|ONCE]
    DCV [AUTO|<0..1000>],[<number>]
    DELAY <-1..6000> = -1
    DISP ON=1|OFF=0 = ON
    END OFF=0|ON=1|ALWAYS=2 = OFF
    ERR?
    ERRSTR?
    FUNC DCV=1|OHM=4|OHMF=5,[AUTO|<0..1.2e9>],[<number>]
    FUNC?
    ID?
    INBUF ON=1|OFF=0 = OFF
    LFREQ? = 50
    MATH OFF=0|NULL=9 = OFF
    MEM OFF=0 = OFF
    NDIG <integer 3..8> = 7
    NPLC <number>
    NRDGS <integer 1..16777215>,[AUTO=1] = 1,AUTO
    OCOMP <bool>
    OFORMAT ASCII=1 = ASCII
    OHM [AUTO|<0..1.2e9>],[<number>]
    OHMF [AUTO|<0..1.2e9>],[<number>]
    PRESET [NORM]
    {RANGE|R} [AUTO|<0..1.2e9>],[<number>]
    RANGE?
    RESET
    REV?
    TARM AUTO=1|EXT=2|SGL=3|HOLD=4|SYN=5 = AUTO
    TEMP? = 36.0
    {TRIG|T} AUTO=1|EXT=2|SGL=3|HOLD=4|SYN=5 = AUTO
