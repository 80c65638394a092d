#!/bin/sh
# Snakemake runs this once, inside the new environment. The workflow sets SEQTRAWL_PACKAGE.
set -eu
site=$(python -c 'import sysconfig; print(sysconfig.get_path("purelib"))')
ln -sfn "$SEQTRAWL_PACKAGE" "$site/seqtrawl"
