"""xlwings' own CallUDF and wrapper generator, run without Windows or Excel.

Off Windows, xlwings' decorators do nothing. A process of its own gets stand-ins for pywin32, and
then runs xlwings' Windows code unchanged. Use `Server`; the rest of this file is that process.
"""

import atexit
import ctypes
import datetime
import io
import pickle
import subprocess
import sys
import traceback
from importlib import import_module
from types import SimpleNamespace
from unittest.mock import MagicMock

# What COM hands to Python for an omitted argument, and for some error values.
MISSING = -2147352572
DIV0, NA, REF, SPILL = -2146826281, -2146826246, -2146826265, -2146826243

_RANGE_ID = "{00020846-0000-0000-C000-000000000046}"
_ANYTHING = MagicMock()
_PYWIN32 = """pythoncom pywintypes win32api win32con win32event win32gui win32process win32timezone
win32com win32com.client win32com.server win32com.server.dispatcher win32com.server.policy
win32com.server.util"""


def column(*cells):
    return tuple((cell,) for cell in cells)


def row(*cells):
    return (cells,)


class Server:
    """A context manager around the process."""

    def __enter__(self):
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
        self._process = subprocess.Popen([sys.executable, "-P", __file__], **pipes)
        return self

    def __exit__(self, *_):
        self._process.communicate(timeout=60)

    def call(self, name, *cells):
        """What VBA gets back, given values as the add-in's wrappers pass them."""
        return self._ask("call", name, cells, False)

    def call_with_ranges(self, name, *cells):
        """The same, given Range objects as xlwings' own wrappers pass them."""
        return self._ask("call", name, cells, True)

    def metadata(self, name):
        """What xlwings' decorator recorded."""
        return self._ask("metadata", name)

    def wrappers(self):
        """The VBA that xlwings' Import Functions writes."""
        return self._ask("wrappers")

    def _ask(self, *request):
        pickle.dump(request, self._process.stdin)
        self._process.stdin.flush()
        answer, failure = pickle.load(self._process.stdout)
        if failure:
            raise RuntimeError(failure)
        return answer


class _Range:
    def __init__(self, cells):
        self.Value = cells
        height, width = (len(cells), len(cells[0])) if isinstance(cells, tuple) else (1, 1)
        self.Rows, self.Columns = SimpleNamespace(Count=height), SimpleNamespace(Count=width)
        self.Worksheet, self.Row, self.Column = _ANYTHING, 1, 1
        self._oleobj_ = _ANYTHING
        self._oleobj_.GetTypeInfo().GetTypeAttr().iid = sys.modules["pywintypes"].IID(_RANGE_ID)


class _Xlwings:
    def __init__(self):
        import xlwings

        if sys.platform != "win32":
            _stand_in_for_pywin32()
        # At exit xlwings would look for hidden Excels to end.
        atexit.unregister(import_module("xlwings._xlwindows").cleanup)
        import_module("xlwings.com_server")
        if sys.platform != "win32":
            xlwings.engines.add(xlwings.Engine(impl=xlwings._xlwindows.engine))
            xlwings.engines.active = xlwings.engines["excel"]
        self.udfs, self.python = xlwings.udfs, xlwings.com_server.XLPython()
        xlwings.func, xlwings.arg, xlwings.ret = self.udfs.xlfunc, self.udfs.xlarg, self.udfs.xlret
        self.module = import_module("xlpide_udfs")

    def call(self, name, cells, as_ranges):
        given = [_Range(cell) if as_ranges and cell != MISSING else cell for cell in cells]
        given += [MISSING] * (len(self.metadata(name)["args"]) - len(given))
        return self.python.CallUDF("xlpide_udfs", name, tuple(given))

    def metadata(self, name):
        return getattr(self.module, name).__xlfunc__

    def wrappers(self):
        text = io.StringIO()
        self.udfs.generate_vba_wrapper(
            "xlpide_udfs", self.module, text, SimpleNamespace(Name="book.xlsm")
        )
        return text.getvalue()


def _stand_in_for_pywin32():
    for name in _PYWIN32.split():
        sys.modules[name] = MagicMock(__file__=name)
        parent, _, child = name.rpartition(".")
        if parent:
            setattr(sys.modules[parent], child, sys.modules[name])
    sys.modules["pywintypes"].configure_mock(TimeType=datetime.datetime, IID=str)
    sys.modules["win32com.server.util"].unwrap.side_effect = ValueError
    for name in ("oledll", "windll", "PyDLL"):
        setattr(ctypes, name, MagicMock())


def _serve():
    answers, sys.stdout = sys.stdout.buffer, sys.stderr
    xlwings = _Xlwings()
    while sys.stdin.buffer.peek(1):
        method, *arguments = pickle.load(sys.stdin.buffer)
        try:
            answer = getattr(xlwings, method)(*arguments), None
        except Exception:
            answer = None, traceback.format_exc()
        pickle.dump(answer, answers)
        answers.flush()


if __name__ == "__main__":
    _serve()
