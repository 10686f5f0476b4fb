# Keysight 53230A, channel 1. counters.py computes the readings.
spec: "1.1"
devices:
  53230a:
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
      - q: "INP1:IMP 1E6"
      - q: "INP1:COUP DC"
      - q: "INP1:LEV 0"
    properties:
      serial:
        default: MY50000000
        getter: {q: "*IDN?", r: "Agilent Technologies,53230A,{},SIMULATED"}
      reading:
        default: "+9.91E+37"
        getter: {q: "READ?", r: "{}"}
      gate_source:
        default: TIME
        getter: {q: "SENS:FREQ:GATE:SOUR?", r: "{}"}
        setter: {q: "SENS:FREQ:GATE:SOUR {}"}
      gate:
        default: 0.1
        getter: {q: "SENS:FREQ:GATE:TIME?", r: "{:+.14E}"}
        setter: {q: "SENS:FREQ:GATE:TIME {}"}
        specs: {type: float, min: 0.000001, max: 1000}
      mode:
        default: AUTO
        getter: {q: "SENS:FREQ:MODE?", r: "{}"}
        setter: {q: "SENS:FREQ:MODE {}"}
      timeout:
        default: 1
        getter: {q: "SYST:TIM?", r: "{:+.14E}"}
        setter: {q: "SYST:TIM {}"}
        specs: {type: float, min: 0.01, max: 2000}
      time_base:
        default: INT
        getter: {q: "ROSC:SOUR?", r: "{}"}
        setter: {q: "ROSC:SOUR {}"}
      low_pass:
        default: "0"
        getter: {q: "INP1:FILT?", r: "{}"}
        setter: {q: "INP1:FILT {}"}
        specs: {type: str, valid: ["0", "1", "OFF", "ON"]}
resources:
  GPIB0::3::INSTR: {device: 53230a}
language:
  number: "{:+.14E}"
  commands: |
    *OPT? = 0
    *TRG
    ABORt
    CALCulate[1][:STATe] <bool> = 0
    CONFigure:FREQuency [<0.1..350e6 HZ>|DEFault],[<name>],[<name>]
    DATA:POINts?
    DISPlay[:WINDow][:STATe] <bool> = 1
    FETCh?
    FORMat[:DATA] ASCii = ASC
    INITiate[:IMMediate]
    INPut[1|2]:COUPling AC|DC = AC
    INPut[1|2]:FILTer[:LPASs][:STATe] <bool> = 0
    INPut[1|2]:IMPedance <50|1e6 OHM> = 1e6
    INPut[1|2]:LEVel[1][:ABSolute] <-51.25..51.25 V> = 0
    INPut[1|2]:LEVel[1]:AUTO <bool> = 1
    INPut[1|2]:RANGe <5|50 V> = 5
    INPut[1|2]:SLOPe[1] POSitive|NEGative = POS
    MEASure:FREQuency? [<0.1..350e6 HZ>|DEFault],[<name>],[<name>]
    READ?
    SAMPle:COUNt <integer 1..1e6> = 1
    [SENSe:]FREQuency:GATE:SOURce TIME|EXTernal|INPut1|INPut2|ADVanced
    [SENSe:]FREQuency:GATE:TIME <S>
    [SENSe:]FREQuency:MODE AUTO|RECiprocal|CONTinuous
    [SENSe:]ROSCillator:EXTernal:FREQuency <1e6|5e6|10e6 HZ> = 10e6
    [SENSe:]ROSCillator:SOURce INTernal|EXTernal = INT
    [SENSe:]ROSCillator:SOURce:AUTO <bool> = 1
    STATus:PRESet
    SYSTem:ERRor[:NEXT]?
    SYSTem:TIMeout <S>
    TRIGger:COUNt <integer 1..1e6> = 1
    TRIGger:DELay <0..3600 S> = 0
    TRIGger:SOURce IMMediate|EXTernal|BUS = IMM
