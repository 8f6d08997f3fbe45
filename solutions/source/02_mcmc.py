# %% [markdown] slide="Markov chain Monte Carlo"
# # 02 · Markov chain Monte Carlo
#
# > **How do I build a chain whose limit is my posterior, and know that it got there?**
#
# An amplifier has two stages, which multiply a signal by $a$ and then by $b$. Each should double it, but your meter shows an overall gain of 2, not 4. Is the first stage at fault?
#
# We shall answer by **Markov chain Monte Carlo** (MCMC): simulating a chain that spends its time on the plausible values of $(a, b)$. You need [lesson 01](01_markov_chains.ipynb), Bayes's rule for events, and 90 minutes to two hours without the optional sections. By the end you will be able to
#
# - turn a prior and a likelihood into a posterior, and build a chain that samples it;
# - explain how Metropolis, Gibbs and Hamiltonian Monte Carlo move, and compare their costs;
# - check a run, and say what the checks cannot see.

# %% [markdown] slide="Which stage of the amplifier is at fault?" tags=["slide-only"]
# Two stages multiply a signal by **gains** $a$ and $b$. Each should double it, but the meter shows an overall gain of 2, not 4.
#
# . . .
#
# **Markov chain Monte Carlo** simulates a chain that spends its time on the plausible values of $(a, b)$. Today we
#
# - build such a chain, in three ways;
# - compare what they cost;
# - check a run, and see what the checks miss.

# %%
import numpy as np
import pandas as pd
from numba import njit
from scipy import stats

from course import markov, mcmc
from course.exercises import check, passes
from course.notebook import INK, figure, panel, slider, stepper
from course.notebook.figures import mcmc as draw

# %% [markdown] slide="A posterior is prior times likelihood, rescaled" tags=["slide-only"]
# First, one unknown: what share $\theta$ of amplifiers are faulty? We test four, and one is.
#
# - The **prior**, our belief before the test, is $2(1 - \theta)$.
# - The **likelihood**, the chance of what we saw, is $4\theta(1 - \theta)^3$.
#
# . . .
#
# Multiply, and drop constants, to get a **height** $h$. The **posterior** $\pi$ is our belief afterwards:
#
# $$h(\theta) = \theta\,(1 - \theta)^4, \qquad \pi(\theta) = h(\theta) \,/\, \text{area under } h.$$

# %% [markdown]
# ## One unknown first
#
# Begin with an easier question. What share $\theta$ of the factory's amplifiers are faulty? You test four, and one is.
#
# - The **prior** is a density for $\theta$ that says what you believed before the test. Take $2(1 - \theta)$, which favours small shares.
# - The **likelihood** is the chance of what you saw, at each $\theta$. For one faulty in four it is $4\theta(1 - \theta)^3$.
# - The **posterior** density $\pi$ says what you believe afterwards.
#
# Bayes's rule works for densities as it does for events: multiply the prior by the likelihood, then rescale so that the total is one. Leaving out every constant factor, we get a **height** $h$:
#
# $$\pi(\theta) = \frac{h(\theta)}{\text{area under } h}, \qquad h(\theta) = \theta\,(1 - \theta)^4.$$
#
# The height is easy. The area is the trouble, and the obvious remedy is to evaluate $h$ on a grid and add up.

# %% slide="A grid finds the posterior, for one unknown"
def height(theta):
    return np.where((theta > 0) & (theta < 1), theta * (1 - theta) ** 4, 0.0)


shares = np.linspace(0, 1, 1001)
posterior = height(shares) / np.trapezoid(height(shares), shares)
print(f"posterior mean of θ: {np.trapezoid(shares * posterior, shares):.3f}")

with figure("The prior favours small shares. The likelihood peaks at one in four and rules out 0. Their product, rescaled, is the posterior.", columns=3, height=2.8) as axes:
    curves = {"prior density": 2 * (1 - shares), "likelihood": 4 * shares * (1 - shares) ** 3, "posterior density": posterior}
    for ax, (name, curve) in zip(axes, curves.items(), strict=True):
        ax.plot(shares, curve)
        ax.set(xlabel="faulty share θ", ylabel=name, ylim=(0, None))

# %% [markdown] tags=["slide-only"]
# Adding up the heights at a thousand values of the faulty share $\theta$ gives the area, and so the posterior.
#
# . . .
#
# For ten unknowns, a grid as fine needs $10^{30}$ points.

# %% [markdown] slide="The Metropolis walk needs only heights" tags=["slide-only"]
# The height is prior times likelihood. Start anywhere, and repeat:
#
# 1. **Propose** a nearby point at random.
# 2. **Weigh** it: divide its height by the present height.
# 3. **Decide**: draw $u$ uniformly from 0 to 1. If $u$ is below that ratio, **accept** and move. If not, **reject** and stay.
# 4. **Record** where you are, even if you stayed.
#
# . . .
#
# The unknown area would cancel from the ratio, so we never need it.

# %% [markdown]
# That took a thousand points. A grid as fine for ten unknowns takes $10^{30}$: at a billion a second, thirty thousand billion years. We need a method that goes only where the probability is, and never asks for the area.
#
# ## A walk by hand
#
# Walking uphill will not do: it ends at the peak, and tells us nothing of the spread. The **Metropolis** walk sometimes goes down as well.
#
# 1. **Propose** a point near the present one, at random.
# 2. **Weigh** it: find the ratio of its height to the present height.
# 3. **Decide**: draw $u$ uniformly between 0 and 1. If $u$ is below the ratio, **accept** and move. If not, **reject** and stay.
# 4. Record where you are, even if you stayed.

# %% [markdown] slide="Uphill always, downhill sometimes" tags=["slide-only"]
# Three steps for the faulty share $\theta$. We move if the uniform number $u$ is below the ratio of heights, proposed over present. Heights are shown times 1,000.
#
# | At | Proposal | Ratio of heights | $u$ | Decision | Record |
# |--:|--:|--:|--:|:--|--:|
# | 0.4 | 0.2 | 82/52 = 1.58 | 0.93 | accept: uphill | 0.2 |
# | 0.2 | 0.6 | 15/82 = 0.18 | 0.71 | reject | 0.2 |
# | 0.2 | 0.3 | 72/82 = 0.88 | 0.42 | accept, though downhill | 0.3 |

# %% [markdown]
# Here are some heights, and three steps from $\theta = 0.4$.
#
# | $\theta$ | 0.1 | 0.2 | 0.3 | 0.4 | 0.5 | 0.6 | 0.7 |
# |---|---|---|---|---|---|---|---|
# | $1000\,h(\theta)$ | 66 | 82 | 72 | 52 | 31 | 15 | 6 |
#
# | At | Proposal | Ratio | $u$ | Decision | Record |
# |---|---|---|---|---|---|
# | 0.4 | 0.2 | 82/52 = 1.58 | 0.93 | accept: uphill always is | 0.2 |
# | 0.2 | 0.6 | 15/82 = 0.18 | 0.71 | reject | 0.2 |
# | 0.2 | 0.3 | 72/82 = 0.88 | 0.42 | accept, though downhill | 0.3 |
#
# Multiplying the heights by 1,000 changed no ratio. Nor would dividing them by the area, which is why we can do without it.

# %% [markdown] slide="Question 1 · Four more steps" tags=["slide-only"]
# The walk is at 0.3, where the height is 72. It moves if $u$ is below the ratio of heights. Which four values does it record?
#
# | Step | 1 | 2 | 3 | 4 |
# |:--|--:|--:|--:|--:|
# | Proposal | 0.5 | 0.7 | 0.6 | 0.1 |
# | Its height | 31 | 6 | 15 | 66 |
# | $u$ | 0.35 | 0.25 | 0.60 | 0.95 |
#
# . . .
#
# **Answer: 0.5, 0.5, 0.5, 0.1.** The ratios are 31/72 (accept), 6/31 and 15/31 (reject both), and 66/31 (accept).

# %% [markdown]
# ### Question 1 · Four more steps
#
# Carry on from $\theta = 0.3$, on paper. The next four proposals are 0.5, 0.7, 0.6 and 0.1, and their values of $u$ are 0.35, 0.25, 0.60 and 0.95. Which four values are recorded?
#
# <details><summary>Hint</summary>
#
# Make a row of the table for each step. Each row starts from what the row above recorded.
#
# </details>

# %%
### BEGIN SOLUTION
recorded = [0.5, 0.5, 0.5, 0.1]
### END SOLUTION

# %%
check("02-four-steps", recorded)

# %% [markdown] tags=["worked"]
# **Why.** The first ratio is 31/72 = 0.43, and 0.35 is below it: move to 0.5. Then 6/31 = 0.19 and 15/31 = 0.48 both fall short of their $u$, so 0.5 is recorded twice more. The last ratio, 66/31, is above 1, and is accepted whatever $u$ is.

# %% [markdown]
# Now let the computer propose, by adding a normal error to the present value. Press **Step** to go through each stage. At every "weigh", say how likely the move is before you go on.

# %% slide="Each step proposes, weighs and decides"
rng = np.random.default_rng(16)
offers, uniforms = 0.25 * rng.standard_normal(12), rng.random(12)


