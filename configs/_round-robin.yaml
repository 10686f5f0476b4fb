# The round robin that ends 'metrobench demo': five labs measure one drifting inductor by substitution.
# Each lab has its own bench, with its own errors. Lab C's certificate is 8 µH wrong.

configuration: lc-substitution.yaml
all:
  simulation.values.artefact.main.drift: {value: -3 µH/year, u: 0}
  settings.readings: 3
  artefact.last_result: null    # a participant does not know it
runs:
  - {lab: Lab P, simulation.values.start: 2026-12-14}
  - {lab: Lab A, simulation.values.start: 2027-02-08}
  - {lab: Lab B, simulation.values.start: 2027-04-12}
  - {lab: Lab P, simulation.values.start: 2027-06-07}
  - {lab: Lab C, simulation.values.start: 2027-08-02, register.L-100mH-ref.values.Ls.value: 100.0660 mH}
  - {lab: Lab P, simulation.values.start: 2027-10-04}
  - {lab: Lab D, simulation.values.start: 2027-12-06}
  - {lab: Lab P, simulation.values.start: 2028-02-07}
comparison: |
  title: A round robin of one drifting 100 mH inductor
  source: The inductor drifts by −3 µH a year, and Lab C works from a certificate that is 8 µH too high.
  results: ../../round-robin    # a folder of run files
  method: largest-consistent-subset
  pilot: Lab P
  drift: linear
