# %% [markdown] slide="Smoothing a hazard"
# # 10 · Smoothing a hazard
#
# > **When is a melanoma patient's risk highest?**
#
# Between 1962 and 1977, surgeons in Odense removed a malignant melanoma from 205 patients. Each of them will have wanted to know when the danger was greatest, and when it would pass. We shall answer with a curve, and without assuming its shape.
#
# You need conditional probability, integrals and about an hour, but none of the earlier lessons. By the end you will be able to
#
# - say why survival times cannot be treated as ordinary data;
# - add up risk with the Nelson–Aalen estimator, and smooth its steps into a rate;
# - put a band round that rate, and repair it at the edges.

# %%
import numpy as np

from course import data, hazard
from course.exercises import check
from course.notebook import figure, panel, slider
from course.notebook.figures import hazard_smoothing as draw

# %% slide="Most of the stories are unfinished"
melanoma = data.load("melanoma")
years = melanoma["time"].to_numpy() / 365.25
died = melanoma["status"].to_numpy() == 1  # of melanoma
print(f"{died.sum()} of {len(died)} patients died of melanoma")

with figure("Left: every eighth patient, from the operation until last seen. Right: when the 57 deaths from melanoma occurred.", columns=2) as (left, right):
    draw.follow_up(left, years[::8], died[::8])
    draw.deaths(right, years[died])

# %% [markdown] slide="Censoring"
# ## Unfinished stories
#
# Only 57 patients died of melanoma. Another 134 were alive when the study closed, and 14 died of something else. For those 148 we know only that melanoma had not killed them by a certain day. Their times are **censored**.
#
# Write $T$ for the time to the **event**, here death from melanoma, and $C$ for the time of censoring. For each patient we see only
#
# $$\text{time} = \min(T, C), \qquad \text{event} = 1 \text{ if } T \le C, \text{ and } 0 \text{ otherwise}.$$
#
# > We assume that censoring is **independent**: those who leave observation are at the same risk as those who stay.
#
# The histogram seems to answer our question already. But late deaths would be rare even if the risk never fell, because few patients were watched for long. Can we tidy the censoring away? Let us try three shortcuts on simulated patients whose true **survival curve**, $S(t) = \Pr(T > t)$, we know.
#
# **Predict.** We could drop the censored patients, count them as dead when last seen, or count them as survivors. Which shortcuts will be too gloomy, and which too hopeful?

# %% slide="Three shortcuts, three wrong answers"
@panel("The share of 2,000 simulated patients who survive beyond each time, by three shortcuts. The more who drop out, the further all three stray from the truth.",
       dropout=slider("drop-out rate (per year)", [0, 0.05, 0.1, 0.2, 0.3], start=0.1))
def show_shortcuts(ax, dropout):
    trial = hazard.simulate(lambda t: 0.1, 2000, censoring_rate=dropout,
                            follow_up=200, seed=1)
    shortcuts = {
        "censored as survivors": np.where(trial["event"], trial["time"], np.inf),
        "censored as deaths": trial["time"],
        "censored dropped": trial["time"][trial["event"] == 1],
    }
    draw.survival(ax, shortcuts, truth=lambda t: np.exp(-0.1 * t))
    shares = ", ".join(f"{np.mean(time > 5):.0%}" for time in shortcuts.values())
    return f"Alive at five years: truly 61%; by the three shortcuts {shares}."

# %% [markdown] slide="The hazard"
# Counting the censored as survivors hides deaths. Counting them as dead invents deaths. Dropping them is no better, since the longer you live, the likelier you are to be censored, so the patients we keep are those who died early. (With constant rates, as here, the last two shortcuts happen to give the same wrong curve.) More data would cure none of this.
#
# ## Ask only about those still here
#
# The way out is to ask a question that censoring does not disturb: among patients who have reached time $t$, how fast are deaths occurring? That rate is the **hazard** $\alpha(t)$. Over a short interval of length $h$,
#
# $$\Pr(t \le T < t + h \mid T \ge t) \approx \alpha(t)\, h.$$
#
# > A hazard is a rate, not a probability. A hazard of 0.05 per year means 5 deaths per 100 patient-years. It changes with the unit of time, and can exceed one.
#
# Its integral is the **cumulative hazard** $A(t)$. Each short interval is survived with chance $1 - \alpha h \approx e^{-\alpha h}$, and multiplying these chances gives the survival curve:
#
# $$A(t) = \int_0^t \alpha(s)\, ds, \qquad S(t) = e^{-A(t)}.$$
#
# Two running counts hold all that we need. The **counting process** $N(t)$ is the number of events up to time $t$. The **at-risk process** $Y(t)$ is the number of patients still under observation just before $t$. A censored patient counts in $Y$ for as long as we watched her, and never in $N$.

