# %% [markdown] slide="Choosing the bandwidth"
# # 11 · Choosing the bandwidth
#
# > **How much smoothing, and how sure can I be?**
#
# In [lesson 10](10_hazard_smoothing.ipynb) the same 57 deaths gave a row of spikes or one low hill, as we pleased. That is too much freedom. You need that lesson, Taylor's theorem and about an hour and a half. By the end you will be able to
#
# - split a smoother's error into bias and variance, and balance them;
# - let the data choose the bandwidth;
# - say what a 95% band really covers, and what a larger sample guarantees.

# %%
from textwrap import fill

import numpy as np

from course import data, hazard
from course.exercises import check
from course.notebook import figure, panel, slider
from course.notebook.figures import hazard_bandwidth as draw

# %% [markdown] slide="A world where we know the truth"
# ## Two ways to be wrong
#
# Recall the estimator of the hazard $\alpha(t)$. At event time $T_j$ there are $d_j$ events among $Y_j$ at risk, which makes a step $w_j = d_j/Y_j$ with variance $v_j = d_j/Y_j^2$. With kernel $K$ and bandwidth $b$,
#
# $$\hat\alpha(t) = \frac1b \sum_j K\!\left(\frac{t - T_j}{b}\right) w_j.$$
#
# Real data cannot show us our error, so we invent a disease whose hazard peaks at one year, and run many two-year studies of $n$ patients each.
#
# **Predict.** Which bandwidths will make the studies agree with each other? Will they then agree with the truth?

# %% slide="Bias against variance"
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


samples = studies(200, n=500)
interior = np.linspace(0.4, 1.6, 61)
WIDTHS = [0.03, 0.05, 0.08, 0.12, 0.17, 0.25, 0.32, 0.4, 0.5, 0.7, 1.0]


@panel("Thirty studies of 500 patients, each smoothed with the same bandwidth. A narrow one scatters the curves around the truth. A wide one gathers them around the wrong curve.",
       b=slider("bandwidth b (years)", WIDTHS, start=0.5))
def show_studies(ax, b):
    curves = estimates(samples[:30], b, interior)
    draw.bundle(ax, interior, curves, truth(interior))
    peak = curves[:, 30]
    bias = peak.mean() - truth(1)
    return f"At the peak: bias {bias:+.2f}, standard deviation {peak.std():.2f}."

# %% [markdown] slide="The bias and the variance"
# Agreement is not accuracy. A wide window has little **variance**, but it averages the peak with its lower surroundings, and every study shares that **bias**.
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

# %% [markdown] slide="The best bandwidth"
# ## The best compromise
#
# The mean squared error is the squared bias plus the variance. Its integral over the times of interest is the **mean integrated squared error**,
#
# $$\text{MISE}(b) \approx \frac{b^4 k_2^2}{4} \int \alpha''(t)^2\,dt + \frac{r_K}{nb} \int \frac{\alpha(t)}{y(t)}\,dt.$$
#
# One term rises with $b$ and the other falls. Setting the derivative to zero gives
#
# $$b^* = \left[\frac{r_K \int \alpha/y}{k_2^2 \int \alpha''^2}\right]^{1/5} n^{-1/5}.$$

# %% slide="Theory against simulation"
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

# %% [markdown]
# The theory fits, except that Taylor's formula overstates the bias of windows wider than the peak. Notice how slowly things improve. It takes 32 times the patients to halve the best bandwidth, and the MISE then falls 16-fold, like $n^{-4/5}$. A correct *parametric* model, a formula with a few unknown constants, would manage $n^{-1}$. The difference is what we pay for not assuming a shape.

# %% [markdown]
# ### Exercise 1 · The best bandwidth
#
# Write `best_bandwidth(t, alpha, curvature, y, n)`, which returns $b^*$ for the Epanechnikov kernel. The arrays `alpha`, `curvature` and `y` hold $\alpha$, $\alpha''$ and $y$ at the times `t`. Integrate with `np.trapezoid(values, t)`, and use NumPy alone throughout.
#
# <details><summary>Hint</summary>
#
# Square the curvature before you integrate it. Put $n$ in the denominator, and take one fifth root at the end.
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

