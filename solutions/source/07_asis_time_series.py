# %% [markdown] slide="Interweaving for a time series of counts"
# # 07 · Interweaving for a time series of counts
#
# > **Is this X-ray source changing?**
#
# In October 2008 the Chandra observatory watched the galaxy M82 and logged its X-ray photons one by one. The counts leap about from one moment to the next. But photons arrive at random, so even a perfectly steady source would seem to flicker. Is there any change beneath the noise?
#
# The model that answers this has one latent variable for every bin of time, and its obvious Gibbs sampler fails in two different ways. You need [lesson 06](06_interweaving.ipynb), the Metropolis–Hastings rule of [lesson 02](02_mcmc.ipynb) and about ninety minutes. By the end you will be able to
#
# - find the augmentation that is holding a parameter still, and interweave another;
# - compare samplers by their effective draws;
# - put a limit on how much a source varies, and fit counts of your own.

# %%
import numpy as np

from course import asis, data
from course.exercises import check
from course.notebook import figure, panel, slider
from course.notebook.figures import asis_time_series as draw

# %% slide="Sixteen minutes of X-rays from M82"
m82 = data.load("chandra_m82")
print(f"mean count {m82['count'].mean():.1f}, variance {m82['count'].var():.1f}")

with figure("Photons from M82 in 536 bins of 1.76 seconds. Data: NASA's Chandra X-ray Observatory, observation 10027.") as ax:
    draw.counts(ax, m82)

# %% [markdown] slide="The model"
# ## Two kinds of randomness
#
# A Poisson count has a variance equal to its mean, and these two are close. That hints at a steady source, but does not say how much change could be hiding. So we model the change. Bin $t$, of $T$ in all, has a count $y_t$ and an **exposure** $d_t$, its length in seconds. The source's **intensity**, in photons a second, is $e^{\eta_t}$:
#
# $$y_t \sim \text{Poisson}(d_t e^{\eta_t}), \qquad \eta_t = \beta_0 + \beta_1 \frac{t}{T} + \xi_t, \qquad \xi_t \sim N(\rho\,\xi_{t-1},\, \delta^2).$$
#
# - $\beta_0$ sets the level, and $\beta_1$ the **trend**: over the whole series it multiplies the intensity by $e^{\beta_1}$.
# - $\xi_t$ is the flicker. It keeps a share $\rho$ of its last value and gets a new shock of size $\delta$. This is an **AR(1)**, or first-order autoregressive, process.
# - The flicker's standard deviation is $\tau = \delta/\sqrt{1 - \rho^2}$, and we start it with $\xi_1 \sim N(0, \tau^2)$. So $\tau = 0.1$ means swings of about 10%.
#
# The prior is flat in $\beta$, $\rho$ and $\tau$, with $|\rho| \le 0.99$. As a density for $(\beta, \rho, \delta)$, that is proportional to $1/\sqrt{1 - \rho^2}$.
#
# **Predict.** At five photons a bin, could you see a flicker with $\delta = 0.1$ in the dots alone? At five thousand?

# %% slide="Low counts hide the flicker"
@panel("A simulated series with no trend. At low counts Poisson noise hides the flicker; at high counts the dots trace it exactly.",
       exposure=slider("typical count", [1, 5, 50, 500, 5000], start=5),
       delta=slider("δ", [0, 0.01, 0.03, 0.1, 0.3], start=0.1),
       rho=slider("ρ", [-0.9, -0.5, 0, 0.5, 0.9, 0.98], start=0.5))
def show_model(ax, exposure, delta, rho):
    truth = {"beta": [0, 0], "rho": rho, "delta": delta}
    series = asis.simulate_poisson_ar1(200, **truth, exposure=exposure, seed=1)
    draw.counts(ax, series)
    tau = delta / np.sqrt(1 - rho**2)
    return f"Flicker τ = {tau:.2f}, against Poisson noise of {exposure**-0.5:.2f}."

