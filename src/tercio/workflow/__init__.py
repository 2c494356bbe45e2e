"""What depends on what, and running it with Snakemake. No music here."""
