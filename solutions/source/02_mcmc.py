# %% [markdown] slide="Markov chain Monte Carlo"
# # 02 · Markov chain Monte Carlo
#
# > **How do I build a chain whose limit is my posterior, and know that it got there?**
#
# An amplifier has two stages, which multiply a signal by $a$ and then by $b$. Each should double it, but your meter shows an overall gain of 2, not 4. Is the first stage at fault?
#
# We shall answer by **Markov chain Monte Carlo** (MCMC): simulating a chain that spends its time on the plausible values of $(a, b)$. You need lesson 01, Bayes's rule and about two hours. By the end you will be able to
#
# - build a chain with any stationary distribution you like;
# - explain how six samplers move, and what slows each down;
# - check a run, and say what the checks cannot see.

# %%
import numpy as np
import pandas as pd
from numba import njit
from scipy import stats

from course import markov, mcmc
from course.exercises import check
from course.notebook import figure, panel, slider
from course.notebook.figures import mcmc as draw

# %% [markdown] slide="A posterior, up to a constant"
# ## A density that we can only evaluate
#
# Before measuring, we believe that $a$ and $b$ are independent and normal, with mean 2 and standard deviation 1: the **prior**. The reading is $ab$ plus a normal error with standard deviation 0.3, which gives the **likelihood**: the density of our reading at each $(a, b)$. By Bayes's rule the **posterior** density $\pi$, our belief after measuring, is proportional to their product. For $x = (a, b)$,
#
# $$\log \pi(x) = -\frac{(ab - 2)^2}{2 \times 0.3^2} - \frac{(a - 2)^2}{2} - \frac{(b - 2)^2}{2} + \text{constant}.$$
#
# The constant makes $\pi$ integrate to one, and we do not know it. The obvious remedy is to evaluate the rest on a grid and divide by the total.

# %% slide="With two unknowns, a grid will do"
def log_posterior(x):
    a, b = x
    return -0.5 * ((a * b - 2) / 0.3) ** 2 - 0.5 * (a - 2) ** 2 - 0.5 * (b - 2) ** 2


grid = np.linspace(-1.99, 6.99, 450)
heights = np.exp(log_posterior(np.meshgrid(grid, grid)))
chance_of_a = heights.sum(axis=0) / heights.sum()
print(f"mean of a: {grid @ chance_of_a:.3f}    Pr(a < 1): {chance_of_a[grid < 1].sum():.3f}")

with figure("Left: contours enclosing 50%, 90% and 99% of the posterior, a thin ridge bent along ab = 2. Right: the posterior of a alone.", columns=2, height=3.8) as (left, right):
    draw.contours(left, log_posterior)
    draw.marginal(right, grid, chance_of_a)

# %% [markdown]
# With probability 0.245 the first stage actually weakens the signal; by symmetry, the second is just as suspect. But a grid this fine for ten unknowns has $450^{10}$ points: at a billion a second, ten billion years. We need a method that goes only where the probability is, and we shall keep the grid's answer to test it.

# %% [markdown] slide="Detailed balance"
# ## Balance the traffic
#
# Return to a few states. Lesson 01 found $\pi$ from a transition matrix $P$; now we have the **target** $\pi$ and want $P$. In equilibrium the probability that flows from state $i$ to state $j$ in one step is $\pi_i P_{ij}$. Suppose that every flow equals the flow back:
#
# $$\pi_i P_{ij} = \pi_j P_{ji} \qquad\text{for all } i, j.$$
#
# > This is **detailed balance**, and it makes $\pi$ stationary.
#
# To see why, sum over $i$. The left side becomes entry $j$ of $\pi P$, and the right side becomes $\pi_j$, because row $j$ sums to one. Such a chain is called **reversible**. Not every chain is: lesson 01's goes from state 0 to state 1 but never straight back. The attraction is that we can arrange balance one pair of states at a time.

