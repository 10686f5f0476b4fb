# GenRad 1693 with the legacy board, which ignores what it does not know. lcr_meters.py computes the readings.
spec: "1.1"
devices:
  gr1693:
    eom:
      GPIB INSTR: {q: "\n", r: "\r\n"}
    delimiter: ""
    error:
      error_queue:
        - {q: "none", default: "", command_error: "", range_error: ""}
    dialogues:
      - {q: "X6G0", r: "  C nF  100.012\r\n  D      0.0003"}
      - {q: "X7G0", r: "  C nF  100.012\r\n  D      0.0003\r\n  BIN 00"}
      - q: "P0"
      - q: "P2"
      - q: "T0"
    properties:
      kilohertz:
        default: 1.0
        setter: {q: "F{};"}
        specs: {type: float, min: 0.012, max: 200}
      voltage:
        default: 1.0
        setter: {q: "V{};"}
        specs: {type: float, min: 0.005, max: 1.275}
      level_control:
        default: 0
        setter: {q: "Y{:d}"}
        specs: {type: int, min: 0, max: 1}
      speed:
        default: 2
        setter: {q: "S{:d}"}
        specs: {type: int, min: 0, max: 2}
      averages:
        default: 1
        setter: {q: "N{:d};"}
        specs: {type: int, min: 1, max: 255}
      display:
        default: 2
        setter: {q: "D{:d}"}
        specs: {type: int, min: 0, max: 5}
resources:
  GPIB0::3::INSTR: {device: gr1693}
language:
  style: letters
  ieee488: false
  commands: |
    C <integer 0..1> = 0
    D <integer 0..5> = 2
    F <number>
    G <integer 0..0>
    K <integer 2..3>
    M <integer 0..3>
    N <integer>
    P <integer 0|2>
    S <integer>
    T <integer 0..3> = 1
    V <number>
    X <integer 0..7> = 0
    Y <integer>
