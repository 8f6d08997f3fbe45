# %% [markdown] slide="Markov chains"
# # 01 · Markov chains
#
# > **Where does a five-state chain spend its time?**
#
# A visitor wanders among the five pages of a small website. Every minute she follows a link or stays where she is, at random. After a long afternoon, on which page has she spent the most time?
#
# The answer is the engine of the next two lessons: once you can tell where a random walk spends its time, you can design one that spends its time where you want. You need matrix multiplication, conditional probability and about 90 minutes. By the end you will be able to
#
# - find where a chain will be after any number of steps, and in the long run;
# - estimate the same from one simulated path, and say how good the estimate is;
# - fit a chain to real rainfall, and check whether it fits;
# - recognise chains that get trapped, keep a beat or move too slowly.

# %% [markdown] slide="Where does a visitor spend most of her time?" tags=["slide-only"]
# A visitor wanders among the five pages of a website. Every minute she follows a link or stays put, at random.
#
# . . .
#
# Today we learn to
#
# - find where she will be, soon and in the long run;
# - estimate the same from one simulated path, with its error;
# - fit such a model to real rainfall, and check it;
# - recognise when it gets trapped, cycles or moves too slowly.

# %%
from textwrap import fill

import numpy as np

from course import data, markov
from course.exercises import check, passes
from course.notebook import BLUE, GREY, INK, ORANGE, figure, panel, slider, stepper
from course.notebook.figures import markov_chains as draw

# %% [markdown] slide="A Markov chain remembers only where it is" tags=["slide-only"]
# Call the pages **states**, 0 to 4. Let $X_t$ be the state after $t$ steps.
#
# In a **Markov chain**, the chances for the next state depend on the current state alone:
#
# $$P_{ij} = \Pr(X_{t+1} = j \mid X_t = i).$$
#
# . . .
#
# Row $i$ of the **transition matrix** $P$ is the distribution of the next state from state $i$. Every row sums to one.

# %% [markdown]
# ## A chain is a table of probabilities
#
# Call the pages **states** and number them 0 to 4, as Python would. Write $X_t$ for the state after $t$ steps. The sequence $X_0, X_1, X_2, \dots$ is a **Markov chain** if the chances for the next state depend on the current one alone, and not on how the visitor got there. We also suppose that they stay the same all afternoon. One number for each pair of states then describes everything:
#
# $$P_{ij} = \Pr(X_{t+1} = j \mid X_t = i).$$
#
# > Row $i$ of the **transition matrix** $P$ is the distribution of the next state when the chain is in state $i$. Every row sums to one.
#
# Our matrix comes from Hedibert Lopes's class notes, which number the states from 1.

# %% slide="One matrix describes the whole website"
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

# %% [markdown] tags=["slide-only"]
# The transition matrix $P$, and the same chain as a graph; a loop means staying put. From state 1 the visitor stays with probability 0.4, and never goes straight to state 0.

# %% [markdown]
# Read one row. From state 1 the visitor stays with probability 0.4, moves to state 4 with probability 0.3, and never goes straight to state 0.
#
# ### One move at a time
#
# To simulate a move, cut the interval from 0 to 1 into pieces as long as the entries of the current row. Draw a number $u$ uniformly between 0 and 1, and go to the state in whose piece it lands. Press **Step** a few times. Before each press, say which row will be used next.

# %% slide="Each move takes one row and one random number"
uniforms = np.random.default_rng(11).random(20)
first_moves = [0]
for u in uniforms:
    ends_of_pieces = np.cumsum(P[first_moves[-1]])
    first_moves.append(int(np.searchsorted(ends_of_pieces, u)))


@panel("Left: each row of P as pieces of the unit interval. The pointer marks this step's uniform number on the current row. Right: the path so far.",
       columns=2, step=stepper("step", range(1, 21)))
def show_move(axes, step):
    here, u, there = first_moves[step - 1], uniforms[step - 1], first_moves[step]
    draw.move(axes[0], P, state=here, u=u)
    draw.path(axes[1], first_moves[:step + 1], states=5)
    axes[1].plot(step, there, "o", color=INK)
    axes[1].set(xlim=(0, 20.5), xticks=range(0, 21, 5))
    return f"Step {step}: in state {here}, u = {u:.3f}, so she {'stays in' if there == here else 'moves to'} state {there}."

# %% [markdown] tags=["slide-only"]
# Left: each row of $P$ cuts the interval from 0 to 1 into pieces. A uniform random number $u$ picks a piece of the current row, and so the next state. Right: the path so far.

# %% [markdown]
# Each move used one row and one fresh random number, and nothing from the past. So the probability of a whole route is a product, with one entry of $P$ for each step. Starting in state 1, the route $1 \to 4 \to 4$ has probability $P_{14} P_{44} = 0.3 \times 0.7 = 0.21$.

# %% [markdown] slide="Exercise 1 · The probability of a path" tags=["slide-only"]
# Write a function that takes a transition matrix $P$ and a list of states. It returns the probability that a chain, started at the list's first state, follows exactly that path.
#
# **Test case.** On the website, $P_{14} = 0.3$ and $P_{44} = 0.7$. The path $1 \to 4 \to 4$ has probability 0.21.

# %% [markdown]
# ### Exercise 1 · The probability of a path
#
# Write `path_probability(P, path)`: the probability that a chain which starts in `path[0]` goes on to visit the rest of the list `path`, in order. For our matrix, `[1, 4, 4]` should give 0.21. Use NumPy alone, here and in the exercises that follow.
#
# <details><summary>Hint 1</summary>
#
# How many moves does a list of three states describe? Does the first state need a probability?
#
# </details>
#
# <details><summary>Hint 2</summary>
#
# Go through the pairs of neighbours in the list. The earlier state of a pair picks the row and the later one the column. Keep a running product.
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

# %%
if passes("01-path-probability", path_probability):
    print(f"the 20 moves that you watched: {path_probability(P, first_moves):.1e}")
    print(f"20 minutes on page 0:          {path_probability(P, [0] * 21):.1e}")
    print("Any one long route is improbable. We need to ask about many routes at once.")

# %% [markdown] slide="A first guess: add up the arrows coming in" tags=["slide-only"]
# Which state gets most of the visitor's time? Column $j$ of the transition matrix holds the chances of moving into state $j$, so add up each column.
#
# | State | 0 | 1 | 2 | 3 | 4 |
# |:--|--:|--:|--:|--:|--:|
# | Column sum | 0.8 | 0.6 | 1.0 | 1.3 | 1.3 |
#
# . . .
#
# The sums total 5. By this guess, states 3 and 4 tie, each with $1.3/5$ of the time, or 26%.

# %% [markdown]
# ## A first guess, and an experiment
#
# Which state gets most of the visitor's time? It is natural to add up the arrows that lead into each state, that is, the columns of $P$, and scale the five totals to sum to one.
#
# > The columns sum to 0.8, 0.6, 1.0, 1.3 and 1.3. So states 3 and 4 should tie, with 26% of the time each.
#
# Let us find out with a long path. `rng.choice` makes the move that you have just watched.

# %%
def walk(P, steps, start, rng):
    path = [start]
    for _ in range(steps):
        path.append(rng.choice(len(P), p=P[path[-1]]))
    return np.array(path)

# %% slide="A simulated path shows that the guess is wrong"
first_path = walk(P, 20_000, start=0, rng=np.random.default_rng(1))
time_spent = np.bincount(first_path) / len(first_path)

with figure("Left: the first 150 steps of the path. Right: over all 20,000 steps, state 3 clearly beats state 4, although the column sums predict a tie.", columns=2) as (left, right):
    draw.path(left, first_path[:151])
    draw.shares(right, {"simulated": time_spent, "guess from columns": P.sum(axis=0) / 5})

# %% [markdown] tags=["slide-only"]
# Left: the first 150 steps. Right: over 20,000 steps, state 3 clearly beats state 4.
#
# . . .
#
# State 3 is entered less often, but is harder to leave: a stay averages 5 steps, against 3.3.

