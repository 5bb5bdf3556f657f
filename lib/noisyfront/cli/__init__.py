"""The commands, and the study file."""
