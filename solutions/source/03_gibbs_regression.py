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
# - write a Gibbs sampler for regression in ten lines, and test it;
# - tell when an answer comes from the data, and when from the prior or the choice of model.

# %%
from textwrap import fill

import numpy as np
import pandas as pd

from course import data, mcmc, regression
from course.exercises import check
from course.notebook import choice, figure, panel, slider
from course.notebook.figures import gibbs_regression as draw

# %% [markdown] slide="The data and the model"
# ## The data
#
# Thomas Mroz assembled the table to study married women's paid work; `data.describe("mroz")` explains every column. We begin with the regression in Hedibert Lopes's class notes, exactly as he sets it up, and question it at the end.
#
# - The response $y$ is the logarithm of family income, **standardised** to mean 0 and standard deviation 1.
# - There are $p = 8$ predictors and no intercept. `inlf` says whether the wife worked, `hushrs` is the husband's hours, and `mtr` a tax variable; the figure explains the rest.
# - The 325 wives who did not work for pay have no wage. It is set to zero.

# %% slide="Income against each predictor"
mroz = data.load("mroz")
log_income = np.log(mroz["faminc"])
y = (log_income - log_income.mean()) / log_income.std()
X = mroz[["inlf", "hours", "kidsge6", "wage", "hushrs", "huswage", "mtr", "city"]].fillna(0)

with figure("Standardised log income against each predictor, one dot per family. The husband's wage and the tax variable show the strongest patterns. Whole-number values are spread sideways a little.", rows=2, columns=4) as axes:
    draw.predictors(axes, X, y)

# %% [markdown] slide="Least squares"
# Stack the predictors in a matrix $X$, with one row for each of the $n = 753$ families. The model says that $y$ is $X\beta$ plus independent normal errors, where $\beta$ holds the $p$ coefficients and $\sigma^2$ is the errors' variance:
#
# $$y \sim N(X\beta,\ \sigma^2 I).$$
#
# Read $\sim$ as “is distributed as”. The normal's first argument is its mean. The second is a **covariance matrix**: variances on the diagonal, covariances elsewhere. Here $I$ is the identity matrix, and $\top$ will mark a transpose. **Least squares** picks the $\beta$ that minimises the sum of squared residuals,
#
# $$S(\beta) = (y - X\beta)^\top (y - X\beta).$$

# %% slide="The least-squares fit"
fit = regression.ols(y, X, intercept=False)
fit

# %% [markdown]
# This is Lopes's table, digit for digit. Read one row: with the other predictors equal, a husband who earns a dollar more an hour goes with a $y$ higher by 0.127. One unit of $y$ is 0.52 in log income, so that is about 7% more income.

# %% [markdown]
# ### Exercise 1 · All that the data have to say
#
# The data enter $S(\beta)$ only through $X^\top X$, $X^\top y$ and $y^\top y$. Show it by writing `sum_of_squares(beta, XtX, Xty, yty)`, which returns $S(\beta)$ without seeing a single row.
#
# <details><summary>Hint</summary>
#
# Multiply out $(y - X\beta)^\top (y - X\beta)$ as you would $(a - b)^2$. The two cross terms are the same number, `beta @ Xty`.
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

# %% [markdown] slide="Prior times likelihood"
# ## The posterior, and a first attempt on it
#
# Least squares has no place for what we knew beforehand, and cannot give the probability that a coefficient is positive. For those we need a prior. Let the coefficients be independent, each $N(0, \tau^2)$, where $\tau$ says how large we expect them to be. Lopes takes $\tau = 1$. Writing $p(\cdot)$ for a density and $\propto$ for “proportional to”, take $p(\sigma^2) \propto 1/\sigma^2$, which gives every order of magnitude the same weight. That prior is **improper**, meaning that its integral is infinite, but the posterior is a true distribution unless $X$ fits $y$ exactly.
#
# $$p(\beta, \sigma^2 \mid y) \;\propto\; \underbrace{(\sigma^2)^{-n/2} \exp\Big(-\frac{S(\beta)}{2\sigma^2}\Big)}_{\text{likelihood}} \; \underbrace{\exp\Big(-\frac{\beta^\top\beta}{2\tau^2}\Big)\, \frac{1}{\sigma^2}}_{\text{prior}}$$
#
# This is our target $\pi$. It is no standard distribution, and it has nine dimensions. But random-walk Metropolis needs only the log density, so let us try that, with one step size for all nine and a head start at the least-squares fit.