# %% [markdown]
# There is no tie. Does the visitor come to state 3 more often, or does she stay longer? The path can tell us.

# %%
for state in (3, 4):
    inside = first_path == state
    arrivals = np.sum(inside[1:] & ~inside[:-1])
    print(f"state {state}: share of time {inside.mean():.3f}, {arrivals:,} arrivals, mean stay {inside.sum() / arrivals:.1f} steps")

# %% [markdown]
# State 4 has *more* arrivals. State 3 wins because it is harder to leave. A stay that ends with probability $q$ at each step lasts $1/q$ steps on average: $1/0.2 = 5$ in state 3, against $1/0.3 = 3.3$ in state 4.
#
# Our guess went wrong by adding arrows as if all were offered equally often. An arrow is on offer only while the visitor is at its tail, and the loop on state 3 is on offer most of all. To know how busy a state is, we need to know how busy every state is. That sounds circular, but it is simply a set of simultaneous equations. We shall reach them by way of a site with only two pages.

# %%
small = np.array([
    [0.8, 0.2],
    [0.6, 0.4],
])

# %% [markdown] slide="Question 1 · Two minutes later" tags=["slide-only"]
# A smaller site has two pages, 0 and 1, and the transition matrix
#
# $$P = \begin{pmatrix} 0.8 & 0.2 \\ 0.6 & 0.4 \end{pmatrix}.$$
#
# The visitor starts on page 0 (top row). What is the probability that she is on page 1 after two moves?
#
# . . .
#
# **Answer: 0.24.** Add the routes $0 \to 0 \to 1$ and $0 \to 1 \to 1$: $0.8 \times 0.2 + 0.2 \times 0.4$.

# %% [markdown]
# ### Question 1 · Two minutes later
#
# On the two-page site with the matrix `small`, the visitor starts on page 0. What is the probability that she is on page 1 after two moves? Work it out on paper, to two decimal places.
#
# <details><summary>Hint</summary>
#
# Where might she be after the first move?
#
# </details>

# %%
### BEGIN SOLUTION
chance_of_page_1 = 0.8 * 0.2 + 0.2 * 0.4
### END SOLUTION

# %%
check("01-two-minutes", chance_of_page_1)

# %% [markdown] tags=["worked"]
# **Why.** Two routes lead there: $0 \to 0 \to 1$, with probability 0.16, and $0 \to 1 \to 1$, with 0.08. She cannot take both, so they add up to 0.24. Multiply along a route, and add across routes.

# %% [markdown] slide="Several steps are a power of the matrix" tags=["slide-only"]
# To go from state $i$ to $j$ in two steps, pass through some state $m$:
#
# $$\sum_m P_{im} P_{mj} = (P^2)_{ij}.$$
#
# . . .
#
# Likewise, $(P^k)_{ij}$ is the chance of going from $i$ to $j$ in $k$ steps.
#
# . . .
#
# Let the row vector $p_k$ hold each state's probability after $k$ steps:
#
# $$p_{k+1} = p_k P, \qquad\text{so}\qquad p_k = p_0 P^k.$$

# %% [markdown]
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

# %%
print((P @ P).round(2))
print("chain.power(2) agrees:", np.allclose(chain.power(2), P @ P))

# %% [markdown] slide="Predict: does the start still matter later?" tags=["slide-only"]
# Take the five-page website, with transition matrix $P$. Row $i$ of $P^k$ says where a visitor who began in state $i$ may be after $k$ steps.
#
# As $k$ grows, will the five rows
#
# - drift apart,
# - stay distinct, or
# - become alike?

# %% [markdown]
# From state 1, the chance of being in state 3 is 0.1 after one step and 0.18 after two.
#
# **Predict.** Each row of $P^k$ belongs to a different starting state. As $k$ grows, will the rows drift apart, stay distinct, or become alike? Decide, then step forward.

# %% slide="Watch the five rows as the steps add up"
@panel("Left: the k-step transition matrix. Right: one column of it, the probability of being in state 3, for every start and every step up to k.",
       columns=2, k=stepper("steps k", range(1, 31)))
def show_power(axes, k):
    Pk = chain.power(k)
    draw.matrix(axes[0], Pk)
    draw.column_by_step(axes[1], [chain.power(j)[:, 3] for j in range(k + 1)], state=3, last=30)
    return f"At step {k}, two rows differ by at most {np.ptp(Pk, axis=0).max():.4f} in any column."

# %% [markdown] tags=["slide-only"]
# Left: the matrix $P^k$. Right: the chance of being in state 3, from each start.
#
# . . .
#
# The rows become alike: by $k = 20$ they agree to about 0.002. The chain forgets its start.

# %% [markdown] tags=["reveal"]
# They become alike. By $k = 20$ the rows agree to within about 0.002, so knowing where the visitor began tells you next to nothing about where she is.

# %% [markdown] slide="Exercise 2 · The distribution after k steps" tags=["slide-only"]
# Write a function that takes a transition matrix $P$, a starting distribution $p_0$ and a number of steps $k$, which may be 0. It returns the distribution $p_k$ after those steps.
#
# **Test case.**
#
# $$P = \begin{pmatrix} 0.8 & 0.2 \\ 0.6 & 0.4 \end{pmatrix}, \quad p_0 = (0.5,\ 0.5) \quad\text{give}\quad p_2 = (0.74,\ 0.26).$$

# %% [markdown]
# ### Exercise 2 · The distribution after $k$ steps
#
# Write `distribution_after(P, p0, k)`, which returns $p_k$ as a one-dimensional array, given the starting distribution `p0`. It should work for any number of states, and for $k = 0$. For `small`, with `p0 = np.array([0.5, 0.5])` and $k = 2$, it should give `[0.74, 0.26]`.
#
# <details><summary>Hint 1</summary>
#
# Get one step right first. From that `p0`, page 0 should have probability 0.7.
#
# </details>
#
# <details><summary>Hint 2</summary>
#
# A distribution is a row, so it stands to the left of the matrix in a product. Feed the result of each step into the next, $k$ times.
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

# %%
if passes("01-k-steps", distribution_after):
    print("Your function, started from our first guess:")
    for k in (0, 1, 2, 5, 20, 50):
        print(f"after {k:2} steps:", np.round(distribution_after(P, P.sum(axis=0) / 5, k), 3))

# %% [markdown] slide="In the long run, a step changes nothing" tags=["slide-only"]
# Suppose that $p_k$, the distribution after $k$ steps, settles to a limit $\pi$ (a row of probabilities, not 3.14).
#
# . . .
#
# Both sides of $p_{k+1} = p_k P$ tend to that limit, so
#
# $$\pi = \pi P, \qquad\text{that is,}\qquad \pi_j = \sum_i \pi_i P_{ij}.$$
#
# . . .
#
# Such a $\pi$ is called **stationary**. It adds up the arrows into state $j$, each weighted by how often the chain is at the state that the arrow leaves.

# %% [markdown]
# ## The long run
#
# Suppose that $p_k$ settles to a limit, and call it $\pi$: from now on the letter names a distribution, not 3.14. Both sides of $p_{k+1} = p_k P$ then tend to that limit, so
#
# $$\pi = \pi P, \qquad\text{that is,}\qquad \pi_j = \sum_i \pi_i P_{ij} \quad\text{for every state } j.$$
#
# > A distribution that one step leaves unchanged is called **stationary**.
#
# Here is our first guess, mended. We still add up the arrows into $j$, but each is weighted by $\pi_i$, how often the chain is at the arrow's tail.
#
# Try it on `small`. The equation for page 0 is $\pi_0 = 0.8\,\pi_0 + 0.6\,\pi_1$, which gives $\pi_0 = 3\pi_1$. The equation for page 1 gives the same again. What settles the matter is that probabilities sum to one: $\pi = (0.75, 0.25)$.

