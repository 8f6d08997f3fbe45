# %% [markdown] slide="Composite likelihood"
# # 08 · Composite likelihood
#
# > **What can be inferred when the full likelihood is out of reach?**
#
# A thousand candidates sit an examination. Which questions tend to be answered correctly together? There is a natural model for this, but for a paper of ordinary length no computer can add up its likelihood.
#
# The way out is to multiply together the small pieces of the model that we *can* compute, as though they were independent. The estimate survives this. The usual standard error does not, and has to be mended. You need likelihoods, derivatives, matrix multiplication and about ninety minutes, but none of the samplers of the earlier lessons. By the end you will be able to
#
# - build a likelihood from pieces, and say why its maximum is still a good estimate;
# - explain why its curvature misleads, and compute honest standard errors;
# - fit a matched medical study and a network of examination items.

# %%
import numpy as np

import course
from course import composite, data
from course.exercises import check
from course.notebook import figure, panel, slider
from course.notebook.figures import composite_likelihood as draw

# %% [markdown] slide="A likelihood that cannot be added up"
# ## A likelihood out of reach
#
# Call each question an **item**, and code a candidate's answer to item $k$ as $y_k = +1$ if it is right and $-1$ if it is wrong. The **Ising model** gives a whole pattern $y$ of $m$ answers the probability
#
# $$p(y) = \frac1Z \exp\Big(\sum_k \alpha_k y_k + \sum_{j<k} \theta_{jk}\, y_j y_k\Big).$$
#
# A large **threshold** $\alpha_k$ makes item $k$ easy. A positive **edge** $\theta_{jk}$ makes items $j$ and $k$ tend to agree. The trouble is $Z$, the number that makes the probabilities sum to one.
#
# > $Z$ is a sum over all $2^m$ patterns, and it changes whenever a parameter does.

# %% slide="Every item doubles the work"
with figure("The time to evaluate one candidate's likelihood once, at a billion terms a second. Summing over all patterns takes 18 minutes for 40 items and 37 years for 60. The method of this lesson needs about m² terms.") as ax:
    draw.cost(ax)

# %% [markdown]
# Yet one question is easy. Given the *other* answers, how likely is it that item $k$ is right? That is a comparison of just two patterns, and $Z$ cancels from it. Hard models are often made of easy pieces.

# %% [markdown] slide="Add up the pieces that you can compute"
# ## Components
#
# Suppose that the data fall into $n$ independent **units**, such as candidates, and write $\theta$ for all $p$ parameters. Choose some pieces of the model, called **components**. Let $\ell_{ik}(\theta)$ be the log probability, or log density, of component $k$ in unit $i$. With fixed weights $w_{ik}$, often all 1, the **composite log likelihood** is
#
# $$c\ell(\theta) = \sum_{i=1}^n \sum_k w_{ik}\, \ell_{ik}(\theta).$$
#
# | Name | One component | What it spares us |
# |---|---|---|
# | Independence | One outcome | Any model of dependence |
# | Pairwise | Two outcomes together | The joint distribution of three or more |
# | Pseudo-likelihood | One outcome, given the rest | The sum $Z$ |
# | Case-control | Which of two people is the patient | An intercept for every group |
#
# Adding log probabilities is right for independent events, and these are not independent. To see what that breaks and what it leaves alone, we need two facts about any likelihood.

