# %% [markdown] slide="Specification tests"
# # 09 · Specification tests
#
# > **How would I know that a composite likelihood's components are wrong?**
#
# A composite likelihood assumes little, but not nothing. If its components are wrong, it still returns an estimate with a tidy standard error, and gives no sign of trouble. We want an alarm that rings without being told what the mistake might be. That is a **specification test**.
#
# This lesson follows [lesson 08](08_composite_likelihood.ipynb), and you need p-values and about two hours. By the end you will be able to
#
# - test a composite likelihood in three ways, all from one identity;
# - measure how often a test rings falsely and how often rightly, and mend it by simulation;
# - rerun a published simulation study, and say what a rejection does and does not mean.

# %%
from functools import partial
from textwrap import fill

import numpy as np

import course
from course import composite, data
from course.exercises import check
from course.notebook import figure, panel, slider
from course.notebook.figures import specification_tests as draw

# %% [markdown] slide="The identity that survives"
# ## An identity to test
#
# Recall the notation. There are $n$ independent units and $p$ parameters $\theta$. Component $k$ of unit $i$ has weight $w_{ik}$, log density $\ell_{ik}$ and **score** $s_{ik}$, the slope of $\ell_{ik}$. The unit's score is $u_i = \sum_k w_{ik} s_{ik}$. The variance of that score is $J$, and the unit's mean curvature is $H$.
#
# For a full likelihood that is right, the second Bartlett identity says that $J = H$. So in 1982 Halbert White proposed to estimate both and ring the alarm if they differ. That is no use to us, since dependence between components separates $J$ from $H$ even when every component is right.
#
# But each component, taken alone, is a true likelihood and obeys the identity. So square the scores *first*, and add afterwards:
#
# $$J = \mathrm E\Big[\Big(\sum_k w_{ik} s_{ik}\Big)\Big(\sum_k w_{ik} s_{ik}\Big)^{\!\top}\Big], \qquad I = \mathrm E\Big[\sum_k w_{ik}\, s_{ik} s_{ik}^\top\Big], \qquad H = \mathrm E\Big[-\sum_k w_{ik} \nabla^2 \ell_{ik}\Big].$$
#
# > $I$ is the **composite information** (not the identity matrix). If every component is right, $I = H$, whatever the dependence between them.
#
# Try it on units of five correlated normal outcomes. Each outcome is a component, which claims that its standard deviation is 1.
#
# **Predict.** One slider changes the correlation, about which the components claim nothing. The other makes their claim false. Which of $J$, $I$ and $H$ responds to which?

# %% slide="I ignores dependence, and notices a wrong component"
@panel("The three quantities, estimated from 5,000 units. J responds to both sliders. I leaves H only when the components are wrong.",
       rho=slider("correlation ρ", np.arange(10) / 10, start=0.5),
       sd=slider("true standard deviation", [0.5, 0.75, 1, 1.25, 1.5], start=1))
def show_identity(ax, rho, sd):
    Y = sd * composite.simulate_pairwise_normal(5000, 5, correlation=rho, seed=1)
    scores = Y - Y.mean()  # each has curvature 1
    J, I_c, H = np.mean(scores.sum(axis=1) ** 2), np.mean((scores**2).sum(axis=1)), 5
    draw.three_sizes(ax, J=J, information=I_c, H=H)
    return f"J / H = {J / H:.1f} and I / H = {I_c / H:.1f}."

# %% [markdown]
# $J$ cannot tell harmless dependence from a wrong model. $I$ has no products between components in it, so it stays beside $H$ until a component is wrong. This is the idea of Huang, Ning, Reid and Chen, whose paper we now follow.

# %% [markdown]
# ### Exercise 1 · The composite information
#
# Write `composite_information(scores, weights)`, which estimates $I$ by an average over the units. `scores` has shape `(n, K, p)` and `weights` has shape `(n, K)`.
#
# <details><summary>Hint</summary>
#
# Add `weights[i, k] * np.outer(s, s)` over every unit and component, where `s = scores[i, k]`. Divide by the number of units.
#
# </details>

# %%
def composite_information(scores, weights):
    ### BEGIN SOLUTION
    return np.einsum("ik,ika,ikb->ab", weights, scores, scores) / len(scores)
    ### END SOLUTION

# %%
check("09-information", composite_information)

