# QuadTech 7600, with the speeds of the 7600 Plus too. lcr_meters.py computes the readings.
spec: "1.1"
devices:
  qt7600:
    eom:
      GPIB INSTR: {q: "\n", r: "\n"}
    error:
      status_register:
        - {q: "*ESR?", command_error: 32, range_error: 16}
    dialogues:
      - q: "CONF:REC DEFAULT"
      - q: "CONF:NOM 0"
      - q: "CONF:DISP M"
      - q: "CONF:BIAS OFF"
      - q: "MEAS:"
      - q: "MEAS"
    properties:
      serial:
        default: "1000000"
        getter: {q: "*IDN?", r: "QuadTech,7600modelb,{},SIMULATED"}
      frequency:
        default: 1000.0
        setter: {q: "CONF:FREQ {}"}
        specs: {type: float, min: 10, max: 2000000}
      primary:
        default: "CS"
        setter: {q: "CONF:PPAR {}"}
      secondary:
        default: "DF"
        setter: {q: "CONF:SPAR {}"}
      accuracy:
        default: "ENH"
        setter: {q: "CONF:MAC {}"}
      averages:
        default: 1
        setter: {q: "CONF:AVER {:d}"}
        specs: {type: int, min: 1, max: 1000}
      source:
        default: "V"
        setter: {q: "CONF:ACTY {}"}
      level:
        default: 1.0
        setter: {q: "CONF:ACV {}"}
        specs: {type: float, min: 0.00025, max: 5}
      reading:
        default: "Cs\t1.000120E-009\tF\tDF\t1.500000E-004"
        getter: {q: "FETC?", r: "{}"}
      delay:
        default: 0
        setter: {q: "CONF:TDEL {}"}
        specs: {type: float, min: 0, max: 1000}
resources:
  GPIB0::4::INSTR: {device: qt7600}
language:
  style: words
  integer: "{:d}"
  error_bit: 0
  commands: |
    CONFigure:ACTYpe V|I
    CONFigure:ACValue <number>
    CONFigure:AVERage <integer>
    CONFigure:BIAS INT|EXT|OFF = OFF
    CONFigure:DISPlay M
    CONFigure:FREQuency <number>
    CONFigure:MACcuracy ENH|FASt|MEDium|SLOw
    CONFigure:NOMinal <number>
    CONFigure:PPARameter CS|CP|LS|LP|RS|RP|Z|Y|ESR|GP|XS|BP
    CONFigure:RECall DEFAULT
    CONFigure:SPARameter CS|CP|LS|LP|RS|RP|DF|Q|Z|Y|P|ESR|GP|XS|BP
    CONFigure:TDELay <0..1000>
    FETCh?
    MEASure
