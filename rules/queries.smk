rule queries:
    input:
        jobs.of_stage("queries"),


use rule step as index_notes with:
    wildcard_constraints:
        step="note_index",


use rule step as search_queries with:
    wildcard_constraints:
        step="query",


use rule step as tabulate_queries with:
    wildcard_constraints:
        step="query_table",
