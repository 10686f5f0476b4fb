# Clarke-Hess 8100. clarke_hess_8100.py gives the bench its gain. The layout of its identity is not known.
spec: "1.1"
devices:
  ch8100:
    eom:
      GPIB INSTR: {q: "\n", r: "\n"}
    error:
      status_register:
        - {q: "*ESR?", command_error: 32, range_error: 16}
    dialogues:
      - q: "OP"
      - q: "SB"
      - {q: "*IDN?", r: "Clarke-Hess,8100,0,SIMULATED"}
    properties:
      range:
        default: 0
        setter: {q: "R{:d}"}
        specs: {type: int, min: 0, max: 5}
resources:
  GPIB0::5::INSTR: {device: ch8100}
language:
  style: words
  integer: "{:d}"
  error_bit: 0
  commands: |
    OP
    R0
    R1
    R2
    R3
    R4
    R5
    SB
