# %% [markdown] slide="Your own sampler, fast and right"
# # 12 · Your own sampler, fast and right
#
# > **When polio flares up, how long does the outbreak last?**
#
# Sooner or later you will need a model that no library fits. You will write its sampler yourself, and then face two troubles: it will be slow, and nobody will have the right answer to check it against. This lesson deals with both.
#
# You need Markov chains from [lesson 01](01_markov_chains.ipynb), Gibbs sampling, effective sample size and $\hat R$ from [lesson 02](02_mcmc.ipynb), and about two hours. By the end you will be able to
#
# - turn a NumPy sampler into a compiled one, and read the compiler's complaints;
# - measure its speed fairly, in effective draws a second;
# - test it by simulation-based calibration, and say what that test can miss.
#
# **A warning.** We have planted one mistake in this lesson's first sampler. See whether you can find it before the test does.

# %% [markdown] slide="How long does a polio outbreak last?" tags=["slide-only"]
# We shall model monthly polio counts as switching between quiet spells and outbreaks. No library fits that model, so we write the sampler, and learn to
#
# - make it fast, by compiling it;
# - measure its speed fairly;
# - test it, although nobody knows the right answer.
#
# . . .
#
# **One mistake is planted in our first sampler.** Try to find it before the test does.

# %%
import time
from functools import partial

import numpy as np
from numba import njit
from numba.core.errors import TypingError
from scipy import stats

from course import Posterior, data, study
from course.exercises import check, passes
from course.notebook import BLUE, GREY, INK, ORANGE, choice, figure, panel, slider, stepper
from course.notebook.figures import own_sampler as draw

# %% slide="Polio is mostly quiet, with flare-ups"
polio = data.load("polio")
cases = np.array(polio["cases"])

with figure("Monthly cases of polio in the United States, 1970 to 1983. Most months have two cases or fewer, and the high counts tend to come together.") as ax:
    ax.stairs(cases, 1970 + np.arange(len(cases) + 1) / 12, fill=True, color=BLUE)
    ax.set(xlabel="year", ylabel="cases in the month")

# %% [markdown] slide="A hidden chain switches between two rates" tags=["slide-only"]
# Month $t$ has a hidden state $z_t$: 0 for quiet, 1 for outbreak. Its count $y_t$ is Poisson, with mean $\lambda_0$ or $\lambda_1$.
#
# . . .
#
# The states are a Markov chain. Each month an outbreak **starts** with chance $a$, or **ends** with chance $b$:
#
# $$P = \begin{pmatrix} 1 - a & a \\ b & 1 - b \end{pmatrix}.$$
#
# . . .
#
# An outbreak lasts $1/b$ months on average. We want its posterior.

# %% [markdown]
# ## A new model
#
# Lesson 07 let the rate of polio wander from month to month. Suppose instead that it switches between two levels. Each month $t$ has a hidden state $z_t$, which is 0 in a quiet month and 1 in an outbreak. The states form a Markov chain, and the count $y_t$ depends on that month's state:
#
# $$P = \begin{pmatrix} 1 - a & a \\ b & 1 - b \end{pmatrix}, \qquad y_t \mid z_t \sim \text{Poisson}(\lambda_{z_t}).$$
#
# This is a **hidden Markov model**. We take the month before the record to be quiet. An outbreak ends with chance $b$ each month, so it lasts $1/b$ months on average. That is the number we want.
#
# | Parameter | In code | Meaning | Prior | Prior mean |
# |---|---|---|---|---|
# | $\lambda_0$ | `low` | Mean cases in a quiet month | Gamma(shape 4, rate 4) | 1 |
# | $\lambda_1$ | `high` | Mean cases in an outbreak month | Gamma(shape 10, rate 2) | 5 |
# | $a$ | `enter` | Chance that an outbreak starts | Beta(2, 10) | 1/6 |
# | $b$ | `leave` | Chance that an outbreak ends | Beta(2, 4) | 1/3 |
#
# The priors say what we mean by an outbreak: a spell with several times the usual rate. They are also **proper**: each is a distribution that we can draw from. Our test will need that.

# %% [markdown] slide="A first Gibbs sampler, in two steps" tags=["slide-only"]
# The rates $\lambda_0, \lambda_1$ have gamma priors, and the chances $a, b$ have beta priors. One **sweep** is:
#
# 1. Given the states, count cases and moves. Draw the rates from gammas, and the chances from betas.
# 2. Given those, redraw each month's state in turn, with odds of an outbreak
#
# $$\frac{P_{z_{t-1},\,1}}{P_{z_{t-1},\,0}} \times \frac{\Pr(y_t \mid \lambda_1)}{\Pr(y_t \mid \lambda_0)}.$$

# %% [markdown]
# ## A first sampler, in NumPy
#
# A Gibbs sampler can alternate between the parameters and the states. It draws each from its **full conditional**, its distribution given everything else. One round of both is a **sweep**. Here is our first attempt.
#
# 1. **Given the states, draw the parameters.** A gamma prior times a Poisson likelihood is a gamma again: add the cases seen in that state to the shape, and its months to the rate. A beta prior times the chances of the moves is a beta again: add the switches to its first number, and the stays to its second.
# 2. **Given the parameters, draw each state in turn.** By Bayes's rule, the odds of an outbreak are the chain's odds times the likelihood ratio of the month's count:
#
# $$\frac{P_{z_{t-1},\,1}}{P_{z_{t-1},\,0}} \times \frac{\Pr(y_t \mid \lambda_1)}{\Pr(y_t \mid \lambda_0)}.$$
#
# Each chain starts by calling every month above some random level an outbreak. Note that NumPy's `gamma` takes a scale, which is one over the rate.

# %%
def likelihood_ratio(y, low, high):
    return np.exp(stats.poisson.logpmf(y, high) - stats.poisson.logpmf(y, low))


def plain_sampler(y, sweeps, rng):
    z = (y > rng.uniform(1, 6)).astype(np.int64)
    draws = np.empty((sweeps, 4))
    for sweep in range(sweeps):
        # Count the moves 0→0, 0→1, 1→0 and 1→1, coded as 2 × last month's state + this month's.
        # So there are quiet + left quiet months, and entered + stayed outbreak months.
        quiet, entered, left, stayed = np.bincount(2 * np.append(0, z[:-1]) + z, minlength=4)
        low = rng.gamma(4 + y @ (1 - z), 1 / (4 + quiet + left))
        high = rng.gamma(10 + y @ z, 1 / (2 + entered + stayed))
        enter = rng.beta(2 + entered, 10 + quiet)
        leave = rng.beta(2 + left, 4 + stayed)
        draws[sweep] = low, high, enter, leave

        ratio, u, before = likelihood_ratio(y, low, high), rng.random(len(y)), 0
        for t in range(len(y)):
            odds = ratio[t] * ((1 - leave) / leave if before else enter / (1 - enter))
            z[t] = before = 1 if u[t] < odds / (1 + odds) else 0
    return draws


plain_draws = plain_sampler(cases, 300, np.random.default_rng(1))
print("low, high, enter and leave after 300 sweeps:", plain_draws[-1].round(2))

