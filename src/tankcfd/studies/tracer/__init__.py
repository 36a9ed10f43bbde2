"""A tracer test on a case's hydraulics: the residence time distribution and the age of the water."""
