# %% [markdown]
# # Problem set 03 · Regression by Gibbs sampling
#
# These eight problems follow [lesson 03](../03_gibbs_regression.ipynb). You will take a step by hand, read residuals, mend a sampler, and build one that resists outliers. The last problem asks how fast the world is warming. Allow about three hours.
#
# Unless a problem says otherwise, the model is the lesson's: $y \sim N(X\beta, \sigma^2 I)$, with $\beta \sim N(0, \tau^2 I)$ and $p(\sigma^2) \propto 1/\sigma^2$. There are $n$ rows and $p$ coefficients, and $S(\beta)$ is the sum of squared residuals. The full conditionals are
#
# $$\beta \mid \sigma^2, y \sim N(m, V), \quad V^{-1} = \frac{X^\top X}{\sigma^2} + \frac{I}{\tau^2}, \quad m = V\,\frac{X^\top y}{\sigma^2}; \qquad \sigma^2 \mid \beta, y \sim \mathrm{IG}\Big(\frac n2, \frac{S(\beta)}2\Big).$$
#
# A draw from $\mathrm{IG}(a, b)$ is $b/G$, where $G$ is a gamma variable with shape $a$ and scale 1. The data that your functions receive are NumPy arrays.

# %%
import numpy as np

from course import data, regression
from course.exercises import check, passes
from course.notebook import figure
from course.notebook.figures import gibbs_regression as draw

mroz = data.load("mroz")

# %% [markdown]
# ### Problem 1 · One step by hand (easy)
#
# The data are $y = (1, 2, 4, 5)$. The model has only an intercept $\beta$, and $\tau^2 = 0.5$. The chain is at $\sigma^2 = 2$. Take one Gibbs step: first $\beta$, then $\sigma^2$. Your generator gives $z = 1$ for the standard normal, and $G = 2.5$ for the gamma variable. Give the new `beta` and `sigma2`, to two decimal places.
#
# <details><summary>Hint</summary>
#
# Here $X$ is a column of four ones. Find $m$ and $V$, and turn $z$ into a draw from $N(m, V)$.
#
# </details>

# %%
### BEGIN SOLUTION
one_step = {"beta": 2.0, "sigma2": 2.8}
### END SOLUTION

# %%
check("03-one-step", one_step)

# %% [markdown] tags=["worked"]
# **Why.** The precision is $4/2 + 1/0.5 = 4$, so $V = 0.25$ and $m = 0.25 \times 12/2 = 1.5$. The draw is $1.5 + \sqrt{0.25} \times 1 = 2$. Its residuals are $(-1, 0, 2, 3)$, so $S = 14$, and $\sigma^2 = 7/2.5 = 2.8$.

# %% [markdown]
# ### Problem 2 · The same belief in new units (easy)
#
# You regress yearly earnings in dollars on hours worked. Both are centred, and there is no intercept. You use `tau2=25`. A colleague has the same data, but with earnings in thousands of dollars, and work in weeks of 40 hours. What `tau2` gives your colleague the same prior belief as yours? Give three decimal places.
#
# <details><summary>Hint</summary>
#
# One prior standard deviation is a slope of so many dollars an hour. What is that same slope in your colleague's units?
#
# </details>

# %%
### BEGIN SOLUTION
new_tau2 = 0.04
### END SOLUTION

# %%
check("03-new-units", new_tau2)

# %% [markdown] tags=["worked"]
# **Why.** Your $\tau$ is 5 dollars an hour. That is 200 dollars a week, or 0.2 thousand, so $\tau^2 = 0.04$. With `tau2=25`, your colleague would be allowing wages 25 times as large. The prior $1/\sigma^2$ needs no conversion: it looks the same in all units.

