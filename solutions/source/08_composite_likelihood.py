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
# - say how much precision the short cut can cost;
# - fit a matched medical study, and a network of 60 examination items.

# %% [markdown] slide="Some likelihoods are too large to compute" tags=["slide-only"]
# A thousand candidates sit an examination. Which of its questions tend to be answered correctly together? There is a natural model for this, but no computer can add up its likelihood.
#
# Today we shall
#
# - build a likelihood from pieces that we *can* compute;
# - see why its standard errors mislead, and mend them;
# - measure the precision that is lost;
# - fit a medical study, and an examination of 60 questions.

# %%
import numpy as np
from scipy import stats

import course
from course import composite, data
from course.exercises import check, passes
from course.notebook import BLUE, GREY, INK, ORANGE, figure, panel, slider, stepper
from course.notebook.figures import composite_likelihood as draw

# %% [markdown] slide="The Ising model hides an enormous sum" tags=["slide-only"]
# Call each of $m$ questions an **item**. The answer $y_k$ is $+1$ if right and $-1$ if wrong. A candidate's whole pattern $y$ has probability
#
# $$p(y) = \frac1Z \exp\Big(\sum_k \alpha_k y_k + \sum_{j<k} \theta_{jk}\, y_j y_k\Big)$$
#
# Despite its name, a large **threshold** $\alpha_k$ makes an item *easy*. A positive **edge** $\theta_{jk}$ makes two items tend to agree.
#
# . . .
#
# > $Z$ makes the probabilities add to one. It is a sum over all $2^m$ patterns of answers.

# %% [markdown]
# ## A likelihood out of reach
#
# Call each question an **item**, and code a candidate's answer to item $k$ as $y_k = +1$ if it is right and $-1$ if it is wrong. The **Ising model** gives a whole pattern $y$ of $m$ answers the probability
#
# $$p(y) = \frac1Z \exp\Big(\sum_k \alpha_k y_k + \sum_{j<k} \theta_{jk}\, y_j y_k\Big).$$
#
# Despite its name, a large **threshold** $\alpha_k$ makes item $k$ *easy*. A positive **edge** $\theta_{jk}$ makes items $j$ and $k$ tend to agree. The trouble is $Z$, the number that makes the probabilities sum to one.
#
# > $Z$ is a sum over all $2^m$ patterns, and it changes whenever a parameter does.

# %% slide="Every item doubles the work"
with figure("The time to evaluate one candidate's likelihood once, at a billion terms a second. Summing over all patterns takes 18 minutes for 40 items and 37 years for 60. The method of this lesson needs about m² terms.") as ax:
    draw.cost(ax)

# %% [markdown] tags=["slide-only"]
# At a billion terms a second, one full likelihood takes 18 minutes for 40 items, and 37 years for 60. Today's method, the composite likelihood, needs about $m^2$ terms.

# %% [markdown]
# Yet one question is easy. Given the *other* answers, how likely is it that item $k$ is right? That is a comparison of just two patterns, and $Z$ cancels from it. Hard models are often made of easy pieces.

# %% [markdown] slide="Add up the pieces that you can compute" tags=["slide-only"]
# The data fall into $n$ independent **units**, such as candidates. Choose easy pieces of the model, called **components**: single outcomes, pairs, or one outcome given the rest.
#
# . . .
#
# The **composite log likelihood** of the parameters $\theta$ adds them as though they were independent:
#
# $$c\ell(\theta) = \sum_{i=1}^n \sum_k w_{ik}\, \ell_{ik}(\theta)$$
#
# $\ell_{ik}$ is the log probability of component $k$ in unit $i$, and $w_{ik}$ a fixed weight, often 1.

# %% [markdown]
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

# %% [markdown] slide="A true likelihood obeys Bartlett's two identities" tags=["slide-only"]
# A log likelihood $\ell(\theta)$ has a slope, the **score** $s = \ell'$, and a **curvature**, $-\ell''$. Write $\mathrm E$ for the mean over samples, at the true $\theta$. Differentiate $\int e^{\ell}\,dy = 1$:
#
# . . .
#
# **Once:** $\int \ell' e^{\ell}\,dy = 0$, so $\mathrm E\,s = 0$. On average the data pull neither way.
#
# . . .
#
# **Twice:** $\int (\ell'' + \ell'^2)\, e^{\ell}\,dy = 0$, so $\mathrm E\,s^2 = \mathrm E(-\ell'')$.
#
# > The variance of the score equals the mean curvature.

# %% [markdown]
# ## Slope and curvature
#
# The slope of a log likelihood, $s = \ell'(\theta)$, is called the **score**. It says which way the data pull $\theta$, and how hard. The **curvature**, $-\ell''(\theta)$, says how sharp the peak is. For one observation from a normal distribution with mean $\mu$ and variance 1, $\ell = -\frac12 (y - \mu)^2$ plus a constant, so the score is $y - \mu$ and the curvature is 1.
#
# At the true $\mu$, that score has mean 0 and variance 1. Neither is an accident. A density integrates to one whatever $\theta$ is. Differentiate $\int e^{\ell}\,dy = 1$ once, to get $\int \ell' e^{\ell}\,dy = 0$, and again, to get $\int (\ell'' + \ell'^2)\, e^{\ell}\,dy = 0$. These are **Bartlett's identities**. With $\mathrm E$ for the mean over repeated samples, at the true $\theta$,
#
# $$\mathrm E\, s = 0, \qquad\qquad \mathrm E\, s^2 = \mathrm E(-\ell'').$$
#
# > First: the data pull neither way on average. Second: the variance of the pull equals the mean curvature. That common value is called the **information**.

# %% slide="The score's variance equals the curvature"
samples = np.random.default_rng(1).normal(size=(4000, 25))
pulls = samples.sum(axis=1)  # each sample's score at the true mean, 0
print(f"score: mean {pulls.mean():.1f}, variance {pulls.var():.1f}; curvature 25")

with figure("Samples of 25 normal observations with true mean 0. Left: the log likelihoods of three of them. The steeper the slope at the truth, the further off the peak. Right: over 4,000 samples, those slopes have mean zero and a variance equal to the curvature.", columns=2) as (left, right):
    draw.log_likelihoods(left, samples[np.argsort(pulls)[[300, 2600, 3850]]])
    draw.scores(right, pulls, curvature=25, label="score of a sample")

# %% [markdown] tags=["slide-only"]
# Samples of 25 normal observations with true mean 0 and variance 1. Left: the steeper the slope at the truth, the further off the peak. Right: over 4,000 samples, that slope has mean 0 and variance near the curvature, 25.

# %% [markdown] slide="A score's zero mean survives dependence" tags=["slide-only"]
# Suppose that each component is **right**: a true likelihood for its own part of the data. The score $s_{ik}$ of component $k$ in unit $i$ has mean zero.
#
# . . .
#
# Means add, whatever the dependence. So the **unit's score**, their sum with weights $w_{ik}$, has mean zero too:
#
# $$u_i = \sum_k w_{ik}\, s_{ik}, \qquad \mathrm E\,u_i = 0$$
#
# . . .
#
# > If the components determine the parameters, then with many units the peak settles on the truth.

