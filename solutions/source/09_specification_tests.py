# %% [markdown] slide="Specification tests"
# # 09 · Specification tests
#
# > **How would I know that a composite likelihood's components are wrong?**
#
# A composite likelihood assumes little, but not nothing. If its components are wrong, it still returns an estimate with a tidy standard error, and gives no sign of trouble. We want an alarm that rings without being told what the mistake might be. That is a **specification test**.
#
# This lesson follows [lesson 08](08_composite_likelihood.ipynb), and you need p-values and about ninety minutes, without the optional sections. By the end you will be able to
#
# - build a test of a composite likelihood's components, first for one parameter and then for several;
# - measure how often a test rings falsely and how often rightly, and mend it by simulation;
# - say what a rejection does and does not mean.

# %% [markdown] slide="A wrong model gives no sign of trouble" tags=["slide-only"]
# A composite likelihood adds up easy pieces of a model, its **components**. If they are wrong, it still returns an estimate with a tidy standard error.
#
# We want an alarm that rings without being told the mistake: a **specification test**. Today we shall
#
# - build one, for one parameter and then several;
# - measure its false and true alarms, and mend it by simulation;
# - say what a rejection means.

# %%
from functools import partial
from textwrap import fill

import numpy as np

import course
from course import composite, data
from course.exercises import check, passes
from course.notebook import BLUE, GREY, INK, ORANGE, figure, panel, slider, stepper
from course.notebook.figures import specification_tests as draw

# %% [markdown] slide="A first idea: compare variance with curvature" tags=["slide-only"]
# The data are $n$ independent **units**. Component $k$ of unit $i$ has weight $w_{ik}$ and log density $\ell_{ik}$, whose slope is its **score** $s_{ik}$.
#
# - $J$ is the variance of the unit's score, $u_i = \sum_k w_{ik} s_{ik}$.
# - $H$ is the mean of the unit's curvature, $-\sum_k w_{ik} \ell_{ik}''$.
#
# . . .
#
# > A full likelihood that is right has $J = H$. White's test of 1982 rings the alarm if their estimates differ.

# %% [markdown] slide="White's alarm rings for a right model" tags=["slide-only"]
# We simulate 200 patients, who count their headaches in each of four months. A patient's counts are dependent.
#
# Each count $y$ is a component, which rightly claims to be Poisson with mean $\mu$. With $\log\mu$ as the parameter, its score is $y - \mu$ and its curvature is $\mu$.
#
# . . .
#
# Yet a patient's total score has variance $J = 8.6$, against a total curvature of $H = 3.9$.
#
# > Dependence alone separates $J$ from $H$.

# %% [markdown]
# ## An identity to test
#
# Recall the notation, for now with a single parameter $\theta$. There are $n$ independent units. Component $k$ of unit $i$ has weight $w_{ik}$, log density $\ell_{ik}$ and **score** $s_{ik}$, the slope of $\ell_{ik}$. The unit's score is $u_i = \sum_k w_{ik} s_{ik}$. The variance of that score is $J$, and the unit's mean curvature is $H$.
#
# > For a full likelihood that is right, the second Bartlett identity says that $J = H$. So in 1982 Halbert White proposed to estimate both, and ring the alarm if they differ.
#
# Let us try that. In a simulated study, 200 patients count their headaches in each of four months. Each count is a component, which claims that it follows a **Poisson distribution** with mean $\mu$: the count $y$ has probability $e^{-\mu} \mu^y / y!$. With $\theta = \log\mu$, its log density is $y\theta - e^\theta$ plus a constant. So its score is $y - \mu$, and its curvature is $\mu$.
#
# Our simulator adds a count that a patient's months share to a count for each month. A sum of independent Poisson counts is Poisson, so the components are exactly right. Later we shall spoil them by giving each patient a rate of her own, with variance `spread`.

# %%
def headaches(n, spread, rng):
    """Four dependent counts with mean 1 for each of n patients."""
    rate = rng.gamma(1 / spread, spread, (n, 1)) if spread else np.ones((n, 1))
    return rng.poisson(rate / 2) + rng.poisson(rate / 2, (n, 4))


counts = headaches(200, spread=0, rng=np.random.default_rng(1))
print(f"J = {np.mean((counts - counts.mean()).sum(axis=1) ** 2):.1f} and H = {4 * counts.mean():.1f}")

# %% [markdown] slide="Square first, and add afterwards" tags=["slide-only"]
# A right component's squared score $s_{ik}^2$ has the same mean as its curvature. Write $\mathrm E$ for a mean, and $w_{ik}$ for the weights.
#
# $$\text{Add, then square:}\quad J = \mathrm E\Big(\sum_k w_{ik} s_{ik}\Big)^{2}$$
#
# . . .
#
# $$\text{Square, then add:}\quad I = \mathrm E \sum_k w_{ik}\, s_{ik}^2$$
#
# > $I$ is the **composite information**. If every component is right, $I$ equals the unit's mean curvature $H$.

# %% [markdown] slide="Predict: which of J, I and H will move?" tags=["slide-only"]
# A unit has five normal outcomes, and the parameter is their mean. Each outcome is a component, which claims that its standard deviation is 1.
#
# We can correlate the outcomes, or change their true standard deviation.
#
# > Which change moves $J$ (add the scores, then square)? Which moves $I$ (square, then add)? Which moves the curvature $H$?

# %% [markdown]
# $J$ is more than twice $H$, and nothing is wrong. As lesson 08 showed, dependence alone separates them. White's alarm would ring for nearly every composite likelihood.
#
# But each component, taken alone, is a true likelihood and obeys the identity: its mean squared score equals its mean curvature. So square the scores *first*, and add afterwards:
#
# $$J = \mathrm E\Big(\sum_k w_{ik} s_{ik}\Big)^{2}, \qquad I = \mathrm E \sum_k w_{ik}\, s_{ik}^2, \qquad H = \mathrm E \sum_k w_{ik}\, (-\ell_{ik}'').$$
#
# > $I$ is the **composite information** (not the identity matrix). If every component is right, $I = H$.
#
# This is the idea of Huang, Ning, Reid and Chen, whose paper we follow. Try it on lesson 08's units of five normal outcomes, whose mean is the parameter. Each outcome is a component, which claims that its standard deviation is 1.
#
# **Predict.** One slider correlates the outcomes. The other changes their true standard deviation. Which of $J$, $I$ and $H$ responds to which? Decide, then move the sliders.

# %% slide="J, I and H under two kinds of change"
@panel("The three quantities, estimated from 5,000 units of five normal outcomes.",
       rho=slider("correlation ρ", np.arange(10) / 10, start=0),
       sd=slider("true standard deviation", [0.5, 0.75, 1, 1.25, 1.5], start=1))
def show_identity(ax, rho, sd):
    Y = sd * composite.simulate_pairwise_normal(5000, 5, correlation=rho, seed=1)
    scores = Y - Y.mean()  # each has curvature 1
    J, I_c, H = np.mean(scores.sum(axis=1) ** 2), np.mean((scores**2).sum(axis=1)), 5
    draw.three_sizes(ax, J=J, information=I_c, H=H)
    return f"J / H = {J / H:.1f} and I / H = {I_c / H:.1f}."

# %% [markdown] tags=["slide-only"]
# Estimates from 5,000 simulated units of five outcomes.
#
# . . .
#
# **$H$ responds to neither, and $J$ to both.** $I$ ignores correlation, and differs from $H$ only when the components' claim is false.

# %% [markdown] tags=["reveal"]
# $H$ responds to neither, and $J$ to both, so $J$ cannot tell harmless dependence from a wrong model. $I$ has no products between components in it. It ignores the correlation, and differs from $H$ only when the components' claim is false.

