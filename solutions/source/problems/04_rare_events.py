# %% [markdown]
# # Problem set 04 · Rare events
#
# These eight problems follow [lesson 04](../04_rare_events.ipynb). The first two need only pencil and paper. In Problems 6 and 7 you build a tilted estimator for a box with upper limits as well as lower ones. The last problem gives you a real drought, and leaves the route to you.
#
# Allow about three hours. Each problem is checked by itself, so you can skip one and come back. Write your functions with NumPy and SciPy; in Problem 8 use whatever you like. As in the lesson, $\phi$ is the standard normal density and $\bar\Phi$ its upper tail area.

# %%
import numpy as np
from scipy import optimize
from scipy.stats import binom, norm, truncnorm

from course import data, truncated
from course.exercises import check, passes

# %% [markdown]
# ### Problem 1 · A long wait (easy)
#
# A waiting time has density $p(x) = e^{-x}$ for $x > 0$, so it reaches 10 with probability $e^{-10}$. We propose from a slower exponential, $q(x) = 0.1\,e^{-0.1x}$. Find on paper, with a calculator, to three decimal places:
#
# - `hit_rate`: the share of proposals that reach 10;
# - `acceptance`: the share of all proposals that acceptance-rejection keeps, when it uses the smallest true bound on the weights to draw exactly from the event.
#
# <details><summary>Hint 1</summary>
#
# Write down the weight of a hit at $x$. Does it rise or fall with $x$?
#
# </details>
#
# <details><summary>Hint 2</summary>
#
# The bound is the largest weight *within the event*. The lesson gave the acceptance rate in terms of that bound and the probability.
#
# </details>

# %%
### BEGIN SOLUTION
long_wait = {"hit_rate": np.exp(-1), "acceptance": np.exp(-10) / (10 * np.exp(-9))}
### END SOLUTION

# %%
check("04-long-wait", long_wait)

# %% [markdown] tags=["worked"]
# **Why.** A proposal hits with probability $e^{-0.1 \times 10} = 0.368$. Its weight $10\,e^{-0.9x}$ is largest at $x = 10$, where it is $10\,e^{-9}$. The acceptance rate is $e^{-10}/(10\,e^{-9}) = 1/(10e) = 0.037$. Only one hit in ten is kept, since most overshoot by far more than the real wait would. The ideal proposal is 10 plus a standard exponential, which would keep them all.

# %% [markdown]
# ### Problem 2 · What a bound promises (easy)
#
# For a certain box, minimax tilting gives the bound $e^{\psi^*} = 4 \times 10^{-30}$. A long run at that tilt estimates the probability as $1 \times 10^{-30}$. Which of these are true? Give every letter that applies.
#
# - **a.** With 30,000 draws, the true relative error is at most about 1%.
# - **b.** Three proposals in four fall outside the box.
# - **c.** Halving the bound would double the acceptance rate, and the draws would stay exact.
# - **d.** A thousand exact draws take about 4,000 proposals.
# - **e.** The first few accepted draws should be discarded, as a warm-up.
#
# <details><summary>Hint 1</summary>
#
# One ratio of the two numbers governs both the estimator and the sampler.
#
# </details>
#
# <details><summary>Hint 2</summary>
#
# Find the lesson's bound on the relative error and its formula for the acceptance rate. For the rest, recall why the proposal cancels from the density of what is kept.
#
# </details>

# %%
### BEGIN SOLUTION
true_statements = "ad"
### END SOLUTION

# %%
check("04-what-a-bound-promises", true_statements)

# %% [markdown] tags=["worked"]
# **Why.** The bound is four times the probability. So the relative error is at most $\sqrt{(4 - 1)/30{,}000} = 1\%$, and one proposal in four is kept. All of them lie in the box: they are rejected for having low weights. Some weights reach the bound, so a lower one would keep those too seldom. And accepted draws are exact from the first.

