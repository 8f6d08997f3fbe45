# %% [markdown] slide="Computational statistics"
# # 00 · Start here
#
# > **How does this course work, and is my installation sound?**
#
# A first course in statistics gives you formulas. Real problems soon outrun them: the integral has no closed form, the event is too rare to wait for, the curve has no equation. This course is about what to do then. You will build each method in a few lines of NumPy, watch it work, watch it fail, and then use a fast, tested version from the `course` library on real data.
#
# You need NumPy, and a first course in statistics: means, variances, the normal distribution, conditional probability and a little regression. Most lessons also use matrix multiplication or a little calculus, and each begins by saying what it needs. Everything else is explained when it comes up. This page takes ten minutes, or a little more.

# %% [markdown] slide="Real problems soon outrun formulas" tags=["slide-only"]
# The integral has no closed form. The event is too rare to wait for. The curve has no equation.
#
# . . .
#
# This course is about what to do then. For each method you will
#
# 1. build it in a few lines of NumPy;
# 2. watch it work, and watch it fail;
# 3. use a fast, tested version on real data.

# %% [markdown] slide="You need NumPy and a first course in statistics" tags=["slide-only"]
# - **Python:** NumPy arrays, loops and short functions.
# - **Statistics:** means, variances, the normal distribution, conditional probability and a little regression.
# - **Mathematics:** for most lessons, matrix multiplication or a little calculus.
#
# Each lesson begins by saying what it needs. Everything else is explained when it comes up.

# %% [markdown] slide="Each lesson is a notebook that you run" tags=["slide-only"]
# A notebook is a column of **cells**, some of text and some of Python.
#
# - Press **Shift + Enter** to run a cell. Work in order, from the top.
# - A first run can take several seconds. Later ones are quick.
# - Begin with the notebook “00 · Start here”. Its first code cell tests your installation: three ticks mean that all is well.

# %% [markdown]
# ## Run a cell
#
# A notebook is a column of **cells**, some of text and some of Python. Click the cell below and press **Shift + Enter**. That runs it and moves on to the next. While it is busy, the brackets at its left show `[*]`.
#
# The library compiles its inner loops the first time they are used, so a first run can take several seconds. Later ones are quick.

# %%
import numpy as np

from course.exercises import check, passes
from course.notebook import check_installation, panel, slider
from course.notebook.figures import start_here as draw

check_installation()

# %% [markdown]
# Three ticks mean that all is well. The lessons come with their outputs stored, so that you can read them anywhere, but only a cell that you have run yourself tells you about *your* computer. Run the cells of each lesson in order, from the top.

# %% [markdown] slide="Random darts can estimate π" tags=["slide-only"]
# Throw $n$ darts at random at a square of side 1. A quarter circle of radius 1 covers $\pi/4$ of it.
#
# . . .
#
# About that share of the darts land inside, so
#
# $$\pi \approx 4 \times \frac{\text{darts inside}}{n}.$$
#
# . . .
#
# That is a **Monte Carlo** method: write the number that you want as an average, and estimate the average by simulation.

# %% [markdown] slide="Predict: how much do more darts help?" tags=["slide-only"]
# We estimate $\pi$ with 300 darts, and then with 30,000. Will the typical error fall to
#
# - a half,
# - a tenth, or
# - a hundredth?
#
# Every lesson asks for predictions. Do make them: you will remember most from the times you were wrong.

# %% [markdown]
# ## Move a slider
#
# Here is the idea behind much of the course. Throw $n$ darts at random at a square of side 1. A quarter circle of radius 1 covers $\pi/4$ of the square, so about that share of the darts will land in it:
#
# $$\pi \approx 4 \times \frac{\text{darts inside}}{n}.$$
#
# > A **Monte Carlo** method writes the number that we want as an average, and estimates the average by simulation.
#
# We often ask you for a prediction before an experiment, and fold the answer away under it. Do make one: you will remember most from the times you were wrong.
#
# **Predict.** The picture shows 300 darts. With 30,000, how many times smaller will the typical error be: two, ten or a hundred? Decide, then run the cell. The still picture turns into a live one with a slider, which you can drag, or click and move with the arrow keys.

# %% slide="Throw more darts, and watch the estimate"
@panel("Left: random darts, of which those inside the quarter circle are blue (the first 3,000 are drawn). Right: the estimate of π as darts are added, within a band of two standard errors around the truth.",
       columns=2, n=slider("darts n", [10, 30, 100, 300, 1000, 3000, 10_000, 30_000, 100_000], start=300))
