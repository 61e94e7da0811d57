"""What `check` says of a production stock."""

from bayes_aspm.families.production.data import ProductionStock


def outline(stock: ProductionStock) -> list[str]:
    harvest = "follows a random walk" if stock.settings.harvest_walks else "is free in each year"
    return [f"A {stock.settings.family} model whose F {harvest}, mass in {stock.settings.mass_unit}"]
