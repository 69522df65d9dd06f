"""Fits hr_confidence: a logistic model of whether the edge's answer is right."""

import json
from collections import Counter
from collections.abc import Collection, Iterable

import numpy as np

NEWTON_STEPS = 25


def fit_confidence(lines: Iterable[str], trained_on: Collection[tuple[str, str]]) -> list[float]:
    """Takes the exporter's evidence. People who were trained on are left out, and each set counts equally."""
    rows = [row for row in map(json.loads, lines) if (row["set"], row["person"]) not in trained_on]
    sizes = Counter(row["set"] for row in rows)
    shares = np.array([1 / sizes[row["set"]] for row in rows])
    evidence = np.array([row["evidence"] for row in rows])
    right = np.array([row["right"] for row in rows], float)
    terms = np.zeros(evidence.shape[1])
    for _ in range(NEWTON_STEPS):
        chance = 1 / (1 + np.exp(-evidence @ terms))
        curvature = evidence.T @ (evidence * (shares * chance * (1 - chance))[:, None])
        terms += np.linalg.solve(curvature, evidence.T @ (shares * (right - chance)))
    return [round(float(term), 4) for term in terms]
