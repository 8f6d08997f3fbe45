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
# - choose the change that has the best worst case, in a hundred dimensions;
# - turn that worst case into exact, independent draws from inside the event.

# %%
import numpy as np
from scipy import optimize, special
from scipy.stats import norm, truncnorm

from course import truncated
from course.exercises import check
from course.notebook import figure, panel, slider
from course.notebook.figures import rare_events as draw

# %% [markdown] slide="Crude Monte Carlo: simulate and count"
# ## Counting fails
#
# Start with a problem whose answer we know. For a standard normal $Z$ with density $\phi$, and a threshold $t$, we want the probability
#
# $$\ell = \Pr(Z \ge t) = \bar\Phi(t).$$
#
# The tail area $\bar\Phi$ is `norm.sf` in SciPy, and its logarithm is `norm.logsf`.
#
# > **Crude Monte Carlo** draws $Z$ independently $n$ times and reports the share $\hat\ell$ of draws that hit the event. (A hat marks an estimate.)

# %% slide="Beyond the reach of the sample, the estimate is zero"
normals = np.random.default_rng(1).standard_normal(100_000)
thresholds = np.arange(0, 6.1, 0.25)
shares = [np.mean(normals >= t) for t in thresholds]
for t in (1, 3, 4, 5):
    print(f"t = {t}: {np.sum(normals >= t):6,} hits, "
          f"estimate {np.mean(normals >= t):.2e}, truth {norm.sf(t):.2e}")

with figure("Crude estimates from 100,000 draws follow the true tail probability until it nears one in 100,000. After that they are exactly zero.") as ax:
    draw.crude_estimates(ax, thresholds, shares, draws=len(normals))

# %% [markdown] slide="Relative error is what counts"
# At $t = 5$ the estimate is 0. It is out by only 0.0000003, and it is useless: it cannot tell one in a million from one in $10^{172}$. What matters is the **relative error**, the standard deviation of the estimate divided by the truth. The number of hits is binomial, so
#
# $$\text{relative error} = \frac{\operatorname{sd}(\hat\ell)}{\ell} = \sqrt{\frac{1 - \ell}{n\,\ell}} \approx \frac{1}{\sqrt{\text{expected hits}}}.$$
#
# > A relative error of 10% takes about 100 hits, however long you must wait for them.

# %% [markdown]
# ### Exercise 1 · The price of counting
#
# Write `draws_needed(prob, relative_error)`: the number of draws $n$ at which crude Monte Carlo reaches that relative error. Return it unrounded. A relative error of 10% is passed as 0.1.
#
# <details><summary>Hint</summary>
#
# Square the exact formula for the relative error, and solve for $n$.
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

# %% [markdown] slide="Importance sampling: cheat, then correct"
# ## Make it happen, then correct
#
# If the event will not come to the draws, move the draws to the event. Suppose that $Z$ has density $p$, but that we draw from a **proposal** density $q$, positive throughout the event. Write $\mathbb{1}\{\cdot\}$ for 1 if a condition holds and 0 if not, and $\mathrm{E}_q$ for the mean when $Z$ comes from $q$. Multiplying and dividing by $q$,
#
# $$\ell = \int \mathbb{1}\{z \ge t\}\,\frac{p(z)}{q(z)}\; q(z)\,dz = \mathrm{E}_q[W], \qquad W = \mathbb{1}\{Z \ge t\}\,\frac{p(Z)}{q(Z)}.$$
#
# > **Importance sampling** averages the **weights** $W$. A draw that we made a million times too likely counts as a millionth of a hit.
#
# The average is unbiased for any such $q$, but its variance depends on $q$. A handy family comes from **exponential tilting**: multiply $p(z)$ by $e^{\mu z}$ and rescale. Completing the square shows that tilting a standard normal just moves its mean to $\mu$, so
#
# $$q(z) = \phi(z - \mu), \qquad \frac{p(z)}{q(z)} = e^{\mu^2/2 - \mu z}.$$

# %% slide="Exponential tilting in three lines"
def tilted_weights(t, mu, n, rng):
    z = mu + rng.standard_normal(n)
    return (z >= t) * np.exp(mu**2 / 2 - mu * z)

