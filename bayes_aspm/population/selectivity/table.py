"""Selectivity at age that a table gives. It is used as it stands, and not scaled."""

from bayes_aspm.population.selectivity.form import Form

FORM = Form(lambda given: given, lambda block: {"given": block.given}, needs="file")
