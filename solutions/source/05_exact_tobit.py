# %% [markdown] slide="Exact Tobit sampling"
# # 05 · Exact Tobit sampling
#
# > **What keeps married women's paid hours at zero, and can we sample the answer exactly?**
#
# Of the 753 married women in Thomas Mroz's sample, 325 did no paid work in 1975. A regression for their hours has to respect those zeros, and its posterior is usually explored with a Markov chain, whose burn-in (our warm-up) one can never be sure was long enough. We shall draw from it exactly instead.
#
# You need the regression posterior of [lesson 03](03_gibbs_regression.ipynb), acceptance-rejection from [lesson 04](04_rare_events.ipynb), and about 90 minutes. By the end you will be able to
#
# - write the likelihood of a response that piles up at a limit;
# - draw independent, exact samples from the Tobit posterior, and say why they are exact;
# - assemble its rival, a Gibbs sampler, and test one against the other;
# - check whether the model fits, and turn its coefficients into statements about hours.

# %%
import numpy as np
from scipy.stats import norm, truncnorm

from course import data, regression, tobit, truncated
from course.exercises import check, passes
from course.notebook import BLUE, GREY, INK, ORANGE, figure, panel, slider, stepper
from course.notebook.figures import exact_tobit as draw

# %% [markdown] slide="A regression must respect the zeros" tags=["slide-only"]
# Of 753 married American women in Thomas Mroz's sample, 325 did no paid work in 1975. We relate their hours to children, age, schooling, experience and other income.
#
# Today we shall
#
# - model a response that piles up at zero;
# - draw from its posterior **exactly**, with no burn-in (the discarded start of a Markov chain);
# - check the model, and say what it means in hours.

# %% [markdown]
# ## A spike at zero
#
# The response is a woman's hours of paid work in the year. The predictors are her children under 6 (`kidslt6`) and from 6 to 18 (`kidsge6`), her `age`, her years of schooling (`educ`) and of earlier paid work (`exper`, and its square `expersq`), and the family's other income in thousands of dollars (`nwifeinc`).

# %% slide="43% of the women worked no paid hours"
mroz = data.load("mroz")
hours = mroz["hours"]
predictors = mroz[["kidslt6", "kidsge6", "age", "educ", "exper", "nwifeinc", "expersq"]]
works = hours > 0

everyone = regression.ols(hours, predictors)
workers = regression.ols(hours[works], predictors[works])
educ = everyone.names.index("educ")
print(f"hours per year of schooling, all women:    {everyone.coef[educ]:+.0f}")
print(f"hours per year of schooling, workers only: {workers.coef[educ]:+.0f}")

with figure("Annual hours of paid work. The 325 exact zeros tower over the rest, which have a smaller peak at full time, near 2,000 hours.") as ax:
    draw.hours(ax, hours)

# %% [markdown] tags=["slide-only"]
# Hours of paid work in 1975. The 325 zeros tower over the rest, which have a smaller peak at full time, near 2,000 hours.

# %% [markdown] slide="Least squares gives two opposite answers" tags=["slide-only"]
# Regress hours on schooling and the other predictors.
#
# | Women included | A year of schooling goes with |
# |---|---|
# | All 753, zeros too | **29 more** hours |
# | Only those who worked | **23 fewer** hours |
#
# A good model should account for both.

# %% [markdown] slide="The Tobit model: not all zeros are alike" tags=["slide-only"]
# Give woman $i$ a **latent** (unobserved) inclination to work, $w_i$, which may be negative. It follows a regression on her predictors $x_i$, with coefficients $\beta$ and error variance $\sigma^2$:
#
# $$w_i \sim N(x_i^\top\beta,\ \sigma^2).$$
#
# . . .
#
# We see only her hours, $y_i = \max(w_i, 0)$.
#
# > A row with $y_i = 0$ is **censored**: we know only that $w_i \le 0$.

# %% [markdown] slide="Predict: does dropping the zeros mend the slope?" tags=["slide-only"]
# We simulate data with one predictor, whose latent slope is 1. Negative responses are recorded as zero.
#
# As more rows are censored, the least-squares line through all the rows will flatten.
#
# Does dropping the censored rows bring the slope back to 1?

# %% [markdown]
# Keep the zeros, and least squares says that schooling goes with more hours. Drop them, and it says fewer. Keep both numbers in mind. A good model of these data should account for both, and we shall ask that of ours.
#
# James Tobin's idea was that the zeros are not all alike: one woman is on the verge of taking a job, and another is far from it. Give woman $i$ a **latent** (unobserved) response $w_i$, her inclination to work, measured in hours and free to be negative. It follows an ordinary regression on her row of predictors $x_i$, but we see it only when it is positive:
#
# $$w_i \sim N(x_i^\top\beta,\ \sigma^2), \qquad y_i = \max(w_i, 0).$$
#
# > This is the **Tobit model**. A row with $y_i = 0$ is **censored**: we know only that $w_i \le 0$.
#
# **Predict.** We simulate data whose latent slope is 1. As more rows are censored, least squares on all the rows will flatten. Does dropping the censored rows bring the slope back to 1? Decide, then move the slider.

# %% slide="Which line keeps its slope as censoring rises?"
@panel("Simulated data with a latent slope of 1, and three fitted lines. Once rows are censored, hollow points show the latent values that we would never see.",
       height=4, share=slider("share censored", np.arange(0, 9) / 10, start=0))
def show_bias(ax, share):
    rng = np.random.default_rng(3)
    x = rng.uniform(-2, 2, 600)
    intercept = -1.55 * norm.ppf(max(share, 1e-4))  # censors about that share
    w = intercept + x + rng.standard_normal(len(x))
    y = np.maximum(w, 0)
    fits = {"least squares, all rows": regression.ols(y, x).coef,
            "least squares, y > 0": regression.ols(y[y > 0], x[y > 0]).coef,
            "Tobit": tobit.mle(y, x).coef}
    draw.censored_lines(ax, x, w, fits, truth=(intercept, 1))
    return "Slopes. " + "; ".join(f"{name}: {c[1]:.2f}" for name, c in fits.items())

# %% [markdown] tags=["slide-only"]
# Raise the share censored. Hollow points are latent values that we never see.
#
# . . .
#
# Both least-squares lines flatten. Only the Tobit fit keeps a slope near 1.

# %% [markdown] tags=["reveal"]
# It does not. Censoring lifts the low points up to zero, which flattens the line. Dropping them leaves, at small $x$, only the rows with lucky errors, which flattens it too. Notice that both lines still slope upwards. The Tobit line uses each row for what it really says, and stays near 1. It is fitted by **maximum likelihood**, which picks the parameters that make the data most probable.

# %% [markdown] slide="Question 1 · Two women at home" tags=["slide-only"]
# Ann and Beth both did no paid work. Ann's latent mean is 0, and Beth's is three standard deviations below 0. Whose record is the more probable?
#
# - **a.** Ann's, since her mean equals her recorded hours.
# - **b.** Neither, since both records are zero.
# - **c.** Beth's, by a factor of about two.
# - **d.** Beth's, by a factor of several hundred.
#
# . . .
#
# **Answer: c.** Half of Ann's normal curve lies below zero, and 99.9% of Beth's.

# %% [markdown]
# ### Question 1 · Two women at home
#
# Ann and Beth both did no paid work. Some values of $\beta$ and $\sigma$ give Ann a latent mean $x^\top\beta$ of exactly 0, and Beth one of $-3\sigma$. Whose record is the more probable under those values?
#
# - **a.** Ann's, since her mean equals the hours that were recorded.
# - **b.** Neither, since the same number was recorded for both.
# - **c.** Beth's, by a factor of about two.
# - **d.** Beth's, by a factor of several hundred.
#
# <details><summary>Hint</summary>
#
# Sketch each woman's normal curve, and shade the latent values that would be recorded as zero.
#
# </details>

# %%
### BEGIN SOLUTION
two_women = "c"
### END SOLUTION

# %%
check("05-two-zeros", two_women)

# %% [markdown] tags=["worked"]
# **Why.** Half of Ann's curve lies below zero, and 99.9% of Beth's. So a zero never objects to a mean for being too low, and once the mean is well below zero it hardly cares how far. It objects only to a mean that is high.

