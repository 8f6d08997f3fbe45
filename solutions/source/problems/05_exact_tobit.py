# %% [markdown]
# # Problem set 05 · Exact Tobit sampling
#
# These seven problems follow [lesson 05](../05_exact_tobit.ipynb). There every row was censored at zero. A laboratory is less tidy: it reports "below 1" for one sample and "below 5" for the next, according to the **detection limit** of the day. In Problems 3, 4 and 6 you make tools for such data, among them a whole exact sampler. The last problem gives you real wells, and leaves the route to you.
#
# Allow about three hours. Each problem is checked by itself, so you can skip one and come back.

# %%
import numpy as np
from scipy.stats import norm

from course import data, regression, tobit, truncated
from course.exercises import check, passes
from course.notebook import figure
from course.notebook.figures import exact_tobit as draw

# %% [markdown]
# ### Problem 1 · From latent to real (easy)
#
# A Tobit model describes what households spend on holidays in a year, censored at zero. For one household the latent mean is £500, and $\sigma$ is £1,000. The coefficient of income is 40: that many latent pounds for each extra thousand of income. Given that $\Phi(0.5) = 0.6915$ and $\phi(0.5) = 0.3521$, find on paper:
#
# - `spends_nothing`: the chance that it spends nothing, to two decimal places;
# - `expected`: its expected spending, to the nearest pound;
# - `slope`: the slope of its expected spending, in pounds for each thousand of income, to one decimal place.
#
# <details><summary>Hint 1</summary>
#
# Censoring lifts negative values to zero. Should the expected spending be above or below £500? Should the slope be above or below 40?
#
# </details>
#
# <details><summary>Hint 2</summary>
#
# All three depend on how many standard deviations the latent mean lies above the limit. See the lesson's section on hours.
#
# </details>

# %%
### BEGIN SOLUTION
holiday = {"spends_nothing": 1 - 0.6915, "expected": 500 * 0.6915 + 1000 * 0.3521, "slope": 40 * 0.6915}
### END SOLUTION

# %%
check("05-holiday", holiday)

# %% [markdown] tags=["worked"]
# **Why.** The mean is half a standard deviation above zero, so the household spends with probability 0.69, and not with 0.31. Its expected spending is $500 \times 0.6915 + 1000 \times 0.3521 = 698$ pounds. A small rise in the latent value reaches the real one only when that is above zero, so the slope is $40 \times 0.6915 = 27.7$.

# %% [markdown]
# ### Problem 2 · Which are censored? (easy)
#
# Suppose that each response below would follow a normal regression if we could see it properly. For which is the Tobit likelihood, with suitable limits, the right one? Give every letter that applies.
#
# - **a.** Heights of soldiers. Men under 160 cm were turned away, and left no record.
# - **b.** Demand for seats at concerts, measured by tickets sold. Halls differ in size, and some sold out.
# - **c.** Weights of parcels. The scale's battery sometimes fails, and it then records 0.
# - **d.** Log concentrations from three laboratories. Each reports values under its own limit as "below the limit".
# - **e.** Log incomes. High earners more often refuse to answer, and refusals are left blank.
#
# <details><summary>Hint 1</summary>
#
# Write down what a censored row contributes to the likelihood. What must you know about the row to compute it?
#
# </details>
#
# <details><summary>Hint 2</summary>
#
# Ask two things of each case. Is the row in the table? Do we know for certain that its value lies beyond a known limit?
#
# </details>

# %%
### BEGIN SOLUTION
tobit_cases = "bd"
### END SOLUTION

# %%
check("05-which-are-censored", tobit_cases)

# %% [markdown] tags=["worked"]
# **Why.** A full hall says that demand was at least its size, and a laboratory's report that the value was under its limit. Limits may differ between rows, and lie on either side. The soldiers are **truncated**, not censored: the short men's rows are missing altogether, and each remaining density must be divided by the chance of being tall enough. A flat battery says nothing about a parcel. A refusal says something about an income, but not that it passed a known limit, so it needs a model of who refuses.

