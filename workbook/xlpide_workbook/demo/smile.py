"""The Smile sheet: quoted vols, the jump model that fits them best, and that model's own smile."""

from xlsxwriter import Workbook

from xlpide_workbook.demo.page import (
    GREEN,
    INPUT,
    NAVY,
    ORANGE,
    PERCENT,
    RIGHT,
    SIGNED_PERCENT,
    Page,
    number,
)

_TENORS = ("1M", "3M", "6M")
# The strike's distance from spot, then a made-up vol in percent for each tenor.
_QUOTES = (
    (-0.15, 33.0, 25.4, 22.5),
    (-0.1, 27.3, 22.6, 21.1),
    (-0.075, 23.9, 21.2, 20.3),
    (-0.05, 20.8, 19.8, 19.6),
    (-0.025, 18.4, 18.7, 18.9),
    (0, 16.9, 17.7, 18.3),
    (0.025, 16.0, 17.0, 17.7),
    (0.05, 15.6, 16.4, 17.3),
    (0.1, 16.1, 15.8, 16.5),
)
_FIRST, _LAST = 6, 5 + len(_QUOTES)
_FIT = _LAST + 4  # the first row of the calibration's result
_BELOW = 24  # rows from a quote down to the model's vol
_STRIKES, _QUOTED = f"C{_FIRST}:C{_LAST}", f"D{_FIRST}:F{_LAST}"
_MARKET = f"Spot,{_STRIKES},D5:F5,Rate,Dividend"


def add_smile(book: Workbook) -> None:
    purpose = "Made-up quotes: paste your own. Spot, rate and dividend are the Pricer's."
    widths = (23, 11, 10, 10, 10, 2, 10, 10, 10, 46)
    page = Page(book, "Smile", "The smile and its calibration", purpose, widths)
    for part in (_quotes, _fit, _model_smile, _chart):
        part(page)
    page.sheet.fit_to_pages(1, 1)


def _quotes(page: Page) -> None:
    page.section("B4", "Quoted vols, by strike and expiry", 5)
    page.header("B5", ("Strike from spot", "Strike"))
    page.across("D5", _TENORS, INPUT, RIGHT)
    for row, (distance, *vols) in enumerate(_QUOTES, start=_FIRST):
        page.put(f"B{row}", distance, number(SIGNED_PERCENT, INPUT))
        page.put(f"C{row}", f"=Spot*(1+B{row})", number("#,##0.00"))
        page.across(f"D{row}", (round(vol / 100, 4) for vol in vols), number(PERCENT, INPUT))


def _fit(page: Page) -> None:
    page.section(f"B{_FIT - 2}", "Best fit", 5)
    page.ask(f"C{_FIT - 1}", "FitModel", "Model", "Kou", "Merton or Kou")
    page.offer(f"C{_FIT - 1}", ["Merton", "Kou"], only=True)
    page.fill(f"C{_FIT}:C{_FIT + 8}", {"num_format": "0.0000"})
    page.fill(f"C{_FIT}", {"num_format": PERCENT})
    page.call(f"B{_FIT}", f"=JD_CALIBRATE(FitModel,{_MARKET},{_QUOTED},1,AsOf)")
    page.name("Fit", f"B{_FIT}:C{_FIT + 8}")
    page.name("FitVol", f"C{_FIT}")
    page.name("FitJumps", f"C{_FIT + 1}")


def _model_smile(page: Page) -> None:
    top, end = _FIRST + _BELOW, _LAST + _BELOW
    page.section(f"B{top - 2}", "The fitted model's vols", 5)
    page.section(f"H{top - 2}", "Model less quote, vol points", 3)
    page.header(f"B{top - 1}", [f"={letter}5" for letter in "BCDEF"])
    page.header(f"H{top - 1}", [f"={letter}5" for letter in "DEF"])
    for letter, code in (("B", SIGNED_PERCENT), ("C", "#,##0.00")):
        page.down(
            f"{letter}{top}", (f"={letter}{row}" for row in range(_FIRST, _LAST + 1)), number(code)
        )
    # Out of the money, where a price says most about its vol.
    kind = f'IF({_STRIKES}<Spot,"put","call")'
    prices = f"JD_PRICE({kind},{_MARKET},FitVol,FitJumps,,,,,AsOf)"
    page.spill(
        f"D{top}:F{end}", f"=JD_IMPLIED_VOL({prices},{kind},{_MARKET},,,,,AsOf)", number(PERCENT)
    )
    misses = f'=IF({_QUOTED}="","",100*(D{top}:F{end}-{_QUOTED}))'
    page.spill(f"H{top}:J{end}", misses, number("+0.00;-0.00;0.00"))
    page.name("FitMisses", f"H{top}:J{end}")


def _chart(page: Page) -> None:
    series = []
    for down, line in ((0, ""), (_BELOW, "solid")):
        for letter, color in zip("DEF", (NAVY, ORANGE, GREEN), strict=True):
            distances, vols = (
                f"{each}{_FIRST + down}:{each}{_LAST + down}" for each in ("B", letter)
            )
            series.append(
                page.series(page.reference(f"{letter}5"), distances, vols, color, line, not line)
            )
    axes = (
        {"name": "Strike's distance from spot", "num_format": "0%"},
        {"name": "Implied vol", "num_format": "0%"},
    )
    page.chart("H1", (540, 365), "Quotes (dots) and the fitted model (lines)", axes, series)