# %% [markdown] slide="The standard sampler"
# A count near $c$ measures $\eta_t$ to within about $1/\sqrt{c}$. The contest between that noise and the flicker is lesson 06's contest between $\varepsilon$ and $Z$, and again it will decide which sampler fails.
#
# ## The standard sampler
#
# Treat $\xi$ as the latent, and update each unknown given the rest.
#
# | Step | Draws | Given | How |
# |---|---|---|---|
# | 1 | each $\xi_t$ | its neighbours, $y_t$ and the parameters | Metropolis–Hastings, proposing near the mode |
# | 2 | $\beta$ | $\xi$ and $y$ | Metropolis–Hastings again: this is a regression for counts, or Poisson regression |
# | 3 | $\rho, \delta$ | $\xi$ | a regression of $\xi_t$ on $\xi_{t-1}$, drawn exactly |

# %% [markdown]
# ### Exercise 1 · Between two neighbours
#
# Step 1 multiplies the Poisson likelihood of $y_t$ by the distribution of $\xi_t$ given $\xi_{t-1}$ and $\xi_{t+1}$. Write `between_neighbours(before, after, rho, delta)`, which returns that distribution's mean and variance.
#
# <details><summary>Hint</summary>
#
# $\xi_t$ appears in two terms of the log density, $-[(\xi_t - \rho\,\xi_{t-1})^2 + (\xi_{t+1} - \rho\,\xi_t)^2]/2\delta^2$. Collect the coefficients of $\xi_t^2$ and of $\xi_t$.
#
# </details>

# %%
def between_neighbours(before, after, rho, delta):
    ### BEGIN SOLUTION
    return rho * (before + after) / (1 + rho**2), delta**2 / (1 + rho**2)
    ### END SOLUTION

# %%
check("07-between-neighbours", between_neighbours)

# %% [markdown] tags=["worked"]
# **Why this works.** The coefficient of $-\xi_t^2/2$ is the precision, $(1 + \rho^2)/\delta^2$. That of $\xi_t$, which is $\rho(\xi_{t-1} + \xi_{t+1})/\delta^2$, is the precision times the mean. Past and future count equally. Notice that a small $\delta$ allows $\xi_t$ only small moves.

# %% [markdown]
# ## First failure: a bright source
#
# Yu and Meng's first simulation has 200 bins, counts in the thousands and $(\beta_0, \beta_1, \rho, \delta) = (0, 1, 0.5, 0.1)$. Such good data ought to be easy.

# %% slide="The standard sampler is stuck"
def fit(series, scheme):
    run = {"chains": 2, "draws": 2000, "warmup": 600, "seed": 1}
    counts, exposure = series["count"], series["exposure"]
    return asis.poisson_ar1(counts, exposure=exposure, scheme=scheme, **run)


first = {"beta": [0, 1], "rho": 0.5, "delta": 0.1}
bright = asis.simulate_poisson_ar1(200, **first, exposure=5000, seed=1)
stuck = fit(bright, "standard")

with figure("Left: the first simulation. Right: two chains of the standard sampler, which drift instead of mixing.", columns=2) as (left, right):
    draw.counts(left, bright, title="simulated")
    draw.trace(right, stuck, "beta[trend]", title="standard")

# %%
stuck

# %% [markdown] slide="Step 2′: hold η instead of ξ"
# Steps 1 and 2 accept over 90% of their proposals, and still the summary warns that the chains have not mixed. Acceptance says that a chain moves, not how far.
#
# The counts fix each $\eta_t$ to about 0.01. So once $\xi$ is given, the line $\eta - \xi$ has nowhere to go; and once the line is given, neither has $\xi$. In the words of lesson 06, $\xi$ is *ancillary* for $\beta$, and an ancillary latent fails when the data are precise. Its sufficient partner is $\eta$.
#
# > **Step 2′.** Compute $\eta = X\beta + \xi$. Draw $\beta$ given $\eta$. Reset $\xi = \eta - X\beta$.
#
# Here $X$ has the columns 1 and $t/T$. Given $\eta$ the counts drop out, leaving a linear regression with AR(1) errors. To make those errors independent, **whiten** both sides: subtract $\rho$ times the previous row, and scale the first row by $\sqrt{1 - \rho^2}$.

