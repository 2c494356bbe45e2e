rule motifs:
    input:
        jobs.of_stage("motifs"),


use rule step as find_seeds with:
    wildcard_constraints:
        step="seeds",


use rule step as tabulate_seeds with:
    wildcard_constraints:
        step="seed_table",


use rule step as search_collection with:
    wildcard_constraints:
        step="search",


use rule step as tabulate_matches with:
    wildcard_constraints:
        step="match_table",


use rule step as grow_repeats with:
    wildcard_constraints:
        step="repeats",


use rule step as group_families with:
    wildcard_constraints:
        step="families",
