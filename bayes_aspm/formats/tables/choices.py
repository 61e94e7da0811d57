"""What the user has said of the tables, through the options of `import production`."""

from collections.abc import Iterable
from dataclasses import dataclass, field

from bayes_aspm.errors import InputError, unknown_name
from bayes_aspm.formats.tables.names import ERRORS, Role
from bayes_aspm.inputs.number_styles import COMMA, POINT

ROLES = [role.value for role in Role if not role.startswith("?")]
SE_SCALES = [role for role in ROLES if role in ERRORS]
DECIMAL_MARKS = {"point": POINT, "comma": COMMA}
FISHING_YEARS = ["first", "second"]


@dataclass
class Choice:
    """A column's `name` may follow its file's and a colon. An error, limit, time or effort may name its `owner`."""

    name: str
    role: Role
    owner: str = ""
    is_used: bool = False


@dataclass
class Choices:
    """`only` has the roles of which every column was named, so that no other is to be taken for one."""

    columns: list[Choice] = field(default_factory=list)
    only: set[Role] = field(default_factory=set)
    se_scale: Role | None = None
    decimal_mark: str | None = None
    fishing_year: str | None = None

    @classmethod
    def parse(
        cls,
        catch_columns: Iterable[str] = (),
        index_columns: Iterable[str] = (),
        columns: Iterable[str] = (),
        se_scale: str | None = None,
        decimal: str | None = None,
        fishing_year: str | None = None,
    ) -> "Choices":
        listed = [Choice(name, Role.CATCH) for name in catch_columns]
        listed += [Choice(name, Role.INDEX) for name in index_columns]
        only = {choice.role for choice in listed}
        for text in columns:
            name, equals, stated = text.rpartition("=")
            if not equals:
                raise InputError(f"--column takes NAME=ROLE, as in mes=month, not {text!r}")
            role, _, owner = stated.partition(":")
            listed.append(Choice(name, Role(_one_of("role", role.strip().casefold(), ROLES)), owner))
        return cls(
            listed,
            only,
            None if se_scale is None else Role(_one_of("--se-scale", se_scale, SE_SCALES)),
            None if decimal is None else DECIMAL_MARKS[_one_of("--decimal", decimal, DECIMAL_MARKS)],
            None if fishing_year is None else _one_of("--fishing-year", fishing_year, FISHING_YEARS),
        )

    def of(self, file: str, names: Iterable[str], refused: Iterable[Role] = ()) -> Choice | None:
        """The last choice that is for any of these names, unless its role cannot be in this file."""
        wanted = {folded(own) for name in names for own in (name, f"{file}:{name}")}
        found = [own for own in self.columns if folded(own.name) in wanted and own.role not in refused]
        for choice in found:
            choice.is_used = True
        return found[-1] if found else None

    def year_headers(self, file: str) -> list[str]:
        return [choice.name.removeprefix(f"{file}:") for choice in self.columns if choice.role == Role.YEAR]

    def refuse_unused(self, names: list[str]) -> None:
        for choice in self.columns:
            if not choice.is_used and folded(choice.name) in map(folded, names):
                raise InputError(f"the column {choice.name!r} is not in the file that is given for the {choice.role}")
            if not choice.is_used:
                raise unknown_name("column", choice.name, dict.fromkeys(names))


def folded(name: str) -> str:
    return " ".join(name.casefold().split())


def _one_of(what: str, given: str, valid: Iterable[str]) -> str:
    if given not in valid:
        raise InputError(f"{what} must be one of {', '.join(valid)}, not {given!r}")
    return given
