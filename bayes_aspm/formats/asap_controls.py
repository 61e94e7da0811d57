"""Notes on the settings of an ASAP file that the model does not follow. Each is made only if the file calls for it."""

from collections.abc import Iterator

import numpy as np

from bayes_aspm.formats.asap_file import PHASES, AsapFile

WEIGHTINGS = {2: ", weighted by numbers", 3: ", weighted by biomass"}
HELD = {
    "the first year's F": "The file fixes the first year's F. Here it follows from the catch.",
    "changes in F": "The file holds F constant over the years. Here it follows the catch.",
    "recruitment deviations": "The file has no recruitment deviations. Here they are estimated: fix sigma_R at 0 "
    "to do without.",
    "the first year's numbers": "The file fixes the first year's numbers at age, and those are not used.",
    "q": "The file fixes each index's q. Here q is estimated: give it a prior to hold it.",
    "the unfished stock": "The file fixes the size of the unfished stock. Here it is estimated, as K.",
}


def control_notes(file: AsapFile, fleets: list[str], indices: list[str]) -> Iterator[str]:
    is_estimated = {what: file[f"the phase of {what}"] > 0 for what in PHASES}
    yield from (note for what, note in HELD.items() if not is_estimated[what])
    if is_estimated["the first year's numbers"]:
        yield "The file estimates the first year's numbers at each age. Here theta and phi set them all."
    if is_estimated["changes in q"]:
        yield "The file lets each index's q drift from year to year. Here q is constant."
    if not is_estimated["steepness"]:
        yield f"The file fixes steepness at {file['the guess of steepness']:g}. Here h is estimated from its prior."
    if file["whether guesses are ignored"]:
        yield "The file tells ASAP to ignore its guesses. Any fixed selectivity is still held at the value given."
    if penalised := [own for what in PHASES if is_estimated[what] and (own := _penalty(file, what, fleets, indices))]:
        yield f"Priors take the place of the file's penalties on {'; '.join(penalised)}."
    yield from _on_results(file, fleets)


def _penalty(file: AsapFile, what: str, fleets: list[str], indices: list[str]) -> str:
    lambdas = file[f"the lambda of {what}"]
    names = fleets if what.endswith("F") else indices if what.endswith("q") else []
    if what.endswith("q"):
        lambdas = lambdas * (file["whether an index is used"] == 1)
    if not (lambdas > 0).any():
        return ""
    if what == "recruitment deviations":
        cvs = file["the CVs of recruitment"]
        return f"{what} (CV {'-'.join(dict.fromkeys(f'{own:g}' for own in (cvs.min(), cvs.max())))})"
    return what + f" of {', '.join(name for name, own in zip(names, lambdas, strict=False) if own > 0)}" * bool(names)


def _on_results(file: AsapFile, fleets: list[str]) -> Iterator[str]:
    low, high = file["the ages of mean F"]
    reported = f"that of age {low:g}" if low == high else f"the mean of ages {low:g}-{high:g}"
    weighting = WEIGHTINGS.get(int(file["the weighting of mean F"]), "") * int(low != high)
    yield f"F is that of the most selected age, where ASAP reports {reported}{weighting}."
    if bycatch := [name for name, own in zip(fleets, file["whether a fleet is directed"], strict=True) if own != 1]:
        yield (
            f"The file marks {', '.join(bycatch)} as bycatch, whose F ASAP holds fixed in its reference points. Here "
            "reference points and projections scale all fleets together, and count all their catch as yield."
        )
    weights = file["weights"][file["a pointer to weights"].astype(int) - 1]
    if not np.array_equal(weights[-1], weights[-2]):
        yield "The January weights are not used: total biomass takes the spawning weights."
    if any(not np.array_equal(own[-1], weights[-4][-1]) for own in weights[:-4:2]):
        yield "Reference points weigh each fleet's catch with its own weights, and not with those for the total catch."
    yield f"The file's limit of {file['the largest F']:g} on F is not used: see F_limit in the stock file."
    if file["whether to project"] == 1:
        yield "The file's projection is not imported: use `bayes-aspm project` on the fit."
    if file["whether to run MCMC"] == 1:
        yield "The file's MCMC settings are not used."