# %% [markdown]
# ### Problem 3 · Bad loans (medium)
#
# A bank has $d$ loans, each of which fails independently with probability $p$. A colleague wrote `many_failures(d, p, k, n, rng)` to estimate the chance of $k$ or more failures, where $pd < k < d$. It draws $n$ portfolios in which loans fail with the larger probability $q = k/d$, and weights them. That plan is sound, but the code has **two bugs**. Mend both.
#
# With $d = 3$, $p = 0.1$ and $k = 2$, a long run should give about 0.028.
#
# <details><summary>Hint 1</summary>
#
# Take the portfolio *fail, fail, repay*. Write down its probability under $p$ and under $q$, and compare the code's weight with their ratio.
#
# </details>
#
# <details><summary>Hint 2</summary>
#
# Look separately at the weight and at the average. Does every loan have its factor? Does every draw count?
#
# </details>

# %%
def many_failures(d, p, k, n, rng):
    ### BEGIN SOLUTION
    q = k / d
    failures = rng.binomial(d, q, n)
    weights = (p / q) ** failures * ((1 - p) / (1 - q)) ** (d - failures)
    return np.mean(weights * (failures >= k))
    ### INSTEAD
    q = k / d
    failures = rng.binomial(d, q, n)
    weights = (p / q) ** failures
    return np.mean(weights[failures >= k])
    ### END SOLUTION

# %%
check("04-bad-loans", many_failures)

# %% [markdown] tags=["worked"]
# **The two bugs.** The tilt changes the chance of repaying as well as the chance of failing, so each of the other loans needs a factor $(1 - p)/(1 - q)$. Without it the estimate is too small. And a miss is a draw with weight zero. Averaging only the hits makes the estimate too large, by up to a factor of about two here. Bugs that pull in opposite directions are a good reason to test on more than one case.

# %%
if passes("04-bad-loans", many_failures):
    estimate = float(np.squeeze(many_failures(200, 0.02, 30, 40_000, np.random.default_rng(1))))
    print(f"30 failures among 200: your estimate {estimate:.1e}, exact {binom.sf(29, 200, 0.02):.1e}")

# %% [markdown]
# Three analysts, A, B and C, each estimated a different rare probability by importance sampling. To audit them, we followed each run to 100,000 draws. We also estimated each probability afresh from a wide proposal, which is wasteful but reaches everywhere. Judge from the output, as you would have to in real work.

# %%
def audit_weights(edges, centre, spread, rng):
    z = rng.normal(centre, spread, 100_000)
    return ((z < edges[0]) | (z > edges[1])) * np.exp(norm.logpdf(z) - norm.logpdf(z, centre, spread))


def report(label, w):
    error, ess = w.std() / w.mean() / np.sqrt(len(w)), w.sum() ** 2 / (w @ w)
    print(f"  {label:14} estimate {w.mean():.2e}, reported error {error:5.1%}, ESS {ess:6,.0f}")


audit_rng = np.random.default_rng(2)
for name, (*edges, centre) in zip("ABC", [(-4.3, 4.2, 4.3), (-9, 4.4, 2.5), (-9, 3.9, 9.5)], strict=True):
    own = audit_weights(edges, centre, 1, audit_rng)
    print(name)
    for n in (1000, 10_000, 100_000):
        report(f"{n:,} draws", own[:n])
    report("wide proposal", audit_weights(edges, 0, 5, audit_rng))

# %% [markdown]
# ### Problem 4 · Three audits (medium)
#
# Give the verdict that best fits each of the runs A, B and C above.
#
# - **a.** A few draws carry the estimate, and the run's own weights show it.
# - **b.** The audit finds no fault with the estimate or with its error.
# - **c.** Under 5% of the draws count, and that makes the estimator biased.
# - **d.** The weights look healthy, but the run has missed part of the event.
#
# <details><summary>Hint 1</summary>
#
# The audit gives two separate kinds of evidence about each run.
#
# </details>
#
# <details><summary>Hint 2</summary>
#
# First see how the ESS grows with the draws. Then measure the gap to the wide proposal's estimate in units of the reported errors.
#
# </details>

# %%
### BEGIN SOLUTION
verdicts = {"A": "d", "B": "b", "C": "a"}
### END SOLUTION

# %%
check("04-three-audits", verdicts)

# %% [markdown] tags=["worked"]
# **Why.** A has the best ESS of the three, and it grows in step with the draws. Yet the wide proposal finds over half as much again, a gap of many standard errors. A's event has a second part, which its proposal never visits.
#
# B is inefficient, with an ESS of about 2% of its draws. But the ESS grows steadily and the two proposals agree. What matters is the number of effective draws, not their share.
#
# C's ESS is still a handful after 100,000 draws. We would reject it even without a second opinion.

