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
resources:
  GPIB0::9::INSTR: {device: 34970a}
language:
  commands: |
    ABORt
    ROUTe:CLOSe <name>
    ROUTe:CLOSe? <name>
    ROUTe:CLOSe:EXCLusive <name>
    ROUTe:DONE? = 1
    ROUTe:OPEN <name>
    ROUTe:OPEN? <name>
    STATus:PRESet
    SYSTem:CPON <100|200|300>|ALL
    SYSTem:CTYPe? <100|200|300> = HEWLETT-PACKARD,34903A,0,SIMULATED
    SYSTem:ERRor?
    SYSTem:LOCal
    SYSTem:REMote