# %% [markdown]
# The mean of $n$ weights has relative error $\operatorname{sd}(W)/(\ell\sqrt n)$. Here we know its true value, since $\mathrm{E}_q[W^2] = e^{\mu^2}\,\bar\Phi(t + \mu)$. In real problems we only have the **reported** error, which uses the standard deviation and mean of the weights that we happened to draw.
#
# **Predict.** With $t = 5$, a tilt of $\mu = 10$ makes nearly every draw a hit. Is that better than $\mu = 5$, where half are wasted? Find the best tilt.

# %% slide="Find the best tilt"
@panel("Left: the original density, the tilted proposal and the event. Right: the true relative error with 10,000 draws, for every tilt. It is least when the proposal sits just inside the event.",
       columns=2, mu=slider("tilt μ", np.arange(0, 101) / 10, start=2.5))
def show_tilt(axes, mu):
    weights = tilted_weights(5, mu, 10_000, np.random.default_rng(1))
    draw.tilted_density(axes[0], t=5, mu=mu)
    true_error = draw.error_by_tilt(axes[1], t=5, mu=mu, draws=len(weights))
    if not weights.any():
        return f"No hits, so the estimate is 0. True relative error {true_error:.2%}."
    reported = weights.std() / weights.mean() / np.sqrt(len(weights))
    return (f"{np.count_nonzero(weights):,} hits. Estimate {weights.mean():.2e}, "
            f"truth {norm.sf(5):.2e}.\n"
            f"Relative error: reported {reported:.2%}, true {true_error:.2%}.")

# %% [markdown]
# The best tilt is about 5.1, with an error of 2.4%. Crude Monte Carlo would need six billion draws to match these ten thousand.
#
# At $\mu = 10$ every draw hits, and the estimate is too small by orders of magnitude. Almost all of $\ell$ lies just above 5, where this proposal hardly ever goes. The estimator is still unbiased, thanks to enormous weights that we shall never see, and for the same reason the reported error is far below the true one. **The danger in importance sampling is a large weight that has not turned up yet.**

# %% [markdown]
# ### Exercise 2 · A rare total
#
# An insurer's loss is the sum of $d$ independent standard normals, and ruin is a sum of $t$ or more. Write `ruin_weights(t, d, n, rng)`, which returns $n$ weights whose mean estimates the probability of ruin. Tilt every term by the same $\mu$, chosen so that the proposal's expected sum is $t$.
#
# <details><summary>Hint</summary>
#
# Draw an array of shape `(n, d)`. Independent densities multiply, so the ratio $p/q$ has one factor for each of the $d$ terms. A draw that misses has weight 0.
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

# %% [markdown] slide="Every integral hides a rare event"
# ## Every integral hides a rare event
#
# This matters well beyond insurance. Take any function $f \ge 0$ of $d$ variables, such as a likelihood times a prior. Draw $X$ from $q$ and put $W = f(X)/q(X)$. The mean of a non-negative quantity is the area under its tail probability, so
#
# $$\int f(x)\,dx = \mathrm{E}_q[W] = \int_0^\infty \Pr(W > u)\,du.$$
#
# > If most of that area lies at levels $u$ that $W$ seldom reaches, the integral is a rare-event problem.
#
# Let $f$ be the standard normal density in $d$ dimensions, so that the integral is 1. Our proposal is nearly right: its mean is off by just half a standard deviation in each coordinate.
#
# **Predict.** In one dimension that is harmless. Will 10,000 draws still do in 200?

# %% slide="The curse of dimension"
@panel("Left: the weights that we draw, and the weights that make up the integral. They drift apart as the dimension grows. Right: five runs of the estimate, whose true value is 1.",
       columns=2,
       d=slider("dimension d", [1, 2, 5, 10, 20, 50, 100, 200, 400], start=10))
def show_curse(axes, d):
    # A weight depends only on the sum of the coordinates, so we draw that directly.
    sums = np.random.default_rng(1).normal(0.5 * d, np.sqrt(d), size=(5, 10_000))
    weights = np.exp(d * 0.5**2 / 2 - 0.5 * sums)
    draw.weights_that_matter(axes[0], weights[0], variance=d * 0.5**2)
    draw.running_means(axes[1], weights)
    return "The five estimates: " + ", ".join(f"{m:#.2g}" for m in weights.mean(axis=1))

