# %% [markdown] slide="Interweaving for a time series of counts"
# # 07 · Interweaving for a time series of counts
#
# > **Is this X-ray source changing?**
#
# In October 2008 the Chandra observatory watched the galaxy M82 and logged its X-ray photons one by one. The counts leap about from one moment to the next. But photons arrive at random, so even a perfectly steady source would seem to flicker. Is there any change beneath the noise?
#
# The model that answers this has one latent variable for every bin of time, and its obvious Gibbs sampler fails in two different ways. You need [lesson 06](06_interweaving.ipynb), the Metropolis–Hastings rule of [lesson 02](02_mcmc.ipynb) and about two hours. By the end you will be able to
#
# - find the augmentation that is holding a parameter still, and interweave another;
# - loop six steps into a sampler, and judge it by its effective draws;
# - explain the two tuned moves that do better still;
# - check a fit with predictive draws, and put a limit on how much a source varies.

# %%
import numpy as np

from course import Posterior, asis, data
from course.exercises import check, passes
from course.notebook import BLUE, GREY, ORANGE, figure, panel, slider, stepper
from course.notebook.figures import asis_time_series as draw

# %% slide="Do the X-rays from the galaxy M82 vary?"
m82 = data.load("chandra_m82")
print(f"mean count {m82['count'].mean():.1f}, variance {m82['count'].var():.1f}")

with figure("Photons from M82 in 536 bins of 1.76 seconds. Data: NASA's Chandra X-ray Observatory, observation 10027.") as ax:
    draw.counts(ax, m82)

# %% [markdown] tags=["slide-only"]
# Sixteen minutes of photons logged by NASA's Chandra observatory, in 536 bins. Photons arrive at random, so even a steady source would scatter. Is there any change beneath the noise?

# %% [markdown] slide="By the end you will be able to" tags=["slide-only"]
# - find the latent variable that is holding a parameter still, and interweave another;
# - loop six steps into a sampler, and judge it by its effective draws;
# - explain two tuned moves that do better still;
# - check a fit, and put a limit on how much a source varies.

# %% [markdown] slide="Counts scatter about an intensity that may change" tags=["slide-only"]
# Bin $t$ of $T$ lasts $d_t$ seconds, its **exposure**, and holds $y_t$ photons. The source's log intensity is $\eta_t$:
#
# $$y_t \sim \text{Poisson}(d_t e^{\eta_t}), \qquad \eta_t = \beta_0 + \beta_1 \frac{t}{T} + \xi_t.$$
#
# - $\beta_0$ sets the level, and $\beta_1$ the **trend**.
# - $\xi_t$ is the **flicker**: a latent, random departure from that line.

# %% [markdown] slide="The flicker has a memory and a shock size" tags=["slide-only"]
# The flicker $\xi_t$ keeps a share $\rho$ of its last value, its **memory**, and gets a new shock of size $\delta$:
#
# $$\xi_t \sim N(\rho\,\xi_{t-1},\, \delta^2).$$
#
# The flicker's standard deviation is $\tau = \delta/\sqrt{1 - \rho^2}$. So $\tau = 0.1$ means swings of about 10%.
#
# The prior is flat in the level, the trend, $\rho$ and $\tau$, with $|\rho| \le 0.99$.

# %% [markdown] slide="Predict: when can you see a flicker by eye?" tags=["slide-only"]
# A simulated source flickers by $\tau = 0.12$, or about 12%, with shock size $\delta = 0.1$ and memory $\rho = 0.5$. We see only its Poisson counts.
#
# Could you see the flicker in the counts at **five** photons a bin?
#
# At **five thousand**?

# %% [markdown]
# ## Two kinds of randomness
#
# Events that arrive independently, $\mu$ of them on average, give a **Poisson** count:
#
# $$\Pr(y) = \frac{\mu^y e^{-\mu}}{y!}, \qquad y = 0, 1, 2, \dots$$
#
# Its variance equals its mean, and for M82 the two are close. That hints at a steady source, but does not say how much change could be hiding. So we model the change. Bin $t$, of $T$ in all, has a count $y_t$ and an **exposure** $d_t$, its length in seconds. The source's **intensity**, in photons a second, is $e^{\eta_t}$:
#
# $$y_t \sim \text{Poisson}(d_t e^{\eta_t}), \qquad \eta_t = \beta_0 + \beta_1 \frac{t}{T} + \xi_t, \qquad \xi_t \sim N(\rho\,\xi_{t-1},\, \delta^2).$$
#
# - $\beta_0$ sets the level, and $\beta_1$ the **trend**: over the whole series it multiplies the intensity by $e^{\beta_1}$.
# - $\xi_t$ is the flicker. It keeps a share $\rho$ of its last value and gets a new shock of size $\delta$. This is an **AR(1)**, or first-order autoregressive, process.
# - The flicker's standard deviation is $\tau = \delta/\sqrt{1 - \rho^2}$, and we start it with $\xi_1 \sim N(0, \tau^2)$. So $\tau = 0.1$ means swings of about 10%.
#
# The prior is flat in $\beta$, $\rho$ and $\tau$, with $|\rho| \le 0.99$. Changing variable from $\tau$ to $\delta$ makes that a density for $(\beta, \rho, \delta)$ proportional to $d\tau/d\delta = 1/\sqrt{1 - \rho^2}$.
#
# **Predict.** The panel opens at fifty photons a bin. Cover the orange line in your mind. Could you see this flicker in the dots alone at five photons a bin? At five thousand?

# %% slide="Flicker competes with Poisson noise" positions={"exposure": [1, 5, 50, 500, 5000], "delta": [0, 0.1, 0.3], "rho": [0, 0.5, 0.9]}
@panel("A simulated series with no trend: its counts, and the true mean about which they scatter.",
       exposure=slider("typical count", [1, 5, 50, 500, 5000], start=50),
       delta=slider("δ", [0, 0.01, 0.03, 0.1, 0.3], start=0.1),
       rho=slider("ρ", [-0.9, -0.5, 0, 0.5, 0.9, 0.98], start=0.5))
def show_model(ax, exposure, delta, rho):
    truth = {"beta": [0, 0], "rho": rho, "delta": delta}
    series = asis.simulate_poisson_ar1(200, **truth, exposure=exposure, seed=1)
    draw.counts(ax, series)
    tau = delta / np.sqrt(1 - rho**2)
    return f"Flicker τ = {tau:.2f}, against Poisson noise of {exposure**-0.5:.2f}."

# %% [markdown] tags=["slide-only"]
# Set the typical count to 5, then 5,000.
#
# . . .
#
# At 5, **no**: the noise is four times the flicker. At 5,000, **yes**: the dots trace it almost exactly.

# %% [markdown] tags=["reveal"]
# At five photons a bin, no: the noise is four times the flicker. At five thousand the dots trace it almost exactly. A count near $c$ has standard deviation $\sqrt{c}$, so it measures $\eta_t$ to within about $1/\sqrt{c}$.

# %% [markdown] slide="The counts judge a flicker by its likelihood" tags=["slide-only"]
# Let the **baseline** $b_t$ be bin $t$'s mean count without flicker. With flicker $\xi_t$, the count $y_t$ is Poisson with mean $b_t e^{\xi_t}$:
#
# $$\Pr(y_t) = (b_t e^{\xi_t})^{y_t} \exp(-b_t e^{\xi_t}) \,/\, y_t!$$
#
# . . .
#
# Take logarithms, add up the bins, and drop the terms without $\xi$:
#
# $$\ell(\xi) = \sum_t \left(y_t \xi_t - b_t e^{\xi_t}\right).$$

# %% [markdown]
# The contest between noise and flicker is lesson 06's contest between $\varepsilon$ and $Z$, and again it will decide which sampler fails.
#
# Write $b_t = d_t e^{\beta_0 + \beta_1 t/T}$ for the **baseline**, the mean count without flicker. Put $\mu = b_t e^{\xi_t}$ into the Poisson formula, take logarithms, and drop the terms without $\xi$. That leaves the log likelihood
#
# $$\ell(\xi) = \sum_t \left(y_t \xi_t - b_t e^{\xi_t}\right).$$

# %% [markdown] slide="Question 1 · How much does one bin say?" tags=["slide-only"]
# A bin has baseline $b = 4$ and count $y = 6$. Its log likelihood is $y\xi - b e^{\xi}$.
#
# By how much does that change when the flicker $\xi$ moves from 0 to 0.5? Take $e^{0.5} = 1.649$.
#
# . . .
#
# **Answer: 0.40.** It rises from $-4$ to $3 - 6.596$, so one faint bin can hardly tell a 65% swing from none.

