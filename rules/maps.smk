rule lst_map:
    """Map one image of the first day, by each algorithm."""
    input:
        product=f"{OUT}/lst/{plan.map_day}.nc",
    output:
        lst=shown(f"{OUT}/maps/lst.png", "lst", "Maps"),
        uncertainty=shown(f"{OUT}/maps/uncertainty.png", "uncertainty", "Maps"),
    log:
        f"{OUT}/logs/lst_map.log",
    group:
        "maps"
    conda:
        "../envs/environment.yaml"
    resources:
        **resources_for("map"),
    params:
        **job("lst.workflow.jobs.pictures:maps", science=2),
    shell:
        RUN


rule correction_map:
    """Map what the terrain correction changes in that image."""
    input:
        corrected=rules.lst_map.input,
        uncorrected=f"{OUT}/uncorrected/lst/{plan.map_day}.nc",
        terrain=rules.terrain.output,
    output:
        output=shown(f"{OUT}/maps/terrain_correction.png", "terrain_correction", "Maps"),
    log:
        f"{OUT}/logs/correction_map.log",
    group:
        "maps"
    conda:
        "../envs/environment.yaml"
    resources:
        **resources_for("map"),
    params:
        **job("lst.workflow.jobs.pictures:correction", science=2),
    shell:
        RUN


MAPS = [*rules.lst_map.output]
if plan.uses_profiles and plan.config.terrain.correction != "none":
    MAPS += rules.correction_map.output