# %% [markdown]
# A weight is a product of $d$ factors, so small mismatches compound: here its variance is $e^{d/4} - 1$. By $d = 200$ the weights that carry the integral are out of reach, and a typical run finds only a small fraction of it. This is the **curse of dimension**. In many dimensions a proposal cannot be guessed. It has to be computed.

# %% [markdown] slide="A box, one coordinate at a time"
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
# The truncated density is $\phi(z_k - \mu_k)/\bar\Phi(t_k - \mu_k)$. Dividing $\phi(z_k)$ by it and multiplying over $k$ gives the weight, whose logarithm we call $\psi$:
#
# $$\psi(z; \mu) = \sum_{k=1}^d \Big[\tfrac12\mu_k^2 - \mu_k z_k + \log\bar\Phi(t_k - \mu_k)\Big].$$

# %% slide="Sequential importance sampling"
def propose(a, L, mu, n, rng):
    """Return n points of the box, and their log weights."""
    z, psi = np.zeros((n, len(a))), np.zeros(n)
    for k in range(len(a)):
        t = (a[k] - z[:, :k] @ L[k, :k]) / L[k, k]
        z[:, k] = mu[k] + truncnorm.ppf(rng.random(n), t - mu[k], np.inf)
        psi += mu[k] ** 2 / 2 - mu[k] * z[:, k] + norm.logsf(t - mu[k])
    return z @ L.T, psi

# %% [markdown]
# Try it with no tilt, in two dimensions, with correlation 0.5 and both limits at 3.

# %% slide="Every draw hits, but the weights are uneven"
def equicorrelated(d):
    return 0.5 + 0.5 * np.eye(d)  # variances 1, correlations 0.5

a2, L2 = np.array([3.0, 3.0]), np.linalg.cholesky(equicorrelated(2))
points, psi = propose(a2, L2, np.zeros(2), 400, np.random.default_rng(1))
print(f"estimate {np.exp(psi).mean():.1e}; "
      f"largest weight / smallest = {np.exp(np.ptp(psi)):.0f}")

with figure("The same 400 untilted draws in both coordinate systems, with area proportional to weight. Left: a larger z₁ lowers the limit for z₂. Right: the box. The heavy draws are the few with a large first coordinate.", columns=2, height=3.8) as axes:
    draw.sequential_draws(axes, points, np.exp(psi), limits=a2, factor=L2)

# %% [markdown]
# The sampler is short-sighted. It lets $Z_1$ scrape past its own limit, unaware that a larger value would help $Z_2$ to pass the next. Draws that happen to overshoot get the large weights. With a hundred limits still to come, that is the curse again. The cure is to tilt the early coordinates upwards, but by how much?
#
# First, a practical matter. We carry $\psi$, and not $e^\psi$, because a computer rounds anything below about $10^{-324}$ to zero.

# %% [markdown]
# ### Exercise 3 · Average without underflow
#
# Write `summarise(psi)`, which takes an array of $n$ log weights and returns two numbers: the logarithm of the mean weight, and the reported relative error, $\operatorname{sd}(W)/(\operatorname{mean}(W)\sqrt n)$. It must work when the entries of `psi` are near −2,000.
#
# <details><summary>Hint</summary>
#
# Subtract the largest log weight before you exponentiate. That divides every weight by the same constant. Which of the two results must have it put back?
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

# %% [markdown] slide="Minimax: make the largest weight small"
# ## The best worst case
#
# The danger is a large weight, so choose the tilt whose largest possible weight is smallest. This is Zdravko Botev's **minimax tilting**:
#
# $$\psi^* = \min_\mu\, \max_z\, \psi(z; \mu).$$
#
# No weight then exceeds $e^{\psi^*}$. Their mean $\ell$ cannot exceed it either, and since $W^2 \le e^{\psi^*} W$, their variance is at most $e^{\psi^*}\ell - \ell^2$. So
#
# $$\ell \le e^{\psi^*}, \qquad \text{relative error} \le \sqrt{\frac{e^{\psi^*}/\ell - 1}{n}}.$$
#
# > No huge weight can be lying in wait.

