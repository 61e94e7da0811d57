"""The likelihoods of age or length compositions, by their names in stock.toml. likelihood.py says what one holds."""

from bayes_aspm.models.likelihoods import dirichlet_multinomial, logistic_normal, multinomial, punt_kennedy

LIKELIHOODS = {
    "punt-kennedy": punt_kennedy.LIKELIHOOD,
    "multinomial": multinomial.LIKELIHOOD,
    "dirichlet-multinomial": dirichlet_multinomial.LIKELIHOOD,
    "logistic-normal": logistic_normal.LIKELIHOOD,
}
SPREADS = list(dict.fromkeys(each.spread for each in LIKELIHOODS.values() if each.spread))
