"""Designs in, outcomes out: a function or a program, workers, executors and time-outs."""