@panel("Twelve Metropolis steps, in three frames each. Left: the present state and the proposal, under the curve of heights. Right: the values recorded.",
       columns=2, height=3.5, frame=stepper("frame", range(1, 37)))
def show_proposal(axes, frame):
    return draw.proposal(axes, height, offers, uniforms, frame)

# %% [markdown] tags=["slide-only"]
# Each proposal adds a normal error to the present value. Left: the two points under the curve of heights. Right: the values recorded. At each “weigh”, say how likely the move is.

# %% [markdown]
# In code, we work with the logarithm of the height, since a real likelihood is a product of many small numbers. The state `x` is a vector, ready for more unknowns. The standard deviation of the proposal is the **step size** $s$, and each recorded state is a **draw**.

# %%
def metropolis(log_density, x, step, draws, rng):
    path, log_pi_x = [], log_density(x)
    for _ in range(draws):
        y = x + step * rng.standard_normal(len(x))
        log_pi_y = log_density(y)
        if np.log(rng.random()) < log_pi_y - log_pi_x:
            x, log_pi_x = y, log_pi_y
        path.append(x)
    return np.array(path)

# %% slide="The record takes the shape of the posterior"
def log_height(x):
    theta = x[0]
    return np.log(theta) + 4 * np.log(1 - theta) if 0 < theta < 1 else -np.inf


thetas = metropolis(log_height, np.array([0.5]), step=0.25, draws=20_000, rng=np.random.default_rng(1))[:, 0]
print(f"mean of the draws: {thetas.mean():.2f}, the same as the grid's but for chance")

with figure("Left: the first 200 draws, with a flat stretch wherever proposals were rejected. Right: all 20,000 follow the posterior.", columns=2) as (left, right):
    left.plot(thetas[:200], linewidth=1)
    left.set(xlabel="draw", ylabel="faulty share θ")
    right.hist(thetas, np.linspace(0, 1, 26), density=True, alpha=0.5, label="draws")
    right.plot(shares, posterior, color=INK, label="grid")
    right.set(xlabel="faulty share θ", ylabel="posterior density")
    right.legend()

# %% [markdown] tags=["slide-only"]
# Each recorded value is a **draw**. Left: the first 200, flat wherever proposals were rejected. Right: all 20,000 match the posterior that the grid gave.

# %% [markdown] slide="Why it works: every flow equals the flow back" tags=["slide-only"]
# We want a chain that settles at a **target** $\pi$. If it moves from state $i$ to $j$ with chance $P_{ij}$, the **flow** is $\pi_i P_{ij}$. Ask for **detailed balance**:
#
# $$\pi_i P_{ij} = \pi_j P_{ji} \qquad\text{for all } i, j.$$
#
# . . .
#
# Sum over $i$. The chances of moving from $j$ add up to one, so
#
# $$\textstyle\sum_i \pi_i P_{ij} = \pi_j \sum_i P_{ji} = \pi_j.$$
#
# . . .
#
# A step leaves $\pi$ unchanged: it is **stationary**.

# %% [markdown]
# ## Why it works: balance the traffic
#
# The walk is a Markov chain, and it seems to have the posterior as its limit. To see why, return to a few states. Lesson 01 found $\pi$ from a transition matrix $P$; now we have the **target** $\pi$ and want $P$. In equilibrium the probability that flows from state $i$ to state $j$ in one step is $\pi_i P_{ij}$. Suppose that every flow equals the flow back:
#
# $$\pi_i P_{ij} = \pi_j P_{ji} \qquad\text{for all } i, j.$$
#
# > This is **detailed balance**, and it makes $\pi$ stationary.
#
# Sum both sides over $i$. The left side becomes entry $j$ of $\pi P$, and the right side becomes $\pi_j$, because row $j$ sums to one. Such a chain is called **reversible**. Not every chain is: one that only goes clockwise round a ring has no flow back. The attraction is that we can arrange balance one pair of states at a time.

# %% [markdown] slide="Metropolis–Hastings balances by rejecting" tags=["slide-only"]
# From state $i$, propose $j$ with any convenient chance $Q_{ij}$. Under the target $\pi$, the proposed flows $\pi_i Q_{ij}$ and $\pi_j Q_{ji}$ need not match.
#
# . . .
#
# Thin the larger until it equals the smaller: accept with probability
#
# $$\alpha = \min\left(1,\; \frac{\pi_j \, Q_{ji}}{\pi_i \, Q_{ij}}\right).$$
#
# . . .
#
# If going and returning are proposed equally often, $Q$ cancels, and leaves the Metropolis ratio of heights.

# %% [markdown]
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

# %% [markdown] tags=["slide-only"]
# The target is (0.1, 0.2, 0.4, 0.3), and all states are proposed equally. Left: state 2 would send state 0 four times what it gets back. Right: after rejections, every pair balances.

# %% [markdown]
# The chain has exactly the distribution we ordered. If it is also irreducible, averages along one long path converge to averages under $\pi$.
#
# For continuous states, write $q(y \mid x)$ for the density of proposing $y$ from $x$. The same argument gives $\alpha = \min\bigl(1,\ \pi(y)\,q(x \mid y) \,/\, [\pi(x)\,q(y \mid x)]\bigr)$. Our walk's proposal was **symmetric**: going and returning were equally likely. Then $q$ cancels, and leaves the ratio of heights.

# %% [markdown] slide="Exercise 1 · The acceptance probability" tags=["slide-only"]
# With target density $\pi$, and density $q(y \mid x)$ of proposing $y$ from $x$,
#
# $$\alpha = \min\left(1,\; \frac{\pi(y)\, q(x \mid y)}{\pi(x)\, q(y \mid x)}\right).$$
#
# Write a function that returns $\alpha$ from the four **logarithms**. It must cope with values near −2,000.
#
# **Test case.** Logarithms −1, −3, −2 and −1, for $\pi(x)$, $\pi(y)$, $q(y \mid x)$ and $q(x \mid y)$, give about 0.368.

# %% [markdown]
# ### Exercise 1 · The acceptance probability
#
# Write `acceptance(log_pi_x, log_pi_y, log_q_forward, log_q_back)`, which returns $\alpha$ from the logarithms of $\pi(x)$, $\pi(y)$, $q(y \mid x)$ and $q(x \mid y)$. It must cope with log densities near −2,000, as real likelihoods have.
#
# For example, `acceptance(-1.0, -3.0, -2.0, -1.0)` is about 0.368.
#
# <details><summary>Hint 1</summary>
#
# What does a computer make of $e^{-2000}$? Try it.
#
# </details>
#
# <details><summary>Hint 2</summary>
#
# The logarithm of a ratio is a difference. Form the whole log ratio first, and leave logarithms only at the end.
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
# Once it passes, your function can rescue a lopsided walk, whose proposals lean to the right by 0.1. We run it twice: telling your function about $q$, and pretending that $q$ cancels.

# %%
if passes("02-acceptance", acceptance):
    def lopsided_walk(tell, rng):
        theta, record = 0.5, []
        for _ in range(20_000):
            y = theta + rng.normal(0.1, 0.25)
            forward, back = -0.5 * ((y - theta - 0.1) / 0.25) ** 2, -0.5 * ((theta - y - 0.1) / 0.25) ** 2
            if 0 < y < 1 and rng.random() < acceptance(log_height([theta]), log_height([y]), tell * forward, tell * back):
                theta = y
            record.append(theta)
        return np.array(record)

    with figure("A lopsided walk, judged by your function. With q in the ratio it finds the posterior; without q it settles too far to the right.", columns=2) as axes:
        for ax, tell, name in zip(axes, [1, 0], ["with q", "without q"], strict=True):
            record = lopsided_walk(tell, np.random.default_rng(1))
            ax.hist(record, np.linspace(0, 1, 26), density=True, alpha=0.5)
            ax.plot(shares, posterior, color=INK)
            ax.set(xlabel="faulty share θ", ylabel="density", title=f"{name}: mean {record.mean():.2f}")

# %% [markdown] slide="Exercise 2 · A chain made to order" tags=["slide-only"]
# Write a function that returns the Metropolis–Hastings transition matrix, given
#
# - weights, proportional to the target's probabilities;
# - a matrix $Q$ of proposal chances, all positive, but perhaps not symmetric.
#
# **Test case.** Weights 1 and 2, with every entry of $Q$ equal to 0.5, give the rows $(0.5,\ 0.5)$ and $(0.25,\ 0.75)$.

# %% [markdown]
# ### Exercise 2 · A chain made to order
#
# Write `metropolis_matrix(weights, Q)`, which returns the Metropolis–Hastings transition matrix for a target proportional to `weights`. All entries of the proposal matrix `Q` are positive, but it need not be symmetric.
#
# For example, weights of 1 and 2, with every entry of `Q` equal to 0.5, give the rows (0.5, 0.5) and (0.25, 0.75).
#
# <details><summary>Hint 1</summary>
#
# Two things must happen for the chain to go from $i$ to another state $j$. In which ways can it stay at $i$?
#
# </details>
#
# <details><summary>Hint 2</summary>
#
# Off the diagonal, multiply the chance of the proposal by the chance of accepting it. The diagonal takes whatever makes its row sum to one.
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