# %% [markdown] slide="A worker gives a density, and a zero an area" tags=["slide-only"]
# With hours $y_i$, latent means $x_i^\top\beta$, and the standard normal's density $\phi$ and distribution function $\Phi$, the likelihood is
#
# $$\prod_{y_i > 0} \frac1\sigma\,\phi\!\left(\frac{y_i - x_i^\top\beta}{\sigma}\right)\ \prod_{y_i = 0} \Phi\!\left(-\frac{x_i^\top\beta}{\sigma}\right).$$
#
# . . .
#
# Our prior is flat in $\beta$, with density $\sigma^{-2}$ for $\sigma$.
#
# The first product alone would give an ordinary regression posterior. The 325 factors of $\Phi$ turn it into something with no name.

# %% [markdown]
# ## The posterior
#
# An uncensored row contributes a normal density, and a censored row the probability that $w_i \le 0$. With $\phi$ and $\Phi$ the standard normal density and distribution function,
#
# $$p(y \mid \beta, \sigma) = \prod_{y_i > 0} \frac1\sigma\,\phi\!\left(\frac{y_i - x_i^\top\beta}{\sigma}\right)\ \prod_{y_i = 0} \Phi\!\left(-\frac{x_i^\top\beta}{\sigma}\right).$$
#
# Lesson 03's prior on $\sigma^2$ amounts to a density $1/\sigma$ for $\sigma$. Here we follow Zdravko Botev's slides, whose prior differs a little. It is flat in $\beta$ and has density $\sigma^{-2}$ for $\sigma$:
#
# $$p(\beta, \sigma \mid y) \propto \sigma^{-2}\, p(y \mid \beta, \sigma).$$
#
# The first product alone would give an ordinary regression posterior. The 325 factors of $\Phi$ turn it into something with no name.

# %% [markdown] slide="Exercise 1 · The likelihood" tags=["slide-only"]
# Write the Tobit log likelihood for censoring at zero, with all its constants. It should stay finite when a censored row is very improbable.
#
# **Test case.** With an intercept alone, $\beta = 1$, $\sigma = 2$ and responses $y = (0, 3)$, it is −3.288.

# %% [markdown]
# ### Exercise 1 · The likelihood
#
# Write `log_likelihood(beta, sigma, y, X)` for censoring at zero, with all its constants. `X` already holds a column of ones. It should stay finite when a censored row is very improbable.
#
# With `beta = np.array([1.0])`, `sigma = 2`, `y = np.array([0, 3])` and `X = np.ones((2, 1))`, it should give −3.288.
#
# <details><summary>Hint 1</summary>
#
# There are two kinds of row. Which kind gets the height of a normal curve, and which an area under it?
#
# </details>
#
# <details><summary>Hint 2</summary>
#
# Add up logarithms, one for each row. `norm` has methods that return the logarithm of a density or of a probability directly, without first forming a number that may underflow.
#
# </details>

# %%
def log_likelihood(beta, sigma, y, X):
    ### BEGIN SOLUTION
    mean, seen = X @ beta, y > 0
    return (norm.logpdf(y[seen], mean[seen], sigma).sum()
            + norm.logcdf(0, mean[~seen], sigma).sum())
    ### END SOLUTION

# %%
check("05-log-likelihood", log_likelihood)

# %% [markdown] tags=["worked"]
# **Why this works.** Rows are independent, so their logarithms add. Passing `sigma` to `logpdf` supplies the factor $1/\sigma$. A zero stands for every latent value below it, so it gets an area and not a height. `logcdf` stays accurate where `cdf` would underflow. `tobit.mle` maximises this function.

# %%
if passes("05-log-likelihood", log_likelihood):
    with_ones = np.column_stack([np.ones(len(hours)), predictors])
    candidates = {"least squares, workers": workers, "least squares, all women": everyone,
                  "tobit.mle": tobit.mle(hours, predictors)}
    for name, fit in candidates.items():
        score = log_likelihood(fit.coef, fit.sigma, hours.to_numpy(float), with_ones)
        print(f"{name:25} your log likelihood: {np.squeeze(score):,.0f}")

# %% [markdown] slide="An exact sampler: predict, and keep what agrees" tags=["slide-only"]
# 1. Draw the coefficients $\beta$ and the error's spread $\sigma$ from the regression posterior of the **uncensored** rows.
# 2. Use them to **predict** each **censored** row: draw its latent value at random.
# 3. Keep $(\beta, \sigma)$ if every prediction is at most zero.
#
# . . .
#
# > Step 3 succeeds with probability equal to the censored rows' likelihood. So kept draws follow the posterior **exactly**.

# %% [markdown]
# ## An exact sampler that is too slow
#
# Split the data into $n_1$ uncensored rows $(X_1, y_1)$ and $n_0$ censored rows $X_0$. The uncensored rows alone are an ordinary regression with $p$ coefficients. Let $\hat\beta$ be its least-squares fit and $S = S(\hat\beta)$ its sum of squared residuals, as in lesson 03. Under our prior its posterior can be drawn directly, with $\nu = n_1 - p + 1$ degrees of freedom:
#
# $$\sigma = \sqrt{S}/r \ \text{ where }\ r^2 \sim \chi^2_\nu, \qquad \beta \mid \sigma \sim N\big(\hat\beta,\ \sigma^2 (X_1^\top X_1)^{-1}\big).$$
#
# The $+1$ in $\nu$ comes from our prior's extra factor of $1/\sigma$. Now bring in the censored rows.
#
# 1. Draw $(\beta, \sigma)$ from the posterior of the uncensored rows.
# 2. Predict the vector of the censored rows' $n_0$ latent values: $w \sim N(X_0\beta, \sigma^2 I)$.
# 3. Keep $(\beta, \sigma)$ if every one of them is $\le 0$, as we know they were.
#
# Step 1 proposes in proportion to the prior times the first product. Step 3 succeeds with probability $\prod \Phi(-x_i^\top\beta/\sigma)$, which is the second product. So the kept draws follow the whole posterior, **exactly**.

# %%
def regression_draw(y, X, rng):
    """One draw of (beta, sigma) from rows with no censoring."""
    inverse = np.linalg.inv(X.T @ X)
    beta_hat = inverse @ X.T @ y
    nu = len(y) - len(beta_hat) + 1
    sigma = np.linalg.norm(y - X @ beta_hat) / np.sqrt(rng.chisquare(nu))
    noise = np.linalg.cholesky(inverse) @ rng.standard_normal(len(beta_hat))
    return beta_hat + sigma * noise, sigma

def predict_censored(y, X, rng):
    beta, sigma = regression_draw(y[y > 0], X[y > 0], rng)
    return beta, sigma, rng.normal(X[y == 0] @ beta, sigma)

# %% [markdown]
# Try it on eleven rows with an intercept alone, three of them censored. Here are twelve proposals in a row, chosen so that the last is kept. Press **Step**, and watch which side of zero the three predictions fall.

# %% slide="All three predictions must fall below zero"
rng = np.random.default_rng(1)
toy = np.array([0, 0, 0, 0.2, 0.3, 0.4, 0.6, 0.9, 1.4, 2.2, 3.1])
tries = [predict_censored(toy, np.ones((11, 1)), rng) for _ in range(15_000)]
toy_kept = np.array([np.all(w <= 0) for _, _, w in tries])
last = 11 + np.argmax(toy_kept[11:])
watched = tries[last - 11:last + 1]

@panel("The normal curve of one proposal, above the eight uncensored values and its predictions for the three censored rows. All three must land in the shaded region.",
       step=stepper("proposal", range(1, 13)))
def show_proposal(ax, step):
    beta, sigma, w = watched[step - 1]
    draw.latent_values(ax, toy[toy > 0], w, beta[0], sigma)
    return (f"Proposal {step}: β = {beta[0]:.2f}, σ = {sigma:.2f}. Predictions at or below zero: "
            f"{np.sum(w <= 0)} of 3. {'Kept' if np.all(w <= 0) else 'Rejected'}.")

# %% [markdown] tags=["slide-only"]
# A small case: eleven rows, three of them censored, and an intercept $\beta$ alone. Each proposal is a normal curve, which predicts three latent values (triangles). Step on to the twelfth, which is kept.

# %% [markdown]
# A wide curve that lies well to the left has the best chance. Now look at all 15,000 proposals, and then try the 753 women.

# %% slide="It works for three censored rows, but not for 325"
print(f"three censored rows: kept {toy_kept.sum()} of {len(tries):,}")

y_mroz = hours.to_numpy(float)
X_mroz = np.column_stack([np.ones(len(hours)), predictors])
agree = [np.sum(predict_censored(y_mroz, X_mroz, rng)[2] <= 0) for _ in range(2000)]
print(f"Mroz: on average {np.mean(agree):.0f} of 325 are ≤ 0, at best {max(agree)}")

