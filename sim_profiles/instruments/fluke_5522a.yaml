# Fluke 5522A, as a voltage source. fluke_5522a.py keeps its output and status. Only error 1503 is the maker's.
spec: "1.1"
language:
  style: words
  integer: "{:d}"
  error_bit: 8
  commands: |
    OUT <number V>, [<number HZ>]
    OUT?
    OPER
    OPER?
    STBY
    ISR?
    ERR?
    SP_SET <integer>|TERM|COMP|XON|RTS|NOSTALL|DBIT7|DBIT8|SBIT1|SBIT2|PNONE|PEVEN|PODD|CR|LF|CRLF...
    REMOTE
    LOCAL
    WAVE SINE|TRI|SQUARE|TRUNCS
    DC_OFFSET <-50..50 V> = 0
    *OPT? = 0
devices:
  5522a:
    eom:
      GPIB INSTR: {q: "\n", r: "\n"}
    error:
      error_queue:
        - q: "ERR?"
          default: '0,"No Error"'
          command_error: '1301,"Unknown command"'
          range_error: '518,"Magnitude or frequency out of range"'
          tripped: '1503,"Output current lim exceeded"'
    properties:
      serial:
        default: "1000000"
        getter: {q: "*IDN?", r: "FLUKE,5522A,{},SIMULATED"}
      waveform:
        default: SINE
        setter: {q: "WAVE {}"}
resources:
  GPIB0::4::INSTR: {device: 5522a}
