"""Stock-recruit curves, by their names in stock.toml. Each gives R0 recruits at the unfished spawning output K.

A curve's file is plain NumPy, so that `check` can read it without numba. The year loop compiles the first two of:

    recruits(B, K, R0, h)          expected recruits, from numbers or arrays
    log_slopes(B, K, h)            the derivatives of log recruits by B, K and h, with R0 held
    equilibrium_depletion(spr, h)  the B / K that replaces itself when a recruit spawns `spr` of what it would unfished;
                                   it goes on falling below zero where the stock would collapse
    least_steepness(spr)           the h at which that is zero
    STEEPNESS                      the range of h, with its ends marked as open or closed

The last two functions also take PyTensor's tensors, and the complex numbers by which reference points find slopes.
"""

from bayes_aspm.population.recruitment import beverton_holt, ricker, segmented

CURVES = {
    "beverton-holt": beverton_holt,
    "ricker": ricker,
    "segmented": segmented,
}
