# %% [markdown] slide="Exact Tobit sampling"
# # 05 · Exact Tobit sampling
#
# > **What keeps married women's paid hours at zero, with no burn-in to doubt?**
#
# Of the 753 married women in Thomas Mroz's sample, 325 did no paid work in 1975. A regression for their hours has to respect those zeros, and its posterior is usually explored with a Markov chain, whose burn-in (our warm-up) one can never be sure was long enough. We shall draw from it exactly instead.
#
# You need the regression posterior of [lesson 03](03_gibbs_regression.ipynb), acceptance-rejection from [lesson 04](04_rare_events.ipynb), and about 90 minutes. By the end you will be able to
#
# - say why least squares misleads when a response piles up at a limit;
# - draw independent, exact samples from the Tobit posterior, and say why they are exact;
# - turn its coefficients into statements about hours, and do the same for your own data.

# %%
import numpy as np
from scipy.stats import norm, truncnorm

from course import data, regression, tobit, truncated
from course.exercises import check
from course.notebook import figure, panel, slider
from course.notebook.figures import exact_tobit as draw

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

# %% [markdown] slide="The Tobit model"
# Keep the zeros, and least squares says that schooling goes with more hours. Drop them, and it says fewer. Which should we believe?
#
# James Tobin's idea was that the zeros are not all alike: one woman is on the verge of taking a job, and another is far from it. Give woman $i$ a **latent** (unobserved) response $w_i$, her inclination to work, measured in hours and free to be negative. It follows an ordinary regression on her row of predictors $x_i$, but we see it only when it is positive:
#
# $$w_i \sim N(x_i^\top\beta,\ \sigma^2), \qquad y_i = \max(w_i, 0).$$
#
# > This is the **Tobit model**. A row with $y_i = 0$ is **censored**: we know only that $w_i \le 0$.
#
# **Predict.** We simulate data whose true slope is 1. As more rows are censored, least squares on all the rows will flatten. Does dropping the censored rows cure it?

# %% slide="Both least-squares lines are too flat"
@panel("Simulated data with a true slope of 1. Hollow points are latent values that we would never see. Both least-squares lines flatten as censoring rises; the Tobit fit stays near the truth.",
       height=4, share=slider("share censored", np.arange(0, 9) / 10, start=0.4))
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

# %% [markdown] slide="The Tobit posterior"
# It does not. Censoring lifts the low points up to zero, which flattens the line. Dropping them leaves, at small $x$, only the rows with lucky errors, which flattens it too. The Tobit line uses each row for what it really says. It is fitted by **maximum likelihood**, which picks the parameters that make the data most probable.
#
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

# %% [markdown]
# ### Exercise 1 · The likelihood
#
# Write `log_likelihood(beta, sigma, y, X)` for censoring at zero, with all its constants. `X` already holds a column of ones. It should stay finite when a censored row is very improbable.
#
# <details><summary>Hint</summary>
#
# Compute the means `X @ beta`. Use `norm.logpdf` where `y > 0` and `norm.logcdf` elsewhere. Both take a value, a mean and a standard deviation.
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

# %% [markdown] slide="An exact sampler: predict, and keep what agrees"
# ## An exact sampler that is too slow
#
# Split the data into $n_1$ uncensored rows $(X_1, y_1)$ and $n_0$ censored rows $X_0$. The uncensored rows alone are an ordinary regression with $p$ coefficients. Let $\hat\beta$ be its least-squares fit and $S = S(\hat\beta)$ its sum of squared residuals, as in lesson 03. Under our prior its posterior can be drawn directly, with $\nu = n_1 - p + 1$ degrees of freedom:
#
# $$\sigma = \sqrt{S}/r \ \text{ where }\ r^2 \sim \chi^2_\nu, \qquad \beta \mid \sigma \sim N\big(\hat\beta,\ \sigma^2 (X_1^\top X_1)^{-1}\big).$$
#
# Now bring in the censored rows.
#
# 1. Draw $(\beta, \sigma)$ from the posterior of the uncensored rows.
# 2. Predict the vector of the censored rows' $n_0$ latent values: $w \sim N(X_0\beta, \sigma^2 I)$.
# 3. Keep $(\beta, \sigma)$ if every one of them is $\le 0$, as we know they were.
#
# Step 1 proposes in proportion to the prior times the first product. Step 3 succeeds with probability $\prod \Phi(-x_i^\top\beta/\sigma)$, which is the second product. So the kept draws follow the whole posterior, **exactly**.