# %% [markdown] slide="Plug-in and cross-validation"
# ## Letting the data choose
#
# $b^*$ depends on the very hazard that we seek. The **plug-in** rule estimates what it needs. $\sum v_j$ estimates $\int \alpha/(ny)$, and differentiating a smooth curve twice estimates the curvature:
#
# $$\hat\alpha''(t) = \frac1{p^3} \sum_j K''\!\left(\frac{t - T_j}{p}\right) w_j.$$
#
# In this sum $K$ is the triweight, which is smooth enough to differentiate twice, and $p$ is a wider **pilot** bandwidth set by a rule of thumb. `hazard.curvature` computes this.
#
# **Cross-validation** needs no pilot. Expand the squared error as $\int \hat\alpha^2 - 2\int \hat\alpha\,\alpha + \int \alpha^2$. The last term does not depend on $b$. In the middle one, the steps can stand in for $\alpha\,dt$. But a curve must not be scored on the event that made its own bump, or the narrowest spikes would win. So we use $\hat\alpha_{-j}$, the estimate without step $j$, and minimise
#
# $$\text{CV}(b) = \int \hat\alpha(t)^2\,dt - 2 \sum_j \hat\alpha_{-j}(T_j)\, w_j.$$

# %% slide="Cross-validation in a few lines"
def cv_score(T, w, b, grid):
    def weights(t):
        return 0.75 * np.maximum(1 - ((t[:, None] - T) / b) ** 2, 0) / b

    left_out = weights(T) @ w - 0.75 / b * w  # each event's own bump is removed
    return np.trapezoid((weights(grid) @ w) ** 2, grid) - 2 * left_out @ w


steps = hazard.nelson_aalen(*samples[0])
scores = hazard.cross_validation(*samples[0], boundary="none", weighted=False)
by_hand = [cv_score(steps.time, steps.increments, b, np.linspace(0, 2, 401))
           for b in scores.candidates]
print("the library agrees:", np.allclose(scores.scores, by_hand))

# %% [markdown]
# By default the library also uses boundary kernels, and weights both terms by the number at risk, so that the last few patients do not decide.
#
# **Predict.** For 500 patients, $b^*$ is about 0.25. How close will the two rules come, and which will vary more from study to study?

# %% slide="Two rules, study after study"
@panel("Left: one study's cross-validation score, which is often nearly flat around its minimum. Right: the curves that the two rules give.",
       columns=2, number=slider("study", range(1, 21)))
def show_rules(axes, number):
    cv = hazard.smooth(*samples[number - 1], bandwidth="cv")
    plugin = hazard.smooth(*samples[number - 1], bandwidth="plugin")
    cv.cross_validation.plot(axes[0]).set(xlabel="bandwidth b (years)")
    draw.against_truth(axes[1], {"CV": cv, "plug-in": plugin}, truth, top=2.2)
    return f"Bandwidths: {cv.bandwidth:.2f} by CV, {plugin.bandwidth:.2f} by plug-in."

# %%
for rule in ["cv", "plugin"]:
    chosen = [hazard.smooth(*s, bandwidth=rule).bandwidth for s in samples[:100]]
    low, middle, high = np.quantile(chosen, [0.1, 0.5, 0.9])
    print(f"{rule}: median {middle:.2f}, and 80% between {low:.2f} and {high:.2f}")

# %% [markdown]
# Cross-validation is about right on average, but erratic. The plug-in rule is steady, but too wide here, because its pilot has itself flattened the peak and so understates the curvature. Look at the score curve before you trust its minimum. If that lies at either end of the candidates, the library says so, and sets `.at_edge`.

# %% [markdown]
# ### Exercise 2 · Cross-validate a histogram
#
# The idea works for any smoother. Cut time into bins at `edges`, and estimate the hazard in each by the sum of its steps divided by its width. Write `histogram_score(T, w, edges)`, which returns CV for that estimator. The bins may differ in width, and every event lies inside one.
#
# <details><summary>Hint</summary>
#
# `np.histogram(T, edges, weights=w)[0]` sums the steps in each bin. In a bin of width $h$ whose steps sum to $W$, the estimate is $W/h$, and without step $j$ it is $(W - w_j)/h$.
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

# %% [markdown] slide="A bandwidth for each time"
# ## Local bandwidths
#
# Why should one width serve everywhere? A sharp early peak wants a narrow window, and a flat tail with few at risk wants a wide one. Müller and Wang's algorithm, the library's default, lets $b$ vary with $t$:
#
# 1. Make a pilot estimate of the hazard, by cross-validation or by fitting a model.
# 2. Pretend that it is the truth. At each of 51 times, work out the squared bias and the variance of every candidate bandwidth, and keep the best.
# 3. Smooth those choices into a curve $b(t)$.
# 4. Estimate the hazard at each $t$ with its own $b(t)$.
#
# With `pilot="weibull"` the model is a Weibull hazard, which is a power of $t$. That steadies small samples, but it cannot see a peak.

# %% slide="Narrow at the peak, wide in the tail"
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

