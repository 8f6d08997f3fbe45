# %% [markdown] slide="Choosing the bandwidth"
# # 11 · Choosing the bandwidth
#
# > **How much smoothing, and how sure can I be?**
#
# In [lesson 10](10_hazard_smoothing.ipynb) the same 57 deaths gave a row of spikes or one low hill, as we pleased. That is too much freedom. You need that lesson, Taylor's theorem and about 90 minutes. By the end you will be able to
#
# - split a smoother's error into bias and variance, and balance them;
# - let the data choose the bandwidth;
# - say what a 95% band really covers, and make one that holds the whole curve.

# %% [markdown] slide="The bandwidth decides what the curve says" tags=["slide-only"]
# The **hazard** is the rate of events, such as deaths, among those still at risk. We estimate it by smoothing the events over a window, whose half-width is the **bandwidth**.
#
# In lesson 10, the same 57 melanoma deaths gave a row of spikes with a narrow window, and one low hill with a wide one.
#
# > Choosing whichever curve we please is too much freedom.

# %% [markdown] slide="We choose the smoothing, then test the band" tags=["slide-only"]
# By the end you will be able to
#
# - split a smoother's error into bias and variance, and balance them;
# - let the data choose the bandwidth;
# - say what a 95% band really covers;
# - make a band that holds the whole curve.

# %%
from textwrap import fill

import numpy as np

from course import data, hazard
from course.exercises import check, passes
from course.notebook import BLUE, GREY, INK, RED, SKY, figure, panel, slider, stepper
from course.notebook.figures import hazard_bandwidth as draw

# %% [markdown] slide="The estimate is a weighted sum of steps" tags=["slide-only"]
# At time $T_j$ there are $d_j$ events among $Y_j$ at risk. They make a **step** $w_j = d_j/Y_j$, with variance $v_j = d_j/Y_j^2$.
#
# With bandwidth $b$, the estimate of the hazard $\alpha(t)$ is
#
# $$\hat\alpha(t) = \frac1b \sum_j K\!\left(\frac{t - T_j}{b}\right) w_j.$$
#
# The **kernel** $K$ is a symmetric bump of area one. We use Epanechnikov's: $K(z) = \tfrac34(1 - z^2)$ on $[-1, 1]$.

# %% [markdown] slide="Predict: when will the studies agree?" tags=["slide-only"]
# Real data cannot show us our error. So we invent a disease whose hazard peaks at one year, and simulate thirty studies of 500 patients each.
#
# > Which bandwidths will make the studies agree with each other? Will they then agree with the truth?

# %% [markdown]
# ## Two ways to be wrong
#
# Recall the estimator of the hazard $\alpha(t)$. At event time $T_j$ there are $d_j$ events among $Y_j$ at risk, which makes a step $w_j = d_j/Y_j$ with variance $v_j = d_j/Y_j^2$. With kernel $K$ and bandwidth $b$,
#
# $$\hat\alpha(t) = \frac1b \sum_j K\!\left(\frac{t - T_j}{b}\right) w_j.$$
#
# Real data cannot show us our error, so we invent a disease whose hazard peaks at one year, and run many two-year studies of $n$ patients each.
#
# **Predict.** Which bandwidths will make the studies agree with each other? Will they then agree with the truth? Decide, then move the slider both ways.

# %% slide="Thirty studies share one bandwidth"
def truth(t):
    return 0.4 + np.exp(-(((t - 1) / 0.35) ** 2))


def studies(count, n, seed=1):
    """Pairs (time, event), with some patients dropping out."""
    rng = np.random.default_rng(seed)
    tables = (hazard.simulate(truth, n, follow_up=2, censoring_rate=0.2, seed=rng)
              for _ in range(count))
    return [(table["time"].to_numpy(), table["event"].to_numpy()) for table in tables]


def estimates(samples, b, grid):
    return np.array([hazard.smooth(*s, bandwidth=b, support=(0, 2), grid=grid).hazard
                     for s in samples])


samples = studies(200, n=500, seed=2)
interior = np.linspace(0.4, 1.6, 61)
WIDTHS = [0.03, 0.05, 0.08, 0.12, 0.17, 0.25, 0.32, 0.4, 0.5, 0.7, 1.0]


@panel("Thirty studies of 500 patients, each smoothed with the same bandwidth. Their average is drawn over them, with the truth. The ± is two standard errors of that average.",
       b=slider("bandwidth b (years)", WIDTHS, start=0.17))
def show_studies(ax, b):
    curves = estimates(samples[:30], b, interior)
    draw.bundle(ax, interior, curves, truth(interior))
    peak = curves[:, 30]
    bias = peak.mean() - truth(1)
    margin = 2 * peak.std() / len(peak) ** 0.5  # thirty studies only estimate the bias
    return f"At the peak: bias {bias:+.2f} ± {margin:.2f}, standard deviation {peak.std():.2f}."

# %% [markdown] tags=["slide-only"]
# The **bias** is the error of the studies’ average (± two simulation errors). Move $b$ both ways.
#
# . . .
#
# **Wide windows agree, but on the wrong curve.** Narrow ones are right on average, but each study is far off.

# %% [markdown] tags=["reveal"]
# Wide windows make the studies agree, but on the wrong curve: the peak is averaged with its lower surroundings. Narrow windows are right on average, but no single study is near the average. Agreement is not accuracy.

# %% [markdown] slide="Bias grows with the square of the bandwidth" tags=["slide-only"]
# On average, a kernel $K$ with bandwidth $b$ returns not the hazard $\alpha(t)$, but $\int K(z)\,\alpha(t - bz)\,dz$.
#
# . . .
#
# By Taylor's theorem, $\alpha(t - bz) \approx \alpha(t) - bz\,\alpha'(t) + \tfrac12 b^2z^2\alpha''(t)$.
#
# . . .
#
# $K$ is symmetric, so the slope cancels and leaves the **curvature** $\alpha''$:
#
# $$\text{bias} \approx \tfrac12\, b^2 k_2\, \alpha''(t), \qquad k_2 = \int z^2 K(z)\,dz.$$
#
# Peaks are shaved, and valleys filled.

# %% [markdown] slide="Variance falls as the window takes in more events" tags=["slide-only"]
# Of $n$ patients, a share $y$ is still at risk. With hazard $\alpha$, a short stretch $ds$ holds about $ny\,\alpha\,ds$ events.
#
# . . .
#
# Each adds $1/(ny)^2$ to the variance, times its squared kernel weight, $K^2/b^2$.
#
# . . .
#
# Integrating over the window of bandwidth $b$ gives
#
# $$\text{variance} \approx \frac{r_K\,\alpha(t)}{n\,b\,y(t)}, \qquad r_K = \int K(z)^2\,dz.$$

# %% [markdown]
# An estimate's **bias** is the error of its average over studies, and its **variance** is its scatter about that average. Both have formulas.
#
# On average, the estimator returns the **smoothed hazard** $\alpha_b(t) = \int K(z)\,\alpha(t - bz)\,dz$. Expand $\alpha(t - bz) \approx \alpha(t) - bz\,\alpha'(t) + \tfrac12 b^2z^2\alpha''(t)$. The slope's term cancels, because $K$ is symmetric, and leaves the **curvature** $\alpha''$:
#
# $$\text{bias} \approx \tfrac12\, b^2 k_2\, \alpha''(t), \qquad k_2 = \int z^2 K(z)\,dz.$$
#
# For the variance, let $y(t)$ be the share of the $n$ patients still at risk. A short stretch $ds$ holds about $ny\,\alpha\,ds$ events, each adding $1/(ny)^2$ to $\sum v_j$. Weighting these by $K^2/b^2$ and integrating gives
#
# $$\text{variance} \approx \frac{r_K\,\alpha(t)}{n\,b\,y(t)}, \qquad r_K = \int K(z)^2\,dz.$$
#
# > Peaks are shaved and valleys filled, in proportion to $b^2$. The variance goes as $1/(nb)$. The Epanechnikov kernel has second moment $k_2 = 1/5$ and **roughness** $r_K = 3/5$.

# %% [markdown] slide="Question 1 · How large are the two errors?" tags=["slide-only"]
# At a peak the hazard is $\alpha = 1$ and its curvature $\alpha'' = -8$. Of $n = 400$ patients, a share $y = \tfrac12$ is at risk. The bandwidth is $b = 0.3$, and the kernel has $k_2 = 1/5$ and $r_K = 3/5$. Find the bias and the standard deviation.
#
# $$\text{bias} \approx \tfrac12\, b^2 k_2\, \alpha'', \qquad \text{variance} \approx \frac{r_K\,\alpha}{n\,b\,y}$$
#
# . . .
#
# **Answer: −0.072 and 0.1.** The bias is $0.5 \times 0.09 \times 0.2 \times (-8)$, and the standard deviation is the root of $0.6/60$.

