# The pyvisa-sim profile of the current source in coil_constant.py. The fault's text is ours.
spec: "1.1"
devices:
  calibrator:
    eom:
      GPIB INSTR: {q: "\n", r: "\n"}
    error:
      error_queue:
        - {q: "FAULT?", default: "0", command_error: "2200"}
    dialogues:
      - {q: "*IDN?", r: "FLUKE,5720A,1000000,SIMULATED"}
      - {q: "EXPLAIN? 2200", r: '"Unknown command"'}
      - q: "OPER"
      - q: "STBY"
    properties:
      setting: {default: "0 A, 0 HZ", setter: {q: "OUT {}"}}
      output: {default: "0,A,0", getter: {q: "OUT?", r: "{}"}}
      status: {default: 4096, getter: {q: "ISR?", r: "{:d}"}, specs: {type: int}}
resources:
  GPIB0::4::INSTR: {device: calibrator}