# %% [markdown] slide="The minimax tilt is a saddle point"
# Finding that tilt looks hard, but $\psi$ has a helpful shape, because $\log\bar\Phi$ curves downwards.
#
# > The log weight $\psi$ is **concave** (dome-shaped) in $z$ and **convex** (bowl-shaped) in $\mu$. The solution is the **saddle point** $(z^*, \mu^*)$ at which all its slopes are zero.
#
# The slope of $\log\bar\Phi(t)$ is $-\lambda(t)$, where $\lambda = \phi/\bar\Phi$ is also the mean of a standard normal truncated to $t$ or more. With $\lambda_k = \lambda(t_k - \mu_k)$, the slopes in $\mu_k$ and in $z_k$ vanish when
#
# $$z_k = \mu_k + \lambda_k, \qquad \mu_k = \sum_{j>k} \frac{L_{jk}}{L_{jj}}\,\lambda_j.$$
#
# The first equation puts the worst case at the mean of each truncated proposal. The second is the foresight that we lacked: each coordinate is pushed by all the later limits that it can help with. The last has none, so $\mu_d = 0$.

# %% slide="Solving for the saddle point"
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

# %% slide="The saddle"
def psi2(z1, mu1):
    t2 = (a2[1] - L2[1, 0] * z1) / L2[1, 1]
    return mu1**2 / 2 - mu1 * z1 + norm.logsf(a2[0] - mu1) + norm.logsf(t2)

z_star, mu_star, psi_star = minimax(a2, L2)
print(f"z1* = {z_star[0]:.2f}, mu1* = {mu_star[0]:.2f}, bound {np.exp(psi_star):.2e}")

with figure("Left: the log weight, red where it is above its value at the saddle point (the star) and blue where below. Only the dashed tilt avoids red for every z₁. Right: three horizontal slices. The minimax tilt has the lowest peak.", columns=2, height=4) as (left, right):
    draw.saddle(left, psi2, z=z_star[0], mu=mu_star[0], lowest=a2[0])
    draw.slices(right, psi2, z=z_star[0], mu=mu_star[0], lowest=a2[0])

# %% [markdown] slide="From a bound to exact draws"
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
# Picture the proposal scaled up by the bound, so that it covers the target like an **envelope**. We scatter points under the envelope and keep those under the target.
#
# **Predict.** With a poor tilt and its own, higher bound, will the kept draws be wrong, or only fewer?

# %% slide="The tilt sets the speed, never the answer"
@panel("Left: proposals scattered under the envelope are kept if they fall under the target. Right: the kept draws follow the target at every tilt. Only their number changes.",
       columns=2, mu1=slider("tilt μ₁", np.arange(0, 81) / 20, start=0.3))
def show_envelope(axes, mu1):
    rng = np.random.default_rng(1)
    bound = psi2(np.linspace(3, 30, 5000), mu1).max()
    x, log_weights = propose(a2, L2, np.array([mu1, 0]), 5000, rng)
    uniforms = rng.random(len(x))
    kept = uniforms < np.exp(log_weights - bound)
    draw.envelope(axes, psi2, x[:, 0], uniforms, kept, mu=mu1, bound=bound, lowest=3)
    return f"Bound {np.exp(bound):.2e}. Kept {kept.mean():.0%} of 5,000 proposals."

# %% [markdown]
# Only fewer. With no tilt we keep 6%, and near $\mu_1 = 1.1$ about 98%: the minimax tilt is also the one that wastes least. Compare lesson 02, where a badly tuned chain could give a wrong answer and look healthy. So long as its bound is true, a badly tuned rejection sampler is just slow, and says so.

# %% [markdown]
# ### Exercise 4 · An exact sampler
#
# Write `exact_draws(proposal, bound, n, rng)`, which returns an array of exactly $n$ accepted draws. Each call of `proposal(rng)` gives a pair: one number `x` and its log weight `psi`. No log weight exceeds `bound`, which may be near −2,000.
#
# <details><summary>Hint</summary>
#
# Loop until you have $n$. Subtract before you exponentiate. Unlike in the Metropolis algorithm, a rejection adds nothing to the list.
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