# %% [markdown] tags=["worked"]
# **Why this works.** The identity holds for each component, and stays true if both sides are multiplied by the same weight. The weight enters $H$ once, so it must enter $I$ once. Weighting the scores and then squaring would square it.

# %% [markdown] slide="A mistake to look for"
# ## A mistake to look for
#
# The paper's example is a case-control study, with five cases and five controls in each stratum. A subject has one measurement $x$, uniform between 0 and 5, and in stratum $i$ the log odds of being a case are
#
# $$\alpha_i + 2x - 0.5x^2 + \beta_3 x^3.$$
#
# > We fit only $x$ and $x^2$, by comparing case-control pairs. The model is right if $\beta_3 = 0$, and wrong otherwise.

# %% slide="A wrong model can look nearly right"
def fit_quadratic(table):
    return composite.case_control(table["case"], table[["x", "x2"]], table["stratum"])


sample = composite.simulate_case_control(400, beta3=-0.25, seed=1)
wrong = fit_quadratic(sample)
print("estimate:", wrong.coef.round(2), " standard errors:", wrong.se.round(2))

with figure("A study of 400 strata with a cubic term of −0.25. Left: the fitted quadratic mimics the true curve wherever there are cases. Right: where the cases and the controls lie.", columns=2) as (left, right):
    draw.log_odds(left, beta3=-0.25, coef=wrong.coef)
    draw.subjects(right, sample)

# %% [markdown]
# The coefficients are many standard errors from 2 and −0.5, because they have bent to imitate the missing term. The curves part only where cases are scarce. This will not be easy to detect.

# %% [markdown] slide="Three ways to measure I − H"
# ## Three statistics
#
# Estimates of $I$ and $H$ never agree exactly, so we need to know how far apart chance would put them. The matrices are symmetric. List the $p(p+1)/2$ distinct entries of the estimated $I - H$ in a vector $T$. It is the average of the units' contributions $e_i$, the same entries of $\sum_k w_{ik} (s_{ik} s_{ik}^\top + \nabla^2 \ell_{ik})$.
#
# Each unit also moves the estimate, by $H^{-1} u_i / n$, and that moves $T$. With $D$ for the derivative of $T$ in $\theta$, the unit's whole **influence** is $\psi_i = e_i + D H^{-1} u_i$. The average of $\psi_i \psi_i^\top$, called $V$, estimates the variance of $\sqrt n\, T$. There are then three ways to reduce the gap to one number.
#
# | Test | Asks | Statistic | If the model is right |
# |---|---|---|---|
# | matrix | Is any entry off? | $n\, T^\top V^{-1} T$ | $\chi^2$, one degree of freedom per entry |
# | ratio | Is $I$ too large or too small overall? | $n\,(\operatorname{tr} H^{-1} I - p)^2 / v$ | $\chi^2$, one degree of freedom |
# | max | Is one diagonal entry far off? | $\max_j \lvert S_j \rvert$ | Largest of $p$ absolute standard normals |
#
# The trace, $\operatorname{tr}$, adds a matrix's diagonal, so $\operatorname{tr} H^{-1} I = p$ when $I = H$. Its variance, $v/n$, comes from influences in the same way. The $S_j$ are the diagonal entries of $I - H$, divided by their standard errors and then made uncorrelated. A $\chi^2$ variable with $r$ **degrees of freedom** is a sum of $r$ squared standard normals.
#
# Here is the matrix test in NumPy. As in lesson 08, a pair has $z = x_\text{case} - x_\text{control}$, score $qz$ and curvature $q(1-q)zz^\top$, where $q = 1/(1 + e^{\beta^\top z})$. Its weight is 1/10, and we find $D$ by nudging each coefficient.

# %% slide="The matrix test in NumPy"
people = sample[["x", "x2"]].to_numpy().reshape(400, 10, 2)  # cases come first
z = (people[:, :5, None] - people[:, None, 5:]).reshape(400, 25, 2)
zz = z[..., [0, 0, 1]] * z[..., [0, 1, 1]]  # the three distinct entries of z zᵀ

def by_stratum(beta):
    q = 1 / (1 + np.exp(z @ beta))[..., None]
    return (q * z).sum(axis=1) / 10, ((q**2 - q * (1 - q)) * zz).sum(axis=1) / 10

