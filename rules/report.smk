WHOLE_IMAGES = not plan.config.validation.windows_only
SHOWN_MAPS = MAPS if WHOLE_IMAGES else []
if plan.config.figures:
    SHOWN_FIGURES, SHOWN_HEADLINES = sum(FIGURES.values(), []), HEADLINES
elif plan.config.stations:
    SHOWN_FIGURES, SHOWN_HEADLINES = VALIDATION, [rules.matchups.output.headlines]
else:
    SHOWN_FIGURES, SHOWN_HEADLINES = [], []
CONTENTS = {
    "config": plan.config.model_dump(mode="json", exclude_unset=True),
    "left_over": days_left_over(plan),
    "shown_day": plan.map_day,
    "maps": [Path(path).stem for path in SHOWN_MAPS],
    "credits": plan.archives.credits(),
    "figures": SHOWN_FIGURES,
    "studies": [Path(path).parent.name for path in SHOWN_HEADLINES],
}


rule summary_page:
    """Gather the run's inputs, maps, scores and warnings on one page."""
    input:
        results=[
            [f"{OUT}/lst/{day}.nc" for day in plan.days],
            rules.terrain.output,
            # Not shown, but their warnings are.
            rules.means.input if WHOLE_IMAGES else [],
            SHOWN_MAPS,
            pictures(SHOWN_FIGURES),
            SHOWN_HEADLINES,
            rules.matchups.output if plan.config.stations else [],
        ],
    output:
        output=f"{OUT}/report.html",
    log:
        f"{OUT}/logs/report.log",
    conda:
        "../envs/environment.yaml"
    resources:
        **resources_for("report"),
    params:
        **job("lst.workflow.jobs.pictures:report", CONTENTS, science=3, modules=FIGURE_MODULES),
    shell:
        RUN
