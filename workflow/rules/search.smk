checkpoint split:
    """Check a query set, and cut it into batches."""
    input:
        source=as_input(query_file),
    output:
        batches=directory("results/work/queries/{query_set}"),
    log:
        "logs/split/{query_set}.log",
    benchmark:
        "results/benchmarks/split/{query_set}.tsv"
    conda:
        ENVIRONMENT
    resources:
        **JOBS.resources("split", query_file),
    params:
        start=JOBS.start("split"),
        source=source_path,
        options=split_options,
    shell:
        "{params.start:q} {params.source:q} {output:q} {params.options:q} 2>{log:q}"


rule search:
    """Stage 6: find every match of one batch in one genome."""
    input:
        index_folder=index_folder,
        batch=BATCH,
        matrix=as_input(matrix_file),
    output:
        hits=temp("results/work/search/{query_set}/{genome}/{batch}.tsv"),
        totals="results/work/search/{query_set}/{genome}/{batch}.totals",
    log:
        "logs/search/{query_set}/{genome}/{batch}.log",
    benchmark:
        "results/benchmarks/search/{query_set}/{genome}/{batch}.tsv"
    conda:
        ENVIRONMENT
    threads: JOBS.threads(searched_files)
    resources:
        **JOBS.resources("search", searched_files),
    params:
        start=JOBS.start("search"),
        settings=settings_of(PROJECT.query_sets, "query_set"),
    shell:
        "{params.start:q} {input.index_folder:q} {input.batch:q} {output.hits:q} {output.totals:q}"
        " --settings {params.settings:q} 2>{log:q}"


rule aggregate:
    """Stage 7: join the batches' hits in one table."""
    input:
        batch_hits,
    output:
        "results/hits/{query_set}/{genome}.tsv",
    log:
        "logs/aggregate/{query_set}/{genome}.log",
    benchmark:
        "results/benchmarks/aggregate/{query_set}/{genome}.tsv"
    conda:
        ENVIRONMENT
    resources:
        **JOBS.resources("aggregate", query_file),
    params:
        start=JOBS.start("aggregate"),
    shell:
        "{params.start:q} {input:q} {output:q} 2>{log:q}"


rule summarise:
    """Stage 7: count each query's hits in each genome."""
    input:
        batches=batch_files,
        totals=batch_totals,
    output:
        "results/summary/{query_set}.tsv",
    log:
        "logs/summarise/{query_set}.log",
    benchmark:
        "results/benchmarks/summarise/{query_set}.tsv"
    conda:
        ENVIRONMENT
    resources:
        **JOBS.resources("summarise", query_file),
    params:
        start=JOBS.start("summarise"),
        totals=lambda _, input: Path(input.totals[0]).parent.parent,
        options=summary_options,
    shell:
        "{params.start:q} {output:q} --batches {input.batches:q} --totals {params.totals:q}"
        " {params.options:q} 2>{log:q}"
