# %% [markdown]
# # Problem set 01 · Markov chains
#
# These seven problems follow [lesson 01](../01_markov_chains.ipynb). The first two need only pencil and paper. In Problems 3, 4 and 6 you make the parts of one tool, which estimates a waiting time from data and says how good the estimate is. The last problem gives you a new city's rain, and leaves the route to you.
#
# Allow about three hours. Each problem is checked by itself, so you can skip one and come back. Write your functions with NumPy alone; in Problem 7 use whatever you like, and copy any function that you need from the lesson.

# %%
import numpy as np

from course import data, markov
from course.exercises import check, passes
from course.notebook import BLUE, GREY, ORANGE, figure
from course.notebook.figures import markov_chains as draw

# %% [markdown]
# ### Problem 1 · A machine that breaks down (easy)
#
# Each day a machine is working, waiting for a part, or under repair.
#
# | Today | Working tomorrow | Waiting tomorrow | Under repair tomorrow |
# |---|---|---|---|
# | Working | 0.9 | 0.1 | 0 |
# | Waiting | 0 | 0.5 | 0.5 |
# | Under repair | 0.25 | 0 | 0.75 |
#
# Find on paper:
#
# - `share_working`: the long-run share of days on which it works, to three decimal places;
# - `days_out`: the mean number of days that one breakdown keeps it out of use, waiting and repair together.
#
# <details><summary>Hint 1</summary>
#
# Draw the graph. The machine always goes round the same circuit.
#
# </details>
#
# <details><summary>Hint 2</summary>
#
# Find the mean length of a stay in each state, from its chance of leaving. One circuit holds one stay in each.
#
# </details>

# %%
### BEGIN SOLUTION
machine_answers = {"share_working": 10 / (10 + 2 + 4), "days_out": 2 + 4}
### END SOLUTION

# %%
check("01-machine", machine_answers)

# %% [markdown] tags=["worked"]
# **Why.** The stays last $1/0.1 = 10$, $1/0.5 = 2$ and $1/0.25 = 4$ days on average. A breakdown costs $2 + 4 = 6$ days, and the machine works for 10 days in every 16, or 0.625. Solving $\pi P = \pi$ gives the same: the three flows round the circuit must be equal, so $0.1\,\pi_0 = 0.5\,\pi_1 = 0.25\,\pi_2$.

# %% [markdown]
# ### Problem 2 · Read the graph (easy)
#
# A chain has four states. From state 0 it goes to state 1, and from state 1 to state 2. From state 2 it goes to state 1 or state 3, with equal chances. From state 3 it goes to state 1.
#
# Which of these are true? Give every letter that applies.
#
# - **a.** The chain is irreducible.
# - **b.** It never stays put, so it is periodic.
# - **c.** It has exactly one stationary distribution.
# - **d.** Started in state 0, it spends a positive long-run share of its time there.
# - **e.** The distribution after $k$ steps tends to the same limit from every start.
#
# <details><summary>Hint 1</summary>
#
# Draw the graph, and mark each set of states that the chain can never leave.
#
# </details>
#
# <details><summary>Hint 2</summary>
#
# The number of closed classes decides how many stationary distributions there are. The period is the largest number that divides the length of every round trip within the class.
#
# </details>

# %%
### BEGIN SOLUTION
true_statements = "ce"
### END SOLUTION

# %%
check("01-read-the-graph", true_statements)

# %% [markdown] tags=["worked"]
# **Why.** Nothing leads to state 0, so the chain is reducible and that state's long-run share is zero. The other three form the only closed class, so there is one stationary distribution, $(0, 0.4, 0.4, 0.2)$. The round trips $1 \to 2 \to 1$ and $1 \to 2 \to 3 \to 1$ take 2 and 3 steps, which share no factor. The class is aperiodic, every start leads into it, and so $p_k$ always tends to $\pi$. Being irreducible and being able to stay put are enough for that, but neither is necessary.

