# %% [markdown] slide="Rare events"
# # 04 · Rare events
#
# > **How can one estimate a probability of 10⁻¹⁷²?**
#
# The usual way to estimate a probability is to simulate and count. Had every atom in the visible universe run a trial each nanosecond since the Big Bang, there would have been about $10^{107}$ trials, and an event this rare would not have happened once. Yet that probability stands between us and the posterior of the next lesson. Here we learn to estimate such numbers to within about 1%, in a fraction of a second.
#
# You need the normal distribution, covariance matrices and about 90 minutes. We make two passing comparisons with [lesson 02](02_mcmc.ipynb). By the end you will be able to
#
# - make a rare event common, and correct for having done so;
# - tell from the weights when that has gone wrong;
# - choose the change that has the best worst case, for a normal or a Student t in a hundred dimensions;
# - turn that worst case into exact, independent draws from inside the event;
# - ask whether nine years in a row above an old temperature record could be chance, and say what the answer means.

# %%
import numpy as np
from scipy import optimize, special
from scipy.stats import chi, norm, truncnorm

from course import data, truncated
from course.exercises import check, passes
from course.notebook import BLUE, GREY, INK, ORANGE, figure, panel, slider, stepper
from course.notebook.figures import rare_events as draw

# %% [markdown] slide="Some events are too rare to wait for" tags=["slide-only"]
# Had every atom in the visible universe run a trial each nanosecond since the Big Bang, there would have been about $10^{107}$ trials. An event of probability $10^{-172}$ would not have happened once.
#
# Today we shall
#
# - make a rare event common, and correct for having done so;
# - estimate such a probability to about 1%;
# - draw exact samples from inside the event.

# %% [markdown]
# ## Counting fails
#
# Start with a problem whose answer we know. For a standard normal $Z$ with density $\phi$, and a threshold $t$, we want the probability
#
# $$\ell = \Pr(Z \ge t) = \bar\Phi(t).$$
#
# The tail area $\bar\Phi$ is `norm.sf` in SciPy, and its logarithm is `norm.logsf`.
#
# > **Crude Monte Carlo** draws $Z$ independently $n$ times and reports the share $\hat\ell$ of draws that hit the event. (A hat marks an estimate.)

# %% slide="Counting fails once the event is rare"
normals = np.random.default_rng(1).standard_normal(100_000)
thresholds = np.arange(0, 6.1, 0.25)
shares = [np.mean(normals >= t) for t in thresholds]
for t in (1, 3, 4, 5):
    print(f"t = {t}: {np.sum(normals >= t):6,} hits, "
          f"estimate {np.mean(normals >= t):.2e}, truth {norm.sf(t):.2e}")

with figure("Crude estimates from 100,000 draws follow the true tail probability until it nears one in 100,000. After that they are exactly zero.") as ax:
    draw.crude_estimates(ax, thresholds, shares, draws=len(normals))

# %% [markdown] tags=["slide-only"]
# **Crude Monte Carlo** draws 100,000 standard normals $Z$, and reports the share that reach a threshold $t$: the **hits**. Far in the tail there are none, and the estimate is exactly zero.

# %% [markdown] slide="Judge a small probability by its relative error" tags=["slide-only"]
# The **relative error** is the estimate's standard deviation divided by the true probability $\ell$.
#
# . . .
#
# In $n$ draws the number of hits is binomial, so
#
# $$\text{relative error} = \sqrt{\frac{1 - \ell}{n\,\ell}} \approx \frac{1}{\sqrt{\text{expected hits}}}.$$
#
# . . .
#
# > An error of 10% takes about 100 hits, however rare they are.

# %% [markdown]
# At $t = 5$ the estimate is 0. It is out by only 0.0000003, and it is useless: it cannot tell one in a million from one in $10^{172}$. What matters is the **relative error**, the standard deviation of the estimate divided by the truth. The number of hits is binomial, so
#
# $$\text{relative error} = \frac{\operatorname{sd}(\hat\ell)}{\ell} = \sqrt{\frac{1 - \ell}{n\,\ell}} \approx \frac{1}{\sqrt{\text{expected hits}}}.$$
#
# > A relative error of 10% takes about 100 hits, however long you must wait for them.

# %% [markdown] slide="Exercise 1 · The price of counting" tags=["slide-only"]
# Write a function that finds how many draws crude Monte Carlo needs, given the event's probability and the relative error that you want.
#
# **Test case.** A probability of 0.2 and a relative error of 10% need 400 draws.

# %% [markdown]
# ### Exercise 1 · The price of counting
#
# Write `draws_needed(prob, relative_error)`: the number of draws $n$ at which crude Monte Carlo reaches that relative error. Return it unrounded. A relative error of 10% is passed as 0.1, and `draws_needed(0.2, 0.1)` should give 400.
#
# <details><summary>Hint 1</summary>
#
# The lesson gave an exact formula and an approximation. Which suits an event as common as 0.2?
#
# </details>
#
# <details><summary>Hint 2</summary>
#
# Set the exact formula equal to the relative error that you want. Square both sides, and solve for $n$.
#
# </details>

# %%
def draws_needed(prob, relative_error):
    ### BEGIN SOLUTION
    return (1 - prob) / (prob * relative_error**2)
    ### END SOLUTION

# %%
check("04-draws-needed", draws_needed)

# %% [markdown] tags=["worked"]
# **Why this works.** One trial has variance $\ell(1-\ell)$, so the mean of $n$ has variance $\ell(1-\ell)/n$. Divide by $\ell^2$ and set the result equal to the squared relative error. For $t = 5$ and 1% this asks for 35 billion draws, and each further digit costs a hundred times more.

# %%
if passes("04-draws-needed", draws_needed):
    print("Your function's price for 1%, at a billion draws a second:")
    for t in (3, 5, 7, 9):
        needed = float(np.squeeze(draws_needed(norm.sf(t), 0.01)))
        print(f"t = {t}: {needed:.1e} draws, or {needed / 1e9 / 86_400:.1e} days")

# %% [markdown] slide="Importance sampling: make it happen, then correct" tags=["slide-only"]
# $Z$ has density $p$, and we want $\ell = \Pr(Z \ge t)$. Draw instead from a **proposal** density $q$ that hits the event often, and can reach all of it.
#
# . . .
#
# $$\ell = \int_t^\infty p(z)\,dz = \int_t^\infty \frac{p(z)}{q(z)}\; q(z)\,dz$$
#
# . . .
#
# > Give each hit the **weight** $W = p(Z)/q(Z)$ and each miss the weight 0. The average weight estimates $\ell$ without bias.

# %% [markdown]
# ## Make it happen, then correct
#
# If the event will not come to the draws, move the draws to the event. Suppose that $Z$ has density $p$, but that we draw from a **proposal** density $q$, positive throughout the event. Write $\mathbb{1}\{\cdot\}$ for 1 if a condition holds and 0 if not, and $\mathrm{E}_q$ for the mean when $Z$ comes from $q$. Multiplying and dividing by $q$,
#
# $$\ell = \int \mathbb{1}\{z \ge t\}\,\frac{p(z)}{q(z)}\; q(z)\,dz = \mathrm{E}_q[W], \qquad W = \mathbb{1}\{Z \ge t\}\,\frac{p(Z)}{q(Z)}.$$
#
# > **Importance sampling** averages the **weights** $W$. A draw that we made a million times too likely counts as a millionth of a hit.
#
# The same holds for a few separate outcomes, with probabilities in place of densities.

# %% [markdown] slide="Question 1 · Five simulated days" tags=["slide-only"]
# A harbour closes in a gale or a hurricane.
#
# | | Calm | Gale | Hurricane |
# |---|---|---|---|
# | Real weather $p$ | 0.99 | 0.008 | 0.002 |
# | Proposal $q$ | 0.5 | 0.1 | 0.4 |
#
# From $q$ we draw calm, hurricane, gale, calm, hurricane. Estimate the chance of closing.
#
# . . .
#
# **Answer: 0.018.** It is the average of the five weights: 0, 0.005, 0.08, 0 and 0.005.

# %% [markdown]
# ### Question 1 · Five simulated days
#
# A harbour closes in a gale or a hurricane. We simulate its weather from a proposal $q$ that is much stormier than the real $p$.
#
# | | Calm | Gale | Hurricane |
# |---|---|---|---|
# | $p$ | 0.99 | 0.008 | 0.002 |
# | $q$ | 0.5 | 0.1 | 0.4 |
#
# Five draws come out as calm, hurricane, gale, calm, hurricane. What estimate do they give of the chance that the harbour closes? Work it out on paper, to three decimal places.
#
# <details><summary>Hint</summary>
#
# Write down $W$ for each of the five days.
#
# </details>

# %%
### BEGIN SOLUTION
harbour_estimate = (0 + 0.005 + 0.08 + 0 + 0.005) / 5
### END SOLUTION

# %%
check("04-harbour", harbour_estimate)

# %% [markdown] tags=["worked"]
# **Why.** A hurricane has weight $0.002/0.4 = 0.005$, a gale $0.008/0.1 = 0.08$, and a calm day 0. The five average 0.018. The truth is 0.01, and the one gale supplies nearly all of our estimate: this $q$ makes too many hurricanes and too few gales. With $q = (0, 0.8, 0.2)$, every weight would be exactly 0.01. **The ideal proposal is $p$ itself, given the event.** We cannot compute its weights without knowing $\ell$, but it tells us what to imitate.

