"""The registry of model families: each name that stock.toml may give, and the package or module that holds it."""

FAMILIES = {
    "age-structured": "bayes_aspm.families.age_structured",
    "surplus-production": "bayes_aspm.families.production",
    "continuous-production": "bayes_aspm.families.production",
    "catch-at-length": "bayes_aspm.families.catch_at_length",
}


# Those that `import` can make from catch and indices, and from data at age. The first of each is the default.
FROM_INDICES = ["surplus-production", "continuous-production"]
FROM_AGES = ["age-structured"]