with figure("Left: on the small data set, the kept proposals fill the contours of the true posterior, computed on a grid. Right: on the Mroz data, no proposal comes near to predicting all 325 zeros.", columns=2, height=3.7) as (left, right):
    draw.kept_proposals(left, toy, [(b[0], s) for b, s, _ in tries], toy_kept)
    draw.agreements(right, agree, needed=325)

# %% [markdown] tags=["slide-only"]
# Left: with eleven rows, 124 of 15,000 proposals are kept, and they fill the true posterior. Right: for the 753 women, the best of 2,000 proposals predicts only 59 of the 325 zeros.

# %% [markdown]
# The zeros pull the mean down and the spread up, and the kept draws show it. But each extra censored row is one more hurdle, and a model fitted to workers alone expects nearly everyone to work.

# %% [markdown] slide="Exercise 2 · A scale that stops" tags=["slide-only"]
# A weighing scale reads no higher than some limit, so readings at the limit are censored **from above**. The model has only an intercept $\beta$.
#
# Write a function that makes one exact posterior draw of $(\beta, \sigma)$: draw, predict, and keep what agrees.
#
# **Test case.** For readings 1, 2, 3, 4, 4 and a limit of 4, the median of $\beta$ is near 3.4.

# %% [markdown]
# ### Exercise 2 · A scale that stops
#
# A scale reads no higher than `upper`, so entries of `y` equal to `upper` are censored **from above**. There is only an intercept, $\beta$. Write `top_coded_draw(y, upper, rng)`, which returns one exact posterior draw `beta, sigma` by the three steps: draw, predict, and keep what agrees. Write out step 1 yourself: here $p = 1$, $\hat\beta$ is the mean of the uncensored values, and $X_1^\top X_1 = n_1$. Do not call the samplers in `tobit`.
#
# For `y = np.array([1, 2, 3, 4, 4])` and `upper = 4`, the median of many draws of `beta` should be near 3.4.
#
# <details><summary>Hint 1</summary>
#
# On which side of `upper` must the predictions fall? When one does not, how much of the work must be done again?
#
# </details>
#
# <details><summary>Hint 2</summary>
#
# Repeat all three steps until a proposal is kept. Here $\nu = n_1$, and given $\sigma$ the intercept has standard deviation $\sigma/\sqrt{n_1}$. Each censored row needs a prediction of its own.
#
# </details>

# %%
def top_coded_draw(y, upper, rng):
    ### BEGIN SOLUTION
    seen = y[y < upper]
    s = np.linalg.norm(seen - seen.mean())
    while True:
        sigma = s / np.sqrt(rng.chisquare(len(seen)))
        beta = rng.normal(seen.mean(), sigma / np.sqrt(len(seen)))
        if np.all(rng.normal(beta, sigma, len(y) - len(seen)) >= upper):
            return beta, sigma
    ### END SOLUTION

# %%
check("05-top-coded", top_coded_draw)

# %% [markdown] tags=["worked"]
# **Why this works.** A proposal survives with the probability that it gives to the censored rows, which is their likelihood. It is essential to redraw $\beta$ and $\sigma$ after a failure. If you redrew only the predictions until they passed, every proposal would be kept in the end, and the censored rows would have no say.

# %%
if passes("05-top-coded", top_coded_draw):
    weights, scale_rng = np.array([3.1, 3.6, 4.0, 4.3, 4.5, 4.8, 5.0, 5.0]), np.random.default_rng(1)
    yours = [np.squeeze(top_coded_draw(weights, 5.0, scale_rng)[0]) for _ in range(1000)]
    library = tobit.exact(weights, None, lower=-np.inf, upper=5, seed=1)["beta"]
    print("Eight parcels on a scale that stops at 5 kg. Quartiles of their population's mean:")
    print("yours      ", np.quantile(yours, [0.25, 0.5, 0.75]).round(1))
    print("tobit.exact", np.quantile(library, [0.25, 0.5, 0.75]).round(1))

# %% [markdown] slide="Question 2 · Two rows, on paper" tags=["slide-only"]
# There is an intercept $\beta$ alone, with a flat prior, and $\sigma = 1$ is known. One row is 1, and the other is censored at zero.
#
# The sampler proposes $\beta \sim N(1, 1)$, predicts $w \sim N(\beta, 1)$, and keeps the proposal if $w \le 0$. What share does it keep?
#
# . . .
#
# **Answer: 0.24.** The two variances add, so $w \sim N(1, 2)$, which is at most zero with that probability.
#
# We could have drawn the kept $w$ directly, with no $\beta$ at all.

# %% [markdown]
# ### Question 2 · Two rows, on paper
#
# Take an intercept alone, and suppose that we know $\sigma = 1$. There are two rows: one is 1, and the other is censored at zero. Step 1 then draws $\beta \sim N(1, 1)$. What share of its proposals does the sampler keep? Give two decimal places. You may use `norm.cdf`.
#
# <details><summary>Hint</summary>
#
# The prediction is $\beta$ plus an independent error. Before $\beta$ is drawn, what are its mean and variance?
#
# </details>

# %%
### BEGIN SOLUTION
share_kept = norm.cdf(-1 / np.sqrt(1 + 1))
### END SOLUTION

# %%
check("05-two-rows", share_kept)

# %% [markdown] tags=["worked"]
# **Why.** The prediction has two sources of spread, the draw of $\beta$ and the row's own error, so $w \sim N(1, 2)$. It is at most zero with probability $\Phi(-1/\sqrt2) = 0.24$. The predictions that are kept follow that same normal, truncated at zero. We could have drawn them directly, without proposing any $\beta$.

# %% [markdown] slide="Given σ, the predicted latent values are normal" tags=["slide-only"]
# Let $X_0$ and $X_1$ hold the predictors of the censored and uncensored rows, and let $\hat\beta$ be the least-squares fit to the uncensored ones.
#
# . . .
#
# The predictions $w$ are $X_0\beta$ plus noise, a sum of two normal vectors:
#
# $$w \mid \sigma \sim N\big(X_0\hat\beta,\ \sigma^2 C\big), \qquad C = I + X_0 (X_1^\top X_1)^{-1} X_0^\top.$$
#
# . . .
#
# The identity $I$ is each woman's own error. The other term is our shared doubt about $\beta$.

# %% [markdown] slide="The latent values follow a truncated Student t" tags=["slide-only"]
# Given the error's spread $\sigma$, the predicted latent values $w$ are normal.
#
# . . .
#
# But $\sigma$ is random too, and a normal vector with one shared random scale is a **Student t**.
#
# . . .
#
# We keep only the predictions with every $w_i \le 0$.
#
# > So the posterior of $w$ is a Student t **truncated** to a box, with one dimension for each of the 325 zeros.

# %% [markdown]
# ## Draw the latent values first
#
# The same reasoning works for any number of rows. Look at steps 1 and 2 from the side of $w$. Given $\sigma$, it is $X_0\beta$ plus noise, a sum of two normal vectors:
#
# $$w \mid \sigma \sim N\big(X_0\hat\beta,\ \sigma^2 C\big), \qquad C = I + X_0 (X_1^\top X_1)^{-1} X_0^\top.$$
#
# The $I$ is each woman's own error, and the other term is our shared uncertainty about $\beta$. Since $\sigma = \sqrt{S}/r$, $w$ is its centre plus a $N(0, S\,C/\nu)$ vector divided by $r/\sqrt\nu$. That is a Student t, as at the end of lesson 04. Step 3 confines it to a box.
#
# > The posterior of $w$ is Student t, with $\nu$ degrees of freedom, centre $X_0\hat\beta$ and scale matrix $S\,C/\nu$, **truncated** to $w \le 0$.
#
# The probability $\ell$ of that box, in 325 dimensions, is the acceptance rate of our slow sampler. Minimax tilting can estimate it.

# %%
X1, X0, y1 = X_mroz[y_mroz > 0], X_mroz[y_mroz == 0], y_mroz[y_mroz > 0]
beta_hat = np.linalg.solve(X1.T @ X1, X1.T @ y1)
S, nu = np.sum((y1 - X1 @ beta_hat) ** 2), len(y1) - len(beta_hat) + 1
C = np.eye(len(X0)) + X0 @ np.linalg.solve(X1.T @ X1, X0.T)
centre, scale = X0 @ beta_hat, S * C / nu

