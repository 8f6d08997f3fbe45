# %% [markdown]
# # Problem set 06 · Interweaving
#
# These seven problems follow [lesson 06](../06_interweaving.ipynb), and need none of its optional sections. The first two need only pencil and paper. In Problem 6 you interweave a new model from start to finish and measure the gain. The last problem puts that model to work on two cities' rain.
#
# Allow about three hours. Each problem is checked by itself, so you can skip one and come back. Write your functions with NumPy alone; in Problem 7 use whatever you like.

# %%
import numpy as np

from course import asis, data, mcmc
from course.exercises import check, passes
from course.notebook import BLUE, ORANGE, figure
from course.notebook.figures import interweaving as draw

# %% [markdown]
# ### Problem 1 · More pupils (easy)
#
# A school's true effect is $M \sim N(\theta, 0.5)$, with a flat prior on $\theta$. You test $n$ pupils, whose scores are independent and $N(M, 16)$. Both second arguments are variances. Find on paper:
#
# - `rate_at_8`: the rate of the sufficient (centred) sampler when $n = 8$, to two decimal places;
# - `break_even`: the $n$ at which the sufficient and ancillary samplers are equally fast;
# - `alternating`: the rate of alternating when $n = 8$, to two decimal places.
#
# <details><summary>Hint 1</summary>
#
# The pupils matter only through their mean score. What is its variance, given $M$?
#
# </details>
#
# <details><summary>Hint 2</summary>
#
# Change units so that the mean score has noise of variance 1. That is the lesson's toy, and its $\tau^2$ is a ratio of two variances.
#
# </details>

# %%
### BEGIN SOLUTION
pupils = {"rate_at_8": 2 / (2 + 0.5), "break_even": 16 / 0.5, "alternating": 0.8 * 0.2}
### END SOLUTION

# %%
check("06-more-pupils", pupils)

# %% [markdown] tags=["worked"]
# **Why.** The mean of 8 scores has variance 2, so the toy's $\tau^2$ is $0.5/2 = 0.25$. The rates are 0.8 and 0.2, and alternating has their product, 0.16. They tie when $16/n = 0.5$, at $n = 32$. More data in each group favour centring. So the best form of a model can change as a study grows.

# %% [markdown]
# ### Problem 2 · Name the latent (easy)
#
# A count is $y \sim \text{Poisson}(e^w)$, where $w \sim N(\mu, \tau^2)$. Classify the latent in each case.
#
# | Case | Latent | Unknown | Known |
# |---|---|---|---|
# | A | $w - \mu$ | $\mu$ | $\tau$ |
# | B | $w - \mu$ | $\mu$ and $\tau$ | |
# | C | $w - \mu$ | $\tau$ | $\mu$ |
# | D | $e^w$ | $\mu$ and $\tau$ | |
#
# - **a.** Sufficient for the unknowns, but not ancillary.
# - **b.** Ancillary for the unknowns, but not sufficient.
# - **c.** Both sufficient and ancillary.
# - **d.** Neither sufficient nor ancillary.
#
# <details><summary>Hint 1</summary>
#
# Each word is a property of a latent *and* a parameter, and each has a test of its own.
#
# </details>
#
# <details><summary>Hint 2</summary>
#
# Write the Poisson mean in terms of the latent, and then write the latent's prior. In which of the two does an unknown appear?
#
# </details>

# %%
### BEGIN SOLUTION
kinds = {"A": "b", "B": "d", "C": "a", "D": "a"}
### END SOLUTION

# %%
check("06-name-the-latent", kinds)

# %% [markdown] tags=["worked"]
# **Why.** With $u = w - \mu$, the Poisson mean is $e^{\mu + u}$ and the prior is $N(0, \tau^2)$. So $\mu$ appears only in the likelihood and $\tau$ only in the prior. The same $u$ is ancillary for $\mu$, sufficient for $\tau$, and neither for the pair. Lesson 07 leans on this. The latent $e^w$ is the Poisson mean itself, so it is sufficient, just as $w$ is. A latent that was both would leave the data with nothing to say about the unknowns.

