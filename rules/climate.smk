rule climate_statistics:
    """Work out normals, anomalies, trends and steps from the monthly means."""
    input:
        months=rules.means.input,
    output:
        output=[
            *[f"{OUT}/climate/{name}.nc" for name in ("months", "normals", "trends", "series")],
            *[f"{OUT}/climate/{name}.csv" for name in ("series", "steps", "trends")],
        ],
    log:
        f"{OUT}/logs/climate_statistics.log",
    benchmark:
        f"{OUT}/benchmarks/climate_statistics.tsv"
    conda:
        "../envs/environment.yaml"
    resources:
        **resources_for("climate"),
    params:
        **job("lst.workflow.jobs.climate:statistics", plan.config.climate, science=1),
    shell:
        RUN


rule climate_figures:
    """Draw the region's series, its steps and the map of trends."""
    input:
        numbers=rules.climate_statistics.output,
    output:
        output=[
            f"{OUT}/climate/{name}.{kind}"
            for name in ("series", "steps", "trends")
            for kind in ("png", "pdf")
        ],
    log:
        f"{OUT}/logs/climate_figures.log",
    conda:
        "../envs/environment.yaml"
    resources:
        **resources_for("map"),
    params:
        **job("lst.workflow.jobs.climate:figures", science=2),
    shell:
        RUN


rule climate:
    """Normals, anomalies, trends and the steps between satellites."""
    input:
        rules.climate_statistics.output,
        rules.climate_figures.output,
        CLIMATE_GEOTIFFS,