# %% [markdown] slide="The Metropolis–Hastings rule"
# From $i$, **propose** a state $j$ with any convenient probability $Q_{ij}$. The proposed flows $\pi_i Q_{ij}$ and $\pi_j Q_{ji}$ will not match. So let the smaller through untouched, and thin the larger until it equals the smaller. That means **accepting** the proposal with probability
#
# $$\alpha = \min\left(1,\; \frac{\pi_j \, Q_{ji}}{\pi_i \, Q_{ij}}\right),$$
#
# and otherwise staying at $i$. This is the **Metropolis–Hastings** rule.
#
# > The target appears only in a ratio, so its unknown constant cancels.

# %% slide="Rejection evens out the flows"
target = np.array([0.1, 0.2, 0.4, 0.3])
proposed = target[:, None] * np.full((4, 4), 0.25)  # propose any state, with equal chances
accepted = np.minimum(proposed, proposed.T)

P = accepted / target[:, None]
P += np.diag(1 - P.sum(axis=1))  # rejected proposals stay put
print("stationary distribution:", markov.MarkovChain(P).stationary().round(4))

with figure("Flows between four states. Left: state 2 proposes to send state 0 four times what it gets back. Right: with three of those proposals in four rejected, and the other pairs thinned likewise, the table is symmetric.", columns=2) as (left, right):
    draw.flows(left, proposed, "proposed flow")
    draw.flows(right, accepted, "accepted flow")

# %% [markdown]
# The chain has exactly the distribution we ordered. If it is also irreducible, averages along one long path converge to averages under $\pi$.
#
# For continuous states, write $q(y \mid x)$ for the density of proposing $y$ from $x$. The same argument gives $\alpha = \min\bigl(1,\ \pi(y)\,q(x \mid y) \,/\, [\pi(x)\,q(y \mid x)]\bigr)$.

# %% [markdown]
# ### Exercise 1 · The acceptance probability
#
# Write `acceptance(log_pi_x, log_pi_y, log_q_forward, log_q_back)`, which returns $\alpha$ from the logarithms of $\pi(x)$, $\pi(y)$, $q(y \mid x)$ and $q(x \mid y)$. It must cope with log densities near −2,000, as real likelihoods have.
#
# <details><summary>Hint</summary>
#
# Add and subtract the logarithms first. Call `np.exp` once, at the end.
#
# </details>

# %%
def acceptance(log_pi_x, log_pi_y, log_q_forward, log_q_back):
    ### BEGIN SOLUTION
    log_ratio = (log_pi_y + log_q_back) - (log_pi_x + log_q_forward)
    return np.exp(min(0.0, log_ratio))
    ### END SOLUTION

# %%
check("02-acceptance", acceptance)

# %% [markdown] tags=["worked"]
# **Why this works.** The ratio is the flow back over the flow forward, and capping its logarithm at 0 caps it at 1. Exponentiating first would give 0/0, since $e^{-2000}$ is too small for a computer to hold.

# %% [markdown]
# ### Exercise 2 · A chain made to order
#
# Write `metropolis_matrix(weights, Q)`, which returns the Metropolis–Hastings transition matrix for a target proportional to `weights`. All entries of the proposal matrix `Q` are positive, but it need not be symmetric.
#
# <details><summary>Hint</summary>
#
# A move must be proposed and then accepted, so $P_{ij} = Q_{ij}\,\alpha$ for $j \ne i$. The diagonal takes whatever makes its row sum to one.
#
# </details>

# %%
def metropolis_matrix(weights, Q):
    ### BEGIN SOLUTION
    flow = weights[:, None] * Q
    P = np.minimum(flow, flow.T) / weights[:, None]
    return P + np.diag(1 - P.sum(axis=1))
    ### END SOLUTION

# %%
check("02-metropolis-matrix", metropolis_matrix)

# %% [markdown] tags=["worked"]
# **Why this works.** The accepted flow $\pi_i Q_{ij}\,\alpha$ is the smaller of the two proposed flows, so it is the same in both directions. Dividing by the weight of $i$ turns it back into a probability, and cancels the weights' scale. The diagonal is free, since a flow from $i$ to $i$ balances itself.