# %% [markdown] slide="Tilting a normal moves its mean" tags=["slide-only"]
# **Exponential tilting** multiplies the density $p(z)$ by $e^{\mu z}$, and rescales it. The number $\mu$ is the **tilt**.
#
# . . .
#
# For a standard normal, completing the square gives the proposal $q = N(\mu, 1)$.
#
# . . .
#
# So a hit at $z$ has the weight
#
# $$\frac{p(z)}{q(z)} = e^{\mu^2/2 - \mu z}.$$

# %% [markdown]
# The average weight is unbiased for any such $q$, but its variance depends on $q$. A handy family comes from **exponential tilting**: multiply $p(z)$ by $e^{\mu z}$ and rescale. Completing the square shows that tilting a standard normal just moves its mean to $\mu$, so
#
# $$q(z) = \phi(z - \mu), \qquad \frac{p(z)}{q(z)} = e^{\mu^2/2 - \mu z}.$$

# %%
def tilted_weights(t, mu, n, rng):
    z = mu + rng.standard_normal(n)
    return (z >= t) * np.exp(mu**2 / 2 - mu * z)

# %% [markdown] slide="Predict: are more hits always better?" tags=["slide-only"]
# For a standard normal $Z$, we estimate $\Pr(Z \ge 5)$ with 10,000 weighted draws from the tilted proposal $N(\mu, 1)$.
#
# - At $\mu = 5$, half of the draws miss.
# - At $\mu = 10$, nearly every draw hits.
#
# Which tilt gives the better estimate?
#
# Watch two relative errors: the **true** one, and the one **reported** from the weights that we happened to draw.

# %% [markdown]
# The mean of $n$ weights has relative error $\operatorname{sd}(W)/(\ell\sqrt n)$. Here we know its true value, since $\mathrm{E}_q[W^2] = e^{\mu^2}\,\bar\Phi(t + \mu)$. In real problems we only have the **reported** error, which uses the standard deviation and mean of the weights that we happened to draw.
#
# **Predict.** With $t = 5$, a tilt of $\mu = 10$ makes nearly every draw a hit. Is that better than $\mu = 5$, where half are wasted? Decide, then move the slider.

# %% slide="Which tilt estimates Pr(Z ≥ 5) best?" positions={"mu": [0.0, 1.0, 2.5, 4.0, 5.0, 6.0, 7.0, 8.0, 9.0, 10.0]}
@panel("Left: the original density, the tilted proposal and the event. Right: five runs of the estimate, divided by the truth. The readout is for the first run.",
       columns=2, mu=slider("tilt μ", np.arange(0, 101) / 10, start=2.5))
def show_tilt(axes, mu):
    rng, n = np.random.default_rng(1), np.arange(50, 10_001, 50)
    runs = np.array([tilted_weights(5, mu, 10_000, rng) for _ in range(5)])
    draw.tilted_density(axes[0], t=5, mu=mu)
    axes[1].plot(n, (runs.cumsum(axis=1)[:, n - 1] / n / norm.sf(5)).T, color=BLUE, linewidth=1)
    axes[1].axhline(1, color=ORANGE, linestyle="--")
    axes[1].set(xlabel="draws n", ylabel="estimate / truth", ylim=(-0.1, 2.5))
    weights = runs[0]
    true_error = np.sqrt((np.exp(mu**2) * norm.sf(5 + mu) / norm.sf(5) ** 2 - 1) / len(weights))
    if not weights.any():
        return f"No hits, so the estimate is 0. True relative error {true_error:,.1%}."
    reported = weights.std() / weights.mean() / np.sqrt(len(weights))
    return (f"{np.count_nonzero(weights):,} hits. Estimate {weights.mean():.2e}, "
            f"truth {norm.sf(5):.2e}.\n"
            f"Relative error: reported {reported:.1%}, true {true_error:,.1%}.")

# %% [markdown] tags=["slide-only"]
# Right: five runs of the estimate. Compare $\mu = 5$ with $\mu = 10$.
#
# . . .
#
# A tilt of 10 is far worse. **The danger is a large weight that has not turned up yet.**

# %% [markdown] tags=["reveal"]
# It is far worse. The best tilt is about 5.1, with an error of 2.4%. Crude Monte Carlo would need six billion draws to match these ten thousand.
#
# At $\mu = 10$ every draw hits, and a typical estimate is too small by orders of magnitude. Almost all of $\ell$ lies just above 5, where this proposal hardly ever goes. The estimator is still unbiased, thanks to enormous weights that we shall never see, and for the same reason the reported error is far below the true one. **The danger in importance sampling is a large weight that has not turned up yet.**

# %% [markdown] slide="Exercise 2 · A rare total" tags=["slide-only"]
# An insurer's loss is the sum of $d$ independent standard normals. Ruin is a sum of $t$ or more.
#
# Tilt every term equally, so that the expected sum is $t$. Write a function that returns weights whose mean estimates the chance of ruin.
#
# **Test case.** For $t = 4$ and $d = 4$, many weights average about 0.0228.

# %% [markdown]
# ### Exercise 2 · A rare total
#
# An insurer's loss is the sum of $d$ independent standard normals, and ruin is a sum of $t$ or more. Write `ruin_weights(t, d, n, rng)`, which returns $n$ weights whose mean estimates the probability of ruin. Tilt every term by the same $\mu$, chosen so that the proposal's expected sum is $t$. For $t = 4$ and $d = 4$, the draw $(1, 2, 0, 2)$ has weight $e^{-3}$, and many weights should average about 0.0228.
#
# <details><summary>Hint 1</summary>
#
# One draw is now $d$ numbers. What is the density of $d$ independent numbers, under $p$ and under $q$?
#
# </details>
#
# <details><summary>Hint 2</summary>
#
# Independent densities multiply, so the ratio $p/q$ has one factor for each of the $d$ terms. A draw whose sum misses $t$ has weight 0, and stays in the array.
#
# </details>

# %%
def ruin_weights(t, d, n, rng):
    ### BEGIN SOLUTION
    mu = t / d
    total = (mu + rng.standard_normal((n, d))).sum(axis=1)
    return (total >= t) * np.exp(d * mu**2 / 2 - mu * total)
    ### END SOLUTION

# %%
check("04-ruin-weights", ruin_weights)

# %% [markdown] tags=["worked"]
# **Why this works.** The $d$ factors $e^{\mu^2/2 - \mu z_k}$ multiply to $e^{d\mu^2/2 - \mu\sum_k z_k}$. The proposal imitates the way ruin really happens with normal losses: every term is a little high, and none is huge. On the event the sum is at least $t$, so no weight can exceed $e^{-t^2/(2d)}$.

# %%
if passes("04-ruin-weights", ruin_weights):
    ruin = np.ravel(ruin_weights(40, 25, 10_000, np.random.default_rng(1)))
    print(f"25 terms reach 40: your estimate {ruin.mean():.1e}, truth {norm.sf(40 / 5):.1e}")

# %% [markdown] slide="How many of the draws really count?" tags=["slide-only"]
# The **effective sample size** of $n$ weights $W_i$ is
#
# $$\text{ESS} = \frac{\big(\sum_i W_i\big)^2}{\sum_i W_i^2}.$$
#
# It runs from 1, when one weight swamps the rest, to $n$, when all are equal.
#
# . . .
#
# > In a healthy run, ten times the draws give ten times the ESS. If it stalls or crashes, ever larger weights are still arriving.

# %% [markdown]
# ## Can we trust the weights?
#
# In real work there is no truth to compare with, so we examine the weights. If $m$ of them were equal and the rest zero, we would really be averaging $m$ draws. The **effective sample size** extends that count to any weights (lesson 02's had the same purpose, but measured correlation along a chain):
#
# $$\text{ESS} = \frac{\big(\sum_i W_i\big)^2}{\sum_i W_i^2}.$$
#
# It runs from 1, when one weight swamps the rest, to $n$, when all are equal. A little algebra shows that the reported error is $\sqrt{1/\text{ESS} - 1/n}$, so the effective size plays the part that hits played in counting. One value of it says no more than that error does. What it adds is a test: watch it as the run grows.
#
# > In a healthy run, ten times the draws give ten times the ESS, and the largest weight's share of the total dwindles. If the ESS stalls or crashes, new record weights are still arriving.

# %% slide="A stalled effective sample size exposes a bad tilt"
def effective_sizes(weights):
    """The ESS of the first 1, 2, 3, ... weights."""
    scaled = weights / weights.max()
    return np.cumsum(scaled) ** 2 / np.maximum(np.cumsum(scaled**2), 1e-300)


with figure("Left: the true relative error with 10,000 draws, for every tilt, with a dot at the best. Right: the effective sample size as three runs grow. Only the well-tilted run climbs smoothly.", columns=2) as (left, right):
    draw.error_by_tilt(left, t=5, mu=5.1, draws=10_000)
    for tilt, colour, style in [(5, BLUE, "-"), (8, INK, "--"), (10, ORANGE, "-")]:
        run = tilted_weights(5, tilt, 100_000, np.random.default_rng(2))
        sizes = effective_sizes(run)
        right.loglog(np.arange(100, 100_001), sizes[99:], style, color=colour, label=f"μ = {tilt}")
        print(f"μ = {tilt:2}: ESS {sizes[9_999]:5,.0f} after 10,000 draws, {sizes[-1]:6,.0f} after 100,000;",
              f"largest weight's share {run.max() / run.sum():.2%}")
    right.set(xlabel="draws n", ylabel="effective sample size")
    right.legend(loc="upper left")

