"""The stage export: tables as CSV, and each recording's layers for other programs."""