# %%
if passes("02-metropolis-matrix", metropolis_matrix):
    tenths = np.arange(1, 10) / 10
    leaning = np.tile(tenths / tenths.sum(), (9, 1))  # proposes large shares most often
    own_matrix = np.asarray(metropolis_matrix(height(tenths), leaning))
    with figure("Your chain on nine values of θ, started at 0.9. Although its proposals favour large shares, its distribution (bars) approaches the target (dots).", columns=3, height=2.8) as axes:
        for ax, k in zip(axes, [1, 4, 40], strict=True):
            ax.bar(tenths, np.linalg.matrix_power(own_matrix, k)[-1], width=0.08, alpha=0.5)
            ax.plot(tenths, height(tenths) / height(tenths).sum(), "o", color=INK)
            ax.set(xlabel="faulty share θ", ylabel="probability", title=f"after step {k}", ylim=(0, 0.3))

# %% [markdown] slide="The amplifier's posterior has two unknowns" tags=["slide-only"]
# - **Prior:** the gains $a$ and $b$ are independent and normal, with mean 2 and standard deviation 1.
# - **Data:** the meter reads $ab$, plus a normal error with standard deviation 0.3. It shows 2.
#
# . . .
#
# Up to a constant, the posterior $\pi$ has
#
# $$\log \pi(a, b) = \underbrace{-\frac{(ab - 2)^2}{2 \times 0.3^2}}_{\text{likelihood}} \; \underbrace{- \frac{(a - 2)^2}{2} - \frac{(b - 2)^2}{2}}_{\text{prior}}.$$

# %% [markdown]
# ## Back to the amplifier
#
# The recipe is the same with two unknowns. For the prior, take $a$ and $b$ to be independent and normal, with mean 2 and standard deviation 1. The reading is $ab$ plus a normal error with standard deviation 0.3, so the likelihood is the normal density of our reading, 2, about $ab$. Taking logarithms turns their product into a sum. For $x = (a, b)$,
#
# $$\log \pi(x) = \underbrace{-\frac{(ab - 2)^2}{2 \times 0.3^2}}_{\text{likelihood}} \; \underbrace{- \frac{(a - 2)^2}{2} - \frac{(b - 2)^2}{2}}_{\text{prior}} + \text{constant}.$$
#
# A grid can still manage two unknowns, so we keep its answer to test our samplers.

# %% slide="The posterior is a thin ridge along ab = 2"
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

# %% [markdown] tags=["slide-only"]
# Left: contours holding 50%, 90% and 99% of it, from a grid. Right: $a$ alone. With probability 0.245 the first stage weakens the signal; the second is just as suspect.

# %% [markdown]
# With probability 0.245 the first stage actually weakens the signal; by symmetry, the second is just as suspect. Now for the same `metropolis` as before, also called the **random walk**. We start it badly on purpose, and discard the early draws, the **warm-up** or burn-in, which still remember the start.

# %% slide="The random walk finds the same posterior"
path = metropolis(log_posterior, np.array([4.0, 4.0]), step=0.5, draws=100_000, rng=np.random.default_rng(2))
kept = path[1000:, 0]  # discard the warm-up
print(f"mean of a: {kept.mean():.2f}    Pr(a < 1): {np.mean(kept < 1):.2f}")

with figure("Left: the first 300 steps, from a poor start at the star. Right: after warm-up, the draws of a match the grid.", columns=2, height=3.8) as (left, right):
    draw.contours(left, log_posterior)
    left.plot(*path[:300].T, ".-", linewidth=0.4, markersize=4)
    left.plot(4, 4, "*", color=INK, markersize=11)
    draw.marginal(right, grid, chance_of_a, kept)

# %% [markdown] tags=["slide-only"]
# Left: 300 Metropolis steps from a poor start, at the star. We discard the early draws, the **warm-up**. Right: the remaining 99,000 draws of $a$ match the grid.

# %% [markdown] slide="Draws that are alike are worth less" tags=["slide-only"]
# The **autocorrelation** $\rho_k$ is the correlation between draws $k$ steps apart. Our $n$ draws are worth this many independent ones, the **effective sample size**:
#
# $$\text{ESS} = \frac{n}{1 + 2(\rho_1 + \rho_2 + \cdots)}.$$
#
# . . .
#
# The **Monte Carlo standard error** of their mean is
#
# $$\frac{\text{posterior standard deviation}}{\sqrt{\text{ESS}}}.$$

# %% [markdown]
# ## What is a draw worth?
#
# The walk is near the grid's answers, but how near should it be? Neighbouring draws are alike, so each brings less news than an independent one. The **autocorrelation** $\rho_k$ is the correlation between draws $k$ steps apart, or at **lag** $k$. From it comes a second route to lesson 01's **effective sample size** (ESS), with no batches to choose: the number of independent draws that would estimate the mean as well as our $n$. That gives the **Monte Carlo standard error** (`mcse`) of the mean:
#
# $$\text{ESS} = \frac{n}{1 + 2(\rho_1 + \rho_2 + \cdots)}, \qquad \text{mcse} = \frac{\text{posterior standard deviation}}{\sqrt{\text{ESS}}}.$$
#
# The error of a long run is roughly normal, so about 19 estimates in 20 fall within two standard errors of the truth. Report that as your margin. It makes a poor test of a sampler, though, since one sound run in twenty fails it, and the `mcse` is itself an estimate. We shall suspect a fault only beyond four.

# %% slide="The walk takes about a hundred steps to forget"
ess = draw.effective_size(kept[None])  # it expects one row per chain
print(f"{len(kept):,} draws    ESS: {round(ess, -2):,.0f}    mcse: {kept.std() / np.sqrt(ess):.2f}")

with figure("The autocorrelation of a in the run above. The walk needs about a hundred steps to forget where it was.", height=2.8) as ax:
    draw.autocorrelations(ax, {"s = 0.5": kept[None]}, lags=300)

# %% [markdown] tags=["slide-only"]
# The walk's proposals have standard deviation $s = 0.5$, its **step size**. Its 99,000 draws of the gain $a$ have an effective sample size of only about 1,500.

# %% [markdown] slide="Question 2 · How long a run?" tags=["slide-only"]
# A run of 40,000 draws has an effective sample size (ESS) of 400. The posterior standard deviation is 0.8.
#
# - What is the Monte Carlo standard error of its mean?
# - How many draws in all would bring that down to 0.01?
#
# . . .
#
# **Answer: 0.04, and 640,000 draws.** The error is $0.8/\sqrt{400}$; an error of 0.01 needs an ESS of 6,400, at 100 draws each.

# %% [markdown]
# ### Question 2 · How long a run?
#
# Another run has 40,000 draws of a quantity whose posterior standard deviation is 0.8, and an ESS of 400. What is the `mcse` of its mean, to three decimals? How many `draws` in all would the same sampler need to bring that down to 0.01?
#
# <details><summary>Hint</summary>
#
# The ESS grows in proportion to the length of the run. Find the ESS that you need first.
#
# </details>

# %%
### BEGIN SOLUTION
precision = {"mcse": 0.04, "draws": 640_000}
### END SOLUTION

# %%
check("02-precision", precision)

# %% [markdown] tags=["worked"]
# **Why.** The error is $0.8/\sqrt{400} = 0.04$, ten times what 40,000 independent draws would give. An error of 0.01 needs an ESS of $(0.8/0.01)^2 = 6{,}400$, and each effective draw takes 100 steps.

# %% [markdown] slide="Predict: which step size is best?" tags=["slide-only"]
# We run the random walk on the amplifier's ridge. Its **step size** $s$, the standard deviation of a proposed move, can be anything from 0.03 to 10.
#
# - Which step size will have the most proposals accepted?
# - Will that one also have the largest effective sample size (ESS)?

# %% [markdown]
# The library's `mcmc.random_walk` follows the same rule, and is far quicker if numba's `njit` has compiled the density. In its result, `run["x[0]"]` holds the draws of $a$, one row per chain. A plot of the draws against time is called a **trace**.
#
# **Predict.** The panel opens at a step size of 0.3. Which step size will have the most proposals accepted? Will that one also have the largest ESS?

# %% slide="Try small, middling and huge steps"
compiled = njit(log_posterior)
start = [1.0, 2.0]


@panel("Left: the first 40 proposals of a random walk. Right: the trace of a over the first 2,000 steps.",
       columns=2, height=3.8, step=slider("step size s", [0.03, 0.1, 0.3, 0.5, 1, 2, 3, 10], start=0.3))
def show_walk(axes, step):
    run = mcmc.random_walk(compiled, start, step=step, draws=20_000, warmup=0, chains=1, seed=1, record=True)
    draw.moves(axes[0], run, log_posterior)
    draw.traces(axes[1], run["x[0]"][:, :2000])
    return f"Accepted: {run.acceptance:.1%}. ESS of a: {draw.effective_size(run['x[0]']):.0f} out of 20,000."

# %% [markdown] tags=["slide-only"]
# Left: the first 40 proposals. Right: the **trace**, or draws against time.
#
# . . .
#
# Tiny steps are accepted most, but go nowhere. The ESS peaks at middling steps.

