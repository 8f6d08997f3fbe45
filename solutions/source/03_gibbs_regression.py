# %% [markdown] slide="Regression by Gibbs sampling"
# # 03 · Regression by Gibbs sampling
#
# > **What explains family income in the Mroz data?**
#
# In 1976, interviewers asked American families what they had earned the year before. Among the 753 married couples in our table, the richest had 64 times the income of the poorest. We shall ask what goes with the difference, and how sure we can be.
#
# You need least squares, Bayes's rule as in [lesson 02](02_mcmc.ipynb), and about ninety minutes. By the end you will be able to
#
# - read a full conditional distribution off a posterior density;
# - build a Gibbs sampler for regression from your own pieces, and test it;
# - check a fitted model against the data;
# - tell when an answer comes from the data, and when from the prior or the choice of model.

# %%
from textwrap import fill

import numpy as np
import pandas as pd

from course import data, mcmc, regression
from course.exercises import check, passes
from course.notebook import choice, figure, panel, slider, stepper
from course.notebook.figures import gibbs_regression as draw

# %% [markdown] slide="What goes with a family's income?" tags=["slide-only"]
# Thomas Mroz's table holds 753 American married couples, interviewed in 1976. The richest had 64 times the income of the poorest.
#
# Today we shall
#
# - build a **Gibbs sampler** for a Bayesian regression, and test it;
# - check the fitted model against the data;
# - ask whether an answer comes from the data, the prior or the model.

# %% [markdown] slide="Eight predictors describe each family" tags=["slide-only"]
# The response $y$ is log family income, **standardised** to mean 0 and standard deviation 1.
#
# - **The wife:** whether she worked (inlf), her hours and her wage.
# - **The husband:** his hours (hushrs) and his wage (huswage).
# - **The home:** children aged 6 to 18 (kidsge6), and city life.
# - **A tax variable** (mtr), which behaves as the share of an extra dollar that the family keeps.

# %% [markdown]
# ## The data
#
# Thomas Mroz assembled the table to study married women's paid work; `data.describe("mroz")` explains every column. We begin with the regression in Hedibert Lopes's class notes, exactly as he sets it up, and question it at the end.
#
# - The response $y$ is the logarithm of family income, **standardised** to mean 0 and standard deviation 1.
# - There are $p = 8$ predictors and no intercept. `inlf` says whether the wife worked, `hushrs` is the husband's hours, and `mtr` a tax variable; the figures explain the rest.
# - The 325 wives who did not work for pay have no wage. It is set to zero.

# %% slide="Two predictors track income most closely"
mroz = data.load("mroz")
log_income = np.log(mroz["faminc"])
y = (log_income - log_income.mean()) / log_income.std()
X = mroz[["inlf", "hours", "kidsge6", "wage", "hushrs", "huswage", "mtr", "city"]].fillna(0)

with figure("Standardised log income against the two predictors with the strongest patterns, one dot per family. It rises with the husband's wage, and falls with the tax variable.", columns=2) as axes:
    draw.predictors(axes, X[["huswage", "mtr"]], y)

# %% [markdown] tags=["slide-only"]
# One dot per family; $y$ is standardised log income. Left: it rises with the husband's wage. Right: it falls with the tax variable, since richer families keep less of an extra dollar.

# %%
with figure("The other six predictors. Whole-number values are spread sideways a little.", rows=2, columns=3) as axes:
    draw.predictors(axes, X.drop(columns=["huswage", "mtr"]), y)

# %% [markdown] slide="The model is a linear regression" tags=["slide-only"]
# $$y \sim N(X\beta,\ \sigma^2 I)$$
#
# $y$ holds the $n = 753$ standardised log incomes, $X$ the eight predictors and $\beta$ their coefficients, with no intercept. The errors are independent, with variance $\sigma^2$.
#
# . . .
#
# **Least squares** picks the $\beta$ with the smallest sum of squared residuals,
#
# $$S(\beta) = (y - X\beta)^\top (y - X\beta).$$

# %% [markdown]
# Stack the predictors in a matrix $X$, with one row for each of the $n = 753$ families. The model says that $y$ is $X\beta$ plus independent normal errors, where $\beta$ holds the $p$ coefficients and $\sigma^2$ is the errors' variance:
#
# $$y \sim N(X\beta,\ \sigma^2 I).$$
#
# Read $\sim$ as “is distributed as”. The normal's first argument is its mean. The second is a **covariance matrix**: variances on the diagonal, covariances elsewhere. Here $I$ is the identity matrix, and $\top$ will mark a transpose. **Least squares** picks the $\beta$ that minimises the sum of squared residuals,
#
# $$S(\beta) = (y - X\beta)^\top (y - X\beta).$$

# %%
fit = regression.ols(y, X, intercept=False)
fit

# %% [markdown]
# This is Lopes's table, digit for digit. One row says that, with the other predictors equal, a husband who earns a dollar more an hour goes with a $y$ higher by 0.127. One unit of $y$ is 0.52 in log income, so that is about 7% more income. Do not believe it yet: we have not checked the model.

# %% [markdown] slide="Exercise 1 · All that the data have to say" tags=["slide-only"]
# Write a function that finds the sum of squared residuals,
#
# $$S(\beta) = (y - X\beta)^\top (y - X\beta),$$
#
# without seeing a single row. It is given only $\beta$ and three summaries: $X^\top X$, $X^\top y$ and $y^\top y$.
#
# **Test case.** With $\beta = 2$ and summaries 5, 7 and 10, the result is 2.

# %% [markdown]
# ### Exercise 1 · All that the data have to say
#
# The data enter $S(\beta)$ only through $X^\top X$, $X^\top y$ and $y^\top y$. Show it by writing `sum_of_squares(beta, XtX, Xty, yty)`, which returns $S(\beta)$ without seeing a single row.
#
# For example, `sum_of_squares(np.array([2.0]), np.array([[5.0]]), np.array([7.0]), 10.0)` is 2. Those summaries come from $x = (1, 2)$ and $y = (1, 3)$.
#
# <details><summary>Hint 1</summary>
#
# How would you multiply out $(a - b)^2$?
#
# </details>
#
# <details><summary>Hint 2</summary>
#
# The product has four terms, and $(X\beta)^\top = \beta^\top X^\top$. Each term is a single number, so it equals its own transpose. That lets you merge two of them.
#
# </details>

# %%
def sum_of_squares(beta, XtX, Xty, yty):
    ### BEGIN SOLUTION
    return yty - 2 * beta @ Xty + beta @ XtX @ beta
    ### END SOLUTION

# %%
check("03-sum-of-squares", sum_of_squares)

# %% [markdown] tags=["worked"]
# **Why this works.** Expanding gives $y^\top y - 2\beta^\top X^\top y + \beta^\top X^\top X\beta$. With $n$, the three summaries are **sufficient statistics**: once you have them, a million rows cost no more than ten. The library keeps an equivalent summary that loses fewer digits when the fit is nearly perfect.

# %%
if passes("03-sum-of-squares", sum_of_squares):
    summaries = (X.T @ X).to_numpy(), (X.T @ y).to_numpy(), y @ y
    your_S = np.squeeze(sum_of_squares(fit.coef, *summaries))
    print(f"sigma from your function, without the rows: {np.sqrt(your_S / fit.df):.4f}")
    print(f"sigma in the table above:                   {fit.sigma:.4f}")

# %% [markdown] slide="The posterior is no standard distribution" tags=["slide-only"]
# **Prior:** each coefficient is $N(0, \tau^2)$ with $\tau = 1$, and $p(\sigma^2) \propto 1/\sigma^2$.
#
# . . .
#
# With $n$ families and sum of squared residuals $S(\beta)$,
#
# $$p(\beta, \sigma^2 \mid y) \propto \underbrace{(\sigma^2)^{-n/2} \exp\Big(-\frac{S(\beta)}{2\sigma^2}\Big)}_{\text{likelihood}} \; \underbrace{\exp\Big(-\frac{\beta^\top\beta}{2\tau^2}\Big) \frac{1}{\sigma^2}}_{\text{prior}}$$
#
# . . .
#
# A first attempt: random-walk Metropolis, with one step size for all nine unknowns.

# %% [markdown]
# ## The posterior, and a first attempt on it
#
# Least squares has no place for what we knew beforehand, and cannot give the probability that a coefficient is positive. For those we need a prior. Let the coefficients be independent, each $N(0, \tau^2)$, where $\tau$ says how large we expect them to be. Lopes takes $\tau = 1$. Writing $p(\cdot)$ for a density and $\propto$ for “proportional to”, take $p(\sigma^2) \propto 1/\sigma^2$, which gives every order of magnitude the same weight. That prior is **improper**, meaning that its integral is infinite, but the posterior is a true distribution unless $X$ fits $y$ exactly.
#
# $$p(\beta, \sigma^2 \mid y) \;\propto\; \underbrace{(\sigma^2)^{-n/2} \exp\Big(-\frac{S(\beta)}{2\sigma^2}\Big)}_{\text{likelihood}} \; \underbrace{\exp\Big(-\frac{\beta^\top\beta}{2\tau^2}\Big)\, \frac{1}{\sigma^2}}_{\text{prior}}$$
#
# This is our target. It is no standard distribution, and it has nine dimensions. But random-walk Metropolis needs only the log density, so let us try that, with one step size for all nine and a head start at the least-squares fit.

# %% slide="One step size cannot suit every coefficient"
X_array, y_array = X.to_numpy(), y.to_numpy()


