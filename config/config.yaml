# Tercio's settings, with their defaults. A preset overrides these, tercio.yaml in the corpus
# overrides the preset, and the command line overrides all. Name only what you change.

preset: null        # carnatic: as in the 2014 motif study. flamenco: verses, and florid fine notes. folk: the defaults
timeout_s: 600      # a step that takes this long on a ten-minute recording has hung; scaled up for longer ones
sound_track: auto   # of a recording with several: auto is the default one unless it is silent; or its number, from 1

pitch:
  method: auto                # Tercio's own network. Or name one: network, swift-f0, melodia, pyin, fusion
  follow: singing             # or any: also speech, instruments and synthetic voices
  vocal_detection: auto       # or kroher2015, which assumes a guitar
  range_hz: [55, 1400]        # narrow it to shut out a bass or a flute
  estimate_tonic: auto        # auto: only over a drone; always; never
  channel: auto               # a mix, or one if they hold different singing; or a number from 1, to use that alone

notes:
  note_cost_s: 0.125  # the price of one more note; 0.05 writes out ornaments, 0.2 leaves a skeleton
  shortest_s: 0.06
  dip_db: 8           # a dip in loudness this deep separates two notes of one pitch

items:
  # auto: a song is an item. verses: so is each verse between instrumental passages, as in a cante.
  # none: a file is one item, unless it has a NAME.items.csv.
  cut: auto

phrases:
  method: repetition        # or kroher2018, or naive (that paper's baseline)
  duration_s: auto          # a sung line; or [low, high] of sung time, rests left out, for shorter or longer phrases
  same_within_cents: 65     # repetition: raise it if varied repeats get different letters
  distance: emd             # kroher2018: dtw, edit, emd or shape
  sigma_s: 0.88             # kroher2018: how far a cut may stray from even spacing
  medoids: kmedoids         # kroher2018: or sklearn-extra, where that can be imported

chroma:
  # As published: vocals: kroher2015, pairs: 15, clustering: identical.
  vocals: segments          # our singing, from breath to breath; or kroher2015, that paper's detector
  pairs: auto               # K, the best pairs to keep. auto: one for two segments, up to 15; raise it for long recordings
  gap_penalty: 0.1
  gap_s: 0.6
  clustering: connected     # joins segments that share a pair; identical, only those that share all

motifs:
  window_s: 2.0
  seeds: 25                 # pairs in each item; search time grows in step
  matches: 200              # for each half of each pair
  search: auto              # exact up to about 24 hours, then indexed; or name either
  band_share: 0.1           # how far time may warp, as a share of the window
  longest_pause_s: 0.5      # a window with more silence is not compared
  fill_gaps_s: 0.0          # draw the contour through pauses up to this long
  flatness: single_note     # drop windows that hold one note; thesis keeps only those in constant ornament
  # auto: between tonics given in the metadata, else by pitch profile. tonic: estimated tonics too. none: as sung.
  transposition: auto
  cost: absolute            # for re-ranking: absolute, squared, tolerant or shifted
  typical_s: 3.0            # the usual length of a short whole motif; long ones are about twice that
  tolerance: 1.0            # raise it to let freer variants count as the same whole motif

queries:
  method: alignment         # or pikrakis2016
  hits: 200
  query_radius: 3           # pikrakis2016: G_h and G_v, one more than the notes that may be skipped
  archive_radius: 2
  start_notes: 3            # pikrakis2016: E_1 and E_2
  end_notes: 3
  duration_filter: relative # pikrakis2016: absolute as published, relative to the overall tempo, or off

singers:
  method: voiceprint        # or, from the thesis: gmm, svm, knn, ann
  # For svm, knn and ann: timbre, vibrato, note, timbre+vibrato, timbre+note, vibrato+note, all or selected.
  features: all
  gmm_components: 15
  reliability: 0.05         # gmm: frames less likely than this share of training frames do not vote
  folds: 10
  doubtful_below: 0.7       # a lower probability is doubtful; so is a voice that could be a stranger's

similarity:
  all_pairs_up_to: 500      # items; a larger collection gets nearest neighbours only
  neighbours: 20

styles:
  choose_tonic: true        # with the style, where styles are catalogued; false keeps the final as the tonic
  fine_notes: auto          # florid writes every ornament out, and plain only names it; auto goes by the singing

metrics:
  experiments: []           # any of cross_validation, distances, glass_ceiling, chroma_sweep

export:
  matches_csv: auto         # auto: motif_matches.csv only if Excel can show it whole (1,048,575 rows); or always

report:
  audio: true               # false leaves the sound out, for rights reasons; the report then plays contours