# %% [markdown] slide="numba turns a Python loop into machine code" tags=["slide-only"]
# Each month's state needs the one before, so the loop cannot become one array operation. Python runs it slowly.
#
# . . .
#
# The compiler **numba** makes a fast version, a **kernel** (no relation to Jupyter's). At the first call it works out each variable's type, and that call takes seconds.
#
# | It compiles | It does not |
# |:--|:--|
# | Loops, numbers and arrays | SciPy's distributions; pandas |
# | Common draws from a generator passed in | Making a new generator |

# %% [markdown]
# ## From NumPy to a kernel
#
# The usual cure for a slow loop is one operation on a whole array. That is awkward here, since each month's state needs the one just drawn. So we compile the loop instead.
#
# numba's `njit` turns a function into machine code, which we call a **kernel** (no relation to Jupyter's kernel, the process that runs your cells). Nothing happens until the first call. numba then looks at the *types* of the arguments, works out the type of every variable, and compiles. That takes a second or more, and later calls with the same types reuse the result. But it knows only a part of Python:
#
# | It compiles | It does not | Do this instead |
# |---|---|---|
# | Loops, `if`, numbers, tuples and arrays | A pandas table or column | Pass in a NumPy array |
# | `math`, and much of NumPy | `scipy.stats` | Write out the formula |
# | `rng.random`, `normal`, `gamma`, `beta`, `poisson` | `rng.choice`, or making a generator | Pass `rng` in, and compare a uniform number with your chances |
# | `dtype=np.int64`, and `@` between arrays of floats | `dtype=int`, or `@` between arrays of integers | Name the type in full, and write `(a * b).sum()` |
# | Calls to other kernels | Calls to plain Python functions | Compile those too |
#
# Let us try it on the smallest piece.

# %%
try:
    njit(likelihood_ratio)(cases, 1.0, 5.0)
except TypingError as error:
    print("numba raised a", type(error).__name__)  # print(error) shows the whole message

# %% [markdown] slide="Read a typing error in two places" tags=["slide-only"]
# When numba cannot give something a type, it raises a long **typing error**. Look for two things.
#
# 1. **The complaint**, near the top: "Unknown attribute 'poisson'".
# 2. **Your own line**, quoted with a mark under it.
#
# . . .
#
# Here SciPy's Poisson distribution is the trouble. So write out the likelihood ratio of a count $y$, at the rates $\lambda_1$ and $\lambda_0$:
#
# $$e^{\lambda_0 - \lambda_1} (\lambda_1 / \lambda_0)^{y}.$$

# %% [markdown]
# The message is long, and its wording depends on your version. Cut down, it reads:
#
# ```text
# Failed in nopython mode pipeline (step: nopython frontend)
# Unknown attribute 'poisson' of type Module(<module 'scipy.stats' ...>)
#
# def likelihood_ratio(y, low, high):
#     return np.exp(stats.poisson.logpmf(y, high) - stats.poisson.logpmf(y, low))
#     ^
# ```
#
# Skip the first line. Read the complaint under it, then find your own line, marked with `^`. Here numba does not know SciPy's Poisson distribution. We can do without it: the factorials cancel, and the ratio is $e^{\lambda_0 - \lambda_1} (\lambda_1 / \lambda_0)^{y}$.

# %% [markdown] slide="Question 1 · What is the compiler objecting to?" tags=["slide-only"]
# A kernel looks up a month's rate in an array, by its state. numba says that it cannot index ("getitem") with these types:
#
# > getitem(array(float64, 1d, C), float64)
#
# - **a.** The index is beyond the array's end.
# - **b.** The states are stored as floats.
# - **c.** A kernel cannot index an array.
# - **d.** The rates should be integers.
#
# . . .
#
# **Answer: b.** The second type is that of the index, which must be an integer.

# %% [markdown]
# ### Question 1 · What is the compiler objecting to?
#
# Another kernel begins with `z = np.zeros(len(y))`, and later uses `rates[z[t]]`. numba says:
#
# ```text
# No implementation of function Function(<built-in function getitem>) found for signature:
#  >>> getitem(array(float64, 1d, C), float64)
# ```
#
# `getitem` is Python's name for square brackets. What is wrong?
#
# - **a.** The index is beyond the end of `rates`.
# - **b.** The states are stored as floats.
# - **c.** A kernel cannot index one array by an entry of another.
# - **d.** The rates should be stored as integers.
#
# <details><summary>Hint</summary>
#
# A signature lists the types of the arguments: first the thing indexed, then the index.
#
# </details>

# %%
### BEGIN SOLUTION
cause_of_error = "b"
### END SOLUTION

# %%
check("12-typing-error", cause_of_error)

# %% [markdown] tags=["worked"]
# **Why.** The signature says that a one-dimensional array was indexed by a `float64`. `np.zeros(len(y), dtype=np.int64)` mends it. Plain NumPy would object too, and more briefly: `kernel.py_func(...)` runs any kernel as plain Python, which is often the quickest way to understand an error.

# %% [markdown]
# Here is the whole sampler as kernels. Loops are now cheap, so we count with a loop and make no temporary arrays. The step for the states is passed in as an argument, so that we can try another later. Setting up stays in plain Python, since it happens only once. Expect this cell to pause while it compiles.

# %%
@njit
def draw_parameters(y, z, rng):
    quiet = entered = left = stayed = cases_low = cases_high = before = 0
    for t in range(len(y)):
        if z[t]:
            cases_high, stayed, entered = cases_high + y[t], stayed + before, entered + 1 - before
        else:
            cases_low, left, quiet = cases_low + y[t], left + before, quiet + 1 - before
        before = z[t]
    low = rng.gamma(4.0 + cases_low, 1 / (4 + quiet + left))
    high = rng.gamma(10.0 + cases_high, 1 / (2 + entered + stayed))
    return low, high, rng.beta(2.0 + entered, 10.0 + quiet), rng.beta(2.0 + left, 4.0 + stayed)


@njit
def first_states(y, z, low, high, enter, leave, rng):
    before, ratio_at_zero = 0, np.exp(low - high)
    for t in range(len(y)):
        odds = ratio_at_zero * (high / low) ** y[t]
        odds *= (1 - leave) / leave if before else enter / (1 - enter)
        z[t] = before = 1 if rng.random() < odds / (1 + odds) else 0


@njit
def run_sweeps(draw_states, y, z, draws, rng):
    for s in range(len(draws)):
        low, high, enter, leave = draw_parameters(y, z, rng)
        draws[s, 0], draws[s, 1], draws[s, 2], draws[s, 3] = low, high, enter, leave
        draw_states(y, z, low, high, enter, leave, rng)


def fast_sampler(draw_states, y, sweeps, rng):
    z = (y > rng.uniform(1, 6)).astype(np.int64)
    draws = np.empty((sweeps, 4))
    run_sweeps(draw_states, y, z, draws, rng)
    return draws


first_sampler = partial(fast_sampler, first_states)  # takes y, sweeps and rng
fast_draws = first_sampler(cases, 300, np.random.default_rng(1))
print("the same 300 sweeps as plain NumPy:", np.allclose(fast_draws, plain_draws))