# %% [markdown] slide="Question 1 · Three diaries" tags=["slide-only"]
# Three patients count headaches for two months: (0, 1), (2, 1) and (3, 5). The counts are Poisson, and their mean $\mu$ is estimated as 2. With $\log\mu$ as the parameter, a count $y$ has score $y - \mu$ and curvature $\mu$.
#
# Averaging over patients, estimate $I$ (square the scores, then add) and $H$ (add the curvatures). What is $I - H$?
#
# . . .
#
# **Answer: 1.33.** The squared scores add to 5, 1 and 10, so $I = 16/3$, and $H = 4$.

# %% [markdown]
# ### Question 1 · Three diaries
#
# Three patients count their headaches for two months: (0, 1), (2, 1) and (3, 5). The components are Poisson with weight 1, the parameter is still $\theta = \log\mu$, and the estimate of $\mu$ is the mean count, 2. Estimate $I$ and $H$ by averages over the patients, on paper. What is $I - H$, to two decimal places?
#
# <details><summary>Hint</summary>
#
# Write down the six scores. How much curvature does one patient supply?
#
# </details>

# %%
### BEGIN SOLUTION
diary_gap = ((4 + 1) + (0 + 1) + (1 + 9)) / 3 - 2 * 2
### END SOLUTION

# %%
check("09-three-diaries", diary_gap)

# %% [markdown] tags=["worked"]
# **Why.** The scores are $(-2, -1)$, $(0, -1)$ and $(1, 3)$. Their squares add to 5, 1 and 10, so $I = 16/3$. Each count has curvature 2, so $H = 4$, and the gap is 1.33. Here $I - H$ is just twice the counts' variance less twice their mean. A Poisson distribution's variance equals its mean, and that is what the identity tests. With $\mu$ itself as the parameter the score would be $y/\mu - 1$, and the estimates of $I$ and $H$ would both be divided by $\mu^2$: the gap's size depends on the parameter, but its sign does not.

# %% [markdown] slide="A unit moves the gap in two ways" tags=["slide-only"]
# Now let $I$ and $H$ be estimates. Is their gap $T = I - H$ more than chance? It averages $n$ units' **contributions** $e_i$: squared scores less curvatures, with weights.
#
# . . .
#
# **Directly:** unit $i$ adds $e_i/n$ to $T$.
#
# . . .
#
# **Through the estimate:** its score $u_i$ moves the parameter by $H^{-1} u_i/n$. That moves $T$ by $D$ times as much, where $D$ is the slope of $T$ in the parameter.
#
# . . .
#
# > The unit's whole **influence** is $\psi_i = e_i + D H^{-1} u_i$.

# %% [markdown] slide="Divide the gap by its standard error" tags=["slide-only"]
# 1. Estimate the gap $T = I - H$ from the $n$ units.
# 2. Find each unit's influence $\psi_i$, and the average $V$ of $\psi_i^2$.
# 3. Form $z = \sqrt n\; T / \sqrt V$. If the components are right, it is nearly a standard normal.
# 4. Ring the alarm when $\lvert z \rvert > 1.96$, which happens in about 5% of studies of a right model.
#
# . . .
#
# Could we skip the estimate's effect, and build $V$ from the direct contributions alone?

# %% [markdown]
# ## A test for one parameter
#
# Estimates of $I$ and $H$ never agree exactly, so we need to know how far apart chance would put them. Call the estimated gap $T$. It is an average of one **contribution** from each unit:
#
# $$T = \frac1n \sum_i e_i, \qquad e_i = \sum_k w_{ik}\, (s_{ik}^2 + \ell_{ik}'').$$
#
# It is tempting to give $T$ the usual standard error of an average. But every $e_i$ is computed at the estimate $\hat\theta$, which depends on all the units. So a unit moves $T$ in two ways. It adds $e_i/n$ directly. It also moves the estimate by $H^{-1} u_i / n$, as in lesson 08, and that moves $T$ by $D$ times as much, where $D$ is the slope of $T$ in $\theta$. Its whole **influence** is
#
# $$\psi_i = e_i + D H^{-1} u_i.$$
#
# > Let $V$ be the average of $\psi_i^2$. If the components are right, $z = \sqrt n\; T / \sqrt V$ is nearly a standard normal. Ring the alarm when $\lvert z \rvert > 1.96$.
#
# For the headaches, $e_i = \sum_k \big((y_{ik} - \mu)^2 - \mu\big)$. The sum of all the patients' squares is least at the estimate, so it has no slope there. So $D$ is the slope of $-4\mu = -4e^\theta$, which is $-H$, and $\psi_i = e_i - u_i$. That makes sense: a large count raises the variance, but it raises the mean that we compare with too. Does the second term matter?

# %% slide="The estimate's effect cannot be left out"
def pieces(Y):
    """e, u, D and H for Poisson components with a common mean."""
    mu, H = Y.mean(), Y.shape[1] * Y.mean()
    return ((Y - mu) ** 2 - mu).sum(axis=1), (Y - mu).sum(axis=1), -H, H


rng = np.random.default_rng(2)
right_studies = [pieces(headaches(200, spread=0, rng=rng)) for _ in range(2000)]
z_values = {
    "contributions alone": np.array([e.sum() / np.sqrt(e @ e) for e, *_ in right_studies]),
    "whole influences": np.array([e.sum() / np.sqrt((e - u) @ (e - u)) for e, u, *_ in right_studies]),
}

with figure("The statistic z in 2,000 studies whose components are right, against the standard normal density. With the contributions alone it is too narrow. With the whole influences it has the right width.", columns=2) as axes:
    grid = np.linspace(-4, 4, 201)
    for ax, (name, values) in zip(axes, z_values.items(), strict=True):
        print(f"{name}: standard deviation {values.std():.2f}, false alarms {np.mean(abs(values) > 1.96):.1%}")
        ax.hist(values, grid[::5], density=True, color=BLUE, alpha=0.7)
        ax.plot(grid, np.exp(-grid**2 / 2) / np.sqrt(2 * np.pi), color=INK)
        ax.set(title=name, xlabel="z", ylabel="density", ylim=(0, 0.6))

# %% [markdown] tags=["slide-only"]
# The statistic $z$ in 2,000 headache studies with right components, against the standard normal curve. False alarms should be 5%. They are 2.7% with direct contributions alone, and 5.9% with whole influences.

# %% [markdown]
# It does. Without it the standard error is too large here, and the alarm rings about half as often as the 5% that we asked for. That may sound safe, but such an alarm is also slow to ring when it should. With the whole influence, the rate is about 6%, with a Monte Carlo error of 0.5 points. The histogram is still lopsided, with most of the false alarms on the left, as 200 patients are not infinitely many.

# %% [markdown] slide="Exercise 1 · The test for one parameter" tags=["slide-only"]
# You are given each unit's contribution $e_i$ to the gap and its score $u_i$, with the gap's slope $D$ and the curvature $H$.
#
# Write a function that returns the test statistic $z$, allowing for the estimate's effect.
#
# **Test case.** $e = (3, -1)$, $u = (1, -1)$, $D = -4$ and $H = 2$ give about 1.414.

# %% [markdown]
# ### Exercise 1 · The test for one parameter
#
# Write `gap_z(e, u, D, H)`, which returns $z$ for any model with one parameter. The arrays `e` and `u` have an entry for each unit, and `D` and `H` are numbers.
#
# With `e = np.array([3, -1])`, `u = np.array([1, -1])`, $D = -4$ and $H = 2$, it should give about 1.414.
#
# <details><summary>Hint 1</summary>
#
# Find the small case's two influences on paper. Which of $T$ and $V$ is made from them?
#
# </details>
#
# <details><summary>Hint 2</summary>
#
# Correct each contribution by its unit's effect through the estimate. $V$ is the plain average of the squared results, with no mean subtracted. The standard error of $T$ is the root of $V/n$.
#
# </details>