# %% [markdown] slide="Random-walk Metropolis"
# ## The random walk
#
# The simplest proposal adds noise: $y = x + s z$, where $z$ is a vector of standard normal draws and $s$ is the **step size**. Going and returning are equally likely, so $q$ cancels:
#
# $$\alpha = \min\bigl(1,\ \pi(y) / \pi(x)\bigr).$$
#
# > Always go uphill, and sometimes downhill. After a rejection, **count the old point again**.
#
# Those repeats are how the likely places earn their extra weight.

# %% slide="The whole algorithm"
def metropolis(log_density, x, step, draws, rng):
    path, log_pi_x = [], log_density(x)
    for _ in range(draws):
        y = x + step * rng.standard_normal(len(x))
        log_pi_y = log_density(y)
        if np.log(rng.random()) < log_pi_y - log_pi_x:
            x, log_pi_x = y, log_pi_y
        path.append(x)
    return np.array(path)

# %% slide="The walk finds the posterior"
path = metropolis(log_posterior, np.array([4.0, 4.0]), step=0.5, draws=100_000, rng=np.random.default_rng(2))
kept = path[1000:, 0]  # discard the warm-up
print(f"mean of a: {kept.mean():.2f}    Pr(a < 1): {np.mean(kept < 1):.2f}")

with figure("Left: the first 300 steps, from a poor start at the top right. Right: after warm-up, the draws of a match the grid.", columns=2, height=3.8) as (left, right):
    draw.contours(left, log_posterior)
    left.plot(*path[:300].T, ".-", linewidth=0.4, markersize=4)
    draw.marginal(right, grid, chance_of_a, kept)

# %% [markdown]
# Nine lines have recovered the grid's answers, to within simulation error. The library's `mcmc.random_walk` runs the same loop, and is far quicker if numba's `njit` has compiled the density. In its result, `run["x[0]"]` holds the draws of $a$, one row per chain. We judge a run by its **trace**, the draws plotted against time, and by its **effective sample size** (ESS), the number of independent draws that would be as informative.
#
# **Predict.** Which step size has the most proposals accepted? Is that also the best one?

# %% slide="Too timid, too bold, and in between"
compiled = njit(log_posterior)
start = [1.0, 2.0]


@panel("Left: the first 40 proposals of a random walk. Right: the trace of a over the first 2,000 steps.",
       columns=2, height=3.8, step=slider("step size s", [0.03, 0.1, 0.3, 0.5, 1, 2, 3, 10], start=0.3))
def show_walk(axes, step):
    run = mcmc.random_walk(compiled, start, step=step, draws=20_000, warmup=0, chains=1, seed=1, record=True)
    draw.moves(axes[0], run, log_posterior)
    draw.traces(axes[1], run["x[0]"][:, :2000])
    return f"Accepted: {run.acceptance:.1%}. ESS of a: {draw.effective_size(run['x[0]']):.0f} out of 20,000."

# %% [markdown]
# Tiny steps are nearly always accepted and go nowhere: the trace drifts. Huge steps nearly always miss the ridge: the trace is flat, with rare jumps. Longer runs show the compromise.

# %% slide="High acceptance is not the goal"
step_sizes = [0.03, 0.1, 0.3, 0.5, 1, 1.5, 2, 3, 5, 10]
walks = [mcmc.random_walk(compiled, start, step=s, draws=25_000, seed=1) for s in step_sizes]

with figure("Acceptance falls steadily as the step grows, but the effective sample size of a peaks at steps of 1 to 1.5.", columns=2) as axes:
    draw.step_study(axes, step_sizes, walks)

# %% [markdown]
# At its best this walk rejects about nine proposals in ten. For a normal target the best acceptance is known: 44% in one dimension, falling to 23% in many. Our ridge rewards bolder steps, which can cut across the bend.

