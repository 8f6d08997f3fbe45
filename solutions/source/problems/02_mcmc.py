# %% [markdown]
# # Problem set 02 · Markov chain Monte Carlo
#
# These problems follow [lesson 02](../02_mcmc.ipynb), and need none of its optional sections. In the first four you judge other people's samplers. In the next three you build your own, which tunes itself. In the last you ask how often New York should expect a downpour.
#
# Each problem is checked separately, so you can go on if one defeats you. Allow three hours or so.

# %%
import numpy as np
import pandas as pd
from scipy import special, stats

from course import data, mcmc
from course.exercises import check, passes
from course.notebook import INK, figure
from course.notebook.figures import mcmc as draw

# %% [markdown]
# ### Problem 1 · Three rooms in a row (easy)
#
# A guard should divide the night between rooms 0, 1 and 2 in the proportions 3 : 4 : 1. From room 1 she proposes each neighbour with probability one half. From an end room she always proposes room 1. She accepts by the Metropolis–Hastings rule.
#
# On paper, find rows 0 and 1 of her transition matrix: the chances of being in each room next, `from_0` and `from_1`. Give two decimals.
#
# <details><summary>Hint 1</summary>
#
# Is the move from 0 to 1 proposed as often as the move back?
#
# </details>
#
# <details><summary>Hint 2</summary>
#
# For each pair of neighbours find both proposed flows, weight times proposal probability. Thin the larger to match the smaller. Whatever is rejected stays put.
#
# </details>

# %%
### BEGIN SOLUTION
chances = {"from_0": [1 / 3, 2 / 3, 0], "from_1": [1 / 2, 1 / 4, 1 / 4]}
### END SOLUTION

# %%
check("02-three-rooms", chances)

# %% [markdown] tags=["worked"]
# **Why.** The proposed flow from 0 to 1 is $3 \times 1 = 3$, and the flow back is $4 \times \frac12 = 2$. So the move to room 1 is accepted two times in three, although it goes uphill, and the move back always. From 1 to 2 the proposed flow is 2, against 1 coming back, so half of those proposals are accepted: $\frac12 \times \frac12 = \frac14$. The diagonal takes the rest.

# %% [markdown]
# ## Reading traces
#
# Here are four runs of a random walk, on targets that you are not shown. Each has four chains, and all of its draws are plotted.

# %%
with figure("Traces of runs A to D, one colour per chain. In A the chains fall from far above into one narrow band. In B they are flat, with rare jumps. In C they wiggle in two separate bands. In D they wander slowly.", rows=2, columns=2, height=5.6) as axes:
    draw.four_runs(axes, seed=1)

# %% [markdown]
# ### Problem 2 · Four runs (easy)
#
# Choose the best remedy for each run.
#
# - **a.** Lengthen the step.
# - **b.** Discard the early draws.
# - **c.** Do nothing: the draws can be used.
# - **d.** Add a move that jumps between distant regions.
# - **e.** Shorten the step.
#
# <details><summary>Hint 1</summary>
#
# Ask three things of each run. Does each chain move? Does its beginning look like its end? Do the chains agree?
#
# </details>
#
# <details><summary>Hint 2</summary>
#
# In one dimension a well-tuned walk accepts a little under half of its proposals. Where the share is far from that, look to the step. Where it is not, look to where the chains are.
#
# </details>

# %%
### BEGIN SOLUTION
remedies = {"A": "b", "B": "e", "C": "d", "D": "a"}
### END SOLUTION

# %%
check("02-four-runs", remedies)

# %% [markdown] tags=["worked"]
# **Why.** Run A starts far out and then mixes well: only its warm-up is at fault. Run B rejects nearly everything, so its step is far too long. Run D accepts nearly everything and drifts, so its step is far too short. In run C each chain is healthy within one mode and never reaches the other. Three chains are in the upper mode only because they started there: the two modes are in fact equally likely.

# %% [markdown]
# ### Problem 3 · Six changes (medium)
#
# A sound random walk samples a density on the positive numbers, whose log density is $-\infty$ elsewhere. Six people each make one change to it, and leave the rest alone. After which changes do the recorded values still follow the target, in the long run? Give every letter that applies.
#
# - **a.** If the proposal is negative, draw again until it is positive.
# - **b.** Add 1,000 to the log density at every point.
# - **c.** Record the state only when the proposal was accepted.
# - **d.** Use a step size of $x/2$, where $x$ is the present state.
# - **e.** Toss a coin before each step, to choose a step size of 0.1 or 3.
# - **f.** Record the state only at every tenth step.
#
# <details><summary>Hint 1</summary>
#
# The rule leaves $q$ out of the ratio. What did that assume?
#
# </details>
#
# <details><summary>Hint 2</summary>
#
# For a change to the proposal, pick two states and compare the densities of going and of returning. For a change to the record, ask whether it favours some states over others.
#
# </details>