# %% [markdown]
# ### Problem 5 · Many ways to fail (hard)
#
# A bridge has $d$ cables, whose loads are independent standard normals. It fails if *any* load reaches $t$. No single tilt covers all the ways in which that can happen, so use a **mixture**: for each draw, choose one cable uniformly at random, and tilt that cable alone by $\mu = t$.
#
# Write `any_cable_weights(t, d, n, rng)`, which returns the $n$ weights. In $p/q$, let $q$ be the density of the whole mixture. For $t = 2$ and $d = 2$, the loads $(2, 0)$ have weight 0.266, whichever cable was tilted.
#
# <details><summary>Hint 1</summary>
#
# The same loads could have come from any of the $d$ choices. What is their density when you do not know which?
#
# </details>
#
# <details><summary>Hint 2</summary>
#
# The density of the mixture is the average of the $d$ tilted densities. So $q/p$ is an average of $d$ simple ratios, each involving one load. Find that first.
#
# </details>

# %%
def any_cable_weights(t, d, n, rng):
    ### BEGIN SOLUTION
    z = rng.standard_normal((n, d))
    z[np.arange(n), rng.integers(d, size=n)] += t
    return (z.max(axis=1) >= t) / np.exp(t * z - t**2 / 2).mean(axis=1)
    ### END SOLUTION

# %%
check("04-any-cable", any_cable_weights)

# %% [markdown] tags=["worked"]
# **Why this works.** Tilting cable $k$ multiplies $p$ by $e^{t z_k - t^2/2}$, so $q/p$ is the mean of those $d$ factors. On the event at least one factor is $e^{t^2/2}$ or more, so no weight exceeds $d\,e^{-t^2/2}$. Weighting by the chosen cable's ratio alone is unbiased too, but repeats the lesson's faulty part: most of the probability then hides in rare draws where some *other* cable fails.

# %%
if passes("04-any-cable", any_cable_weights):
    cables = np.ravel(any_cable_weights(6, 20, 10_000, np.random.default_rng(1)))
    exact = -np.expm1(20 * norm.logcdf(6))
    print(f"one of 20 cables reaches 6: your estimate {cables.mean():.1e}, exact {exact:.1e}")

# %% [markdown]
# ### Problem 6 · An interval, far out (medium)
#
# A box with upper limits needs the chance that a standard normal lies between $a$ and $b$. Write `log_interval(a, b)`, which returns its logarithm, entry by entry, for two arrays with $a < b$. Limits may be infinite. It must stay accurate far out in both tails, as between 40 and 41 or between −41 and −40. You may assume that $b - a \ge 0.01$. `norm.logsf` and `norm.logcdf` are accurate in their own small tails. Do not call `truncated.probability`.
#
# For `a = np.array([-1, 40])` and `b = np.array([1, 41])`, it should give about `[-0.382, -804.608]`.
#
# <details><summary>Hint 1</summary>
#
# In logarithms, $u - v$ is better written as $u\,(1 - v/u)$. Which pair of tail areas keeps its digits at 40? Which at −40?
#
# </details>
#
# <details><summary>Hint 2</summary>
#
# By symmetry, $(a, b)$ and $(-b, -a)$ are equally likely, so reflect any interval that lies mainly below zero. Then take $\bar\Phi(a)$ out as a factor, and get the ratio of the two tail areas from their logarithms.
#
# </details>

# %%
def log_interval(a, b):
    ### BEGIN SOLUTION
    below = b < -a
    near, far = norm.logsf(np.where(below, -b, a)), norm.logsf(np.where(below, -a, b))
    return near + np.log(-np.expm1(far - near))
    ### END SOLUTION

# %%
check("04-log-interval", log_interval)

# %% [markdown] tags=["worked"]
# **Why this works.** Beyond about 8, the area below a point rounds to 1, so a difference of two such areas is 0. Upper tail areas last until about 38, and their logarithms far longer. After reflection we only ever use tails on their small side. `np.expm1(x)` is $e^x - 1$, computed without losing digits when $x$ is near zero.

