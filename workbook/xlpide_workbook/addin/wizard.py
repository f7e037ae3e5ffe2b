"""The Function Wizard's help, written where Excel keeps what Application.MacroOptions sets.

MacroOptions itself fails in a hidden add-in. A function's description and the number of its
category are attributes in the VBA source; the category's name and the arguments' help are in
workbook.xml.
"""

from xml.sax.saxutils import escape, quoteattr

from xlpide_udfs.registry import CATEGORY, FORMULAS, Formula
from xlpide_workbook.addin.vba_text import quoted
from xlpide_workbook.command import CommandError

_BUILT_IN_CATEGORIES = 19
_X14 = "http://schemas.microsoft.com/office/spreadsheetml/2009/9/main"
_HELP_EXTENSION = "{8193D73E-4604-4355-AFF4-8A2333D13BE4}"


def attributes(formula: Formula) -> list[str]:
    """The lines that follow the first line of the formula's VBA function."""
    return [
        f"Attribute {formula.name}.VB_Description = {quoted(formula.help)}",
        # A shortcut key, of which there is none, then a backslash and an n, then the category.
        rf'Attribute {formula.name}.VB_ProcData.VB_Invoke_Func = " \n{_BUILT_IN_CATEGORIES + 1}"',
    ]


def with_help(workbook: str) -> str:
    """The text of workbook.xml, with the category and the help on arguments added."""
    if "<functionGroups" in workbook or "</sheets>" not in workbook:
        raise CommandError("the workbook that is to hold the VBA is not as expected")
    category = (
        f'<functionGroups builtInGroupCount="{_BUILT_IN_CATEGORIES}">'
        f"<functionGroup name={quoteattr(CATEGORY)}/></functionGroups>"
    )
    names = "".join(_argument_help(formula) for formula in FORMULAS if formula.arguments)
    extension = (
        f'<ext uri="{_HELP_EXTENSION}" xmlns:x14="{_X14}">'
        f"<x14:definedNames>{names}</x14:definedNames></ext>"
    )
    if "</extLst>" not in workbook:
        workbook = workbook.replace("</workbook>", "<extLst></extLst></workbook>")
    workbook = workbook.replace("</sheets>", "</sheets>" + category)
    return workbook.replace("</extLst>", extension + "</extLst>")


def _argument_help(formula: Formula) -> str:
    texts = "".join(
        f'<x14:argumentDescription index="{index}">{escape(each.help)}</x14:argumentDescription>'
        for index, each in enumerate(formula.arguments)
    )
    return (
        f'<x14:definedName name="{formula.name}">'
        f'<x14:argumentDescriptions count="{len(formula.arguments)}">{texts}'
        "</x14:argumentDescriptions></x14:definedName>"
    )