# %% [markdown] slide="Correcting the bias"
# The peak is kept and the tail is calmer. Local bandwidths help most when the curvature or the number at risk changes greatly. For a hazard that ripples evenly, one bandwidth can do as well or better.
#
# ## An honest band
#
# The band $\hat\alpha \pm 1.96\,\operatorname{se}$, where $\operatorname{se}$ is the standard error, allows for variance alone. Its **coverage**, the share of studies in which it contains $\alpha(t)$, must suffer where there is bias. We have a formula for the bias, so let us subtract it:
#
# $$\hat\alpha_c(t) = \hat\alpha(t) - \tfrac12\, b^2 k_2\, \hat\alpha''(t).$$
#
# Both terms are weighted sums of the same steps, so their difference is one too, with weights that we call $c_j$. That gives the variance, the correction's own noise included:
#
# $$\hat\alpha_c = \sum_j c_j w_j, \qquad \operatorname{se}_c^2 = \sum_j c_j^2 v_j.$$
#
# **Predict.** Where will the plain band miss most often? Will the corrected band keep narrowing as $b$ grows?

# %% slide="How often does the band cover the truth?"
@panel("Left: one study's plain and corrected 95% bands. Right: how often each covers the true hazard, in 200 studies.",
       columns=2, on_release=True,
       b=slider("bandwidth b (years)", WIDTHS[2:], start=0.32))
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

# %% [markdown]
# The plain band fails where the hazard bends: at the foot of each slope, and worst at the peak, which is just where we were looking. The correction wins back most of the loss. At large $b$ it does so by rebuilding the peak from the noisy curvature, so its band stays wide. And it knows only what the pilot can see: a much sharper peak would defeat both bands. A band from a deliberately narrow bandwidth is the other remedy: wide, but nearly unbiased.

# %% [markdown]
# ### Exercise 3 · Correct the bias
#
# Write `corrected(T, w, v, t, b, p)`, which returns `estimate, variance` at an interior time `t`. Use the Epanechnikov kernel with bandwidth `b`. For the curvature use the pilot `p` and the triweight's $K''(z) = \tfrac{105}{16}(1 - z^2)(5z^2 - 1)$, for $\lvert z\rvert \le 1$.
#
# <details><summary>Hint</summary>
#
# Make one array of weights for $\hat\alpha$ and one for $\hat\alpha''$, each cut off at its own bandwidth. Combine them into $c_j$ before you square anything.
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

# %% [markdown] slide="Two kinds of consistency"
# ## What a large sample guarantees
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

# %% slide="The window must shrink, but slowly"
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

# %% [markdown] slide="Asymptotic normality"
# The conditions are sufficient, and the one on $b^2$ is more than is strictly needed. A third theorem supplies the 1.96 in our bands.
#
# > **Asymptotic normality.** Let $t$ be interior and $\alpha$ continuous there. Suppose that $b \to 0$, $nb \to \infty$, and $Y/n$ tends uniformly near $t$ to a positive, continuous $y$. Then the scaled error's distribution tends to a normal one, with this mean and variance:
#
# $$\sqrt{nb}\,\bigl(\hat\alpha(t) - \alpha_b(t)\bigr) \to N\!\left(0, \frac{r_K\,\alpha(t)}{y(t)}\right).$$
#
# Moreover $nb\,\operatorname{se}^2$ is consistent for that variance, and estimates at different times become independent. Notice the centre: it is the smoothed hazard $\alpha_b$. If $\alpha''$ is continuous near $t$ and $nb^5$ stays bounded, we may put $\alpha + \tfrac12 b^2 k_2 \alpha''$ in its place, but not $\alpha$ alone.
#
# **Predict.** With the best bandwidth for each $n$, will $(\hat\alpha - \alpha)/\operatorname{se}$ at the peak become centred on zero as $n$ grows?

# %% slide="Normal, but not about the truth"
@panel("Standardised errors at the peak in 300 studies, against the standard normal curve. Left: measured from the smoothed hazard. Right: measured from the true hazard, where the shift never goes away.",
       columns=2, on_release=True,
       n=slider("patients n", [20, 50, 200, 1000, 4000], start=1000))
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

# %% [markdown]
# It will not. The skewness of small samples fades, but at the best bandwidth the bias and the standard error shrink at the same rate, $n^{-2/5}$. More patients give a better curve, and still not an honest plain band.

# %% [markdown]
# ### Exercise 4 · What does bias cost?
#
# An estimate is normal, with a given `bias` and a known `variance`. Write `coverage(bias, variance)`: the probability that the estimate $\pm 1.96$ standard errors contains the truth. The standard normal distribution function is $\Phi(x) = \tfrac12 + \tfrac12 \operatorname{erf}(x/\sqrt2)$; put `from math import erf` inside your function.
#
# <details><summary>Hint</summary>
#
# The standardised error is $Z + r$, where $Z$ is standard normal and $r$ is the bias in standard errors. You want the chance that it lies between $-1.96$ and $1.96$.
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