# %%
def gap_z(e, u, D, H):
    ### BEGIN SOLUTION
    psi = e + D / H * u
    return e.mean() / np.sqrt(np.mean(psi**2) / len(e))
    ### END SOLUTION

# %%
check("09-gap-z", gap_z)

# %% [markdown] tags=["worked"]
# **Why this works.** To first order, $T$ is an average of $n$ independent influences, so it is nearly normal with variance $V/n$. If the components are right the influences have mean zero, which is why we subtract none. Dependence within a unit needs no attention, since it is already inside each $\psi_i$.

# %%
if passes("09-gap-z", gap_z):
    trial_rng = np.random.default_rng(3)
    for spread in (0, 0.1, 0.25, 0.5):
        rings = [abs(gap_z(*pieces(headaches(200, spread, trial_rng)))) > 1.96 for _ in range(400)]
        print(f"patients' rates have variance {spread:4}: your alarm rings in {np.mean(rings):.0%} of 400 studies")

# %% [markdown] slide="With several parameters, the gap is a matrix" tags=["slide-only"]
# With $p$ parameters, a component's score $s_{ik}$ is a column of slopes. Its log density $\ell_{ik}$ has a matrix of second derivatives, $\nabla^2 \ell_{ik}$. With weights $w_{ik}$, the composite information $I$ and the curvature $H$ are
#
# $$I = \mathrm E \sum_k w_{ik}\, s_{ik} s_{ik}^\top, \qquad H = \mathrm E \sum_k w_{ik}\, (-\nabla^2 \ell_{ik}).$$
#
# > Both are $p \times p$. Right components still give $I = H$, now in every entry.

# %% [markdown]
# ## Several parameters
#
# With $p$ parameters a score is a column of slopes, its square becomes an outer product, and the curvature is a matrix of second derivatives:
#
# $$I = \mathrm E \sum_k w_{ik}\, s_{ik} s_{ik}^\top, \qquad H = \mathrm E \sum_k w_{ik}\, (-\nabla^2 \ell_{ik}).$$
#
# > Right components still give $I = H$, now in every entry.

# %% [markdown] slide="Exercise 2 · The composite information" tags=["slide-only"]
# You are given the score vector and the weight of every component of $n$ units.
#
# Write a function that estimates the composite information $I$ by an average over the units.
#
# **Test case.** One unit with scores (1, 0) and (1, 2), and weights 1 and 0.5, gives
#
# $$I = \begin{pmatrix} 1.5 & 1 \\ 1 & 2 \end{pmatrix}.$$

# %% [markdown]
# ### Exercise 2 · The composite information
#
# Write `composite_information(scores, weights)`, which estimates $I$ by an average over the units. `scores` has shape `(n, K, p)` and `weights` has shape `(n, K)`.
#
# One unit with `scores = [[[1, 0], [1, 2]]]` and `weights = [[1, 0.5]]`, as arrays, should give `[[1.5, 1], [1, 2]]`.
#
# <details><summary>Hint 1</summary>
#
# How does this differ from lesson 08's $J$? How many times should a weight enter?
#
# </details>
#
# <details><summary>Hint 2</summary>
#
# Form the outer product of each component's score with itself, and only then weight it. Add them all, and average over the units.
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

# %%
if passes("09-information", composite_information):
    for spread in (0, 0.5):
        diaries = headaches(20_000, spread, np.random.default_rng(4))
        yours = composite_information((diaries - diaries.mean())[:, :, None], np.ones(diaries.shape))
        print(f"20,000 patients, spread {spread:3}: your I = {np.ravel(yours)[0]:.1f}, and H = {4 * diaries.mean():.1f}")

# %% [markdown] slide="A mistake to look for: a missing cubic term" tags=["slide-only"]
# We simulate a medical study. Each unit is a **stratum**: a matched set of five cases and five controls. A subject with measurement $x$, in stratum $i$, has log odds of being a case
#
# $$\alpha_i + 2x - 0.5x^2 + \beta_3 x^3.$$
#
# The components are case-control pairs, in which the intercept $\alpha_i$ cancels.
#
# > We fit only $x$ and $x^2$. The model is right if $\beta_3 = 0$, and wrong otherwise.

# %% [markdown]
# ### A mistake to look for
#
# The paper's example is a case-control study, with five cases and five controls in each stratum. A subject has one measurement $x$, uniform between 0 and 5, and in stratum $i$ the log odds of being a case are
#
# $$\alpha_i + 2x - 0.5x^2 + \beta_3 x^3.$$
#
# > We fit only $x$ and $x^2$, by comparing case-control pairs. The model is right if $\beta_3 = 0$, and wrong otherwise.

# %% slide="A wrong model bends to look nearly right"
def fit_quadratic(table):
    return composite.case_control(table["case"], table[["x", "x2"]], table["stratum"])


sample = composite.simulate_case_control(400, beta3=-0.25, seed=1)
wrong = fit_quadratic(sample)
print("estimate:", wrong.coef.round(2), " standard errors:", wrong.se.round(2))

with figure("A study of 400 strata with a cubic term of −0.25. Left: the fitted quadratic mimics the true curve wherever there are cases. Right: where the cases and the controls lie.", columns=2) as (left, right):
    draw.log_odds(left, beta3=-0.25, coef=wrong.coef)
    draw.subjects(right, sample)

# %% [markdown] tags=["slide-only"]
# 400 strata with a cubic term $\beta_3 = -0.25$. Left: the fitted quadratic mimics the true curve, except at large $x$. Right: cases are scarce there, so the mistake is hard to detect.

# %% [markdown]
# The coefficients have bent away from 2 and −0.5, the second by many standard errors, to imitate the missing term. The curves part only where cases are scarce. This will not be easy to detect.

# %% [markdown] slide="The matrix test looks at every entry" tags=["slide-only"]
# 1. List the distinct entries of the gap $I - H$, information less curvature, in a vector $T$.
# 2. Find the influence $\psi_i$ of each of the $n$ units on $T$: now a vector.
# 3. Let $V$ be the average of $\psi_i \psi_i^\top$.
# 4. The statistic is $n\, T^\top V^{-1} T$.
#
# . . .
#
# > For a right model it is nearly $\chi^2$, with a degree of freedom for each entry. Two parameters give three entries, and the 5% test rejects above 7.8.

# %% [markdown]
# ### The matrix test
#
# With two parameters, $I - H$ is a symmetric $2 \times 2$ matrix, which has three distinct entries. In general it has $p(p+1)/2$. List them in a vector $T$, and repeat each step of the one-parameter test.
#
# | | One parameter | Several |
# |---|---|---|
# | Contribution $e_i$ | A number | A vector, with an entry for each of $T$'s |
# | Slope $D$ | A number | A matrix, with a column for each parameter |
# | Influence $\psi_i$ | $e_i + D H^{-1} u_i$ | The same formula |
# | $V$, the average of | $\psi_i^2$ | $\psi_i \psi_i^\top$ |
# | Statistic | $z^2 = n\, T^2 / V$ | $n\, T^\top V^{-1} T$ |
#
# Dividing by the matrix $V$ puts the entries on one scale and removes their correlation. If the model is right, the statistic is then nearly a sum of squared standard normals, one for each entry. Such a sum has a $\chi^2$ distribution, and the number of its terms is its **degrees of freedom**. With three, it exceeds 7.8 one time in twenty.
#
# Here is the matrix test in NumPy. From here on $z$ is not the statistic but, as in lesson 08, a pair's difference: the case's $(x, x^2)$ minus the control's. The pair has score $qz$ and curvature $q(1-q)zz^\top$, where $q = 1/(1 + e^{\beta^\top z})$. Its weight is 1/10, and we find $D$ by nudging each coefficient.

# %%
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

