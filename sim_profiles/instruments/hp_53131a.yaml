# HP 53131A, channel 1. counters.py computes the readings.
spec: "1.1"
devices:
  53131a:
    eom:
      GPIB INSTR: {q: "\n", r: "\n"}
    error:
      error_queue:
        - q: ":SYST:ERR?"
          default: '+0,"No error"'
          command_error: '-113,"Undefined header"'
          range_error: '-222,"Data out of range"'
    dialogues:
      - q: "*RST"
      - q: ":FUNC 'FREQ 1'"
      - q: ":FREQ:ARM:STAR:SOUR IMM"
      - q: ":FREQ:ARM:STOP:SOUR TIM"
      - q: ":INP1:IMP 1E6"
      - q: ":INP1:COUP DC"
      - q: ":EVENT1:LEVEL 0"
      - {q: "*IDN?", r: "HEWLETT-PACKARD,53131A,0,SIMULATED"}
    properties:
      reading:
        default: "+9.91E+37"
        getter: {q: "READ?", r: "{}"}
      gate:
        default: 0.1
        getter: {q: ":FREQ:ARM:STOP:TIM?", r: "{:+.5E}"}
        setter: {q: ":FREQ:ARM:STOP:TIM {}"}
        specs: {type: float, min: 0.001, max: 1000}
      low_pass:
        default: "0"
        getter: {q: ":INP1:FILT:LPAS:STAT?", r: "{}"}
        setter: {q: ":INP1:FILT:LPAS:STAT {}"}
        specs: {type: str, valid: ["0", "1", "OFF", "ON"]}
      time_base:
        default: INT
        getter: {q: ":ROSC:SOUR?", r: "{}"}
        setter: {q: ":ROSC:SOUR {}"}
      format:
        default: ASC
        getter: {q: ":FORM?", r: "{}"}
        setter: {q: ":FORM {}"}
resources:
  GPIB0::3::INSTR: {device: 53131a}
language:
  number: "{:+.5E}"
  error_bit: 0
  commands: |
    *OPT? = 0,0
    *TRG
    :ABORt
    :CALCulate[1]:MATH:STATe <bool> = 0
    :CONFigure[:SCALar][:VOLTage]:FREQuency [<name>],[<name>],[<name>]
    :DISPlay:ENABle <bool> = 1
    :FETCh[:SCALar][:FREQuency]?
    :FORMat[:DATA] ASCii|REAL
    :INITiate[:IMMediate]
    :INITiate:CONTinuous <bool> = 0
    :INPut[1|2]:ATTenuation <1|10> = 1
    :INPut[1|2]:COUPling AC|DC = AC
    :INPut[1|2]:FILTer[:LPASs][:STATe] <bool> = 0
    :INPut[1|2]:IMPedance <50|1e6 OHM> = 1e6
    :MEASure[:SCALar][:VOLTage]:FREQuency? [<name>],[<name>],[<name>]
    :READ[:SCALar][:FREQuency]?
    [:SENSe]:EVENt[1|2]:LEVel[:ABSolute] <-5.125..5.125 V> = 0
    [:SENSe]:EVENt[1|2]:LEVel[:ABSolute]:AUTO <bool> = 1
    [:SENSe]:EVENt[1|2]:SLOPe POSitive|NEGative = POS
    [:SENSe]:FREQuency:ARM[:STARt]:SOURce IMMediate|EXTernal = IMM
    [:SENSe]:FREQuency:ARM:STOP:SOURce IMMediate|EXTernal|TIMer|DIGits = TIM
    [:SENSe]:FREQuency:ARM:STOP:TIMer <S>
    [:SENSe]:FREQuency:EXPected[1|2] <0.1..225e6 HZ> = 1e7
    [:SENSe]:FUNCtion[:ON] "FREQuency"|"FREQuency 1"="FREQ" = "FREQ"
    [:SENSe]:ROSCillator:SOURce INTernal|EXTernal = INT
    [:SENSe]:ROSCillator:SOURce:AUTO <bool> = 1
    :STATus:PRESet
    :SYSTem:ERRor?