def throw_darts(axes, n):
    x, y = np.random.default_rng(seed=1).random((n, 2)).T
    inside = x**2 + y**2 < 1
    draw.darts(axes[0], x, y, inside)
    draw.estimates_of_pi(axes[1], inside)
    return f"{inside.sum():,} of {n:,} darts are inside, so the estimate is {4 * inside.mean():.3f}. The truth is 3.142."

# %% [markdown] tags=["slide-only"]
# Left: the darts. Right: the estimate so far; the grey band is two **standard errors** (typical errors) either side of $\pi$.
#
# . . .
#
# A hundred times the darts make the error only ten times smaller: the band narrows from ±0.19 to ±0.019.

# %% [markdown] tags=["reveal"]
# A hundred times the darts make the typical error only ten times smaller. The band, two standard errors to each side of the truth, narrows from ±0.19 to ±0.019. It goes like $1/\sqrt{n}$, so each further digit costs a hundred times the work, and any one run wobbles, mostly within the band. That is why clever methods beat brute force.

# %% [markdown]
# The function under `@panel` is all that the slider runs, and it is yours to change. The **seed** fixes the random numbers, so that a result can be repeated. Change `seed=1` to `seed=2` and run the cell again to throw different darts.

# %% [markdown] slide="Exercises check your code as you go" tags=["slide-only"]
# An **exercise** asks for a short function. A check then tries it on several inputs.
#
# - If it is wrong, you get feedback, and an input on which it fails.
# - If it passes, the lesson puts your function to work.
# - Try as often as you like.
#
# A quick **question** asks for a number or a choice, and is checked too.

# %% [markdown]
# ## Answer an exercise
#
# An **exercise** asks for a short function. Replace the line `raise NotImplementedError` with your code and run that cell. Then run the `check` cell under it, which tries your function on several inputs. If something is wrong it tells you what it can about the mistake, and shows a call that you can paste into a new cell to see it for yourself. Try as often as you like.

# %% [markdown] slide="Exercise 1 · How good is a simulated average?" tags=["slide-only"]
# The **standard error** of the mean $\bar x$ of $n$ independent draws $x_1, \dots, x_n$ measures its typical error. It is $s/\sqrt{n}$, where
#
# $$s^2 = \frac{1}{n-1} \sum_{i=1}^n (x_i - \bar x)^2.$$
#
# Write a function that takes the draws and returns their standard error.
#
# **Test case.** The draws 1 and 3 give a standard error of 1.

# %% [markdown]
# ### Exercise 1 · How good is a simulated average?
#
# An estimate is of little use without a measure of its error. The **standard error** of the mean of $n$ independent draws is $s/\sqrt{n}$, where $s$ is their sample standard deviation:
#
# $$s^2 = \frac{1}{n-1} \sum_{i=1}^n (x_i - \bar x)^2.$$
#
# Write `standard_error(draws)` for a one-dimensional array `draws`. For `np.array([1.0, 3.0])` it should give 1. To see what the feedback is like, get it wrong on purpose first: `return draws.std(ddof=1)`.
#
# <details><summary>Hint 1</summary>
#
# You need two things from the array: its spread and its length.
#
# </details>
#
# <details><summary>Hint 2</summary>
#
# NumPy's `std` divides by $n$ unless you pass `ddof=1`. That gives $s$, the spread of one draw, which is still to be scaled down.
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
# An answer that passes is put to work. The next cell waits for yours, and then uses it to say how far to trust the darts. Each dart scores 4 if it lands inside and 0 if not, so the estimate of $\pi$ is the mean score.

# %%
if passes("00-standard-error", standard_error):
    for n in (300, 30_000):
        x, y = np.random.default_rng(seed=1).random((n, 2)).T
        scores = 4.0 * (x**2 + y**2 < 1)
        print(f"{n:>6,} darts: {scores.mean():.3f}, with standard error {float(standard_error(scores)):.3f}")

# %% [markdown]
# ## Answer a quick question
#
# A **question** asks for a number or a choice. Replace the `...` with your answer, run that cell, and run its check. A number may be a calculation, such as `3 / 8`. A choice is a letter in quotes.

