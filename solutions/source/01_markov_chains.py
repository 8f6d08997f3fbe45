# %% [markdown] slide="Markov chains"
# # 01 · Markov chains
#
# > **Where does a five-state chain spend its time?**
#
# A visitor wanders among the five pages of a small website. Every minute she follows a link or stays where she is, at random. After a long afternoon, which page has held her longest?
#
# The answer is the engine of the next two lessons: once you can tell where a random walk spends its time, you can design one that spends its time where you want. You need matrix multiplication, conditional probability and about an hour. By the end you will be able to
#
# - find where a chain will be after any number of steps, and in the long run;
# - estimate the same from one simulated path, and say how good the estimate is;
# - recognise three ways in which this goes wrong.

# %%
from textwrap import fill

import numpy as np

from course import markov
from course.exercises import check
from course.notebook import BLUE, GREY, ORANGE, figure, panel, slider
from course.notebook.figures import markov_chains as draw

# %% [markdown] slide="A chain remembers only where it is"
# ## A chain is a table of probabilities
#
# Call the pages **states** and number them 0 to 4, as Python would. Write $X_t$ for the state after $t$ steps. The sequence $X_0, X_1, X_2, \dots$ is a **Markov chain** if the next state depends on the current one alone, and not on how the visitor got there. One number for each pair of states then describes everything:
#
# $$P_{ij} = \Pr(X_{t+1} = j \mid X_t = i).$$
#
# > Row $i$ of the **transition matrix** $P$ is the distribution of the next state when the chain is in state $i$. Every row sums to one.
#
# Our matrix comes from Hedibert Lopes's class notes, which number the states from 1.

# %% slide="Five states and the moves between them"
P = np.array([
    [0.6, 0.1, 0.1, 0.1, 0.1],
    [0.0, 0.4, 0.2, 0.1, 0.3],
    [0.1, 0.0, 0.5, 0.3, 0.1],
    [0.0, 0.0, 0.1, 0.8, 0.1],
    [0.1, 0.1, 0.1, 0.0, 0.7],
])
chain = markov.MarkovChain(P)

with figure("The same chain as a matrix and as a graph. Each arrow is one non-zero entry of the matrix; a loop means staying put.", columns=2, height=4.2) as (left, right):
    draw.matrix(left, P)
    chain.plot(right)

# %% [markdown]
# Read one row. From state 1 the visitor stays with probability 0.4, moves to state 4 with probability 0.3, and never goes straight to state 0.
#
# Because the past is forgotten, the probability of a whole route is a product with one entry of $P$ for each step. Starting in state 1, the route $1 \to 4 \to 4$ has probability $P_{14} P_{44} = 0.3 \times 0.7 = 0.21$.

# %% [markdown]
# ### Exercise 1 · The probability of a path
#
# Write `path_probability(P, path)`: the probability that a chain which starts in `path[0]` goes on to visit the rest of the list `path`, in order. For our matrix, `[1, 4, 4]` should give 0.21.
#
# <details><summary>Hint</summary>
#
# Step `t` goes from `path[t]` to `path[t + 1]`. The starting state is given, so it contributes no factor.
#
# </details>

# %%
def path_probability(P, path):
    ### BEGIN SOLUTION
    probability = 1.0
    for t in range(len(path) - 1):
        probability *= P[path[t], path[t + 1]]
    return probability
    ### END SOLUTION

# %%
check("01-path-probability", path_probability)

# %% [markdown] tags=["worked"]
# **Why this works.** Any joint probability is a product of conditional ones, each given all that came before. In a Markov chain "all that came before" shrinks to the previous state, so each factor is one entry of $P$, with the row for where we are and the column for where we go. A path with no steps is certain, which is why the product starts at 1.

# %% [markdown] slide="A first guess: add up the arrows coming in"
# ## A first guess, and an experiment
#
# Which state holds the visitor longest? It is natural to add up the arrows that lead into each state, that is, the columns of $P$, and scale the five totals to sum to one.
#
# > The columns sum to 0.8, 0.6, 1.0, 1.3 and 1.3. So states 3 and 4 should tie, with 26% of the time each.
#
# Let us find out. To simulate a chain, look up the row of the current state, draw the next state from it, and repeat.