# %% [markdown] slide="Two narrower tests look in fewer directions" tags=["slide-only"]
# With $p = 10$ parameters, $I - H$ has 55 distinct entries. One real gap is easily lost among them.
#
# | Test | Asks | Looks at |
# |---|---|---|
# | **Matrix** | Is any entry off? | All of $I - H$ |
# | **Ratio** | Is $I$ off overall? | The trace of $H^{-1} I$, ideally $p$ |
# | **Max** | Is one diagonal entry far off? | The worst diagonal entry of $I - H$ |
#
# The **trace** is the sum of a matrix's diagonal.

# %% [markdown]
# ### Two narrower tests
#
# The matrix test looks in every direction at once, and pays for it. With ten parameters it has 55 degrees of freedom, and one real gap is easily lost in the noise of the other 54. So the paper offers two tests that look in fewer directions.
#
# | Test | Asks | Looks at | If the model is right |
# |---|---|---|---|
# | matrix | Is any entry off? | All of $I - H$ | $\chi^2$, a degree of freedom per entry |
# | ratio | Is $I$ too large or too small overall? | The sum of the diagonal of $H^{-1} I$, which should be $p$ | $\chi^2$, one degree of freedom |
# | max | Is one diagonal entry far off? | The worst of the $p$ diagonal entries of $I - H$ | Largest of $p$ absolute standard normals |
#
# Both get their standard errors from influences, just as before. The first optional section builds them. The library runs all three.

# %%
wrong.tests()

# %% [markdown] slide="The three tests need not agree" tags=["slide-only"]
# We test the wrong, quadratic fit to 400 strata. It has two parameters.
#
# | Test | Statistic | Value | A right model's 5% limit | p-value |
# |---|---|---|---|---|
# | Matrix | Three squared gaps, added | 6.00 | 7.81, from $\chi^2_3$ | 0.11 |
# | Ratio | The trace's gap from 2, squared | 6.01 | 3.84, from $\chi^2_1$ | 0.014 |
# | Max | The larger of two diagonal gaps | 2.11 | 2.24, from two normals | 0.068 |
#
# Gaps are measured in standard errors, with their correlation removed.
#
# > Each test has its own limit. Only the ratio test goes beyond it.

# %% [markdown]
# The library's matrix statistic is ours. A small p-value means that a right model would seldom give so large a gap. Each statistic has its own scale: with two parameters, the 5% limits are 7.81 for the matrix test, 3.84 for the ratio test and 2.24 for the max test. In this sample only the ratio test falls below 0.05, although we know that the model is wrong. The three tests look in different directions, and need not agree.

# %% [markdown] slide="Judge a test by its size and its power" tags=["slide-only"]
# A test at the 5% **level** rejects when its p-value is 0.05 or less.
#
# - Its **size** is how often it rejects a right model.
# - Its **power** is how often it rejects a wrong one.
#
# . . .
#
# Our p-values are **asymptotic**: exact only as the units grow in number. So we check by simulation. A rate $r$ from $R$ simulated studies has **Monte Carlo error** $\sqrt{r(1-r)/R}$.

# %% [markdown]
# ## False alarms and true ones
#
# The distributions in the table are **asymptotic**: they become exact as $n$ grows. We can check them at $n = 200$ by simulating from a right model. `composite.paper_replicate` simulates, fits and tests once, and `course.study` repeats it.
#
# > A test at the 5% **level** rejects when its p-value is 0.05 or less. Its **size** is how often it rejects a right model. Its **power** is how often it rejects a wrong one.
#
# A simulated rate is itself an estimate, so each comes with a Monte Carlo standard error. For a rate $r$ from $R$ studies, that is $\sqrt{r(1-r)/R}$.

# %% slide="With 200 strata, the sizes are a little above 5%"
def simulate(strata, beta3, replicates, seed=1):
    once = partial(composite.paper_replicate, strata=strata, beta3=beta3)
    return course.study(once, replicates=replicates, seed=seed)


null = simulate(200, beta3=0, replicates=2000)
print("size:", draw.rates_in_words(null))

with figure("The three statistics in 2,000 studies of 200 strata when the model is right, with their asymptotic densities. The dashed line cuts off 5% of each curve.", columns=3) as axes:
    draw.null_distributions(axes, null)

# %% [markdown] tags=["slide-only"]
# The statistics in 2,000 studies of a right model. Dashed lines cut off 5% of each asymptotic curve. The sizes are 6.5%, 6.9% and 6.3%, with Monte Carlo errors of about 0.6 points.

# %% [markdown] slide="Predict: a larger mistake, or more data?" tags=["slide-only"]
# We fit a quadratic to 200 strata, when the true log odds have a cubic term $\beta_3 x^3$ with $\beta_3 = -0.1$.
#
# > Which raises the tests' power more?
#
# - Making the omitted term five times larger: $\beta_3 = -0.5$.
# - Collecting three times the strata: 600.

# %% [markdown]
# The curves fit well, though the sizes run a little above 5%.
#
# **Predict.** Which raises the power more: making the omitted term five times larger, from −0.1 to −0.5, or collecting three times the strata, from 200 to 600? Decide, then move the sliders.

# %% slide="Power, by simulation" positions={"beta3": [0, -0.1, -0.25, -0.5], "strata": [25, 200, 600]}
@panel("300 simulated studies. Left: the share of p-values below each level; for a right model and an exact test it would follow the diagonal. Right: rejections at the 5% level, with bars of two Monte Carlo errors.",
       columns=2, on_release=True,
       beta3=slider("omitted term β₃", [0, -0.02, -0.05, -0.1, -0.25, -0.5],
                    start=-0.1),
       strata=slider("strata n", [25, 50, 100, 200, 400, 600], start=200))
def show_power(axes, beta3, strata):
    result = simulate(strata, beta3, replicates=300, seed=12)
    draw.p_values(axes[0], result)
    draw.rejections(axes[1], result)
    return f"{'Power' if beta3 else 'Size'}: {draw.rates_in_words(result)}"

# %% [markdown] tags=["slide-only"]
# 300 studies. Left: rejections at every level; a test with no power follows the diagonal. Right: at 5%, with whiskers of two Monte Carlo errors (the readout gives one).
#
# . . .
#
# **More strata win.** A larger term squeezes the cases into a range where a quadratic fits well.

# %% [markdown] tags=["reveal"]
# More strata win. They lift every test to about a half, while the larger term does little for any but the ratio test. A larger cubic term pushes the cases into a narrower range of $x$, where a quadratic imitates it well, so the power levels off. The panel's rates have Monte Carlo errors of up to 3 points. In 5,000 studies of each design, with errors of 0.7, more strata give the three tests 46%, 51% and 48%, and the larger term gives 26%, 45% and 30%.

# %% [markdown]
# Now set $\beta_3$ to 0 and the strata to 25. Three hundred studies give only a rough size, so here are more.

# %%
small = simulate(25, beta3=0, replicates=2000)
print("size with 25 strata:", draw.rates_in_words(small))

# %% [markdown] slide="With 25 strata, the ratio test rings far too often" tags=["slide-only"]
# We simulate 2,000 small studies in which the model is right. Each test should reject 5% of them.
#
# | Test | Rejects | Monte Carlo error |
# |---|---|---|
# | Matrix | 6.4% | 0.5 points |
# | Ratio | 13.4% | 0.8 points |
# | Max | 6.1% | 0.5 points |
#
# The ratio test rings nearly three times as often as it should.

# %% [markdown]
# All three reject a right model too often: the matrix and max tests a little, and the ratio test nearly three times as often as it should.

# %% [markdown] slide="Question 2 · A pilot study" tags=["slide-only"]
# With 25 strata and a certain mistake, the ratio test rejects 14% of the time and the max test 7%. They reject a right model 13.4% and 6.1% of the time. What follows?
#
# - **a.** The ratio test is twice as good at finding the mistake.
# - **b.** Both detect it, though weakly.
# - **c.** The mistake is too small to affect the estimates.
# - **d.** Neither can tell it from a right model.
#
# . . .
#
# **Answer: d.** Each rings about as often as for a right model: power means something only beside size.

