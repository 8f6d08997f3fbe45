# %% [markdown]
# # Problem set 07 · Interweaving for a time series of counts
#
# These seven problems follow [lesson 07](../07_asis_time_series.ipynb). The first two need no code. In Problems 3 and 4 you make the parts of a predictive check, and in Problem 6 a whole interwoven sampler. The last problem asks what a model misses in Seattle's rain.
#
# The model is the lesson's throughout, with baseline $b_t = d_t e^{x_t^\top\beta}$ and flicker of standard deviation $\tau = \delta/\sqrt{1 - \rho^2}$:
#
# $$y_t \sim \text{Poisson}(b_t e^{\xi_t}), \qquad \xi_1 \sim N(0, \tau^2), \qquad \xi_t \sim N(\rho\,\xi_{t-1}, \delta^2).$$
#
# Allow about three hours. Each problem is checked by itself, so you can skip one and come back. Write your functions with NumPy alone; in Problem 7 use whatever you like.

# %%
import numpy as np

from course import Posterior, asis, data
from course.exercises import check, passes
from course.notebook import figure
from course.notebook.figures import asis_time_series as draw

# %% [markdown]
# ### Problem 1 · What flicker does to a count (easy)
#
# A source has baseline 10 in every bin, $\rho = 0.8$ and $\delta = 0.3$. Find `tau`, and then the `mean` and the `variance` of one count, each to one decimal place. You will need this fact: if $\xi \sim N(0, \tau^2)$, then $e^{k\xi}$ has mean $e^{k^2\tau^2/2}$.
#
# <details><summary>Hint 1</summary>
#
# Given $\xi_t$, the count's mean and variance are both $\mu = 10\,e^{\xi_t}$. But $\mu$ is random too.
#
# </details>
#
# <details><summary>Hint 2</summary>
#
# The total variance is the mean of the conditional variance plus the variance of the conditional mean. For the second part, use the fact with $k = 1$ and with $k = 2$.
#
# </details>

# %%
### BEGIN SOLUTION
one_count = {"tau": 0.3 / 0.6, "mean": 10 * np.exp(0.125), "variance": 10 * np.exp(0.125) + 100 * (np.exp(0.5) - np.exp(0.25))}
### END SOLUTION

# %%
check("07-moments", one_count)

# %% [markdown] tags=["worked"]
# **Why.** $\tau = 0.3/0.6 = 0.5$. The mean is $10\,e^{0.125} = 11.3$, above the baseline because an upward swing adds more than a downward one removes. The variance is 11.3 from the Poisson noise plus $100\,(e^{0.5} - e^{0.25}) = 36.5$ from the flicker: 47.8 in all. The first part grows with the baseline and the second with its square, so a bright source shows its flicker and a faint one hides it.

# %% [markdown]
# ### Problem 2 · What each step touches (easy)
#
# Which of these are true? Give every letter that applies.
#
# - **a.** Step 2′ can be made without looking at the counts.
# - **b.** Step 3″ changes $\delta$ and leaves the intensity as it was.
# - **c.** Where the standard sampler is stuck, its stationary distribution is not the posterior.
# - **d.** When step 3′ accepts, the likelihood of the counts changes.
# - **e.** If the tuned scheme's normal curves fit badly, its long-run averages are biased.
#
# <details><summary>Hint 1</summary>
#
# For each step, name what it holds fixed. The counts depend on the unknowns only through $\eta = X\beta + \xi$.
#
# </details>
#
# <details><summary>Hint 2</summary>
#
# Ask whether holding that latent also holds $\eta$. For the other statements, keep apart where a chain goes in the end and how fast it gets there.
#
# </details>

# %%
### BEGIN SOLUTION
true_statements = "ad"
### END SOLUTION

# %%
check("07-what-moves", true_statements)

# %% [markdown] tags=["worked"]
# **Why.** A step with a sufficient latent (2′ or 3) holds $\eta$, so the likelihood cannot change and the counts are not needed. A step with an ancillary latent (2, 3′ or 3″) moves $\eta$, and must ask the counts. Every scheme has the same posterior as its stationary distribution. A poor augmentation or a poor approximation only slows the journey, although a slow chain can mislead badly in a run of ordinary length.

