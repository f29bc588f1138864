"""Models given as NumPy functions, against hand-written NumPy loops of the same level estimator."""

import math
from functools import partial

import numpy as np
from kernel_speed import LEVEL, level_estimate
from timing import best_times, heading, ratio

import mlmcx as mx

PATHS, RATE = 2**17, 0.05
H = 1 / 2**LEVEL


def smile(s, t):
    return 0.15 + 0.1 / (1 + s)


def smile_slope(s, t):
    return -0.1 / (1 + s) ** 2


def milstein_step(derivative, s, h, dw):
    sigma = smile(s, 0)
    slope = s * derivative(s, 0) if derivative else (smile(s * (1 + 1e-7), 0) - sigma) * 1e7
    return s * (1 + RATE * h + sigma * (dw[0] + 0.5 * (sigma + slope) * (dw[0] ** 2 - h)))


def drift(x, t):
    return [RATE * x[0], 2 * (0.2 - x[1])]


FIELDS = [lambda x, t: [x[1] * x[0], 0], lambda x, t: [0, 0.3 * x[1]]]


def euler_step(x, h, dw):
    """The same system, written out so that no term is multiplied by zero."""
    s, v = x
    return s * (1 + RATE * h + v * dw[0]), v + 2 * (0.2 - v) * h + 0.3 * v * dw[1]


def numpy_loop(step, initial, factors, batch):
    rng, corrections = np.random.Generator(np.random.SFC64(1)), []
    for _ in range(PATHS // batch):
        fine = coarse = np.multiply.outer(initial, np.ones(batch))
        for _ in range(2 ** (LEVEL - 1)):
            first, second = math.sqrt(H) * rng.standard_normal((2, factors, batch))
            fine, coarse = step(step(fine, H, first), H, second), step(coarse, 2 * H, first + second)
        fine, coarse = (np.maximum(np.atleast_2d(x)[0] - 1, 0) for x in (fine, coarse))
        corrections.append(math.exp(-RATE) * (fine - coarse))
    return np.var(corrections)


def compare(name, model, scheme, *loop):
    ours = partial(level_estimate, mx.Sampler(model, mx.European(strike=1, maturity=1), scheme=scheme), PATHS)
    peers = [partial(numpy_loop, *loop, batch) for batch in (2**12, 2**14, PATHS)]
    assert 0.8 < ours()[1] / peers[0]() < 1.25, f"{name}: the loop is not the same estimator"
    mine, *theirs = (1e9 * seconds / PATHS / 2**LEVEL for seconds in best_times(ours, *peers, rounds=3))
    print(f"{name:<36}mlmcx {mine:5.1f}, NumPy {min(theirs):5.1f}  {ratio(min(theirs) / mine, 1)}")


def main():
    heading(f"A user's model on level {LEVEL}, in nanoseconds a fine step; the loop has its best batch size")
    for name, derivative in (("with", smile_slope), ("without", None)):
        model = mx.LocalVolatility(spot=1, rate=RATE, volatility=smile, derivative=derivative)
        compare(f"LocalVolatility {name} derivative", model, mx.Milstein(), partial(milstein_step, derivative), 1, 1)
    system = mx.SDE(initial=[1, 0.2], drift=drift, diffusion=FIELDS, rate=RATE)
    compare("SDE of two factors, Euler", system, mx.Euler(), euler_step, system.initial, 2)


if __name__ == "__main__":
    main()