# %% [markdown]
# ### Question 2 · A pilot study
#
# A colleague plans a study of 25 strata. She simulates it with a certain mistake in the model, and finds that the ratio test rejects 14% of the time and the max test 7%, each from thousands of studies. Given the sizes above, what should she conclude?
#
# - **a.** The ratio test is twice as good at finding this mistake.
# - **b.** Both tests detect the mistake, though weakly, as both rates exceed 5%.
# - **c.** The mistake is too small to affect her estimates.
# - **d.** Neither test can tell this mistake from a right model.
#
# <details><summary>Hint</summary>
#
# What would she have found with no mistake in the model?
#
# </details>

# %%
### BEGIN SOLUTION
about_the_pilot = "d"
### END SOLUTION

# %%
check("09-pilot", about_the_pilot)

# %% [markdown] tags=["worked"]
# **Why.** Each test rings about as often as it does for a right model, so its ringing carries next to no news. Power means something only beside size. A test that always rang would have a power of 100%.

# %% [markdown] slide="With few units, bootstrap the p-value" tags=["slide-only"]
# 1. Fit the model, and compute the test statistic $Q$.
# 2. Treat the fit as the truth, and draw $B$ new data sets. In a case-control study, redraw *who* the cases are in each stratum.
# 3. Refit each, and compute its statistic $Q^*$.
# 4. Rank $Q$ among them:
#
# $$\text{p-value} = \frac{1 + (\text{number of } Q^* \ge Q)}{B + 1}$$

# %% [markdown]
# ## When the sample is small
#
# If the asymptotic distribution is wrong at our $n$, we can simulate the right one. The **parametric bootstrap** treats the fitted model as the truth. It draws $B$ new data sets, refits each, and computes its statistic $Q^*$. Then it ranks the observed statistic $Q$ among them:
#
# $$\text{p-value} = \frac{1 + \#\{Q^* \ge Q\}}{B + 1}.$$
#
# For a case-control study we keep each stratum's subjects and its number of cases, and redraw *who* the cases are. Let us re-examine one of the false alarms among our studies of 25 strata. Press **Step** to draw one new data set at a time.

# %% slide="The bootstrap re-examines a false alarm"
unlucky = (small.values["ratio_p"] - 0.02).abs().idxmin()  # a p-value near 0.02
few = composite.simulate_case_control(25, seed=small.generator(unlucky))
alarm, rng = fit_quadratic(few), np.random.default_rng(1)
few_x, few_strata = few[["x", "x2"]].to_numpy(), few["stratum"].to_numpy()
redrawn = [alarm.simulate(seed=rng) for _ in range(199)]
refits = [composite.case_control(case, few_x, few_strata) for case in redrawn]
Q, *Q_star = [fit.tests().loc["ratio", "statistic"] for fit in [alarm, *refits]]


@panel("Left: the subjects of the first six strata, with this draw's cases filled. Right: the ratio statistic of each draw so far, against the observed one.",
       columns=2, b=stepper("draw", range(1, 40)))
def show_draw(axes, b):
    x, strata, ill = few_x[:60, 0], 1 + np.arange(60) // 10, redrawn[b - 1][:60] == 1
    axes[0].plot(x[~ill], strata[~ill], "o", color=GREY, markerfacecolor="none")
    axes[0].plot(x[ill], strata[ill], "o", color=BLUE)
    axes[0].set(xlabel="measurement x", ylabel="stratum")
    axes[1].plot(range(1, b + 1), Q_star[:b], "o", color=ORANGE)
    axes[1].axhline(Q, color=INK, linestyle="--")
    axes[1].text(40, Q, " observed", va="center")
    axes[1].set(xlabel="draw", ylabel="ratio statistic Q*", xlim=(0, 40), ylim=(-0.3, 1.1 * max(Q, *Q_star[:39])))
    reached = np.sum(np.array(Q_star[:b]) >= Q)
    return f"Draw {b}: Q* = {Q_star[b - 1]:.2f}. So far {reached} reach Q = {Q:.2f}, for a p-value of {(1 + reached) / (b + 1):.3f}."

# %% [markdown] tags=["slide-only"]
# A right model with 25 strata, whose ratio test gave an asymptotic p-value of 0.02. Left: six strata, with the redrawn cases filled. Right: each draw's statistic $Q^*$, against the observed $Q$.

# %% slide="The bootstrap's tail is heavier, and the alarm stops"
with figure("For one study of 25 strata, the chance that the ratio statistic exceeds each value. The 199 bootstrap draws have a much heavier tail than the χ² distribution.") as ax:
    draw.tails(ax, Q, Q_star)

# %% [markdown] tags=["slide-only"]
# One study of a right model, with 25 strata. Large ratio statistics are far more common in 199 bootstrap draws than the asymptotic $\chi^2$ says. The p-value rises from 0.02 to about 0.13.

# %%
alarm.tests(bootstrap=499, seed=1)

# %% [markdown]
# The ratio test's p-value rises from 0.02 to above 0.05, and its alarm stops. The max test's stays close to 0.05, although the model is right: the bootstrap aims to make false alarms as rare as the level says, and no rarer. The library also reports any refit that fails, and where the asymptotic p-values are known to be off, `tests()` says so under its table.

# %% [markdown] slide="Exercise 3 · A bootstrap p-value" tags=["slide-only"]
# You are given the observed statistic and the statistics of the simulated data sets. Some refits failed, and have no statistic.
#
# Write a function that returns the bootstrap p-value, leaving the failures out.
#
# **Test case.** An observed 3, against simulated 1, 3, 5, 2 and one failure, gives 0.6.

# %% [markdown]
# ### Exercise 3 · A bootstrap p-value
#
# Write `bootstrap_p(observed, simulated)`. The array `simulated` holds the statistics $Q^*$, with `np.nan` wherever a refit failed. Leave the failures out.
#
# With `observed = 3` and `simulated = np.array([1, 3, np.nan, 5, 2])`, it should give 0.6.
#
# <details><summary>Hint 1</summary>
#
# In the small case, what is $B$? Does the simulated 3 count?
#
# </details>
#
# <details><summary>Hint 2</summary>
#
# First drop the failures, which `np.isnan` finds. Then both the count and $B$ come from what is left.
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

# %%
if passes("09-bootstrap", bootstrap_p):
    for B in (19, 99, 199):
        print(f"your p-value from the first {B:3} draws: {np.ravel(bootstrap_p(Q, np.array(Q_star[:B])))[0]:.3f}")

# %% [markdown]
# ### What the bootstrap achieves, and what it assumes
#
# One silenced alarm proves little. To find the bootstrap's size, we must bootstrap each of many right studies.
#
# > With $B = 19$, the p-value is 0.05 just when the observed statistic is the largest of twenty. So few draws lose some power, but they are enough to check the size.

# %%
def bootstrapped(rng):
    fit = fit_quadratic(composite.simulate_case_control(25, seed=rng))
    return (fit.tests(bootstrap=19, seed=rng)["p_value"] <= 0.05).to_dict()


course.study(bootstrapped, replicates=200, seed=1).summary()[["mean", "mcse"]].round(3)

# %% [markdown] slide="The bootstrap brings the sizes near 5%" tags=["slide-only"]
# One silenced alarm proves little. So we bootstrap each of 200 studies of a right model with 25 strata.
#
# | Test | Asymptotic size | Bootstrap size ± Monte Carlo error |
# |---|---|---|
# | Matrix | 6.4% | 5.0% ± 1.5 |
# | Ratio | 13.4% | 8.0% ± 1.9 |
# | Max | 6.1% | 3.5% ± 1.3 |
#
# These rates are rough. A separate run of 1,000 studies put all three within two points of 5%.

