# Fluke 8508A, for single readings of dc volts and ohms. fluke_8508a.py keeps its function, and computes them.
spec: "1.1"
language:
  style: words
  integer: "{:d}"
  commands: |
    DCV [AUTO|<number>|RESL5|RESL6|RESL7|RESL8|FAST_ON|FAST_OFF|FILT_ON|FILT_OFF|TWO_WR|FOUR_WR]...
    OHMS [AUTO|<number>|RESL5|RESL6|RESL7|RESL8|FAST_ON|FAST_OFF|FILT_ON|FILT_OFF|TWO_WR|FOUR_WR|LOI_ON|LOI_OFF]...
    TRUE_OHMS [AUTO|<number>|RESL5|RESL6|RESL7|RESL8|FAST_ON|FAST_OFF|LOI_ON|LOI_OFF]...
    INPUT FRONT|REAR|OFF
    TRG_SRCE INT|EXT
    X?
    EXQ?
    DDQ? = 0
devices:
  8508a:
    eom:
      GPIB INSTR: {q: "\n", r: "\n"}
    error:
      status_register:
        - {q: "*ESR?", command_error: 32, range_error: 16, power_on: 128}
      error_queue:
        - {q: "EXQ?", default: "0", range_error: "1013"}
    properties:
      serial:
        default: "1000000"
        getter: {q: "*IDN?", r: "FLUKE,8508A,{},SIMULATED"}
      input:
        default: FRONT
        setter: {q: "INPUT {}"}
      trigger:
        default: INT
        setter: {q: "TRG_SRCE {}"}
resources:
  GPIB0::22::INSTR: {device: 8508a}
