"""All that is known of one pattern or one labeling, as plain values."""

from typing import Any

from pamatlas.enumerate.formulas import formula_text
from pamatlas.enumerate.labeling import Labeling, bit_strings
from pamatlas.enumerate.pattern_sets.look_up import ALWAYS_ENDS, multiplicity
from pamatlas.enumerate.pattern_sets.places import Run, known_alphas, places
from pamatlas.enumerate.patterns.classes_by_runs import class_rank
from pamatlas.enumerate.vectors.popcount_form import a_vector
from pamatlas.symmetry.counts import alpha1_values, class_count
from pamatlas.symmetry.group import kind, orbit

# Classes are listed, and so ranked, up to one machine word.
_MAX_RANKED_POINTS = 64


def describe_pattern(w: int, M: int) -> dict[str, Any]:
    """Describe a pattern. Where its rank is out of reach, only `rank_between` is given."""
    a, members = a_vector(w, M), orbit(w, M)
    ranks = class_rank(w, M) if M <= _MAX_RANKED_POINTS else range(1, class_count(M) + 1)
    return {
        "M": M,
        "w": w,
        "bits": f"{w:0{M}b}",
        "representative": members[0],
        "members": members,
        "kind": kind(w, M),
        "rank": ranks[0] if ranks[0] == ranks[-1] else None,
        "rank_between": [ranks[0], ranks[-1]],
        "classes": class_count(M),
        "a": a,
        "formula": formula_text(w, M),
    }


def describe_labeling(labeling: Labeling, run: Run | None = None) -> dict[str, Any]:
    """Describe a labeling. Its rank, its multiplicity and the like are None where out of reach.

    With `run`, the rank is found even where that takes long; see `places`.
    """
    M, alpha = labeling.M, labeling.alpha
    groups, counted, ranks = alpha1_values(M), known_alphas(M), places(labeling, run)
    return {
        "M": M,
        "name": labeling.name,
        "labels": bit_strings(labeling),
        "patterns": labeling.patterns,
        "pattern_set": labeling.pattern_set,
        "alpha": alpha,
        "a_phi": labeling.a_phi,
        "multiplicity": multiplicity(alpha, M) if M <= ALWAYS_ENDS else None,
        "rank": ranks[0] if len(ranks) == 1 else None,
        "rank_between": [ranks[0], ranks[-1]] if ranks else None,
        "alphas": sum(counted.values()) if len(counted) == len(groups) else None,
        "group": groups.index(alpha[0]) + 1,
        "groups": len(groups),
        "formula": formula_text(labeling, M),
    }
