# A Mettler Toledo ultra-microbalance. balances.py computes the readings.
spec: "1.1"
devices:
  xpr6u:
    eom:
      ASRL INSTR: {q: "\r\n", r: "\r\n"}
    error: "ES"
    dialogues:
      - {q: "I1", r: 'I1 A "01" "2.30" "2.20" "" ""'}
      - {q: "I2", r: 'I2 A "XPR6U 6.1000000 g"'}
      - {q: "I3", r: 'I3 A "SIMULATED"'}
      - {q: "S", r: "S S  0.0000000 g"}
    properties:
      serial:
        default: B000000000
        getter: {q: "I4", r: 'I4 A "{}"'}
resources:
  ASRL1::INSTR: {device: xpr6u}
