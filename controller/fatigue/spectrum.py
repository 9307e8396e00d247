"""The bins of the load spectrum. It is for people to look at; damage never passes through it."""

import numpy as np

# Part of the store's format: four bins to each doubling, from 16 kNm to 1.07 GNm.
LOWEST_OCTAVE = 14
SPECTRUM_BINS = 64
SPECTRUM_EDGES_NM = np.array(
    [2.0 ** (LOWEST_OCTAVE + edge // 4) * (1 + edge % 4 / 4) for edge in range(SPECTRUM_BINS + 1)]
)
