rule pitch:
    input:
        jobs.of_stage("pitch"),


rule notes:
    input:
        jobs.of_stage("notes"),


use rule step as track_pitch with:
    wildcard_constraints:
        step="pitch",


use rule step as transcribe_notes with:
    wildcard_constraints:
        step="notes",


use rule step as list_recordings with:
    wildcard_constraints:
        step="recordings",