def log_posterior(point):
    beta, sigma2 = point[:-1], point[-1]
    if sigma2 <= 0:
        return -np.inf
    S = np.sum((y_array - X_array @ beta) ** 2)
    return -(len(y_array) / 2 + 1) * np.log(sigma2) - S / (2 * sigma2) - beta @ beta / 2  # τ = 1


start = [*fit.coef, fit.sigma**2]
walk = mcmc.random_walk(log_posterior, start, step=3e-5,
                        draws=5000, warmup=0, chains=1, seed=1)
print(f"accepted: {walk.acceptance:.0%}")

with figure("5,000 random-walk steps, against the least-squares 95% intervals. The coefficient of hushrs moves briskly, but over too narrow a range. That of mtr looks like a ruled line.", columns=2) as axes:
    draw.traces(axes, walk["x"][0], fit, ["hushrs", "mtr"])

# %% [markdown] tags=["slide-only"]
# The walk accepts 22% of its moves, and is useless. The coefficient of his hours (left) covers only part of its interval. That of tax (right), with a standard error 3,700 times as large, stands still.

# %% [markdown]
# The acceptance rate looks healthy, and the chain is useless. The standard error of `mtr` is 3,700 times that of `hushrs`, so a step that suits one leaves the other standing still. The two coefficients are strongly correlated in the posterior, so even the lively trace covers too little ground. Tuning the shape of the proposal would help. But this posterior has a structure that lets us do without proposals altogether.

# %% [markdown] slide="Slice the posterior, one parameter at a time" tags=["slide-only"]
# A parameter's **full conditional** is its distribution given the data and all the other parameters: a **slice** through the posterior. One recipe finds it.
#
# 1. Hold the other parameters fixed.
# 2. Cross out every factor of the posterior that does not contain this one.
# 3. Recognise what is left.

# %% [markdown] slide="A small example: the slice for β is normal" tags=["slide-only"]
# Two responses, $y = (1, 3)$, share an unknown mean $\beta$, whose prior is $N(0, 1)$. Hold the error variance $\sigma^2$ at 2.
#
# . . .
#
# The exponents of the likelihood and the prior add up to
#
# $$-\frac{(1 - \beta)^2 + (3 - \beta)^2}{4} - \frac{\beta^2}{2} = -(\beta - 1)^2 + \text{constant}.$$
#
# . . .
#
# So the slice is $N(1, \tfrac12)$: halfway between the prior's mean, 0, and the data's, 2.

# %% [markdown]
# ## Two easy slices of a hard distribution
#
# The **full conditional** of a parameter is its distribution given the data and all the other parameters. There is one recipe for finding it.
#
# > Hold the others fixed. Cross out every factor that does not contain the parameter. Recognise what is left.
#
# **Two families, on paper.** Let $y = (1, 3)$, with one coefficient, their mean $\beta$, and $\tau = 1$. Then $S(\beta) = (1 - \beta)^2 + (3 - \beta)^2 = 2\beta^2 - 8\beta + 10$. Hold $\sigma^2$ at 2. Only the two exponentials contain $\beta$, and their exponents add up to
#
# $$-\frac{2\beta^2 - 8\beta + 10}{4} - \frac{\beta^2}{2} \;=\; -(\beta - 1)^2 + \text{constant}.$$
#
# A normal density with mean $m$ and variance $V$ has the exponent $-(\beta - m)^2/(2V)$. So this slice is $N(1, \tfrac12)$: halfway between the prior's mean, 0, and the data's, 2. Now for the general case.

# %% [markdown] slide="Given β, the variance is inverse gamma" tags=["slide-only"]
# Fix $\beta$, so that the sum $S(\beta)$ of the $n$ squared residuals is just a number:
#
# $$p(\sigma^2 \mid \beta, y) \propto (\sigma^2)^{-n/2 - 1}\, e^{-S(\beta)/(2\sigma^2)}.$$
#
# . . .
#
# A density proportional to $v^{-a-1} e^{-b/v}$ is **inverse gamma**, $\mathrm{IG}(a, b)$. To draw from it, divide $b$ by a gamma variable of shape $a$ and scale 1.
#
# . . .
#
# $$\sigma^2 \mid \beta, y \sim \mathrm{IG}\big(n/2,\ S(\beta)/2\big)$$

# %% [markdown]
# **The variance, given the coefficients.** With $\beta$ fixed, its prior is a constant and $S(\beta)$ is just a number. What is left is
#
# $$p(\sigma^2 \mid \beta, y) \;\propto\; (\sigma^2)^{-n/2 - 1} \exp\Big(-\frac{S(\beta)/2}{\sigma^2}\Big).$$
#
# A density proportional to $v^{-a-1} e^{-b/v}$ is called **inverse gamma**, $\mathrm{IG}(a, b)$, with shape $a$ and scale $b$. It is the distribution of $b/G$, where $G$ is a gamma variable with shape $a$ and scale 1, so `b / rng.gamma(a)` draws from it. Matching the two expressions,
#
# $$\sigma^2 \mid \beta, y \;\sim\; \mathrm{IG}\Big(\frac n2,\ \frac{S(\beta)}{2}\Big).$$
#
# Since $G$ is near $n/2$, the draw is near $S(\beta)/n$, the mean squared residual, as common sense would have it.

# %% [markdown] slide="Exercise 2 · Draw the variance, under another prior" tags=["slide-only"]
# Replace the prior $1/\sigma^2$ with the inverse gamma $\mathrm{IG}(a, b)$, and find the new full conditional of $\sigma^2$.
#
# Write a function that draws from it, given the residuals $y - X\beta$.
#
# **Test case.** With residuals $(1, 3)$, $a = 2$ and $b = 1$, many draws average about 3.

# %% [markdown]
# ### Exercise 2 · Draw the variance, under another prior
#
# Replace the prior $1/\sigma^2$ with $\mathrm{IG}(a, b)$ and follow the recipe. Write `draw_sigma2(residuals, a, b, rng)`, which returns one draw of $\sigma^2$ from its full conditional. The array `residuals` is $y - X\beta$.
#
# For example, with `residuals = np.array([1.0, 3.0])`, `a = 2` and `b = 1`, many draws average about 3.
#
# <details><summary>Hint 1</summary>
#
# Only the prior has changed. Write its density in $\sigma^2$ beside the likelihood.
#
# </details>
#
# <details><summary>Hint 2</summary>
#
# Collect the powers of $\sigma^2$, then the exponents, and match them with $v^{-a-1} e^{-b/v}$ to read off a new shape and scale. Setting $a = b = 0$ should give the result above.
#
# </details>

# %%
def draw_sigma2(residuals, a, b, rng):
    ### BEGIN SOLUTION
    return (b + residuals @ residuals / 2) / rng.gamma(a + len(residuals) / 2)
    ### END SOLUTION

# %%
check("03-draw-sigma2", draw_sigma2)

# %% [markdown] tags=["worked"]
# **Why this works.** The product is $(\sigma^2)^{-(a + n/2) - 1} e^{-(b + S/2)/\sigma^2}$, which is $\mathrm{IG}(a + n/2,\ b + S/2)$. The prior acts like $2a$ earlier residuals whose squares sum to $2b$. Beware that NumPy's second argument is a scale, where R's is a rate: the other correct form is `1 / rng.gamma(shape, 1 / (b + S / 2))`.

# %% [markdown] slide="Given σ², the coefficients are normal" tags=["slide-only"]
# With predictors $X$ and prior $N(0, \tau^2 I)$, the log posterior's terms in $\beta$ are
#
# $$-\tfrac12\, \beta^\top \big(X^\top X/\sigma^2 + I/\tau^2\big) \beta + \beta^\top X^\top y/\sigma^2.$$
#
# . . .
#
# A normal with mean $m$ and covariance $V$ has $-\tfrac12\, \beta^\top V^{-1} \beta + \beta^\top V^{-1} m$. Match the terms:
#
# . . .
#
# $$V^{-1} = X^\top X/\sigma^2 + I/\tau^2, \qquad m = V X^\top y/\sigma^2.$$
#
# . . .
#
# > **Precisions** (inverse variances) add: the data's plus the prior's.

# %% [markdown]
# **The coefficients, given the variance.** Now fix $\sigma^2$. Only the two exponentials contain $\beta$. Expand $S(\beta)$ and drop $y^\top y$, which is constant:
#
# $$\log p(\beta \mid \sigma^2, y) = -\tfrac12\, \beta^\top \Big(\frac{X^\top X}{\sigma^2} + \frac{I}{\tau^2}\Big) \beta + \beta^\top \frac{X^\top y}{\sigma^2} + \text{constant}.$$
#
# Compare the log density of a normal distribution with mean $m$ and covariance matrix $V$:
#
# $$-\tfrac12 (\beta - m)^\top V^{-1} (\beta - m) = -\tfrac12\, \beta^\top V^{-1} \beta + \beta^\top V^{-1} m + \text{constant}.$$

# %% [markdown]
# The two log densities have the same form. The quadratic terms tell us $V^{-1}$, and then the linear terms tell us $m$:
#
# $$\beta \mid \sigma^2, y \;\sim\; N(m, V), \qquad V^{-1} = \frac{X^\top X}{\sigma^2} + \frac{I}{\tau^2}, \qquad m = V\, \frac{X^\top y}{\sigma^2}.$$
#
# > An inverse variance is called a **precision**. The precision of the data and the precision of the prior add.
#
# As $\tau \to \infty$ the prior becomes flat and $m$ becomes the least-squares estimate, $(X^\top X)^{-1} X^\top y$. A finite $\tau$ pulls it towards zero.

