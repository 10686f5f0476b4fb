# Yokogawa WT310. power_analysers.py computes the readings.
spec: "1.1"
devices:
  wt310:
    eom:
      GPIB INSTR: {q: "\n", r: "\n"}
    error:
      error_queue:
        - q: ":STAT:ERR?"
          default: '0,"No error"'
          command_error: '113,"Undefined header"'
          range_error: '222,"Data out of range"'
    dialogues:
      - q: "*RST"
      - q: ":COMM:HEAD OFF"
      - q: ":COMM:VERB OFF"
      - q: ":NUM:FORM ASCII"
      - q: ":NUM:NORM:NUM 7"
      - q: ":NUM:NORM:ITEM1 U,1"
      - q: ":NUM:NORM:ITEM2 I,1"
      - q: ":NUM:NORM:ITEM3 P,1"
      - q: ":NUM:NORM:ITEM4 UPPEAK,1"
      - q: ":NUM:NORM:ITEM5 UMPEAK,1"
      - q: ":NUM:NORM:ITEM6 IPPEAK,1"
      - q: ":NUM:NORM:ITEM7 IMPEAK,1"
      - q: ":STAT:FILT1 FALL"
      - q: ":COMM:WAIT 1"
      - q: ":INP:CFAC 3"
      - q: ":SYST:COMM:COMM WT300"
      - q: ":INP:SYNC VOLT"
      - q: ":INP:FILT:LINE OFF"
      - {q: ":STAT:EESR?", r: "1"}
    properties:
      serial:
        default: C2AA00000V
        getter: {q: "*IDN?", r: "YOKOGAWA,WT310,{},SIMULATED"}
      update:
        default: 0.25
        getter: {q: ":RATE?", r: "{:.3E}"}
        setter: {q: ":RATE {}"}
        specs: {type: float, valid: [0.1, 0.25, 0.5, 1, 2, 5]}
      mode:
        default: RMS
        getter: {q: ":INP:MODE?", r: "{}"}
        setter: {q: ":INP:MODE {}"}
      voltage_range:
        default: 600
        getter: {q: ":INP:VOLT:RANG?", r: "{:.3E}"}
        setter: {q: ":INP:VOLT:RANG {}"}
        specs: {type: float, valid: [15, 30, 60, 150, 300, 600]}
      current_range:
        default: 20
        getter: {q: ":INP:CURR:RANG?", r: "{:.3E}"}
        setter: {q: ":INP:CURR:RANG {}"}
        specs: {type: float, valid: [0.005, 0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1, 2, 5, 10, 20, 40]}  # 40 A is the WT310EH's
      scaling:
        default: "0"
        getter: {q: ":INP:SCAL:STAT?", r: "{}"}
        setter: {q: ":INP:SCAL:STAT {}"}
        specs: {type: str, valid: ["0", "1", "OFF", "ON"]}
      current_ratio:
        default: 1
        getter: {q: ":INP:SCAL:CT:ELEM1?", r: "{:+.8E}"}
        setter: {q: ":INP:SCAL:CT:ELEM1 {}"}
        specs: {type: float}
resources:
  GPIB0::1::INSTR: {device: wt310}
language:
  partial_words: true
  number: "{:.3E}"
  integer: "{:d}"
  commands: |
    *OPT? = 0
    *TRG
    :COMMunicate:HEADer <bool> = 1
    :COMMunicate:REMote <bool> = 1
    :COMMunicate:VERBose <bool> = 1
    :COMMunicate:WAIT <integer 0..65535>
    :HOLD <bool> = 0
    [:INPut]:CFACtor <integer 3|6> = 3
    [:INPut]:CURRent:AUTO <bool> = 0
    [:INPut]:CURRent:RANGe <A>
    [:INPut]:FILTer:FREQuency <bool> = 0
    [:INPut]:FILTer:LINE <bool> = 0
    [:INPut]:MODE RMS|VMEan|DC
    [:INPut]:SCALing:CT:ELEMent[1] <number>
    [:INPut]:SCALing[:STATe] <bool>
    [:INPut]:SYNChronize VOLTage|CURRent|OFF = CURR
    [:INPut]:VOLTage:AUTO <bool> = 0
    [:INPut]:VOLTage:RANGe <V>
    :MEASure:AVERaging[:STATe] <bool> = 0
    :NUMeric:FORMat ASCii = ASC
    :NUMeric:LIST:ITEM<1-8> NONE|U|I|PHIU,[<integer 1..1>] = NONE,1
    :NUMeric:LIST:NUMber <integer 1..8> = 1
    :NUMeric:LIST:ORDer <integer 1..50> = 50
    :NUMeric:LIST:SELect ALL = ALL
    :NUMeric:LIST:VALue?
    :NUMeric[:NORMal]:ITEM<1-255> NONE|U|I|P|S|LAMBda|FU|UPPeak|UMPeak|IPPeak|IMPeak,[<integer 1..1>] = NONE,1
    :NUMeric[:NORMal]:NUMber <integer 1..255> = 3
    :NUMeric[:NORMal]:VALue? [<integer 1..255>]
    :RATE <S>
    :STATus:EESR?
    :STATus:ERRor?
    :STATus:FILTer<1-16> RISE|FALL|BOTH|NEVer = NEV
    :SYSTem:COMMunicate:COMMand WT300 = WT300