# %% [markdown]
# ### Problem 3 · A check at any lag (medium)
#
# The **autocorrelation** of a series at lag $k$ is
#
# $$a_k = \frac{\sum_{t > k} (y_t - \bar y)(y_{t-k} - \bar y)}{\sum_t (y_t - \bar y)^2},$$
#
# where $\bar y$ is the mean of that whole series. A series that never varies, as a sparse replicate may not, has $a_k = 0$ by convention. Write `lag_check(counts, replicates, lag)`, where `replicates` has one simulated series to a row. Return the autocorrelation of `counts`, and the share of replicates whose own autocorrelation is at or below it.
#
# For the counts `[0, 2, 0, 2]`, the replicates `[[0, 2, 0, 2], [0, 0, 2, 2]]` (both as arrays) and lag 1, it should give `(-0.75, 0.5)`.
#
# <details><summary>Hint 1</summary>
#
# Real and simulated series must get exactly the same treatment. Whose mean does a replicate lose?
#
# </details>
#
# <details><summary>Hint 2</summary>
#
# Write an inner function for one series. Centre it, and pair it with itself by two slices, one without its start and one without its end. Look at the denominator before you divide.
#
# </details>

# %%
def lag_check(counts, replicates, lag):
    ### BEGIN SOLUTION
    def autocorrelation(y):
        centred = y - y.mean()
        return centred[lag:] @ centred[:-lag] / (centred @ centred) if centred.any() else 0.0

    observed = autocorrelation(counts)
    return observed, np.mean([autocorrelation(y) <= observed for y in replicates])
    ### END SOLUTION

# %%
check("07-lag-check", lag_check)

# %% [markdown] tags=["worked"]
# **Why this works.** Each replicate has its own level, since it has its own $\beta$ and its own flicker. Centring them all on one mean would count that difference as memory. The statistic is biased in a short series, but that does no harm here: the replicates share the bias.

# %% [markdown]
# ### Problem 4 · Replicates that are too alike (medium)
#
# A colleague wrote `replicate(beta, rho, delta, X, exposure, rng)`. It takes posterior draws, with one row of `beta` and one entry of `rho` and of `delta` for each. Row $i$ of its result should be a whole series of counts from the model at draw $i$. It runs, and its series look plausible. But it has **two bugs**, and both make its replicates vary too little. Mend both, without calling `asis.simulate_poisson_ar1`.
#
# For a small case, let `X` be one column of ones, with exposure 1 and $\delta = 0$. Two draws with intercepts 0 and $\log 100$ should give one row of counts near 1 and another near 100.
#
# <details><summary>Hint 1</summary>
#
# List the sources of variation in a replicate: the parameters, the flicker and the Poisson noise. Is each there in full, in every bin?
#
# </details>
#
# <details><summary>Hint 2</summary>
#
# Try the small case. Then try many equal draws with $\rho = 0.95$ and a large exposure, and plot the standard deviation of the log counts in each bin. A stationary series would give a level line.
#
# </details>

# %%
def replicate(beta, rho, delta, X, exposure, rng):
    ### BEGIN SOLUTION
    xi = delta[:, None] * rng.normal(size=(len(beta), len(X)))
    xi[:, 0] /= np.sqrt(1 - rho**2)
    for t in range(1, len(X)):
        xi[:, t] += rho * xi[:, t - 1]
    return rng.poisson(exposure * np.exp(beta @ X.T + xi))
    ### INSTEAD
    xi = delta[:, None] * rng.normal(size=(len(beta), len(X)))
    for t in range(1, len(X)):
        xi[:, t] += rho * xi[:, t - 1]
    return rng.poisson(exposure * np.exp(X @ beta.mean(axis=0) + xi))
    ### END SOLUTION

# %%
check("07-replicate", replicate)