# %% [markdown] slide="Question 1 · Three rows, on paper" tags=["slide-only"]
# One predictor $x = (1, 2, 2)$, no intercept, and response $y = (2, 3, 5)$. The prior variance is $\tau^2 = 0.5$.
#
# Find the mean $m$ and variance $V$ of the coefficient, given the error variance $\sigma^2 = 3$.
#
# . . .
#
# **Answer: m = 1.2, V = 0.2.** Since $x^\top x = 9$ and $x^\top y = 18$, the precision is $1/V = 9/3 + 1/0.5 = 5$, and $m = 0.2 \times 18/3$.

# %% [markdown]
# ### Question 1 · Three rows, on paper
#
# There is one predictor, $x = (1, 2, 2)$, and no intercept. The response is $y = (2, 3, 5)$, and the prior has $\tau^2 = 0.5$. Find the mean `m` and the variance `V` of $\beta$ given $\sigma^2 = 3$, to two decimal places.
#
# <details><summary>Hint</summary>
#
# With one predictor, $X^\top X$ and $X^\top y$ are plain sums. Find the precision first.
#
# </details>

# %%
### BEGIN SOLUTION
three_rows = {"m": 1.2, "V": 0.2}
### END SOLUTION

# %%
check("03-three-rows", three_rows)

# %% [markdown] tags=["worked"]
# **Why.** $X^\top X = 9$ and $X^\top y = 18$. The precision is $9/3 + 1/0.5 = 5$, so $V = 0.2$ and $m = 0.2 \times 18/3 = 1.2$. Least squares gives 2. Three noisy rows are not enough to overrule the prior.

# %% [markdown] slide="Predict: how does one slice depend on the other?" tags=["slide-only"]
# Shrink the problem to eight families and one coefficient $\beta$, for the husband's wage.
#
# - Hold the error variance $\sigma^2$ at a larger value. What happens to the width and the centre of the slice for $\beta$?
# - Hold $\beta$ far from its best value. Where does the slice for $\sigma^2$ go?

# %% [markdown]
# To see the slices, shrink the problem until it fits on the page: eight families, and one predictor, the husband's standardised wage. The panel cuts through the joint density numerically, and lays our two formulas over the cuts.
#
# **Predict.** If you hold $\sigma^2$ at a larger value, what happens to the width and the centre of the slice for $\beta$? If you hold $\beta$ far from its best value, where does the slice for $\sigma^2$ go?

# %% slide="Two slices through the posterior of eight families" positions={"sigma2": [0.1, 0.3, 0.6, 1.1, 1.5], "beta": [-0.5, 0.0, 0.5, 1.0, 1.5]}
y_few = y_array[::100]
x_few = ((X["huswage"] - X["huswage"].mean()) / X["huswage"].std()).to_numpy()[::100]
formulas = regression.full_conditionals(y_few, x_few, tau2=1, intercept=False)


def joint(beta, sigma2):
    S = y_few @ y_few - 2 * beta * (x_few @ y_few) + beta**2 * (x_few @ x_few)
    return sigma2 ** (-len(y_few) / 2 - 1) * np.exp(-S / (2 * sigma2) - beta**2 / 2)


@panel("Left: contours of the joint posterior for eight families, with two cuts. Middle and right: the density along each cut, scaled to area one (shaded), under the formula that we derived (line).",
       columns=3,
       sigma2=slider("hold σ² at", [0.1, 0.15, 0.2, 0.3, 0.4, 0.6, 0.8, 1.1, 1.5], start=0.3),
       beta=slider("hold β at", np.arange(-0.5, 1.6, 0.25), start=0.5))
def show_slices(axes, sigma2, beta):
    normal, inverse_gamma = formulas.beta(sigma2), formulas.sigma2(beta)
    draw.cuts(axes[0], joint, beta=beta, sigma2=sigma2)
    draw.beta_slice(axes[1], lambda b: joint(b, sigma2), normal.pdf)
    draw.sigma2_slice(axes[2], lambda s2: joint(beta, s2), inverse_gamma.pdf)
    return (f"β given σ² has mean {normal.mean[0]:.2f} and sd {normal.cov[0, 0] ** 0.5:.2f}. "
            f"σ² given β has mean {inverse_gamma.mean():.2f}.")

# %% [markdown] tags=["slide-only"]
# Shaded: the density along each slice. Black lines: our two formulas.
#
# . . .
#
# A larger $\sigma^2$ widens the slice for $\beta$ and slides it towards zero. A poor $\beta$ pushes $\sigma^2$ up.

# %% [markdown] tags=["reveal"]
# The formulas fit every cut. A larger $\sigma^2$ means noisier data, so the slice for $\beta$ widens and slides towards the prior's mean, zero. A poor $\beta$ leaves large residuals, so the slice for $\sigma^2$ moves to larger values. Each parameter's distribution depends on the other, which is why we must take turns.

# %% [markdown] slide="Exercise 3 · A prior that expects something" tags=["slide-only"]
# An earlier study suggests centring the prior on a vector $b_0$:
#
# $$\beta \sim N(b_0,\ \tau^2 I).$$
#
# Write a function that returns the mean and covariance of $\beta$, given the data and the error variance $\sigma^2$.
#
# **Test case.** For $y = (1, 3)$ with an intercept alone, $\sigma^2 = 2$, $\tau^2 = 1$ and $b_0 = 4$, they are 3 and 0.5.

# %% [markdown]
# ### Exercise 3 · A prior that expects something
#
# Suppose that an earlier study suggests the prior $\beta \sim N(b_0, \tau^2 I)$, centred on a vector $b_0$. Write `beta_conditional(y, X, sigma2, b0, tau2)`, which returns the mean and the covariance matrix of the full conditional of $\beta$. Here and below, `y` and `X` are NumPy arrays. Do not call the `beta` method of `regression.full_conditionals`.
#
# For example, take the two families: `y = np.array([1.0, 3.0])`, `X = np.ones((2, 1))`, `sigma2 = 2` and `tau2 = 1`. With `b0 = np.array([4.0])` the mean is `[3.0]` and the covariance is `[[0.5]]`. End with `return m, V`.
#
# <details><summary>Hint 1</summary>
#
# The prior's exponent is now $-(\beta - b_0)^\top(\beta - b_0)/(2\tau^2)$. Multiply it out.
#
# </details>
#
# <details><summary>Hint 2</summary>
#
# Sort the terms into quadratic in $\beta$, linear in $\beta$ and constant. Which kinds have changed? As before, the quadratic terms give $V^{-1}$ and the linear ones give $V^{-1}m$.
#
# </details>

# %%
def beta_conditional(y, X, sigma2, b0, tau2):
    ### BEGIN SOLUTION
    V = np.linalg.inv(X.T @ X / sigma2 + np.eye(len(b0)) / tau2)
    m = V @ (X.T @ y / sigma2 + b0 / tau2)
    return m, V
    ### END SOLUTION

# %%
check("03-beta-conditional", beta_conditional)

# %% [markdown] tags=["worked"]
# **Why this works.** The quadratic term is as before, so $V$ is unchanged. The linear term gains $\beta^\top b_0/\tau^2$, so $V^{-1}m = X^\top y/\sigma^2 + b_0/\tau^2$. The mean is an average of the least-squares estimate and $b_0$, each weighted by its precision.

# %% [markdown] slide="The Gibbs sampler draws each slice in turn" tags=["slide-only"]
# 1. Start from any error variance $\sigma^2$.
# 2. Draw the coefficients $\beta$ from their normal slice, given $\sigma^2$.
# 3. Draw $\sigma^2$ from its inverse gamma slice, given **that** $\beta$.
# 4. Record the pair, and return to step 2.
#
# . . .
#
# > A pair that follows the posterior still does after either draw. There is no step size, and nothing is rejected.

# %% [markdown]
# ## The sampler
#
# > Start from any $\sigma^2$. Draw $\beta$ given $\sigma^2$; draw $\sigma^2$ given **that** $\beta$; repeat.
#
# If the pair follows the posterior, it still does after one part is redrawn from its full conditional. So the posterior is this chain's stationary distribution. There is no step size, and nothing is rejected.
#
# Watch it on the eight families. Press **Step** to make one move at a time. Each move cuts the posterior through the current point, and draws a new place along that cut. One **step** of the sampler is two moves.

# %% slide="Each move is a draw from one slice"
move_rng = np.random.default_rng(4)
moves = [(-0.5, 1.5)]  # (β, σ²), far from the peak
for _ in range(10):
    held = moves[-1][1]
    cut = formulas.beta(held)
    drawn = move_rng.normal(cut.mean[0], cut.cov[0, 0] ** 0.5)
    moves += [(drawn, held), (drawn, formulas.sigma2(drawn).ppf(move_rng.random()))]


@panel("Left: the path so far in grey, and the latest move in colour. Right: the full conditional along the dotted cut, with a dot at the value drawn from it.",
       columns=2, k=stepper("move", range(1, 21)))
def show_move(axes, k):
    draw.move(axes, joint, formulas, np.array(moves[: k + 1]))
    beta, sigma2 = moves[k]
    if k % 2:
        return f"Hold σ² at {sigma2:.2f}, and draw β = {beta:.2f}."
    return f"Hold β at {beta:.2f}, and draw σ² = {sigma2:.2f}."