# %% [markdown] slide="Slope and curvature: Bartlett's identities"
# ## Slope and curvature
#
# The slope of a log likelihood, $s = \ell'(\theta)$, is called the **score**. It says which way the data pull $\theta$, and how hard. The **curvature**, $-\ell''(\theta)$, says how sharp the peak is. For one observation from a normal distribution with mean $\mu$ and variance 1, $\ell = -\frac12 (y - \mu)^2$ plus a constant, so the score is $y - \mu$ and the curvature is 1.
#
# At the true $\mu$, that score has mean 0 and variance 1. Neither is an accident. A density integrates to one whatever $\theta$ is. Differentiate $\int e^{\ell}\,dy = 1$ once, to get $\int \ell' e^{\ell}\,dy = 0$, and again, to get $\int (\ell'' + \ell'^2)\, e^{\ell}\,dy = 0$. These are **Bartlett's identities**. With $\mathrm E$ for the mean over repeated samples, at the true $\theta$,
#
# $$\mathrm E\, s = 0, \qquad\qquad \mathrm E\, s^2 = \mathrm E(-\ell'').$$
#
# > First: the data pull neither way on average. Second: the variance of the pull equals the mean curvature. That common value is called the **information**.

# %% slide="The pull varies; the curvature resists"
samples = np.random.default_rng(1).normal(size=(4000, 25))
pulls = samples.sum(axis=1)  # each sample's score at the true mean, 0
print(f"score: mean {pulls.mean():.1f}, variance {pulls.var():.1f}; curvature 25")

with figure("Samples of 25 normal observations with true mean 0. Left: the log likelihoods of three of them. The steeper the slope at the truth, the further off the peak. Right: over 4,000 samples, those slopes have mean zero and a variance equal to the curvature.", columns=2) as (left, right):
    draw.log_likelihoods(left, samples[np.argsort(pulls)[[300, 2600, 3850]]])
    draw.scores(right, pulls, curvature=25, label="score of a sample")

# %% [markdown] slide="The first identity survives; the second fails"
# ## What dependence breaks
#
# Each component is a true likelihood for its own part of the data, so its score $s_{ik}$ has mean zero. Means add, whatever the dependence. So the **unit's score**, $u_i = \sum_k w_{ik} s_{ik}$, has mean zero too, and with many units the peak of $c\ell$ settles on the truth.
#
# Variances do not simply add, so the two sides of the second identity need separate names. With several parameters a score is a column of slopes, $\top$ turns a column into a row, $\nabla^2$ is the matrix of second derivatives, and both sides are $p \times p$ matrices:
#
# $$J = \mathrm E\,(u_i u_i^\top), \qquad\qquad H = \mathrm E\Big(-\sum_k w_{ik} \nabla^2 \ell_{ik}\Big).$$
#
# > $J$, the **variability**, is how much a unit's pull varies. $H$, the **sensitivity**, is a unit's curvature.
#
# Take units of $m$ normal outcomes with mean $\mu$, variance 1 and correlation $\rho$ between any two: think of $m$ readings on one patient. Make each outcome a component. Then $u_i = \sum_k (y_{ik} - \mu)$, and $H = m$.
#
# **Predict.** As $\rho$ rises from 0 towards 1, what happens to $H$? And to $J$?

# %% slide="Correlation drives J away from H"
@panel("Left: the scores of 3,000 units, against the spread that the curvature predicts. Right: J grows with the correlation, while H does not notice it.",
       columns=2,
       rho=slider("correlation ρ", np.arange(10) / 10, start=0.5),
       m=slider("outcomes per unit m", [2, 3, 5, 10], start=5))
def show_identity(axes, rho, m):
    Y = composite.simulate_pairwise_normal(3000, m, correlation=rho, seed=1)
    u = Y.sum(axis=1)
    J = np.mean(u**2)
    draw.scores(axes[0], u, curvature=m, label="score of a unit", reach=3 * m)
    draw.variability(axes[1], m, rho=rho, measured=J)
    theory = m * (1 + (m - 1) * rho)
    return f"H = {m}. J = {J:.1f} in this sample, {theory:.1f} in theory."

# %% [markdown]
# The curvature counts $m$ outcomes whatever they are. But correlated outcomes pull the same way. The variance of their sum has $m$ variances and $m(m-1)$ covariances in it, so $J = m\,(1 + (m-1)\rho)$. At $\rho = 0$ the composite likelihood is the full one, and $J = H$. Near $\rho = 1$ we have counted one reading $m$ times.

