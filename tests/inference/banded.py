"""A warmed-up sampler with the banded metric."""

import numpy as np

from bayes_aspm.inference.checkpoint import Checkpoint
from bayes_aspm.inference.metrics import BandedMetric
from bayes_aspm.inference.sampler import Sampler


class BandedSampler(Sampler):
    def __init__(self, density, modes, space, chains, seed, bar, checkpoint=None):
        metric = BandedMetric(density, space)
        super().__init__(density, modes, metric, np.random.default_rng(seed), (), checkpoint or Checkpoint(), bar)
        self.first, self.most_attempts = self.warm_up(chains), metric.most_attempts

    def after(self, last, shorten_steps, lengthen):
        retry = self.metric.retry(last, shorten_steps, lengthen)
        return None if retry == last else retry
