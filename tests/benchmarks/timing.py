"""Timing and reporting for the benchmarks."""

import time


def best_times(*functions, rounds=9):
    """The quickest time of each function. They take turns, so that a busy spell slows all of them alike."""
    best = [float("inf")] * len(functions)
    for _ in range(rounds):
        for index, function in enumerate(functions):
            started = time.perf_counter()
            function()
            best[index] = min(best[index], time.perf_counter() - started)
    return best


def heading(title):
    print(f"\n{title}\n{'-' * len(title)}", flush=True)


def ratio(value, target):
    return f"{value:8.2f} times  (target {target:g}: {'met' if value >= target else 'MISSED'})"
