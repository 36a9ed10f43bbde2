"""Text, YAML, units and tables as people save them. Shared by cases, models and sweeps."""