# %% slide="Deaths so far, and patients still at risk"
days = np.arange(5600) / 365.25
N = (years[died] <= days[:, None]).sum(axis=1)
Y = (years >= days[:, None]).sum(axis=1)

with figure("The counting process climbs by one at each death. The at-risk process falls by one at each death and at each censoring.", columns=2) as (left, right):
    draw.process(left, days, N, label="deaths so far, N(t)")
    draw.process(right, days, Y, label="patients at risk, Y(t)")

# %% [markdown]
# ### Exercise 1 · Who is at risk?
#
# Some subjects join a study late: a study of ageing cannot see anyone die before the age at which she enrolled. With such **delayed entry**, a subject is at risk at $t$ if $\text{entry} < t \le \text{time}$. Write `at_risk(entry, time, t)`, which returns $Y(t)$, given two arrays and one number.
#
# <details><summary>Hint</summary>
#
# Combine two comparisons with `&`, each in its own brackets, and sum. One is strict and one is not.
#
# </details>

# %%
def at_risk(entry, time, t):
    ### BEGIN SOLUTION
    return np.sum((entry < t) & (t <= time))
    ### END SOLUTION

# %%
check("10-at-risk", at_risk)

# %% [markdown] tags=["worked"]
# **Why this works.** $Y(t)$ counts those whose event at $t$ we would have seen. Someone who dies at $t$ was at risk of doing so, hence $\le$. Someone who enrols at $t$ had to be alive to enrol, hence $<$. Counting her any earlier would add time in which she could not have been seen to die, and dilute the hazard.

# %% [markdown] slide="The Nelson–Aalen estimator"
# ## Adding up the risk
#
# In a short interval we expect about $Y(t)\,\alpha(t)\,h$ deaths. So deaths divided by the number at risk estimates $\alpha(t)\,h$, the growth of $A$. Let $T_1 < T_2 < \dots$ be the distinct event times, with $d_j$ events among $Y_j$ at risk at $T_j$. Adding the pieces gives the **Nelson–Aalen estimator**, a staircase with steps $w_j$ (a hat marks an estimate):
#
# $$\hat A(t) = \sum_{T_j \le t} w_j, \qquad w_j = \frac{d_j}{Y_j}.$$
#
# A count of rare events has a variance close to its mean, so $d_j$ also estimates its own variance, and dividing it by $Y_j$ divides that by $Y_j^2$. Each step's error averages zero whatever came before, so the steps are uncorrelated and their variances add:
#
# $$\widehat{\operatorname{Var}}\,\hat A(t) = \sum_{T_j \le t} v_j, \qquad v_j = \frac{d_j}{Y_j^2}.$$

# %% slide="Nelson–Aalen on the melanoma data"
T, d = np.unique(years[died], return_counts=True)
Y_j = (years >= T[:, None]).sum(axis=1)
w, v = d / Y_j, d / Y_j**2

steps = hazard.nelson_aalen(years, died)
print("the library agrees:", np.allclose(steps.cumulative_hazard, w.cumsum()))
print(f"first step 1/{Y_j[0]}, last step 1/{Y_j[-1]}")
print(f"A(5) = {w[T <= 5].sum():.3f}, standard error {v[T <= 5].sum() ** 0.5:.3f}")

with figure("The cumulative hazard of death from melanoma, with 95% limits at each time. The steps grow as the number at risk, printed below, shrinks.", height=3.7) as ax:
    steps.plot(ax).set(xlabel=draw.YEARS)