# %% [markdown] tags=["reveal"]
# The smallest step is accepted most often, and goes nowhere: its trace drifts, and its ESS is tiny. Huge steps nearly always miss the ridge, so the trace is flat, with rare jumps. The ESS is largest in between, where most proposals are rejected.

# %% [markdown] slide="Exercise 3 · A walk for a positive quantity" tags=["slide-only"]
# For a positive $x$, such as a variance, propose
#
# $$y = x\,e^{sz},$$
#
# where $s$ is the step size and $z$ is standard normal. Write a function that makes one Metropolis–Hastings step, given the target's log density.
#
# **Test case.** With log density $-x$, from $x = 1$ and with $s = 1$, it moves down in about 38% of calls, up in 32%, and stays in 30%.

# %% [markdown]
# ### Exercise 3 · A walk for a positive quantity
#
# For a positive number, such as a variance, it is natural to propose $y = x\,e^{sz}$, where $z$ is standard normal. Write `positive_step(log_density, x, step, rng)`, which makes one Metropolis–Hastings step with this proposal and returns the next state. As before, the log density may be near −2,000. Do not call `mcmc.random_walk`.
#
# For example, `positive_step(lambda x: -x, 1.0, 1.0, rng)` moves down in about 38% of calls, moves up in 32%, and stays at 1.0 in 30%.
#
# <details><summary>Hint 1</summary>
#
# This proposal is as likely to double $x$ as to halve it. But doubling spreads the proposals over a wider stretch. Is the *density* of going the same as that of returning?
#
# </details>
#
# <details><summary>Hint 2</summary>
#
# The density $q(y \mid x)$ is the normal density of $\log y - \log x$, divided by $y$, because a short stretch of $\log y$ covers $y$ times as much of $y$ itself. Write down $q(x \mid y) / q(y \mid x)$, cancel what you can, and put the rest into the ratio.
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
# **Why this works.** The normal parts of the two proposal densities cancel, leaving $(1/x)/(1/y) = y/x$. Without that factor the chain runs just as smoothly but samples $\pi(x)/x$.

# %%
if passes("02-positive-step", positive_step):
    own_rng, sizes_seen = np.random.default_rng(1), [1.0]
    for _ in range(20_000):
        sizes_seen.append(np.ravel(positive_step(lambda x: 2 * np.log(x) - x, sizes_seen[-1], 1.0, own_rng))[0])
    print(f"mean of your draws: {np.mean(sizes_seen):.1f}    exact: 3.0")
    with figure("20,000 of your steps, on the gamma density with shape 3, which is proportional to x² exp(−x). No proposal is ever wasted below zero.", height=2.8) as ax:
        ax.hist(sizes_seen, np.linspace(0, 12, 41), density=True, alpha=0.5, label="your draws")
        ax.plot(12 * shares, stats.gamma.pdf(12 * shares, 3), color=INK, label="exact")
        ax.set(xlabel="x", ylabel="density")
        ax.legend()

# %% [markdown] slide="Gibbs updates one unknown at a time" tags=["slide-only"]
# A **sweep** of the Gibbs sampler has two updates:
#
# 1. Draw $a$ from the posterior with $b$ held fixed: its **full conditional**.
# 2. Draw $b$ in the same way, with the new $a$ held fixed.
#
# . . .
#
# Nothing is rejected, and there is no step size. The price is algebra. For the amplifier, $a$ given $b$ is normal, with
#
# $$\text{variance } V = \frac{1}{1 + b^2 / 0.3^2}, \qquad \text{mean } m = V \left(2 + \frac{2b}{0.3^2}\right).$$

# %% [markdown] slide="Predict: will five sweeps travel the whole ridge?" tags=["slide-only"]
# The amplifier's posterior is a thin, bent ridge, which runs from about $a = 0.4$ to $a = 4$.
#
# Each Gibbs sweep draws a new $a$ and then a new $b$, and nothing is ever rejected.
#
# Will five sweeps, or ten updates, take the chain from end to end?

# %% [markdown]
# ## The Gibbs sampler
#
# Draw $a$ from its distribution given $b$, called its **full conditional**; then $b$ given the new $a$; and repeat this **sweep**. Each update is a Metropolis–Hastings proposal. With $b$ fixed its density $q$ is proportional to $\pi$ itself, so the ratio is $\pi(a', b)\,\pi(a, b) \,/\, \pi(a, b)\,\pi(a', b) = 1$: there are no rejections, and no step size. The price is algebra. With $b$ fixed, our $\log \pi$ is a quadratic in $a$. So is the log density of $N(m, V)$, namely $-a^2 / 2V + a\,m / V$ plus a constant. Matching the coefficients of $a^2$ and of $a$ gives
#
# $$\text{variance } V = \frac{1}{1 + b^2 / 0.3^2}, \qquad \text{mean } m = V \left(2 + \frac{2b}{0.3^2}\right).$$
#
# The same holds with $a$ and $b$ exchanged.
#
# **Predict.** The ridge runs from about $a = 0.4$ to $a = 4$. If nothing is rejected, will five sweeps take the chain from end to end? Step through the updates to see.

# %% slide="Follow Gibbs through its first updates"
@njit
def draw_gain(other, rng):
    variance = 1 / (1 + other**2 / 0.3**2)
    return rng.normal(variance * (2 + 2 * other / 0.3**2), np.sqrt(variance))


conditionals = [njit(lambda x, rng: draw_gain(x[1], rng)), njit(lambda x, rng: draw_gain(x[0], rng))]
sweeps = mcmc.gibbs(conditionals, start, draws=20, warmup=0, chains=1, seed=1, record=True)


@panel("Left: the path so far, and the line along which the latest update drew. Right: the posterior along that line, which is the full conditional.",
       columns=2, height=3.8, update=stepper("update", range(1, 41)))
def show_gibbs(axes, update):
    return draw.gibbs_update(axes, sweeps, log_posterior, update)

# %% [markdown] tags=["slide-only"]
# Left: the path. Right: the posterior along the dashed line, from which this update draws.
#
# . . .
#
# Five sweeps do not get far. Given $b$, the reading all but fixes $a$, so a typical move is only 0.2.

# %% [markdown] tags=["reveal"]
# No. Given $b$, the reading all but fixes $a$, so a typical update moves it by only about 0.2. The chain climbs a staircase of short steps, back as often as forward. Gibbs is slow when the coordinates depend strongly on each other.

# %% [markdown] slide="Question 3 · A better meter" tags=["slide-only"]
# The meter still reads $ab = 2$, but its error has standard deviation 0.03, not 0.3. For the same number of Gibbs sweeps, what happens to the effective sample size of the gain $a$?
#
# - **a.** It rises: the posterior has less ground to cover.
# - **b.** It falls: each update covers less ground.
# - **c.** It hardly changes: Gibbs has no step size.
# - **d.** It falls: more updates are rejected.
#
# . . .
#
# **Answer: b.** The ridge is as long as before, but every move is a tenth as long.

# %% [markdown]
# ### Question 3 · A better meter
#
# You take the same reading of 2 with a meter whose error has standard deviation 0.03, not 0.3. What happens to the ESS of $a$, from the same number of Gibbs sweeps?
#
# - **a.** It rises, because the posterior has less ground to cover.
# - **b.** It falls, because each update covers less ground.
# - **c.** It hardly changes, because Gibbs has no step size to get wrong.
# - **d.** It falls, because more updates miss the ridge and are rejected.
#
# <details><summary>Hint</summary>
#
# Sketch the new contours. Then draw a horizontal line through them.
#
# </details>

# %%
### BEGIN SOLUTION
with_better_meter = "b"
### END SOLUTION

# %%
check("02-better-meter", with_better_meter)

# %% [markdown] tags=["worked"]
# **Why.** The conditional standard deviation $\sqrt V$ is close to the meter's error over $b$, so every move is a tenth as long. The reading still says nothing of how the product is shared out, so the ridge is as long as before. A walk with steps a tenth as long needs about a hundred times as many to cover the same distance. Better data can make a sampler worse.

# %% [markdown] slide="Hamiltonian Monte Carlo adds momentum" tags=["slide-only"]
# Turn the log posterior upside down, so that the ridge becomes a valley. Put a frictionless puck at the present point $x = (a, b)$.
#
# . . .
#
# Flick it with a standard normal velocity $v$ (its momentum, as its mass is 1). It follows the bend by itself, and keeps its **energy** constant:
#
# $$H = \underbrace{-\log \pi(x)}_{\text{altitude}} + \underbrace{\lVert v \rVert^2 / 2}_{\text{motion}}.$$
#
# . . .
#
# The end of its path is our proposal.

# %% [markdown] slide="Leapfrog steps simulate the puck" tags=["slide-only"]
# The puck has position $x$ and velocity $v$. With $g$ the **gradient** of the log posterior, a **leapfrog** step of size $s$ is
#
# 1. half a push: $v \leftarrow v + \tfrac{s}{2}\, g(x)$;
# 2. a move: $x \leftarrow x + s\,v$;
# 3. half a push: $v \leftarrow v + \tfrac{s}{2}\, g(x)$.
#
# . . .
#
# Take several. To correct their error in the energy $H$, accept the end point with probability
#
# $$\min\bigl(1,\ e^{H_\text{start} - H_\text{end}}\bigr).$$