# %% [markdown] slide="Variance and curvature now need two names" tags=["slide-only"]
# The **variability** is the variance of a unit's score $u_i$:
#
# $$J = \mathrm E\,(u_i u_i^\top)$$
#
# The **sensitivity** is a unit's mean curvature, summed over its components' log probabilities $\ell_{ik}$ with weights $w_{ik}$:
#
# $$H = \mathrm E\Big(-\sum_k w_{ik} \nabla^2 \ell_{ik}\Big)$$
#
# With several parameters both are matrices: $\top$ transposes, and $\nabla^2$ takes second derivatives.

# %% [markdown] slide="Predict: what does correlation do to J?" tags=["slide-only"]
# A patient gives $m = 5$ normal outcomes, with mean $\mu$, variance 1 and correlation $\rho$ between any two. Each outcome is a component.
#
# The patient's score is $\sum_k (y_k - \mu)$. Its variance is $J$, and the curvature is $H$. At $\rho = 0$, $J = H = 5$.
#
# > As $\rho$ rises towards 1, will $J$ rise, fall or stay as it is?

# %% [markdown]
# ## What dependence breaks
#
# Suppose that the components are **right**: each is a true likelihood for its own part of the data. Then its score $s_{ik}$ has mean zero. Means add, whatever the dependence. So the **unit's score**, $u_i = \sum_k w_{ik} s_{ik}$, has mean zero too. If the components determine $\theta$, then with many units the peak of $c\ell$ settles on the truth.
#
# Variances do not simply add, so the two sides of the second identity need separate names. With several parameters a score is a column of slopes, $\top$ turns a column into a row, $\nabla^2$ is the matrix of second derivatives, and both sides are $p \times p$ matrices:
#
# $$J = \mathrm E\,(u_i u_i^\top), \qquad\qquad H = \mathrm E\Big(-\sum_k w_{ik} \nabla^2 \ell_{ik}\Big).$$
#
# > $J$, the **variability**, is how much a unit's pull varies. $H$, the **sensitivity**, is a unit's curvature.
#
# Take units of $m$ normal outcomes with mean $\mu$, variance 1 and correlation $\rho$ between any two: think of $m$ readings on one patient. Make each outcome a component. Then $u_i = \sum_k (y_{ik} - \mu)$, and $H = m$.
#
# **Predict.** The panel opens with five independent outcomes, for which $J = H = 5$. As $\rho$ rises towards 1, will $J$ rise, fall or stay as it is? Decide, then move the slider.

# %% slide="The scores of correlated outcomes"
@panel("Left: the scores of 3,000 units, against the spread that the curvature predicts. Right: the curvature H beside the variance J of those scores.",
       columns=2,
       rho=slider("correlation ρ", np.arange(10) / 10, start=0),
       m=slider("outcomes per unit m", [2, 3, 5, 10], start=5))
def show_identity(axes, rho, m):
    Y = composite.simulate_pairwise_normal(3000, m, correlation=rho, seed=1)
    u = Y.sum(axis=1)
    J = np.mean(u**2)
    draw.scores(axes[0], u, curvature=m, label="score of a unit", reach=3 * m)
    axes[1].bar([0, 1], [m, J], 0.6, color=[ORANGE, BLUE])
    axes[1].set_xticks([0, 1], ["sensitivity H", "variability J"])
    axes[1].set(ylabel="value per unit", ylim=(0, 1.1 * max(J, 2 * m)))
    return f"H = {m}. J = {J:.1f} in this sample."

# %% [markdown] tags=["slide-only"]
# Left: the scores of 3,000 simulated patients. Right: the curvature $H$, and the scores' variance $J$.
#
# . . .
#
# **$J$ rises**, to $m\,(1 + (m-1)\rho)$, while $H$ stays at $m$. Correlated outcomes pull the same way.

# %% [markdown] tags=["reveal"]
# It rises. The curvature counts $m$ outcomes whatever they are, but correlated outcomes pull the same way. The variance of their sum has $m$ variances and $m(m-1)$ covariances in it, so $J = m\,(1 + (m-1)\rho)$. At $\rho = 0$ the composite likelihood is the full one, and $J = H$. Near $\rho = 1$ we have counted one reading $m$ times.

# %% [markdown] slide="Question 1 · Three patients" tags=["slide-only"]
# Three patients each give two readings: (3, 4), (5, 6) and (6, 6). A reading's score is the reading less the estimated mean, 5.
#
# Estimate the variability $J$: the average, over patients, of the square of a patient's score.
#
# . . .
#
# **Answer: 4.67.** Add before squaring: the patients' scores are $-3$, 1 and 2, with mean square $14/3$, against a curvature of $H = 2$.

# %% [markdown]
# ### Question 1 · Three patients
#
# With real data we estimate $J$ by averaging $u_i^2$ over the units, with the estimate in place of the true $\mu$. Three patients each give two readings: (3, 4), (5, 6) and (6, 6). The estimate of $\mu$ is their mean, 5. Estimate $J$ on paper, to two decimal places.
#
# <details><summary>Hint</summary>
#
# There are six component scores, but how many unit scores?
#
# </details>

# %%
### BEGIN SOLUTION
three_patients = ((-2 - 1) ** 2 + (0 + 1) ** 2 + (1 + 1) ** 2) / 3
### END SOLUTION

# %%
check("08-three-patients", three_patients)

# %% [markdown] tags=["worked"]
# **Why.** The readings' scores are $(-2, -1)$, $(0, 1)$ and $(1, 1)$, so the units' scores are $-3$, 1 and 2. Their mean square is $14/3 = 4.67$, against $H = 2$. The first patient is low twice and the third high twice. Adding before squaring is what notices that.

# %% [markdown] slide="Exercise 1 · Estimate the variability" tags=["slide-only"]
# You are given the score of every component of $n$ units. Each score has an entry for each of $p$ parameters, and all weights are 1.
#
# Write a function that estimates the $p \times p$ matrix $J = \mathrm E\,(u_i u_i^\top)$, where $u_i$ is the score of unit $i$.
#
# **Test case.** With one parameter, two units with component scores (1, 2) and (−1, −2) give $J = 9$.

# %% [markdown]
# ### Exercise 1 · The variability
#
# Write `variability(scores)`, which estimates $J$ as the average of $u_i u_i^\top$ over the $n$ units. That **outer product** is the $p \times p$ matrix of each entry of $u_i$ times each other entry, itself included. With `K` components to a unit, `scores` has shape `(n, K, p)`: `scores[i, k]` is the score of component `k` of unit `i`. All the weights are 1.
#
# Two units with one parameter, `np.array([[[1], [2]], [[-1], [-2]]])`, should give `[[9]]`.
#
# <details><summary>Hint 1</summary>
#
# Which comes first, adding or multiplying? Which axis holds the things that are added?
#
# </details>
#
# <details><summary>Hint 2</summary>
#
# Reduce the array to one score vector for each unit. Form each vector's outer product with itself, and average those matrices.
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

