# %% [markdown]
# # Problem set 12 · Your own sampler, fast and right
#
# These seven problems follow [lesson 12](../12_own_sampler.ipynb). The first three need no code. In Problems 4 to 6 you mend a calibration test, build a compiled sampler for a new model, and put the one to work on the other. The last problem asks what that model says about real children.
#
# Allow about three hours. Each problem is checked by itself, so you can skip one and come back. A kernel's first check pauses while it compiles. Use `@njit(boundscheck=True)` while you develop, so that a wrong index raises an error and cannot crash Python.

# %%
import numpy as np
from numba import njit
from scipy import stats

from course import data, study
from course.exercises import check, passes
from course.notebook import figure
from course.notebook.figures import own_sampler as draw

# %% [markdown]
# ### Problem 1 · Is it worth compiling? (easy)
#
# Two correct samplers for one model make different moves.
#
# | | Compiling | Sweeps a second | Effective draws a sweep |
# |---|--:|--:|--:|
# | Plain NumPy | None | 2,500 | 0.20 |
# | A kernel | 6 seconds | 40,000 | 0.05 |
#
# Ignore warm-up, and find on paper:
#
# - `speed_up`: how many times as fast the kernel is once compiled, by the measure that matters;
# - `break_even`: the number of effective draws for which the two take equally long, compiling included.
#
# <details><summary>Hint 1</summary>
#
# How many effective draws does each make in a second?
#
# </details>
#
# <details><summary>Hint 2</summary>
#
# Write each sampler's total time for $n$ effective draws, and set the two equal.
#
# </details>

# %%
### BEGIN SOLUTION
race = {"speed_up": 2000 / 500, "break_even": 6 / (1 / 500 - 1 / 2000)}
### END SOLUTION

# %%
check("12-worth-compiling", race)

# %% [markdown] tags=["worked"]
# **Why.** They make 500 and 2,000 effective draws a second, so the kernel is 4 times as fast, although it sweeps 16 times as fast. Solving $n/500 = 6 + n/2000$ gives $n = 4000$, after 8 seconds. For one modest fit the plain sampler wins. For the thousand fits of a calibration study, the kernel does.

# %% [markdown]
# ### Problem 2 · What would the ranks expose? (medium)
#
# You rank each parameter, and nothing else, in a calibration study with ample thinning and a huge number of replicates. Which of these faults can it expose? Give every letter that applies.
#
# - **a.** The sampler passes a gamma's rate where NumPy expects its scale.
# - **b.** The real counts follow the seasons, and the model does not.
# - **c.** The simulator and the sampler both use a standard deviation of 4 where you meant 2.
# - **d.** The simulator draws a chance from Beta(2, 6), but the sampler's prior for it is Beta(6, 2).
# - **e.** The sampler reads only the first half of the data, and is exact for that half.
#
# <details><summary>Hint 1</summary>
#
# Which two pieces of code does the study compare? What does it never see?
#
# </details>
#
# <details><summary>Hint 2</summary>
#
# For each fault, ask whether the truth and the draws have the same distribution, given the data that the sampler really used.
#
# </details>

# %%
### BEGIN SOLUTION
exposed = "ad"
### END SOLUTION

# %%
check("12-blind-spots", exposed)

# %% [markdown] tags=["worked"]
# **Why.** In a and d the sampler disagrees with the simulator. In b and c they agree with each other, though not with the world or with your intention. In e, given the first half, the truth is a draw from the posterior for that half, so its rank is uniform. This is a milder form of the sampler that returns the prior. Ranking the log likelihood of *all* the data would expose it.

# %% [markdown]
# Four samplers for one model have each been through 1,000 replicates, twice. The upper row ranks the truth among 19 sweeps in a row, and the lower row among 19 that are 20 sweeps apart.

# %%
with figure("Rank histograms of four samplers, A to D, without thinning above and with it below. The grey band holds each bar of a flat histogram 99 times in 100.", rows=2, columns=4, height=4.4) as axes:
    draw.suspects(axes)

# %% [markdown]
# ### Problem 3 · Four samplers (easy)
#
# Give the letter that best describes each sampler's draws.
#
# - **a.** They are too low.
# - **b.** They are too high.
# - **c.** They are too spread out.
# - **d.** They are not spread out enough.
# - **e.** They are right, but correlated.
#
# <details><summary>Hint 1</summary>
#
# A rank counts the draws below the truth. Picture a replicate from each histogram's tallest bar.
#
# </details>
#
# <details><summary>Hint 2</summary>
#
# Thinning removes correlation, but leaves the distribution of each draw as it was. Read the lower row first.
#
# </details>

