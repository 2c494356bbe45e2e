# Plain, syllabic singing in verses: consonants break the contour, and notes pass more slowly.
pitch:
  estimate_tonic: never
notes:
  note_cost_s: 0.09
motifs:
  window_s: 3.0
  fill_gaps_s: 0.15
  typical_s: 3.5
