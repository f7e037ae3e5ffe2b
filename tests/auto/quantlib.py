"""QuantLib's values without jumps, on an Actual/365 clock."""

import QuantLib as ql

TODAY, DAYS = ql.Date(1, 1, 2026), ql.Actual365Fixed()


def process(spot, rate, dividend, vol):
    ql.Settings.instance().evaluationDate = TODAY
    curves = (ql.YieldTermStructureHandle(ql.FlatForward(TODAY, r, DAYS)) for r in (dividend, rate))
    vols = ql.BlackVolTermStructureHandle(ql.BlackConstantVol(TODAY, ql.NullCalendar(), vol, DAYS))
    return ql.BlackScholesMertonProcess(ql.QuoteHandle(ql.SimpleQuote(spot)), *curves, vols)


def value(option, engine):
    option.setPricingEngine(engine)
    return option.NPV()


def side(kind):
    return ql.Option.Call if "call" in kind else ql.Option.Put


def american(kind, spot, strike, days, rate, dividend, vol):
    payoff = ql.PlainVanillaPayoff(side(kind), strike)
    option = ql.VanillaOption(payoff, ql.AmericanExercise(TODAY, TODAY + days))
    scheme = ql.QdFpAmericanEngine.highPrecisionScheme()
    return value(option, ql.QdFpAmericanEngine(process(spot, rate, dividend, vol), scheme))


def digital(kind, strike, days, market):
    payoff = ql.CashOrNothingPayoff(side(kind), strike, 1)
    option = ql.VanillaOption(payoff, ql.EuropeanExercise(TODAY + days))
    return value(option, ql.AnalyticEuropeanEngine(market))


def one_touch(kind, barrier, days, market, at_expiry=False):
    payoff = ql.CashOrNothingPayoff(side(kind), barrier, 1)
    option = ql.VanillaOption(payoff, ql.AmericanExercise(TODAY, TODAY + days, at_expiry))
    return value(option, ql.AnalyticDigitalAmericanEngine(market))


def double_no_touch(lower, upper, days, market):
    payoff, exercise = (
        ql.CashOrNothingPayoff(ql.Option.Call, 0, 1),
        ql.EuropeanExercise(TODAY + days),
    )
    option = ql.DoubleBarrierOption(ql.DoubleBarrier.KnockOut, lower, upper, 0, payoff, exercise)
    return value(option, ql.AnalyticDoubleBarrierBinaryEngine(market))
