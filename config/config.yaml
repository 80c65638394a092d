# config/README.md explains every key and column. Paths start from the working folder.

# One row for each reference file. Rows with the same name make one genome.
genomes: config/genomes.tsv

# One row for each query set, with its own search settings.
queries: config/queries.tsv

# The analyses below are optional: delete those that you do not want. You name each one, and
# leaving out `genomes` runs it on every DNA genome.

# What records share.
shared:
  repeats:
    genomes: [human]
    length: 40
    report: matches
  families:
    genomes: [human, lambda]
    together: true # one table across the genomes, in place of one for each
    length: 40
    report: groups
    strand: both

# Tandem repeats.
tandem:
  arrays:
    genomes: [human]
    max_period: 500

# Exact matches, with no index.
scan:
  probes:
    genomes: [human, lambda]
    patterns: examples/queries/probes.fa