# %% [markdown]
# ### Problem 3 · How long until it gets there? (medium)
#
# The lesson used first-step analysis to find *where* a chain ends. Use it to find *how long* a journey takes. Write `mean_passage_times(P, target)`, which returns an array with the mean number of steps from each state to the state `target`, and 0 for the target itself. You may assume that every state can reach the target. Solve equations; do not simulate, or call the library's `passage_times`.
#
# For `P = np.array([[0.8, 0.2], [0.6, 0.4]])` and target 1, it should give `[5, 0]`.
#
# <details><summary>Hint 1</summary>
#
# Call the means $m_i$. From a state other than the target, take one step. How much time has gone by, and how much do you expect to remain?
#
# </details>
#
# <details><summary>Hint 2</summary>
#
# Away from the target, $m_i = 1 + \sum_j P_{ij} m_j$. The target has an equation of its own. Gather the unknowns on one side, as the lesson did for $h$, and solve the linear system.
#
# </details>

# %%
def mean_passage_times(P, target):
    ### BEGIN SOLUTION
    away = np.arange(len(P)) != target
    Q = P[away][:, away]
    times = np.zeros(len(P))
    times[away] = np.linalg.solve(np.eye(len(Q)) - Q, np.ones(len(Q)))
    return times
    ### END SOLUTION

# %%
check("01-passage-times", mean_passage_times)

# %% [markdown] tags=["worked"]
# **Why this works.** The first step costs 1, and then the chain starts afresh: $m_i = 1 + \sum_j P_{ij} m_j$. The target's term drops out because its mean is 0, which leaves $(I - Q)\,m = 1$ on the other states. It is the lesson's system for $h$ with a new right side.

# %% [markdown]
# **Predict.** Toss a fair coin until you see two heads in a row. Then play again, until you see a head followed by a tail. Does either game take longer on average? Decide, then let your function settle it. The state is how much of the pattern you have so far.

# %%
if passes("01-passage-times", mean_passage_times):
    games = {
        "head, head": np.array([[0.5, 0.5, 0], [0.5, 0, 0.5], [0, 0, 1]]),
        "head, tail": np.array([[0.5, 0.5, 0], [0, 0.5, 0.5], [0, 0, 1]]),
    }
    for pattern, game in games.items():
        yours, library = np.ravel(mean_passage_times(game, 2))[0], markov.MarkovChain(game).passage_times(2)[0]
        print(f"{pattern}: {yours:.1f} tosses by your function, {library:.1f} by the library")

# %% [markdown] tags=["reveal"]
# Two heads take 6 tosses on average, and head-then-tail only 4. The difference is what a failure costs once you have a head. Waiting for a second head, a tail sends you back to the beginning. Waiting for a tail, another head leaves you where you were.

# %% [markdown]
# ### Problem 4 · Many short paths (medium)
#
# Data often come as many short paths: one for each customer, patient or machine. A colleague wrote `pooled_chain(paths, states)` to estimate one transition matrix from a list of such paths, each a list of states. It runs, and its rows sum to one. But it has **two bugs**. Mend both. You may assume that each state is followed by a move in at least one path. Do not call `markov.fit`.
#
# With two states, the paths `[[0, 0, 1], [0, 0, 0], [1, 0]]` should give `[[0.75, 0.25], [1, 0]]`.
#
# <details><summary>Hint 1</summary>
#
# List the five moves of the small case on paper. Then copy the function's lines into a new cell, and print `counts`.
#
# </details>
#
# <details><summary>Hint 2</summary>
#
# Compare in two ways. Is any pair counted that is not on your list? Is a move that happens three times counted three times?
#
# </details>

# %%
def pooled_chain(paths, states):
    ### BEGIN SOLUTION
    counts = np.zeros((states, states))
    for path in paths:
        for t in range(len(path) - 1):
            counts[path[t], path[t + 1]] += 1
    return counts / counts.sum(axis=1, keepdims=True)
    ### INSTEAD
    visits = np.concatenate(paths)
    counts = np.zeros((states, states))
    counts[visits[:-1], visits[1:]] += 1
    return counts / counts.sum(axis=1, keepdims=True)
    ### END SOLUTION

