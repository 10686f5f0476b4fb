# Keysight DSO-X 3024A, channels 1 and 2. keysight_infiniivision.py takes and sends the records.
spec: "1.1"
devices:
  dsox3024a:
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
      - q: ":STOP"
      - q: ":CHAN1:COUP DC"
      - q: ":CHAN2:COUP DC"
      - q: ":TRIG:EDGE:SOUR EXT"
      - q: ":TRIG:EDGE:LEV 1.5"
      - q: ":TRIG:SWE NORM"
      - q: ":WAV:FORM WORD"
      - q: ":WAV:UNS 1"
      - q: ":WAV:BYT LSBFIRST"
      - q: ":WAV:POIN:MODE NORM"
      - q: ":DIG CHAN1,CHAN2"
      - {q: "*OPC?", r: "1"}
    properties:
      serial:
        default: MY00000000
        getter: {q: "*IDN?", r: "AGILENT TECHNOLOGIES,DSO-X 3024A,{},SIMULATED"}
      range_1:
        default: 40
        getter: {q: ":CHAN1:RANG?", r: "{:+.4E}"}
        setter: {q: ":CHAN1:RANG {}"}
        specs: {type: float, min: 0.0016, max: 40000}
      probe_1:
        default: 1
        getter: {q: ":CHAN1:PROB?", r: "{:+.4E}"}
        setter: {q: ":CHAN1:PROB {}"}
        specs: {type: float, min: 0.1, max: 1000}
      range_2:
        default: 40
        getter: {q: ":CHAN2:RANG?", r: "{:+.4E}"}
        setter: {q: ":CHAN2:RANG {}"}
        specs: {type: float, min: 0.0016, max: 40000}
      probe_2:
        default: 1
        getter: {q: ":CHAN2:PROB?", r: "{:+.4E}"}
        setter: {q: ":CHAN2:PROB {}"}
        specs: {type: float, min: 0.1, max: 1000}
      span:
        default: 0.001
        getter: {q: ":TIM:RANG?", r: "{:+.6E}"}
        setter: {q: ":TIM:RANG {}"}
        specs: {type: float, min: 0.000001, max: 500}
      acquisition:
        default: NORM
        getter: {q: ":ACQ:TYPE?", r: "{}"}
        setter: {q: ":ACQ:TYPE {}"}
      points:
        default: 1000
        setter: {q: ":WAV:POIN {}"}
        specs: {type: int, min: 100, max: 62500}
      source:
        default: CHAN1
        setter: {q: ":WAV:SOUR {}"}
      inverted_1:
        default: "0"
        getter: {q: ":CHAN1:INV?", r: "{}"}
        setter: {q: ":CHAN1:INV {}"}
        specs: {type: str, valid: ["0", "1", "OFF", "ON"]}
      inverted_2:
        default: "0"
        getter: {q: ":CHAN2:INV?", r: "{}"}
        setter: {q: ":CHAN2:INV {}"}
        specs: {type: str, valid: ["0", "1", "OFF", "ON"]}
resources:
  GPIB0::7::INSTR: {device: dsox3024a}
language:
  number: "{:+.6E}"
  error_bit: 0
  commands: |
    *OPT? = 0
    *TRG
    :ACQuire:COUNt <integer 2..65536> = 8
    :ACQuire:MODE RTIMe|SEGMented = RTIM
    :ACQuire:TYPE NORMal|AVERage|HRESolution|PEAK
    :AUToscale
    :CHANnel<1-4>?
    :CHANnel<1-4>:BWLimit <bool> = 0
    :CHANnel<1-4>:COUPling AC|DC = DC
    :CHANnel<1-4>:DISPlay <bool> = 1
    :CHANnel<1-4>:INVert <bool> = 0
    :CHANnel<1-4>:LABel <string> = ""
    :CHANnel<1-4>:OFFSet <V> = 0
    :CHANnel<1-4>:PROBe <0.1..1000> = 1
    :CHANnel<1-4>:RANGe <0.0016..40000 V> = 40
    :CHANnel<1-4>:SCALe <0.0002..5000 V>
    :CHANnel<1-4>:SCALe?
    :DIGitize [CHANnel1|CHANnel2|CHANnel3|CHANnel4]...
    :RUN
    :SINGle
    :STOP
    :SYSTem:ERRor?
    :SYSTem:PRESet
    :TIMebase?
    :TIMebase:MODE MAIN|WINDow|XY|ROLL = MAIN
    :TIMebase:POSition <S> = 0
    :TIMebase:RANGe <S>
    :TIMebase:REFerence LEFT|CENTer|RIGHt = CENT
    :TIMebase:SCALe <1e-7..50 S>
    :TIMebase:SCALe?
    :TRIGger[:EDGE]:LEVel <V> = 0
    :TRIGger[:EDGE]:SLOPe POSitive|NEGative|EITHer|ALTernate = POS
    :TRIGger[:EDGE]:SOURce CHANnel1|CHANnel2|CHANnel3|CHANnel4|EXTernal|LINE = CHAN1
    :TRIGger:MODE EDGE = EDGE
    :TRIGger:SWEep AUTO|NORMal = AUTO
    :WAVeform:BYTeorder LSBFirst|MSBFirst = MSBF
    :WAVeform:DATA?
    :WAVeform:FORMat WORD|BYTE|ASCii = BYTE
    :WAVeform:POINts <integer>
    :WAVeform:POINts:MODE NORMal|MAXimum|RAW = NORM
    :WAVeform:PREamble?
    :WAVeform:SOURce CHANnel1|CHANnel2|CHANnel3|CHANnel4
    :WAVeform:UNSigned <bool> = 1
