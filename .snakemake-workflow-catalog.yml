usage:
  mandatory-flags:
    desc: The seqtrawl package must be installed beside Snakemake, from a clone of this repository.
  software-stack-deployment:
    conda: true
  report: true
