"""The Self-check sheet: each function against a value that is known without it."""

from typing import NamedTuple

from xlsxwriter import Workbook

from xlpide_workbook.demo.page import BOLD, LEFT, RIGHT, Page, number


class Check(NamedTuple):
    function: str
    case: str
    formula: str
    known: float | str  # a value, or a formula of Excel's own functions
    source: str
    tolerance: float = 0


_MARKET = "100,100,0.25,0.05,0"
_MERTON, _KOU = "JD_MERTON(0.1,-0.9,0.45)", "JD_KOU(0.1,0.3445,3.0465,3.0775)"
_PUT = f"{_MARKET},0.15,{_MERTON}"
_SERIES, _CONVERGED = "Merton's series", "converged grids"
# The Black-Scholes call of spot and strike 100, a year, 5% and 20% vol: d1 = 0.35, d2 = 0.15.
_CALL = '"call",100,100,1,0.05,0'
_BLACK_SCHOLES = "100*NORMSDIST(0.35)-100*EXP(-0.05)*NORMSDIST(0.15)"
_KNOCK_OUT = '"double knock-out call",100,100,1,0.05,0.02,0.1,JD_MERTON(3,-0.05,0.086),80,120'
_STRIKES = "{80;90;100;110;120}"
_SMILE = (
    f'JD_IMPLIED_VOL(JD_PRICE("put",100,{_STRIKES},0.5,0.05,0,0.2,JD_MERTON(1,-0.15,0.1)),'
    f'"put",100,{_STRIKES},0.5,0.05,0)'
)
_PARITY = "-".join(
    f'SUM(JD_PRICE("{kind}",100,{_STRIKES},1,0.05,0,0.2,{_KOU}))' for kind in ("call", "put")
)

CHECKS = (
    # NOW() makes Excel run this one at every calculation, so no saved PASS outlives the add-in.
    Check(
        "JD_PRICE",
        "Python answers now: a call without jumps",
        f"JD_PRICE({_CALL},0.2+0*NOW())",
        f"={_BLACK_SCHOLES}",
        "Black-Scholes",
        1e-8,
    ),
    Check("JD_PRICE", "European put, Merton", f'JD_PRICE("put",{_PUT})', 3.14902574, _SERIES, 2e-8),
    Check(
        "JD_PRICE",
        "American put, Merton",
        f'JD_PRICE("american put",{_PUT})',
        3.241254,
        _CONVERGED,
        1e-4,
    ),
    Check(
        "JD_PRICE",
        "American put, Kou",
        f'JD_PRICE("american put",{_MARKET},0.15,{_KOU})',
        2.807879,
        _CONVERGED,
        1e-4,
    ),
    Check(
        "JD_PRICE",
        "Double knock-out call, Merton",
        f"JD_PRICE({_KNOCK_OUT})",
        1.9647284989,
        _CONVERGED,
        1e-6,
    ),
    Check(
        "JD_PRICE",
        "Ranges: five calls less five puts",
        _PARITY,
        "=500-500*EXP(-0.05)",
        "put-call parity",
        1e-7,
    ),
    Check(
        "JD_PRICE",
        "A skipped argument, and dates",
        'JD_PRICE("call",100,100,DATE(2028,1,4),0.05,0,0.2,,,,,,DATE(2027,1,4))',
        f"={_BLACK_SCHOLES}",
        "Black-Scholes",
        1e-8,
    ),
    Check(
        "JD_PRICE",
        "A negative vol gives a real #NUM!",
        f"ERROR.TYPE(JD_PRICE({_CALL},-0.2))",
        6,
        "ERROR.TYPE of #NUM!",
    ),
    Check(
        "JD_PRICE",
        "A barrier of #N/A is not taken for none",
        f"ERROR.TYPE(INDEX(JD_PRICE({_CALL},0.2,0,IF({{1;0}},0,NA())),2))",
        7,
        "ERROR.TYPE of #N/A",
    ),
    Check(
        "JD_GREEKS",
        "Delta of a call without jumps",
        f'JD_GREEKS("delta",{_CALL},0.2)',
        "=NORMSDIST(0.35)",
        "Black-Scholes",
        1e-7,
    ),
    Check(
        "JD_GREEKS",
        "Vega, per vol point",
        f'JD_GREEKS("vega",{_CALL},0.2)',
        "=EXP(-0.35*0.35/2)/SQRT(2*PI())",
        "Black-Scholes",
        1e-6,
    ),
    Check("JD_CHECK", "A sound trade", f"JD_CHECK({_CALL},0.2)", "OK", "by definition"),
    Check(
        "JD_CHECK",
        "A negative vol is named",
        f"LEFT(JD_CHECK({_CALL},-0.2),3)",
        "vol",
        "by definition",
    ),
    Check(
        "JD_MERTON", "The model's text", f"LEFT({_MERTON},15)", "merton(rate=0.1", "by definition"
    ),
    Check("JD_KOU", "The model's text", f"LEFT({_KOU},12)", "kou(rate=0.1", "by definition"),
    Check(
        "JD_IMPLIED_VOL",
        "The vol of a Black-Scholes price",
        f"JD_IMPLIED_VOL({_BLACK_SCHOLES},{_CALL})",
        0.2,
        "Black-Scholes",
        1e-8,
    ),
    Check(
        "JD_CALIBRATE",
        "The vol behind a Merton smile",
        f'INDEX(JD_CALIBRATE("merton",100,{_STRIKES},0.5,0.05,0,{_SMILE}),1,2)',
        0.2,
        "the smile's own",
        1e-4,
    ),
    Check(
        "JD_CONVERGENCE",
        "Merton put on the fifth grid of foc",
        f'INDEX(JD_CONVERGENCE("foc","put",{_PUT},0,0,0,5),6,4)',
        3.14902574,
        _SERIES,
        1e-4,
    ),
    Check("JD_INFO", "The first entry", "INDEX(JD_INFO(),1,1)", "xlpide", "by definition"),
)
_FIRST = 7
_LAST = _FIRST + len(CHECKS) - 1