rare = truncated.probability(-np.inf, 0, scale, mean=centre, df=nu,
                             draws=5000, seed=1)
print(rare)
print(f"\nprobability / upper bound = {rare.acceptance:.2f}")

# %% [markdown] slide="Tilting raises the share kept from 10⁻¹⁷² to 41%" tags=["slide-only"]
# **Minimax tilting** (lesson 04) proposes only latent values that are at most zero. A proposal's **weight** is target density over proposal density, and the tilt makes the largest weight as small as possible.
#
# | Sampler | Share of proposals kept |
# |---|---|
# | Predict, and keep what agrees | $2.7 \times 10^{-172}$ |
# | Minimax tilting | 41% |
#
# Keeping each proposal with probability proportional to its weight makes the draws exact.

# %% [markdown] slide="Two exact steps, and no burn-in" tags=["slide-only"]
# 1. Draw the 325 latent values $w$ from their truncated Student t, by minimax tilting.
# 2. Put them in place of the zeros in the hours $y$. Draw $(\beta, \sigma)$ from the ordinary regression posterior.
#
# $$p(\beta, \sigma, w \mid y) = p(w \mid y)\; p(\beta, \sigma \mid w, y)$$
#
# . . .
#
# > No step uses the previous draw, so there is no starting value to forget.

# %% [markdown]
# The slow sampler would never finish. Integrating the likelihood directly, with no tilting, gives $2.7234 \times 10^{-172}$, which our estimate matches within two standard errors. (Botev's slides print $2.17 \times 10^{-172}$, which neither calculation reproduces.)
#
# But $e^{\psi^*}$, the minimax bound on the weights, is nearly as tiny, and the acceptance rate of lesson 04 is their ratio, $\ell/e^{\psi^*}$. The estimate above is a little low. With the exact $\ell$ the ratio is 0.41: proposing from the tilted distribution, we keep **41%**. Once $w$ is drawn no row is censored any more, and `regression_draw` finishes the job.
#
# 1. Draw $w$ from the truncated Student t. This is exact because no weight exceeds the minimax bound.
# 2. Put $w$ in place of the zeros, and draw $(\beta, \sigma)$ from the ordinary regression posterior. This is exact because it is a known distribution.
#
# $$p(\beta, \sigma, w \mid y) = p(w \mid y)\; p(\beta, \sigma \mid w, y)$$
#
# > No step uses the previous draw. There is no starting value to forget, and so no warm-up.

# %%
rng, completed, by_hand = np.random.default_rng(2), y_mroz.copy(), []
for w in truncated.sample(-np.inf, 0, scale, mean=centre, df=nu, draws=2000, seed=rng):
    completed[y_mroz == 0] = w
    by_hand.append(np.append(*regression_draw(completed, X_mroz, rng)))

# %% [markdown]
# The library draws from the same posterior in one call. It never builds $C$, which for 60,000 censored rows would fill 29 GB. As the rows are linked only through the $p$ coefficients, it needs only a few numbers for each row. `tobit.censoring_probability` finds $\ell$ in the same way.

# %%
post = tobit.exact(hours, predictors, method="tilting", seed=1)
post

# %% slide="Exact draws centre near maximum likelihood"
mle = tobit.mle(hours, predictors)
shown = {"beta[educ]": "β, schooling (latent hours)", "beta[kidslt6]": "β, young child (latent hours)", "sigma": "σ (hours)"}
with figure("Posterior draws from the library and from our few lines agree. The maximum likelihood estimate, found with no simulation, lies near each peak.", columns=3) as axes:
    for ax, (name, label), j in zip(axes, shown.items(), (educ, 1, -1), strict=True):
        _, edges, _ = ax.hist(post[name].ravel(), 25, density=True, color=BLUE, alpha=0.5, label="library")
        ax.hist(np.array(by_hand)[:, j], edges, density=True, histtype="step", color=INK, label="by hand")
        ax.axvline(np.append(mle.coef, mle.sigma)[j], color=ORANGE, linestyle="--", label="maximum likelihood")
        ax.set(xlabel=label, yticks=[])
        ax.locator_params(axis="x", nbins=4)
    axes[0].set_ylabel("posterior density")
    axes[0].figure.legend(*axes[0].get_legend_handles_labels(), loc="outside upper center", ncols=3)

# %% [markdown] tags=["slide-only"]
# Posteriors of two coefficients and of the error's spread $\sigma$. The course's software (“library”) and our two steps (“by hand”) agree. A year of schooling goes with about 82 more **latent** hours.

# %% [markdown]
# The effective sample sizes (`ess`) are all near 10,000, the number of draws. The "chains" are just independent batches. A year of schooling goes with about 82 more *latent* hours. Do not set that beside the least-squares slopes yet: they describe the hours actually worked, which is another quantity.

# %% [markdown] slide="Question 3 · Another survey" tags=["slide-only"]
# On another survey the tilted sampler keeps only 2% of its proposals. How do 1,000 of its draws compare with 1,000 kept at a rate of 41%?
#
# - **a.** They took more proposals, and are just as good.
# - **b.** They are more correlated, since rejections repeat a draw.
# - **c.** They lean towards the proposal.
# - **d.** They are as good, once the first few hundred are dropped.
#
# . . .
#
# **Answer: a.** Rejections cost time, but every kept draw is exact and independent.

# %% [markdown]
# ### Question 3 · Another survey
#
# On another survey, the tilted sampler keeps only 2% of its proposals. You wait until it has kept 1,000. How do these compare with 1,000 draws that were kept at a rate of 41%?
#
# - **a.** They took more proposals, and are just as good.
# - **b.** They are more correlated, since rejections repeat the last draw.
# - **c.** They lean towards the proposal, since it fits the posterior badly.
# - **d.** They are as good, once the first few hundred are thrown away.

# %%
### BEGIN SOLUTION
other_survey = "a"
### END SOLUTION

# %%
check("05-another-survey", other_survey)

# %% [markdown] tags=["worked"]
# **Why.** Acceptance-rejection needs only a valid bound. A loose one wastes proposals, but each draw that is kept has the target distribution and owes nothing to the others. In a Markov chain a poor proposal spoils the draws; here it only delays them.

# %% [markdown] slide="The rival, a Gibbs sampler, alternates easy steps" tags=["slide-only"]
# 1. Given the parameters $(\beta, \sigma)$, draw each censored row's latent value from its own normal curve, truncated to zero or less.
# 2. Given those values, draw $(\beta, \sigma)$ from the ordinary regression posterior.
#
# . . .
#
# > There is no 325-dimensional box. But step 1 uses the previous parameters, so the draws form a Markov chain.

# %% [markdown]
# ## The rival: a Gibbs sampler
#
# Siddhartha Chib's sampler avoids the 325-dimensional box by alternating two easy steps.
#
# 1. Given $(\beta, \sigma)$, the latent values are independent: draw each from $N(x_i^\top\beta, \sigma^2)$ truncated to $w_i \le 0$.
# 2. Given $w$, draw $(\beta, \sigma)$ with `regression_draw`, as before.
#
# > Only step 1 has changed. It now uses the previous $(\beta, \sigma)$, so this is a Markov chain.
#
# Watch it on the eleven rows, from a poor start. The two kinds of move take turns: either the triangles move or the curve does.

# %% slide="The latent values and the curve take turns"
toy_rng, toy_moves = np.random.default_rng(4), []
toy_beta, toy_sigma = 2.5, 0.6
for _ in range(10):
    hidden = truncated.sample(-np.inf, 0, toy_sigma**2 * np.eye(3), mean=np.full(3, toy_beta), draws=1, seed=toy_rng)[0]
    toy_moves.append((hidden, toy_beta, toy_sigma))
    (toy_beta,), toy_sigma = regression_draw(np.append(hidden, toy[3:]), np.ones((11, 1)), toy_rng)
    toy_moves.append((hidden, toy_beta, toy_sigma))

@panel("Odd moves draw the three latent values from the part of the current curve that lies below zero, however thin it is. Even moves draw a new curve, given all eleven values.",
       move=stepper("move", range(1, 21)))
def show_gibbs_move(ax, move):
    w, beta, sigma = toy_moves[move - 1]
    draw.latent_values(ax, toy[toy > 0], w, beta, sigma)
    return f"Move {move}: new {'latent values, given' if move % 2 else 'parameters,'} β = {beta:.2f} and σ = {sigma:.2f}."