# %% [markdown] slide="Where the ESS comes from"
# The ESS is estimated from the **autocorrelation** $\rho_k$, the correlation between draws $k$ steps apart, or at **lag** $k$. For $n$ draws,
#
# $$\text{ESS} = \frac{n}{1 + 2(\rho_1 + \rho_2 + \cdots)}.$$

# %% slide="The longer the memory, the smaller the ESS"
with figure("Autocorrelation of a for three step sizes. The timid walk and the reckless one both remember for hundreds of steps.") as ax:
    draw.autocorrelations(ax, {f"s = {s}": walks[step_sizes.index(s)]["x[0]"] for s in (0.1, 1, 5)}, lags=500)

# %% [markdown]
# ### Exercise 3 · A walk for a positive quantity
#
# For a positive number, such as a variance, it is natural to propose $y = x\,e^{sz}$. Write `positive_step(log_density, x, step, rng)`, which makes one Metropolis–Hastings step with this proposal and returns the next state.
#
# <details><summary>Hint</summary>
#
# This proposal is not symmetric. Its density $q(y \mid x)$ is the normal density of $\log y - \log x$, divided by $y$. What is left of $q(x \mid y) / q(y \mid x)$?
#
# </details>

# %%
def positive_step(log_density, x, step, rng):
    ### BEGIN SOLUTION
    y = x * np.exp(step * rng.standard_normal())
    log_ratio = log_density(y) - log_density(x) + np.log(y / x)
    return y if np.log(rng.random()) < log_ratio else x
    ### END SOLUTION

# %%
check("02-positive-step", positive_step)

# %% [markdown] tags=["worked"]
# **Why this works.** The normal parts of the two proposal densities cancel, leaving $(1/x)/(1/y) = y/x$. Without that factor the chain runs just as smoothly but samples $\pi(x)/x$, and no diagnostic in this lesson would notice. That is why we test samplers on problems whose answers we know.

# %% [markdown] slide="Independence sampler: propose from a fixed guess"
# ## Five more ways to move
#
# ### The independence sampler
#
# Ignore where you are, and propose from one fixed density $q$ that resembles the target. With the weight $w = \pi / q$, the rule becomes
#
# $$\alpha = \min\bigl(1,\ w(y) / w(x)\bigr).$$
#
# **Predict.** Our $q$ is a round normal centred on the ridge. Which is worse: too narrow, or too wide?

# %% slide="A narrow proposal misses the tails"
@panel("Left: 40 proposals of the independence sampler. Right: 5,000 draws of a against the grid.",
       columns=2, height=3.8, width=slider("proposal's sd", [0.2, 0.3, 0.5, 0.7, 1, 1.5, 2, 4], start=1))
def show_independence(axes, width):
    guess = stats.multivariate_normal([1.5, 1.5], width**2)
    run = mcmc.independence(compiled, [1.5, 1.5], proposal=guess, draws=5000, warmup=0, chains=1, seed=1, record=True)
    draw.moves(axes[0], run, log_posterior)
    draw.marginal(axes[1], grid, chance_of_a, run["x[0]"])
    return f"Accepted: {run.acceptance:.0%}. Largest a: {run['x[0]'].max():.1f}."

# %% [markdown]
# Too wide merely wastes proposals. Too narrow misleads: the ends of the ridge are hardly ever proposed, and when one is, its weight is so large that the chain sticks there: see the stray bar beyond $a = 5$ when the sd is 1. Give $q$ heavier tails than the target.

