# %% [markdown] slide="Computational statistics"
# # 00 · Start here
#
# > **How does this course work, and is my installation sound?**
#
# A first course in statistics gives you formulas. Real problems soon outrun them: the integral has no closed form, the event is too rare to wait for, the curve has no equation. This course is about what to do then. You will build each method in a few lines of NumPy, watch it work, watch it fail, and then use a fast, tested version from the `course` library on real data.
#
# You need NumPy, and a first course in statistics: means, variances, the normal distribution, conditional probability and a little regression. Most lessons also use matrix multiplication or a little calculus, and each begins by saying what it needs. Everything else is explained when it comes up. This page takes ten minutes.

# %% [markdown]
# ## Run a cell
#
# A notebook is a column of **cells**, some of text and some of Python. Click the cell below and press **Shift + Enter**. That runs it and moves on to the next. While it is busy, the brackets at its left show `[*]`.
#
# The library compiles its inner loops the first time they are used, so a first run can take several seconds. Later ones are quick.

# %%
import numpy as np

from course.exercises import check
from course.notebook import check_installation, panel, slider
from course.notebook.figures import start_here as draw

check_installation()

# %% [markdown]
# Three ticks mean that all is well. The lessons come with their outputs stored, so that you can read them anywhere, but only a cell that you have run yourself tells you about *your* computer. Run the cells of each lesson in order, from the top.

# %% [markdown] slide="Estimating by simulation"
# ## Move a slider
#
# Here is the idea behind much of the course. Throw $n$ darts at random at a square of side 1. A quarter circle of radius 1 covers $\pi/4$ of the square, so about that share of the darts will land in it:
#
# $$\pi \approx 4 \times \frac{\text{darts inside}}{n}.$$
#
# > A **Monte Carlo** method writes the number that we want as an average, and estimates the average by simulation.
#
# Before each slider we ask you for a prediction. Do make one: you will remember most from the times you were wrong.
#
# **Predict.** With a hundred times as many darts, how much smaller will the typical error be? Now run the cell. The still picture turns into a live one with a slider, which you can drag, or click and move with the arrow keys.

# %% slide="More darts, smaller error"
@panel("Left: random darts, of which those inside the quarter circle are blue (the first 3,000 are drawn). Right: the estimate of π as darts are added, within a band of two standard errors around the truth.",
       columns=2, n=slider("darts n", [10, 30, 100, 300, 1000, 3000, 10_000, 30_000, 100_000], start=300))
def throw_darts(axes, n):
    x, y = np.random.default_rng(seed=1).random((n, 2)).T
    inside = x**2 + y**2 < 1
    draw.darts(axes[0], x, y, inside)
    draw.estimates_of_pi(axes[1], inside)
    return f"{inside.sum():,} of {n:,} darts are inside, so the estimate is {4 * inside.mean():.3f}. The truth is 3.142."

# %% [markdown]
# A hundred times the darts make the error only ten times smaller. The band, two standard errors to each side of the truth, narrows like $1/\sqrt{n}$, so each further digit costs a hundred times the work, and any one run wobbles, mostly within the band. That is why clever methods beat brute force.
#
# The function under `@panel` is all that the slider runs, and it is yours to change. The **seed** fixes the random numbers, so that a result can be repeated. Change `seed=1` to `seed=2` and run the cell again to throw different darts.

# %% [markdown]
# ## Answer an exercise
#
# Each exercise asks for a short function. Replace the line `raise NotImplementedError` with your code and run that cell. Then run the `check` cell under it, which tries your function on several inputs. If something is wrong it tells you what it can about the mistake. Try as often as you like.

# %% [markdown]
# ### Exercise 1 · How good is a simulated average?
#
# An estimate is of little use without a measure of its error. The **standard error** of the mean of $n$ independent draws is $s/\sqrt{n}$, where $s$ is their sample standard deviation:
#
# $$s^2 = \frac{1}{n-1} \sum_{i=1}^n (x_i - \bar x)^2.$$
#
# Write `standard_error(draws)` for a one-dimensional array `draws`. To see what the feedback is like, get it wrong on purpose first: `return draws.std(ddof=1)`.
#
# <details><summary>Hint</summary>
#
# `draws.std(ddof=1)` is $s$; without `ddof=1`, NumPy divides by $n$. The number of draws is `len(draws)`.
#
# </details>