# %% slide="Steps 1 and 2"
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
# Try it on eleven rows with an intercept alone, three of them censored, and then on the 753 women.

# %% slide="It works for three censored rows, and not for 325"
rng = np.random.default_rng(1)
toy = np.array([0, 0, 0, 0.2, 0.3, 0.4, 0.6, 0.9, 1.4, 2.2, 3.1])
tries = [predict_censored(toy, np.ones((11, 1)), rng) for _ in range(15_000)]
toy_kept = np.array([np.all(w <= 0) for _, _, w in tries])
print(f"three censored rows: kept {toy_kept.sum()} of {len(tries):,}")

y_mroz = hours.to_numpy(float)
X_mroz = np.column_stack([np.ones(len(hours)), predictors])
agree = [np.sum(predict_censored(y_mroz, X_mroz, rng)[2] <= 0) for _ in range(2000)]
print(f"Mroz: on average {np.mean(agree):.0f} of 325 are ≤ 0, at best {max(agree)}")

with figure("Left: on the small data set, the kept proposals fill the contours of the true posterior, computed on a grid. Right: on the Mroz data, no proposal comes near to predicting all 325 zeros.", columns=2, height=3.7) as (left, right):
    draw.kept_proposals(left, toy, [(b[0], s) for b, s, _ in tries], toy_kept)
    draw.agreements(right, agree, needed=325)

# %% [markdown]
# The zeros pull the mean down and the spread up, and the kept draws show it. But each extra censored row is one more hurdle, and a model fitted to workers alone expects nearly everyone to work.

# %% [markdown]
# ### Exercise 2 · A scale that stops
#
# A scale reads no higher than `upper`, so entries of `y` equal to `upper` are censored **from above**. There is only an intercept, $\beta$. Write `top_coded_draw(y, upper, rng)`, which returns one exact posterior draw `beta, sigma` by the three steps: draw, predict, and keep what agrees. Write out step 1 yourself: here $p = 1$, $\hat\beta$ is the mean of the uncensored values, and $X_1^\top X_1 = n_1$.
#
# <details><summary>Hint</summary>
#
# Here $\nu = n_1$, and $\beta$ has standard deviation $\sigma/\sqrt{n_1}$. After a failure, go back to step 1. On which side of `upper` must the predictions fall?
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

# %% [markdown] slide="The posterior is a truncated Student t"
# ## From 10⁻¹⁷² to 41%
#
# Look at steps 1 and 2 from the side of $w$. Given $\sigma$, it is $X_0\beta$ plus noise, a sum of two normal vectors:
#
# $$w \mid \sigma \sim N\big(X_0\hat\beta,\ \sigma^2 C\big), \qquad C = I + X_0 (X_1^\top X_1)^{-1} X_0^\top.$$
#
# The $I$ is each woman's own error, and the other term is our shared uncertainty about $\beta$. Since $\sigma = \sqrt{S}/r$, this is a normal vector divided by a random scale: a Student t, as at the end of lesson 04. Step 3 confines it to a box.
#
# > The posterior of $w$ is Student t, with $\nu$ degrees of freedom, centre $X_0\hat\beta$ and scale matrix $S\,C/\nu$, **truncated** to $w \le 0$.
#
# The probability $\ell$ of that box, in 325 dimensions, is the acceptance rate of our slow sampler. Minimax tilting can estimate it.

# %% slide="How rare is it?"
X1, X0, y1 = X_mroz[y_mroz > 0], X_mroz[y_mroz == 0], y_mroz[y_mroz > 0]
beta_hat = np.linalg.solve(X1.T @ X1, X1.T @ y1)
S, nu = np.sum((y1 - X1 @ beta_hat) ** 2), len(y1) - len(beta_hat) + 1
C = np.eye(len(X0)) + X0 @ np.linalg.solve(X1.T @ X1, X0.T)
centre, scale = X0 @ beta_hat, S * C / nu

rare = truncated.probability(-np.inf, 0, scale, mean=centre, df=nu,
                             draws=20_000, seed=1)
