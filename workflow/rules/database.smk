rule ingest:
    """Stage 1: parse and check one reference file."""
    input:
        source=as_input(reference_file),
    output:
        directory("results/work/genomes/{genome}/pieces/{piece}"),
    log:
        "logs/ingest/{genome}/{piece}.log",
    benchmark:
        "results/benchmarks/ingest/{genome}/{piece}.tsv"
    conda:
        ENVIRONMENT
    resources:
        **JOBS.resources("ingest", reference_file),
    params:
        start=JOBS.start("ingest"),
        source=source_path,
        options=ingest_options,
    shell:
        "{params.start:q} {params.source:q} {output:q} {params.options:q} 2>{log:q}"


rule convert:
    """Stage 2: pack a genome's files into one database."""
    input:
        pieces,
    output:
        directory("results/work/genomes/{genome}/database"),
    log:
        "logs/convert/{genome}.log",
    benchmark:
        "results/benchmarks/convert/{genome}.tsv"
    conda:
        ENVIRONMENT
    resources:
        **JOBS.resources("convert", reference_files),
    params:
        start=JOBS.start("convert"),
        options=convert_options,
        order=pieces,  # Snakemake sees no change in inputs that are merely reordered
    shell:
        "{params.start:q} {input:q} {output:q} {params.options:q} 2>{log:q}"