# %% [markdown] slide="Bone-marrow transplants"
# ## Bone-marrow transplants
#
# Now for data whose truth nobody knows. After a transplant for acute leukaemia, 137 patients were followed until relapse or death. There are three groups:
#
# - acute lymphoblastic leukaemia (ALL), 38 patients;
# - acute myeloid leukaemia (AML) judged to be of low risk, 54;
# - AML of high risk, 45.

# %% slide="Is the early peak real?"
bmt = data.load("bmt")
names = {1: "ALL", 2: "AML low", 3: "AML high"}
patients = {names[k]: (rows["t2"] / 365.25, rows["d3"])  # years to relapse or death
            for k, rows in bmt.groupby("group")}
narrow = hazard.smooth(*patients["ALL"], bandwidth=100 / 365.25, support=(0, 3))
chosen = hazard.smooth(*patients["ALL"], bandwidth="cv", support=(0, 3))
print(fill(chosen.notes[0], 88))

with figure("The ALL group. Left: a bandwidth of 100 days shows two humps, inside a very wide band. Right: cross-validation finds no support for them, and runs to its largest candidate.", columns=2) as (left, right):
    narrow.plot(left, label="100 days", at_risk=False)
    chosen.plot(left, label="cross-validated", level=None, at_risk=False)
    left.set(xlabel=draw.YEARS, ylabel=draw.RATE)
    chosen.cross_validation.plot(right).set(xlabel="bandwidth b (years)")

# %% [markdown]
# A peak at four months is medically plausible, but 24 events cannot establish it: the smooth decline stays inside the band for as long as there are events. Nor is the peak disproved. A choice at the edge says only that these data are too few to show such detail. To compare the groups we use one wide bandwidth, with corrected bands.

# %% slide="The groups differ most in the first months"
common = {"bandwidth": 1, "support": (0, 2), "bias_correction": True}
groups = {name: hazard.smooth(*pair, **common) for name, pair in patients.items()}
for name, fit in groups.items():
    rate, low, high = (np.interp(0.25, fit.grid, y) for y in [fit.hazard, *fit.band()])
    print(f"{name}: {rate:.2f} per year at three months ({low:.2f} to {high:.2f})")

with figure("The hazard of relapse or death in three groups, with bias-corrected 95% bands. The high-risk group starts far above the low-risk one; after the first year the bands overlap.", height=4.4) as ax:
    hazard.plot_groups(groups, ax).set(xlabel=draw.YEARS, ylabel=draw.RATE)

# %% [markdown]
# At three months the high-risk group's hazard is several times the low-risk group's, and their bands do not overlap. After the first year these data cannot tell the survivors apart. That is not proof that their risks are equal: look at the numbers at risk.
#
# ## Your own data
#
# Save a table as CSV or xlsx beside this notebook, with one row per subject, and change the first three lines. For delayed entry, give `hazard.smooth` the entry times as a third argument. With fewer than about thirty subjects, give it a `support` of your own.
#
# Read any notes under the table, and trust neither curve nor band where the events run out: in these data only one event comes after day 1,100. Then set `bandwidth` to numbers on either side of those in the table's last column, up to half the time span: a feature worth reporting survives the change.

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
with figure("The hazard in your data, per unit of your time column, with a bias-corrected 95% band and the numbers at risk.", height=3.7) as ax:
    mine.plot(ax)
mine

# %% [markdown] slide="What to remember"
# ## Recap
#
# - Bias grows like $b^2\alpha''$ and variance like $1/(nb)$. The best bandwidth goes as $n^{-1/5}$.
# - Plug-in is steady and cross-validation assumes less. Local bandwidths adapt along the curve.
# - A plain band aims at the smoothed hazard. Subtract the bias, and count the noise of doing so.
# - The theorems need a window that shrinks and still fills with events. A feature much narrower than the window can defeat even a corrected band.

# %% [markdown] slide="The end of the course"
# ## The end of the course
#
# We began with a visitor wandering among five pages. Since then we have sampled posteriors, measured rare events, unstuck a Gibbs sampler, tested a likelihood made of parts, and drawn a curve without a model. The methods differ, but three habits served every time:
#
# - Try a method where you know the answer before you use it where you do not.
# - Put an error on every computed number, and ask what that error leaves out.
# - Find the setting at which the method breaks, so that you will know the signs.
#
# Take them, and the library, to a problem of your own.
#
# **Sources.** Chi-hong Tseng, *Smoothing the Nelson-Aalen Estimator*; Andersen, Borgan, Gill and Keiding, *Statistical Models Based on Counting Processes* (1993), section IV.2, for the proofs; Müller and Wang, *Hazard Rate Estimation under Random Censoring with Varying Kernels and Bandwidths* (1994). Tseng's notes print the bias correction with a plus sign, which would double the bias. The transplant data are from Klein and Moeschberger, *Survival Analysis*.
