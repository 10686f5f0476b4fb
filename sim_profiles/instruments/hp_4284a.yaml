# HP 4284A, without the power option. lcr_meters.py computes the readings.
spec: "1.1"
devices:
  hp4284a:
    eom:
      GPIB INSTR: {q: "\n", r: "\n"}
    error:
      error_queue:
        - q: "SYST:ERR?"
          default: '+0,"No error"'
          command_error: '-113,"Undefined header"'
          range_error: '-222,"Data out of range"'
          conflict: '-221,"Settings conflict"'
    dialogues:
      - {q: "*IDN?", r: "HEWLETT-PACKARD,4284A,0,SIMULATED"}
      - q: "DISP:PAGE MEAS"
      - q: "FORM ASC"
      - q: "INIT:CONT ON"
      - q: "TRIG:IMM"
    properties:
      reading:
        default: "+9.90000E+37,+9.90000E+37,-1"
        getter: {q: "FETCH?", r: "{}"}
      trigger_source:
        default: INT
        getter: {q: "TRIG:SOUR?", r: "{}"}
        setter: {q: "TRIG:SOUR {}"}
      function:
        default: CPD
        getter: {q: "FUNC:IMP?", r: "{}"}
        setter: {q: "FUNC:IMP {}"}
      frequency:
        default: 1000
        getter: {q: "FREQ?", r: "{:+.5E}"}
        setter: {q: "FREQ {}"}
        specs: {type: float, min: 20, max: 1000000}
      voltage:
        default: 1
        getter: {q: "VOLT:LEV?", r: "{:+.5E}"}
        setter: {q: "VOLT:LEV {}"}
        specs: {type: float, min: 0.005, max: 2}
      current:
        default: 0.01
        getter: {q: "CURR:LEV?", r: "{:+.5E}"}
        setter: {q: "CURR:LEV {}"}
        specs: {type: float, min: 0.00005, max: 0.02}
      level_control:
        default: "0"
        getter: {q: "AMPL:ALC?", r: "{}"}
        setter: {q: "AMPL:ALC {}"}
        specs: {type: str, valid: ["0", "1", "OFF", "ON"]}
      aperture:
        default: "MED,1"
        getter: {q: "APER?", r: "{}"}
        setter: {q: "APER {}"}
        specs: {type: str}
      automatic_range:
        default: "1"
        getter: {q: "FUNC:IMP:RANG:AUTO?", r: "{}"}
        setter: {q: "FUNC:IMP:RANG:AUTO {}"}
        specs: {type: str, valid: ["0", "1", "OFF", "ON"]}
      range:
        default: 100000
        getter: {q: "FUNC:IMP:RANG?", r: "{:+.5E}"}
        setter: {q: "FUNC:IMP:RANG {}"}
        specs: {type: float, valid: [1, 10, 100, 300, 1000, 3000, 10000, 30000, 100000]}
      bias:
        default: "0"
        getter: {q: "BIAS:STAT?", r: "{}"}
        setter: {q: "BIAS:STAT {}"}
        specs: {type: str, valid: ["0", "1", "OFF", "ON"]}
      open_correction:
        default: "0"
        getter: {q: "CORR:OPEN:STAT?", r: "{}"}
        setter: {q: "CORR:OPEN:STAT {}"}
        specs: {type: str, valid: ["0", "1", "OFF", "ON"]}
      short_correction:
        default: "0"
        getter: {q: "CORR:SHOR:STAT?", r: "{}"}
        setter: {q: "CORR:SHOR:STAT {}"}
        specs: {type: str, valid: ["0", "1", "OFF", "ON"]}
      cable_length:
        default: 0
        getter: {q: "CORR:LENG?", r: "{:+.0f}"}
        setter: {q: "CORR:LENG {}"}
        specs: {type: float, valid: [0, 1, 2, 4]}
      load_correction:
        default: "0"
        getter: {q: "CORR:LOAD:STAT?", r: "{}"}
        setter: {q: "CORR:LOAD:STAT {}"}
        specs: {type: str, valid: ["0", "1", "OFF", "ON"]}
      delay:
        default: 0
        getter: {q: "TRIG:DEL?", r: "{:+.8E}"}
        setter: {q: "TRIG:DEL {}"}
        specs: {type: float, min: 0, max: 60}
resources:
  GPIB0::17::INSTR: {device: hp4284a}
language:
  number: "{:+.5E}"
  error_bit: 0
  commands: |
    *OPT? = 0,0,0,0,0
    *TRG
    ABORt
    AMPLitude:ALC <bool>
    APERture SHORt|MEDium|LONG,[<integer>]
    BIAS:STATe <bool>
    BIAS:VOLTage[:LEVel] <0|1.5|2 V> = 0
    COMParator[:STATe] <bool> = 0
    CORRection:LENGth <M>
    CORRection:LOAD:STATe <bool> = 0
    CORRection:LOAD:TYPE CPD|CPQ|CPG|CPRP|CSD|CSQ|CSRS|LPD|LPQ|LPG|LPRP|LSD|LSQ|LSRS|RX|ZTD|ZTR|GB|YTD|YTR = CPD
    CORRection:OPEN
    CORRection:OPEN:STATe <bool>
    CORRection:SHORt
    CORRection:SHORt:STATe <bool>
    CORRection:SPOT<1-3>:FREQuency <20..1e6 HZ> = 1000
    CORRection:SPOT<1-3>:{OPEN|SHORt|LOAD}
    CORRection:SPOT<1-3>:STATe <bool> = 0
    CURRent[:LEVel] <A>
    DISPlay:PAGE MEASurement|BNUMber|BCOunt|LIST|MSETup|CSETup|LTABle|LSETup|CATalog|SYSTem = MEAS
    FETCh[:IMP]?
    FORMat[:DATA] ASCii = ASC
    FREQuency[:CW] <HZ>
    FUNCtion:DEV[1|2]:MODE ABSolute|PERCent|OFF = OFF
    FUNCtion:DEV[1|2]:REFerence <number> = 0
    FUNCtion:IMPedance[:TYPE] CPD|CPQ|CPG|CPRP|CSD|CSQ|CSRS|LPD|LPQ|LPG|LPRP|LSD|LSQ|LSRS|RX|ZTD|ZTR|GB|YTD|YTR
    FUNCtion:IMPedance:RANGe <ranges OHM>
    FUNCtion:IMPedance:RANGe:AUTO <bool>
    INITiate[:IMMediate]
    INITiate:CONTinuous <bool> = 0
    LIST:BIAS:VOLTage <0|1.5|2 V>... = 0
    LIST:CURRent <50e-6..0.02 A>... = 0.01
    LIST:FREQuency <20..1e6 HZ>... = 1000
    LIST:MODE SEQuence|STEPped = SEQ
    LIST:VOLTage <0.005..2 V>... = 1
    OUTPut:HPOWer 0=0|OFF=0 = 0
    STATus:OPERation[:EVENt]?
    SYSTem:ERRor?
    TRIGger[:IMMediate]
    TRIGger:DELay <0..60 S> = 0
    TRIGger:SOURce INTernal|EXTernal|BUS|HOLD
    VOLTage[:LEVel] <V>