# %% [markdown] slide="Exercise 3 · Solve for the stationary distribution" tags=["slide-only"]
# Write a function that takes a transition matrix $P$ and solves
#
# $$\pi P = \pi, \qquad \sum_j \pi_j = 1.$$
#
# Assume that there is one solution. Do not rely on a large power of $P$.
#
# **Test case.** The matrix with rows $(0.8,\ 0.2)$ and $(0.6,\ 0.4)$ gives $\pi = (0.75,\ 0.25)$.

# %% [markdown]
# ### Exercise 3 · Solve for the stationary distribution
#
# Write `stationary(P)`, which returns $\pi$ by solving $\pi P = \pi$ together with $\sum_j \pi_j = 1$. You may assume that there is exactly one solution. For `small` it should give `[0.75, 0.25]`. Do not rely on a large power of $P$: the check includes chains, like those at the end of this lesson, for which that fails.
#
# <details><summary>Hint 1</summary>
#
# `np.linalg.solve(A, b)` solves $Ax = b$ for a column $x$, but $\pi$ is a row. It also needs equations that do not repeat each other. What did we use for `small` when one did?
#
# </details>
#
# <details><summary>Hint 2</summary>
#
# Transposing gives $(P^\top - I)\,\pi^\top = 0$, where $\top$ marks the transpose and $I$ is the identity matrix. Any one of these equations follows from the others. Put the equation "the entries sum to one" in its place, on both sides.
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

# %%
if passes("01-stationary", stationary):
    with figure("Your solution of the equations beside the shares of time in the simulated path. Unlike the first guess, it matches.") as ax:
        draw.shares(ax, {"simulated": time_spent, "your stationary(P)": np.real(np.ravel(stationary(P)))})

# %% [markdown] slide="In the long run, state 3 is the most probable" tags=["slide-only"]
# Solving $\pi = \pi P$ for the five-page website gives its stationary distribution $\pi$.
#
# | State | 0 | 1 | 2 | 3 | 4 |
# |:--|--:|--:|--:|--:|--:|
# | Guess from column sums | 0.16 | 0.12 | 0.20 | 0.26 | 0.26 |
# | Stationary $\pi$ | 0.115 | 0.066 | 0.178 | **0.357** | 0.283 |
#
# Our simulated path agrees: it spent 0.351 of its time in state 3, and 0.281 in state 4.

# %% [markdown]
# The library reaches the same answer by its own route.

# %%
pi = chain.stationary()
print("a row of P^100:", chain.power(100)[0].round(4))
print("pi:            ", pi.round(4))
print("pi @ P:        ", (pi @ P).round(4))

# %% [markdown]
# There is our answer: in the long run the chain is in state 3 with probability 0.357, and in state 4 with probability 0.283.

# %% [markdown] slide="Question 2 · A million visitors" tags=["slide-only"]
# A million independent visitors are spread over the five pages in the stationary shares $\pi$. What happens in the next minute?
#
# - **a.** Almost nobody changes page.
# - **b.** Between any two pages, equal numbers go each way.
# - **c.** From any page, the next page is a draw from $\pi$.
# - **d.** Each page loses as many visitors as it gains.
#
# . . .
#
# **Answer: d.** The shares are at rest, but the visitors are not: about 71,000 leave page 3, and as many arrive.

# %% [markdown]
# ### Question 2 · A million visitors
#
# A million visitors follow $P$ independently, and have done so for hours. Their shares of the five pages are now $\pi$. Apart from small chance variation, what happens in the next minute?
#
# - **a.** Almost nobody changes page, since the chain has converged.
# - **b.** Between any two pages, as many visitors go one way as go the other.
# - **c.** Whatever page a visitor is on, her next page is a draw from $\pi$.
# - **d.** Each page loses as many visitors as it gains from the others.
#
# <details><summary>Hint</summary>
#
# Test each statement against the entries of $P$, and above all against its zeros.
#
# </details>

# %%
### BEGIN SOLUTION
about_the_crowd = "d"
### END SOLUTION

# %%
check("01-many-visitors", about_the_crowd)

# %% [markdown] tags=["worked"]
# **Why.** Take the term for staying put from both sides of $\pi_j = \sum_i \pi_i P_{ij}$. That leaves $\pi_j (1 - P_{jj}) = \sum_{i \ne j} \pi_i P_{ij}$: departures equal arrivals. About 71,000 visitors leave page 3 each minute, and as many arrive. For page 4 it is 85,000. The shares are at rest, but the visitors are not. Statement b is a stronger property, *detailed balance*, which this chain lacks and lesson 02 builds in on purpose.

# %% [markdown] slide="The distance to the limit shrinks steadily" tags=["slide-only"]
# The **total variation distance** from $p_k$, the distribution after $k$ steps, to its limit $\pi$ is $d_k = \tfrac12 \sum_j \lvert p_{k,j} - \pi_j \rvert$.
#
# . . .
#
# Take the two-page site, and start on page 1:
#
# $$P = \begin{pmatrix} 0.8 & 0.2 \\ 0.6 & 0.4 \end{pmatrix}, \qquad \pi = (0.75,\ 0.25), \qquad p_0 = (0,\ 1).$$
#
# . . .
#
# Each step multiplies the difference $p_k - \pi$, and so the distance, by 0.2:
#
# $$(-0.75,\ 0.75) \;\to\; (-0.15,\ 0.15) \;\to\; (-0.03,\ 0.03).$$

# %% [markdown] slide="An eigenvalue sets the speed of forgetting" tags=["slide-only"]
# If a step of the matrix $P$ just multiplies a row vector by a number $\lambda$, that number is an **eigenvalue**. The two-page site has two:
#
# - $\lambda_1 = 1$, for the limit $\pi$, which never fades;
# - $\lambda_2 = 0.2$, for the difference from $\pi$.
#
# . . .
#
# A larger chain has more. In the end its distance from $\pi$ shrinks like $\lvert\lambda_2\rvert^k$, where $\lambda_2$ is the second largest in size.
#
# The **spectral gap** is $1 - \lvert\lambda_2\rvert$: for two pages, 0.8.

# %% [markdown]
# ## How fast does it forget?
#
# To measure how far $p_k$ still is from $\pi$, use the **total variation distance**,
#
# $$d_k = \tfrac12 \sum_j \lvert p_{k,j} - \pi_j \rvert.$$
#
# It runs from 0 to 1, and it is the largest error you could make by using $\pi$ in place of $p_k$ for the probability of any set of states.
#
# Start `small` on page 1. The difference $p_0 - \pi$ is $(-0.75, 0.75)$. One step makes it $(-0.15, 0.15)$, and the next $(-0.03, 0.03)$. Each step multiplies it by 0.2.
#
# That factor is an **eigenvalue** of the matrix: a number $\lambda$ for which some non-zero row vector $v$ has $vP = \lambda v$. Each further step multiplies by $\lambda$ again, so $vP^k = \lambda^k v$. The stationary distribution has $\lambda = 1$ and never fades.
#
# A larger chain has more such vectors. Linear algebra shows that, for all but exceptional matrices, $p_0 - \pi$ is a weighted sum of them. Each term fades at its own rate, and soon only the slowest is left. An eigenvalue may be negative, or one of a complex pair of equal size; its term then swings to and fro, and fades like $\lvert\lambda\rvert^k$. Write $\lambda_2$ for the slowest term's eigenvalue, the second largest in absolute value.
#
# > In the long run $d_k$ shrinks like $\lvert\lambda_2\rvert^k$. The **spectral gap** is $1 - \lvert\lambda_2\rvert$: the larger the gap, the faster the chain forgets.

# %% slide="Soon each step removes 28% of the distance"
sizes = np.sort(np.abs(np.linalg.eigvals(P)))[::-1]
gap = chain.spectral_gap()
print("absolute eigenvalues:", sizes.round(3))
print(f"spectral gap: {gap:.3f}")