# %% [markdown]
# ### Problem 7 · A box with a lid (hard)
#
# Extend the lesson's sequential sampler to the box $\text{lower}_k \le X_k \le \text{upper}_k$, where $X = LZ$ and $L$ is lower triangular. Each $Z_k$ now has two limits, and is drawn from $N(\mu_k, 1)$ truncated to lie between them. Work out the log weight yourself.
#
# Write `propose_between(lower, upper, L, mu, n, rng, log_interval)`. Return the points $X$, with shape `(n, d)`, and their $n$ log weights. Limits may be infinite or far out. The check brings its own `log_interval`. `truncnorm.ppf(u, a, b)` turns uniform numbers into standard normals between `a` and `b`.
#
# In one dimension, with limits 2 and 4, `L = [[2]]` and `mu = [1]`, the point $x = 3$ has log weight −2.075.
#
# <details><summary>Hint 1</summary>
#
# What is the density of $N(\mu_k, 1)$ truncated to an interval? The weight divides $\phi(z_k)$ by it.
#
# </details>
#
# <details><summary>Hint 2</summary>
#
# Turn both limits on $X_k$ into limits on $Z_k$, given the earlier $Z_j$. Subtract $\mu_k$ to get limits for a *standard* normal. The same pair serves for the draw and for the interval's probability, which takes the place of the lesson's tail area.
#
# </details>

# %%
def propose_between(lower, upper, L, mu, n, rng, log_interval):
    ### BEGIN SOLUTION
    z, psi = np.zeros((n, len(mu))), np.zeros(n)
    for k in range(len(mu)):
        so_far = z[:, :k] @ L[k, :k]
        a, b = ((limit[k] - so_far) / L[k, k] - mu[k] for limit in (lower, upper))
        z[:, k] = mu[k] + truncnorm.ppf(rng.random(n), a, b)
        psi += mu[k] ** 2 / 2 - mu[k] * z[:, k] + log_interval(a, b)
    return z @ L.T, psi
    ### END SOLUTION

# %%
check("04-box-with-a-lid", propose_between)

# %% [markdown] tags=["worked"]
# **Why this works.** The proposal's density is $\phi(z_k - \mu_k)$ divided by the chance that $N(\mu_k, 1)$ falls between the limits. That chance depends on the earlier coordinates, so it differs from draw to draw and belongs in the weight. With infinite upper limits, this is the lesson's `propose`.

# %% [markdown]
# Once Problems 6 and 7 pass, this cell makes your two functions into a minimax estimator, and measures it against the library. The saddle equations are the lesson's, with $\lambda_k$ now the mean of a standard normal between two limits. The box has ten coordinates with correlations 0.5, each between 4 and 6.

# %%
if passes("04-box-with-a-lid", propose_between) and passes("04-log-interval", log_interval):
    cov, lower, upper = 0.5 + 0.5 * np.eye(10), np.full(10, 4.0), np.full(10, 6.0)
    L = np.linalg.cholesky(cov)
    earlier = np.tril(L, -1) / np.diag(L)[:, None]

    def slopes(unknowns):
        z, mu = np.split(unknowns, 2)
        a, b = (limit / np.diag(L) - earlier @ z - mu for limit in (lower, upper))
        log_chance = np.ravel(log_interval(a, b))
        lam = np.exp(norm.logpdf(a) - log_chance) - np.exp(norm.logpdf(b) - log_chance)
        return np.concatenate([mu + lam - z, earlier.T @ lam - mu])

    best = optimize.root(slopes, np.zeros(20)).x[10:]
    for label, tilt in {"no tilt": np.zeros(10), "minimax tilt": best}.items():
        _, psi = propose_between(lower, upper, L, tilt, 4000, np.random.default_rng(1), log_interval)
        report(label, np.exp(np.ravel(psi)))
    library = truncated.probability(lower, upper, cov, draws=4000, seed=1)
    print(f"  {'library':14} estimate {library.prob:.2e}, reported error {library.relative_error:5.1%}")

# %% [markdown]
# The last problem uses four years of Seattle's daily precipitation, in millimetres. No rain fell on the 48 days from 23 July to 8 September 2012, the longest dry spell in the record.

