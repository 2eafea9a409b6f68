"""How long `assess` takes, and how often it finds skill in white noise."""

from functools import partial

import numpy as np
import pandas as pd
from timing import fastest

import linpred_core as lp

RUNS = 500
MONTHS = pd.date_range("1971", "2000-12", freq="MS")

if __name__ == "__main__":
    print(f"Assessing 106 years of months: {fastest(partial(lp.assess, 'soi'))[0]:.1f} s")
    random, significant, skilful = np.random.default_rng(0), 0, 0
    for run in range(RUNS):
        result = lp.assess(pd.Series(random.normal(size=MONTHS.size), MONTHS), seed=run)
        significant += result.skills["p_value"].min() <= 0.05
        skilful += result.verdict != "no skill"
    print(f"White noise: some p-value at most 0.05 in {significant / RUNS:.1%} of {RUNS} runs")
    print(f"White noise: a verdict of skill in {skilful / RUNS:.1%}")