# %% [markdown] tags=["slide-only"]
# Estimating $\Pr(Z \ge 5)$. Left: with 10,000 draws the best tilt, about 5.1, has an error of 2.4%. Right: at a tilt of 10, even 100,000 draws are worth a handful at best.

# %% [markdown]
# At $\mu = 5$ about 15% of the draws count, however many we take. At $\mu = 8$ the share is tiny, but the ESS does grow, and a long run is usable. At $\mu = 10$ a hundred thousand draws are worth a handful at best. As a rough rule, distrust an ESS below 100.
#
# Now a new event. A part is faulty if its error is too large in either direction, $|Z| \ge 5$. We keep the tilt that served so well.

# %%
tilted = 5 + np.random.default_rng(3).standard_normal(100_000)
faulty = (np.abs(tilted) >= 5) * np.exp(5**2 / 2 - 5 * tilted)
print(f"estimate {faulty.mean():.2e}, reported error {faulty.std() / faulty.mean() / len(faulty) ** 0.5:.1%}")
for n in (1000, 10_000, 100_000):
    print(f"ESS after {n:7,} draws: {effective_sizes(faulty)[n - 1]:6,.0f}")

# %% [markdown] slide="Question 2 · The faulty part" tags=["slide-only"]
# A part is faulty if its standard normal error has $|Z| \ge 5$. We propose from $N(5, 1)$. The effective sample size grows steadily, to 14,945 of 100,000 draws. The estimate is…
#
# - **a.** good to about 1%.
# - **b.** unreliable, since only 15% of the draws count.
# - **c.** a little low, until we take 100 times the draws.
# - **d.** about half the truth, with no sign of it in the weights.
#
# . . .
#
# **Answer: d.** The run never visits $Z \le -5$, and no diagnostic sees weights that were not drawn.

# %% [markdown]
# ### Question 2 · The faulty part
#
# What should we make of this run?
#
# - **a.** It is good to about 1%, since the ESS is large and grows in step with the draws.
# - **b.** It is unreliable, since only about 15% of the draws count.
# - **c.** It is a little low, and a hundred times as many draws would put it right.
# - **d.** It is about half the truth, and the weights give no sign of that.
#
# <details><summary>Hint</summary>
#
# Sketch the event and the proposal on one axis.
#
# </details>

# %%
### BEGIN SOLUTION
about_the_run = "d"
### END SOLUTION

# %%
check("04-faulty-part", about_the_run)

# %% [markdown] tags=["worked"]
# **Why.** The truth is $2\bar\Phi(5) = 5.7 \times 10^{-7}$. Half of it lies below $-5$, ten standard deviations from the proposal's mean, where about one draw in $10^{23}$ lands. Such a draw would have a weight of over $10^{16}$, but until it comes the run looks perfect. A diagnostic can convict a proposal, but never acquit it. The problem set mends this with a mixture of tilts.

# %% [markdown]
# Any diagnostic sees only the weights that were drawn. We would like a guarantee about those that were not, and for one important kind of event we can have it.

# %% [markdown] slide="A box unrolls into one limit at a time" tags=["slide-only"]
# Our real target is a **box**: every coordinate $X_k$ of a correlated normal vector, with mean zero, must reach its limit $a_k$. Our boxes have no upper sides.
#
# . . .
#
# Write $X = LZ$, with $Z$ independent standard normals and $L$ the lower triangular **Cholesky factor** of the covariance.
#
# . . .
#
# Each $Z_k$ then has a limit $t_k$ that depends only on the earlier ones:
#
# $$Z_k \ge t_k = \frac{a_k - \sum_{j<k} L_{kj} Z_j}{L_{kk}}.$$

# %% [markdown] slide="The sequential sampler never misses the box" tags=["slide-only"]
# For each coordinate $k$ in turn:
#
# 1. Find its limit $t_k$ from the earlier draws.
# 2. Draw $z_k$ from $N(\mu_k, 1)$, with tilt $\mu_k$, restricted to $t_k$ or more.
#
# . . .
#
# With $\bar\Phi$ the standard normal's upper tail area, the draw's **log weight** is
#
# $$\psi(z; \mu) = \sum_k \Big[\tfrac12\mu_k^2 - \mu_k z_k + \log\bar\Phi(t_k - \mu_k)\Big].$$
#
# The first two terms undo the tilt. The last undoes the restriction: it is the log chance of passing the limit unforced.

# %% [markdown]
# ## One coordinate at a time
#
# Our real target is a normal vector $X$ with mean zero and covariance $\Sigma$, and the event that every coordinate passes its limit: $X_k \ge a_k$ for $k = 1, \dots, d$. Such an event is called a **box**.
#
# The **Cholesky factor** of $\Sigma$ is the lower triangular matrix $L$ with $LL^\top = \Sigma$. If $Z$ holds independent standard normals, $X = LZ$ has the right distribution. Because $L$ is triangular, $X_1$ involves only $Z_1$, then $X_2$ only $Z_1$ and $Z_2$, and so on. The event unrolls into one limit at a time, each depending on the $Z_j$ before it:
#
# $$Z_k \ge t_k = \frac{a_k - \sum_{j<k} L_{kj} Z_j}{L_{kk}}.$$
#
# > Draw each $Z_k$ in turn from $N(\mu_k, 1)$, **truncated** to values of $t_k$ or more. Every draw lands in the box.
#
# We call this the **sequential sampler**. The truncated density is $\phi(z_k - \mu_k)/\bar\Phi(t_k - \mu_k)$. Dividing $\phi(z_k)$ by it and multiplying over $k$ gives the weight, whose logarithm we call $\psi$:
#
# $$\psi(z; \mu) = \sum_{k=1}^d \Big[\tfrac12\mu_k^2 - \mu_k z_k + \log\bar\Phi(t_k - \mu_k)\Big].$$

# %%
def propose(a, L, mu, n, rng):
    """Return n points of the box, and their log weights."""
    z, psi = np.zeros((n, len(a))), np.zeros(n)
    for k in range(len(a)):
        t = (a[k] - z[:, :k] @ L[k, :k]) / L[k, k]
        z[:, k] = mu[k] + truncnorm.ppf(rng.random(n), t - mu[k], np.inf)
        psi += mu[k] ** 2 / 2 - mu[k] * z[:, k] + norm.logsf(t - mu[k])
    return z @ L.T, psi

# %% [markdown]
# Watch one draw being made, in six dimensions, with every correlation 0.5, every limit 2 and no tilt. Each step then multiplies the weight by $\bar\Phi(t_k)$, the chance that an unforced $Z_k$ would have passed. Press **Step**, and see how each value moves the next limit.

# %% slide="Each value drawn moves the next limit"
def equicorrelated(d):
    return 0.5 + 0.5 * np.eye(d)  # variances 1, correlations 0.5


L6 = np.linalg.cholesky(equicorrelated(6))
x6 = propose(np.full(6, 2.0), L6, np.zeros(6), 1, np.random.default_rng(1))[0][0]
z6 = np.linalg.solve(L6, x6)
t6 = (2 - np.tril(L6, -1) @ z6) / np.diag(L6)


@panel("Left: this step's standard normal, the part of it that is allowed, and the value drawn. Right: the coordinates of X so far, and their limit.",
       columns=2, k=stepper("coordinate k", range(1, 7)))
def show_step(axes, k):
    grid, allowed = np.linspace(-3.5, 4, 151), np.linspace(t6[k - 1], 4, 80)
    axes[0].plot(grid, norm.pdf(grid), color=GREY)
    axes[0].fill_between(allowed, norm.pdf(allowed), color=BLUE, alpha=0.4)
    axes[0].plot(z6[k - 1], 0, "o", color=ORANGE, clip_on=False, zorder=3)
    axes[0].set(xlabel=f"z, for coordinate {k}", ylabel="density", ylim=(0, 0.42))
    axes[1].axhline(2, color=INK, linestyle="--", linewidth=1)
    axes[1].plot(range(1, k), x6[:k - 1], "o", color=BLUE)
    axes[1].plot(k, x6[k - 1], "o", color=ORANGE)
    axes[1].set(xlabel="coordinate k", ylabel="x", xlim=(0.5, 6.5), ylim=(0, x6.max() + 0.5))
    return (f"Limit t = {t6[k - 1]:.2f}, drawn z = {z6[k - 1]:.2f}. "
            f"Factor {norm.sf(t6[k - 1]):.3f}; weight so far {norm.sf(t6[:k]).prod():.1e}.")

# %% [markdown] tags=["slide-only"]
# Six coordinates with correlations 0.5 must all reach 2 (right). With no tilt, each step draws $z$ from the shaded tail (left), and multiplies the weight by that tail's area.

# %% [markdown] slide="Question 3 · The next limit" tags=["slide-only"]
# $Z_1$ and $Z_2$ are independent standard normals, and
#
# $$X_1 = Z_1, \qquad X_2 = 0.6\,Z_1 + 0.8\,Z_2.$$
#
# Both $X_1$ and $X_2$ must reach 3. We have drawn $Z_1 = 4$. What limit must $Z_2$ pass?
#
# . . .
#
# **Answer: 0.75.** We need $2.4 + 0.8\,Z_2 \ge 3$. A smaller $Z_1$ would have left a harder limit.