# %% [markdown] tags=["worked"]
# **The two bugs.** Every series used the posterior mean of $\beta$, as if the level and the trend were known. And the flicker started with standard deviation $\delta$, not $\tau$, so it took some $1/(1 - \rho^2)$ bins to approach its full size. Replicates that vary too little make the real series look stranger than it is, and a sound model is then rejected.

# %% [markdown]
# Together, your two functions can check the lesson's fit to the polio cases, at lags that the lesson did not try.

# %%
if passes("07-lag-check", lag_check) and passes("07-replicate", replicate):
    cases = data.load("polio")["cases"].to_numpy()
    epidemic = asis.poisson_ar1(cases, chains=1, draws=1000, seed=1)
    months = np.column_stack([np.ones(168), np.arange(1, 169) / 168])
    yours = replicate(epidemic["beta"][0], epidemic["rho"][0], epidemic["delta"][0], months, 1.0, np.random.default_rng(1))
    librarys = epidemic.simulate(seed=2)
    for lag in (1, 6, 12):
        (value, share), (_, other) = lag_check(cases, np.asarray(yours), lag), lag_check(cases, librarys, lag)
        print(f"lag {lag:2}: {value:.2f}; at or below it, {share:.0%} of your replicates and {other:.0%} of the library's")

# %% [markdown]
# Three analysts, A, B and C, each fitted the lesson's model to a different simulated series. Problem 5 asks what each should do next. Judge from the pictures, as you would have to in real work.

# %%
with figure("One row for each analyst. Left and middle: two chains of the trend and of δ, 2,000 draws in all. Right: the autocorrelations of the counts (dots), and the band that holds 95% of the replicates at each lag.", rows=3, columns=3, height=7) as axes:
    draw.audits(axes)

# %% [markdown]
# ### Problem 5 · Three analysts (medium)
#
# Give the best next step for each of A, B and C above.
#
# - **a.** Add step 2′, which draws $\beta$ given $\eta$.
# - **b.** Add steps 3′ and 3″, which hold the shocks and the shape.
# - **c.** Keep the sampler, and change the model.
# - **d.** Change nothing, and report the posterior.
#
# <details><summary>Hint 1</summary>
#
# The traces judge the sampler, and the band judges the model. A dot or two just outside a 95% band is to be expected.
#
# </details>
#
# <details><summary>Hint 2</summary>
#
# If a parameter is slow, ask which step would move it while holding something else. If none is, ask whether the replicates resemble the data.
#
# </details>

# %%
### BEGIN SOLUTION
next_steps = {"A": "b", "B": "c", "C": "a"}
### END SOLUTION

# %%
check("07-three-analysts", next_steps)

# %% [markdown] tags=["worked"]
# **Why.** A's $\delta$ creeps: the counts say little about $\xi$, so $\xi$ and $\delta$ keep confirming each other. C's trend creeps while its $\delta$ mixes well, which is the mark of precise counts. B's chains are healthy, and describe the posterior of a wrong model. Its counts have a cycle of about nine bins, which an AR(1) process cannot make. No sampler mends that; a sine and a cosine among the covariates would.

# %% [markdown]
# ### Problem 6 · An interwoven sampler from nothing (hard)
#
# Take $\rho = 0$ and a known baseline, so that the $\xi_t$ are independent $N(0, \tau^2)$. The prior on $\tau$ is flat. Derive and write `flicker_sweep(tau, xi, y, baseline, rng)`, which makes these three moves in order and returns `tau, xi`.
#
# 1. For each bin, propose a new $\xi_t$ from $N(0, \tau^2)$, and accept or reject it by Metropolis–Hastings.
# 2. Draw $\tau$ exactly, given $\xi$.
# 3. Holding $\xi/\tau$, make one Metropolis move that adds an $N(0, 1)$ step to $\log\tau$.
#
# For a small case, take `xi = np.array([0.3, -0.2, 0.1])`. The draws of move 2 should have a median of 0.318.
#
# <details><summary>Hint 1</summary>
#
# In move 1 the proposal is the prior. What is left of the ratio? For move 2, write the density of $\tau$ given $\xi$, and look for a function of $\tau$ with a distribution that NumPy knows.
#
# </details>
#
# <details><summary>Hint 2</summary>
#
# That density is proportional to $\tau^{-T} e^{-S/2\tau^2}$, with $S = \sum \xi_t^2$. Change the variable to $q = S/\tau^2$, Jacobian included, and match the result to a $\chi^2_k$ density, $q^{k/2 - 1} e^{-q/2}$. Move 3 changes variable too.
#
# </details>

