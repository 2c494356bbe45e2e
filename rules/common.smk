TERCIO_ENVIRONMENT = "../envs/tercio.yaml"

# The tables of the whole collection, by stage.
TABLES_BY_STAGE = {
    "pitch": [],
    "items": ["items", "cuts", "copies"],
    "phrases": ["phrases", "structure"],
    "chroma": ["chroma_patterns"],
    "motifs": ["motifs", "motif_families", "motif_seeds", "motif_matches", "judgements"],
    "queries": ["query_matches"],
    "singers": ["singers", "voices", "descriptors", "item_singers", "item_voices", "item_descriptors"],
    "similarity": ["similarity", "tunes", "descriptors", "item_similarity", "item_tunes", "item_descriptors"],
    "styles": [
        "item_styles",
        "ornaments",
        "trait_motifs",
        "scales",
        "paths",
        "cadences",
        "pooled_scales",
        "pooled_paths",
        "pooled_ornaments",
        "pooled_items",
        "traits",
        "trait_examples",
    ],
    "metrics": ["metrics"],
}
TEMPLATE_TABLES = [f"{of}_{name}" for of in ("tune", "work") for name in ("templates", "alignments", "forms")]
TABLES_BY_STAGE["similarity"] += TEMPLATE_TABLES
TABLES_BY_STAGE["similarity"] += ["related_tunes", "written_templates"]
REFERENCE_ROLES = ("ref.f0", "ref.notes", "ref.phrases", "ref.motifs", "ref.vocal", "ref.items")
CUTTING = "cache/recordings/{id}/items.parquet"  # where the items of one recording lie
ROSTER = "cache/roster.json"  # the items of all


def table_names(stage):
    """Every stage also lists the recordings and, after the first two, their items."""
    return [*TABLES_BY_STAGE[stage], "recordings", *(["items"] if stage != "pitch" else [])]


def tables_of(stage):
    """By name. Snakemake keeps the name items for itself, so that table is the catalogue."""
    return {"catalogue" if name == "items" else name: f"tables/{name}.parquet" for name in table_names(stage)}


def covered_tables(pattern="tables/{table}.parquet", *, only=None, but=()):
    """An input function: the tables of the stages that metrics, export and report take in."""

    def files(_):
        stages = [stage for stage in TABLES_BY_STAGE if stage in archive.catalogue.covered]
        names = {name for stage in stages for name in table_names(stage)} - set(but)
        return [pattern.format(table=name) for name in sorted(names) if only is None or name in only]

    return files


def judgements_for(wildcards):
    """An input function: the user's verdicts, for a table that is exported without what they reject."""
    return ["tables/judgements.parquet"] if wildcards.table in ("motifs", "motif_families") else []


def clips(**conditions):
    """An input function: the report's copy of each recording's sound, if it is to have them."""
    has_sound = archive.catalogue.settings["report"]["audio"]
    return archive.each("report/audio/{id}.mp3", having="audio", **conditions) if has_sound else []