# %% [markdown] slide="Keep the plain version, to check the kernel" tags=["slide-only"]
# Pass both versions a generator with the same seed. Ours then agree on all 300 sweeps, so the translation is faithful.
#
# . . .
#
# A kernel also has two traps that raise no error:
#
# - It does not check that an index is inside its array.
# - It freezes a global variable at the value that it had on compiling.

# %% [markdown]
# A kernel advances the generator that you pass in, just as NumPy would. Both versions ask for the same random numbers in the same order, so they agree draw for draw. Always keep the plain version for this test of the translation.
#
# Three traps raise no error.
#
# - **Indices are not checked.** Reading past an array's end gives rubbish, and writing there can crash Python. Use `@njit(boundscheck=True)` while you develop.
# - **Globals are frozen** at the values that they had on compiling, and so are the other kernels that a kernel calls by name. Pass in whatever may change.
# - **`np.random.random()` inside a kernel** uses numba's own hidden generator, which your seed does not reach. Draw from `rng`.

# %% [markdown] slide="Exercise 1 · A kernel of your own" tags=["slide-only"]
# Write a kernel that simulates the hidden chain for some months, after a quiet one. Outbreaks start with chance $a$ and end with chance $b$. Return the length of the longest. Draw only from the generator passed in.
#
# **Test case.** With $a = 1$ and $b = 0$, five months give 5.

# %% [markdown]
# ### Exercise 1 · A kernel of your own
#
# Write the kernel `longest_outbreak(enter, leave, months, rng)`. It simulates `months` states of the hidden chain, the month before them being quiet. It returns the length of the longest unbroken outbreak, or 0 if there is none. One that is still going at the end counts. For example, `longest_outbreak(1.0, 0.0, 5, rng)` is always 5. Keep the `@njit`, and draw only from `rng`: the check requires both.
#
# <details><summary>Hint 1</summary>
#
# You need no array. What must you remember from one month to the next?
#
# </details>
#
# <details><summary>Hint 2</summary>
#
# Keep the length of the current outbreak, which is 0 in a quiet month, and the longest so far. Each month, compare one uniform number with the chance of an outbreak given the current state.
#
# </details>

# %%
@njit
def longest_outbreak(enter, leave, months, rng):
    ### BEGIN SOLUTION
    current = longest = 0
    for _ in range(months):
        chance = 1 - leave if current > 0 else enter
        current = current + 1 if rng.random() < chance else 0
        if current > longest:
            longest = current
    return longest
    ### END SOLUTION

# %%
check("12-longest-outbreak", longest_outbreak)

# %% [markdown] tags=["worked"]
# **Why this works.** The length of the current outbreak doubles as the state. Updating the record every month, and not only when an outbreak ends, takes care of one that is still going. Every variable is one number, so the compiled loop never asks for memory.

# %% [markdown]
# ## Fast, and apparently healthy
#
# Long runs are now cheap. We run four chains, each with a generator of its own, and drop the first 100 sweeps of each as warm-up. `Posterior` diagnoses draws from any sampler.

# %% slide="The first sampler looks healthy"
NAMES = ["low", "high", "enter", "leave"]


def four_chains(sampler, sweeps, seed):
    generators = np.random.default_rng(seed).spawn(4)
    return np.array([sampler(cases, 100 + sweeps, rng)[100:] for rng in generators])


def summarise(chains):
    return Posterior({name: chains[:, :, j] for j, name in enumerate(NAMES)}).summary()


first_chains = four_chains(first_sampler, 5000, seed=1)
print(summarise(first_chains)[["mean", "sd", "ess", "r_hat"]].round({"mean": 2, "sd": 2, "ess": -2, "r_hat": 2}))
print(f"an outbreak's mean length, posterior median: {np.median(1 / first_chains[:, :, 3]):.1f} months")

with figure("The first 500 kept sweeps of four chains, for two of the parameters. The chains overlap, and none drifts or sticks.", columns=2) as (left, right):
    left.plot(first_chains[:, :500, 1].T, linewidth=0.5)
    right.plot(first_chains[:, :500, 3].T, linewidth=0.5)
    left.set(xlabel="sweep", ylabel="λ₁, mean cases in an outbreak month")
    right.set(xlabel="sweep", ylabel="b, chance that an outbreak ends")

# %% [markdown] tags=["slide-only"]
# Four chains on the polio counts overlap. $\hat R$, which compares them, is 1.00 for every parameter. They say that an outbreak lasts about 1.9 months.

# %% [markdown] slide="Measure effective draws a second" tags=["slide-only"]
# Correlated draws are worth fewer independent ones: their **effective sample size**. Divide that by the time taken.
#
# - Call once before timing, to leave out compiling.
# - Time the sampling alone, on the same data.
# - Use the parameter that mixes worst.
#
# . . .
#
# By this measure the kernel is more than 20 times as fast as the plain sampler.

# %% [markdown]
# The traces overlap, $\hat R$ is 1.00, and every effective sample size (ESS) is in the thousands. An outbreak seems to last about 1.9 months.
#
# How fast is the sampler? Sweeps a second is a poor measure, since a quick sweep that hardly moves is worth little. Divide the ESS by the time instead, to get **effective draws a second**. To be fair:
#
# - Call the sampler once before you start the clock. Compiling is paid for only once, so report it separately.
# - Time the sampling alone, with the same data and warm-up for every rival.
# - Use the smallest ESS among the parameters that you care about.
# - Repeat the measurement. `time.process_time` counts only this program's use of the processor, so other programs disturb it less than they do a wall clock.

# %% [markdown] slide="Exercise 2 · Time it fairly" tags=["slide-only"]
# You are given a sampler, a function that finds the effective sample size, and a clock. Return the effective draws a second.
#
# **Test case.** Compiling takes 3 seconds. A run takes half a second, and is worth 600 draws. The answer is 1,200.

# %% [markdown]
# ### Exercise 2 · Time it fairly
#
# Write `effective_rate(run, ess, clock)`, in plain Python. `run()` returns draws, and may compile on its first call. `ess(draws)` returns their effective sample size. `clock()` returns the time in seconds. Return the effective draws a second of a run. If compiling takes 3 seconds, and a run takes 0.5 seconds and is worth 600 draws, the answer is 1,200.
#
# <details><summary>Hint 1</summary>
#
# How many times must you call `run`? What should happen between your two readings of the clock?
#
# </details>
#
# <details><summary>Hint 2</summary>
#
# Throw one run away. Read the clock just before and just after the next, and only then find what its draws are worth.
#
# </details>

# %%
def effective_rate(run, ess, clock):
    ### BEGIN SOLUTION
    run()
    began = clock()
    draws = run()
    seconds = clock() - began
    return ess(draws) / seconds
    ### END SOLUTION

# %%
check("12-effective-rate", effective_rate)

# %% [markdown] tags=["worked"]
# **Why this works.** The first call pays for compiling, and the diagnosis comes after the clock has stopped. Either can take far longer than a fast kernel's run, so counting it would hide the very gain that you want to measure.