# %% [markdown]
# Here is a small made-up study to try your tools on. As in most laboratory files, `reading` holds the value where there is one and the limit where there is not, and `below` says which. The readings are logarithms, so they may be negative.

# %%
study_rng = np.random.default_rng(1)
dose = np.linspace(-2, 2, 40)
design = np.column_stack([np.ones(40), dose])
limits = study_rng.choice([-0.5, 0.5, 1.5], 40)
reading = np.maximum(0.5 + dose + study_rng.standard_normal(40), limits)
below = reading == limits

study = tobit.exact(reading, dose, lower=limits, seed=1)
betas, sigmas = study["beta"].reshape(-1, 2), study["sigma"].ravel()
print(f"{below.sum()} of 40 readings are below their limits")

# %% [markdown]
# ### Problem 3 · What might the laboratory have missed? (medium)
#
# A sample was reported as below `limit`, but the law cares about a lower `level`. Write `chance_above(level, limit, x, beta, sigma)`, which returns the posterior probability that this sample's true value exceeds `level`. Its row of predictors is `x`. The draws come from a fit that included this sample: `beta` has a row for each, and `sigma` an entry. Do not simulate. Return 0 if `level` is at or above `limit`, and stay accurate when the limit is 40 standard deviations below the mean.
#
# If every draw has $x^\top\beta = 1$ and $\sigma = 1$, then `level = 0` and `limit = 1` should give 0.683.
#
# <details><summary>Hint 1</summary>
#
# Start with one draw. What is the distribution of the true value, given the parameters and the laboratory's report?
#
# </details>
#
# <details><summary>Hint 2</summary>
#
# Find the chance of being below `level`, given that it is below `limit`. That is a ratio of two areas, which is safest as a difference of logarithms. The draws already allow for the report, so they all count equally.
#
# </details>

# %%
def chance_above(level, limit, x, beta, sigma):
    ### BEGIN SOLUTION
    mean = beta @ x
    log_ratio = norm.logcdf(min(level, limit), mean, sigma) - norm.logcdf(limit, mean, sigma)
    return np.mean(1 - np.exp(log_ratio))
    ### END SOLUTION

# %%
check("05-chance-above", chance_above)

# %% [markdown] tags=["worked"]
# **Why this works.** Since $p(w \mid y)$ is the average of $p(w \mid \beta, \sigma, y)$ over the posterior, we find the probability for each draw and then average. Averaging the two areas first, and dividing afterwards, would favour the draws under which the report is likely. The posterior has done that once already, so the report would count twice.

# %%
if passes("05-chance-above", chance_above):
    for row in np.flatnonzero(below & (limits == 1.5))[[0, -1]]:
        chance = np.squeeze(chance_above(0.0, 1.5, design[row], betas, sigmas))
        print(f"reported as below 1.5, at dose {dose[row]:+.1f}: chance of being above 0 is {chance:.2f}")

# %% [markdown]
# ### Problem 4 · Simulated studies (medium)
#
# A colleague wrote `replicate(beta, sigma, X, lower, rng)` for predictive checks. Row $k$ of its result should be a whole simulated study from posterior draw $k$, with each value censored at its own entry of `lower`. The result has the right shape and respects the limits. But the function has **two bugs**. Mend both.
#
# With `beta = np.array([[1.0], [3.0]])`, both entries of `sigma` tiny, `X = np.ones((2, 1))` and `lower = np.array([0, 2])`, it should give nearly `[[1, 2], [3, 3]]`.
#
# <details><summary>Hint 1</summary>
#
# Simulated studies should differ for two reasons. Name them, and find each in the code.
#
# </details>
#
# <details><summary>Hint 2</summary>
#
# Print the shapes of `mean` and `errors`. Broadcasting repeats an array along any axis that it lacks. Which values are being repeated that should vary?
#
# </details>