with figure("Distance to the stationary distribution from each start. On a logarithmic scale the curves become straight, with the slope that the spectral gap predicts. Those from states 1 and 2 almost coincide.") as ax:
    draw.distances(ax, [chain.distance(30, start=i) for i in range(5)], rate=1 - gap)

# %% [markdown] tags=["slide-only"]
# The five-page site's distance to its stationary distribution, from each start, on a logarithmic scale. The spectral gap is 0.278, so the curves fall like $0.72^k$: one decimal place every seven steps.

# %% [markdown]
# The gap is 0.278, so after the first few steps each one removes about 28% of the distance that remains, and every seven steps gain one more decimal place.

# %% [markdown] slide="Exercise 4 · How many steps are enough?" tags=["slide-only"]
# Write a function that takes a transition matrix, its stationary distribution $\pi$ and a tolerance. It returns the fewest steps that bring the total variation distance to $\pi$ within the tolerance, from **every** starting state.
#
# **Test case.** For the matrix with rows $(0.8,\ 0.2)$ and $(0.6,\ 0.4)$, the worst distances after 1, 2 and 3 steps are 0.15, 0.03 and 0.006. A tolerance of 0.01 gives 3.

# %% [markdown]
# ### Exercise 4 · How many steps are enough?
#
# Write `mixing_time(P, pi, tolerance)`: the smallest $k$ at which the total variation distance to `pi` is at most `tolerance` from **every** starting state. You may assume that such a $k$ exists and is at least 1. For `small` the worst distances after 1, 2 and 3 steps are 0.15, 0.03 and 0.006, so a tolerance of 0.01 should give 3.
#
# <details><summary>Hint 1</summary>
#
# Which single matrix holds $p_k$ for every starting state at once?
#
# </details>
#
# <details><summary>Hint 2</summary>
#
# Keep $P^k$ and a counter $k$ in step with each other. Work out one distance for each row. While the largest is above the tolerance, take one more step.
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

# %%
if passes("01-mixing-time", mixing_time):
    print("Does each decimal place cost seven steps? Your function says:")
    for tolerance in (0.1, 0.01, 0.001, 0.0001):
        print(f"within {tolerance:<6} after {mixing_time(P, pi, tolerance)} steps")

# %% [markdown] slide="One long path is enough" tags=["slide-only"]
# We have found the stationary distribution $\pi$. But we asked about the share of *time* that one visitor spends in each state $j$.
#
# . . .
#
# The **ergodic theorem** says that this share tends to $\pi_j$, if every state can reach every other:
#
# $$\frac{\text{visits to } j \text{ in } n \text{ steps}}{n} \;\longrightarrow\; \pi_j \qquad\text{as } n \to \infty.$$
#
# . . .
#
# So we can learn $\pi$ by simulation, without solving anything.

# %% [markdown]
# ## One path against the theory
#
# So far $\pi_j$ has been our chain's probability of state $j$ at one distant moment. Our question was about the share of *time* on a single path. The **ergodic theorem** says that this share tends to $\pi_j$ too. For any function $f$ of the state,
#
# $$\frac1n \sum_{t=1}^n f(X_t) \;\longrightarrow\; \sum_j \pi_j f(j) \qquad\text{as } n \to \infty,$$
#
# provided that every state can be reached from every other. Let $f$ be 1 in state $j$ and 0 elsewhere, and the left side is the share of time in $j$.
#
# > This is the law of large numbers for draws that depend on each other. It lets us learn $\pi$ by simulation, without solving anything.
#
# `chain.simulate` does what `walk` did, in compiled code. Its `seed` fixes the random numbers, so that a path can be repeated.

# %% [markdown] slide="Predict: how long must the path be?" tags=["slide-only"]
# We simulate one visitor to the five-page website, and record her share of time in each state.
#
# To count on getting all five shares within 0.01 of their stationary probabilities, do we need
#
# - a thousand steps,
# - ten thousand, or
# - a hundred thousand?

# %% [markdown]
# **Predict.** The panel shows a path of 100 steps. How long must it be for you to count on getting every share right to within 0.01: a thousand steps, ten thousand, or a hundred thousand? Decide, then try several seeds at that length.

# %% slide="Lengthen the path, and watch the error" positions={"steps": [10, 100, 1000, 10000, 100000], "seed": [1, 2, 3, 4, 5, 6]}
@panel("Left: the share of time in each state against the stationary distribution. Right: the share of state 3 as the path grows.",
       columns=2,
       steps=slider("steps n", [10, 30, 100, 300, 1000, 3000, 10_000, 30_000, 100_000], start=100),
       seed=slider("seed", range(1, 11)))
def show_path(axes, steps, seed):
    visits = chain.simulate(steps, start=0, seed=seed)[1:]
    shares = np.bincount(visits, minlength=5) / steps
    draw.shares(axes[0], {"simulated": shares, "stationary π": pi}, top=1.1)
    draw.running_share(axes[1], visits == 3, limit=pi[3], label="share of time in state 3")
    return f"After {steps:,} steps the largest error is {np.abs(shares - pi).max():.4f}."

# %% [markdown] tags=["slide-only"]
# Left: all five shares of time. Right: state 3's share so far. Each seed gives another path.
#
# . . .
#
# It takes a hundred thousand steps. Ten thousand still fail for about half of all seeds.

# %% [markdown] tags=["reveal"]
# A hundred thousand. A thousand steps nearly always fail, and ten thousand still fail for about half of all seeds. The error falls like $1/\sqrt{n}$, as it does for any average, so one more decimal place costs a hundred times the steps.

# %% [markdown]
# ### What is a step worth?
#
# An estimate needs a **standard error**: the standard deviation that it would show if the experiment were repeated. For $n$ independent draws, a first course gives $\sqrt{\pi_3(1 - \pi_3)/n}$ for the share of state 3. Does that hold for a chain? Let us repeat the experiment many times and see.

# %% slide="A chain's steps are worth less than fresh draws"
rng = np.random.default_rng(2)
from_chain = np.array([np.mean(chain.simulate(1000, start=0, seed=rng)[1:] == 3) for _ in range(4000)])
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

# %% [markdown] tags=["slide-only"]
# Each of 4,000 estimates uses 1,000 draws. The chain lingers, so its estimates have six times the variance.
#
# . . .
#
# The chain's 1,000 steps are worth about 170 independent draws: that is its **effective sample size**.

# %% [markdown]
# The chain's estimate has about six times the variance. Once in state 3 the visitor stays for five steps on average, so consecutive draws largely repeat each other. For this estimate, 1,000 steps are as precise as about $1000/6 \approx 170$ independent draws. That number is called the **effective sample size**, and from now on it is how we shall compare ways of simulating.
#
# The start matters as well, since the first steps are not yet draws from $\pi$. People discard them, and call them **burn-in** or **warm-up**. For this chain twenty steps would do, and in a long path they hardly count.

# %% [markdown] slide="One path can measure its own error" tags=["slide-only"]
# Cut the path into $B$ long batches. Their means are nearly independent, so
#
# $$\text{standard error} = \frac{\text{standard deviation of the batch means}}{\sqrt{B}}.$$
#
# . . .
#
# For the share of time in state 3, on paths of 20,000 steps:
#
# | Batch length | Standard error, one path | Estimates within two standard errors |
# |:--|--:|--:|
# | 1 step: too short | 0.0034 | 62% |
# | 500 steps | 0.0076 | 95% |

# %% [markdown]
# ### The error of one path
#
# In real work there is one path, not 4,000, and $\pi$ is unknown. But a long path holds its own repetitions. Cut it into $B$ batches, each much longer than the chain's memory, and take the mean of each. These **batch means** are nearly independent, so the first course's formula applies to them:
#
# $$\text{standard error} = \frac{\text{standard deviation of the batch means}}{\sqrt{B}}.$$
#
# > The batches must be long. If the standard error climbs steadily as you lengthen them, they were too short. Keep twenty batches or more, and expect a wobble of 10 to 20% even then.
#
# Our chain forgets within twenty steps, so batches of 500 are ample. An average is nearly normal, so it should lie within two standard errors of the truth about 95% of the time. We can test that too.

