# A weighted mean by the report's own conventions. Remove them to see the default evaluation.

title: "EURAMET.EM.M-S2: power loss and polarisation of electrical steel"
source: Results from the report of the supplementary comparison EURAMET.EM.M-S2, as submitted (Report A).
results: euramet-em-m-s2.csv
method: weighted-mean

conventions:
  uncertainties: relative
  contributors: independent     # its equation 4
  en_limit: 2
