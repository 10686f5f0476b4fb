# Yokogawa WT1801E, element 1. yokogawa_wt1800.py computes the readings.
spec: "1.1"
language:
  number: "{:.3E}"
  integer: "{:d}"
  commands: |
    COMMunicate:HEADer <bool> = 0
    COMMunicate:VERBose <bool> = 0
    COMMunicate:WAIT <integer 0..65535>
    [INPut:]CFACtor <integer 3|6> = 3
    [INPut:]CURRent:RANGe:ELEMent[1] <0.01|0.02|0.05|0.1|0.2|0.5|1|2|5|10|20|50 A> = 5
    [INPut:]FILTer:LINE:ELEMent[1] OFF|<100..1e6 HZ> = OFF
    [INPut:]SCALing:CT:ELEMent[1] <0.0001..99999.9999> = 1
    [INPut:]SCALing[:STATe]:ELEMent[1] <bool> = 0
    [INPut:]SYNChronize:ELEMent[1] U1|I1|NONE = I1
    [INPut:]VOLTage:RANGe:ELEMent[1] <1.5|3|6|10|15|30|60|100|150|300|600|1000 V> = 1000
    NUMeric:FORMat ASCii = ASC
    NUMeric:LIST:ITEM<1-8> NONE|U|I|PHIU,[<integer 1..1>] = NONE,1
    NUMeric:LIST:NUMber <integer 1..8> = 1
    NUMeric:LIST:ORDer <integer 1..50> = 50
    NUMeric:LIST:SELect ALL = ALL
    NUMeric:LIST:VALue?
    NUMeric[:NORMal]:ITEM<1-16> NONE|URMS|UMN|IRMS|P|UPPeak|UMPeak|IPPeak|IMPeak, [<integer 1..1>] = NONE,1
    NUMeric[:NORMal]:NUMber <integer 1..16> = 15
    NUMeric[:NORMal]:VALue?
    RATE <0.05|0.1|0.2|0.5|1|2|5|10|20 S> = 0.5
    STATus:EESR? = 1
    STATus:ERRor?
    STATus:FILTer<1-16> RISE|FALL|BOTH|NEVer = NEV
devices:
  wt1800:
    eom:
      GPIB INSTR: {q: "\n", r: "\n"}
    error:
      error_queue:
        - q: ":STAT:ERR?"
          default: '0,"No error"'
          command_error: '113,"Undefined header"'
          range_error: '222,"Data out of range"'
    properties:
      serial:
        default: "0"
        getter: {q: "*IDN?", r: "YOKOGAWA,WT1801E-5A1-50A0,{},SIMULATED"}
resources:
  GPIB0::1::INSTR: {device: wt1800}