# %%
def replicate(beta, sigma, X, lower, rng):
    ### BEGIN SOLUTION
    mean = beta @ X.T
    errors = sigma[:, None] * rng.standard_normal(mean.shape)
    return np.maximum(mean + errors, lower)
    ### INSTEAD
    mean = X @ beta.mean(axis=0)
    errors = rng.normal(0, sigma)[:, None]
    return np.maximum(mean + errors, lower)
    ### END SOLUTION

# %%
check("05-replicate", replicate)

# %% [markdown] tags=["worked"]
# **The two bugs.** Using the posterior mean of $\beta$ leaves out our uncertainty about it, so the studies are too much alike. And one error was shared by all the rows of a study, which moves the whole line up or down and leaves no scatter round it. That makes the number of censored rows vary far too much, so a check on that number could hardly fail. Each study needs one draw of the parameters, and each of its rows an error of its own.

# %%
if passes("05-replicate", replicate):
    for name, studies in [("yours", replicate(betas, sigmas, design, limits, np.random.default_rng(2))),
                          ("library", study.simulate(draws=10_000, seed=3))]:
        counts = np.sum(studies == limits, axis=1)
        print(f"{name:8} censored rows in a simulated study: mean {counts.mean():.1f}, sd {counts.std():.1f}")

# %% [markdown]
# Three analysts, A, B and C, each have 900 rows censored at zero. Each fitted a Tobit model with an intercept and one slope, by exact sampling. To check the fits we cut the rows into six groups by their predictor, and computed two statistics in each group. Problem 5 asks what you make of them. Judge from the figure, as you would have to in real work.

# %%
with figure("For each analyst, the share of zeros (above) and the mean of the positive values (below) in six groups. Dots are the real data. Bars hold 99% of the data sets simulated from the fit.", rows=2, columns=3, height=5.2) as axes:
    draw.audits(axes)

# %% [markdown]
# ### Problem 5 · Three fits (medium)
#
# Give the verdict that best fits each of A, B and C.
#
# - **a.** These checks find no fault with the model.
# - **b.** One latent response could explain both statistics, but its mean is not a straight line in $x$.
# - **c.** The sampler has not converged, and needs a longer warm-up.
# - **d.** Something other than a low latent response is producing zeros.
#
# <details><summary>Hint 1</summary>
#
# First see whether the dots miss the bars. If they do, ignore the bars, and compare the upper dots with the lower ones.
#
# </details>
#
# <details><summary>Hint 2</summary>
#
# Whatever the shape of the latent mean, where it is higher a Tobit model has both fewer zeros and larger positive values. Do the two rows of dots mirror each other?
#
# </details>

# %%
### BEGIN SOLUTION
verdicts = {"A": "d", "B": "b", "C": "a"}
### END SOLUTION

# %%
check("05-three-fits", verdicts)

# %% [markdown] tags=["worked"]
# **Why.** In A the positive values climb steeply, but the share of zeros is as high at the top as at the bottom. No latent mean can do both, with one $\sigma$. In fact 35% of its rows were set to zero at random, and it needs a two-part model.
#
# In B the zeros are rarest just where the positive values are largest, as Tobit requires. Only the shape is wrong, and adding $x^2$ as a predictor mends it.
#
# C was simulated from the model that was fitted. From the figure we could say only that these two statistics find no fault. And exact draws have no warm-up, so none of the misfits is the sampler's.

# %% [markdown]
# The next problem needs the lesson's draw from an ordinary regression posterior.

# %%
def regression_draw(y, X, rng):
    """One draw of (beta, sigma) from rows with no censoring."""
    inverse = np.linalg.inv(X.T @ X)
    beta_hat = inverse @ X.T @ y
    nu = len(y) - len(beta_hat) + 1
    sigma = np.linalg.norm(y - X @ beta_hat) / np.sqrt(rng.chisquare(nu))
    noise = np.linalg.cholesky(inverse) @ rng.standard_normal(len(beta_hat))
    return beta_hat + sigma * noise, sigma

