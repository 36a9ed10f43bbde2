"""The fitted grid: cell volumes, open face areas and regions."""
