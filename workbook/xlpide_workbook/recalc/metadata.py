"""The workbook part that tells a formula that spills from one entered with Ctrl+Shift+Enter."""

import posixpath
from xml.etree.ElementTree import Element, SubElement

from xlpide_workbook.recalc.package import Package, Part

_MAIN = "http://schemas.openxmlformats.org/spreadsheetml/2006/main"
_DYNAMIC = "http://schemas.microsoft.com/office/spreadsheetml/2017/dynamicarray"
_CONTENT_TYPE = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheetMetadata+xml"
_TYPE = "XLDAPR"
_TYPE_FLAGS = (
    *("copy", "pasteAll", "pasteValues", "merge", "splitFirst", "rowColShift"),
    *("clearFormats", "clearComments", "assign", "coerce", "cellMeta"),
)
_EXTENSION = "{bdbb8cdc-fa1e-496e-a857-3c3f30c029c3}"
_ORDER = (
    *("metadataTypes", "metadataStrings", "mdxMetadata", "futureMetadata"),
    *("cellMetadata", "valueMetadata", "extLst"),
)


def dynamic_array_mark(package: Package, main: str) -> str:
    """The `cm` attribute of a cell whose formula spills. The package gains what that needs."""
    if names := package.linked(main, "sheetMetadata"):
        part = package.read(names[0])
    else:
        name = posixpath.join(posixpath.dirname(main), "metadata.xml")
        part = Part(name, f'<metadata xmlns="{_MAIN}"/>'.encode())
        package.register(name, _CONTENT_TYPE, main, "sheetMetadata")
    types = _section(part.root, "metadataTypes")
    if types.find(f"*[@name='{_TYPE}']") is None:
        _add_type(part.root, types)
    number = str([entry.get("name") for entry in types].index(_TYPE) + 1)
    marks = _section(part.root, "cellMetadata")
    if marks.find(f"bk/rc[@t='{number}']") is None:
        SubElement(SubElement(marks, "bk"), "rc", t=number, v="0")
    for section in (types, marks):
        section.set("count", str(len(section)))
    part.root[:] = sorted(part.root, key=lambda section: _ORDER.index(section.tag))
    package.write(part)
    return str([mark.find(f"rc[@t='{number}']") is not None for mark in marks].index(True) + 1)


def _section(root: Element, tag: str) -> Element:
    found = root.find(tag)
    return SubElement(root, tag) if found is None else found


def _add_type(root: Element, types: Element) -> None:
    flags = dict.fromkeys(_TYPE_FLAGS, "1")
    SubElement(types, "metadataType", {"name": _TYPE, "minSupportedVersion": "120000"} | flags)
    root.set("xmlns:xda", _DYNAMIC)
    block = SubElement(SubElement(root, "futureMetadata", name=_TYPE, count="1"), "bk")
    extension = SubElement(SubElement(block, "extLst"), "ext", uri=_EXTENSION)
    SubElement(extension, "xda:dynamicArrayProperties", fDynamic="1", fCollapsed="0")