# %% [markdown]
# ### Problem 6 · An exact sampler for several limits (hard)
#
# Write `exact_draws(y, censored, X, refit, draws, rng)`, with the lesson's prior. Where the boolean array `censored` is true, `y` holds that row's limit, and the latent value is at or below it. At least one row is censored. Draw the latent values first, exactly, with `truncated.sample`. Then call `refit`, which works like `regression_draw`, once for each completed data set. Return an array with one row for each draw, holding its $\beta$ and then its $\sigma$. Do not call `tobit`, and try it without the lesson's code in view.
#
# For `y = np.array([1, 2, 3, 2])` with only the last row censored, and `X = np.ones((4, 1))`, the latent value is Student t with 3 degrees of freedom, centre 2 and scale 0.943, truncated at 2. Its median is 1.28. To see your latent values, pass a `refit` that returns `w[-1:], 1` for its first argument `w`.
#
# <details><summary>Hint 1</summary>
#
# Recall the slow sampler: fit the uncensored rows, predict the others, and keep what agrees. Which of those steps involve the limits at all?
#
# </details>
#
# <details><summary>Hint 2</summary>
#
# The uncensored rows give the degrees of freedom, the centre and the scale matrix of a Student t. That matrix has a part for each row's own error, and a part for the shared uncertainty in $\beta$. The limits give only the box. Ask for all the latent vectors in one call, and mind that `y` may hold integers.
#
# </details>

# %%
def exact_draws(y, censored, X, refit, draws, rng):
    ### BEGIN SOLUTION
    X1, y1, X0 = X[~censored], y[~censored], X[censored]
    inverse = np.linalg.inv(X1.T @ X1)
    beta_hat = inverse @ X1.T @ y1
    nu = len(y1) - len(beta_hat) + 1
    scale = np.sum((y1 - X1 @ beta_hat) ** 2) / nu * (np.eye(len(X0)) + X0 @ inverse @ X0.T)
    latent = truncated.sample(-np.inf, y[censored], scale, mean=X0 @ beta_hat, df=nu, draws=draws, seed=rng)
    completed, rows = y.astype(float), []
    for w in latent:
        completed[censored] = w
        rows.append(np.append(*refit(completed, X, rng)))
    return np.array(rows)
    ### END SOLUTION

# %%
check("05-exact-draws", exact_draws)

# %% [markdown] tags=["worked"]
# **Why this works.** What the uncensored rows predict for the others does not depend on any limit, so the Student t is the lesson's. Only the box changes: each side ends at its own row's limit. Both stages are exact and neither looks at an earlier draw, so the rows of the result are independent. Drawing each latent value by itself would be wrong, since they share the same unknown $\beta$ and $\sigma$.

# %%
if passes("05-exact-draws", exact_draws):
    yours = np.asarray(exact_draws(reading, below, design, regression_draw, 4000, np.random.default_rng(4)))
    theirs = np.column_stack([betas, sigmas])
    for name, own, other in zip(("intercept", "slope", "σ"), yours.T, theirs.T, strict=True):
        print(f"{name:9} yours {own.mean():.2f} (sd {own.std():.2f}), tobit.exact {other.mean():.2f} (sd {other.std():.2f})")

# %% [markdown]
# The last problem concerns trichloroethylene, an industrial solvent, in 247 wells on Long Island. `TCEConc` is its concentration in µg/L or, where `TCECen` is true, the detection limit that it was below. `PopDensity` measures the density of population round the well, and `Depth` the depth to the water, both in the survey's own units.

# %%
wells = data.load("wells")
print(wells[["TCECen", "TCEConc", "PopDensity", "Depth"]].iloc[::50])