# %% [markdown]
# ### Question 3 · The next limit
#
# Two coordinates have variances 1 and correlation 0.6, so that $X_1 = Z_1$ and $X_2 = 0.6\,Z_1 + 0.8\,Z_2$. Both must reach 3. We have drawn $Z_1 = 4$. What limit $t_2$ must $Z_2$ pass? Work it out on paper, to two decimal places.
#
# <details><summary>Hint</summary>
#
# Put what you know into $X_2 \ge 3$.
#
# </details>

# %%
### BEGIN SOLUTION
second_limit = (3 - 0.6 * 4) / 0.8
### END SOLUTION

# %%
check("04-next-limit", second_limit)

# %% [markdown] tags=["worked"]
# **Why.** We need $2.4 + 0.8\,Z_2 \ge 3$, so $t_2 = 0.75$, which is passed with chance 0.23. Had $Z_1$ been just 3, the limit would be 1.5 and the chance 0.067. The larger first value earns over three times the weight.

# %% [markdown]
# Now take many untilted draws, in two dimensions, with correlation 0.5 and both limits at 3.

# %% slide="Every draw hits, but the weights are uneven"
a2, L2 = np.array([3.0, 3.0]), np.linalg.cholesky(equicorrelated(2))
points, psi = propose(a2, L2, np.zeros(2), 400, np.random.default_rng(1))
print(f"estimate {np.exp(psi).mean():.1e}; "
      f"largest weight / smallest = {np.exp(np.ptp(psi)):.0f}")

with figure("The same 400 untilted draws in both coordinate systems, with area proportional to weight. Left: a larger z₁ lowers the limit for z₂. Right: the box. The heavy draws are the few with a large first coordinate.", columns=2, height=3.8) as axes:
    draw.sequential_draws(axes, points, np.exp(psi), limits=a2, factor=L2)

# %% [markdown] tags=["slide-only"]
# 400 untilted draws, as independent normals $z$ (left) and in the box $x_1, x_2 \ge 3$ (right). A dot's area is its weight. A large $z_1$ lowers the limit for $z_2$, so those few draws are heavy.

# %% [markdown]
# The sampler is short-sighted. It lets $Z_1$ scrape past its own limit, unaware that a larger value would help $Z_2$ to pass the next. Draws that happen to overshoot get the large weights. A weight has a factor for every limit, so with a hundred limits the unevenness compounds. The cure is to tilt the early coordinates upwards, but by how much?
#
# First, a practical matter. We carry $\psi$, and not $e^\psi$, because a computer rounds anything below about $10^{-324}$ to zero.

# %% [markdown] slide="Exercise 3 · Average without underflow" tags=["slide-only"]
# A computer rounds anything below about $10^{-324}$ to zero, so we keep the logarithms of the weights $W$.
#
# Given $n$ log weights, which may be near −2,000, return the log of the mean weight and the relative error $\operatorname{sd}(W)/(\operatorname{mean}(W)\sqrt n)$.
#
# **Test case.** The weights 1 and 3 give about 0.693 and 0.354, with divisor $n$ in the standard deviation.

# %% [markdown]
# ### Exercise 3 · Average without underflow
#
# Write `summarise(psi)`, which takes an array of $n$ log weights and returns two numbers: the logarithm of the mean weight, and the reported relative error, $\operatorname{sd}(W)/(\operatorname{mean}(W)\sqrt n)$. It must work when the entries of `psi` are near −2,000. Use NumPy's `std`. The weights 1 and 3, passed as `np.log([1, 3])`, should give about 0.693 and 0.354.
#
# <details><summary>Hint 1</summary>
#
# What happens to each result if every weight is divided by the same constant?
#
# </details>
#
# <details><summary>Hint 2</summary>
#
# Divide by the largest weight, working in logarithms, and only then exponentiate. One of the two results must have that constant put back.
#
# </details>

# %%
def summarise(psi):
    ### BEGIN SOLUTION
    scaled = np.exp(psi - psi.max())
    error = scaled.std() / (scaled.mean() * np.sqrt(len(psi)))
    return psi.max() + np.log(scaled.mean()), error
    ### END SOLUTION

# %%
check("04-summarise", summarise)

# %% [markdown] tags=["worked"]
# **Why this works.** After scaling, the largest weight is 1, and any that still underflow are too small to matter. The scale returns as a term added to the logarithm, and cancels from the relative error. Averaging $\psi$ itself would give the geometric mean of the weights, which is too small.

# %%
if passes("04-summarise", summarise):
    _, far_psi = propose(np.full(2, 50.0), L2, np.zeros(2), 1000, np.random.default_rng(1))
    log_mean, error = np.ravel(summarise(far_psi))
    print(f"Both limits at 50. The plain mean weight is {np.exp(far_psi).mean()}.")
    print(f"Your summary: log of the mean {log_mean:.0f}, reported error {error:.0%}.")
    print(f"That is a probability of about 10 to the power {log_mean / np.log(10):.0f}.")

# %% [markdown] slide="Minimax tilting makes the largest weight smallest" tags=["slide-only"]
# Let $\psi(z; \mu)$ be the log weight of a point $z$ in the box, under the tilts $\mu$. Choose the tilts with the best worst case:
#
# $$\psi^* = \min_\mu\, \max_z\, \psi(z; \mu).$$
#
# . . .
#
# No weight can exceed $e^{\psi^*}$. So for the box's probability $\ell$, estimated from $n$ draws,
#
# $$\ell \le e^{\psi^*}, \qquad \text{relative error} \le \sqrt{(e^{\psi^*}/\ell - 1)/n}.$$

# %% [markdown]
# ## The best worst case
#
# The danger is a large weight, so choose the tilt whose largest possible weight, over all $z$ in the box, is smallest. This is Zdravko Botev's **minimax tilting**:
#
# $$\psi^* = \min_\mu\, \max_z\, \psi(z; \mu).$$
#
# No weight then exceeds $e^{\psi^*}$. Their mean $\ell$ cannot exceed it either, and since $W^2 \le e^{\psi^*} W$, their variance is at most $e^{\psi^*}\ell - \ell^2$. So
#
# $$\ell \le e^{\psi^*}, \qquad \text{relative error} \le \sqrt{\frac{e^{\psi^*}/\ell - 1}{n}}.$$
#
# > No huge weight can be lying in wait.

# %% [markdown] slide="The minimax tilt is a saddle point" tags=["slide-only"]
# For fixed tilts $\mu$, the log weight $\psi$ is a dome in $z$. Its peak is the **heaviest point**: the draw with the largest weight.
#
# For a fixed $z$, it is a bowl in $\mu$.
#
# . . .
#
# So the lowest peak is at a **saddle point**, where every slope is zero:
#
# $$\frac{\partial\psi}{\partial z_k} = 0 \quad\text{and}\quad \frac{\partial\psi}{\partial \mu_k} = 0 \qquad\text{for each coordinate } k.$$

# %% [markdown] slide="Two sets of equations locate the saddle" tags=["slide-only"]
# Let $\lambda_k$ be how far the limit on coordinate $k$ lifts its proposal's mean above the tilt $\mu_k$. As before, $L$ is the Cholesky factor.
#
# . . .
#
# **Zero slope in $\mu_k$.** The heaviest point $z$ lies at the proposal's mean:
#
# $$z_k = \mu_k + \lambda_k.$$
#
# . . .
#
# **Zero slope in $z_k$.** Tilt each coordinate to help the later ones, $j$, pass their limits:
#
# $$\mu_k = \textstyle\sum_{j>k} \lambda_j\, L_{jk}/L_{jj}.$$

# %% [markdown]
# Finding that tilt looks hard, but $\psi$ has a helpful shape. The second derivative of $\log\bar\Phi$ always lies between $-1$ and 0. In $z$, the other terms of $\psi$ and the limits $t_k$ are linear, so $\psi$ curves downwards. In $\mu_k$, the term $\mu_k^2/2$ adds $+1$ to the second derivative, which is enough to turn it upwards. (That second derivative is the variance of the truncated proposal, which is why it is positive.)
#
# > The log weight $\psi$ is **concave** (dome-shaped) in $z$ and **convex** (bowl-shaped) in $\mu$. The solution is the **saddle point** $(z^*, \mu^*)$ at which all its slopes are zero.
#
# The slope of $\log\bar\Phi(t)$ is $-\lambda(t)$, where $\lambda = \phi/\bar\Phi$ is also the mean of a standard normal truncated to $t$ or more. Write $\lambda_k = \lambda(t_k - \mu_k)$. Only term $k$ of $\psi$ holds $\mu_k$, and its slope in $\mu_k$ is $\mu_k - z_k + \lambda_k$. But $z_k$ appears in $-\mu_k z_k$ and also in every later limit $t_j$, whose slope in $z_k$ is $-L_{jk}/L_{jj}$. So the slopes of $\psi$ in $\mu_k$ and in $z_k$ vanish when
#
# $$z_k = \mu_k + \lambda_k, \qquad \mu_k = \sum_{j>k} \frac{L_{jk}}{L_{jj}}\,\lambda_j.$$
#
# The first equation puts the worst case at the mean of each truncated proposal. The second is the foresight that we lacked: each coordinate is pushed by all the later limits that it can help with. The last has none, so $\mu_d = 0$.

