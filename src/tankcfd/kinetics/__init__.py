"""Rate models as data, and their compiled form. Knows no grid."""
