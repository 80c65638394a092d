$schema: https://json-schema.org/draft/2020-12/schema
description: One row of the genome sheet
type: object
required: [genome, path]
additionalProperties: { type: string } # the user's own, such as species
properties:
  genome: { type: string, format: name }
  path: { type: string }
  alphabet: { type: string, enum: [dna, protein] }
  prefix_names: { type: boolean }