# %% [markdown]
# ### Exercise 1 · The variability
#
# Write `variability(scores)`, which estimates $J$ as the average of $u_i u_i^\top$ over the $n$ units. That **outer product** is the $p \times p$ matrix of each entry of $u_i$ times each other entry, itself included. With `K` components to a unit, `scores` has shape `(n, K, p)`: `scores[i, k]` is the score of component `k` of unit `i`. All the weights are 1.
#
# <details><summary>Hint</summary>
#
# First add over the components, to get an array `u` of shape `(n, p)`. Then `u.T @ u` is the sum of the outer products $u_i u_i^\top$.
#
# </details>

# %%
def variability(scores):
    ### BEGIN SOLUTION
    u = scores.sum(axis=1)
    return u.T @ u / len(u)
    ### END SOLUTION

# %%
check("08-variability", variability)

# %% [markdown] tags=["worked"]
# **Why this works.** Adding *before* squaring keeps the products between different components of a unit, and those are where the dependence shows. We never had to model it: the units are independent, so they supply $n$ copies of $u_i$ to average over.

# %% [markdown] slide="The sandwich"
# ## Mending the standard error
#
# Our estimate, $\hat\theta$, is where $c\ell$ peaks. How far is it from the truth? At the truth the slope of $c\ell$ is $\sum_i u_i$. It falls at a rate of about $nH$, and reaches zero at the peak. So
#
# $$\hat\theta - \theta \approx (nH)^{-1} \sum_i u_i.$$
#
# The sum has variance $nJ$, and multiplying by a matrix multiplies a variance by that matrix on both sides:
#
# $$\operatorname{Var}\hat\theta \approx \frac1n\, H^{-1} J H^{-1}.$$
#
# > This is the **sandwich**, with $J$ as the filling. If $J = H$ it collapses to $H^{-1}/n$, the **naive** variance that ordinary software reports.
#
# A standard error is the square root of a diagonal entry. An interval of 1.96 standard errors on each side should contain the truth in 95% of samples; the share in which it does is its **coverage**.
#
# **Predict.** With five outcomes per unit and $\rho = 0.5$, $J$ is three times $H$. Will the naive interval cover 90% of the time, 75% or 50%? Will more units help?

# %% slide="Naive and sandwich intervals"
@panel("The first 40 of 1,000 simulated studies, each with five outcomes per unit. Intervals that miss the true mean are marked with a cross. Only the sandwich intervals widen with the correlation.",
       columns=2,
       rho=slider("correlation ρ", np.arange(10) / 10, start=0.5),
       n=slider("units n", [5, 10, 20, 50, 100, 200], start=100))
def show_coverage(axes, rho, n):
    Y = composite.simulate_pairwise_normal(1000 * n, 5, correlation=rho, seed=2)
    Y = Y.reshape(1000, n, 5)
    estimates = Y.mean(axis=(1, 2))
    u = (Y - estimates[:, None, None]).sum(axis=2)
    H, J = 5, np.mean(u**2, axis=1)
    errors = {"naive": np.sqrt(1 / H / n), "sandwich": np.sqrt(J / H**2 / n)}
    covered = {k: np.mean(abs(estimates) < 1.96 * se) for k, se in errors.items()}
    draw.intervals(axes, estimates, errors, covered, reach=4.5 / np.sqrt(n))
    return "Coverage: naive {naive:.0%}, sandwich {sandwich:.0%}.".format(**covered)

# %% [markdown]
# The naive interval is too short by a factor of $\sqrt3$ and covers about three times in four. More units do not help, since the interval and the error shrink together. The sandwich stays near 95% at every correlation. It has a price, which the second slider shows: $J$ is estimated from the units, so with only five or ten of them the sandwich falls short too.