# %% slide="Simulating a chain"
def walk(P, steps, start, rng):
    path = [start]
    for _ in range(steps):
        path.append(rng.choice(len(P), p=P[path[-1]]))
    return np.array(path)

# %% slide="The guess is wrong"
first_path = walk(P, 20_000, start=0, rng=np.random.default_rng(1))
time_spent = np.bincount(first_path) / len(first_path)
print("share of time in each state:", time_spent.round(2))

with figure("Left: the first 150 steps of the path. Right: over all 20,000 steps, state 3 clearly beats state 4, although the column sums predict a tie.", columns=2) as (left, right):
    draw.path(left, first_path[:151])
    draw.shares(right, {"simulated": time_spent, "guess from columns": P.sum(axis=0) / 5})

# %% [markdown]
# There is no tie. Our guess counted all arrows alike, but an arrow carries little traffic if it leaves a state where the visitor seldom is. The thickest arrow into state 4 from elsewhere leaves state 1, the least visited of all. To know how busy a state is, we need to know how busy the others are. That sounds circular, and we shall see that it is simply a set of simultaneous equations.

# %% [markdown] slide="Several steps are a matrix power"
# ## Looking $k$ steps ahead
#
# To get from $i$ to $j$ in two steps, the chain must pass through some state $m$. Adding the probabilities of all those routes gives $\sum_m P_{im} P_{mj}$, which is entry $(i, j)$ of the matrix product $PP$. The same argument, repeated, gives
#
# $$\Pr(X_k = j \mid X_0 = i) = (P^k)_{ij}.$$
#
# The start may be random too. Hold the probabilities of the states after $k$ steps in a row vector $p_k$. Averaging over the starting state, we get
#
# $$p_{k+1} = p_k P, \qquad\text{so}\qquad p_k = p_0 P^k.$$
#
# > In NumPy the matrix product is `@`. Beware that `P**5` raises each entry to the fifth power.

# %% slide="Five steps ahead"
print((P @ P @ P @ P @ P).round(4))
print("chain.power(5) agrees:", np.allclose(chain.power(5), P @ P @ P @ P @ P))

# %% [markdown]
# From state 1, the chance of being in state 3 is 0.1 after one step and 0.2942 after five. The zeros have gone, too: five steps can take the visitor from any page to any other.
#
# **Predict.** Each row of $P^k$ belongs to a different starting state. As $k$ grows, will the rows drift apart, stay distinct, or become alike? Decide, then move the slider.

# %% slide="The chain forgets where it started"
@panel("Left: the k-step transition matrix. Right: one column of it, the probability of being in state 3, for every start. As k grows, the five curves merge.",
       columns=2, k=slider("steps k", range(1, 31), start=5))
def show_power(axes, k):
    Pk = chain.power(k)
    draw.matrix(axes[0], Pk)
    draw.column_by_step(axes[1], [chain.power(j)[:, 3] for j in range(k + 1)], state=3, last=30)
    return f"At step {k}, two rows differ by at most {np.ptp(Pk, axis=0).max():.4f} in any column."

# %% [markdown]
# They become alike. By $k = 20$ the rows agree to within about 0.002, so knowing where the visitor began tells you next to nothing about where she is. She has not stopped moving. It is the *probabilities* that have come to rest.

# %% [markdown]
# ### Exercise 2 · The distribution after $k$ steps
#
# Write `distribution_after(P, p0, k)`, which returns $p_k$ as a one-dimensional array, given the starting distribution `p0`. It should work for any number of states, and for $k = 0$. Use NumPy alone, here and in the exercises that follow.
#
# <details><summary>Hint</summary>
#
# One step turns `p` into `p @ P`. The order matters.
#
# </details>

# %%
def distribution_after(P, p0, k):
    ### BEGIN SOLUTION
    p = p0
    for _ in range(k):
        p = p @ P
    return p
    ### END SOLUTION

# %%
check("01-k-steps", distribution_after)

# %% [markdown] tags=["worked"]
# **Why this works.** Entry $j$ of `p @ P` is $\sum_i p_i P_{ij}$: the chance of being in $i$, times the chance of moving on to $j$, summed over $i$. The other order, `P @ p`, sums over destinations instead, and need not even give a distribution. `p0 @ np.linalg.matrix_power(P, k)` is right as well.

