# %% [markdown]
# # Problem set 11 · Choosing the bandwidth
#
# These seven problems follow [lesson 11](../11_hazard_bandwidth.ipynb). The first two need only pencil and paper. In Problems 5 and 6 you build a simultaneous band by simulation, and set it beside the library's formula. The last problem asks whether a curve that you have already seen deserves to be believed.
#
# Allow about three hours. Each problem is checked by itself, so you can skip one and come back. Write your functions with NumPy alone; in Problem 7 use whatever you like.

# %%

import numpy as np

from course import data, hazard
from course.exercises import check, passes
from course.notebook import BLUE, GREY, INK, ORANGE, SKY, figure
from course.notebook.figures import hazard_bandwidth as draw

# %% [markdown]
# ### Problem 1 · Planning a larger study (easy)
#
# With 200 patients, the best bandwidth for some hazard is 6 months. A larger study will have the same kind of patient and the same follow-up, and will use its own best bandwidth. Find on paper, to one decimal place:
#
# - `bandwidth`: the best bandwidth for 2,000 patients, in months;
# - `times_as_many`: how many times as many patients it takes to halve the typical error, that is, the *root* of the MISE.
#
# <details><summary>Hint 1</summary>
#
# You need no integrals, only the powers of $n$.
#
# </details>
#
# <details><summary>Hint 2</summary>
#
# Write $b^*$ and the least MISE each as a constant times a power of $n$. What must happen to the MISE for its root to halve?
#
# </details>

# %%
### BEGIN SOLUTION
plan = {"bandwidth": 6 * 10 ** (-1 / 5), "times_as_many": 4 ** (5 / 4)}
### END SOLUTION

# %%
check("11-larger-study", plan)

# %% [markdown] tags=["worked"]
# **Why.** Ten times the patients multiplies the bandwidth by $10^{-1/5} = 0.63$, giving 3.8 months. The root of the MISE goes as $n^{-2/5}$, so halving it takes $2^{5/2} = 5.7$ times the patients. A sample mean needs only four times. The smoother must spend some of its new data on narrowing the window.

# %% [markdown]
# ### Problem 2 · What does a narrower window buy? (easy)
#
# You have a large study, a smooth hazard with one peak, and the best bandwidth. You halve that bandwidth, and use no bias correction. Which of these follow, away from the edges? Give every letter that applies.
#
# - **a.** The bias at the peak falls to about a quarter.
# - **b.** The pointwise band becomes about twice as wide.
# - **c.** The pointwise band's coverage at the peak comes nearer to 95%.
# - **d.** The MISE falls, since the bias falls faster than the variance rises.
# - **e.** A simultaneous band needs the same multiple of the standard error as before.
#
# <details><summary>Hint 1</summary>
#
# Write down how the bias, the variance and the standard error each depend on $b$.
#
# </details>
#
# <details><summary>Hint 2</summary>
#
# Coverage depends on the bias in standard errors. For the last statement, count the bandwidths in the support.
#
# </details>

# %%
### BEGIN SOLUTION
consequences = "ac"
### END SOLUTION

# %%
check("11-narrower-window", consequences)

# %% [markdown] tags=["worked"]
# **Why.** The bias is quartered and the standard error grows by $\sqrt2$, so the bias in standard errors falls 5.7-fold. The MISE was 1 part squared bias to 4 parts variance, and becomes $1/16 + 8$ parts, which is 61% more. And the error has twice as many chances to stray, so $c$ grows. The best bandwidth for a curve is not the best for a band.

# %% [markdown]
# ### Problem 3 · The best bandwidth at each time (medium)
#
# The lesson minimised the *integrated* error. Minimise instead the squared bias plus the variance at one time, using its two approximate formulas and Epanechnikov's kernel. Write `local_bandwidths(alpha, curvature, Y, widest)`. The first three are arrays that give $\alpha$, $\alpha''$ and the *number* at risk at several times; $\alpha$ and $Y$ are positive. Return an array of the best bandwidths, none above `widest`. The curvature may be zero.
#
# With `alpha = [1, 1]`, `curvature = [-2, 0]`, `Y = [120, 120]` and `widest = 3`, it should give `[0.5, 3]`.
#
# <details><summary>Hint 1</summary>
#
# Write the error as $Ab^4 + B/b$. What stands in for $n\,y(t)$?
#
# </details>
#
# <details><summary>Hint 2</summary>
#
# Set the derivative to zero and solve for $b$. Where the curvature is zero the error only falls as $b$ grows, so ask which allowed value is best there.
#
# </details>