# %%
### BEGIN SOLUTION
faults = {"A": "c", "B": "e", "C": "a", "D": "d"}
### END SOLUTION

# %%
check("12-four-samplers", faults)

# %% [markdown] tags=["worked"]
# **Why.** A's draws nearly always have the truth between them, so they are too spread out. C's truth is too often above the draws, so they are too low. B and D both start as a U. Thinning flattens B, whose only trouble was correlation. D's U stays, so its draws really are too narrow.

# %% [markdown]
# ### Problem 4 · A test that fails everyone (medium)
#
# A test can have bugs too. `one_rank` should run one replicate for a model with a single parameter. `prior(rng)` draws a parameter, `simulate(theta, rng)` makes data, and `sampler(y, sweeps, rng)` returns an array with one draw for each sweep. After 100 sweeps of warm-up, the function should keep 19 draws that are `thin` sweeps apart, and return the truth's rank. If all 19 are below the truth, that is 19.
#
# As it stands, it condemns correct samplers. Find its **two** bugs, and mend them.
#
# <details><summary>Hint 1</summary>
#
# The proof that ranks are uniform made one claim about the truth, and one about the draws. Which lines should make them true?
#
# </details>
#
# <details><summary>Hint 2</summary>
#
# Follow the truth from line to line: what does it have to do with the data? Then write out which sweeps are kept when `thin` is 20.
#
# </details>

# %%
def one_rank(prior, simulate, sampler, thin, rng):
    ### BEGIN SOLUTION
    truth = prior(rng)
    y = simulate(truth, rng)
    chain = sampler(y, 100 + 19 * thin, rng)
    kept = chain[100::thin]
    return np.sum(kept < truth)
    ### INSTEAD
    truth = prior(rng)
    y = simulate(prior(rng), rng)
    chain = sampler(y, 100 + 19 * thin, rng)
    kept = chain[100:][:19]
    return np.sum(kept < truth)
    ### END SOLUTION

# %%
check("12-mend-the-test", one_rank)

# %% [markdown] tags=["worked"]
# **Why this works.** The data came from a second draw of the prior, so the truth had nothing to do with them. And the long chain was run but never thinned. Each bug gives a U, so mending one still leaves the symptom. Try any test on a sampler that you know to be right, and on one that you know to be wrong.

# %% [markdown]
# ## A model for wheeze
#
# Each child in a study is seen at a number of yearly `visits`, and `counts[i]` is the number of years in which child $i$ wheezed. Suppose that children belong to two hidden classes. A child is **prone** (class 1) with probability `share`, and then wheezes each year with chance `high`. Any other child (class 0) does so with chance `low`. Given the class, the years are independent, so the count is binomial. The priors are independent:
#
# | `share` | `low` | `high` |
# |---|---|---|
# | Beta(2, 6) | Beta(1, 9) | Beta(6, 4) |

# %% [markdown]
# ### Problem 5 · Draw the classes (medium)
#
# Write the kernel `draw_classes(counts, visits, share, low, high, rng)`. It draws each child's class, given the child's count and the three parameters, and returns an *integer* array of zeros and ones. For example, with `visits = 2`, `share = 0.25`, `low = 0.1` and `high = 0.6`, a child with a count of 1 is prone with probability 0.47. Keep the `@njit`, and draw only from `rng`.
#
# <details><summary>Hint 1</summary>
#
# Which factors of the joint probability hold this child's class? Which part of a binomial probability is the same for both classes?
#
# </details>
#
# <details><summary>Hint 2</summary>
#
# Give each class a weight: its share, times the chance of the years with wheeze, times the chance of the years without. Scale the two weights to sum to one, and use a fresh uniform number for each child.
#
# </details>

# %%
@njit
def draw_classes(counts, visits, share, low, high, rng):
    ### BEGIN SOLUTION
    classes = np.empty(len(counts), np.int64)
    for i in range(len(counts)):
        prone = share * high ** counts[i] * (1 - high) ** (visits - counts[i])
        other = (1 - share) * low ** counts[i] * (1 - low) ** (visits - counts[i])
        classes[i] = rng.random() < prone / (prone + other)
    return classes
    ### END SOLUTION

# %%
check("12-draw-classes", draw_classes)

