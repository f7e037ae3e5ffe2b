"""Text written into VBA."""

from itertools import groupby


def literal(text: str) -> str:
    """An expression for `text` in plain ASCII, which reads the same under every code page."""
    parts = []
    for plain, run in groupby(text, lambda character: " " <= character <= "~"):
        piece = "".join(run)
        if plain:
            parts.append(quoted(piece))
        else:
            units = memoryview(piece.encode("utf-16-le")).cast("H")
            parts += [f"ChrW({unit})" for unit in units]
    return " & ".join(parts) or '""'


def quoted(line: str) -> str:
    """`line` as one string constant."""
    return '"' + line.replace('"', '""') + '"'
