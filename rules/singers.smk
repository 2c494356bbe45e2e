rule singers:
    input:
        jobs.of_stage("singers"),


use rule step as describe_singing with:
    wildcard_constraints:
        step="descriptors",


use rule step as tabulate_descriptors with:
    wildcard_constraints:
        step="descriptor_table",


use rule step as identify_singers with:
    wildcard_constraints:
        step="singers",


use rule step as compare_classifiers with:
    wildcard_constraints:
        step="singer_scores",