u, e = by_stratum(wrong.coef)
T = e.mean(axis=0)
nudged = [by_stratum(wrong.coef + 1e-7 * step)[1].mean(axis=0) for step in np.eye(2)]
D = (nudged - T).T / 1e-7
psi = e + u @ np.linalg.inv(wrong.H) @ D.T
print(f"matrix statistic: {400 * T @ np.linalg.solve(psi.T @ psi / 400, T):.2f}")

# %% slide="The library runs all three"
wrong.tests()

# %% [markdown]
# The library's matrix statistic is ours. A small p-value means that a right model would seldom give so large a gap. Here only the ratio test falls below 0.05, although we know that the model is wrong. The three tests look in different directions, and need not agree.
#
# Sometimes entries of $I - H$ are tied together, or cannot vary at all, and $V$ has no inverse. The **rank rule** then counts only the directions in which $T$ can vary: $V$ has perpendicular axes, its **eigenvectors**, and we keep those whose **eigenvalues**, the variances along them, are not zero. Their number, the **rank**, is the degrees of freedom.

# %% [markdown]
# ### Exercise 2 · The max test's p-value
#
# Write `max_p_value(S)`: the probability that the largest of `len(S)` independent absolute standard normals exceeds the largest absolute entry of `S`.
#
# <details><summary>Hint</summary>
#
# One absolute standard normal stays below $t$ with probability `math.erf(t / math.sqrt(2))`; put `import math` inside your function. What is the chance that all of them do?
#
# </details>

# %%
def max_p_value(S):
    ### BEGIN SOLUTION
    import math

    return 1 - math.erf(np.abs(S).max() / math.sqrt(2)) ** len(S)
    ### END SOLUTION

# %%
check("09-max-p-value", max_p_value)

# %% [markdown] tags=["worked"]
# **Why this works.** The largest is below $t$ only if all are, and independent chances multiply. That is why the entries were made uncorrelated. The power `len(S)` is the price of picking the worst entry after looking.

# %% [markdown]
# ### Exercise 3 · The matrix statistic, with the rank rule
#
# Write `matrix_test(T, psi)`, which returns the statistic and its degrees of freedom. Row `i` of `psi` is $\psi_i$. Treat eigenvalues of $V$ below `1e-10` as zero.
#
# <details><summary>Hint</summary>
#
# `values, vectors = np.linalg.eigh(V)` puts the eigenvectors in columns, and `T @ vectors` gives the coordinates of $T$ along them. Square each kept coordinate, divide by its eigenvalue, add, and multiply by $n$.
#
# </details>

# %%
def matrix_test(T, psi):
    ### BEGIN SOLUTION
    n = len(psi)
    values, vectors = np.linalg.eigh(psi.T @ psi / n)
    kept = values > 1e-10
    return n * np.sum((T @ vectors[:, kept]) ** 2 / values[kept]), kept.sum()
    ### END SOLUTION

# %%
check("09-matrix-test", matrix_test)

# %% [markdown] tags=["worked"]
# **Why this works.** The coordinates are uncorrelated, so each term is a squared standard normal, and there are as many as the rank. A duplicated entry adds no evidence and gets no degree of freedom. The library first rescales by $H$, so that `1e-10` means the same in any units.

# %% [markdown] slide="Size and power"
# ## False alarms and true ones
#
# The distributions in the table are **asymptotic**: they become exact as $n$ grows. We can check them at $n = 200$ by simulating from a right model. `composite.paper_replicate` simulates, fits and tests once, and `course.study` repeats it.
#
# > A test at the 5% **level** rejects when its p-value is below 0.05. Its **size** is how often it rejects a right model. Its **power** is how often it rejects a wrong one.
#
# A simulated rate is itself an estimate, so each comes with a Monte Carlo standard error.

# %% slide="The null distributions, against simulation"
def simulate(strata, beta3, replicates, seed=1):
    once = partial(composite.paper_replicate, strata=strata, beta3=beta3)
    return course.study(once, replicates=replicates, seed=seed)


null = simulate(200, beta3=0, replicates=2000)
print("size:", draw.rates_in_words(null))

with figure("The three statistics in 2,000 studies of 200 strata when the model is right, with their asymptotic densities. The dashed line cuts off 5% of each curve.", columns=3) as axes:
    draw.null_distributions(axes, null)