# %% [markdown]
# ### Question 1 · One bin
#
# A bin has baseline 4 and count 6. By how much does its log likelihood change when $\xi_t$ moves from 0 to 0.5? Give two decimal places, with a minus sign for a fall. Take $e^{0.5} = 1.649$.
#
# <details><summary>Hint</summary>
#
# Work out the bin's term of $\ell$ at both values. It is not zero at $\xi_t = 0$.
#
# </details>

# %%
### BEGIN SOLUTION
change_in_log_likelihood = (6 * 0.5 - 4 * 1.649) - (0 - 4)
### END SOLUTION

# %%
check("07-one-bin", change_in_log_likelihood)

# %% [markdown] tags=["worked"]
# **Why.** The term goes from $-4$ to $3 - 6.596$, a rise of 0.40. So a mean of 6.6 makes this count only $e^{0.40} = 1.5$ times as likely as a mean of 4 does. One faint bin can hardly tell a 65% swing from none.

# %% [markdown] slide="The standard sampler updates each unknown in turn" tags=["slide-only"]
# | Step | Draws | Given | How |
# |---|---|---|---|
# | 1 | each bin's flicker $\xi_t$ | its neighbours, its count and the parameters | Metropolis–Hastings |
# | 2 | level and trend $\beta$ | the flicker and the counts | Metropolis–Hastings |
# | 3 | memory $\rho$ and shock size $\delta$ | the flicker | regression of $\xi_t$ on $\xi_{t-1}$ |
#
# We judge it by its **effective sample size (ESS)**: the number of independent draws that its chains are worth.

# %% [markdown]
# ## The standard sampler
#
# Treat $\xi$ as the latent, and update each unknown given the rest.
#
# | Step | Draws | Given | How |
# |---|---|---|---|
# | 1 | each $\xi_t$ | its neighbours, $y_t$ and the parameters | Metropolis–Hastings |
# | 2 | $\beta$ | $\xi$ and $y$ | Metropolis–Hastings again: this is a regression for counts, or Poisson regression |
# | 3 | $\rho, \delta$ | $\xi$ | a regression of $\xi_t$ on $\xi_{t-1}$, drawn exactly |

# %% [markdown] slide="Exercise 1 · Between two neighbours" tags=["slide-only"]
# The flicker follows $\xi_t \sim N(\rho\,\xi_{t-1}, \delta^2)$. Step 1 needs the distribution of $\xi_t$ given both neighbours, $\xi_{t-1}$ and $\xi_{t+1}$.
#
# Write a function that returns its mean and variance.
#
# **Test case.** Neighbours 1 and 2, with $\rho = 0.5$ and $\delta = 1$, should give mean 1.2 and variance 0.8.

# %% [markdown]
# ### Exercise 1 · Between two neighbours
#
# Step 1 multiplies the Poisson likelihood of $y_t$ by the distribution of $\xi_t$ given $\xi_{t-1}$ and $\xi_{t+1}$. Write `between_neighbours(before, after, rho, delta)`, which returns that distribution's mean and variance. For neighbours 1 and 2, with $\rho = 0.5$ and $\delta = 1$, it should give `(1.2, 0.8)`.
#
# <details><summary>Hint 1</summary>
#
# The log density of the whole path has one squared shock for each bin. Which of them contain $\xi_t$?
#
# </details>
#
# <details><summary>Hint 2</summary>
#
# Expand those two squares. In a normal log density the coefficient of $-\xi_t^2/2$ is one over the variance, and the coefficient of $\xi_t$ is the mean over the variance.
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

# %%
if passes("07-between-neighbours", between_neighbours):
    print("With both neighbours at 0 and rho = 0.5, step 1 has this much room:")
    for shock in (0.3, 0.01):
        print(f"delta = {shock}: sd {np.sqrt(between_neighbours(0.0, 0.0, 0.5, shock)[1]):.3f}, or less once the count is heard")

# %% [markdown]
# ### The three steps in NumPy
#
# You will soon loop these into a sampler, so note what each takes and returns. They need one tool. To **whiten** a path is to recover its independent shocks: subtract $\rho$ times the previous value, and scale the first value by $\sqrt{1 - \rho^2}$.
#
# Steps 1 and 2 are random walks here, scaled to the width of their targets. The library proposes near the mode instead, which is quicker and longer to write. In step 1 the even bins are independent given the odd ones, so half the path can move at once, each bin with its own verdict. The matrix $X$ has the columns 1 and $t/T$, so that $\eta = X\beta + \xi$.

# %%
def whiten(v, rho):
    return np.concatenate([np.sqrt(1 - rho**2) * v[:1], v[1:] - rho * v[:-1]])


def step_1(xi, rho, delta, y, baseline, rng):
    def log_targets(xi):  # for each bin: its count, its own shock and the next shock
        squares = (whiten(xi, rho) / delta) ** 2
        return y * xi - baseline * np.exp(xi) - (squares + np.append(squares[1:], 0)) / 2

    for half in (slice(0, None, 2), slice(1, None, 2)):
        proposal = xi.copy()
        proposal[half] += rng.normal(0, 2 / np.sqrt(y[half] + 1 / delta**2))
        accept = np.log(rng.random(len(xi))) < log_targets(proposal) - log_targets(xi)
        xi = np.where(accept, proposal, xi)
    return xi

# %%
def step_2(beta, xi, y, X, exposure, rng):
    def log_target(beta):
        eta = X @ beta + xi
        return y @ eta - np.sum(exposure * np.exp(eta))

    covariance = np.linalg.inv(X.T @ (y[:, None] * X))  # that of a Poisson regression
    proposal = beta + 1.5 * np.linalg.cholesky(covariance) @ rng.normal(size=len(beta))
    return proposal if np.log(rng.random()) < log_target(proposal) - log_target(beta) else beta


def step_3(rho, delta, xi, rng):
    # Lesson 03's regression draws, but for the ends of the path. Out of range, stay put.
    inner, cross = xi[1:-1] @ xi[1:-1], xi[1:] @ xi[:-1]
    new_delta = np.sqrt((xi @ xi - cross**2 / inner) / rng.chisquare(len(xi) - 2))
    new_rho = rng.normal(cross / inner, new_delta / np.sqrt(inner))
    return (new_rho, new_delta) if abs(new_rho) <= 0.99 else (rho, delta)

# %% [markdown]
# ## First failure: a bright source
#
# Yu and Meng's first simulation has 200 bins, counts in the thousands and $(\beta_0, \beta_1, \rho, \delta) = (0, 1, 0.5, 0.1)$. Such good data ought to be easy. We run the library's compiled steps, and report the effective sample size (ESS): the number of independent draws that the chains are worth.

# %% slide="First failure: a bright source freezes the trend"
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

# %% [markdown] tags=["slide-only"]
# Left: 200 simulated bins, with counts in the thousands. Right: two chains of the standard sampler drift instead of mixing. Their 4,000 draws have an effective sample size (ESS) of 6.

# %%
stuck

# %% [markdown] slide="Question 2 · Why is the trend stuck?" tags=["slide-only"]
# On the bright series, over 90% of proposals are accepted, yet the level and trend $\beta$ do not mix.
#
# - **a.** The proposals for $\beta$ are too timid.
# - **b.** The warm-up was too short.
# - **c.** Given the flicker $\xi$, the counts leave $\beta$ almost no room.
# - **d.** 200 bins say too little about the trend.
#
# . . .
#
# **Answer: c.** Given $\xi$, the distribution of $\beta$ is far narrower than its posterior, so even exact draws would crawl.

# %% [markdown]
# ### Question 2 · Reading the summary
#
# The library's steps 1 and 2 accept over 90% of their proposals, and still the summary warns that the chains have not mixed. What is wrong?
#
# - **a.** Step 2's proposals are too timid. Wider ones, accepted less often, would cure it.
# - **b.** The warm-up was too short, so the chains have yet to reach the posterior.
# - **c.** Given $\xi$, the counts leave $\beta$ almost no room to move.
# - **d.** With a flat prior, 200 bins say too little about the trend.
#
# <details><summary>Hint</summary>
#
# Suppose that step 2 drew exactly from its target. How wide is that target?
#
# </details>

# %%
### BEGIN SOLUTION
diagnosis = "c"
### END SOLUTION

# %%
check("07-summary", diagnosis)