# %% [markdown]
# At five years $\hat A = 0.262$, so survival is about $e^{-0.262} = 77\%$, were melanoma the only cause of death. Notice that the last death raises the curve almost six times as much as the first. One death among 35 says more about the risk than one among 201, and that is just what the histogram missed.
#
# When times are rounded, several events may be **tied** at one time. We *pool* them, as $d_j/Y_j$. The library's `ties="sequential"` takes them one after another instead, as $1/Y_j + 1/(Y_j - 1) + \cdots$. With no ties, as here, the two agree.

# %% [markdown]
# ### Exercise 2 · The cumulative hazard
#
# Write `cumulative_hazard(time, event, t)`, which returns $\hat A(t)$ with pooled ties. The rows are in no special order, `event` holds `True` or `False`, and everyone enters at zero. Someone censored at $T_j$ is still at risk at $T_j$. Use NumPy alone, here and below.
#
# <details><summary>Hint</summary>
#
# Loop over `time[event & (time <= t)]`, and for each of these add one over the number at risk.
#
# </details>

# %%
def cumulative_hazard(time, event, t):
    ### BEGIN SOLUTION
    return sum(1 / np.sum(time >= s) for s in time[event & (time <= t)])
    ### END SOLUTION

# %%
check("10-nelson-aalen", cumulative_hazard)

# %% [markdown] tags=["worked"]
# **Why this works.** Each of $d_j$ tied events adds the same $1/Y_j$, which makes $d_j/Y_j$ without any grouping. Censored patients add no step, but they do count: they are in the denominator of every step until they leave.

# %% [markdown] slide="From steps to a rate"
# ## From steps to a rate
#
# The hazard is the slope of $A$. But a staircase is flat between its steps and vertical at them, so we must measure its slope over a stretch of time. Take the rise from $t - b$ to $t + b$, and divide by $2b$. The half-width $b$ is called the **bandwidth**.
#
# That estimate jumps whenever a death enters or leaves the window. It is better to fade deaths in and out with a **kernel** $K$: a symmetric weight function on $[-1, 1]$ with area one.
#
# $$\hat\alpha(t) = \frac1b \sum_j K\!\left(\frac{t - T_j}{b}\right) w_j$$
#
# > Each step is melted into a bump of area $w_j$, centred on $T_j$ and reaching $b$ to either side. The estimate is the sum of the bumps.
#
# Write $z = (t - T_j)/b$ for the distance in bandwidths. The plain window is the *uniform* kernel, $K(z) = \tfrac12$. The usual choice is *Epanechnikov's*, $K(z) = \tfrac34(1 - z^2)$. The *biweight* and *triweight* kernels are proportional to $(1 - z^2)^2$ and $(1 - z^2)^3$.

# %% slide="The estimator in four lines"
def kernel_weights(grid, T, b):
    """One row for each time in the grid, one column for each event."""
    z = (grid[:, None] - T) / b
    return np.where(np.abs(z) <= 1, 0.75 * (1 - z**2), 0) / b


grid = np.linspace(0, 11, 441)
by_hand = kernel_weights(grid, T, b=2) @ w
plain = hazard.smooth(years, died, bandwidth=2, boundary="none", grid=grid)
print("the library agrees:", np.allclose(plain.hazard, by_hand))

# %% [markdown]
# We shall come to `boundary` shortly.
#
# **Predict.** Which will change the curve more: a different kernel, or a different bandwidth? How many peaks will there be when $b$ is three months?

# %% slide="The bandwidth matters, the kernel hardly"
KERNELS = ["uniform", "epanechnikov", "biweight", "triweight"]


@panel("Left: one bump for each death; the late ones are larger. Right: their sum, the estimated hazard. A narrow bandwidth gives a row of spikes and a wide one a single low hill.",
       columns=2,
       b=slider("bandwidth b (years)", [0.25, 0.5, 0.75, 1, 1.5, 2, 3, 4, 5], start=1),
       kernel=slider("kernel", KERNELS, start="epanechnikov"))
def show_bumps(axes, b, kernel):
    bumps = hazard.kernel_function((grid[:, None] - T) / b, kernel=kernel) / b * w
    fit = hazard.smooth(years, died, bandwidth=b, kernel=kernel,
                        boundary="none", grid=grid)
    draw.bumps(axes[0], grid, bumps)
    draw.rate(axes[1], fit, T, top=0.18)
    peak = fit.hazard.round(10).argmax()
    return f"Highest at {grid[peak]:.1f} years: {fit.hazard[peak]:.3f} per year."