# %% [markdown]
# ### Question 1 · The error at one time
#
# At the top of some peak, $\alpha = 1$ per year and $\alpha'' = -8$. Of 400 patients, half are still at risk. You use Epanechnikov's kernel with $b = 0.3$ years. Find on paper the bias, with its sign, and the standard deviation of the estimate, to three decimal places.
#
# <details><summary>Hint</summary>
#
# Use the two formulas above. One gives a variance, and you are asked for its root.
#
# </details>

# %%
### BEGIN SOLUTION
at_the_top = {"bias": 0.5 * 0.3**2 * 0.2 * -8, "sd": (0.6 / (400 * 0.3 * 0.5)) ** 0.5}
### END SOLUTION

# %%
check("11-one-time", at_the_top)

# %% [markdown] tags=["worked"]
# **Why.** The bias is $\tfrac12 \times 0.09 \times 0.2 \times (-8) = -0.072$, and the variance is $0.6/60 = 0.01$, with root 0.1. The two errors are of much the same size, but only one of them shows in a standard error.

# %% [markdown] slide="The best bandwidth balances bias and variance" tags=["slide-only"]
# Squared bias plus variance, integrated over time, is the **mean integrated squared error**. With $n$ patients, hazard $\alpha$, share at risk $y$ and kernel constants $k_2$ and $r_K$,
#
# $$\text{MISE}(b) \approx \frac{b^4 k_2^2}{4} \int (\alpha'')^2 + \frac{r_K}{nb} \int \frac{\alpha}{y}.$$
#
# . . .
#
# One term rises with the bandwidth $b$, and the other falls. The sum is least at
#
# $$b^* = \left[\frac{r_K \int \alpha/y}{k_2^2 \int (\alpha'')^2}\right]^{1/5} n^{-1/5}.$$

# %% [markdown]
# ## The best compromise
#
# The mean squared error is the squared bias plus the variance. Its integral over the times of interest is the **mean integrated squared error**,
#
# $$\text{MISE}(b) \approx \frac{b^4 k_2^2}{4} \int \alpha''(t)^2\,dt + \frac{r_K}{nb} \int \frac{\alpha(t)}{y(t)}\,dt.$$
#
# One term rises with $b$ and the other falls. Setting the derivative to zero gives
#
# $$b^* = \left[\frac{r_K \int \alpha/y}{k_2^2 \int \alpha''^2}\right]^{1/5} n^{-1/5}.$$

# %% slide="Near the best bandwidth, the theory fits"
def theory(n):
    return hazard.asymptotics(truth, n, support=(0.4, 1.6), censoring_rate=0.2)


def mise(samples, b):
    errors = estimates(samples, b, interior) - truth(interior)
    return np.trapezoid(errors**2, interior).mean()


sizes = [250, 1000, 4000, 16_000]
for n in [500, 16_000]:
    best = theory(n).best_bandwidth
    print(f"n = {n}: best bandwidth {best:.3f}, MISE {theory(n).mise(best):.4f}")

with figure("Left: the two parts of the error for 500 patients, and their sum. Right: at the best bandwidth the error falls along a line of slope −4/5 on logarithmic axes.", columns=2) as (left, right):
    draw.trade_off(left, theory(500), {b: mise(samples[:100], b) for b in WIDTHS[2:9]})
    draw.error_by_size(right, {n: theory(n) for n in sizes},
                       [mise(studies(50, n), theory(n).best_bandwidth) for n in sizes])

# %% [markdown] tags=["slide-only"]
# Left: for 500 patients the best $b$ is 0.25; theory overstates the bias of wide windows. Right: the least error (MISE) falls like $n^{-4/5}$. A correct parametric model would manage $n^{-1}$.

# %% [markdown]
# The theory fits, except that Taylor's formula overstates the bias of windows wider than the peak. Notice how slowly things improve. It takes 32 times the patients to halve the best bandwidth, and the MISE then falls 16-fold, like $n^{-4/5}$. A correct *parametric* model, a formula with a few unknown constants, would manage $n^{-1}$. The difference is what we pay for not assuming a shape.

# %% [markdown] slide="Exercise 1 · Compute the best bandwidth" tags=["slide-only"]
# Write a function that gives the bandwidth of least mean integrated squared error, for Epanechnikov's kernel.
#
# It gets the number of patients and, on a grid of times, the hazard, its curvature and the share at risk.
#
# **Test case.** These inputs are made up, and fit no real curve. From time 0 to 1, take a hazard of 1, a curvature of 2, and half of 240 patients at risk. The result is 0.5.

# %% [markdown]
# ### Exercise 1 · The best bandwidth
#
# Write `best_bandwidth(t, alpha, curvature, y, n)`, which returns $b^*$ for the Epanechnikov kernel. The arrays `alpha`, `curvature` and `y` hold $\alpha$, $\alpha''$ and $y$ at the times `t`. Integrate with `np.trapezoid(values, t)`, and use NumPy alone throughout.
#
# With `t = [0, 1]`, `alpha = [1, 1]`, `curvature = [2, 2]` and `y = [0.5, 0.5]` as arrays, and `n = 240`, it should give 0.5. (These inputs are made up: no real curve has them.)
#
# <details><summary>Hint 1</summary>
#
# There are two integrals. Which measures noise, and which measures bending?
#
# </details>
#
# <details><summary>Hint 2</summary>
#
# Form each integrand as an array before you integrate it. Bring $n$ inside the bracket, so that one fifth root finishes the job.
#
# </details>

# %%
def best_bandwidth(t, alpha, curvature, y, n):
    ### BEGIN SOLUTION
    noise = 0.6 * np.trapezoid(alpha / y, t) / n
    bending = 0.2**2 * np.trapezoid(curvature**2, t)
    return (noise / bending) ** 0.2
    ### END SOLUTION

# %%
check("11-best-bandwidth", best_bandwidth)

# %% [markdown] tags=["worked"]
# **Why this works.** The MISE is `bending` $\times\, b^4/4$ + `noise` $/\,b$, whose derivative vanishes when $b^5$ = `noise / bending`. There the squared bias is a quarter of the variance. So the best curve is biased, by about half a standard error on the whole, and that will matter for its band.

# %%
if passes("11-best-bandwidth", best_bandwidth):
    known = theory(500)
    share_left = np.exp(-0.2 * known.grid - [np.trapezoid(truth(np.linspace(0, t)), dx=t / 49) for t in known.grid])
    yours = np.ravel(best_bandwidth(known.grid, known.hazard, known.curvature, share_left, 500))[0]
    print(f"Your bandwidth for 500 patients is {yours:.2f} years. The MISE in 100 studies is")
    for label, factor in {"at a third of it": 1 / 3, "at yours": 1, "at three times it": 3}.items():
        print(f"{mise(samples[:100], factor * yours):.3f} {label}")

# %% [markdown] slide="The plug-in rule estimates what the formula needs" tags=["slide-only"]
# The best bandwidth depends on the unknown hazard $\alpha$. So:
#
# 1. Smooth the events with a wide **pilot** bandwidth, set by a rule of thumb.
# 2. Differentiate twice, to estimate the curvature $\hat\alpha''$.
# 3. Add up the steps' variances $v_j$. That estimates $\int \alpha/(ny)$, so it includes the $n$.
# 4. Plug both in, with the kernel's constants $r_K$ and $k_2$:
#
# $$b = \left[\frac{r_K \sum_j v_j}{k_2^2 \int (\hat\alpha'')^2}\right]^{1/5}.$$

# %% [markdown]
# ## Letting the data choose
#
# $b^*$ depends on the very hazard that we seek. The **plug-in** rule estimates its two integrals. The first is easy: $\sum v_j$ estimates $\int \alpha/(ny)$. For the second, differentiate a smooth estimate twice:
#
# $$\hat\alpha''(t) = \frac1{p^3} \sum_j K_\text{tri}''\!\left(\frac{t - T_j}{p}\right) w_j.$$
#
# The kernel $K_\text{tri}$ is the triweight, which is smooth enough to differentiate twice. Derivatives magnify noise, so $p$ is a wider **pilot** bandwidth. For $D$ events and a support $[L, R]$, the library's rules are
#
# $$p = 0.7\,(R - L)\,D^{-1/7}, \qquad b = \left[\frac{r_K \sum_j v_j}{k_2^2 \int_L^R \hat\alpha''(t)^2\,dt}\right]^{1/5}.$$
#
# The 0.7 is a rule of thumb. Neither $p$ nor $b$ may exceed half the support, and within $p$ of an edge the curvature is held at its last value.

# %%
steps = hazard.nelson_aalen(*samples[0])
pilot = 0.7 * 2 * steps.events.sum() ** (-1 / 7)
across = np.linspace(0, 2, 101)
u = (np.clip(across, pilot, 2 - pilot)[:, None] - steps.time) / pilot
bend = 105 / 16 * np.maximum(1 - u**2, 0) * (5 * u**2 - 1) @ steps.increments / pilot**3
plugged = (0.6 * steps.variance[-1] / (0.2**2 * np.trapezoid(bend**2, across))) ** 0.2