# %%
def flicker_sweep(tau, xi, y, baseline, rng):
    ### BEGIN SOLUTION
    def log_likelihoods(xi):
        return y * xi - baseline * np.exp(xi)

    proposal = rng.normal(0, tau, len(xi))
    accept = np.log(rng.random(len(xi))) < log_likelihoods(proposal) - log_likelihoods(xi)
    xi = np.where(accept, proposal, xi)

    tau = np.sqrt(xi @ xi / rng.chisquare(len(xi) - 1))

    stretch = np.exp(rng.normal())
    if np.log(rng.random()) < np.sum(log_likelihoods(stretch * xi) - log_likelihoods(xi)) + np.log(stretch):
        return stretch * tau, stretch * xi
    return tau, xi
    ### END SOLUTION

# %%
check("07-flicker-sweep", flicker_sweep)

# %% [markdown] tags=["worked"]
# **Why this works.** In move 1 the prior cancels against the proposal, leaving each bin's likelihood ratio. In move 2, $\tau \propto q^{-1/2}$ turns $\tau^{-T}$ into $q^{T/2}$, and the Jacobian brings $q^{-3/2}$, so $q$ is $\chi^2$ with $T - 1$ degrees of freedom. In move 3 a flat prior on $\tau$ is proportional to $\tau$ on the log scale, which adds the log of the stretch. Move 2 uses the sufficient latent and move 3 the ancillary one, with no fresh draw of $\xi$ between them: that is interweaving.

# %% [markdown]
# Now measure it against the library, on 150 bins with $\tau = 0.3$. The library must also learn $\beta$ and $\rho$, so expect close agreement and not equality.

# %%
if passes("07-flicker-sweep", flicker_sweep):
    series = asis.simulate_poisson_ar1(150, beta=[0, 0], rho=0, delta=0.3, exposure=8, seed=1)["count"].to_numpy()
    sweep_rng, state, taus = np.random.default_rng(1), (0.1, np.full(150, 0.1)), []
    for _ in range(4200):
        state = flicker_sweep(*state, series, np.full(150, 8.0), sweep_rng)
        taus.append(float(state[0]))
    full = asis.poisson_ar1(series, exposure=8, chains=1, draws=4000, seed=1)
    for name, draws in {"yours": np.array([taus[200:]]), "library": full["delta"] / np.sqrt(1 - full["rho"] ** 2)}.items():
        low, middle, high = np.quantile(draws, [0.025, 0.5, 0.975])
        print(f"{name:8} tau {middle:.2f} ({low:.2f} to {high:.2f}), ESS {draw.ess(Posterior({'tau': draws})):,.0f} of 4,000")

# %% [markdown]
# The last problem counts Seattle's rainy days, those with 5 millimetres or more, in each month from 2012 to 2015. The data are from the US National Oceanic and Atmospheric Administration.

# %%
seattle = data.load("rain").query("location == 'Seattle'")
monthly = (seattle["precipitation"] >= 5).groupby(seattle["date"].str[:7]).agg(rainy="sum", days="size").reset_index()
monthly["month"] = monthly["date"].str[5:].astype(int)
print(monthly.head(3))