# %%
check("01-pooled", pooled_chain)

# %% [markdown] tags=["worked"]
# **The two bugs.** Joining the paths invents a move from the end of each to the start of the next. More paths do not dilute that error, since each brings one false move with it. In a study of patients it would bring the dead back to life.
#
# And `counts[rows, columns] += 1` adds one to each *distinct* cell, however often the cell is listed. Every move that was seen at all then looks equally likely. A loop counts the repeats, and so does `np.add.at`.

# %% [markdown]
# Here are the logs of twelve machines like that of Problem 1, each followed for 50 days from new. They are simulated, so we know the truth. State 0 is working, 1 waiting and 2 under repair.

# %%
machine = markov.MarkovChain([[0.9, 0.1, 0], [0, 0.5, 0.5], [0.25, 0, 0.75]])
log_rng = np.random.default_rng(1)
logs = [machine.simulate(49, start=0, seed=log_rng).tolist() for _ in range(12)]
for log in logs[:3]:
    print(*log, sep="")

# %%
if passes("01-pooled", pooled_chain):
    print("Your estimate from all twelve logs:")
    print(np.round(pooled_chain(logs, 3), 2))
    print("markov.fit agrees:", np.allclose(pooled_chain(logs, 3), markov.fit(logs).P))

# %% [markdown]
# Three analysts, A, B and C, each have a different chain on four states. Each ran it for 100,000 steps from state 0, and reported the share of time in state 0 with a standard error from batches of 10 steps. To audit them, we ran each chain again from state 3, and tried other batch lengths. Problem 5 asks what you make of the results. Judge from the output, as you would have to in real work.

# %%
with figure("For each analyst, above: the first 16 steps from both starts. Below: the standard error of the reported share against the length of the batches.", rows=2, columns=3, height=5.2) as axes:
    print(draw.audits(axes))

# %% [markdown]
# ### Problem 5 · Three reports (medium)
#
# Give the verdict that best fits each of the reports A, B and C above.
#
# - **a.** The estimate is usable, but its standard error is too small. Longer batches would mend it.
# - **b.** The path has missed part of the chain. No choice of batches would mend the report.
# - **c.** The audit finds no fault with the estimate or with its standard error.
# - **d.** The chain is periodic, so its share of time does not converge.
#
# <details><summary>Hint 1</summary>
#
# The audit gives two separate kinds of evidence about each report. What can each detect that the other cannot?
#
# </details>
#
# <details><summary>Hint 2</summary>
#
# First ask whether the two starts lead to much the same estimate. If they do, ask whether the standard error had levelled off by the dashed line.
#
# </details>

# %%
### BEGIN SOLUTION
verdicts = {"A": "c", "B": "a", "C": "b"}
### END SOLUTION

# %%
check("01-three-reports", verdicts)

# %% [markdown] tags=["worked"]
# **Why.** A alternates between even and odd states, so it is periodic. That does no harm to a time average: the two starts agree, and the error is level.
#
# B crosses between two pairs of states about once in 50 steps. Its starts agree well enough, but batches of 10 are shorter than its memory, and the error roughly doubles before it levels off.
#
# C is the dangerous one. Its first path moves briskly and its error is small and level, just like A's. Only the second start shows that there are states which the first path never saw. We cannot tell from these paths whether C is reducible or just very sticky, nor what the true share is.