print(rare)
print(f"\nprobability / upper bound = {rare.acceptance:.2f}")

# %% [markdown] slide="Why the draws are exact"
# The slow sampler would never finish. Integrating the likelihood directly, with no tilting, gives $2.7234 \times 10^{-172}$, which our estimate matches within its error. (Botev's slides print $2.17 \times 10^{-172}$, which neither calculation reproduces.)
#
# But the bound is just as tiny, and the acceptance rate of lesson 04 is their ratio, $\ell/e^{\psi^*}$. Proposing from the tilted distribution, we keep **41%**. Once $w$ is drawn no row is censored any more, and `regression_draw` finishes the job.
#
# 1. Draw $w$ from the truncated Student t. This is exact because no weight exceeds the minimax bound.
# 2. Put $w$ in place of the zeros, and draw $(\beta, \sigma)$ from the ordinary regression posterior. This is exact because it is a known distribution.
#
# $$p(\beta, \sigma, w \mid y) = p(w \mid y)\; p(\beta, \sigma \mid w, y)$$
#
# > No step uses the previous draw. There is no starting value to forget, and so no warm-up.

# %% slide="The exact sampler"
rng, completed, by_hand = np.random.default_rng(2), y_mroz.copy(), []
for w in truncated.sample(-np.inf, 0, scale, mean=centre, df=nu, draws=2000, seed=rng):
    completed[y_mroz == 0] = w
    by_hand.append(np.append(*regression_draw(completed, X_mroz, rng)))

# %% [markdown]
# The library does this in one call. It never builds $C$, which for 60,000 censored rows would fill 29 GB. As the rows are linked only through the $p$ coefficients, it needs only a few numbers for each row. `tobit.censoring_probability` finds $\ell$ in the same way.

# %% slide="One call"
post = tobit.exact(hours, predictors, method="tilting", seed=1)
post

# %% slide="Three routes to one answer"
mle = tobit.mle(hours, predictors)
with figure("Posterior draws from the library and from our few lines agree. The maximum likelihood estimate, found with no simulation, lies near each peak. Both least-squares fits lie in the tails or beyond.", columns=3) as axes:
    draw.three_routes(axes, post, by_hand, mle, everyone, workers)

# %% [markdown] slide="The rival: Chib's Gibbs sampler"
# The effective sample sizes (`ess`) are all near 10,000, the number of draws. The "chains" are just independent batches. And we can settle our puzzle: a year of schooling goes with about 82 more latent hours, far above both least-squares slopes.
#
# ## The rival: a Gibbs sampler
#
# Siddhartha Chib's sampler avoids the 325-dimensional box by alternating two easy steps.
#
# 1. Given $(\beta, \sigma)$, the latent values are independent: draw each from $N(x_i^\top\beta, \sigma^2)$ truncated to $w_i \le 0$.
# 2. Given $w$, draw $(\beta, \sigma)$ with `regression_draw`, as before.
#
# > Only step 1 has changed. It now uses the previous $(\beta, \sigma)$, so this is a Markov chain.

# %% [markdown]
# ### Exercise 3 · Fill in the latent values
#
# Write Chib's first step. `fill_in(y, X, beta, sigma, rng)` returns a copy of `y` in which each zero is replaced by a draw of its latent value. It must cope with a row whose mean is ten standard deviations above zero.
#
# <details><summary>Hint</summary>
#
# `truncnorm.rvs(a, b, loc=mean, scale=sigma, random_state=rng)` takes arrays. Beware that its limits `a` and `b` are in standard deviations from the mean, not in the units of `y`.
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
# **Why this works.** Given the parameters, all that a zero tells us is $w_i \le 0$, so we restrict the normal to that side. In standard units the limit is $(0 - x_i^\top\beta)/\sigma$. Redrawing until the value is negative would be correct too, but ten standard deviations out it would take $10^{23}$ tries. Alternate this function with `regression_draw` and you have the whole sampler.

# %% [markdown]
# To censor more heavily, pretend that the survey recorded hours only above some limit.
#
# **Predict.** The **autocorrelation** at lag $k$ is the correlation between draws $k$ steps apart. As censoring rises from 43% to 92%, what happens to it for each sampler? What price does the exact one pay?

