# Vaisala PTU300, with its echo off. vaisala_ptu300.py computes the readings. The replies to settings are ours.
spec: "1.1"
devices:
  ptu300:
    eom:
      ASRL INSTR: {q: "\r", r: "\r\n"}
    error: "Unknown command"
    dialogues:
      - {q: "ECHO OFF", r: "Echo           : OFF"}
      - {q: "UNIT M", r: "Output units   : metric"}
      - {q: "UNIT P hPa", r: "P              : hPa"}
      - {q: 'FORM 4.3 P " " 3.3 T " " 3.3 RH " " SN " " #r #n', r: "OK"}
      - {q: "ERRS", r: "No errors"}
    properties:
      serial:
        default: A0000000
        getter: {q: "?", r: "PTU300 / SIMULATED\r\nSerial number  : {}\r\nSerial mode    : STOP\r\nModule 1       : BARO-1\r\nModule 2       : EMPTY"}
      line:
        default: "P= 1013.2 hPa T= 23.0 'C RH= 45.0 %RH"
        getter: {q: "SEND", r: "{}"}
resources:
  ASRL1::INSTR: {device: ptu300}
language:
  style: words
  ieee488: false
  separator: " +"
  commands: |
    ECHO OFF
    ERRS
    FORM [<text>]
    S
    SEND
    UNIT [M|N|P],[<name>]
