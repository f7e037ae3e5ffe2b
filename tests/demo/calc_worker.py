"""Answers LibreOffice's calls, a line of JSON each, through xlwings' CallUDF."""

import json
import sys

from tests.udfs.xlwings_server import MISSING, Server

_COM_ERRORS = -2_146_828_288


def _as_com_gives_it(cell, codes):
    if isinstance(cell, list):
        return tuple(_as_com_gives_it(item, codes) for item in cell)
    return _COM_ERRORS + codes[cell["error"]] if isinstance(cell, dict) else cell


def _serve(codes):
    with Server() as server:
        for line in sys.stdin:
            name, given = json.loads(line)
            cells = [MISSING if cell is None else _as_com_gives_it(cell, codes) for cell in given]
            print(json.dumps(server.call(name, *cells)), flush=True)


if __name__ == "__main__":
    _serve(json.loads(sys.argv[1]))
