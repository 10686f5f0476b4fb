# A link by ratio between two comparisons of different field coils, by the method that linked EUROMET.EM.M-K1
# to CCEM.M-K1. That document prints no lab's results, so the labs and figures here are made up.

title: A link by ratio, with made-up results
source: The method is that of the link of EUROMET.EM.M-K1 to CCEM.M-K1. No figure here was measured.
results: em-m-k1-link.csv

link:
  by: ratio
  to: the earlier comparison
  results: em-m-k1-link-earlier.csv
  labs: [Lab A, Lab B, Lab C]
  degree: 2                     # at points with a frequency, the ratio is a polynomial in it
  response_labs: [Lab A, Lab B, Lab C, Lab D]

conventions:
  ratio_link: deviations