print(f"first study: pilot {pilot:.2f} years, bandwidth {plugged:.2f} years")
print("the library agrees:", np.isclose(plugged, hazard.smooth(*samples[0], bandwidth="plugin").bandwidth))

# %% [markdown] slide="Cross-validation lets no event score itself" tags=["slide-only"]
# The squared error of an estimate $\hat\alpha$ of the hazard $\alpha$ is $\int \hat\alpha^2 - 2\int \hat\alpha\,\alpha + \int \alpha^2$.
#
# . . .
#
# The last term is the same for every bandwidth $b$. In the middle one, the steps $w_j$ at the event times $T_j$ can stand in for $\alpha\,dt$.
#
# . . .
#
# Score each event with $\hat\alpha_{-j}$, the estimate made without it, and minimise
#
# $$\text{CV}(b) = \int \hat\alpha(t)^2\,dt - 2 \sum_j \hat\alpha_{-j}(T_j)\, w_j.$$

# %% [markdown] slide="With nothing left out, spikes would win" tags=["slide-only"]
# Take two steps of 0.2, at 4 and 5 years, and smooth each into a flat block. In each column the lower score, in bold, wins.
#
# | Bandwidth | The two blocks | Score with nothing left out | Cross-validation score |
# |---|---|---|---|
# | 0.25 | tall and apart | **−0.160** | 0.160 |
# | 1.5 | low and overlapping | −0.062 | **−0.009** |
#
# Cross-validation asks how well the *other* events foretell each one.

# %% [markdown]
# **Cross-validation** needs no pilot. Expand the squared error as $\int \hat\alpha^2 - 2\int \hat\alpha\,\alpha + \int \alpha^2$. The last term does not depend on $b$. In the middle one, the steps can stand in for $\alpha\,dt$. But a curve must not be scored on the event that made its own bump. So we use $\hat\alpha_{-j}$, the estimate without step $j$, and minimise
#
# $$\text{CV}(b) = \int \hat\alpha(t)^2\,dt - 2 \sum_j \hat\alpha_{-j}(T_j)\, w_j.$$
#
# Try it on paper, with two steps of 0.2 at 4 and 5 years, and the uniform kernel. Each bump is a block of height $0.2/(2b)$. At $b = 0.25$ the blocks are 0.4 high and apart. At $b = 1.5$ they are 0.067 high, and each covers the other's event.
#
# | $b$ | $\int \hat\alpha^2$ | Score with nothing left out | CV |
# |---|---|---|---|
# | 0.25 | 0.160 | 0.160 − 0.320 = −0.160 | 0.160 − 0 = 0.160 |
# | 1.5 | 0.044 | 0.044 − 0.107 = −0.062 | 0.044 − 0.053 = −0.009 |
#
# (Each number is rounded separately.) With nothing left out, the spikes win, and narrower ones would win by more. Cross-validation asks instead how well the *other* events foretell each one. Step through eight events, and then try it with another bandwidth.

# %% slide="Each event is foretold by the other seven"
few_times, few_steps = np.array([0.3, 0.7, 0.85, 0.95, 1.05, 1.2, 1.3, 1.75]), 1 / np.arange(20, 12, -1)


@panel("The estimate from eight events, and the estimate without the event marked. The dot is the height at which the other seven foretell it.",
       j=stepper("event left out", range(1, 9)), b=slider("bandwidth b (years)", [0.1, 0.25, 0.5, 0.8], start=0.5))
def show_left_out(ax, j, b):
    t, others = np.linspace(0, 2, 401), np.arange(1, 9) != j
    bumps = hazard.kernel_function((t[:, None] - few_times) / b) / b * few_steps
    foretold = hazard.kernel_function((few_times[j - 1] - few_times[others]) / b) @ few_steps[others] / b
    ax.plot(t, bumps.sum(axis=1), "--", color=GREY, label="all eight")
    ax.plot(t, bumps[:, others].sum(axis=1), color=BLUE, label="the other seven")
    ax.plot(few_times, np.full(8, -0.04), "|", color=INK, ms=9)
    ax.vlines(few_times[j - 1], -0.07, foretold, color=RED)
    ax.plot(few_times[j - 1], foretold, "o", color=RED, label="left out")
    ax.set(xlabel=draw.YEARS, ylabel=draw.RATE, xlim=(0, 2), ylim=(-0.08, 0.8))
    ax.legend(loc="upper left")
    return f"The others give {foretold:.2f} at event {j}, which takes {2 * foretold * few_steps[j - 1]:.3f} off the score."

# %% [markdown] tags=["slide-only"]
# The ticks are eight events. The dot is the hazard that the other seven give at the one left out. The higher the dot, the lower and better the score.

# %%
def cv_score(T, w, b, grid):
    def weights(t):
        return 0.75 * np.maximum(1 - ((t[:, None] - T) / b) ** 2, 0) / b

    left_out = weights(T) @ w - 0.75 / b * w  # each event's own bump is removed
    return np.trapezoid((weights(grid) @ w) ** 2, grid) - 2 * left_out @ w


scores = hazard.cross_validation(*samples[0], boundary="none", weighted=False)
by_hand = [cv_score(steps.time, steps.increments, b, np.linspace(0, 2, 401))
           for b in scores.candidates]
print("the library agrees:", np.allclose(scores.scores, by_hand))

# %% [markdown] slide="Weight the score by the number at risk" tags=["slide-only"]
# Late steps are large and noisy: the last few patients could decide the cross-validation score.
#
# So in practice we weight each time by the number at risk, $Y$. A step $w_j$ then becomes its count of events, $d_j$:
#
# $$\text{weighted CV}(b) = \int Y(t)\,\hat\alpha(t)^2\,dt - 2 \sum_j \hat\alpha_{-j}(T_j)\, d_j.$$
#
# > The score now grows in size with the study. Only the place of its minimum matters.

# %% [markdown] slide="Predict: which rule will vary more?" tags=["slide-only"]
# For our invented disease, with 500 patients, the best bandwidth is about 0.25 years. Two rules try to find it from one study's data:
#
# - the **plug-in** rule, which estimates the curvature with a wide pilot;
# - the **cross-validation** (CV) rule, which leaves out one event at a time.
#
# > How close will they come, and which will vary more from study to study?

# %% [markdown]
# The library tries 25 bandwidths, from a fortieth of the support to a half. By default it also uses boundary kernels, and weights both terms by the number at risk, so that the last few patients do not decide. Since $Y_j w_j = d_j$, the score that it plots is
#
# $$\text{weighted CV}(b) = \int Y(t)\,\hat\alpha(t)^2\,dt - 2 \sum_j \hat\alpha_{-j}(T_j)\, d_j.$$
#
# With hundreds at risk, that is hundreds of times the size of the plain score. Only the place of its minimum matters.
#
# **Predict.** For 500 patients, $b^*$ is about 0.25. How close will the two rules come, and which will vary more from study to study? Decide, then look through the studies.

# %% slide="Two rules choose, study after study" positions={"number": [1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12]}
@panel("Left: one study's cross-validation score, weighted by the number at risk. Right: the curves that the two rules give.",
       columns=2, number=slider("study", range(1, 21), start=2))
def show_rules(axes, number):
    cv = hazard.smooth(*samples[number - 1], bandwidth="cv")
    plugin = hazard.smooth(*samples[number - 1], bandwidth="plugin")
    draw.weighted_scores(axes[0], cv.cross_validation)
    draw.against_truth(axes[1], {"CV": cv, "plug-in": plugin}, truth, top=2.2)
    return f"Bandwidths: {cv.bandwidth:.2f} by CV, {plugin.bandwidth:.2f} by plug-in."

# %% [markdown] tags=["slide-only"]
# Left: one study's cross-validation (CV) score, weighted by the number at risk. Right: the two curves.
#
# . . .
#
# **CV varies more:** its bandwidth is right on average, but mostly anywhere from 0.13 to 0.37. The plug-in's is steady but too wide, 0.33 to 0.40: its pilot flattens the peak.

# %% [markdown] tags=["reveal"]
# Cross-validation is about right on average, but erratic: in four studies out of five it falls between about 0.13 and 0.37, because its score is nearly flat around the minimum. The plug-in rule is steady, between about 0.33 and 0.40, but too wide. Its pilot of 0.6 years has itself flattened the peak, and finds less than half of the true curvature there.

# %% [markdown]
# Look at the score curve before you trust its minimum. If that lies at either end of the candidates, the library says so, and sets `.at_edge`.

# %% [markdown] slide="Question 2 · What does a wrong pilot cost?" tags=["slide-only"]
# The best bandwidth depends on the hazard's curvature $\alpha''$ as
#
# $$b^* \propto \left[\frac{1}{\int (\alpha'')^2}\right]^{1/5}.$$
#
# A pilot finds only half of the true curvature, everywhere. By what factor is the bandwidth multiplied?
#
# . . .
#
# **Answer: 1.32.** The integral falls to a quarter, and $4^{1/5} = 1.32$: the fifth root forgives a great deal.

