from tankcfd.case.load import load_case as load_case
from tankcfd.errors import InputError as InputError
from tankcfd.errors import RunError as RunError
from tankcfd.results.reader import open_results as open_results
from tankcfd.studies.run import run as run

__version__: str