# %%
def local_bandwidths(alpha, curvature, Y, widest):
    ### BEGIN SOLUTION
    with np.errstate(divide="ignore"):
        return np.minimum((0.6 * alpha / (Y * 0.2**2 * curvature**2)) ** 0.2, widest)
    ### END SOLUTION

# %%
check("11-local-bandwidths", local_bandwidths)

# %% [markdown] tags=["worked"]
# **Why this works.** The error is $b^4 k_2^2 \alpha''^2/4 + r_K \alpha/(bY)$, which is least at $b^5 = r_K\alpha/(k_2^2 \alpha''^2 Y)$. On each flank of a peak the curvature passes through zero, and the formula asks for an endless window. That is Taylor's formula failing, since a wide window would reach the peak. It is why the library integrates over the whole window, and then smooths its choices.

# %%
if passes("11-local-bandwidths", local_bandwidths):
    t = np.linspace(0, 2, 401)
    x = (t - 1) / 0.35
    peaked, bending = 0.4 + np.exp(-x**2), (4 * x**2 - 2) * np.exp(-x**2) / 0.35**2
    remaining = 500 * np.exp(-np.cumsum(peaked + 0.2) * 0.005)
    with figure("Left: the lesson's peaked hazard. Right: your best bandwidth at each time, for 500 patients. It is narrow at the peak and at its feet, and shoots up where the flanks are straight.", columns=2) as (left, right), np.errstate(divide="ignore"):
        left.plot(t, peaked, color=INK)
        left.set(xlabel="time (years)", ylabel="hazard (per year)", ylim=(0, 1.5))
        right.plot(t, np.ravel(local_bandwidths(peaked, bending, remaining, 1)), color=BLUE)
        right.set(xlabel="time (years)", ylabel="best bandwidth (years)", ylim=(0, 1.05))

# %% [markdown]
# Three simulated registries each followed 3,000 people for two years, and asked them when an illness began. Each smoothed its hazard with a bandwidth of six months. Here are the curves, over the raw rates for each tenth of a month, and the library's notes.

# %%
with figure("For each registry, the smoothed hazard drawn over the raw rates in bins a tenth of a month wide.", rows=3, height=6) as axes:
    print(draw.audits(axes))

# %% [markdown]
# ### Problem 4 · Three registries (medium)
#
# Give the advice that best fits each of the registries A, B and C. Judge from the output, as you would have to in real work.
#
# - **a.** Keep the curve. Nothing here speaks against it.
# - **b.** Narrow the window near one time, where a real change in risk has been flattened.
# - **c.** Narrow the window everywhere, until the curve follows the raw rates.
# - **d.** Ask how the times were recorded, before you believe in any peak.
#
# <details><summary>Hint 1</summary>
#
# A note says that the curve and the events disagree. It does not say which of them is at fault.
#
# </details>
#
# <details><summary>Hint 2</summary>
#
# Look at the width of any excess. Would a change in people's health start and stop within one bin? What is special about the place?
#
# </details>

# %%
### BEGIN SOLUTION
advice = {"A": "b", "B": "a", "C": "d"}
### END SOLUTION

# %%
check("11-three-registries", advice)

# %% [markdown] tags=["worked"]
# **Why.** A's excess builds and fades over many bins, and the wide window has spread it thin. The default local rule would use a far narrower window there. B's raw rates are ragged only because each bin holds about ten events. C's excess is all in one bin, at a round number: some people answered "a year ago". A narrower window would draw a fine picture of their rounding, which is why the default rule does not narrow at a heap.

# %% [markdown]
# ### Problem 5 · The largest error (medium)
#
# The tube formula is one way to find a simultaneous band's $c$. Simulation is another. Write the estimate at time $t_i$ as $\sum_j C_{ij} w_j$. The steps' errors are uncorrelated, with variances $v_j$, so we can imitate them by independent normal numbers with those variances. Each imitation gives a whole curve of errors. We keep its largest size, measured in standard errors.
#
# `largest_errors(C, v, normals)` should do this once for each row of `normals`, which holds a standard normal number for every step, and return an array of the results. A colleague's version has **two bugs**. Mend both.
#
# With `C = [[3, 2], [0, 1]]`, `v = [1, 4]` and `normals = [[1, 0.5], [0.5, -2]]` as arrays, it should give `[1, 2]`.
#
# <details><summary>Hint 1</summary>
#
# At any one time, a standardised error should be standard normal. Is it? And in how many ways can a band miss?
#
# </details>
#
# <details><summary>Hint 2</summary>
#
# Check how a standard normal number is given a variance of $v_j$. Then look at the small case's second row, where both errors are negative.
#
# </details>