# %% slide="Step 2′ in NumPy"
def whiten(v, rho):
    return np.concatenate([np.sqrt(1 - rho**2) * v[:1], v[1:] - rho * v[:-1]])


def step_2_prime(beta, xi, rho, delta, X, rng):
    eta = X @ beta + xi
    white_X, white_eta = whiten(X, rho), whiten(eta, rho)
    # Least squares on a response with fresh noise is a draw from the posterior.
    beta = np.linalg.lstsq(white_X, rng.normal(white_eta, delta))[0]
    return beta, eta - X @ beta

# %% [markdown]
# How far can each step move the trend? Start at the true values and compare. Step 2's reach is the standard error of a Poisson regression.

# %%
rng = np.random.default_rng(1)
X = np.column_stack([np.ones(200), np.arange(1, 201) / 200])
beta = np.array([0.0, 1.0])
xi = np.log(bright["intensity"].to_numpy()) - X @ beta

# The precision matrix of a Poisson regression: each row is weighted by its count.
information = X.T @ (bright["count"].to_numpy()[:, None] * X)
slopes = [step_2_prime(beta, xi, 0.5, 0.1, X, rng)[0][1] for _ in range(2000)]
print(f"sd of the trend given xi:  {np.sqrt(np.linalg.inv(information)[1, 1]):.3f}")
print(f"sd of the trend given eta: {np.std(slopes):.3f}")

# %% [markdown]
# Step 2′ reaches some sixteen times as far. A random walk needs $16^2$, or some 250, short steps to match one long one. The scheme `"interweave_beta"` makes steps 1, 2, 2′ and 3.
#
# **Predict.** As the source grows fainter, does the standard sampler get better or worse?

# %% slide="Step 2′ frees β"
@panel("The trend under the standard sampler and with step 2′ added, on one vertical scale. The brighter the source, the more step 2′ matters.",
       columns=2, on_release=True,
       exposure=slider("exposure", [1, 5, 50, 500, 5000, 50_000], start=5000))
def show_beta(axes, exposure):
    series = asis.simulate_poisson_ar1(200, **first, exposure=exposure, seed=1)
    run = {"exposure": exposure, "draws": 1500, "warmup": 300, "chains": 1, "seed": 1}
    sizes = []
    for ax, scheme in zip(axes, ["standard", "interweave_beta"], strict=True):
        post = asis.poisson_ar1(series["count"], scheme=scheme, **run)
        draw.trace(ax, post, "beta[trend]", title=scheme)
        sizes.append(draw.ess(post, "beta[trend]"))
    axes[0].set_ylim(axes[1].get_ylim())
    return f"ESS: {sizes[0]:,.0f} without step 2′, and {sizes[1]:,.0f} with it."

# %% [markdown]
# Better: the standard sampler likes poor data, which leave $\xi$ and $\beta$ some slack. With both steps, $\beta$ mixes well at every brightness.
#
# ## Second failure: a faint flicker
#
# The second simulation has 400 bins, counts of about six and $(\beta_0, \beta_1, \rho, \delta) = (0, 0.5, 0.5, 0.01)$. The flicker is far below the noise, so the data say almost nothing about $\xi$.

# %% slide="Now ρ and δ are stuck"
second = {"beta": [0, 0.5], "rho": 0.5, "delta": 0.01}
faint = asis.simulate_poisson_ar1(400, **second, exposure=5, seed=2)
creeping = fit(faint, "interweave_beta")

with figure("The second simulation, with step 2′ but no more. Both ρ and δ creep.", columns=2) as axes:
    for ax, name in zip(axes, ["rho", "delta"], strict=True):
        draw.trace(ax, creeping, name, title="interweave_beta")

