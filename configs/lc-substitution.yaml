# A 100 mH inductor at 1 kHz and 1 mA, by substitution on an LCR meter.
#
#   metrobench check lc-substitution.yaml --sim
#   metrobench run lc-substitution.yaml --sim      leave out --sim at the real bench

procedure: lc-substitution
lab: Example Lab
register: equipment.yaml        # from this file's folder

artefact:                       # what is being calibrated
  name: L-100mH-X
  description: Standard inductor, 100 mH
  serial: 005180
  temperature: 23 °C            # results are corrected to this; without these keys they hold as measured
  temperature_coefficients:
    Ls: {value: 3.1 µH/K, half_width: 0.3 µH/K}
    Rs: {value: 0.315 ohm/K, half_width: 0.015 ohm/K}
  sensor:
    type: ntc
    R25: 10 kohm
    beta: 3950 K
    uncertainty: {half_width: 0.07 K}
  # What is known beforehand. The results are checked against it, and it enters none of them.
  expected:
    Ls: {value: 100 mH, half_width: 0.1 %}      # the maker's tolerance
  last_result:
    date: 2025-12-08
    values:
      Ls 1 kHz: {value: 100.0551 mH, U: 2.4 µH, k: 2}
      Rs 1 kHz: {value: 82.91 ohm, U: 0.04 ohm, k: 2}
    stability: {Ls: 3 µH, Rs: 0.02 ohm}         # the most that it has changed in a year

standards:
  reference: L-100mH-ref        # an entry of the register
  # check: Check-inductor       # a check standard, which is measured before the artefact

instruments:
  meter:
    driver: keysight-e4980a     # or hp-4284a
    address: GPIB0::17::INSTR
    # equipment: LCR-1          # its register entry, to check its model, serial number and due date
  # The next three are optional. A standard with no thermometer is taken to be at the air's temperature.
  reference_thermometer:
    driver: keysight-34465a
    address: GPIB0::22::INSTR
  artefact_thermometer:
    driver: keysight-34465a
    address: GPIB0::23::INSTR
  ambient:
    driver: fluke-1620a
    address: ASRL1::INSTR       # or COM3, or /dev/ttyUSB0
    baud_rate: 9600

ambient:                        # outside these limits, readings and results are flagged
  interval: 60 s
  temperature: {nominal: 23 °C, tolerance: 1 K}
  humidity: {nominal: 45 %, tolerance: 10 %}

settings:
  quantity: inductance
  frequency: 1 kHz
  current: 1 mA                 # or a voltage
  speed: long
  averages: 4
  cable_length: 1 m
  cycles: 6                     # of reference, artefact, artefact, reference
  readings: 5                   # in each of those four positions
  settle: 30 s                  # after each connection

analysis:                       # 'metrobench analyze --set' can change these afterwards
  # Half-widths, from your own study of the meter and the leads.
  linearity: 0.05 %             # of the difference between the two standards
  resolution: {Ls: 0.03 µH}     # never taken as finer than the meter's last digit
  connection: {Ls: 0.15 µH, Rs: 2 mohm}
  leads: {inductance: 0.02 µH + 0.1 %, capacitance: 0.2 pF + 0.1 %}   # change since the short and the open
  meter_accuracy: 0.05 %        # these two serve only to check the meter's reading of the reference
  meter_phase: 0.2 mrad
  components:                   # your own terms, added to a result
    Ls:
      Ls_irrev:
        description: "reference: irreversible change in transport"
        half_width: 0.2 µH
