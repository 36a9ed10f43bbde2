"""What is made of runs: a stored run, sweeps, tracer tests and grid refinement."""
