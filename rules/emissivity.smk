EMISSIVITY = f"{OUT}/emissivity/{{surface}}.nc"


rule emissivity:
    """Put emissivity and its uncertainty on the output grid."""
    input:
        lambda w: literal(plan.emissivity.files(w.surface)),
        lambda w: ancient(plan.prior_downloads(w.surface[:10]) if plan.emissivity.daily else []),
        terrain=rules.terrain.output,
    output:
        output=daily(EMISSIVITY) if plan.emissivity.daily else EMISSIVITY,
    log:
        f"{OUT}/logs/emissivity/{{surface}}.log",
    benchmark:
        f"{OUT}/benchmarks/emissivity/{{surface}}.tsv"
    group:
        "emissivity"
    conda:
        "../envs/environment.yaml"
    resources:
        **resources_for("emissivity"),
    params:
        **job(
            "lst.workflow.jobs.setup:emissivity",
            lambda w: plan.emissivity.settings(w.surface),
            science=1,
            day=lambda w: plan.emissivity.day(w.surface),
        ),
    shell:
        RUN