# %% [markdown] tags=["worked"]
# **Why this works.** The binomial coefficient cancels, so we do not miss SciPy. In the example the weights are $0.25 \times 0.6 \times 0.4 = 0.06$ and $0.75 \times 0.1 \times 0.9 = 0.0675$. Unlike the lesson's months, children have no neighbours: given the parameters, their classes are independent. With hundreds of visits the weights could round to zero, and you would work with their logarithms.

# %% [markdown]
# ### Problem 6 · The whole sampler (hard)
#
# Write the kernel `mixture_gibbs(draw_classes, counts, visits, sweeps, rng)`. Its first argument is a kernel like that of Problem 5; the check brings its own. Start from `share = 0.25`, `low = 0.1` and `high = 0.6`. In each sweep draw the classes, and then the three parameters from their full conditionals, which you must work out. Return an array of shape `(sweeps, 3)`, with the columns `share`, `low` and `high`.
#
# For example, with `counts = np.array([0, 0, 0, 1, 3, 4])` and 4 visits, the columns of a long run average about 0.30, 0.075 and 0.70. Keep the `@njit`, and draw only from `rng`.
#
# <details><summary>Hint 1</summary>
#
# Given the classes, each parameter is the chance of success in some set of trials. What is one trial for `share`? And for `high`?
#
# </details>
#
# <details><summary>Hint 2</summary>
#
# A Beta($\alpha$, $\beta$) prior with $s$ successes and $f$ failures gives Beta($\alpha + s$, $\beta + f$). In each sweep, count the prone children, and the years with wheeze in each class. A class's other years are its failures.
#
# </details>

# %%
@njit
def mixture_gibbs(draw_classes, counts, visits, sweeps, rng):
    ### BEGIN SOLUTION
    share, low, high = 0.25, 0.1, 0.6
    draws = np.empty((sweeps, 3))
    for s in range(sweeps):
        classes = draw_classes(counts, visits, share, low, high, rng)
        prone = wheezes_high = wheezes_low = 0
        for i in range(len(counts)):
            prone += classes[i]
            wheezes_high += counts[i] * classes[i]
            wheezes_low += counts[i] * (1 - classes[i])
        others = len(counts) - prone
        share = rng.beta(2 + prone, 6 + others)
        low = rng.beta(1 + wheezes_low, 9 + visits * others - wheezes_low)
        high = rng.beta(6 + wheezes_high, 4 + visits * prone - wheezes_high)
        draws[s, 0], draws[s, 1], draws[s, 2] = share, low, high
    return draws
    ### END SOLUTION

# %%
check("12-mixture-gibbs", mixture_gibbs)

# %% [markdown] tags=["worked"]
# **Why this works.** For `share`, a trial is a child. For the two chances it is a child's year, so a class of $m$ children has $m \times$ `visits` trials. If a class is empty, its chance is drawn from the prior, which is one more reason for proper priors. The check compares your draws with an exact posterior, found by summing over every way to class a few children. When such a small case exists, it makes a good partner to calibration.

# %% [markdown]
# Once both kernels pass, this cell calibrates them together. It ranks the log likelihood as well as the parameters, so a sampler that ignored the data would not get through. The classes are hidden, so a child's likelihood is the sum of the two classes' weights from Problem 5.

# %%
if passes("12-draw-classes", draw_classes) and passes("12-mixture-gibbs", mixture_gibbs):
    def replicate(rng):
        truth = rng.beta([2, 1, 6], [6, 9, 4])
        counts = rng.binomial(4, np.where(rng.random(20) < truth[0], truth[2], truth[1]))
        kept = mixture_gibbs(draw_classes, counts, 4, 100 + 19 * 20, rng)[100::20]
        share, low, high = np.vstack([truth, kept]).T[:, :, None]  # each a column: the truth, and then 19 draws
        likelihood = share * high**counts * (1 - high) ** (4 - counts) + (1 - share) * low**counts * (1 - low) ** (4 - counts)
        ranked = {"share": share, "low": low, "high": high, "log likelihood": np.log(likelihood).sum(axis=1)}
        return {name: np.sum(values[1:] < values[0]) for name, values in ranked.items()}

    ranks = study(replicate, replicates=500, seed=1).values
    with figure("Your sampler's ranks in 500 replicates of 20 children. A correct sampler has a p-value below 0.01 in one of the four up to 4% of the time; if yours does, try another seed.", rows=2, columns=2, height=5) as axes:
        for ax, name in zip(axes.flat, ranks, strict=True):
            draw.ranks(ax, ranks[name], title=name)