# %% [markdown] tags=["slide-only"]
# Eleven rows, three censored, from a poor start. Odd moves draw the triangles from the curve's part below zero, however thin. Even moves draw a new curve, given all eleven values.

# %% [markdown] slide="Exercise 3 · Fill in the latent values" tags=["slide-only"]
# Write the Gibbs sampler's first step: given $\beta$ and $\sigma$, replace each zero by a draw of its latent value. It must cope with a mean ten standard deviations above zero.
#
# **Test case.** With responses $(0, 3)$, an intercept $\beta = 1$ and $\sigma = 2$, the 3 stays, and the zero's replacements average −1.28.

# %% [markdown]
# ### Exercise 3 · Fill in the latent values
#
# Write Chib's first step. `fill_in(y, X, beta, sigma, rng)` returns a copy of `y` in which each zero is replaced by a draw of its latent value. It must cope with a row whose mean is ten standard deviations above zero, and with thousands of rows. That is too many for `truncated.sample`, and independent values do not need it.
#
# With `y = np.array([0, 3])`, `X = np.ones((2, 1))`, `beta = np.array([1.0])` and `sigma = 2`, the second entry stays 3. The first is negative, and averages −1.28 over many calls.
#
# <details><summary>Hint 1</summary>
#
# A zero tells us one thing about its latent value. Which part of the row's normal curve does that leave?
#
# </details>
#
# <details><summary>Hint 2</summary>
#
# SciPy's `truncnorm` draws from it, for many rows at once. Beware that it takes its limits in standard deviations from the mean, not in the units of `y`. Beware too that `y` may hold integers.
#
# </details>

# %%
def fill_in(y, X, beta, sigma, rng):
    ### BEGIN SOLUTION
    w = np.array(y, dtype=float)
    mean = X[y == 0] @ beta
    w[y == 0] = truncnorm.rvs(-np.inf, -mean / sigma, loc=mean, scale=sigma,
                              random_state=rng)
    return w
    ### END SOLUTION

# %%
check("05-fill-in", fill_in)

# %% [markdown] tags=["worked"]
# **Why this works.** Given the parameters, all that a zero tells us is $w_i \le 0$, so we restrict the normal to that side. In standard units the limit is $(0 - x_i^\top\beta)/\sigma$. Redrawing until the value is negative would be correct too, but ten standard deviations out it would take $10^{23}$ tries.

# %%
if passes("05-fill-in", fill_in):
    filled = np.ravel(fill_in(y_mroz, X_mroz, mle.coef, mle.sigma, np.random.default_rng(1)))
    print(f"Least-squares slope of schooling, with the zeros:  {everyone.coef[educ]:.0f}")
    print(f"With your latent values in their place:            {regression.ols(filled, predictors).coef[educ]:.0f}")
    print(f"The latent slope that they were drawn from:        {mle.coef[educ]:.0f}")

# %% [markdown] slide="Exercise 4 · The whole Gibbs sampler" tags=["slide-only"]
# You are given two functions. One fills in the latent values; the other draws $(\beta, \sigma)$ from a regression posterior.
#
# Join them into a chain. Get starting values by treating the zeros as measurements.
#
# Return $\beta$ and $\sigma$ after every **sweep** (one step of each kind).
#
# **Test case.** Fill each zero with $\beta - 2$, and let the “draw” of $\beta$ be the mean. For responses $(0, 2)$, two sweeps give $\beta = 0.5$ and then 0.25.

# %% [markdown]
# ### Exercise 4 · The whole sampler
#
# Write `gibbs_chain(y, X, fill, refit, sweeps, rng)`. Two of its arguments are functions: `fill` is called like your `fill_in`, and `refit` like `regression_draw`. Get starting values from `refit`, by treating the zeros as measurements. A **sweep** is step 1 and then step 2. Return an array with one row for each sweep, holding its $\beta$ and then its $\sigma$. Leave the starting values out. Do not call the samplers in `tobit`.
#
# For a small case with no randomness, let `fill` replace each zero by `beta[0] - 2`, and let `refit` return `np.array([w.mean()]), 1` for its first argument `w`. Then two sweeps on `y = np.array([0.0, 2.0])` should give `[[0.5, 1], [0.25, 1]]`.
#
# <details><summary>Hint 1</summary>
#
# What must pass from one sweep to the next, and what must stay as it was observed?
#
# </details>
#
# <details><summary>Hint 2</summary>
#
# Each step uses the newest result of the other. But `fill` finds the censored rows by their zeros, so keep the completed response under a name of its own.
#
# </details>

# %%
def gibbs_chain(y, X, fill, refit, sweeps, rng):
    ### BEGIN SOLUTION
    beta, sigma = refit(y, X, rng)
    rows = []
    for _ in range(sweeps):
        w = fill(y, X, beta, sigma, rng)
        beta, sigma = refit(w, X, rng)
        rows.append(np.append(beta, sigma))
    return np.array(rows)
    ### END SOLUTION

# %%
check("05-gibbs-chain", gibbs_chain)

# %% [markdown] tags=["worked"]
# **Why this works.** Each step draws one block from its distribution given the other, so each leaves $p(\beta, \sigma, w \mid y)$ unchanged. Forgetting $w$ afterwards leaves the posterior that we want. The trap is to write `y = fill(y, ...)`. After one sweep there would be no zeros left, and the chain would treat its first guesses as data for ever.

# %%
if passes("05-fill-in", fill_in) and passes("05-gibbs-chain", gibbs_chain):
    your_chain = np.asarray(gibbs_chain(y_mroz, X_mroz, fill_in, regression_draw, 600, np.random.default_rng(1)))
    print(f"mean of σ: your chain {your_chain[50:, -1].mean():.0f} (Monte Carlo error about 4), exact draws {post['sigma'].mean():.0f}")
    with figure("Your Gibbs sampler on the Mroz data. Left: σ climbs from its least-squares start into the exact 95% interval within a few sweeps. Right: after 50 sweeps of warm-up, its draws cover the same ground as the exact ones.", columns=2) as (left, right):
        left.axhspan(*np.quantile(post["sigma"], [0.025, 0.975]), color=GREY, alpha=0.2, label="exact 95% interval")
        left.plot(range(1, 61), your_chain[:60, -1], ".-", color=ORANGE, label="your chain")
        left.set(xlabel="sweep", ylabel="σ (hours)")
        left.legend(loc="lower right")
        right.plot(post["beta[educ]"][0, :550], post["sigma"][0, :550], ".", color=BLUE, markersize=3, label="exact")
        right.plot(your_chain[50:, educ], your_chain[50:, -1], "x", color=ORANGE, markersize=3, label="your chain")
        right.set(xlabel="β for educ (latent hours)", ylabel="σ (hours)", ylim=(980, 1350))
        right.legend(loc="upper center", ncols=2)

# %% [markdown] slide="Predict: what does heavier censoring cost?" tags=["slide-only"]
# Pretend that the survey recorded hours only above some limit. Raising it to 2,000 hours takes the censored share from 43% to 92%.
#
# The **autocorrelation** at lag $k$ is the correlation between draws $k$ steps apart.
#
# - What happens to it for Gibbs, and for the exact sampler?
# - What price does the exact sampler pay?

# %% [markdown]
# To censor more heavily, pretend that the survey recorded hours only above some limit.
#
# **Predict.** The **autocorrelation** at lag $k$ is the correlation between draws $k$ steps apart. As censoring rises from 43% to 92%, what happens to it for each sampler? What price does the exact one pay? Decide, then raise the limit.

# %% slide="How do the two samplers bear heavier censoring?" positions={"limit": [0, 1000, 1500, 2000]}
@panel("The first 400 draws of σ from each sampler, and the autocorrelations of 2,000, when hours up to the chosen limit are censored.",
       columns=3, on_release=True,
       limit=slider("censor at (hours)", [0, 500, 1000, 1500, 1900, 2000], start=0))
def show_rivals(axes, limit):
    options = {"lower": limit, "draws": 2000, "chains": 1, "seed": 1}
    exact = tobit.exact(hours, predictors, method="tilting", **options)
    chain = tobit.gibbs(hours, predictors, **options)
    lag_one = draw.rivals(axes, exact["sigma"][0], chain["sigma"][0])
    return (f"{np.mean(hours <= limit):.0%} censored. Lag-1 autocorrelation: "
            f"exact {lag_one[0]:z.2f}, Gibbs {lag_one[1]:.2f}. "
            f"Exact proposals accepted: {exact.acceptance:.0%}.")