# %% [markdown] tags=["slide-only"]
# Eight families. Left: the path over the posterior's contours. Right: the slice along the dotted line, with a dot at the value drawn. A move may well go downhill.

# %% [markdown]
# The first move forgets the starting $\beta$ altogether. A move is a draw, not a climb, so it may well go downhill.
#
# One tool is missing. To draw from $N(m, V)$, take the **Cholesky factor** $L$, a triangular square root with $LL^\top = V$. If $z$ holds independent standard normals, $m + Lz$ has mean $m$ and covariance $V$.
#
# $$\beta = m + Lz, \qquad LL^\top = V, \qquad z \sim N(0, I).$$
#
# NumPy finds $L$ with `np.linalg.cholesky(V)`.

# %% [markdown] slide="Exercise 4 · Assemble your sampler" tags=["slide-only"]
# Join your two full conditionals into a Gibbs sampler, with priors $\beta \sim N(0, \tau^2 I)$ and $p(\sigma^2) \propto 1/\sigma^2$. Start from $\sigma^2 = 1$.
#
# **A tool:** if $LL^\top = V$ (the **Cholesky factor**) and $z$ holds independent standard normals, then $m + Lz \sim N(m, V)$.
#
# **Test case.** For $y = (1, 2, 3)$, an intercept alone and $\tau = 1$, the draws of $\beta$ average about 1.15.

# %% [markdown]
# ### Exercise 4 · Assemble your sampler
#
# Write `my_gibbs(y, X, tau2, steps, rng, beta_conditional, draw_sigma2)`. The last two arguments are functions like those of exercises 3 and 2; the check brings its own. Call them so that they give the lesson's prior, $\beta \sim N(0, \tau^2 I)$ and $p(\sigma^2) \propto 1/\sigma^2$. Start from $\sigma^2 = 1$. Return an array with one row for each step, holding the $p$ coefficients and then $\sigma^2$.
#
# For example, with `y = np.array([1.0, 2.0, 3.0])`, `X = np.ones((3, 1))`, `tau2 = 1` and 10,000 steps, the result has shape `(10000, 2)`, and its first column averages about 1.15.
#
# <details><summary>Hint 1</summary>
#
# Which $b_0$, $a$ and $b$ turn the priors of the two exercises into the lesson's?
#
# </details>
#
# <details><summary>Hint 2</summary>
#
# One piece returns a distribution, so you still have to draw from it. The other needs the residuals of the $\beta$ just drawn, and its result must reach the next step.
#
# </details>

# %%
def my_gibbs(y, X, tau2, steps, rng, beta_conditional, draw_sigma2):
    ### BEGIN SOLUTION
    p = X.shape[1]
    sigma2, rows = 1.0, []
    for _ in range(steps):
        m, V = beta_conditional(y, X, sigma2, np.zeros(p), tau2)
        beta = m + np.linalg.cholesky(V) @ rng.standard_normal(p)
        sigma2 = draw_sigma2(y - X @ beta, 0, 0, rng)
        rows.append([*beta, sigma2])
    return np.array(rows)
    ### END SOLUTION

# %%
check("03-assemble", my_gibbs)

# %% [markdown] tags=["worked"]
# **Why this works.** With $a = b = 0$ the inverse gamma formula is $1/\sigma^2$. Each draw uses the latest value of the other part, and that is what ties the two slices into one joint distribution. Residuals from $m$, in place of the drawn $\beta$, would ignore our doubt about $\beta$ and make $\sigma^2$ too small.

# %%
if (passes("03-draw-sigma2", draw_sigma2) and passes("03-beta-conditional", beta_conditional)
        and passes("03-assemble", my_gibbs)):
    your_draws = np.array(my_gibbs(y_few, x_few[:, None], 1, 1500, np.random.default_rng(2),
                                   beta_conditional, draw_sigma2))
    with figure("Your three functions at work on the eight families. Left: the first twelve steps. Right: 1,500 draws, over contours that your sampler never saw.", columns=2) as (left, right):
        draw.staircase(left, joint, your_draws[:13])
        draw.cloud(right, joint, your_draws)

# %% [markdown]
# Here is our version, for the rest of the lesson to use. It writes both draws out, and computes $X^\top X$ and $X^\top y$ only once.

# %%
def gibbs(y, X, tau2, steps, rng, sigma2=1.0):
    n, p = X.shape
    XtX, Xty = X.T @ X, X.T @ y
    draws = np.empty((steps, p + 1))
    for t in range(steps):
        V = np.linalg.inv(XtX / sigma2 + np.eye(p) / tau2)
        beta = V @ Xty / sigma2 + np.linalg.cholesky(V) @ rng.standard_normal(p)
        sigma2 = np.sum((y - X @ beta) ** 2) / 2 / rng.gamma(n / 2)
        draws[t] = *beta, sigma2
    return draws

# %% slide="The draws fill the posterior's contours"
few_draws = gibbs(y_few, x_few[:, None], tau2=1, steps=1500, rng=np.random.default_rng(1))

with figure("The eight families again. 1,500 draws fill the contours, and spread more widely in β where σ² is large.") as ax:
    draw.cloud(ax, joint, few_draws)

# %% [markdown] tags=["slide-only"]
# 1,500 Gibbs draws for the eight families. They spread more widely in the coefficient $\beta$ where the error variance $\sigma^2$ is large.

# %% [markdown] slide="Question 2 · From pairs to one coefficient" tags=["slide-only"]
# You have 1,500 posterior draws of $(\beta, \sigma^2)$. How do you find $\Pr(\beta > 0 \mid y)$?
#
# - **a.** Keep pairs with $\sigma^2$ near its mean; take the share with $\beta > 0$.
# - **b.** Fix $\sigma^2$ at its mean; take the normal slice's tail area.
# - **c.** Ignore $\sigma^2$; take the share with $\beta > 0$.
# - **d.** Take the share of slices for $\beta$ whose mean is positive.
#
# . . .
#
# **Answer: c.** Joint draws with $\sigma^2$ ignored are draws of $\beta$ given the data alone.

# %% [markdown]
# ### Question 2 · From pairs to one coefficient
#
# You have these 1,500 pairs $(\beta, \sigma^2)$, and want $\Pr(\beta > 0 \mid y)$ for the eight families. What should you do?
#
# - **a.** Keep the pairs whose $\sigma^2$ is near its mean, and find the share with $\beta > 0$.
# - **b.** Fix $\sigma^2$ at its mean, and take the tail area of $N(m, V)$.
# - **c.** Throw away the column for $\sigma^2$, and find the share with $\beta > 0$.
# - **d.** Compute $m$ for each $\sigma^2$ drawn, and find the share with $m > 0$.
#
# <details><summary>Hint</summary>
#
# The question conditions on $y$ alone. For each route, ask what it takes as known, and what it leaves out.
#
# </details>

# %%
### BEGIN SOLUTION
route = "c"
### END SOLUTION

# %%
check("03-one-coefficient", route)

# %% [markdown] tags=["worked"]
# **Why.** Draws from a joint distribution, with one column ignored, are draws from the distribution of the other column alone, its **marginal** distribution. The integral over $\sigma^2$ costs nothing. Routes a and b use one slice in place of a blend of narrow and wide ones. That happens to come close here, but the chance that $\beta < -0.5$ would come out about a third of what it is. Route d gives exactly 1, since $m$ has the sign of $X^\top y$ whatever $\sigma^2$ is.

# %% [markdown]
# Now give it all 753 families and all eight predictors, the problem that defeated the random walk.

# %% slide="Gibbs finds each coefficient's own scale"
by_hand = gibbs(y_array, X_array, tau2=1, steps=5000, rng=np.random.default_rng(1))

with figure("5,000 Gibbs steps, on the same axes as the random walk. Both coefficients now range over their whole interval.", columns=2) as axes:
    draw.traces(axes, by_hand, fit, ["hushrs", "mtr"])

# %% [markdown] tags=["slide-only"]
# All 753 families and eight predictors again. The coefficients of the husband's hours (left) and of the tax variable (right), which defeated the random walk, now range over their whole intervals.

# %% [markdown]
# The matrix $V$ gives every coefficient a move of the right size. It also carries their correlations, because we draw all eight as one **block**; updating them one at a time would zigzag slowly along the ridges.
#
# The library draws from the same two full conditionals, by a quicker route that the last section explains, and runs four chains. It reports $\sigma$, not $\sigma^2$.

# %%
post = regression.gibbs(y, X, tau2=1, intercept=False, seed=1)
post

# %% [markdown]
# Every R-hat is 1.00, and the effective sample sizes (`ess`) are close to the 10,000 draws made. These draws are almost independent: with so many families $\sigma^2$ hardly varies, so it passes almost no memory from one $\beta$ to the next.

# %% [markdown] slide="First test: recover what you put in" tags=["slide-only"]
# A sampler with a slip in a formula looks just as healthy, around the wrong answer. So test it.
#
# 1. Choose true coefficients, and a true error standard deviation $\sigma$.
# 2. Simulate incomes from the model, with the real predictors.
# 3. See whether the sampler's 95% intervals hold the truth.

# %% [markdown]
# ## Is the sampler right?
#
# Good **mixing**, a chain's quick forgetting of where it was, does not prove that. A sampler with a slip in a formula mixes just as happily, around the wrong answer. We shall test it in two ways.
#
# > Choose $\beta$ and $\sigma$. Simulate $y$ from the model. See whether the sampler finds them again.
#
# We keep the real $X$, and take the least-squares values as the truth. Move the slider to try other simulated data sets.

