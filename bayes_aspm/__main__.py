from bayes_aspm.cli.main import run

run()
