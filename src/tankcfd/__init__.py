"""A CFD solver for the aeration tanks of wastewater plants."""

__version__ = "0.1.0"
