rule report:
    """One page about the whole run."""
    input:
        indexes=expand("results/index/{genome}", genome=PROJECT.genomes),
        summaries=expand("results/summary/{query_set}.tsv", query_set=PROJECT.query_sets),
        hits=tables("hits", PROJECT.query_sets),
        shared=tables("shared", PROJECT.shared),
        tandem=tables("tandem", PROJECT.tandem),
        scan=tables("scan", PROJECT.scan),
    output:
        report("results/report.html", caption="../report/page.rst", category="Results"),
    log:
        "logs/report.log",
    benchmark:
        "results/benchmarks/report/report.tsv"
    conda:
        ENVIRONMENT
    resources:
        **JOBS.resources("report", all_query_files),
    params:
        start=JOBS.start("report"),
        config=lambda _, input: json.dumps(PROJECT.config),
    shell:
        "{params.start:q} {output:q} --config {params.config:q} 2>{log:q}"
