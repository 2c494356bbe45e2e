# Constant ornament over a drone, as in the 2014 study.
pitch:
  estimate_tonic: always
motifs:
  flatness: thesis
  transposition: tonic