# %% [markdown] slide="The stationary distribution"
# ## The limit
#
# Suppose that $p_k$ settles to a limit, and call it $\pi$: from now on the letter names a distribution, not 3.14. Both sides of $p_{k+1} = p_k P$ then tend to that limit, so
#
# $$\pi = \pi P, \qquad\text{that is,}\qquad \pi_j = \sum_i \pi_i P_{ij} \quad\text{for every state } j.$$
#
# > A distribution that one step leaves unchanged is called **stationary**.
#
# Here is our first guess, mended. We still add up the arrows into $j$, but each is weighted by $\pi_i$, how often the chain is at the arrow's tail. The simplest way to find $\pi$ is to keep multiplying. The library solves the equations directly.

# %% slide="Two routes to the same limit"
pi = chain.stationary()
print("a row of P^100:", chain.power(100)[0].round(4))
print("pi:            ", pi.round(4))
print("pi @ P:        ", (pi @ P).round(4))
print("512 pi:        ", (512 * pi).round(6))

# %% [markdown]
# There is our answer: in the long run the chain is in state 3 with probability 0.357, and in state 4 with probability 0.283. The last line shows that these are exact fractions, $183/512$ and $145/512$, which you could check by hand.

# %% [markdown]
# ### Exercise 3 · Solve for the stationary distribution
#
# Write `stationary(P)`, which returns $\pi$ by solving $\pi P = \pi$ together with $\sum_j \pi_j = 1$. You may assume that there is exactly one solution. Do not rely on a large power of $P$: the check includes chains, like those at the end of this lesson, for which that fails.
#
# <details><summary>Hint</summary>
#
# Transposing gives $(P^\top - I)\,\pi^\top = 0$, where $\top$ marks the transpose (`P.T`) and $I$ is the identity matrix. One of these equations follows from the others. Replace the last row of the matrix with ones and the last zero on the right with a one, then call `np.linalg.solve`.
#
# </details>

# %%
def stationary(P):
    ### BEGIN SOLUTION
    equations = P.T - np.eye(len(P))
    equations[-1] = 1.0
    right_side = np.zeros(len(P))
    right_side[-1] = 1.0
    return np.linalg.solve(equations, right_side)
    ### END SOLUTION

# %%
check("01-stationary", stationary)

# %% [markdown] tags=["worked"]
# **Why this works.** The rows of $P$ sum to one, so the equations in $(P^\top - I)\,\pi^\top = 0$ add up to $0 = 0$. One of them is spare, and they fix $\pi$ only up to a constant factor. Swapping the spare one for $\sum_j \pi_j = 1$ fixes the factor. Equally good: take the eigenvector of $P^\top$ with eigenvalue 1 and divide it by its sum.
#
# Subtracting $I$ throws away digits when $P_{ii}$ is as close to 1 as $1 - 10^{-12}$. The library avoids that with an elimination scheme, due to Grassmann, Taksar and Heyman, that never subtracts.

# %% [markdown] slide="How far from the limit?"
# ## How fast does it forget?
#
# To measure how far $p_k$ still is from $\pi$, use the **total variation distance**,
#
# $$d_k = \tfrac12 \sum_j \lvert p_{k,j} - \pi_j \rvert.$$
#
# It runs from 0 to 1, and it is the largest error you could make by using $\pi$ in place of $p_k$ for the probability of any set of states.
#
# How quickly it falls is set by the **eigenvalues** of $P$: the numbers $\lambda$ for which some non-zero row vector $v$ has $vP = \lambda v$. A step multiplies such a vector by $\lambda$, so $k$ steps multiply it by $\lambda^k$. The stationary distribution has $\lambda = 1$ and never fades. The difference $p_k - \pi$ is made of the other vectors, and soon only the slowest to fade is left. Write $\lambda_2$ for its eigenvalue, the second largest in absolute value.
#
# > In the long run $d_k$ shrinks like $\lvert\lambda_2\rvert^k$. The **spectral gap** is $1 - \lvert\lambda_2\rvert$: the larger the gap, the faster the chain forgets.

# %% slide="The distance falls geometrically"
gap = chain.spectral_gap()
print(f"spectral gap: {gap:.3f}")

