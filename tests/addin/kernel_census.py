"""Run in a new process: compile the kernels, then print as JSON what that has left out."""

import inspect
import json
import pkgutil
from contextlib import suppress
from importlib import import_module
from types import CodeType

from numba.core.dispatcher import Dispatcher

import xlpide
import xlpide_udfs
from tests import reference
from xlpide.schemes import SCHEMES
from xlpide.warmup import compile_kernels


def all_kernels():
    modules = [import_module(m.name) for m in pkgutil.walk_packages(xlpide.__path__, "xlpide.")]
    return {each for m in modules for each in vars(m).values() if isinstance(each, Dispatcher)}


def names_in(code):
    inner = (names_in(each) for each in code.co_consts if isinstance(each, CodeType))
    return set(code.co_names).union(*inner)


def callees(kernel):
    """The kernels that `kernel` names, directly or through a module."""
    function = kernel.py_func
    names = names_in(function.__code__)
    found = [function.__globals__.get(name) for name in names]
    found += [getattr(m, name, None) for m in found if inspect.ismodule(m) for name in names]
    return {each for each in found if isinstance(each, Dispatcher)}


def unreached(kernels):
    """Those that have not run, and are not built into one that has."""
    reached, new = set(), {kernel for kernel in kernels if kernel.signatures}
    while new:
        reached |= new
        new = set().union(*map(callees, new)) - reached
    return sorted(map(title, kernels - reached))


def title(kernel):
    return f"{kernel.py_func.__module__}.{kernel.__name__}"


def signatures(kernels):
    return {f"{title(kernel)}{types}" for kernel in kernels for types in kernel.signatures}


def use_the_formulas():
    """Contracts that the rehearsal has not seen, as cells and as ranges."""
    table = [row for name in ("european", "barrier", "american") for row in reference.rows(name)]
    for row in (*table[::15], *reference.rows("edges")):
        cells = [row.get(name) for name in reference.ARGUMENTS]
        xlpide_udfs.JD_PRICE(*cells)
    ranges = [[[cell] for cell in column] for column in reference.columns(table[::20]).values()]
    xlpide_udfs.JD_GREEKS("all", *ranges)
    xlpide_udfs.JD_IMPLIED_VOL(xlpide_udfs.JD_PRICE(*ranges), *ranges[:6], *ranges[7:])
    for name in SCHEMES:
        xlpide_udfs.JD_PRICE(*ranges, f"{name} tol=1e-3")
        with suppress(xlpide.AccuracyError):
            xlpide.convergence(name, "call", 90, 100, 1, 0.03, 0, 0.3, "merton(1,0,.2)", levels=2)


if __name__ == "__main__":
    compile_kernels(lambda message: None)
    kernels = all_kernels()
    census = {"count": len(kernels), "unreached": unreached(kernels)}
    rehearsed = signatures(kernels)
    use_the_formulas()
    print(json.dumps(census | {"late": sorted(signatures(kernels) - rehearsed)}))
