# Keysight E4980A, without option 001. lcr_meters.py computes the readings.
spec: "1.1"
devices:
  e4980a:
    eom:
      GPIB INSTR: {q: "\n", r: "\n"}
    error:
      error_queue:
        - q: ":SYST:ERR?"
          default: '+0,"No error"'
          command_error: '-113,"Undefined header"'
          range_error: '-222,"Data out of range"'
          conflict: '-221,"Settings conflict"'
    dialogues:
      - q: ":DISP:PAGE MEAS"
      - q: ":FORM ASC"
      - q: ":INIT:CONT ON"
      - q: ":TRIG:IMM"
    properties:
      serial:
        default: MY46000000
        getter: {q: "*IDN?", r: "Keysight Technologies,E4980A,{},SIMULATED"}
      reading:
        default: "+9.90000E+37,+9.90000E+37,-1"
        getter: {q: ":FETC:IMP:FORM?", r: "{}"}
      trigger_source:
        default: INT
        getter: {q: ":TRIG:SOUR?", r: "{}"}
        setter: {q: ":TRIG:SOUR {}"}
      function:
        default: CPD
        getter: {q: ":FUNC:IMP?", r: "{}"}
        setter: {q: ":FUNC:IMP {}"}
      frequency:
        default: 1000
        getter: {q: ":FREQ?", r: "{:+.5E}"}
        setter: {q: ":FREQ {}"}
        specs: {type: float, min: 20, max: 2000000}
      voltage:
        default: 1
        getter: {q: ":VOLT:LEV?", r: "{:+.5E}"}
        setter: {q: ":VOLT:LEV {}"}
        specs: {type: float, min: 0, max: 2}
      current:
        default: 0.01
        getter: {q: ":CURR:LEV?", r: "{:+.5E}"}
        setter: {q: ":CURR:LEV {}"}
        specs: {type: float, min: 0, max: 0.02}
      level_control:
        default: "0"
        getter: {q: ":AMPL:ALC?", r: "{}"}
        setter: {q: ":AMPL:ALC {}"}
        specs: {type: str, valid: ["0", "1", "OFF", "ON"]}
      aperture:
        default: "MED,1"
        getter: {q: ":APER?", r: "{}"}
        setter: {q: ":APER {}"}
        specs: {type: str}
      automatic_range:
        default: "1"
        getter: {q: ":FUNC:IMP:RANG:AUTO?", r: "{}"}
        setter: {q: ":FUNC:IMP:RANG:AUTO {}"}
        specs: {type: str, valid: ["0", "1", "OFF", "ON"]}
      range:
        default: 100000
        getter: {q: ":FUNC:IMP:RANG?", r: "{:+.5E}"}
        setter: {q: ":FUNC:IMP:RANG {}"}
        specs: {type: float, valid: [1, 10, 100, 300, 1000, 3000, 10000, 30000, 100000]}
      bias:
        default: "0"
        getter: {q: ":BIAS:STAT?", r: "{}"}
        setter: {q: ":BIAS:STAT {}"}
        specs: {type: str, valid: ["0", "1", "OFF", "ON"]}
      open_correction:
        default: "0"
        getter: {q: ":CORR:OPEN:STAT?", r: "{}"}
        setter: {q: ":CORR:OPEN:STAT {}"}
        specs: {type: str, valid: ["0", "1", "OFF", "ON"]}
      short_correction:
        default: "0"
        getter: {q: ":CORR:SHOR:STAT?", r: "{}"}
        setter: {q: ":CORR:SHOR:STAT {}"}
        specs: {type: str, valid: ["0", "1", "OFF", "ON"]}
      cable_length:
        default: 0
        getter: {q: ":CORR:LENG?", r: "{:+.0f}"}
        setter: {q: ":CORR:LENG {}"}
        specs: {type: float, valid: [0, 1, 2, 4]}
      long_numbers:
        default: "0"
        getter: {q: ":FORM:ASC:LONG?", r: "{}"}
        setter: {q: ":FORM:ASC:LONG {}"}
        specs: {type: str, valid: ["0", "1", "OFF", "ON"]}
      load_correction:
        default: "0"
        getter: {q: ":CORR:LOAD:STAT?", r: "{}"}
        setter: {q: ":CORR:LOAD:STAT {}"}
        specs: {type: str, valid: ["0", "1", "OFF", "ON"]}
      delay:
        default: 0
        getter: {q: ":TRIG:DEL?", r: "{:+.8E}"}
        setter: {q: ":TRIG:DEL {}"}
        specs: {type: float, min: 0, max: 999}
      trigger_delay:
        default: 0
        getter: {q: ":TRIG:TDEL?", r: "{:+.8E}"}
        setter: {q: ":TRIG:TDEL {}"}
        specs: {type: float, min: 0, max: 999}
resources:
  GPIB0::17::INSTR: {device: e4980a}
language:
  number: "{:+.5E}"
  commands: |
    *OPT? = 0,0,0,0,0
    *TRG
    :ABORt
    :AMPLitude:ALC <bool>
    :APERture SHORt|MEDium|LONG,[<integer>]
    :BIAS:RANGe:AUTO <bool> = 1
    :BIAS:STATe <bool>
    :BIAS:VOLTage[:LEVel] <0|1.5|2 V> = 0
    :COMParator[:STATe] <bool> = 0
    :CORRection:LENGth <M>
    :CORRection:LOAD:STATe <bool> = 0
    :CORRection:OPEN[:EXECute]
    :CORRection:OPEN:STATe <bool>
    :CORRection:SHORt[:EXECute]
    :CORRection:SHORt:STATe <bool>
    :CURRent[:LEVel] <A>
    :DISPlay:ENABle <bool> = 1
    :DISPlay:PAGE MEASurement|BNUMber|BCOunt|LIST|MSETup|CSETup|LTABle|LSETup|CATalog|SYSTem = MEAS
    :FETCh[:IMPedance][:FORMatted]?
    :FETCh[:IMPedance]:CORRected?
    :FORMat[:DATA] ASCii = ASC
    :FORMat:ASCii:LONG <bool>
    :FREQuency[:CW] <HZ>
    :FUNCtion:DEV[1|2]:MODE ABSolute|PERCent|OFF = OFF
    :FUNCtion:DEV[1|2]:REFerence[:VALue] <number> = 0
    :FUNCtion:IMPedance[:TYPE] CPD|CPQ|CPG|CPRP|CSD|CSQ|CSRS|LPD|LPQ|LPG|LPRP|LSD|LSQ|LSRS|RX|ZTD|ZTR|GB|YTD|YTR
    :FUNCtion:IMPedance:RANGe[:VALue] <ranges OHM>
    :FUNCtion:IMPedance:RANGe:AUTO <bool>
    :INITiate[:IMMediate]
    :INITiate:CONTinuous <bool> = 0
    :LIST:BIAS:VOLTage <0|1.5|2 V>... = 0
    :LIST:CLEar:ALL
    :LIST:CURRent <0..0.02 A>... = 0
    :LIST:FREQuency <20..2e6 HZ>... = 1000
    :LIST:MODE SEQuence|STEPped = SEQ
    :LIST:VOLTage <0..2 V>... = 0
    :STATus:OPERation[:EVENt]?
    :SYSTem:ERRor[:NEXT]?
    :SYSTem:PRESet
    :TRIGger[:IMMediate]
    :TRIGger:DELay <0..999 S> = 0
    :TRIGger:TDELay <S>
    :TRIGger:SOURce INTernal|EXTernal|BUS|HOLD
    :VOLTage[:LEVel] <V>