# %%
if passes("12-effective-rate", effective_rate):
    MEASURE = False  # make this True: timings belong to your machine, so none is stored here
    if MEASURE:
        for label, sampler, sweeps in [("plain NumPy", plain_sampler, 3000), ("kernel", first_sampler, 30_000)]:
            rate = effective_rate(partial(four_chains, sampler, sweeps, seed=1), lambda chains: summarise(chains)["ess"].min(), time.process_time)
            print(f"{label:>11}: {rate:,.0f} effective draws a second")
    else:
        print("Set MEASURE = True and run this cell again. The plain sampler will keep you waiting.")

# %% [markdown] slide="Agreeing is not the same as being right" tags=["slide-only"]
# - The kernel agrees with the plain version. They may share a mistake.
# - The chains agree with each other. They may all have settled on the wrong distribution.
#
# . . .
#
# We need a problem whose answer we know. So draw a **truth** from the prior, simulate data from it, and see how the sampler does.

# %% [markdown]
# Expect the kernel to be more than 20 times as fast. The draws are the same, so all of that gain is in the time.
#
# ## A test that needs no right answer
#
# Nothing so far shows that the sampler is *right*. The kernel agrees with the plain version, but they may share a mistake. The chains agree with each other, but a faulty sampler is still a Markov chain, and can settle quickly on the wrong distribution.
#
# We could simulate one data set from known parameters, and see whether the posterior lands near them. But how near is near enough? Even a correct 95% interval misses one time in twenty. The way out is to draw the truth **from the prior**, and to do so many times.

# %% [markdown] slide="The truth is itself a posterior draw" tags=["slide-only"]
# The prior: a quarter of coins land heads with chance 0.9, and the rest with 0.1. Pick 400 coins, and toss each once. We expect:
#
# | | Heads | Tails |
# |:--|--:|--:|
# | Chance 0.9 | 90 | 10 |
# | Chance 0.1 | 30 | 270 |
#
# . . .
#
# Among the heads, the true chance is 0.9 in 90 cases of 120: just what Bayes's rule gives. Given the data, the truth follows the posterior.

# %% [markdown] slide="So the truth's rank is uniform" tags=["slide-only"]
# Given the data, the truth T and two independent posterior draws, A and B, are three draws from one distribution. All six orders, from lowest to highest, are equally likely.
#
# The **rank** is the number of draws below the truth.
#
# | Rank 0 | Rank 1 | Rank 2 |
# |:-:|:-:|:-:|
# | TAB, TBA | ATB, BTA | ABT, BAT |
#
# . . .
#
# With $L$ draws, each rank from 0 to $L$ has chance $1/(L + 1)$.

# %% [markdown]
# Take a case small enough for paper. A quarter of the coins in a bag land heads with chance $\theta = 0.9$, and the rest with $\theta = 0.1$. That is the prior. Pick a coin and toss it once, 400 times over. We expect:
#
# | | Heads | Tails |
# |---|--:|--:|
# | $\theta = 0.9$ | 90 | 10 |
# | $\theta = 0.1$ | 30 | 270 |
#
# Look down the column of heads. The true $\theta$ is 0.9 in 90 cases out of 120, or three quarters. Bayes's rule gives the same posterior probability, since it is the same sum. In general $p(\theta)\,p(y \mid \theta) = p(y)\,p(\theta \mid y)$, so:
#
# > If the truth comes from the prior and the data from the truth, then, given the data, the truth is a draw from the posterior.
#
# Now let $\theta$ be continuous, so that there are no ties. A correct sampler adds two independent draws, A and B. With the truth T, we have three independent draws from one distribution, so their six orders are equally likely. Call the number of draws below the truth its **rank**.
#
# | Rank 0 | Rank 1 | Rank 2 |
# |:-:|:-:|:-:|
# | TAB, TBA | ATB, BTA | ABT, BAT |
#
# Each rank has chance 1/3. With $L$ draws, the truth is equally likely to take any of $L + 1$ places, so its rank is uniform on $0, \dots, L$. That holds for every data set, and so for all of them pooled. We never had to know the posterior.

# %% [markdown] slide="Question 2 · Half a posterior" tags=["slide-only"]
# The posterior is uniform between 0 and 1. A faulty sampler makes two independent draws, uniform between 0 and 0.5.
#
# What is the chance that the truth has rank 2, above both draws?
#
# . . .
#
# **Answer: 0.67.** A truth in the upper half always wins, and one in the lower half wins one time in three: $\tfrac12 + \tfrac12 \times \tfrac13$.

# %% [markdown]
# ### Question 2 · Half a posterior
#
# Suppose that the posterior is uniform between 0 and 1. A faulty sampler makes two independent draws that are uniform between 0 and 0.5. What is the chance that the truth has rank 2? Work it out on paper, to two decimal places.
#
# <details><summary>Hint</summary>
#
# Take the two halves in which the truth may lie separately. In one of them, the argument about orders still holds.
#
# </details>

# %%
### BEGIN SOLUTION
chance_of_rank_2 = 1 / 2 + 1 / 2 * 1 / 3
### END SOLUTION

# %%
check("12-half-a-posterior", chance_of_rank_2)

# %% [markdown] tags=["worked"]
# **Why.** Half the time the truth is above 0.5, and beats both draws. Otherwise it is uniform between 0 and 0.5, like them, and is the largest one time in three. The total is 2/3, or 0.67, twice what it should be. Draws that are too *low* give ranks that are too *high*.

# %% [markdown] slide="Simulation-based calibration collects ranks" tags=["slide-only"]
# One **replicate** is:
#
# 1. Draw a true parameter $\theta$ from the prior.
# 2. Simulate data $y$ from it.
# 3. Run the sampler on $y$, and count its draws below the truth.
#
# Repeat many times. The histogram of these ranks should be flat.
#
# . . .
#
# First a toy: $\theta \sim N(0, 1)$ and $y \sim N(\theta, 1)$. Its posterior is known to be $N(y/2,\ 1/2)$.

# %% [markdown]
# This is **simulation-based calibration**. In one **replicate**, draw a truth from the prior, simulate data from it, run the sampler on those data, and record the truth's rank. Repeat many times, and see whether the histogram of ranks is flat.
#
# Watch it first on a toy whose posterior we know. If $\theta \sim N(0, 1)$ and $y \sim N(\theta, 1)$, then $\theta \mid y \sim N(y/2,\ 1/2)$, where the second number is the variance. Press **Step**, and count the draws to the left of the truth.

# %% slide="Each replicate gives one rank"
def toy(replicates, draws, rng, shift=0.0, spread=1.0):
    """Truths, data and draws. The sampler is exact unless it is given a shift or a spread."""
    truth = rng.normal(size=(replicates, 1))
    y = rng.normal(truth)
    return truth, y, y / 2 + np.sqrt(1 / 2) * rng.normal(shift, spread, (replicates, draws))


few_truths, few_y, few_draws = toy(30, 4, np.random.default_rng(7))


@panel("Left: one replicate's truth, and four draws from its posterior. Right: the ranks so far, with the newest in orange.",
       columns=2, step=stepper("replicate", range(1, 31)))