# %% [markdown]
# ## Hamiltonian Monte Carlo
#
# Both samplers so far choose each move with no memory of the last. Momentum would keep them going. Turn $\log \pi$ upside down, so that the ridge becomes a valley, and flick a frictionless puck along it with a standard normal velocity $v$. It follows the bend by itself, trading altitude for speed $\lVert v \rVert$ and keeping its **energy** constant:
#
# $$H = -\log \pi(x) + \lVert v \rVert^2 / 2.$$
#
# We simulate it with **leapfrog** steps of size $s$: half a push, a move, and half a push. The pushes follow the **gradient** $g$, the vector of partial derivatives of $\log \pi$:
#
# $$v \leftarrow v + \tfrac{s}{2}\, g(x), \qquad x \leftarrow x + s\,v, \qquad v \leftarrow v + \tfrac{s}{2}\, g(x).$$
#
# The end of the path is our proposal, for the pair $(x, v)$, whose joint density is $\pi(x)$ times the normal density of $v$, and so proportional to $e^{-H}$. Reversing $v$ retraces a leapfrog path exactly. And each push or move only slides one of $x$ and $v$ by an amount that depends on the other, like shearing a pack of cards, so it crowds proposals together nowhere. Going and returning are then equally likely, and no $q$ enters the ratio. Accept with probability
#
# $$\min\bigl(1,\ e^{H_\text{start} - H_\text{end}}\bigr).$$
#
# Exact motion would always be accepted. Rejection only corrects the error of the simulation. The panel opens halfway along one path: go back to 0, and step through it.

# %% slide="The puck follows the bend, and keeps its energy"
@njit
def gradient(x):
    a, b = x
    pull = (2 - a * b) / 0.3**2
    return np.array([pull * b - (a - 2), pull * a - (b - 2)])


@panel("One flick of the puck. Left: its path, with an arrow for its velocity. Right: altitude and motion trade energy, while their total hardly changes.",
       columns=2, height=3.8, taken=stepper("leapfrog steps", range(26), start=12))
def show_leapfrog(axes, taken):
    H = draw.leapfrog_path(axes, log_posterior, gradient, x=[0.8, 2.8], v=[1.3, -0.9], step=0.08, count=25, shown=taken)
    return f"H was {H[0]:.2f} at the start, and is {H[-1]:.2f}. A path that ended here would be accepted with probability {min(1, np.exp(H[0] - H[-1])):.2f}."

# %% [markdown] tags=["slide-only"]
# Left: one path, with an arrow for the velocity $v$. Right: altitude and motion trade energy, while their total $H$ hardly changes. So even a long move is likely to be accepted.

# %% [markdown] slide="Question 4 · One leapfrog on paper" tags=["slide-only"]
# Let $\log \pi(x) = -x^2/2$, so that the energy is $H = x^2/2 + v^2/2$. Start at $x = 1$ with velocity $v = 1$.
#
# Take one leapfrog step of size 1: add half the gradient to $v$, add $v$ to $x$, then add half the new gradient to $v$. Find $x$, $v$ and the chance of accepting them.
#
# . . .
#
# **Answer: $x = 1.5$, $v = -0.25$, chance 0.86.** The gradient is $-x$, so $v$ goes from 1 to 0.5 to −0.25; $H$ rises from 1 to 1.156, and $e^{-0.156} = 0.86$.

# %% [markdown]
# ### Question 4 · One leapfrog on paper
#
# Let $\log \pi(x) = -x^2/2$, in one dimension. Start at $x = 1$ with $v = 1$, and take one leapfrog step of size $s = 1$. Give the new `x` and `v`, and the probability with which we `accept` them, to two decimals.
#
# <details><summary>Hint</summary>
#
# Differentiate to find $g$. Each of the three updates uses the latest values. Then work out $H$ before and after.
#
# </details>

# %%
### BEGIN SOLUTION
leap = {"x": 1.5, "v": -0.25, "accept": 0.86}
### END SOLUTION

# %%
check("02-one-leap", leap)

# %% [markdown] tags=["worked"]
# **Why.** Here $g(x) = -x$. The first push leaves $v = 1 - 0.5 = 0.5$, the move gives $x = 1.5$, and the second push leaves $v = 0.5 - 0.75 = -0.25$. The energy was $0.5 + 0.5 = 1$ and is now $1.125 + 0.031 = 1.156$, so we accept with probability $e^{-0.156} = 0.86$. The ratio of densities alone is only 0.54: the puck paid for most of its climb by slowing down.

# %% [markdown] slide="Exercise 4 · The leapfrog" tags=["slide-only"]
# Write a function that takes a gradient $g$, a position $x$, a velocity $v$, a step size and a number of leapfrog steps. It returns the final $x$ and $v$.
#
# **Test case.** With $g(x) = -x$, from $x = 1$ and $v = 0$, two steps of size 0.5 end near $x = 0.531$ and $v = -0.820$.

# %% [markdown]
# ### Exercise 4 · The leapfrog
#
# Write `leapfrog(gradient, x, v, step, count)`, which takes `count` leapfrog steps and returns the final `x, v`.
#
# For example, `leapfrog(lambda x: -x, np.array([1.0]), np.array([0.0]), 0.5, 2)` ends near $x = 0.531$ and $v = -0.820$.
#
# <details><summary>Hint 1</summary>
#
# Do what you did on paper. At which $x$ did you take the gradient each time?
#
# </details>
#
# <details><summary>Hint 2</summary>
#
# Repeat push, move, push. The second push feels the slope at the place just reached. Make new arrays as you go, so that the caller keeps its starting point.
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

# %% [markdown]
# A few more lines turn your `leapfrog` into a sampler. Each path gets a fresh velocity, and a random length, since a path of fixed length could come full circle every time.

# %%
def hamiltonian(leapfrog, log_density, gradient, x, step, most, draws, rng):
    path = []
    for _ in range(draws):
        v = rng.standard_normal(len(x))
        y, w = leapfrog(gradient, x.copy(), v.copy(), step, rng.integers(1, most + 1))
        energy_start = -log_density(x) + np.sum(np.square(v)) / 2
        energy_end = -log_density(y) + np.sum(np.square(w)) / 2
        if np.log(rng.random()) < energy_start - energy_end:
            x = np.array(y)
        path.append(x)
    return np.array(path)

# %%
if passes("02-leapfrog", leapfrog):
    own_path = hamiltonian(leapfrog, log_posterior, gradient, np.array(start), 0.08, 30, 3000, np.random.default_rng(1))
    print(f"mean of a: {own_path[:, 0].mean():.1f}    on the grid: {grid @ chance_of_a:.1f}")
    with figure("Your own Hamiltonian sampler. Left: its first 100 draws already spread along the ridge. Right: 3,000 draws of a against the grid.", columns=2, height=3.8) as (left, right):
        draw.contours(left, log_posterior)
        left.plot(*own_path[:100].T, "o", markersize=3)
        draw.marginal(right, grid, chance_of_a, own_path[:, 0])

# %% [markdown] slide="Predict: how long can a leapfrog step be?" tags=["slide-only"]
# On the amplifier's posterior, with leapfrog steps of size $s = 0.08$, 99% of the puck's paths are accepted. Longer steps would cover the same ground for less work.
#
# What share of paths will be accepted
#
# - at $s = 0.12$?
# - at $s = 0.25$?

# %% [markdown]
# The library's `mcmc.hamiltonian` does the same, and keeps watch on the energy along each path. A path whose energy runs away is abandoned, and counted as a **divergence**.
#
# **Predict.** The panel opens at $s = 0.08$. Longer leapfrogs would cover the same ground for less work. What share of paths will be accepted at 0.12, and at 0.25?

# %% slide="Lengthen the leapfrog, and watch the acceptance" positions={"step": [0.02, 0.05, 0.08, 0.12, 0.16, 0.2, 0.25, 0.3], "leapfrogs": [10, 30]}
@panel("Left: six Hamiltonian paths, each of a random number of leapfrog steps. Right: the trace of a over 200 paths.",
       columns=2, height=3.8,
       step=slider("leapfrog size s", [0.01, 0.02, 0.05, 0.08, 0.12, 0.16, 0.2, 0.25, 0.3], start=0.08),
       leapfrogs=slider("most leapfrogs", [1, 3, 10, 30, 60], start=30))
def show_hamiltonian(axes, step, leapfrogs):
    run = mcmc.hamiltonian(compiled, start, gradient=gradient, step=step, leapfrogs=leapfrogs,
                           draws=200, warmup=0, chains=1, seed=1, record=True)
    draw.moves(axes[0], run, log_posterior, steps=6, paths=True)
    draw.traces(axes[1], run["x[0]"])
    return f"Accepted: {run.acceptance:.0%} of 200 paths." + (f" Divergences: {run.divergences}." if run.divergences else "")

# %% [markdown] tags=["slide-only"]
# Left: six paths, of random lengths up to “most leapfrogs”. Right: the gain $a$ over 200 paths.
#
# . . .
#
# Nine in ten are accepted at 0.12, but under a third at 0.25.