# %% [markdown] slide="Second chances"
# ### Delayed rejection and multiple tries
#
# **Delayed rejection** follows a rejected bold proposal $y_1$ with a shorter one, $y_2$. To keep the balance, the route back from $y_2$ must also propose $y_1$ and reject it. With $q$ and $\alpha$ those of the first stage, accept $y_2$ with probability
#
# $$\min\left(1,\; \frac{\pi(y_2)\; q(y_1 \mid y_2)\; [1 - \alpha(y_2 \to y_1)]}{\pi(x)\; q(y_1 \mid x)\; [1 - \alpha(x \to y_1)]}\right).$$
#
# **Multiple-try Metropolis** draws $k$ proposals $y_1, \dots, y_k$ around $x$ and picks one in proportion to its density. Picking favours high ground, so we measure the same advantage for the way back: draw $x_1, \dots, x_{k-1}$ around the pick, and accept with probability
#
# $$\min\left(1,\; \frac{\pi(y_1) + \dots + \pi(y_k)}{\pi(x_1) + \dots + \pi(x_{k-1}) + \pi(x)}\right).$$
#
# **Predict.** At $s = 3$ the plain walk moves on under 3% of its steps. Will these two do better?

# %% slide="Both forgive a step that is too long"
@panel("Fifteen steps of each scheme. Delayed rejection's second proposal is a quarter as long as its first; multiple-try picks among five.",
       columns=2, height=3.8, step=slider("step size s", [0.1, 0.3, 0.5, 1, 2, 3], start=1))
def show_second_chances(axes, step):
    options = {"step": step, "draws": 2000, "warmup": 0, "chains": 1, "seed": 1, "record": True}
    delayed = mcmc.delayed_rejection(compiled, start, shrink=0.25, **options)
    multiple = mcmc.multiple_try(compiled, start, tries=5, **options)
    draw.moves(axes[0], delayed, log_posterior, steps=15, title="delayed rejection")
    draw.moves(axes[1], multiple, log_posterior, steps=15, title="multiple-try")
    return f"Steps that moved, of 2,000: {delayed.acceptance:.0%} and {multiple.acceptance:.0%}."

# %% [markdown]
# Both move several times as often. They pay in evaluations of the density: up to two a step for delayed rejection, and nine for five tries.

# %% [markdown] slide="Gibbs: one coordinate at a time"
# ### The Gibbs sampler
#
# Draw $a$ from its distribution given $b$, called its **full conditional**; then $b$ given the new $a$; and repeat this **sweep**. Each update is a Metropolis–Hastings proposal whose ratio is exactly 1, so there are no rejections and no step size. The price is algebra. With $b$ fixed, our $\log \pi$ is a quadratic in $a$, and completing the square gives a normal distribution with
#
# $$\text{variance } V = \frac{1}{1 + b^2 / 0.3^2}, \qquad \text{mean } V \left(2 + \frac{2b}{0.3^2}\right).$$
#
# The same holds with $a$ and $b$ exchanged.
#
# **Predict.** If nothing is rejected, will the chain cross the ridge from end to end in a few sweeps?

# %% slide="Gibbs climbs a staircase"
def draw_gain(other, rng):
    variance = 1 / (1 + other**2 / 0.3**2)
    return rng.normal(variance * (2 + 2 * other / 0.3**2), np.sqrt(variance))


conditionals = [lambda x, rng: draw_gain(x[1], rng), lambda x, rng: draw_gain(x[0], rng)]


@panel("Each Gibbs sweep is a horizontal move, then a vertical one. Neither can be much longer than the ridge is wide.",
       columns=2, height=3.8, sweeps=slider("sweeps", [3, 5, 10, 20, 40, 80, 160], start=20))
def show_gibbs(axes, sweeps):
    run = mcmc.gibbs(conditionals, start, draws=sweeps, warmup=0, chains=1, seed=1, record=True)
    draw.moves(axes[0], run, log_posterior, steps=sweeps, paths=True)
    draw.traces(axes[1], run["x[0]"])
    return f"So far a has ranged from {run['x[0]'].min():.1f} to {run['x[0]'].max():.1f}."

# %% [markdown]
# No: even 160 sweeps leave the far end unvisited. Given $b$, the reading all but fixes $a$, so each move is short. Gibbs is slow when the coordinates depend strongly on each other.