# %% [markdown]
# ### Problem 7 · Solvent in the wells (hard)
#
# A water authority asks whether more crowded places have more solvent, and how likely a new well is to exceed 5 µg/L. Its last consultant replaced each non-detect by half its limit, and used least squares. Model the natural logarithm of the concentration, with an intercept, `PopDensity` and `Depth`. Use your own sampler or the library, and report:
#
# - `half_limit_slope`: the consultant's coefficient of `PopDensity`, to three decimal places;
# - `tobit_slope`: its posterior mean in a Tobit model that gives each non-detect its own limit, to two decimal places;
# - `sigma`: the posterior mean of $\sigma$, to one decimal place;
# - `new_well`: the chance that a new well, with `PopDensity` 10 and `Depth` 100, exceeds 5 µg/L, to two decimal places;
# - `conclusion`: the letter of the statement that your results support best.
#
# The statements are:
#
# - **a.** The Tobit slope is only latent, so the consultant's describes the real concentrations.
# - **b.** Crowding goes with more solvent, and the consultant understates by how much.
# - **c.** So many wells are censored that the sign of the slope is left in real doubt.
# - **d.** The Tobit fit shows that moving people away would lower the concentrations.
#
# Take 1,000 or more draws; the check allows for their error. Before you conclude, check the fit with a statistic of your choice. It must treat real and simulated wells alike, although the file gives no limit for a detected well. Then add a Markdown cell with five or six sentences for the authority. The check does not read that part.
#
# <details><summary>Hint 1</summary>
#
# Tabulate the limits, and the smallest detected values. Can the number in `TCEConc` tell you by itself whether a well is censored?
#
# </details>
#
# <details><summary>Hint 2</summary>
#
# The library censors any value at or below its row's limit, and a detected well needs no limit at all. Limits and thresholds go on the same scale as the response. For the predictive check, choose something that could be seen in every well, whatever its limit.
#
# </details>

# %%
### BEGIN SOLUTION
logged, hidden = np.log(wells["TCEConc"]), wells["TCECen"]
site = wells[["PopDensity", "Depth"]]
solvent = tobit.exact(logged, site, lower=np.where(hidden, logged, -np.inf), seed=1)
new_mean = solvent["beta"] @ [1, 10, 100]

latent_wells = solvent.simulate(draws=4000, seed=2, lower=-np.inf)
for level in (5, 20, 100):
    low, high = np.quantile(np.sum(latent_wells > np.log(level), axis=1), [0.025, 0.975])
    print(f"wells above {level} µg/L: real {np.sum(wells['TCEConc'] > level)}, simulated {low:.0f} to {high:.0f}")

well_report = {
    "half_limit_slope": regression.ols(logged - np.log(2) * hidden, site).coef[1],
    "tobit_slope": solvent["beta[PopDensity]"].mean(),
    "sigma": solvent["sigma"].mean(),
    "new_well": norm.sf(np.log(5), new_mean, solvent["sigma"]).mean(),
    "conclusion": "b",
}
### END SOLUTION

# %%
check("05-wells", well_report)

# %% [markdown] tags=["worked"]
# **A model answer.** At a given depth, each unit of population density goes with 0.27 more in the log concentration, which multiplies the median concentration by about 1.3 (95% interval 1.14 to 1.56). The consultant's 0.047 is a sixth of that slope, because 194 of the 247 values were made from the laboratory's limits, and cannot show how those wells differ. Wells vary enormously ($\sigma$ is about 2.9), and the new one has roughly a 21% chance of exceeding 5 µg/L. The model accounts for the numbers of wells above 5, 20 and 100 µg/L, which no detection limit hides. But it fills in the values below the limits by assuming a normal curve that we cannot see there, so I trust the chance of exceeding 5 more than the factor of 1.3. The wells were observed, not assigned: crowded places may also have more industry.
#
# **Rubric.** One mark for each:
#
# 1. Each non-detect has its own limit, on the log scale, and detected values of 1, 2 and 4 stay detected.
# 2. It turns the slope into a factor or a probability, with an interval. Unlike latent hours, the latent concentration is real, so here $\beta$ is of interest in itself.
# 3. It says why substitution fails, and not merely that the slopes differ.
# 4. Its predictive check treats real and simulated wells alike. The limits of the detected wells were not recorded, so a count of non-detects does not do that, but a count above 5 does.
# 5. It names a limit: the unseen lower tail, association and not cause, or neighbouring wells that may not be independent.
