"""Pictures of many scenarios: sweeps and uncertainty."""