# %% [markdown]
# The bandwidth matters far more. At three months every chance cluster of deaths is a peak. At five years the curve is steady, but any real peak has been flattened along with the false ones. A change of kernel acts much like a small change of bandwidth, since the triweight keeps its weight nearer the centre. Only the uniform kernel looks different in kind, because it inherits the jumps.

# %% [markdown]
# ### Exercise 3 · Smooth with another kernel
#
# Write `biweight_hazard(T, w, t, b)`: the estimate at the single time `t`, from event times `T` and steps `w`, with the kernel $K(z) = \tfrac{15}{16}(1 - z^2)^2$ for $\lvert z\rvert \le 1$.
#
# <details><summary>Hint</summary>
#
# The polynomial is not zero outside $[-1, 1]$, so you must make it so. Remember both places where $b$ appears.
#
# </details>

# %%
def biweight_hazard(T, w, t, b):
    ### BEGIN SOLUTION
    z = (t - T) / b
    K = np.where(np.abs(z) <= 1, 15 / 16 * (1 - z**2) ** 2, 0)
    return K @ w / b
    ### END SOLUTION

# %%
check("10-kernel-estimate", biweight_hazard)

# %% [markdown] tags=["worked"]
# **Why this works.** Dividing inside $K$ stretches the bump to half-width $b$, which multiplies its area by $b$. Dividing outside restores the area to $w_j$, and gives the result its unit, events per unit of time. There is no division by the number of patients: the steps have done that already.

# %% [markdown] slide="The variance of the curve"
# ## Which wiggles are real?
#
# The estimate is a weighted sum of uncorrelated steps. Multiplying a step by a weight multiplies its variance by the square of that weight, so
#
# $$\operatorname{se}(t)^2 = \frac1{b^2} \sum_j K\!\left(\frac{t - T_j}{b}\right)^{2} v_j$$
#
# estimates the variance of $\hat\alpha(t)$. Its root $\operatorname{se}(t)$ is the standard error, and $\hat\alpha(t) \pm 1.96\,\operatorname{se}(t)$ is an approximate 95% interval.
#
# > Together these intervals make a **pointwise band**. Its 95% applies to each time by itself, not to the whole curve at once.

# %% slide="A wider window, a narrower band"
variance = kernel_weights(grid, T, b=2) ** 2 @ v
print("the library agrees:", np.allclose(plain.variance, variance))

with figure("With a bandwidth of six months the band is wide enough to swallow nearly every wiggle. With two years it is about half as wide.", columns=2, height=3.7) as axes:
    for ax, b in zip(axes, [0.5, 2], strict=True):
        fit = hazard.smooth(years, died, bandwidth=b, boundary="none", grid=grid)
        fit.plot(ax).set(xlabel=draw.YEARS, ylabel=draw.RATE, ylim=(0, 0.15))
        ax.set_title(f"b = {b}")
        error = np.interp(3, grid, fit.variance) ** 0.5
        print(f"b = {b}: standard error at three years {error:.4f}")

# %% [markdown]
# Four times the bandwidth takes in about four times the deaths, and roughly halves the standard error. Be wary at the right, where the band collapses to nothing. A window without a death has an estimated variance of zero, and that is a lack of data, not certainty. This is why the numbers at risk belong under every such plot.

# %% [markdown]
# ### Exercise 4 · A confidence interval
#
# Write `hazard_interval(T, d, Y, t, b)`, which returns `lower, upper`: the limits $\hat\alpha(t) \pm 1.96\,\operatorname{se}(t)$ with the Epanechnikov kernel, given `d` events among `Y` at risk at each time in `T`. A hazard cannot be negative, so raise a negative limit to zero.
#
# <details><summary>Hint</summary>
#
# Find the weights $c_j = K(z_j)/b$ once. The estimate is $\sum c_j d_j/Y_j$ and its variance is $\sum c_j^2 d_j/Y_j^2$.
#
# </details>

