rule plan:
    """Stage 3: count prefixes, and cut the index into shards and parts."""
    input:
        database="results/work/genomes/{genome}/database",
    output:
        directory("results/work/genomes/{genome}/plan"),
    log:
        "logs/plan/{genome}.log",
    benchmark:
        "results/benchmarks/plan/{genome}.tsv"
    conda:
        ENVIRONMENT
    threads: JOBS.threads(reference_files)
    resources:
        **JOBS.resources("plan", reference_files),
    params:
        start=JOBS.start("plan"),
        layout=[f"--{key}={value}" for key, value in sorted(PROJECT.config["index"].items())],
    shell:
        "{params.start:q} {input.database:q} {output:q} {params.layout:q} 2>{log:q}"


rule sort:
    """Stage 4: sort the suffixes, part by part."""
    input:
        database="results/work/genomes/{genome}/database",
        plan="results/work/genomes/{genome}/plan",
    output:
        # The parts beside it are not declared, so a job that was killed resumes from them.
        done=touch("results/work/genomes/{genome}/sorted/done"),
    log:
        "logs/sort/{genome}.log",
    benchmark:
        "results/benchmarks/sort/{genome}.tsv"
    conda:
        ENVIRONMENT
    threads: JOBS.threads(reference_files)
    resources:
        **JOBS.resources("sort", reference_files),
    params:
        start=JOBS.start("sort"),
        sorted=subpath(output.done, parent=True),
    shell:
        "{params.start:q} {input.database:q} {input.plan:q} {params.sorted:q} 2>{log:q}"


rule lookup:
    """Stage 5: make each part's lookup table, or the tree of a protein database."""
    input:
        database="results/work/genomes/{genome}/database",
        plan="results/work/genomes/{genome}/plan",
        done="results/work/genomes/{genome}/sorted/done",
    output:
        directory("results/index/{genome}"),
    log:
        "logs/lookup/{genome}.log",
    benchmark:
        "results/benchmarks/lookup/{genome}.tsv"
    conda:
        ENVIRONMENT
    threads: JOBS.threads(reference_files)
    resources:
        **JOBS.resources("lookup", reference_files),
    params:
        start=JOBS.start("lookup"),
        sorted=subpath(input.done, parent=True),
    shell:
        "{params.start:q} {input.database:q} {input.plan:q} {params.sorted:q} {output:q} 2>{log:q}"