# %% [markdown] tags=["worked"]
# **Why.** The library's step 2 is already close to an exact draw, which is why it accepts so often. The fault is in what it is given: the distribution of $\beta$ given $\xi$ is far narrower than its posterior. Acceptance says that a chain moves, not how far.

# %% [markdown] slide="Step 2′ holds the intensity, not the flicker" tags=["slide-only"]
# Write the line $\beta_0 + \beta_1 t/T$ as $X\beta$. Bright counts pin the log intensity $\eta$, which is that line plus the flicker $\xi$. Step 2 holds $\xi$, so the line can hardly move.
#
# . . .
#
# Add **step 2′**:
#
# 1. Compute $\eta = X\beta + \xi$.
# 2. Draw the level and trend $\beta$ given $\eta$, by a linear regression. The counts drop out.
# 3. Reset the flicker to $\xi = \eta - X\beta$.

# %% [markdown]
# ### Hold something else
#
# The counts fix each $\eta_t$ to about 0.01. So once $\xi$ is given, the line $\eta - \xi$ has nowhere to go; and once the line is given, neither has $\xi$. In the words of lesson 06, $\xi$ is *ancillary* for $\beta$, and an ancillary latent fails when the data are precise. Its sufficient partner is $\eta$.
#
# > **Step 2′.** Compute $\eta = X\beta + \xi$. Draw $\beta$ given $\eta$. Reset $\xi = \eta - X\beta$.
#
# Given $\eta$ the counts drop out, leaving a linear regression with AR(1) errors. Whitening both sides makes those errors independent.

# %%
def step_2_prime(beta, xi, rho, delta, X, rng):
    eta = X @ beta + xi
    white_X, white_eta = whiten(X, rho), whiten(eta, rho)
    # Least squares on a response with fresh noise is a draw from the posterior.
    beta = np.linalg.lstsq(white_X, rng.normal(white_eta, delta))[0]
    return beta, eta - X @ beta

# %% [markdown]
# Watch the two steps take turns on a short, bright series. Press **Step**, and see which line moves.

# %% slide="Step 2 hardly stirs the line; step 2′ swings it"
short = asis.simulate_poisson_ar1(30, **first, exposure=5000, seed=1)
short_y, short_X = short["count"].to_numpy(), np.column_stack([np.ones(30), np.arange(1, 31) / 30])
turn_rng = np.random.default_rng(2)
turns = [(np.array([0.0, 1.0]), np.log(short["intensity"].to_numpy()) - short_X[:, 1])]
for _ in range(6):
    line, path = turns[-1]
    turns.append((step_2(line, path, short_y, short_X, 5000, turn_rng), path))
    turns.append(step_2_prime(*turns[-1], 0.5, 0.1, short_X, turn_rng))


@panel("Left: the log rates, the log intensity η and the line Xβ. Right: the flicker ξ. Dashes show where each was before this move.",
       columns=2, move=stepper("move", range(1, 13), start=2))
def show_turn(axes, move):
    (old_beta, old_xi), (new_beta, new_xi) = turns[move - 1], turns[move]
    axes[0].plot(range(1, 31), np.log(short_y / 5000), ".", color=GREY, label="data")
    axes[0].plot(range(1, 31), short_X @ new_beta + new_xi, color=ORANGE, linewidth=1, label="η")
    draw.move(axes[0], short_X @ old_beta, short_X @ new_beta, label="log intensity", limits=(-0.4, 1.6))
    draw.move(axes[1], old_xi, new_xi, label="flicker ξ", limits=(-0.5, 0.6))
    return f"{'Step 2 holds ξ' if move % 2 else 'Step 2′ holds η'}: the trend goes from {old_beta[1]:.3f} to {new_beta[1]:.3f}."

# %% [markdown] tags=["slide-only"]
# Left: the trend line (blue) and the log intensity $\eta$. Right: the flicker $\xi$, which takes up the difference. Dashes show each before the move.

# %% [markdown]
# Step 2 hardly stirs, since moving the line would drag $\eta$ off the data. Step 2′ swings the line, and $\xi$ takes up the difference. How far can each move the trend in the full series? Step 2's reach is the standard error of a Poisson regression.

# %%
rng = np.random.default_rng(1)
X = np.column_stack([np.ones(200), np.arange(1, 201) / 200])
beta = np.array([0.0, 1.0])
xi = np.log(bright["intensity"].to_numpy()) - X @ beta

# The precision matrix of a Poisson regression: each row is weighted by its count.
information = X.T @ (bright["count"].to_numpy()[:, None] * X)
slopes = [step_2_prime(beta, xi, 0.5, 0.1, X, rng)[0][1] for _ in range(2000)]
print(f"sd of the trend given xi:  {np.sqrt(np.linalg.inv(information)[1, 1]):.4f}")
print(f"sd of the trend given eta: {np.std(slopes):.3f}")

# %% [markdown] slide="Step 2′ reaches some eighteen times as far" tags=["slide-only"]
# | On the bright series | Holds | Standard deviation of the trend's draw |
# |---|---|---|
# | Step 2 | the flicker $\xi$ | 0.0027 |
# | Step 2′ | the log intensity $\eta$ | 0.048 |
#
# . . .
#
# A random walk needs $18^2$, or over 300, short steps to match one long one.

# %% [markdown] slide="Predict: does a fainter source help or hurt?" tags=["slide-only"]
# With thousands of photons a bin, the standard sampler's trend barely moves.
#
# Now cut the exposure, until each bin holds only a photon or two.
#
# Does the standard sampler get **better** or **worse**?

# %% [markdown]
# Step 2′ reaches some eighteen times as far. A random walk needs $18^2$, or over 300, short steps to match one long one. The scheme `"interweave_beta"` makes steps 1, 2, 2′ and 3.
#
# **Predict.** As the source grows fainter, does the standard sampler get better or worse?