# %% [markdown]
# ### Problem 3 · Rates for many schools (medium)
#
# Take the schools' model, $y_j \sim N(m_j, \sigma_j^2)$ and $m_j \sim N(\mu, \tau^2)$, with $\tau$ known and a flat prior on $\mu$. Each simple sampler draws all the $m_j$ given $\mu$, and then a new $\mu$:
#
# - the sufficient sampler centres it on the plain mean of the $m_j$;
# - the ancillary sampler computes $Z_j = m_j - \mu$, and centres it on the mean of the $y_j - Z_j$, weighted by $1/\sigma_j^2$.
#
# Derive both rates, without calling `asis.theorem_3`. Write `school_rates(tau, sigma)`, which returns the sufficient rate and then the ancillary one, for an array `sigma` of standard errors. For `tau = 2` and `sigma = np.array([1.0, 2.0])` it should give 0.35 and 0.74.
#
# <details><summary>Hint 1</summary>
#
# A rate is a slope. If the old $\mu$ were larger by 1, how much larger would the new one be, on average?
#
# </details>
#
# <details><summary>Hint 2</summary>
#
# Find how far the mean of each $m_j$ moves when $\mu$ moves by 1, and from that how far the mean of $Z_j$ moves. Then average over the schools as each sampler does.
#
# </details>

# %%
def school_rates(tau, sigma):
    ### BEGIN SOLUTION
    follows = sigma**2 / (tau**2 + sigma**2)
    return follows.mean(), np.average(1 - follows, weights=1 / sigma**2)
    ### END SOLUTION

# %%
check("06-school-rates", school_rates)

# %% [markdown] tags=["worked"]
# **Why this works.** When $\mu$ rises by 1, the mean of $m_j$ follows by $f_j = \sigma_j^2/(\tau^2 + \sigma_j^2)$, and that of $y_j - Z_j$ rises by $1 - f_j$. The sufficient sampler averages the $f_j$ equally. The ancillary one averages the $1 - f_j$ with most weight on the precise schools, where they are largest. So with unequal errors the rates add up to *more* than one. A study that mixes very precise groups with very vague ones can stall both samplers.

# %%
if passes("06-school-rates", school_rates):
    errors, spreads = data.load("schools")["sigma"].to_numpy(float), np.linspace(0.5, 30, 60)
    library = asis.theorem_3(latent_variance=np.full(8, 5.0**2), noise_variance=errors**2).terms
    print("At τ = 5, yours:", np.round(np.ravel(school_rates(5.0, errors)), 3),
          " the library's:", np.round([library["sufficient"], library["ancillary"]], 3))
    with figure("Your two rates for the eight schools, against a known τ. They cross near τ = 11, about the size of a standard error.", height=3) as ax:
        yours = np.array([np.ravel(school_rates(tau, errors)) for tau in spreads])
        ax.plot(spreads, yours[:, 0], "--", color=BLUE, label="sufficient")
        ax.plot(spreads, yours[:, 1], "-.", color=ORANGE, label="ancillary")
        ax.set(xlabel="τ (test points)", ylabel="rate (0 is best)", ylim=(0, 1))
        ax.legend(loc="center right")

# %% [markdown]
# ### Problem 4 · A weave with loose ends (medium)
#
# A colleague wrote `weave(m, theta, given_sufficient, given_ancillary, rng)` for the schools' model. It takes freshly drawn effects `m` and `theta = (mu, tau)`, and should finish the interwoven iteration. It returns the new `m` and `theta`, which together should be a draw from the joint posterior. The two functions that it is given are right. It runs, and its draws of $\theta$ even have the right distribution. But it has **two bugs**. Mend both.
#
# For a small case, let `m = np.array([1.0, 5.0])` and `theta = (0, 1)`. If `given_sufficient` returns `(3, 2)` and `given_ancillary` returns `(4, 3)`, the result should be `[1, 7]` and `(4, 3)`.
#
# <details><summary>Hint 1</summary>
#
# After each draw, ask what was held fixed, and what must therefore have changed.
#
# </details>
#
# <details><summary>Hint 2</summary>
#
# At every moment, $m = \mu + \tau z$ should hold for the current values. Go through the small case line by line, and see where it stops holding.
#
# </details>

# %%
def weave(m, theta, given_sufficient, given_ancillary, rng):
    ### BEGIN SOLUTION
    theta = given_sufficient(m, theta, rng)
    z = (m - theta[0]) / theta[1]
    theta = given_ancillary(z, theta, rng)
    return theta[0] + theta[1] * z, theta
    ### INSTEAD
    z = (m - theta[0]) / theta[1]
    theta = given_sufficient(m, theta, rng)
    theta = given_ancillary(z, theta, rng)
    return m, theta
    ### END SOLUTION

# %%
check("06-loose-ends", weave)

