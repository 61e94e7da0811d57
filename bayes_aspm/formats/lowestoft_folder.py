"""Which of a folder's Lowestoft files holds what."""

import re
from collections import Counter
from dataclasses import dataclass
from enum import IntEnum
from pathlib import Path

from bayes_aspm.errors import InputError
from bayes_aspm.formats.lowestoft_lines import Lines

# By role, which is SAM's name for the file where it has one: what it holds, its type code, and its other names.
ROLES: dict[str, tuple[str, int | None, tuple[str, ...]]] = {
    "cn": ("catch numbers", 25, ("canum",)),
    "cw": ("catch weights", 26, ("weca",)),
    "sw": ("stock weights", 4, ("west",)),
    "mo": ("maturity", 6, ("matprop", "mat")),
    "nm": ("natural mortality", 5, ("natmor",)),
    "pf": ("F before spawning", 7, ("propf", "fprop")),
    "pm": ("M before spawning", 8, ("propm", "mprop")),
    "survey": ("surveys", None, ("surveys", "fleet", "fleets", "tun", "tuning")),
    "caton": ("total catch", 24, ()),
    "laton": ("total landings", 1, ("la",)),
    "ln": ("landed numbers", 2, ("lanum",)),
    "lw": ("landed weights", 3, ("wela", "weland")),
    "dn": ("discarded numbers", 22, ("dinum", "disnum")),
    "dw": ("discard weights", 23, ("wedi", "wedis")),
    "lf": ("the share landed", None, ()),
}
ROLE_OF_NAME = {name: role for role, (_, _, names) in ROLES.items() for name in (role, *names)}
ROLE_OF_CODE = {code: role for role, (_, code, _) in ROLES.items() if code}
INDEX_ORDER = ("laton", "ln", "lw", "sw", "nm", "mo", "pf", "pm")
REQUIRED = ("cn", "cw", "sw", "mo", "nm", "survey")
BACKUP = re.compile(r".*(\.(bak|old|orig)|~)", re.IGNORECASE)
DATA_SUFFIXES = ("", ".dat", ".txt", ".low", ".prn", ".tun")
MOST_LISTED = 20


class Evidence(IntEnum):
    """For a file's role, best first. Type codes are often copied from another file, so a name counts for more."""

    NAME, PART_OF_NAME, CONTENT = range(3)


@dataclass(frozen=True)
class _File:
    """`kind` is "table", "surveys", "ICA" for an index in that program's layout, or empty. `lists` has file names."""

    path: Path
    kind: str = ""
    code: int | None = None
    lists: tuple[str, ...] = ()

    @property
    def words(self) -> list[str]:
        return re.findall(r"[^\W\d_]+", self.path.stem.casefold())


@dataclass(frozen=True)
class _Claim:
    role: str
    path: Path
    is_listed: bool
    evidence: Evidence

    @property
    def rank(self) -> tuple[bool, Evidence]:
        return not self.is_listed, self.evidence


def find_files(source: Path, notes: list[str]) -> dict[str, Path]:
    """By role. `source` is a folder, or the index file that lists its files. `dn` is there only if `cn` lacks it."""
    folder = source.parent if source.is_file() else source
    try:
        files = [_look_at(path) for path in sorted(folder.iterdir()) if path.is_file() and path.name[0] != "."]
    except OSError:
        raise InputError(f"{source} is not a folder that can be read") from None
    indexes = [file for file in files if file.lists and (source == folder or file.path == source)]
    if source != folder and not indexes:
        raise InputError(f"{source} is neither a folder nor an index file that lists the Lowestoft files beside it")
    claims = _list_claims([file for file in files if not BACKUP.fullmatch(file.path.name)], indexes)
    chosen = _choose(claims, folder)
    if absent := [f"{role}.dat" for role in REQUIRED if role not in chosen]:
        raise InputError(
            f"{folder} has no {', '.join(absent)}, and no file whose name or type code says that it holds "
            + " or ".join(ROLES[name.removesuffix(".dat")][0] for name in absent)
        )
    unnamed = {role: own.path.name for role, own in chosen.items() if own.evidence > Evidence.NAME}
    if unnamed:
        notes.append(f"Read as follows: {', '.join(f'{name} as {ROLES[role][0]}' for role, name in unnamed.items())}.")
    present = {file.path.name.casefold() for file in files}
    for index in indexes:
        if lacking := [name for name in index.lists if name not in present and re.fullmatch(r".+\.\w+", name)]:
            notes.append(f"{index.path.name} lists files that are not here: {', '.join(lacking[:MOST_LISTED])}.")
    used = {*(claim.path for claim in chosen.values()), *(index.path for index in indexes)}
    _note_unread([file for file in files if file.path not in used], claims, chosen["cn"].path, notes)
    return {role: claim.path for role, claim in chosen.items()}


def _look_at(path: Path) -> _File:
    try:
        lines = Lines(path, [])
    except InputError:
        return _File(path)
    body = lines.left[::-1]
    if any(line.words[0].strip("'").casefold() == "year" and "VPA" in line.text for line in body[:3]):
        return _File(path, "ICA")
    if lines.years_line is None:
        names = (re.split(r"[\\/]", line.text)[-1].casefold() for line in body[1:])
        is_index = len(body) > 5 and body[0].words[0] == "1" and not any(line.is_data for line in body[1:6])
        return _File(path, lists=tuple(names) if is_index else ())
    place = body.index(lines.years_line)
    after = [[word for word in line.words if word[:1] in "0123456789.-"] for line in body[place + 1 : place + 3]]
    if len(after) < 2 or not after[1]:
        return _File(path)
    if len(after[0]) >= 4:
        return _File(path, "surveys")
    code = body[place - 1].words[1:2] if place else []
    return _File(path, "table", int(code[0]) if code and re.fullmatch(r"[0-9]{1,2}", code[0]) else None)


