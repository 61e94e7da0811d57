from typer.testing import CliRunner

from bayes_aspm.cli.main import app


def command(*arguments):
    return CliRunner().invoke(app, [str(argument) for argument in arguments], catch_exceptions=False)