# %% [markdown] slide="Steps 3′ and 3″"
# Four hundred values of $\xi$ fix $\delta$ to within 4%, and step 1 then draws a new $\xi$ of just that size. Each keeps confirming the other, although the posterior of $\delta$ spans a factor of fifty. This time $\xi$ is *sufficient*, and a sufficient latent fails when the data are weak. We need latents whose priors are free of $\rho$ and of $\delta$.
#
# | Parameter | Sufficient latent | Ancillary latent |
# |---|---|---|
# | $\beta$ | $\eta = X\beta + \xi$ (**step 2′**) | $\xi$ (step 2) |
# | $\rho$ | $\xi$ (step 3) | the shocks $\zeta_t = \xi_t - \rho\,\xi_{t-1}$, with $\zeta_1 = \sqrt{1 - \rho^2}\,\xi_1$ (**step 3′**) |
# | $\delta$ | $\xi$ (step 3) | the shape $\kappa = \xi/\delta$ (**step 3″**) |
#
# Holding $\kappa$ while $\delta$ changes stretches the whole path at once, and only the counts can object. Write $b_t = d_t e^{\beta_0 + \beta_1 t/T}$ for the **baseline**, the mean count without flicker. From here on $\ell$ stands for a log likelihood. Up to a constant, ours is
#
# $$\ell(\xi) = \sum_t y_t \xi_t - b_t e^{\xi_t}.$$
#
# Step 3″ is a random walk on $\log\delta$. A prior that is flat in $\delta$ gives $\log\delta$ a density proportional to $\delta$, so the log target is $\ell + \log\delta$.

# %% slide="Step 3″ in NumPy"
def step_3_double_prime(delta, xi, y, baseline, rng):
    def log_target(delta, xi):
        return y @ xi - baseline @ np.exp(xi) + np.log(delta)

    stretch = np.exp(rng.normal(0, 1))
    proposal = stretch * delta, stretch * xi
    if np.log(rng.random()) < log_target(*proposal) - log_target(delta, xi):
        return proposal
    return delta, xi

# %% [markdown]
# ### Exercise 2 · The same shocks, another $\rho$
#
# Write `change_rho(xi, old, new)`. Compute the shocks $\zeta$ of the path `xi` under $\rho$ = `old`, and return the path that they build under $\rho$ = `new`.
#
# <details><summary>Hint</summary>
#
# Start from $\zeta_1/\sqrt{1 - \text{new}^2}$. Each later value is `new` times the previous *rebuilt* value, plus its shock.
#
# </details>

# %%
def change_rho(xi, old, new):
    ### BEGIN SOLUTION
    path = np.empty(len(xi))
    path[0] = xi[0] * np.sqrt((1 - old**2) / (1 - new**2))
    for t in range(1, len(xi)):
        path[t] = new * path[t - 1] + xi[t] - old * xi[t - 1]
    return path
    ### END SOLUTION

# %%
check("07-change-rho", change_rho)

# %% [markdown] tags=["worked"]
# **Why this works.** It whitens with one $\rho$ and undoes that with another. The first value needs its own factor because its variance, $\tau^2$, depends on $\rho$. With that factor all $T$ shocks are independent $N(0, \delta^2)$ whatever $\rho$ is, which is what ancillary means.

# %% [markdown]
# ### Exercise 3 · Step 3′
#
# Write `rho_step(rho, xi, y, baseline, rng)`: one Metropolis step for $\rho$ with the shocks held fixed. Propose from $N(\rho, 0.5^2)$, and return `rho, xi` as they stand after the step. Copy in what you need from exercise 2, so that this answer stands alone.
#
# <details><summary>Hint</summary>
#
# Reject at once beyond $\pm 0.99$. Otherwise rebuild the path, and compare $\ell(\xi) - \tfrac12\log(1 - \rho^2)$ at the new and old values. The second term is the prior.
#
# </details>