# %% [markdown]
# ### Problem 3 · One coefficient at a time (medium)
#
# The lesson drew all the coefficients as a block, and claimed that drawing them singly would be slow. Find out. Write `one_coefficient(j, beta, y, X, sigma2, tau2)`, which returns the mean and the variance of $\beta_j$ given $\sigma^2$ and all the *other* coefficients. Their values are in `beta`, and `j` counts from 0. Do not call the `beta` method of `regression.full_conditionals`.
#
# For example, with `j = 0`, `beta = np.array([9.0, 1.0])`, `y = np.array([3.0, 6.0])`, `X = np.array([[1.0, 1.0], [1.0, 2.0]])` and both variances 1, the mean is 2 and the variance is 1/3.
#
# <details><summary>Hint 1</summary>
#
# If the other coefficients are known, so is their contribution to $y$.
#
# </details>
#
# <details><summary>Hint 2</summary>
#
# Take that contribution off. What is left is a regression on one predictor, whose full conditional you know.
#
# </details>

# %%
def one_coefficient(j, beta, y, X, sigma2, tau2):
    ### BEGIN SOLUTION
    x = X[:, j]
    unexplained = y - X @ beta + x * beta[j]
    variance = 1 / (x @ x / sigma2 + 1 / tau2)
    return variance * (x @ unexplained) / sigma2, variance
    ### END SOLUTION

# %%
check("03-one-at-a-time", one_coefficient)

# %% [markdown] tags=["worked"]
# **Why this works.** The part of $y$ that the others leave unexplained is $x_j\beta_j$ plus error. The variance is that of a slice, which is much less than the whole posterior's when the coefficients are correlated. In the next cell, every husband is far from age zero, so a steeper line needs a lower intercept: their correlation is −0.98. Each move is then a small step across a long ridge. Centring removes the correlation. A block draw does not care either way.

# %% [markdown]
# Once it passes, your function regresses husbands' wages on their ages, with an intercept. It does so twice: with age as it stands, and with age centred.

# %%
if passes("03-one-at-a-time", one_coefficient):
    wage, slopes = mroz["huswage"].to_numpy(), {}
    ages = {"age as it stands": mroz["husage"], "age centred": mroz["husage"] - mroz["husage"].mean()}
    for name, age in ages.items():
        design = np.column_stack([np.ones(len(age)), age])
        rng, beta, sigma2, kept = np.random.default_rng(1), np.zeros(2), 1.0, []
        for _ in range(5200):
            for j in range(2):
                mean, variance = one_coefficient(j, beta, wage, design, sigma2, 100.0)
                beta[j] = rng.normal(mean, np.sqrt(variance))
            sigma2 = np.sum((wage - design @ beta) ** 2) / 2 / rng.gamma(len(wage) / 2)
            kept.append(beta[1])
        slopes[name] = np.array(kept[200:])
        memory = np.corrcoef(slopes[name][1:], slopes[name][:-1])[0, 1]
        print(f"{name:17} correlation of successive draws: {memory:5.2f}")

    with figure("The first 500 kept draws of the slope, with the coefficients drawn one at a time.", columns=2) as axes:
        for ax, (name, values) in zip(axes, slopes.items(), strict=True):
            ax.plot(values[:500], linewidth=0.7)
            ax.set(title=name, xlabel="step", ylabel="slope (dollars/hour per year)", ylim=(-0.07, 0.09))

# %% [markdown]
# <details><summary>Reading the two traces</summary>
#
# Every husband is far from age zero, so a steeper line needs a lower intercept. The posterior is a long ridge, and moving one coefficient at a time crosses it in small steps. Centring the ages removes the ridge.
#
# </details>

# %% [markdown]
# ### Problem 4 · Four fits (medium)
#
# A straight line was fitted to each of four simulated data sets, P, Q, R and S. Each has 200 rows, in the order in which they were collected. The next cell draws their residuals. Give each data set the description that suits it best. One description is left over.
#
# - **a.** The relation is curved.
# - **b.** The errors have heavier tails than the normal distribution.
# - **c.** Neighbouring rows have dependent errors.
# - **d.** Nothing is visibly wrong.
# - **e.** The errors' variance changes with the fitted value.
#
# <details><summary>Hint</summary>
#
# For each description, sketch the two plots that you would expect. Which faults could the upper plot miss?
#
# </details>