def show_replicate(axes, step):
    draw.replicate(axes, few_truths[:step, 0], few_draws[:step], most=10)
    truth, y, draws = few_truths[step - 1, 0], few_y[step - 1, 0], few_draws[step - 1]
    return f"Replicate {step}: the truth {truth:.2f} gave y = {y:.2f}. Its rank is {np.sum(draws < truth)}."

# %% [markdown] slide="Judge flatness by a band and a test" tags=["slide-only"]
# Take 1,000 replicates with 19 draws each. Each of the 20 ranks is expected $E = 50$ times.
#
# A **grey band** shows where a bar of a flat histogram falls 99 times in 100.
#
# . . .
#
# To judge all the bars' heights $O$ at once, compare $\sum (O - E)^2 / E$ with a chi-squared distribution on 19 degrees of freedom. We call $p < 0.01$ a failure.

# %% [markdown] slide="Predict: what if the draws are too narrow?" tags=["slide-only"]
# A faulty sampler has the right centre, but only half the posterior's spread.
#
# Will the histogram of the truth's ranks have
#
# - a hump in the middle,
# - a peak at each end, or
# - a slope?

# %% [markdown]
# ## Reading the histogram
#
# Thirty replicates give a ragged histogram. From now on we use 1,000, with $L = 19$ draws each, so each of the 20 bars should be near $E = 50$. A bar's height is binomial, and the grey band shows where it falls 99 times in 100. With 20 bars, one just outside is no alarm. To judge all the heights $O$ together, compare $\sum (O - E)^2 / E$ with a chi-squared distribution on $L$ degrees of freedom. We shall call $p < 0.01$ a failure.
#
# **Predict.** A faulty sampler has the right centre, but half the right spread. Will its histogram have a hump in the middle, a peak at each end, or a slope? Decide, then set the spread to 0.5. Try a shift too.

# %% slide="Each fault leaves its own shape" positions={"spread": [0.5, 0.8, 1, 1.25, 2], "shift": [-0.5, -0.2, 0, 0.2, 0.5]}
@panel("Left: the toy's posterior, and the distribution that the sampler really draws from, in posterior standard deviations. Right: the ranks from 1,000 replicates.",
       columns=2, spread=slider("spread", [0.5, 0.65, 0.8, 1, 1.25, 1.5, 2], start=1), shift=slider("shift", [-1, -0.5, -0.2, -0.1, 0, 0.1, 0.2, 0.5, 1], start=0))
def show_shapes(axes, spread, shift):
    x = np.linspace(-4, 4, 200)
    axes[0].fill_between(x, stats.norm.pdf(x), color=GREY, alpha=0.4, linewidth=0, label="posterior")
    axes[0].plot(x, stats.norm.pdf(x, shift, spread), color=BLUE, label="sampler")
    axes[0].set(xlabel="posterior standard deviations from the mean", ylabel="density", ylim=(0, 0.85))
    axes[0].legend(loc="upper left")
    truth, _, draws = toy(1000, 19, np.random.default_rng(4), shift, spread)
    return f"Spread {spread:g}, shift {shift:g}: {draw.ranks(axes[1], np.sum(draws < truth, axis=1))}."

# %% [markdown] tags=["slide-only"]
# Left: the toy's posterior and the sampler's version. Right: the ranks.
#
# . . .
#
# Narrow draws miss the truth on both sides: a peak at each end. Wide draws give a hump. Draws that are too high give low ranks.

# %% [markdown] tags=["reveal"]
# A peak at each end. Draws that huddle together often have the truth outside them all.
#
# | The histogram | The draws are |
# |---|---|
# | A peak at each end, like a U | Too narrow: the sampler is overconfident |
# | A hump in the middle | Too wide |
# | Piled up at low ranks | Too high |
# | Piled up at high ranks | Too low |

# %% [markdown] slide="Exercise 3 · Ranks with ties" tags=["slide-only"]
# When a parameter is a whole number, draws may equal the truth. Write a rank that gives the truth a random place among its ties, all places being equally likely. Draw only from the generator passed in.
#
# **Test case.** The truth is 2, and the draws are 3, 2, 0 and 2. The rank is 1, 2 or 3, with equal chances.

# %% [markdown]
# ### Exercise 3 · Ranks with ties
#
# Our argument assumed no ties. But you may want to rank a whole number, such as the number of outbreak months. Then the truth must take a random place among the draws that equal it, all places being equally likely. Write `rank_of(truth, draws, rng)`, for a whole number and an array of them. With truth 2 and draws `[3, 2, 0, 2]`, it returns 1, 2 or 3 with equal chances. Draw only from `rng`, so that a seed can repeat a failed test.
#
# <details><summary>Hint 1</summary>
#
# If two draws tie with the truth, in how many places can the truth stand among them?
#
# </details>
#
# <details><summary>Hint 2</summary>
#
# Count the draws strictly below the truth. Add a random whole number from 0 up to and including the number of ties.
#
# </details>

# %%
def rank_of(truth, draws, rng):
    ### BEGIN SOLUTION
    return np.sum(draws < truth) + rng.integers(np.sum(draws == truth) + 1)
    ### END SOLUTION

# %%
check("12-rank", rank_of)

# %% [markdown] tags=["worked"]
# **Why this works.** It is as if each value had a tiny random number added. That removes the ties and treats the truth like any draw, so all orders are equally likely again. Tossing a coin for each tie would not do: it favours the middle places.

# %%
if passes("12-rank", rank_of):
    tie_rng = np.random.default_rng(3)
    alike = tie_rng.poisson(1, (1000, 20))  # the first of each row plays the truth
    with figure("A truth and 19 draws from one Poisson distribution, as from a correct sampler. Ignoring ties raises a false alarm; your ranks do not.", columns=2) as (left, right):
        draw.ranks(left, np.sum(alike[:, 1:] < alike[:, :1], axis=1), title="ties ignored")
        draw.ranks(right, [rank_of(row[0], row[1:], tie_rng) for row in alike], title="your ranks")

# %% [markdown] slide="Now test the polio sampler" tags=["slide-only"]
# In each of 1,000 replicates:
#
# 1. Draw the two rates and the two chances from their priors.
# 2. Simulate 60 months of hidden states and counts.
# 3. Run the sampler, and drop 100 sweeps of warm-up.
# 4. **Thin** the chain: keep 19 draws, 20 sweeps apart.
# 5. Rank each true parameter among its draws.
#
# . . .
#
# That is 480,000 sweeps, which is why we wanted a kernel.

# %% [markdown]
# ## Our sampler on trial
#
# We need a simulator of the model. Write it from the model's definition, and share no code with the sampler: a mistake made in both would go unseen. Short records of 60 months keep the test quick.
#
# The argument also needs independent draws, which a chain does not give. So we **thin** it, keeping every 20th sweep after warm-up. We record the ranks for less thinning too, to look at later. `study` runs a replicate many times, each with its own generator. In all this is 480,000 sweeps, which is why we wanted a kernel.