# %%
def minimax(a, L):
    """Return the saddle point's z and mu, and the log weight there."""
    earlier = np.tril(L, -1) / np.diag(L)[:, None]

    def slopes(unknowns):
        z, mu = np.split(unknowns, 2)
        gap = a / np.diag(L) - earlier @ z - mu  # t − mu
        lam = np.exp(norm.logpdf(gap) - norm.logsf(gap))
        return np.concatenate([mu + lam - z, earlier.T @ lam - mu])

    found = optimize.root(slopes, np.zeros(2 * len(a)))
    assert found.success, "without the saddle there is no bound"
    z, mu = np.split(found.x, 2)
    t = a / np.diag(L) - earlier @ z
    return z, mu, np.sum(mu**2 / 2 - mu * z + norm.logsf(t - mu))

# %% [markdown]
# In our two-dimensional box $\mu_2 = 0$, so $\psi$ depends only on $z_1$ and $\mu_1$, and we can draw it.

# %% slide="The minimax tilt has the lowest peak"
def psi2(z1, mu1):
    t2 = (a2[1] - L2[1, 0] * z1) / L2[1, 1]
    return mu1**2 / 2 - mu1 * z1 + norm.logsf(a2[0] - mu1) + norm.logsf(t2)

z_star, mu_star, psi_star = minimax(a2, L2)
print(f"z1* = {z_star[0]:.2f}, mu1* = {mu_star[0]:.2f}, bound {np.exp(psi_star):.2e}")

with figure("Left: the log weight, red where it is above its value at the saddle point (the star) and blue where below. Only the dashed tilt avoids red for every z₁. Right: three horizontal slices. The minimax tilt has the lowest peak.", columns=2, height=4) as (left, right):
    draw.saddle(left, psi2, z=z_star[0], mu=mu_star[0], lowest=a2[0])
    draw.slices(right, psi2, z=z_star[0], mu=mu_star[0], lowest=a2[0])

# %% [markdown] tags=["slide-only"]
# Two coordinates must reach 3. Left: the log weight $\psi$ is red where it exceeds $\psi^*$, its value at the saddle (star); the colour scale is stretched near there. Only the tilt through the star avoids red. Right: slices at three tilts.

# %% [markdown] slide="A bound on the weights gives exact draws" tags=["slide-only"]
# > **Acceptance-rejection.** Draw $z$ from the proposal $q$. Divide its weight $p/q$ by the bound $e^{\psi^*}$, and keep it with that probability.
#
# . . .
#
# The chance of proposing $z$ and keeping it is
#
# $$q(z) \times \frac{p(z)}{q(z)}\,e^{-\psi^*} = p(z)\,e^{-\psi^*}.$$
#
# . . .
#
# So the kept draws are independent, and follow the target $p$ inside the box **exactly**. The share kept is the box's probability divided by the bound.

# %% [markdown] slide="Predict: does a poor tilt spoil the kept draws?" tags=["slide-only"]
# Scaled up by its bound, the proposal covers the target like an **envelope**. We scatter points under the envelope, and keep those under the target.
#
# Two coordinates must reach 3, and the minimax tilt is $\mu_1 = 1.12$. With no tilt, the bound is higher and the proposal fits far worse.
#
# Will the kept draws be **wrong**, or only **fewer**?

# %% [markdown]
# With too little tilt the large values of $z_1$ are heavy, and with too much, the small ones. At $\mu_1^* = 1.12$ the weight is almost level where the draws fall.
#
# ## From a bound to exact draws
#
# A bound buys something better than an estimate. **Acceptance-rejection** throws proposals away, so that those left need no weights at all. Fix the tilt at $\mu^*$, and write $q$ for that proposal and $\psi(z)$ for its log weight.
#
# > Draw $z$ from $q$, and keep it with probability $e^{\psi(z) - \psi^*}$. Otherwise start again.
#
# That is a probability only because $\psi \le \psi^*$. Since $e^\psi = p/q$ in the box, the chance of proposing $z$ and keeping it is
#
# $$q(z) \times \frac{p(z)}{q(z)}\,e^{-\psi^*} = p(z)\,e^{-\psi^*}.$$
#
# The proposal has cancelled. What we keep has density proportional to $p$ inside the box, **exactly**, from the first draw, and each draw is independent of the last. Integrating over the box gives the share kept:
#
# $$\text{acceptance rate} = \ell\,/\,e^{\psi^*}.$$
#
# Picture the proposal scaled up by the bound, so that it covers the target like an **envelope**. We scatter points under the envelope and keep those under the target. Near the minimax tilt the two curves almost coincide.
#
# **Predict.** The panel opens a little below the minimax tilt, where a gap has opened between the curves. With no tilt at all, and its own, higher bound, the proposal fits far worse. Will the kept draws then be wrong, or only fewer? Decide, then move the slider.

# %% slide="Do the kept draws still follow the target?" positions={"mu1": [0.0, 0.35, 0.7, 1.1, 1.5, 2.0, 3.0, 4.0]}
@panel("Left: proposals scattered under the envelope are kept if they fall under the target. Right: the kept draws beside the target.",
       columns=2, mu1=slider("tilt μ₁", np.arange(0, 81) / 20, start=0.7))
def show_envelope(axes, mu1):
    rng = np.random.default_rng(1)
    bound = psi2(np.linspace(3, 30, 5000), mu1).max()
    x, log_weights = propose(a2, L2, np.array([mu1, 0]), 5000, rng)
    uniforms = rng.random(len(x))
    kept = uniforms < np.exp(log_weights - bound)
    draw.envelope(axes, psi2, x[:, 0], uniforms, kept, mu=mu1, bound=bound, lowest=3)
    return f"Bound {np.exp(bound):.2e}. Kept {kept.mean():.0%} of 5,000 proposals."

# %% [markdown] tags=["slide-only"]
# $z_1$ is the first coordinate. Lower the tilt to 0, and watch the right-hand plot.
#
# . . .
#
# Only fewer: we keep 6% with no tilt, and 98% near the minimax tilt.

# %% [markdown] tags=["reveal"]
# Only fewer. With no tilt we keep 6%, and near $\mu_1 = 1.1$ about 98%: the minimax tilt is also the one that wastes least. Compare lesson 02, where a badly tuned chain could give a wrong answer and look healthy. So long as its bound is true, a badly tuned rejection sampler is just slow, and says so.

# %% [markdown] slide="Exercise 4 · An exact sampler" tags=["slide-only"]
# Write a function that returns exactly $n$ accepted draws. It is given a proposal, which yields a number $x$ and its log weight, and a bound on the log weights, which may be near −2,000.
#
# **Test case.** With $x$ uniform between 0 and 1, log weight $\log x$ and bound 0, the kept draws average about 2/3.

# %% [markdown]
# ### Exercise 4 · An exact sampler
#
# Write `exact_draws(proposal, bound, n, rng)`, which returns an array of exactly $n$ accepted draws. Each call of `proposal(rng)` gives a pair: one number `x` and its log weight `psi`. No log weight exceeds `bound`, which may be near −2,000. For a small case, let `x` be uniform between 0 and 1, with `psi = np.log(x)` and `bound = 0`. The kept draws have density $2x$, and should average about 2/3.
#
# <details><summary>Hint 1</summary>
#
# You cannot know in advance how many proposals you will need. What does a rejection leave behind?
#
# </details>
#
# <details><summary>Hint 2</summary>
#
# Keep proposing until $n$ are accepted. Compare a fresh uniform number with the chance of keeping, and subtract the logarithms before you exponentiate. Unlike in the Metropolis algorithm, a rejection records nothing.
#
# </details>

# %%
def exact_draws(proposal, bound, n, rng):
    ### BEGIN SOLUTION
    kept = []
    while len(kept) < n:
        x, psi = proposal(rng)
        if rng.random() < np.exp(psi - bound):
            kept.append(x)
    return np.array(kept)
    ### END SOLUTION

# %%
check("04-exact-draws", exact_draws)

# %% [markdown] tags=["worked"]
# **Why this works.** A uniform number falls below $e^{\psi - \psi^*}$ with just that probability. Every pass starts afresh, so the kept values are independent. Minus the logarithm of a uniform is exponential, so `rng.exponential() > bound - psi` is the same test, and the one that the library uses. The bound must be a true one: if it is too low, the heaviest points are kept too seldom and the draws are wrong.

# %%
if passes("04-exact-draws", exact_draws):
    pool, pool_psi = propose(a2, L2, mu_star, 20_000, np.random.default_rng(2))
    waiting = zip(pool[:, 0], pool_psi, strict=True)  # made in advance, for speed
    yours = exact_draws(lambda rng: next(waiting), psi_star, 2000, np.random.default_rng(3))
    library = truncated.sample(3, np.inf, equicorrelated(2), draws=2000, seed=3)[:, 0]
    print(f"mean of X₁ inside the box: yours {np.mean(yours):.1f}, the library's {library.mean():.1f}")

# %% [markdown] slide="One box has a known answer in any dimension" tags=["slide-only"]
# Let $d$ standard normals have all correlations 0.5. Each is $(U + E_k)/\sqrt2$, for independent standard normals: a shared $U$ and its own $E_k$.
#
# . . .
#
# Given $U$ they are independent, so all of them reach $a$ with probability
#
# $$\int \phi(u)\,\bar\Phi\big(\sqrt2\,a - u\big)^d\,du,$$
#
# where $\phi$ is the normal density and $\bar\Phi$ its upper tail area. Numerical integration then gives the truth.