# %% [markdown]
# The curves fit well, though the sizes run a little above 5%.
#
# **Predict.** Which raises the power more: making the omitted term five times larger, from −0.1 to −0.5, or collecting three times the strata, from 200 to 600? And with $\beta_3 = 0$, what becomes of the size at 25 strata?

# %% slide="Size and power"
@panel("300 simulated studies. Left: the share of p-values below each level; for a right model and an exact test it would follow the diagonal. Right: rejections at the 5% level, with bars of two Monte Carlo errors.",
       columns=2, on_release=True,
       beta3=slider("omitted term β₃", [0, -0.02, -0.05, -0.1, -0.25, -0.5],
                    start=-0.1),
       strata=slider("strata n", [25, 50, 100, 200, 400, 600], start=200))
def show_power(axes, beta3, strata):
    result = simulate(strata, beta3, replicates=300)
    draw.p_values(axes[0], result)
    draw.rejections(axes[1], result)
    return f"{'Power' if beta3 else 'Size'}: {draw.rates_in_words(result)}"

# %% [markdown]
# More strata win. A larger cubic term pushes the cases into a narrower range of $x$, where a quadratic imitates it well, so the power levels off. With few strata the sizes go astray: at 25, the ratio test rejects a right model more than twice as often as it should, and the max test too seldom. Some of what looks like power there is only false alarm.

# %% [markdown] slide="Local power"
# ## Power without simulating every study
#
# Suppose that the true density is the model's times $1 + h(y)$, where the **departure** $h$ is small and has mean zero. Then the mean of any influence moves from $\mathrm E\,\psi = 0$ to $\delta = \mathrm E(\psi (1 + h)) = \mathrm E(\psi h)$, an average under the *model*. The matrix statistic becomes a **noncentral** $\chi^2$, a sum of squared normals whose means are no longer zero. The sum of their squared means is
#
# $$\lambda = n\, \delta^\top V^{-1} \delta.$$
#
# > This is **local power**. Halve the departure and you need four times the data. A departure that is uncorrelated with $\psi$ is invisible to it.
#
# The other two tests shift in the same way. For an omitted term, $h$ is the sum, over a stratum's cases, of the log odds that the best quadratic misses; the library subtracts its mean. We find that quadratic from one large sample.

# %% slide="Local power against simulation"
large = composite.simulate_case_control(10_000, beta3=-0.03, seed=1)
best, x = fit_quadratic(large), large["x"].to_numpy()
missed = (2 - best.coef[0]) * x + (-0.5 - best.coef[1]) * x**2 - 0.03 * x**3
theory = {
    n: best.local_power(lambda case: case * missed, units=n, draws=40_000, seed=1)
    for n in (1, 500, 1000, 2000, 3000, 4000)
}
seen = {n: simulate(n, -0.03, replicates=200) for n in (500, 2000)}

with figure("Power against a small cubic term, −0.03. The curves are the local approximation. The points are 200 simulated studies each, with bars of two Monte Carlo errors.", columns=3) as axes:
    draw.local_power(axes, theory, seen)

# %% [markdown]
# At 2,000 strata the approximation is on the mark. At 500 it is too low, for it too is asymptotic, and it grows rougher as the departure grows. Its message is sobering: even 4,000 strata would miss this mistake about three times in ten.

# %% [markdown] slide="The bootstrap"
# ## When the sample is small
#
# If the asymptotic distribution is wrong at our $n$, we can simulate the right one. The **parametric bootstrap** treats the fitted model as the truth. It draws $B$ new data sets, refits each, and computes its statistic $Q^*$. Then it ranks the observed statistic $Q$ among them:
#
# $$\text{p-value} = \frac{1 + \#\{Q^* \ge Q\}}{B + 1}.$$
#
# For a case-control study we keep each stratum's subjects and its number of cases, and redraw *who* the cases are. Let us simulate a right model with 50 strata, and reopen one of its false alarms.

# %% slide="A false alarm, reopened"
small = simulate(50, beta3=0, replicates=2000)
print("size with 50 strata:", draw.rates_in_words(small))

unlucky = (small.values["ratio_p"] - 0.02).abs().idxmin()  # a p-value near 0.02
few = composite.simulate_case_control(50, seed=small.generator(unlucky))
alarm, rng = fit_quadratic(few), np.random.default_rng(1)
refits = [fit_quadratic(few.assign(case=alarm.simulate(seed=rng))) for _ in range(299)]
Q, *Q_star = [fit.tests().loc["ratio", "statistic"] for fit in [alarm, *refits]]