# %% slide="Gibbs slows down as censoring rises"
@panel("Draws of σ from both samplers, and their autocorrelations. Heavier censoring makes the Gibbs chain drift slowly, while the exact draws stay uncorrelated.",
       columns=3, on_release=True,
       limit=slider("censor at (hours)", [0, 500, 1000, 1500, 1900, 2000], start=1500))
def show_rivals(axes, limit):
    options = {"lower": limit, "draws": 2000, "chains": 1, "seed": 1}
    exact = tobit.exact(hours, predictors, method="tilting", **options)
    chain = tobit.gibbs(hours, predictors, **options)
    lag_one = draw.rivals(axes, exact["sigma"][0], chain["sigma"][0])
    return (f"{np.mean(hours <= limit):.0%} censored. Lag-1 autocorrelation: "
            f"exact {lag_one[0]:z.2f}, Gibbs {lag_one[1]:.2f}. "
            f"Exact proposals accepted: {exact.acceptance:.0%}.")

# %% [markdown]
# Gibbs fills in latent values that suit the current parameters, then fits parameters to those same values. The more of the data it invents, the more it hears its own echo, and the less it moves. The exact draws never correlate. They pay in rejected proposals, a cost that you can see.
#
# On the real data Gibbs does well, and with exact draws beside it we can verify that.

# %% slide="Same posterior, fewer effective draws"
for fit in (post, tobit.gibbs(hours, predictors, seed=1)):
    row = fit.summary().loc["sigma"]
    print(f"{fit.sampler:8} sigma: mean {row['mean']:.0f}, sd {row['sd']:.0f}, "
          f"ESS {round(row['ess'], -2):,.0f} of 10,000")

# %% [markdown]
# Gibbs is also the fallback. With 50 predictors and 90% censoring the exact sampler's acceptance rate can collapse; `tobit.exact` then stops, reports the rate and points you to `tobit.gibbs`.

# %% [markdown] slide="From latent hours to real ones"
# ## What does it say about hours?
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

# %% slide="Young children and paid work"
ages = np.arange(30, 46)
typical = predictors.median().to_dict() | {"age": ages}
with figure("A woman with median schooling, experience, other income and older children: posterior means and 95% intervals. Each child under 6 goes with a much lower chance of paid work, and far fewer expected hours.", columns=2) as (left, right):
    for children in (0, 1, 2):
        women = typical | {"kidslt6": children}
        draw.band(left, ages, tobit.probability_uncensored(post, women), children)
        draw.band(right, ages, tobit.expected_response(post, women), children)
    left.set(ylabel="probability of any paid work", ylim=(0, 1))
    right.set(ylabel="expected hours a year", ylim=(0, 1600))

# %% [markdown]
# Now average over all 753 women. A slope suits a predictor that can change a little. Children come whole, and `exper` cannot move without `expersq`, so for those we compare two versions of the table.

# %% slide="Effects on the hours actually worked"
print(tobit.marginal_effects(post).loc[["kidsge6", "age", "educ", "nwifeinc"]].round(1))

longer = predictors.assign(exper=mroz["exper"] + 1, expersq=(mroz["exper"] + 1) ** 2)
print("\nOne more year of experience")
print(tobit.average_change(post, predictors, longer).round(2))

print("\nOne child under 6, against none")
print(tobit.average_change(post, predictors.assign(kidslt6=0),
                           predictors.assign(kidslt6=1)).round(2))

# %% [markdown] slide="What the data cannot say"
# Here is our answer. Other predictors being equal, one young child goes with about 470 fewer hours a year, and a chance of paid work lower by 26 percentage points. A year of schooling goes with 48 more hours, and a year of age with 32 fewer. Older children make no clear difference.
#
# "Goes with" is as far as these **observational** data reach. Exact sampling removes doubt about the computation, and no other doubt.
#
# - **Cause.** Nobody assigned children or schooling at random. Women who planned a career may have chosen both differently, and past work reflects the same tastes as present work.
# - **Reasons.** The table cannot separate preference from the cost of child care or from discrimination. With no comparison of men's and women's pay, it cannot explain a pay gap, as Botev's slides speculate that it might.
# - **Model.** Tobit lets one equation decide both whether and how much to work, with normal errors. It has no place for the peak at full time.
# - **Reach.** These were married white women in the United States in 1975.

