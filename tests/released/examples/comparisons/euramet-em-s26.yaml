# The pilot as reference, two drifting standards, and a link to an earlier comparison.

title: "EURAMET.EM-S26: 100 mH inductance at 1 kHz"
source: Results from the final report of the supplementary comparison EURAMET.EM-S26, piloted by PTB.
results: euramet-em-s26.csv
method: pilot
pilot: PTB
drift: linear
combine: all                    # the two inductors

conventions:                    # the report prints no formula for these; they reproduce its figures
  repeats: least-in-common
  drift_uncertainty: largest

link:
  by: offset
  to: EUROMET.EM-S20
  results: euramet-em-s26-link.csv
  labs: [PTB]                   # GUM took part in both too, but with another set-up