# %%
def hazard_interval(T, d, Y, t, b):
    ### BEGIN SOLUTION
    c = 0.75 * np.maximum(1 - ((t - T) / b) ** 2, 0) / b
    estimate, margin = c @ (d / Y), 1.96 * np.sqrt(c**2 @ (d / Y**2))
    return max(estimate - margin, 0), estimate + margin
    ### END SOLUTION

# %%
check("10-interval", hazard_interval)

# %% [markdown] tags=["worked"]
# **Why this works.** Variances add and standard errors do not, so the root is taken last. In $v_j$ only $Y_j$ is squared: the variance of a count is the count itself. Clipping loses no coverage, because the truth was never below zero.

# %% [markdown] slide="Trouble at the edges"
# ## The damage at the edges
#
# Test any method where you know the answer. Here are 5,000 simulated patients with a hazard of exactly 0.1, all followed for up to ten years.

# %% slide="A flat hazard droops at both ends"
flat = hazard.simulate(lambda t: 0.1, 5000, follow_up=10, seed=3)
setting = {"bandwidth": 2, "support": (0, 10)}
drooping = hazard.smooth(flat["time"], flat["event"], boundary="none", **setting)
print("estimate at 0, 5 and 10 years:", drooping.hazard[[0, 100, 200]].round(3))

with figure("The true hazard is constant, yet within one bandwidth of either end the estimate sinks towards half of it, and takes its band along.", height=3.7) as ax:
    draw.against_constant(ax, drooping, truth=0.1)

# %% [markdown] slide="Boundary kernels"
# At $t = 0$, half of the window lies before the operation, where no death can be recorded, and the estimator reads that as a time of no risk. The same happens when follow-up ends. We would have reported a risk that rises and falls, and both would be false.
#
# Call the interval on which we estimate the **support**, $[L, R]$. Near its left edge, let $q = (t - L)/b$ be the share of the window's left half that remains. Events can then have $z = (t - T_j)/b$ only between $-1$ and $q$. A **boundary kernel** $K_+(q, z)$ is built for that range, and keeps two properties of $K$:
#
# $$\int_{-1}^{q} K_+(q, z)\, dz = 1, \qquad \int_{-1}^{q} z\, K_+(q, z)\, dz = 0.$$
#
# Area one gets a constant hazard right. Weights that balance at $z = 0$ get a sloping one right too. Müller and Wang's version of the Epanechnikov kernel is
#
# $$K_+(q, z) = \frac{12\,(1 + z)}{(1 + q)^4} \left[(1 - 2q)\, z + \frac{3q^2 - 2q + 1}{2}\right].$$
#
# At $q = 1$ this is $K$ again. At the right edge use its mirror image, $K_+(q, -z)$ with $q = (R - t)/b$.
#
# **Predict.** At $q = 0$ every event lies on one side of $t$. How can the weights still balance at $z = 0$? What will that do to the variance?

# %% slide="The kernel changes shape near the edge"
repaired = hazard.smooth(flat["time"], flat["event"], boundary="both", **setting)


@panel("Left: the weights given to events when estimating at the marked time, by the ordinary kernel and by the boundary kernel. Right: the resulting estimates of a constant hazard.",
       columns=2, q=slider("distance from edge q", np.arange(11) / 10, start=0.2))
def show_boundary(axes, q):
    draw.boundary_weights(axes[0], q=q, b=2)
    draw.repair(axes[1], drooping, repaired, truth=0.1, at=2 * q)
    lost = 0.25 * (1 - q) ** 2 * (2 + q)  # the area of K beyond q
    cost = hazard.kernel_constants(q=q)[1] / hazard.kernel_constants()[1]
    return (f"The ordinary kernel loses {lost:.0%} of its area. "
            f"The repair has {cost:.1f} times the interior variance.")

# %% [markdown]
# The weights balance by going negative. In effect the kernel fits a line to the nearby risk and extends it to the edge, and extrapolation is expensive: at $q = 0$ the variance is eight times that in the interior. The estimate can even come out negative, in which case the library reports zero. We have exchanged a confident wrong answer for an uncertain honest one.