# %% [markdown] slide="The bootstrap needs a model of the whole unit" tags=["slide-only"]
# The bootstrap must simulate whole units. So it needs a model of the dependence *within* a unit, which the composite likelihood had spared us.
#
# To redraw who the cases are, we supposed that a stratum's subjects are independent, given its intercept. The pairs alone did not need that.
#
# > If the real dependence is very different, the p-value can be off.

# %% [markdown]
# Each size is within two Monte Carlo errors of 5%, and the ratio test's is down from 13%. But 200 studies give only rough rates. A separate run of 1,000, with errors of 0.7 points, put all three within two points of 5%. The bootstrap does not abolish false alarms: even an exact test rejects one right model in twenty.
#
# > The bootstrap has a price. It must simulate whole units, so it needs a model of the dependence within a unit, which the composite likelihood had spared us.
#
# For case-control data, the library supposes that a stratum's subjects are independent, given its intercept. For repeated yes-or-no outcomes it uses a **Gaussian copula**: each outcome is a yes when a hidden normal variable is low enough, and a unit's hidden variables share one correlation, matched to the data. If the real dependence is very different, the p-value can be off. It also supposes that the estimate is near enough to the truth to stand in for it.

# %% [markdown] slide="The last lesson's two models are not rejected" tags=["slide-only"]
# With no particular mistake in mind, we choose the matrix test before looking.
#
# | Real data | Components | p-value |
# |---|---|---|
# | Infertility and miscarriage, in 83 matched strata | Logistic, for case-control pairs | 0.79, by the bootstrap |
# | Five examination questions, for 1,000 candidates | Each answer, given the rest | 0.55, asymptotic |

# %% [markdown]
# ## Real data
#
# Lesson 08 drew conclusions from an infertility study and from five examination items. Were its components right?
#
# > We choose the matrix test, before looking, since we have no particular mistake in mind.

# %%
infert = data.load("infert")
histories = infert[["spontaneous", "induced"]]
matched = composite.case_control(infert["case"], histories, infert["stratum"])
network = composite.ising(data.load("lsat6"))
print(f"infertility, 83 strata, by the bootstrap: p = {matched.tests(bootstrap=499, seed=1).loc['matrix', 'p_value']:.2f}")
print(f"examination, 1,000 candidates:            p = {network.tests().loc['matrix', 'p_value']:.2f}")

# %% [markdown] slide="Question 3 · A quiet alarm" tags=["slide-only"]
# The matrix test gives the infertility study, of 83 strata, a p-value of 0.79. What may the report say?
#
# - **a.** The test found no fault, but with so few strata it may well miss one.
# - **b.** The p-value is the probability that the components are right.
# - **c.** Each miscarriage is confirmed to multiply the odds by the same factor.
# - **d.** The naive standard errors may be used after all.
#
# . . .
#
# **Answer: a.** Even with 200 larger strata, the tests missed a real cubic term more often than not.

# %% [markdown]
# ### Question 3 · A quiet alarm
#
# Which sentence may go into a report on the infertility study?
#
# - **a.** The test found no fault, but may well miss one in 83 strata.
# - **b.** The p-value is the probability that the logistic components are right.
# - **c.** The test confirms that each miscarriage multiplies the odds by the same factor.
# - **d.** As $I$ and $H$ agree, the naive standard errors may be used after all.
#
# <details><summary>Hint</summary>
#
# What did the tests do with 200 strata and a model that we knew to be wrong?
#
# </details>

# %%
### BEGIN SOLUTION
for_the_report = "a"
### END SOLUTION

# %%
check("09-report", for_the_report)

# %% [markdown] tags=["worked"]
# **Why.** With 200 larger strata, the tests missed a real cubic term more often than not. So silence is weak evidence here. A p-value is computed by supposing that the model is right, and cannot be the chance that it is. And the naive errors need $J = H$, about which these tests say nothing.

# %% [markdown] slide="A straight line is rejected, and a curve passes" tags=["slide-only"]
# The Mroz data describe 753 married women. Do the log odds of working for pay rise in a straight line with years of experience?
#
# . . .
#
# | Log odds | Matrix test's bootstrap p-value |
# |---|---|
# | A straight line in experience | 0.012 |
# | With the square of experience too | 0.568 |
#
# Each woman is a unit with one component, so this is White's original test.

# %% [markdown]
# Here is a third data set. Lesson 03's Mroz data describe 753 married women. Do the log odds that a woman works for pay rise in a straight line with her years of experience? Each woman is a unit with one component, so this is White's original test.

# %% slide="The test rings, but a plot finds the repair"
mroz = data.load("mroz")
line = composite.independence(mroz["inlf"], mroz["exper"], mroz.index)
curve = composite.independence(mroz["inlf"], mroz[["exper", "expersq"]], mroz.index)
for name, fit in [("straight line", line), ("with a square", curve)]:
    print(f"{name}: matrix test, p = {fit.tests(bootstrap=499, seed=1).loc['matrix', 'p_value']:.3f}")

with figure("Left: where I and H differ when the log odds are a straight line in experience. Right: the share of women at work levels off, which the model with a square can follow.", columns=2) as (left, right):
    line.plot(left)
    draw.at_work(right, mroz, {"straight line": line, "with a square": curve})

# %% [markdown] tags=["slide-only"]
# Left: with log odds straight in experience (“exper”), every entry of $I - H$ is over two errors from zero, but none points to a repair. Right: the share at work levels off, as a square allows.

# %% [markdown] slide="A rejection says less than you might hope" tags=["slide-only"]
# - Some component is probably wrong, or the units are dependent. The test does not say which, or how.
# - The flaw may be harmless. Repair it, and see whether your conclusions move.
# - The tests say nothing of the dependence within a unit, nor of cause and effect.
# - Choose a test before you look. The smallest of three p-values gives too many false alarms.

# %% [markdown]
# The matrix test rejects the straight line, and is quiet once a square is added. Neither verdict is the luck of 499 draws: the p-values' Monte Carlo errors are about 0.005 and 0.02. The left picture shows each entry of $I - H$ divided by its standard error. All three are more than two errors from zero, but they suggest no repair. It took the plot of the data, on the right, to find one.
#
# - **A rejection is evidence that some component is wrong**, or that the units are not independent. It does not say which, or how: an omitted term, a few outliers and a wrong distribution can all ring the same alarm.
# - **It does not say that the error matters.** With enough data a harmless flaw is rejected too. Repair it and see whether your conclusions move.
# - **The tests see only the components.** They say nothing about the dependence that you left unmodelled, nor about cause and effect.
# - **Choose a test before you look.** Reporting the smallest of three p-values raises the rate of false alarms. And a repair that was found from the data passes more easily on those same data.

# %% [markdown] slide="What to remember" tags=["slide-only"]
# - Right components make the composite information $I$ equal the curvature $H$, whatever their dependence.
# - The matrix, ratio and max tests measure $I - H$ against its error, allowing for the estimate.
# - With few units, false alarms can be too common. The bootstrap mends that, but needs a model of the whole unit.
# - Power is modest, so passing a test proves little.
# - Give every simulated rate its Monte Carlo error, and read power beside size.

# %% [markdown]
# ## Recap
#
# - Right components give $I = H$ whatever their dependence, although $J \ne H$.
# - Measure $I - H$ against its sampling error, which includes the effect of estimating $\theta$. The matrix, ratio and max tests are three ways to do so.
# - With few units the asymptotic tests can be far from their level, often with too many false alarms. The bootstrap mends that, but needs a model of the whole unit.
# - Power is modest, because a wrong model bends to imitate the truth. So no rejection is no proof.
# - Give every simulated rate its Monte Carlo error, and read every power beside its size.
#
# In the [problem set](problems/09_specification_tests.ipynb) you design a study of size and power yourself. The optional sections below can be read separately. They build the other two tests, deal with entries that cannot vary, find power without simulation, rerun the paper's study and take your own data.
#
# Next, [lesson 10](10_hazard_smoothing.ipynb) does without a formula for the model altogether, and estimates from survival times how a patient's risk changes.

