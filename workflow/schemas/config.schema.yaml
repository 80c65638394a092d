$schema: https://json-schema.org/draft/2020-12/schema
description: The workflow's config. The analyses' own settings classes check their values further.
type: object
required: [genomes]
additionalProperties: false
properties:
  genomes: { type: string }
  queries: { type: string }

  threads: { type: integer, minimum: 1, default: 8 }
  memory_mb: { type: integer, minimum: 400, default: 4000 }
  ranks: { type: integer, minimum: 1, default: 1 }
  launcher:
    type: string
    pattern: '^\s*[^\s{].*\{ranks\}'
    description: a command with {ranks} in it
    default: mpiexec -n {ranks}

  index:
    type: object
    default: {}
    additionalProperties: false
    properties:
      shards: { type: integer, minimum: 1 }
      parts: { type: integer, minimum: 1 }
      depth:
        type: string
        pattern: ^([1-9][0-9]*|full)$
        description: a whole number, or full

  shared:
    type: object
    default: {}
    propertyNames: { format: name }
    additionalProperties:
      type: object
      required: [length]
      additionalProperties: false
      properties:
        genomes: &genomes { type: array, items: { type: string } }
        together: { type: boolean }
        length: { type: integer }
        report: { type: string, enum: [substrings, matches, groups] }
        strand: { type: string, enum: [forward, both] }
        max_occurrences: { type: integer }
        max_matches: { type: integer }

  tandem:
    type: object
    default: {}
    propertyNames: { format: name }
    additionalProperties:
      type: object
      additionalProperties: false
      properties:
        genomes: *genomes
        max_period: { type: integer }
        min_length: { type: integer }
        min_score: { type: integer }
        error_rate: { type: number }
        metric: { type: string, enum: [edit, hamming] }
        motif: { type: string }

  scan:
    type: object
    default: {}
    propertyNames: { format: name }
    additionalProperties:
      type: object
      required: [patterns]
      additionalProperties: false
      properties:
        genomes: *genomes
        patterns: { type: string }
        strand: { type: string, enum: [both, forward, reverse] }
