"""The forms of selectivity curves, by their names in stock.toml. form.py says what one holds."""

from bayes_aspm.population.selectivity import double_logistic, free, logistic, partly_fixed, piecewise, table

AT_AGE = {
    "free": free.FORM,
    "table": table.FORM,
    "partly-fixed": partly_fixed.FORM,
    "logistic": logistic.AT_AGE,
    "double-logistic": double_logistic.FORM,
}
AT_LENGTH = {
    "logistic": logistic.AT_LENGTH,
    "piecewise": piecewise.FORM,
}