# %% [markdown]
# ## A hundred dimensions
#
# `truncated.probability` follows the method of our `minimax` and `propose`, in faster code of its own, and `truncated.sample` adds the rejection step. Both also allow upper limits and a mean, and **reorder** the coordinates to meet the hardest limits first.
#
# We can test it. When all correlations are 0.5, each $X_k$ is $(U + E_k)/\sqrt2$ for independent standard normals $U, E_1, \dots, E_d$. Given the shared $U$, the coordinates are independent, so with a common limit $a$,
#
# $$\ell = \int \phi(u)\,\bar\Phi\big(\sqrt2\,a - u\big)^d\,du,$$
#
# which a fine grid settles with no simulation. Below, the library's method `"sequential"` is the sequential sampler with no tilt, and `"tilting"` is the same at the minimax tilt.

# %% slide="In many dimensions, only tilting survives"
def log_truth(a, d):
    u, step = np.linspace(-10, 40, 5001, retstep=True)
    return special.logsumexp(norm.logpdf(u) + d * norm.logsf(2**0.5 * a - u), b=step)

dimensions, ratios = [1, 2, 5, 10, 20, 50, 100], {"sequential": [], "tilting": []}
for method, rows in ratios.items():
    for d in dimensions:
        runs = [truncated.probability(5, np.inf, equicorrelated(d), method=method,
                                      draws=1000, seed=seed) for seed in range(10)]
        rows.append([np.exp(run.log_prob - log_truth(5, d)) for run in runs])
    low, high = min(rows[-1]), max(rows[-1])
    print(f"{method}, d = 100: from {low:.3f} to {high:.3f} times the truth")

with figure("Ten runs of 1,000 draws for the probability that every coordinate exceeds 5. Without a tilt, the typical estimate sinks as the dimension grows. Crude Monte Carlo, which would almost surely give 0, is not shown.") as ax:
    draw.ratios_to_truth(ax, dimensions, ratios)

# %% [markdown] tags=["slide-only"]
# The chance that all $d$ coordinates exceed 5, in ten runs of 1,000 draws. With no tilt (“sequential”) the typical estimate sinks. At the minimax tilt (“tilting”) it stays near the truth.

# %% [markdown] slide="Ten thousand draws measure a chance of 10⁻¹⁷²" tags=["slide-only"]
# A hundred standard normals have all correlations 0.5. What is the chance that every one exceeds 18.7?
#
# . . .
#
# | Method | Probability |
# |---|---|
# | Minimax tilting, 10,000 draws | $1.4 \times 10^{-172}$ |
# | Numerical integration, with no simulation | $1.4 \times 10^{-172}$ |
#
# Before rounding, the two differ by about 1%, and the simulation reports a relative error of 0.75%.

# %% [markdown]
# Now for the opening question. The chance that all 100 coordinates exceed 18.7 is of the size that we were asked for.

# %%
print(truncated.probability(18.7, np.inf, equicorrelated(100), seed=1))
print(f"\nby the grid: {np.exp(log_truth(18.7, 100)):.3e}")

# %% slide="We can look inside an event that will never happen"
inside = truncated.sample(18.7, np.inf, equicorrelated(100), draws=2000, seed=1)
print(f"smallest coordinate {inside.min():.2f}, average {inside.mean():.1f}")

with figure("Left: two exact draws of all 100 coordinates, given that each exceeds 18.7. Right: the coordinates of 2,000 such draws, pooled.", columns=2) as axes:
    draw.inside_the_box(axes, inside, limit=18.7)

# %% [markdown] tags=["slide-only"]
# Left: two exact draws of all 100 coordinates, given that each exceeds 18.7. Right: 2,000 draws, pooled. One huge shared term lifts the coordinates together, to just clear of the limit.

# %% [markdown] slide="Could nine warm years be chance?" tags=["slide-only"]
# In NASA's record of global temperature, each year from 2015 to 2023 was warmer than every year before 2015. With the old record fixed at 0.74 °C, that is a box in nine dimensions.
#
# . . .
#
# We model an unchanging climate as an **AR(1)**: all years are normal with the same mean and spread, and years $h$ apart have correlation $\rho^h$.
#
# Fitted to 1880–1950, it has $\rho = 0.77$. It passes a check: about one simulated series in eight has a trend as steep as those years had.

# %% [markdown]
# Ten thousand draws give the probability to about 1%, and we can look inside an event that will never happen. It comes about through one huge shared $U$, which lifts the coordinates together to just clear of the limit.
#
# ## Nine warm years
#
# Here is a real box. In NASA's record of global temperature, each of the nine years from 2015 to 2023 was warmer than every year before 2015. Could a climate that is not changing do that by chance?
#
# Warm years come in runs, so we must not treat them as independent. A simple model of an unchanging climate is the **stationary AR(1)**: every year is normal with the same mean $m$ and standard deviation $s$, and years that are $h$ apart have correlation $\rho^h$.
#
# $$\Sigma_{jk} = s^2 \rho^{|j - k|}.$$
#
# We fit it to 1880–1950. A temperature here is an **anomaly**, the difference from the mean for 1951–1980.

# %% slide="Recent years lie far outside the model's band"
record = data.load("temperature")
years, temps = record["year"].to_numpy(), record["temp"].to_numpy()
old_record = temps[years < 2015].max()


def fit_ar1(series):
    centred = series - series.mean()
    return series.mean(), series.std(ddof=1), centred[1:] @ centred[:-1] / (centred @ centred)


def ar1_cov(sd, rho, d):
    return sd**2 * rho ** np.abs(np.arange(d)[:, None] - np.arange(d))


m, s, rho = fit_ar1(temps[years <= 1950])
print(f"mean {m:.3f} °C, sd {s:.3f} °C, correlation {rho:.3f}; old record {old_record:.2f} °C")

with figure("The global temperature since 1880. The band should hold 95% of years under the model fitted to 1880–1950. The last nine years are all above the earlier record.") as ax:
    ax.axhspan(m - 1.96 * s, m + 1.96 * s, color=GREY, alpha=0.2, label="95% band of the model")
    ax.axhline(old_record, color=INK, linestyle="--", linewidth=1, label="record before 2015")
    ax.plot(years, temps, color=BLUE, linewidth=1.2)
    ax.plot(years[-9:], temps[-9:], "o", color=ORANGE, markersize=4, label="2015–2023")
    ax.set(xlabel="year", ylabel="temperature anomaly (°C)", ylim=(-0.6, 1.4))
    ax.legend(loc="upper left")

# %% [markdown] tags=["slide-only"]
# An **anomaly** is the difference from the mean for 1951–1980. The band comes from the unchanging climate fitted to 1880–1950. The last nine years all beat the old record of 0.74 °C.

# %% [markdown]
# First check the model on the years to which it was fitted. They seem to drift upwards. Would records simulated from the model drift as much?

# %%
def trend_check(last_year):
    """Print the real trend, and how often the fitted model gives one as steep."""
    series = temps[years <= last_year]
    factor = np.linalg.cholesky(ar1_cov(*fit_ar1(series)[1:], len(series)))
    simulated = factor @ np.random.default_rng(5).standard_normal((len(series), 2000))
    real, slopes = (100 * np.polyfit(years[:len(series)], v, 1)[0] for v in (series, simulated))
    print(f"1880–{last_year}: trend {real:.2f} °C a century; as steep, up or down, in",
          f"{np.mean(np.abs(slopes) >= abs(real)):.0%} of simulated records")


trend_check(1950)
trend_check(2014)

# %% [markdown]
# Roughly one simulated record in eight drifts as much as 1880–1950 did, so this check lets the model stand. The same model fitted to 1880–2014 fails the check: only about one of its records in a hundred drifts as much as the real one. Now for the probability, which you can assemble from the lesson's pieces.

# %% [markdown] slide="Exercise 5 · A tilted estimator for a box" tags=["slide-only"]
# For a normal vector with any mean and covariance, write a function that estimates the chance that every coordinate reaches its limit. Use the minimax tilt.
#
# Return the log of the estimate, its relative error, and the log of the upper bound.
#
# **Test case.** One coordinate with mean 1, variance 4 and limit 3 gives about −1.841, 0 and −1.841.

# %% [markdown]
# ### Exercise 5 · A tilted estimator for a box
#
# Write `estimate_box(limits, mean, cov, n, rng, minimax, propose, summarise)` for a normal vector with any mean and covariance. The event is that every coordinate reaches its entry of `limits`. Use $n$ draws at the minimax tilt, and return three numbers: the logarithm of the estimate, its reported relative error, and the logarithm of the upper bound. Both `limits` and `mean` are arrays; keep the coordinates in the order given. The last three arguments are functions that behave like those of this lesson; the check brings its own.
#
# With `limits = [3]`, `mean = [1]` and `cov = [[4]]`, as arrays, every weight is $\bar\Phi(1)$, so the result is about `(-1.841, 0, -1.841)`.
#
# <details><summary>Hint 1</summary>
#
# Read what `minimax` and `propose` take and return. What did both assume about the mean? Does either take a covariance?
#
# </details>
#
# <details><summary>Hint 2</summary>
#
# Restate the event for $X$ less its mean, and factorise the covariance. Of the saddle point's two vectors, only one belongs to the proposal. Only the log weights need summarising.
#
# </details>

