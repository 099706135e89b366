"""What the analyst should know about how the members of sets were matched."""

import re
from collections.abc import Callable, Collection, Mapping, Sequence

from jaxtdp._model import codes
from jaxtdp._model.noticing import notice
from jaxtdp._sets.keys import described, kind_of, unversioned
from jaxtdp._sets.matching import Lookup
from jaxtdp._sets.translation import Translation

_SEVERAL = re.compile(r"///|[;,|]")
# Of all GO's genes, little more than half are expressed in one tissue.
_FEW_MATCHED = 0.5
_OTHER_CASE = (
    "They differ in case, as human and mouse symbols do: check the species, and give orthologs "
    "with `id_map=` or use `ignore_case=True`"
)


def account_for(lookup: Lookup, collections: Mapping[str, Sequence[str]]) -> None:
    """`collections` are the distinct members of each, by its name. No match at all is an error."""
    members = list(dict.fromkeys(key for listed in collections.values() for key in listed))
    lost = [key for key in members if key not in lookup.links]
    found, shared = len(members) - len(lost), _in_shared_rows(lookup.rows, lost)
    if not found:
        cause = shared or ". ".join(_explain(lookup, lost))
        raise ValueError(f"no member of any set is in the table. {cause}")
    if shared:
        notice(codes.UNMATCHED_MEMBERS, shared)
    # A large collection that matches would hide a small one that does not.
    shares = []
    for name, listed in collections.items():
        missed = [key for key in listed if key not in lookup.links]
        own = len(listed) - len(missed)
        shares.append(f"{own:,} of {len(listed):,} in {name}")
        if own < _FEW_MATCHED * len(listed):
            examples, advice = _explain(lookup, missed)
            where = f"in {name}, " if len(collections) > 1 else ""
            notice(
                codes.UNMATCHED_MEMBERS,
                f"{where}only {own} of the sets' {len(listed)} distinct members are in the table. "
                f"{examples}",
                advice,
            )
    _notice_several_rows(lookup, members)
    each = f" ({'; '.join(shares)})" if len(shares) > 1 else ""
    notice(
        codes.MATCHED,
        f"{found:,} of the sets' {len(members):,} distinct members are in the table{each}",
    )
    if lookup.translation:
        _notice_translation(lookup, lookup.translation, members)
    if unnamed := len(lookup.row_keys) - lookup.rows.total():
        notice(
            codes.LEFT_OUT, f"{unnamed} row(s) of the table have no identifier and are in no set"
        )


def translated_rows(lookup: Lookup) -> int | None:
    """None if there is no map."""
    return (
        sum(map(lookup.rows.__getitem__, own.translated)) if (own := lookup.translation) else None
    )


def _notice_several_rows(lookup: Lookup, members: list[str]) -> None:
    if several := [key for key in members if key in lookup.several]:
        kept = (
            "the row that has the largest values"
            if lookup.by_precedence
            else "its largest p-value, which cannot raise a bound"
        )
        # Nearly every map or list of haplotypes gives some genes several rows.
        notice(
            codes.MATCHED if lookup.translation or lookup.keys.same_as else codes.REPEATED_IDS,
            f"{len(several)} member(s), such as {several[0]!r}, have several rows in the table. "
            f"Each counts once, with {kept}",
        )


def _notice_translation(lookup: Lookup, translation: Translation, members: list[str]) -> None:
    notice(
        codes.MATCHED,
        f"{translation.source} translates {translated_rows(lookup):,} of the table's "
        f"{len(lookup.row_keys):,} rows, from column {translation.own.title} to column "
        f"{translation.theirs.title}",
    )
    genes_of: dict[str, list[str]] = {}
    for gene in members:
        for key in lookup.links.get(gene, ()):
            genes_of.setdefault(key, []).append(gene)
    if shared := sorted(key for key, genes in genes_of.items() if len(genes) > 1):
        first, second, *_ = sorted(genes_of[shared[0]])
        notice(
            codes.MATCHED,
            f"{len(shared):,} identifier(s) stand for several members, as {shared[0]!r} does for "
            f"{first!r} and {second!r}. Within a set, such members count as one",
        )


def _in_shared_rows(identifiers: Collection[str], lost: list[str]) -> str | None:
    """A probe that measures several genes is no test of any one of them."""
    shared = {
        part.strip(): key
        for key in filter(_SEVERAL.search, identifiers)
        for part in _SEVERAL.split(key)
    }
    found = [key for key in lost if key in shared]
    if not found:
        return None
    key = found[0]
    return (
        f"{len(found)} member(s), such as {key!r}, are only in rows that name several, such as "
        f"{shared[key]!r}. Such a row tests no single one of them, so they are unmatched"
    )


def _explain(lookup: Lookup, lost: list[str]) -> tuple[str, str]:
    """Examples from both sides, and the likeliest reason why these members are not found."""
    if lookup.translation:
        return _explain_map(lookup.rows, lookup.translation, lost)
    if _recovers(unversioned, lookup.rows, lost):
        advice = "They differ by a version suffix: use `strip_versions=True`"
    elif _recovers(str.casefold, lookup.rows, lost):
        advice = _OTHER_CASE
    elif kind_of(lookup.rows) != kind_of(lost):
        advice = (
            "Translate them with `id_map=`, a table of two columns; or use sets with the table's "
            "kind of identifier, or another `id_column=`"
        )
    else:
        advice = (
            "Check the species, `id_column=`, and that the table was not filtered. If the names "
            "differ, translate them with `id_map=`"
        )
    return f"The table has {described(lookup.rows)}, and the sets have {described(lost)}", advice


def _explain_map(
    rows: Collection[str], translation: Translation, lost: list[str]
) -> tuple[str, str]:
    """Which side of the map fails: the table's, the sets', or neither."""
    untranslated = [key for key in rows if key not in translation.own.keys]
    unlisted = [key for key in lost if key not in translation.theirs.keys]
    sides = [
        ("the table's", untranslated, len(rows), translation.own),
        ("the unmatched", unlisted, len(lost), translation.theirs),
    ]
    failing = [side for side in sides if len(side[1]) > _FEW_MATCHED * side[2]]
    if not failing:
        return (
            f"{translation.source} lists most of the others, which are {described(lost)}, but with "
            f"identifiers that the table lacks. The table has {described(rows)}",
            "That is usual where unexpressed genes were left out. Check that the table was not "
            "filtered by its results, and that each row of `id_map=` is one gene",
        )
    examples = ". ".join(
        f"{translation.source} lacks {len(absent):,} of {whose} {total:,} "
        f"{'identifiers' if side is translation.own else 'members'}: those are "
        f"{described(absent)}, and its column {side.title} has {described(side.keys)}"
        for whose, absent, total, side in failing
    )
    if any(_recovers(str.casefold, side.keys, absent) for _, absent, _, side in failing):
        return examples, _OTHER_CASE
    return examples, "Give an `id_map=` for this species, with both of these kinds of identifier"


def _recovers(change: Callable[[str], str], known: Collection[str], lost: list[str]) -> bool:
    changed = set(map(change, known))
    return sum(change(key) in changed for key in lost) >= max(len(lost) / 10, 1)