# %% [markdown]
# ### Exercise 2 · Sandwich standard errors
#
# Write `sandwich_se(H, J, n)`, which returns the $p$ standard errors as a one-dimensional array.
#
# <details><summary>Hint</summary>
#
# `np.linalg.inv` inverts a matrix, `@` multiplies matrices and `np.diag` takes the diagonal.
#
# </details>

# %%
def sandwich_se(H, J, n):
    ### BEGIN SOLUTION
    bread = np.linalg.inv(H)
    return np.sqrt(np.diag(bread @ J @ bread) / n)
    ### END SOLUTION

# %%
check("08-sandwich", sandwich_se)

# %% [markdown] tags=["worked"]
# **Why this works.** $H^{-1}$ turns a pull into a displacement of the estimate, and a variance needs it twice. Try doubling all the weights: $H$ doubles, $J$ quadruples and the sandwich stays put, as it should. The naive variance would halve, as if you had twice the data.

# %% [markdown]
# Would richer components make the repair unnecessary? The **pairwise** likelihood uses the joint density of every pair of outcomes, so it estimates $\rho$ as well. We try it with `course.study`, which repeats an experiment and gives each average a Monte Carlo standard error, `mcse`: its uncertainty from having only so many repeats.

# %% slide="The pairwise likelihood needs the sandwich too"
def one_study(rng):
    Y = composite.simulate_pairwise_normal(100, 5, correlation=0.5, seed=rng)
    fit = composite.pairwise_normal(Y)
    miss = abs(fit.coef[0])  # the true mean is 0
    return {"naive covers": miss < 1.96 * fit.naive_se[0],
            "sandwich covers": miss < 1.96 * fit.se[0]}


course.study(one_study, replicates=1000, seed=1).summary()[["mean", "mcse"]].round(3)

# %% [markdown]
# The naive interval is now worse, because each outcome sits in four pairs and is counted four times. The same sandwich formula brings the coverage back to nearly 95%.

# %% [markdown] slide="Logistic regression"
# ## A matched study of infertility
#
# Is infertility more common after a miscarriage or an abortion? A study published in 1976 took 83 infertile women, the **cases**. It matched each with two **controls** (in one instance, one) of the same age, schooling and number of births. Each matched set is a **stratum**, and the strata are our units.
#
# We need a model for a yes or a no. An event of probability $P$ has **odds** $P/(1-P)$. The logarithm of the odds can be any number, so we may let it be linear in a woman's **covariates**, or predictors, $x$. This is **logistic regression**. For a woman in stratum $i$,
#
# $$\log\frac{P}{1-P} = \alpha_i + \beta^\top x, \qquad\text{that is,}\qquad P = \operatorname{expit}(\alpha_i + \beta^\top x), \quad \operatorname{expit}(t) = \frac1{1 + e^{-t}}.$$
#
# > Raising covariate $j$ by one multiplies the odds by $e^{\beta_j}$, the **odds ratio**.
#
# The intercept $\alpha_i$ absorbs whatever the women of a stratum share. But there are 83 intercepts, each resting on three women, and estimating them all would bias $\hat\beta$ however many strata we collected.

# %% [markdown] slide="Within a pair, the intercept cancels"
# So ask a smaller question. Here are two women from one stratum, and exactly one is a case: which? The chances of the two possibilities are in the ratio of the women's odds, from which $e^{\alpha_i}$ cancels. The probability of what was in fact seen is
#
# $$\frac{e^{\beta^\top x_\text{case}}}{e^{\beta^\top x_\text{case}} + e^{\beta^\top x_\text{control}}} = \operatorname{expit}(\beta^\top z), \qquad z = x_\text{case} - x_\text{control}.$$
#
# > Make every case-control pair a component, with weight one over its stratum's size.
#
# Two pairs that share a case are dependent, so this is a composite likelihood. It is due to Liang.

