"""The level estimators of Al Gerbi, Jourdain and Clément for a Heston put, in plain NumPy and with nothing of mlmcx.

A state is the pair (log S, v). Every path is walked on its own, and the flows are composed one by one.
"""

import numpy as np


def drift_flow(m, state, time):
    u, v = state
    xi = m.theta - m.sigma**2 / (4 * m.kappa)
    decay = np.exp(-m.kappa * time)
    u = u + (m.rate - m.dividend - m.rho * m.sigma / 4 - xi / 2) * time + (v - xi) * (decay - 1) / (2 * m.kappa)
    return u, (v - xi) * decay + xi


def first_flow(m, state, w):
    u, v = state
    return u + np.sqrt(v) * w + m.rho * m.sigma * w**2 / 4, (np.sqrt(v) + m.rho * m.sigma * w / 2) ** 2


def second_flow(m, state, w):
    u, v = state
    return u, (np.sqrt(v) + m.sigma * np.sqrt(1 - m.rho**2) * w / 2) ** 2


def ninomiya_victoir(m, state, h, dw, coin):
    state = drift_flow(m, state, h / 2)
    forward = second_flow(m, first_flow(m, state, dw[0]), dw[1])
    backward = first_flow(m, second_flow(m, state, dw[1]), dw[0])
    return drift_flow(m, np.where(coin > 0, forward, backward), h / 2)


def field_directions(m):
    """Brownian field j is √v times row j."""
    return np.array([[1, m.rho * m.sigma], [0, m.sigma * np.sqrt(1 - m.rho**2)]])


def euler(m, state, h, dw, coin):
    v = np.maximum(state[1], 0)
    drift = np.array([m.rate - m.dividend - v / 2, m.kappa * (m.theta - v)])
    return state + drift * h + np.sqrt(v) * (field_directions(m).T @ dw)


def giles_szpruch(m, state, h, dw, coin):
    directions, moved = field_directions(m), euler(m, state, h, dw, coin)
    for j, k in np.ndindex(2, 2):
        derivative = directions[j] * directions[k, 1] / 2  # of field j along field k, where v > 0
        moved += np.outer(derivative, (state[1] > 0) * (dw[j] * dw[k] - h * (j == k))) / 2
    return moved


def corrections(step, model, put, level, count, rng, *, swap=False, flip=False):
    """Samples of a level. `swap` adds the twin with each pair of increments exchanged, and `flip` the other coins."""

    def payoff(increments, coins):
        state = np.outer([np.log(model.spot), model.v0], np.ones(count))
        for dw, coin in zip(increments, coins, strict=True):
            state = np.array(step(model, state, put.maturity / len(coins), dw, coin))
        return np.exp(-model.rate * put.maturity) * np.maximum(put.strike - np.exp(state[0]), 0)

    steps = 2**level
    dw = rng.normal(0, np.sqrt(put.maturity / steps), (steps, 2, count))
    coins = rng.choice([-1, 1], (steps, count))
    signs = (1, -1) if flip else (1,)
    if level == 0:
        return np.mean([payoff(dw, sign * coins) for sign in signs], axis=0)
    orders = (dw, dw[np.arange(steps) ^ 1]) if swap else (dw,)
    fine = [payoff(order, sign * coins) for order in orders for sign in signs]
    coarse = [payoff(dw[::2] + dw[1::2], sign * coins[::2]) for sign in signs]
    return np.mean(fine, axis=0) - np.mean(coarse, axis=0)