# %% slide="The intervals miss about as often as they should" positions={"number": [1, 2, 3, 4, 5, 6, 7, 8]}
truth = np.append(fit.coef, fit.sigma)
names = [*X.columns, "sigma"]


def refit(number):
    rng = np.random.default_rng(number)
    y_fake = X_array @ truth[:-1] + truth[-1] * rng.standard_normal(len(X_array))
    result = regression.gibbs(y_fake, X_array, tau2=1, intercept=False, chains=1, seed=rng)
    return np.column_stack([result["beta"][0], result["sigma"][0]])


def covers(draws):
    low, high = np.quantile(draws, [0.025, 0.975], axis=0)
    return (low <= truth) & (truth <= high)


@panel("Posterior means and 95% intervals from one simulated data set. The vertical line is the truth. An interval that misses it is dashed.",
       number=slider("simulated data set", range(1, 21)))
def show_recovery(ax, number):
    draws = refit(number)
    draw.recovery(ax, draws, truth, names)
    return f"{covers(draws).sum()} of the 9 intervals hold the true value."

# %% [markdown] tags=["slide-only"]
# One row for each predictor's coefficient, and one for $\sigma$; a dashed interval misses the truth. Over 300 simulated data sets, each 95% interval holds it 92% to 97% of the time.

# %% [markdown]
# A miss now and then is as it should be: a 95% interval that never missed would be too wide. So count the misses over many data sets.

# %%
coverage = np.mean([covers(refit(number)) for number in range(1, 301)], axis=0)
for name, share in zip(names, coverage, strict=True):
    print(f"{name:8} {share:.0%}")

# %% [markdown] slide="Second test: an answer found without simulation" tags=["slide-only"]
# The first test would miss a small shift. For an exact answer, average the model $y \sim N(X\beta, \sigma^2 I)$ over the prior $\beta \sim N(0, \tau^2 I)$:
#
# $$y \mid \sigma^2 \sim N(0,\ C), \qquad C = \tau^2 XX^\top + \sigma^2 I.$$
#
# . . .
#
# One unknown is left, so its posterior can be computed on a **grid** of values of $\sigma$.
#
# . . .
#
# Averaging $E(\beta \mid \sigma^2, y) = \tau^2 X^\top C^{-1} y$ over the grid, weighted by that posterior, gives the coefficients' exact means.

# %% [markdown]
# With 300 data sets, each share has a standard error of a little over one percentage point, and we are looking at nine. Besides, at one fixed truth the prior's pull can cost a point or two: the share is exactly 95% only when the truth is itself drawn from the prior. So anything from 90 to 99% is unremarkable here.
#
# Recovery catches gross errors, such as intervals half as wide as they should be. But it would hardly notice a shift of a fraction of a standard deviation. For that we need the exact answer, found another way. Before we see the data, $y$ is the sum of two independent normal vectors, $X\beta$ and the errors. Rows $i$ and $j$ of $X\beta$ share the same independent coefficients, so their covariance is $\tau^2 \sum_k X_{ik} X_{jk}$. Hence
#
# $$y \mid \sigma^2 \;\sim\; N(0,\ C), \qquad C = \tau^2 XX^\top + \sigma^2 I.$$
#
# > This likelihood has no $\beta$ in it. That leaves one unknown, and one unknown can be handled on a grid.
#
# It gives us $\beta$ as well. For two jointly normal numbers $b$ and $y$ with mean zero, the mean of $b$ given $y$ is the regression line, $\mathrm{Cov}(b, y)\, y / \mathrm{Var}(y)$. The same holds for vectors, with $C^{-1}$ in place of the division. Here $\beta$ enters $y$ multiplied by $X$, so their covariance is $\tau^2 X^\top$, and
#
# $$E(\beta \mid \sigma^2, y) = \tau^2 X^\top C^{-1} y.$$
#
# For the two families at $\sigma^2 = 2$, $C$ has 3 on its diagonal and 1 off it. Then $C^{-1} y = (0, 1)$, whose entries sum to the mean of 1 that we found on paper. Averaging the formula over the grid, weighted by the posterior of $\sigma$, gives the posterior mean, by a route that uses neither of our full conditionals.

# %% [markdown]
# Two details make the code short.
#
# - **Turn the axes.** $C$ is $753 \times 753$, and changes with $\sigma$. But the **eigenvectors** of $XX^\top$ are perpendicular directions that $XX^\top$ merely stretches, each by its **eigenvalue** $\lambda$. Measured along them, the parts of $y$ are independent, with variances $\tau^2\lambda + \sigma^2$. So multiplying by $C^{-1}$ is just dividing each part by its variance.
# - **Change the variable.** Our grid is even in $\sigma$, but the prior is a density in $\sigma^2$. A small step in $\sigma$ covers $2\sigma$ times as much of $\sigma^2$. So each grid point has a prior weight proportional to $2\sigma \times 1/\sigma^2$, that is, to $1/\sigma$.

# %% slide="Two samplers match the exact curve for σ"
eigenvalues, eigenvectors = np.linalg.eigh(X_array @ X_array.T)
parts = y_array @ eigenvectors
sigmas = np.linspace(0.45, 0.59, 281)
variances = eigenvalues + sigmas[:, None] ** 2  # τ = 1; one row for each σ
log_likelihood = -0.5 * np.sum(np.log(variances) + parts**2 / variances, axis=1)
weights = np.exp(log_likelihood - log_likelihood.max()) / sigmas
weights /= weights.sum()

beta_means = (parts / variances) @ (eigenvectors.T @ X_array)  # one row for each σ
exact = np.append(weights @ beta_means, weights @ sigmas)

sigma_draws = {"by hand": np.sqrt(by_hand[100:, -1]), "library": post["sigma"].ravel()}
with figure("The posterior of σ from our sampler and from the library's, against the curve computed on a grid.") as ax:
    draw.against_grid(ax, sigma_draws, sigmas, weights)

# %% [markdown] tags=["slide-only"]
# The posterior of the error's standard deviation, from our own Gibbs sampler (“by hand”), from the course's software (“library”), and from the grid, which uses no simulation.

# %% [markdown] slide="Predict: which means expose a broken sampler?" tags=["slide-only"]
# A test is worth little until you have seen it fail. So we break our sampler, by deleting the prior's term from the slice for $\beta$.
#
# We compare nine posterior means with the grid's: eight coefficients, and the error's standard deviation $\sigma$.
#
# Which will be wrong: **all**, **only σ**, **only some coefficients**, or **none**?

# %% [markdown]
# Both follow the curve. Now compare all nine means, in units of their Monte Carlo standard errors. For nearly independent draws, that error is their standard deviation over the square root of their number. A right sampler strays beyond two such errors once in twenty comparisons, and we are making nine. So we draw the line at four, which it crosses less than once in a thousand runs.
#
# A test is worth little until you have seen it fail. So we also break our sampler on purpose, by deleting the prior's term $I/\tau^2$. Passing $\tau^2 = \infty$ does just that.
#
# **Predict.** Which of the nine means will expose the broken sampler: all of them, only $\sigma$, only some coefficients, or none? Decide, then choose it in the menu.

# %% slide="Does each sampled mean match the exact one?"
broken = gibbs(y_array, X_array, tau2=np.inf, steps=5000, rng=np.random.default_rng(1))
samplers = {
    "by hand": by_hand[100:],
    "library": np.column_stack([post["beta"].reshape(-1, 8), post["sigma"].ravel() ** 2]),
    "prior term deleted": broken[100:],
}


def errors_from_grid(draws):
    values = np.column_stack([draws[:, :-1], np.sqrt(draws[:, -1])])
    standard_errors = values.std(axis=0) / np.sqrt(len(values))
    return pd.Series((values.mean(axis=0) - exact) / standard_errors, index=names)


@panel("How far each posterior mean is from the grid's. A sampler passes if every bar stays inside the grey band.",
       sampler=choice("sampler", samplers))
def show_errors(ax, sampler):
    errors = errors_from_grid(samplers[sampler])
    draw.discrepancies(ax, errors)
    return f"{np.sum(errors.abs() > 4)} of the 9 means are more than four standard errors out."

# %% [markdown] tags=["slide-only"]
# Eight coefficients and $\sigma$; a bar outside the grey band fails. Choose “prior term deleted”.
#
# . . .
#
# Only some fail: tax (mtr) drags other coefficients with it, yet $\sigma$ passes. **Test all that you report.**

# %% [markdown] tags=["reveal"]
# Only some coefficients. `mtr` is more than 20 standard errors out, and it drags `hushrs` and others with it. Yet $\sigma$ passes. It sees $\beta$ only through $S(\beta)$, which is flat near its minimum: the prior's pull changes it by less than one part in a thousand. Had we compared $\sigma$ alone, we would have approved a sampler that ignores its prior. **Test every quantity that you mean to report.**

# %%
if (passes("03-draw-sigma2", draw_sigma2) and passes("03-beta-conditional", beta_conditional)
        and passes("03-assemble", my_gibbs)):
    your_draws = np.array(my_gibbs(y_array, X_array, 1, 5000, np.random.default_rng(2),
                                   beta_conditional, draw_sigma2))
    with figure("Your own sampler takes the same test, on all 753 families.") as ax:
        draw.discrepancies(ax, errors_from_grid(your_draws[100:]))

# %% [markdown]
# Our sampler and the library's both pass. Now we can trust the draws, and compare them with least squares.

