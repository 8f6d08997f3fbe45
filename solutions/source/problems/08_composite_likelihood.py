# %% [markdown]
# # Problem set 08 · Composite likelihood
#
# These seven problems follow [lesson 08](../08_composite_likelihood.ipynb). The first two need only pencil and paper. In Problem 6 you build a tool that fits any composite likelihood. The last problem asks what four years of rain can tell us, and leaves the route to you.
#
# Allow about three hours. Each problem is checked by itself, so you can skip one and come back. Write your functions with NumPy alone; in Problem 7 use whatever you like.

# %%
import numpy as np

from course import composite, data
from course.exercises import check, passes

# %% [markdown]
# ### Problem 1 · Pupils in classes (easy)
#
# A survey tests 20 classes of 25 pupils. Every mark has variance 1. Two pupils of one class have correlation 0.1, and different classes are independent. The mean mark is estimated by the independence likelihood. Find on paper:
#
# - `error_ratio`: the true standard error divided by the naive one, to two decimal places;
# - `worth`: how many independent pupils would give the same precision, to the nearest whole number.
#
# <details><summary>Hint 1</summary>
#
# What is the unit, and what is its score?
#
# </details>
#
# <details><summary>Hint 2</summary>
#
# The variance of a class's total holds a variance for each pupil and a covariance for each ordered pair. Compare that with the curvature. Precision is one over a variance.
#
# </details>

# %%
### BEGIN SOLUTION
survey = {"error_ratio": np.sqrt(85 / 25), "worth": 500 * 25 / 85}
### END SOLUTION

# %%
check("08-classes", survey)

# %% [markdown] tags=["worked"]
# **Why.** A class has $H = 25$ and $J = 25 + 25 \times 24 \times 0.1 = 85$. The true variance is $J/H = 3.4$ times the naive one, so the error is $\sqrt{3.4} = 1.84$ times as large, and 500 pupils are worth $500/3.4 = 147$. A weak correlation does much harm in a large unit, because there are so many pairs.

# %% [markdown]
# ### Problem 2 · What the sandwich promises (easy)
#
# A composite likelihood has right components and many independent units. Which of these are true? Give every letter that applies.
#
# - **a.** The sandwich error is always at least as large as the naive one.
# - **b.** Multiplying every weight by ten changes neither the estimate nor its sandwich error.
# - **c.** With sandwich errors, the estimate is as precise as the full likelihood's.
# - **d.** The estimate settles on the truth even if a unit's components are strongly dependent.
# - **e.** The sandwich needs a model for the dependence within a unit.
#
# <details><summary>Hint 1</summary>
#
# Keep three things apart: where the estimate settles, how much it varies, and what we report about that.
#
# </details>
#
# <details><summary>Hint 2</summary>
#
# For each statement, follow its effect on $u_i$, $H$ and $J$. One example from the lesson is enough to refute an "always".
#
# </details>

# %%
### BEGIN SOLUTION
true_statements = "bd"
### END SOLUTION

# %%
check("08-promises", true_statements)

# %% [markdown] tags=["worked"]
# **Why.** Scaling the weights leaves the peak where it is, and multiplies $H$ by 10 and $J$ by 100, which cancel. Scores with mean zero add to a score with mean zero, whatever their dependence. The sandwich then measures the estimate's variance from the units, with no model of that dependence. It does not reduce the variance. And $J$ can be below $H$, as with small weights or negatively correlated scores.

# %% [markdown]
# ### Problem 3 · Choosing the weights (medium)
#
# A unit has $m$ normal readings with mean $\mu$, variance 1 and correlation matrix $R$. Reading $k$ is a component with weight $w_k$, so the unit's score is $\sum_k w_k (y_k - \mu)$. The full likelihood's information $F$ is the sum of all the entries of $R^{-1}$.
#
# Work out $H$ and $J$ on paper. Then write `efficiency(weights, R)`, which returns the Godambe information divided by $F$.
#
# With `weights = np.array([1, 0])` and `R = np.array([[1, 0.5], [0.5, 1]])`, it should give 0.75.
#
# <details><summary>Hint 1</summary>
#
# How fast does the score fall as $\mu$ rises? What is the variance of a weighted sum of correlated readings?
#
# </details>
#
# <details><summary>Hint 2</summary>
#
# Each weight enters the curvature once. The variance has a term for every pair of readings, with both their weights and their correlation. Then combine $H$ and $J$ as the lesson did.
#
# </details>