# %% slide="A plain random walk fails"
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

# %% [markdown]
# The acceptance rate looks healthy, and the chain is useless. The standard error of `mtr` is 3,700 times that of `hushrs`, so a step that suits one leaves the other standing still. The two are correlated, so even the lively trace covers too little ground. Tuning the shape of the proposal would help. But this posterior has a structure that lets us do without proposals altogether.

# %% [markdown] slide="The full conditional of σ²"
# ## Two easy slices of a hard distribution
#
# The **full conditional** of a parameter is its distribution given the data and all the other parameters. There is one recipe for finding it.
#
# > Hold the others fixed. Cross out every factor that does not contain the parameter. Recognise what is left.
#
# **The variance, given the coefficients.** With $\beta$ fixed, its prior is a constant and $S(\beta)$ is just a number. What is left is
#
# $$p(\sigma^2 \mid \beta, y) \;\propto\; (\sigma^2)^{-n/2 - 1} \exp\Big(-\frac{S(\beta)/2}{\sigma^2}\Big).$$
#
# A density proportional to $v^{-a-1} e^{-b/v}$ is called **inverse gamma**, $\mathrm{IG}(a, b)$, with shape $a$ and scale $b$. It is the distribution of $b/G$, where $G$ is a gamma variable with shape $a$ and scale 1, so `b / rng.gamma(a)` draws from it. Matching the two expressions,
#
# $$\sigma^2 \mid \beta, y \;\sim\; \mathrm{IG}\Big(\frac n2,\ \frac{S(\beta)}{2}\Big).$$
#
# Since $G$ is near $n/2$, the draw is near $S(\beta)/n$, the mean squared residual, as common sense would have it.

# %% [markdown]
# ### Exercise 2 · Draw the variance, under another prior
#
# Replace the prior $1/\sigma^2$ with $\mathrm{IG}(a, b)$ and follow the recipe. Write `draw_sigma2(residuals, a, b, rng)`, which returns one draw of $\sigma^2$ from its full conditional. The array `residuals` is $y - X\beta$.
#
# <details><summary>Hint</summary>
#
# Multiply $(\sigma^2)^{-n/2} e^{-S/(2\sigma^2)}$ by $(\sigma^2)^{-a-1} e^{-b/\sigma^2}$. Collect the powers, then the exponents. Setting $a = b = 0$ should give the result above.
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

# %% [markdown] slide="Recognising a normal density"
# **The coefficients, given the variance.** Now fix $\sigma^2$. Only the two exponentials contain $\beta$. Expand $S(\beta)$ and drop $y^\top y$, which is constant:
#
# $$\log p(\beta \mid \sigma^2, y) = -\tfrac12\, \beta^\top \Big(\frac{X^\top X}{\sigma^2} + \frac{I}{\tau^2}\Big) \beta + \beta^\top \frac{X^\top y}{\sigma^2} + \text{constant}.$$
#
# Compare the log density of a normal distribution with mean $m$ and covariance matrix $V$:
#
# $$-\tfrac12 (\beta - m)^\top V^{-1} (\beta - m) = -\tfrac12\, \beta^\top V^{-1} \beta + \beta^\top V^{-1} m + \text{constant}.$$

# %% [markdown] slide="The full conditional of β"
# The two log densities have the same form. The quadratic terms tell us $V^{-1}$, and then the linear terms tell us $m$:
#
# $$\beta \mid \sigma^2, y \;\sim\; N(m, V), \qquad V^{-1} = \frac{X^\top X}{\sigma^2} + \frac{I}{\tau^2}, \qquad m = V\, \frac{X^\top y}{\sigma^2}.$$
#
# > An inverse variance is called a **precision**. The precision of the data and the precision of the prior add.
#
# As $\tau \to \infty$ the prior becomes flat and $m$ becomes the least-squares estimate, $(X^\top X)^{-1} X^\top y$. A finite $\tau$ pulls it towards zero.

# %% [markdown]
# To see the slices, shrink the problem until it fits on the page: eight families, and one predictor, the husband's standardised wage. The panel cuts through the joint density numerically, and lays our two formulas over the cuts.
#
# **Predict.** If you hold $\sigma^2$ at a larger value, what happens to the width and the centre of the slice for $\beta$? If you hold $\beta$ far from its best value, where does the slice for $\sigma^2$ go?

# %% slide="A full conditional is a slice"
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

