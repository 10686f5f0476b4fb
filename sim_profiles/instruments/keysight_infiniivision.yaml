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
        specs: {type: str, valid: [NORM, HRES]}
      points:
        default: 1000
        setter: {q: ":WAV:POIN {}"}
        specs: {type: int, min: 100, max: 62500}
      source:
        default: CHANNEL1
        setter: {q: ":WAV:SOUR {}"}
        specs: {type: str, valid: [CHANNEL1, CHANNEL2]}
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