# %% slide="The first sampler fails the test"
def simulate(low, high, enter, leave, months, rng):
    z = [0]
    for u in rng.random(months).tolist():
        z.append(1 if u < (1 - leave if z[-1] else enter) else 0)
    return rng.poisson(np.where(z[1:], high, low))


THINNINGS = [1, 2, 5, 20]
LABELS = ["λ₀, quiet rate", "λ₁, outbreak rate", "a, chance of starting", "b, chance of ending"]


def calibrate(sampler, seed):
    def replicate(rng):
        truth = rng.gamma(4, 1 / 4), rng.gamma(10, 1 / 2), rng.beta(2, 10), rng.beta(2, 4)
        below = sampler(simulate(*truth, 60, rng), 100 + 19 * 20, rng)[100:] < truth
        ranks = {}
        for thin in THINNINGS:
            counts = below[::thin][:19].sum(axis=0)  # thin, keep 19 draws, and count those below the truth
            ranks |= {f"{name} {thin}": count for name, count in zip(NAMES, counts, strict=True)}
        return ranks

    result = study(replicate, replicates=1000, seed=seed)
    assert result.failed == 0, result.failures  # leaving replicates out would bend the histogram
    return result.values.astype(int)


def show_ranks(axes, ranks, thin):
    return [draw.ranks(ax, ranks[f"{name} {thin}"], title=label) for ax, name, label in zip(axes.flat, NAMES, LABELS, strict=True)]


first_ranks = calibrate(first_sampler, seed=1)
with figure("The first sampler's ranks in 1,000 replicates, keeping every 20th sweep. The histograms for the two chances are far from flat.", rows=2, columns=2, height=4.2) as axes:
    show_ranks(axes, first_ranks, thin=20)

# %% [markdown] slide="Question 3 · What do the ranks say?" tags=["slide-only"]
# For $b$, the chance that an outbreak ends, the truth's ranks pile up at the low end only. What follows?
#
# - **a.** The draws of $b$ are too low: outbreaks seem too long.
# - **b.** The prior for $b$ does not suit polio.
# - **c.** The draws need more thinning.
# - **d.** The draws of $b$ are too high: outbreaks seem too short.
#
# . . .
#
# **Answer: d.** A low rank means that few draws lie below the truth.

# %% [markdown]
# ### Question 3 · What do the ranks say?
#
# The sampler that passed every earlier check fails this one. Look at the histogram for $b$. What follows from it?
#
# - **a.** The draws of $b$ are too low, so outbreaks seem longer than they are.
# - **b.** The prior for $b$ does not suit the polio counts, and should be changed.
# - **c.** The draws are too correlated, and need more thinning.
# - **d.** The draws of $b$ are too high, so outbreaks seem too short.
#
# <details><summary>Hint</summary>
#
# Picture one replicate with rank 0. Where is the truth, and where are the 19 draws?
#
# </details>

# %%
### BEGIN SOLUTION
what_ranks_say = "d"
### END SOLUTION

# %%
check("12-read-the-ranks", what_ranks_say)

# %% [markdown] tags=["worked"]
# **Why.** At rank 0 every draw is above the truth. So the sampler overstates $b$, and understates the mean length $1/b$. It overstates $a$ too. Correlation would not favour one side, and the polio counts were never used.

# %% [markdown] slide="The mistake: we forgot the month after" tags=["slide-only"]
# Month $t$'s state $z_t$ appears in three factors: the move into it, its count $y_t$, and **the move out of it**. With transition matrix $P$ and rates $\lambda_0, \lambda_1$, the odds of an outbreak are
#
# $$\frac{P_{z_{t-1},\,1}}{P_{z_{t-1},\,0}} \times \frac{\Pr(y_t \mid \lambda_1)}{\Pr(y_t \mid \lambda_0)} \times \frac{P_{1,\,z_{t+1}}}{P_{0,\,z_{t+1}}}.$$
#
# . . .
#
# We left out the last factor, so the sampled states switched too often.

# %% [markdown]
# ## Finding the mistake
#
# The test does not name the faulty line, but it says where to look. Both chances of switching are off in the same direction, which points to the states from which the switches are counted.
#
# A Gibbs step must condition on *everything* else. Write down the joint probability of the states and counts, $\prod_t P_{z_{t-1}, z_t} \Pr(y_t \mid \lambda_{z_t})$, and keep each factor that holds $z_t$. There are three: the move into month $t$, its count, and **the move out of it**. The right odds are
#
# $$\frac{P_{z_{t-1},\,1}}{P_{z_{t-1},\,0}} \times \frac{\Pr(y_t \mid \lambda_1)}{\Pr(y_t \mid \lambda_0)} \times \frac{P_{1,\,z_{t+1}}}{P_{0,\,z_{t+1}}},$$
#
# without the third factor in the last month. We left it out everywhere. It is an easy slip, since a chain is *simulated* from its past alone. But next month's state is evidence about this month's.

# %% [markdown] slide="Question 4 · Between two outbreak months" tags=["slide-only"]
# Outbreaks start with chance $a = 0.1$ and end with chance $b = 0.4$. A month lies between two outbreak months, and its count is equally likely in either state.
#
# What is the chance that it is an outbreak month too?
#
# . . .
#
# **Answer: 0.90.** Staying twice has weight $0.6 \times 0.6$; leaving and returning, $0.4 \times 0.1$. The faulty sampler said 0.6.

# %% [markdown]
# ### Question 4 · Between two outbreak months
#
# Let $a = 0.1$ and $b = 0.4$. A month lies between two outbreak months, and its own count is equally likely in either state. What is the chance that it is an outbreak month too? Work it out on paper, to two decimal places.
#
# <details><summary>Hint</summary>
#
# Compare the routes $1 \to 1 \to 1$ and $1 \to 0 \to 1$.
#
# </details>

# %%
### BEGIN SOLUTION
chance_of_outbreak = 0.6 * 0.6 / (0.6 * 0.6 + 0.4 * 0.1)
### END SOLUTION

# %%
check("12-between-outbreaks", chance_of_outbreak)

# %% [markdown] tags=["worked"]
# **Why.** The routes have weights 0.36 and 0.04, so the chance is 0.90. The first sampler said 0.6. It would break this outbreak in two four times as often as it should, and each break adds one ending and one start.

# %% [markdown]
# The repair is two lines. Then we run the same test again.

# %%
@njit
def mended_states(y, z, low, high, enter, leave, rng):
    before, ratio_at_zero = 0, np.exp(low - high)
    for t in range(len(y)):
        odds = ratio_at_zero * (high / low) ** y[t]
        odds *= (1 - leave) / leave if before else enter / (1 - enter)
        if t + 1 < len(y):
            odds *= (1 - leave) / enter if z[t + 1] else leave / (1 - enter)
        z[t] = before = 1 if rng.random() < odds / (1 + odds) else 0


mended_sampler = partial(fast_sampler, mended_states)
mended_ranks = calibrate(mended_sampler, seed=1)

# %% [markdown] slide="Predict: does a correct sampler need thinning?" tags=["slide-only"]
# We mend the sampler and repeat the test, keeping every 20th sweep.
#
# Suppose that we kept 19 sweeps in a row instead. Each is still a draw from the posterior.
#
# Will the histograms of ranks be flat? If not, what shape will they have?