# %% [markdown] slide="Question 1 · How many darts?" tags=["slide-only"]
# A dart scores 4 inside the quarter circle and 0 outside, so the mean score estimates $\pi$. One score has a standard deviation of about 1.6.
#
# How many darts give a standard error of 0.002?
#
# . . .
#
# **Answer: 640,000.** Solving $1.6/\sqrt{n} = 0.002$ gives $\sqrt{n} = 800$, and all those darts buy only two reliable decimal places.

# %% [markdown]
# ### Question 1 · How many darts?
#
# One dart's score has a standard deviation of about 1.6. How many darts give a standard error of 0.002? Work it out on paper, and give a whole number.
#
# <details><summary>Hint</summary>
#
# Set $s/\sqrt{n}$ equal to the error that you want, and solve for $n$.
#
# </details>

# %%
### BEGIN SOLUTION
darts_needed = round((1.6 / 0.002) ** 2)
### END SOLUTION

# %%
check("00-darts-needed", darts_needed)

# %% [markdown] tags=["worked"]
# **Why.** $1.6/\sqrt{n} = 0.002$ gives $\sqrt{n} = 800$, so $n = 640{,}000$. All those darts buy only two reliable decimal places.

# %% [markdown] slide="Question 2 · Two answers" tags=["slide-only"]
# Two runs of the same code, with different random numbers, estimate $\pi$ as 3.134 and 3.149. Each has a standard error of 0.01. What follows?
#
# - **a.** One of the two runs has a bug.
# - **b.** The run nearer to $\pi$ had a better source of random numbers.
# - **c.** Nothing is amiss: runs often differ by that much.
# - **d.** The truth must lie between the two.
#
# . . .
#
# **Answer: c.** The gap, 0.015, is about one standard error of a difference: $\sqrt{2} \times 0.01 = 0.014$.

# %% [markdown]
# ### Question 2 · Two answers
#
# You and a friend run the same code with different seeds, and 30,000 darts each. You get 3.134 and she gets 3.149, each with a standard error of about 0.01. What should you conclude?
#
# - **a.** One of the two runs has a bug, since correct code gives a single answer.
# - **b.** Her seed is the better one, since her estimate lies nearer to the truth.
# - **c.** Nothing is amiss: runs of this length often differ by that much.
# - **d.** The truth must lie somewhere between your estimate and hers.
#
# A wrong choice gets its own explanation, so a guess is never wasted.

# %%
### BEGIN SOLUTION
two_runs = "c"
### END SOLUTION

# %%
check("00-two-runs", two_runs)

# %% [markdown] tags=["worked"]
# **Why.** The variances of independent estimates add, so their difference has a standard error of $\sqrt{2} \times 0.01 = 0.014$. A gap of 0.015 is about one such error, and a larger one turns up in three pairs of runs out of ten. Here the truth happens to lie between the two, but half the time both runs fall on the same side of it.

# %% [markdown] slide="When you are stuck, help is close by" tags=["slide-only"]
# - **Hints** are folded under each exercise: a nudge, then the method.
# - **Solutions**, with their reasoning, are in a folder beside the lessons, if you were given it.
# - **Skip** an exercise and come back: the lesson still runs.
# - If a cell runs on and on, press the toolbar's square **stop** button.
# - If a slider does nothing, choose **Kernel ▸ Restart Kernel and Run All Cells**.

# %% [markdown]
# ## When you are stuck
#
# - Open the folded hints under the exercise. The first is a nudge, and the second gives the method.
# - The `solutions` folder beside this notebook, if you were given it, has every lesson with its answers and the reasoning behind them. Only the cells that begin `if passes` wait for your answers, so you can also skip one and come back.
# - If a cell runs on and on, press the ■ button in the toolbar.
# - If you see a `NameError`, or a slider does nothing, choose **Kernel ▸ Restart Kernel and Run All Cells**. The kernel is the Python process behind the notebook, and it forgets everything when you close JupyterLab.
# - These notebooks are your own copy. Save with **Ctrl + S** (⌘ + S on a Mac). `course start` never overwrites them; to get a fresh lesson, rename yours and start again. When it says that an update is waiting, close JupyterLab and run `course update`, which carries your answers into the new lessons and keeps the old files.

# %% [markdown] slide="The first three lessons are about Markov chains" tags=["slide-only"]
# | Lesson | Its question |
# |:--|:--|
# | 01 · Markov chains | Where does a random walk spend its time? |
# | 02 · Markov chain Monte Carlo | How do I build a walk that samples the distribution I want? |
# | 03 · Gibbs regression | What explains a family's income? |
#
# A lesson takes 90 minutes to two hours. In its **problem set** you mend broken code, build a whole method and analyse new data.