# %% [markdown]
# ### Question 2 · A pilot that is wrong
#
# Suppose that a pilot gets the curvature wrong by the same factor everywhere: it finds only half of the true value. The other integral is right. By what factor is $b^*$ multiplied? Give two decimal places.
#
# <details><summary>Hint</summary>
#
# Follow the factor ½ through the formula, one operation at a time.
#
# </details>

# %%
### BEGIN SOLUTION
factor_on_b = (1 / 0.5**2) ** 0.2
### END SOLUTION

# %%
check("11-wrong-pilot", factor_on_b)

# %% [markdown] tags=["worked"]
# **Why.** Squaring makes the integral a quarter of what it should be. It is in the denominator, under a fifth root, so $b$ grows by $4^{1/5} = 1.32$. The fifth root forgives a great deal, which is why a rough pilot is of any use.

# %% [markdown]
# Cross-validation is about right on average, but erratic. The plug-in rule is steady, but too wide here, because its pilot has itself flattened the peak and so understates the curvature.

# %% [markdown] slide="Exercise 2 · Cross-validate a histogram" tags=["slide-only"]
# Cut time into bins. Estimate the hazard in each bin by the sum of its steps, divided by its width.
#
# Write a function that gives this estimator's unweighted cross-validation score. With steps $w_j$ at times $T_j$, and $\hat\alpha_{-j}$ the estimate without step $j$, that is
#
# $$\int \hat\alpha(t)^2\,dt - 2 \sum_j \hat\alpha_{-j}(T_j)\, w_j.$$
#
# **Test case.** Steps of 0.1, 0.2 and 0.3, at the times 0.5, 1.5 and 2.5, with bin edges at 0, 2 and 3, score 0.095.

# %% [markdown]
# ### Exercise 2 · Cross-validate a histogram
#
# The idea works for any smoother. Cut time into bins at `edges`, and estimate the hazard in each by the sum of its steps divided by its width. Write `histogram_score(T, w, edges)`, which returns the unweighted CV for that estimator. The bins may differ in width, and every event lies inside one.
#
# With `T = [0.5, 1.5, 2.5]`, `w = [0.1, 0.2, 0.3]` and `edges = [0, 2, 3]` as arrays, it should give 0.095.
#
# <details><summary>Hint 1</summary>
#
# Work one bin on paper. What is its height, and what is its height without one of its steps?
#
# </details>
#
# <details><summary>Hint 2</summary>
#
# In a bin of width $h$ whose steps sum to $W$, the estimate is $W/h$, and without step $j$ it is $(W - w_j)/h$. `np.histogram` can sum weights within bins.
#
# </details>

# %%
def histogram_score(T, w, edges):
    ### BEGIN SOLUTION
    h = np.diff(edges)
    W = np.histogram(T, edges, weights=w)[0]
    own = np.histogram(T, edges, weights=w**2)[0]
    return np.sum(W**2 / h) - 2 * np.sum((W**2 - own) / h)
    ### END SOLUTION

# %%
check("11-cross-validation", histogram_score)

# %% [markdown] tags=["worked"]
# **Why this works.** A bin adds $h\,(W/h)^2$ to the integral, and $\sum_j w_j (W - w_j)/h$ to the sum. The score simplifies to the total over bins of $(2\sum_j w_j^2 - W^2)/h$. The first part is the penalty for narrow bins, and it would vanish if we left nothing out.

# %%
if passes("11-cross-validation", histogram_score):
    bins = min(range(1, 41), key=lambda k: histogram_score(steps.time, steps.increments, np.linspace(0, 2, k + 1)))
    heights, edges = np.histogram(steps.time, np.linspace(0, 2, bins + 1), weights=steps.increments)
    print(f"Of 1 to 40 equal bins, your score prefers {bins}.")
    with figure("The histogram that your score chose for the first study, without seeing the truth.") as ax:
        ax.stairs(heights / np.diff(edges), edges, fill=True, color=SKY, label="your choice")
        ax.plot(across, truth(across), ":", color=INK, label="truth")
        ax.set(xlabel=draw.YEARS, ylabel=draw.RATE)
        ax.legend(loc="upper right")

# %% [markdown] slide="Each time can have its own bandwidth" tags=["slide-only"]
# A sharp peak wants a narrow window, and a flat tail a wide one. The **local** rule:
#
# 1. Make a pilot curve by cross-validation, and pretend that it is the truth.
# 2. At each time $t$, find the bandwidth with the least squared bias plus variance.
# 3. Smooth those choices into a curve $b(t)$.
# 4. Narrow $b(t)$ wherever the events plainly disagree with the fit.
# 5. Estimate the hazard at each $t$ with its own $b(t)$.

# %% [markdown]
# ## Local bandwidths
#
# Why should one width serve everywhere? A sharp early peak wants a narrow window, and a flat tail with few at risk wants a wide one. Müller and Wang let $b$ vary with $t$. Take a pilot curve $\tilde\alpha$, and pretend that it is the truth. Then the squared bias and the variance at $t$ can be worked out for any $b$, with no need of Taylor's formula:
#
# $$\text{MSE}(t, b) = \left[\int K(z)\,\tilde\alpha(t - bz)\,dz - \tilde\alpha(t)\right]^2 + \frac1b \int K(z)^2\,\frac{\tilde\alpha(t - bz)}{Y(t - bz)}\,dz.$$
#
# Here $Y$ is the number at risk, and near an edge $K$ is the boundary kernel.

# %% [markdown]
# The library's default, `bandwidth="local"`, has five steps:
#
# 1. Make the pilot with the cross-validated bandwidth $b_0$.
# 2. At each of 51 times, keep the one of the 25 candidates that has the least MSE.
# 3. Smooth those choices into a curve $b(t)$, with a kernel of half-width $2b_0$, or half the support if that is less.
# 4. Narrow $b(t)$ wherever the events plainly disagree with the curve that it gives.
# 5. Estimate the hazard at each $t$ with its own $b(t)$.
#
# Step 3 takes an ordinary weighted mean if cross-validation sees no clear feature. The more clearly it sees one, the nearer it moves to a *harmonic* mean, which averages $1/b$ and so favours the narrow choices that keep a peak. We shall come to step 4 in a moment. With `pilot="weibull"` the pilot is a fitted Weibull hazard, which is a power of $t$. That steadies small samples, but such a pilot cannot see a peak.

# %% slide="Local bandwidths keep the peak and calm the tail"
def early_peak(t):
    return 0.4 + 1.6 * np.exp(-(((t - 0.6) / 0.25) ** 2))


long_study = hazard.simulate(early_peak, 2000, follow_up=4, censoring_rate=0.3, seed=1)
fits = {label: hazard.smooth(long_study["time"], long_study["event"], bandwidth=rule)
        for label, rule in {"one bandwidth": "cv", "local": "local"}.items()}
for label, fit in fits.items():
    error = np.trapezoid((fit.hazard - early_peak(fit.grid)) ** 2, fit.grid)
    print(f"{label}: integrated squared error {error:.3f}")

with figure("Left: one bandwidth narrow enough for the peak leaves false ripples in the tail, which local bandwidths remove. Right: the bandwidths used.", columns=2) as (left, right):
    draw.against_truth(left, fits, early_peak, top=2.4)
    draw.bandwidths(right, fits)

# %% [markdown] tags=["slide-only"]
# A simulated study of 2,000 patients. Left: one cross-validated bandwidth leaves false ripples in the tail. Right: the local rule is narrow at the peak and wider after it.

# %% [markdown]
# The peak is kept and the tail is calmer. Local bandwidths help most when the curvature or the number at risk changes greatly.

# %% [markdown] slide="Check the curve against the events" tags=["slide-only"]
# A pilot can smooth a brief peak away. So, in each stretch of time, compare the $O$ events observed with the $E$ that the curve implies:
#
# $$\text{deviance} = 2\left[O \log\frac{O}{E} - (O - E)\right].$$
#
# The deviance is roughly the square of the gap in standard errors.
#
# . . .
#
# The local rule cuts the bandwidth where the deviance exceeds $4.5^2$. The bar is high because thousands of stretches are tried.

# %% [markdown]
# ### When the pilot is blind
#
# A pilot cannot pass on what it has smoothed away, and cross-validation can smooth away a brief peak. So the library checks the curve against the events. In any stretch of time the curve implies $E = \int Y \hat\alpha\,dt$ events. If $O$ were observed, it measures the disagreement by the Poisson **deviance**, which is roughly the square of the gap in standard errors:
#
# $$2\left[O \log\frac{O}{E} - (O - E)\right].$$
#
# > A stretch is a **misfit** if its deviance exceeds $4.5^2$. The bar is high because thousands of stretches are tried.
#
# Step 4 takes the worst misfit, cuts the bandwidth there, and looks again. The cut is to half, or to three quarters of the stretch's length if that is less, but never below 1/200 of the support. With no misfit, nothing changes. Nor is the bandwidth cut for a **heap**, an excess of events at one recorded time, as when many people answer "12 months". (An excess at the very first time is taken as real.) Whatever the bandwidth, misfits that remain are reported in `.notes`. Here is a risk that flares for a few weeks.