# %%
def efficiency(weights, R):
    ### BEGIN SOLUTION
    H, J = weights.sum(), weights @ R @ weights
    return H**2 / J / np.linalg.inv(R).sum()
    ### END SOLUTION

# %%
check("08-efficiency", efficiency)

# %% [markdown] tags=["worked"]
# **Why this works.** The score falls at the rate $H = \sum_k w_k$, and has variance $J = w^\top R\, w$. So $G = H^2/J$, which is one over the variance of the weighted mean of the readings. It equals $F$ when the weights are proportional to the row sums of $R^{-1}$. But to know those is to know the dependence, which we had hoped not to model.

# %% [markdown]
# **Predict.** Five readings are taken on successive days, and those $k$ days apart have correlation $0.8^k$. Is it best to weight them equally, to favour the middle, or to favour the two ends? Decide, then let your function settle it.

# %%
if passes("08-efficiency", efficiency):
    daily = 0.8 ** abs(np.arange(5)[:, None] - np.arange(5))
    for weights in ([1, 1, 1, 1, 1], [1, 3, 5, 3, 1], [5, 1, 1, 1, 5]):
        print(f"weights {weights}: efficiency {np.ravel(efficiency(np.array(weights), daily))[0]:.0%}")

# %% [markdown] tags=["reveal"]
# The ends. A middle reading largely repeats its two neighbours, while an end has only one neighbour to repeat. Those last weights are exactly the full likelihood's. Still, equal weights lose only a few per cent here, and need no knowledge of the correlation.

# %% [markdown]
# ### Problem 4 · Errors for a logistic regression (medium)
#
# A colleague wrote `clustered_se(X, y, beta, units)` to give plain sandwich errors for a logistic regression with one component per row. `X` holds the covariates, `y` the outcomes as 0 or 1, `beta` the estimate, and `units` each row's label, in no particular order. A row's score is $(y - P)\,x$ and its curvature is $P(1-P)\,x x^\top$.
#
# The function is right when each row is its own unit, which is how it was tested. But it has **two bugs**. Mend both.
#
# With `X = np.ones((4, 1))`, `y = [1, 0, 1, 0]`, `beta = [0]` and `units = [3, 8, 3, 8]`, as arrays, it should give about `[1.414]`.
#
# <details><summary>Hint 1</summary>
#
# Find $H$ and $J$ for the small case on paper, and compare them with the function's.
#
# </details>
#
# <details><summary>Hint 2</summary>
#
# Both matrices are meant to be averages over the units. For each, ask what is being averaged, and what it is divided by.
#
# </details>

# %%
def clustered_se(X, y, beta, units):
    ### BEGIN SOLUTION
    P = 1 / (1 + np.exp(-X @ beta))
    scores = X * (y - P)[:, None]
    u = np.array([scores[units == label].sum(axis=0) for label in np.unique(units)])
    n = len(u)
    H = (X.T * P * (1 - P)) @ X / n
    J = u.T @ u / n
    bread = np.linalg.inv(H)
    return np.sqrt(np.diag(bread @ J @ bread) / n)
    ### INSTEAD
    P = 1 / (1 + np.exp(-X @ beta))
    scores = X * (y - P)[:, None]
    n = len(np.unique(units))
    H = (X.T * P * (1 - P)) @ X / len(y)
    J = scores.T @ scores / n
    bread = np.linalg.inv(H)
    return np.sqrt(np.diag(bread @ J @ bread) / n)
    ### END SOLUTION

# %%
check("08-clustered", clustered_se)

# %% [markdown] tags=["worked"]
# **The two bugs.** The scores were squared row by row, which drops the products within a unit, and those are the whole point. And $H$ was an average over rows while $J$ was one over units, which multiplies every error by the mean number of rows in a unit. The first bug usually makes the errors too small and the second makes them too large, so together they can look plausible.

# %% [markdown]
# ### Problem 5 · Three audits (medium)
#
# Three analysts, A, B and C, each estimate a mean by an independence likelihood, and report 1.96 sandwich errors on each side. To audit them, we simulated each study 2,000 times with a true mean of 0, and then again with ten times as many units. Judge from the output, as you would have to in real work.

