# No real instrument has these commands.
spec: "1.1"
devices:
  bath:
    eom:
      GPIB INSTR: {q: "\n", r: "\n"}
    dialogues:
      - {q: "*IDN?", r: "TEST,BATH,1,SIMULATED"}
      - {q: "SYST:ERR?", r: '0,"No error"'}
    properties:
      set_point: {default: "20", getter: {q: "TEMP?", r: "{}"}, setter: {q: "TEMP {}"}}
      current: {default: "0", getter: {q: "CURR?", r: "{}"}, setter: {q: "CURR {}"}}
      stirrer: {default: "0", getter: {q: "STIR?", r: "{}"}, setter: {q: "STIR {}"}}
      measured: {default: "20", getter: {q: "MEAS?", r: "{}"}}
resources:
  GPIB0::1::INSTR: {device: bath}
