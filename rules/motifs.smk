WINDOW_SETTINGS = ("window_s", "band_share", "longest_pause_s", "flatness")
WRITTEN_NOTES = ("audio", "f0", "notes", "corrections.notes")  # which the contour is made to follow
IS_INDEXED = archive.costs.is_indexed
INDEXES = archive.shards("cache/index/{shard}.parquet", count=archive.costs.index_parts) if IS_INDEXED else []
MATCH_SHARDS = archive.shards(
    "cache/matches/{shard}.parquet", count=archive.shard_count("motifs.search.search", most=256)
)
LINK_SHARDS = [shard.replace("matches", "links") for shard in MATCH_SHARDS]
FAMILY_SHARDS = archive.shards(
    "cache/families/{shard}.parquet", count=archive.shard_count("motifs.families.cluster_shard", most=64)
)


rule motifs:
    input:
        **tables_of("motifs"),
        search="search.json",


rule find_seeds:
    """The closest pairs of windows within a recording (Gulati and others, 2014)."""
    input:
        pitch="recordings/{id}/pitch.parquet",
        cutting=CUTTING,
    output:
        seeds="cache/recordings/{id}/seeds.parquet",
    log:
        "logs/find_seeds/{id}.log",
    conda:
        TERCIO_ENVIRONMENT
    resources:
        **archive.needs("motifs.seeds.find"),
    params:
        **archive.settings("motifs", *WINDOW_SETTINGS, "fill_gaps_s", "seeds"),
        recording=archive.recording(*WRITTEN_NOTES),
        code=archive.code_of("motifs.seeds.find"),
    shell:
        archive.step("motifs.seeds.find")


rule tabulate_seeds:
    """The seeds of all recordings, and their contours in one file for the search."""
    input:
        seeds=archive.each("cache/recordings/{id}/seeds.parquet"),
        roster=ROSTER,
    output:
        table="tables/motif_seeds.parquet",
        contours="cache/contours.parquet",
    log:
        "logs/tabulate_seeds/all.log",
    conda:
        TERCIO_ENVIRONMENT
    resources:
        **archive.needs("motifs.tables.tabulate_seeds"),
    params:
        **archive.collection(),
        code=archive.code_of("motifs.tables.tabulate_seeds"),
    shell:
        archive.step("motifs.tables.tabulate_seeds")


rule index_windows:
    """For a large collection, an index of the windows of a share of the recordings."""
    input:
        seeds=archive.of_shard("cache/recordings/{id}/seeds.parquet"),
    output:
        index="cache/index/{shard}.parquet",
    log:
        "logs/index_windows/{shard}.log",
    conda:
        TERCIO_ENVIRONMENT
    resources:
        **archive.needs("motifs.indexed.build"),
    params:
        **archive.settings("motifs", *WINDOW_SETTINGS),
        members=archive.shard_members,
        code=archive.code_of("motifs.indexed.build"),
    shell:
        archive.step("motifs.indexed.build")


rule search_collection:
    """The best matches, in the whole collection, of the seeds of a share of the recordings."""
    input:
        contours="cache/contours.parquet",
        indexes=INDEXES,
    output:
        matches="cache/matches/{shard}.parquet",
    log:
        "logs/search_collection/{shard}.log",
    conda:
        TERCIO_ENVIRONMENT
    threads: 1
    resources:
        **archive.needs("motifs.search.search"),
    params:
        **archive.settings("motifs", *WINDOW_SETTINGS, "matches", "transposition", "cost"),
        **archive.collection("tonic_hz"),
        search=archive.given("motifs.search", "indexed" if IS_INDEXED else "exact"),
        code=archive.code_of("motifs.search.search"),
    shell:
        archive.step("motifs.search.search")


rule check_search:
    """Which search was used and, of an indexed one, how many of the exact best matches it found."""
    input:
        contours="cache/contours.parquet",
        indexes=INDEXES,
        shards=MATCH_SHARDS if IS_INDEXED else [],
    output:
        about="search.json",
    log:
        "logs/check_search/all.log",
    conda:
        TERCIO_ENVIRONMENT
    resources:
        **archive.needs("motifs.search.check"),
    params:
        **archive.settings("motifs", *WINDOW_SETTINGS, "matches", "transposition"),
        **archive.collection("tonic_hz"),
        search=archive.given("motifs.search", "indexed" if IS_INDEXED else "exact"),
        code=archive.code_of("motifs.search.check"),
    shell:
        archive.step("motifs.search.check")