# %%
with figure("Residuals of four fits, against the fitted value (above) and the row number (below). Each orange line joins the averages of eight groups.", rows=2, columns=4, height=4.6) as axes:
    draw.mysteries(axes)

# %%
### BEGIN SOLUTION
four_fits = {"P": "e", "Q": "d", "R": "c", "S": "b"}
### END SOLUTION

# %%
check("03-four-fits", four_fits)

# %% [markdown] tags=["worked"]
# **Why.** P fans out from left to right. Q has independent normal errors of one variance, so its wobbles show what chance can do. R looks as good as Q in the upper plot, but runs in long waves in the lower one. Its 200 rows hold much less information about the level of the line than 200 independent ones, so the intercept's interval is too narrow. S has a tight bulk and a few dots far outside it; they inflate $\sigma$, which is why the bulk looks so thin. None shows an arch or a bowl.

# %% [markdown]
# ### Problem 5 · A sampler for weighted rows (medium)
#
# Some rows are more precise than others. If $y_i$ is an average of $w_i$ measurements, its error has variance $\sigma^2/w_i$. With known **weights** $w_i$, and the residual $r_i = y_i - x_i^\top\beta$, row $i$ contributes this factor to the likelihood:
#
# $$\sqrt{\frac{w_i}{\sigma^2}}\; \exp\Big(-\frac{w_i r_i^2}{2\sigma^2}\Big).$$
#
# The priors are as before. The sampler below runs, mixes well, and gives plausible coefficients. It has **two bugs**. Mend them, without calling `regression.gibbs`.
#
# For example, take `y = np.array([1.0, 2.0, 3.0])`, `X = np.ones((3, 1))`, `w = np.array([4.0, 4.0, 4.0])` and `tau2 = 1`. Over 10,000 steps the median of $\sigma^2$ should be about 7.5.
#
# <details><summary>Hint 1</summary>
#
# Derive both full conditionals on paper before you read the code again. One of the bugs does no harm when there is a single coefficient.
#
# </details>
#
# <details><summary>Hint 2</summary>
#
# With every weight 1, the results should match `regression.gibbs`: compare the correlations of the draws as well as their means. Then multiply every weight by 100. What should that do to $\sigma^2$, and what does it do?
#
# </details>

# %%
def weighted_gibbs(y, X, w, tau2, steps, rng):
    n, p = X.shape
    sigma2, draws = 1.0, np.empty((steps, p + 1))
    for t in range(steps):
        V = np.linalg.inv((X.T * w) @ X / sigma2 + np.eye(p) / tau2)
        m = V @ (X.T * w) @ y / sigma2
        ### BEGIN SOLUTION
        beta = m + np.linalg.cholesky(V) @ rng.standard_normal(p)
        S = np.sum(w * (y - X @ beta) ** 2)
        sigma2 = S / 2 / rng.gamma(n / 2)
        ### INSTEAD
        beta = m + np.sqrt(np.diag(V)) * rng.standard_normal(p)
        S = np.sum(w * (y - X @ beta) ** 2)
        sigma2 = S / 2 / rng.gamma(np.sum(w) / 2)
        ### END SOLUTION
        draws[t] = *beta, sigma2
    return draws

# %%
check("03-weighted", weighted_gibbs)

# %% [markdown] tags=["worked"]
# **Why this works.** The first bug gave each coefficient the right variance, but dropped their correlations. Such draws fall off the ridge, so their residuals are too large. The second counted a row of weight 4 as four rows. But each row contributes one factor $(\sigma^2)^{-1/2}$, whatever its weight, so the shape is $n/2$. An average of four measurements is more precise than one, yet it still leaves only one residual from which to learn $\sigma^2$. With weights above 1 the two bugs push $\sigma^2$ in opposite directions, so a glance at its mean might have missed both.