# %% [markdown]
# The formulas fit every cut. A larger $\sigma^2$ means noisier data, so the slice for $\beta$ widens and slides towards the prior's mean, zero. A poor $\beta$ leaves large residuals, so the slice for $\sigma^2$ moves to larger values. Each parameter's distribution depends on the other, which is why we must take turns.

# %% [markdown]
# ### Exercise 3 · A prior that expects something
#
# Suppose that an earlier study suggests the prior $\beta \sim N(b_0, \tau^2 I)$, centred on a vector $b_0$. Write `beta_conditional(y, X, sigma2, b0, tau2)`, which returns the mean and the covariance matrix of the full conditional of $\beta$. Here and below, `y` and `X` are NumPy arrays.
#
# <details><summary>Hint</summary>
#
# The prior now contributes $-(\beta - b_0)^\top(\beta - b_0)/(2\tau^2)$. Multiply it out. Does the quadratic term change? Does the linear term? End with `return m, V`.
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

# %% [markdown] slide="The Gibbs sampler"
# ## The sampler
#
# > Start from any $\sigma^2$. Draw $\beta$ given $\sigma^2$; draw $\sigma^2$ given **that** $\beta$; repeat.
#
# If the pair follows the posterior, it still does after one part is redrawn from its full conditional. So the posterior is this chain's stationary distribution. There is no step size, and nothing is rejected.
#
# To draw from $N(m, V)$, take the **Cholesky factor** $L$, a triangular square root with $LL^\top = V$. If $z$ holds independent standard normals, $m + Lz$ has mean $m$ and covariance $V$.

# %% slide="The whole sampler"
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

# %% slide="The sampler at work on eight families"
few_draws = gibbs(y_few, x_few[:, None], tau2=1, steps=1500, rng=np.random.default_rng(1))

with figure("The eight families again. Left: the first twelve steps, each a horizontal move in β and then a vertical move in σ². Right: 1,500 draws fill the contours.", columns=2) as (left, right):
    draw.staircase(left, joint, few_draws[:13])
    draw.cloud(right, joint, few_draws)

# %% [markdown]
# Now give it all 753 families and all eight predictors, the problem that defeated the random walk.

# %% slide="Gibbs finds each coefficient's own scale"
by_hand = gibbs(y_array, X_array, tau2=1, steps=5000, rng=np.random.default_rng(1))

with figure("5,000 Gibbs steps, on the same axes as the random walk. Both coefficients now range over their whole interval.", columns=2) as axes:
    draw.traces(axes, by_hand, fit, ["hushrs", "mtr"])

# %% [markdown]
# The matrix $V$ gives every coefficient a move of the right size. It also carries their correlations, because we draw all eight as one **block**; updating them one at a time would zigzag slowly along the ridges.
#
# The library runs the same two draws in compiled code, with four chains. It reports $\sigma$, not $\sigma^2$.

# %% slide="The library's sampler"
post = regression.gibbs(y, X, tau2=1, intercept=False, seed=1)
post

# %% [markdown] slide="Test it against an answer found without simulation"
# Every R-hat is 1.00, and the effective sample sizes (`ess`) are close to the 10,000 draws made. These draws are almost independent: with so many families $\sigma^2$ hardly varies, so it passes almost no memory from one $\beta$ to the next.
#
# ## Is it right?
#
# Good **mixing**, a chain's quick forgetting of where it was, does not prove that. A sampler with a slip in a formula mixes just as happily, around the wrong answer. We need a result found another way. Before we see the data, $y$ is the sum of two independent normal vectors, $X\beta$ and the errors, so
#
# $$y \mid \sigma^2 \;\sim\; N(0,\ \tau^2 XX^\top + \sigma^2 I).$$
#
# > This likelihood has no $\beta$ in it. That leaves one unknown, and one unknown can be handled on a grid.

# %% slide="Two samplers and a grid agree"
# Along the eigenvectors of XX', y has independent parts of variance τ² × eigenvalue + σ².
eigenvalues, eigenvectors = np.linalg.eigh(X_array @ X_array.T)
sigmas = np.linspace(0.45, 0.59, 281)
variances = eigenvalues + sigmas[:, None] ** 2  # τ = 1
parts = y_array @ eigenvectors
log_likelihood = -0.5 * np.sum(np.log(variances) + parts**2 / variances, axis=1)
weights = np.exp(log_likelihood - log_likelihood.max()) / sigmas  # in σ, the prior is 1/σ
weights /= weights.sum()