# %% [markdown]
# ### Exercise 3 · One stratum's log likelihood
#
# Write `stratum_log_likelihood(beta, cases, controls)`: the sum of $\log\operatorname{expit}(\beta^\top z)$ over every case-control pair, divided by the number of people in the stratum. `cases` and `controls` have one row of covariates per person.
#
# <details><summary>Hint</summary>
#
# Two nested loops will do. $\log\operatorname{expit}(t) = -\log(1 + e^{-t})$, which is `-np.logaddexp(0, -t)`.
#
# </details>

# %%
def stratum_log_likelihood(beta, cases, controls):
    ### BEGIN SOLUTION
    total = 0.0
    for case in cases:
        for control in controls:
            total -= np.logaddexp(0, -beta @ (case - control))
    return total / (len(cases) + len(controls))
    ### END SOLUTION

# %%
check("08-stratum", stratum_log_likelihood)

# %% [markdown] tags=["worked"]
# **Why this works.** Only differences enter, so anything shared by a stratum drops out, including the effects of the matching variables: this design cannot estimate the effect of age. The weight stops a large stratum, whose pairs grow as the square of its size, from drowning the rest.

# %% [markdown] slide="Climbing by Newton's method"
# Write $q = \operatorname{expit}(-\beta^\top z)$ for the probability of the opposite of what was seen. Differentiating $\log\operatorname{expit}(\beta^\top z)$ gives a pair's score and curvature:
#
# $$s = q\,z, \qquad\qquad -\nabla^2\ell = q(1-q)\, z z^\top.$$
#
# A surprising pair, with $q$ near 1, pulls hardest. **Newton's method** finds the peak by stepping again and again to where the slope would vanish if the curvature stayed as it is: each step adds $H^{-1}$ times the average of the $u_i$. Our covariates count earlier miscarriages (`spontaneous`) and abortions (`induced`), as 0, 1, or 2 for two or more.

# %% slide="The whole method in NumPy"
infert = data.load("infert")
X = infert[["spontaneous", "induced"]]
pairs = infert.query("case == 1").merge(infert.query("case == 0"), on="stratum")
z = np.column_stack([pairs[f"{x}_x"] - pairs[f"{x}_y"] for x in X])  # case − control
stratum, n = pairs["stratum"].to_numpy() - 1, 83
w = 1 / np.bincount(infert["stratum"] - 1)[stratum]

beta = np.zeros(2)
for _ in range(8):
    q = 1 / (1 + np.exp(z @ beta))
    u = np.array([np.bincount(stratum, w * q * zj) for zj in z.T])  # sum by stratum
    H = (z.T * w * q * (1 - q)) @ z / n
    beta += np.linalg.solve(H, u.mean(axis=1))
cov = np.linalg.inv(H) @ (u @ u.T / n) @ np.linalg.inv(H) / n
print("estimate:", beta.round(3), " standard errors:", np.sqrt(np.diag(cov)).round(3))

# %% slide="The library agrees"
matched = composite.case_control(infert["case"], X, infert["stratum"])
print("odds ratios:", np.exp(matched.coef).round(1))
print("naive standard errors:", matched.naive_se.round(2))
matched

# %% [markdown]
# The library's estimates and errors are ours. Each miscarriage multiplies the odds of infertility by about 6, and each abortion by about 4. These are associations in one small, old study, not proof of cause. Notice that the naive errors are too *large* here: weights of a third shrink $J$ more than $H$. The naive formula can err in either direction.

# %% [markdown] slide="Mantel-Haenszel is a special case"
# ### An old friend
#
# Keep a single yes-or-no covariate: has she ever miscarried? Call that being *exposed*. Stratum $i$, of size $h_i$, is now a table of four counts:
#
# | | exposed | not exposed |
# |---|---|---|
# | cases | $a_i$ | $b_i$ |
# | controls | $c_i$ | $d_i$ |
#
# It has $a_i d_i$ pairs with $z = 1$, each with score $1/(1 + e^\beta)$, and $b_i c_i$ pairs with $z = -1$, each with score $-e^\beta/(1 + e^\beta)$. The rest have $z = 0$ and say nothing. The weighted scores balance when
#
# $$e^{\hat\beta} = \frac{\sum_i a_i d_i / h_i}{\sum_i b_i c_i / h_i}.$$
#
# Epidemiologists have used this formula since 1959, as the **Mantel-Haenszel odds ratio**. Our method extends it to any number of covariates of any kind.