# %% [markdown] tags=["slide-only"]
# Draws of the error's spread $\sigma$. Raise the limit to 2,000 hours.
#
# . . .
#
# Gibbs's lag-1 autocorrelation passes 0.9. Exact draws stay independent, but only about 3% of proposals are kept.

# %% [markdown] tags=["reveal"]
# The lag-1 autocorrelation of Gibbs rises from about 0.5 to over 0.9. It fills in latent values that suit the current parameters, then fits parameters to those same values. The more of the data it invents, the more it hears its own echo, and the less it moves. The exact draws never correlate. They pay in rejected proposals: the share accepted falls from 41% to about 3%.

# %% [markdown] slide="Exact draws let us verify the chain" tags=["slide-only"]
# The posterior of the error's spread $\sigma$, in hours, on the real data:
#
# | Sampler | Mean | Standard deviation | Effective draws, of 10,000 |
# |---|---|---|---|
# | Exact | 1,136 | 42 | 9,900 |
# | Gibbs | 1,135 | 43 | 2,700 |
#
# Gibbs finds the same answer, but its correlated draws are worth fewer independent ones.
#
# . . .
#
# Exact sampling has limits too: with 50 predictors and 90% censoring, its acceptance rate can collapse.

# %% [markdown]
# On the real data Gibbs does well. A chain's own diagnostics can only fail to find a fault, but with exact draws beside it we can verify its answer.

# %%
for fit in (post, tobit.gibbs(hours, predictors, seed=1)):
    row = fit.summary().loc["sigma"]
    print(f"{fit.sampler:8} sigma: mean {row['mean']:.0f}, sd {row['sd']:.0f}, "
          f"ESS {round(row['ess'], -2):,.0f} of 10,000")

# %% [markdown]
# Exact sampling has its limits. With 50 predictors and 90% censoring the acceptance rate can collapse, and `tobit.exact` then stops and reports the rate. Gibbs is slow on such data too, so turn to `tobit.hamiltonian`, a Markov chain that needs no latent values and moves by the Hamiltonian Monte Carlo of [lesson 02](02_mcmc.ipynb).

# %% [markdown] slide="Exact draws do not make the model right" tags=["slide-only"]
# Can the Tobit model explain why schooling's slope is +29 hours for all women, but −23 for workers? Make a **posterior predictive check**.
#
# 1. Take a posterior draw, and simulate all 753 women's hours.
# 2. Compute a statistic of that simulated survey.
# 3. Repeat, and see whether the real value is at home among the simulated ones.

# %% [markdown]
# ## Does the model fit?
#
# We have drawn exactly from the posterior of a model. Nothing so far says that the model is right. It is tempting to declare our opening puzzle solved, and to blame the workers' negative slope on dropping the zeros. That is a claim about what Tobit data look like, so we can test it with a **posterior predictive check**.
#
# 1. Take one posterior draw of $(\beta, \sigma)$. Give all 753 women fresh latent values, and censor them at zero.
# 2. Compute a statistic of this simulated survey, just as for the real one.
# 3. Repeat, and see whether the real value is at home among the simulated ones.
#
# `post.simulate` does step 1. We try four statistics, among them both of our least-squares slopes.

# %% slide="Two checks pass, and two fail"
def statistics(y):
    seen = y > 0
    return {"no paid work (% of women)": 100 * np.mean(~seen),
            "schooling slope, all women (hours)": np.linalg.lstsq(X_mroz, y, rcond=None)[0][educ],
            "schooling slope, workers (hours)": np.linalg.lstsq(X_mroz[seen], y[seen], rcond=None)[0][educ],
            "1,800 to 2,200 hours (% of women)": 100 * np.mean((y >= 1800) & (y <= 2200))}

surveys = post.simulate(draws=1000, seed=1)
simulated = [statistics(survey) for survey in surveys]

with figure("Four statistics in 1,000 simulated surveys, with the real value as a line. The share of zeros and the slope for all women are ordinary. The workers' slope is at the very edge, and the share at full time is far outside.", rows=2, columns=2, height=5) as axes:
    for ax, (name, real) in zip(np.ravel(axes), statistics(y_mroz).items(), strict=True):
        values = np.array([one[name] for one in simulated])
        low, middle, high = np.quantile(values, [0.025, 0.5, 0.975])
        print(f"{name:35} real {real:3.0f}; simulated {middle:2.0f}, with 95% from {low:z.0f} to {high:.0f}")
        edges = np.arange(values.min() - 50 / 753, values.max() + 1, 400 / 753) if "%" in name else 25  # whole women
        ax.hist(values, edges, color=BLUE, alpha=0.6, label="simulated")
        ax.axvline(real, color=INK, linewidth=2, label="real")
        ax.set(xlabel=name, ylabel="surveys")
    ax.legend(loc="upper center")

# %% [markdown] tags=["slide-only"]
# Top: the share of zeros and the slope for all women are ordinary. Bottom: the workers' slope is at the very edge, and the share at full time is far outside.

# %% [markdown] slide="Tobit ties working at all to working longer" tags=["slide-only"]
# In simulated surveys, dropping the zeros flattens schooling's slope from a latent 82 to about 40. Fewer than one in a hundred reach the real −23.
#
# . . .
#
# > In a Tobit model, whatever raises the chance of working must also raise the workers' hours.
#
# . . .
#
# In these data, schooling goes with being in work, but not with longer hours among those who are.

# %% [markdown]
# The tempting story is false. Dropping the zeros does flatten the slope, from a latent 82 to about 40. But it does not turn it round: fewer than one simulated survey in a hundred goes as low as the real −23.
#
# > In a Tobit model one equation decides both **whether** a woman works and **how much**. Whatever raises the one must raise the other.
#
# In these data schooling goes with being in work (least squares on `works` gives about 4 percentage points for each year), but not with longer hours among those who are. (Their slope has a standard error of 16, so it may well be zero. It is not 40.) No value of $\beta$ can say both things. John Cragg's **two-part model** can, since it gives each decision its own coefficients.
#
# The second failure is the peak at full time. Jobs come in standard sizes, and a normal curve knows nothing of that: 15% of the women worked 1,800 to 2,200 hours, where the model expects 4% to 7%. The share of zeros passes, but that is weak comfort, since the fit was pulled towards it.
#
# Did you notice, when you moved the "censor at" slider, that the level of $\sigma$ changed with the limit? That is a third warning. If the model were right, hiding more of the data would make $\sigma$ less certain, but would not send it somewhere else.

# %% [markdown] slide="A third failed check: σ depends on the limit" tags=["slide-only"]
# If the model were right, censoring more would not shift the error's spread $\sigma$. Here we estimate it by maximum likelihood, not by the posterior mean (1,136).
#
# | Data | Censored at | Estimate of $\sigma$ (hours) |
# |---|---|---|
# | Real | 0 hours | 1,122 |
# | Simulated from the Tobit fit | 1,500 hours | 980 to 1,260, in 90% of surveys |
# | Real | 1,500 hours | **764** |
#
# . . .
#
# The real estimate falls far below the simulated ones: one normal curve cannot fit both short and long hours.

# %%
refitted = [tobit.mle(survey, X_mroz[:, 1:], lower=1500).sigma for survey in surveys[:100]]
low, high = np.quantile(refitted, [0.05, 0.95]).round(-1)
print(f"σ by maximum likelihood, censoring at 0 hours: {mle.sigma:,.0f}")
print(f"censoring at 1,500 hours: {tobit.mle(hours, predictors, lower=1500).sigma:,.0f}")
print(f"the same in simulated surveys: 90% from {low:,.0f} to {high:,.0f}")

# %% [markdown] slide="Question 4 · What to do next" tags=["slide-only"]
# The Tobit model misses the workers' slope. A colleague wants to report how schooling goes with the hours of women who work. What do you advise?
#
# - **a.** Take many more posterior draws.
# - **b.** Use the Tobit figure, since it corrects for the zeros.
# - **c.** Refit by Gibbs sampling, in case tilting is at fault.
# - **d.** Give the workers' hours an equation of their own.
#
# . . .
#
# **Answer: d.** The fault is in the model, so no sampler can mend it.

# %% [markdown]
# ### Question 4 · What to do next
#
# A colleague sees these checks, and wants to report how schooling goes with the hours of women who work. What do you advise?
#
# - **a.** Take many more posterior draws, and see whether the checks then pass.
# - **b.** Use the Tobit figure, since it corrects for the zeros being dropped.
# - **c.** Fit the model again by Gibbs sampling, in case tilting is at fault.
# - **d.** Give the workers' hours an equation of their own, and report that.

