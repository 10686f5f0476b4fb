# Andeen-Hagerling 2700A, whose commands include those of the 2500A and 2550A. The layout of its identity and
# the text for an unknown command are not known. andeen_hagerling_2500a.py computes the readings.
spec: "1.1"
devices:
  ah2700a:
    eom:
      GPIB INSTR: {q: "\n", r: "\n"}
    error: "ILLEGAL WORD"
    dialogues:
      - {q: "*IDN?", r: "ANDEEN-HAGERLING SIMULATED"}
      - {q: "SI", r: "C= 10.000123   PF L= 0.000021    NS V= 15.0    V"}
      - q: "BI OFF"
      - q: "REF C SINGLE"
      - q: "REF HALT"
      - q: "CO OF"
      - q: "UN NS"
      - q: "UNITS 1"
      - q: "FO NOTAT FLOAT"
      - q: "FO LA ON"
      - q: "FO IEE OF"
      - q: "FIELD OFF,ON,9,9,ON,ON"
    properties:
      voltage:
        default: 15.0
        getter: {q: "SH V", r: "VOLTAGE    HIGHEST= {:.4g}    V"}
        setter: {q: "V {}"}
        specs: {type: float, min: 0, max: 15}
      averaging:
        default: 4
        getter: {q: "SH AV", r: "AVERAGE    AVEREXP={:d}"}
        setter: {q: "AV {:d}"}
        specs: {type: int, min: 0, max: 15}
      frequency:
        default: 1000.0
        getter: {q: "SH FR", r: "FREQUENCY      {:.1f} Hz"}
        setter: {q: "FR {}"}
        specs: {type: float, min: 50, max: 20000}
resources:
  GPIB0::28::INSTR: {device: ah2700a}
language:
  style: words
  ieee488: false
  partial_words: true
  separator: "[ ,]+"
  commands: |
    *IDN?
    *RST
    *TRG
    TRG
    AVerage <integer>
    BIas OFf|ILow|IHigh = OFF
    COntinuous OFf
    FIeld <name>...
    FOrmat NOTATion|LAbel|IEEe|FW,FLOAT|ON|OFf|FIX
    FRequency <number>
    Q
    REFerence C|HALT,[SINGLE]
    SHow [Voltage|AVerage|FRequency|ALl]
    SIngle
    UNits NS|DS|KO|GO|JP|<integer 1..5> = NS
    Voltage <number>