# %% [markdown] tags=["worked"]
# **The two bugs.** The $z$ was computed too early, from the old $\theta$. The last draw depends on $z$ alone, so the sufficient draw was simply thrown away. What remained was the ancillary sampler: valid, but no faster than before. Only a measurement of the gain would show that.
#
# And `m` was returned unchanged. The ancillary draw holds $z$ fixed, so it moves every $m_j$. Old effects beside a new $\theta$ are not a draw from the joint posterior. That goes unseen while `m` is drawn afresh in each iteration and only $\theta$ is kept. It gives wrong answers once anything else uses the pair, such as a Metropolis step for `m`.

# %% [markdown]
# ### Problem 5 · Three reports (medium)
#
# Three analysts each fitted a normal hierarchical model with a known $\tau$, to different data. Each ran three schemes for 10,000 iterations, and reported on $\mu$. The reports are invented. "MCSE" is the Monte Carlo standard error of the mean.
#
# | Analyst | Scheme | Mean | MCSE | Standard deviation | ESS |
# |---|---|---|---|---|---|
# | A | sufficient | 4.71 | 0.20 | 1.93 | 95 |
# | A | ancillary | 5.01 | 0.02 | 2.01 | 9,500 |
# | A | interwoven | 4.99 | 0.02 | 2.00 | 10,300 |
# | B | sufficient | 1.98 | 0.02 | 1.01 | 2,400 |
# | B | ancillary | 2.01 | 0.02 | 0.99 | 4,200 |
# | B | interwoven | 2.00 | 0.01 | 0.63 | 9,900 |
# | C | sufficient | 7.02 | 0.03 | 3.01 | 9,000 |
# | C | ancillary | 6.85 | 0.19 | 2.90 | 240 |
# | C | interwoven | 6.99 | 0.03 | 2.99 | 9,800 |
#
# Give the verdict that best fits each analyst.
#
# - **a.** No sign of a bug. The groups differ by much more than the noise in each.
# - **b.** No sign of a bug. The groups differ by much less than the noise in each.
# - **c.** There is a bug, since the schemes do not sample the same distribution.
# - **d.** There is a bug, since an ESS is larger than any valid chain could give.
#
# <details><summary>Hint 1</summary>
#
# Which columns describe the posterior, and which the sampler? Only one kind should agree across schemes.
#
# </details>
#
# <details><summary>Hint 2</summary>
#
# Judge a gap between means by their MCSEs. A standard deviation has a relative error of roughly $1/\sqrt{2\,\text{ESS}}$. If all agree, ask which data would slow the scheme that is slow.
#
# </details>

# %%
### BEGIN SOLUTION
verdicts = {"A": "b", "B": "c", "C": "a"}
### END SOLUTION

# %%
check("06-three-reports", verdicts)

# %% [markdown] tags=["worked"]
# **Why.** A's means differ by 0.3, but that is only one and a half of the slow chain's MCSEs. The slow chain is the sufficient one, so the groups are alike. An estimated ESS of 10,300 is ordinary for independent draws. C is the mirror image.
#
# B has the fine ESS and the bug. Its interwoven standard deviation is 0.63 where two other chains agree on 1, each to within about 2%. Leaving the noise out of the last draw would do that. Interweaving hands you two simple samplers for free, so always compare them with it.

# %% [markdown]
# ### Problem 6 · Interweave a table (hard)
#
# The schools came with known standard errors. More often we have the raw measurements: a table with $J$ rows, one for each group, and $n$ columns. The noise $\sigma$ is then a third unknown:
#
# $$y_{ji} \sim N(m_j, \sigma^2), \qquad m_j \sim N(\mu, \tau^2), \qquad p(\mu, \tau, \sigma) \propto 1/\sigma.$$
#
# Write `sample_table(table, start, iterations, interweave, rng)`. From `start`, which holds $(\mu, \tau, \sigma)$, it returns an array with one row $(\mu, |\tau|, \sigma)$ after each iteration. An iteration draws
#
# 1. the $m_j$, given everything else;
# 2. $\sigma$, given the $m_j$: its square is the sum of all the $(y_{ji} - m_j)^2$, divided by a chi-squared draw with $Jn$ degrees of freedom;
# 3. $\mu$ and $\tau$, given the $m_j$;
# 4. only if `interweave` is true, $\mu$ and $\tau$ again, given the new $\sigma$ and the ancillary latents, which are computed and not drawn.
#
# For `np.array([[1.0, 2, 3], [4, 6, 5], [9, 8, 7], [3, 5, 4], [0, 2, 1]])`, a long run should have medians near 4.0, 3.5 and 1.0, with or without step 4.
#
# <details><summary>Hint 1</summary>
#
# Once $\sigma$ is given, each row is like one school. What are its estimate and its standard error?
#
# </details>
#
# <details><summary>Hint 2</summary>
#
# Steps 1, 3 and 4 are the lesson's three draws, with the row means as estimates and $\sigma/\sqrt{n}$ as every standard error. Get the plain sampler right on the small case first. Make each step use the newest value of everything.
#
# </details>

