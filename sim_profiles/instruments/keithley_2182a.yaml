# Keithley 2182A, channel 1. nanovoltmeters.py computes the readings.
spec: "1.1"
devices:
  2182a:
    eom:
      GPIB INSTR: {q: "\n", r: "\n"}
    error:
      error_queue:
        - q: ":SYST:ERR?"
          default: '0,"No error"'
          command_error: '-113,"Undefined header"'
          range_error: '-222,"Data out of range"'
    dialogues:
      - q: "*RST"
      - q: ":SENS:FUNC 'VOLT'"
      - q: ":SENS:CHAN 1"
    properties:
      serial:
        default: "1000000"
        getter: {q: "*IDN?", r: "KEITHLEY INSTRUMENTS INC.,MODEL 2182A,{},SIMULATED  "}
      reading:
        default: "+9.9E+37"
        getter: {q: ":READ?", r: "{}"}
      range:
        default: 100
        getter: {q: ":SENS:VOLT:CHAN1:RANG?", r: "{:+.8E}"}
        setter: {q: ":SENS:VOLT:CHAN1:RANG {}"}
        specs: {type: float, valid: [0.01, 0.1, 1, 10, 100]}
      nplc:
        default: 5
        getter: {q: ":SENS:VOLT:NPLC?", r: "{:+.8E}"}
        setter: {q: ":SENS:VOLT:NPLC {}"}
        specs: {type: float, min: 0.01, max: 50}
      analog_filter:
        default: "0"
        getter: {q: ":SENS:VOLT:CHAN1:LPAS:STAT?", r: "{}"}
        setter: {q: ":SENS:VOLT:CHAN1:LPAS:STAT {}"}
        specs: {type: str, valid: ["0", "1", "OFF", "ON"]}
      filter:
        default: "1"
        getter: {q: ":SENS:VOLT:CHAN1:DFIL:STAT?", r: "{}"}
        setter: {q: ":SENS:VOLT:CHAN1:DFIL:STAT {}"}
        specs: {type: str, valid: ["0", "1", "OFF", "ON"]}
      relative:
        default: "0"
        getter: {q: ":SENS:VOLT:CHAN1:REF:STAT?", r: "{}"}
        setter: {q: ":SENS:VOLT:CHAN1:REF:STAT {}"}
        specs: {type: str, valid: ["0", "1", "OFF", "ON"]}
      autozero:
        default: "1"
        getter: {q: ":SYST:AZER:STAT?", r: "{}"}
        setter: {q: ":SYST:AZER:STAT {}"}
        specs: {type: str, valid: ["0", "1", "OFF", "ON"]}
      null_value:
        default: 0
        getter: {q: ":SENS:VOLT:CHAN1:REF?", r: "{:+.8E}"}
        setter: {q: ":SENS:VOLT:CHAN1:REF {}"}
        specs: {type: float}
      scaling:
        default: "0"
        getter: {q: ":CALC:STAT?", r: "{}"}
        setter: {q: ":CALC:STAT {}"}
        specs: {type: str, valid: ["0", "1", "OFF", "ON"]}
      gain:
        default: 1
        getter: {q: ":CALC:KMAT:MMF?", r: "{:+.8E}"}
        setter: {q: ":CALC:KMAT:MMF {}"}
        specs: {type: float}
resources:
  GPIB0::7::INSTR: {device: 2182a}
