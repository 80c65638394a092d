if workflow.modifier.is_main_snakefile():

    onsuccess:
        if Path("results/report.html").exists():
            logger.info(f"The results are in {Path.cwd() / 'results'}; start with report.html.")


rule report:
    """One page about the whole run."""
    input:
        source=as_input(all_query_files),
        indexes=expand("results/index/{genome}", genome=PROJECT.genomes),
        summaries=expand("results/summary/{query_set}.tsv", query_set=PROJECT.query_sets),
        tables=all_tables(),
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
        source=source_path,
        sets=all_settings,
        config=shown_config,
    shell:
        "{params.start:q} {output:q} --indexes {input.indexes:q} --tables {input.tables:q}"
        " --queries {params.source:q} --sets {params.sets:q} --config {params.config:q} 2>{log:q}"
