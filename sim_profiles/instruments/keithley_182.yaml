# Keithley 182. nanovoltmeters.py computes the readings.
spec: "1.1"
devices:
  k182:
    eom:
      GPIB INSTR: {q: "\n", r: "\r\n"}
    error:
      error_queue:
        - q: "U1X"
          default: "ERR00000000000000000"
          command_error: "ERR10000000000000000"
          range_error: "ERR01000000000000000"
    dialogues:
      - {q: "U2X", r: "SIMULATED"}
    properties:
      status:
        default: "182"
        getter: {q: "U0X", r: "{}"}
      reading:
        default: "NDCV+0.000000E+00"
        getter: {q: "X", r: "{}"}
      B:
        default: 1
        setter: {q: "B{:d}X"}
        specs: {type: int, min: 0, max: 3}
      F:
        default: 0
        setter: {q: "F{:d}X"}
        specs: {type: int, min: 0, max: 4}
      G:
        default: 0
        setter: {q: "G{:d}X"}
        specs: {type: int, min: 0, max: 7}
      "N":
        default: 1
        setter: {q: "N{:d}X"}
        specs: {type: int, min: 0, max: 1}
      R:
        default: 5
        setter: {q: "R{:d}X"}
        specs: {type: int, min: 0, max: 8}
      S:
        default: 0
        setter: {q: "S{:d}X"}
        specs: {type: int, min: 0, max: 2}
      T:
        default: 6
        setter: {q: "T{:d}X"}
        specs: {type: int, min: 0, max: 10}
      Z:
        default: 0
        setter: {q: "Z{:d}X"}
        specs: {type: int, min: 0, max: 3}
      W:
        default: 0
        setter: {q: "W{:d}X"}
        specs: {type: int, min: 0, max: 999999}
resources:
  GPIB0::7::INSTR: {device: k182}
language:
  style: letters
  ieee488: false
  execute: X
  commands: |
    B <integer>
    F <integer>
    G <integer>
    N <integer>
    O <integer 0..1> = 0
    P <integer 0..3> = 2
    R <integer>
    S <integer>
    T <integer>
    U <integer 0..2>
    W <number> = 0
    Z <integer>