# %%
### BEGIN SOLUTION
harmless = "bef"
### END SOLUTION

# %%
check("02-six-changes", harmless)

# %% [markdown] tags=["worked"]
# **Why.** A constant cancels in the ratio (b). A coin that ignores the state mixes two symmetric proposals, and the mixture is symmetric (e). Every tenth state of a chain has the same limit as the chain, though the others are wasted (f).
#
# Redrawing (a) divides $q(y \mid x)$ by the chance that a proposal from $x$ is positive. That chance depends on $x$, so $q$ no longer cancels, and values near 0 come out too rare. The sound course is to reject a negative proposal and record $x$ again. A step that depends on the state (d) breaks the symmetry too. Dropping the repeats (c) weights each state by how easily the chain leaves it.

# %% [markdown]
# ### Problem 4 · A broken Gibbs sampler (medium)
#
# Let $x$ and $y$ be jointly normal, with means 0, standard deviations 1 and correlation $\rho$. Given $y$, $x$ is normal with mean $\rho y$ and variance $1 - \rho^2$, and likewise for $y$ given $x$.
#
# `gibbs_pair(rho, start, draws, rng)` should set out from the pair `start`, and return the state after each of `draws` Gibbs sweeps, one to a row. It runs without complaint, and its traces look healthy. It has **two** bugs. Mend them, without calling `mcmc.gibbs`.
#
# For example, a long run with `rho=0.8` should have standard deviations near 1 and a correlation near 0.8.
#
# <details><summary>Hint 1</summary>
#
# There are two symptoms, and one bug for each. Mend either, and run the check again.
#
# </details>
#
# <details><summary>Hint 2</summary>
#
# Follow one sweep on paper from (5, −5). On which values does each draw depend, and on which should it? Then read what the arguments of `rng.normal` mean.
#
# </details>

# %%
def gibbs_pair(rho, start, draws, rng):
    ### BEGIN SOLUTION
    x, y = start
    spread = np.sqrt(1 - rho**2)
    path = []
    for _ in range(draws):
        x = rng.normal(rho * y, spread)
        y = rng.normal(rho * x, spread)
        path.append((x, y))
    return np.array(path)
    ### INSTEAD
    x, y = start
    spread = 1 - rho**2
    path = []
    for _ in range(draws):
        x, y = rng.normal(rho * y, spread), rng.normal(rho * x, spread)
        path.append((x, y))
    return np.array(path)
    ### END SOLUTION

# %%
check("02-mend-gibbs", gibbs_pair)

# %% [markdown] tags=["worked"]
# **Why.** `rng.normal` takes a standard deviation, and was given a variance, so the draws were too narrow. And Python works out the whole right side of an assignment first, so $y$ was drawn given the *old* $x$. The two values in a row then share no noise at all, and their correlation is 0. With only that second bug, each coordinate alone has exactly the right distribution, and $\hat R$ is content. Check how the coordinates vary together, too.

# %%
if passes("02-mend-gibbs", gibbs_pair):
    pairs = np.asarray(gibbs_pair(0.8, (0.0, 0.0), 2000, np.random.default_rng(1)))
    with figure("2,000 sweeps of your mended sampler with ρ = 0.8. They fill an ellipse along the diagonal.", height=3.6) as ax:
        ax.plot(*pairs.T, ".", markersize=3, alpha=0.5)
        ax.set(xlabel="x", ylabel="y", aspect="equal")

# %% [markdown]
# ## A sampler of your own
#
# Gibbs needs algebra for every conditional. The random walk needs none, but one step size cannot suit unknowns on very different scales. You can have the best of both: go through the coordinates as Gibbs does, and give each a Metropolis step of its own size. Every such update leaves the target stationary, so a sweep of them does too. This is **Metropolis within Gibbs**. You will write two pieces, and then join them.