def _list_claims(files: list[_File], indexes: list[_File]) -> list[_Claim]:
    """A file that has a role's name and not its layout claims it only if no other does, so that its fault is told."""
    with_data = [file for file in files if file.kind]
    counts = Counter(word for file in with_data for word in set(file.words))
    of_the_stock = {word for word, count in counts.items() if count > max(len(with_data) / 2, 3)}
    claims, misfits = [], []
    for file in files:
        listing = next((index for index in indexes if file.path.name.casefold() in index.lists), None)
        words = [word for word in file.words if word in ROLE_OF_NAME and word not in of_the_stock]
        role = ROLE_OF_NAME[words[-1]] if words else None
        is_named = bool(words) and re.split(r"[-_ ]", file.path.stem.casefold())[-1] == words[-1]
        if file.path.suffix.casefold() == ".tun":
            role, is_named = "survey", True
        if role and file.kind == ("surveys" if role == "survey" else "table"):
            claims.append(_Claim(role, file.path, bool(listing), Evidence.NAME if is_named else Evidence.PART_OF_NAME))
        elif role and is_named and file.path.suffix.casefold() in DATA_SUFFIXES:
            misfits.append(_Claim(role, file.path, False, Evidence.NAME))
        elif role := _role_by_content(file, listing, files):
            claims.append(_Claim(role, file.path, bool(listing), Evidence.CONTENT))
    claimed = {claim.role for claim in claims if claim.is_listed or claim.evidence == Evidence.NAME}
    return claims + [claim for claim in misfits if claim.role not in claimed]


def _role_by_content(file: _File, listing: _File | None, files: list[_File]) -> str | None:
    """By its type code. Where an index lists files whose codes repeat and whose names say nothing, by its place."""
    if file.kind != "table":
        return "survey" if file.kind == "surveys" else None
    if listing:
        first = listing.lists[: len(INDEX_ORDER)]
        listed = [own for own in files if own.path.name.casefold() in first]
        is_unnamed = not any(word in ROLE_OF_NAME for own in listed for word in own.words)
        if is_unnamed and file in listed and len({own.code for own in listed} & set(ROLE_OF_CODE)) < len(listed):
            return INDEX_ORDER[first.index(file.path.name.casefold())]
    return ROLE_OF_CODE.get(file.code or 0)


def _choose(claims: list[_Claim], folder: Path) -> dict[str, _Claim]:
    def best(*roles: str) -> list[_Claim]:
        """Of equal claims to several roles, those to the first."""
        own = [claim for claim in claims if claim.role in roles]
        ranks = [(claim.rank, roles.index(claim.role)) for claim in own]
        return [claim for claim, rank in zip(own, ranks, strict=True) if rank == min(ranks)]

    found = {"cn": best("cn", "ln")}
    if any(re.fullmatch(r"cn_\d{5}", claim.path.stem) for claim in claims if claim not in found["cn"][:1]):
        raise InputError(f"{folder} has SAM's catch files for several fleets: give their sum as cn.dat, without them")
    # Type code 2 is that of landings, but a whole catch has it too.
    landed = [claim for claim in found["cn"] if claim.role == "ln"]
    has_discards = bool(landed and best("dn") and best("dw"))
    is_landings = has_discards or any(claim.evidence < Evidence.CONTENT for claim in landed)
    found["cw"] = best("lw", "cw") if is_landings else best("cw")
    found["cw"] = found["cw"] or [claim for claim in best("lw") if claim.evidence == Evidence.CONTENT]
    found |= {role: best(role) for role in ("sw", "mo", "nm", "pf", "pm", "survey")}
    if has_discards:
        found |= {"dn": best("dn"), "dw": best("dw")}
    for role, own in found.items():
        if rivals := [claim for claim in own[1:] if not _are_copies(claim.path, own[0].path)]:
            raise InputError(
                f"{folder} has both {own[0].path.name} and {rivals[0].path.name} for the {ROLES[role][0]}: move the "
                "one not to be read, or import the index file that lists the right one"
            )
    totals = best("laton", "caton") if is_landings and not has_discards else best("caton", "laton")
    found["caton"] = totals if len(totals) == 1 else []
    return {role: own[0] for role, own in found.items() if own}


def _are_copies(one: Path, other: Path) -> bool:
    return Lines(one, []).left == Lines(other, []).left


def _note_unread(unread: list[_File], claims: list[_Claim], numbers: Path, notes: list[str]) -> None:
    of_parts = {claim.path for claim in claims if claim.role in ("ln", "lw", "dn", "dw", "lf")}
    if parts := [file.path.name for file in unread if file.path in of_parts]:
        notes.append(
            f"Not modelled: {', '.join(parts)}. {numbers.name} is taken as the whole catch, with landings and discards "
            "as one, so MSY includes any discards."
        )
    for file in unread:
        if file.kind == "ICA":
            notes.append(
                f"{file.path.name} is an index of spawning biomass in ICA's layout, and was not read. To fit it, add "
                "it to the surveys' file with the ages -1 -1."
            )
    if others := [file.path.name for file in unread if file.path not in of_parts and file.kind != "ICA"]:
        more = f" and {len(others) - MOST_LISTED} more" * (len(others) > MOST_LISTED)
        notes.append(f"Not read: {', '.join(others[:MOST_LISTED])}{more}.")
