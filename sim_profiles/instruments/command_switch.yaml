# A home-built ac-dc switch. command_switch.py answers all messages, from its driver's options.
spec: "1.1"
devices:
  switch:
    eom:
      ASRL INSTR: {q: "\n", r: "\n"}
    dialogues:
      - {q: "ID?", r: "Example switch SIMULATED"}
resources:
  ASRL1::INSTR: {device: switch}