# %% slide="The peak is the Mantel-Haenszel odds ratio"
ever = composite.case_control(infert["case"], X["spontaneous"] > 0, infert["stratum"])
z_ever = (pairs["spontaneous_x"] > 0).to_numpy(int) - (pairs["spontaneous_y"] > 0)
above, below = w[z_ever == 1].sum(), w[z_ever == -1].sum()
print(f"Mantel-Haenszel: {above:.2f} / {below:.2f} = {above / below:.4f}")
print(f"composite likelihood: {np.exp(ever.coef[0]):.4f}")

with figure("The composite log likelihood for ever having miscarried. Its peak is exactly at the Mantel-Haenszel odds ratio, 4.17.") as ax:
    draw.odds_ratio(ax, z_ever, w, formula=above / below)

# %% [markdown]
# ### Exercise 4 · Mantel-Haenszel from the raw rows
#
# Write `mantel_haenszel(case, exposed, strata)`, which returns the odds ratio. Each argument is an array with one entry per person. `case` and `exposed` hold 0 or 1; `strata` holds whole-number labels, in no particular order.
#
# <details><summary>Hint</summary>
#
# Loop over `np.unique(strata)`, count the four cells of each table, and keep two running totals. Divide once, at the end.
#
# </details>

# %%
def mantel_haenszel(case, exposed, strata):
    ### BEGIN SOLUTION
    above = below = 0.0
    for label in np.unique(strata):
        here = strata == label
        d, c, b, a = np.bincount(2 * case[here] + exposed[here], minlength=4)
        above += a * d / here.sum()
        below += b * c / here.sum()
    return above / below
    ### END SOLUTION

# %%
check("08-mantel-haenszel", mantel_haenszel)

# %% [markdown] tags=["worked"]
# **Why this works.** It counts the pairs in which only the case is exposed, against those in which only the control is. Averaging each stratum's own odds ratio would fail, since in small strata most are 0/0 or infinite. Pooling everyone into one table would throw away the matching.

# %% [markdown] slide="The Ising model, one item at a time"
# ## Back to the examination
#
# Make each item a component. Flipping $y_k$ changes the sign of every term in the Ising exponent that contains it, and nothing else. Comparing the two patterns gives
#
# $$p(y_k \mid \text{the other answers}) = \operatorname{expit}\Big(2 y_k \big(\alpha_k + \sum_{j \ne k} \theta_{jk}\, y_j\big)\Big).$$
#
# > Each item is a logistic regression on the others. The product over items is Besag's **pseudo-likelihood**, and $Z$ is nowhere in it.
#
# Our data are five items of the Law School Admission Test, for 1,000 candidates. Five items have only 32 patterns, so for once we can maximise the full likelihood too, and see what the short cut costs.

# %% slide="Five items of the LSAT"
lsat = data.load("lsat6")
network = composite.ising(lsat)
full, full_se = draw.full_likelihood(lsat)
print(f"largest gap between the two estimates: {abs(network.coef - full).max():.4f}")
print("error of edge Q2:Q3:", f"sandwich {network.se[9]:.3f},",
      f"full likelihood {full_se[9]:.3f}, naive {network.naive_se[9]:.3f}")

with figure("Left: the items, with the share who got each right; an edge is wider when it is stronger, and dashed when its interval includes zero. Right: the edges with 95% sandwich intervals. The full likelihood gives almost the same estimates.", columns=2, height=4.2) as (left, right):
    draw.network(left, network, lsat.mean())
    draw.edges(right, network, full)

