# Keysight 34970A. keysight_34970a.py moves the relays and answers for them.
spec: "1.1"
devices:
  34970a:
    eom:
      GPIB INSTR: {q: "\n", r: "\n"}
    error:
      error_queue:
        - q: "SYST:ERR?"
          default: '+0,"No error"'
          command_error: '-113,"Undefined header"'
          range_error: '-222,"Data out of range"'
    dialogues:
      - {q: "*IDN?", r: "HEWLETT-PACKARD,34970A,0,SIMULATED"}
    properties:
      last_closed:
        default: 101
        setter: {q: "ROUT:CLOS (@{:d})"}
        specs: {type: int, min: 101, max: 399}
      last_closed_alone:
        default: 101
        setter: {q: "ROUT:CLOS:EXCL (@{:d})"}
        specs: {type: int, min: 101, max: 399}
      last_opened:
        default: 101
        setter: {q: "ROUT:OPEN (@{:d})"}
        specs: {type: int, min: 101, max: 399}
resources:
  GPIB0::9::INSTR: {device: 34970a}
