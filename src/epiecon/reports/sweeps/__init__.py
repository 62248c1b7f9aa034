"""Tables and reports of many scenarios: sweeps and uncertainty."""