# %%
seattle = data.load("rain").query("location == 'Seattle'").reset_index(drop=True)
seattle["month"] = seattle["date"].str[5:7].astype(int)
print(seattle.head(3))

# %% [markdown]
# ### Problem 8 · Forty-eight dry days (hard)
#
# A newspaper calls that drought a freak. Examine the claim with this model. Each day has a hidden standard normal $X_j$, and is dry when $X_j \le c$. Days that are $h$ apart have correlation $\rho^h$. Choose $c$ so that the model matches the share of days with no precipitation. Then choose $\rho$ so that it matches the share of pairs of consecutive days that are both dry. Report:
#
# - `threshold` and `rho`: the fitted $c$ and $\rho$, to three decimal places;
# - `log10_window`: the base-10 logarithm of the chance that 48 consecutive days, named in advance, are all dry, to two decimal places;
# - `anywhere`: the union bound, over every run of 48 days in the record, on the chance that at least one is all dry, to three decimal places;
# - `log10_summer`: like `log10_window`, but with $c$ and $\rho$ both refitted to July, August and September. Use only pairs that lie within one summer;
# - `conclusion`: the letter of the statement that your results support best.
#
# The check allows for Monte Carlo error. The statements are:
#
# - **a.** By the all-year model, `log10_window` gives the chance of such a drought within four years.
# - **b.** The union bound shows that such a drought comes at least that often.
# - **c.** The drought strains the all-year model, but seasons remove much of the surprise.
# - **d.** The relative errors are small, so Seattle's real risk is known to a few per cent.
#
# Then add a Markdown cell with four or five sentences for the editor. Say which number you would print, if any, and what it assumes. The check does not read that part.
#
# <details><summary>Hint 1</summary>
#
# Two dry days are a box, and so are 48. Which side of each is open?
#
# </details>
#
# <details><summary>Hint 2</summary>
#
# `truncated.probability` takes `-np.inf` as a lower limit. To fit $\rho$, hold its seed fixed and find where the two-day probability crosses the observed share, with a root finder or a grid. Write the fit as a function of the days to use, so that it serves twice.
#
# </details>

# %%
### BEGIN SOLUTION
dry = (seattle["precipitation"] == 0).to_numpy()


def all_dry(c, rho, days):
    cov = rho ** np.abs(np.arange(days)[:, None] - np.arange(days))
    return truncated.probability(-np.inf, c, cov, seed=1).prob


def fit(used):
    c = norm.ppf(dry[used].mean())
    both = (dry[1:] & dry[:-1])[used[1:] & used[:-1]].mean()
    return c, optimize.brentq(lambda rho: all_dry(c, rho, 2) - both, 0, 0.95, xtol=1e-4)


c, rho = fit(np.full(len(dry), True))
window = all_dry(c, rho, 48)
drought = {
    "threshold": c,
    "rho": rho,
    "log10_window": np.log10(window),
    "anywhere": (len(dry) - 47) * window,
    "log10_summer": np.log10(all_dry(*fit(seattle["month"].between(7, 9).to_numpy()), 48)),
    "conclusion": "c",
}
### END SOLUTION

# %%
check("04-drought", drought)

# %% [markdown] tags=["worked"]
# **A model answer.** With one climate all year, $c = 0.185$ and $\rho = 0.625$, and 48 named days are all dry with a chance of about 8 in a million ($10^{-5.09}$). But nobody named these days in advance, and over the record's 1,414 windows the chance is at most about 0.011. The windows overlap heavily, so the true figure is lower, and the drought does count against that model. Fitted to summers alone ($c = 0.897$, $\rho = 0.505$), the model gives a named window 1 chance in 500 ($10^{-2.70}$), some 240 times as much, and four summers hold many windows. I would print "unusually long, even for a Seattle summer", and no figure in millions. The summer fit is lenient, since it includes the drought itself, and four summers fix its parameters only roughly.
#
# **Rubric.** One mark for each:
#
# 1. It says that the spell was chosen after seeing the data, and allows for the other windows.
# 2. It treats the union bound as an upper bound, and not as an estimate.
# 3. It blames the all-year model's missing seasons before it calls the weather a freak.
# 4. It keeps Monte Carlo error apart from doubt about the model and its parameters.
# 5. It names a limit: the short record, or the drought's own part in the fit.