# %% [markdown]
# ### Problem 6 · Weights that nobody gave you (hard)
#
# In the lesson, a few families lay too far out for normal errors. Suppose that each row has a weight, as in problem 5, but that the weights are unknown. Give them independent gamma priors with mean 1:
#
# $$p(w_i) \;\propto\; w_i^{\nu/2 - 1} e^{-\nu w_i/2}.$$
#
# Averaged over its weight, an error then follows **Student's t** distribution with $\nu$ degrees of freedom and scale $\sigma$. A small $\nu$ gives heavy tails, and a large one gives back the normal. See John Geweke, *Bayesian Treatment of the Independent Student-t Linear Model* (1993).
#
# Find the full conditional of $w_i$. Write `draw_weights(residuals, sigma2, nu, rng)`, which returns an array with one draw for each row.
#
# For example, with `residuals = np.array([0.0, 4.0])`, `sigma2 = 1` and `nu = 4`, the two weights average 1.25 and 0.25 over many calls.
#
# <details><summary>Hint 1</summary>
#
# Two factors contain $w_i$: its prior, and its own row's factor in problem 5. Keep the square root this time.
#
# </details>
#
# <details><summary>Hint 2</summary>
#
# A density proportional to $w^{k-1} e^{-cw}$ is gamma, with shape $k$ and **rate** $c$. It is the distribution of $G/c$. Collect the powers of $w_i$, and then the exponents.
#
# </details>

# %%
def draw_weights(residuals, sigma2, nu, rng):
    ### BEGIN SOLUTION
    rate = (nu + residuals**2 / sigma2) / 2
    return rng.gamma((nu + 1) / 2, size=len(residuals)) / rate
    ### END SOLUTION

# %%
check("03-draw-weights", draw_weights)

# %% [markdown] tags=["worked"]
# **Why this works.** The product is $w_i^{(\nu + 1)/2 - 1} \exp(-w_i(\nu + r_i^2/\sigma^2)/2)$, a gamma density with mean $(\nu + 1)/(\nu + r_i^2/\sigma^2)$. A residual of one $\sigma$ gets an average weight of exactly 1. Far beyond that, the weight falls like $1/r_i^2$.

# %% [markdown]
# ### Problem 7 · A regression that resists outliers (hard)
#
# Build the sampler for Student's t errors. Write `robust_gibbs(y, X, tau2, nu, steps, rng, draw_weights)`. The last argument is a function like that of problem 6; the check brings its own. Start with $\sigma^2 = 1$ and every weight 1. In each step draw $\beta$, then $\sigma^2$, then the weights. Return an array with one row for each step, holding the $p$ coefficients and then $\sigma^2$.
#
# For example, take `y = np.array([1.0, 2.0, 3.0, 4.0, 20.0])`, `X = np.ones((5, 1))`, `tau2 = 100` and `nu = 4`. Over 10,000 steps the first column averages about 3.5, although the mean of `y` is 6.
#
# <details><summary>Hint 1</summary>
#
# Given the weights, this is a model that you have already met.
#
# </details>
#
# <details><summary>Hint 2</summary>
#
# Take one step of the mended sampler of problem 5, written out afresh. Then renew the weights from that step's plain residuals and its $\sigma^2$. Nothing that involves the weights can be computed before the loop.
#
# </details>

# %%
def robust_gibbs(y, X, tau2, nu, steps, rng, draw_weights):
    ### BEGIN SOLUTION
    n, p = X.shape
    sigma2, w, draws = 1.0, np.ones(n), np.empty((steps, p + 1))
    for t in range(steps):
        V = np.linalg.inv((X.T * w) @ X / sigma2 + np.eye(p) / tau2)
        beta = V @ (X.T @ (w * y)) / sigma2 + np.linalg.cholesky(V) @ rng.standard_normal(p)
        residuals = y - X @ beta
        sigma2 = w @ residuals**2 / 2 / rng.gamma(n / 2)
        w = draw_weights(residuals, sigma2, nu, rng)
        draws[t] = *beta, sigma2
    return draws
    ### END SOLUTION

# %%
check("03-robust", robust_gibbs)