# %% [markdown] slide="A test with a known answer"
# ## A hundred dimensions
#
# `truncated.probability` is our `minimax` and `propose`, compiled, and `truncated.sample` adds the rejection step. Both also allow upper limits and a mean, and **reorder** the coordinates to meet the hardest limits first.
#
# We can test it. When all correlations are 0.5, each $X_k$ is $(U + E_k)/\sqrt2$ for independent standard normals $U, E_1, \dots, E_d$. Given the shared $U$, the coordinates are independent, so with a common limit $a$,
#
# $$\ell = \int \phi(u)\,\bar\Phi\big(\sqrt2\,a - u\big)^d\,du,$$
#
# which a fine grid settles with no simulation.

# %% slide="Only tilting survives"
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

# %% [markdown]
# Now for the opening question. The chance that all 100 coordinates exceed 18.7 is of the size that we were asked for.

# %% slide="A probability of 10⁻¹⁷²"
print(truncated.probability(18.7, np.inf, equicorrelated(100), seed=1))
print(f"\nby the grid: {np.exp(log_truth(18.7, 100)):.3e}")

# %% slide="Exact draws from inside the event"
inside = truncated.sample(18.7, np.inf, equicorrelated(100), draws=2000, seed=1)
print(f"smallest coordinate {inside.min():.2f}, average {inside.mean():.1f}")

with figure("Left: two exact draws of all 100 coordinates, given that each exceeds 18.7. Right: the coordinates of 2,000 such draws, pooled.", columns=2) as axes:
    draw.inside_the_box(axes, inside, limit=18.7)

# %% [markdown] slide="Student t: tilt the scale too"
# Ten thousand draws give the probability to about 1%, and we can look inside an event that will never happen. It comes about through one huge shared $U$, which lifts the coordinates together to just clear of the limit.
#
# The next lesson needs one extension. A **Student t** vector with $\nu$ degrees of freedom is a normal vector divided by a shared random scale:
#
# $$X = \frac{LZ}{r/\sqrt\nu}, \qquad r^2 \sim \chi^2_\nu,$$
#
# where $\chi^2_\nu$ is the distribution of a sum of $\nu$ squared standard normals. The matrix $\Sigma = LL^\top$ is no longer the covariance, and is called the **scale matrix**.
#
# > Given $r$, this is a normal box with limits $a_k r/\sqrt\nu$. Draw $r$ first, give it a tilt of its own, and find the saddle as before.

# %% slide="Heavy tails change everything"
for df in (1000, 100, 10):
    heavy = truncated.probability(18.7, np.inf, equicorrelated(100), df=df, seed=1)
    print(f"df = {df:4}: {heavy.prob:.1e}, relative error {heavy.relative_error:.0%}")

# %% [markdown]
# One small $r$ inflates every coordinate at once, so the event becomes vastly more likely. Take that as a warning too: the relative error measures the simulation alone, and a far tail probability depends enormously on the model.

# %% [markdown] slide="What to remember"
# ## Recap
#
# - Judge a small probability by its relative error. Counting needs about $100/\ell$ draws for 10%.
# - Importance sampling draws from elsewhere and weights by $p/q$. Unseen large weights can spoil both the estimate and its reported error, especially in many dimensions.
# - A Cholesky factor turns a box into one limit at a time. Minimax tilting picks the shifts that make the largest weight smallest.
# - That bound gives exact, independent draws, at the acceptance rate $\ell/e^{\psi^*}$.
#
# [Lesson 05](05_exact_tobit.ipynb) finds such a box inside a real posterior.
#
# **Sources.** Zdravko Botev, *How to simulate rare events and why it is important* (2015). For proofs, see his *The Normal Law Under Linear Restrictions: Simulation and Estimation via Minimax Tilting* (2017). The untilted sequential method is from Alan Genz, *Numerical Computation of Multivariate Normal Probabilities* (1992).
