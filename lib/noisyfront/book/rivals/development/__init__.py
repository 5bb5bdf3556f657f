"""Twelve problems that were once the test set, and on which the method has since been tuned."""