# %% [markdown]
# ### Problem 5 · One coordinate (medium)
#
# Write `update(log_density, x, j, step, rng)`. It makes one Metropolis step whose proposal adds a normal error, with standard deviation `step`, to coordinate `j` of the float array `x`. It returns the whole next state. It must leave `x` itself unchanged, take every draw from `rng`, and cope with log densities near −2,000. Do not call `mcmc.random_walk`.
#
# For example, with `log_density = lambda x: -0.5 * np.sum(x**2)`, the call `update(log_density, np.array([0.0, 7.0]), 0, 2.0, rng)` stays put in about 55% of calls, and its second coordinate is always 7.
#
# <details><summary>Hint 1</summary>
#
# You need the old state and the proposal side by side. What does `y = x` do to an array?
#
# </details>
#
# <details><summary>Hint 2</summary>
#
# Disturb one entry of a copy. With the other coordinates fixed, the ratio of full conditionals equals the ratio of joint densities, so weigh the two whole states as the lesson's walk did.
#
# </details>

# %%
def update(log_density, x, j, step, rng):
    ### BEGIN SOLUTION
    y = x.copy()
    y[j] += step * rng.standard_normal()
    return y if np.log(rng.random()) < log_density(y) - log_density(x) else x
    ### END SOLUTION

# %%
check("02-update-one", update)

# %% [markdown] tags=["worked"]
# **Why this works.** The proposal is symmetric, so only the densities enter the ratio. The full conditional of coordinate $j$ is the joint density divided by something that does not involve $x_j$, and that cancels. Without the copy, the proposal would overwrite the state, and be weighed against itself and always accepted.

# %% [markdown]
# ### Problem 6 · A rule for tuning (medium)
#
# Invent `retune(step, rate)`. After a round of 25 updates with this `step`, of which the share `rate` were accepted, it returns a positive step for the next round. Aim for a rate of 0.44, the best in one dimension.
#
# Any rule passes that does this job: starting from a step of 1, on a normal target whose best step is anywhere from 0.01 to 100, 40 rounds must bring the acceptance to between 20% and 70%. For example, `retune(1.0, 0.92)` must be above 1, and `retune(1.0, 0.0)` between 0 and 1.
#
# <details><summary>Hint 1</summary>
#
# The same rule must serve for steps near 0.01 and near 100. Should it add, or multiply?
#
# </details>
#
# <details><summary>Hint 2</summary>
#
# Look for a factor that is 1 when the rate is on target, grows with the rate, and is never 0. Forty such factors must be able to make 100, or 1/100.
#
# </details>

# %%
def retune(step, rate):
    ### BEGIN SOLUTION
    return step * np.exp(rate - 0.44)
    ### END SOLUTION

# %%
check("02-retune", retune)

# %% [markdown] tags=["worked"]
# **Why this works.** Multiplying treats every scale alike and keeps the step positive. This factor runs from 0.64 to 1.75, so a dozen rounds or so cover a factor of 100. Near the target it is close to 1, so the luck of one round does little harm. The tempting `step * rate / 0.44` fails: one round with no acceptances makes the step 0 for ever.

# %% [markdown]
# ### Problem 7 · The whole sampler (hard)
#
# Write `sample(update, retune, log_density, start, draws, rng)`. Use the two pieces that are passed in: the check brings its own. A sweep calls `update` once for each coordinate in turn.
#
# 1. Set out from the float array `start`, with a step of 1 for every coordinate.
# 2. Warm up for 40 rounds of 25 sweeps. After each round, retune each coordinate's step from the share of its own 25 updates that moved.
# 3. Freeze the steps, and carry on for `draws` more sweeps. Return the state after each of these, one to a row.
#
# For example, with two coordinates and `draws=5` it calls `update` 2,010 times, and returns an array of shape (5, 2).
#
# <details><summary>Hint 1</summary>
#
# Both phases are made of the same sweep. And `update` does not say whether it accepted: how can you tell?
#
# </details>
#
# <details><summary>Hint 2</summary>
#
# Write an inner function for one sweep, which hands each update the result of the one before. A coordinate moved if its value after the sweep differs from its value before. Keep one count for each coordinate, and clear the counts every round.
#
# </details>

# %%
def sample(update, retune, log_density, start, draws, rng):
    ### BEGIN SOLUTION
    def sweep(x, steps):
        for j, step in enumerate(steps):
            x = update(log_density, x, j, step, rng)
        return x

    x, steps = start, [1.0] * len(start)
    for _ in range(40):
        moved = np.zeros(len(x))
        for _ in range(25):
            before, x = x, sweep(x, steps)
            moved += x != before
        steps = [retune(step, count / 25) for step, count in zip(steps, moved, strict=True)]
    path = []
    for _ in range(draws):
        x = sweep(x, steps)
        path.append(x)
    return np.array(path)
    ### END SOLUTION

