"""What a group map holds: what the user says, checked against what its file says."""

from dataclasses import dataclass

from jaxtdp._io.images.conventions import ANY_OUTPUT
from jaxtdp._io.images.image import Choice, Image
from jaxtdp._model import codes
from jaxtdp._model.alternatives import Alternative
from jaxtdp._model.names import SIDES
from jaxtdp._model.noticing import Accept, checked_codes, current_log, notice
from jaxtdp._support import validate
from jaxtdp.neuro._maps import marks
from jaxtdp.neuro._maps.marks import LOGARITHMS, PROBABILITIES, TEST_STATISTICS, Values
from jaxtdp.neuro._maps.side import side_of

STATISTICS = (*TEST_STATISTICS, *PROBABILITIES, *LOGARITHMS)
SIDE_WORDS = {"two": "two-sided", "greater": "one-sided (greater)", "less": "one-sided (less)"}

_IF_SURE = "If you are sure of the map, give `check_map=False`"
# SPM's description rounds the degrees of freedom to one decimal.
_DF_ROUNDING = 0.051


@dataclass(frozen=True)
class Stated:
    """The arguments of `bound_map` that describe the map."""

    stat: str | None
    df: float | None
    df1: float | None
    p_sided: str | None
    underflow: bool
    background: float | None
    volume: Choice

    @property
    def given(self) -> list[str]:
        """Those that are set, and that only a group map takes."""
        own = {
            "stat": self.stat,
            "df": self.df,
            "df1": self.df1,
            "p_sided": self.p_sided,
            "underflow": self.underflow,
            "background": self.background,
        }
        return [name for name, value in own.items() if value is not None and value is not False]


