# %% [markdown]
# # Problem set 09 · Specification tests
#
# These seven problems follow the main path of [lesson 09](../09_specification_tests.ipynb), and need none of its optional sections. The first two need only pencil and paper. In Problems 5 and 6 you build a study of size and power, and use it to plan a trial. The last problem gives you new data, and leaves the route to you.
#
# Allow about three hours. Each problem is checked by itself, so you can skip one and come back. Write your functions with NumPy alone; in Problems 6 and 7 use whatever you like.

# %%
import numpy as np

from course import composite, data
from course.exercises import check, passes
from course.notebook import BLUE, GREY, figure
from course.notebook.figures import specification_tests as draw

# %% [markdown]
# ### Problem 1 · Waiting times (easy)
#
# Four customers each wait once: for 1, 1, 1 and 9 minutes. The model says that a wait is exponential with mean $\mu$. With $\theta = \log\mu$, its log density is $-\theta - y e^{-\theta}$. Each customer is a unit with one component. Derive the score and the curvature, and find on paper, to two decimal places:
#
# - `mean`: the estimate of $\mu$;
# - `information`: the estimate of $I$;
# - `sensitivity`: the estimate of $H$.
#
# <details><summary>Hint 1</summary>
#
# Differentiate in $\theta$, not in $\mu$. Then write both results in terms of $y/\mu$.
#
# </details>
#
# <details><summary>Hint 2</summary>
#
# The estimate makes the scores add to zero. At that value, average the squared scores over the four customers, and then the curvatures.
#
# </details>

# %%
### BEGIN SOLUTION
waits = {"mean": 3, "information": (3 * (2 / 3) ** 2 + 2**2) / 4, "sensitivity": 1}
### END SOLUTION

# %%
check("09-waits", waits)

# %% [markdown] tags=["worked"]
# **Why.** The score is $y/\mu - 1$ and the curvature is $y/\mu$. The scores add to zero at the mean wait, 3, where they are $-2/3$, three times, and 2. So $I = 4/3$, and $H = 1$. In general $I$ is the variance over the squared mean. The identity has found, by itself, that an exponential's standard deviation equals its mean.

# %% [markdown]
# ### Problem 2 · What can ring the alarm? (easy)
#
# Very many independent patients each give four counts. The components say that every count is Poisson with one common mean. Which of these would the test of $I = H$ almost surely detect? Give every letter that applies.
#
# - **a.** Each count is Poisson with that mean, but a patient's counts are strongly correlated.
# - **b.** Each count is Poisson, but the mean is 1 in the first two months and 3 in the last two.
# - **c.** Every count is 0 or 2, with equal chances.
# - **d.** Every count is 0 or 1, with equal chances.
#
# <details><summary>Hint 1</summary>
#
# For these components, which two features of the counts does $I - H$ compare?
#
# </details>
#
# <details><summary>Hint 2</summary>
#
# Pool all the counts, and work out their mean and their variance in each case. A gap of either sign counts.
#
# </details>

# %%
### BEGIN SOLUTION
detected = "bd"
### END SOLUTION

# %%
check("09-what-rings", detected)

# %% [markdown] tags=["worked"]
# **Why.** The test compares the pooled variance with the pooled mean. In b the mean is 2 and the variance is $2 + 1$, since the months' means vary too. In d the mean is 1/2 and the variance 1/4. In a the components are right. And in c they are plainly wrong, but the mean and the variance are both 1, so no amount of data will help. Right components imply $I = H$; the converse is false.

# %% [markdown]
# ### Problem 3 · A colleague's bootstrap (medium)
#
# A colleague wrote `bootstrap_test(sample, fit, simulate, statistic, repeats, rng)` to return a bootstrap p-value for any model. `fit(sample)` returns an estimate, `simulate(theta, rng)` a new sample, and `statistic(sample, theta)` a number that is large when the fit is bad. No fit fails. The function has **two bugs**. Mend both.
#
# For a small case, take `sample = np.array([0, 4])` and `fit = np.mean`. Let `simulate` always return `np.array([5, 7])`, and let `statistic` be the sum of the squared distances from `theta`. With 3 repeats the answer should be 0.25.
#
# <details><summary>Hint 1</summary>
#
# Work the small case on paper. What is done to the real sample before its statistic is taken?
#
# </details>
#
# <details><summary>Hint 2</summary>
#
# A simulated sample must get exactly the treatment that the real one got. Then ask what the smallest possible p-value is, and what it should be.
#
# </details>

