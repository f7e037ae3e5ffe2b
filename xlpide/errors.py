"""The ways in which a call can fail. A message gives the argument, rule, value and remedy."""


class InputError(ValueError):
    """An argument cannot be used. Unless it is a `RangeError`, Excel shows it as #VALUE!."""


class RangeError(InputError):
    """An argument was read, but its value is out of range. Excel shows it as #NUM!."""


class AccuracyError(ArithmeticError):
    """The result cannot be computed to its tolerance. Excel shows it as #NUM!."""


Fault = InputError | AccuracyError