with figure("For one study of 50 strata, the chance that the ratio statistic exceeds each value. The bootstrap finds a much heavier tail than the χ² distribution has.") as ax:
    draw.tails(ax, Q, Q_star)

# %% slide="The library's bootstrap"
alarm.tests(bootstrap=999, seed=1)

# %% [markdown]
# The ratio test's p-value rises from 0.02 to about 0.06, and its alarm stops. The other two still ring: this sample really is unusual, and even an exact test rejects one right model in twenty. The bootstrap brings the size back to about 5%, not to zero. It also reports any refit that fails. Where the asymptotic p-values are known to be off, `tests()` says so under its table.
#
# The bootstrap needs no formula for a variance, so it can calibrate *any* measure of the gap between $I$ and $H$. That is the paper's general class of tests, and `fit.discrepancy_test(lambda I, H: ...)` runs yours.

# %% [markdown]
# ### Exercise 4 · A bootstrap p-value
#
# Write `bootstrap_p(observed, simulated)`. The array `simulated` holds the statistics $Q^*$, with `np.nan` wherever a refit failed. Leave the failures out.
#
# <details><summary>Hint</summary>
#
# `simulated[~np.isnan(simulated)]` keeps the successes, and $B$ is their number. A tie counts as at least as large.
#
# </details>

# %%
def bootstrap_p(observed, simulated):
    ### BEGIN SOLUTION
    kept = simulated[~np.isnan(simulated)]
    return (1 + np.sum(kept >= observed)) / (len(kept) + 1)
    ### END SOLUTION

# %%
check("09-bootstrap", bootstrap_p)

# %% [markdown] tags=["worked"]
# **Why this works.** If the model is right, the observed statistic is one more draw like the others, and is about equally likely to take any of the $B + 1$ ranks. Hence the two ones, and a p-value that is never zero. Always report the failures: they may be the most extreme data sets.

# %% [markdown] slide="The paper's table does not reproduce"
# ## Rerunning the paper's study
#
# The paper's Table 1 gives the rejection rates in twelve designs, from 5,000 replicates each. We stored a rerun of the same size, which `python -m course.composite table.csv` repeats in a minute or so. Each cell shows printed → rerun, in per cent, for a test at the 5% or the 10% level. No Monte Carlo error in either exceeds about 0.7.
#
# > The printed table does not reproduce.

# %% slide="Printed → rerun, in per cent"
table = data.load("composite_table")
draw.printed_to_rerun(table)

# %% slide="The rerun against the printed table"
live = simulate(200, beta3=-0.25, replicates=2000, seed=2)
print("200 strata and β₃ = −0.25, rerun now:", draw.rates_in_words(live))

with figure("Every cell of the rerun against the printed one. If only chance separated them, the points would lie within about two percentage points of the diagonal.", columns=3) as axes:
    draw.against_printed(axes, table)

# %% [markdown]
# The row that we have just rerun agrees with the stored one, and the gaps from the printed table are far beyond chance. In the paper the ratio test has the least power and the max test the most; here the ratio test has the most. In the paper the matrix test rejects a right model too seldom; here, slightly too often.
#
# A separately written program agrees with our table. Other readings of the design and of the variance formulas were tried, and none gave the printed one. We did not have the paper's supplement, so we cannot say where the difference lies, and we have adjusted nothing to close it. The main claim stands in both: sizes near the level, and power that grows with $n$. Do not choose among the tests on the strength of either ranking.

# %% [markdown] slide="Three real data sets"
# ## Real data
#
# Lesson 08 fitted an infertility study and five examination items. The library picks the valid **form** of the test for each, that is, the way of finding $V$:
#
# - **observed**, from the data, as in our NumPy version;
# - **expected**, which drops a term of $D$ with mean zero, for a case-control study of two binary covariates;
# - **model-based**, which sums over all the patterns of a fitted Ising model.
#
# In those two special cases, noise in the observed $V$ inflates its rank.

# %% slide="The infertility study"
infert = data.load("infert")
histories = infert[["spontaneous", "induced"]]
matched = composite.case_control(infert["case"], histories, infert["stratum"])
matched.tests(bootstrap=999, seed=1)