# %% [markdown]
# ## Optional: building the ratio and max tests
#
# Write $A_i = \sum_k w_{ik} s_{ik} s_{ik}^\top$ and $B_i = -\sum_k w_{ik} \nabla^2 \ell_{ik}$ for unit $i$'s parts of $I$ and $H$, which are their averages. (This $B_i$ has nothing to do with the bootstrap's $B$.) The **trace**, $\operatorname{tr}$, adds a matrix's diagonal. The ratio test looks at $R = \operatorname{tr}(H^{-1} I)$, which is $p$ when $I = H$.
#
# A unit moves $R$ in three ways: through $I$, through $H$ and through the estimate. A small change $\Delta$ in $H$ changes its inverse by $-H^{-1} \Delta H^{-1}$. So, with $g$ for the slopes of $R$ in $\theta$, the unit's influence is
#
# $$\phi_i = \operatorname{tr}(H^{-1} A_i) - \operatorname{tr}(H^{-1} I H^{-1} B_i) + g^\top H^{-1} u_i.$$
#
# > The ratio statistic is $n\,(R - p)^2 / v$, where $v$ is the average of $\phi_i^2$.
#
# We return to the sample of 400 strata, and find $g$ by nudging.

# %%
def ratio_parts(beta):
    q = 1 / (1 + np.exp(z @ beta))
    A, B = (np.einsum("ik,ika,ikb->iab", factor / 10, z, z) for factor in (q**2, q * (1 - q)))
    return A, B, np.trace(np.linalg.solve(B.mean(axis=0), A.mean(axis=0)))


A, B, R = ratio_parts(wrong.coef)
g = np.array([ratio_parts(wrong.coef + 1e-7 * step)[2] - R for step in np.eye(2)]) / 1e-7
bread = np.linalg.inv(wrong.H)
phi = np.trace(bread @ A - bread @ wrong.I @ bread @ B, axis1=1, axis2=2) + u @ bread @ g
print(f"ratio statistic: {400 * (R - 2) ** 2 / np.mean(phi**2):.2f}")

# %% [markdown]
# The max test keeps only the diagonal entries of $I - H$, and their rows and columns of $V$. Divide each entry by its standard error, to get a vector $t$ of statistics like our first $z$. They are correlated, with a correlation matrix $C$ that comes from $V$. To remove the correlation, take
#
# $$S = C^{-1/2}\, t.$$
#
# > The max statistic is the largest $\lvert S_j \rvert$.
#
# Here $C^{-1/2}$ is the symmetric matrix whose square is $C^{-1}$. To find it, note that a matrix of variances has perpendicular axes, its **eigenvectors**. The variances along them are its **eigenvalues**. Keep the axes, and replace each eigenvalue by one over its root. Other roots remove the correlation too, but with this one the order of the parameters does not matter.

# %%
on_diagonal = psi[:, [0, 2]]
V_diagonal = on_diagonal.T @ on_diagonal / 400
sizes = np.sqrt(np.diag(V_diagonal))
values, vectors = np.linalg.eigh(V_diagonal / np.outer(sizes, sizes))
S = (vectors / np.sqrt(values)) @ vectors.T @ (np.sqrt(400) * T[[0, 2]] / sizes)
print(f"max statistic: {abs(S).max():.2f}")
print("the library's three:", wrong.tests()["statistic"].to_numpy().round(2))

# %% [markdown] slide="Exercise 4 · The max test's p-value (optional)" tags=["slide-only"]
# The max test standardises the diagonal entries of the gap $I - H$, and removes their correlation. For a right model the results, $S_1, \dots, S_p$, are nearly independent standard normals.
#
# The statistic is the largest $\lvert S_j \rvert$. Write a function that returns its p-value.
#
# **Test case.** $S = (1, -2)$ gives about 0.0889.

# %% [markdown]
# ### Exercise 4 · The max test's p-value
#
# Write `max_p_value(S)`: the probability that the largest of `len(S)` independent absolute standard normals exceeds the largest absolute entry of `S`.
#
# With `S = np.array([1, -2])`, it should give about 0.0889.
#
# <details><summary>Hint 1</summary>
#
# It is easier to find the chance that none of them exceeds it.
#
# </details>
#
# <details><summary>Hint 2</summary>
#
# One absolute standard normal stays below $t$ with probability `math.erf(t / math.sqrt(2))`; put `import math` inside your function. The entries are independent.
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

# %%
if passes("09-max-p-value", max_p_value):
    print(f"your p-value: {np.ravel(max_p_value(S))[0]:.4f}; the library's: {wrong.tests().loc['max', 'p_value']:.4f}")

# %% [markdown]
# These three are examples from the paper's general class, which allows *any* measure of the gap between $I$ and $H$. The bootstrap needs no formula for a variance, so it can calibrate them all. `fit.discrepancy_test(lambda I, H: ...)` runs yours.

# %% [markdown]
# ## Optional: entries that cannot vary
#
# Sometimes entries of $I - H$ are tied together, or cannot vary at all, and $V$ has no inverse.
#
# > The **rank rule** then counts only the directions in which $T$ can vary: $V$ has perpendicular axes, its **eigenvectors**, and we keep those whose **eigenvalues**, the variances along them, are not zero. Their number, the **rank**, is the degrees of freedom.

# %% [markdown] slide="Exercise 5 · Entries that cannot vary (optional)" tags=["slide-only"]
# The matrix statistic is $n\, T^\top V^{-1} T$, where $T$ lists the gap's entries and $V$ averages $\psi_i \psi_i^\top$ over the $n$ units' influences. If entries are tied together, $V$ has no inverse.
#
# Write a function that returns the statistic and its degrees of freedom, counting only the directions in which $T$ can vary.
#
# **Test case.** Influences (3, 3) and (−1, −1), with $T = (1, 1)$, give 0.4 on one degree of freedom.

# %% [markdown]
# ### Exercise 5 · The matrix statistic, with the rank rule
#
# Write `matrix_test(T, psi)`, which returns the statistic and its degrees of freedom, in that order. Row `i` of `psi` is $\psi_i$. Treat eigenvalues of $V$ below `1e-10` as zero.
#
# With `psi = np.array([[3, 3], [-1, -1]])` and `T = np.array([1, 1])`, it should give 0.4 and 1.
#
# <details><summary>Hint 1</summary>
#
# The small case has two entries, but in how many directions do its influences vary?
#
# </details>
#
# <details><summary>Hint 2</summary>
#
# `np.linalg.eigh` gives the eigenvalues, and the eigenvectors in columns. Along each axis that you keep, the coordinate of $T$ makes a one-parameter test. Add their values of $z^2$.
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

# %%
if passes("09-matrix-test", matrix_test):
    for label, entries in [("the three entries", [0, 1, 2]), ("all four, one a copy", [0, 1, 1, 2])]:
        statistic, df = matrix_test(T[entries], psi[:, entries])
        print(f"{label}: your statistic is {np.ravel(statistic)[0]:.2f}, on {np.ravel(df)[0]:.0f} degrees of freedom")

# %% [markdown]
# The library picks a valid **form** of the test for each fit, that is, the way of finding $V$:
#
# - **observed**, from the data, as in our NumPy version;
# - **expected**, which drops a term of $D$ with mean zero, for a case-control study of two binary covariates;
# - **model-based**, which sums over all the patterns of a fitted Ising model.
#
# In those two special cases, noise in the observed $V$ inflates its rank. The infertility study has covariates with three values each, so it gets the observed form.

# %%
matched.tests()

# %%
network.tests()