# %%
def estimate_box(limits, mean, cov, n, rng, minimax, propose, summarise):
    ### BEGIN SOLUTION
    a, L = limits - mean, np.linalg.cholesky(cov)
    _, mu, log_bound = minimax(a, L)
    _, psi = propose(a, L, mu, n, rng)
    return *summarise(psi), log_bound
    ### END SOLUTION

# %%
check("04-estimate-box", estimate_box)

# %% [markdown] tags=["worked"]
# **Why this works.** $X \ge \text{limits}$ is the same event as $X - \text{mean} \ge \text{limits} - \text{mean}$, a box for a vector of mean zero. The saddle is found once, with no simulation. Its $\mu^*$ is the tilt, while $z^*$ only says where the weight peaks. Any other tilt would be unbiased too, but would lose the bound.

# %%
if passes("04-estimate-box", estimate_box) and passes("04-summarise", summarise):
    log_prob, error, log_bound = np.ravel(estimate_box(
        np.full(9, old_record), np.full(9, m), ar1_cov(s, rho, 9), 10_000,
        np.random.default_rng(1), minimax, propose, summarise))
    print(f"Nine warm years, by your estimator: {np.exp(log_prob):.1e}, relative error {error:.1%}.")
    print(f"Without any simulation, it is at most {np.exp(log_bound):.1e}.")

# %% [markdown] slide="One event, three models, three answers" tags=["slide-only"]
# | Model of an unchanging climate | Chance of the nine warm years |
# |---|---|
# | Correlated years, fitted to 1880–1950 | $6 \times 10^{-22}$ |
# | The same, with independent years | $2 \times 10^{-85}$ |
# | Correlated years, fitted to 1880–2014 | $4 \times 10^{-4}$ |
#
# Each simulation error is under 1%. The last model mistakes the warming for slow natural swings.
#
# . . .
#
# > We chose the event after seeing the data, so these chances overstate the surprise.

# %% [markdown]
# Here is the library's answer, beside its answers for two other models of an unchanging climate.

# %%
models = {
    "AR(1) fitted to 1880–1950": (m, s, rho),
    "the same, but independent years": (m, s, 0),
    "AR(1) fitted to 1880–2014": fit_ar1(temps[years <= 2014]),
}
for name, (centre, sd, correlation) in models.items():
    warm = truncated.probability(old_record, np.inf, ar1_cov(sd, correlation, 9), mean=centre, seed=1)
    print(f"{name:32} {warm.prob:.1e}, relative error {warm.relative_error:.1%}")

# %% [markdown]
# Our model gives $5.7 \times 10^{-22}$. Ignoring the correlation makes that smaller by 63 powers of ten. The longer fit mistakes the warming for large, slow, natural swings, and makes it larger by 18 powers of ten. The simulation's error is under 1% each time.
#
# > **We chose this event after seeing the data.** Its start, its length and its threshold were all picked because they looked striking.
#
# Every record holds some pattern that was improbable in advance, so this number is no p-value. Part of the choice is easy to allow for. The chance that at least one of several events happens is at most the sum of their chances: the **union bound**. There are 65 runs of nine years between 1951 and 2023, so the chance that any of them stays above 0.74 is at most $65 \times 5.7 \times 10^{-22}$, or about $4 \times 10^{-20}$. That does not allow for the other patterns that might have caught our eye.

# %% [markdown] slide="Question 4 · What the number means" tags=["slide-only"]
# A model of 1880–1950 gives the nine warm years a chance of $6 \times 10^{-22}$. What follows?
#
# - **a.** That is the chance that the climate is unchanging.
# - **b.** That model cannot account for the recent years.
# - **c.** Any unchanging climate gives a chance below $10^{-20}$.
# - **d.** Nothing, since we chose the event after seeing the data.
#
# . . .
#
# **Answer: b.** Even a search through a billion patterns would hardly find one so rare, but the number speaks for one model only.

# %% [markdown]
# ### Question 4 · What the number means
#
# Which statement do these results support?
#
# - **a.** The chance that the climate is unchanging is about $6 \times 10^{-22}$.
# - **b.** The model of 1880–1950 cannot account for the recent years.
# - **c.** Any unchanging climate would give these years a chance below $10^{-20}$.
# - **d.** Since the event was chosen after seeing the data, it tells us nothing at all.
#
# <details><summary>Hint</summary>
#
# The probability was computed *given* something. Given what?
#
# </details>

# %%
### BEGIN SOLUTION
about_the_years = "b"
### END SOLUTION

# %%
check("04-warm-years", about_the_years)

# %% [markdown] tags=["worked"]
# **Why.** The number is the chance of the event under one model. It is so small that even a search through a billion patterns would hardly ever find its like, so that model must go. It is not the chance that the model is true, and it does not speak for other models or say what caused the warming. That takes physics.

# %% [markdown] slide="For a Student t, tilt the scale too" tags=["slide-only"]
# A **Student t** vector has heavier tails. It is a normal vector $Y$ divided by one shared random scale:
#
# $$X = \frac{Y}{r/\sqrt\nu}, \qquad r^2 \sim \chi^2_\nu \quad (\nu \text{ degrees of freedom}).$$
#
# . . .
#
# Given $r$, the box $X_k \ge a_k$ is a normal box, with limits $a_k r/\sqrt\nu$.
#
# . . .
#
# > Draw $r$ first, from a tilted proposal $g$ in place of its own density $f$. A saddle point again bounds the weights.

# %% [markdown]
# ## Student t: tilt the scale too
#
# Normal tails are very thin. A **Student t** vector with $\nu$ degrees of freedom allows for a spread that is itself uncertain, and the next lesson needs one. It is a normal vector divided by one shared random scale:
#
# $$X = \frac{LZ}{r/\sqrt\nu}, \qquad f(r) = \frac{r^{\nu - 1} e^{-r^2/2}}{2^{\nu/2 - 1}\,\Gamma(\nu/2)} \quad (r > 0).$$
#
# Here $r$ is distributed as the length of a vector of $\nu$ independent standard normals, and is usually near $\sqrt\nu$. Its density $f$ is called $\chi_\nu$, and $\Gamma$ is the gamma function. The matrix $\Sigma = LL^\top$ is no longer the covariance, and is called the **scale matrix**.
#
# Multiply $X_k \ge a_k$ through by $r/\sqrt\nu$. Given $r$, we have a normal box again, with limits $a_k r/\sqrt\nu$:
#
# $$Z_k \ge t_k = \frac{a_k r/\sqrt\nu - \sum_{j<k} L_{kj} Z_j}{L_{kk}}.$$
#
# > So treat $r$ as one more coordinate, and draw it first.

# %% [markdown]
# **The weight.** A small $r$ lowers all the positive limits at once, so $r$ needs a tilt of its own. Propose it from $N(\eta, 1)$ truncated to positive values, whose density is $g(r) = \phi(r - \eta)/\bar\Phi(-\eta)$. That choice is made so that $e^{-r^2/2}$ cancels from $f/g$, which leaves
#
# $$\log\frac{f(r)}{g(r)} = c + (\nu - 1)\log r + \tfrac12\eta^2 - \eta r + \log\bar\Phi(-\eta),$$
#
# where $c = \log\big(\sqrt{2\pi}\,/\,(2^{\nu/2 - 1}\Gamma(\nu/2))\big)$ is a constant. The $Z_k$ are then drawn as before, and add their old terms:
#
# $$\psi(r, z; \eta, \mu) = \log\frac{f(r)}{g(r)} + \sum_{k=1}^d \Big[\tfrac12\mu_k^2 - \mu_k z_k + \log\bar\Phi(t_k - \mu_k)\Big].$$

# %% [markdown]
# **The shape.** The terms in $\eta$ are just those of a coordinate with limit 0, so $\psi$ is convex in $\eta$ as it is in $\mu$. Each $t_k$ is linear in $r$ and $z$ together, and $(\nu - 1)\log r$ is concave provided that $\nu \ge 1$. So $\psi$ is concave in $(r, z)$, and there is a saddle as before.
#
# **The saddle.** The equations for $z$ and $\mu$ are unchanged. For the two new ones, recall that $\log\bar\Phi$ has slope $-\lambda$, and note that $t_k$ has slope $a_k/(\sqrt\nu L_{kk})$ in $r$. The slopes in $\eta$ and in $r$ vanish when
#
# $$r = \eta + \lambda(-\eta), \qquad \eta = \frac{\nu - 1}{r} - \sum_k \frac{a_k \lambda_k}{\sqrt\nu\, L_{kk}}.$$
#
# The first again puts the worst case at the proposal's mean. In the second, the density of $r$ pushes the tilt up, and every positive limit pulls it down.
#
# > Guess $\eta$. The first equation gives $r$, and `minimax` solves the normal box at that $r$. Adjust $\eta$ until the second equation holds.

# %%
def log_scale_ratio(r, eta, df):
    return chi.logpdf(r, df) - norm.logpdf(r - eta) + norm.logsf(-eta)


def minimax_t(a, L, df):
    """Return the tilts eta and mu, and the log bound, for positive limits."""
    def given(eta):
        r = eta + np.exp(norm.logpdf(eta) - norm.logsf(-eta))
        return r, *minimax(a * r / df**0.5, L)

    def slope(eta):
        r, z, mu, _ = given(eta)
        return (df - 1) / r - eta - (a / np.diag(L)) @ (z - mu) / df**0.5  # z − mu is lambda

    eta = optimize.brentq(slope, -100, df**0.5)
    r, _, mu, psi = given(eta)
    return eta, mu, psi + log_scale_ratio(r, eta, df)