# %% [markdown]
# ### Problem 6 · An error bar for a fitted chain (hard)
#
# Problems 3 and 4 together turn the machines' logs into an estimate of the days lost to a breakdown. How far might it be from the truth? We cannot rerun the study, but we can simulate it from the fitted chain and see how much the estimate varies. This is the **parametric bootstrap**.
#
# Write `bootstrap(paths, states, fit, statistic, repeats, rng)`. Two of its arguments are functions: `fit(paths, states)` returns a transition matrix, and `statistic(P)` returns a number. Each repeat simulates one whole study from the matrix that `fit` gives for the real data. That means one new path for each real path, in the same order, with the same first state and the same length. Return an array with the statistic of each simulated study's own fitted matrix.
#
# For a small case, take `paths = [[0, 1, 0, 1]]` and `statistic = lambda P: P[0, 1]`, with `pooled_chain` as `fit`. The fitted chain must alternate, so three repeats should give `[1, 1, 1]`. The check brings its own `fit`.
#
# <details><summary>Hint 1</summary>
#
# Two kinds of matrix appear. One plays the truth, and the others play estimates. Which is computed only once?
#
# </details>
#
# <details><summary>Hint 2</summary>
#
# Write a helper like the lesson's `walk`, inside your function, and mind the difference between a path's length and its number of moves. Each repeat then has three stages: simulate a list of paths, fit them, and take the statistic.
#
# </details>

# %%
def bootstrap(paths, states, fit, statistic, repeats, rng):
    ### BEGIN SOLUTION
    fitted = fit(paths, states)

    def imitate(path):
        new = [path[0]]
        while len(new) < len(path):
            new.append(rng.choice(states, p=fitted[new[-1]]))
        return new

    return np.array([statistic(fit([imitate(path) for path in paths], states)) for _ in range(repeats)])
    ### END SOLUTION

# %%
check("01-bootstrap", bootstrap)

# %% [markdown] tags=["worked"]
# **Why this works.** The simulated estimates scatter round the fitted value much as real estimates would scatter round the truth, so their standard deviation is a standard error. That needs studies of the real size, and a fresh fit to each. The fitted matrix itself must stay fixed: overwrite it in the loop, and each study is simulated from the last one's errors.
#
# The logs hold 600 days but only about 40 breakdowns, which is why the error below is about a tenth of the estimate. The bootstrap assumes that the model is right. It cannot warn you if the machines age, or differ from each other.

# %% [markdown]
# Once Problems 3, 4 and 6 pass, this cell joins your three functions and measures them against the same method built from the library. The two use different random numbers, so their standard errors will differ a little.

# %%
if passes("01-bootstrap", bootstrap) and passes("01-pooled", pooled_chain) and passes("01-passage-times", mean_passage_times):
    def days_lost(P):
        return np.ravel(mean_passage_times(np.asarray(P), 0))[1]

    boot_rng, fitted = np.random.default_rng(3), markov.fit(logs)
    yours = np.ravel(bootstrap(logs, 3, pooled_chain, days_lost, 300, boot_rng))
    library = [markov.fit([fitted.simulate(49, seed=boot_rng) for _ in logs]).passage_times(0)[1] for _ in range(300)]
    print(f"yours:   {days_lost(pooled_chain(logs, 3)):.2f} days, standard error {np.std(yours):.1f}")
    print(f"library: {fitted.passage_times(0)[1]:.2f} days, standard error {np.std(library):.1f}")

    with figure("Estimates of the days lost to a breakdown, from 300 simulated studies by your functions and 300 by the library. The two spreads are alike. Both centre near the estimate from the logs, which is all that the bootstrap knows of the truth.") as ax:
        bins = np.histogram_bin_edges([*yours, *library], 20)
        ax.hist(yours, bins, color=BLUE, alpha=0.8, label="yours")
        ax.hist(library, bins, color=ORANGE, histtype="step", linewidth=2, label="library")
        ax.axvline(machine.passage_times(0)[1], color=GREY, linestyle="--", label="truth")
        ax.set(xlabel="estimated mean time out of use (days)", ylabel="number of studies")
        ax.legend()

# %% [markdown]
# The rain data hold a second city. Precipitation is in millimetres, and the rows are consecutive days.

# %%
rain = data.load("rain")
new_york_rain = rain[rain["location"] == "New York"].reset_index(drop=True)
print(new_york_rain.head(3))

