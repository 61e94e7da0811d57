"""The groups that Pope's and Baranov's year steps take. Slicing out a year would cost more than its arithmetic."""

from typing import NamedTuple

from bayes_aspm.population.arguments import IntMatrix, IntVector, Matrix


class Fishery(NamedTuple):
    """One species' catch by fleet and year, its tables by row and age, and the row of each year or fleet and year."""

    catch: Matrix
    mortality: Matrix
    half_survival: Matrix
    selectivity: Matrix
    catch_weight: Matrix
    mortality_row: IntVector
    selectivity_row: IntMatrix
    weight_row: IntMatrix


class State(NamedTuple):
    """What a step writes. `fleet_rate` is by fleet and year, and the others are by year and age."""

    numbers: Matrix
    fleet_rate: Matrix
    harvest: Matrix


class FisherySlopes(NamedTuple):
    """The cotangents that a step's adjoint adds to."""

    catch: Matrix
    mortality: Matrix
    selectivity: Matrix
    catch_weight: Matrix
