"""Twelve problems on which nothing was tuned. README.md has the rules that were fixed for them."""
