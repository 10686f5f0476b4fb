# Keysight 34420A, channel 1. nanovoltmeters.py computes the readings.
spec: "1.1"
devices:
  34420a:
    eom:
      GPIB INSTR: {q: "\n", r: "\n"}
    error:
      error_queue:
        - q: "SYST:ERR?"
          default: '+0,"No error"'
          command_error: '-113,"Undefined header"'
          range_error: '-222,"Data out of range"'
    dialogues:
      - q: "*RST"
      - q: "SYST:REM"
      - q: "SENS:FUNC 'VOLT'"
      - q: "ROUT:TERM FRON1"
      - {q: "*IDN?", r: "HEWLETT-PACKARD,34420A,0,SIMULATED"}
    properties:
      reading:
        default: "+9.9E+37"
        getter: {q: "READ?", r: "{}"}
      range:
        default: 10
        getter: {q: "SENS:VOLT:RANG?", r: "{:+.8E}"}
        setter: {q: "SENS:VOLT:RANG {}"}
        specs: {type: float, valid: [0.001, 0.01, 0.1, 1, 10, 100]}
      nplc:
        default: 10
        getter: {q: "SENS:VOLT:DC:NPLC?", r: "{:+.8E}"}
        setter: {q: "SENS:VOLT:DC:NPLC {}"}
        specs: {type: float, valid: [0.02, 0.2, 1, 2, 10, 20, 100, 200]}
      filter:
        default: "0"
        getter: {q: "INP:FILT:STAT?", r: "{}"}
        setter: {q: "INP:FILT:STAT {}"}
        specs: {type: str, valid: ["0", "1", "OFF", "ON"]}
      null:
        default: "0"
        getter: {q: "SENS:VOLT:DC:NULL:STAT?", r: "{}"}
        setter: {q: "SENS:VOLT:DC:NULL:STAT {}"}
        specs: {type: str, valid: ["0", "1", "OFF", "ON"]}
      null_value:
        default: 0
        getter: {q: "SENS:VOLT:DC:NULL:VAL?", r: "{:+.8E}"}
        setter: {q: "SENS:VOLT:DC:NULL:VAL {}"}
        specs: {type: float}
      scaling:
        default: "0"
        getter: {q: "CALC:STAT?", r: "{}"}
        setter: {q: "CALC:STAT {}"}
        specs: {type: str, valid: ["0", "1", "OFF", "ON"]}
      gain:
        default: 1
        getter: {q: "CALC:SCAL:GAIN?", r: "{:+.8E}"}
        setter: {q: "CALC:SCAL:GAIN {}"}
        specs: {type: float}
resources:
  GPIB0::22::INSTR: {device: 34420a}
language:
  error_bit: 0
  commands: |
    *TRG
    ABORt
    CALCulate:SCALe:GAIN <number>
    CALCulate:STATe <bool>
    CONFigure?
    CONFigure[:VOLTage][:DC] [AUTO|DEFault|<ranges 0.001|0.01|0.1|1|10|100 V>],[MINimum|MAXimum|DEFault|<number>],[<name>]
    CONFigure:FRESistance [AUTO|DEFault|<ranges 1|10|100|1e3|1e4|1e5|1e6 OHM>],[MINimum|MAXimum|DEFault|<number>]
    CONFigure:RESistance [AUTO|DEFault|<ranges 1|10|100|1e3|1e4|1e5|1e6 OHM>],[MINimum|MAXimum|DEFault|<number>]
    DATA:POINts?
    DISPlay <bool> = 1
    FETCh?
    INITiate[:IMMediate]
    INPut:FILTer:DIGital:RESPonse SLOW|MEDium|FAST = MED
    INPut:FILTer[:STATe] <bool>
    INPut:FILTer:TYPE ANAlog|DIGital|BOTH = DIG
    MEASure[:VOLTage][:DC]? [AUTO|DEFault|<ranges 0.001|0.01|0.1|1|10|100 V>],[MINimum|MAXimum|DEFault|<number>],[<name>]
    MEASure:FRESistance? [AUTO|DEFault|<ranges 1|10|100|1e3|1e4|1e5|1e6 OHM>],[MINimum|MAXimum|DEFault|<number>]
    MEASure:RESistance? [AUTO|DEFault|<ranges 1|10|100|1e3|1e4|1e5|1e6 OHM>],[MINimum|MAXimum|DEFault|<number>]
    READ?
    ROUTe:TERMinals FRONt|FRONt1=FRON|FRONt2 = FRON
    SAMPle:COUNt <integer 1..50000> = 1
    [SENSe[1]:]FUNCtion "VOLTage[:DC]"|"FRESistance"|"RESistance" = "VOLT"
    [SENSe[1]:]{FRESistance|RESistance}:NPLCycles <ranges 0.02|0.2|1|2|10|20|100|200> = 10
    [SENSe[1]:]{FRESistance|RESistance}:NULL[:STATe] <bool> = 0
    [SENSe[1]:]{FRESistance|RESistance}:NULL:VALue <OHM> = 0
    [SENSe[1]:]{FRESistance|RESistance}:OCOMpensated[:STATe] <bool> = 0
    [SENSe[1]:]FRESistance:POWer:LIMit[:STATe] <bool> = 0
    [SENSe[1]:]{FRESistance|RESistance}:RANGe[:UPPer] <ranges 1|10|100|1e3|1e4|1e5|1e6 OHM> = 1e3
    [SENSe[1]:]{FRESistance|RESistance}:RANGe:AUTO <bool> = 1
    [SENSe[1|2]:]VOLTage[:DC]:NPLCycles <ranges 0.02|0.2|1|2|10|20|100|200> = 10
    [SENSe[1|2]:]VOLTage[:DC]:NULL[:STATe] <bool> = 0
    [SENSe[1|2]:]VOLTage[:DC]:NULL:VALue <-120..120 V> = 0
    [SENSe[1|2]:]VOLTage[:DC]:RANGe[:UPPer] <ranges 0.001|0.01|0.1|1|10 V> = 10
    [SENSe[1|2]:]VOLTage[:DC]:RANGe:AUTO <bool> = 1
    STATus:PRESet
    SYSTem:BEEPer
    SYSTem:ERRor?
    SYSTem:LOCal
    SYSTem:REMote
    TRIGger:COUNt <1..50000>|INFinity=+9.90000000E+37 = 1
    TRIGger:DELay <0..3600 S> = 0
    TRIGger:DELay:AUTO <bool> = 1
    TRIGger:SOURce IMMediate|EXTernal|BUS = IMM