# %%
audit_rng = np.random.default_rng(2)
print("analyst  units  mean estimate  spread of estimates  mean error  coverage")
for name, (size, a, b) in {"A": (40, 0, 0.7), "B": (5, 0, 0), "C": (40, 0.1, 0)}.items():
    for n in (size, 10 * size):
        means = a + audit_rng.normal(size=(2000, n)) + b * audit_rng.normal(size=(2000, n // 5)).repeat(5, axis=1)
        estimates, errors = means.mean(axis=1), means.std(axis=1) / np.sqrt(n)
        print(f"{name:>7} {n:6} {estimates.mean():14.3f} {estimates.std():20.3f} {errors.mean():11.3f}",
              f"{np.mean(abs(estimates) < 1.96 * errors):9.0%}")

# %% [markdown]
# Every analyst's own study covers too seldom. Give the cause that best fits each of A, B and C above.
#
# - **a.** There are too few units for the plain sandwich.
# - **b.** The components are wrong, so their scores do not have mean zero.
# - **c.** The weights are poor, so the estimate is inefficient.
# - **d.** What the analyst calls units are not independent.
#
# <details><summary>Hint 1</summary>
#
# An interval can miss because it is in the wrong place, or because it is too short. Which columns tell those apart?
#
# </details>
#
# <details><summary>Hint 2</summary>
#
# Compare the mean estimate with 0, and the mean error with the true spread. Then see whether more units cure the fault, leave it, or make it worse.
#
# </details>

# %%
### BEGIN SOLUTION
causes = {"A": "d", "B": "a", "C": "b"}
### END SOLUTION

# %%
check("08-three-audits", causes)

# %% [markdown] tags=["worked"]
# **Why.** A is centred, but its error is about two thirds of the true spread at both sizes. The sandwich is missing some dependence: these units come in groups of five, and the groups should have been the units.
#
# B's error is too small with five units and right with fifty. The small-sample interval would mend it.
#
# C's error is right, but its estimate is off by 0.1 at both sizes. More units make the coverage *worse*, as the interval closes in on the wrong value. No standard error can mend that. Inefficiency explains none of the three: it makes intervals long, not dishonest.

# %% [markdown]
# ### Problem 6 · Fit any composite likelihood (hard)
#
# Write `fit_composite(scores, curvature, start)`, which returns two one-dimensional arrays: the estimate and its plain sandwich errors. The first two arguments are functions of the parameters. `scores(theta)` returns the components' scores, with shape `(n, K, p)`. `curvature(theta)` returns $H$, the $p \times p$ average over the units. All weights are 1.
#
# Climb by Newton's method from `start`, until no entry of the step exceeds `1e-8` in size. Fifty steps will always be enough here.
#
# For the lesson's three patients, let `Y = np.array([[3, 4], [5, 6], [6, 6]])`. With `lambda theta: Y[:, :, None] - theta`, `lambda theta: np.array([[2.0]])` and `np.zeros(1)`, it should give `[5]` and about `[0.624]`.
#
# <details><summary>Hint 1</summary>
#
# There are two stages, finding the peak and measuring its error. Which quantities do both need, and at which parameters?
#
# </details>
#
# <details><summary>Hint 2</summary>
#
# Each step solves a linear system, with $H$ on the left and the mean of the units' scores on the right. Both change as you move. Form the sandwich from their values at the peak.
#
# </details>

# %%
def fit_composite(scores, curvature, start):
    ### BEGIN SOLUTION
    theta = start
    for _ in range(50):
        u, H = scores(theta).sum(axis=1), curvature(theta)
        step = np.linalg.solve(H, u.mean(axis=0))
        theta = theta + step
        if abs(step).max() < 1e-8:
            break
    shifts = np.linalg.solve(H, u.T) / len(u)
    return theta, np.sqrt(np.sum(shifts**2, axis=1))
    ### END SOLUTION

# %%
check("08-fit", fit_composite)

# %% [markdown] tags=["worked"]
# **Why this works.** Newton's method and the sandwich are one idea: $H^{-1}$ turns a pull into a move. Unit $i$ moves the estimate by $H^{-1} u_i / n$. At the peak those moves cancel, and the sum of their squares is the diagonal of the sandwich. Multiplying out $H^{-1} J H^{-1}/n$ gives the same.

# %% [markdown]
# Try it on a model that the lesson did not fit. In a simulated trial, 200 patients count their headaches in each of four months, and half are treated. Each count is a Poisson component with log mean $\theta_0 + \theta_1 \times \text{treated}$. The true $\theta_1$ is −0.3, and some patients are more prone than others.

# %%
if passes("08-fit", fit_composite):
    trial_rng = np.random.default_rng(2)
    design = np.column_stack([np.ones(200), np.arange(200) % 2])
    rates = np.exp(design @ [1, -0.3]) * trial_rng.gamma(2, 1 / 2, 200)
    counts = trial_rng.poisson(rates[:, None], (200, 4))

    estimate, errors = fit_composite(
        lambda theta: (counts - np.exp(design @ theta)[:, None])[:, :, None] * design[:, None],
        lambda theta: 4 * (design.T * np.exp(design @ theta)) @ design / 200,
        np.zeros(2),
    )
    library = composite.custom(lambda theta, y: y * (design @ theta)[:, None] - np.exp(design @ theta)[:, None], counts, start=[0, 0])
    print(f"yours:   treatment {np.ravel(estimate)[1]:.3f}, sandwich error {np.ravel(errors)[1]:.3f}")
    print(f"library: treatment {library.coef[1]:.3f}, sandwich error {library.se[1]:.3f}, naive {library.naive_se[1]:.3f}")

# %% [markdown]
# ### Problem 7 · Wet winters, dry weekends? (hard)
#
# This problem uses four years of Seattle's daily precipitation, in millimetres. `winter` marks October to March, and `weekend` marks Saturdays and Sundays.

# %%
seattle = data.load("rain").query("location == 'Seattle'").reset_index(drop=True)
seattle["month"] = seattle["date"].str[:7]
seattle["winter"] = (~seattle["date"].str[5:7].astype(int).between(4, 9)).astype(int)
seattle["weekend"] = (~np.is_busday(seattle["date"].to_numpy("datetime64[D]"))).astype(int)
print(seattle.head(3))

# %% [markdown]
# A newspaper wants to say that Seattle is wetter in winter, and drier at weekends. Call a day wet if its precipitation is above zero. Fit one logistic regression on `winter` and `weekend`, with an intercept. Wet days come in spells, so treat the 48 months as the independent units. Report:
#
# - `winter_odds_ratio`, to two decimal places;
# - `winter_naive_se` and `winter_se`: the naive and the plain sandwich error of winter's coefficient, to three decimal places;
# - `weekend_se`: the plain sandwich error of the weekend's coefficient, likewise;
# - `conclusion`: the letter of the statement that your results support best.
#
# The statements are:
#
# - **a.** Dependence inflates every error by much the same factor, so one correction serves for all.
# - **b.** Once dependence is allowed for, neither of the two claims has any support.
# - **c.** Dependence matters for winter, which is still clear. The weekend is borderline.
# - **d.** The weekend's two errors nearly agree, which shows that the days are independent.
#
# Then add a Markdown cell with four or five sentences for the editor. Say what may be printed, why the two errors react as they do, and whether another choice of unit changes your advice. The check does not read that part.
#
# <details><summary>Hint 1</summary>
#
# Which covariate compares days within a month, and which compares whole months with each other?
#
# </details>
#
# <details><summary>Hint 2</summary>
#
# This is an independence likelihood with one component per day. Use the library, or your answers to Problems 4 and 6. Then refit with quarters or years as units, and read the summaries' intervals.
#
# </details>

# %%
### BEGIN SOLUTION
wet = seattle["precipitation"] > 0
rain_fit = composite.independence(wet, seattle[["winter", "weekend"]], seattle["month"])
rain_answers = {
    "winter_odds_ratio": np.exp(rain_fit.coef[1]),
    "winter_naive_se": rain_fit.naive_se[1],
    "winter_se": rain_fit.se[1],
    "weekend_se": rain_fit.se[2],
    "conclusion": "c",
}
### END SOLUTION

# %%
check("08-seattle", rain_answers)

# %% [markdown] tags=["worked"]
# **A model answer.** Print the first claim: winter multiplies the odds of a wet day by 3.8, with a 95% interval from 2.5 to 5.7. Its sandwich error, 0.196, is well above the naive 0.112, because it compares whole months, and a month's days share both their spells of weather and their place in the year. The weekend's error hardly moves from 0.125, since every month has both weekdays and weekends, and what a month's days share largely cancels. The weekend's odds ratio is 0.77, but its interval only just stops at 1, and includes 1 if quarters or years are the units. I would not print that claim on one borderline result, least of all if the newspaper tried other patterns first. Months are only roughly independent, and two seasons are a crude model: July is far drier than April.
#
# **Rubric.** One mark for each:
#
# 1. It gives winter's effect as an odds ratio with an interval, not as a ratio of probabilities.
# 2. It explains the two errors by comparison between units and within them.
# 3. It calls the weekend's evidence weak, and neither proven nor absent.
# 4. It tries another unit, and with four years uses the small-sample interval, not 1.96 errors.
# 5. It names a limit: spells that cross months, the crude seasons, or a pattern chosen after looking.