# %% slide="The local rule recovers much of a brief peak"
def flare(t):
    return 0.5 + 3 * np.exp(-(((t - 1) / 0.025) ** 2))


flared = hazard.simulate(flare, 2000, follow_up=4, censoring_rate=0.1, seed=1)
close_up = {label: hazard.smooth(flared["time"], flared["event"], bandwidth=rule, grid=np.linspace(0.6, 1.4, 321))
            for label, rule in {"one bandwidth": "cv", "local": "local"}.items()}
for label, fit in close_up.items():
    for note in fit.notes:
        print(fill(f"{label}: {note}", 88, subsequent_indent="    "))

with figure("A close view of a four-year study. Left: cross-validation's one bandwidth flattens the brief peak, and the default rule recovers much more of it. Right: the default rule's bandwidth dips sharply at the peak.", columns=2) as (left, right):
    draw.against_truth(left, close_up, flare, top=4.5)
    draw.bandwidths(right, close_up)

# %% [markdown] tags=["slide-only"]
# A simulated risk flares for a few weeks. At the peak, one cross-validated bandwidth implies 90 events where there are 162. The local rule narrows its window there (right).

# %% [markdown]
# Cross-validation could go no narrower here: its 0.1 years is the smallest candidate, and one of its notes says so. Always read all the notes. But their silence proves nothing: a brief peak with only a few events is still smoothed away.

# %% [markdown] slide="An honest band subtracts the bias" tags=["slide-only"]
# The **plain** 95% band, the estimate $\hat\alpha \pm 1.96$ standard errors, ignores bias.
#
# . . .
#
# Subtract the bias, using the bandwidth $b$, the kernel's constant $k_2$ and a pilot's curvature $\hat\alpha''$:
#
# $$\hat\alpha_c(t) = \hat\alpha(t) - \tfrac12\, b^2 k_2\, \hat\alpha''(t).$$
#
# . . .
#
# The result is still a weighted sum of the steps. Squaring its weights gives the variance for the **corrected** band, the correction's own noise included.

# %% [markdown] slide="Predict: where will the plain band miss?" tags=["slide-only"]
# A band's **coverage** at a time is the share of studies in which it contains the true hazard. We simulate 200 studies of the disease that peaks at one year, and raise the bandwidth $b$.
#
# > At which times will the plain band miss most often? Will the bias-corrected band keep narrowing as $b$ grows?

# %% [markdown]
# ## An honest band
#
# The band $\hat\alpha \pm 1.96\,\operatorname{se}$, where $\operatorname{se}$ is the standard error, allows for variance alone. Its **coverage**, the share of studies in which it contains $\alpha(t)$, must suffer where there is bias. We have a formula for the bias, so let us subtract it:
#
# $$\hat\alpha_c(t) = \hat\alpha(t) - \tfrac12\, b^2 k_2\, \hat\alpha''(t).$$
#
# The curvature $\hat\alpha''$ is the plug-in rule's, with its pilot $p$. Both terms are weighted sums of the same steps, so their difference is one too, with weights that we call $c_j$. That gives the variance, the correction's own noise included:
#
# $$\hat\alpha_c = \sum_j c_j w_j, \qquad \operatorname{se}_c^2 = \sum_j c_j^2 v_j.$$
#
# **Predict.** Where will the plain band miss most often? Will the corrected band keep narrowing as $b$ grows? Decide, then raise $b$ to 0.32 and beyond.

# %% slide="How often does a 95% band cover the truth?" positions={"b": [0.08, 0.12, 0.25, 0.32, 0.5, 0.7]}
@panel("Left: one study's plain and corrected 95% bands. Right: how often each covers the true hazard, in 200 studies.",
       columns=2, on_release=True,
       b=slider("bandwidth b (years)", WIDTHS[2:], start=0.12))
def show_coverage(axes, b):
    setting = {"bandwidth": b, "support": (0, 2), "grid": interior}
    bands, shares, alpha = {}, {}, truth(interior)
    for label, correct in {"plain": False, "corrected": True}.items():
        limits = np.array([hazard.smooth(*s, bias_correction=correct, **setting).band()
                           for s in samples])
        covered = (limits[:, 0] <= alpha) & (alpha <= limits[:, 1])
        bands[label], shares[label] = limits[0], covered.mean(axis=0)
    draw.bands(axes[0], interior, bands, alpha)
    draw.coverage(axes[1], interior, shares)
    at_peak = ", ".join(f"{label} {share[30]:.1%}" for label, share in shares.items())
    return f"Coverage at the peak: {at_peak}."

# %% [markdown] tags=["slide-only"]
# Left: one study's bands. Right: coverage in 200 studies. Raise $b$ to 0.32 and beyond.
#
# . . .
#
# **At 0.32 the plain band fails at the peak and its left foot.** The correction wins back much of the loss, but its band stops narrowing.

# %% [markdown] tags=["reveal"]
# The plain band fails where the bias is large *beside the standard error*. At $b = 0.32$ that is at the peak, where it covers about seven times in ten, and at the left foot. The right foot bends just as much, but fewer are at risk there, and the wider band hides most of the bias.
#
# The correction wins back much of the loss. At large $b$ it does so by rebuilding the peak from the noisy curvature, so its band stops narrowing. But it knows only what the pilot can see: at $b = 0.5$ even the corrected band covers the left foot only about seven times in ten, and a much sharper peak would defeat both bands. A deliberately narrow bandwidth is the other remedy, as the opening setting showed: its band is wide, but so nearly unbiased that the correction hardly moves it.

# %% [markdown] slide="Exercise 3 · Correct the bias" tags=["slide-only"]
# Write a function that gives $\hat\alpha(t) - \tfrac12 b^2 k_2\,\hat\alpha''(t)$ and its variance. For $\hat\alpha$, smooth the steps $w_j$ with bandwidth $b$ and Epanechnikov's kernel, $\tfrac34(1 - z^2)$, whose $k_2$ is 1/5.
#
# For the curvature, use a pilot bandwidth $p$ and the triweight kernel:
#
# $$\hat\alpha''(t) = \frac1{p^3} \sum_j K_\text{tri}''\!\left(\frac{t - T_j}{p}\right) w_j$$
#
# Here $K_\text{tri}''(z) = \tfrac{105}{16}(1 - z^2)(5z^2 - 1)$. Both kernels vanish outside $[-1, 1]$.
#
# **Test case.** One step of 0.1 at time 1, with variance 0.01, gives 0.0832 and 0.00692 at $t = 1$, with $b = 1$ and $p = 2$.

# %% [markdown]
# ### Exercise 3 · Correct the bias
#
# Write `corrected(T, w, v, t, b, p)`, which returns `estimate, variance` at an interior time `t`. Use the Epanechnikov kernel with bandwidth `b`. For the curvature use the pilot `p` and the triweight's $K_\text{tri}''(z) = \tfrac{105}{16}(1 - z^2)(5z^2 - 1)$, for $\lvert z\rvert \le 1$.
#
# With one step, `T = [1]`, `w = [0.1]` and `v = [0.01]` as arrays, and `t = 1`, `b = 1` and `p = 2`, it should give 0.0832 and 0.00692.
#
# <details><summary>Hint 1</summary>
#
# The estimate and its correction are sums over the same steps. What single weight does each step end up with?
#
# </details>
#
# <details><summary>Hint 2</summary>
#
# Make one array of weights for $\hat\alpha$ and one for $\hat\alpha''$, each cut off at its own bandwidth. Combine them before you square anything.
#
# </details>

# %%
def corrected(T, w, v, t, b, p):
    ### BEGIN SOLUTION
    z, u = (t - T) / b, (t - T) / p
    level = 0.75 * np.maximum(1 - z**2, 0) / b
    bend = 105 / 16 * np.maximum(1 - u**2, 0) * (5 * u**2 - 1) / p**3
    c = level - 0.5 * b**2 * 0.2 * bend
    return c @ w, c**2 @ v
    ### END SOLUTION

# %%
check("11-bias-correction", corrected)

# %% [markdown] tags=["worked"]
# **Why this works.** At a peak $\alpha''$ is negative, so subtracting raises the estimate, as it should. The estimate and its correction come from the same events and are correlated, so their variances cannot simply be added. Squaring the combined weights takes care of that.

# %%
if passes("11-bias-correction", corrected):
    tables = [hazard.nelson_aalen(*s) for s in samples]
    mended = np.array([np.ravel(corrected(x.time, x.increments, x.increments / x.at_risk, 1, 0.32, 0.6)) for x in tables])
    hits = np.abs(mended[:, 0] - truth(1)) <= 1.96 * np.sqrt(mended[:, 1])
    print(f"The peak is {truth(1):.2f}. In 200 studies with b = 0.32, the plain estimate averages",
          f"{estimates(samples, 0.32, [1]).mean():.2f}.")
    print(f"Yours averages {mended[:, 0].mean():.2f}, and its interval covers the truth in {hits.sum()} of them.")