# %% [markdown] slide="A divergence warns that the step is too long" tags=["slide-only"]
# If the leapfrog step is too coarse for the valley's width, the puck overshoots further at every step, and its energy explodes.
#
# Such a path is abandoned, and counted as a **divergence**.
#
# . . .
#
# Divergences come first where the valley is narrowest, so the chain may miss those places. Even a few are a reason to shorten the step.

# %% [markdown] tags=["reveal"]
# About nine in ten at 0.12, but under a third at 0.25: acceptance holds up, then collapses. Once the step is too coarse for the valley's width, the puck overshoots further at every leapfrog and its energy explodes. That is a **divergence**. Divergences come first where the valley is narrowest, at its ends, so the chain may miss those places. Take even a few as a reason to shorten the step.

# %% [markdown]
# ## What does an effective draw cost?
#
# One step of a sampler may be far more work than one step of another. In a real problem nearly all the work goes on the density and its gradient, which each pass over the data. So we count those, which also gives the same answer on every computer.
#
# > The **cost** of a sampler is its evaluations of the density or gradient, per effective draw.
#
# A fair race needs a well-tuned random walk, so first we try a range of step sizes.

# %% slide="For a fair race, first tune the random walk"
step_sizes = [0.03, 0.1, 0.3, 0.5, 1, 1.5, 2, 3, 5, 10]
walks = [mcmc.random_walk(compiled, start, step=s, draws=25_000, seed=1) for s in step_sizes]

with figure("Acceptance falls steadily as the step grows, but the effective sample size of a peaks at steps between 1 and 2.", columns=2) as axes:
    draw.step_study(axes, step_sizes, walks)

# %% [markdown] tags=["slide-only"]
# Left: acceptance falls steadily as the step grows. Right: effective draws of the gain $a$ peak at steps between 1 and 2, where about nine proposals in ten are rejected.

# %% [markdown] slide="On the amplifier's ridge, momentum is no cheaper" tags=["slide-only"]
# A sampler's **cost** is its evaluations of the density or gradient per effective (independent) draw. After 80,000 steps, in rounded figures:
#
# | Sampler | Effective draws of $a$ | Evaluations per step | Cost |
# |:--|--:|--:|--:|
# | Random walk | 2,000 | 1 | **41** |
# | Gibbs | 4,200 | 2 | **38** |
# | Hamiltonian | 40,000 | 31 | **62** |
#
# . . .
#
# Hamiltonian gets twenty times the walk's effective draws, for 31 times the work. Why does anyone use Hamiltonian Monte Carlo?

# %% [markdown]
# At its best this walk rejects about nine proposals in ten. For a normal target the best acceptance is known: 44% in one dimension, falling to 23% in many. That is only a guide for other shapes, such as our thin, bent ridge.
#
# A step of the walk takes one evaluation. A Gibbs sweep takes two draws from conditionals, which we count as one each. Our Hamiltonian paths average 15.5 leapfrogs, and at each the library evaluates one gradient and one density: 31 in all.

# %%
def costs(runs, evaluations):
    table = pd.DataFrame({run.method: run.summary().loc["x[0]", ["mean", "mcse", "ess"]] for run in runs}).T
    table["work per step"] = evaluations
    table["cost"] = table["work per step"] * runs[0]["x[0]"].size / table["ess"]
    return table.round({"mean": 2, "mcse": 3, "ess": -2, "work per step": 1, "cost": 0}).astype({"ess": int, "cost": int})


sizes = {"draws": 20_000, "warmup": 1000, "chains": 4, "seed": 1}
runs = [
    mcmc.random_walk(compiled, start, step=1, **sizes),
    mcmc.gibbs(conditionals, start, **sizes),
    mcmc.hamiltonian(compiled, start, gradient=gradient, step=0.08, leapfrogs=30, **sizes),
]
table = costs(runs, [1, 2, 31])
print(table.to_string())

# %% [markdown]
# All three agree with the grid's 1.565, and Gibbs costs about the same as the random walk. From the same 80,000 steps, Hamiltonian Monte Carlo gets about twenty times the random walk's ESS. But it does 31 times the work, so here it is no cheaper. Why does anyone use it?
#
# Try the simplest target in $d$ dimensions: $d$ independent standard normals. Every coordinate of a proposal adds to the risk of rejection, so both samplers must shorten their steps as $d$ grows. Theory says by how much:
#
# | | Step size | Steps to cross the target | Cost grows like |
# |---|---|---|---|
# | Random walk | $2.4 / \sqrt d$ | $1/s^2$, as it keeps turning back | $d$ |
# | Hamiltonian | $1 / d^{1/4}$ | $1/s$, as it keeps going | $d^{1/4}$ |

# %% slide="With many unknowns, the gradient pays"
@njit
def log_bell(x):
    return -0.5 * np.sum(x**2)


@njit
def bell_gradient(x):
    return -x


def race(d, seed):
    """Each sampler's draws, and its evaluations per step."""
    x, most = np.random.default_rng(seed).standard_normal(d), round(3 * d**0.25)
    options = {"warmup": 0, "chains": 1, "seed": seed}
    walk = mcmc.random_walk(log_bell, x, step=2.4 / d**0.5, draws=20_000, **options)
    puck = mcmc.hamiltonian(log_bell, x, gradient=bell_gradient, step=d**-0.25, leapfrogs=most, draws=2000, **options)
    return {"random walk": (walk["x"][0], 1), "Hamiltonian": (puck["x"][0], most + 1)}


def cost(draws, work):
    return work * len(draws) / np.mean([draw.effective_size(column[None]) for column in draws.T[:10]])


races = {d: race(d, seed=1) for d in (1, 3, 10, 30, 100)}
by_dimension = pd.DataFrame({d: {name: cost(*result) for name, result in both.items()} for d, both in races.items()})
print(by_dimension.round().astype(int).rename_axis(columns="cost at d =").to_string())