# %% [markdown]
# **Predict.** The panel opens with every 20th sweep kept. Suppose that we kept 19 sweeps in a row instead. Each is still a draw from the posterior. Will the histograms be flat? If not, what shape will they have? Decide, then slide to 1.

# %% slide="The mended sampler takes the same test"
@panel("The mended sampler's ranks in 1,000 replicates. There are always 19 draws; the slider sets how many sweeps apart they are.",
       rows=2, columns=2, height=4.2, on_release=True, thin=slider("sweeps apart", THINNINGS, start=20))
def show_thinning(axes, thin):
    verdicts = show_ranks(axes, mended_ranks, thin)
    return f"Draws {thin} apart. Reading the plots row by row: {', '.join(verdicts)}."

# %% [markdown] tags=["slide-only"]
# With draws 20 sweeps apart, all four parameters pass.
#
# . . .
#
# Without thinning, both ends rise: neighbouring draws huddle together, and miss the truth.

# %% [markdown] tags=["reveal"]
# Both ends rise, for all four parameters. Neighbouring draws huddle together, so the truth falls outside them too often. A correct sampler then looks overconfident. If you see a U, thin further: a U from correlation fades, and one from a wrong spread stays. As a guide, divide a run's sweeps by its smallest ESS. On the polio counts that is about 20,000 / 1,800 ≈ 11, so keep draws at least 11 sweeps apart. We took 20, since some simulated data sets mix worse. Thinning is for this test only. For estimates, keep every draw.

# %% [markdown] slide="Exercise 4 · Test the flatness" tags=["slide-only"]
# Write the chi-squared test. It takes the ranks and the number of draws behind each, and returns a p-value.
#
# **Test case.** With 2 draws, the ranks 0, 0, 0, 0, 1, 1 give a statistic of 4, and $p = 0.135$.

# %% [markdown]
# ### Exercise 4 · Test the flatness
#
# In a test suite, nobody looks at histograms. Write `flatness(ranks, draws)`, which returns the p-value of the chi-squared test that an integer array of ranks is uniform on 0 to `draws`. You may use `stats`. With `draws = 2`, the ranks `[0, 0, 0, 0, 1, 1]` give a statistic of 4 and a p-value of 0.135. (Trust such a p-value only if every bar expects five or more.)
#
# <details><summary>Hint 1</summary>
#
# How many bars has the example's histogram, and how high is each?
#
# </details>
#
# <details><summary>Hint 2</summary>
#
# Count each possible rank, even one that never occurs. Sum $(O - E)^2 / E$ over the bars, and find the upper tail area, with one degree of freedom fewer than there are bars.
#
# </details>

# %%
def flatness(ranks, draws):
    ### BEGIN SOLUTION
    observed = np.bincount(ranks, minlength=draws + 1)
    expected = len(ranks) / (draws + 1)
    return stats.chi2.sf(np.sum((observed - expected) ** 2 / expected), draws)
    ### END SOLUTION

# %%
check("12-flatness", flatness)

# %% [markdown] tags=["worked"]
# **Why this works.** The heights have a fixed total, which costs one degree of freedom. Without `minlength`, empty bars at the top would vanish, and they may be the best evidence of a fault. Testing four parameters at 0.01 each raises a false alarm up to 4% of the time. So after a narrow failure, run again with a new seed and more replicates: a real fault grows clearer.

# %%
if passes("12-flatness", flatness):
    for label, ranks in [("first", first_ranks), ("mended", mended_ranks)]:
        failed = [name for name in NAMES if flatness(ranks[f"{name} 20"].to_numpy(), 19) < 0.01]
        print(f"the {label} sampler fails on: {', '.join(failed) or 'nothing'}")

# %% [markdown]
# ## What a pass does not prove
#
# **A small error can slip through.** The test's **power** is its chance of catching a given fault. Here is the power against draws that are shifted by a fraction of the posterior's standard deviation (sd).

# %% slide="Half the error needs four times the replicates"
with figure("The chance that the chi-squared test, at the 1% level with 19 draws, catches draws that are shifted by a fraction of a normal posterior's standard deviation (sd). The dotted line marks 80%.") as ax:
    draw.power(ax, shifts=[0.4, 0.2, 0.1])

# %% [markdown] tags=["slide-only"]
# Draws are shifted by a fraction of the posterior's standard deviation (sd). Our 1,000 replicates usually catch a shift of 0.2, and usually miss one of 0.1. A pass means "no large error".

# %% [markdown] slide="Predict: can a sampler ignore the data and pass?" tags=["slide-only"]
# In the toy, $\theta \sim N(0, 1)$ and $y \sim N(\theta, 1)$. A broken sampler never looks at $y$, and returns draws from the prior.
#
# We rank the true $\theta$ among the draws. We also rank its log likelihood, $\log p(y \mid \theta)$, among theirs.
#
# Which histogram will notice: the first, the second, both or neither?

# %% [markdown]
# Our 1,000 replicates usually catch a shift of 0.2 standard deviations, and usually miss one of 0.1. Halving the error takes about four times the replicates. So a pass means "no large error", and a faster sampler buys a sharper test.
#
# **It matters what you rank.** The argument holds for any function of the parameters and the data. For instance, we can rank the truth's log likelihood, $\log p(y \mid \theta)$, among the log likelihoods of the draws.
#
# **Predict.** A broken sampler for the toy never looks at the data, and returns draws from the prior. Which histogram will notice: that of $\theta$, that of the log likelihood, both or neither? Decide, then switch the sampler.

# %% slide="Two things to rank, for two samplers"
@panel("Ranks in 1,000 replicates of the toy. Left: of the parameter itself. Right: of its log likelihood.",
       columns=2, source=choice("draws from", ["the posterior", "the prior"]))
def show_blind_spot(axes, source):
    rng = np.random.default_rng(4)
    truth, y, draws = toy(1000, 19, rng)
    if source == "the prior":
        draws = rng.normal(size=draws.shape)
    of_theta = draw.ranks(axes[0], np.sum(draws < truth, axis=1), title="θ")
    of_fit = draw.ranks(axes[1], np.sum(stats.norm.logpdf(y, draws) < stats.norm.logpdf(y, truth), axis=1), title="log likelihood")
    return f"Draws from {source}: {of_theta} for θ, and {of_fit} for the log likelihood."

# %% [markdown] tags=["slide-only"]
# Ranks of the toy's parameter (left), and of its log likelihood (right).
#
# . . .
#
# With draws from the prior, only the log likelihood notices. The truth is a prior draw too, but it fits its own data better.

# %% [markdown] tags=["reveal"]
# Only the log likelihood notices. The truth came from the prior, so its rank among other prior draws is perfectly uniform, however many replicates you run. But the truth made the data, and fits them better than a stranger does. So rank something that involves the data as well as the parameters. Our polio test ranked only the parameters; it is some comfort that the posterior below is narrower than the prior.