# %%
print(f"Pr(coefficient of kidsge6 > 0 | data) = {np.mean(post['beta[kidsge6]'] > 0):.2f}")

with figure("Posterior histograms with τ = 1. The solid line is the least-squares estimate; the dotted line, where it is in view, is zero. Only mtr and hushrs are visibly off centre.", rows=3, columns=3, height=6) as axes:
    draw.histograms(axes, post, fit)

# %% [markdown]
# A probability is now just a share of the draws. And the histograms sit almost exactly on least squares, because the data are far more precise than this prior. No mean moves by more than about a third of a standard deviation.

# %% [markdown] slide="Predict: what gives way as the prior tightens?" tags=["slide-only"]
# Every coefficient has the prior $N(0, \tau^2)$. Lower $\tau$ from 1 to 0.1.
#
# | Predictor | Least-squares coefficient |
# |---|---|
# | Tax variable (mtr) | −3.4 |
# | His wage (huswage) | 0.127 |
# | Children aged 6 to 18 (kidsge6) | 0.035 |
# | His hours (hushrs) | 0.0005 |
#
# Which gives way first? Will the others all move towards zero? Could it matter whether tax is written as 0.72 or as 72%?

# %% [markdown]
# ## How much does the prior matter?
#
# > One $\tau$ serves all eight coefficients, although one is per hour, another per dollar and another per child.
#
# **Predict.** As $\tau$ falls from 1 to 0.1, which coefficient gives way first? Will the others all move towards zero? And could it matter whether `mtr` is written as 0.72 or as 72%?

# %% slide="The eight coefficients as the prior tightens" positions={"tau": [0.01, 0.05, 0.1, 0.2, 0.5, 1, 10]}
@panel("Left: posterior means and 95% intervals, beside least squares. Each coefficient is multiplied by its predictor's standard deviation, so that they share an axis. Right: the posterior of σ.",
       columns=2, height=3.6,
       tau=slider("prior sd τ", [0.01, 0.03, 0.05, 0.07, 0.1, 0.15, 0.2, 0.3, 0.5, 1, 10], start=1),
       unit=choice("mtr measured as", ["a fraction", "a percentage"]))
def show_prior(axes, tau, unit):
    X_used = X.assign(mtr=X["mtr"] * (100 if unit == "a percentage" else 1))
    result = regression.gibbs(y, X_used, tau2=tau**2, intercept=False,
                              draws=1000, seed=1, workers=1)
    draw.effects(axes[0], result["beta"] * X_used.std().to_numpy(), fit.coef * X.std())
    draw.noise(axes[1], result["sigma"], fit.sigma)
    tax = result["beta[mtr]"].mean()
    return (f"Tax (mtr): coefficient {tax:.3g} × predictor's sd {X_used['mtr'].std():.2g} "
            f"= {tax * X_used['mtr'].std():.2f}, as plotted. Mean of σ: {result['sigma'].mean():.2f}.")

# %% [markdown] tags=["slide-only"]
# Left: each coefficient times its predictor's standard deviation (sd), with 95% intervals. Right: the posterior of the error's sd. Set $\tau$ to 0.1, then change the unit of tax.

# %% [markdown] slide="A prior has units" tags=["slide-only"]
# Tighten every coefficient's prior standard deviation $\tau$ from 1 to 0.1.
#
# - With tax as a fraction, it has the largest coefficient. It gives way first: from −3.4 to −1.3.
# - Others cover for it. The children's coefficient even changes sign.
# - What they cannot cover is put down to noise, so the error's spread $\sigma$ rises.
#
# . . .
#
# Written as a percentage, tax needs a coefficient of only −0.034, and most of the damage is undone.

# %% [markdown] tags=["reveal"]
# From $\tau = 1$ to 10 hardly anything changes. At $\tau = 0.1$ the coefficient of `mtr` has collapsed from −3.4 to −1.3. It goes first because it is the largest *number*, and it is large partly because `mtr` varies so little. Its neighbours then adjust to cover for it: `kidsge6` changes sign, and `hushrs`, whose coefficient of 0.0005 was never in the prior's way, loses its whole effect. What they cannot cover is put down to noise, so $\sigma$ rises.
#
# As a percentage, `mtr` needs a coefficient of only −0.034. The prior has no objection, and most of the damage is undone. The same data and the same $\tau$ give a different answer, because **a prior on a coefficient is a statement in that coefficient's units**.

# %% [markdown] slide="To question a model, ask what data it expects" tags=["slide-only"]
# So far we have tested the sampler, and taken the model for granted.
#
# 1. Take one posterior draw of the coefficients $\beta$ and the error's spread $\sigma$.
# 2. Simulate incomes as if that draw were the truth.
# 3. Repeat with another draw.
#
# The results follow the **posterior predictive distribution**.

# %% [markdown]
# ## Does the model fit?
#
# We have the right posterior for this model. But every test so far took the model for granted. To question it, ask what data it expects.
#
# > Take one posterior draw of $\beta$ and $\sigma$, and simulate $y$ as if it were the truth. Repeat with another draw.
#
# The results follow the **posterior predictive distribution**. Begin with one family.

# %% [markdown] slide="Exercise 5 · Predict a new family" tags=["slide-only"]
# You have a new family's predictors $x$, and many posterior draws of $\beta$ and $\sigma$. Write a function that simulates one response $y$ for each draw.
#
# **Test case.** Take $x = (1, 2)$ and two draws, $\beta = (1, 0)$ and $\beta = (0, 3)$, each with $\sigma = 0.001$. The results are very near 1 and 6.

# %% [markdown]
# ### Exercise 5 · Predict a new family
#
# Write `predict(x, betas, sigmas, rng)`. The vector `x` holds a new family's predictors. Each row of `betas` and the matching entry of `sigmas` is one posterior draw of $\beta$ and $\sigma$. Return an array with one simulated $y$ for each draw.
#
# For example, with `x = np.array([1.0, 2.0])`, `betas = np.array([[1.0, 0.0], [0.0, 3.0]])` and `sigmas = np.array([0.001, 0.001])`, the result is very near `[1, 6]`.
#
# <details><summary>Hint 1</summary>
#
# If you knew $\beta$ and $\sigma$, what would the distribution of the new $y$ be?
#
# </details>
#
# <details><summary>Hint 2</summary>
#
# Act as if each draw in turn were the truth. Each has its own mean and its own spread, and needs its own random error.
#
# </details>

# %%
def predict(x, betas, sigmas, rng):
    ### BEGIN SOLUTION
    return betas @ x + sigmas * rng.standard_normal(len(sigmas))
    ### END SOLUTION

# %%
check("03-predict", predict)

# %% [markdown] tags=["worked"]
# **Why this works.** There are two uncertainties. Using a different draw each time covers our doubt about the parameters; the fresh error covers how families with the same predictors differ. More data shrink the first but not the second. Here the second is far larger, so an interval from `betas @ x` alone would miss most families.

# %%
if passes("03-predict", predict):
    family, betas = X_array[0], post["beta"].reshape(-1, 8)
    intervals = {
        "the mean of such families": betas @ family,
        "one family, by your function": predict(family, betas, post["sigma"].ravel(),
                                                np.random.default_rng(1)),
        "one family, by the library": post.simulate(X.iloc[:1], draws=10_000, seed=2),
    }
    print("95% intervals for a family like the first, in thousands of dollars")
    for name, values in intervals.items():
        low, high = np.exp(log_income.mean() + log_income.std() * np.quantile(values, [0.025, 0.975]))
        print(f"{name:30} {low / 1000:4.1f} to {high / 1000:4.1f}")

# %% [markdown] slide="Question 3 · A larger survey" tags=["slide-only"]
# One 95% interval is for the mean response at given predictors, and another for one new family. With a right model and 100 times the data, what happens to their widths?
#
# - **a.** The first falls to a tenth; the second hardly changes.
# - **b.** Both fall to a tenth.
# - **c.** The first falls to a hundredth; the second hardly changes.
# - **d.** Neither changes much without more posterior draws.
#
# . . .
#
# **Answer: a.** Doubt about the mean shrinks by $\sqrt{100}$, but families still differ.

# %% [markdown]
# ### Question 3 · A larger survey
#
# Take two 95% intervals at the same predictors $x$. One is for the mean $x^\top\beta$, and the other for a new family's $y$. Suppose that the model is right, and that we had 100 times as many families. What would happen to the two widths?
#
# - **a.** The first would fall to about a tenth. The second would hardly change.
# - **b.** Both would fall to about a tenth, since every parameter is better known.
# - **c.** The first would fall to about a hundredth. The second would hardly change.
# - **d.** Neither would change much, unless we also made more posterior draws.
#
# <details><summary>Hint</summary>
#
# Imagine knowing $\beta$ and $\sigma$ exactly. What would be left of each interval?
#
# </details>

# %%
### BEGIN SOLUTION
larger_survey = "a"
### END SOLUTION

# %%
check("03-larger-survey", larger_survey)

# %% [markdown] tags=["worked"]
# **Why.** The variance of $x^\top\beta$ is about proportional to $1/n$, so its interval narrows by $\sqrt{100}$. A new family's variance is that plus $\sigma^2$, and $\sigma^2$ belongs to the families, not to our ignorance.

# %% [markdown]
# Now simulate all 753 families at once. That gives a **replicate**: a whole survey as it might have come out, if the model were true. `post.simulate` returns one in each row.
#
# > If the model fits, the real data should look like one more replicate.
#
# The first thing to look at is the **residuals**, $y - X\beta$, against the **fitted values**, $X\beta$. We use the posterior mean of $\beta$. Step through a few replicates to learn what chance alone can do.

