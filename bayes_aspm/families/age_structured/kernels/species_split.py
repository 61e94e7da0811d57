"""A mixed catch, divided between the species in it.

    logit share[fleet, year] = logit given[fleet, year] + shift[fleet] + trend[fleet] time[year]

The share is that of the stock's last species. With two species the first takes the rest; with one, the rest is of
species that the model does not hold.
"""

from typing import NamedTuple

import numpy as np

from bayes_aspm.population.arguments import Array3, IntVector, Matrix, Vector
from bayes_aspm.population.compiled import kernel

UNMIXED = -1


class Mixing(NamedTuple):
    mixed_of_fleet: IntVector
    share_time: Vector
    species_count: int


class Split(NamedTuple):
    """Catch by species, fleet and year, and the share by mixed fleet and year."""

    catch: Array3
    shares: Matrix


@kernel
def split_catch(catch: Matrix, given: Vector, shift: Vector, trend: Vector, data: Mixing) -> Split:
    """`given` runs fleet by fleet."""
    time, species_count = data.share_time, data.species_count
    fleet_count, year_count = catch.shape
    split, shares = np.zeros((species_count, fleet_count, year_count)), np.zeros((len(shift), year_count))
    for fleet in range(fleet_count):
        mixed = data.mixed_of_fleet[fleet]
        for year in range(year_count):
            share = 1.0
            if mixed != UNMIXED:
                share, change = given[mixed * year_count + year], shift[mixed] + trend[mixed] * time[year]
                if change != 0:
                    share /= share + (1 - share) * np.exp(-change)
                shares[mixed, year] = share
            split[species_count - 1, fleet, year] = catch[fleet, year] * share
            if species_count > 1:
                split[0, fleet, year] = catch[fleet, year] * (1 - share)
    return Split(split, shares)


@kernel
def split_catch_adjoint(
    catch: Matrix, given: Vector, shift: Vector, trend: Vector, data: Mixing, out: Split, d_out: Split
) -> tuple[Matrix, Vector, Vector, Vector]:
    time, d_split, species_count = data.share_time, d_out.catch, data.species_count
    d_catch, d_given = np.zeros(catch.shape), np.zeros(given.shape)
    d_shift, d_trend = np.zeros(shift.shape), np.zeros(trend.shape)
    for fleet in range(catch.shape[0]):
        mixed = data.mixed_of_fleet[fleet]
        for year in range(catch.shape[1]):
            d_last, d_rest = d_split[species_count - 1, fleet, year], d_split[0, fleet, year] * (species_count - 1)
            share = 1.0 if mixed == UNMIXED else out.shares[mixed, year]
            d_catch[fleet, year] = d_last * share + d_rest * (1 - share)
            if mixed != UNMIXED:
                cell = mixed * catch.shape[1] + year
                d_logit = ((d_last - d_rest) * catch[fleet, year] + d_out.shares[mixed, year]) * share * (1 - share)
                d_given[cell] = d_logit / (given[cell] * (1 - given[cell]))
                d_shift[mixed] += d_logit
                d_trend[mixed] += d_logit * time[year]
    return d_catch, d_given, d_shift, d_trend
