"""Exceptions and warnings, and the commands' messages in Python's words."""

import importlib
import re
from types import ModuleType

_FLAG_AND_WORD = re.compile(r"--notation (braid|bands|garside|pd|dt|gauss)\b")
_FLAG = re.compile(r"--(notation|strands|index-base|modulus)\b(?: (\d+))?")


def in_keywords(message: str) -> str:
    """A message with keyword arguments where it names the commands' flags."""
    message = _FLAG_AND_WORD.sub(r'notation="\1"', message).replace("--no-augmented", "augmented=False")
    message = message.replace("--override", "override=True")
    return _FLAG.sub(lambda flag: f"{flag[1].replace('-', '_')}={flag[2] or ''}", message)


class Error(Exception):
    """Anything that a command would report, such as a database that is in use."""

    def __init__(self, message: str) -> None:
        super().__init__(in_keywords(message))


class InputError(Error, ValueError):
    """A braid, a diagram or a setting that cannot be read or is out of range."""


class TooLargeError(Error, MemoryError):
    """A computation that would need more memory than there is."""


class ReadingWarning(UserWarning):
    """An input may mean something other than what it was read as. `notation=` settles most of these."""


def optional(module: str, package: str) -> ModuleType:
    """Imports a module of a package that hecke does not depend on."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise ImportError(f"this needs {package}, which cannot be imported: {error}", name=module) from error
