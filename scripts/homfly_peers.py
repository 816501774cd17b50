"""The processor time that Regina and libhomfly take for a HOMFLY-PT polynomial.

Each runs in a child process, so that it can be stopped. A link is a function that builds it in Regina.
"""

import ctypes
import ctypes.util
import multiprocessing
import resource
import signal
import sys
import time
from collections.abc import Callable
from functools import partial
from multiprocessing.connection import Connection
from typing import Any

Link = Callable[[], Any]
# As in the JSON of `hecke homfly`: the powers of v and z, and the coefficient.
Terms = list[list[int | str]]
# Seconds and the sorted terms, or the time limit and None.
Timing = tuple[float, Terms | None]

REGINA_SECONDS = 30.0
PEER_BYTES = 6 * 10**9


def timed(compute: Callable[[], Any], limit: float) -> tuple[float, Any]:
    # The timer counts processor time, and its signal ends the process.
    signal.setitimer(signal.ITIMER_PROF, limit)
    started = time.process_time()
    result = compute()
    seconds = time.process_time() - started
    signal.setitimer(signal.ITIMER_PROF, 0)
    return seconds, result


def child_main(job: Callable[[float], Timing], limit: float, pipe: Connection) -> None:
    resource.setrlimit(resource.RLIMIT_AS, (PEER_BYTES, PEER_BYTES))
    pipe.send(job(limit))


def in_child(peer: str, job: Callable[[float], Timing], limit: float) -> Timing:
    receiver, sender = multiprocessing.Pipe(duplex=False)
    child = multiprocessing.Process(target=child_main, args=(job, limit, sender))
    child.start()
    sender.close()
    result: Timing | None
    try:
        result = receiver.recv()
    except EOFError:
        result = None
    child.join()
    if result is None and child.exitcode != -signal.SIGPROF:
        sys.exit(f"{peer} failed, with exit code {child.exitcode}")
    return result or (limit, None)


def regina_terms(text: str) -> Terms:
    """Regina's `2 x^-2 y^2 - x^-4` as our JSON terms, with v = 1/x."""
    terms: Terms = []
    for term in text.replace(" - ", " + -").split(" + "):
        powers, coefficient = {"x": 0, "y": 0}, 1
        for factor in term.removeprefix("-").split():
            if factor[0] in powers:
                powers[factor[0]] = int(factor[2:] or 1)
            else:
                coefficient = int(factor)
        sign = -1 if term.startswith("-") else 1
        terms.append([-powers["x"], powers["y"], str(sign * coefficient)])
    return terms


def regina_job(build: Link, simplify: bool, limit: float) -> Timing:
    import regina

    link = build()
    if simplify:
        link.simplify()
    link.niceTreeDecomposition()
    seconds, polynomial = timed(partial(link.homflyAZ, regina.Algorithm.Treewidth), limit)
    return seconds, sorted(regina_terms(str(polynomial)))


def regina_best(build: Link, limit: float = REGINA_SECONDS) -> Timing:
    """The better of Regina's runs with and without simplifying."""
    first = in_child("Regina", partial(regina_job, build, True), limit)
    second = in_child("Regina", partial(regina_job, build, False), first[0])
    return min(first, second, key=lambda result: result[0])


class Term(ctypes.Structure):
    """`Term` of homfly.h."""

    _fields_ = (("coef", ctypes.c_long), ("m", ctypes.c_short), ("l", ctypes.c_short))


class Poly(ctypes.Structure):
    """`Poly` of homfly.h."""

    _fields_ = (("term", ctypes.POINTER(Term)), ("len", ctypes.c_long))


def libhomfly_job(build: Link, limit: float) -> Timing:
    path = ctypes.util.find_library("homfly")
    if path is None:
        sys.exit("libhomfly is not installed; on Debian, apt-get install libhomfly0")
    homfly = ctypes.CDLL(path).homfly
    homfly.argtypes, homfly.restype = [ctypes.c_char_p], ctypes.POINTER(Poly)
    code = ctypes.create_string_buffer(build().jenkins().encode())
    seconds, result = timed(partial(homfly, code), limit)
    # Its variables are those of `--variables lm`: 1/v = il and z = -im.
    terms: Terms = [
        [-term.l, term.m, str(-term.coef if (term.m - term.l) % 4 else term.coef)]
        for term in result.contents.term[: result.contents.len]
        if term.coef
    ]
    return seconds, sorted(terms)


def libhomfly_time(build: Link, limit: float) -> Timing:
    return in_child("libhomfly", partial(libhomfly_job, build), limit)