# %%
check("02-own-sampler", sample)

# %% [markdown] tags=["worked"]
# **Why this works.** Warm-up does two jobs: it forgets the start, and it finds each coordinate's scale. While the steps react to the path, the balance argument does not hold, so we keep none of those states. Once they are frozen, every update is an ordinary Metropolis step.
#
# In the race below, your sampler beats the walk with one step size by far, since that step must suit the narrow coordinate and so crawls along the wide one. The library's tuned walk is cheaper again, by a smaller factor. It learns the scales too, and moves both coordinates for one evaluation, where our sweep spends four.

# %% [markdown]
# Once all three pass, your sampler races the library. The target is two independent normals, with means 3 and −50 and standard deviations 0.1 and 10. Every evaluation of the density is counted, warm-up included, and the cost is per effective draw of the second coordinate. Expect yours to cost about three times as much as the tuned walk: a sweep evaluates the density four times, where the library needs one evaluation to move both coordinates.

# %%
if passes("02-update-one", update) and passes("02-retune", retune) and passes("02-own-sampler", sample):
    evaluations = 0

    def log_uneven(x):
        global evaluations
        evaluations += 1
        return -0.5 * ((x[0] - 3) / 0.1) ** 2 - 0.5 * ((x[1] + 50) / 10) ** 2

    starts, own_rng = np.array([[2.0, -70], [4, -30], [2, -30], [4, -70]]), np.random.default_rng(1)
    entrants = {
        "yours": lambda: np.array([sample(update, retune, log_uneven, x.copy(), 4000, own_rng) for x in starts]),
        "library, one step size": lambda: mcmc.random_walk(log_uneven, starts, step=0.25, draws=4000, warmup=1000, seed=1)["x"],
        "library, tuned": lambda: mcmc.random_walk(log_uneven, starts, draws=4000, warmup=1000, seed=1)["x"],
    }
    with figure("Four chains from each sampler, on the wide coordinate, whose mean is −50. With one step size for both coordinates, the chains hardly leave their starts.", columns=3) as axes:
        for ax, (name, run) in zip(axes, entrants.items(), strict=True):
            evaluations = 0
            wide = run()[:, :, 1]
            cost = float(f"{evaluations / draw.effective_size(wide):.2g}")
            ax.plot(wide[:, :500].T, linewidth=0.5)
            ax.set(xlabel="draw", ylabel="second coordinate", ylim=(-90, -10), title=f"{name}\nR-hat {draw.r_hat(wide):.2f}, cost {cost:,.0f}")

# %% [markdown]
# ## New York's downpours
#
# An engineer is sizing drains in New York, and wants to know how often more than 100 mm falls in a day. She has four years of daily records, from the US National Oceanic and Atmospheric Administration.

# %%
rain = data.load("rain")
wet = rain.query("location == 'New York' and precipitation > 0")["precipitation"].to_numpy()
print(f"{len(wet)} wet days, from 2012 to 2015")

with figure("Precipitation on New York's wet days. Most bring a few millimetres, and a long tail stretches to the right.", height=2.8) as ax:
    ax.hist(wet, np.arange(0, 125, 2.5))
    ax.plot(wet, np.full(len(wet), -8), "|", color=INK, alpha=0.5)
    ax.set(xlabel="precipitation in a day (mm)", ylabel="days")