rule tabulate_matches:
    """The matches of all seeds, and how the search was pruned."""
    input:
        contours="cache/contours.parquet",
        shards=MATCH_SHARDS,
    output:
        table="tables/motif_matches.parquet",
        pruning="pruning.json",
    log:
        "logs/tabulate_matches/all.log",
    conda:
        TERCIO_ENVIRONMENT
    resources:
        **archive.needs("motifs.tables.tabulate_matches"),
    params:
        code=archive.code_of("motifs.tables.tabulate_matches"),
    shell:
        archive.step("motifs.tables.tabulate_matches")


rule grow_repeats:
    """The whole motifs that repeat within a recording."""
    input:
        pitch="recordings/{id}/pitch.parquet",
        cutting=CUTTING,
    output:
        repeats="cache/recordings/{id}/repeats.parquet",
    log:
        "logs/grow_repeats/{id}.log",
    conda:
        TERCIO_ENVIRONMENT
    resources:
        **archive.needs("motifs.links.grow_repeats"),
    params:
        **archive.settings("motifs", "fill_gaps_s", "typical_s", "tolerance"),
        recording=archive.recording(*WRITTEN_NOTES),
        code=archive.code_of("motifs.links.grow_repeats"),
    shell:
        archive.step("motifs.links.grow_repeats")


rule grow_matches:
    """The matches of a share of the recordings, grown into links between whole motifs."""
    input:
        contours="cache/contours.parquet",
        matches="cache/matches/{shard}.parquet",
        repeats=archive.of_shard("cache/recordings/{id}/repeats.parquet"),
    output:
        links="cache/links/{shard}.parquet",
    log:
        "logs/grow_matches/{shard}.log",
    conda:
        TERCIO_ENVIRONMENT
    resources:
        **archive.needs("motifs.links.grow_matches"),
    params:
        code=archive.code_of("motifs.links.grow_matches"),
    shell:
        archive.step("motifs.links.grow_matches")


rule cluster_links:
    """The families in a share of the graph of links."""
    input:
        contours="cache/contours.parquet",
        links=LINK_SHARDS,
    output:
        families="cache/families/{shard}.parquet",
    log:
        "logs/cluster_links/{shard}.log",
    conda:
        TERCIO_ENVIRONMENT
    resources:
        **archive.needs("motifs.families.cluster_shard"),
    params:
        code=archive.code_of("motifs.families.cluster_shard"),
    shell:
        archive.step("motifs.families.cluster_shard")


rule group_families:
    """The families of the whole collection, ranked."""
    input:
        contours="cache/contours.parquet",
        links=LINK_SHARDS,
        shards=FAMILY_SHARDS,
        roster=ROSTER,
    output:
        motifs="tables/motifs.parquet",
        ranking="cache/motif_ranking.parquet",
    log:
        "logs/group_families/all.log",
    conda:
        TERCIO_ENVIRONMENT
    resources:
        **archive.needs("motifs.families.tabulate"),
    params:
        **archive.collection(),
        code=archive.code_of("motifs.families.tabulate"),
    shell:
        archive.step("motifs.families.tabulate")


rule place_judgements:
    """The user's names and verdicts, each with the family that it is about today."""
    input:
        motifs="tables/motifs.parquet",
    output:
        table="tables/judgements.parquet",
    log:
        "logs/place_judgements/all.log",
    conda:
        TERCIO_ENVIRONMENT
    resources:
        **archive.needs("motifs.judgements.tabulate"),
    params:
        judged=archive.judgements,
        code=archive.code_of("motifs.judgements.tabulate"),
    shell:
        archive.step("motifs.judgements.tabulate")


rule count_families:
    """How often and by whom each family is sung, less what the user has rejected."""
    input:
        motifs="tables/motifs.parquet",
        ranking="cache/motif_ranking.parquet",
        judgements="tables/judgements.parquet",
        roster=ROSTER,
    output:
        families="tables/motif_families.parquet",
    log:
        "logs/count_families/all.log",
    conda:
        TERCIO_ENVIRONMENT
    resources:
        **archive.needs("motifs.counts.tabulate"),
    params:
        **archive.collection("singer", "style", "work"),
        code=archive.code_of("motifs.counts.tabulate"),
    shell:
        archive.step("motifs.counts.tabulate")


rule score_listening:
    """How well each re-ranking cost agrees with the user's ratings of matches, for the metrics."""
    input:
        judgements="tables/judgements.parquet",
        contours="cache/contours.parquet",
        shards=MATCH_SHARDS,
    output:
        table="cache/listening_scores.parquet",
    log:
        "logs/score_listening/all.log",
    conda:
        TERCIO_ENVIRONMENT
    resources:
        **archive.needs("motifs.listening.score"),
    params:
        code=archive.code_of("motifs.listening.score"),
    shell:
        archive.step("motifs.listening.score")