# %% [markdown] slide="Exercise 4 · What does bias cost?" tags=["slide-only"]
# An estimate is normally distributed, with a given bias and a known variance.
#
# Write a function that gives its coverage: the chance that the estimate $\pm 1.96$ standard errors contains the truth.
#
# **Test case.** A bias of 0.1 and a variance of 0.01 give 0.830.

# %% [markdown]
# ### Exercise 4 · What does bias cost?
#
# An estimate is normal, with a given `bias` and a known `variance`. Write `coverage(bias, variance)`: the probability that the estimate $\pm 1.96$ standard errors contains the truth. The standard normal distribution function is $\Phi(x) = \tfrac12 + \tfrac12 \operatorname{erf}(x/\sqrt2)$; put `from math import erf` inside your function.
#
# With a bias of 0.1 and a variance of 0.01 it should give 0.830.
#
# <details><summary>Hint 1</summary>
#
# Measure everything in standard errors. Where is the error centred?
#
# </details>
#
# <details><summary>Hint 2</summary>
#
# The standardised error is a standard normal variable plus a shift. Find the chance that it lies between $-1.96$ and $1.96$; the two tails are not equal.
#
# </details>

# %%
def coverage(bias, variance):
    ### BEGIN SOLUTION
    from math import erf

    r = bias / np.sqrt(variance)
    return (erf((1.96 - r) / np.sqrt(2)) - erf((-1.96 - r) / np.sqrt(2))) / 2
    ### END SOLUTION

# %%
check("11-coverage", coverage)

# %% [markdown] tags=["worked"]
# **Why this works.** The answer is $\Phi(1.96 - r) - \Phi(-1.96 - r)$, which depends on the ratio $r$ alone. Half a standard error of bias leaves 92%, one leaves 83%, and two leave 48%. A small bias is cheap, and a correction need not be perfect to be useful.

# %%
if passes("11-coverage", coverage):
    peak_estimates = estimates(samples, 0.32, [1])
    foreseen = np.ravel(coverage(peak_estimates.mean() - truth(1), peak_estimates.var()))[0]
    print(f"From its bias and variance, you predict {foreseen:.0%} for the plain band at the peak, at b = 0.32.")
    print("Compare that with the panel above.")

# %% [markdown] slide="Predict: how often is the whole curve inside?" tags=["slide-only"]
# Our bands so far are **pointwise**: their 95% is a promise about one time. But nobody reads a band at one time only.
#
# With a bandwidth of 0.32, the corrected band covers the truth at a typical time in about 94% of our simulated studies.
#
# > In what share of studies does it hold the *whole* true curve, from 0.4 to 1.6 years?

# %% [markdown]
# ## The whole curve at once
#
# Nobody reads a band at one time only. We run an eye along it, and stop where it looks most interesting.
#
# **Predict.** At $b = 0.32$ the corrected band covers the truth in about 94% of studies, on average over the times. In what share of studies does it hold the *whole* true curve from 0.4 to 1.6 years? Decide, then step through some studies.

# %% slide="Does the pointwise band hold the whole curve?"
corrected_fits = [hazard.smooth(*s, bandwidth=0.32, support=(0, 2), grid=interior, bias_correction=True) for s in samples]


def misses(band):
    return (truth(interior) < band[0]) | (band[1] < truth(interior))


@panel("One study's corrected pointwise 95% band. The truth is marked with crosses wherever the band misses it.",
       number=stepper("study", range(1, 41)))
def show_whole(ax, number):
    band = corrected_fits[number - 1].band()
    ax.fill_between(interior, *band, color=SKY, alpha=0.4, linewidth=0, label="band")
    ax.plot(interior, truth(interior), ":", color=INK, label="truth")
    ax.plot(interior[misses(band)], truth(interior)[misses(band)], "x", color=RED, label="missed")
    ax.set(xlabel=draw.YEARS, ylabel=draw.RATE, ylim=(0, 2))
    ax.legend(loc="upper right")
    held = sum(not misses(fit.band()).any() for fit in corrected_fits[:number])
    return f"So far the band has held the whole curve in {held} of {number}."

# %% [markdown] tags=["slide-only"]
# One study's corrected 95% band; crosses mark where it misses the truth. Step through the studies.
#
# . . .
#
# **It holds the whole curve in only some 60 to 65% of studies:** the curve has several separate chances to escape.

# %% [markdown] tags=["reveal"]
# In only some 60 to 65% of studies. Times more than a window apart have nearly independent errors, so the curve has several separate chances to escape. In more than a third of studies it does so somewhere.

# %% [markdown] slide="A simultaneous band guards all times at once" tags=["slide-only"]
# A **pointwise** band is the estimate $\pm 1.96$ standard errors. At any one time, the error goes beyond that in 5% of studies.
#
# . . .
#
# A **simultaneous** band is the estimate $\pm c$ standard errors. We choose $c$ so that even the *largest* error along the curve goes beyond it in only 5% of studies.

# %% [markdown] slide="Counting crossings gives the band's width" tags=["slide-only"]
# To get beyond $\pm c$ standard errors, the error must start there, or cross over:
#
# $$\Pr(\text{beyond } {\pm c} \text{ somewhere}) \le \underbrace{2\,\bigl(1 - \Phi(c)\bigr)}_{\text{starts there}} + \underbrace{\frac{\ell}{\pi}\,e^{-c^2/2}}_{\text{mean crossings}}$$
#
# $\Phi$ is the normal distribution function. For a curve that spans $m$ bandwidths of time, $\ell \approx 1.6\,m$.
#
# . . .
#
# Set the bound to 5%. A span of two bandwidths needs $c \approx 2.55$; ten need 3.1.

# %% [markdown] slide="The upper limit must reach a little further" tags=["slide-only"]
# We plot only the middle, but our band guards all two years: about six bandwidths of 0.32. That needs $c \approx 2.9$ standard errors, or 1.5 times the pointwise 1.96.
#
# . . .
#
# But a study that happens to see too few events gets a low estimate *and* a small standard error. Its band would fall short of the truth.
#
# . . .
#
# > So the upper limit uses the larger standard error that a hazard at that limit would have. Here it lies some 3.3 to 4 of the estimate's errors above the estimate.

# %% [markdown]
# A **simultaneous band** holds the whole curve in 95% of studies. It replaces 1.96 by a number $c$ that the *largest* standardised error seldom exceeds. To get beyond $\pm c$, the error must either start there or cross over on the way. For a smooth normal curve, adding the chance of the first to the mean number of crossings gives the **tube formula**:
#
# $$\Pr\!\left(\max_t \frac{\lvert\text{error}(t)\rvert}{\operatorname{se}(t)} > c\right) \le 2\,\bigl(1 - \Phi(c)\bigr) + \frac{\ell}{\pi}\,e^{-c^2/2}.$$
#
# The number $\ell$ measures how often the error can change its mind. For the plain Epanechnikov estimate it is about 1.6 for each bandwidth in the support. Setting the right side to 0.05 gives a $c$ of about 2.55 for two bandwidths, 3.1 for ten and 3.7 for a hundred.
#
# `band(simultaneous=True)` computes $\ell$ from the weights, over the whole support. It also raises the upper limit, because a study that happens to see too few events gets both a low estimate and a small standard error. So it asks how high the hazard could be, and gives that higher hazard the larger variance that it would have. Neither limit uses a variance below the one implied by the estimate's own height. As a result, this band does not collapse where the events run out.

# %% [markdown]
# Here the support is two years, or about six bandwidths, so $c$ is about 2.9, which is 1.5 times 1.96. The raised upper limit lies some 3.3 to 4 standard errors above the estimate, furthest where fewest are at risk. Together they make the band 1.7 times as wide as the pointwise one.

# %% slide="The simultaneous band is 1.7 times as wide here"
with figure("The first study's corrected bands. The simultaneous band is wider than the pointwise one, and more so upwards.") as ax:
    draw.bands(ax, interior, {"pointwise": corrected_fits[0].band(),
                              "simultaneous": corrected_fits[0].band(simultaneous=True)}, truth(interior))
wide_bands = [fit.band(simultaneous=True) for fit in corrected_fits]
widening = np.diff(wide_bands, axis=1).mean() / np.diff([fit.band() for fit in corrected_fits], axis=1).mean()
print(f"The simultaneous band is {widening:.1f} times as wide, and holds the curve from 0.4 to 1.6",
      f"in {sum(not misses(band).any() for band in wide_bands)} of 200.")

# %% [markdown] tags=["slide-only"]
# One study's corrected bands. The simultaneous band reaches about 2.9 standard errors down, and further up. It holds the whole true curve in 195 of 200 studies, but is no cure for bias.

# %% [markdown]
# That is above 95%, partly because the band also guards the rest of the two years. It cures the many looks, but not bias: at a peak too sharp for the correction it fails like the others.

