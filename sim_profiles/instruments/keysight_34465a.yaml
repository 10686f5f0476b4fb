# Keysight 34465A, as a four-wire ohmmeter. keysight_34465a.py computes the readings.
spec: "1.1"
devices:
  34465a:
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
      - q: "TRIG:SOUR IMM"
      - q: "ABOR"
    properties:
      serial:
        default: MY54000000
        getter: {q: "*IDN?", r: "Keysight Technologies,34465A,{},SIMULATED"}
      reading:
        default: "+9.90000000E+37"
        getter: {q: "READ?", r: "{}"}
      function:
        default: '"VOLT"'
        getter: {q: "SENS:FUNC?", r: "{}"}
        setter: {q: "SENS:FUNC {}"}
      range:
        default: 1000
        getter: {q: "SENS:FRES:RANG?", r: "{:+.8E}"}
        setter: {q: "SENS:FRES:RANG {}"}
        specs: {type: float, valid: [100, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9]}
      nplc:
        default: 10
        getter: {q: "SENS:FRES:NPLC?", r: "{:+.8E}"}
        setter: {q: "SENS:FRES:NPLC {}"}
        specs: {type: float, valid: [0.02, 0.06, 0.2, 1, 10, 100]}
      offset_compensation:
        default: "0"
        getter: {q: "SENS:FRES:OCOM?", r: "{}"}
        setter: {q: "SENS:FRES:OCOM {}"}
        specs: {type: str, valid: ["0", "1", "OFF", "ON"]}
      low_power:
        default: "0"
        getter: {q: "SENS:FRES:POW:LIM?", r: "{}"}
        setter: {q: "SENS:FRES:POW:LIM {}"}
        specs: {type: str, valid: ["0", "1", "OFF", "ON"]}
      null_on:
        default: "0"
        getter: {q: "SENS:FRES:NULL:STAT?", r: "{}"}
        setter: {q: "SENS:FRES:NULL:STAT {}"}
        specs: {type: str, valid: ["0", "1", "OFF", "ON"]}
      null_value:
        default: 0
        getter: {q: "SENS:FRES:NULL:VAL?", r: "{:+.8E}"}
        setter: {q: "SENS:FRES:NULL:VAL {}"}
        specs: {type: float}
      scaling:
        default: "0"
        getter: {q: "CALC:SCAL:STAT?", r: "{}"}
        setter: {q: "CALC:SCAL:STAT {}"}
        specs: {type: str, valid: ["0", "1", "OFF", "ON"]}
      gain:
        default: 1
        getter: {q: "CALC:SCAL:GAIN?", r: "{:+.8E}"}
        setter: {q: "CALC:SCAL:GAIN {}"}
        specs: {type: float}
resources:
  GPIB0::22::INSTR: {device: 34465a}