# %%
### BEGIN SOLUTION
advice = "d"
### END SOLUTION

# %%
check("05-what-next", advice)

# %% [markdown] tags=["worked"]
# **Why.** The fault is in the model, so no sampler and no number of draws can mend it. And it lies in just the feature that the colleague wants. A regression on the workers alone describes the workers. It would not say what more schooling would do to any one woman, since schooling also changes who is among them.

# %% [markdown] slide="Coefficients are in latent hours, not real ones" tags=["slide-only"]
# A young child's coefficient is about −900, but nobody can work less than zero.
#
# . . .
#
# For latent mean $m = x^\top\beta$, with normal density $\phi$ and distribution function $\Phi$, the real hours $y$ have
#
# $$\Pr(y > 0) = \Phi(m/\sigma), \qquad \mathrm{E}[y] = m\,\Phi(m/\sigma) + \sigma\,\phi(m/\sigma).$$
#
# . . .
#
# So the slope of expected hours in predictor $j$ is $\beta_j\,\Phi(m/\sigma)$. Compute it for each posterior draw to get its interval.

# %% [markdown]
# ## What does it say about hours?
#
# The checks tell us to distrust what this fit says about the workers alone. It may still describe averages over all women. To find out, we must put it into their units.
#
# The coefficient of `kidslt6` is about −900, but a young child does not go with 900 fewer hours of work: $\beta$ describes the latent $w$, and nobody can work less than zero. Lesson 04 gave the mean of a truncated normal. For a woman with latent mean $m = x^\top\beta$, it leads to
#
# $$\Pr(y > 0) = \Phi(m/\sigma), \qquad \mathrm{E}[y] = m\,\Phi(m/\sigma) + \sigma\,\phi(m/\sigma).$$
#
# Differentiating gives the **marginal effect** of predictor $j$, the slope of expected hours:
#
# $$\frac{\partial\,\mathrm{E}[y]}{\partial x_j} = \beta_j\,\Phi(m/\sigma).$$
#
# > Compute any such quantity once for each posterior draw. The results are draws from its posterior, and their quantiles give its interval.

# %% [markdown]
# Here is what the model says about women with and without young children.

# %% slide="Young children go with far less paid work"
ages = np.arange(30, 46)
typical = predictors.median().to_dict() | {"age": ages}
with figure("A woman with median schooling, experience, other income and older children: posterior means and 95% intervals. Each child under 6 goes with a much lower chance of paid work, and far fewer expected hours.", columns=2) as (left, right):
    for children in (0, 1, 2):
        women = typical | {"kidslt6": children}
        draw.band(left, ages, tobit.probability_uncensored(post, women), children)
        draw.band(right, ages, tobit.expected_response(post, women), children)
    left.set(ylabel="probability of any paid work", ylim=(0, 1))
    right.set(ylabel="expected hours a year", ylim=(0, 1600))

# %% [markdown] tags=["slide-only"]
# A woman with 0, 1 or 2 children under 6, and median values of the other predictors. Lines are posterior means, and bands are 95% intervals.

# %% [markdown]
# Now average over all 753 women. A slope suits a predictor that can change a little. Children come whole, and `exper` cannot move without `expersq`, so for those we compare two versions of the table.

# %%
print(tobit.marginal_effects(post).loc[["kidsge6", "age", "educ", "nwifeinc"]].round(2))

longer = predictors.assign(exper=mroz["exper"] + 1, expersq=(mroz["exper"] + 1) ** 2)
print("\nOne more year of experience")
print(tobit.average_change(post, predictors, longer).round(2))

print("\nOne child under 6, against none")
print(tobit.average_change(post, predictors.assign(kidslt6=0),
                           predictors.assign(kidslt6=1)).round(2))

# %% [markdown] slide="In real hours, least squares is not far off" tags=["slide-only"]
# | Predictor | Latent coefficient | Tobit slope of hours (95%) | Least squares |
# |---|---|---|---|
# | Child under 6 | −902 | −528 (−656 to −401) | −442 |
# | Year of age | −55 | −32 (−40 to −24) | −31 |
# | Year of schooling | 82 | 48 (23 to 73) | 29 |
#
# The slopes are in hours a year, for a very small change, averaged over all 753 women. Least squares is a poor estimate of the latent coefficient, but lies inside each interval for real hours.

# %% [markdown] slide="A young child goes with about 470 fewer hours" tags=["slide-only"]
# Children come whole, so a slope will not do. Give each of the 753 women **no** child under 6, then **one**, and average the change that the model predicts.
#
# | Change, from none to one | Posterior mean | 95% interval |
# |---|---|---|
# | Hours a year | −468 | −566 to −368 |
# | Chance of paid work (percentage points) | −26 | −32 to −20 |
#
# . . .
#
# The step is smaller than the slope, −528, because expected hours level off as they approach zero.

# %% [markdown]
# Now we can compare like with like. Least squares on all the women also describes hours actually worked, so it belongs beside these effects, and not beside $\beta$.

# %%
slopes = tobit.marginal_effects(post)
print(f"{'':9}{'latent β':>9}{'Tobit slope of hours (95%)':>30}{'least squares':>16}")
for name in ("kidslt6", "age", "educ"):
    mean, _, low, high = slopes.loc[name]
    print(f"{name:9}{post[f'beta[{name}]'].mean():9.0f}{f'{mean:.0f} ({low:.0f} to {high:.0f})':>30}"
          f"{everyone.coef[everyone.names.index(name)]:16.0f}")

# %% [markdown] slide="Our answer is an association, not a cause" tags=["slide-only"]
# > Averaged over these women, one young child rather than none *goes with* about 470 fewer hours a year.
#
# . . .
#
# Exact sampling removes doubt about the computation, and no other doubt.
#
# - Nobody assigned children or schooling at random.
# - The intervals assume a model that failed three checks.
# - These were married white women in the United States in 1975.

# %% [markdown]
# Beside $\beta$, least squares looked badly wrong. In hours it lies inside each of the three intervals. For a young child it gives −442, where Tobit gives −468 for the step from none to one. (The slope of −528 is steeper than that step. It is taken where the women are, and four in five have no young child; the curve then flattens as hours near zero.) So least squares is a poor estimate of $\beta$, but here a fair summary of the average effect. It cannot give the bending curves above, and it can predict negative hours.
#
# Here is our answer. Other predictors being equal, one young child goes with about 470 fewer hours a year, and a chance of paid work lower by 26 percentage points. That the hours come out much the same without the Tobit model is a reason to trust them, despite its misfit. A year of age goes with about 30 fewer hours. A year of schooling goes with 30 to 50 more, depending on the method, and the workers' own slope suggests that these come from more women working. Older children make no clear difference in the Tobit fit.
#
# "Goes with" is as far as these **observational** data reach. Exact sampling removes doubt about the computation, and no other doubt.
#
# - **Cause.** Nobody assigned children or schooling at random. Women who planned a career may have chosen both differently, and past work reflects the same tastes as present work.
# - **Reasons.** The table cannot separate preference from the cost of child care or from discrimination. With no comparison of men's and women's pay, it cannot explain a pay gap, as Botev's slides speculate that it might.
# - **Model.** The intervals assume a model that failed three checks. They leave out our doubt about the model itself.
# - **Reach.** These were married white women in the United States in 1975.

# %% [markdown] slide="Exercise 5 · Hours, given that she works" tags=["slide-only"]
# You have one woman's predictors $x$, and many posterior draws of $\beta$ and $\sigma$.
#
# Write a function that returns the central 95% interval for her expected hours if she works, $\mathrm{E}[y \mid y > 0]$.
#
# **Test case.** If every draw has latent mean $x^\top\beta = 0$ and $\sigma = 1000$, both ends are 797.9.

# %% [markdown]
# ### Exercise 5 · Hours, given that she works
#
# Write `hours_if_working(x, beta, sigma)`, which returns the two ends of the central 95% posterior interval for $\mathrm{E}[y \mid y > 0]$. Here `x` is one row of predictors, starting with a 1; `beta` has one row for each draw, and `sigma` one entry for each draw.
#
# If every draw has $x^\top\beta = 0$ and $\sigma = 1000$, both ends should be 797.9.
#
# <details><summary>Hint 1</summary>
#
# The zeros add nothing to the mean. How then are $\mathrm{E}[y]$, $\Pr(y > 0)$ and $\mathrm{E}[y \mid y > 0]$ related?
#
# </details>
#
# <details><summary>Hint 2</summary>
#
# The first is the product of the other two, and the lesson has formulas for the first and second. Find the third for every draw, with that draw's own $\beta$ and $\sigma$. Take quantiles last.
#
# </details>