# %%
def batch_error(values, length):
    batches = len(values) // length
    means = values[:batches * length].reshape(batches, length).mean(axis=1)
    return means.std(ddof=1) / np.sqrt(batches)


in_three = first_path[1:] == 3
print(f"our first path: share {in_three.mean():.3f}, truth {pi[3]:.3f}")
more_paths = [chain.simulate(20_000, start=0, seed=rng)[1:] == 3 for _ in range(1000)]
for length in (1, 500):
    covered = np.mean([abs(hits.mean() - pi[3]) < 2 * batch_error(hits, length) for hits in more_paths])
    print(f"batches of {length:3}: standard error {batch_error(in_three, length):.4f};",
          f"{covered:.0%} of 1,000 paths are within two of theirs")

# %% [markdown]
# Batches of one step treat the draws as independent. That error is less than half of what it should be, and its "95%" interval misses the truth about four times in ten. Long batches keep the promise.

# %% [markdown] slide="Question 3 · What are 10,000 steps worth?" tags=["slide-only"]
# A path of 10,000 steps spends a share $p = 0.2$ of its time in some state, with a standard error of 0.02.
#
# From $n$ independent draws, the standard error would be $\sqrt{p(1 - p)/n}$. What is the path's **effective sample size**: the $n$ that is just as precise?
#
# . . .
#
# **Answer: 400.** That many independent draws give the same error: $\sqrt{0.2 \times 0.8 / 400} = 0.02$.

# %% [markdown]
# ### Question 3 · Another chain's report
#
# A path of 10,000 steps from another chain spends a share 0.2 of its time in some state. Batch means give a standard error of 0.02. What is the effective sample size of this estimate? Give a whole number.
#
# <details><summary>Hint</summary>
#
# How many independent draws would give the same standard error?
#
# </details>

# %%
### BEGIN SOLUTION
effective_size = 0.2 * 0.8 / 0.02**2
### END SOLUTION

# %%
check("01-worth", effective_size)

# %% [markdown] tags=["worked"]
# **Why.** Solve $\sqrt{0.2 \times 0.8 / n} = 0.02$ to get $n = 400$. Or compare: 10,000 independent draws would give 0.004. The error is 5 times that, the variance 25 times, and $10{,}000 / 25 = 400$.

# %% [markdown] slide="Exercise 5 · Time to come back" tags=["slide-only"]
# Write a function that starts a chain in a given state, simulates it until it is there again, and returns the number of steps. Staying put counts as one step.
#
# **Test case.** Start in state 0 of the matrix with rows $(0.8,\ 0.2)$ and $(0.6,\ 0.4)$. About 80% of calls give 1, and 12% give 2.
#
# . . .
#
# Average many calls. They should come near one over the state's stationary probability: here $1/0.75$.

# %% [markdown]
# ### Exercise 5 · Time to come back
#
# Write `return_time(P, state, rng)`. Start the chain in `state`, simulate it with the generator `rng` until it is in `state` again, and return the number of steps taken. Staying put counts as coming back after one step. For `small` and state 0, about 80% of calls should give 1, and 12% should give 2.
#
# <details><summary>Hint 1</summary>
#
# This is `walk` with a different rule for stopping. Take care that it does not stop before it has moved.
#
# </details>
#
# <details><summary>Hint 2</summary>
#
# Keep the current state and a count of the steps. Draw each move from the current state's row, and test whether you are back only after a move.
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
# **Why this works.** The first move is made before the loop, so the start itself is not taken for a return. Each trip begins afresh from the same state, so the trips are independent, and their mean has an ordinary standard error.

# %%
if passes("01-return-time", return_time):
    trip_rng = np.random.default_rng(2)
    for state in range(5):
        trips = np.array([return_time(P, state, trip_rng) for _ in range(2000)])
        print(f"state {state}: your mean trip {trips.mean():5.2f}, standard error {trips.std() / np.sqrt(2000):.2f};",
              f"1/pi = {1 / pi[state]:5.2f}")

# %% [markdown]
# The mean return time to state $j$ is $1/\pi_j$. If visits are $m$ steps apart on average, the chain spends a share $1/m$ of its time there.

# %% [markdown] slide="To fit a chain to data, count the moves" tags=["slide-only"]
# Our data are Seattle's 1,461 days from 2012 to 2015, each **wet** (any precipitation) or **dry**. How long a drought should the city expect?
#
# . . .
#
# The transition matrix that makes the record most probable, the **maximum likelihood estimate**, is the natural one:
#
# $$\hat P_{ij} = \frac{\text{moves from state } i \text{ to state } j}{\text{all moves from state } i}.$$

# %% [markdown]
# ## A chain from data: rain in Seattle
#
# So far someone has handed us $P$. Now we have only a path: Seattle's weather on the 1,461 days of 2012 to 2015, from the US National Oceanic and Atmospheric Administration. Call a day wet (state 1) if any precipitation was measured, and dry (state 0) otherwise. How long a drought should the city expect?
#
# Let $n_{ij}$ count the moves from $i$ to $j$. By Exercise 1, the probability of the whole path is the product of $P_{ij}^{\,n_{ij}}$ over all $i$ and $j$. Take the dry row, with chance $p$ of rain. If $a$ dry days were followed by rain and $b$ were not, it contributes $p^a (1 - p)^b$, which is largest at $p = a/(a + b)$. The same holds for every row. So the matrix that makes the data most probable, the **maximum likelihood estimate**, is the natural one:
#
# $$\hat P_{ij} = \frac{n_{ij}}{\sum_m n_{im}}.$$
#
# > Of all the moves out of $i$, take the share that went to $j$.

# %% slide="Seattle's wet and dry days come in runs"
rain = data.load("rain")
seattle = rain[rain["location"] == "Seattle"]
days = (seattle["precipitation"] > 0).to_numpy().astype(int)
print(f"{days.sum()} of {len(days):,} days were wet ({days.mean():.1%}). The first ten: {days[:10]}")

with figure("Seattle's weather, one row to a year, with a blue mark for each wet day. Wet days come in runs, and so do dry ones.", height=2.4) as ax:
    years = seattle["date"].str[:4].astype(int).to_numpy()
    for year in range(2012, 2016):
        ax.broken_barh([(day, 1) for day in np.flatnonzero(days[years == year])], (year - 0.38, 0.76), color=BLUE, linewidth=0)
    ax.set(xlabel="day of the year", ylabel="year", yticks=range(2012, 2016), xlim=(0, 366), ylim=(2015.5, 2011.5))

# %% [markdown] tags=["slide-only"]
# One row to a year, with a blue mark for each wet day: 623 of the 1,461.
#
# . . .
#
# Counting the moves gives a chance of rain of 0.24 after a dry day, and 0.67 after a wet one.

# %% [markdown] slide="Exercise 6 · Estimate the matrix" tags=["slide-only"]
# Write a function that takes a path and the number of states, and returns the estimated transition matrix $\hat P$. Assume that every state is followed by a move at least once.
#
# **Test case.** With two states,
#
# $$0 \to 0 \to 1 \to 0 \qquad\text{gives}\qquad \hat P = \begin{pmatrix} 0.5 & 0.5 \\ 1 & 0 \end{pmatrix}.$$

# %% [markdown]
# ### Exercise 6 · Estimate the matrix
#
# Write `estimate_chain(path, states)`, which returns $\hat P$. The array `path` holds whole numbers from 0 to `states - 1`, and you may assume that each is followed by a move at least once. With two states, the path `[0, 0, 1, 0]` should give `[[0.5, 0.5], [1, 0]]`.
#
# <details><summary>Hint 1</summary>
#
# Tally the small case on paper. How many moves do its four entries make?
#
# </details>
#
# <details><summary>Hint 2</summary>
#
# Start from a square table of zeros, and add one for each pair of neighbours in the path. Then divide each row by its own total. See that the rows of your result sum to one.
#
# </details>

