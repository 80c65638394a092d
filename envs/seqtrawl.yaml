# Everything that seqtrawl needs, but not seqtrawl itself, which no channel has.
#
# With `snakemake --sdm conda`, seqtrawl.post-deploy.sh links in the copy that Snakemake runs.
# To work in this environment yourself, from a clone:
#
#   conda env create --name seqtrawl --file envs/seqtrawl.yaml
#   conda activate seqtrawl && pip install --no-deps .
channels:
  - conda-forge
  - bioconda
  - nodefaults
dependencies:
  - python >=3.11
  - pip
  - biopython >=1.84
  - jinja2 >=3.1
  - jsonschema >=4.18
  - mpi4py >=4.1
  - mpich >=4.3
  - numba >=0.68,<0.69
  - numpy >=2.0
  - pysam >=0.22
  - python-xxhash >=3.4
  - pyyaml >=6.0
  - snakemake-executor-plugin-cluster-generic >=1.0.9
  - snakemake-executor-plugin-slurm >=2.8
  - snakemake-minimal >=9.27,<10
  - tqdm >=4.66
  - xopen >=2.1