# %%
def hours_if_working(x, beta, sigma):
    ### BEGIN SOLUTION
    m = beta @ x
    means = m + sigma * norm.pdf(m / sigma) / norm.cdf(m / sigma)
    return np.quantile(means, [0.025, 0.975])
    ### END SOLUTION

# %%
check("05-hours-if-working", hours_if_working)

# %% [markdown] tags=["worked"]
# **Why this works.** Dividing $\mathrm{E}[y]$ by $\Pr(y > 0)$ leaves $m + \sigma\,\phi(m/\sigma)/\Phi(m/\sigma)$. The second term is the average luck of those who work. It is largest where $m$ is lowest, which is just what flattened the least-squares line for workers. Using each draw's own $\beta$ and $\sigma$ together carries their correlation into the interval.

# %%
if passes("05-hours-if-working", hours_if_working):
    for years in (10, 12, 16):
        group = (mroz["educ"] == years) & works
        woman = X_mroz[group].mean(axis=0)
        ends = np.ravel(hours_if_working(woman, post["beta"].reshape(-1, 8), post["sigma"].ravel())).round(-1)
        print(f"average worker with {years} years of school: your interval {ends[0]:,.0f} to {ends[1]:,.0f};",
              f"the real {group.sum()} average {hours[group].mean():,.0f}")
    print("The interval is only as good as the model, and this is the quantity that it misfits.")

# %% [markdown] slide="What to remember" tags=["slide-only"]
# - Least squares flattens the latent slope, whether you keep censored rows or drop them.
# - The latent values follow a truncated Student t. Given them, the rest is ordinary regression.
# - Minimax tilting gives exact, independent draws; a Gibbs chain slows as censoring rises.
# - Exact draws do not make a model right: check it on simulated surveys.
# - Turn coefficients into hours, and report them as associations.

# %% [markdown]
# ## Recap
#
# - A censored row says that its latent value lies beyond a limit. Least squares flattens the latent slope whether you keep such rows or drop them.
# - The latent values follow a truncated Student t. Given them, the rest is ordinary regression.
# - Minimax tilting turns an acceptance rate of $10^{-172}$ into 41%. The draws are exact and independent, whereas a Gibbs chain slows as censoring rises.
# - Exact draws do not make a model right. Simulated surveys show that one equation cannot describe both whether and how much these women worked.
# - Coefficients describe the latent response. Turn them into hours before you compare them with least squares, and report them as associations.
#
# In [problem set 05](problems/05_exact_tobit.ipynb) you build an exact sampler for data with several limits, and use it on polluted wells. Most posteriors have no exact sampler. [Lesson 06](06_interweaving.ipynb) returns to Gibbs samplers that latent variables have made slow, and speeds them up.

# %% [markdown] slide="Optional: bound the nine parameters directly" tags=["slide-only"]
# Tilting draws 325 latent values to learn nine parameters: the intercept, seven slopes and $\sigma$. But in the coordinates $(\beta/\sigma,\ 1/\sigma)$ the log posterior is a single dome.
#
# 1. Centre the dome at its peak, and rescale it to be nearly round.
# 2. Bound its height at each distance from the peak: the **radial envelope**.
# 3. Draw a distance and a random direction, then accept or reject.

# %% [markdown]
# ## Optional: a faster envelope
#
# Tilting draws 325 latent values in order to learn nine parameters. Could we put an envelope over the nine directly?
#
# In the coordinates $(\beta/\sigma,\ 1/\sigma)$ the log posterior is concave: a single dome. Centre it at its peak, and rescale so that it is nearly round. The library then computes how far, at least, it must have fallen at each distance from the peak.
#
# > The **radial envelope** is a fine staircase in that distance. Draw a distance and a random direction, then accept or reject as before.

# %% slide="Optional: more data make the envelope tighter"
fast = tobit.exact(hours, predictors, seed=1)
print(f"{fast.sampler}: {fast.acceptance:.0%} accepted; "
      f"mean of beta[educ] {fast['beta[educ]'].mean():.0f}")

with figure("The log posterior along 60 random directions from its peak, under the radial envelope. With eleven rows the posterior is lopsided and the envelope loose. With 753 it is nearly normal, and the envelope is tight.", columns=2) as (left, right):
    draw.radial_envelope(left, toy, None, title="Eleven rows")
    draw.radial_envelope(right, hours, predictors, title="Mroz data")

# %% [markdown] tags=["slide-only"]
# The log posterior along 60 random directions. With eleven rows it is lopsided, and the envelope is loose. With the 753 women it is nearly normal, and 84% of proposals are kept.

# %% [markdown]
# More data make the dome rounder and the envelope tighter. The default, `method="auto"`, picks whichever of the two routes it expects to be faster. Both take a shortcut: they accept or reject most proposals from a cheap approximation to the log weight, and compute the weight itself only for close calls. The limit on that approximation's error has been checked numerically but not proved; `shortcut=False` does without the shortcut.
#
# ## Optional: your own data
#
# Censoring is everywhere: concentrations below a detection limit, incomes recorded up to a ceiling, sales capped by stock. Save your table beside this notebook, as CSV or xlsx, and set `path`, `response`, `columns` and the two limits, `lower` and `upper`. A limit may also be a column, such as `complete["limit"]`, and `-np.inf` means no lower limit. Check the fit with `mine.simulate()` before you rely on it.

# %%
path = data.path("mroz")  # or "my_file.csv"
response = "hours"
columns = ["kidslt6", "age", "educ"]

table = data.read_table(path)
complete = table.dropna(subset=[response, *columns])
print(f"{len(complete)} of {len(table)} rows have no missing value in these columns")
mine = tobit.exact(complete[response], complete[columns], lower=0, upper=np.inf, seed=1)
print(mine, end="\n\nAverage marginal effects\n")
print(tobit.marginal_effects(mine).round(2))

# %% [markdown]
# **Sources.** Zdravko Botev, *How to simulate rare events and why it is important* (2015), which reports an acceptance rate of 40% on these data. Our 41% relies on the library's reordering of the censored rows; in their given order the rate is 37%. James Tobin, *Estimation of Relationships for Limited Dependent Variables* (1958). Siddhartha Chib, *Bayes Inference in the Tobit Censored Regression Model* (1992). John Cragg, *Some Statistical Models for Limited Dependent Variables with Application to the Demand for Durable Goods* (1971). The data are from Thomas Mroz, *The Sensitivity of an Empirical Model of Married Women's Hours of Work to Economic and Statistical Assumptions* (1987).

# %% [markdown]
# ## Optional: inside the library
#
# Each sampler has a file in `course/tobit/`. To read one, run `from course.tobit import _gibbs` and then `_gibbs??`.
#
# | File | Kernel | Our version |
# |---|---|---|
# | `_exact.py` | `_accept_reject` | `truncated.sample`, then `regression_draw` |
# | `_gibbs.py` | `_sweeps` | `gibbs_chain` with `fill_in` |
# | `_radial.py` | `accept_reject` | The radial envelope |
#
# All three begin with a change of coordinates, in `_model.py`. The uncensored rows are fitted once and never read again. In place of $\sigma$ the kernels carry our $r = \sqrt{S}/\sigma$, and in place of $\beta$ its standardised distance $\gamma$ from $\hat\beta$. So no loop inverts a matrix, as `regression_draw` does at every call.
#
# The tilted sampler never forms $C$ or its Cholesky factor. Earlier latent values affect the next only through what they say about the coefficients, so it keeps a running mean of $\gamma$. A proposal then costs about $n_0 p$ operations instead of $n_0^2$. It also keeps the $r$ that came with $w$, where we drew $\sigma$ afresh; both are exact. And it draws the exponential for the acceptance test first, so that it can abandon a doomed proposal part of the way through.
#
# Both exact kernels have one more shortcut. They first trap the quantity to be compared between two cheap bounds, `low` and `high`, and compute it only for a close call. Skip those lines at a first reading.
#
# The Gibbs kernel, whose `xi` is a rescaled $\gamma$, takes our two steps, but never stores $w$: it adds up the sums that least squares needs as each value is drawn.