# %%
def bootstrap_test(sample, fit, simulate, statistic, repeats, rng):
    ### BEGIN SOLUTION
    theta = fit(sample)
    observed = statistic(sample, theta)
    reached = 0
    for _ in range(repeats):
        new = simulate(theta, rng)
        reached += statistic(new, fit(new)) >= observed
    return (1 + reached) / (repeats + 1)
    ### INSTEAD
    theta = fit(sample)
    observed = statistic(sample, theta)
    reached = 0
    for _ in range(repeats):
        new = simulate(theta, rng)
        reached += statistic(new, theta) >= observed
    return reached / repeats
    ### END SOLUTION

# %%
check("09-refit", bootstrap_test)

# %% [markdown] tags=["worked"]
# **The two bugs.** The simulated samples were not refitted. The real sample is measured against a model that has bent to fit it, so the simulated ones must be too. Otherwise they tend to look worse, and the p-value is too large. It is the lesson's term $D H^{-1} u_i$, forgotten in another guise.
#
# And the observed statistic was not counted as one of the draws. That makes the p-value too small, and lets it be zero.

# %% [markdown]
# Three programmers, A, B and C, have each written a test that refers a statistic $z$ to the standard normal distribution. Here are each one's p-values in 2,000 studies of a right model, and in 2,000 of a wrong one. Judge from the pictures, as you would have to in real work.

# %%
with figure("Histograms of each programmer's p-values. Above: when the model is right. Below: when it is wrong. The first bar holds the rejections at the 5% level.", rows=2, columns=3, height=5) as axes:
    draw.audits(axes)

# %% [markdown]
# ### Problem 4 · Three programs (medium)
#
# Give the verdict that best fits each of the tests A, B and C above.
#
# - **a.** Its standard error is too large, which wastes power.
# - **b.** Its standard error is too small, which flatters its power.
# - **c.** It keeps its level, and detects this mistake well.
# - **d.** It keeps its level, but is blind to this mistake.
#
# <details><summary>Hint 1</summary>
#
# If a test is exact and the model is right, what share of its p-values falls in each bar?
#
# </details>
#
# <details><summary>Hint 2</summary>
#
# Read the upper picture first. A standard error is the denominator of $z$: which way does a fault in it push the p-values? Only then compare the lower picture with the upper.
#
# </details>

# %%
### BEGIN SOLUTION
verdicts = {"A": "d", "B": "b", "C": "a"}
### END SOLUTION

# %%
check("09-three-programs", verdicts)

# %% [markdown] tags=["worked"]
# **Why.** Under a right model an exact test's p-values are uniform, as A's are. But A's are uniform under the wrong model too, so it cannot see this mistake.
#
# B rejects the wrong model most often, but also rejects a right one about one time in five. Its $z$ is too large. Treating dependent components as separate units can do that.
#
# C almost never rejects a right model, because its $z$ is too small. Yet its p-values move the most when the model is wrong. With the right standard error it would be the best of the three.

# %% [markdown]
# ### Problem 5 · A study of size and power (hard)
#
# Write `rejection_rates(simulate, p_value, departures, repeats, level, rng)`. `simulate(departure, rng)` returns one data set, from a model that is wrong by that much. `p_value(sample)` tests it. For each entry of the list `departures`, run `repeats` fresh studies, and reject when the p-value is at most `level`. Return two arrays, with an entry for each departure: the rejection rates, and their Monte Carlo errors by the lesson's formula.
#
# If the four studies of a single departure gave the p-values 0.01, 0.05, 0.3 and 0.8, the level 0.05 should give `[0.5]` and `[0.25]`.
#
# <details><summary>Hint 1</summary>
#
# One study gives one yes or no. What must be drawn afresh for the next, and what must be reset for the next departure?
#
# </details>
#
# <details><summary>Hint 2</summary>
#
# Use one loop inside another, and pass the same generator to every call. A rate is the mean of its yeses and noes, and its error depends on the rate and on `repeats` alone.
#
# </details>