# %% [markdown] slide="Hamiltonian Monte Carlo: follow the slope"
# ### Hamiltonian Monte Carlo
#
# Turn $\log \pi$ upside down, so that the ridge becomes a valley, and flick a frictionless puck along it with a standard normal velocity $v$. It follows the bend by itself, keeping its **energy** $H = -\log \pi(x) + \lVert v \rVert^2 / 2$ constant, where $\lVert v \rVert$ is its speed. We simulate it with **leapfrog** steps of size $s$, using the **gradient** $g$, the vector of partial derivatives of $\log \pi$:
#
# $$v \leftarrow v + \tfrac{s}{2}\, g(x), \qquad x \leftarrow x + s\,v, \qquad v \leftarrow v + \tfrac{s}{2}\, g(x).$$
#
# Leapfrog paths can be retraced exactly, and neither squeeze nor stretch volumes of $(x, v)$, so no $q$ enters the ratio. The end of the path is accepted with probability
#
# $$\min\bigl(1,\ e^{H_\text{start} - H_\text{end}}\bigr).$$
#
# **Predict.** As $s$ grows, will acceptance fade gently, as the random walk's did?

# %% slide="Long moves, until the simulation breaks"
@njit
def gradient(x):
    a, b = x
    pull = (2 - a * b) / 0.3**2
    return np.array([pull * b - (a - 2), pull * a - (b - 2)])


@panel("Left: six Hamiltonian paths, each of a random number of leapfrog steps. Right: the trace of a over 200 paths.",
       columns=2, height=3.8,
       step=slider("leapfrog size s", [0.01, 0.02, 0.05, 0.08, 0.12, 0.16, 0.2, 0.25, 0.3], start=0.08),
       leapfrogs=slider("most leapfrogs", [1, 3, 10, 30, 60], start=30))
def show_hamiltonian(axes, step, leapfrogs):
    run = mcmc.hamiltonian(compiled, start, gradient=gradient, step=step, leapfrogs=leapfrogs,
                           draws=200, warmup=0, chains=1, seed=1, record=True)
    draw.moves(axes[0], run, log_posterior, steps=6, paths=True)
    draw.traces(axes[1], run["x[0]"])
    return f"Accepted: {run.acceptance:.0%}. Divergences: {run.divergences} in 200 paths."

# %% [markdown]
# It holds up, then collapses. Once the step is too coarse for the valley's width, the puck overshoots further at every leapfrog and its energy explodes: a **divergence**. Divergences come first where the valley is narrowest, so the chain avoids those places. Take even a few as a reason to shorten the step.

# %% [markdown]
# ### Exercise 4 · The leapfrog
#
# Write `leapfrog(gradient, x, v, step, count)`, which takes `count` leapfrog steps and returns the final `x, v`.
#
# <details><summary>Hint</summary>
#
# Put the three updates in a loop. The third calls `gradient` at the new `x`.
#
# </details>

# %%
def leapfrog(gradient, x, v, step, count):
    ### BEGIN SOLUTION
    for _ in range(count):
        v = v + step / 2 * gradient(x)
        x = x + step * v
        v = v + step / 2 * gradient(x)
    return x, v
    ### END SOLUTION

# %%
check("02-leapfrog", leapfrog)

# %% [markdown] tags=["worked"]
# **Why this works.** Push, move, push reads the same backwards, so reversing $v$ retraces the path, as detailed balance requires. One whole push followed by a move would not. Each update shifts one variable by an amount that depends only on the other, which is why volume is preserved.

# %% [markdown] slide="Six chains, one limit"
# ### All six against the grid
#
# > Every estimate should be near the grid's 1.565, give or take twice its **Monte Carlo standard error** (`mcse`): the posterior's standard deviation over the square root of the ESS, roughly.

