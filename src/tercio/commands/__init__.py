"""The subcommands that need no Snakemake."""