# %% [markdown]
# Try it on our two coordinates, with $\nu = 10$ and both limits at 10. Each draw has its own $r$, and so its own limits, which `propose` accepts as one column for each draw. For comparison we also draw $r$ from its own density, with no tilt.

# %% slide="The event happens through a small scale r"
a_t, nu, t_rng = np.full(2, 10.0), 10, np.random.default_rng(1)
eta, mu_t, bound_t = minimax_t(a_t, L2, nu)

r = eta + truncnorm.ppf(t_rng.random(10_000), -eta, np.inf)
psi_t = log_scale_ratio(r, eta, nu) + propose(np.outer(a_t, r / nu**0.5), L2, mu_t, len(r), t_rng)[1]
plain_r = np.sqrt(t_rng.chisquare(nu, 10_000))
plain_psi = propose(np.outer(a_t, plain_r / nu**0.5), L2, mu_t, len(r), t_rng)[1]

print(f"η* = {eta:.2f}; bound {np.exp(bound_t):.2e}; largest weight {np.exp(psi_t.max()):.2e}")
print(f"estimate {np.exp(psi_t).mean():.1e};",
      f"the library's {truncated.probability(10, np.inf, equicorrelated(2), df=nu, seed=1).prob:.1e}")
for name, logs in {"tilted": psi_t, "untilted": plain_psi}.items():
    print(f"ESS with r {name}: {effective_sizes(np.exp(logs))[-1]:,.0f}")

with figure("The scale r. Inside the event it is far smaller than its own density would almost ever make it. The tilted proposal covers those small values.") as ax:
    grid = np.linspace(0, 5.5, 221)
    ax.hist(r, grid[::4], weights=np.exp(psi_t), density=True, color=BLUE, alpha=0.6, label="given the event (weighted draws)")
    ax.plot(grid, truncnorm.pdf(grid - eta, -eta, np.inf), "--", color=ORANGE, label="proposal g")
    ax.plot(grid, chi.pdf(grid, nu), color=INK, label="own density f")
    ax.set(xlabel="scale r", ylabel="density")
    ax.legend(loc="upper right")

# %% [markdown] tags=["slide-only"]
# Two Student t coordinates ($\nu = 10$) must both reach 10. That takes $r$ near 0.8, far below its usual 3. Tilted, 10,000 draws are worth thousands; untilted, a handful at best.

# %% [markdown]
# The event happens when $r$ is near 0.8, far below its usual 3. Left to itself $r$ hardly ever goes there, and 10,000 draws are worth a handful at best. With the tilt they are worth thousands, and no weight passes the bound, so acceptance-rejection gives exact draws here too.
#
# The library does all this when it is given `df`. Back to the nine warm years, with the same centre and scale matrix but heavier tails.

# %% [markdown] slide="Heavy tails make the warm years far less rare" tags=["slide-only"]
# Keep the centre and scale fitted to 1880–1950, and change only the tails.
#
# | Tails | Chance of the nine warm years |
# |---|---|
# | Normal | $6 \times 10^{-22}$ |
# | Student t, 70 degrees of freedom | $1 \times 10^{-15}$ |
# | Student t, 10 degrees of freedom | $7 \times 10^{-8}$ |
#
# . . .
#
# > A far tail depends on a part of the model that 71 years of data can hardly check.

# %%
for df in (None, 70, 10):
    heavy = truncated.probability(old_record, np.inf, ar1_cov(s, rho, 9), mean=m, df=df, seed=1)
    print(f"{f'df = {df}' if df else 'normal':8} {heavy.prob:.0e}, relative error {heavy.relative_error:.1%}")

# %% [markdown]
# One small $r$ inflates all nine years at once, and ten degrees of freedom make the event $10^{14}$ times as likely. It is still rare. But the relative error measures the simulation alone: a far tail probability depends enormously on a part of the model that 71 years of data can hardly check.

# %% [markdown] slide="What to remember" tags=["slide-only"]
# - Judge a small probability by its relative error.
# - Importance sampling draws from elsewhere, and corrects with weights.
# - No diagnostic sees a region that was never visited.
# - Minimax tilting bounds the weights, and the bound gives exact, independent draws.
# - A tiny probability belongs to a model and to an event. Ask how each was chosen.

# %% [markdown]
# ## Recap
#
# - Judge a small probability by its relative error. Counting needs about $100/\ell$ draws for 10%.
# - Importance sampling draws from elsewhere and weights by $p/q$. A stalled effective sample size exposes a bad proposal, but no diagnostic sees a region that was never visited.
# - A Cholesky factor turns a box into one limit at a time. Minimax tilting picks the shifts that make the largest weight smallest. For a Student t, the scale is one more coordinate.
# - That bound gives exact, independent draws, at the acceptance rate $\ell/e^{\psi^*}$.
# - A tiny probability belongs to a model and to an event. Ask how each was chosen.
#
# Now try the [problem set](problems/04_rare_events.ipynb), which ends with a drought in Seattle. [Lesson 05](05_exact_tobit.ipynb) finds a Student t box inside a real posterior.

# %% [markdown] slide="Optional: predict whether nearly right will do" tags=["slide-only"]
# We integrate the standard normal density in $d$ dimensions by importance sampling, so the true answer is 1.
#
# Our proposal's mean is off by just half a standard deviation in each coordinate. In one dimension that is harmless.
#
# Will 10,000 draws still do in 200 dimensions?

# %% [markdown]
# ## Optional: every integral hides a rare event
#
# These methods matter well beyond ruin and records. Take any function $f \ge 0$ of $d$ variables, such as a likelihood times a prior. Draw $X$ from $q$ and put $W = f(X)/q(X)$. The mean of a non-negative quantity is the area under its tail probability, so
#
# $$\int f(x)\,dx = \mathrm{E}_q[W] = \int_0^\infty \Pr(W > u)\,du.$$
#
# > If most of that area lies at levels $u$ that $W$ seldom reaches, the integral is a rare-event problem.
#
# Let $f$ be the standard normal density in $d$ dimensions, so that the integral is 1. Our proposal is nearly right: its mean is off by just half a standard deviation in each coordinate.
#
# **Predict.** In one dimension that is harmless. Will 10,000 draws still do in 200? Decide, then move the slider.

# %% slide="Optional: the same proposal in more dimensions"
@panel("Left: the weights that we draw, and the weights that make up the integral. Right: five runs of the estimate, whose true value is 1.",
       columns=2,
       d=slider("dimension d", [1, 2, 5, 10, 20, 50, 100, 200, 400], start=10))
def show_curse(axes, d):
    # A weight depends only on the sum of the coordinates, so we draw that directly.
    sums = np.random.default_rng(1).normal(0.5 * d, np.sqrt(d), size=(5, 10_000))
    weights = np.exp(d * 0.5**2 / 2 - 0.5 * sums)
    draw.weights_that_matter(axes[0], weights[0], variance=d * 0.5**2)
    draw.running_means(axes[1], weights)
    return "The five estimates: " + ", ".join(f"{m:#.2g}" for m in weights.mean(axis=1))

# %% [markdown] tags=["slide-only"]
# Left: how often each size of weight is drawn, and how much it adds to the integral. Right: five runs.
#
# . . .
#
# At $d = 200$ the weights that matter are out of reach: the **curse of dimension**.

# %% [markdown] tags=["reveal"]
# No. A weight is a product of $d$ factors, so small mismatches compound: here its variance is $e^{d/4} - 1$. By $d = 200$ the weights that carry the integral are out of reach, and a typical run finds only a small fraction of it. This is the **curse of dimension**. In many dimensions a proposal cannot be guessed. It has to be computed.

# %% [markdown]
# **Sources.** Zdravko Botev, *How to simulate rare events and why it is important* (2015). For proofs, see his *The Normal Law Under Linear Restrictions: Simulation and Estimation via Minimax Tilting* (2017). The untilted sequential method is from Alan Genz, *Numerical Computation of Multivariate Normal Probabilities* (1992). The Student t case is in Botev and Pierre L'Ecuyer, *Efficient probability estimation and simulation of the truncated multivariate Student-t distribution* (2015). `data.describe("temperature")` says where the temperatures come from.

# %% [markdown]
# ## Optional: inside the library
#
# The method is in `course/truncated/_tilting.py`. Its kernel `_propose` is the loop of our `propose`, and `_accept_reject` is your `exact_draws`. To read them, run `from course.truncated import _tilting` and then `_tilting??`. The mathematics is ours, but the code differs.
#
# | Our version | The library's | Why |
# |---|---|---|
# | All $n$ points at once | One point at a time, compiled | A rejected point is simply overwritten |
# | `truncnorm.ppf` | A small rejection sampler for each coordinate | It is faster, and keeps its digits far into the tail |
# | Divides by $L_{kk}$ at each step | Scales $L$ once to have ones on its diagonal | The loop has less to do |
# | Returns $\psi$ | Returns $\psi - \psi^*$, subtracting term by term | Two huge sums would lose their small difference |
# | `optimize.root` in $2d$ unknowns | Newton's method in $d$, halving any step that overshoots | It is quicker, and copes with extreme boxes |
#
# The library also compares every weight with the bound, and raises an error if one exceeds it by more than rounding. Since it uses its random numbers differently, the same seed gives other draws than ours, from the same distribution.