# %% slide="Same answer, different prices"
sizes = {"draws": 10_000, "warmup": 1000, "chains": 4, "seed": 1}
runs = [
    mcmc.random_walk(compiled, start, step=1, **sizes),
    mcmc.independence(compiled, start, proposal=stats.multivariate_t([1.5, 1.5], df=4), **sizes),
    mcmc.delayed_rejection(compiled, start, step=2, **sizes),
    mcmc.multiple_try(compiled, start, step=2, **sizes),
    mcmc.gibbs(conditionals, start, **sizes),
    mcmc.hamiltonian(compiled, start, gradient=gradient, step=0.08, leapfrogs=30, **sizes),
]
table = pd.DataFrame({run.method: run.summary().loc["x[0]"] for run in runs}).T
print(table[["mean", "mcse", "ess"]].round({"mean": 2, "mcse": 3, "ess": -2}).astype({"ess": int}))

# %% [markdown]
# All six agree with the grid. (The independence sampler now proposes from a Student t, for its heavy tails.) From the same 40,000 steps, Hamiltonian Monte Carlo gets about twenty times the random walk's ESS, but each of its steps costs some fifteen gradients. In two dimensions that is nearly a tie. In a hundred, the random walk must take tiny steps, and the gradient wins easily.

# %% [markdown] slide="R-hat: do the chains agree?"
# ## Did it get there?
#
# Real problems have no grid. Instead, start several chains far apart and see whether they forget their starts. With $n$ draws in each chain, let $W$ be the average of the variances within chains, and $B$ the variance of the chains' means. Then
#
# $$\hat R = \sqrt{\frac{n - 1}{n} + \frac{B}{W}}$$
#
# (read “R-hat”) compares the spread of all the draws with the spread inside one chain. The library's version also splits each chain in half, to catch drift, and works on ranks.
#
# > Ask for $\hat R$ below 1.01 and an ESS above 400. The library's summary warns you otherwise.
#
# **Predict.** With a timid step of 0.1, how many draws will four chains need: a thousand each, or ten thousand, or more?

# %% slide="Four chains forget their starts"
spread_out = [[0.5, 4.0], [4.0, 0.5], [1.0, 2.0], [2.0, 1.0]]


@panel("Four random walks, one colour each, started along the ridge. R-hat nears 1 only when each has covered all of it many times.",
       columns=2, height=3.8, on_release=True,
       draws=slider("draws per chain", [100, 300, 1000, 3000, 10_000, 30_000, 100_000], start=300),
       step=slider("step size s", [0.1, 0.3, 1]))
def show_chains(axes, draws, step):
    run = mcmc.random_walk(compiled, spread_out, step=step, draws=draws, warmup=0, seed=1)
    draw.contours(axes[0], log_posterior)
    draw.scatter(axes[0], run["x"])
    draw.traces(axes[1], run["x[0]"])
    return f"R-hat of a: {draw.r_hat(run['x[0]']):.3f}. ESS: {draw.effective_size(run['x[0]']):,.0f}."

# %% [markdown]
# More: even a hundred thousand fall just short. With a step of 1, ten thousand are enough. A better sampler is usually cheaper than a longer run.

# %% [markdown]
# ### Exercise 5 · R-hat
#
# Write `r_hat(draws)` from $\hat R = \sqrt{(n - 1)/n + B/W}$, for an array with one row per chain. Both variances are sample variances, with divisor one less than the count.
#
# <details><summary>Hint</summary>
#
# `draws.var(axis=1, ddof=1)` gives each chain's variance, and `draws.mean(axis=1)` each chain's mean.
#
# </details>

# %%
def r_hat(draws):
    ### BEGIN SOLUTION
    n = draws.shape[1]
    within = draws.var(axis=1, ddof=1).mean()
    between = draws.mean(axis=1).var(ddof=1)
    return np.sqrt((n - 1) / n + between / within)
    ### END SOLUTION

# %%
check("02-r-hat", r_hat)

# %% [markdown] tags=["worked"]
# **Why this works.** The total variance is the variance within chains plus the variance between them, about $W(n-1)/n + B$. Dividing by $W$ and taking the root gives a ratio of standard deviations. If all chains explore the same distribution, their means converge, $B$ vanishes and the ratio tends to 1.

