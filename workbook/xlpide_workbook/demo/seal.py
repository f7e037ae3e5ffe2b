"""Tell a demo workbook that is as we wrote it from one that someone has since saved.

A document property holds a digest of all the parts. Only a file that still matches its digest has
nothing of the user's in it.
"""

import hashlib
import re

from xlpide_workbook.recalc.package import Package, Part, WorkbookError

PROPERTY, UNSEALED = "xlpide demo", "sha256:"

_PART = "docProps/custom.xml"
_SEAL = re.compile(UNSEALED.encode() + b"[0-9a-f]*")


def sealed(content: bytes) -> bytes:
    package = Package(content)
    package.write(package.read(_PART))  # in the spelling that it will end up in
    package.write(Part(_PART, _SEAL.sub(_digest(package), package.contents()[_PART])))
    return package.to_bytes()


def is_intact(content: bytes) -> bool:
    try:
        package = Package(content)
    except WorkbookError:
        return False
    return _digest(package) in package.contents().get(_PART, b"")


def _digest(package: Package) -> bytes:
    digest = hashlib.sha256()
    for name, data in sorted(package.contents().items()):
        digest.update(name.encode() + (_SEAL.sub(b"", data) if name == _PART else data))
    return (UNSEALED + digest.hexdigest()).encode()