def add_self_check(book: Workbook) -> None:
    purpose = "To confirm an install, press Ctrl+Alt+F9, which calculates every formula afresh."
    page = Page(book, "Self-check", "Self-check", purpose, (17, 39, 21, 16, 16, 10, 9))
    verdicts = f"H{_FIRST}:H{_LAST}"
    passed, count = f'COUNTIF({verdicts},"PASS")', f"ROWS({verdicts})"
    failed = f'"FAIL: "&({count}-{passed})&" of "&{count}&" checks. Run xlpide doctor."'
    page.call(
        "B4",
        f'=IF({passed}={count},"PASS: all "&{count}&" checks",{failed})',
        BOLD,
        {"font_size": 13},
    )
    page.name("SelfCheck", "B4")
    page.flag("B4:C4", 'LEFT($B4,4)="PASS"')
    page.header(
        "B6", ("Function", "Case", "Known from", "Known", "Result", "Within", "Verdict"), texts=3
    )
    for row, check in enumerate(CHECKS, start=_FIRST):
        _check(page, row, check)
    page.flag(verdicts, f'H{_FIRST}="PASS"')
    page.name("Checks", f"B{_FIRST}:H{_LAST}")
    page.section(f"B{_LAST + 2}", "Versions, and the cache when this list was last calculated", 2)
    page.fill(f"C{_LAST + 3}:C{_LAST + 18}", LEFT, {"num_format": "#,##0"})
    page.call(f"B{_LAST + 3}", "=JD_INFO()")
    page.name("Versions", f"B{_LAST + 3}:C{_LAST + 18}")
    page.sheet.fit_to_pages(1, 1)


def _check(page: Page, row: int, check: Check) -> None:
    style = number("0.00000000") if check.tolerance else RIGHT
    page.across(f"B{row}", (check.function, check.case, check.source))
    page.put(f"E{row}", check.known, style)
    page.call(f"F{row}", f"={check.formula}", style)
    page.put(f"G{row}", check.tolerance or "exact", number("0E+00"))
    test = f"ABS(F{row}-E{row})<=G{row}" if check.tolerance else f"F{row}=E{row}"
    page.call(f"H{row}", f'=IF(IFERROR({test},FALSE),"PASS","FAIL")', BOLD, RIGHT)