# %% slide="The examination items"
network = composite.ising(data.load("lsat6"))
network.tests()

# %% [markdown]
# Neither model is rejected. The Ising model has 120 distinct entries in $I - H$ but only 16 degrees of freedom: 32 patterns have 31 free probabilities, and 15 parameters have been fitted. (The paper counts every entry, which is wrong here.) A model that leaves nothing over cannot be tested at all:

# %%
miscarried = infert["spontaneous"] > 0
ever = composite.case_control(infert["case"], miscarried, infert["stratum"])
try:
    ever.tests()
except ValueError as error:
    print(fill(f"ValueError: {error}", 88))

# %% [markdown]
# Now for a rejection. Lesson 03's Mroz data describe 753 married women. Do the log odds that a woman works for pay rise in a straight line with her years of experience? Each woman is a unit with one component, so this is White's original test.

# %% slide="A rejection, and a repair"
mroz = data.load("mroz")
line = composite.independence(mroz["inlf"], mroz["exper"], mroz.index)
curve = composite.independence(mroz["inlf"], mroz[["exper", "expersq"]], mroz.index)
for name, fit in [("straight line", line), ("with a square", curve)]:
    p_values = fit.tests(bootstrap=499, seed=1)["p_value"]
    print(f"{name}:", ", ".join(f"{test} {p:.3f}" for test, p in p_values.items()))

with figure("Left: where I and H differ when the log odds are a straight line in experience. Right: the share of women at work levels off, which the model with a square can follow.", columns=2) as (left, right):
    line.plot(left)
    draw.at_work(right, mroz, {"straight line": line, "with a square": curve})

# %% [markdown] slide="What a rejection means"
# The matrix test rejects the straight line, and with a square added no test rings at the 5% level. But it took a plot to find that repair.
#
# - **A rejection says that some component is wrong**, or that the units are not independent. It does not say which, or how: an omitted term, a few outliers and a wrong distribution can all ring the same alarm.
# - **It does not say that the error matters.** With enough data a harmless flaw is rejected too. Repair it and see whether your conclusions move.
# - **No rejection is no proof.** With 200 strata the tests missed a real cubic term more often than not, and the infertility study has 83.
# - **The tests see only the components.** They say nothing about the dependence that you left unmodelled, nor about cause and effect.
# - **Choose a test before you look.** Reporting the smallest of three p-values raises the rate of false alarms.

# %% [markdown]
# ## Your own data
#
# For yes-or-no outcomes that come in independent units, or **clusters**, save your table beside this notebook as CSV or xlsx, and change the path and the column names. For a matched study, replace `independence` with `case_control`, which takes its arguments in the same order.
#
# The example is the wheeze study of lesson 08. One of its three p-values falls just under 0.05, which is weak evidence, since we chose no test beforehand. The note under the table is there because moving a covariate's zero changes what the intercept means, and with it the diagonal that the max test reads.

# %%
path = data.path("ohio")  # or "my_file.csv"
outcome, covariates, unit = "resp", ["age", "smoke"], "id"

own = data.read_table(path)
complete = own.dropna(subset=[outcome, *covariates, unit])
print(f"{len(complete)} of {len(own)} rows have no missing value in these columns")
mine = composite.independence(complete[outcome], complete[covariates], complete[unit])
print(mine)
mine.tests(bootstrap=499, seed=1)

# %% [markdown] slide="What to remember"
# ## Recap
#
# - Right components give $I = H$ whatever their dependence, although $J \ne H$.
# - The matrix, ratio and max tests measure $I - H$ against its sampling error. Degrees of freedom are a rank, and at rank zero there is no test.
# - With few units the asymptotic tests can be far from their level, often with too many false alarms. Use the bootstrap.
# - Power is modest, because a wrong model bends to imitate the truth. Local power says how much data a given mistake needs.
# - Give every simulated rate its Monte Carlo error, and report what you find, even when it is not what was printed.
#
# Next, [lesson 10](10_hazard_smoothing.ipynb) does without a formula for the model altogether, and estimates from survival times how a patient's risk changes.
#
# **Sources.** Huang, Ning, Reid and Chen, *On specification tests for composite likelihood inference* (2020); White, *Maximum likelihood estimation of misspecified models* (1982); Copas and Eguchi, *Local model uncertainty and incomplete-data bias* (2005).
