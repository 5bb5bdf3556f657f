"""A run's events and their file: its lines, its lock and its old formats."""
