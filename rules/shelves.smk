# The rules with an {id} are run by shelves, unless one of their files is asked for by name.

from tercio.workflow.commands import BARRIER, RECEIPT, SHELF_COMMAND


rule work_shelf:
    """Every step that is due for some of the recordings."""
    output:
        receipt=RECEIPT,
    log:
        "logs/work_shelf/{shelf}.log",
    conda:
        TERCIO_ENVIRONMENT
    resources:
        **archive.shelf_needs(),
    shell:
        SHELF_COMMAND


rule await_shelves:
    """What the rules that read every recording's files wait for."""
    input:
        archive.receipts,
    output:
        BARRIER,
    log:
        "logs/await_shelves/all.log",
    localrule: True
    conda:
        TERCIO_ENVIRONMENT
    shell:
        "touch {output}"