# %% slide="Real residuals form an arch; simulated ones do not" positions={"k": [1, 2, 3, 4, 5, 6, 7, 8]}
replicates = post.simulate(draws=1000, seed=1)
fitted = X_array @ post["beta"].mean(axis=(0, 1))


@panel("Residuals of the real data (left) and of one replicate (right). Each line joins the averages of eight groups of families.",
       columns=2, k=stepper("replicate", range(1, 21)))
def show_residuals(axes, k):
    for ax, title, values in zip(axes, ["real", f"replicate {k}"], [y_array, replicates[k - 1]], strict=True):
        draw.residuals(ax, fitted, values - fitted, xlabel="fitted y", ylabel="residual (units of y)")
        ax.set(title=title, ylim=(-4, 3.5))
    real, simulated = np.abs(y_array - fitted).max(), np.abs(replicates[k - 1] - fitted).max()
    return f"The largest residual has size {real:.1f} in the real data, and {simulated:.1f} here."

# %% [markdown] tags=["slide-only"]
# A **replicate** is a whole survey simulated from the fitted model. A residual is $y$ less its fitted value, and each line joins group averages. The model predicts too much at both ends.

# %% [markdown]
# A replicate gives a level band of even width. The real residuals form an arch: the model predicts too much at both ends, and too little in the middle. They also spread far more widely on the left. And a few fitted values lie above every real income, so replicates will overshoot at the top.
#
# To compare with all the replicates at once, reduce each data set to one number, and see where the real one falls among the rest. This is a **posterior predictive check**.

# %% slide="Does the real survey look like a replicate?"
statistics = {"mean": np.mean, "sd": np.std, "lowest": np.min, "highest": np.max}

with figure("Four summaries of y. Each histogram is from 1,000 replicates, and each line marks the real data.", rows=2, columns=2, height=4.4) as axes:
    for ax, (name, statistic) in zip(axes.flat, statistics.items(), strict=True):
        draw.replicated(ax, statistic(replicates, axis=1), statistic(y_array), label=f"{name} y")

# %% [markdown] tags=["slide-only"]
# A **posterior predictive check** reduces each survey to one number: here the mean, standard deviation, lowest or highest standardised log income $y$. Histograms: 1,000 replicates. Lines: the real survey.

# %% [markdown] slide="Question 4 · What do the four checks show?" tags=["slide-only"]
# Simulated surveys match the real mean and standard deviation of income, but neither its lowest nor its highest value.
#
# - **a.** The model is half right.
# - **b.** The chains are too short to reach the extremes.
# - **c.** The model is adequate: extremes vary too much to count.
# - **d.** The model is wrong, and the two matches say little for it.
#
# . . .
#
# **Answer: d.** The fit is chosen to match the mean and the spread, so almost any regression passes those two checks.

# %% [markdown]
# ### Question 4 · Four histograms
#
# What do these four checks show?
#
# - **a.** The model is half right, since two of the four checks agree with the data.
# - **b.** The chains are too short, since the replicates have not yet reached the real extremes.
# - **c.** The model is adequate, since extremes vary too much between samples to count.
# - **d.** The model is wrong, and the two checks that agree say little in its favour.
#
# <details><summary>Hint</summary>
#
# Which features of the data are $\beta$ and $\sigma$ chosen to match?
#
# </details>

# %%
### BEGIN SOLUTION
reading = "d"
### END SOLUTION

# %%
check("03-four-histograms", reading)

# %% [markdown] tags=["worked"]
# **Why.** The fit chooses $\beta$ to match the level of $y$, and $\sigma$ to make up the rest of its variance. Almost any regression passes those two checks. Nothing made it match the extremes, and it misses both. It cannot produce a family as poor as the poorest. And it extends a straight line to the best-paid husbands, so it invents families far richer than the richest.

# %% [markdown] slide="The model matters more than the interval admits" tags=["slide-only"]
# Our model has no intercept, sets the wage of wives who did not work to zero, and uses a tax variable that was looked up from income itself.
#
# | Model | Coefficient of his wage |
# |---|---|
# | As fitted so far | 0.127 (standard error 0.004) |
# | Add an intercept | 0.035 |
# | Also give those wives the mean wage, and drop tax | 0.175 |
#
# . . .
#
# > An interval measures doubt within a model, not about it.

# %% [markdown]
# ## So what explains income?
#
# The residuals have given us reason to doubt Lopes's model. There are three more.
#
# - **It has no intercept.** A family whose predictors are all zero is forced to have $y = 0$, the average. The predictors are not centred, so some coefficient must stand in for the missing constant.
# - **A missing wage is not a wage of zero.** The value filled in is arbitrary, and the coefficient of `inlf` depends on it.
# - **Tax follows from income.** `mtr` was looked up from the family's income, so it predicts income without explaining it. It also *falls* as income rises: despite its name, it behaves as the share of an extra dollar that is kept.
#
# Change these one after another. Under a flat prior the posterior mean of $\beta$ is the least-squares estimate, so no sampling is needed.

# %%
X_filled = X.assign(wage=mroz["wage"].fillna(mroz["wage"].mean()))
models = {
    "as in Lopes": fit,
    "add an intercept": regression.ols(y, X),
    "and fill in the mean wage": regression.ols(y, X_filled),
    "and drop mtr": regression.ols(y, X_filled.drop(columns="mtr")),
}
table = pd.DataFrame({name: {**model.summary()["coef"], "sigma": model.sigma}
                      for name, model in models.items()})
print(table.T[["inlf", "huswage", "mtr", "sigma"]].round(3).to_string(na_rep="–"))

# %% [markdown]
# The husband's wage had a coefficient of 0.127, with a standard error of 0.004. An intercept cuts it to 0.035, and dropping `mtr` raises it to 0.175. **An interval measures uncertainty within a model, not about the model.**
#
# Even the last model says little, since income is mostly wages times hours. It is more telling to ask what can be said without looking at the pay slip: from her schooling and his, her age, their children under 6 and where they live. We use log income in its own units and centre everything, so that $\tau = 1$ is generous for every coefficient. A coefficient $\beta_j$ then multiplies income by $e^{\beta_j}$.

# %% slide="A new model suits the average, but not the poorest"
background = mroz[["educ", "huseduc", "age", "kidslt6", "city"]]
final = regression.gibbs(log_income - log_income.mean(), background - background.mean(),
                         tau2=1, seed=1)
final_fitted = (final["beta[intercept]"].mean()
                + (background - background.mean()) @ final["beta"].mean(axis=(0, 1))[1:])
centred = log_income - log_income.mean()
final_replicates = final.simulate(seed=1)

with figure("Checks of the new model. Left: its residuals. Right: the lowest value in each of 1,000 replicates, with a line at the real one.", columns=2) as (left, right):
    draw.residuals(left, final_fitted, centred - final_fitted,
                   xlabel="fitted log income (centred)", ylabel="residual (log income)")
    draw.replicated(right, final_replicates.min(axis=1), centred.min(),
                    label="lowest log income (centred)")

# %% [markdown] tags=["slide-only"]
# We regress log income on both spouses' schooling, her age, young children and city life. Left: the residuals' arch has gone. Right: the poorest real family (line) is still poorer than the replicates' poorest.

# %% [markdown]
# We check before we conclude. The arch has gone, so a straight line will do for the average. But the errors are still not normal: the poorest family is poorer than the model can explain. We should not use it to predict poverty. Do a few extreme families also distort the coefficients? Leave them out, as a trial, and see.

# %%
ordinary = (centred - final_fitted).abs() < 3 * final["sigma"].mean()
trial = regression.gibbs(centred[ordinary], (background - background.mean())[ordinary],
                         tau2=1, seed=1)

print(f"{np.sum(~ordinary)} families lie beyond 3 sigma; normal errors would give about 2")
print(pd.DataFrame({"all": final.summary()["mean"], "without them": trial.summary()["mean"],
                    "posterior sd": final.summary()["sd"]}).iloc[1:].round(3))

# %% [markdown]
# No coefficient moves by as much as one posterior standard deviation. σ does fall, by about four of them, so those ten families widen our intervals and lower the share of variance explained. But they are real families, so we keep them all, and read off the answer. The problem set builds a model that allows for such families.

# %% slide="Schooling and city life go with higher income"
per_cent = {name: 100 * (np.exp(final[f"beta[{name}]"]) - 1) for name in background}

his_more = np.mean(per_cent["huseduc"] > per_cent["educ"])
explained = 1 - np.mean(final["sigma"] ** 2) / log_income.var()
print(f"Pr(his schooling counts for more than hers | data) = {his_more:.2f}")
print(f"share of the variance of log income explained: {explained:.0%}")

with figure("The difference in family income that goes with each predictor when the other four are equal: posterior means and 95% intervals.") as ax:
    draw.percentages(ax, per_cent)

# %% [markdown] tags=["slide-only"]
# Posterior means and 95% intervals, with the other predictors equal. These are associations, not causes, and they leave three quarters of the variance of log income unexplained.

# %% [markdown]
# A year of either spouse's schooling goes with 4 to 5% more income, and the data cannot say whose counts for more. City families have about 20% more, before allowing for city prices. These are associations, not the effects of sending someone to school or to town, and they leave three quarters of the variance unexplained.

