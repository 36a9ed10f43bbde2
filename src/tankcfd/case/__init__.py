"""From a YAML file to checked, frozen objects in metres, seconds and grams."""