# %%
def rho_step(rho, xi, y, baseline, rng):
    ### BEGIN SOLUTION
    def log_target(rho, xi):
        return y @ xi - baseline @ np.exp(xi) - 0.5 * np.log(1 - rho**2)

    new = rng.normal(rho, 0.5)
    if abs(new) > 0.99:
        return rho, xi
    path = np.empty(len(xi))
    path[0] = xi[0] * np.sqrt((1 - rho**2) / (1 - new**2))
    for t in range(1, len(xi)):
        path[t] = new * path[t - 1] + xi[t] - rho * xi[t - 1]
    if np.log(rng.random()) < log_target(new, path) - log_target(rho, xi):
        return new, path
    return rho, xi
    ### END SOLUTION

# %%
check("07-rho-step", rho_step)

# %% [markdown] tags=["worked"]
# **Why this works.** In the coordinates $(\rho, \zeta)$ the density of the shocks does not involve $\rho$, so it cancels from the ratio, leaving the likelihood and the prior. A proposal out of range must be rejected, not redrawn: redrawing would make the proposal asymmetric near the bounds.

# %% [markdown]
# The scheme `"asis"` makes all six steps, and tunes the two random walks during warm-up.

# %% slide="Steps 3′ and 3″ set them moving"
woven = fit(faint, "asis")

with figure("The same series with steps 3′ and 3″ added. Both parameters now cross their range repeatedly, though ρ is still slow.", columns=2) as axes:
    for ax, name in zip(axes, ["rho", "delta"], strict=True):
        draw.trace(ax, woven, name, title="asis")

# %% [markdown] slide="A tuned augmentation"
# ## One step further
#
# That is much better, and still far from independent draws. Lesson 06 says what to look for: a latent that knows as little as possible about the parameters *in the posterior*. The library's default scheme, `"tuned"`, builds one. During warm-up it approximates each bin's likelihood by a normal curve. In that approximate model $\xi$ is Gaussian given the parameters, so it can be standardised into a vector $z$ of independent $N(0, 1)$ values.
#
# - **Move A** holds the parameters and proposes a whole new $z$.
# - **Move B** holds $z$ and proposes all the parameters afresh.
#
# Metropolis–Hastings corrects both, so a poor approximation costs speed and leaves the posterior exact. Let us compare all four schemes, on the two simulations and two real series. One is M82; the other counts polio cases, and we return to it later. A sampler is only as good as its slowest parameter, so we report the smallest ESS.

# %% slide="Four schemes, four series"
polio = data.load("polio").assign(count=lambda table: table["cases"], exposure=1)
examples = {"bright": bright, "faint": faint, "M82": m82, "polio": polio}
fits = {
    name: {s: fit(series, s) for s in ["standard", "interweave_beta", "asis", "tuned"]}
    for name, series in examples.items()
}

with figure("The smallest effective sample size from 4,000 draws. Step 2′ rescues the bright series, steps 3′ and 3″ help the faint one and M82, and the tuned scheme does well on all four.", height=3.8) as ax:
    draw.comparison(ax, fits)

# %% [markdown]
# Read an ESS below about 50 as "stuck", not as a precise figure. Each remedy helps where its own failure occurs, and M82 behaves like the faint simulation. Effective draws also have a price. An `"asis"` iteration costs somewhat more than a standard one, and a tuned iteration less, so per second the tuned scheme does better still.
#
# ## Is M82 changing?

# %% slide="The posterior for M82"
source = asis.poisson_ar1(m82["count"], exposure=m82["exposure"], seed=1)
source

# %% slide="No trend, and little room for flicker"
def flicker(post):
    return post["delta"] / np.sqrt(1 - post["rho"] ** 2)


def verdict(post):
    low, high = np.quantile(np.expm1(post["beta[trend]"]), [0.025, 0.975])
    limit = np.quantile(flicker(post), 0.95)
    print(f"change from start to end: {low:+.0%} to {high:+.0%} (95% interval)")
    print(f"flicker: below {limit:.0%} with probability 0.95")