# %%
def largest_errors(C, v, normals):
    ### BEGIN SOLUTION
    errors = (normals * np.sqrt(v)) @ C.T
    se = np.sqrt(C**2 @ v)
    return np.max(np.abs(errors) / se, axis=1)
    ### INSTEAD
    errors = (normals * v) @ C.T
    se = np.sqrt(C**2 @ v)
    return np.max(errors / se, axis=1)
    ### END SOLUTION

# %%
check("11-largest-error", largest_errors)

# %% [markdown] tags=["worked"]
# **The two bugs.** A standard normal number is scaled by a standard deviation, not a variance. Real steps have tiny variances, so this bug would have shrunk the band to almost nothing. And a band can miss from above or from below, so it is the size of the error that counts. That bug is the more dangerous, since the band would have looked plausible and missed about twice as often as it should.

# %% [markdown]
# ### Problem 6 · A simultaneous band of your own (hard)
#
# Write `whole_band(T, d, Y, grid, b, level, normals, largest)`, which returns the arrays `lower, upper`. There are `d` events among `Y` at risk at each time in `T`. Use Epanechnikov's kernel, with no boundary kernel or bias correction. The band is $\hat\alpha \pm c\,\operatorname{se}$, where $c$ is the `level` quantile of the simulated largest errors; raise a negative limit to zero.
#
# `largest(C, v, normals)` is a function like that of Problem 5, and the check brings its own. Some times in the grid may have no event in their window. Both limits are zero there, and those times must play no part in finding $c$.
#
# With `T = [1]`, `d = [1]`, `Y = [10]`, `grid = [1, 5]` and `normals = [[2], [-2]]` as arrays, `b = 1` and `level = 0.95`, it should give `[0, 0]` and `[0.225, 0]`.
#
# <details><summary>Hint 1</summary>
#
# One matrix of weights gives the estimate, its standard error and the argument of `largest`.
#
# </details>
#
# <details><summary>Hint 2</summary>
#
# Give the matrix a row for each time in the grid. A row of zeros would make `largest` divide by zero, so pass only the others. One $c$ serves all times, and both sides are already in it.
#
# </details>

# %%
def whole_band(T, d, Y, grid, b, level, normals, largest):
    ### BEGIN SOLUTION
    C = 0.75 * np.maximum(1 - ((grid[:, None] - T) / b) ** 2, 0) / b
    w, v = d / Y, d / Y**2
    estimate, se = C @ w, np.sqrt(C**2 @ v)
    c = np.quantile(largest(C[se > 0], v, normals), level)
    return np.maximum(estimate - c * se, 0), estimate + c * se
    ### END SOLUTION

# %%
check("11-whole-band", whole_band)

# %% [markdown] tags=["worked"]
# **Why this works.** The band misses somewhere exactly when the largest standardised error exceeds $c$, so the quantile sets the chance of that. Neighbouring times share their normal numbers through $C$, so a finer grid hardly changes $c$. Treating the times as separate tests would make it grow without limit. The method trusts the normal approximation, which is poor in a window with few events, and worthless in an empty one.

# %% [markdown]
# Once Problems 5 and 6 pass, this cell joins your two functions and measures them against the library, on 2,000 simulated patients with a constant hazard. The tube formula is an upper bound, so expect its $c$ to be about the same as yours or a little larger.