language:
  commands: |
    *OPT? = 0,0,0
    *TRG
    ABORt
    CALCulate:SCALe:FUNCtion SCALe = SCAL
    CALCulate:SCALe:GAIN <number> = 1
    CALCulate:SCALe:OFFSet <number> = 0
    CALCulate:SCALe[:STATe] <bool> = 0
    CONFigure?
    CONFigure[:VOLTage][:DC] [AUTO|DEFault|<ranges 0.1|1|10|100|1000 V>],[MINimum|MAXimum|DEFault|<number>]
    CONFigure:FRESistance [AUTO|DEFault|<ranges 100|1e3|1e4|1e5|1e6|1e7|1e8|1e9 OHM>],[MINimum|MAXimum|DEFault|<number>]
    CONFigure:RESistance [AUTO|DEFault|<ranges 100|1e3|1e4|1e5|1e6|1e7|1e8|1e9 OHM>],[MINimum|MAXimum|DEFault|<number>]
    DATA:POINts?
    DISPlay[:STATe] <bool> = 1
    DISPlay:TEXT[:DATA] <string> = ""
    DISPlay:TEXT:CLEar
    FETCh?
    FORMat[:DATA] ASCii = ASC
    INITiate[:IMMediate]
    MEASure[:VOLTage][:DC]? [AUTO|DEFault|<ranges 0.1|1|10|100|1000 V>],[MINimum|MAXimum|DEFault|<number>]
    MEASure:FRESistance? [AUTO|DEFault|<ranges 100|1e3|1e4|1e5|1e6|1e7|1e8|1e9 OHM>],[MINimum|MAXimum|DEFault|<number>]
    MEASure:RESistance? [AUTO|DEFault|<ranges 100|1e3|1e4|1e5|1e6|1e7|1e8|1e9 OHM>],[MINimum|MAXimum|DEFault|<number>]
    READ?
    ROUTe:TERMinals? = FRON
    SAMPle:COUNt <integer 1..1e9> = 1
    SAMPle:COUNt:PRETrigger <integer 0..1999999> = 0
    SAMPle:SOURce IMMediate|TIMer = IMM
    SAMPle:TIMer <20e-6..3600 S> = 1
    [SENSe:]FUNCtion[:ON] "VOLTage[:DC]"|"VOLTage:AC"|"CURRent[:DC]"|"CURRent:AC"|"RESistance"|"FRESistance"
    [SENSe:]{FRESistance|RESistance}:APERture <20e-6..1 S> = 0.1
    [SENSe:]{FRESistance|RESistance}:APERture:ENABled <bool> = 0
    [SENSe:]{FRESistance|RESistance}:NPLCycles <ranges>
    [SENSe:]{FRESistance|RESistance}:NULL[:STATe] <bool> = 0
    [SENSe:]{FRESistance|RESistance}:NULL:VALue <-1.2e9..1.2e9 OHM> = 0
    [SENSe:]{FRESistance|RESistance}:OCOMpensated <bool>
    [SENSe:]{FRESistance|RESistance}:POWer:LIMit[:STATe] <bool>
    [SENSe:]{FRESistance|RESistance}:RANGe <ranges OHM>
    [SENSe:]{FRESistance|RESistance}:RANGe:AUTO <bool>|ONCE=0 = 1
    [SENSe:]RESistance:ZERO:AUTO <bool>|ONCE=0 = 1
    [SENSe:]VOLTage[:DC]:APERture <20e-6..1 S> = 0.1
    [SENSe:]VOLTage[:DC]:APERture:ENABled <bool> = 0
    [SENSe:]VOLTage[:DC]:IMPedance:AUTO <bool> = 0
    [SENSe:]VOLTage[:DC]:NPLCycles <ranges 0.02|0.06|0.2|1|10|100> = 10
    [SENSe:]VOLTage[:DC]:NULL[:STATe] <bool> = 0
    [SENSe:]VOLTage[:DC]:NULL:VALue <-1200..1200 V> = 0
    [SENSe:]VOLTage[:DC]:RANGe <ranges 0.1|1|10|100|1000 V> = 10
    [SENSe:]VOLTage[:DC]:RANGe:AUTO <bool>|ONCE=0 = 1
    [SENSe:]VOLTage[:DC]:RESolution MINimum|MAXimum|DEFault|<V>
    [SENSe:]VOLTage[:DC]:RESolution?
    [SENSe:]VOLTage[:DC]:ZERO:AUTO <bool>|ONCE=0 = 1
    STATus:PRESet
    SYSTem:BEEPer[:IMMediate]
    SYSTem:ERRor[:NEXT]?
    SYSTem:LFRequency? = +50
    SYSTem:LICense:CATalog? = ""
    SYSTem:LOCal
    TRIGger:COUNt <1..1e9>|INFinity=+9.90000000E+37 = 1
    TRIGger:DELay <0..3600 S> = 0
    TRIGger:DELay:AUTO <bool> = 1
    TRIGger:LEVel <-1000..1000> = 0
    TRIGger:SLOPe POSitive|NEGative = NEG
    TRIGger:SOURce IMMediate|EXTernal|BUS|INTernal = IMM