with figure("Distance to the stationary distribution from each start. On a logarithmic scale the curves become straight, with the slope that the spectral gap predicts. Those from states 1 and 2 almost coincide.") as ax:
    draw.distances(ax, [chain.distance(30, start=i) for i in range(5)], rate=1 - gap)

# %% [markdown]
# The gap is 0.278, so each step removes about 28% of the distance that remains, and every seven steps gain one more decimal place.

# %% [markdown]
# ### Exercise 4 · How many steps are enough?
#
# Write `mixing_time(P, pi, tolerance)`: the smallest $k$ at which the total variation distance to `pi` is at most `tolerance` from **every** starting state. You may assume that such a $k$ exists and is at least 1.
#
# <details><summary>Hint</summary>
#
# Row $i$ of $P^k$ is $p_k$ for a start in state $i$. `np.abs(Pk - pi).sum(axis=1)` handles all the rows at once. Keep multiplying by `P` until the worst row is close enough.
#
# </details>

# %%
def mixing_time(P, pi, tolerance):
    ### BEGIN SOLUTION
    k, Pk = 1, P
    while 0.5 * np.abs(Pk - pi).sum(axis=1).max() > tolerance:
        k, Pk = k + 1, Pk @ P
    return k
    ### END SOLUTION

# %%
check("01-mixing-time", mixing_time)

# %% [markdown] tags=["worked"]
# **Why this works.** The loop keeps `Pk` equal to $P^k$ and stops the first time that its worst row is close enough. A step can never increase the total variation distance to $\pi$, so every later $k$ is close enough too.

# %% [markdown] slide="One long path is enough"
# ## One path against the theory
#
# So far $\pi_j$ is a probability at one distant moment. Our question was about the share of *time* on a single path. The **ergodic theorem** says that these are the same. For any function $f$ of the state,
#
# $$\frac1n \sum_{t=1}^n f(X_t) \;\longrightarrow\; \sum_j \pi_j f(j) \qquad\text{as } n \to \infty,$$
#
# provided that every state can be reached from every other. Let $f$ be 1 in state $j$ and 0 elsewhere, and the left side is the share of time in $j$.
#
# > This is the law of large numbers for draws that depend on each other. It lets us learn $\pi$ by simulation, without solving anything.
#
# `chain.simulate` does what `walk` did, in compiled code. Its `seed` fixes the random numbers, so that a path can be repeated.
#
# **Predict.** How long must the path be to get every share right to within 0.01: a hundred steps, a thousand, or ten thousand? Try several seeds before you trust your answer.

# %% slide="Time averages approach the stationary distribution"
@panel("Left: the share of time in each state against the stationary distribution. Right: the running share of state 3, which wanders towards 0.357.",
       columns=2,
       steps=slider("steps n", [10, 30, 100, 300, 1000, 3000, 10_000, 30_000, 100_000], start=300),
       seed=slider("seed", range(1, 11)))
def show_path(axes, steps, seed):
    visits = chain.simulate(steps, start=0, seed=seed)[1:]
    shares = np.bincount(visits, minlength=5) / steps
    draw.shares(axes[0], {"simulated": shares, "stationary π": pi}, top=1)
    draw.running_share(axes[1], visits == 3, limit=pi[3], label="share of time in state 3")
    return f"After {steps:,} steps the largest error is {np.abs(shares - pi).max():.3f}."

# %% [markdown]
# Even ten thousand steps fail for about half of the seeds. The error falls like $1/\sqrt{n}$, as it does for any average, so one more decimal place costs a hundred times the steps. But it is also larger than a first course would lead you to expect. For $n$ independent draws, the share of state 3 would have standard deviation $\sqrt{\pi_3(1 - \pi_3)/n}$. Let us repeat the experiment many times and compare.

# %% slide="Dependent draws are worth less"
rng = np.random.default_rng(2)
from_chain = np.array([np.mean(chain.simulate(1000, seed=rng)[1:] == 3) for _ in range(4000)])
independent = rng.binomial(1000, pi[3], size=4000) / 1000
print(f"standard deviation: {from_chain.std():.3f} from the chain, {independent.std():.3f} from independent draws")
print(f"ratio of variances: {from_chain.var() / independent.var():.0f}")

