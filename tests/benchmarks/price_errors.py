"""The real error of `price` over 200 seeds, as a share of the request, which must be at most 1.1."""

import numpy as np
from real_error import PROBLEMS, real_error
from timing import heading


def main():
    heading("price over 200 seeds: real RMSE as a share of the request, and the median time on one thread")
    for name, (model, contract, *tolerances) in PROBLEMS.items():
        cells = []
        for rmse in tolerances:
            share, estimates = real_error(model, contract, rmse, range(200))
            milliseconds = 1e3 * np.median([estimate.seconds for estimate in estimates])
            cells.append(f"{rmse:.0e}: {share:5.2f}{' ' if share <= 1.1 else ' MISSED '}({milliseconds:6.2f} ms)")
        print(f"{name:<18}", *cells, sep="   ", flush=True)


if __name__ == "__main__":
    main()
