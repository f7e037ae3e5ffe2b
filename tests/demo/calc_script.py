"""Runs inside LibreOffice, in its own Python, which has none of our packages."""

import json
import math
import os
import struct
import subprocess
import sys
import traceback
from pathlib import Path

import uno
from com.sun.star.beans import PropertyValue
from com.sun.star.sheet.FormulaResult import ERROR

# Calc keeps an error as a NaN, with the error's number in its low bits.
_NUMBERS = {"#NUM!": 503, "#VALUE!": 519, "#REF!": 524, "#NAME?": 525, "#DIV/0!": 532}
_NUMBERS["#N/A"] = 32767
_TEXTS = {number: text for text, number in _NUMBERS.items()}
_QUIET_NAN = 0x7FF8 << 48


def call(name, given):
    """What each Basic wrapper calls."""
    worker, calls = sys.xlpide_link
    calls.append(name)
    print(json.dumps([name, _from_calc(given)]), file=worker.stdin, flush=True)
    answer = json.loads(worker.stdout.readline())
    is_one_row = isinstance(answer, list) and not isinstance(answer[0], list)
    return _to_calc([answer] if is_one_row else answer)


def _from_calc(value):
    if isinstance(value, tuple):
        return [_from_calc(item) for item in value]
    if isinstance(value, float) and math.isnan(value):
        return {"error": _TEXTS.get(struct.unpack("<H6x", struct.pack("<d", value))[0], "#VALUE!")}
    return value


def _to_calc(value):
    if isinstance(value, list):
        return tuple(map(_to_calc, value))
    if value in _NUMBERS:
        return struct.unpack("<d", struct.pack("<Q", _QUIET_NAN | _NUMBERS[value]))[0]
    return value


def main(*_):
    job = json.loads(os.environ["XLPIDE_CALC_JOB"])
    context = uno.getComponentContext()
    desktop = context.ServiceManager.createInstanceWithContext(
        "com.sun.star.frame.Desktop", context
    )
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    try:
        with subprocess.Popen(
            job["worker"], cwd=job["folder"], env=job["environment"], **pipes
        ) as worker:
            # Each lookup of this script may load it anew, so its globals would not last.
            sys.xlpide_link = worker, []
            result = list(_run(desktop, job))
    except Exception:
        result = traceback.format_exc()
    Path(job["result"]).write_text(json.dumps(result), "utf-8")
    desktop.terminate()


def _run(desktop, job):
    options = PropertyValue("Hidden", 0, True, 0), PropertyValue("MacroExecutionMode", 0, 4, 0)
    document = desktop.loadComponentFromURL(job["workbook"], "_blank", 0, options)
    try:
        document.calculateAll()
        yield _state(document)
        for step in job["steps"]:
            document.enableAutomaticCalculation(False)
            for name, value in step.items():
                document.NamedRanges.getByName(name).ReferredCells.setDataArray(((value,),))
            document.enableAutomaticCalculation(True)
            document.calculate()
            yield _state(document)
    finally:
        document.close(True)


def _state(document):
    cells = {
        name: document.NamedRanges.getByName(name).ReferredCells
        for name in document.NamedRanges.ElementNames
    }
    ranges = {name: each.DataArray for name, each in cells.items() if each}
    errors = [
        name for sheet in document.Sheets for name in sheet.queryFormulaCells(ERROR).ElementNames
    ]
    calls = sys.xlpide_link[1]
    state = {"ranges": ranges, "errors": errors, "calls": calls.copy()}
    calls.clear()
    return state
