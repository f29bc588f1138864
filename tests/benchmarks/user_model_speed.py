"""Models given as NumPy functions, against hand-written NumPy loops of the same level estimator."""

from functools import partial

import numpy as np
import numpy_loops as loops
from kernel_speed import LEVEL, level_estimate
from numpy_loops import RATE
from timing import best_times, heading, ratio

import mlmcx as mx

PATHS = 2**16
SYSTEM = mx.SDE(
    initial=[1, 0.2],
    rate=RATE,
    drift=lambda x, t: [RATE * x[0], 2 * (0.2 - x[1])],
    diffusion=[lambda x, t: [x[1] * x[0], 0], lambda x, t: [0, 0.3 * x[1]]],
    drift_flow=loops.drift_flow,
    flows=[lambda x, t, w: [x[0] * np.exp(x[1] * w), x[1]], lambda x, t, w: [x[0], x[1] * np.exp(0.3 * w)]],
)


def compare(name, model, scheme, step, initial, **antithetic):
    ours = partial(level_estimate, mx.Sampler(model, mx.European(strike=1, maturity=1), scheme=scheme), PATHS)
    loop = partial(loops.numpy_loop, step, initial, LEVEL, PATHS, **antithetic)
    peers = [partial(loop, batch) for batch in (2**12, 2**13, 2**14, PATHS)]
    assert 0.8 < ours()[1] / peers[0]() < 1.25, f"{name}: the loop is not the same estimator"
    mine, *theirs = (1e9 * seconds / PATHS / 2**LEVEL for seconds in best_times(ours, *peers, rounds=5))
    print(f"{name:<36}mlmcx {mine:5.1f}, NumPy {min(theirs):5.1f}  {ratio(min(theirs) / mine, 1)}")


def main():
    heading(f"A user's model on level {LEVEL}, in nanoseconds a fine step; the loop has its best batch size")
    for name, derivative in (("with", loops.smile_slope), ("without", None)):
        model = mx.LocalVolatility(spot=1, rate=RATE, volatility=loops.smile, derivative=derivative)
        compare(f"LocalVolatility {name} derivative", model, mx.Milstein(), partial(loops.milstein_step, derivative), 1)
    initial = SYSTEM.initial
    compare("SDE, Euler", SYSTEM, mx.Euler(), loops.euler_step, initial)
    compare("SDE, Giles-Szpruch", SYSTEM, mx.GilesSzpruch(), loops.giles_szpruch_step, initial, swaps=True)
    compare(
        "SDE, Ninomiya-Victoir", SYSTEM, mx.NinomiyaVictoir(), loops.ninomiya_victoir_step, initial,
        swaps=True, flips=True,
    )  # fmt: skip


if __name__ == "__main__":
    main()