# %% [markdown] slide="Four pairs of lessons follow, and a last one" tags=["slide-only"]
# | Lessons | Theme | A question | Needs |
# |:--|:--|:--|:--|
# | 04, 05 | Rare events, exact sampling | How rare is too rare to count? | 01 to 03 |
# | 06, 07 | Faster samplers | Is an X-ray source changing? | 01 to 03 |
# | 08, 09 | Fitting and testing in parts | Is a model too hard to fit? | none |
# | 10, 11 | Risk over time | When is the risk highest? | none |
# | 12 | Your own sampler, fast and right | How long is an outbreak? | 01, 02 |

# %% [markdown]
# ## The map
#
# | Lesson | The question |
# |:--|:--|
# | [01 · Markov chains](01_markov_chains.ipynb) | Where does a five-state chain spend its time? |
# | [02 · Markov chain Monte Carlo](02_mcmc.ipynb) | How do I build a chain whose limit is my posterior, and know that it got there? |
# | [03 · Gibbs regression](03_gibbs_regression.ipynb) | What explains family income in the Mroz data? |
# | [04 · Rare events](04_rare_events.ipynb) | How can one estimate a probability of 10⁻¹⁷²? |
# | [05 · Exact Tobit sampling](05_exact_tobit.ipynb) | What keeps married women's paid hours at zero, and can we sample the answer exactly? |
# | [06 · Interweaving](06_interweaving.ipynb) | To centre or not to centre? |
# | [07 · A time series of counts](07_asis_time_series.ipynb) | Is this X-ray source changing? |
# | [08 · Composite likelihood](08_composite_likelihood.ipynb) | What can be inferred when the full likelihood is out of reach? |
# | [09 · Specification tests](09_specification_tests.ipynb) | How would I know that its components are wrong? |
# | [10 · Smoothing a hazard](10_hazard_smoothing.ipynb) | When is a melanoma patient's risk highest? |
# | [11 · Choosing the bandwidth](11_hazard_bandwidth.ipynb) | How much smoothing, and how sure can I be? |
# | [12 · Your own sampler, fast and right](12_own_sampler.ipynb) | When polio flares up, how long does the outbreak last? |
#
# Lessons 04 to 11 come in pairs. The first two pairs build on lessons 01 to 03, and each of the last two can be read on its own. Lesson 12 needs 01 and 02. A lesson takes 90 minutes to two hours, without its optional sections. Each has a **problem set**, in the `problems` folder, which is the place to find out what you have learnt: you mend broken code, build a whole method and analyse new data.
#
# Begin with [lesson 01](01_markov_chains.ipynb).

# %% [markdown] slide="What to remember" tags=["slide-only"]
# - A Monte Carlo method estimates an average by simulation.
# - With $n$ independent draws, its error shrinks like $1/\sqrt{n}$. One more digit costs a hundred times the work, so clever methods beat brute force.
# - Give every estimate with its standard error.
# - In each lesson: predict, experiment, write the function, check it.
#
# **Next:** run the notebook “00 · Start here”, then begin lesson 01.

# %% [markdown]
# ## Notation, to come back to
#
# Every symbol is explained where it first appears. These keep their meaning through the course; any other letter belongs to its own lesson or pair of lessons.
#
# | Symbol | Meaning | From lesson |
# |:--|:--|:--|
# | $\Pr(\cdot)$, $\mathrm{E}$, $p(\cdot)$ | A probability, a mean, a density | 01, 04, 03 |
# | $a \mid b$ | $a$ given $b$ | 01 |
# | $\top$ | The transpose of a vector or matrix | 03 |
# | $\pi$ | The distribution at which a chain settles | 01 |
# | $y \sim N(m, V)$ | $y$ is normal with mean $m$ and **variance** $V$ | 03 |
# | $\propto$ | Equal but for a constant factor | 03 |
# | $\beta$, $\sigma$ | Regression coefficients; the standard deviation of the errors | 03 |
# | $\hat\beta$ | A hat marks an estimate | 01 |
# | $\phi$, $\Phi$ | The standard normal density and distribution function | 04, 05 |
# | $\theta$ | The parameters of any model | 06 |
