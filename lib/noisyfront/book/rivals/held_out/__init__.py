"""The test set: eight problems on which nothing was tuned. README.md has the rules for them."""