# %%
if passes("08-variability", variability):
    readings = composite.simulate_pairwise_normal(3000, 5, correlation=0.5, seed=3)
    your_J = np.ravel(variability((readings - readings.mean())[:, :, None]))[0]
    with figure("Your estimate of J from 3,000 units of five outcomes. It finds the theoretical line without being told the correlation.") as ax:
        draw.variability(ax, 5, rho=0.5, measured=your_J)

# %% [markdown] slide="The estimate's variance is a sandwich" tags=["slide-only"]
# At the true $\theta$, the composite log likelihood's slope is the sum of $n$ units' scores $u_i$. With curvature $H$ per unit, it falls to zero at the estimate $\hat\theta$:
#
# $$\hat\theta - \theta \approx (nH)^{-1} \sum_i u_i$$
#
# . . .
#
# Each score has variance $J$, so their sum has variance $nJ$:
#
# $$\operatorname{Var}\hat\theta \approx H^{-1} J H^{-1} / n$$
#
# . . .
#
# > Ordinary software supposes that $J = H$, and reports the **naive** variance $H^{-1}/n$.

# %% [markdown] slide="Predict: how often is the naive interval right?" tags=["slide-only"]
# An interval of ±1.96 standard errors should **cover** the truth in 95% of studies.
#
# We estimate a mean from 100 units of five outcomes. With correlation $\rho = 0.5$, the variability $J$ is three times the curvature $H$.
#
# > Will the naive interval cover 90% of the time, 75% or 50%? Will more units help?

# %% [markdown]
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
# **Predict.** The panel opens with independent outcomes, where both intervals cover about 95% of the time. At $\rho = 0.5$, $J$ is three times $H$. Will the naive interval then cover 90% of the time, 75% or 50%? Will more units help? Decide, then move the sliders.

