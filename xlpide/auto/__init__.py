"""The production pricers behind ``method="auto"``."""