# %%
def sample_table(table, start, iterations, interweave, rng):
    ### BEGIN SOLUTION
    (J, n), means = table.shape, table.mean(axis=1)
    mu, tau, sigma = start
    kept = np.empty((iterations, 3))
    for t in range(iterations):
        share = tau**2 / (tau**2 + sigma**2 / n)
        m = mu + share * (means - mu) + np.sqrt(share / n) * sigma * rng.standard_normal(J)
        sigma = np.sqrt(np.sum((table - m[:, None]) ** 2) / rng.chisquare(J * n))
        tau = np.sqrt(J * m.var() / rng.chisquare(J - 2))
        mu = rng.normal(m.mean(), tau / np.sqrt(J))
        if interweave:
            X = np.column_stack([np.ones(J), (m - mu) / tau])
            noisy = means + sigma / np.sqrt(n) * rng.standard_normal(J)
            mu, tau = np.linalg.solve(X.T @ X, X.T @ noisy)
        kept[t] = mu, abs(tau), sigma
    return kept
    ### END SOLUTION

# %%
check("06-sample-table", sample_table)

# %% [markdown] tags=["worked"]
# **Why this works.** Given $\sigma$, a row tells us about $m_j$ only through its mean, so three of the steps are those of the schools. The order matters. Step 4 moves the $m_j$, so a draw of $\sigma$ placed after it would need them recomputed from $z$. Placed before it, there is nothing to recompute, as step 1 draws them afresh.
#
# The check starts many short runs from exact posterior draws. A valid sampler leaves that distribution unchanged, and a quick one soon forgets which draw it started from. You can test any sampler in this way, on a case small enough to solve.

# %% [markdown]
# Now measure the gain, on two simulated tables with 30 groups of 4 and $\sigma = 1$. For a second opinion, the library's random walk samples the posterior of $(\log\tau, \log\sigma)$, with $\mu$ and the $m_j$ averaged out.

# %%
def log_marginal(log_tau, log_sigma, table):
    (J, n), means = table.shape, table.mean(axis=1)
    within, between = np.sum((table - means[:, None]) ** 2), J * means.var()
    variance = np.exp(2 * log_tau) + np.exp(2 * log_sigma) / n  # of a row's mean
    return (log_tau - J * (n - 1) * log_sigma - within / 2 * np.exp(-2 * log_sigma)
            - (J - 1) / 2 * np.log(variance) - between / (2 * variance))

# %%
if passes("06-sample-table", sample_table):
    for spread in (0.05, 2):
        rng = np.random.default_rng(1)
        table = rng.normal(spread * rng.standard_normal((30, 1)), 1, (30, 4))
        plain, woven = (np.array(sample_table(table, np.array([0.0, 1, 1]), 4000, both, rng))[200:, 1] for both in (False, True))
        walk = mcmc.random_walk(lambda x, table=table: log_marginal(*x, table), [0, 0], step=1, cov=np.diag([0.2 / spread**0.5, 0.01]), draws=4000, warmup=200, chains=1, seed=1)
        slow, fast = draw.effective_size(plain), draw.effective_size(woven)
        print(f"true τ = {spread}: its median is {np.median(woven):.1f} by your sampler, {np.median(np.exp(walk['x[0]'])):.1f} by the library's")
        print(f"    ESS of τ: {round(slow, -1):,.0f} plain, {round(fast, -1):,.0f} interwoven, a gain of {fast / slow:.0f}")

# %% [markdown]
# Step 4 makes an iteration dearer. Time both versions with `%timeit`, and decide for each table whether it pays.
#
# The last problem uses the daily precipitation of Seattle and New York from 2012 to 2015. For each city we make a table with a row for each calendar month and a column for each year. An entry is the square root of that month's total in millimetres, since the root makes wet and dry months about equally variable.

