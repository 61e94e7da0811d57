"""Length, weight, spawning output and M at age, from the values in an SS3 control file."""

import numpy as np

from bayes_aspm.errors import InputError
from bayes_aspm.formats.ss3.control_file import RICHARDS, ControlFile
from bayes_aspm.formats.ss3.data_file import MONTHS, DataFile

VON_BERTALANFFY, AS_L_INFINITY = 1, 999


class Growth:
    """Arrays are by age, and `time` is the fraction of the year gone."""

    def __init__(self, data: DataFile, control: ControlFile) -> None:
        if control.growth_model not in (VON_BERTALANFFY, RICHARDS) or len(data.population_lengths) < 2:
            raise InputError(
                f"{control.name}: growth model {control.growth_model} is not read. Have SS3 write wtatage.ss_new, "
                "rename it wtatage.ss, and set the control file's first number to 1"
            )
        self._data, self._control, edges = data, control, data.population_lengths
        self.ages = np.arange(data.plus_age + 1)
        self.lengths = edges + np.append(np.diff(edges), edges[-1] - edges[-2]) / 2
        factor, power = control.weight_at_length[0]
        self.weight_at_length = factor * self.lengths**power

    def _values(self, name: str) -> list[float]:
        return [own.value for own in self._control.biology[name]]

    def _since_settling(self, time: float) -> np.ndarray:
        return (self.ages + time - (self._control.settlement_month - 1) / MONTHS).clip(min=0)

    def mean_length(self, time: float) -> np.ndarray:
        """Below the first of the curve's two ages, fish grow in a straight line from the smallest length."""
        (young, old), (first, second, kappa, *shape) = self._control.growth_ages, self._values("growth")
        power, ages = shape[0] if shape else 1, self._since_settling(time)
        reached = 1 if old == AS_L_INFINITY else -np.expm1(-kappa * (old - young))
        curve = first**power + (second**power - first**power) / reached * -np.expm1(-kappa * (ages - young).clip(min=0))
        line = np.interp(ages, [0, max(young, 1e-9)], [self._data.population_lengths[0], first])
        return np.where(ages < young, line, curve ** (1 / power))

    def lengths_at_age(self, time: float) -> np.ndarray:
        """The share of each age in each of the population's length bins."""
        from scipy.special import ndtr  # slow to import

        mean, pattern, (young, old) = self.mean_length(time), self._control.spread_pattern, self._control.growth_ages
        if pattern in (0, 2):
            spread = np.interp(mean, self._values("growth")[:2], self._values("spread"))
        else:
            spread = np.interp(self._since_settling(time), [young, min(old, self.ages[-1])], self._values("spread"))
        sd = spread if pattern in (2, 3) else spread * mean
        below = ndtr((self._data.population_lengths[1:] - mean[:, None]) / sd[:, None])
        return np.diff(below, prepend=0, append=1)

    def weight(self, time: float, selected: np.ndarray | float = 1.0) -> np.ndarray:
        """Of the fish that a curve by length selects."""
        shares = self.lengths_at_age(time) * np.maximum(selected, 1e-12)
        return shares @ self.weight_at_length / shares.sum(axis=1)

    def spawning_output(self, time: float) -> np.ndarray:
        control, lengths, weights = self._control, self.lengths, self.weight_at_length
        option, (middle, slope), (a, b) = control.maturity_option, self._values("maturity"), self._values("fecundity")
        if option == 4:
            return control.maturity_given
        if option == 5 or not control.fecundity_option:
            raise InputError(
                f"{control.name} takes fecundity from wtatage.ss, but its first number says not to read it"
            )
        formulae = [weights * (a + b * weights), a * lengths**b, a * weights**b, a + b * lengths, a + b * weights]
        eggs = formulae[control.fecundity_option - 1]
        if option in (2, 3):
            mature = control.maturity_given if option == 3 else 1 / (1 + np.exp(slope * (self.ages - middle)))
            output = mature * (self.lengths_at_age(time) @ eggs)
        else:
            mature = control.maturity_given if option == 6 else 1 / (1 + np.exp(slope * (lengths - middle)))
            output = self.lengths_at_age(time) @ (mature * eggs)
        return output * (self.ages >= control.first_mature_age)


def mortality_at_age(data: DataFile, control: ControlFile) -> np.ndarray:
    """Of every type but the one value for all ages."""
    ages, values = np.arange(data.plus_age + 1), [own.value for own in control.biology["M"]]
    if control.M_type == 1:
        return np.interp(ages + 0.5, control.M_ages, values)
    if control.M_type in (3, 4):
        return control.M_at_age
    if control.M_type == 5:
        raise InputError(f"{control.name}: natural mortality of type 5 is not read; give it by age, as type 3")
    # Lorenzen's falls as one over length, and has the parameter's value at, or on average over, the stated ages.
    falling = 1 / Growth(data, control).mean_length(0.5)
    stated = (ages >= control.M_ages[0]) & (ages <= control.M_ages[-1])
    return values[0] * falling / (falling[stated].mean() if stated.any() else falling[-1])
