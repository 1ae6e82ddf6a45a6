# The public API. `__init__.py` reads this file to import each name when it is first used.
from .core.axis import Axis as Axis
from .core.axis import Window as Window
from .core.errors import InputError as InputError
from .core.errors import InputWarning as InputWarning
from .core.errors import Stopped as Stopped
from .core.match import Match as Match
from .core.peaklist import PeakList as PeakList
from .core.spectrum import Spectrum as Spectrum
from .fitting.settings import FitSettings as FitSettings
from .formats.peaklists import read_peaks as read_peaks
from .matching.settings import MatchSettings as MatchSettings
from .model.assignment import Assignment as Assignment
from .model.result import Result as Result
from .picking.settings import Settings as Settings
from .workflows.assign import assign as assign
from .workflows.convert import convert as convert
from .workflows.export import export as export
from .workflows.export import read_result as read_result
from .workflows.fit import fit as fit
from .workflows.match import match as match
from .workflows.pick import pick as pick
from .workflows.process import process as process
from .workflows.runs.inputs import read_spectrum as read_spectrum

__version__: str
