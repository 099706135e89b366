"""What programs call the columns of a table of sets, without case or punctuation."""

import re
from collections.abc import Sequence

from jaxtdp._io.tables.names import is_identifier, squeezed

# msigdbr, clusterProfiler, decoupler, WebGestalt, BioMart, AnnotationDbi and limma write these.
# The earlier gives a set its name, so words come before accessions.
_OF_SETS = (
    *("gsname", "genesetname", "setname", "termname", "pathwayname", "gotermname", "name1006"),
    *("geneset", "set", "term", "pathway", "goterm", "signature"),
    *("gsid", "genesetid", "setid", "termid", "pathwayid", "gotermaccession", "goid", "go"),
    *("goall", "path", "pathid", "ont"),
)
# A network's sets are its regulators. Beside anything but targets, a source is a database.
_OF_REGULATORS, _OF_TARGETS = ("source", "tf", "sourcegenesymbol"), ("target", "targetgenesymbol")
_OF_GENES = re.compile(
    r"ncbigene(?:id|formerlyentrezgeneid)?|(?:gene|ensemblgene)(?:stable)?id(?:version)?"
    r"|(?:mgi|rgd)symbol|members?|refseq|uniprot|tair|orf|flybase|targetgenesymbol"
)
# Beside the genes of the species that was asked for, msigdbr keeps those of its database.
_OF_ORTHOLOGS = re.compile(r"(?:human|db)(?:genesymbol|(?:entrez|ncbi|ensembl)gene)|sourcegene")
# These may as well be a set's.
_OF_ANYTHING = ("id", "ids", "name", "names", "identifier", "rowname", "rownames")
# What R and pandas call row names, when they write them and when they have read them back.
_OF_ROWS = ("", "x", "1", "unnamed0", "index", "rowname", "rownames")


def set_columns(names: Sequence[str]) -> list[int]:
    """The columns that name sets, best first."""
    keys = list(map(squeezed, names))
    usual = _OF_SETS + (_OF_REGULATORS if set(keys) & set(_OF_TARGETS) else ())
    found = [keys.index(key) for key in usual if key in keys]
    return [k for k in found if keys[k] not in _OF_REGULATORS] or found[:1]


def gene_columns(names: Sequence[str]) -> list[int]:
    """Orthologs count only on their own, so that a table for another species does not match."""
    keys = list(map(squeezed, names))
    own = [
        k
        for k, key in enumerate(keys)
        if key not in _OF_ANYTHING and (is_identifier(key) or _OF_GENES.fullmatch(key))
    ]
    return own or [k for k, key in enumerate(keys) if _OF_ORTHOLOGS.fullmatch(key)]


def names_sets_and_genes(names: Sequence[str]) -> bool:
    return bool(set_columns(names) and gene_columns(names))


def may_name_rows(name: str) -> bool:
    return squeezed(name) in _OF_ROWS
