from bayes_aspm.cli.main import app

app(prog_name="bayes-aspm")