# %% [markdown]
# ### Exercise 5 · Repair both edges
#
# Write `edge_hazard(T, w, t, b, R)`: the Epanechnikov estimate at `t` on the support $[0, R]$, with boundary kernels at both ends. Assume $b \le R/2$. Events after $R$ must get no weight. Do not clip the result.
#
# <details><summary>Hint</summary>
#
# Start with `z = (t - T) / b` and `q = 1`. If `t < b`, change `q`. If `R - t < b`, change `q` and the sign of `z`. One formula then serves all three cases, for $-1 \le z \le q$.
#
# </details>

# %%
def edge_hazard(T, w, t, b, R):
    ### BEGIN SOLUTION
    z, q = (t - T) / b, min(t / b, 1)
    if R - t < b:
        z, q = -z, (R - t) / b
    K = 12 * (1 + z) / (1 + q) ** 4 * ((1 - 2 * q) * z + (3 * q**2 - 2 * q + 1) / 2)
    return np.where((z >= -1) & (z <= q), K, 0) @ w / b
    ### END SOLUTION

# %%
check("10-boundary", edge_hazard)

# %% [markdown] tags=["worked"]
# **Why this works.** Flipping $z$ reverses time, which turns the right edge into a left one. After the flip, $z \le q$ says exactly that $T_j \le R$. The condition $b \le R/2$ ensures that no window overhangs both edges, and the library refuses a wider one for the same reason.

# %% [markdown] slide="The library's defaults"
# ## So when is the risk highest?
#
# Left to itself, `hazard.smooth`
#
# - corrects both edges;
# - ends the support at the last time with ten patients at risk;
# - chooses the bandwidth from the data, by a method that lesson 11 explains.
#
# We also split the patients by whether the tumour was ulcerated, that is, had broken through the skin. To compare groups, give them the same bandwidth and support.

# %% slide="The risk peaks after three or four years"
overall = hazard.smooth(years, died)
ulcer = melanoma["ulcer"].to_numpy() == 1
groups = {
    name: hazard.smooth(years[rows], died[rows], bandwidth=3, support=(0, 9))
    for name, rows in {"no ulcer": ~ulcer, "ulcer": ulcer}.items()
}
for name, fit in {"all": overall, **groups}.items():
    when, height = fit.grid[fit.hazard.argmax()], fit.hazard.max()
    print(f"{name}: highest at {when:.1f} years, {height:.3f} per year")

with figure("Left: all patients, with the library's defaults. Right: with an ulcerated tumour the risk is several times as high in the first years, and peaks sooner.", columns=2, height=4) as (left, right):
    overall.plot(left).set(xlabel=draw.YEARS, ylabel=draw.RATE)
    hazard.plot_groups(groups, right).set(xlabel=draw.YEARS, ylabel=draw.RATE)

# %% [markdown]
# The risk is not highest just after the operation. It climbs for three or four years, to some 5 deaths per 100 patient-years, and then declines. The hill is broad and the band is wide, so "somewhere around two to six years" is as much as these data will bear. The fall to zero at the far right rests on a couple of dozen patients, and is no proof of a cure.
#
# One more caution. This is the hazard among those still alive, and they change. Patients with ulcerated tumours are 44% of the group at the start and 36% after six years. A group's hazard can fall just because its frailest members have gone, even if no one patient's risk falls at all.

# %% [markdown] slide="What to remember"
# ## Recap
#
# - A censored time is partial information. Dropping it, or treating it as complete, gives biased answers.
# - The hazard is the event rate among those at risk. Nelson–Aalen adds it up in steps $d_j/Y_j$.
# - A kernel melts the steps into a rate, and the squared weights give its variance.
# - Within one bandwidth of an edge an ordinary kernel loses up to half of the hazard. A boundary kernel restores it, at a cost in variance.
#
# Everything depended on the bandwidth. [Lesson 11](11_hazard_bandwidth.ipynb) shows how to choose it, and asks whether the band deserves its 95%.
#
# **Sources.** The lesson follows Chi-hong Tseng, *Smoothing the Nelson-Aalen Estimator*, which draws on Andersen, Borgan, Gill and Keiding, *Statistical Models Based on Counting Processes* (1993), and on Müller and Wang, *Hazard Rate Estimation under Random Censoring with Varying Kernels and Bandwidths* (1994). `data.describe("melanoma")` credits the data.
