"""Simulated single cells: sparse counts of genes, beside counts of a few proteins."""

import numpy as np
from scipy import sparse

N_GENES, N_PROTEINS, N_TYPES = 20_000, 20, 12
_MOLECULES = 2000  # of genes, in the mean cell


def simulate(n_cells: int, seed: int) -> tuple[dict, np.ndarray]:
    """Poisson counts of genes and proteins, and each cell's type. Cells are sorted by it.

    A type changes one gene in twenty. A cell's depth varies tenfold, and is the same in both views.
    """
    rng = np.random.default_rng(seed)
    base = rng.lognormal(0, 2, N_GENES)
    changes = rng.normal(size=(N_TYPES, N_GENES)) * (rng.random((N_TYPES, N_GENES)) < 0.05)
    levels = rng.lognormal(1, 1, (N_TYPES, N_PROTEINS))
    types, depths = np.sort(rng.integers(N_TYPES, size=n_cells)), rng.integers(1, 11, n_cells)
    blocks = []
    for kind, rates in enumerate(base * np.exp(changes)):
        # Dealing a gene's molecules out to the cells spares a draw for each of the many zeros.
        n = np.count_nonzero(types == kind)
        totals = rng.poisson(n * _MOLECULES * rates / rates.sum())
        gene = np.repeat(np.arange(N_GENES, dtype=np.int32), totals)
        cell = rng.choice(np.repeat(np.arange(n, dtype=np.int32), depths[types == kind]), len(gene))
        ones = np.ones(len(gene), np.float32)
        blocks.append(sparse.csr_array((ones, (cell, gene)), (n, N_GENES)))
    proteins = rng.poisson(depths[:, None] * levels[types])
    return {"genes": sparse.vstack(blocks), "proteins": proteins}, types
