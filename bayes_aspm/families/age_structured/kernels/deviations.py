"""Lognormal deviations from a table of selectivity, mortality or catch.

    value[row, column] = base[source[row], column] * exp(sd * z)

A cell's `z` is a standard normal effect, which the years of one block share.
"""

from typing import NamedTuple

import numpy as np

from bayes_aspm.population.arguments import IntMatrix, IntVector, Matrix, Vector
from bayes_aspm.population.compiled import NO_DEVIATION, kernel


class Cells(NamedTuple):
    source_row: IntVector
    z_of_cell: IntMatrix
    sd_of_z: IntVector


@kernel
def deviate(base: Matrix, z: Vector, sd: Vector, data: Cells) -> tuple[Matrix, Matrix]:
    """The deviated table, and the factor that each cell was multiplied by."""
    value, factor = np.zeros(data.z_of_cell.shape), np.zeros(data.z_of_cell.shape)
    for row in range(data.z_of_cell.shape[0]):
        for column in range(data.z_of_cell.shape[1]):
            effect = data.z_of_cell[row, column]
            factor[row, column] = 1.0 if effect == NO_DEVIATION else np.exp(sd[data.sd_of_z[effect]] * z[effect])
            value[row, column] = base[data.source_row[row], column] * factor[row, column]
    return value, factor


@kernel
def deviate_adjoint(
    base: Matrix, z: Vector, sd: Vector, data: Cells, value: Matrix, factor: Matrix, d_value: Matrix
) -> tuple[Matrix, Vector, Vector]:
    d_base, d_z, d_sd = np.zeros(base.shape), np.zeros(z.shape), np.zeros(sd.shape)
    for row in range(data.z_of_cell.shape[0]):
        for column in range(data.z_of_cell.shape[1]):
            d_base[data.source_row[row], column] += d_value[row, column] * factor[row, column]
            effect = data.z_of_cell[row, column]
            if effect != NO_DEVIATION:
                d_log_factor = d_value[row, column] * value[row, column]
                d_z[effect] += d_log_factor * sd[data.sd_of_z[effect]]
                d_sd[data.sd_of_z[effect]] += d_log_factor * z[effect]
    return d_base, d_z, d_sd
