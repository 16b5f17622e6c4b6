"""A proof in words. Each number is rounded outwards, so that the sentence stays true."""

import math
from collections.abc import Callable

from fairviz.analysis.measures.proof import Proof
from fairviz.analysis.prose.findings import (
    ONLY_ANSWER,
    bound_sentence,
    bound_text,
    covered,
    is_only_answer,
    solver_sentence,
)
from fairviz.common.messages import sentences
from fairviz.common.wording import cost_text
from fairviz.model.result import Result, relative_excess


def proof_sentence(proof: Proof, result: Result) -> str:
    """What the proof says of `result`, though it may have met a cheaper one."""
    bound = proof.lower_bound
    if is_only_answer(result):
        return ONLY_ANSWER
    if bound <= 0 < result.cost:
        return f"The certificate proves nothing so far. {bound_sentence(result)}"
    within = ""
    # Against one cluster, a bound that may split rows says nothing of how good the result is.
    if result.fair.n_clusters > 1 and result.cost:
        gap = percent_at_most(relative_excess(result.cost, bound))
        within = f", so this one is within {gap} of the best"
    if result.proven or (result.optimum_bound or 0.0) > bound:
        opening = f"{solver_sentence(result)} The certificate alone proves that none"
        within = ""
    else:
        opening = f"The certificate proves that no {covered(result.problem)}"
    first = f"{opening} costs less than {bound_text(bound)}{within}."
    return sentences([first, _price_sentence(proof), _ignored_sentence(proof)])


def bounds_sentence(proof: Proof) -> str:
    """Both of the certificate's bounds."""
    bounds = (
        f"The certificate proves that no {covered(proof.result.problem)} costs less than "
        f"{bound_text(proof.lower_bound)}. Without the rule, none costs less than "
        f"{bound_text(proof.ordinary_lower_bound)}."
    )
    return f"{bounds} {_ignored_sentence(proof)}".rstrip()


def cheaper_sentence(result: Result, cheaper: Result) -> str:
    saving = 1 - cheaper.cost / result.cost
    return (
        f"On its way, the proof found a fair clustering that costs {cost_text(cheaper.cost)}, "
        f"which is {f'{saving:.2%}' if saving >= 1e-4 else 'under 0.01%'} less."
    )


def percent_at_most(share: float) -> str:
    return "∞" if math.isinf(share) else _percent(share, math.ceil, like=share)


def _percent(share: float, rounded: Callable[[float], int], like: float) -> str:
    """It has as many decimals as suit the share that it is `like`."""
    decimals = 2 if like < 0.01 else 1
    return f"{rounded(share * 10 ** (decimals + 2)) / 10**decimals:,.{decimals}f}%"


def _ignored_sentence(proof: Proof) -> str:
    if not proof.ignored:
        return ""
    *others, last = (f"the {kind}" for kind in proof.ignored)
    limits = f"{', '.join(others)} and {last}" if others else last
    return f"The certificate ignores {limits}, so the true least cost may be well above its bound."


def _price_sentence(proof: Proof) -> str:
    least, most = proof.price_range
    if not proof.result.problem.requirement.essential:
        return ""
    if most <= 0:
        return "So fairness costs nothing here."
    low = _percent(min(least, 1e12), math.floor, like=least if math.isinf(most) else most)
    if math.isinf(most):
        return f"So the true price of fairness is at least {low}." if least else ""
    if not least:
        return f"So the true price of fairness is at most {percent_at_most(most)}."
    return f"So the true price of fairness is between {low} and {percent_at_most(most)}."