class Claim:
    """The statistic, its degrees of freedom and the tested side, and where each came from."""

    def __init__(
        self,
        image: Image,
        stated: Stated,
        alternative: Alternative | None,
        sided: str | None,
    ) -> None:
        self.image, self.stated = image, stated
        self.stat = stated.stat or self._stat_in_header()
        validate.choice("stat", self.stat, STATISTICS)
        self._check_arguments()
        self.df, self.df_from = self._degrees("df", ("t", "f"), getattr(alternative, "df", None))
        self.df1, _ = self._degrees("df1", ("f",), None)
        self.sided = self._side(alternative, sided)

    @property
    def stat_from(self) -> str:
        return "header" if self.stated.stat is None else "argument"

    @property
    def is_f(self) -> bool:
        """Whether the tests are F tests, even if the map holds their z."""
        declared = self.image.declared
        is_z_of_f = self.stat == "z" and declared is not None and declared.is_from_f
        return self.stat == "f" or (is_z_of_f and self.sided == "greater")

    def weigh_marks(self, values: Values) -> None:
        """Compare the header and name with the claim. `values` are the whole map's."""
        declared = self.image.declared
        if declared and marks.disagrees(declared, self.stat, values):
            self._question(
                f"its {declared.source} marks it as {a_map_of(declared.statistic)}",
                marks.is_likely(declared, self.stat, values),
                marks.ADVICE.get(declared.statistic, "Check `stat=`"),
            )

    def object(self, evidence: str | None) -> None:
        """Refuse the map on this evidence from its values, unless the user vouches for it."""
        if evidence is None:
            return
        if codes.DOUBTFUL_MAP.name not in current_log().accepted:
            raise ValueError(f"{self._objection(evidence)}. {_IF_SURE}")
        notice(codes.DOUBTFUL_MAP, self._objection(evidence))

    def _question(self, evidence: str, is_likely: bool, advice: str) -> None:
        """Evidence from the header or name. Only a likely doubt withdraws the level."""
        if is_likely:
            notice(codes.DOUBTFUL_MAP, self._objection(evidence), f"{advice}. {_IF_SURE}")
        else:
            notice(
                codes.DOUBTFUL_MAP,
                f"{self.image.name} was read as {a_map_of(self.stat)}, as stated, though "
                f"{evidence}",
                "Maps often keep the header or name of the one that they came from; check that "
                "this is such a case",
                certain=False,
            )

    def _objection(self, evidence: str) -> str:
        return f"{self.image.name} is doubtful as {a_map_of(self.stat)}: {evidence}"

    def _stat_in_header(self) -> str:
        declared, name = self.image.declared, self.image.name
        if declared and declared.source == "header" and declared.statistic != ANY_OUTPUT:
            if declared.statistic in STATISTICS:
                return declared.statistic
            raise ValueError(
                f"the header of {name} marks it as {a_map_of(declared.statistic)}; give the "
                "group's z, t, F or p map, or all subjects' contrast maps. If the header is "
                "stale, say what the map holds (`stat=`)"
            )
        raise ValueError(f"say what {name} holds: `stat=` is one of {', '.join(STATISTICS)}")

    def _check_arguments(self) -> None:
        if self.stated.p_sided is not None:
            validate.choice("p_sided", self.stated.p_sided, SIDES)
            if self.stat in TEST_STATISTICS:
                raise ValueError(f"p_sided belongs to a p map, but stat is {self.stat!r}")
        if self.stated.underflow and self.stat not in ("p", "1-p"):
            raise ValueError(f"underflow belongs to a p or 1-p map, but stat is {self.stat!r}")

    def _degrees(
        self, name: str, owners: tuple[str, ...], assumed: float | None
    ) -> tuple[float | None, str | None]:
        """As given, else from the header, else the assumed effect's; and which it was."""
        given, declared = getattr(self.stated, name), self.image.declared
        if self.stat not in owners:
            if given is not None:
                kinds = " or ".join(map(a_map_of, owners))
                raise ValueError(f"{name} belongs to {kinds}, but stat is {self.stat!r}")
            return None, None
        in_header = (
            getattr(declared, name) if declared and declared.statistic == self.stat else None
        )
        sources = {"argument": given, "header": in_header, "effect": assumed}
        source = next((source for source, value in sources.items() if value is not None), None)
        if source is None:
            flags = "`df=`"
            if self.stat == "f":
                flags = "`df1=` for the numerator, `df=` for the denominator"
            raise ValueError(
                f"{self.image.name}, as {a_map_of(self.stat)}, needs its degrees of freedom "
                f"({flags})"
            )
        if (df := validate.number(name, sources[source])) < 1:
            raise ValueError(f"{name} must be at least 1, got {df:g}")
        if in_header is not None and abs(df - in_header) > _DF_ROUNDING:
            # Fewer in the denominator can only make the small p-values larger.
            self._question(
                f"its header gives {in_header:g} degrees of freedom, not {df:g}",
                is_likely=name == "df1" or df > in_header,
                advice=f"Check `{name}=`",
            )
        if assumed is not None and abs(df - assumed) > _DF_ROUNDING:
            notice(
                codes.EFFECT_MISMATCH,
                f"the map has {df:g} degrees of freedom, but the assumed effect is for {assumed:g}",
            )
        return float(df), source

    def _side(self, alternative: Alternative | None, sided: str | None) -> str:
        """Only large values of F, and of its z, are evidence."""
        side, declared = side_of(alternative, sided), self.image.declared
        if self.stat == "f":
            if side == "less":
                raise ValueError("F has no sign, so it cannot test one side; use the t map")
            if self.df1 != 1 and hasattr(alternative, "sided"):
                notice(
                    codes.EFFECT_MISMATCH,
                    f"the assumed effect is that of a z or t test, but F with {self.df1:g} "
                    "numerator degrees of freedom has another law",
                    "Without an effect the bound does not rest on it",
                )
            return "greater"
        if self.stat == "z" and declared and declared.is_from_f:
            if sided is None and not hasattr(alternative, "sided"):
                return "greater"
            if side != "greater":
                notice(
                    codes.MAP_SIDE,
                    f"the name of {self.image.name} marks it as the z of an F test, whose "
                    "negative values are no evidence",
                    "If it is one, give `sided='greater'`",
                )
        return side


def a_map_of(statistic: str) -> str:
    return {"f": "an F map", "lnp": "an lnp map"}.get(statistic, f"a {statistic} map")


def accepted_with(accept: Accept, check_map: bool) -> list[str]:
    """`check_map=False` is another way to accept one code."""
    return [*checked_codes(accept), *([] if check_map else [codes.DOUBTFUL_MAP.name])]
