rule shared:
    """What the records of one genome share."""
    input:
        index_folder,
    output:
        "results/shared/{analysis}/{genome}.tsv",
    log:
        "logs/shared/{analysis}/{genome}.log",
    benchmark:
        "results/benchmarks/shared/{analysis}/{genome}.tsv"
    conda:
        ENVIRONMENT
    threads: JOBS.threads(reference_files)
    resources:
        **JOBS.resources("shared", reference_files),
    params:
        start=JOBS.start("shared"),
        settings=settings_of(PROJECT.shared, "analysis"),
    shell:
        "{params.start:q} {input:q} {output:q} --settings {params.settings:q} 2>{log:q}"


use rule shared as shared_together with:
    output:
        "results/shared/{analysis}.tsv",
    log:
        "logs/shared/{analysis}.log",
    benchmark:
        "results/benchmarks/shared/{analysis}.tsv"


rule tandem:
    """The tandem repeats of one genome."""
    input:
        "results/work/genomes/{genome}/database",
    output:
        "results/tandem/{analysis}/{genome}.tsv",
    log:
        "logs/tandem/{analysis}/{genome}.log",
    benchmark:
        "results/benchmarks/tandem/{analysis}/{genome}.tsv"
    conda:
        ENVIRONMENT
    threads: JOBS.threads(reference_files)
    resources:
        **JOBS.resources("tandem", reference_files),
    params:
        start=JOBS.start("tandem"),
        settings=settings_of(PROJECT.tandem, "analysis"),
    shell:
        "{params.start:q} {input:q} {output:q} --settings {params.settings:q} 2>{log:q}"


rule scan:
    """Every exact match of some patterns in one genome, with no index."""
    input:
        database="results/work/genomes/{genome}/database",
        source=as_input(patterns_file),
    output:
        "results/scan/{analysis}/{genome}.tsv",
    log:
        "logs/scan/{analysis}/{genome}.log",
    benchmark:
        "results/benchmarks/scan/{analysis}/{genome}.tsv"
    conda:
        ENVIRONMENT
    threads: JOBS.threads(reference_files)
    resources:
        **JOBS.resources("scan", reference_files),
    params:
        start=JOBS.start("scan"),
        source=source_path,
        settings=settings_of(PROJECT.scan, "analysis"),
    shell:
        "{params.start:q} {input.database:q} {params.source:q} {output:q}"
        " --settings {params.settings:q} 2>{log:q}"
