"""The law of R for equicorrelated tests: a mixture of independent laws over quadrature nodes."""

from collections.abc import Sequence

import numpy as np

from jaxtdp._engine.cdfs import monotone
from jaxtdp._engine.certify import DROPPED_SHARE, Pass, certified_passes
from jaxtdp._engine.law import Law, Settle, Summary, Table, cdf_gradients
from jaxtdp._engine.quadrature import make_nodes, node_cdfs, node_slopes
from jaxtdp._engine.sweep import LawBlock, Weights
from jaxtdp._engine.tally import Summands, Tally
from jaxtdp._model.alternatives import Alternative, TTest, ZTest, describe, has_own_cdf
from jaxtdp._support import progress, validate

# The mixture is held as a whole table, and its nodes grow in number as √m.
MAX_CORRELATED_M = 3000
_MAX_REFINEMENT = 8
_MOST_NODE_ERROR = 0.01
# An error estimate carries over to vectors within this share of the one it was made at.
_NEARBY = 0.05


class CorrelatedLaw(Law):
    """Its error is estimated, not certified: it is the change from the next coarser rule."""

    alternative: TTest | ZTest
    smallest_alpha = 1e-8

    def __init__(self, m: int, alternative: Alternative, alpha: float, correlation: float) -> None:
        # The law given the shared factor follows from the test statistic, not from a cdf.
        if not isinstance(alternative, TTest | ZTest) or has_own_cdf(alternative):
            raise ValueError(
                f"correlation needs a t-test or a z-test, got {describe(alternative)}. To assume "
                "nothing about the effect under positive dependence, use the Goeman–Solari bound"
            )
        super().__init__(validate.size(m, MAX_CORRELATED_M, "correlated tests"), alternative, alpha)
        self.correlation = correlation
        self._aim = min(1e-3, alpha / 100)
        # The band's error and the weight of omitted nodes are each a small part of the aim.
        self.budget = max(self._aim / 1000, self.budget)
        self.dropped = DROPPED_SHARE * self.budget
        self._omitted = self._aim / 50
        self._quadrature_error = 0.0
        self._refined_at: np.ndarray | None = None
        self._use_rule(0)

    def _use_rule(self, refinement: int) -> None:
        self._refinement = refinement
        self._nodes = make_nodes(
            self.alternative, self.correlation, self.m, refinement, self._omitted
        )
        self._widening = np.zeros(len(self._nodes.weights), int)
        self._latest: tuple[np.ndarray, np.ndarray] | None = None

    @property
    def margin(self) -> float:
        return self.budget + self._omitted + self._quadrature_error

    @property
    def threshold(self) -> float:
        return self.alpha - self.margin

    def _mix(self, vector: np.ndarray, keep: bool) -> tuple[np.ndarray, list[Pass]]:
        if not keep and self._latest and np.array_equal(self._latest[0], vector):
            return self._latest[1], []
        cdfs = monotone(node_cdfs(self.alternative, self.correlation, self._nodes, vector))
        table, passes = Table(self.m), []
        # Each node may add the same to the mixture's error, so a light one gets a narrow band.
        slack = np.minimum(1 / (len(cdfs) * self._nodes.weights), _MOST_NODE_ERROR / self.budget)
        nodes = certified_passes(
            null=cdfs[:, 0],
            alt=cdfs[:, 1],
            new_sink=lambda _: list[LawBlock](),
            budget=self.budget * slack,
            dropped=self.dropped * slack,
            widening=self._widening,
            keep=keep,
        )
        for done, node in enumerate(nodes):
            progress.report("Quadrature nodes", done, len(cdfs))
            # The next vector of a search is close to this one, and needs the same band.
            self._widening[node.member] = node.widening
            while node.sink:
                table.append(node.sink.pop(), self._nodes.weights[node.member])
            if keep:
                passes.append(node)
        self._latest = (vector, table.masses)
        return table.masses, sorted(passes, key=lambda node: node.member)

    def refine(self, vector: np.ndarray) -> bool:
        """Add nodes until no tail of the law at `vector` moves by more than the aim."""
        if self._refined_at is not None and np.allclose(vector, self._refined_at, _NEARBY, 0):
            return False
        self._refined_at = vector
        if self._refinement:
            self._use_rule(self._refinement - 1)
        coarse = self._mix(vector, keep=False)[0]
        while True:
            self._use_rule(self._refinement + 1)
            fine = self._mix(vector, keep=False)[0]
            self._quadrature_error = float(np.abs(np.cumsum(fine - coarse, axis=0)).max())
            if self._quadrature_error <= self._aim:
                return True
            if self._refinement == _MAX_REFINEMENT:
                raise ValueError(
                    f"the quadrature for correlation {self.correlation} did not settle: its error "
                    f"is {self._quadrature_error:.1e} where {self._aim:.1e} is needed"
                )
            coarse = fine

    def table(self, vector: np.ndarray) -> np.ndarray:
        self.refine(vector)
        return self._mix(vector, keep=False)[0].T

    def summarise(
        self,
        vectors: np.ndarray,
        summands: Summands,
        *,
        keep: bool = False,
        settle: Settle | None = None,
        row_range: tuple[int, int] | None = None,
        widening: np.ndarray | None = None,
    ) -> list[Summary]:
        summaries = []
        for vector in vectors:
            masses, passes = self._mix(vector, keep)
            tally = Tally(self.m, summands)
            tally.append(LawBlock(0, 0, slice(0, self.m + 1), masses))
            summaries.append(Summary(vector, tally, self.margin, certified=True, passes=passes))
        return summaries

    def gradients(
        self, summaries: Sequence[Summary], *functionals: Sequence[Weights]
    ) -> list[np.ndarray]:
        gradients = np.empty((len(functionals), len(summaries), self.m))
        for member, summary in enumerate(summaries):
            slopes = node_slopes(self.alternative, self.correlation, self._nodes, summary.vector)
            for index, weights in enumerate(functionals):
                by_cdf = cdf_gradients(summary.passes, [weights[member]] * len(slopes))
                gradients[index, member] = self._nodes.weights @ (by_cdf * slopes).sum(axis=1)
        return list(gradients)