# %%
def estimate_chain(path, states):
    ### BEGIN SOLUTION
    counts = np.zeros((states, states))
    for t in range(len(path) - 1):
        counts[path[t], path[t + 1]] += 1
    return counts / counts.sum(axis=1, keepdims=True)
    ### END SOLUTION

# %%
check("01-estimate", estimate_chain)

# %% [markdown] tags=["worked"]
# **Why this works.** Every visit to state $i$, unless it ends the path, is followed by an independent draw from row $i$. So each row is estimated by ordinary proportions. `keepdims=True` keeps the totals as a column, so that each divides its own row. A state that is seldom visited has few draws and a poor estimate, however long the path.

# %%
if passes("01-estimate", estimate_chain):
    print(f"From the website's path, your largest error in P is {np.abs(estimate_chain(first_path, 5) - P).max():.3f}.")
    print("Your matrix for Seattle:")
    print(np.round(estimate_chain(days, 2), 3))

# %% [markdown]
# `markov.fit` does the same, and takes the states by name. `passage_times` gives the mean number of steps from each state to a target. The words *irreducible* and *aperiodic* in the output say that the chain is well behaved; we come to them shortly.

# %%
weather = markov.fit(np.where(days == 1, "wet", "dry"))
print(weather)
print(f"long-run share of wet days: {weather.stationary()[1]:.1%}")
print(f"mean wait from a dry day to a wet one: {weather.passage_times('wet')[0]:.1f} days")

# %% [markdown] slide="In Seattle, yesterday seems to matter too" tags=["slide-only"]
# Our chain is of **first order**: once today is known, yesterday adds nothing. In a **second-order** chain, both days count.
#
# | Share of wet tomorrows | Yesterday dry | Yesterday wet |
# |:--|--:|--:|
# | Today dry | **0.19** | **0.42** |
# | Today wet | 0.66 | 0.68 |
#
# . . .
#
# Under first order, the two numbers in each row should agree. Could 0.19 against 0.42 be chance?

# %% [markdown]
# ### Is one day of memory enough?
#
# Today matters a great deal: the chance of rain tomorrow is 0.24 after a dry day and 0.67 after a wet one. But counting gives a matrix for any sequence, Markov or not. Before we believe this one, we must check it.
#
# > Our chain is of **first order**: once today is known, yesterday adds nothing. In a chain of **second order**, tomorrow depends on both days.
#
# So count triples of days, and see whether yesterday changes the forecast.

# %%
def count_triples(days):
    """Entry [a, b, c] counts the times that yesterday was a, today b and tomorrow c."""
    return np.bincount(4 * days[:-2] + 2 * days[1:-1] + days[2:], minlength=8).reshape(2, 2, 2)


triples = count_triples(days)
print("yesterday  today  days  wet tomorrow")
for today in (0, 1):
    for yesterday in (0, 1):
        dry, wet = triples[yesterday, today]
        print(f"{weather.states[yesterday]:10} {weather.states[today]:5} {dry + wet:5} {wet / (dry + wet):13.2f}")

# %% [markdown] slide="Check a model by simulating from it" tags=["slide-only"]
# Simulate 1,000 four-year records from the fitted chain. Compare them with Seattle's on two statistics.
#
# . . .
#
# **The longest dry spell**, since we asked about droughts.
#
# . . .
#
# **The effect of yesterday.** Count each three-day pattern, such as dry–dry–wet, and set it against the count that first order expects. A large $G^2$ counts against first order:
#
# $$G^2 = 2 \sum_{\text{patterns}} \text{observed} \times \log\frac{\text{observed}}{\text{expected}}.$$

# %% [markdown]
# After a wet day, yesterday hardly matters. After a dry day it seems to matter a lot: 0.19 against 0.42. Could that be chance? First order expects both kinds of yesterday to share today's chance of rain, which gives an expected count for each of the eight triples. Two dry days in a row occur 632 times, and rain follows a dry day with chance 0.244, so it expects $632 \times 0.244 \approx 154$ triples (dry, dry, wet). There are 118. The **likelihood-ratio statistic** measures how far the observed counts are from those:
#
# $$G^2 = 2 \sum_{\text{triples}} \text{observed} \times \log\frac{\text{observed}}{\text{expected}}.$$
#
# It is zero if they agree exactly. To learn how large it gets by chance, we use a method that serves for any model and any statistic.
#
# > Simulate many records from the fitted model. Compute the same statistic for each. See whether the real record looks like one of them.
#
# We check the longest dry spell in the same way, since droughts are what we asked about.

# %%
def g_squared(days):
    observed = count_triples(days)
    by_today = observed.sum(axis=0)
    expected = observed.sum(axis=2, keepdims=True) * by_today / by_today.sum(axis=1, keepdims=True)
    seen = observed > 0
    return 2 * np.sum(observed[seen] * np.log(observed[seen] / expected[seen]))


def longest_dry_spell(days):
    wet_days = np.flatnonzero(np.concatenate([[1], days, [1]]))  # a wet day closes each end
    return np.diff(wet_days).max() - 1

# %% slide="No simulated record looks like Seattle's"
def compare(axes, records):
    for ax, statistic, label in zip(axes, [g_squared, longest_dry_spell], ["G²", "longest dry spell (days)"], strict=True):
        real, simulated = statistic(days), np.array([statistic(record) for record in records])
        print(f"{label}: real {real:.3g}, simulated median {np.median(simulated):.3g},",
              f"reached in {np.sum(simulated >= real)} of {len(records):,}")
        ax.hist(simulated, np.arange(max(real, simulated.max()) + 2), color=BLUE)
        ax.axvline(real, color=ORANGE, linewidth=2.5)
        ax.text(real, 1.02, "Seattle", ha="center", transform=ax.get_xaxis_transform())
        ax.set(xlabel=label, ylabel="number of simulated records")


rng = np.random.default_rng(5)
records = [weather.simulate(len(days) - 1, start=days[0], seed=rng) for _ in range(1000)]
with figure("Two statistics in 1,000 four-year records simulated from the fitted chain. On both, the real record lies far out to the right.", columns=2) as axes:
    compare(axes, records)

# %% [markdown] tags=["slide-only"]
# Left: $G^2$, the effect of yesterday, is 41.5 in Seattle. Right: its longest dry spell is 48 days, against a typical 21. None of the 1,000 simulated records reaches either.

# %% [markdown]
# Seattle's $G^2$ is 41.5, and no simulated record reaches it. Theory agrees: second order has four free probabilities and first order two, so by chance $G^2$ would follow a $\chi^2$ distribution with $4 - 2 = 2$ degrees of freedom, which exceeds 6 only one time in twenty. The real record also holds a dry spell of 48 days, in the summer of 2012. The chain's longest is typically about 21.

# %% [markdown] slide="Question 4 · What do the checks show?" tags=["slide-only"]
# Seattle has a longer drought, and more effect of yesterday, than any of 1,000 records from the fitted first-order chain. What follows?
#
# - **a.** Seattle's weather follows a second-order chain.
# - **b.** The chain understates the risk of a long drought.
# - **c.** With more days, a first-order chain would fit.
# - **d.** The chain is sound: its share of wet days matches.
#
# . . .
#
# **Answer: b.** It almost never gives a drought as long as the real one; but rejecting one model does not establish another.

# %% [markdown]
# ### Question 4 · What the checks show
#
# Which conclusion do these results support?
#
# - **a.** Seattle's weather follows a second-order chain.
# - **b.** The fitted chain would understate the risk of a long drought.
# - **c.** Four years are too few, and with more days a first-order chain would fit.
# - **d.** The chain is sound, as its long-run share of wet days matches the record.
#
# <details><summary>Hint</summary>
#
# Which model did we simulate from? Which of its features could not have failed to match?
#
# </details>