# %% [markdown] slide="What to remember" tags=["slide-only"]
# - A full conditional keeps only the factors that contain its parameter.
# - In regression, Gibbs alternates a normal draw of the coefficients with an inverse gamma draw of the variance.
# - Test a sampler on simulated data, and against an exact answer.
# - A right sampler can fit a wrong model: compare the data with replicates.
# - A prior has units, and a model is a choice. Vary both.

# %% [markdown]
# ## Recap
#
# - To find a full conditional, keep the factors that contain the parameter and recognise the rest.
# - In regression, $\beta$ given $\sigma^2$ is normal and $\sigma^2$ given $\beta$ is inverse gamma. Alternating them samples the posterior with nothing to tune.
# - Test a sampler on simulated data, and against an answer found another way. Break it once, to test the test.
# - A right sampler can fit a wrong model. Compare the data with replicates, on features that the fit was free to miss.
# - A prior has units, and a model is a choice. Vary both before you believe an interval.
#
# The [problem set](problems/03_gibbs_regression.ipynb) has you mend a sampler, build one that resists outliers, and analyse the world's temperature.
#
# Here a few thousand draws were plenty. [Lesson 04](04_rare_events.ipynb) asks about events so rare that a million draws would miss them.
#
# **Sources.** The model and sampler follow Hedibert Lopes, *Class material* (2024), where three exponents of the likelihood lack their minus sign. The data are from Thomas Mroz, *The Sensitivity of an Empirical Model of Married Women's Hours of Work to Economic and Statistical Assumptions* (1987). For predictive checks, see Andrew Gelman, Xiao-Li Meng and Hal Stern, *Posterior Predictive Assessment of Model Fitness via Realized Discrepancies* (1996).

# %% [markdown] slide="Optional: set the prior against the data" tags=["slide-only"]
# Fit only an intercept $\beta$ to log income in dollars, whose mean is 9.9. Give $\beta$ a normal prior with mean 0 and standard deviation 0.15.
#
# The posterior has two peaks, with different error spreads $\sigma$:
#
# | Story | $\beta$ | $\sigma$ |
# |---|---|---|
# | The prior is wrong | just below 10 | 0.54 |
# | The data are mostly noise, and pull $\beta$ only a little | near 2 | 7.7 |
#
# We start four Gibbs chains at widely different values of $\sigma$.

# %% [markdown]
# ## Optional: when prior and data disagree
#
# A prior can do worse than shrink. Fit only an intercept to log income as it stands, with its mean of 9.9, under a $\tau$ chosen to put prior and data in a close fight.

# %% slide="Optional: each chain keeps to its own story"
torn = regression.gibbs(log_income, None, tau2=0.1504**2, seed=1)
print(fill(torn.problems[0], 88))

with figure("Four chains for the intercept under a prior that contradicts the data. Two stay just below 10 and two near 2, and none ever crosses.") as ax:
    draw.chains(ax, torn["beta[intercept]"], label="intercept (log dollars)")

# %% [markdown] tags=["slide-only"]
# Two chains overlap just below 10, and believe the data. Two stay near 2, and call the gap noise. None ever crosses, so the even split reflects only where they started.

# %% [markdown]
# There are two stories: the mean is large and the prior was wrong, or the mean is small and the noise is enormous. Each is consistent with itself, so a chain that believes one never tries the other. These are the two rooms of lesson 01. Any one chain looks perfect, and the even split of the chains reflects only where they started. The library finds the true odds on a grid like ours, and its summary warns you. The cure is a prior that you actually believe, which is easier to state once the variables are centred and scaled.

# %% [markdown]
# ## Optional: a prior that learns

# %% [markdown] slide="Exercise 6 · Optional: let the data choose the prior" tags=["slide-only"]
# The coefficients have the prior $N(0, \tau^2)$. Make $\tau^2$ an unknown too, with the inverse gamma prior $\mathrm{IG}(1, 1)$. One more unknown is one more draw.
#
# Find the full conditional of $\tau^2$. Write one Gibbs step that draws the coefficients, and then both the error variance and $\tau^2$.
#
# **Test case.** For $y = (1, 3)$ with an intercept alone, from $\sigma^2 = 2$ and $\tau^2 = 1$, the new intercept has mean 1 and variance 0.5.

# %% [markdown]
# ### Exercise 6 · Let the data choose $\tau$
#
# Gibbs sampling grows easily: one more unknown is one more draw. Give $\tau^2$ the prior $\mathrm{IG}(1, 1)$, keep the rest of the lesson's model, and find the full conditional of $\tau^2$. Write `gibbs_step(y, X, sigma2, tau2, rng)`, which first draws $\beta$ given the two variances, then draws both variances afresh, and returns `beta, sigma2, tau2`.
#
# For example, for the two families, `y = np.array([1.0, 3.0])` and `X = np.ones((2, 1))`, many calls with `sigma2 = 2` and `tau2 = 1` give values of `beta` with mean 1 and variance 0.5.
#
# <details><summary>Hint 1</summary>
#
# Which factors of the posterior contain $\tau^2$? Does the likelihood?
#
# </details>
#
# <details><summary>Hint 2</summary>
#
# Write the prior of $\beta$ in full, $(\tau^2)^{-p/2} \exp(-\beta^\top\beta/(2\tau^2))$, since the factor in front is no longer a constant. Then compare exercise 2.
#
# </details>

# %%
def gibbs_step(y, X, sigma2, tau2, rng):
    ### BEGIN SOLUTION
    n, p = X.shape
    V = np.linalg.inv(X.T @ X / sigma2 + np.eye(p) / tau2)
    beta = V @ X.T @ y / sigma2 + np.linalg.cholesky(V) @ rng.standard_normal(p)
    sigma2 = np.sum((y - X @ beta) ** 2) / 2 / rng.gamma(n / 2)
    tau2 = (1 + beta @ beta / 2) / rng.gamma(1 + p / 2)
    return beta, sigma2, tau2
    ### END SOLUTION

# %%
check("03-gibbs-step", gibbs_step)

# %% [markdown] tags=["worked"]
# **Why this works.** The coefficients are to $\tau^2$ what the residuals are to $\sigma^2$: $p$ normal values with mean zero and that variance. So exercise 2 gives $\mathrm{IG}(1 + p/2,\ 1 + \beta^\top\beta/2)$, and $y$ does not appear. Both variances must use the new $\beta$. This is a **hierarchical model**. It learns one common size for the coefficients, so it still needs predictors on comparable scales.

# %%
if passes("03-gibbs-step", gibbs_step):
    step_rng, state, kept = np.random.default_rng(1), (None, 1.0, 1.0), []
    for _ in range(3000):
        state = gibbs_step(y_array, X_array, state[1], state[2], step_rng)
        kept.append(state[2])
    low, middle, high = np.sqrt(np.quantile(kept[100:], [0.025, 0.5, 0.975]))
    print(f"Your sampler puts tau near {middle:.1f}, with a 95% interval of {low:.1f} to {high:.1f}.")

# %% [markdown]
# ## Optional: your own data
#
# Save a table as CSV or xlsx beside this notebook, with one row per observation and names above the columns. Then change the first three lines below. If the file is ambiguous (is `1,234` a little over one, or over a thousand?), `data.read_table` stops and names the argument that settles it.

# %%
path = data.path("mroz")  # or "my_file.csv"
response = "huswage"
predictors = ["huseduc", "husage", "city"]

table = data.read_table(path)
complete = table.dropna(subset=[response, *predictors])
print(f"{len(complete)} of {len(table)} rows have no missing value in these columns")
regression.gibbs(complete[response], complete[predictors], seed=1)

# %% [markdown]
# An intercept is added, and with no `tau2` the prior on $\beta$ is flat, so your units do not matter. A predictor that holds text becomes **dummies**: a column of zeros and ones for each label but the first in sorted order, whose coefficient is the difference from that first label. If many rows were left out, ask why they are incomplete: the rest may not be typical. And check the fit with `.simulate()` before you quote it.

# %% [markdown]
# ## Optional: inside the library
#
# `regression.gibbs` runs `_sweep`, in `course/regression/_gibbs.py`. To read it, run `from course.regression import _gibbs`, and then `_gibbs??`: it stands first in the file. It alternates our two full conditionals, but not with our code, which inverts a matrix, factorises it and reads all $n$ rows at every step.
#
# The library **turns the axes** once, as we did for the grid. Let the columns of $W$ be the eigenvectors of $X^\top X$, with eigenvalues $\lambda_j$, and write $\beta = W\alpha$. The prior looks the same from every direction, so it is unchanged. If $a$ is the least-squares estimate of $\alpha$, then
#
# $$S(\beta) = S_{\min} + \sum_j \lambda_j (\alpha_j - a_j)^2.$$
#
# No term holds two coefficients. So given $\sigma^2$ they are independent normals, and our matrix formulas become formulas for single numbers:
#
# $$\frac{1}{V_j} = \frac{\lambda_j}{\sigma^2} + \frac{1}{\tau^2}, \qquad m_j = V_j\, \frac{\lambda_j a_j}{\sigma^2}.$$
#
# A step draws each $\alpha_j$, adds up $S$, draws $\sigma^2$ as we did, and turns back to $\beta$. It inverts nothing, and costs the same for a million rows as for a hundred.
#
# Forming $X^\top X$ would lose digits, so `rotate`, in `_conditionals.py`, finds $W$ from a triangular factor of $X$. The library's draws follow the same posterior as ours, but one seed gives different numbers in the two.
