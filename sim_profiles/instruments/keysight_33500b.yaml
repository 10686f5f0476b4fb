# Keysight 33522B, channel 1. keysight_33500b.py keeps its waveforms and plays them.
spec: "1.1"
devices:
  33522b:
    eom:
      GPIB INSTR: {q: "\n", r: "\n"}
    error:
      error_queue:
        - q: "SYST:ERR?"
          default: '+0,"No error"'
          command_error: '-113,"Undefined header"'
          range_error: '-222,"Data out of range"'
          exists: '+786,"Specified arb waveform already exists"'
          memory_full: '-225,"Out of memory"'
    dialogues:
      - q: "*RST"
      - q: "OUTP2 0"
      - q: "SOUR1:DATA:VOL:CLE"
      - q: "SOUR1:VOLT:UNIT VPP"
      - q: "SOUR1:FUNC:ARB:FILT NORM"
      - q: "SOUR1:VOLT:RANG:AUTO OFF"
    properties:
      serial:
        default: MY57000000
        getter: {q: "*IDN?", r: "Agilent Technologies,33522B,{},SIMULATED"}
      amplitude:
        default: 0.1
        getter: {q: "SOUR1:VOLT?", r: "{:+.15E}"}
        setter: {q: "SOUR1:VOLT {}"}
        specs: {type: float, min: 0.002, max: 20}
      offset:
        default: 0
        getter: {q: "SOUR1:VOLT:OFFS?", r: "{:+.15E}"}
        setter: {q: "SOUR1:VOLT:OFFS {}"}
        specs: {type: float, min: -10, max: 10}
      high:
        default: 10
        getter: {q: "SOUR1:VOLT:LIM:HIGH?", r: "{:+.15E}"}
        setter: {q: "SOUR1:VOLT:LIM:HIGH {}"}
        specs: {type: float, min: 0.001, max: 10}
      low:
        default: -10
        getter: {q: "SOUR1:VOLT:LIM:LOW?", r: "{:+.15E}"}
        setter: {q: "SOUR1:VOLT:LIM:LOW {}"}
        specs: {type: float, min: -10, max: -0.001}
      limited:
        default: "0"
        getter: {q: "SOUR1:VOLT:LIM:STAT?", r: "{}"}
        setter: {q: "SOUR1:VOLT:LIM:STAT {}"}
        specs: {type: str, valid: ["0", "1", "OFF", "ON"]}
      load:
        default: "+5.000000000000000E+01"
        getter: {q: "OUTP1:LOAD?", r: "{}"}
        setter: {q: "OUTP1:LOAD {}"}
        specs: {type: str}
      output:
        default: "0"
        getter: {q: "OUTP1?", r: "{}"}
        setter: {q: "OUTP1 {}"}
        specs: {type: str, valid: ["0", "1", "OFF", "ON"]}
      function:
        default: SIN
        getter: {q: "SOUR1:FUNC?", r: "{}"}
        setter: {q: "SOUR1:FUNC {}"}
      sample_rate:
        default: 40000
        getter: {q: "SOUR1:FUNC:ARB:SRAT?", r: "{:+.15E}"}
        setter: {q: "SOUR1:FUNC:ARB:SRAT {}"}
        specs: {type: float, min: 0.000001, max: 2.5e8}
      selected:
        default: ""
        setter: {q: "SOUR1:FUNC:ARB {}"}
      downloaded:
        default: ""
        setter: {q: "SOUR1:DATA:ARB:DAC {}"}
      modulated:
        default: "0"
        getter: {q: "SOUR1:AM:STAT?", r: "{}"}
        setter: {q: "SOUR1:AM:STAT {}"}
        specs: {type: str, valid: ["0", "1", "OFF", "ON"]}
resources:
  GPIB0::10::INSTR: {device: 33522b}
