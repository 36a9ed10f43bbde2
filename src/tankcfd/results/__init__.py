"""What a run leaves on disk: HDF5, VTK, CSV, the summary and the report."""
