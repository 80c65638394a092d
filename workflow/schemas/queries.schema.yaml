$schema: https://json-schema.org/draft/2020-12/schema
description: One row of the query sheet. SearchSettings checks how the settings go together.
type: object
required: [query_set, path]
additionalProperties: false # a setting under a wrong name must not go unnoticed
properties:
  query_set: { type: string, format: name }
  path: { type: string }
  genomes: { type: array, items: { type: string } }
  batch_size: { type: integer, minimum: 1, default: 1000000 }
  k: { type: integer }
  error_rate: { type: number }
  metric: { type: string, enum: [edit, hamming] }
  strand: { type: string, enum: [both, forward, reverse] }
  report: { type: string, enum: [loci, ends, best] }
  method: { type: string, enum: [auto, pieces, qgram, bass, scan] }
  ambiguous: { type: string, enum: [match, mismatch] }
  pam: { type: string }
  pam_side: { type: string, enum: ["3", "5"] }
  max_hits: { type: integer }
  matrix: { type: string }
  gap: { type: integer }
  min_score: { type: integer }
  min_score_ratio: { type: number }
