"""Which scenarios a study solves: ranges, tables and distributions."""
