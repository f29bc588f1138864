"""Giles's five estimators in plain NumPy, on whole paths and in the paper's own terms. Nothing here uses mlmcx."""

import numpy as np
from scipy.special import ndtr


def payoffs(name, market, terms, level, count, rng):
    """Discounted fine and coarse payoffs of the call that the rows `market` and `terms` of data/giles.json describe."""
    r, sigma, maturity, strike = market["rate"], market["volatility"], terms["maturity"], terms.get("strike")
    h, shape = maturity / 2**level, (2**level, count)
    dw, area = rng.normal(0, np.sqrt(h), shape), rng.normal(0, np.sqrt(h**3 / 12), shape)
    log_u = -rng.exponential(size=shape)

    def milstein(dw, h):
        growth = 1 + r * h + sigma * dw + sigma**2 / 2 * (dw**2 - h)
        return market["spot"] * np.vstack([np.ones(count), growth.cumprod(axis=0)])

    def asian(s, h, area):
        integral = (h * (s[:-1] + s[1:]) / 2 + sigma * s[:-1] * area).sum(axis=0)
        return np.maximum(integral / maturity - strike, 0)

    def of_bridges(s, b):
        """The other payoffs that use the whole path, from its values on the fine grid."""
        if name == "lookback":
            return s[-1] - ((s[:-1] + s[1:] - np.sqrt(np.diff(s, axis=0) ** 2 - 2 * b**2 * h * log_u)) / 2).min(axis=0)
        call = np.maximum(s[-1] - strike, 0)
        if name == "european":
            return call
        room = np.maximum(s - terms["barrier"], 0)
        return call * (1 - np.exp(-2 * room[:-1] * room[1:] / (b**2 * h))).prod(axis=0)

    def digital(s, step, known_dw):
        return ndtr((s + r * s * step + sigma * s * known_dw - strike) / (sigma * s * np.sqrt(h)))

    def fine():
        s = milstein(dw, h)
        if name == "asian":
            return asian(s, h, area)
        return digital(s[-2], h, 0) if name == "digital" else of_bridges(s, sigma * s[:-1])

    def coarse():
        s, d = milstein(dw[::2] + dw[1::2], 2 * h), dw[1::2] - dw[::2]
        if name == "asian":
            return asian(s, 2 * h, area[::2] + area[1::2] - h * d / 2)
        if name == "digital":
            return digital(s[-2], 2 * h, dw[-2])
        b, filled = sigma * s[:-1], np.empty((2**level + 1, count))
        filled[::2], filled[1::2] = s, (s[:-1] + s[1:] - b * d) / 2
        return of_bridges(filled, b.repeat(2, axis=0))

    return np.exp(-r * maturity) * np.array([fine(), coarse() if level else np.zeros(count)])