# %% [markdown]
# ### Problem 7 · Wet months in Seattle (hard)
#
# A drainage engineer has fitted the lesson's model to `rainy`, with `days` as the exposure and an intercept alone. (The call `asis.poisson_ar1("rainy ~ 1", monthly, exposure="days")` does that. In such a formula, `1` is the intercept, and `"rainy ~ a + b"` adds the columns `a` and `b` as covariates.) She finds a large flicker with a memory, and concludes that Seattle has long wet and dry spells that nobody could foresee. Repeat her fit and check it. Then fit a second model, whose covariates are the cosine and the sine of $2\pi \times$ `month` $/ 12$. Neither model has a trend. Report, to two significant figures:
#
# - `flicker_first`: the posterior median of $\tau$ in her model;
# - `share_lag_6`: the share of her model's replicates whose lag-6 autocorrelation (as in Problem 3) is at or below the real one. Use 1,000 or more;
# - `flicker_second`: the posterior median of $\tau$ in the second model;
# - `peak_to_trough`: in the second model, the posterior median of the ratio of the baseline rate at the top of its yearly wave to that at the bottom;
# - `conclusion`: the letter of the statement that your results support best.
#
# The statements are:
#
# - **a.** Her chains mixed well, so her account of the flicker stands.
# - **b.** The seasons explain it all; beyond them the counts are plain Poisson.
# - **c.** The second model has the smaller $\tau$, which proves that it is the true one.
# - **d.** Much of her flicker is the seasons, but some remains beyond them.
#
# Then add a Markdown cell with four or five sentences for the engineer. Say what her model missed, how you know that the second does better, and where it may still be wrong. The check does not read that part.
#
# <details><summary>Hint 1</summary>
#
# What sign would seasons give the correlation between months half a year apart? What sign can an AR(1) process give it?
#
# </details>
#
# <details><summary>Hint 2</summary>
#
# A wave $A\cos\theta + B\sin\theta$ swings between $\pm\sqrt{A^2 + B^2}$, and here it is on the log scale. Compute $\tau$ and the ratio for each draw, and only then take medians. Put the second model through the same check as the first.
#
# </details>

# %%
### BEGIN SOLUTION
def lag_6(y):
    centred = y - y.mean()
    return centred[6:] @ centred[:-6] / (centred @ centred) if centred.any() else 0.0


def median_flicker(post):
    return np.median(post["delta"] / np.sqrt(1 - post["rho"] ** 2))


angle = 2 * np.pi * monthly["month"] / 12
hers = asis.poisson_ar1("rainy ~ 1", monthly, exposure="days", seed=1)
seasonal = asis.poisson_ar1(monthly["rainy"], {"cos": np.cos(angle), "sin": np.sin(angle)}, exposure=monthly["days"], seed=1)
real = lag_6(monthly["rainy"].to_numpy())

wet_months = {
    "flicker_first": median_flicker(hers),
    "share_lag_6": np.mean([lag_6(y) <= real for y in hers.simulate(draws=2000, seed=1)]),
    "flicker_second": median_flicker(seasonal),
    "peak_to_trough": np.median(np.exp(2 * np.hypot(seasonal["beta[cos]"], seasonal["beta[sin]"]))),
    "conclusion": "d",
}
### END SOLUTION

# %%
check("07-wet-months", wet_months)

# %% [markdown] tags=["worked"]
# **A model answer.** Your model finds a flicker of about 0.79, but it cannot reproduce the record: months half a year apart have a correlation of −0.28, and only about 2% of its replicates go as low. That is the yearly cycle, which an AR(1) process can only mimic as unforeseeable spells. With a yearly wave, rainy days are about five times as frequent at the winter peak as in summer (roughly 3 to 10), and the same check is passed, with about two thirds of the replicates at or below the real value. The flicker falls to about 0.44 and stays clear of zero, with a 95% interval that starts near 0.2, so months do differ by more than season and Poisson noise. That may be no more than storms that last several days, or a season that is not a pure wave. Four years cannot settle it, and a Poisson count ignores that a month has at most 31 days.
#
# **Rubric.** One mark for each:
#
# 1. It reads the small share as a failure of the model, not of the sampler.
# 2. It links the negative lag-6 correlation to the seasons.
# 3. It checks the second model too, and does not rest on its smaller $\tau$.
# 4. It argues for the remaining flicker from where the posterior lies, not merely from an interval that excludes zero.
# 5. It names a limit: four years, the shape of the wave, storms within a month, or the bound on the counts.