# %%
def rejection_rates(simulate, p_value, departures, repeats, level, rng):
    ### BEGIN SOLUTION
    rates = np.array([
        np.mean([p_value(simulate(departure, rng)) <= level for _ in range(repeats)])
        for departure in departures
    ])
    return rates, np.sqrt(rates * (1 - rates) / repeats)
    ### END SOLUTION

# %%
check("09-rates", rejection_rates)

# %% [markdown] tags=["worked"]
# **Why this works.** The studies are independent, so the number of rejections is binomial, and its share has variance $r(1-r)/R$. The rate at departure 0 is the size, and the others are powers. "At most" matters for a bootstrap, whose p-value can equal the level exactly. If no study rejects, the formula gives an error of zero, which should not be believed.

# %% [markdown]
# Here are the lesson's headache diaries and its one-parameter test. The departure is `spread`, the variance of the patients' rates.

# %%
def headaches(n, spread, rng):
    rate = rng.gamma(1 / spread, spread, (n, 1)) if spread else np.ones((n, 1))
    return rng.poisson(rate / 2) + rng.poisson(rate / 2, (n, 4))


def poisson_p(Y):
    """The p-value of the test that the counts are Poisson with one mean."""
    import math

    psi = ((Y - Y.mean()) ** 2 - Y).sum(axis=1)  # e − u, whose mean is T
    return math.erfc(abs(psi.sum()) / math.sqrt(2 * psi @ psi))

# %%
if passes("09-rates", rejection_rates):
    spreads = [0, 0.05, 0.1, 0.15, 0.2, 0.3]
    rates, errors = rejection_rates(lambda spread, rng: headaches(400, spread, rng), poisson_p, spreads, 300, 0.05, np.random.default_rng(2))
    with figure("Your study of 400 patients: the rejection rate against the departure, with bars of two Monte Carlo errors. The dashed line is the level.") as ax:
        ax.errorbar(spreads, np.ravel(rates), 2 * np.ravel(errors), fmt="o-", color=BLUE)
        ax.axhline(0.05, color=GREY, linestyle="--")
        ax.set(xlabel="variance of the patients' rates", ylabel="share of studies rejected", ylim=(0, 1.05))

    diary = headaches(400, 0.1, np.random.default_rng(3))
    library = composite.custom(lambda theta, Y: Y * theta[0] - np.exp(theta[0]), diary, start=[0])
    print(f"one diary: poisson_p gives {poisson_p(diary):.3f}, and the library {library.tests().loc['matrix', 'p_value']:.3f}")

# %% [markdown]
# ### Problem 6 · Plan the trial (hard)
#
# A clinic can recruit 50, 100, 200 or 400 patients. It wants at least an 80% chance of detecting a `spread` of 0.4, with `poisson_p` at the 5% level. Design a simulation study, run it, and report:
#
# - `repeats`: the fewest studies that keep a rate's Monte Carlo error at 0.01 or less, whatever the rate. Use that many;
# - `size_100` and `power_100`: the size and the power with 100 patients, as shares. The check allows for Monte Carlo error;
# - `patients`: the smallest of the four numbers that meets the clinic's aim.
#
# <details><summary>Hint 1</summary>
#
# You must choose `repeats` before you know any rate. Which rate has the largest error?
#
# </details>
#
# <details><summary>Hint 2</summary>
#
# Solve the error's formula for the number of studies at that worst rate. Then run two departures for each number of patients, and stop when the power is clear of the aim by a few errors.
#
# </details>

# %%
### BEGIN SOLUTION
def rate(n, spread, rng):
    return np.mean([poisson_p(headaches(n, spread, rng)) <= 0.05 for _ in range(2500)])


plan_rng = np.random.default_rng(4)
power = {n: rate(n, 0.4, plan_rng) for n in (50, 100, 200)}
plan = {
    "repeats": 0.5 * 0.5 / 0.01**2,
    "size_100": rate(100, 0, plan_rng),
    "power_100": power[100],
    "patients": min(n for n in power if power[n] >= 0.8),
}
### END SOLUTION

# %%
check("09-plan", plan)