sigma_draws = {"by hand": np.sqrt(by_hand[100:, -1]), "library": post["sigma"].ravel()}
print(f"mean of sigma, grid: {weights @ sigmas:.5f}")
for name, values in sigma_draws.items():
    error = values.std() / np.sqrt(len(values))
    print(f"mean of sigma, {name}: {values.mean():.5f} ± {error:.5f}")

with figure("The posterior of σ from our sampler and from the library's, against the curve computed on a grid.") as ax:
    draw.against_grid(ax, sigma_draws, sigmas, weights)

# %% [markdown]
# Both samplers are within two Monte Carlo standard errors (the ± figures) of the grid. Now we can trust the draws, and compare them with least squares.

# %% slide="The posterior against least squares"
print(f"Pr(coefficient of kidsge6 > 0 | data) = {np.mean(post['beta[kidsge6]'] > 0):.2f}")

with figure("Posterior histograms with τ = 1. The solid line is the least-squares estimate; the dotted line, where it is in view, is zero. Only mtr and hushrs are visibly off centre.", rows=3, columns=3, height=6) as axes:
    draw.histograms(axes, post, fit)

# %% [markdown]
# A probability is now just a share of the draws. And the histograms sit almost exactly on least squares, because the data are far more precise than this prior. The largest shift is for `mtr`, from −3.43 to −3.39, a third of a standard deviation.

# %% [markdown]
# ### Exercise 4 · Predict a new family
#
# Write `predict(x, betas, sigmas, rng)`. The vector `x` holds a new family's predictors. Each row of `betas` and the matching entry of `sigmas` is one posterior draw of $\beta$ and $\sigma$. Return an array with one simulated $y$ for each draw. Together they sample the **posterior predictive distribution**.
#
# <details><summary>Hint</summary>
#
# If you knew $\beta$ and $\sigma$, the new $y$ would be normal with mean $x^\top\beta$ and standard deviation $\sigma$. Act as if each draw in turn were the truth.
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

# %% [markdown] slide="How much does the prior matter?"
# ## How much does the prior matter?
#
# > One $\tau$ serves all eight coefficients, although one is per hour, another per dollar and another per child.
#
# **Predict.** As $\tau$ falls from 1 to 0.1, which coefficient gives way first? Will the others all move towards zero? And could it matter whether `mtr` is written as 0.72 or as 72%?

# %% slide="A prior has units"
@panel("Left: posterior means and 95% intervals, beside least squares. Each coefficient is multiplied by its predictor's standard deviation, so that they share an axis. Right: the posterior of σ.",
       columns=2, height=3.6,
       tau=slider("prior sd τ", [0.01, 0.03, 0.05, 0.07, 0.1, 0.15, 0.2, 0.3, 0.5, 1, 10], start=0.1),
       unit=choice("mtr measured as", ["a fraction", "a percentage"]))
def show_prior(axes, tau, unit):
    X_used = X.assign(mtr=X["mtr"] * (100 if unit == "a percentage" else 1))
    result = regression.gibbs(y, X_used, tau2=tau**2, intercept=False,
                              draws=1000, seed=1, workers=1)
    draw.effects(axes[0], result["beta"] * X_used.std().to_numpy(), fit.coef * X.std())
    draw.noise(axes[1], result["sigma"], fit.sigma)
    return f"Posterior means: mtr {result['beta[mtr]'].mean():.3g}, σ {result['sigma'].mean():.2f}."

# %% [markdown]
# From $\tau = 1$ to 10 hardly anything changes. At $\tau = 0.1$ the coefficient of `mtr` has collapsed from −3.4 to −1.3. It goes first because it is the largest *number*, and it is large partly because `mtr` varies so little. Its neighbours then adjust to cover for it: `kidsge6` changes sign, and `hushrs`, whose coefficient of 0.0005 was never in the prior's way, loses its whole effect. What they cannot cover is put down to noise, so $\sigma$ rises.
#
# Now switch to a percentage. The coefficient becomes −0.034, the prior has no objection, and most of the damage is undone. The same data and the same $\tau$ give a different answer, because **a prior on a coefficient is a statement in that coefficient's units**.
#
# A prior can do worse than shrink. Fit only an intercept to log income as it stands, with its mean of 9.9, under a $\tau$ chosen to put prior and data in a close fight.

# %% slide="When prior and data disagree"
torn = regression.gibbs(log_income, None, tau2=0.1504**2, seed=1)
print(fill(torn.problems[0], 88))

