# Long melismatic lines, varied freely from one singing to the next.
pitch:
  range_hz: [90, 1000]
  estimate_tonic: never
notes:
  note_cost_s: 0.08
phrases:
  same_within_cents: 80
motifs:
  typical_s: 3.5
  tolerance: 1.2
