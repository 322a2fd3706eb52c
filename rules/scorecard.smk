from lst.download.public_data import local_folder

SCORECARD = f"{OUT}/scorecard/scorecard"
SCORECARD_FIGURE = "lst.validation.scorecard.figure"


rule score:
    """Compare the retrievals with real measurements and agencies' products."""
    input:
        LIBRARY,
    output:
        output=f"{SCORECARD}.csv",
    log:
        f"{OUT}/logs/scorecard.log",
    localrule: True  # it may download its files
    conda:
        "../envs/environment.yaml"
    params:
        **job("lst.validation.scorecard.job:run", science=2),
        data=str(local_folder()),
    shell:
        RUN


rule draw_scorecard:
    """Draw the scorecard."""
    input:
        numbers=rules.score.output,
    output:
        shown(f"{SCORECARD}.png", "figure", "Figures and tables"),
        f"{SCORECARD}.pdf",
    log:
        f"{OUT}/logs/draw/scorecard.log",
    conda:
        "../envs/environment.yaml"
    resources:
        **resources_for("small"),
    params:
        **job("lst.workflow.jobs.pictures:figures", science=1, modules=[SCORECARD_FIGURE]),
    shell:
        RUN


rule scorecard:
    """Every comparison with real measurements, as one table and one figure."""
    input:
        rules.score.output,
        rules.draw_scorecard.output,
