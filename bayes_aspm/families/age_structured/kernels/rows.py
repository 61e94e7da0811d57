"""Joining the curves of several forms into one table. PyTensor's own join and its gradient take seconds to compile."""

from typing import NamedTuple

import numpy as np

from bayes_aspm.population.arguments import IntVector, Matrix
from bayes_aspm.population.compiled import kernel


class Order(NamedTuple):
    """The row that each of the result's is, counting through the first table and then the second."""

    source_row: IntVector


@kernel
def join_rows(first: Matrix, second: Matrix, data: Order) -> Matrix:
    joined = np.zeros((len(data.source_row), first.shape[1]))
    for row in range(joined.shape[0]):
        source = data.source_row[row]
        for column in range(joined.shape[1]):
            joined[row, column] = first[source, column] if source < len(first) else second[source - len(first), column]
    return joined


@kernel
def join_rows_adjoint(
    first: Matrix, second: Matrix, data: Order, joined: Matrix, d_joined: Matrix
) -> tuple[Matrix, Matrix]:
    d_first, d_second = np.zeros(first.shape), np.zeros(second.shape)
    for row in range(joined.shape[0]):
        source = data.source_row[row]
        for column in range(joined.shape[1]):
            if source < len(first):
                d_first[source, column] = d_joined[row, column]
            else:
                d_second[source - len(first), column] = d_joined[row, column]
    return d_first, d_second
