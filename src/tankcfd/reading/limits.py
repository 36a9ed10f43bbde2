"""How large input may be. Each limit is far above real use, and the manual lists them all."""

YAML_BYTES = 4_000_000
NESTING = 40
YAML_VALUES = 200_000
"""Counted with every alias written out."""
QUANTITY_LENGTH = 200
NAME_LENGTH = 100
TABLE_BYTES = 200_000_000
WORKBOOK_BYTES = 500_000_000
"""Once unpacked."""
TABLE_ROWS = 2_000_000
TABLE_COLUMNS = 1_000
SCHEDULE_POINTS = 10_000_000
"""Of one schedule, repeated up to the end time."""
FRAMES = 100_000
FIXED_STEPS = 100_000_000
SETTLER_LAYERS = 100
POLYGON_CORNERS = 2_000