# %% [markdown]
# ### Exercise 4 · Hours, given that she works
#
# Write `hours_if_working(x, beta, sigma)`, which returns the two ends of the central 95% posterior interval for $\mathrm{E}[y \mid y > 0]$. Here `x` is one row of predictors, starting with a 1; `beta` has one row for each draw, and `sigma` one entry for each draw.
#
# <details><summary>Hint</summary>
#
# The zeros add nothing to the mean, so $\mathrm{E}[y] = \Pr(y > 0)\,\mathrm{E}[y \mid y > 0]$. Evaluate the result for every draw, then call `np.quantile`.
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

# %% [markdown] slide="A second exact route: the radial envelope"
# ## A faster envelope
#
# Tilting draws 325 latent values in order to learn nine parameters. Could we put an envelope over the nine directly?
#
# In the coordinates $(\beta/\sigma,\ 1/\sigma)$ the log posterior is concave: a single dome. Centre it at its peak, and rescale so that it is nearly round. The library then computes how far, at least, it must have fallen at each distance from the peak.
#
# > The **radial envelope** is a fine staircase in that distance. Draw a distance and a random direction, then accept or reject as before.

# %% slide="The radial envelope on the Mroz data"
fast = tobit.exact(hours, predictors, seed=1)
print(f"{fast.sampler}: {fast.acceptance:.0%} accepted; "
      f"mean of beta[educ] {fast['beta[educ]'].mean():.0f}")

with figure("The log posterior along 60 random directions from its peak, under the radial envelope. With eleven rows the posterior is lopsided and the envelope loose. With 753 it is nearly normal, and the envelope is tight.", columns=2) as (left, right):
    draw.radial_envelope(left, toy, None, title="Eleven rows")
    draw.radial_envelope(right, hours, predictors, title="Mroz data")

# %% [markdown]
# More data make the dome rounder and the envelope tighter. The default, `method="auto"`, picks whichever of the two routes it expects to be faster. Both take a shortcut: they accept or reject most proposals from a cheap approximation to the log weight, and compute the weight itself only for close calls. The limit on that approximation's error has been checked numerically but not proved; `shortcut=False` does without the shortcut.
#
# ## Your own data
#
# Censoring is everywhere: concentrations below a detection limit, incomes recorded up to a ceiling, sales capped by stock. Save your table beside this notebook, as CSV or xlsx, and set `path`, `response`, `columns` and the two limits, `lower` and `upper`. A limit may also be a column, such as `complete["limit"]`, and `-np.inf` means no lower limit.

# %% slide="Your own data"
path = data.path("mroz")  # or "my_file.csv"
response = "hours"
columns = ["kidslt6", "age", "educ"]

table = data.read_table(path)
complete = table.dropna(subset=[response, *columns])
print(f"{len(complete)} of {len(table)} rows have no missing value in these columns")
mine = tobit.exact(complete[response], complete[columns], lower=0, upper=np.inf, seed=1)
print(mine, end="\n\nAverage marginal effects\n")
print(tobit.marginal_effects(mine).round(2))

# %% [markdown] slide="What to remember"
# ## Recap
#
# - A censored row says that its latent value lies beyond a limit. Least squares misleads whether you keep such rows or drop them.
# - The latent values follow a truncated Student t. Given them, the rest is ordinary regression.
# - Minimax tilting turns an acceptance rate of $10^{-172}$ into 41%. The draws are exact and independent, whereas a Gibbs chain slows as censoring rises.
# - Coefficients describe the latent response. Report probabilities, expected responses and marginal effects, as associations.
#
# Most posteriors have no exact sampler. [Lesson 06](06_interweaving.ipynb) returns to Gibbs samplers that latent variables have made slow, and speeds them up.
#
# **Sources.** Zdravko Botev, *How to simulate rare events and why it is important* (2015), whose 40% is this acceptance rate; it needs the rows reordered, and is 37% otherwise. James Tobin, *Estimation of Relationships for Limited Dependent Variables* (1958). Siddhartha Chib, *Bayes Inference in the Tobit Censored Regression Model* (1992). The data are from Thomas Mroz, *The Sensitivity of an Empirical Model of Married Women's Hours of Work to Economic and Statistical Assumptions* (1987).
