# A Sartorius ultra-microbalance that prints at once, stable or not. balances.py computes the readings.
spec: "1.1"
devices:
  msa2.7s:
    eom:
      ASRL INSTR: {q: "\r\n", r: "\r\n"}
    error:
      error_queue:            # it has none, and ignores what it does not know
        - {q: "none", default: "", command_error: ""}
    dialogues:
      - {q: "\ex1_", r: "MSA2.7S-000-DM"}
      - {q: "\ex3_", r: "SIMULATED"}
      - q: "\eT"
      - q: "\eU"
      - q: "\eV"
      - q: "\eZ"
      - {q: "\eP", r: "N     +   0.0000 mg"}
    properties:
      serial:
        default: "0030000000"
        getter: {q: "\ex2_", r: "{}"}
resources:
  ASRL1::INSTR: {device: msa2.7s}
language:
  style: words
  ieee488: false
  message_end: '(?<=\x1b[A-Z])|(?<=\x1bx[0-9]_)'  # the terminator is optional
