"""Braids, their Hecke algebra images and HOMFLY-PT polynomials, and the search for kernel braids.

>>> import hecke
>>> figure_eight = hecke.Braid([1, -2, 1, -2])
>>> hecke.homfly(figure_eight)
v^(-2) - 1 + v^2 - z^2
>>> found = hecke.search(strands=4, modulus=2, width=4000, db="example.db")
>>> hecke.verify(found.kernels[0]).verified
True
"""

from ._beam import Beam, Children
from ._braid import Braid, NormalForm
from ._database import Database, search
from ._errors import Error, InputError, ReadingWarning, TooLargeError
from ._image import Image
from ._invariants import Verdict, homfly, knot, path, verify
from ._native import VERSION
from ._polynomial import Polynomial
from ._records import FrontierBraid, KernelBraid, Table
from ._search import Search

__version__ = VERSION
del VERSION

__all__ = [
    "Beam",
    "Braid",
    "Children",
    "Database",
    "Error",
    "FrontierBraid",
    "Image",
    "InputError",
    "KernelBraid",
    "NormalForm",
    "Polynomial",
    "ReadingWarning",
    "Search",
    "Table",
    "TooLargeError",
    "Verdict",
    "homfly",
    "knot",
    "path",
    "search",
    "verify",
]

# Tracebacks and pickles name these as users do, so the private modules are free to change.
for _name in __all__:
    globals()[_name].__module__ = __name__
del _name