# %% [markdown]
# ### Problem 8 · What should the engineer be told? (hard)
#
# She models the amounts in `wet` as independent draws from a gamma distribution with shape $k$ and mean $\mu$, which in SciPy is `stats.gamma(k, scale=mu / k)`. Her priors are independent and normal on the logarithms: $\log k$ has mean 0, $\log \mu$ has mean 2, and both have standard deviation 1.
#
# Sample the posterior, with your own sampler or the library's. Use four chains, and reach $\hat R$ below 1.01 and an ESS above 1,000. Do your working in the answer cell, above `report`, which needs:
#
# - `shape`: the posterior mean of $k$, to two decimals;
# - `mean_interval`: the two ends of a 95% posterior interval for $\mu$, in millimetres, to one decimal;
# - `heavy_days`: how many of 470 wet days the model expects to exceed 100 mm, averaged over the posterior, to three decimals;
# - `advice`: the letter of what you would tell her about that number.
#
# The check allows for Monte Carlo error. Her choices are:
#
# - **a.** Use it: the chains agree and the ESS is large, so the model is confirmed.
# - **b.** Wait: the number is so uncertain that the chains must first run much longer.
# - **c.** Beware: the model makes such days much rarer than the record suggests.
# - **d.** Relax: the model makes such days much commoner than the record suggests.
#
# Then write her three or four sentences, in a cell of your own. Say what you found, why the draws can be trusted, and how far the model can.
#
# <details><summary>Hint 1</summary>
#
# Let the state be $(\log k, \log \mu)$. Then every proposal is valid, and the priors are already densities for the state, so they need no correction.
#
# </details>
#
# <details><summary>Hint 2</summary>
#
# The log posterior is the gamma log density summed over the days, plus two normal terms. Work out any other quantity draw by draw, and only then summarise it. For the advice, count the heavy days in `wet`, and ask how surprising that count is if the model is right.
#
# </details>

# %%
### BEGIN SOLUTION
n, total, total_log = len(wet), wet.sum(), np.log(wet).sum()


def log_rain(x):
    k, mu = np.exp(x)
    # The sum of stats.gamma.logpdf over the days, written out for speed.
    log_likelihood = n * (k * np.log(k / mu) - special.gammaln(k)) + (k - 1) * total_log - k / mu * total
    return log_likelihood - x[0] ** 2 / 2 - (x[1] - 2) ** 2 / 2


fit = mcmc.random_walk(log_rain, [[-1, 1], [-1, 3], [1, 1], [1, 3]], step=0.1, draws=10_000, warmup=1000, names=["log k", "log mu"], seed=1)
k, mu = np.exp(fit["x"]).reshape(-1, 2).T
tail = stats.gamma.sf(100, k, scale=mu / k)
observed = np.sum(wet > 100)
report = {"shape": k.mean(), "mean_interval": np.quantile(mu, [0.025, 0.975]), "heavy_days": n * tail.mean(), "advice": "c"}

print(fit.summary()[["ess", "r_hat"]].round({"ess": -2, "r_hat": 2}))
print(pd.DataFrame({"k": k, "mu": mu, "heavy days": n * tail}).describe(percentiles=[0.025, 0.975]).loc[["mean", "2.5%", "97.5%"]].round(2))
print(f"observed: {observed}    chance of so many under the model: {stats.binom.sf(observed - 1, n, tail).mean():.3f}")
### END SOLUTION

# %%
check("02-downpours", report)

# %% [markdown] tags=["worked"]
# **A model answer.** A wet day in New York brings about 8.9 mm on average (95% interval 8.0 to 10.0), and the shape is about 0.66, so light days and heavy days are both commoner than an exponential distribution would make them. Four chains from scattered starts agree, with $\hat R$ of 1.00 and thousands of effective draws, so these figures do describe the model's posterior. The model expects 0.11 days above 100 mm in four years, or one in about 35 years, but the record has two, and the model gives two or more a chance of under 1%. Do not size drains by it: get a longer record, and fit a model with a heavier tail.
#
# Two days are thin evidence for the true rate, and a threshold chosen with the data in view, as ours was, overstates the surprise. But the risk lies on one side. The gamma's fit is governed by the hundreds of ordinary days, and nothing obliges downpours to follow it.
#
# **Rubric.** Give yourself a mark for each.
#
# - You report $\hat R$ and the ESS, from scattered starts, with warm-up discarded.
# - You give an interval in millimetres, from quantiles of the draws and not from the `mcse`.
# - You work out the tail probability for each draw, and then average.
# - You set the model's count beside the observed one, and judge the gap with a probability.
# - You keep "the sampler converged" apart from "the model is right", and name a limit, such as four years of data or seasons ignored.

# %%
if passes("02-downpours", report):
    fitted_shape = float(np.squeeze(report["shape"]))
    levels = np.linspace(0, 120, 200)
    with figure("How many wet days exceed each amount: in the record, and under a gamma distribution with your shape and the record's mean.") as ax:
        ax.semilogy(np.sort(wet), np.arange(len(wet), 0, -1), ".", label="record")
        ax.semilogy(levels, len(wet) * stats.gamma.sf(levels, fitted_shape, scale=wet.mean() / fitted_shape), color=INK, label="model")
        ax.set(xlabel="precipitation in a day (mm)", ylabel="days with at least this much")
        ax.legend()