# %% slide="The trend's chain, without and with step 2′"
@panel("The trend under the standard sampler and with step 2′ added, on one vertical scale.",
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

# %% [markdown] tags=["slide-only"]
# ESS is the effective sample size of 1,500 draws. Lower the exposure to 1.
#
# . . .
#
# The standard sampler gets **better**: weak counts let the line move. Steps 2 and 2′ together work at every brightness.

# %% [markdown] tags=["reveal"]
# Better. The standard sampler likes poor data, which leave $\xi$ and $\beta$ some slack. With both steps, $\beta$ mixes well at every brightness.

# %% [markdown]
# ## Second failure: a faint flicker
#
# The second simulation has 400 bins, counts of about six and $(\beta_0, \beta_1, \rho, \delta) = (0, 0.5, 0.5, 0.01)$. The flicker is far below the noise, so the data say almost nothing about $\xi$.

# %% slide="Second failure: a faint flicker's parameters creep"
second = {"beta": [0, 0.5], "rho": 0.5, "delta": 0.01}
faint = asis.simulate_poisson_ar1(400, **second, exposure=5, seed=2)
creeping = fit(faint, "interweave_beta")

with figure("The second simulation, with step 2′ but no more. Both ρ and δ creep.", columns=2) as axes:
    for ax, name in zip(axes, ["rho", "delta"], strict=True):
        draw.trace(ax, creeping, name, title="interweave_beta")

# %% [markdown] tags=["slide-only"]
# Two chains on a faint simulated series: 400 bins of about six photons, with a flicker far below the noise. Despite step 2′, the flicker's memory $\rho$ and shock size $\delta$ creep.

# %% [markdown] slide="The flicker and δ keep confirming each other" tags=["slide-only"]
# The faint counts say almost nothing about the flicker $\xi$.
#
# - Step 3 draws the shock size $\delta$, which the 400 values of $\xi$ fix to within 4%.
# - Step 1 then draws a new $\xi$ with shocks of just that size.
#
# . . .
#
# Yet the posterior of $\delta$ spans a factor of forty or more, reaching far nearer zero than those chains went. We need to hold something other than $\xi$.

# %% [markdown] slide="Two kinds of latent fail in opposite ways" tags=["slide-only"]
# - A latent is **sufficient** for a parameter if, once the latent is known, the counts add nothing. Holding such a latent stalls the chain on **weak** data.
# - A latent is **ancillary** if its prior does not involve the parameter. Holding such a latent stalls the chain on **precise** data.
#
# . . .
#
# The flicker $\xi$ is ancillary for the trend, but sufficient for its own memory and shock size. That explains both failures.

# %% [markdown] slide="Each parameter needs a pair of latents" tags=["slide-only"]
# The standard sampler always holds the flicker $\xi$. Add a step that holds a latent of the other kind.
#
# | Parameter | The flicker is | So also hold | In step |
# |---|---|---|---|
# | Level and trend $\beta$ | ancillary | the log intensity $\eta$ | 2′ |
# | Memory $\rho$ | sufficient | the shocks $\xi_t - \rho\,\xi_{t-1}$ | **3′** (new) |
# | Shock size $\delta$ | sufficient | the shape $\xi/\delta$ | **3″** (new) |

# %% [markdown] slide="Step 3″ stretches the whole flicker at once" tags=["slide-only"]
# Hold the shape $\xi/\delta$, and take a random step in the log of the shock size $\delta$.
#
# 1. Draw a stretch $c$, with $\log c \sim N(0, 1)$.
# 2. Propose $c\,\delta$ and $c\,\xi$ together.
# 3. Accept with probability $\min\big(1,\; c\, e^{\ell(c\xi) - \ell(\xi)}\big)$.
#
# Here $\ell$ is the counts' log likelihood, and the factor $c$ comes from the flat prior on $\delta$.

# %% [markdown]
# Four hundred values of $\xi$ fix $\delta$ to within 4%, and step 1 then draws a new $\xi$ of just that size. Each keeps confirming the other, although the posterior of $\delta$ spans a factor of forty or more. This time $\xi$ is *sufficient*, and a sufficient latent fails when the data are weak. We need latents whose priors are free of $\rho$ and of $\delta$.
#
# | Parameter | Sufficient latent | Ancillary latent |
# |---|---|---|
# | $\beta$ | $\eta = X\beta + \xi$ (**step 2′**) | $\xi$ (step 2) |
# | $\rho$ | $\xi$ (step 3) | the shocks $\zeta_t = \xi_t - \rho\,\xi_{t-1}$, with $\zeta_1 = \sqrt{1 - \rho^2}\,\xi_1$ (**step 3′**) |
# | $\delta$ | $\xi$ (step 3) | the shape $\kappa = \xi/\delta$ (**step 3″**) |
#
# Holding $\kappa$ while $\delta$ changes stretches the whole path at once, and only the counts can object. Step 3″ is a random walk on $\log\delta$. A prior that is flat in $\delta$ gives $\log\delta$ a density proportional to $\delta$, so the log target is $\ell + \log\delta$.

# %%
def step_3_double_prime(delta, xi, y, baseline, rng):
    def log_target(delta, xi):
        return y @ xi - baseline @ np.exp(xi) + np.log(delta)

    stretch = np.exp(rng.normal(0, 1))
    proposal = stretch * delta, stretch * xi
    if np.log(rng.random()) < log_target(*proposal) - log_target(delta, xi):
        return proposal
    return delta, xi

# %% slide="Step 3 nudges the shock size; step 3″ can leap"
faint_y, faint_baseline = faint["count"].to_numpy(), 5 * np.exp(0.5 * np.arange(1, 401) / 400)
stretch_rng = np.random.default_rng(11)
stretches = [(0.02, stretch_rng.normal(0, 0.02, 400))]
for _ in range(6):
    size, path = stretches[-1]
    stretches.append((step_3(0.0, size, path, stretch_rng)[1], path))
    stretches.append(step_3_double_prime(*stretches[-1], faint_y, faint_baseline, stretch_rng))


@panel("Left: the first 40 values of the flicker, before and after this move. Right: δ after each move so far. Odd moves are step 3, and even ones step 3″.",
       columns=2, move=stepper("move", range(1, 13), start=6))
def show_stretch(axes, move):
    (old_delta, old_xi), (new_delta, new_xi) = stretches[move - 1], stretches[move]
    top = max(size for size, _ in stretches)
    draw.move(axes[0], old_xi[:40], new_xi[:40], label="flicker ξ", limits=(-3.5 * top, 4.5 * top))
    axes[1].plot([size for size, _ in stretches[:move + 1]], "o-", color=BLUE)
    axes[1].set(xlabel="move", ylabel="δ", xlim=(-0.5, 12.5), ylim=(0, 1.1 * top))
    verb = "is rejected" if new_delta == old_delta else "holds ξ" if move % 2 else "holds ξ/δ"
    return f"Step {'3' if move % 2 else '3″'} {verb}: δ goes from {old_delta:.4f} to {new_delta:.4f}."

# %% [markdown] tags=["slide-only"]
# Left: the flicker in the first 40 bins. Right: the shock size $\delta$ so far. Odd moves are step 3, which holds the flicker. Even moves are step 3″, which stretches it.

# %% [markdown] slide="Exercise 2 · The same shocks, another memory" tags=["slide-only"]
# A flicker $\xi$ with memory $\rho$ has the shocks
#
# $$\zeta_1 = \sqrt{1 - \rho^2}\,\xi_1, \qquad \zeta_t = \xi_t - \rho\,\xi_{t-1}.$$
#
# Write a function that finds the shocks under an old $\rho$, and returns the flicker that they build under a new one.
#
# **Test case.** From $\rho = 0$ to 0.6, the flicker $(0.8, 1)$ should become $(1, 1.6)$.

# %% [markdown]
# ### Exercise 2 · The same shocks, another $\rho$
#
# Write `change_rho(xi, old, new)`. Compute the shocks $\zeta$ of the path `xi` under $\rho$ = `old`, and return the path that they build under $\rho$ = `new`. For `xi = np.array([0.8, 1.0])`, `old = 0` and `new = 0.6`, it should give `[1, 1.6]`.
#
# <details><summary>Hint 1</summary>
#
# You need `whiten` and its inverse. Which value can be rebuilt without knowing any other?
#
# </details>
#
# <details><summary>Hint 2</summary>
#
# Solve each shock's definition for $\xi_t$, and go forwards in time. The first bin has a definition of its own, and each later bin leans on the *rebuilt* one before it.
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

# %% [markdown] slide="Exercise 3 · Step 3′ moves the memory" tags=["slide-only"]
# Write one Metropolis step for the memory $\rho$, with the flicker's shocks held fixed. Propose from $N(\rho, 0.5^2)$, and return both $\rho$ and the flicker.
#
# Our prior is flat in $\rho$ and $\tau = \delta/\sqrt{1 - \rho^2}$, but this step holds $\delta$. Changing variable from $\tau$ to $\delta$ multiplies the prior by $d\tau/d\delta = 1/\sqrt{1 - \rho^2}$, for $|\rho| \le 0.99$.
#
# **Test case.** With a flicker of zeros, a move from $\rho = 0.8$ to 0 should be accepted with probability 0.6.

# %% [markdown]
# ### Exercise 3 · Step 3′
#
# Write `rho_step(rho, xi, y, baseline, rng)`: one Metropolis step for $\rho$ with the shocks held fixed. Propose from $N(\rho, 0.5^2)$, and return `rho, xi` as they stand after the step. Copy in what you need from exercise 2, so that this answer stands alone.
#
# For a small case, take `xi = np.zeros(3)`, so that the counts have no say. From $\rho = 0.8$, a proposal of 0 should be accepted with probability 0.6, and one of 0.9 always.
#
# <details><summary>Hint 1</summary>
#
# With the shocks fixed, which parts of the posterior still depend on $\rho$? Follow the pattern of step 3″.
#
# </details>
#
# <details><summary>Hint 2</summary>
#
# Two parts do: the likelihood, through the rebuilt path, and the prior, given under the model. Compare their logarithms at the new and old values. Outside the prior's range the density is zero, so such a proposal is simply rejected.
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

# %% [markdown] slide="Six steps make one sweep of the ASIS sampler" tags=["slide-only"]
# ASIS is the ancillarity–sufficiency interweaving strategy: each parameter is drawn twice, holding a different latent each time.
#
# | Steps | Draw | Holding first | And then |
# |---|---|---|---|
# | 1 | flicker $\xi$ | the parameters | |
# | 2, 2′ | level and trend $\beta$ | $\xi$ | the log intensity |
# | 3, 3′ | memory $\rho$ | $\xi$ | the shocks |
# | 3, 3″ | shock size $\delta$ | $\xi$ | the shape $\xi/\delta$ |

# %% [markdown]
# ## Put the steps together
#
# One **sweep** makes each step once. Every step leaves the posterior unchanged, provided that it is given the *current* value of everything else.
#
# | Step | Arguments | Returns |
# |---|---|---|
# | 1 | `xi, rho, delta, y, baseline, rng` | `xi` |
# | 2 | `beta, xi, y, X, exposure, rng` | `beta` |
# | 2′ | `beta, xi, rho, delta, X, rng` | `beta, xi` |
# | 3 | `rho, delta, xi, rng` | `rho, delta` |
# | 3′ | `rho, xi, y, baseline, rng` | `rho, xi` |
# | 3″ | `delta, xi, y, baseline, rng` | `delta, xi` |

# %% [markdown] slide="Exercise 4 · The whole sampler" tags=["slide-only"]
# You are given the six steps as functions, and a starting state.
#
# Write the loop that runs them in the order 1, 2, 2′, 3, 3′, 3″. After each sweep, record the level and trend $\beta$, the memory $\rho$ and the shock size $\delta$.
#
# Every step must be given the *current* value of everything else.

# %% [markdown]
# ### Exercise 4 · The whole sampler
#
# Write `run_sweeps(steps, start, y, X, exposure, sweeps, rng)`. Here `steps` holds six functions in the order of the table, and `start` is `(beta, xi, rho, delta)`. Return an array with one row for the end of each sweep: the entries of $\beta$, then $\rho$, then $\delta$. Hand `rng` on to every step. The check brings its own steps.
#
# If no step ever moved, two sweeps from $\beta = (0, 1)$, $\rho = 0.5$ and $\delta = 0.1$ would give `[[0, 1, 0.5, 0.1], [0, 1, 0.5, 0.1]]`.
#
# <details><summary>Hint 1</summary>
#
# One argument in the table is neither given to you nor returned by any step. What does it depend on?
#
# </details>
#
# <details><summary>Hint 2</summary>
#
# Unpack the steps and the start, and let each result overwrite the variables that it names. The baseline goes out of date whenever $\beta$ moves, so work it out again before it is next used.
#
# </details>

# %%
def run_sweeps(steps, start, y, X, exposure, sweeps, rng):
    ### BEGIN SOLUTION
    one, two, two_prime, three, three_prime, three_double_prime = steps
    beta, xi, rho, delta = start
    rows = []
    for _ in range(sweeps):
        xi = one(xi, rho, delta, y, exposure * np.exp(X @ beta), rng)
        beta = two(beta, xi, y, X, exposure, rng)
        beta, xi = two_prime(beta, xi, rho, delta, X, rng)
        baseline = exposure * np.exp(X @ beta)
        rho, delta = three(rho, delta, xi, rng)
        rho, xi = three_prime(rho, xi, y, baseline, rng)
        delta, xi = three_double_prime(delta, xi, y, baseline, rng)
        rows.append([*beta, rho, delta])
    return np.array(rows)
    ### END SOLUTION

# %%
check("07-sweeps", run_sweeps)

# %% [markdown] tags=["worked"]
# **Why this works.** Each step leaves the posterior unchanged, so the whole sweep does. The three primed steps change $\xi$ along with their parameter: keep the parameter and lose the path, and the pair no longer belongs to the posterior. An old baseline does the same harm. Neither slip raises an error, which is why a new sampler is compared with another.

# %% [markdown]
# The library's scheme `"asis"` has its own versions of these six steps, and tunes its two random walks during warm-up. The name is short for ancillarity–sufficiency interweaving strategy.

# %% slide="On the faint series ASIS helps, but does not cure"
woven = fit(faint, "asis")

with figure("The same series with steps 3′ and 3″ added. Both parameters now cross their range, but still slowly.", columns=2) as axes:
    for ax, name in zip(axes, ["rho", "delta"], strict=True):
        draw.trace(ax, woven, name, title="asis")

# %% [markdown] tags=["slide-only"]
# The memory $\rho$ and shock size $\delta$ now cross their range. But 4,000 draws have effective sample sizes (ESS) of only 56 and 97. For a trustworthy interval, our rule of thumb asks for 400.

# %%
woven

# %% [markdown]
# The trend is settled, but heed the warning. The smaller ESS has risen from a handful to some tens, though with another seed it could be anything from 10 to 100. That is short of the 400 that an interval needs. Now run your own sampler on the same counts. Its means should lie within a few Monte Carlo errors (`mcse`) of those above.

# %%
if passes("07-sweeps", run_sweeps) and passes("07-rho-step", rho_step):
    six_steps = (step_1, step_2, step_2_prime, step_3, rho_step, step_3_double_prime)
    own_rng, faint_X = np.random.default_rng(1), np.column_stack([np.ones(400), np.arange(1, 401) / 400])
    own_start = (np.zeros(2), own_rng.normal(0, 0.1, 400), 0.0, 0.1)
    own_draws = np.asarray(run_sweeps(six_steps, own_start, faint_y, faint_X, 5.0, 1500, own_rng))[200:]
    own = Posterior(dict(zip(["beta[intercept]", "beta[trend]", "rho", "delta"], own_draws.T[:, None], strict=True)))
    for name in own:
        error = own[name].std() / np.sqrt(draw.ess(own, name))
        print(f"{name:16} yours {own[name].mean():6.3f} (mcse {error:.3f}), library {woven[name].mean():6.3f}")
    with figure("Your own sampler on the faint series: the trend and δ over 1,300 sweeps.", columns=2) as axes:
        for ax, name in zip(axes, ["beta[trend]", "delta"], strict=True):
            draw.trace(ax, own, name, title="yours")

# %% [markdown] slide="To do better, treat each count as nearly normal" tags=["slide-only"]
# ASIS is slow because stretching keeps the flicker's shape. For a better latent, expand one bin's log likelihood, with count $y$, baseline $b$ and flicker $\xi$:
#
# $$y\xi - b e^{\xi} \approx y\xi - b\,(1 + \xi + \xi^2/2)$$
#
# . . .
#
# $$= \text{constant} - \tfrac12 b\,(\xi - u)^2, \qquad u = (y - b)/b.$$
#
# . . .
#
# The count acts like one normal observation $u$ of $\xi$, with variance $1/b$.

# %% [markdown]
# ## A tuned augmentation
#
# Why is ASIS still slow? Step 3″ stretches the path but keeps its shape, and the counts will let a path grow large only if its shape suits them. That shape changes bin by bin, in step 1. We want a latent that knows nothing about the parameters *in the posterior*. In a Gaussian model we could write one down, so we borrow a Gaussian model.
#
# Take the simplest case first: $\rho = 0$ and a known baseline, so that $\tau$ is the only parameter. Put $e^\xi \approx 1 + \xi + \xi^2/2$ in one bin's log likelihood, and complete the square:
#
# $$y\xi - b e^{\xi} = \text{constant} - \tfrac12 b\,(\xi - u)^2 + r(\xi), \qquad u = \frac{y - b}{b}.$$
#
# > The count acts like one normal observation $u$ of $\xi$, with variance $1/b$. The **remainder** $r(\xi) = -b\,(e^\xi - 1 - \xi - \xi^2/2)$ is what this leaves out.

# %% [markdown] slide="Standardise the flicker by its posterior" tags=["slide-only"]
# Take a flicker with no memory, $\xi \sim N(0, \tau^2)$, and a normal observation $u$ of it with variance $1/b$. Given $u$, the flicker is normal, and centred on a share $s$ of $u$:
#
# $$\xi = s\,u + \sqrt{s/b}\;z, \qquad s = \frac{b\tau^2}{1 + b\tau^2}, \qquad z \sim N(0, 1).$$
#
# . . .
#
# In this normal model, $z$ is $N(0, 1)$ whatever $\tau$ is, *even given the data*. So $z$ is our new latent.

# %% [markdown]
# Without the remainder this is lesson 06's normal model, and we know two things exactly. With $\xi$ averaged out, $u \sim N(0, \tau^2 + 1/b)$, which gives the posterior of $\tau$. And given $\tau$, $\xi$ is normal, shrunk from $u$ towards zero:
#
# $$\xi = s\,u + \sqrt{s/b}\;z, \qquad s = \frac{b\tau^2}{1 + b\tau^2}, \qquad z \sim N(0, 1).$$
#
# > In the Gaussian model $z$ is $N(0, 1)$ whatever $\tau$ is, *even given the data*. So $z$ is our new latent.

# %% [markdown] slide="Question 3 · Where does the flicker go if z is held?" tags=["slide-only"]
# $$\xi = s\,u + \sqrt{s/b}\;z, \qquad u = \frac{y - b}{b}, \qquad s = \frac{b\tau^2}{1 + b\tau^2}$$
#
# A bin has baseline $b = 9$ and count $y = 12$. Its flicker is $\xi = 0.42$, with prior standard deviation $\tau = 1/4$. Find the standardised flicker $z$.
#
# Hold $z$, and move $\tau$ to $4/9$, so that $s = 0.64$. Find the new $\xi$.
#
# . . .
#
# **Answer: $z = 1.5$, and the new $\xi = 0.61$.** The flicker stays 1.5 standard deviations above its mean, just as plausible as before.

# %% [markdown]
# ### Question 3 · Holding $z$
#
# A bin has $b = 9$ and $y = 12$. At present $\tau = 1/4$ and $\xi = 0.42$. Find `z`. Then $\tau$ moves to $4/9$, which makes $s = 0.64$, while $z$ is held. Find `new_xi`. Give two decimal places.
#
# <details><summary>Hint</summary>
#
# Find $u$ and the present $s$. Then use the formula for $\xi$ twice, first backwards and then forwards.
#
# </details>

# %%
### BEGIN SOLUTION
held = {"z": (0.42 - 0.36 / 3) / 0.2, "new_xi": 0.64 / 3 + 0.8 / 3 * 1.5}
### END SOLUTION

# %%
check("07-holding-z", held)

# %% [markdown] tags=["worked"]
# **Why.** Here $u = 1/3$ and $s = 0.36$, so $\xi$ has mean 0.12 and standard deviation 0.2, and $z = 1.5$. At the new $\tau$ the mean is 0.213 and the standard deviation 0.267, which puts $\xi$ at 0.61. Step 3 would have left it at 0.42, and step 3″ would have stretched it to 0.75. Holding $z$ keeps it just as plausible as it was.

# %% slide="With z fixed, only a faint flicker stretches"
@panel("One bin whose count is a standard deviation above its baseline. Left: its log likelihood and the normal stand-in. Right: where ξ goes as τ changes, for five fixed values of z.",
       columns=2, b=slider("baseline b", [1, 4, 9, 25, 100, 900], start=9))
def show_stand_in(axes, b):
    count, u = b + np.sqrt(b), 1 / np.sqrt(b)
    x, taus = np.linspace(-2 * u, 3 * u, 100), np.linspace(0, 0.8, 200)
    axes[0].plot(x, count * x - b * np.expm1(x), color=BLUE, label="Poisson")
    axes[0].plot(x, b * (u**2 - (x - u) ** 2) / 2, "--", color=ORANGE, label="normal")
    axes[0].set(xlabel="ξ", ylabel="log likelihood (0 at ξ = 0)", ylim=(-5, 1))
    axes[0].legend(loc="lower center")
    s = b * taus**2 / (1 + b * taus**2)
    for z in (-2, -1, 0, 1, 2):
        axes[1].plot(taus, s * u + np.sqrt(s / b) * z, color=BLUE)
    axes[1].set(xlabel="τ", ylabel="ξ, for z from −2 to 2")
    return f"The curves bend near τ = 1/√b = {u:.2f}, where the flicker equals the noise."

# %% [markdown] tags=["slide-only"]
# Left: the log likelihood of a count $b + \sqrt b$, and its normal stand-in. Right: the flicker $\xi$ for each fixed $z$, from −2 (lowest) to 2. The curves fan out while its standard deviation $\tau$ is below the noise; beyond that, $\xi$ hardly moves.

# %% [markdown] slide="Two tuned moves, corrected to be exact" tags=["slide-only"]
# Let $r$ be the true log likelihood minus its normal stand-in, and $z$ the standardised flicker. These moves are **tuned**: fitted to the counts.
#
# - **Move A** holds the parameters, and proposes a whole new $z$ from $N(0, 1)$.
# - **Move B** holds $z$, and proposes the parameters from their posterior in the normal model.
#
# . . .
#
# Each rebuilds the flicker, and accepts with probability $\min(1, e^{r_\text{new} - r_\text{old}})$. A poor stand-in costs only rejections.

# %% [markdown]
# Where the flicker is below the noise, the curves are rays from the origin: holding $z$ stretches $\xi$, as step 3″ does. Where it is above, they level off: holding $z$ holds $\xi$, as step 3 does. Each bin gets the augmentation that suits it.
#
# The true posterior is the Gaussian model's times $e^{r}$, with $r$ summed over the bins. So propose from the Gaussian model, and everything but $r$ cancels from the Metropolis–Hastings ratio.
#
# - **Move A** holds the parameters, and proposes a whole new $z$ from $N(0, 1)$.
# - **Move B** holds $z$, and proposes the parameters afresh from their posterior in the Gaussian model.
# - Each rebuilds $\xi$, and accepts with probability $\min(1, e^{r_\text{new} - r_\text{old}})$.
#
# A poor approximation therefore costs rejections, and leaves the posterior exact. Here are both moves, with $\tau$ on a fine grid.

# %%
def tuned_chain(y, b, sweeps, rng):
    u, grid = (y - b) / b, np.linspace(0.0005, 0.4995, 500)
    variances = grid[:, None] ** 2 + 1 / b
    log_density = -0.5 * np.sum(np.log(variances) + u**2 / variances, axis=1)
    chances = np.exp(log_density - log_density.max())

    def remainder(tau, z):
        s = b * tau**2 / (1 + b * tau**2)
        xi = s * u + np.sqrt(s / b) * z
        return -b @ (np.exp(xi) - 1 - xi - xi**2 / 2)

    tau, z, taus = 0.1, rng.normal(size=len(y)), []
    for new_tau in rng.choice(grid, sweeps, p=chances / chances.sum()):
        new_z = rng.normal(size=len(y))
        if np.log(rng.random()) < remainder(tau, new_z) - remainder(tau, z):  # move A
            z = new_z
        if np.log(rng.random()) < remainder(new_tau, z) - remainder(tau, z):  # move B
            tau = new_tau
        taus.append(tau)
    return np.array(taus)

# %% slide="The tuned moves give nearly independent draws"
simple = Posterior({"tau": tuned_chain(faint_y, faint_baseline, 2000, np.random.default_rng(1))[None]})

with figure("The two tuned moves on the faint series, with ρ = 0 and the true baseline. In 2,000 sweeps τ crosses its range hundreds of times.", height=2.8) as ax:
    draw.trace(ax, simple, "tau", title="moves A and B")

# %% [markdown] tags=["slide-only"]
# The flicker's standard deviation $\tau$ on the faint series, with no memory and a known baseline. The effective sample size (ESS) is a large share of the 2,000 sweeps.

# %% [markdown] slide="The same two moves serve the full model" tags=["slide-only"]
# In deriving moves A and B, the flicker had no memory and the baseline was known. The **tuned scheme** lifts both limits.
#
# - It fits each bin's normal stand-in during warm-up.
# - Memory links the bins, so one pass forwards and one back turn the standardised flicker $z$ into the flicker $\xi$.
# - Move B proposes the level, trend and memory too.

# %% [markdown]
# Those draws are close to independent. The library's default scheme, `"tuned"`, makes the same two moves in the full model. It differs in four ways:
#
# - It fits each bin's normal curve where warm-up found $\eta_t$, not at $\xi_t = 0$, so a large flicker is approximated well too.
# - With $\rho \ne 0$ the bins are linked. One pass forwards and one back, a **Kalman filter** and sampler, turn $z$ into $\xi$.
# - Move B proposes $(\rho, \tau)$ from a curve fitted during warm-up, which then enters the ratio, and $\beta$ from the Gaussian model.
# - Now and then step 1 replaces move A. Where counts are so sparse that the normal curves fit badly, the six steps are kept as well.
#
# Let us compare all four schemes, on the two simulations and M82. A sampler is only as good as its slowest parameter, so we report the smallest ESS.

# %% slide="Only the tuned scheme passes 400 on all three"
examples = {"bright": bright, "faint": faint, "M82": m82}
done = {("bright", "standard"): stuck, ("faint", "interweave_beta"): creeping, ("faint", "asis"): woven}
fits = {
    name: {s: done[name, s] if (name, s) in done else fit(series, s) for s in ["standard", "interweave_beta", "asis", "tuned"]}
    for name, series in examples.items()
}

with figure("The smallest effective sample size from 4,000 draws. Step 2′ rescues the bright series, steps 3′ and 3″ help the faint one and M82, and only the tuned scheme reaches the hundreds on all three.", height=3.8) as ax:
    draw.comparison(ax, fits)

# %% [markdown] tags=["slide-only"]
# The worst parameter's effective sample size (ESS) from 4,000 draws; we want 400. Step 2′ rescues the bright series. On the faint one and M82, ASIS helps but falls short, and the tuned scheme passes.

# %% [markdown]
# Read an ESS below about 50 as "stuck", not as a precise figure. Each remedy helps where its own failure occurs, and M82 behaves like the faint simulation. The bars change with the seed. Over twenty seeds, ASIS has a median near 50 on the faint series and 90 on M82. The tuned scheme's are near 900 and 1,350, though on the faint series it now and then falls short of 400. Effective draws also have a price. An `"asis"` iteration costs somewhat more than a standard one, and a tuned iteration less, so per second the tuned scheme does better still.
#
# ## Is M82 changing?

# %%
source = asis.poisson_ar1(m82["count"], exposure=m82["exposure"], seed=1)
source

# %% [markdown] slide="Before trusting M82's fit, check the model" tags=["slide-only"]
# The tuned chains have mixed, but a posterior is only as good as its model. Make a **posterior predictive check**:
#
# 1. From a posterior draw of the parameters, simulate a *fresh* flicker and fresh counts: a **replicate**. Repeat many times.
# 2. Compute a statistic for each replicate, and for the real series.
# 3. If the real value lies far out in a tail, the model misses that feature.

# %% [markdown]
# ### Check the model first
#
# The chains have mixed, so these draws describe the posterior. But a posterior is only as good as its model. As in lesson 03, we make a **posterior predictive check**:
#
# 1. Take a posterior draw of $(\beta, \rho, \delta)$, and simulate a *fresh* flicker and fresh counts. Repeat many times.
# 2. Compute a statistic for each simulated series, and for the real one.
# 3. If the real value lies far out in either tail, the model misses that feature.
#
# The flicker must be fresh. The fitted $\xi$ has bent itself to the real counts, and would hand back their features whether or not an AR(1) process could make them. We look at the scatter, at the memory from one bin to the next, and at the largest count, which would betray a brief flare.

# %% slide="M82 passes: it looks like its replicates"
statistics = {
    "variance / mean": lambda y: y.var() / y.mean(),
    "lag-1 correlation": lambda y: np.corrcoef(y[:-1], y[1:])[0, 1],
    "largest count": np.max,
}
replicates = source.simulate(draws=1000, seed=1)

with figure("Three statistics of 1,000 series simulated from the fit. The line marks M82's own value, and each title gives the share of the series at or above it.", columns=3, height=3) as axes:
    for ax, (label, statistic) in zip(axes, statistics.items(), strict=True):
        draw.predictive(ax, statistic(m82["count"].to_numpy()), [statistic(y) for y in replicates], label=label)

# %% [markdown] tags=["slide-only"]
# Orange marks M82; each percentage counts the 1,000 replicates at or above it. Its scatter and its correlation between neighbouring bins are lowish, but a missed slow change would raise both.

# %% [markdown]
# The largest count is ordinary. The scatter is on the low side, and so is the correlation: only about one replicate in twenty has a lower one. With three statistics and two tails each, one such result is no surprise. Nor is either in the direction of a slow change that the model has missed, which would raise both. We can go on, knowing that a check vouches only for the features that it looks at.
#
# ### The verdict

# %% slide="M82 shows no trend, and little room for flicker"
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

# %% [markdown] tags=["slide-only"]
# Left: the posterior intensity is flat, in a band far narrower than the scatter. Right: the posterior of the flicker's standard deviation $\tau$ is highest near zero.

# %% [markdown] slide="We see no change in M82" tags=["slide-only"]
# Over these sixteen minutes:
#
# - any steady drift lies between about **−9% and +12%** (95% interval);
# - any flicker is **below about 9%**, with probability 0.95.
#
# We have not proved the source constant. Smaller changes, or ones much faster than a bin of 1.76 seconds, would escape us.

# %% [markdown]
# > **We see no change.** Over these sixteen minutes any steady drift lies between about −9% and +12%, and any flicker is below about 9%.
#
# We have not proved the source constant. Smaller changes, or ones much faster than a bin, would escape us.

# %% [markdown] slide="Question 4 · How do you answer a colleague?" tags=["slide-only"]
# “The 95% interval for the shock size $\delta$ excludes zero. So M82 does flicker.”
#
# - **a.** Agreed: a small flicker is detected at the 5% level.
# - **b.** It would exclude zero for a steady source too.
# - **c.** More draws would take the lower end to zero.
# - **d.** The memory $\rho$ could be zero, which means no flicker.
#
# . . .
#
# **Answer: b.** Every draw of $\delta$ is positive, so cutting 2.5% off each end always leaves zero outside.

# %% [markdown]
# ### Question 4 · A colleague objects
#
# "In the summary, the 95% interval for $\delta$ excludes zero. So M82 does flicker." What is the right reply?
#
# - **a.** Agreed. The flicker is small, but it is detected at the 5% level.
# - **b.** That interval would exclude zero for a perfectly steady source too.
# - **c.** The lower end is Monte Carlo error, and more draws would take it to zero.
# - **d.** The interval for $\rho$ includes zero, and with $\rho = 0$ there is no flicker.
#
# <details><summary>Hint</summary>
#
# How are the ends of the interval found from the draws?
#
# </details>

# %%
### BEGIN SOLUTION
reply = "b"
### END SOLUTION

# %%
check("07-objection", reply)

# %% [markdown] tags=["worked"]
# **Why.** Every draw of $\delta$ is positive, so cutting 2.5% off each end always leaves zero outside. Look instead at the shape of the posterior, which piles up against zero. With no flicker to measure, $\rho$ spreads over its whole range.

# %% [markdown] slide="Predict: how small a flicker could we have seen?" tags=["slide-only"]
# Finding nothing matters only if we could have found something.
#
# Simulate a series as long and as bright as M82's, with a known flicker, and fit it.
#
# Which is the smallest flicker whose posterior pulls clear of zero: **5%**, **20%** or **50%**?

# %% [markdown]
# A finding of nothing is worth having only if we could have found something.
#
# **Predict.** In a simulated series as long and as bright as M82's, which is the smallest of these flickers whose posterior would pull clear of zero: 5%, 20% or 50%? The panel opens with none. Try several seeds at each size.

# %% slide="A source like M82, with a flicker that we choose" positions={"tau": [0, 0.05, 0.1, 0.2, 0.5], "seed": [1, 2, 3]}
@panel("A simulated source as bright as M82, with a known flicker and ρ = 0.8. Left: the fitted intensity. Right: the posterior of the flicker.",
       columns=2, on_release=True,
       tau=slider("true flicker τ", [0, 0.02, 0.05, 0.1, 0.15, 0.2, 0.3, 0.5], start=0),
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

# %% [markdown] tags=["slide-only"]
# Set the flicker $\tau$ to 0.05, 0.2 and 0.5. (An interval's “0.00” is a small positive number, rounded.)
#
# . . .
#
# **20%** is plain. 5% usually looks like none, and 10% depends on the seed.

# %% [markdown] tags=["reveal"]
# A flicker of 20% is plain. One of 5% usually looks much like none, and one of 10% is found with some seeds and missed with others. That agrees with our limit of about 9%.
#
# Do not expect the intervals to miss one time in twenty. That rate is an average over values of $\tau$ drawn from a prior, not a promise for each value. At $\tau = 0$ they miss every time, if only by a hair.

# %% [markdown] slide="Exercise 5 · A limit on all change together" tags=["slide-only"]
# A curve's **variability** is its standard deviation over time, divided by its mean. It takes in both trend and flicker.
#
# Write a function that takes posterior draws of the intensity curve and a probability, such as 0.95. It returns an upper limit on the variability that holds with that probability.
#
# **Test case.** The curves $(1, 1)$, $(1, 3)$ and $(1, 9)$ have variabilities 0, 0.5 and 0.8. At probability 0.5, the limit is 0.5.

# %% [markdown]
# ### Exercise 5 · A limit on all change together
#
# `source.curves()` holds posterior draws of the whole intensity, one curve to a row. A curve's **fractional variability** is its standard deviation over time divided by its mean, which takes in both trend and flicker. Write `variability_limit(curves, level)`: the value that this stays below with posterior probability `level`. The three curves `[[1, 1], [1, 3], [1, 9]]` have variabilities 0, 0.5 and 0.8, so at level 0.5 it should give 0.5.
#
# <details><summary>Hint 1</summary>
#
# Each row is one possible truth. What would you compute if you knew which row was right?
#
# </details>
#
# <details><summary>Hint 2</summary>
#
# Reduce each row to its own variability, along time. Those numbers are draws from a posterior, and the limit is one of their quantiles.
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
# **Why this works.** A function of a posterior draw is a draw from that function's posterior. The order matters: the mean curve has had its wiggles averaged away, so its variability is far too small.

# %%
if passes("07-variability", variability_limit):
    print(f"M82 varies by less than {variability_limit(source.curves(), 0.95):.0%}, with probability 0.95.")

# %% [markdown]
# ## A series that does change
#
# Scott Zeger studied the monthly cases of polio in the United States from 1970 to 1983, asking whether the disease was in decline. The same model serves, with cases for photons and outbreaks for flicker.

# %% slide="Polio does flicker, but its decline is only probable"
polio = data.load("polio")
epidemic = asis.poisson_ar1(polio["cases"], seed=1)
low, high = np.quantile(flicker(epidemic), [0.025, 0.975])
print(f"flicker: {low:.1f} to {high:.1f}; rho is about {epidemic['rho'].mean():.1f}")
print(f"probability of a falling trend: {np.mean(epidemic['beta[trend]'] < 0):.1f}")

with figure("Monthly polio cases in the United States, with the posterior intensity. Data: US Centers for Disease Control, as analysed by Zeger (1988).") as ax:
    years = polio["year"] + (polio["month"] - 0.5) / 12
    draw.intensity(ax, epidemic, years, across="year", up="cases a month")

# %% [markdown] tags=["slide-only"]
# Monthly polio cases in the United States, under the same model. One standard deviation of flicker multiplies the rate by about 2.5; the big outbreaks go further. The odds on a falling trend are about four to one.

# %% slide="For polio, a steady rate fails the check"
cases = polio["cases"].to_numpy()
rivals = {
    "steady rate": np.random.default_rng(1).poisson(cases.mean(), (1000, len(cases))),
    "with flicker": epidemic.simulate(draws=1000, seed=1),
}

with figure("The variance over the mean in 1,000 simulated polio records. Left: a steady rate never comes near the real value. Right: under the fitted model it is ordinary.", columns=2, height=3) as axes:
    for ax, (model, records) in zip(axes, rivals.items(), strict=True):
        draw.predictive(ax, cases.var() / cases.mean(), records.var(axis=1) / records.mean(axis=1), label=f"variance / mean, {model}")

# %% [markdown] tags=["slide-only"]
# Orange marks the real variance over the mean; each percentage counts the 1,000 simulated records at or above it. A steady rate (left) never comes near it. With flicker (right) it is ordinary.

# %% [markdown]
# The left picture is what a failed check looks like. Here the flicker is unmistakable: with $\tau$ near 0.9, one standard deviation of it multiplies the rate by $e^{0.9}$, about 2.5. It also has a memory. A run of bad months is then one piece of evidence and not several, so the decline is only probable, at about four to one.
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
# The intercept now refers to the year 0, hence its size; the coefficient of `year` is the change in log intensity per year. If the summary warns that the chains have not mixed, raise `draws`. Series that are nearly all zeros need the most. Then check the fit with its `simulate`.
#
# This fit makes polio's decline look surer than the last one did. The first optional section explains why.

# %% [markdown] slide="Hold the right latent, and check the fit" tags=["slide-only"]
# - Precise counts freeze the trend. Holding the intensity frees it.
# - Weak counts freeze the flicker's memory and shock size. Holding its shocks and shape helps.
# - Standardising the flicker in a normal approximation does better still.
# - Judge a sampler by its smallest effective sample size, and a model by its replicates.
# - M82 shows no change in these sixteen minutes, to within about 10%.

# %% [markdown]
# ## Recap
#
# - One latent can be ancillary for one parameter and sufficient for another, so it can fail in both ways.
# - Precise data freeze $\beta$ given $\xi$; step 2′ frees it. Weak data freeze $\rho$ and $\delta$; steps 3′ and 3″ help.
# - The tuned moves standardise the latent in a Gaussian approximation, and Metropolis–Hastings corrects for the difference.
# - Check a fit against replicates with a fresh latent series.
# - Judge a sampler by its smallest effective sample size, not by its acceptance rate.
# - M82 shows no change in these sixteen minutes, to within about 10%.
#
# [The problem set](problems/07_asis_time_series.ipynb) has you build a sampler from nothing, and find what a model misses in Seattle's rain. [Lesson 08](08_composite_likelihood.ipynb) leaves the posterior behind, and asks what to do when the likelihood itself is too hard to compute.
#
# **Sources.** Yu and Meng, *To Center or Not to Center: That Is Not the Question* (2011), and Meng's slides on it; Zeger, *A Regression Model for Time Series of Counts* (1988). The tuned moves follow Knorr-Held and Rue, *On Block Updating in Markov Random Field Models for Disease Mapping* (2002). The slides call $\zeta$ both sufficient and ancillary for $\rho$; it is $\xi$ that is sufficient. They also leave out $\zeta_1$ and any bound on $\rho$, without which $\beta_0$ has no posterior mean. `data.describe("chandra_m82")` and `data.describe("polio")` give the data's origins.

# %% [markdown]
# ## Optional: two trends for polio
#
# The trend $t/T$ gave odds on a decline of about four to one, and `year` gives about ten to one. They are different covariates: one falls smoothly, while the other drops in a step each January. Polio has a season, and its cases also drop from December to January. So the steps may be taking credit for the season. If they are, giving the season its own covariates should bring the two answers closer. We use waves that repeat every twelve and every six months.

# %%
angle = 2 * np.pi * polio["month"] / 12
waves = {"cos12": np.cos(angle), "sin12": np.sin(angle), "cos6": np.cos(2 * angle), "sin6": np.sin(2 * angle)}
print("mean cases in December and January:", polio.groupby("month")["cases"].mean()[[12, 1]].round(1).tolist())
for name, clock in {"smooth time": years, "whole years": polio["year"]}.items():
    seasonal = asis.poisson_ar1(polio["cases"], {"time": clock, **waves}, chains=2, seed=1)
    print(f"{name}, with seasons: probability of a decline {np.mean(seasonal['beta[time]'] < 0):.2f}")

# %% [markdown]
# The probabilities were about 0.80 and 0.91. They are now about 0.84 and 0.88. All four have a Monte Carlo error near 0.01. Most of the gap was the season. A decline is likely, and none of these fits establishes it.
#
# ## Optional: the neutron star
#
# Yu and Meng asked the same question of the neutron star RX J1856.5−3754, in 1,000 bins spanning 55,476 seconds, and found no change. Their counts are not available to us. The series below is a **simulated look-alike**, with their binning and a constant intensity. It says nothing about the star, but shows the limits that a steady source of about ten photons a bin would give.

# %%
look_alike = asis.simulate_poisson_ar1(
    1000, beta=[-1.73, 0], rho=0, delta=0, exposure=55.476, seed=6
)
steady = asis.poisson_ar1(look_alike["count"], exposure=55.476, chains=2, draws=1500, warmup=600, seed=1)
verdict(steady)

with figure("Simulated data, not observations of the star. The true intensity is constant, and the fit finds it so.", height=3) as ax:
    hours = np.arange(1000) * 55.476 / 3600
    draw.intensity(ax, steady, hours, across="time (hours)", title="simulated")

# %% [markdown]
# ## Optional: inside the library
#
# Your `run_sweeps` is `_sweeps` in `course/asis/_poisson.py`, a loop compiled by numba. It calls `step_1`, `step_2`, `step_2_prime`, `step_3`, `step_3_prime` and `step_3_double_prime` from `_steps.py`, and `move_a` and `move_b` from `_tuned.py`. A scheme is a list of which to make. To read the six steps, run `from course.asis import _steps`, and then `_steps??`.
#
# The targets are ours, but the code differs.
#
# | What changes | Why |
# |---|---|
# | Steps 1 and 2 find the mode by Newton's method, and propose from a $t$ distribution there | Over 90% of these long moves are accepted |
# | Step 1 visits the bins in turn | A compiled loop needs no even and odd halves |
# | Step 3 tries again when $\rho$ is out of range, and after 20 failures draws $\rho$ and $\delta$ in turn | Staying put would stall a chain near the bound |
# | Each bin keeps its mean count, and is updated in place | The old likelihood needs no exponentials, and no arrays are made |
# | $X$ is replaced by orthonormal columns $U$ | Raw years or timestamps then lose no digits |
# | `run_filter`, the Kalman filter, replaces the formula for $s$ | It allows any $\rho$, in time proportional to $T$ |
#
# The default scheme starts its warm-up with the six steps, and fits the tuned moves to what they find.
