"""The formulas' arguments as type hints, from which xlwings and the add-in both take the help.

Cells come raw. xlwings' own conversion would make #N/A a blank, and costs more than a price does.
"""

from typing import Annotated, Any

CATEGORY = "Jump diffusion (xlpide)"


def _cells(help_text: str) -> dict[str, str]:
    return {"doc": help_text, "convert": "raw"}


Kind = Annotated[
    Any,
    _cells(
        "call or put, alone or after: american, digital, down-and-out, down-and-in, up-and-out, "
        "up-and-in, double knock-out, double knock-in. Or one-touch, no-touch."
    ),
]
Spot = Annotated[Any, _cells("Price of the underlying now.")]
Strike = Annotated[Any, _cells("Strike price. Blank for a one-touch or a no-touch.")]
Expiry = Annotated[
    Any, _cells("Years to expiry; or a tenor (45D, 2W, 3M, 1Y); or a date, together with as_of.")
]
Rate = Annotated[Any, _cells("Interest rate, continuously compounded, such as 5%.")]
Dividend = Annotated[
    Any, _cells("Dividend yield, or the foreign rate in FX, continuously compounded. Blank is 0.")
]
Vol = Annotated[Any, _cells("Volatility of the diffusion alone, without the jumps, such as 20%.")]
Jumps = Annotated[
    Any,
    _cells(
        "JD_MERTON(...) or JD_KOU(...), or their text, such as merton(0.1, -0.9, 0.45). "
        "Blank is Black-Scholes."
    ),
]
Lower = Annotated[Any, _cells("Lower barrier level, monitored continuously. Blank or 0 is none.")]
Upper = Annotated[Any, _cells("Upper barrier level, monitored continuously. Blank or 0 is none.")]
Rebate = Annotated[
    Any, _cells("Cash paid at the hit by a knock-out, or at expiry by a knock-in never hit.")
]
Method = Annotated[
    Any, _cells("Blank for auto, or a scheme; then settings, such as auto tol=1e-8 or foc n=512.")
]
AsOf = Annotated[Any, _cells("Valuation date, such as TODAY(). Needed when expiry is a date.")]

Greeks = Annotated[
    Any,
    _cells(
        "all, or names as text or a range: price, delta, gamma, vega, theta, rho, dividend_rho, "
        "vanna, volga, jump_rate, jump_mean, jump_vol, p_up, eta_up, eta_down."
    ),
]
Scheme = Annotated[Any, _cells("The scheme to study, such as foc or cn, then its settings.")]
Levels = Annotated[Any, _cells("How many grids to run, each finer than the last.")]
Price = Annotated[Any, _cells("Price of one option, in the currency of the strike.")]
Model = Annotated[Any, _cells("merton or kou.")]
QuotedStrike = Annotated[Any, _cells("Strikes of the quotes: a column, or one edge of a grid.")]
QuotedVol = Annotated[
    Any, _cells("Quoted Black-Scholes vols: a column, or a grid of strikes by expiries with gaps.")
]
Weights = Annotated[
    Any,
    _cells("Weight of each quote's squared miss. 0 leaves a quote out. Omit for equal weights."),
]

JumpRate = Annotated[Any, _cells("Expected number of jumps a year.")]
JumpMean = Annotated[Any, _cells("Mean of the log jump. -0.1 is a typical fall of about 10%.")]
JumpVol = Annotated[Any, _cells("Standard deviation of the log jump.")]
UpChance = Annotated[Any, _cells("Probability that a jump is upward, from 0 to 1.")]
UpDecay = Annotated[Any, _cells("1 over the mean upward log jump: 25 for 4%. Must exceed 1.")]
DownDecay = Annotated[Any, _cells("1 over the mean downward log jump: 10 for 10%.")]