# %%
if passes("11-whole-band", whole_band) and passes("11-largest-error", largest_errors):
    band_rng, times = np.random.default_rng(2), np.linspace(1, 9, 161)
    trial = hazard.simulate(lambda t: 0.1, 2000, follow_up=10, seed=band_rng)
    table = hazard.nelson_aalen(trial["time"], trial["event"])
    normals = band_rng.standard_normal((3000, len(table.time)))
    low, high = map(np.ravel, whole_band(table.time, table.events, table.at_risk, times, 1, 0.95, normals, largest_errors))
    library = hazard.smooth(trial["time"], trial["event"], bandwidth=1, boundary="none", support=(1, 9), grid=times)
    limits = library.band(simultaneous=True)
    for label, lower in {"yours": low, "library": limits[0]}.items():
        print(f"{label}: c = {np.min((library.hazard - lower) / np.sqrt(library.variance)):.1f}")

    with figure("Your simultaneous band, the library's, and the pointwise band. The two lower simultaneous limits agree. The library's upper limit is a little higher, since it allows for the variance growing with the hazard.") as ax:
        ax.fill_between(times, low, high, color=SKY, alpha=0.4, linewidth=0, label="yours")
        ax.plot(times, np.transpose(limits), "--", color=ORANGE, label=["library", "_"])
        ax.plot(times, np.transpose(library.band()), color=GREY, linewidth=0.8, label=["pointwise", "_"])
        ax.axhline(0.1, color=INK, linestyle=":", label="truth")
        ax.set(xlabel="time (years)", ylabel="hazard (per year)", ylim=(0.04, 0.17))
        ax.legend(loc="upper center", ncols=4)

# %% [markdown]
# Lesson 10 drew a hill through the deaths of 205 melanoma patients, and called its shape "suggested and not proved". You now have the means to judge.

# %%
melanoma = data.load("melanoma")
years, died = melanoma["time"].to_numpy() / 365.25, melanoma["status"].to_numpy() == 1
print(f"{died.sum()} deaths from melanoma among {len(died)} patients")

# %% [markdown]
# ### Problem 7 · Is the hill real? (hard)
#
# A referee writes: "For all I can see, the risk of death from melanoma is the same in every year after the operation." Answer her, using the library's default kernel and support. Report:
#
# - `constant_rate`: the best estimate of a constant hazard, per year, to three decimal places;
# - `cv_bandwidth`: the bandwidth that the library's cross-validation chooses, in years, to one decimal place;
# - `level_lines`: the lowest and the highest constant hazard that lie wholly inside the bias-corrected 95% band, to three decimal places. Use the default bandwidth rule, and the kind of band that her claim calls for;
# - `conclusion`: the letter of the statement that your results support best.
#
# The statements are:
#
# - **a.** The band does not rule out a constant hazard, nor does it rule out a hill.
# - **b.** A level line fits inside the band, which shows that the hazard is constant.
# - **c.** No level line fits inside the pointwise band, which refutes her at the 5% level.
# - **d.** The bandwidth rules all draw much the same hill, which shows that it is real.
#
# Then add a Markdown cell with a reply of four or five sentences. Say which band you used and why, where the two kinds disagree, and what would settle the matter. The check does not read that part.
#
# <details><summary>Hint 1</summary>
#
# Her claim is about every time at once. When does a level line fit between two curves?
#
# </details>
#
# <details><summary>Hint 2</summary>
#
# A constant hazard is estimated by a raw rate over all the follow-up. A level line must clear the lower limit at its highest, and stay under the upper limit at its lowest. Plot both kinds of band above the numbers at risk.
#
# </details>

# %%
### BEGIN SOLUTION
lower_limit, upper_limit = hazard.smooth(years, died, bias_correction=True).band(simultaneous=True)

reply = {
    "constant_rate": died.sum() / years.sum(),
    "cv_bandwidth": hazard.cross_validation(years, died).bandwidth,
    "level_lines": [lower_limit.max(), upper_limit.min()],
    "conclusion": "a",
}
### END SOLUTION

# %%
check("11-melanoma-hill", reply)

# %% [markdown] tags=["worked"]
# **A model answer.** The referee's claim concerns the whole curve, so I used a simultaneous band, bias-corrected, with bandwidths of about four years (cross-validation chooses 3.9). It holds every constant hazard from 0.030 to 0.076 per year, including the best one, 57 deaths in 1,208 patient-years or 0.047, so it does not refute her. The pointwise band seems to, because it collapses near eleven years, but only about ten patients are at risk there and none died: a constant hazard would easily allow that. The hill is still our best estimate and also lies within the band, and the three bandwidth rules agree on it, though they all read the same 57 deaths. A band is a blunt test of one particular shape, so I would settle the matter with new patients, and a comparison of periods chosen in advance.
#
# **Rubric.** One mark for each:
#
# 1. It uses the simultaneous band, and says why.
# 2. It traces the pointwise band's verdict to the empty windows at the far right.
# 3. It does not take a failure to reject for proof that the hazard is constant.
# 4. It reports the bandwidth, and does not count agreement between rules as new evidence.
# 5. It proposes more data or a sharper test, and sees that periods picked from this curve would flatter it.
