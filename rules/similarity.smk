rule similarity:
    input:
        jobs.of_stage("similarity"),


use rule step as compare_performances with:
    wildcard_constraints:
        step="distances",


use rule step as tabulate_similarity with:
    wildcard_constraints:
        step="similarity_table",