# %% [markdown] slide="A run that looks fine"
# ## A run that looks fine and is wrong
#
# A second amplifier reads 4. Its stages may invert the signal, so their priors have mean 0 and standard deviation 2.
#
# In a run's summary, the columns `2.5%` and `97.5%` are the values with those shares of the draws below them. Between them lies a **95% posterior interval**.
#
# **Predict.** Read this summary. Would you report that $a$ is positive?

# %% slide="Every check passes"
@njit
def log_second(x):
    a, b = x
    return -0.5 * ((a * b - 4) / 0.3) ** 2 - 0.5 * (a / 2) ** 2 - 0.5 * (b / 2) ** 2


settings = {"step": 0.5, "draws": 100_000, "names": ["a", "b"], "seed": 1}
together = mcmc.random_walk(log_second, [2, 2], **settings)
together

# %% [markdown]
# The ESS is ample, $\hat R$ is 1.00, and the interval for $a$ is far from zero. Yet changing the signs of both $a$ and $b$ leaves the density unchanged, so $\Pr(a > 0)$ is exactly one half. Start the chains on both sides instead.

# %% slide="Half of the posterior was missing"
apart = mcmc.random_walk(log_second, [[3, 3], [-3, -3], [1, 5], [-5, -1]], **settings)

with figure("Top: four chains from one start agree, and miss half of the posterior. Bottom: from scattered starts they disagree, which is the warning we need.", rows=2, columns=2, height=6.4) as axes:
    for (left, right), run, name in zip(axes, [together, apart], ["one start", "scattered starts"], strict=True):
        draw.contours(left, log_second, view=(-7, 7))
        draw.scatter(left, run["x"])
        draw.traces(right, run["x[a]"], view=(-7, 7))
        left.set_title(name)
        right.set_title(f"R-hat {draw.r_hat(run['x[a]']):.2f}")

# %% [markdown]
# These are lesson 01's two rooms. The posterior has two peaks, or **modes**, and no chain crosses the gap between them. Pooling the second run would not mend it: the share of draws in each mode only reflects where we started. We need a move that crosses, such as proposing $(-a, -b)$ now and then.
#
# Diagnostics can show that a run has failed. They cannot show that it has succeeded, because they see only where the chains have been.

# %% [markdown] slide="On your own problem"
# ## On your own problem
#
# > Write the log density, scatter the starts, and leave out `step`.
#
# The library then tunes the proposal's size and shape during warm-up. It freezes them before the first kept draw, because a rule that keeps reacting to the path is no longer the chain whose balance we proved.

# %% slide="Let warm-up do the tuning"
tuned = mcmc.random_walk(compiled, spread_out, draws=100_000, names=["a", "b"], seed=1)
a = tuned.summary().loc["x[a]"]
print("passes both checks:", a["r_hat"] < 1.01 and a["ess"] > 400)
print("within four standard errors of the grid:", abs(a["mean"] - grid @ chance_of_a) < 4 * a["mcse"])

# %% [markdown] slide="What to remember"
# ## Recap
#
# - Detailed balance makes $\pi$ stationary. Metropolis–Hastings achieves it by rejecting, and needs $\pi$ only up to a constant.
# - The six schemes share that limit and differ in speed. Compare them by ESS for the work done, never by acceptance alone.
# - Run several chains from scattered starts, and read $\hat R$, the ESS, the traces and any divergences.
# - No diagnostic sees a mode that no chain has visited.
#
# [Lesson 03](03_gibbs_regression.ipynb) puts the Gibbs sampler to work on real data.
#
# **Sources.** The six schemes are those named in Hedibert Lopes, *Class material* (2024). See Hastings, "Monte Carlo sampling methods using Markov chains and their applications"; Tierney and Mira, "Some adaptive Monte Carlo methods for Bayesian inference"; Liu, Liang and Wong, "The multiple-try method and local optimization in Metropolis sampling"; Neal, "MCMC using Hamiltonian dynamics"; Roberts and Rosenthal, "Optimal scaling for various Metropolis-Hastings algorithms"; and, for $\hat R$, Vehtari and others, "Rank-normalization, folding, and localization".
