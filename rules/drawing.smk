# Included after the studies. One job draws all that one job computed, since starting
# Python takes longer than drawing a figure. Asking for one figure runs its study alone.
for study_name, drawn in FIGURES.items():

    rule:
        name:
            f"draw_{study_name}"
        input:
            numbers=numbers(*drawn),
        output:
            [shown(path, "figure", "Figures and tables") for path in pictures(drawn)],
            [f"{OUT}/figures/{name}.pdf" for name in drawn],
        log:
            f"{OUT}/logs/draw/{study_name}.log",
        group:
            "figures"
        conda:
            "../envs/environment.yaml"
        resources:
            **resources_for("small"),
        params:
            **job("lst.workflow.jobs.pictures:figures", science=3, modules=FIGURE_MODULES),
            study=getattr(rules, study_name).rule.docstring or "",
        shell:
            RUN
