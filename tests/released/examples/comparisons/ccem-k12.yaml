# A weighted mean of the labs with an independent scale.
#
#   metrobench compare ccem-k12.yaml --report ccem-k12.html

title: "CCEM-K12: ac-dc current transfer difference"
source: Results from the final report of the key comparison CCEM-K12, piloted by NMIA.
results: ccem-k12.csv           # from this file's folder
method: weighted-mean
pilot: NMIA

contributors:                   # at each point, the labs of every rule that holds there
  - labs: [NMIA, NIST, NRC, PTB, BEV, SP, VNIIM]
  - {labs: [INTI, NMC, JV], artefact: 5 A}
exclude:
  - {labs: JV, artefact: 5 A, point: 10 Hz}
