"""The steps of the stage styles."""