# %%
### BEGIN SOLUTION
about_seattle = "b"
### END SOLUTION

# %%
check("01-seattle", about_seattle)

# %% [markdown] tags=["worked"]
# **Why.** The chain almost never produces a drought as long as one that really happened. Its share of wet days and its mean spell are right by construction, since they are just the counts rearranged. A useful check looks at something that the fit was not made to match. And rejecting one model does not establish another: the optional section at the end tries a different explanation.

# %% [markdown] slide="Three kinds of chain behave less well" tags=["slide-only"]
# The website's chain forgot its start, and one path gave its long-run shares. That can fail in three ways.
#
# - A **reducible** chain cannot get from some state to some other.
# - A **periodic** chain can return to a state only at multiples of its **period**, a number of steps above one.
# - A **sticky** chain can go everywhere, but takes very long to do it.

# %% [markdown]
# ## What can go wrong
#
# The website's chain forgot its start, and one path told us $\pi$. Three kinds of chain behave less well, even when we know $P$ exactly.
#
# - A **reducible** chain cannot get from some state to some other.
# - A **periodic** chain can return to a state only at multiples of some number of steps, greater than one, called its period.
# - A **sticky** chain can go everywhere, but takes very long to do it.

# %% slide="A shut door, a fixed beat and a narrow door"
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
        example.plot(ax).set_title(name, x=0.5, ha="center")

# %% [markdown] tags=["slide-only"]
# Left: two rooms with no door, so the long run depends on the start. Middle: a ring on which every return takes an even number of steps. Right: two rooms with a door that is seldom taken.

# %% [markdown]
# ### Reducible: some doors are shut
#
# With the door shut, the chain stays for ever in the room where it began. Each room is a **closed class**: a set of states that reach each other and nothing else. Each has a stationary distribution of its own, so "where does the chain spend its time?" has no single answer, and the library says so.

# %%
try:
    two_rooms(0).stationary()
except ValueError as error:
    print(fill(f"ValueError: {error}", 88))

# %% [markdown]
# A finite chain with just one closed class has exactly one stationary distribution. That includes every **irreducible** chain, in which each state can reach every other.
#
# Often a reducible chain is just the model that we want. Real visitors do not wander for ever. In this shop, each one ends by paying or by leaving. A state that is never left is **absorbing**: a closed class of one. States outside the closed classes are **transient**: sooner or later the chain leaves them for good.

# %% slide="Some chains end: every shopper pays or leaves"
shop = markov.MarkovChain([
    [0.50, 0.2, 0.0, 0.30],
    [0.25, 0.1, 0.4, 0.25],
    [0.00, 0.0, 1.0, 0.00],
    [0.00, 0.0, 0.0, 1.00],
], states=["browse", "basket", "paid", "left"])

with figure("A shop's visitors move between browsing and the basket until they pay or leave. No arrow leads out of those two states.", height=3.6) as ax:
    draw.shop(ax, shop)

# %% [markdown] tags=["slide-only"]
# A shop's website is reducible by design. “Paid” and “left” are **absorbing** states: no arrow leads out of them. What is the chance that someone who is browsing pays in the end?

# %% [markdown] slide="One browsing shopper in five pays in the end" tags=["slide-only"]
# Let $h_i$ be the chance of paying in the end, from state $i$. It is 1 for “paid” and 0 for “left”. Take one step, and average $h$ over where the arrows lead:
#
# . . .
#
# $$h_\text{browse} = 0.5\,h_\text{browse} + 0.2\,h_\text{basket}$$
#
# . . .
#
# $$h_\text{basket} = 0.25\,h_\text{browse} + 0.1\,h_\text{basket} + 0.4$$
#
# . . .
#
# Solving gives $h_\text{basket} = 0.5$ and $h_\text{browse} = 0.2$.

# %% [markdown]
# The question is now where the chain *ends*. Let $h_i$ be the chance of paying in the end, from state $i$. It is 1 for "paid" and 0 for "left". From any other state, take one step. The chain then starts afresh from wherever it has landed, so
#
# $$h_i = \sum_j P_{ij}\, h_j.$$
#
# > This is **first-step analysis**: one linear equation for each transient state.
#
# Here $h_\text{browse} = 0.5\,h_\text{browse} + 0.2\,h_\text{basket}$ and $h_\text{basket} = 0.25\,h_\text{browse} + 0.1\,h_\text{basket} + 0.4$. The first says that $h_\text{browse} = 0.4\,h_\text{basket}$. Put that in the second, and $h_\text{basket} = 0.5$, so $h_\text{browse} = 0.2$.
#
# In matrix form, let $Q$ hold the moves among the transient states, and $r$ their chances of paying at once. Then $h = Qh + r$, or $(I - Q)\,h = r$, where $I$ is the identity matrix.

# %%
Q, r = shop.P[:2, :2], shop.P[:2, 2]
print("by first-step analysis:", np.linalg.solve(np.eye(2) - Q, r).round(3))
print(shop.absorption().round(3))
print("mean steps to either end:", shop.passage_times(["paid", "left"]).round(3))
print("mean steps to paying:    ", shop.passage_times("paid"))

# %% [markdown] slide="Predict: what if the chain must always move?" tags=["slide-only"]
# Four states form a ring. The chain stays put half the time, or else steps to a random neighbour. Two things tend to 1/4:
#
# 1. the probability of being in state 0 after $k$ steps;
# 2. the share of time that one path spends in state 0.
#
# If it may never stay put, which still tend to 1/4: both, one or neither?

# %% [markdown]
# One browser in five pays in the end, and a visit lasts about three steps. The mean time to pay is infinite, because some visitors never do. In the problem set you will find such times by first-step analysis.
#
# ### Periodic: the chain keeps a beat
#
# The ring is irreducible, and by symmetry its stationary distribution is $(\tfrac14, \tfrac14, \tfrac14, \tfrac14)$. If it may never stay put, every step takes it from an even state to an odd one or back, so its period is 2.
#
# **Predict.** The panel opens on a ring that stays put half the time, and both curves tend to 1/4. Which of them will still do so when the chance of staying is 0: both, one or neither? Decide, then move the slider.

# %% slide="On the ring, turn the chance of staying down to 0"
@panel("The ring, started in state 0. Left: the probability of being in state 0 after k steps. Right: the share of time that one path has spent there.",
       columns=2, stay=slider("chance of staying", [0, 0.01, 0.02, 0.05, 0.1, 0.2, 0.35, 0.5, 0.7, 0.9], start=0.5))
def show_ring(axes, stay):
    looped = ring(stay)
    draw.probability_by_step(axes[0], [looped.power(k)[0, 0] for k in range(41)], state=0, limit=0.25)
    draw.running_share(axes[1], looped.simulate(10_000, seed=1)[1:] == 0, limit=0.25, label="share of time in state 0")
    return f"Period {looped.period()}, spectral gap {looped.spectral_gap():.2f}."

# %% [markdown] tags=["slide-only"]
# Left: the probability of state 0. Right: one path's share of time there, not counting its start.
#
# . . .
#
# With no staying, only the share of time settles. The probability flips between 0 and 1/2 for ever.

# %% [markdown] tags=["reveal"]
# Only the share of time. When the chain must move, the probability flips between 0 and 1/2 for ever: $P$ has the eigenvalue $-1$, and the gap is zero. The time average does not mind, and tends to 1/4 all the same. Any chance of staying put breaks the rhythm, though too much of it slows the chain down again.

# %% [markdown] slide="Predict: will a narrow door show in the error?" tags=["slide-only"]
# Two rooms, $\{0, 1\}$ and $\{2, 3\}$, are joined by a door. However narrow it is, each state has stationary probability 1/4.
#
# We run 5,000 steps from state 0, and narrow the door from one chance in 10 to one in 100,000.
#
# - What share of its time will the path spend in state 0?
# - Will the standard error, from batches, grow or shrink?

