"""Lognormal deviations from a table of selectivity, mortality or catch.

    value[row, column] = base[source[row], column] * exp(sd * z)

A cell's `z` is a standard normal effect, which the years of one block share.
"""

import numpy as np

from bayes_aspm.population.compiled import NO_DEVIATION, kernel


@kernel
def deviate(
    base: np.ndarray,
    z: np.ndarray,
    sd: np.ndarray,
    source_row: np.ndarray,
    z_of_cell: np.ndarray,
    sd_of_z: np.ndarray,
) -> tuple[np.ndarray, np.ndarray]:
    """The deviated table, and the factor that each cell was multiplied by."""
    value, factor = np.zeros(z_of_cell.shape), np.zeros(z_of_cell.shape)
    for row in range(z_of_cell.shape[0]):
        for column in range(z_of_cell.shape[1]):
            effect = z_of_cell[row, column]
            factor[row, column] = 1.0 if effect == NO_DEVIATION else np.exp(sd[sd_of_z[effect]] * z[effect])
            value[row, column] = base[source_row[row], column] * factor[row, column]
    return value, factor


@kernel
def deviate_adjoint(
    base: np.ndarray,
    z: np.ndarray,
    sd: np.ndarray,
    source_row: np.ndarray,
    z_of_cell: np.ndarray,
    sd_of_z: np.ndarray,
    value: np.ndarray,
    factor: np.ndarray,
    d_value: np.ndarray,
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    d_base, d_z, d_sd = np.zeros(base.shape), np.zeros(z.shape), np.zeros(sd.shape)
    for row in range(z_of_cell.shape[0]):
        for column in range(z_of_cell.shape[1]):
            d_base[source_row[row], column] += d_value[row, column] * factor[row, column]
            effect = z_of_cell[row, column]
            if effect != NO_DEVIATION:
                d_log_factor = d_value[row, column] * value[row, column]
                d_z[effect] += d_log_factor * sd[sd_of_z[effect]]
                d_sd[sd_of_z[effect]] += d_log_factor * z[effect]
    return d_base, d_z, d_sd