# %% [markdown]
# Neither model is rejected. The Ising model has 120 distinct entries in $I - H$ but only 16 degrees of freedom: 32 patterns have 31 free probabilities, and 15 parameters have been fitted. (The paper counts every entry, which is wrong here.) The max test keeps 5 of the 15 diagonal entries. The answers are coded as −1 and 1, so every answer squared is 1, which makes an edge's entry the sum of its two thresholds' entries, so only the thresholds' count.
#
# A model that leaves nothing over cannot be tested at all:

# %%
miscarried = infert["spontaneous"] > 0
ever = composite.case_control(infert["case"], miscarried, infert["stratum"])
try:
    ever.tests()
except ValueError as error:
    print(fill(f"ValueError: {error}", 88))

# %% [markdown]
# ## Optional: power without simulating every study
#
# Suppose that the true density is the model's times $1 + h(y)$, where the **departure** $h$ is small and has mean zero. Then the mean of any influence moves from $\mathrm E\,\psi = 0$ to $\delta = \mathrm E(\psi (1 + h)) = \mathrm E(\psi h)$, an average under the *model*. The matrix statistic becomes a **noncentral** $\chi^2$, a sum of squared normals whose means are no longer zero. The sum of their squared means is
#
# $$\lambda = n\, \delta^\top V^{-1} \delta.$$
#
# > This is **local power**. Halve the departure and you need four times the data. A departure that is uncorrelated with $\psi$ is invisible to it.
#
# The other two tests shift in the same way. For an omitted term, $h$ is the sum, over a stratum's cases, of the log odds that the best quadratic misses; the library subtracts its mean. We find that quadratic from one large sample.

# %%
large = composite.simulate_case_control(10_000, beta3=-0.03, seed=1)
best, x = fit_quadratic(large), large["x"].to_numpy()
missed = (2 - best.coef[0]) * x + (-0.5 - best.coef[1]) * x**2 - 0.03 * x**3
theory = {
    n: best.local_power(lambda case: case * missed, units=n, draws=40_000, seed=1)
    for n in (1, 500, 1000, 2000, 4000)
}
seen = {n: simulate(n, -0.03, replicates=200) for n in (500, 2000)}

with figure("Power against a small cubic term, −0.03. The curves are the local approximation. The points are 200 simulated studies each, with bars of two Monte Carlo errors.", columns=3) as axes:
    draw.local_power(axes, theory, seen)

# %% [markdown]
# At 2,000 strata the approximation is close, as far as points with Monte Carlo errors of 3.5 percentage points can tell. At 500 it tends to be too low, for it too is asymptotic. Its message is sobering: even 4,000 strata would miss this mistake roughly three times in ten.

# %% [markdown] slide="Optional: the published table does not reproduce" tags=["slide-only"]
# The three tests come from Huang, Ning, Reid and Chen (2020). We reran their twelve case-control designs, with 5,000 studies each.
#
# - In the paper the ratio test has the least power; in our rerun it has the most.
# - We cannot say where the difference lies.
# - Both find sizes near the level, and power that grows with the strata.
#
# > Do not choose a test on the strength of either ranking.

# %% [markdown]
# ## Optional: rerunning the paper's study
#
# The paper's Table 1 gives the rejection rates in twelve designs, from 5,000 replicates each. We stored a rerun of the same size, which `python -m course.composite table.csv` repeats in a minute or two. Each cell shows printed → rerun, in per cent, for a test at the 5% or the 10% level. No Monte Carlo error in either exceeds about 0.7.
#
# > The printed table does not reproduce.

# %%
table = data.load("composite_table")
draw.printed_to_rerun(table)

# %% slide="Optional: the two tables differ far beyond chance"
live = simulate(200, beta3=-0.25, replicates=1000, seed=2)
print("200 strata and β₃ = −0.25, rerun now:", draw.rates_in_words(live))

with figure("Every cell of the rerun against the printed one. If only chance separated them, the points would lie within about two percentage points of the diagonal.", columns=3) as axes:
    draw.against_printed(axes, table)

# %% [markdown] tags=["slide-only"]
# Each point is one rejection rate: ours against the one printed in the paper. If only chance separated them, the points would lie within about two percentage points of the diagonal.

# %% [markdown]
# The row that we have just rerun agrees with the stored one, and the gaps from the printed table are far beyond chance. In the paper the ratio test has the least power and the max test the most; here the ratio test has the most. In the paper the matrix test rejects a right model too seldom; here, slightly too often.
#
# A separately written program agrees with our table. Other readings of the design and of the variance formulas were tried, and none gave the printed one. We did not have the paper's supplement, so we cannot say where the difference lies, and we have adjusted nothing to close it. The main claim stands in both: sizes near the level, and power that grows with $n$. Do not choose among the tests on the strength of either ranking.

# %% [markdown]
# ## Optional: your own data
#
# For yes-or-no outcomes that come in independent units, or **clusters**, save your table beside this notebook as CSV or xlsx, and change the path and the column names. For a matched study, replace `independence` with `case_control`, which takes its arguments in the same order.
#
# The example is the wheeze study of lesson 08. Its ratio and max tests have p-values close to 0.05. With 499 draws the Monte Carlo error is about 0.01, so which side they fall on is luck: 2,999 draws put both near 0.06, with an error of 0.004. That is weak evidence, since we chose no test beforehand. The note under the table is there because moving a covariate's zero changes what the intercept means, and with it the diagonal that the max test reads.

# %%
path = data.path("ohio")  # or "my_file.csv"
outcome, covariates, unit = "resp", ["age", "smoke"], "id"

own = data.read_table(path)
complete = own.dropna(subset=[outcome, *covariates, unit])
print(f"{len(complete)} of {len(own)} rows have no missing value in these columns")
mine = composite.independence(complete[outcome], complete[covariates], complete[unit])
print(mine)
mine.tests(bootstrap=499, seed=1)

# %% [markdown]
# ## Optional: the limits of the theory
#
# - **The components must be compatible.** Some joint distribution must have them all as its pieces. Conditional models written down one at a time need not fit together, and the tests assume this rather than check it.
# - **The units must be many, and each of fixed size.** If the number of components grows too, as in a few long series, the estimate may settle slowly or not at all, and the distributions above no longer apply.
# - **The parameters must be few.** The matrix test's degrees of freedom grow as $p^2$, and its power drains away.
#
# **Sources.** Huang, Ning, Reid and Chen, *On specification tests for composite likelihood inference* (2020); White, *Maximum likelihood estimation of misspecified models* (1982); Copas and Eguchi, *Local model uncertainty and incomplete-data bias* (2005).

# %% [markdown]
# ## Optional: inside the library
#
# The three tests are in `course/composite/_specification.py`, as NumPy in our notation. To read them, run `from course.composite import _specification`, and then `_specification??`. Near the top, `influences` finds $T$, $\psi_i$ and $\phi_i$, and `statistics`, below it, measures them. The numbers are ours, with three changes on the way.
#
# - **Nothing is nudged**, except for `composite.custom`. A nudge loses half the digits, and costs a pass over the data for each parameter. For logistic components the slope of $q$ is $-q(1-q)z$, so the slopes of $I$ and $H$, and with them $D$ and $g$, have exact formulas.
# - **The sums are compiled.** The kernel `_add_moments`, in `_logistic.py`, adds up every $u_i$, $A_i$ and $B_i$, and those slopes, from one block of pairs at a time. What is left is algebra on arrays with a row for each unit, not for each pair.
# - **$V$ is never simply inverted.** The matrix test rescales $H$ to the identity, and then applies the rank rule. The max test likewise drops a diagonal entry that the earlier ones determine.
#
# `paper_replicate`, in `_paper.py`, calls the same functions. It is quicker than simulating, fitting and testing in turn because it recruits its subjects straight into an array, climbs with a compiled loop, and builds no tables.