# %% [markdown] tags=["worked"]
# **Why.** The error is largest at a rate of a half, where it is $0.5/\sqrt R$, so we need 2,500 studies. With 100 patients the size is about 6%, near enough to the level for the power to mean something. That power is about two thirds. With 200 it is about 96%. Both are many errors from 80%, so more simulation would not change the plan.

# %% [markdown]
# The last problem uses 205 patients who had a melanoma, a cancer of the skin, removed. `thickness` is the tumour's, in millimetres, and `ulcer` is 1 if its surface had broken.

# %%
tumours = data.load("melanoma")[["thickness", "ulcer"]]
print(tumours.head(3))

# %% [markdown]
# ### Problem 7 · Thickness and ulcers (hard)
#
# A surgeon wants a formula for the chance that a tumour is ulcerated, above all for thin ones. She has fitted a logistic regression on thickness, with an intercept. A colleague prefers the natural logarithm of thickness. Each patient is a unit. They agree beforehand on the matrix test, at the 5% level. Report:
#
# - `statistic`: the matrix statistic of the surgeon's model, to one decimal place;
# - `log_p`: the bootstrap p-value of the colleague's, from 999 or more draws. The check allows for their error;
# - `thin_straight` and `thin_log`: each model's chance of an ulcer at 0.5 mm, to two decimal places;
# - `conclusion`: the letter of the statement that your results support best.
#
# The statements are:
#
# - **a.** The surgeon's model is rejected, but both give much the same chances for thin tumours.
# - **b.** The surgeon's model is rejected, and overstates the chance for thin tumours.
# - **c.** The colleague's model passes, which establishes that the log odds follow the logarithm.
# - **d.** The rejection is a false alarm of the asymptotic test, which the bootstrap removes.
#
# Then add a Markdown cell with four or five sentences for the surgeon. Say which formula you would use, how the other fails, and what the tests leave open. The check does not read that part.
#
# <details><summary>Hint 1</summary>
#
# A test says whether something is wrong. What would show you where, and whether it matters?
#
# </details>
#
# <details><summary>Hint 2</summary>
#
# Fit both models as the lesson fitted the Mroz data, and bootstrap both. Then group the tumours by thickness, and set each group's share of ulcers beside the two fitted curves.
#
# </details>

# %%
### BEGIN SOLUTION
straight = composite.independence(tumours["ulcer"], tumours["thickness"], tumours.index)
logged = composite.independence(tumours["ulcer"], np.log(tumours["thickness"]), tumours.index)
ulcers = {
    "statistic": straight.tests().loc["matrix", "statistic"],
    "log_p": logged.tests(bootstrap=999, seed=5).loc["matrix", "p_value"],
    "thin_straight": 1 / (1 + np.exp(-straight.coef @ [1, 0.5])),
    "thin_log": 1 / (1 + np.exp(-logged.coef @ [1, np.log(0.5)])),
    "conclusion": "b",
}
### END SOLUTION

# %%
check("09-ulcers", ulcers)

# %% [markdown] tags=["worked"]
# **A model answer.** I would use the logarithm. The straight line's matrix statistic is 20.2 on 3 degrees of freedom, and its bootstrap p-value from 999 draws is about 0.01, with a Monte Carlo error of 0.003. That is far above the asymptotic 0.0002 but still a rejection. The share of ulcers climbs steeply at first and then levels off near 80%, which a straight line in the log odds cannot follow. That matters for thin tumours: at 0.5 mm the line gives 0.22 and the logarithm 0.09, and 5 of the 56 tumours of 1 mm or less were ulcerated, which is 9%. The logarithm is not rejected, with a p-value of about 0.15 and a Monte Carlo error of 0.011, so neither verdict is the luck of the draws. But 205 patients give little power and other curves would pass too. I would not trust it for the thickest tumours, which are few.
#
# **Rubric.** One mark for each:
#
# 1. It uses the bootstrap, and keeps to the test agreed beforehand.
# 2. It finds the nature of the misfit from a plot or a table, not from the p-value.
# 3. It shows that the misfit changes the answer to the surgeon's own question.
# 4. It does not take the second model's pass for proof.
# 5. It names a limit: low power, few thick tumours, or one hospital's patients.