# %% [markdown]
# **The model may be wrong.** Calibration shows that the sampler agrees with the simulator. The real counts never enter it. To test the model, simulate records from the *posterior* and compare them with the real one. Let us do that as we return to our question.

# %% slide="An outbreak lasts about three months"
mended_chains = four_chains(mended_sampler, 5000, seed=1)
mended_draws = mended_chains.reshape(-1, 4)
lower, middle, upper = np.quantile(1 / mended_draws[:, 3], [0.025, 0.5, 0.975])
print(summarise(mended_chains)[["mean", "sd", "ess", "r_hat"]].round({"mean": 2, "sd": 2, "ess": -2, "r_hat": 2}))
print(f"an outbreak's mean length, posterior median: {middle:.1f} months, 95% interval {lower:.1f} to {upper:.1f}")
leave_prior = stats.beta(2, 4)
prior_lower, prior_middle, prior_upper = 1 / leave_prior.isf([0.025, 0.5, 0.975])
print(f"an outbreak's mean length, prior median: {prior_middle:.1f} months, 95% interval {prior_lower:.1f} to {prior_upper:.1f}")

record_rng = np.random.default_rng(5)
worst_months = np.array([simulate(*theta, len(cases), record_rng).max() for theta in mended_draws[::20].tolist()])
print(f"simulated records with a month of {cases.max()} cases or more: {np.mean(worst_months >= cases.max()):.0%}")

with figure("Left: the posterior of an outbreak's mean length by each sampler, and its prior, which is wider. Right: the worst month in 1,000 records simulated from the mended posterior, and in the real record.", columns=2) as (left, right):
    for label, chains, colour in [("first sampler", first_chains, GREY), ("mended sampler", mended_chains, BLUE)]:
        left.hist(1 / chains[:, :, 3].ravel(), np.linspace(1, 9, 49), density=True, histtype="stepfilled", color=colour, alpha=0.6, label=label)
    lengths = np.linspace(1, 9, 200)
    left.plot(lengths, leave_prior.pdf(1 / lengths) / lengths**2, color=INK, linestyle="--", linewidth=1.2, label="prior")
    left.set(xlabel="mean length of an outbreak (months)", ylabel="density")
    left.legend(loc="upper right")
    right.hist(worst_months, np.arange(2.5, 19), color=BLUE, alpha=0.6, label="simulated")
    right.axvline(cases.max(), color=ORANGE, label="real")
    right.set(xlabel="cases in the worst month", ylabel="records", xticks=range(4, 19, 2), xlim=(2, 20.5))
    right.legend(loc="upper right")

# %% [markdown] tags=["slide-only"]
# Left: mending the sampler moves the answer from 1.9 months to 3.0. The data narrow its 95% interval from the prior's 1.4–19 to 1.8–6.6.
#
# . . .
#
# Right: records simulated from the fit seldom match the real worst month. Calibration tests the sampler, and cannot test the model.

# %% [markdown]
# Under this model an outbreak lasts about 3 months on average, although that average could well be 2 or 6. The faulty sampler said 1.9, with diagnostics that looked just as good.
#
# The prior also said about 3 months. Has the sampler ignored the data? No: the centres happen to agree, but the spreads do not. The prior's 95% interval runs from 1.4 to 19 months, and the posterior's from 1.8 to 6.6. The counts have also moved the chance that an outbreak starts, from a prior mean of 0.17 to 0.08.
#
# The model itself is in some doubt. Only about 1 simulated record in 100 has a month as bad as November 1972, with its 14 cases. We chose that check after seeing the spike, but it suggests that one rate for all outbreaks is too simple. The model ignores seasons too. No amount of calibration would have told us so.

# %%
if passes("12-longest-outbreak", longest_outbreak):
    future_rng = np.random.default_rng(6)
    longest = np.array([longest_outbreak(enter, leave, 120, future_rng) for _, _, enter, leave in mended_draws[::10]])
    print(f"By your kernel, the longest outbreak in ten years has a median of {np.median(longest):.0f} months.")
    print(f"It lasts a year or more with chance {np.mean(longest >= 12):.2f}.")

# %% [markdown] slide="What to remember" tags=["slide-only"]
# - Write the sampler plainly, compile its loops, and compare the two on one seed.
# - Measure effective draws a second, without the compiling.
# - Chains that agree can all be wrong.
# - A truth from the prior has a uniform rank among thinned posterior draws.
# - Flat ranks can hide a small error, ignored data or a wrong model.

# %% [markdown]
# ## Recap
#
# - Write the sampler in plain NumPy first. Compile its loops, pass the generator in, and compare the two versions on one seed.
# - Measure effective draws a second, and count compiling separately.
# - Trace plots and $\hat R$ show whether chains agree, and not whether they are right.
# - A truth drawn from the prior has a uniform rank among independent posterior draws. A pile at low ranks shows draws that are too high, one at high ranks draws that are too low, a hump too wide a spread, and a U too narrow a spread or too little thinning.
# - Flat ranks can hide a small error, or a sampler that ignores data. They say nothing about whether the model suits the world.
#
# Now try the [problem set](problems/12_own_sampler.ipynb), in which you build and calibrate a sampler for children's wheeze.

# %% [markdown] slide="Optional: how the course's library runs kernels" tags=["slide-only"]
# - **Caching.** Compiled code is saved on disk for the next session.
# - **Chunks.** A chain runs in short pieces, so that it can be stopped.
# - **Threads.** Python runs one thread at a time. Kernels lift that limit, so chains run side by side.
# - **A generator for each chain.** The draws are the same on any number of cores.

# %% [markdown]
# ## Optional: inside the library
#
# The library's samplers are kernels like ours. Two short files add what a notebook can do without: `course/core/jit.py` compiles them, and `course/core/running.py` runs them.
#
# - **Caching.** Our kernels compile again whenever Python restarts. The library's `kernel` decorator passes `cache=True`, which saves the machine code on disk. numba notices a change only in the kernel's own file, so `kernel` also puts a fingerprint of the library files that it imports into the cache's name.
# - **Chunks.** Python cannot respond to the stop button while a kernel runs. So `run_chains` asks each chain for about a twentieth of a second of work at a time, and updates the progress bar in between. The chain's state lives in arrays outside the kernel, as `z` does in our `run_sweeps`, so the next chunk carries on where the last one stopped.
# - **Threads.** Python's global lock lets only one thread run Python code at a time. A kernel compiled with `nogil=True` releases it, so chains can run on several cores at once.
# - **One generator a chain.** Threads that shared a generator would take its numbers in an unpredictable order. `plan` gives each chain its own, as our `four_chains` did. A seed then gives the same draws on any number of cores, wherever the chunks are cut.
#
# **Sources.** Cook, Gelman and Rubin proposed the test in *Validation of software for Bayesian models using posterior quantiles*. The form with ranks and thinning is from Talts, Betancourt, Simpson, Vehtari and Gelman, *Validating Bayesian inference algorithms with simulation-based calibration*. On what to rank, see Modrák and others, *Simulation-based calibration checking for Bayesian computation: the choice of test quantities shapes sensitivity*. `data.describe("polio")` says where the counts come from.
