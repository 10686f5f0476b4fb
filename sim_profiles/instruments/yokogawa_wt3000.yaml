# Yokogawa WT3000, element 1. power_analysers.py computes the readings.
spec: "1.1"
devices:
  wt3000:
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
      - q: ":INP:SYNC:ELEM1 U1"
      - q: ":INP:FILT:LINE:ELEM1 OFF"
      - {q: ":STAT:EESR?", r: "1"}
    properties:
      serial:
        default: "0"
        getter: {q: "*IDN?", r: "YOKOGAWA,760301-01-SV,{},SIMULATED"}
      update:
        default: 0.25
        getter: {q: ":RATE?", r: "{:.3E}"}
        setter: {q: ":RATE {}"}
        specs: {type: float, valid: [0.05, 0.1, 0.25, 0.5, 1, 2, 5, 10, 20]}
      mode:
        default: RMS
        getter: {q: ":INP:VOLT:MODE:ELEM1?", r: "{}"}
        setter: {q: ":INP:VOLT:MODE:ELEM1 {}"}
      voltage_range:
        default: 1000
        getter: {q: ":INP:VOLT:RANG:ELEM1?", r: "{:.3E}"}
        setter: {q: ":INP:VOLT:RANG:ELEM1 {}"}
        specs: {type: float, valid: [15, 30, 60, 100, 150, 300, 600, 1000]}
      current_range:
        default: 30
        getter: {q: ":INP:CURR:RANG:ELEM1?", r: "{:.3E}"}
        setter: {q: ":INP:CURR:RANG:ELEM1 {}"}
        specs: {type: float, valid: [0.005, 0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1, 2, 5, 10, 20, 30]}
      scaling:
        default: "0"
        getter: {q: ":INP:SCAL:STAT:ELEM1?", r: "{}"}
        setter: {q: ":INP:SCAL:STAT:ELEM1 {}"}
        specs: {type: str, valid: ["0", "1", "OFF", "ON"]}
      current_ratio:
        default: 1
        getter: {q: ":INP:SCAL:CT:ELEM1?", r: "{:+.8E}"}
        setter: {q: ":INP:SCAL:CT:ELEM1 {}"}
        specs: {type: float}
resources:
  GPIB0::1::INSTR: {device: wt3000}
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
    [:INPut]:CURRent:AUTO:ELEMent[1] <bool> = 0
    [:INPut]:CURRent:RANGe:{ELEMent|ALL}[1] <A>
    [:INPut]:FILTer[:LINE]:ELEMent[1] OFF|<500|5500|50000 HZ> = OFF
    [:INPut]:SCALing:CT:ELEMent[1] <number>
    [:INPut]:SCALing[:STATe]:ELEMent[1] <bool>
    [:INPut]:SYNChronize:ELEMent[1] U1|I1|EXTernal|NONE = I1
    [:INPut]:VOLTage:AUTO:ELEMent[1] <bool> = 0
    [:INPut]:VOLTage:MODE:{ELEMent|ALL}[1] RMS|MEAN|DC|RMEAN
    [:INPut]:VOLTage:RANGe:{ELEMent|ALL}[1] <V>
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