# %% slide="Naive and sandwich intervals, side by side"
@panel("The first 40 of 1,000 simulated studies, each with five outcomes per unit. Intervals that miss the true mean are marked with a cross.",
       columns=2,
       rho=slider("correlation ρ", np.arange(10) / 10, start=0),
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

# %% [markdown] tags=["slide-only"]
# The first 40 of 1,000 simulated studies. A cross marks an interval that misses the true mean, 0.
#
# . . .
#
# **The naive interval covers about 75%** at $\rho = 0.5$, and more units do not help.

# %% [markdown] tags=["reveal"]
# About 75%: the naive interval is too short by a factor of $\sqrt3$. More units do not help, since the interval and the error shrink together. With 100 units the sandwich stays near 95% at every correlation. With only five or ten it falls short too, which we mend below.

# %% [markdown] slide="Question 2 · A slip of the hand" tags=["slide-only"]
# We estimate a mean from patients' readings. By mistake, each reading is entered twice under its own patient. What happens to the naive and the sandwich standard errors?
#
# - **a.** Both shrink by a factor of $\sqrt2$.
# - **b.** Neither changes.
# - **c.** The naive one shrinks; the sandwich is unchanged.
# - **d.** The naive one shrinks; the sandwich grows.
#
# . . .
#
# **Answer: c.** The curvature $H$ doubles and the variability $J$ quadruples, so $H^{-1}$ halves but $H^{-1} J H^{-1}$ stays put.

# %% [markdown]
# ### Question 2 · A slip of the hand
#
# By mistake, every reading is entered twice under its own patient. The estimate does not move. What happens to the two standard errors?
#
# - **a.** Both shrink by a factor of $\sqrt2$.
# - **b.** Neither changes, as there are no new patients.
# - **c.** The naive one shrinks, and the sandwich is unchanged.
# - **d.** The naive one shrinks, and the sandwich grows to make up for it.
#
# <details><summary>Hint</summary>
#
# What happens to each $u_i$? Follow that through to $J$, and do the same for $H$.
#
# </details>

# %%
### BEGIN SOLUTION
entered_twice = "c"
### END SOLUTION

# %%
check("08-entered-twice", entered_twice)

# %% [markdown] tags=["worked"]
# **Why.** Every unit's score and curvature double. So $H$ doubles, $J$ quadruples, and $H^{-1} J H^{-1}$ stays put, as it should. The naive variance halves, as if we had twice the data. Had the copies been entered as new patients, the sandwich would have been fooled too: it trusts us to say which units are independent.

# %% [markdown] slide="Exercise 2 · Sandwich standard errors" tags=["slide-only"]
# You are given the curvature $H$ and the variability $J$, both $p \times p$ matrices, and the number of units $n$.
#
# Write a function that returns the sandwich standard error of each of the $p$ parameters.
#
# **Test case.** With one parameter, $H = 2$, $J = 16$ and $n = 100$ give 0.2.

# %% [markdown]
# ### Exercise 2 · Sandwich standard errors
#
# Write `sandwich_se(H, J, n)`, which returns the $p$ standard errors as a one-dimensional array.
#
# With `H = np.array([[2.0]])`, `J = np.array([[16.0]])` and $n = 100$, it should give `[0.2]`.
#
# <details><summary>Hint 1</summary>
#
# Work the small case with plain numbers. Which steps change when they become matrices?
#
# </details>
#
# <details><summary>Hint 2</summary>
#
# Build the covariance matrix with an inverse and matrix products. Each parameter's variance lies on its diagonal.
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
# **Why this works.** $H^{-1}$ turns a pull into a displacement of the estimate, and a variance needs it twice. Take the diagonal last: the entries off it matter while the matrices are being multiplied.

# %%
if passes("08-sandwich", sandwich_se):
    many = composite.simulate_pairwise_normal(2000 * 100, 5, correlation=0.5, seed=4).reshape(2000, 100, 5)
    print(f"your error for 100 units, H = 5, J = 15: {np.ravel(sandwich_se(np.array([[5.0]]), np.array([[15.0]]), 100))[0]:.3f}")
    print(f"the spread of 2,000 such estimates:      {many.mean(axis=(1, 2)).std():.3f}")
    print(f"the naive error:                         {1 / np.sqrt(500):.3f}")

# %% [markdown] slide="Richer components need the sandwich too" tags=["slide-only"]
# The **pairwise** likelihood makes a component of every pair of outcomes. We simulate 1,000 studies of 100 units, each of five outcomes with correlation 0.5.
#
# | 95% interval for the mean | Covers the truth | Monte Carlo error |
# |---|---|---|
# | Naive | 48.6% | 1.6 points |
# | Sandwich | 93.4% | 0.8 points |
#
# Each outcome sits in four pairs, so the naive error counts it four times.

# %% [markdown]
# Would richer components make the repair unnecessary? The **pairwise** likelihood uses the joint density of every pair of outcomes, so it estimates $\rho$ as well. We try it with `course.study`, which repeats an experiment and gives each average a Monte Carlo standard error, `mcse`: its uncertainty from having only so many repeats.

# %%
def one_study(rng):
    Y = composite.simulate_pairwise_normal(100, 5, correlation=0.5, seed=rng)
    fit = composite.pairwise_normal(Y)
    miss = abs(fit.coef[0])  # the true mean is 0
    return {"naive covers": miss < 1.96 * fit.naive_se[0],
            "sandwich covers": miss < 1.96 * fit.se[0]}


course.study(one_study, replicates=1000, seed=1).summary()[["mean", "mcse"]].round(3)

# %% [markdown]
# The naive interval now covers only about half the time, because each outcome sits in four pairs and is counted four times. The same sandwich formula brings the coverage back to nearly 95%. The two rates have Monte Carlo errors of 1.6 and 0.8 percentage points.

# %% [markdown] slide="With few units, widen the interval" tags=["slide-only"]
# From a few units, the sandwich error is too small and too noisy.
#
# > With $n$ units of equal size, multiply it by $n/(n-1)$, and replace 1.96 by the 97.5% point of Student's $t$ on $n - 1$ degrees of freedom.
#
# . . .
#
# | Six patients, 4,000 simulated studies | Half-width, in errors | Covers the truth |
# |---|---|---|
# | Plain interval | 1.96 | 87% |
# | Widened interval | 2.57 × 6/5 = 3.08 | 96% |

# %% [markdown]
# ### Few units
#
# The sandwich learns $J$ from the units, and with few of them it has two faults. It is too small, because the estimate has moved towards the very units whose pulls we measure. And it is noisy, which the number 1.96 does not allow for. For a normal mean, the familiar $t$ interval mends both exactly, with a factor of $\sqrt{n/(n-1)}$ on the error. The rule below is a little more cautious. It measures each unit's pull from the estimate made without that unit.
#
# > With $n$ units of equal size, multiply the error by $n/(n-1)$, and replace 1.96 by the 97.5% point of Student's $t$ distribution on $n - 1$ degrees of freedom.
#
# For six patients that point is 2.57, so the interval reaches $2.57 \times 6/5 = 3.08$ errors to each side.

# %%
six = composite.simulate_pairwise_normal(4000 * 6, 5, correlation=0.5, seed=5).reshape(4000, 6, 5)
patient_means = six.mean(axis=2)
misses = abs(patient_means.mean(axis=1))
plain_se = patient_means.std(axis=1) / np.sqrt(6)  # the sandwich, simplified for a mean
for label, reach in [("plain", 1.96), ("small-sample", 6 / 5 * stats.t.ppf(0.975, 5))]:
    print(f"{label} interval, ±{reach:.2f} errors: covers in {np.mean(misses < reach * plain_se):.0%} of 4,000 studies")

# %% [markdown]
# The library's summaries use this **small-sample interval**, in a form that also allows for units of unequal **leverage**, or influence on the estimate. That lowers the degrees of freedom, by a different amount for each parameter. Their `se` column is still the plain sandwich, so their intervals are wider than 1.96 of those errors. With many similar units the difference vanishes.

# %% [markdown] slide="An honest error need not be a small one" tags=["slide-only"]
# With $n$ units, the full likelihood's estimate has variance $F^{-1}/n$, where the **Fisher information** $F$ is its mean curvature per unit.
#
# . . .
#
# Write the sandwich as $G^{-1}/n$. From the curvature $H$ and the variability $J$ we get the **Godambe information**,
#
# $$G = H J^{-1} H.$$
#
# . . .
#
# > $G$ never exceeds $F$. With one parameter, $G/F$ is the **efficiency**: at 50%, we need twice as many units.

# %% [markdown] slide="Predict: can using more data do harm?" tags=["slide-only"]
# We want a mean. Nine patients in ten give one reading. The tenth gives $m = 20$ readings, with correlation $\rho$.
#
# The **independence likelihood** makes each reading a component. Its information per patient is $G$; the full likelihood's is $F$.
#
# A crude rival keeps only first readings. Its information is 1.
#
# > Can correlation make $G$ *less* than the rival's 1?

# %% [markdown]
# ## What the short cut costs
#
# An honest error need not be a small one. For a full likelihood the variance of the estimate is $F^{-1}/n$, where $F$ is the information of Bartlett's identity, named after Fisher. Write the sandwich in the same way, as $G^{-1}/n$:
#
# $$G = H J^{-1} H.$$
#
# > $G$ is the **Godambe information**. It never exceeds $F$. With one parameter, $G/F$ is the **efficiency**: at 50%, the composite likelihood needs twice as many units for the same precision.
#
# Suppose that nine patients in ten give one reading, and the tenth gives $m$. We average $H$ and $J$ over the two kinds. The mean of $m$ readings has variance $(1 + (m-1)\rho)/m$, and one over that is what such a patient brings to $F$. A crude rival keeps only each patient's first reading, which has information 1.
#
# **Predict.** The panel opens with independent readings, where the composite likelihood is the full one. With $m = 20$, can correlation make it *worse* than throwing the later readings away? Decide, then move the slider.

# %% slide="Three ways to use the readings"
@panel("The information about the mean, per patient, when one patient in ten gives m readings and the others give one.",
       rho=slider("correlation ρ", np.arange(10) / 10, start=0),
       m=slider("readings of the tenth patient m", [1, 2, 5, 10, 20], start=20))
def show_efficiency(ax, rho, m):
    sizes, shares = np.array([1, m]), np.array([0.9, 0.1])
    inflation = 1 + (sizes - 1) * rho
    H, J, F = shares @ sizes, shares @ (sizes * inflation), shares @ (sizes / inflation)
    G = H**2 / J
    ax.barh(range(3), [F, G, 1], 0.6, color=[ORANGE, BLUE, GREY])
    ax.set_yticks(range(3), ["full likelihood, F", "independence likelihood, G", "first readings only"])
    ax.set(xlabel="information per patient", xlim=(0, 3), ylim=(2.6, -0.6))
    return f"F = {F:.2f} and G = {G:.2f}, so the efficiency is {G / F:.0%}."

# %% [markdown] tags=["slide-only"]
# A longer bar means a more precise estimate of the mean.
#
# . . .
#
# **More data can do harm:** at $\rho = 0.5$, $G$ is 0.38. The tenth patient gets 20 votes, for readings worth fewer than two independent ones.

# %% [markdown] tags=["reveal"]
# It can, and easily. At $\rho = 0.5$, $G$ is 0.38 against the rival's 1, and the efficiency is 35%. The independence likelihood gives the tenth patient 20 votes, when her readings are worth fewer than two independent ones. A few patients then decide the estimate.

# %% [markdown]
# Whatever precision is lost, the sandwich reports the loss faithfully but cannot undo it. Only better weights or richer components can. When all units are alike and all their readings equally correlated, as in our earlier panels, both likelihoods give the plain mean and nothing is lost.

# %% [markdown] slide="Is infertility more common after a miscarriage?" tags=["slide-only"]
# A study of 1976 took 83 infertile women, the **cases**.
#
# Each was matched with two **controls** (one case had only one) of the same age, schooling and number of births. A matched set is a **stratum**, and the strata are our units.
#
# Each woman has two **covariates**: her numbers of earlier miscarriages and of abortions, counted as 0, 1, or 2 for two or more.

# %% [markdown] slide="Logistic regression needs 83 intercepts" tags=["slide-only"]
# A woman in stratum $i$, with covariates $x$, is a case with probability $P$. Let her log **odds** be linear:
#
# $$\log\frac{P}{1-P} = \alpha_i + \beta^\top x$$
#
# Raising covariate $j$ by one multiplies the odds by $e^{\beta_j}$, the **odds ratio**.
#
# . . .
#
# > Each intercept $\alpha_i$ rests on three women. Estimating them all would bias $\beta$, however many strata we had.

# %% [markdown]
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

# %% [markdown] slide="Within a pair, the intercept cancels" tags=["slide-only"]
# Take two women of one stratum, exactly one a case. Which? The chances are in the ratio of their odds, $e^{\alpha_i + \beta^\top x}$.
#
# . . .
#
# With $z = x_\text{case} - x_\text{control}$, what we saw has probability
#
# $$\frac{e^{\beta^\top x_\text{case}}}{e^{\beta^\top x_\text{case}} + e^{\beta^\top x_\text{control}}} = \frac1{1 + e^{-\beta^\top z}}.$$
#
# . . .
#
# > Make every case-control pair a component. Weight it by one over its stratum's size, so that large strata do not dominate.

# %% [markdown]
# So ask a smaller question. Here are two women from one stratum, and exactly one is a case: which? The chances of the two possibilities are in the ratio of the women's odds, from which $e^{\alpha_i}$ cancels. The probability of what was in fact seen is
#
# $$\frac{e^{\beta^\top x_\text{case}}}{e^{\beta^\top x_\text{case}} + e^{\beta^\top x_\text{control}}} = \operatorname{expit}(\beta^\top z), \qquad z = x_\text{case} - x_\text{control}.$$
#
# > Make every case-control pair a component, with weight one over its stratum's size.
#
# Two pairs that share a case are dependent, so this is a composite likelihood. It is due to Liang. The weight keeps a large stratum, with its many overlapping pairs, from outvoting the rest.

# %% [markdown] slide="Question 3 · What about age?" tags=["slide-only"]
# Cases and controls were matched on age. A colleague adds age to the covariates. What do the pairs say about its coefficient?
#
# - **a.** Nothing: every value fits equally well.
# - **b.** That it is zero.
# - **c.** They estimate it very precisely.
# - **d.** They estimate it by comparing old strata with young.
#
# . . .
#
# **Answer: a.** The difference in age is zero in every pair, so its effect cancels along with the intercepts.

# %% [markdown]
# ### Question 3 · What about age?
#
# A colleague adds each woman's age to the covariates. What will the pairs say about its coefficient?
#
# - **a.** Nothing: every value of it fits the pairs equally well.
# - **b.** That it is zero, since cases and controls are equally old.
# - **c.** They will estimate it very precisely, since matching removes noise.
# - **d.** They will estimate it by comparing older strata with younger ones.
#
# <details><summary>Hint</summary>
#
# Write down the entry of $z$ for age, in any pair.
#
# </details>

# %%
### BEGIN SOLUTION
about_age = "a"
### END SOLUTION

# %%
check("08-age", about_age)

# %% [markdown] tags=["worked"]
# **Why.** The women of a stratum are equally old, so age's entry of $z$ is always zero and its coefficient never enters the likelihood. Age may matter greatly, but its effect has cancelled along with the intercepts. Its curvature is zero, $H$ has no inverse, and the library refuses the fit.

# %% [markdown] slide="Exercise 3 · One stratum's log likelihood" tags=["slide-only"]
# A case-control pair whose covariates differ by $z$ has probability $1/(1 + e^{-\beta^\top z})$. Its weight is one over the stratum's size.
#
# Write a function that returns one stratum's composite log likelihood, given $\beta$ and everyone's covariates.
#
# **Test case.** With $\beta = 1$, a case at $x = 1$ and controls at 0 and 1, it is about −0.3355.

# %% [markdown]
# ### Exercise 3 · One stratum's log likelihood
#
# Write `stratum_log_likelihood(beta, cases, controls)`: the sum of $\log\operatorname{expit}(\beta^\top z)$ over every case-control pair, divided by the number of people in the stratum. `cases` and `controls` have one row of covariates per person.
#
# With `beta = np.array([1.0])`, one case `[[1]]` and two controls `[[0], [1]]`, as arrays, it should give about −0.3355.
#
# <details><summary>Hint 1</summary>
#
# In the small case, how many pairs are there, and how many people? What is each pair's $z$?
#
# </details>
#
# <details><summary>Hint 2</summary>
#
# Visit every case with every control, and keep a running total. $\log\operatorname{expit}(t) = -\log(1 + e^{-t})$, and `np.logaddexp(a, b)` finds $\log(e^a + e^b)$ without overflow.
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
# **Why this works.** Only differences enter, so anything shared by a stratum drops out. The weight stops a large stratum, whose pairs grow as the square of its size, from drowning the rest.

# %% [markdown] slide="Newton's method climbs to the estimate" tags=["slide-only"]
# Start at $\beta = 0$. A case's covariates less a control's are $z$. Repeat:
#
# 1. For each pair find $q = 1/(1 + e^{\beta^\top z})$, the chance of the opposite of what was seen.
# 2. Its score is $qz$, and its curvature is $q(1-q)\,zz^\top$.
# 3. Add the scores, and the curvatures, with their weights, within strata. Average over strata, to get the mean score $\bar u$ and curvature $H$.
# 4. Add $H^{-1} \bar u$ to $\beta$.

# %% [markdown]
# Write $q = \operatorname{expit}(-\beta^\top z)$ for the probability of the opposite of what was seen. Differentiating $\log\operatorname{expit}(\beta^\top z)$ gives a pair's score and curvature:
#
# $$s = q\,z, \qquad\qquad -\nabla^2\ell = q(1-q)\, z z^\top.$$
#
# A surprising pair, with $q$ near 1, pulls hardest. **Newton's method** finds the peak by stepping again and again to where the slope would vanish if the curvature stayed as it is: each step adds $H^{-1}$ times the average of the $u_i$. Our covariates count earlier miscarriages (`spontaneous`) and abortions (`induced`), as 0, 1, or 2 for two or more.

# %%
infert = data.load("infert")
X = infert[["spontaneous", "induced"]]
pairs = infert.query("case == 1").merge(infert.query("case == 0"), on="stratum")
z = np.column_stack([pairs[f"{x}_x"] - pairs[f"{x}_y"] for x in X])  # case − control
stratum, n = pairs["stratum"].to_numpy() - 1, 83
w = 1 / np.bincount(infert["stratum"] - 1)[stratum]

beta, climb = np.zeros(2), []
for _ in range(8):
    climb.append(beta)
    q = 1 / (1 + np.exp(z @ beta))
    u = np.column_stack([np.bincount(stratum, w * q * zj) for zj in z.T])  # a row per stratum
    H = (z.T * w * q * (1 - q)) @ z / n
    beta = beta + np.linalg.solve(H, u.mean(axis=0))
cov = np.linalg.inv(H) @ (u.T @ u / n) @ np.linalg.inv(H) / n
print("estimate:", beta.round(3), " standard errors:", np.sqrt(np.diag(cov)).round(3))

# %% [markdown]
# Press **Step** to watch the climb. The surface is most curved at the start, so the first step stops short. Near the peak it is almost a quadratic, for which one step would be exact.

# %% slide="A few steps reach the peak"
def height(beta):
    return -np.logaddexp(0, -beta @ z.T) @ w


grid = np.stack(np.meshgrid(np.linspace(-0.3, 3, 40), np.linspace(-0.3, 2.5, 40)), axis=-1)
surface = height(grid)


@panel("Contours of the composite log likelihood of the infertility study, with Newton's steps from zero.",
       step=stepper("step", range(6)))
def show_climb(ax, step):
    drops = np.array([16, 8, 4, 2, 1, 0.4, 0.1])
    ax.contour(grid[..., 0], grid[..., 1], surface, surface.max() - drops, colors=GREY, linewidths=0.8, linestyles="solid")
    ax.plot(*np.transpose(climb[:step + 1]), "o-", color=BLUE)
    ax.plot(*climb[step], "o", color=INK)
    ax.set(xlabel="log odds ratio for a miscarriage", ylabel="log odds ratio for an abortion")
    return f"Step {step}: β = ({climb[step][0]:.3f}, {climb[step][1]:.3f}), height {height(climb[step]):.3f}."

# %% [markdown] tags=["slide-only"]
# Contours of the infertility study's composite log likelihood, with Newton's steps from $\beta = 0$. The first step stops short, because the surface is most curved at the start.

# %%
if passes("08-stratum", stratum_log_likelihood):
    sets = [(X.to_numpy(float)[rows], infert["case"].to_numpy()[rows] == 1) for rows in infert.groupby("stratum").indices.values()]
    for step in (0, 1, 2, 5):
        yours = sum(stratum_log_likelihood(climb[step], x[ill], x[~ill]) for x, ill in sets)
        print(f"step {step}: your function, summed over the strata, gives {np.ravel(yours)[0]:.3f}")

# %%
matched = composite.case_control(infert["case"], X, infert["stratum"])
print("odds ratios:", np.exp(matched.coef).round(1))
print("naive standard errors:", matched.naive_se.round(2))
matched

# %% [markdown] slide="A miscarriage multiplies the odds by about 6" tags=["slide-only"]
# | Odds of infertility | Odds ratio | Its log, $\beta$ | Sandwich error of $\beta$ | Naive error |
# |---|---|---|---|---|
# | Each miscarriage | 6.2 | 1.83 | 0.41 | 0.50 |
# | Each abortion | 3.9 | 1.36 | 0.40 | 0.52 |
#
# The first odds ratio's 95% interval runs from 2.7 to 14. These are associations in one small study, not proof of cause.
#
# . . .
#
# > Here the naive errors are too *large*: weights of a third shrink the score's variance more than the curvature.

# %% [markdown]
# The library's estimates and errors are ours. Each miscarriage multiplies the odds of infertility by about 6, and each abortion by about 4. The intervals are wide: the first runs from $e^{0.99} = 2.7$ to $e^{2.67} = 14$. These are associations in one small, old study, not proof of cause. Notice that the naive errors are too *large* here: weights of a third shrink $J$ more than $H$. The naive formula can err in either direction.

# %% [markdown] slide="With one case, the whole stratum is as easy" tags=["slide-only"]
# Ask which of *all* a stratum's women is the case. With covariates $x_j$ and log odds ratios $\beta$, what we saw has probability
#
# $$e^{\beta^\top x_\text{case}} \Big/ \sum_{\text{women } j} e^{\beta^\top x_j}.$$
#
# This true likelihood is **conditional logistic regression**, the standard analysis. It gives a miscarriage an odds ratio of 7.3, against the pairs' 6.2.
#
# . . .
#
# > Pairs earn their place when strata have many cases, or dependent members.

# %% [markdown]
# ### Pairs, or the whole stratum?
#
# We could have asked a larger question. Here are *all* the women of a stratum, and exactly one is a case: which? The intercept cancels again, and the probability of what was seen is
#
# $$\frac{e^{\beta^\top x_\text{case}}}{\sum_{\text{women } j} e^{\beta^\top x_j}}.$$
#
# > This is **conditional logistic regression**, the standard analysis of a matched study. It has one component per stratum, so it is a true likelihood.
#
# `composite.custom` fits any components, given a function that returns their log probabilities with one row per unit.

# %%
def whole_strata(beta, z):
    # Dividing top and bottom by the case's term leaves 1 / (1 + a term for each control).
    return -np.log1p(np.bincount(stratum, np.exp(-z @ beta)))[:, None]


conditional = composite.custom(whole_strata, z, start=[0, 0])
for name, fit in [("pairs", matched), ("whole strata", conditional)]:
    print(f"{name:>12}: odds ratios {np.exp(fit.coef).round(1)}, sandwich errors of their logarithms {fit.se.round(2)}")

# %% [markdown]
# The standard analysis gives 7.3 and 4.1, within half a standard error of the pairs' answers on the log scale. With one case in each stratum it is just as easy, and is the one to report. Pairs earn their place when a stratum has many cases, so that the sum runs over every possible set of them, or when its members are dependent in ways that we would rather not model.

# %% [markdown] slide="Back to the examination: the huge sum cancels" tags=["slide-only"]
# In the Ising model, answers $y_k = \pm1$ have thresholds $\alpha_k$ and edges $\theta_{jk}$. Fix all answers but one, and only two patterns remain:
#
# $$p(y_k \mid \text{the rest}) = \frac1{1 + e^{-2 y_k t_k}}, \qquad t_k = \alpha_k + \sum_{j \ne k} \theta_{jk}\, y_j$$
#
# . . .
#
# > Each item is a logistic regression on the others. Their product is the **pseudo-likelihood**, and it needs no sum over $2^m$ patterns of $m$ items.

# %% [markdown]
# ## Back to the examination
#
# Make each item a component. Flipping $y_k$ changes the sign of every term in the Ising exponent that contains it, and nothing else. Comparing the two patterns gives
#
# $$p(y_k \mid \text{the other answers}) = \operatorname{expit}\Big(2 y_k \big(\alpha_k + \sum_{j \ne k} \theta_{jk}\, y_j\big)\Big).$$
#
# > Each item is a logistic regression on the others. The product over items is Besag's **pseudo-likelihood**, and $Z$ is nowhere in it.
#
# Our data are five items of the Law School Admission Test, for 1,000 candidates. Five items have only 32 patterns, so for once we can maximise the full likelihood too, and see what the short cut costs.

# %% slide="On five items, the short cut costs almost nothing"
lsat = data.load("lsat6")
network = composite.ising(lsat)
full, full_se = draw.full_likelihood(lsat)
print(f"largest gap between the two estimates: {abs(network.coef - full).max():.4f}")
print("error of edge Q2:Q3:", f"sandwich {network.se[9]:.3f},",
      f"full likelihood {full_se[9]:.3f}, naive {network.naive_se[9]:.3f}")

with figure("Left: the items, with the share who got each right; an edge is wider when it is stronger, and dashed when its interval includes zero. Right: the edges with 95% sandwich intervals. The full likelihood gives almost the same estimates.", columns=2, height=4.2) as (left, right):
    draw.network(left, network, lsat.mean())
    draw.edges(right, network, full)

# %% [markdown] tags=["slide-only"]
# 1,000 candidates on five items of the Law School Admission Test. Left: the share who got each item right; wide edges are strong, dashed ones may be zero. Right: the edges, with 95% sandwich intervals.

# %% [markdown]
# All ten edges are positive, as they would be if one ability helped with every item, though only five are clearly so. The strongest joins items 1 and 3: with the other answers fixed, getting one right moves its $y$ by 2, and so the other's log odds by $4\theta_{13}$. With $\hat\theta_{13} = 0.169$ that multiplies the odds by $e^{4 \times 0.169} \approx 2$.
#
# The short cut has cost next to nothing. The estimates are within 0.001 of the full likelihood's, and the sandwich recovers its standard errors. The naive error is too small by about $\sqrt2$, because each edge appears in two components that pull almost alike. As with the readings entered twice, that doubles $H$ and quadruples $J$. These edges are weak, and with strong ones more can be lost.

# %% [markdown] slide="Exercise 4 · The pseudo-likelihood" tags=["slide-only"]
# Given the rest, an answer $y_k = \pm1$ has probability $1/(1 + e^{-2 y_k t_k})$, where $t_k = \alpha_k + \sum_{j \ne k} \theta_{jk}\, y_j$.
#
# Write a function that returns the log pseudo-likelihood of all candidates' answers. It must cope with 60 items.
#
# **Test case.** Answers (1, −1), thresholds $\alpha = (0.5, 0)$ and an edge $\theta_{12} = 0.5$ give about −2.0064.

# %% [markdown]
# ### Exercise 4 · The pseudo-likelihood
#
# Write `pseudo_log_likelihood(Y, alpha, Theta)`: the sum, over all candidates and items, of the log probability of the answer given the others. `Y` has one row of ±1 per candidate. `Theta` is the symmetric matrix of edges, with zeros on its diagonal. Your function must cope with 60 items and many candidates, so add logarithms: a product of thousands of probabilities rounds to zero.
#
# One candidate with `Y = [[1, -1]]`, `alpha = [0.5, 0]` and `Theta = [[0, 0.5], [0.5, 0]]`, as arrays, should give about −2.0064.
#
# <details><summary>Hint 1</summary>
#
# Start with the inner bracket. In the small case it is 0 for the first item. What is it for the second?
#
# </details>
#
# <details><summary>Hint 2</summary>
#
# One matrix product gives the sums over the other items, for every candidate and item at once. Then use the answer that was actually given, and add logarithms as in Exercise 3.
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

# %% [markdown] slide="Sixty items take a second, not 37 years" tags=["slide-only"]
# We simulate 1,000 candidates on six topics of ten items. An edge of 0.4 joins each item to the next in its topic; the other edges are zero.
#
# Knowing nothing of the topics, we must find 60 thresholds and 1,770 edges.
#
# . . .
#
# | Method | Work | Time |
# |---|---|---|
# | Full likelihood | One evaluation, of $2^{60}$ terms | 37 years |
# | Pseudo-likelihood | The whole fit, by 200 steps uphill | About a second |

# %% [markdown]
# ### The paper of ordinary length
#
# Now for the model that would have taken 37 years. We invent an examination, so that we know the truth: six topics of ten items, in which each item is joined to the next in its topic by an edge of 0.4. The other edges are zero. To simulate 1,000 candidates, we redraw each answer from its conditional probability, again and again. That is the Gibbs sampler of lesson 02, and it needs no $Z$ either.
#
# The fit knows nothing of the topics. It has 60 thresholds and 1,770 edges to find, which makes $H$ costly, so we simply take small steps up the slope. Write $t$ for an item's inner bracket, $\alpha_k + \sum_j \theta_{jk} y_j$. Its probability is $e^{y_k t}/(e^t + e^{-t})$, whose logarithm has slope $y_k - \tanh t$ in $t$.
#
# > The score of a threshold is the **residual**: the answer less its conditional mean, $\tanh(\alpha_k + \sum_j \theta_{jk} y_j)$. The score of an edge is each item's residual times the other's answer, added.

# %%
exam_rng = np.random.default_rng(6)
true_edges = np.diag(np.where(np.arange(59) % 10 == 9, 0, 0.4), 1)
true_edges += true_edges.T
true_thresholds = exam_rng.uniform(-0.1, 0.3, 60)

exam = exam_rng.choice([-1.0, 1.0], (1000, 60))
for _ in range(30):
    for k in range(60):
        chance_right = 1 / (1 + np.exp(-2 * (true_thresholds[k] + exam @ true_edges[k])))
        exam[:, k] = np.where(exam_rng.random(1000) < chance_right, 1, -1)

# %%
thresholds, edges = np.zeros(60), np.zeros((60, 60))
for _ in range(200):
    residuals = exam - np.tanh(thresholds + exam @ edges)
    slope = (residuals.T @ exam + exam.T @ residuals) / 1000
    np.fill_diagonal(slope, 0)
    thresholds += 0.15 * residuals.mean(axis=0)
    edges += 0.15 * slope

upper = np.triu_indices(60, 1)
found, real = edges[upper], true_edges[upper] > 0
print(f"{real.sum()} real edges: mean {found[real].mean():.2f}, smallest {found[real].min():.2f}")
print(f"{np.sum(~real):,} absent edges: spread {found[~real].std():.2f}, largest in size {abs(found[~real]).max():.2f}")

# %% slide="The six topics reappear"
with figure("Left: the estimated edges between 60 items, blue if positive and red if negative. Six chains stand out beside the diagonal. Right: the estimates of the real and the absent edges do not overlap.", columns=2, height=4) as (left, right):
    left.imshow(edges, cmap="RdBu", vmin=-0.5, vmax=0.5)
    left.set(xlabel="item", ylabel="item")
    bins = np.linspace(-0.25, 0.65, 46)
    right.hist(found[~real], bins, color=GREY, label="truly 0")
    right.hist(found[real], bins, color=BLUE, label="truly 0.4")
    right.set(xlabel="estimated edge θ", ylabel="number of edges")
    right.legend(loc="upper right")

# %% [markdown] tags=["slide-only"]
# Left: the estimated edges, blue if positive and red if negative; the topics are the six short chains along the diagonal. Right: the real edges stand clear of the absent ones, though a little too large. That bias fades with more candidates.

# %%
if passes("08-pseudo-likelihood", pseudo_log_likelihood):
    print("Your log pseudo-likelihood, per answer:")
    for label, at in [("tossing coins", (0 * thresholds, 0 * edges)), ("the truth", (true_thresholds, true_edges)), ("the estimate", (thresholds, edges))]:
        print(f"{label:>14}: {np.ravel(pseudo_log_likelihood(exam, *at))[0] / exam.size:.3f}")

# %% [markdown]
# The fit takes a second or so, and every real edge stands clear of the absent ones. They come out a little too large, because each item's regression has 60 coefficients and fits some noise. That bias fades with more candidates. Nor should we trust a sandwich here, with more parameters than units: everything in this lesson that promised 95% assumed many units for each parameter.

# %% [markdown] slide="What to remember" tags=["slide-only"]
# - A composite likelihood adds up easy pieces of a model, as though they were independent.
# - If the pieces are right and determine the parameters, the estimate is sound.
# - The score's variance $J$ is not the curvature $H$. Use the sandwich, $H^{-1} J H^{-1}/n$, with $n$ independent units.
# - Poor weights can waste most of the precision.
# - Pairs remove a stratum's intercept; conditioning removes the Ising model's sum.
#
# Next lesson: are the pieces right?

# %% [markdown]
# ## Recap
#
# - A composite likelihood adds the log densities of pieces of a model, as though they were independent.
# - Each piece's score has mean zero, so the estimate is sound if the pieces are right and determine $\theta$.
# - The second Bartlett identity fails: $J \ne H$. Use the sandwich, $H^{-1} J H^{-1}/n$, which needs independent units, and a wider interval if they are few.
# - The Godambe information, $H J^{-1} H$, says how much precision is left. Poor weights can waste most of it.
# - Case-control pairs remove the strata's intercepts. Conditional probabilities remove the Ising model's $Z$.
#
# Everything rested on the pieces being right, and no sandwich can mend an estimate of the wrong model. [Lesson 09](09_specification_tests.ipynb) tests the pieces, for the infertility study and the five items too. First try the [problem set](problems/08_composite_likelihood.ipynb), which ends with Seattle's rain.

# %% [markdown] slide="Optional: Mantel-Haenszel is a special case" tags=["slide-only"]
# A matched study has one yes-or-no covariate, *exposed*. Stratum $i$, of size $h_i$, is a table of counts:
#
# | | Exposed | Not exposed |
# |---|---|---|
# | Cases | $a_i$ | $b_i$ |
# | Controls | $c_i$ | $d_i$ |
#
# The pairs' composite likelihood peaks at the **Mantel-Haenszel odds ratio** of 1959:
#
# $$\Big(\sum_i a_i d_i / h_i\Big) \Big/ \Big(\sum_i b_i c_i / h_i\Big)$$

# %% [markdown]
# ## Optional: the Mantel-Haenszel odds ratio
#
# Return to the infertility study, and keep a single yes-or-no covariate: has she ever miscarried? Call that being *exposed*. Stratum $i$, of size $h_i$, is now a table of four counts:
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

# %% slide="Optional: the formula finds the peak exactly"
ever = composite.case_control(infert["case"], X["spontaneous"] > 0, infert["stratum"])
z_ever = (pairs["spontaneous_x"] > 0).to_numpy(int) - (pairs["spontaneous_y"] > 0)
above, below = w[z_ever == 1].sum(), w[z_ever == -1].sum()
print(f"Mantel-Haenszel: {above:.2f} / {below:.2f} = {above / below:.4f}")
print(f"composite likelihood: {np.exp(ever.coef[0]):.4f}")

with figure("The composite log likelihood for ever having miscarried. Its peak is exactly at the Mantel-Haenszel odds ratio, 4.17.") as ax:
    draw.odds_ratio(ax, z_ever, w, formula=above / below)

# %% [markdown] tags=["slide-only"]
# The infertility study, where *exposed* means having ever miscarried. The pairs' composite log likelihood peaks at the Mantel-Haenszel odds ratio, 4.17.

# %% [markdown] slide="Exercise 5 · Mantel-Haenszel by counting (optional)" tags=["slide-only"]
# For each person you are given three things: case or control, exposed or not, and a stratum's label.
#
# Write a function that returns the Mantel-Haenszel odds ratio.
#
# **Test case.** These two strata give 1.5.
#
# - An exposed case, with an unexposed control.
# - An unexposed case, with one exposed and one unexposed control.

# %% [markdown]
# ### Exercise 5 · Mantel-Haenszel from the raw rows
#
# Write `mantel_haenszel(case, exposed, strata)`, which returns the odds ratio. Each argument is an array with one entry per person. `case` and `exposed` hold 0 or 1; `strata` holds whole-number labels, in no particular order. Do not call `composite.case_control`.
#
# With `case = [1, 0, 1, 0, 0]`, `exposed = [1, 0, 0, 1, 0]` and `strata = [7, 7, 2, 2, 2]`, as arrays, it should give 1.5.
#
# <details><summary>Hint 1</summary>
#
# Write out the small case's two tables. What does each add to the top, and to the bottom?
#
# </details>
#
# <details><summary>Hint 2</summary>
#
# Visit each distinct label once, count the four cells of its table, and keep two running totals. Divide once, at the end.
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

# %%
if passes("08-mantel-haenszel", mantel_haenszel):
    ill, miscarried = infert["case"].to_numpy(), (X["spontaneous"] > 0).to_numpy(int)
    for label, strata in [("with the matching", infert["stratum"].to_numpy()), ("as one table", 0 * ill)]:
        print(f"your odds ratio, {label}: {np.ravel(mantel_haenszel(ill, miscarried, strata))[0]:.2f}")

# %% [markdown]
# ## Optional: components of your own
#
# > `composite.custom` takes any number of components to a unit, one in each column.
#
# Here are 537 children, each checked for wheeze in four successive years, with one logistic component per visit. The built-in `composite.independence` fits the same model.

# %%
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
#
# **Sources.** Huang, Ning, Reid and Chen, *On specification tests for composite likelihood inference* (2020); Liang, *Extended Mantel-Haenszel estimating procedure for multivariate logistic regression models* (1987). Godambe's information is from *An optimum property of regular maximum likelihood estimation* (1960), and the pseudo-likelihood from Besag, *Statistical analysis of non-lattice data* (1975). For a survey, see Varin, Reid and Firth, *An overview of composite likelihood methods*. `data.describe` gives the credit for `infert`, `lsat6` and `ohio`.

# %% [markdown]
# ## Optional: inside the library
#
# `case_control`, `independence` and `ising` differ only in how they make $z$, since all their components are $\log\operatorname{expit}(\theta^\top z)$. So they share one climb, `_newton`, in `course/composite/_logistic.py`. To read it, run `from course.composite import _logistic`, and then `_logistic??`. Just above it, `_slopes` holds our formulas for the score and the curvature. The sandwich is in `fitted`, in `_fit.py`.
#
# The estimates are ours, but the library takes four precautions.
#
# - **It changes coordinates**, so that the covariates are uncorrelated and of one size. A year and its square would otherwise leave $H$ nearly without an inverse.
# - **It halves a step that overshoots**, and stops when the steps become tiny, not after eight.
# - **It explains a climb that never ends.** If some covariates predict the outcome perfectly, the peak is at infinity, and the error names them.
# - **It makes the pairs a block at a time.** A stratum of 2,000 cases and 2,000 controls has four million, which are never all in memory.
#
# Lesson 09's bootstrap and its `paper_replicate` repeat a small fit thousands of times, and then Python's own work between the array operations takes much of the time. So they first try the kernel `_quick_newton`, which is our undamped loop compiled by numba, and return to `_newton` at any hint of trouble.