verdict(source)
with figure("Left: M82's posterior intensity is flat, in a band far narrower than the scatter of the counts. Right: the posterior of the flicker is highest near zero.", columns=2) as (left, right):
    draw.intensity(left, source, m82["time"], across="time (seconds)")
    draw.density(right, flicker(source), label="flicker τ")

# %% [markdown] slide="The answer"
# > **We see no change.** Over these sixteen minutes any steady drift lies between about −9% and +12%, and any flicker is below about 9%.
#
# The interval for $\delta$ excludes zero, but that is no evidence of flicker: an interval that cuts 2.5% off each end of a positive quantity's posterior always does. Look instead at the shape of the posterior, which piles up against zero. With no flicker to measure, $\rho$ spreads over its whole range. Nor have we proved the source constant. Smaller changes, or ones much faster than a bin, would escape us.
#
# A finding of nothing is worth having only if we could have found something.
#
# **Predict.** In a simulated series as long and as bright as M82's, how large must the flicker be for its posterior to pull clear of zero: 5%, 20% or 50%?

# %% slide="What could we have seen?"
@panel("A simulated source as bright as M82, with a known flicker and ρ = 0.8. As the flicker grows, its posterior leaves zero and the fitted intensity follows the swings.",
       columns=2, on_release=True,
       tau=slider("true flicker τ", [0, 0.02, 0.05, 0.1, 0.15, 0.2, 0.3, 0.5], start=0.2),
       seed=slider("seed", range(1, 11)))
def show_power(axes, tau, seed):
    truth = {"beta": [1.58, 0], "rho": 0.8, "delta": 0.6 * tau}  # 0.6 = √(1 − ρ²)
    series = asis.simulate_poisson_ar1(536, **truth, exposure=1.76, seed=seed)
    post = asis.poisson_ar1(series["count"], exposure=1.76, chains=1, draws=2000, seed=1)
    draw.intensity(axes[0], post, m82["time"], across="time (seconds)")
    draw.density(axes[1], flicker(post), label="flicker τ", truth=tau)
    axes[1].set_xlim(-0.02, 0.75)
    low, high = np.quantile(flicker(post), [0.025, 0.975])
    return f"95% interval for τ: {low:.2f} to {high:.2f}."

# %% [markdown]
# Try several seeds at each size. A flicker of 20% is plain in all ten. One of 10% pulls clear of zero in about seven, and is missed in the rest. One of 5% usually looks much like none. That agrees with our limit of about 9%. Now and then an interval misses the true $\tau$, as one in twenty should.
#
# Yu and Meng asked the same question of the neutron star RX J1856.5−3754, in 1,000 bins spanning 55,476 seconds, and found no change. Their counts are not available to us. The series below is a **simulated look-alike**, with their binning and a constant intensity. It says nothing about the star, but shows the limits that a steady source of about ten photons a bin would give.

# %% slide="A simulated look-alike of RX J1856"
look_alike = asis.simulate_poisson_ar1(
    1000, beta=[-1.73, 0], rho=0, delta=0, exposure=55.476, seed=6
)
steady = asis.poisson_ar1(look_alike["count"], exposure=55.476, chains=2, seed=1)
verdict(steady)

with figure("Simulated data, not observations of the star. The true intensity is constant, and the fit finds it so.", height=3) as ax:
    hours = np.arange(1000) * 55.476 / 3600
    draw.intensity(ax, steady, hours, across="time (hours)", title="simulated")

# %% [markdown]
# ### Exercise 4 · A limit on all change together
#
# `source.curves()` holds posterior draws of the whole intensity, one curve to a row. A curve's **fractional variability** is its standard deviation over time divided by its mean, which takes in both trend and flicker. Write `variability_limit(curves, level)`: the value that this stays below with posterior probability `level`. Then try it on M82.
#
# <details><summary>Hint</summary>
#
# Compute one number for each row, using `axis=1`. Then use `np.quantile`.
#
# </details>

