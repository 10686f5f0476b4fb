# Fluke 5720A, as a voltage source. fluke_5700a.py keeps its output and status. The fault texts are ours.
spec: "1.1"
devices:
  5720a:
    eom:
      GPIB INSTR: {q: "\n", r: "\n"}
    error:
      error_queue:
        - q: "FAULT?"
          default: "0"
          command_error: "2200"
          range_error: "816"
          tripped: "1301"
    dialogues:
      - q: "OPER"
      - q: "STBY"
      - q: "REMOTE"
      - q: "*RST"
      - q: "SP_SET COMP"
      - q: "SP_SET TERM"
      - {q: "EXPLAIN? 2200", r: '"Unknown command"'}
      - {q: "EXPLAIN? 816", r: '"Magnitude out of range"'}
      - {q: "EXPLAIN? 1301", r: '"Output tripped to standby"'}
    properties:
      serial:
        default: "1000000"
        getter: {q: "*IDN?", r: "FLUKE,5720A,{},SIMULATED"}
      output:
        default: "0.0000000E+00,V,0"
        getter: {q: "OUT?", r: "{}"}
        setter: {q: "OUT {}"}
      status:
        default: 6144
        getter: {q: "ISR?", r: "{:d}"}
        specs: {type: int}
      external_guard:
        default: "0"
        setter: {q: "EXTGUARD {}"}
        specs: {type: str, valid: ["0", "1", "OFF", "ON"]}
      external_sense:
        default: "0"
        setter: {q: "EXTSENSE {}"}
        specs: {type: str, valid: ["0", "1", "OFF", "ON"]}
      range_lock:
        default: "0"
        setter: {q: "RANGELCK {}"}
        specs: {type: str, valid: ["0", "1", "OFF", "ON"]}
      offset:
        default: "0"
        setter: {q: "OFFSET {}"}
        specs: {type: str, valid: ["0", "1", "OFF", "ON"]}
      scale:
        default: "0"
        setter: {q: "SCALE {}"}
        specs: {type: str, valid: ["0", "1", "OFF", "ON"]}
      transfer:
        default: "1"
        setter: {q: "XFER {}"}
        specs: {type: str, valid: ["0", "1", "OFF", "ON"]}
resources:
  GPIB0::4::INSTR: {device: 5720a}
language:
  style: words
  number: "{:.7E}"
  integer: "{:d}"
  error_bit: 8
  message_end: "\r"
  commands: |
    *OPT? = "0"
    BOOST OFF
    CUR_POST NORMAL|AUX = NORMAL
    EXPLAIN? <integer>
    EXTGUARD <bool>
    EXTSENSE <bool>
    FAULT?
    ISR?
    LOCAL
    OFFSET <bool>
    OPER
    OUT <V|A|OHM|HZ>,[<V|A|OHM|HZ>]
    OUT?
    RANGELCK <bool>
    REMOTE
    SCALE <bool>
    SP_SET TERM|COMP|XON|RTS|NOSTALL|DBIT7|DBIT8|SBIT1|SBIT2|PNONE|PODD|PEVEN|CR|LF|CRLF|<integer>...
    STBY
    XFER <bool>
