"""Stock folders as the `import` command writes them."""

from pathlib import Path

from typer.testing import CliRunner


def import_stock(folder: Path, *arguments: object) -> Path:
    from bayes_aspm.cli.main import app  # listing the cases needs none of it

    outcome = CliRunner().invoke(app, ["import", *map(str, arguments), "--out", str(folder)], catch_exceptions=False)
    if outcome.exit_code:
        raise RuntimeError(outcome.output)
    return folder