# %%
def variability_limit(curves, level):
    ### BEGIN SOLUTION
    return np.quantile(curves.std(axis=1) / curves.mean(axis=1), level)
    ### END SOLUTION

# %%
check("07-variability", variability_limit)

# %% [markdown] tags=["worked"]
# **Why this works.** A function of a posterior draw is a draw from that function's posterior. The order matters: the mean curve has had its wiggles averaged away, so its variability is far too small. For M82 the 95% limit is about 0.09.

# %% [markdown]
# ## A series that does change
#
# Scott Zeger studied the monthly cases of polio in the United States from 1970 to 1983, asking whether the disease was in decline. The same model serves, with cases for photons and outbreaks for flicker.

# %% slide="Polio: outbreaks, but an uncertain trend"
epidemic = asis.poisson_ar1(polio["cases"], seed=1)
low, high = np.quantile(flicker(epidemic), [0.025, 0.975])
print(f"flicker: {low:.1f} to {high:.1f}; rho is about {epidemic['rho'].mean():.1f}")
print(f"probability of a falling trend: {np.mean(epidemic['beta[trend]'] < 0):.1f}")

with figure("Monthly polio cases in the United States, with the posterior intensity. Data: US Centers for Disease Control, as analysed by Zeger (1988).") as ax:
    years = polio["year"] + (polio["month"] - 0.5) / 12
    draw.intensity(ax, epidemic, years, across="year", up="cases a month")

# %% [markdown]
# Here the flicker is unmistakable: $\tau$ near 0.9 means swings by a factor of $e^{0.9}$, about 2.5. It also has a memory. A run of bad months is then one piece of evidence and not several, so the decline is only probable, at about four to one.
#
# ## Your own data
#
# You need one row for each bin, equally spaced and in order of time, with raw counts. Save the table beside this notebook, as CSV or xlsx, and change the path and the column names. Covariates (predictors) replace the default trend, and can be in any units, raw years and dates included. For a bin that was not observed, give a count of 0 and a tiny exposure.

# %%
path = data.path("polio")  # or "my_file.csv"
table = data.read_table(path)
count_column = "cases"
covariate_columns = ["year"]  # or None, for the trend t/T
exposure_column = None  # or the name of a column

asis.poisson_ar1(
    table[count_column],
    None if covariate_columns is None else table[covariate_columns],
    exposure=1.0 if exposure_column is None else table[exposure_column],
    seed=1,
)

# %% [markdown]
# The intercept now refers to the year 0, hence its size; the coefficient of `year` is the change in log intensity per year. If the summary warns that the chains have not mixed, raise `draws`. Series that are nearly all zeros need the most.

# %% [markdown] slide="What to remember"
# ## Recap
#
# - One latent can be ancillary for one parameter and sufficient for another, so it can fail in both ways.
# - Precise data freeze $\beta$ given $\xi$; step 2′ frees it. Weak data freeze $\rho$ and $\delta$; steps 3′ and 3″ help.
# - Judge a sampler by its smallest effective sample size, not by its acceptance rate.
# - M82 shows no change in these sixteen minutes, to within about 10%.
#
# [Lesson 08](08_composite_likelihood.ipynb) leaves the posterior behind, and asks what to do when the likelihood itself is too hard to compute.
#
# **Sources.** Yu and Meng, *To Center or Not to Center: That Is Not the Question* (2011), and Meng's slides on it; Zeger, *A Regression Model for Time Series of Counts* (1988). The tuned moves follow Knorr-Held and Rue, *On Block Updating in Markov Random Field Models for Disease Mapping* (2002). The slides call $\zeta$ both sufficient and ancillary for $\rho$; it is $\xi$ that is sufficient. They also leave out $\zeta_1$ and any bound on $\rho$, without which $\beta_0$ has no posterior mean. `data.describe("chandra_m82")` and `data.describe("polio")` give the data's origins.