language:
  integer: "{:d}"
  commands: |
    *TRG
    :ABORt
    :CALCulate[1]:KMATh:MMFactor <number>
    :CALCulate[1]:STATe <bool>
    :CALCulate2:FORMat MEAN|SDEViation|MAXimum|MINimum|NONE = NONE
    :CALCulate2:IMMediate?
    :CALCulate2:STATe <bool> = 0
    :CONFigure:VOLTage[:DC]
    :DISPlay:ENABle <bool> = 1
    :FETCh?
    :FORMat[:DATA] ASCii = ASC
    :INITiate[:IMMediate]
    :INITiate:CONTinuous <bool> = 0
    :MEASure[:VOLTage][:DC]?
    :READ?
    :SAMPle:COUNt <integer 1..1024> = 1
    [:SENSe[1]]:CHANnel <integer 0..2> = 1
    [:SENSe[1]]:DATA[:LATest]?
    [:SENSe[1]]:DATA:FRESh?
    [:SENSe[1]]:FUNCtion "VOLTage[:DC]"="VOLT:DC"|"TEMPerature" = "VOLT"
    [:SENSe[1]]:TEMPerature[:CHANnel[1|2]]:REFerence <-273..1800> = 0
    [:SENSe[1]]:TEMPerature[:CHANnel[1|2]]:REFerence:STATe <bool> = 0
    [:SENSe[1]]:TEMPerature:NPLCycles <0.01..50> = 5
    [:SENSe[1]]:TEMPerature:RJUNction:RSELect SIMulated|INTernal = INT
    [:SENSe[1]]:TEMPerature:RJUNction:SIMulated <0..60> = 23
    [:SENSe[1]]:TEMPerature:RTEMperature? = +3.00000000E+01
    [:SENSe[1]]:TEMPerature:TCouple B|E|J|K|N|R|S|T = J
    [:SENSe[1]]:VOLTage[:DC][:CHANnel[1|2]]:DFILter[:STATe] <bool> = 1
    [:SENSe[1]]:VOLTage[:DC][:CHANnel[1|2]]:DFILter:COUNt <integer 1..100> = 10
    [:SENSe[1]]:VOLTage[:DC][:CHANnel[1|2]]:DFILter:TCONtrol MOVing|REPeat = MOV
    [:SENSe[1]]:VOLTage[:DC][:CHANnel[1|2]]:DFILter:WINDow <0..10> = 0.01
    [:SENSe[1]]:VOLTage[:DC][:CHANnel[1|2]]:LPASs[:STATe] <bool> = 0
    [:SENSe[1]]:VOLTage[:DC][:CHANnel[1]]:RANGe[:UPPer] <ranges 0..120>
    [:SENSe[1]]:VOLTage[:DC]:CHANnel2:RANGe[:UPPer] <ranges 0..12 0.1|1|10> = 10
    [:SENSe[1]]:VOLTage[:DC][:CHANnel[1|2]]:RANGe:AUTO <bool> = 1
    [:SENSe[1]]:VOLTage[:DC][:CHANnel[1|2]]:REFerence <-120..120> = 0
    [:SENSe[1]]:VOLTage[:DC][:CHANnel[1|2]]:REFerence:ACQuire
    [:SENSe[1]]:VOLTage[:DC][:CHANnel[1|2]]:REFerence:STATe <bool> = 0
    [:SENSe[1]]:VOLTage[:DC]:DIGits <integer 4..8> = 8
    [:SENSe[1]]:VOLTage[:DC]:NPLCycles <number>
    :STATus:MEASurement:ENABle <integer 0..65535> = 0
    :STATus:PRESet
    :STATus:QUEue:CLEar
    :SYSTem:AZERo[:STATe] <bool>
    :SYSTem:BEEPer[:STATe] <bool> = 1
    :SYSTem:ERRor?
    :SYSTem:FAZero[:STATe] <bool> = 1
    :SYSTem:LFRequency? = 50
    :SYSTem:LSYNc[:STATe] <bool> = 0
    :SYSTem:PRESet
    :{TRACe|DATA}:CLEar
    :{TRACe|DATA}:DATA?
    :{TRACe|DATA}:FEED SENSe|CALCulate|NONE = SENS
    :{TRACe|DATA}:FEED:CONTrol NEVer|NEXT = NEV
    :{TRACe|DATA}:POINts <integer 2..1024> = 2
    :TRIGger[:SEQuence[1]]:COUNt <integer 1..9999>|INFinity=+9.9E37 = 1
    :TRIGger[:SEQuence[1]]:DELay <0..999999.999> = 0
    :TRIGger[:SEQuence[1]]:DELay:AUTO <bool> = 1
    :TRIGger[:SEQuence[1]]:SOURce IMMediate|EXTernal|TIMer|MANual|BUS = IMM
    :UNIT:TEMPerature C|F|K = C
