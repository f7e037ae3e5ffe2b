"""Which arguments of Excel's functions take one value, and which take a range as it is.

Given a range where it wants one value, Excel applies the function to each cell. The formula engine
does not: it takes the first cell or fails. We make up for that, and so must know the arguments.
A function that is not here is not evaluated: each one's results were compared with LibreOffice's or
with its documentation, and others of the engine's, such as PRICE and DSUM, were found to differ.
"""

from itertools import chain, cycle, islice
from typing import NamedTuple

# One letter an argument. RANGE and ARRAY differ only in formulas that Excel saved as single values,
# where an operator's ranges are intersected inside the first and left whole inside the second.
VALUE, RANGE, ARRAY = "v", "r", "a"


class Signature(NamedTuple):
    first: str
    repeated: str
    gives_array: bool = False

    def kinds(self, count: int) -> str:
        return "".join(islice(chain(self.first, cycle(self.repeated)), count))


_ON_VALUES = """
    ABS ACOS ACOSH ADDRESS ASIN ASINH ATAN ATAN2 ATANH BINOM.DIST BINOMDIST CEILING CEILING.MATH
    CHAR CHISQ.DIST CHISQ.INV CLEAN CODE COMBIN CONCATENATE COS COSH DATE DATEDIF DATEVALUE DAY DAYS
    DAYS360 DEGREES DOLLAR EDATE EFFECT EOMONTH ERF ERFC ERROR.TYPE EVEN EXACT EXP EXPON.DIST FACT
    FIND FIXED FLOOR FLOOR.MATH FV GAMMA GAMMALN HOUR HYPERLINK IFS INT IPMT ISBLANK ISERR ISERROR
    ISEVEN ISLOGICAL ISNA ISNONTEXT ISNUMBER ISODD ISOWEEKNUM ISTEXT LEFT LEN LN LOG LOG10
    LOGNORM.DIST LOGNORM.INV LOWER MID MINUTE MOD MONTH MROUND NOMINAL NORM.DIST NORM.INV
    NORM.S.DIST NORM.S.INV NORMDIST NORMINV NORMSDIST NORMSINV NOT NPER ODD PHI PMT
    POISSON POISSON.DIST POWER PPMT PROPER PV QUOTIENT RADIANS RATE REPLACE REPT RIGHT ROUND
    ROUNDDOWN ROUNDUP SEARCH SECOND SIGN SIN SINH SQRT STANDARDIZE SUBSTITUTE SWITCH T.DIST T.INV
    TAN TANH TEXT TEXTAFTER TEXTBEFORE TIME TIMEVALUE TRIM TRUNC UNICHAR UNICODE UPPER VALUE WEEKDAY
    WEEKNUM YEAR YEARFRAC
    FALSE NA NOW PI RAND RANDBETWEEN TODAY TRUE
"""
_ON_RANGES = """
    AND AVEDEV AVERAGE AVERAGEA COUNT COUNTA COUNTBLANK
    DEVSQ GEOMEAN HARMEAN ISREF KURT MAX MAXA MEDIAN MIN MINA OR PRODUCT SKEW STDEV STDEV.P STDEV.S
    STDEVP SUBTOTAL SUM SUMSQ VAR VAR.P VAR.S VARP XOR
"""
_ON_ARRAYS = """
    AGGREGATE CONCAT CORREL COVAR COVARIANCE.P COVARIANCE.S INTERCEPT IRR MIRR MODE
    MODE.SNGL PEARSON RSQ SLOPE STEYX SUMPRODUCT SUMXMY2 TEXTJOIN XIRR XNPV
"""
_TO_ARRAYS = """
    CHOOSECOLS CHOOSEROWS DROP FILTER FREQUENCY GROWTH HSTACK LINEST LOGEST
    RANDARRAY SEQUENCE SORT SORTBY TAKE TEXTSPLIT TOCOL TOROW TRANSPOSE TREND UNIQUE VSTACK WRAPCOLS
    WRAPROWS
"""
_STATISTICS = """
    LARGE PERCENTILE PERCENTILE.EXC PERCENTILE.INC QUARTILE QUARTILE.EXC QUARTILE.INC SMALL TRIMMEAN
"""
_GROUPS = {
    _ON_VALUES: Signature("", "v"),
    _ON_RANGES: Signature("", "r"),
    _ON_ARRAYS: Signature("", "a"),
    _TO_ARRAYS: Signature("", "a", gives_array=True),
    _STATISTICS: Signature("r", "v"),
    "HLOOKUP MATCH RANK RANK.AVG RANK.EQ VLOOKUP XMATCH": Signature("vr", "v"),
    "FORECAST FORECAST.LINEAR LOOKUP": Signature("v", "a"),
    "XLOOKUP": Signature("vaaa", "v"),
    "INDEX": Signature("a", "v"),
    "OFFSET": Signature("r", "v"),
    "INDIRECT": Signature("", "v", gives_array=True),
    "AVERAGEIF COUNTIF COUNTIFS SUMIF": Signature("", "rv"),
    "AVERAGEIFS MAXIFS MINIFS SUMIFS": Signature("r", "rv"),
    "NETWORKDAYS WORKDAY": Signature("vv", "a"),
    "NETWORKDAYS.INTL WORKDAY.INTL": Signature("vvv", "a"),
    "COLUMN N ROW": Signature("", "r"),
    "CHOOSE IF IFERROR IFNA NPV": Signature("v", "r"),
}
SIGNATURES = {name: signature for names, signature in _GROUPS.items() for name in names.split()}

# These give one of their arguments, and so an array if any argument is one.
SELECTORS = frozenset({"CHOOSE", "IF", "IFERROR", "IFNA"})
# The engine itself applies these to each cell.
ENGINE_LIFTS = frozenset({"IF", "IFERROR", "IFNA"})
