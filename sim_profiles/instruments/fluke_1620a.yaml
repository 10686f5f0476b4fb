# Fluke 1620A, with a sensor on channel 1 only. fluke_1620a.py computes the readings.
spec: "1.1"
devices:
  1620a:
    eom:
      ASRL INSTR: {q: "\r", r: "\r"}
    error:
      error_queue:
        - q: "SYST:ERR?"
          default: '0,"No error"'
          command_error: '-113,"Undefined header"'
          range_error: '-222,"Data out of range"'
    properties:
      serial:
        default: A00000
        getter: {q: "*IDN?", r: "HART,1620,{},SIMULATED"}
      channel_1:
        default: "23.000,45.00"
        getter: {q: "MEAS? 1", r: "{}"}
      channel_2:
        default: "0.000,0.00"
        getter: {q: "MEAS? 2", r: "{}"}
      long_replies:
        default: "0"
        getter: {q: "FORM:TDST:STAT?", r: "{}"}
        setter: {q: "FORM:TDST:STAT {}"}
        specs: {type: str, valid: ["0", "1", "OFF", "ON"]}
      unit:
        default: C
        getter: {q: "UNIT:TEMP?", r: "{}"}
        setter: {q: "UNIT:TEMP {}"}
resources:
  ASRL1::INSTR: {device: 1620a}
language:
  integer: "{:d}"
  message_end: "\n"
  commands: |
    {MEASure|FETCh|READ}? [<integer 1..2>]
    FORMat:TDST:STATe <bool>
    STATus:ALARm? = 0
    SYSTem:ERRor?
    UNIT:TEMPerature C|F