# %% [markdown]
# All ten edges are positive, as they would be if one ability helped with every item, though only five are clearly so. The strongest joins items 1 and 3: with the other answers fixed, getting one right moves its $y$ by 2, and so the other's log odds by $4\theta_{13}$. With $\hat\theta_{13} = 0.169$ that multiplies the odds by $e^{4 \times 0.169} \approx 2$.
#
# The short cut has cost next to nothing. The estimates are within 0.001 of the full likelihood's, and the sandwich recovers its standard errors. The naive error is too small by about $\sqrt2$, because each edge appears in two components. We will not always be so lucky: under strong dependence a composite estimate can be much less precise than the full one.

# %% [markdown]
# ### Exercise 5 · The pseudo-likelihood
#
# Write `pseudo_log_likelihood(Y, alpha, Theta)`: the sum, over all candidates and items, of the log probability of the answer given the others. `Y` has one row of ±1 per candidate. `Theta` is the symmetric matrix of edges, with zeros on its diagonal. Your function must cope with 60 items.
#
# <details><summary>Hint</summary>
#
# `alpha + Y @ Theta` holds the inner bracket for every candidate and item at once.
#
# </details>

# %%
def pseudo_log_likelihood(Y, alpha, Theta):
    ### BEGIN SOLUTION
    return -np.logaddexp(0, -2 * Y * (alpha + Y @ Theta)).sum()
    ### END SOLUTION

# %%
check("08-pseudo-likelihood", pseudo_log_likelihood)

# %% [markdown] tags=["worked"]
# **Why this works.** The zero diagonal keeps an item out of its own bracket. The 2 appears because flipping $y_k$ from $-1$ to $+1$ moves it by two. One matrix product has replaced a sum that would have taken 37 years.

# %% [markdown]
# ## Components of your own
#
# `composite.custom` fits any composite likelihood, given a function that returns its log densities with one row per unit. Here are 537 children, each checked for wheeze in four successive years, with one logistic component per visit. The built-in `composite.independence` fits the same model.

# %% slide="Any components will do"
ohio = data.load("ohio")  # sorted by child, with four rows each

def visits(theta, table):
    log_odds = theta[0] + theta[1] * table["smoke"].to_numpy()
    sign = 2 * table["resp"].to_numpy() - 1
    return -np.logaddexp(0, -sign * log_odds).reshape(537, 4)


mine = composite.custom(visits, ohio, start=[0, 0])
built_in = composite.independence(ohio["resp"], ohio["smoke"], ohio["id"])
for name, fit in [("custom", mine), ("built in", built_in)]:
    print(f"{name:>8}: mother's smoking {fit.coef[1]:.3f},",
          f"sandwich error {fit.se[1]:.3f}, naive {fit.naive_se[1]:.3f}")

# %% [markdown]
# By the naive error, the effect of a mother's smoking is more than two standard errors from zero. By the honest one it is not. Four visits to one child are not four children.

# %% [markdown] slide="What to remember"
# ## Recap
#
# - A composite likelihood adds the log densities of pieces of a model, as though they were independent.
# - Each piece's score has mean zero, so the estimate is sound if the pieces are right and determine $\theta$.
# - The second Bartlett identity fails: $J \ne H$. Use the sandwich, $H^{-1} J H^{-1}/n$, which needs many independent units.
# - Case-control pairs remove the strata's intercepts and extend Mantel-Haenszel. Conditional probabilities remove the Ising model's $Z$.
#
# Everything rested on the pieces being right, and no sandwich can mend an estimate of the wrong model. [Lesson 09](09_specification_tests.ipynb) tests the pieces.
#
# **Sources.** Huang, Ning, Reid and Chen, *On specification tests for composite likelihood inference* (2020); Liang, *Extended Mantel-Haenszel estimating procedure for multivariate logistic regression models* (1987). For a survey, see Varin, Reid and Firth, *An overview of composite likelihood methods*. `data.describe` gives the credit for `infert`, `lsat6` and `ohio`.
