# Fluke 5790A, as an ac voltmeter. fluke_5790a.py computes the readings. The errors' numbers and texts are ours.
spec: "1.1"
language:
  style: words
  integer: "{:d}"
  error_bit: 8
  commands: |
    INPUT INPUT1|INPUT2|AUX|WBND = INPUT2
    EXTRIG <bool> = 0
    HIRES <bool> = 0
    DFILT OFF|SLOW|MEDIUM|FAST, [FINE|MEDIUM|COARSE] = OFF,MEDIUM
    RANGE AUTO|<ranges 0.0022|0.007|0.022|0.07|0.22|0.7|2.2|7|22|70|220|700|1000 V> = AUTO
    MEAS?
    REFCLR
    ERR?
    SP_SET <integer>|TERM|COMP|XON|RTS|NOSTALL|DBIT7|DBIT8|SBIT1|SBIT2|PNONE|PEVEN|PODD|CR|LF|CRLF...
    REMOTE
    LOCAL
    *OPT? = 0
devices:
  5790a:
    eom:
      GPIB INSTR: {q: "\n", r: "\n"}
    error:
      error_queue:
        - q: "ERR?"
          default: '0,"No Error"'
          command_error: '1300,"Unknown command"'
          range_error: '1306,"Invalid parameter value"'
    properties:
      serial:
        default: "1000000"
        getter: {q: "*IDN?", r: "FLUKE,5790A,{},SIMULATED"}
resources:
  GPIB0::6::INSTR: {device: 5790a}