language:
  number: "{:+.15E}"
  commands: |
    *OPT? = "0"
    *TRG
    ABORt
    DISPlay <bool> = 1
    DISPlay:TEXT <string> = ""
    DISPlay:TEXT:CLEar
    FORMat:BORDer NORMal|SWAPped = NORM
    OUTPut[1|2] <bool> = 0
    OUTPut[1|2]:LOAD <1..10000 OHM>|INFinity=+9.900000000000000E+37 = 50
    OUTPut[1|2]:POLarity NORMal|INVerted = NORM
    OUTPut:SYNC <bool> = 1
    OUTPut:SYNC:SOURce CH1|CH2 = CH1
    OUTPut:TRIGger <bool> = 0
    [SOURce[1|2]:]AM:STATe <bool> = 0
    [SOURce[1|2]:]APPLy:SINusoid [<1e-6..30e6 HZ>],[<0.001..20 V>],[<-10..10 V>]
    [SOURce[1|2]:]BURSt:GATE:POLarity NORMal|INVerted = NORM
    [SOURce[1|2]:]BURSt:INTernal:PERiod <1e-6..8000 S> = 0.01
    [SOURce[1|2]:]BURSt:MODE TRIGgered|GATed = TRIG
    [SOURce[1|2]:]BURSt:NCYCles <1..1e8>|INFinity=+9.900000000000000E+37 = 1
    [SOURce[1|2]:]BURSt:PHASe <-360..360> = 0
    [SOURce[1|2]:]BURSt:STATe <bool> = 0
    [SOURce[1|2]:]DATA:ARBitrary <text>
    [SOURce[1|2]:]DATA:ARBitrary:DAC <text>
    [SOURce[1|2]:]DATA:VOLatile:CLEar
    [SOURce[1|2]:]FREQuency[:CW] <1e-6..30e6 HZ> = 1000
    [SOURce[1|2]:]FREQuency:MODE CW|LIST|SWEep|FIXed = CW
    [SOURce[1|2]:]FUNCtion SINusoid|SQUare|TRIangle|RAMP|PULSe|PRBS|NOISe|ARBitrary|DC = SIN
    [SOURce[1|2]:]FUNCtion:ARBitrary <name> = ""
    [SOURce[1|2]:]FUNCtion:ARBitrary:ADVance TRIGger|SRATe = SRAT
    [SOURce[1|2]:]FUNCtion:ARBitrary:FILTer NORMal|STEP|OFF = STEP
    [SOURce[1|2]:]FUNCtion:ARBitrary:SRATe <1e-6..250e6 HZ> = 40000
    [SOURce[1|2]:]FUNCtion:PULSe:DCYCle <0..100> = 10
    [SOURce[1|2]:]FUNCtion:PULSe:HOLD WIDTh|DCYCle = WIDT
    [SOURce[1|2]:]FUNCtion:PULSe:PERiod <33e-9..1e6 S> = 0.001
    [SOURce[1|2]:]FUNCtion:PULSe:TRANsition[:BOTH] <8.4e-9..1e-6 S> = 1e-8
    [SOURce[1|2]:]FUNCtion:PULSe:WIDTh <16e-9..1e6 S> = 0.0001
    [SOURce[1|2]:]FUNCtion:RAMP:SYMMetry <0..100> = 100
    [SOURce[1|2]:]FUNCtion:SQUare:DCYCle <0.01..99.99> = 50
    [SOURce[1|2]:]PHASe <-360..360> = 0
    [SOURce[1|2]:]PHASe:SYNChronize
    [SOURce[1|2]:]SWEep:STATe <bool> = 0
    [SOURce[1|2]:]VOLTage <0.002..20 V> = 0.1
    [SOURce[1|2]:]VOLTage:HIGH <-10..10 V>
    [SOURce[1|2]:]VOLTage:HIGH?
    [SOURce[1|2]:]VOLTage:LIMit:HIGH <-10..10 V> = 10
    [SOURce[1|2]:]VOLTage:LIMit:LOW <-10..10 V> = -10
    [SOURce[1|2]:]VOLTage:LIMit:STATe <bool> = 0
    [SOURce[1|2]:]VOLTage:LOW <-10..10 V>
    [SOURce[1|2]:]VOLTage:LOW?
    [SOURce[1|2]:]VOLTage:OFFSet <-10..10 V> = 0
    [SOURce[1|2]:]VOLTage:RANGe:AUTO <bool>|ONCE=0 = 1
    [SOURce[1|2]:]VOLTage:UNIT VPP|VRMS|DBM = VPP
    STATus:PRESet
    SYSTem:BEEPer[:IMMediate]
    SYSTem:ERRor[:NEXT]?
    TRIGger[1|2]
    TRIGger[1|2]:COUNt <1..1e6> = 1
    TRIGger[1|2]:DELay <0..1000 S> = 0
    TRIGger[1|2]:SLOPe POSitive|NEGative = POS
    TRIGger[1|2]:SOURce IMMediate|EXTernal|TIMer|BUS = IMM
    TRIGger[1|2]:TIMer <1e-6..8000 S> = 1
