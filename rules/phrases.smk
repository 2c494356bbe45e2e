rule phrases:
    input:
        jobs.of_stage("phrases"),


rule chroma:
    input:
        jobs.of_stage("chroma"),


use rule step as find_phrases with:
    wildcard_constraints:
        step="phrases",


use rule step as tabulate_phrases with:
    wildcard_constraints:
        step="phrase_table",


use rule step as find_chroma_patterns with:
    wildcard_constraints:
        step="chroma",


use rule step as tabulate_chroma_patterns with:
    wildcard_constraints:
        step="chroma_table",