# %% [markdown] slide="Question 3 · What can a pointwise band justify?" tags=["slide-only"]
# Which claim does a bias-corrected **pointwise** 95% band support?
#
# - **a.** “I searched, and in month 17 it is below the national rate.”
# - **b.** “No level line fits inside it, so the hazard is not constant.”
# - **c.** “It is narrowest where there were no events, so we know most there.”
# - **d.** “In month 12, which our plan named, it is below the national rate.”
#
# . . .
#
# **Answer: d.** A pointwise band keeps its promise only at a time chosen without seeing the data.

# %% [markdown]
# ### Question 3 · Which band?
#
# A colleague has a hazard curve with a bias-corrected **pointwise** 95% band. Which of her statements does that band justify, at about its stated level?
#
# - **a.** "I searched the curve, and in month 17 the band lies below the national rate, so our risk is lower then."
# - **b.** "No level line fits inside the band, so the hazard cannot be constant."
# - **c.** "The band is narrowest in month 30, where there were no events, so we know the risk best there."
# - **d.** "In month 12, which our plan named, the band lies below the national rate, so our risk is lower then."
#
# <details><summary>Hint</summary>
#
# For each statement, count the times at which she looked before she spoke.
#
# </details>

# %%
### BEGIN SOLUTION
justified = "d"
### END SOLUTION

# %%
check("11-which-band", justified)

# %% [markdown] tags=["worked"]
# **Why.** A pointwise interval keeps its promise at a time that was chosen without seeing the data. A time found by searching, or a claim about the curve's shape, involves every time at once, and needs the simultaneous band. An empty window gives a narrow band and no knowledge.

# %% [markdown] slide="Real data: when do transplants fail?" tags=["slide-only"]
# After a bone-marrow transplant for acute leukaemia, 137 patients were followed until relapse or death. Nobody knows their true hazard.
#
# | Group | Disease | Patients |
# |---|---|---|
# | ALL | Acute lymphoblastic leukaemia | 38 |
# | AML low | Acute myeloid leukaemia, judged low risk | 54 |
# | AML high | Acute myeloid leukaemia, judged high risk | 45 |

# %% [markdown]
# ## Bone-marrow transplants
#
# Now for data whose truth nobody knows. After a transplant for acute leukaemia, 137 patients were followed until relapse or death. There are three groups:
#
# - acute lymphoblastic leukaemia (ALL), 38 patients;
# - acute myeloid leukaemia (AML) judged to be of low risk, 54;
# - AML of high risk, 45.

# %% slide="24 events cannot establish an early peak"
bmt = data.load("bmt")
names = {1: "ALL", 2: "AML low", 3: "AML high"}
patients = {names[k]: (rows["t2"] / 365.25, rows["d3"])  # years to relapse or death
            for k, rows in bmt.groupby("group")}
narrow = hazard.smooth(*patients["ALL"], bandwidth=100 / 365.25, support=(0, 3))
chosen = hazard.smooth(*patients["ALL"], bandwidth="cv", support=(0, 3))
for note in chosen.notes:
    print(fill(note, 88))

with figure("The ALL group. Left: a bandwidth of 100 days shows two humps, inside a very wide band. Right: cross-validation finds no support for them, and runs to its largest candidate.", columns=2, height=3.8) as (left, right):
    narrow.plot(left).lines[0].set_label("b = 100 days")
    chosen.plot(left, label="cross-validated", level=None, at_risk=False)
    left.set(xlabel=draw.YEARS, ylabel=draw.RATE)
    draw.weighted_scores(right, chosen.cross_validation)

# %% [markdown] tags=["slide-only"]
# The lymphoblastic (ALL) group. Left: a 100-day bandwidth shows two humps, inside a very wide band. Right: the score, weighted by the number at risk, favours the widest bandwidth. The humps are neither proved nor disproved.

# %% [markdown]
# A peak at four months is medically plausible, but 24 events cannot establish it: the smooth decline stays inside the band for as long as there are events. Nor is the peak disproved. A choice of the widest candidate says only that these data are too few to show such detail. To compare the groups we use one wide bandwidth, with corrected bands.

# %% slide="The high-risk group starts far above the low-risk"
common = {"bandwidth": 1, "support": (0, 2), "bias_correction": True}
groups = {name: hazard.smooth(*pair, **common) for name, pair in patients.items()}
for name, fit in groups.items():
    rate, low, high = (np.interp(0.25, fit.grid, y) for y in [fit.hazard, *fit.band()])
    print(f"{name}: {rate:.2f} per year at three months ({low:.2f} to {high:.2f})")
for label, whole in {"pointwise": False, "simultaneous": True}.items():
    apart = groups["AML high"].band(simultaneous=whole)[0] > groups["AML low"].band(simultaneous=whole)[1]
    when = groups["AML high"].grid[apart]
    print(f"The two AML groups' {label} bands", f"are apart from {when[0]:.1f} to {when[-1]:.1f} years." if apart.any() else "overlap throughout.")

with figure("The hazard of relapse or death in the two AML groups, with bias-corrected pointwise 95% bands, and in the ALL group, whose band is left out. The high-risk group starts far above the low-risk one; after about seven months their bands overlap.", height=4.4) as ax:
    ax.plot(groups["ALL"].grid, groups["ALL"].hazard, ":", color="black", label="ALL")
    hazard.plot_groups({name: groups[name] for name in ("AML low", "AML high")}, ax).set(xlabel=draw.YEARS, ylabel=draw.RATE)

# %% [markdown] tags=["slide-only"]
# Relapse or death in myeloid leukaemia (AML), with corrected pointwise 95% bands, and in lymphoblastic (ALL). All three curves have a bandwidth of one year.

# %% [markdown] slide="A gap found by looking needs the stricter band" tags=["slide-only"]
# Compare the high-risk and low-risk myeloid groups.
#
# - At three months their hazards are 1.16 and 0.33 per year.
# - Their pointwise bands are apart from 0.1 to 0.6 years.
# - But we picked that stretch by looking, and their wider, simultaneous bands (not drawn) overlap throughout.
#
# . . .
#
# > Overlap does not prove the risks equal. Some 50 patients a group say little about a whole curve.

# %% [markdown]
# At three months the high-risk group's hazard is several times the low-risk group's, and their pointwise bands are apart until 0.6 years. But we picked that stretch by looking, and the simultaneous bands overlap throughout. That is not proof that the risks are equal. Asking two such bands to part is a very strict test, and some 50 patients say little about a whole curve. To ask only *whether* the groups differ, use lesson 10's log-rank test, which pools the evidence from all times. SciPy has it, as `scipy.stats.logrank`.
#
# Why does the high-risk band bulge around one year, though events are no scarcer there than later? The correction is proportional to $k_2$, and a boundary kernel's $k_2$ shrinks as the window starts to overhang an edge. With $b = 1$ on a two-year support, only the middle has the full $k_2$, and so the full noise of the estimated curvature. The uncorrected band has no bulge.

# %% [markdown]
# ## Your own data
#
# Save a table as CSV or xlsx beside this notebook, with one row per subject, and change the first three lines. For delayed entry, give `hazard.smooth` the entry times as a third argument. With fewer than about thirty subjects, give it a `support` of your own.
#
# Read any notes under the table, and trust neither curve nor band where the events run out: in these data only one event comes after day 1,100. Then set `bandwidth` to numbers on either side of those in the table's last column, up to half the time span: a feature worth reporting survives the change. For a claim about shape, use `mine.band(simultaneous=True)`.

# %%
path = data.path("bmt")  # or "my_file.csv"
time_column = "t2"
event_column, event_code = "d3", 1  # any other code counts as censored
bandwidth = "local"  # or a number, in the unit of the time column

table = data.read_table(path)
complete = table.dropna(subset=[time_column, event_column])
print(f"{len(complete)} of {len(table)} rows have no missing value in these columns")
mine = hazard.smooth(complete[time_column], complete[event_column] == event_code,
                     bandwidth=bandwidth, bias_correction=True)
with figure("The hazard in your data, per unit of your time column, with a bias-corrected pointwise 95% band and the numbers at risk.", height=3.7) as ax:
    mine.plot(ax)
mine

# %% [markdown] slide="Summary: balance the errors, then doubt the band" tags=["slide-only"]
# - A wider window brings more bias and less variance.
# - Plug-in is steady, cross-validation assumes less, and local bandwidths adapt along the curve.
# - A plain band ignores bias. Subtract it, and count the noise of doing so.
# - A pointwise band serves a time chosen in advance; the whole curve needs a simultaneous band.
# - A feature much narrower than the window can defeat any of these bands.

# %% [markdown]
# ## Recap
#
# - Bias grows like $b^2\alpha''$ and variance like $1/(nb)$. The best bandwidth goes as $n^{-1/5}$.
# - Plug-in is steady and cross-validation assumes less. Local bandwidths adapt along the curve.
# - A plain band aims at the smoothed hazard. Subtract the bias, and count the noise of doing so.
# - A pointwise band serves a time chosen in advance. A claim about the whole curve needs a simultaneous band.
# - A feature much narrower than the window can defeat any of these bands. Read the notes.
#
# [Problem set 11](problems/11_hazard_bandwidth.ipynb) has you build a simultaneous band of your own, and put lesson 10's answer to the test.