# %% [markdown] tags=["worked"]
# **Why this works.** With t errors alone, neither full conditional is a standard distribution. Adding $n$ unknowns makes all three easy, and ignoring the weights afterwards averages over them. This is **data augmentation**, which returns in lessons 05 to 07. In the next cell, a huge $\nu$ reproduces the library, as it must. Five slips then halve the normal model's slope, but barely move the one with $\nu = 4$, which gives those rows almost no weight. Its $\sigma$ is smaller even on the clean data, partly because it is a scale and not a standard deviation: with $\nu = 4$ the standard deviation is $\sqrt2\,\sigma$.

# %% [markdown]
# Once both pass, they are measured against the library, on log income and the wife's schooling. With a huge $\nu$ the two should agree. Then we spoil the data: five of the least schooled families have their incomes typed in cents.

# %%
if passes("03-draw-weights", draw_weights) and passes("03-robust", robust_gibbs):
    schooling = np.column_stack([np.ones(len(mroz)), mroz["educ"] - 12])
    clean = np.log(mroz["faminc"].to_numpy() / 20_000)
    spoiled = clean.copy()
    spoiled[np.argsort(schooling[:, 1], kind="stable")[:5]] += np.log(100)

    print(f"{'':32}slope      sd  sigma")
    for title, response in {"clean": clean, "spoiled": spoiled}.items():
        library = regression.gibbs(response, schooling, tau2=1, intercept=False, seed=1)
        results = {"library": (library["beta"][:, :, 1], library["sigma"])}
        for nu in [1_000_000, 4]:
            rows = np.array(robust_gibbs(response, schooling, 1, nu, 2100,
                                         np.random.default_rng(1), draw_weights))[100:]
            results[f"yours, nu = {nu:,}"] = rows[:, 1], np.sqrt(rows[:, 2])
        for name, (slope, sigma) in results.items():
            print(f"{title:8}{name:22}{slope.mean():7.3f}{slope.std():8.4f}{sigma.mean():7.2f}")

# %% [markdown]
# <details><summary>Reading the table</summary>
#
# Five slips halve the normal model's slope, and barely move the one with $\nu = 4$. Its σ is smaller even on the clean data, and that is no bug: it is a scale, and the standard deviation of such errors is $\sqrt2\,\sigma$.
#
# </details>

# %% [markdown]
# ### Problem 8 · How fast is the world warming? (hard)
#
# The table holds NASA's estimate of the world's mean surface temperature, for each year from 1880 to 2023. It is an **anomaly**: the difference, in °C, from the average of 1951–1980. `data.describe("temperature")` says more.
#
# Fit two straight lines, each with an intercept and a flat prior: one to the whole record, and one to the years from 1970 on. Check each with residuals and replicates. Then report:
#
# - `whole_rate`: the posterior mean slope of the first line, in °C per decade, to three decimal places.
# - `recent_miss`: the first line's average residual over 2014–2023, in °C, to two decimal places.
# - `late_rate`: as `whole_rate`, for the second line.
# - `chance_2030`: the probability, under the second model, that 2030 is warmer than 2023 was, to two decimal places. Use 10,000 draws or more.
# - `conclusion`: the statement that your checks support.
#
# The statements are:
#
# - **a.** The first line gives the better forecast, since it rests on more years and its slope has the narrower interval.
# - **b.** The first line misfits, so its forecast is unsafe. The second is useful for as long as its trend lasts.
# - **c.** The first line has the right shape, but its $\sigma$ is too small, so its intervals should be widened.
# - **d.** The second line passes its checks, so its intervals will hold for 2100 as well as they do for 2030.
#
# Finally, write a paragraph for a reader who asks “how fast, and how sure are you?” Name one check that you made, and one thing that your intervals leave out.
#
# <details><summary>Hint 1</summary>
#
# `regression.gibbs("temp ~ year", temperature)` fits a line. Its `.simulate()` gives replicates, and `.simulate({"year": 2030})` gives one new year. Plot the residuals in order, as in problem 4.
#
# </details>
#
# <details><summary>Hint 2</summary>
#
# A useful statistic for a series is the correlation of each residual with the next. Find it for the real data, and in the same way for each replicate. The forecast concerns one year's temperature, not the height of the line.
#
# </details>