with figure("Left: the random walk's cost grows in proportion to the dimension, and the Hamiltonian cost far more slowly. Right: one coordinate of a hundred, for the same 2,000 evaluations.", columns=2, height=3.6) as (left, right):
    for (name, (draws, work)), marker in zip(races[100].items(), "os", strict=True):
        left.loglog(by_dimension.loc[name], marker=marker, label=name)
        right.plot(np.arange(0, 2000, work), draws[: 2000 // work, 0], linewidth=1.8 if work == 1 else 0.8)
    left.set(xlabel="dimension d", ylabel="evaluations per effective draw")
    right.set(xlabel="evaluations", ylabel="first coordinate", title="d = 100")
    left.legend()

# %% [markdown] tags=["slide-only"]
# The target is now $d$ independent normals, with no thin ridge to shorten the leapfrogs. Left: at $d = 100$ the walk's cost is 260, and the Hamiltonian's 12. Right: one coordinate of each, for equal work.

# %% [markdown]
# In a hundred dimensions the random walk pays well over 200 evaluations for an effective draw, and Hamiltonian Monte Carlo about a dozen. Two cautions go with that. These costs are for estimating a mean; for a variance the gap is smaller, though still wide. And we have priced a gradient like a density, which is about right if you have its formula. Approximating it by differences takes $2d$ evaluations, and throws the gain away.

# %% [markdown] slide="R-hat asks whether several chains agree" tags=["slide-only"]
# Real problems have no grid to check against. Start several chains far apart, with $n$ draws each.
#
# Let $W$ be the average variance **within** a chain, and $B$ the variance **between** the chains' means:
#
# $$\hat R = \sqrt{\frac{n - 1}{n} + \frac{B}{W}}.$$
#
# . . .
#
# If the chains agree, $B$ is small and $\hat R$ is near 1. Ask for $\hat R$ below 1.01, and an effective sample size above 400.

# %% [markdown] slide="Predict: how long until four chains agree?" tags=["slide-only"]
# Four random walks start at different places on the amplifier's ridge, with a timid step size of 0.1.
#
# We want $\hat R$ below 1.01, and an effective sample size (ESS) above 400. How many draws will each chain need:
#
# - a thousand,
# - ten thousand, or
# - more?

# %% [markdown]
# ## Did it get there?
#
# Real problems have no grid. Instead, start several chains far apart and see whether they forget their starts. With $n$ draws in each chain, let $W$ be the average of the variances within chains, and $B$ the variance of the chains' means. Then
#
# $$\hat R = \sqrt{\frac{n - 1}{n} + \frac{B}{W}}$$
#
# (read “R-hat”) compares the spread of all the draws with the spread inside one chain. The library's version also splits each chain in half, to catch drift, and replaces the draws by scores made from their ranks, so that wild values cannot hide a disagreement. It is therefore often stricter than this formula.
#
# > Ask for $\hat R$ below 1.01 and an ESS above 400. The library's summary warns you otherwise.
#
# **Predict.** The panel opens with 300 draws in each of four chains, and a timid step of 0.1. How many will they need to pass both checks: a thousand each, ten thousand, or more?

# %% slide="Lengthen the four chains, and watch R-hat" positions={"draws": [300, 1000, 10000, 30000, 100000], "step": [0.1, 1]}
spread_out = [[0.5, 4.0], [4.0, 0.5], [1.0, 2.0], [2.0, 1.0]]


@panel("Four random walks, one colour each, started along the ridge. Left: where they have been. Right: their traces.",
       columns=2, height=3.8, on_release=True,
       draws=slider("draws per chain", [100, 300, 1000, 3000, 10_000, 30_000, 100_000], start=300),
       step=slider("step size s", [0.1, 0.3, 1]))
def show_chains(axes, draws, step):
    run = mcmc.random_walk(compiled, spread_out, step=step, draws=draws, warmup=0, seed=3)
    draw.contours(axes[0], log_posterior)
    draw.scatter(axes[0], run["x"])
    draw.traces(axes[1], run["x[0]"])
    return f"R-hat of a: {draw.r_hat(run['x[0]']):.3f}. ESS: {draw.effective_size(run['x[0]']):,.0f}."

# %% [markdown] tags=["slide-only"]
# One colour to a chain. Left: where they have been. Right: their traces.
#
# . . .
#
# At step size 0.1, ten thousand each are far too few. At step size 1, they are usually enough.

# %% [markdown] tags=["reveal"]
# More. Ten thousand each are far too few, and even at a hundred thousand the odd run still fails. $\hat R$ nears 1 only when every chain has covered the ridge many times. With a step of 1, ten thousand are usually enough. A better sampler is often cheaper than a longer run.

# %% [markdown] slide="Exercise 5 · R-hat" tags=["slide-only"]
# Write a function that takes several chains of $n$ draws each, and returns
#
# $$\hat R = \sqrt{(n - 1)/n + B/W}.$$
#
# $W$ is the average variance within chains, and $B$ the variance of their means. Each variance divides by one less than its count.
#
# **Test case.** The chains $(1, 2, 3)$ and $(3, 4, 5)$ give about 1.633.

# %% [markdown]
# ### Exercise 5 · R-hat
#
# Write `r_hat(draws)` from $\hat R = \sqrt{(n - 1)/n + B/W}$, for an array with one row per chain. Both variances are sample variances, with divisor one less than the count.
#
# For example, the chains (1, 2, 3) and (3, 4, 5) give about 1.633.
#
# <details><summary>Hint 1</summary>
#
# Work the example on paper. You should find $W = 1$ and $B = 2$.
#
# </details>
#
# <details><summary>Hint 2</summary>
#
# Reduce each row to its mean and its variance. Then $W$ is a mean of variances, and $B$ a variance of means. Look up which divisor NumPy uses unless told otherwise.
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

# %%
if passes("02-r-hat", r_hat):
    lengths = np.geomspace(300, 30_000, 15).astype(int)
    with figure("Your R-hat as four chains grow longer. With the timid step it starts far above 1, off the top of the picture. It can also dip by luck, which is why we ask for a large ESS too. The library's stricter version, in the panel above, stays high for longer.", height=3) as ax:
        for s, marker in [(0.1, "o"), (1, "s")]:
            four = mcmc.random_walk(compiled, spread_out, step=s, draws=30_000, warmup=0, seed=3)["x[0]"]
            ax.semilogx(lengths, [r_hat(four[:, :n].copy()) for n in lengths], marker=marker, label=f"s = {s}")
        ax.axhline(1.01, color=INK, linestyle=":", label="1.01")
        ax.set(xlabel="draws per chain", ylabel="your R-hat of a", ylim=(0.98, 1.5))
        ax.legend()

# %% [markdown]
# ## A second amplifier
#
# A second amplifier reads 4. We know less about its stages, so their priors have mean 0 and standard deviation 2.
#
# > In a run's summary, the columns `2.5%` and `97.5%` are the values with those shares of the draws below them. Between them lies a **95% posterior interval**.
#
# **Predict.** Read this summary. Would you report that $a$ is positive?

# %%
@njit
def log_second(x):
    a, b = x
    return -0.5 * ((a * b - 4) / 0.3) ** 2 - 0.5 * (a / 2) ** 2 - 0.5 * (b / 2) ** 2


settings = {"step": 0.5, "draws": 100_000, "names": ["a", "b"], "seed": 1}
together = mcmc.random_walk(log_second, [2, 2], **settings)
together

# %% [markdown] tags=["reveal"]
# You should not. The ESS is ample, $\hat R$ is 1.00, and the interval for $a$ is far from zero. Yet changing the signs of both $a$ and $b$ leaves the density unchanged, so $\Pr(a > 0)$ is exactly one half. All four chains started at (2, 2), and none found the other half of the posterior.

# %% [markdown] slide="Question 5 · A colleague's sampler" tags=["slide-only"]
# A colleague's Metropolis–Hastings sampler has a lopsided proposal, but leaves the proposal density out of the ratio. Which check is most likely to expose the mistake?
#
# - **a.** Start four chains far apart, and look at $\hat R$.
# - **b.** See whether the effective sample size is above 400.
# - **c.** Run it ten times as long, and compare the means.
# - **d.** Run it on a gamma density, whose mean is known.
#
# . . .
#
# **Answer: d.** The others compare the sampler with itself, and it does converge: to the wrong distribution.

# %% [markdown]
# ### Question 5 · A colleague's sampler
#
# A colleague has written a Metropolis–Hastings sampler with a lopsided proposal, and has left $q$ out of the ratio. It runs smoothly. Which check is most likely to expose the mistake?
#
# - **a.** Start four chains far apart, and see whether $\hat R$ falls below 1.01.
# - **b.** Estimate the ESS, and see whether it is well above 400.
# - **c.** Run it ten times as long, and see whether the mean stays the same.
# - **d.** Run it on a gamma density, and see whether the mean is right.
#
# <details><summary>Hint</summary>
#
# The faulty sampler is still a Markov chain, with a stationary distribution of its own.
#
# </details>

# %%
### BEGIN SOLUTION
revealing_check = "d"
### END SOLUTION

# %%
check("02-colleague", revealing_check)

# %% [markdown] tags=["worked"]
# **Why.** The first three checks compare the sampler with itself, and it agrees with itself perfectly: it converges, to the wrong distribution. Only an answer from elsewhere can show that. Test every new sampler on a target whose answer you know, as we have done with the grid.

# %% [markdown] slide="Predict: would you report a positive first gain?" tags=["slide-only"]
# A second amplifier reads $ab = 4$. Its gains $a$ and $b$ have normal priors with mean 0 and standard deviation 2. Four long chains, started at (2, 2), give:
#
# | Mean of $a$ | 95% posterior interval | Effective sample size | $\hat R$ |
# |--:|--:|--:|--:|
# | 2.19 | 0.87 to 4.54 | 2,300 | 1.00 |
#
# Would you report that $a$ is positive?
#
# . . .
#
# **You should not.** Changing the signs of both $a$ and $b$ leaves the posterior unchanged, so $\Pr(a > 0)$ is exactly one half.

# %% [markdown]
# ## What the checks cannot see
#
# Return to the second amplifier, and see where its four chains went.

# %% slide="Chains can agree, and miss half of the posterior"
def show_ridges(axes, run):
    draw.contours(axes[0], log_second, view=(-7, 7))
    draw.scatter(axes[0], run["x"])
    draw.traces(axes[1], run["x[a]"], view=(-7, 7))
    axes[1].set_title(f"R-hat {draw.r_hat(run['x[a]']):.2f}")


with figure("Four chains from one start agree, and miss half of the posterior.", columns=2, height=3.8) as axes:
    show_ridges(axes, together)

# %% [markdown] tags=["slide-only"]
# Left: the posterior for $ab = 4$ has two ridges, and the four chains from (2, 2) found only one. Right: their traces agree, so $\hat R$ sees nothing wrong.

# %% [markdown]
# This time, scatter the starts.

# %% slide="Scattered starts expose the second ridge"
apart = mcmc.random_walk(log_second, [[3, 3], [-3, -3], [1, 5], [-5, -1]], **settings)

with figure("From scattered starts the chains disagree, which is the warning we need.", columns=2, height=3.8) as axes:
    show_ridges(axes, apart)

# %% [markdown] tags=["slide-only"]
# Two chains start near each ridge, and none crosses the gap. Now their traces disagree, and $\hat R$, far above 1.01, warns us. The $\hat R$ shown works on the draws' ranks, so it differs from our formula's.

# %% [markdown]
# As in lesson 01, a chain can be trapped for a very long time. The posterior has two peaks, or **modes**, and no chain crosses the gap between them. Pooling the second run would not mend it: the share of draws in each mode only reflects where we started. We need a move that crosses, such as proposing $(-a, -b)$ now and then.
#
# Diagnostics can show that a run has failed. They cannot show that it has succeeded, because they see only where the chains have been.

# %% [markdown]
# ## On your own problem
#
# > Write the log density, scatter the starts, and leave out `step`.
#
# The library then tunes the proposal's size and shape during warm-up. It freezes them before the first kept draw, because a rule that keeps reacting to the path is no longer the chain whose balance we proved.

# %%
tuned = mcmc.random_walk(compiled, spread_out, draws=100_000, names=["a", "b"], seed=1)
a = tuned.summary().loc["x[a]"]
print("passes both checks:", a["r_hat"] < 1.01 and a["ess"] > 400)
print("within four standard errors of the grid:", abs(a["mean"] - grid @ chance_of_a) < 4 * a["mcse"])

# %% [markdown] slide="What to remember" tags=["slide-only"]
# - A posterior is prior times likelihood, rescaled. A chain needs only the product.
# - Metropolis–Hastings balances every flow by rejecting.
# - Compare samplers by work per effective draw. With many unknowns, gradients pay.
# - Scatter the starts. Read $\hat R$, the effective sample size, the traces and any divergences.
# - No diagnostic sees an unvisited peak or a wrong ratio. Test on a known answer.

# %% [markdown]
# ## Recap
#
# - A posterior is a prior times a likelihood, rescaled. MCMC needs only the product.
# - Detailed balance makes $\pi$ stationary. Metropolis–Hastings achieves it by rejecting.
# - Compare samplers by evaluations per effective draw, never by acceptance or ESS alone. In many dimensions, gradients pay.
# - Run several chains from scattered starts, and read $\hat R$, the ESS, the traces and any **divergences**: Hamiltonian paths whose energy exploded.
# - No diagnostic sees a mode that no chain has visited, or a wrong ratio. Test on a known answer.
#
# In the [problem set](problems/02_mcmc.ipynb) you will mend a broken sampler, build one that tunes itself, and put it to work on rainfall. [Lesson 03](03_gibbs_regression.ipynb) takes the Gibbs sampler to regression. The rest of this lesson is optional.

# %% [markdown] slide="Optional: the independence sampler" tags=["slide-only"]
# Ignore the present point $x$. Propose $y$ from one fixed density $q$ that resembles the target $\pi$, and accept with probability
#
# $$\min\left(1,\; \frac{\pi(y) / q(y)}{\pi(x) / q(x)}\right).$$
#
# . . .
#
# For the amplifier, let $q$ be a round normal, centred on the ridge, with standard deviation (sd) 1. Which would do more harm: an sd of 0.3, or of 4?

# %% [markdown]
# ## Optional: the independence sampler
#
# Ignore where you are, and propose from one fixed density $q$ that resembles the target. With the weight $w = \pi / q$, the rule becomes
#
# $$\alpha = \min\bigl(1,\ w(y) / w(x)\bigr).$$
#
# **Predict.** Our $q$ is a round normal centred on the ridge. The panel opens with a standard deviation of 1. Which will do more harm: 0.3, or 4?

# %% slide="Optional: try a narrow proposal, then a wide one"
@panel("Left: 40 proposals of the independence sampler. Right: 5,000 draws of a against the grid.",
       columns=2, height=3.8, width=slider("proposal's sd", [0.2, 0.3, 0.5, 0.7, 1, 1.5, 2, 4], start=1))
def show_independence(axes, width):
    guess = stats.multivariate_normal([1.5, 1.5], width**2)
    run = mcmc.independence(compiled, [1.5, 1.5], proposal=guess, draws=5000, warmup=0, chains=1, seed=1, record=True)
    draw.moves(axes[0], run, log_posterior)
    draw.marginal(axes[1], grid, chance_of_a, run["x[0]"])
    return f"Accepted: {run.acceptance:.0%}. Largest a: {run['x[0]'].max():.1f}. Standard deviation of a: {run['x[0]'].std():.2f}."

# %% [markdown] tags=["slide-only"]
# Left: 40 proposals. Right: 5,000 draws of $a$; a spike is a rarely proposed point where the chain stuck.
#
# . . .
#
# Too wide merely wastes proposals. Too narrow misleads: the ends of the ridge are hardly ever proposed.

# %% [markdown] tags=["reveal"]
# Too wide merely wastes proposals: the histogram is rough, but in the right place. Too narrow misleads, although more proposals are accepted. The ends of the ridge are hardly ever proposed, so the draws are too tightly spread and nothing in the trace says so. Wherever $q$ is thin beside $\pi$, the weight is large and the chain sticks once it arrives: that is the stray spike in the opening picture. Give $q$ **heavier tails** than the target, which means that it falls off more slowly far from the centre.

# %% [markdown]
# ## Optional: delayed rejection and multiple tries
#
# **Delayed rejection** follows a rejected bold proposal $y_1$ with a shorter one, $y_2$. To keep the balance, the route back from $y_2$ must also propose $y_1$ and reject it. With $q$ and $\alpha$ those of the first stage, accept $y_2$ with probability
#
# $$\min\left(1,\; \frac{\pi(y_2)\; q(y_1 \mid y_2)\; [1 - \alpha(y_2 \to y_1)]}{\pi(x)\; q(y_1 \mid x)\; [1 - \alpha(x \to y_1)]}\right).$$
#
# **Multiple-try Metropolis** draws $k$ proposals $y_1, \dots, y_k$ around $x$ and picks one in proportion to its density. Picking favours high ground, so we measure the same advantage for the way back: draw $x_1, \dots, x_{k-1}$ around the pick, and accept with probability
#
# $$\min\left(1,\; \frac{\pi(y_1) + \dots + \pi(y_k)}{\pi(x_1) + \dots + \pi(x_{k-1}) + \pi(x)}\right).$$
#
# > Both formulas assume symmetric proposals about the present state, as our normal ones are.
#
# Otherwise more factors of $q$ enter. In delayed rejection it is the second stage's density that has cancelled. The first stage's remains, because $y_1$ is not equally far from $x$ and from $y_2$.

# %%
@panel("Left: delayed rejection follows each rejected proposal (cross) with one a quarter as long (diamond). Right: multiple-try picks among five.",
       columns=2, height=3.8, steps=stepper("steps shown", range(1, 16), start=4), step=slider("step size s", [0.1, 0.3, 0.5, 1, 2, 3], start=1))
def show_second_chances(axes, steps, step):
    options = {"step": step, "draws": 2000, "warmup": 0, "chains": 1, "seed": 1, "record": True}
    delayed = mcmc.delayed_rejection(compiled, start, shrink=0.25, **options)
    multiple = mcmc.multiple_try(compiled, start, tries=5, **options)
    draw.moves(axes[0], delayed, log_posterior, steps=steps, title="delayed rejection")
    draw.moves(axes[1], multiple, log_posterior, steps=steps, title="multiple-try")
    return f"Steps that moved, of 2,000: {delayed.acceptance:.0%} and {multiple.acceptance:.0%}."

# %% [markdown]
# Both move more often than a plain walk with the same step, and both pay in evaluations: up to two a step for delayed rejection, and nine for five tries. Here they join the race, with an independence sampler that proposes from a Student t, for its heavy tails.

# %%
others = [
    mcmc.independence(compiled, start, proposal=stats.multivariate_t([1.5, 1.5], df=4), **sizes),
    mcmc.delayed_rejection(compiled, start, step=2, record=True, **sizes),
    mcmc.multiple_try(compiled, start, step=2, tries=5, **sizes),
]
stages = np.isfinite(others[1].moves.points[..., 0]).sum(axis=-1).mean()
print(costs(runs + others, [1, 2, 31, 1, stages, 9]).to_string())

# %% [markdown]
# By ESS, multiple-try beats the random walk three or four times over. By cost it is two or three times as dear, and delayed rejection is no bargain either. The independence sampler is the cheapest here, because in two dimensions it is easy to guess a $q$ that covers the target. In many dimensions it seldom is.
#
# **Sources.** The six schemes are those named in Hedibert Lopes, *Class material* (2024). See Hastings, "Monte Carlo sampling methods using Markov chains and their applications"; Tierney and Mira, "Some adaptive Monte Carlo methods for Bayesian inference"; Liu, Liang and Wong, "The multiple-try method and local optimization in Metropolis sampling"; Neal, "MCMC using Hamiltonian dynamics", which also derives the costs in high dimension; Roberts and Rosenthal, "Optimal scaling for various Metropolis-Hastings algorithms"; and, for $\hat R$, Vehtari and others, "Rank-normalization, folding, and localization".

# %% [markdown]
# ## Optional: inside the library
#
# `mcmc.random_walk` runs `_random_walk`, in `course/mcmc/_metropolis.py`. To read it, run `from course.mcmc import _metropolis`, and then `_metropolis??`: it stands first in the file. You will find our `metropolis`: propose, weigh, decide, record. The files `_hamiltonian.py`, `_gibbs.py` and `_independence.py` stand beside it, and the first has a `_leapfrog` that pushes, moves and pushes as yours does.
#
# | Our version | The library's | Why |
# |:--|:--|:--|
# | Python runs the loop | numba compiles it, if your functions are compiled too | Python's overhead costs more than a simple density |
# | New arrays at each step | The same few, overwritten | Making a small array takes longer than filling it |
# | Propose $x + sz$, with $z$ standard normal | Propose $x + sLz$, with a matrix $L$ learnt in warm-up | $L$ stretches the proposal to the target's shape |
# | Accept if $\log u$ is below the log ratio | Draw $-\log u$ directly, as an exponential | It saves a logarithm |
# | Two gradients for each leapfrog | One | Each leapfrog starts where the last one ended |
# | The energy at the two ends of a path | The energy after every leapfrog | A divergent path is dropped at once |
#
# Keeping the draw and tuning the step are left to `end_step`, in `_chain.py`, which all six samplers share. Give the library a `step`, and our versions its random numbers, and the two visit the same points.