# %% [markdown]
# A chain whose return times share no factor above 1 has period 1, and is called **aperiodic**. If a finite chain has just one closed class, and that class is aperiodic, then $p_k \to \pi$ from every start.
#
# ### Sticky: a narrow door
#
# Now open the door between the two rooms. The chain is irreducible and aperiodic, and its stationary distribution is 1/4 on each state however narrow the door. Every theorem applies.
#
# **Predict.** The panel opens with a wide door. If the door is taken once in 100,000 opportunities, what will a path of 5,000 steps say about $\pi_0$? Will its standard error be larger than now, or smaller? Decide, then move the slider.

# %% slide="Narrow the door, and watch the standard error" positions={"door": [0.00001, 0.0003, 0.001, 0.003, 0.01, 0.1, 0.5], "seed": [1, 2, 3, 4]}
@panel("A path of 5,000 steps through two rooms, and its share of time in each state.",
       columns=2,
       door=slider("chance of the door", [0.00001, 0.0003, 0.001, 0.003, 0.01, 0.03, 0.1, 0.5], start=0.1),
       seed=slider("seed", range(1, 11)))
def show_rooms(axes, door, seed):
    rooms = two_rooms(door)
    visits = rooms.simulate(5000, start=0, seed=seed)
    draw.path(axes[0], visits, states=4)
    draw.shares(axes[1], {"simulated": np.bincount(visits, minlength=4) / len(visits), "stationary π": rooms.stationary()}, top=0.7)
    crossings = np.count_nonzero(np.diff(visits >= 2))
    return (f"Share of state 0: {np.mean(visits == 0):.3f}, standard error {batch_error(visits == 0, 200):.3f}. "
            f"Crossings between the rooms: {crossings}. Spectral gap: {rooms.spectral_gap():.2g}.")

# %% [markdown] tags=["slide-only"]
# Left: a path through the two rooms. Right: its shares of time. Each seed gives another path.
#
# . . .
#
# At the narrowest door it misses a room. State 0's share is 1/2, not 1/4, yet the reported standard error is *smaller*.

# %% [markdown] tags=["reveal"]
# It says that $\pi_0$ is a half, with a *smaller* standard error. At the narrowest door the path almost never finds the second room. It moves briskly between states 0 and 1, its batches agree, and it looks perfectly healthy. Nothing in the path hints that half of the probability is missing. Here the tiny gap gives the game away, but in real problems we cannot compute the gap. The best defence is to start several chains far apart and see whether they agree.

# %% [markdown]
# Try the doors in between as well, with several seeds. How many crossings does a path need before you would trust it?

# %% [markdown] slide="What to remember" tags=["slide-only"]
# - After $k$ steps of the matrix $P$, a distribution $p_0$ becomes $p_0 P^k$.
# - If all states reach each other, long-run shares of time solve $\pi = \pi P$. Our visitor favours page 3, with 35.7%.
# - The spectral gap sets how fast a chain forgets its start.
# - Batches measure a path's error, but miss states it never found.
# - Fit a chain by counting moves; check it by simulating.
#
# **Next:** choose $\pi$ first, and build a chain that settles there.

# %% [markdown]
# ## Recap
#
# - After $k$ steps the distribution is $p_0 P^k$.
# - A finite, irreducible chain has one stationary distribution, $\pi = \pi P$, and a long path spends a share $\pi_j$ of its time in state $j$. Ours favours state 3, with 35.7%.
# - If the chain is aperiodic too, $p_k \to \pi$ from any start, at a speed set by the spectral gap.
# - Draws that repeat each other are worth less than independent ones. Batch means measure the error, but only for the states that the path has found.
# - Estimate a chain by counting moves. Check it by simulating from it.
# - For an absorbing chain, ask where it ends, and condition on the first step.
#
# Now try the [problem set](problems/01_markov_chains.ipynb), which ends with New York's rain.
#
# Here we were given $P$ and found $\pi$. [Lesson 02](02_mcmc.ipynb) turns that round: given a distribution $\pi$ that we want to sample, it builds a chain that has $\pi$ as its limit.

# %% [markdown] slide="Optional: seasons can pass for memory" tags=["slide-only"]
# Seattle's summers are much drier than its winters. The chance of rain after a dry day is 0.08 in July, and 0.39 in December.
#
# Two dry days in a row suggest summer, so yesterday seems to matter.
#
# . . .
#
# Fit a first-order chain for each month, and repeat both checks: the longest dry spell, and $G^2$, which measures the effect of yesterday.

# %% [markdown]
# ## Optional: memory, or the seasons?
#
# Look again at the picture of Seattle's four years. The summers are much drier than the winters, yet our chain uses one matrix all year.
#
# > Seasons can pass for memory. Two dry days in a row suggest summer, and in summer tomorrow is likely to be dry too.
#
# To test that explanation, keep first order but count a separate matrix for each month. Then run the same two checks.

# %% slide="Optional: seasons are only part of the story"
months = seattle["date"].str[5:7].astype(int).to_numpy() - 1
by_month = np.zeros((12, 2, 2))
np.add.at(by_month, (months[1:], days[:-1], days[1:]), 1)
wet_next = by_month[:, :, 1] / by_month.sum(axis=2)
print(f"chance of rain after a dry day: {wet_next[6, 0]:.2f} in July, {wet_next[11, 0]:.2f} in December")

rng = np.random.default_rng(6)
seasonal = np.full((1000, len(days)), days[0])
for t in range(1, len(days)):
    seasonal[:, t] = rng.random(1000) < wet_next[months[t], seasonal[:, t - 1]]

with figure("The same checks with a matrix for each month. The real drought is now within the simulated range, but the real G² is still far out to the right.", columns=2) as axes:
    compare(axes, seasonal)

# %% [markdown] tags=["slide-only"]
# With a matrix for each month, one simulated record in ten has a drought as long as Seattle's (right). But Seattle's effect of yesterday, $G^2$, is still far beyond theirs (left).

# %% [markdown]
# With seasons, about one record in ten has a drought of 48 days or more, so the real one is no longer a surprise. Seasons also raise the typical $G^2$ from about 1.4 to about 9, although no day depends on more than the day before. But they almost never raise it to 41.5. They can account for the drought, but for only part of the apparent memory. This check is a lenient one, since the drought itself helped to fit the summer matrices.
#
# **Sources.** The five-state chain is from Hedibert Lopes, *Class material* (2024). Those notes speak once of three states where they mean five, and their loop for $P^{100}$ computes $P^{101}$, which is the same to the digits shown. For proofs, see Levin and Peres, *Markov Chains and Mixing Times*. The estimate and the test of order are in Anderson and Goodman, *Statistical inference about Markov chains*. `data.describe("rain")` says where the rainfall comes from.

# %% [markdown]
# ## Optional: inside the library
#
# `chain.simulate` runs `_walk`, in `course/markov/_chain.py`. It is a **kernel**: a loop that numba compiles to machine code. To read it, run `from course.markov import _chain`, and then `_chain??`: it stands first in the file.
#
# It makes the move that you watched: draw $u$, and find the piece of the current row in which it lands. From the same random numbers it gives the same path as our `walk`. Two things make it quicker.
#
# - **The pieces are cut once.** `rng.choice` checks the row and adds it up afresh at every step.
# - **The search starts near its answer.** A table cuts the interval into 256 equal cells, and notes the state at the left edge of each. Most values of $u$ need no search at all.
#
# `chain.stationary` does not solve $\pi = \pi P$ as you did. Its kernel, `_remove_states` in `course/markov/_elimination.py`, takes out the last state $k$, and replaces each visit to it by the move that ends the visit:
#
# $$P_{ij} \leftarrow P_{ij} + P_{ik}\, \frac{P_{kj}}{1 - P_{kk}}.$$
#
# It finds $1 - P_{kk}$ by adding up the rest of the row, so nothing is subtracted and a sticky chain loses no digits. When one state is left, the others are put back in turn, each with the weight that balances its flows in and out. The same elimination gives `absorption` and `passage_times`.