# %% [markdown] slide="Three habits have served in every lesson" tags=["slide-only"]
# - Try a method where you know the answer before you use it where you do not.
# - Put an error on every computed number, and ask what that error leaves out.
# - Find the setting at which the method breaks, so that you will know the signs.
#
# > Take them to a problem of your own.

# %% [markdown]
# ## Looking back
#
# We began with a visitor wandering among five pages. Since then we have sampled posteriors, measured rare events, unstuck a Gibbs sampler, tested a likelihood made of parts, and drawn a curve without a model. The methods differ, but three habits served every time:
#
# - Try a method where you know the answer before you use it where you do not.
# - Put an error on every computed number, and ask what that error leaves out.
# - Find the setting at which the method breaks, so that you will know the signs.
#
# [Lesson 12](12_own_sampler.ipynb), the last, takes them to a model that no library fits.
#
# **Sources.** Chi-hong Tseng, *Smoothing the Nelson-Aalen Estimator*; Andersen, Borgan, Gill and Keiding, *Statistical Models Based on Counting Processes* (1993), section IV.2, for the proofs; Müller and Wang, *Hazard Rate Estimation under Random Censoring with Varying Kernels and Bandwidths* (1994); Sun and Loader, *Simultaneous Confidence Bands for Linear Regression and Smoothing* (1994), for the tube formula. Tseng's notes print the bias correction with a plus sign, which would double the bias. The transplant data are from Klein and Moeschberger, *Survival Analysis*.

# %% [markdown] slide="Optional: the window must shrink, but slowly" tags=["slide-only"]
# An estimate is **consistent** if the chance of an error above any given size tends to zero as the number of patients $n$ grows.
#
# For a continuous hazard, away from the edges, with the number at risk growing like $n$, it is enough that
#
# - the bandwidth $b \to 0$, to remove the bias;
# - $nb \to \infty$, to remove the variance at one time;
# - $nb^2 \to \infty$, to remove the largest error along the curve.

# %% [markdown]
# ## Optional · What a large sample guarantees
#
# An estimator is **consistent** if the chance of an error above any given size tends to zero as $n$ grows. Let $b$ change with $n$, and let $Y(t)$ be the number at risk. Censoring is independent, and $K$ is bounded.
#
# > **Pointwise consistency.** Let $t$ be an interior time at which $\alpha$ is continuous. If $b \to 0$, and $b$ times the smallest $Y$ near $t$ tends to infinity, then $\hat\alpha(t)$ is consistent for $\alpha(t)$.
#
# The window must shrink, to remove the bias, and yet hold ever more events, to remove the variance. A curve could pass that test at each time and still have a false spike somewhere, in a new place for each study. Ruling this out asks for more.
#
# > **Uniform consistency.** Let $\alpha$ be continuous on an interval, and $K$ have bounded variation (its ups and downs have a finite total). If $b \to 0$, and $b^2$ times the smallest $Y$ there tends to infinity, then the *largest* error over any closed interval strictly inside it tends to zero in the same sense.
#
# We try a fixed $b$, one proportional ($\propto$) to $n^{-1/5}$, and one proportional to $1/n$. Since $Y$ grows like $n$, only the second meets the conditions.

# %% slide="Optional: only slow shrinking removes the error"
powers = {"b fixed": 0, "b ∝ n^(−1/5)": 1 / 5, "b ∝ 1/n": 1}
fine = np.linspace(0.4, 1.6, 601)
at_peak, largest = {label: [] for label in powers}, {label: [] for label in powers}
for n in [250, 1000, 4000, 16_000, 64_000]:
    batch = studies(30, n)
    for label, power in powers.items():
        b = 0.35 * (250 / n) ** power
        errors = np.abs(estimates(batch, b, fine) - truth(fine))
        at_peak[label].append((n, errors[:, 300].mean()))
        largest[label].append((n, errors.max(axis=1).mean()))

with figure("Average absolute errors in 30 studies. A fixed bandwidth stalls at its bias, and one that shrinks like 1/n never loses its noise. In between, both the error at one time and the largest error keep falling.", columns=2) as (left, right):
    draw.consistency(left, at_peak, title="pointwise: error at t = 1")
    draw.consistency(right, largest, title="uniform: largest error from 0.4 to 1.6")

# %% [markdown] tags=["slide-only"]
# Errors at one time (left) and at the worst time (right), averaged over 30 studies of $n$ patients. A fixed bandwidth $b$ stalls at its bias, and $b \propto 1/n$ never loses its noise. With $b \propto n^{-1/5}$ both errors keep falling.

# %% [markdown]
# The conditions are sufficient, and the one on $b^2$ is more than is strictly needed. A third theorem supplies the 1.96 in our bands.
#
# > **Asymptotic normality.** Let $t$ be interior and $\alpha$ continuous there. Suppose that $b \to 0$, $nb \to \infty$, and $Y/n$ tends uniformly near $t$ to a positive, continuous $y$. Then the scaled error's distribution tends to a normal one, with this mean and variance:
#
# $$\sqrt{nb}\,\bigl(\hat\alpha(t) - \alpha_b(t)\bigr) \to N\!\left(0, \frac{r_K\,\alpha(t)}{y(t)}\right).$$
#
# Moreover $nb\,\operatorname{se}^2$ is consistent for that variance, and estimates at different times become independent. The centre is the smoothed hazard $\alpha_b$. If $\alpha''$ is continuous near $t$ and $nb^5$ stays bounded, we may put $\alpha + \tfrac12 b^2 k_2 \alpha''$ in its place.
#
# **Predict.** With the best bandwidth for each $n$, will $(\hat\alpha - \alpha)/\operatorname{se}$ at the peak become centred on zero as $n$ grows? Decide, then raise $n$.

# %%
@panel("Standardised errors at the peak in 300 studies, against the standard normal curve. Left: measured from the smoothed hazard. Right: measured from the true hazard.",
       columns=2, on_release=True,
       n=slider("patients n", [20, 50, 200, 1000, 4000], start=50))
def show_normality(axes, n):
    b, z = theory(n).best_bandwidth, np.linspace(-1, 1, 201)
    smoothed = np.trapezoid(hazard.kernel_function(z) * truth(1 - b * z), z)
    peaks = [hazard.smooth(*s, bandwidth=b, support=(0, 2), grid=[1])
             for s in studies(300, n)]
    estimate, se = np.array([(f.hazard[0], f.variance[0] ** 0.5) for f in peaks]).T
    estimate, se = estimate[se > 0], se[se > 0]  # an empty window has no standard error
    left, right = (estimate - smoothed) / se, (estimate - truth(1)) / se
    draw.standardised(axes[0], left, title="about the smoothed hazard")
    draw.standardised(axes[1], right, title="about the true hazard")
    return f"b = {b:.2f}. Means: left {left.mean():z.1f}, right {right.mean():z.1f}."

# %% [markdown] tags=["reveal"]
# It will not. The skewness of small samples fades, but at the best bandwidth the bias and the standard error shrink at the same rate, $n^{-2/5}$. More patients give a better curve, and still not an honest plain band.

# %% [markdown]
# The proofs all split the error in three. The noise is an integral against lesson 10's martingale $M$. Lenglart's inequality bounds it by its variance, which gives consistency, and Rebolledo's central limit theorem for martingales makes it normal. The second part comes from times when nobody is at risk, and vanishes as those become unlikely. The third is $\alpha_b - \alpha$, which continuity sends to zero and Taylor's theorem measures.

# %% [markdown]
# ## Optional: inside the library
#
# This lesson's formulas are in `course/hazard/`. To read a file there, run `from course.hazard import _bandwidths`, say, and then `_bandwidths??`.
#
# | Method | File | Function |
# |---|---|---|
# | Cross-validation | `_bandwidths.py` | `cv_scores` |
# | Plug-in rule | `_bandwidths.py` | `plug_in` |
# | Local bandwidths | `_local.py` | `choose_locally` |
# | Bias correction | `_setting.py` | `Setting.weights` |
# | Tube formula | `_simultaneous.py` | `critical_value` |
#
# Cross-validation is where speed matters. Our `cv_score` weighs every event at every other event's time, so ten times the events take a hundred times the work, for each of 25 bandwidths. The library also subtracts each event's own bump instead of fitting again. But in all except small samples it gets the estimate from the running totals of lesson 10's last section, `_slide` in `_running_sums.py`. Ten times the events then take about ten times the work.
#
# The bias correction takes no such short cut. It combines the two sets of weights and then squares them, as you did in Exercise 3. Compiled loops fill in the weights, a few rows at a time, so that a large sample fits in memory. A test holds the library's scores and corrected estimates against this lesson's own functions.