# %%
rain = data.load("rain")
totals = rain.groupby(["location", rain["date"].str[5:7], rain["date"].str[:4]])["precipitation"].sum()
seattle, new_york = (np.sqrt(totals[city].to_numpy()).reshape(12, 4) for city in ("Seattle", "New York"))
print("New York, January to March:")
print(new_york[:3].round(1))

# %% [markdown]
# ### Problem 7 · Has New York a rainy season? (hard)
#
# New York's wettest calendar month in these years was June. A travel writer wants to call it the rainy season. Fit the model of Problem 6 to each city, so that $\tau$ measures how much the calendar months really differ. Use your sampler, with 10,000 iterations or more, or any other sound route. Report to two decimal places:
#
# - `tau_seattle` and `tau_new_york`: the posterior medians of $\tau$;
# - `chance_of_seasons`: New York's posterior probability that $\tau > \sigma/2$;
# - `june`: the posterior mean of June's $m_j$ in New York, on the square-root scale;
# - `conclusion`: the letter of the statement that your results support best.
#
# The check allows for Monte Carlo error. The statements are:
#
# - **a.** New York's months are shown to be identical, so June's lead is all noise.
# - **b.** New York's interval for $\tau$ excludes zero, so it has a rainy season.
# - **c.** The centred sampler is slow for New York, so the model does not fit there.
# - **d.** New York's months differ less than Seattle's, and perhaps hardly at all.
#
# Then add a Markdown cell with four or five sentences for the writer. Say how the cities differ, what to expect of June, how you checked the model and the sampler, and what the model leaves out. The check does not read that part.
#
# <details><summary>Hint 1</summary>
#
# You have draws of $(\mu, \tau, \sigma)$, but not of June's $m_j$. What do you know about it, given those three?
#
# </details>
#
# <details><summary>Hint 2</summary>
#
# Compute June's conditional mean for every draw, and average. A probability is the share of draws in which the event happens. Plot the draws of $\tau$ for both cities before you choose a conclusion. To check the model, look at each entry less its row's mean: are these about equally spread in all months, and is any year wet throughout?
#
# </details>

# %%
### BEGIN SOLUTION
def on_a_grid(table):
    """A route that needs no sampler: every (τ, σ) on a grid, with its probability."""
    log_tau, log_sigma = np.meshgrid(np.linspace(-7, 3, 1000), np.linspace(0, 2, 100), indexing="ij")
    log_p = log_marginal(log_tau, log_sigma, table).ravel()
    p = np.exp(log_p - log_p.max())
    return np.exp(log_tau).ravel(), np.exp(log_sigma).ravel(), p / p.sum()


medians = [tau[np.searchsorted(np.cumsum(p), 0.5)] for tau, _, p in map(on_a_grid, (seattle, new_york))]
tau, sigma, p = on_a_grid(new_york)
share = tau**2 / (tau**2 + sigma**2 / 4)
seasons = {
    "tau_seattle": medians[0],
    "tau_new_york": medians[1],
    "chance_of_seasons": p @ (tau > sigma / 2),
    "june": new_york.mean() + p @ share * (new_york[5].mean() - new_york.mean()),
    "conclusion": "d",
}
### END SOLUTION

# %%
check("06-rainy-season", seasons)

# %% [markdown] tags=["worked"]
# **A model answer.** Seattle has real seasons: its $\tau$ is about 3.0 (95% interval 1.5 to 5.6), as large as the variation of one month from year to year. New York's is about 0.7 (from almost 0 to 2.1), with only one chance in five of exceeding half that variation. June averaged 11.7, against 9.0 for all months, but the best of twelve noisy means is flattered, and the model shrinks it to about 9.8: I would not call it a rainy season. The spread within months is compatible with one $\sigma$ in each city, and the interwoven sampler agrees with a grid; for New York, whose posterior reaches into the neck of the funnel, it gives over five times the centred sampler's ESS for $\tau$. Four years are few, and the model ignores that neighbouring months are alike, so it could miss a gentle yearly wave.
#
# **Rubric.** One mark for each:
#
# 1. It gives $\tau$ with an interval, and compares it with $\sigma$ or between the cities.
# 2. It does not read a small $\tau$ as proof of none, nor a positive interval as proof of some.
# 3. It shrinks June, and says why the largest raw mean misleads.
# 4. It checks the sampler, by ESS and a second route, and the model, by its residuals or by simulating from it.
# 5. It names a limit: the short record, the order of the months, or wet and dry years.