# %% [markdown]
# The `ohio` data follow 537 children from age 7 to age 10. There is one row for each child and year, and `resp` is 1 if the child wheezed.

# %%
ohio = data.load("ohio")
wheezes = np.array(ohio.groupby("id")["resp"].sum())
print("children who wheezed in 0, 1, 2, 3 and 4 years:", np.bincount(wheezes))

# %% [markdown]
# ### Problem 7 · Are there two kinds of children? (hard)
#
# A doctor wants to label children as prone to wheeze or not. Fit the model of Problems 5 and 6 to `wheezes`. Use your sampler, with 20,000 sweeps or more, or any other sound route. Report:
#
# - `share`: the posterior mean of the share who are prone, to three decimal places;
# - `prone_if_twice`: the posterior probability that a child who wheezed in exactly two years is prone, to two decimal places;
# - `expected_thrice`: the posterior mean of the number of children, out of 537, whom the model expects to wheeze in exactly three years, to one decimal place;
# - `conclusion`: the letter of the statement that your results support best.
#
# The statements are:
#
# - **a.** Children may differ a little, but one chance of wheeze for all explains the counts about as well.
# - **b.** The fit is not perfect, but passing calibration is good evidence for two kinds of children.
# - **c.** Children differ, but the fit does not show that there are just two kinds.
# - **d.** No label is certain, but under the model at least nine in ten children with two years of wheeze are prone.
#
# Then add a Markdown cell with four or five sentences for the doctor. Say why you trust the computation, how well the model fits, and what the label would mean. The check does not read that part.
#
# <details><summary>Hint 1</summary>
#
# Keep two questions apart: whether the draws come from this model's posterior, and whether the model describes the children.
#
# </details>
#
# <details><summary>Hint 2</summary>
#
# At each draw, find the chance of each count from 0 to 4, and the part of it that is due to prone children. Average over the draws last. Compare the expected numbers with those observed, and with those from a single binomial.
#
# </details>

# %%
### BEGIN SOLUTION
def chances_by_class(share, low, high):
    k = np.arange(5)[:, None]
    return ((1 - share) * stats.binom.pmf(k, 4, low)).T, (share * stats.binom.pmf(k, 4, high)).T


# Children with equal counts are alike, so one binomial draw classes them all. 50 chains run at once.
children, years, rng = np.bincount(wheezes), np.arange(5), np.random.default_rng(1)
state, kept = np.tile([[0.25], [0.1], [0.6]], 50), []
for _ in range(700):
    other, prone = chances_by_class(*state)
    ones = rng.binomial(children, prone / (prone + other))
    zeros = children - ones
    state = rng.beta([2 + ones.sum(axis=1), 1 + zeros @ years, 6 + ones @ years], [6 + zeros.sum(axis=1), 9 + zeros @ (4 - years), 4 + ones @ (4 - years)])
    kept.append(state)

posterior_draws = np.hstack(kept[100:])
other, prone = chances_by_class(*posterior_draws)
wheeze_report = {
    "share": posterior_draws[0].mean(),
    "prone_if_twice": np.mean(prone[:, 2] / (prone + other)[:, 2]),
    "expected_thrice": 537 * np.mean((prone + other)[:, 3]),
    "conclusion": "c",
}
### END SOLUTION

# %%
check("12-wheeze", wheeze_report)

# %% [markdown] tags=["worked"]
# **A model answer.** I trust the computation because the sampler of Problem 6 passes calibration, and a second one, written differently, gives the same answers. Under the model about 17% of children are prone, and they wheeze in 62% of years, against 6% for the rest. Children certainly differ: with one chance for all, we would expect 0.3 children to wheeze in all four years, and 18 did. But two classes fit only roughly, expecting 32 children with three years and 13 with four, against 23 and 18; a chance that varies smoothly from child to child (a beta-binomial model) fits at least as well with one parameter fewer. So "prone" is a handy summary and not a diagnosis, and even within the model a child with two years of wheeze is prone only with probability 0.77. I have ignored age and the mothers' smoking.
#
# **Rubric.** One mark for each:
#
# 1. It gives evidence about the sampler beyond $\hat R$: calibration, an exact case or a second method.
# 2. It does not take that evidence as support for the model.
# 3. It compares expected with observed numbers of children, and sees that one chance for all fails.
# 4. It says that the two classes were assumed, and names a rival or an omission.
# 5. It reports the label as uncertain for a child with two years of wheeze.
