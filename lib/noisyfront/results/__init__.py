"""What a run found: the table, its intervals, picking, plots and the report."""
