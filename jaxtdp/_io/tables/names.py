"""What the name of a column or row says about its content."""

import re

_P = r"p(?:val(?:ue)?s?)?"
_RAW = r"(?:raw|nom|nominal|unadj|unadjusted|unc|uncorr|uncorrected)"
_RAW_NAME = re.compile(
    rf"{_RAW}?{_P}|{_P}{_RAW}|pr(?:t|z|f|chi|chisq)|p(?:t|z|wald|lrt|score|linreg|boltlmm(?:inf)?)"
    r"|pwert|pwaarde|pvaleur|pvalor|valeurp|valorp"
)
_ADJUSTED_WORD = re.compile(
    rf"(?:{_P})?(?:adj|adjust|adjusted|corr|corrected|l?fdr|fwer?|bh|by|bonf|bonferroni|holm|sidak"
    rf"|hochberg|hommel|benjamini|q|qval(?:ue)?s?|svalue)(?:{_P})?"
)
_LOG_WORD = re.compile(rf"(?:{_P})?(?:neg|negative|minus|m|n)?(?:log|ln|lg)(?:{_P}|padj|fdr|q)?|lp")
_MINUS_LOG10 = re.compile(rf"(?:neg|negative|minus|m|n)?log10(?:of)?{_P}|{_P}(?:neg|m)log10")
_ID_NAME = re.compile(
    r"(?:ensembl|entrez|hgnc|external)?(?:gene|transcript|feature|probe|probeset|protein|target)?"
    r"(?:s|ids?|names?|symbols?|identifier)?|snp|snpid|rsid|rs|marker(?:id|name)?|variant(?:id)?|rownames?"
)
_FOLD_CHANGE_NAME = re.compile(r"(?:avg)?log2?(?:fc|foldchanges?)|lfc")
_OTHER_EFFECT_NAME = re.compile(r"beta|effect(?:size)?|estimate")
_STANDARD_ERROR_NAME = re.compile(r"(?:logor|lfc|beta)?se(?:beta)?|st(?:d|andard)err(?:or)?")
_STATISTIC_NAME = re.compile(
    r"(?:test|wald)?stat(?:istic)?|[tzf](?:stat(?:istic)?|val(?:ue)?|score)?|scores|lrt?|chi(?:sq|2)"
)
_CHROMOSOME_NAME = re.compile(r"chr(?:om|omosome)?|seqnames?|contig")
_LOCUS_NAME = re.compile(
    r"(?:gen)?pos(?:ition)?|bp|basepairlocation|ref|alt|a[012]|\w*allele[012]?"
)
_FEATURE_NAME = re.compile(
    r"(?:gene|transcript|effective|chrom)?(?:start|end|stop|length|width|strand)|gc(?:content)?"
)
_VERDICT_WORD = re.compile(
    r"sig|signif(?:icant|icance)?|direction|regulat(?:ed|ion)|diffexpressed|degs?|reject(?:ed)?"
    r"|updown|threshold"
)
# MAX and MIN are left out because they are also the names of genes.
SUMMARY = r"(?i:(grand )?(totals?|sum|mean|average|median))"


def is_summary(label: str) -> bool:
    """Whether this is the label of a row that sums up the others."""
    return re.fullmatch(rf"{SUMMARY}:?", label.strip()) is not None


def squeezed(name: str) -> str:
    """A name without case or punctuation, so that P.Value and p_value are the same."""
    return re.sub(r"[\W_]", "", name.casefold().replace("₁₀", "10"))