with figure("4,000 estimates of the probability of state 3, each from 1,000 draws. Both kinds centre near the truth, but the chain's are more than twice as spread out.") as ax:
    bins = np.arange(0.2205, 0.5, 0.006)
    ax.hist(from_chain, bins, color=BLUE, alpha=0.8, label="1,000 steps of the chain")
    ax.hist(independent, bins, color=ORANGE, histtype="step", linewidth=2, label="1,000 independent draws")
    ax.axvline(pi[3], color=GREY, linestyle="--", label="truth")
    ax.set(xlabel="estimated probability of state 3", ylabel="number of estimates")
    ax.legend()

# %% [markdown]
# The chain's estimate has about six times the variance. Once in state 3 the visitor stays for five steps on average, so consecutive draws largely repeat each other. For this estimate, 1,000 steps are worth about 170 independent draws. That number is called the **effective sample size**, and it is how we shall compare samplers from now on.
#
# The start matters as well, since the first steps are not yet draws from $\pi$. People discard them, and call them **burn-in** or **warm-up**. For this chain twenty steps would do.

# %% [markdown]
# ### Exercise 5 · Time to come back
#
# Write `return_time(P, state, rng)`. Start the chain in `state`, simulate it with the generator `rng` until it is in `state` again, and return the number of steps taken. Staying put counts as coming back after one step.
#
# When it passes, average a few thousand return times for state 3. How is the result related to $\pi_3$?
#
# <details><summary>Hint</summary>
#
# `rng.choice(len(P), p=P[here])` takes one step from `here`. Take the first step before you test whether you are back.
#
# </details>

# %%
def return_time(P, state, rng):
    ### BEGIN SOLUTION
    here, steps = rng.choice(len(P), p=P[state]), 1
    while here != state:
        here, steps = rng.choice(len(P), p=P[here]), steps + 1
    return steps
    ### END SOLUTION

# %%
check("01-return-time", return_time)

# %% [markdown] tags=["worked"]
# **Why this works.** It is `walk` with a stopping rule in place of a fixed length. The average for state 3 is near 2.8, which is $1/\pi_3$. That is no accident: if visits to a state are $m$ steps apart on average, the chain spends a share $1/m$ of its time there.

# %% [markdown] slide="Three ways to fail"
# ## What can go wrong
#
# Our chain behaved well. Three kinds of chain do not.
#
# - A **reducible** chain cannot get from some state to some other.
# - A **periodic** chain can return to a state only at multiples of some number of steps, greater than one, called its period.
# - A **sticky** chain can go everywhere, but takes very long to do it.

# %% slide="Reducible, periodic and sticky"
def ring(stay):
    """Four states in a circle: stay, or step to either neighbour."""
    neighbours = np.roll(np.eye(4), 1, axis=1) + np.roll(np.eye(4), -1, axis=1)
    return markov.MarkovChain(stay * np.eye(4) + (1 - stay) / 2 * neighbours)


def two_rooms(door):
    """Rooms {0, 1} and {2, 3}, joined by a door between states 1 and 2."""
    return markov.MarkovChain([
        [0.5, 0.5, 0, 0],
        [0.5, 0.5 - door, door, 0],
        [0, door, 0.5 - door, 0.5],
        [0, 0, 0.5, 0.5],
    ])


with figure("Two rooms with no door between them, a ring on which the chain must always move, and two rooms with a narrow door.", columns=3) as axes:
    examples = {"reducible": two_rooms(0), "periodic": ring(0), "sticky": two_rooms(0.01)}
    for ax, (name, example) in zip(axes, examples.items(), strict=True):
        example.plot(ax).set_title(name)

# %% [markdown]
# ### Reducible: the start decides
#
# With the door shut, the chain stays for ever in the room where it began. Each room is a **closed class**: a set of states that reach each other and nothing else. Each has a stationary distribution of its own, so "where does the chain spend its time?" has no single answer, and the library says so.

# %% slide="Two closed classes, no single answer"
try:
    two_rooms(0).stationary()
except ValueError as error:
    print(fill(f"ValueError: {error}", 88))

