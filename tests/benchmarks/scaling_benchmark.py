"""Time and memory in 2D, over a tenfold range of cells and of sources."""
from measuring import heading, marine, one_iteration, row

SIZES = (([158, 633], 200), ([158, 633], 2000), ([500, 2000], 200))

if __name__ == "__main__":
    heading(
        "Nine points, 400 receivers, L-BFGS",
        "formulation",
        "cells",
        "sources",
        "evaluation, s",
        "peak, MiB",
        "estimate, MiB",
    )
    for name in ("reduced", "penalty"):
        for shape, sources in SIZES:
            seconds, peak, estimate = one_iteration(marine(shape, sources, 400, formulation=name))
            row(
                name,
                f"{shape[0]} × {shape[1]}",
                sources,
                f"{seconds:.2f}",
                peak >> 20,
                estimate >> 20,
            )
