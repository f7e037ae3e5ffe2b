"""LibreOffice Calc as a stand-in for Excel, with a private profile and no window.

A cell calls a Basic wrapper, which calls `calc_script` in LibreOffice's own Python, which writes a
line of JSON to `calc_worker`, which calls xlwings' CallUDF in our environment.
"""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path
from xml.sax.saxutils import escape

import pytest

from xlpide_udfs.registry import ERROR_CODES, FORMULAS

_HERE = Path(__file__).parent
_SCRIPT = "vnd.sun.star.script:calc_script.py${}?language=Python&location=user"
_PACKAGES = "libreoffice-calc python3-uno libreoffice-script-provider-python"

_BRIDGE = f"""
Function ViaPython(formula, given)
    providers = createUnoService("com.sun.star.script.provider.MasterScriptProviderFactory")
    script = providers.createScriptProvider("").getScript("{_SCRIPT.format("call")}")
    answer = script.invoke(Array(formula, given), Array(), Array())
    If Not IsArray(answer) Then
        ViaPython = answer
        Exit Function
    End If
    Dim table(UBound(answer), UBound(answer(0)))
    For i = 0 To UBound(answer)
        cells = answer(i)
        For j = 0 To UBound(cells)
            table(i, j) = cells(j)
        Next
    Next
    ViaPython = table
End Function
"""


def find_soffice():
    """The program's path. Without it the test skips, or fails if XLPIDE_REQUIRE_LIBREOFFICE=1."""
    found = shutil.which("soffice")
    folder = Path(found or ".").resolve().parent
    if found and (folder / "pythonscript.py").exists() and any(folder.glob("*sclo.*")):
        return found
    reason = f"needs LibreOffice Calc with Python scripting (on Debian: {_PACKAGES})"
    if os.environ.get("XLPIDE_REQUIRE_LIBREOFFICE") == "1":
        pytest.fail(reason)
    pytest.skip(reason)


def calculate_in_calc(workbook, folder, steps):
    """Calculate everything afresh, then take each step: a dict of named cells to change.

    Gives, for the start and for each step, the rows of every named range, the addresses of the
    cells that hold errors, and the functions that were called.
    """
    soffice, profile, result = find_soffice(), folder / "profile", folder / "result.json"
    start = [soffice, f"-env:UserInstallation={profile.as_uri()}", "--headless", "--norestore"]
    subprocess.run([*start, "--terminate_after_init"], check=True, timeout=120)
    _install_scripts(profile / "user")
    job = {
        "workbook": workbook.as_uri(),
        "steps": steps,
        "result": str(result),
        "worker": [sys.executable, "-m", "tests.demo.calc_worker", json.dumps(ERROR_CODES)],
        "folder": str(_HERE.parents[1]),
        "environment": dict(os.environ),
    }
    environment = os.environ | {"XLPIDE_CALC_JOB": json.dumps(job), "PATH": os.defpath}
    subprocess.run([*start, _SCRIPT.format("main")], check=True, env=environment, timeout=900)
    answer = json.loads(result.read_text("utf-8"))
    assert not isinstance(answer, str), answer
    return answer


def _install_scripts(user):
    scripts = user / "Scripts" / "python"
    scripts.mkdir(parents=True, exist_ok=True)
    shutil.copy(_HERE / "calc_script.py", scripts)
    source = escape("".join(map(_wrapper, FORMULAS)) + _BRIDGE)
    namespace = 'xmlns:script="http://openoffice.org/2000/script"'
    module = f'<script:module {namespace} script:name="Module1" script:language="StarBasic">'
    path = user / "basic" / "Standard" / "Module1.xba"
    path.write_text(f"{module}{source}</script:module>", "utf-8")


def _wrapper(formula):
    """The parameters have numbers for names, since Basic reserves words such as rate."""
    names = [f"a{number}" for number in range(len(formula.arguments))]
    lines = [
        f"Function {formula.name}({', '.join(f'Optional {name}' for name in names)})",
        "given = Array()" if not names else f"Dim given({len(names) - 1})",
        *(f"If Not IsMissing({name}) Then given({i}) = {name}" for i, name in enumerate(names)),
        f'{formula.name} = ViaPython("{formula.name}", given)',
        "End Function\n",
    ]
    return "\n".join(lines)
