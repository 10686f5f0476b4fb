# Generalised least squares, with covariances from shared traceability and unstable artefacts.
# One of the report's covariance matrices is impossible, so that point gets no reference value.

title: "SIM.M.M-S9: magnetic properties of weights"
source: Results from the report of the supplementary comparison SIM.M.M-S9, piloted by INDECOPI.
results: sim-m-m-s9.csv
method: gls
pilot: INDECOPI
instability: first-last
covariances: sim-m-m-s9-covariances.csv

conventions:
  pairs: normalised             # as in its Annex C