# %% [markdown]
# ### Problem 7 · Dry spells in New York (hard)
#
# A planner for New York's parks wants to simulate long dry spells with a first-order chain of dry and wet days. In Seattle that would have been a mistake. Is it one here? Call a day wet if its precipitation is above zero, and report:
#
# - `wet_after_wet`: the fitted chance that a wet day is followed by another, to three decimal places;
# - `g_squared`: the statistic $G^2$ for first order against second, to one decimal place;
# - `longest_dry`: the longest run of dry days in the record;
# - `share_as_long`: the share of four-year records from the fitted chain whose longest dry spell is at least that long. Simulate 1,000 or more; the check allows for the error of doing so;
# - `conclusion`: the letter of the statement that your results support best.
#
# The statements are:
#
# - **a.** First order is rejected, but the chain accounts for the longest dry spell.
# - **b.** First order is rejected, so the chain's dry spells are bound to mislead the planner.
# - **c.** The chain accounts for the longest dry spell, so the weather is of first order.
# - **d.** The chain's dry spells are far too long, so it overstates the risk of drought.
#
# Then add a Markdown cell with four or five sentences for the planner. Say what you would use the chain for, how New York differs from Seattle, and what four years cannot tell you. The check does not read that part.
#
# <details><summary>Hint 1</summary>
#
# There are two questions here: whether the model is exactly true, and whether it gets right what the planner needs. Which number answers which?
#
# </details>
#
# <details><summary>Hint 2</summary>
#
# Turn the column into zeros and ones, and fit a chain. Write each statistic as a function of a record, so that real and simulated records get the same treatment. To see how the cities differ, tabulate the chance of rain after each pair of days.
#
# </details>

# %%
### BEGIN SOLUTION
def longest_dry_spell(days):
    return np.diff(np.flatnonzero(np.concatenate([[1], days, [1]]))).max() - 1


days = (new_york_rain["precipitation"] > 0).to_numpy().astype(int)
weather = markov.fit(days)

observed = np.zeros((2, 2, 2))
np.add.at(observed, (days[:-2], days[1:-1], days[2:]), 1)
pairs, by_today = observed.sum(axis=2, keepdims=True), observed.sum(axis=0)
expected = pairs * by_today / by_today.sum(axis=1, keepdims=True)

rng = np.random.default_rng(4)
spells = np.array([longest_dry_spell(weather.simulate(len(days) - 1, start=days[0], seed=rng)) for _ in range(2000)])

new_york = {
    "wet_after_wet": weather.P[1, 1],
    "g_squared": 2 * np.sum(observed * np.log(observed / expected)),
    "longest_dry": longest_dry_spell(days),
    "share_as_long": np.mean(spells >= longest_dry_spell(days)),
    "conclusion": "a",
}
### END SOLUTION

# %%
check("01-new-york", new_york)

# %% [markdown] tags=["worked"]
# **A model answer.** In New York the chance of rain is 0.435 after a wet day and 0.267 after a dry one, so the weather is less persistent than Seattle's. It is not exactly of first order: $G^2 = 11.9$ on 2 degrees of freedom, a p-value of about 0.003. The departure runs the other way from Seattle's, for rain is *less* likely after the first dry day (0.19) than after a later one (0.29). Even so, the longest dry spell, 18 days, is ordinary for the fitted chain: about three simulated records in four have one as long. I would use the chain for spells of a few weeks, knowing that it may overstate their risk somewhat, since it gives an established dry spell only a 0.267 chance of ending each day. Four years say little about a once-in-fifty-years drought, and I have not allowed for seasons.
#
# **Rubric.** One mark for each:
#
# 1. It reads $G^2$ against 2 degrees of freedom, or against simulation, and rejects first order.
# 2. It compares the real longest spell with the *distribution* of simulated ones, not with their mean or with the mean spell.
# 3. It keeps "not exactly true" apart from "not useful", and does not take a passed check for proof.
# 4. It names a difference from Seattle that the data support.
# 5. It names a limit: the short record, the seasons, or the uncertainty in the fitted matrix.
