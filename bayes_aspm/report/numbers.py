"""Numbers as a reader should see them, in the report and on the console."""

import math


def significant(value: float | None, figures: int = 3) -> str:
    """At least `figures` significant figures, and never an exponent for a large number. Blank if unknown."""
    if value is None or math.isnan(value):
        return ""
    if value == 0 or math.isinf(value) or abs(value) < 1e-4:
        return f"{value:.{figures}g}"
    return f"{value:,.{max(figures - 1 - math.floor(math.log10(abs(value))), 0)}f}"


def three_decimals(value: float | None) -> str:
    return "" if value is None or math.isnan(value) else f"{value:.3f}"


def probability(share: float, draws: int) -> str:
    """No draw in a region does not make it impossible, so 0 and 1 are shown as bounds."""
    least = max(0.001, 1 / draws)
    if share < least:
        return f"under {least:.1%}"
    return f"over {1 - least:.1%}" if share > 1 - least else f"{share:.1%}"


def convergence_line(diagnostics: dict) -> str:
    return (
        f"largest R-hat {three_decimals(diagnostics['max_r_hat']) or 'unknown'}, "
        f"smallest bulk ESS {significant(diagnostics['min_ess_bulk'], 2) or 'unknown'}, "
        f"{diagnostics['divergences']} of {diagnostics['draws']:,} draws divergent"
    )


def percent(share: float, sign: str = "%") -> str:
    """A share of draws, which is never shown as certain."""
    return ("<1" if share < 0.01 else ">99" if share > 0.99 else f"{100 * share:.0f}") + sign