# %%
temperature = data.load("temperature")

with figure("The world's mean surface temperature in each year from 1880 to 2023.") as ax:
    ax.plot(temperature["year"], temperature["temp"], ".")
    ax.set(xlabel="year", ylabel="anomaly (°C)")

# %%
### BEGIN SOLUTION
def next_year_correlation(years, values):
    residuals = values - np.polyval(np.polyfit(years, values, 1), years)
    return np.corrcoef(residuals[1:], residuals[:-1])[0, 1]


lines, misses = {}, {}
for first in [1880, 1970]:
    part = temperature[temperature["year"] >= first]
    years, values = part["year"].to_numpy(), part["temp"].to_numpy()
    line = lines[first] = regression.gibbs("temp ~ year", part, seed=1)
    misses[first] = years, values - line["beta[intercept]"].mean() - line["beta[year]"].mean() * years
    simulated = [next_year_correlation(years, row) for row in line.simulate(seed=1)]
    print(f"From {first}")
    print("  °C per decade: {1:.3f} ({0:.3f} to {2:.3f})".format(
        *np.quantile(10 * line["beta[year]"], [0.025, 0.5, 0.975])))
    print("  2030: {1:.2f} ({0:.2f} to {2:.2f})".format(
        *np.quantile(line.simulate({"year": 2030}, draws=10_000, seed=1), [0.025, 0.5, 0.975])))
    print("  correlation of residuals: {:.2f}; in 95% of replicates {:.1f} to {:.1f}".format(
        next_year_correlation(years, values), *np.quantile(simulated, [0.025, 0.975])))

with figure("Residuals of the two lines, in order. The first set forms a bowl, and the second a level band.", columns=2) as axes:
    for ax, (first, (years, residuals)) in zip(axes, misses.items(), strict=True):
        draw.residuals(ax, years, residuals, xlabel="year", ylabel="residual (°C)")
        ax.set(title=f"line from {first}", ylim=(-0.6, 0.6))

forecast = lines[1970].simulate({"year": 2030}, draws=10_000, seed=1)
warming = {
    "whole_rate": 10 * lines[1880]["beta[year]"].mean(),
    "recent_miss": misses[1880][1][-10:].mean(),
    "late_rate": 10 * lines[1970]["beta[year]"].mean(),
    "chance_2030": np.mean(forecast > temperature["temp"].iloc[-1]),
    "conclusion": "b",
}
print(f"recent miss: {warming['recent_miss']:.2f}; chance for 2030: {warming['chance_2030']:.2f}")
### END SOLUTION

# %%
check("03-warming", warming)

# %% [markdown] tags=["worked"]
# **A model answer.** Since 1970 the world has warmed by about 0.19 °C a decade, with a 95% interval of 0.18 to 0.21. A line through the whole record gives only 0.08, but that line does not fit. Its residuals form a bowl, and the last ten years lie 0.33 °C above it on average. Neighbouring residuals have a correlation of 0.80, where replicates seldom pass 0.2. For the later line that correlation is 0.14, within the range of its replicates. If the trend lasts, 2030 will be between 0.9 and 1.3 °C, with about one chance in four of beating 2023, which was well above the line. These intervals are probably too narrow. The year 1970 was chosen after looking at the data, a mild dependence between years could have escaped the check, and nothing in the model allows the rate to change again. The line describes the warming; it does not explain it.
#
# **Rubric.** Give one mark for each.
#
# - The rate has units, an interval, and the years to which it applies.
# - The first line is rejected on the evidence of residuals or replicates. R-hat and a narrow interval are no such evidence.
# - The second line is checked too, on a feature that the fit was free to miss.
# - The forecast includes the year's own error, and is said to depend on the trend lasting.
# - One thing left out is named, such as the choice of 1970 or dependence between years.
