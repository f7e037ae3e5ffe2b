"""What can be asked of a trade, with the desk unit of each."""

UNITS: dict[str, str] = {
    "price": "",
    "delta": "per 1 of spot",
    "gamma": "delta per 1 of spot",
    "vega": "per vol point",
    "theta": "per day",
    "rho": "per 1%",
    "dividend_rho": "per 1%",
    "vanna": "delta per vol point",
    "volga": "vega per vol point",
    "jump_rate": "per 0.01",
    "jump_mean": "per 0.01",
    "jump_vol": "per 0.01",
    "p_up": "per 0.01",
    "eta_up": "per 0.01",
    "eta_down": "per 0.01",
}

MEASURES = tuple(UNITS)
PRICE = ("price",)


def heading(name: str) -> str:
    """A column header that states the unit."""
    return f"{name} ({UNITS[name]})" if UNITS[name] else name