# %%
def standard_error(draws):
    ### BEGIN SOLUTION
    return draws.std(ddof=1) / np.sqrt(len(draws))
    ### END SOLUTION

# %%
check("00-standard-error", standard_error)

# %% [markdown] tags=["worked"]
# **Why this works.** The variances of independent draws add, so the sum of $n$ draws with variance $\sigma^2$ has variance $n\sigma^2$. Dividing the sum by $n$ divides its variance by $n^2$, which leaves $\sigma^2/n$. Take the root, and estimate $\sigma$ by $s$. The word *independent* matters: lesson 01 shows draws for which this formula is far too hopeful.

# %% [markdown]
# ## When you are stuck
#
# - Open the folded **Hint** under the exercise.
# - The `solutions` folder beside this notebook has every lesson with its answers and the reasoning behind them. Nothing later in a lesson depends on your answers, so you can also skip one and come back.
# - If a cell runs on and on, press the ■ button in the toolbar.
# - If you see a `NameError`, or a slider does nothing, choose **Kernel ▸ Restart Kernel and Run All Cells**. The kernel is the Python process behind the notebook, and it forgets everything when you close JupyterLab.
# - These notebooks are your own copy. Save with **Ctrl + S** (⌘ + S on a Mac). `course start` never overwrites them; to get a fresh lesson, rename yours and start again.

# %% [markdown] slide="The road ahead"
# ## The map
#
# | Lesson | The question |
# |:--|:--|
# | [01 · Markov chains](01_markov_chains.ipynb) | Where does a five-state chain spend its time? |
# | [02 · Markov chain Monte Carlo](02_mcmc.ipynb) | How do I build a chain whose limit is my posterior, and know that it got there? |
# | [03 · Gibbs regression](03_gibbs_regression.ipynb) | What explains family income in the Mroz data? |
# | [04 · Rare events](04_rare_events.ipynb) | How can one estimate a probability of 10⁻¹⁷²? |
# | [05 · Exact Tobit sampling](05_exact_tobit.ipynb) | What keeps married women's paid hours at zero, with no burn-in to doubt? |
# | [06 · Interweaving](06_interweaving.ipynb) | To centre or not to centre? |
# | [07 · A time series of counts](07_asis_time_series.ipynb) | Is this X-ray source changing? |
# | [08 · Composite likelihood](08_composite_likelihood.ipynb) | What can be inferred when the full likelihood is out of reach? |
# | [09 · Specification tests](09_specification_tests.ipynb) | How would I know that its components are wrong? |
# | [10 · Smoothing a hazard](10_hazard_smoothing.ipynb) | When is a melanoma patient's risk highest? |
# | [11 · Choosing the bandwidth](11_hazard_bandwidth.ipynb) | How much smoothing, and how sure can I be? |
#
# Lessons 01 to 03 are the foundation. The rest come in pairs, and each of the last two pairs can be read without the lessons before it. Begin with [lesson 01](01_markov_chains.ipynb).

# %% [markdown]
# ## Notation, to come back to
#
# Every symbol is explained where it first appears. These keep their meaning through the course; any other letter belongs to its own lesson or pair of lessons.
#
# | Symbol | Meaning | From lesson |
# |:--|:--|:--|
# | $\Pr(\cdot)$, $\mathrm{E}$, $p(\cdot)$ | A probability, a mean, a density | 01, 04, 03 |
# | $a \mid b$ | $a$ given $b$ | 01 |
# | $\top$ | The transpose of a vector or matrix | 01 |
# | $\pi$ | The distribution at which a chain settles | 01 |
# | $y \sim N(m, V)$ | $y$ is normal with mean $m$ and **variance** $V$ | 03 |
# | $\propto$ | Equal but for a constant factor | 03 |
# | $\beta$, $\sigma$ | Regression coefficients; the standard deviation of the errors | 03 |
# | $\hat\beta$ | A hat marks an estimate | 04 |
# | $\phi$, $\Phi$ | The standard normal density and distribution function | 04, 05 |
# | $\theta$ | The parameters of any model | 06 |