# %% [markdown]
# A chain in which every state can reach every other is called **irreducible**. With finitely many states, it has exactly one stationary distribution.
#
# ### Periodic: the probabilities never settle
#
# The ring is irreducible, and by symmetry its stationary distribution is $(\tfrac14, \tfrac14, \tfrac14, \tfrac14)$. But every step takes it from an even state to an odd one or back, so its period is 2.
#
# **Predict.** Starting in state 0, does the probability of being in state 0 tend to 1/4? Does the share of time spent there? What changes if the chain may sometimes stay put?

# %% slide="A periodic chain never forgets the beat"
@panel("The ring, started in state 0. Left: the probability of state 0, which oscillates for ever unless the chain may stay put. Right: the share of time there tends to a quarter regardless.",
       columns=2, stay=slider("chance of staying", [0, 0.01, 0.02, 0.05, 0.1, 0.2, 0.35, 0.5, 0.7, 0.9]))
def show_ring(axes, stay):
    looped = ring(stay)
    draw.probability_by_step(axes[0], [looped.power(k)[0, 0] for k in range(41)], state=0, limit=0.25)
    draw.running_share(axes[1], looped.simulate(10_000, seed=1)[1:] == 0, limit=0.25, label="share of time in state 0")
    return f"Period {looped.period()}, spectral gap {looped.spectral_gap():.2f}."

# %% [markdown]
# When the chain must move, the probability flips between 0 and 1/2 for ever: $P$ has the eigenvalue $-1$, and the gap is zero. The time average does not mind, and tends to 1/4 all the same. Any chance of staying put breaks the rhythm and makes the chain **aperiodic**, with period 1. Too much of it slows the chain down again.
#
# ### Sticky: right in theory, wrong in practice
#
# Now open the door between the two rooms a crack. The chain is irreducible and aperiodic, and its stationary distribution is 1/4 on each state however narrow the door. Every theorem applies.
#
# **Predict.** If the door is taken once in 100,000 opportunities, what will a path of 5,000 steps say about $\pi$? Would anything in that path warn you?

# %% slide="A sticky chain looks settled long before it is"
@panel("A path of 5,000 steps through two rooms, and its share of time in each state. The narrower the door, the fewer the crossings and the worse the estimate.",
       columns=2,
       door=slider("chance of the door", [0.00001, 0.0001, 0.0003, 0.001, 0.003, 0.01, 0.03, 0.1, 0.5], start=0.001),
       seed=slider("seed", range(1, 11)))
def show_rooms(axes, door, seed):
    rooms = two_rooms(door)
    visits = rooms.simulate(5000, start=0, seed=seed)
    draw.path(axes[0], visits, states=4)
    draw.shares(axes[1], {"simulated": np.bincount(visits, minlength=4) / len(visits), "stationary π": rooms.stationary()}, top=0.7)
    crossings = np.count_nonzero(np.diff(visits >= 2))
    return f"Crossings between the rooms: {crossings}. Spectral gap: {rooms.spectral_gap():.2g}."

# %% [markdown]
# At the narrowest door the path almost never finds the second room. It moves briskly between states 0 and 1, its shares settle at a half each, and it looks perfectly healthy. Nothing in the path hints that half of the probability is missing. Here the tiny gap gives the game away, but in real problems we cannot compute the gap. The best defence is to start several chains far apart and see whether they agree, which is where lesson 02 takes over.

# %% [markdown] slide="What to remember"
# ## Recap
#
# - After $k$ steps the distribution is $p_0 P^k$.
# - A finite, irreducible chain has one stationary distribution, $\pi = \pi P$, and a long path spends a share $\pi_j$ of its time in state $j$. Ours favours state 3, with 35.7%.
# - If the chain is aperiodic too, $p_k \to \pi$ from any start, at a speed set by the spectral gap.
# - Draws that repeat each other are worth less than independent ones, and a sticky chain can look settled when it is not.
#
# Here we were given $P$ and found $\pi$. [Lesson 02](02_mcmc.ipynb) turns that round: given a distribution $\pi$ that we want to sample, it builds a chain that has $\pi$ as its limit.
#
# **Sources.** The five-state chain is from Hedibert Lopes, *Class material* (2024). Those notes speak once of three states where they mean five, and their loop for $P^{100}$ computes $P^{101}$, which is the same to the digits shown. For proofs, see Levin and Peres, *Markov Chains and Mixing Times*.