with figure("Four chains for the intercept under a prior that contradicts the data. Two stay just below 10 and two near 2, and none ever crosses.") as ax:
    draw.chains(ax, torn["beta[intercept]"], label="intercept (log dollars)")

# %% [markdown]
# There are two stories: the mean is large and the prior was wrong, or the mean is small and the noise is enormous. Each is consistent with itself, so a chain that believes one never tries the other. These are the two rooms of lesson 01. Any one chain looks perfect, and the even split of the chains reflects only where they started. The library finds the true odds on a grid like ours, and its summary warns you. The cure is a prior that you actually believe, which is easier to state once the variables are centred and scaled.

# %% [markdown]
# ### Exercise 5 · Let the data choose $\tau$
#
# Gibbs sampling grows easily: one more unknown is one more draw. Give $\tau^2$ the prior $\mathrm{IG}(1, 1)$, keep the rest of the lesson's model, and find the full conditional of $\tau^2$. Write `gibbs_step(y, X, sigma2, tau2, rng)`, which first draws $\beta$ given the two variances, then draws both variances afresh, and returns `beta, sigma2, tau2`.
#
# <details><summary>Hint</summary>
#
# Only two factors contain $\tau^2$: its own prior, and the prior of $\beta$. Write the latter in full, $(\tau^2)^{-p/2} \exp(-\beta^\top\beta/(2\tau^2))$, since the factor in front is no longer a constant. Then compare exercise 2.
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

# %% [markdown] slide="A right sampler for a doubtful model"
# ## So what explains income?
#
# We have the right posterior for this model. The model is another matter.
#
# - **It has no intercept.** A family whose predictors are all zero is forced to have $y = 0$, the average. The predictors are not centred, so some coefficient must stand in for the missing constant.
# - **A missing wage is not a wage of zero.** The value filled in is arbitrary, and the coefficient of `inlf` depends on it.
# - **Tax follows from income.** `mtr` was looked up from the family's income, so it predicts income without explaining it. It also *falls* as income rises: despite its name, it behaves as the share of an extra dollar that is kept.
#
# Change these one after another. Under a flat prior the posterior mean of $\beta$ is the least-squares estimate, so no sampling is needed.

# %% slide="The model matters more than the Monte Carlo error"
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

# %% slide="Schooling, place and family"
background = mroz[["educ", "huseduc", "age", "kidslt6", "city"]]
final = regression.gibbs(log_income - log_income.mean(), background - background.mean(),
                         tau2=1, seed=1)
per_cent = {name: 100 * (np.exp(final[f"beta[{name}]"]) - 1) for name in background}

his_more = np.mean(per_cent["huseduc"] > per_cent["educ"])
explained = 1 - np.mean(final["sigma"] ** 2) / log_income.var()
print(f"Pr(his schooling counts for more than hers | data) = {his_more:.2f}")
print(f"share of the variance of log income explained: {explained:.0%}")

with figure("The difference in family income that goes with each predictor when the other four are equal: posterior means and 95% intervals.") as ax:
    draw.percentages(ax, per_cent)

# %% [markdown]
# A year of either spouse's schooling goes with 4 to 5% more income, and the data cannot say whose counts for more. City families have about 20% more, before allowing for city prices. These are associations, not the effects of sending someone to school or to town, and they leave three quarters of the variance unexplained.

# %% [markdown]
# ## Your own data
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
# An intercept is added, and with no `tau2` the prior on $\beta$ is flat, so your units do not matter. A predictor that holds text becomes **dummies**: a column of zeros and ones for each label but the first in sorted order, whose coefficient is the difference from that first label. If many rows were left out, ask why they are incomplete: the rest may not be typical.

# %% [markdown] slide="What to remember"
# ## Recap
#
# - To find a full conditional, keep the factors that contain the parameter and recognise the rest.
# - In regression, $\beta$ given $\sigma^2$ is normal and $\sigma^2$ given $\beta$ is inverse gamma. Alternating them samples the posterior with nothing to tune.
# - Test a sampler against an answer found another way.
# - A prior has units, and a model is a choice. Vary both before you believe an interval.
#
# Here a few thousand draws were plenty. [Lesson 04](04_rare_events.ipynb) asks about events so rare that a million draws would miss them.
#
# **Sources.** The model and sampler follow Hedibert Lopes, *Class material* (2024), where three exponents of the likelihood lack their minus sign. The data are from Thomas Mroz, *The Sensitivity of an Empirical Model of Married Women's Hours of Work to Economic and Statistical Assumptions* (1987).
