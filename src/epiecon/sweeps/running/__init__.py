"""Solving many scenarios: workers, rows, and the file that resumes."""