def _words(name: str) -> list[str]:
    return re.findall(r"[a-z]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).lower())


def is_raw_p(name: str) -> bool:
    """Whether this is one of the usual names for unadjusted p-values."""
    key = squeezed(name)
    # Bare PT, PZ and PRT are other things; with a ">" they are regression output.
    if key in ("pt", "pz", "prt", "prz", "prf"):
        return ">" in name or "." in name
    return _RAW_NAME.fullmatch(key) is not None


def is_minus_log10_p(name: str) -> bool:
    """Whether the name gives both the logarithm's base and that it is of a raw p-value."""
    # REGENIE adds the name of the trait.
    is_of_trait = name.startswith("LOG10P.") and not is_adjusted(name)
    return is_of_trait or _MINUS_LOG10.fullmatch(squeezed(name)) is not None


def is_logarithm(name: str) -> bool:
    """Whether the name speaks of a logarithm of any kind."""
    words = _words(re.sub(r"(?i)log.?rank", "", name))
    return is_minus_log10_p(name) or any(_LOG_WORD.fullmatch(word) for word in words)


def is_adjusted(name: str) -> bool:
    """Whether the name speaks of a correction for multiple testing."""
    words = _words(name)
    # "by" is the Benjamini-Yekutieli method in a name, but a plain word in a title.
    words = [word for word in words if word != "by" or len(words) <= 2]
    return not is_raw_p(name) and any(_ADJUSTED_WORD.fullmatch(word) for word in words)


def mentions_p(name: str) -> bool:
    """Whether the name may be that of p-values in any form: raw, adjusted or logarithms."""
    return (
        is_raw_p(name)
        or is_minus_log10_p(name)
        or is_adjusted(name)
        or any(
            re.fullmatch(rf"(?:(?:neg|minus|m|n)?(?:log|ln))?{_P}|lp", word)
            for word in _words(name)
        )
    )


def is_identifier(name: str) -> bool:
    """Whether this is one of the usual names for a column of genes or variants."""
    key = squeezed(name)
    return len(key) > 1 and _ID_NAME.fullmatch(key) is not None


def is_effect(name: str) -> bool:
    """Whether this is one of the usual names for a signed effect, which a volcano plot shows."""
    return is_fold_change(name) or _OTHER_EFFECT_NAME.fullmatch(squeezed(name)) is not None


def is_fold_change(name: str) -> bool:
    return _FOLD_CHANGE_NAME.fullmatch(squeezed(name)) is not None


def is_standard_error(name: str) -> bool:
    return _STANDARD_ERROR_NAME.fullmatch(squeezed(name)) is not None


def is_statistic(name: str) -> bool:
    return _STATISTIC_NAME.fullmatch(squeezed(name)) is not None


def is_share_of_cells(name: str) -> bool:
    """Whether this is Seurat's, presto's or scanpy's share of cells that express a gene."""
    return squeezed(name) in ("pct1", "pctin", "pctnzgroup")


def is_chromosome(name: str) -> bool:
    return _CHROMOSOME_NAME.fullmatch(squeezed(name)) is not None


def is_of_genes(name: str) -> bool:
    """Whether whole numbers under this name would be those of genes."""
    return re.search("gene|entrez|ncbi", squeezed(name)) is not None


def is_of_features(name: str) -> bool:
    """Whether the name is that of a gene's place or size, which featureCounts and others add."""
    return is_chromosome(name) or _FEATURE_NAME.fullmatch(squeezed(name)) is not None


def is_variant(name: str) -> bool:
    return is_identifier(name) and re.match("snp|rs|marker|variant", squeezed(name)) is not None


def is_locus(name: str) -> bool:
    """Whether this is part of what tells variants apart: chromosome, position or an allele."""
    return is_chromosome(name) or _LOCUS_NAME.fullmatch(squeezed(name)) is not None


def is_verdict(name: str) -> bool:
    """Whether the name speaks of a label that was given for the result, such as "significant"."""
    return any(_VERDICT_WORD.fullmatch(word) for word in _words(name))


def is_adjusted_p(name: str) -> bool:
    """Whether the whole name is that of adjusted p-values, and not of their logarithms."""
    words = [word for word in _words(name) if not re.fullmatch(rf"{_P}|val(?:ue)?s?", word)]
    return is_adjusted(name) and all(_ADJUSTED_WORD.fullmatch(word) for word in words)


def is_other_than_bh(name: str) -> bool:
    """Whether the name gives a correction that is not Benjamini and Hochberg's."""
    return bool(re.search(r"bonf|holm|sidak|fwe|hommel|hochberg|lfdr|svalue|by", squeezed(name)))
