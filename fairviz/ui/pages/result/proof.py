"""What is proven about the result, and the cheaper clustering that a proof may meet."""

from functools import partial

import streamlit as st

from fairviz.analysis.measures.proof import Proof, certificate_bytes
from fairviz.analysis.prose.findings import bound_sentence, is_only_answer
from fairviz.analysis.prose.proofs import cheaper_sentence, proof_sentence
from fairviz.model.problem import why_no_proof
from fairviz.proof.check import digest
from fairviz.ui.results import proofs
from fairviz.ui.results.session import Solved
from fairviz.ui.tab.visitor import change
from fairviz.ui.widgets.display import download, plain

_ABOUT_CERTIFICATE = (
    "It holds every row, this clustering and the numbers that prove the bounds. With NumPy alone, "
    "`python -m fairviz.proof.check FILE` confirms its fairness, cost, bound and gap, and prints "
    "the problem with its digest, {}."
)


class ProofLine:
    """Takes its place on the page at once, and is filled by `follow` when the rest is drawn."""

    def __init__(self, solved: Solved) -> None:
        self.solved = solved
        self.latest: Proof | None = None
        with st.container(gap="xsmall", key="proof"):
            left, right = st.columns([7, 2], vertical_alignment="center")
            self._below = st.container(gap="xsmall")
        self._sentence, self._button = left.empty(), right.empty()
        unproven = f"{bound_sentence(solved.result)} {why_no_proof(solved.problem)}"
        self._sentence.caption(plain(unproven))

    def follow(self) -> None:
        with self._below:
            if (proof := proofs.follow(self.solved, self._say)) is None:
                return
            self._say(proof)
            if proof.result.cost < self.solved.result.cost and not proof.out_of_time:
                told = plain(cheaper_sentence(self.solved.result, proof.result))
                _offer(told, "Use that one", "use-cheaper", take=True)
            elif self.solved.settings.take_cheaper:
                start = f"The proof started from the {self.solved.settings.method} result."
                told = f"{start} This is the cheapest clustering that it found."
                _offer(told, "Go back", "leave-cheaper", take=False)
        if proof.lower_bound > 0 and not is_only_answer(self.solved.result):
            with self._button:
                download(
                    "Certificate, which holds your data",
                    "certificate.npz",
                    partial(certificate_bytes, proof, self.solved.result),
                    _ABOUT_CERTIFICATE.format(digest(proof.certificate)),
                )

    def _say(self, proof: Proof) -> None:
        if proof.lower_bound > 0 or not proof.out_of_time:
            self.latest = proof
            text = plain(proof_sentence(proof, self.solved.result))
            self._sentence.markdown(f":material/verified: {text}")


def _offer(told: str, label: str, key: str, *, take: bool) -> None:
    with st.container(horizontal=True, vertical_alignment="center"):
        st.markdown(told, width="stretch")
        if st.button(label, key=key):
            change(take_cheaper=take)
            st.rerun()  # Of the whole page, though this may stand in a fragment.
