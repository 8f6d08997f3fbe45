# %% [markdown] slide="Smoothing a hazard"
# # 10 · Smoothing a hazard
#
# > **When is a melanoma patient's risk highest?**
#
# Between 1962 and 1977, surgeons in Odense removed a malignant melanoma from 205 patients. Each of them will have wanted to know when the danger was greatest, and when it would pass. We shall answer with a curve, and without assuming its shape.
#
# You need conditional probability, integrals and about 90 minutes, but none of the earlier lessons. By the end you will be able to
#
# - say why survival times cannot be treated as ordinary data;
# - build the Nelson–Aalen and Kaplan–Meier estimators from a risk table;
# - smooth the steps of the first into a rate;
# - put a band round that rate, and repair it at the edges.

# %% [markdown] slide="205 patients ask when the danger will pass" tags=["slide-only"]
# Between 1962 and 1977, surgeons in Odense removed a malignant melanoma, a skin cancer, from 205 patients.
#
# - 57 died of melanoma.
# - 134 were alive when the study closed.
# - 14 died of something else.
#
# > We want the risk as a curve over time, without assuming its shape.

# %% [markdown] slide="Our aim: from survival times to a curve of risk" tags=["slide-only"]
# By the end you will be able to
#
# - say why survival times cannot be treated as ordinary data;
# - estimate survival by counting who is still at risk;
# - smooth the deaths into a rate;
# - put a band round that rate, and repair it at the edges.

# %%
from itertools import pairwise

import numpy as np

from course import data, hazard
from course.exercises import check, passes
from course.notebook import BLUE, GREY, INK, ORANGE, RED, SKY, figure, panel, slider, stepper
from course.notebook.figures import hazard_smoothing as draw

# %% slide="Most of the stories are unfinished"
melanoma = data.load("melanoma")
years = melanoma["time"].to_numpy() / 365.25
died = melanoma["status"].to_numpy() == 1  # of melanoma
print(f"{died.sum()} of {len(died)} patients died of melanoma")

with figure("Left: every eighth patient, from the operation until last seen. Right: when the 57 deaths from melanoma occurred.", columns=2) as (left, right):
    draw.follow_up(left, years[::8], died[::8])
    draw.deaths(right, years[died])

# %% [markdown] tags=["slide-only"]
# Left: every eighth patient. A ring marks a **censored** time: last seen, not dead of melanoma. Right: late deaths are rare, but few patients were watched for long.

# %% [markdown] slide="A censored time says only: not yet" tags=["slide-only"]
# Let $T$ be the time to the **event**, here death from melanoma, and $C$ the time at which we stop watching.
#
# We see only $\min(T, C)$, and which of the two came first. For 148 of the 205 patients it was $C$.
#
# . . .
#
# > We assume **independent censoring**: those who leave are at the same risk as those who stay.

# %% [markdown] slide="Predict: can we tidy the censoring away?" tags=["slide-only"]
# We simulate 2,000 patients, so we know the true share who survive beyond each time. Some drop out, and are censored. We could
#
# - count the censored as survivors;
# - count them as dead when last seen;
# - drop them from the data.
#
# > Which shortcuts will be too gloomy, and which too hopeful?

# %% [markdown]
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
# **Predict.** We could drop the censored patients, count them as dead when last seen, or count them as survivors. Which shortcuts will be too gloomy, and which too hopeful? The panel opens with nobody censored. Decide, then raise the drop-out rate.

# %% slide="Three shortcuts meet a rising drop-out rate"
@panel("The share of 2,000 simulated patients who survive beyond each time, by three shortcuts, beside the truth.",
       dropout=slider("drop-out rate (per year)", [0, 0.05, 0.1, 0.2, 0.3], start=0))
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

# %% [markdown] tags=["slide-only"]
# At first nobody is censored. Raise the drop-out rate. The three shares are in the legend's order.
#
# . . .
#
# **Once patients drop out, all three fail.** Counting the censored as survivors is too hopeful. Counting them as dead is too gloomy, and so is dropping them.

# %% [markdown] tags=["reveal"]
# Counting the censored as survivors hides deaths, and is too hopeful. Counting them as dead invents deaths, and is too gloomy. Dropping them is too gloomy as well, since the longer you live, the likelier you are to be censored, so the patients we keep are those who died early. (With constant rates, as here, the last two shortcuts happen to give the same wrong curve.) More data would cure none of this.

# %% [markdown] slide="The hazard is the death rate among those still here" tags=["slide-only"]
# The **hazard** $\alpha(t)$ asks only about patients who have reached time $t$. For a time of death $T$ and a short interval $h$,
#
# $$\Pr(t \le T < t + h \mid T \ge t) \approx \alpha(t)\, h.$$
#
# . . .
#
# > A hazard is a rate, not a probability: 0.05 per year means 5 deaths per 100 patient-years.

# %% [markdown] slide="Adding up the hazard gives survival" tags=["slide-only"]
# With hazard $\alpha$, a short interval $h$ is survived with chance $1 - \alpha h \approx e^{-\alpha h}$.
#
# . . .
#
# Multiplying those chances adds their exponents. The total is the **cumulative hazard**:
#
# $$A(t) = \int_0^t \alpha(s)\, ds.$$
#
# . . .
#
# So the **survival curve**, the chance of living beyond $t$, is
#
# $$S(t) = e^{-A(t)}.$$

# %% [markdown]
# ## Ask only about those still here
#
# The way out is to ask a question that censoring does not disturb: among patients who have reached time $t$, how fast are deaths occurring? That rate is the **hazard** $\alpha(t)$. Over a short interval of length $h$,
#
# $$\Pr(t \le T < t + h \mid T \ge t) \approx \alpha(t)\, h.$$
#
# > A hazard is a rate, not a probability. A hazard of 0.05 per year means 5 deaths per 100 patient-years. It changes with the unit of time.
#
# Its integral is the **cumulative hazard** $A(t)$. Each short interval is survived with chance $1 - \alpha h \approx e^{-\alpha h}$, and multiplying these chances gives the survival curve:
#
# $$A(t) = \int_0^t \alpha(s)\, ds, \qquad S(t) = e^{-A(t)}.$$
#
# Two running counts hold all that we need. The **counting process** $N(t)$ is the number of events up to time $t$. The **at-risk process** $Y(t)$ is the number of patients still under observation just before $t$. A censored patient counts in $Y$ for as long as we watched her, and never in $N$.

# %% slide="Two running counts hold all that we need"
days = np.arange(5600) / 365.25
N = (years[died] <= days[:, None]).sum(axis=1)
Y = (years >= days[:, None]).sum(axis=1)

with figure("The counting process climbs by one at each death. The at-risk process falls by one at each death and at each censoring.", columns=2) as (left, right):
    draw.process(left, days, N, label="deaths so far, N(t)")
    draw.process(right, days, Y, label="patients at risk, Y(t)")

# %% [markdown] tags=["slide-only"]
# For the melanoma patients, $N(t)$ counts the deaths up to time $t$, and $Y(t)$ those **at risk**: still watched just before $t$. A censored patient leaves $Y$ and never enters $N$.

# %% [markdown] slide="Question 1 · What does a hazard of 2 mean?" tags=["slide-only"]
# In some disease the hazard is constant, at 2 per year. What follows?
#
# - **a.** There is a mistake: a hazard cannot exceed one.
# - **b.** Every patient dies within six months.
# - **c.** About one patient in seven is alive after a year.
# - **d.** Deaths are as many in the second year as in the first.
#
# . . .
#
# **Answer: c.** The cumulative hazard at one year is 2, so survival is $e^{-2} = 0.135$.

# %% [markdown]
# ### Question 1 · Reading a rate
#
# In some other disease the hazard is constant, at 2 per year. What follows?
#
# - **a.** There is a mistake somewhere, because a hazard cannot be greater than one.
# - **b.** Every patient will have died by the end of the first six months.
# - **c.** About one patient in seven is alive after a year.
# - **d.** Deaths are as many in the second year as they are in the first.
#
# <details><summary>Hint</summary>
#
# Go from the hazard to the cumulative hazard, and from there to survival.
#
# </details>

# %%
### BEGIN SOLUTION
reading = "c"
### END SOLUTION

# %%
check("10-reading-a-rate", reading)

# %% [markdown] tags=["worked"]
# **Why.** $A(1) = 2$, so $S(1) = e^{-2} = 0.135$. The rate applies to those who are left, and they dwindle, so deaths become fewer while the risk stays the same. Half a year is the *mean* lifetime, and 37% outlive it.

# %% [markdown] slide="Exercise 1 · Count who is at risk" tags=["slide-only"]
# Some subjects join a study late. A subject is at risk at time $t$ if she entered before $t$, and left at $t$ or later.
#
# Write a function that counts those at risk at $t$.
#
# **Test case.** Four subjects enter at 0, 0, 2 and 3, and leave at 1, 3, 5 and 6. At $t = 3$, two are at risk.

# %% [markdown]
# ### Exercise 1 · Who is at risk?
#
# Some subjects join a study late: a study of ageing cannot see anyone die before the age at which she enrolled. With such **delayed entry**, a subject is at risk at $t$ if $\text{entry} < t \le \text{time}$. Write `at_risk(entry, time, t)`, which returns $Y(t)$, given two arrays and one number.
#
# With entries `[0, 0, 2, 3]` and times `[1, 3, 5, 6]`, it should give 2 at `t = 3`. Use NumPy alone, here and below.
#
# <details><summary>Hint 1</summary>
#
# In the small case, which two subjects count? Why does each of the others not?
#
# </details>
#
# <details><summary>Hint 2</summary>
#
# Make one true-or-false array for having entered and one for not having left, and count where both hold. Only one of the comparisons is strict.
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

# %%
if passes("10-at-risk", at_risk):
    age = melanoma["age"].to_numpy()
    print("If the clock is age, each patient enters at her operation:")
    for birthday in (20, 40, 60, 80):
        print(f"at age {birthday}, {int(at_risk(age, age + years, birthday))} are at risk")

# %% [markdown] slide="A risk table has one row for each time of death" tags=["slide-only"]
# Six patients have the times 1, 2+, 3, 4, 4+ and 6+ years. A plus marks a censored time.
#
# | Year | At risk | Deaths | Share who die | Sum of shares who die | Product of shares who live |
# |---|---|---|---|---|---|
# | 1 | 6 | 1 | 1/6 | 0.167 | 0.833 |
# | 3 | 4 | 1 | 1/4 | 0.417 | 0.625 |
# | 4 | 3 | 1 | 1/3 | 0.750 | 0.417 |
#
# A censored patient counts as at risk until she leaves.

# %% [markdown]
# ## Adding up the risk
#
# Start with six patients. Their times, in years, are 1, 2+, 3, 4, 4+ and 6+, where a plus marks a censored time. Make a **risk table**, with one row for each time $T_j$ at which there is an event. It records $d_j$ events among $Y_j$ at risk.
#
# | $T_j$ | At risk, $Y_j$ | Deaths, $d_j$ | Share who die | Sum of those shares | Product of the shares who live |
# |---|---|---|---|---|---|
# | 1 | 6 | 1 | 1/6 | 0.167 | 5/6 = 0.833 |
# | 3 | 4 | 1 | 1/4 | 0.417 | 0.833 × 3/4 = 0.625 |
# | 4 | 3 | 1 | 1/3 | 0.750 | 0.625 × 2/3 = 0.417 |
#
# The patient censored at 2 has no row of her own. She counts in the first row, and then leaves quietly. The one censored at 4 was seen alive at 4, so she counts in the last row. Press **Step** to pass the years one at a time. Before each press, say whether the curves will move, and by how much.

# %% slide="Only a death moves the sum and the product"
six_times = np.array([1, 2, 3, 4, 4, 6])
six_died = np.array([True, False, True, True, False, False])


@panel("Left: six patients, with a line at the present year. A cross is a death and a ring a censored time. Right: the last two columns of the risk table, so far.",
       columns=2, year=stepper("year", range(1, 7)))
def show_table(axes, year):
    rows, so_far = np.arange(1, 7), np.arange(year + 1)
    present = six_times >= so_far[:, None]
    deaths = ((six_times == so_far[:, None]) & six_died).sum(axis=1)
    shares = deaths / present.sum(axis=1)
    axes[0].hlines(rows, 0, six_times, colors=[INK if here else "#cccccc" for here in present[-1]])
    axes[0].plot(six_times[six_died], rows[six_died], "x", color=RED, ms=8, mew=2)
    axes[0].plot(six_times[~six_died], rows[~six_died], "o", color=BLUE, mfc="white")
    axes[0].axvline(year, color=GREY, linestyle="--")
    axes[0].set(xlabel=draw.YEARS, ylabel="patient", xlim=(0, 6.3))
    axes[1].step(so_far, np.cumsum(shares), "o-", where="post", color=BLUE, ms=3, label="sum")
    axes[1].step(so_far, np.cumprod(1 - shares), "s--", where="post", color=ORANGE, ms=3, label="product")
    axes[1].set(xlabel=draw.YEARS, ylabel="running total", xlim=(0, 6.3), ylim=(-0.03, 1.1))
    axes[1].legend(loc="upper right")
    return f"Year {year}: {deaths[-1]} of {present[-1].sum()} at risk died. Sum {shares.sum():.3f}, product {np.prod(1 - shares):.3f}."

# %% [markdown] tags=["slide-only"]
# Left: the six patients; a cross is a death and a ring a censored time. Right: the sum of the shares who die, and the product of the shares who live.

# %% [markdown] slide="One risk table gives two estimators" tags=["slide-only"]
# At time $T_j$, there are $d_j$ deaths among $Y_j$ at risk. Call $w_j = d_j/Y_j$ the **step**. A hat marks an estimate.
#
# . . .
#
# **Nelson–Aalen** adds the steps, to estimate the cumulative hazard:
#
# $$\hat A(t) = \sum_{T_j \le t} w_j$$
#
# . . .
#
# **Kaplan–Meier** multiplies the shares who live, to estimate survival:
#
# $$\hat S(t) = \prod_{T_j \le t} (1 - w_j)$$

# %% [markdown]
# Both columns have names. In a short interval we expect about $Y(t)\,\alpha(t)\,h$ deaths. So deaths divided by the number at risk estimates $\alpha(t)\,h$, the growth of $A$. Adding the pieces gives the **Nelson–Aalen estimator**, a staircase with steps $w_j$ (a hat marks an estimate):
#
# $$\hat A(t) = \sum_{T_j \le t} w_j, \qquad w_j = \frac{d_j}{Y_j}.$$
#
# To be alive at $t$, you must get past each event time in turn. Multiplying the chances of that gives the **Kaplan–Meier estimator** of survival:
#
# $$\hat S(t) = \prod_{T_j \le t} (1 - w_j).$$
#
# > One risk table gives both. While the steps are small, $1 - w_j \approx e^{-w_j}$, and so $\hat S \approx e^{-\hat A}$.
#
# With six patients the steps are not small: $e^{-0.75} = 0.472$, against 0.417. With no censoring, $\hat S$ is just the share still alive.

# %% [markdown] slide="Question 2 · Make a risk table for eight patients" tags=["slide-only"]
# Eight patients have the times 2, 2, 3+, 5, 5+, 7, 8+ and 9+. A plus marks a censored time.
#
# What are the Nelson–Aalen and Kaplan–Meier estimates at time 6?
#
# . . .
#
# **Answer: 0.45 and 0.60.** Two of eight die at time 2 and one of five at time 5, so Nelson–Aalen is $\tfrac28 + \tfrac15$ and Kaplan–Meier is $\tfrac68 \times \tfrac45$.

# %% [markdown]
# ### Question 2 · Eight patients
#
# Eight patients have the times 2, 2, 3+, 5, 5+, 7, 8+ and 9+. Make their risk table on paper. Give the Nelson–Aalen and the Kaplan–Meier estimates at $t = 6$, to two decimal places.
#
# <details><summary>Hint</summary>
#
# Only two rows come before 6. For each, count everyone whose time is at least $T_j$, censored or not.
#
# </details>

# %%
### BEGIN SOLUTION
at_six = {"nelson_aalen": 2 / 8 + 1 / 5, "kaplan_meier": 6 / 8 * 4 / 5}
### END SOLUTION

# %%
check("10-eight-patients", at_six)

# %% [markdown] tags=["worked"]
# **Why.** At 2 there are two deaths among eight. At 5 there is one among five: three have left, and the patient censored at 5 still counts. So $\hat A(6) = 0.25 + 0.2 = 0.45$ and $\hat S(6) = 0.75 \times 0.8 = 0.60$. Nothing changes between 5 and 7.

# %% [markdown]
# Does the risk table succeed where the shortcuts failed? Here is the simulated trial again, with half of the patients censored.

# %% slide="The risk table succeeds where the shortcuts fail"
censored_trial = hazard.simulate(lambda t: 0.1, 2000, censoring_rate=0.1, follow_up=200, seed=1)
seen, ended = censored_trial["time"], censored_trial["event"] == 1
product, total = hazard.kaplan_meier(seen, ended), hazard.nelson_aalen(seen, ended)
print(f"alive at five years: truly 61%, by Kaplan–Meier {product.survival[product.time <= 5][-1]:.0%}")

with figure("The three shortcuts miss the true survival curve. Kaplan–Meier and the exponential of minus Nelson–Aalen both follow it, and can hardly be told apart.", height=3.8) as ax:
    draw.survival(ax, {"censored as survivors": np.where(ended, seen, np.inf), "censored as deaths": seen,
                       "censored dropped": seen[ended]}, truth=lambda t: np.exp(-0.1 * t))
    ax.step(product.time, product.survival, where="post", color=SKY, linewidth=6, alpha=0.6, zorder=1, label="Kaplan–Meier")
    ax.step(total.time, np.exp(-total.cumulative_hazard), ":", where="post", color=RED, label="exp(−Nelson–Aalen)")
    ax.legend(loc="upper right", ncols=2)

# %% [markdown] tags=["slide-only"]
# Of 2,000 simulated patients, half are censored. Kaplan–Meier follows the truth, as does $e^{-\hat A}$, where $\hat A$ is Nelson–Aalen. With these constant rates, the two gloomy shortcuts happen to coincide.

# %% [markdown] slide="Deaths are a forecast plus a fair game" tags=["slide-only"]
# With $Y$ at risk and hazard $\alpha$, a short interval $ds$ should bring $Y\alpha\,ds$ deaths.
#
# . . .
#
# So the count of deaths, $N$, is the sum of those forecasts plus a remainder $M$:
#
# $$N(t) = \int_0^t Y(s)\,\alpha(s)\,ds + M(t).$$
#
# . . .
#
# > $M$ is a **martingale**: whatever has happened so far, its next change averages zero, like your winnings in a fair game.

# %% [markdown]
# ### Why it works
#
# Given all that has happened so far, the next short interval should bring $Y(t)\,\alpha(t)\,h$ deaths. Add up these forecasts, and call what is left over $M$:
#
# $$N(t) = \int_0^t Y(s)\,\alpha(s)\,ds + M(t).$$
#
# > $M$ is a **martingale**: whatever has happened so far, its next change averages zero, like your winnings in a fair game.
#
# Censoring changes $Y$, but we know $Y$ before each interval begins, so the forecast allows for it. In a simulation we know $\alpha$ too, and can look at $M$.

# %% slide="The remainder spreads out, but does not drift"
clock, game_rng = np.linspace(0, 15, 301), np.random.default_rng(2)

with figure("Left: deaths among 50 simulated patients, and their running forecast. Right: the difference, for that study in bold and for 39 others. The paths spread out, but do not drift.", columns=2) as (left, right):
    for _ in range(40):
        small = hazard.simulate(lambda t: 0.1, 50, censoring_rate=0.1, follow_up=15, seed=game_rng)
        time, event = small["time"].to_numpy(), small["event"].to_numpy() == 1
        counted = (time[event] <= clock[:, None]).sum(axis=1)
        forecast = 0.1 * np.minimum(time, clock[:, None]).sum(axis=1)  # α × patient-years so far
        right.plot(clock, counted - forecast, color=SKY, linewidth=0.6)
    right.plot(clock, counted - forecast, color=BLUE)
    right.axhline(0, color=INK, linestyle=":")
    right.set(xlabel=draw.YEARS, ylabel="M(t) (deaths)")
    left.step(clock, counted, where="post", color=BLUE, label="observed, N(t)")
    left.plot(clock, forecast, "--", color=ORANGE, label="forecast")
    left.set(xlabel=draw.YEARS, ylabel="deaths so far")
    left.legend(loc="lower right")

# %% [markdown] tags=["slide-only"]
# Left: deaths among 50 simulated patients, and their running forecast. Right: the difference $M(t)$, for that study in bold and for 39 others.

# %% [markdown] slide="Nelson–Aalen's error is a sum of fair bets" tags=["slide-only"]
# In a short time $dt$, with $Y$ at risk and hazard $\alpha$, the deaths are a forecast plus a fair bet: $dN = Y\alpha\,dt + dM$.
#
# . . .
#
# Divide by the number at risk:
#
# $$\frac{dN}{Y} = \alpha\,dt + \frac{dM}{Y}.$$
#
# . . .
#
# Add up over time, while anyone is at risk: $\hat A = A + \int dM/Y$.
#
# > Nelson–Aalen, $\hat A$, is the cumulative hazard $A$ plus an error that averages zero.

# %% [markdown] slide="The variances of the steps add up" tags=["slide-only"]
# At time $T_j$ there are $d_j$ deaths among $Y_j$ at risk. A count of rare events has a variance close to its mean, so $d_j$ estimates its own variance.
#
# . . .
#
# The step $d_j/Y_j$ therefore has the estimated variance $v_j = d_j/Y_j^2$.
#
# . . .
#
# Fair bets are uncorrelated, so for the Nelson–Aalen estimate $\hat A$,
#
# $$\widehat{\operatorname{Var}}\,\hat A(t) = \sum_{T_j \le t} v_j.$$

# %% [markdown]
# Write $dN$ for the change in $N$ over a short interval, and divide it by the number at risk. As long as someone is at risk,
#
# $$\frac{dN}{Y} = \alpha\,dt + \frac{dM}{Y}.$$
#
# Summed over time, the left side is $\hat A$ and the first term on the right is $A$. So the error of $\hat A$ is a sum of fair bets. It averages zero, and its pieces are uncorrelated, so their variances add. A count of rare events has a variance close to its mean, so $d_j$ estimates its own variance, and dividing it by $Y_j$ divides that by $Y_j^2$:
#
# $$\widehat{\operatorname{Var}}\,\hat A(t) = \sum_{T_j \le t} v_j, \qquad v_j = \frac{d_j}{Y_j^2}.$$
#
# The root of a variance is the **standard error**. Now for the real patients.

# %% slide="Melanoma alone would leave 77% alive at five years"
T, d = np.unique(years[died], return_counts=True)
Y_j = (years >= T[:, None]).sum(axis=1)
w, v = d / Y_j, d / Y_j**2

steps = hazard.nelson_aalen(years, died)
print("the library agrees:", np.allclose(steps.cumulative_hazard, w.cumsum()))
print(f"first step 1/{Y_j[0]}, last step 1/{Y_j[-1]}")
print(f"A(5) = {w[T <= 5].sum():.3f}, standard error {v[T <= 5].sum() ** 0.5:.3f}")
print(f"S(5) = {np.prod(1 - w[T <= 5]):.3f}")

with figure("Nelson–Aalen on the left and Kaplan–Meier on the right, for death from melanoma, with 95% limits at each time. The steps of the first grow as the number at risk, printed below, shrinks.", columns=2, height=3.7) as (left, right):
    steps.plot(left).set(xlabel=draw.YEARS)
    hazard.kaplan_meier(years, died).plot(right).set(xlabel=draw.YEARS)

# %% [markdown] tags=["slide-only"]
# Nelson–Aalen (left) and Kaplan–Meier (right), with 95% limits; other deaths count as censored. The steps grow as fewer are at risk: the first is 1/201 and the last 1/35.

# %% [markdown]
# At five years $\hat A = 0.262$, and $e^{-0.262}$ agrees with Kaplan–Meier's 77%. That is survival were melanoma the only cause of death. Notice that the last death raises $\hat A$ almost six times as much as the first. One death among 35 says more about the risk than one among 201, and that is just what the histogram missed.
#
# The band is lopsided on purpose. After one death, $\hat A$ equals its own standard error, se, and $\hat A \pm 1.96\,\text{se}$ would reach below zero. So the library forms the interval for $\log \hat A$, whose standard error is about $\text{se}/\hat A$, and transforms it back. The limits are $\hat A$ divided and multiplied by $e^{1.96\,\text{se}/\hat A}$. Kaplan–Meier's band is formed on the log scale too.

# %% [markdown] slide="Exercise 2 · Compute the cumulative hazard" tags=["slide-only"]
# Write a function that gives the Nelson–Aalen estimate at time $t$, from each patient's time and whether she died.
#
# - Deaths at the same time make a single step.
# - Someone censored at a time of death is still at risk then.
#
# **Test case.** The times 1, 2+, 3, 4, 4+ and 6+ (a plus is censored) give 0.75 at $t = 4$.

# %% [markdown]
# ### Exercise 2 · The cumulative hazard
#
# Write `cumulative_hazard(time, event, t)`, which returns $\hat A(t)$. Events that are **tied**, at one time, are *pooled* in a single step $d_j/Y_j$. The rows are in no special order, `event` holds `True` or `False`, and everyone enters at zero. Someone censored at $T_j$ is still at risk at $T_j$.
#
# For `six_times` and `six_died` it should give 0.75 at `t = 4`.
#
# <details><summary>Hint 1</summary>
#
# Which patients make a step, and which only count in the denominators?
#
# </details>
#
# <details><summary>Hint 2</summary>
#
# Go through the events up to and including `t`. For each, count everyone whose time is at least as late. Ask yourself whether tied events then need any special care.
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

# %%
if passes("10-nelson-aalen", cumulative_hazard):
    yearly = np.ravel([cumulative_hazard(years, died, t) for t in range(9)])
    print("The rise of your staircase in each of the first eight years:")
    print(*(f"{rise:.3f}" for rise in np.diff(yearly)))

# %% [markdown] slide="To get a rate, measure the staircase's slope" tags=["slide-only"]
# The hazard $\alpha$ is the slope of the cumulative hazard. But the Nelson–Aalen estimate $\hat A$ is a staircase: flat between deaths, and vertical at them.
#
# . . .
#
# So measure its rise across a window:
#
# $$\hat\alpha(t) = \frac{\hat A(t + b) - \hat A(t - b)}{2b}.$$
#
# The window's half-width $b$ is the **bandwidth**.

# %% [markdown]
# ## From steps to a rate
#
# The hazard is the slope of $A$. But a staircase is flat between its steps and vertical at them, so we must measure its slope over a stretch of time. Take the rise from $t - b$ to $t + b$, and divide by $2b$. The half-width $b$ is called the **bandwidth**. Slide such a window along the staircase, and watch its slope trace a curve.

# %% slide="A sliding window traces out the hazard"
def staircase(t):
    return (np.asarray(t)[..., None] >= T) @ w


@panel("Left: a window two years wide on the Nelson–Aalen staircase, and the straight line across it. Right: the slope of that line, for every position of the window so far.",
       columns=2, t=stepper("centre t (years)", np.arange(2, 21) / 2, start=3))
def show_window(axes, t):
    ends, passed = np.array([t - 1, t + 1]), np.arange(100, 100 * t + 1) / 100
    slopes = (staircase(passed + 1) - staircase(passed - 1)) / 2
    axes[0].axvspan(*ends, color=GREY, alpha=0.2, linewidth=0)
    axes[0].step(np.r_[0, T, 11], np.r_[0, w.cumsum(), w.sum()], where="post", color=BLUE)
    axes[0].plot(ends, staircase(ends), "o-", color=RED)
    axes[0].set(xlabel=draw.YEARS, ylabel="cumulative hazard", xlim=(0, 11))
    axes[1].plot(passed, slopes, color=BLUE)
    axes[1].plot(t, slopes[-1], "o", color=RED)
    axes[1].set(xlabel=draw.YEARS, ylabel=draw.RATE, xlim=(0, 11), ylim=(-0.002, 0.09))
    return f"Deaths in the window: {d[np.abs(T - t) <= 1].sum()}. A rise of {2 * slopes[-1]:.3f} in two years is {slopes[-1]:.3f} per year."

# %% [markdown] tags=["slide-only"]
# Left: a two-year window on the melanoma staircase, and the line across it. Right: that line's slope, which jumps whenever a death enters or leaves the window.

# %% [markdown] slide="A kernel gives nearer deaths more weight" tags=["slide-only"]
# A **kernel** $K$ fades deaths in and out. It is symmetric on $[-1, 1]$, with area one. With steps $w_j$ at times $T_j$, and bandwidth $b$, the estimated hazard is
#
# $$\hat\alpha(t) = \frac1b \sum_j K\!\left(\frac{t - T_j}{b}\right) w_j.$$
#
# . . .
#
# | Kernel | Uniform | Epanechnikov (the usual) | Biweight | Triweight |
# |---|---|---|---|---|
# | $K(z)$ | $\tfrac12$ | $\tfrac34(1 - z^2)$ | $\propto (1 - z^2)^2$ | $\propto (1 - z^2)^3$ |

# %% [markdown]
# That estimate jumps whenever a death enters or leaves the window. It is better to fade deaths in and out with a **kernel** $K$: a symmetric weight function on $[-1, 1]$ with area one.
#
# $$\hat\alpha(t) = \frac1b \sum_j K\!\left(\frac{t - T_j}{b}\right) w_j$$
#
# > Each step is melted into a bump of area $w_j$, centred on $T_j$ and reaching $b$ to either side. The estimate is the sum of the bumps.
#
# Write $z = (t - T_j)/b$ for the distance in bandwidths. The plain window is the *uniform* kernel, $K(z) = \tfrac12$. The usual choice is *Epanechnikov's*, $K(z) = \tfrac34(1 - z^2)$. The *biweight* and *triweight* kernels are proportional to $(1 - z^2)^2$ and $(1 - z^2)^3$.

# %% [markdown] slide="Question 3 · Find one point of the curve" tags=["slide-only"]
# The steps $w_j$ are 1/6, 1/4 and 1/3, at $T_j$ = 1, 3 and 4 years. With bandwidth $b = 2$, what is the estimated hazard at $t = 4$?
#
# $$\hat\alpha(t) = \frac1b \sum_j K\!\left(\frac{t - T_j}{b}\right) w_j, \qquad K(z) = \tfrac34(1 - z^2) \text{ for } \lvert z\rvert \le 1$$
#
# . . .
#
# **Answer: 0.195.** The three deaths get $K$ = 0, 0.5625 and 0.75, so the rate per year is $(0.5625/4 + 0.75/3)/2$.

# %% [markdown]
# ### Question 3 · One point of the curve
#
# The six patients had steps of 1/6, 1/4 and 1/3, at 1, 3 and 4 years. Find $\hat\alpha(4)$ on paper, with Epanechnikov's kernel and $b = 2$. Give three decimal places.
#
# <details><summary>Hint</summary>
#
# Find $z$ for each death first. Is every one of them inside the window?
#
# </details>

# %%
### BEGIN SOLUTION
rate_at_four = (0.75 * (1 - 0.5**2) / 4 + 0.75 / 3) / 2
### END SOLUTION

# %%
check("10-one-point", rate_at_four)

# %% [markdown] tags=["worked"]
# **Why.** The three deaths have $z = 1.5$, $0.5$ and $0$, so $K$ is 0, 0.5625 and 0.75. The weighted steps sum to $0.1406 + 0.25$, and dividing by $b$ gives 0.195 per year.

# %%
def kernel_weights(grid, T, b):
    """One row for each time in the grid, one column for each event."""
    z = (grid[:, None] - T) / b
    return np.where(np.abs(z) <= 1, 0.75 * (1 - z**2), 0) / b


grid = np.linspace(0, 11, 441)
by_hand = kernel_weights(grid, T, b=2) @ w
plain = hazard.smooth(years, died, bandwidth=2, boundary="none", grid=grid)
print("the library agrees:", np.allclose(plain.hazard, by_hand))

# %% [markdown] slide="Predict: does kernel or bandwidth matter more?" tags=["slide-only"]
# We smooth the 57 melanoma deaths. The kernel sets the shape of each death's bump, and the bandwidth $b$ sets its half-width.
#
# > Which will change the curve more: another kernel, or another bandwidth? How many peaks will there be when $b$ is three months?

# %% [markdown]
# We shall come to `boundary` shortly.
#
# **Predict.** Which will change the curve more: a different kernel, or a different bandwidth? How many peaks will there be when $b$ is three months?

# %% slide="The estimated hazard is the sum of the bumps"
KERNELS = ["uniform", "epanechnikov", "biweight", "triweight"]


@panel("Left: one bump for each death; the late ones are larger. Right: their sum, the estimated hazard.",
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

# %% [markdown] tags=["slide-only"]
# Left: one bump for each death. Right: their sum. Try both controls.
#
# . . .
#
# **The bandwidth matters far more.** At three months (0.25 years) there are a dozen peaks or more; at five years any real peak is flattened.

# %% [markdown] tags=["reveal"]
# The bandwidth matters far more. At three months there are a dozen peaks or more, one for every chance cluster of deaths. At five years the curve is steady, but any real peak has been flattened along with the false ones. A change of kernel acts much like a small change of bandwidth, since the triweight keeps its weight nearer the centre. Only the uniform kernel looks different in kind, because it inherits the jumps.

# %% [markdown] slide="Exercise 3 · Smooth with another kernel" tags=["slide-only"]
# Write a function that estimates the hazard at one time $t$, from the steps, their times and a bandwidth $b$. Use the biweight kernel,
#
# $$K(z) = \tfrac{15}{16}(1 - z^2)^2 \quad \text{for } \lvert z\rvert \le 1.$$
#
# **Test case.** Steps of 1/6, 1/4 and 1/3, at 1, 3 and 4 years, give 0.2222 at $t = 4$ with $b = 2$.

# %% [markdown]
# ### Exercise 3 · Smooth with another kernel
#
# Write `biweight_hazard(T, w, t, b)`: the estimate at the single time `t`, from event times `T` and steps `w`, with the kernel $K(z) = \tfrac{15}{16}(1 - z^2)^2$ for $\lvert z\rvert \le 1$.
#
# With `T = [1, 3, 4]` and `w = [1/6, 1/4, 1/3]` as arrays, `t = 4` and `b = 2`, it should give 0.2222.
#
# <details><summary>Hint 1</summary>
#
# Follow the steps of Question 3. What does the polynomial give for the death at 1, and what should that death get?
#
# </details>
#
# <details><summary>Hint 2</summary>
#
# Measure every distance in bandwidths, and give no weight beyond one. Remember both places where $b$ appears.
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

# %%
if passes("10-kernel-estimate", biweight_hazard):
    with figure("Your biweight estimate for the melanoma patients. With a bandwidth about a fifth wider, it lies almost on the Epanechnikov curve.") as ax:
        ax.plot(grid, by_hand, color=SKY, linewidth=5, label="Epanechnikov, b = 2")
        ax.plot(grid, [biweight_hazard(T, w, t, 2.37) for t in grid], color=INK, label="yours, b = 2.37")
        ax.set(xlabel=draw.YEARS, ylabel=draw.RATE, ylim=(0, 0.08))
        ax.legend(loc="upper right")

# %% [markdown] slide="Squared weights give the curve's variance" tags=["slide-only"]
# The estimate $\hat\alpha(t)$ weights uncorrelated steps, at times $T_j$, by a kernel $K$ with bandwidth $b$. If the steps have variances $v_j$, its **standard error**, se, is given by
#
# $$\operatorname{se}(t)^2 = \frac1{b^2} \sum_j K\!\left(\frac{t - T_j}{b}\right)^{2} v_j.$$
#
# . . .
#
# > $\hat\alpha(t) \pm 1.96\,\operatorname{se}(t)$ is a **pointwise band**. Its 95% applies to each time by itself, not to the whole curve at once.

# %% [markdown]
# ## Which wiggles are real?
#
# The estimate is a weighted sum of uncorrelated steps. Multiplying a step by a weight multiplies its variance by the square of that weight, so
#
# $$\operatorname{se}(t)^2 = \frac1{b^2} \sum_j K\!\left(\frac{t - T_j}{b}\right)^{2} v_j$$
#
# estimates the variance of $\hat\alpha(t)$. Its root $\operatorname{se}(t)$ is the standard error, and $\hat\alpha(t) \pm 1.96\,\operatorname{se}(t)$ is an approximate 95% interval. Here we do not take logarithms, because the estimate is often zero. We just cut the band off at zero.
#
# > Together these intervals make a **pointwise band**. Its 95% applies to each time by itself, not to the whole curve at once.

# %% slide="Four times the bandwidth, about half the band"
variance = kernel_weights(grid, T, b=2) ** 2 @ v
print("the library agrees:", np.allclose(plain.variance, variance))

with figure("With a bandwidth of six months the band is wide enough to swallow nearly every wiggle. With two years it is about half as wide.", columns=2, height=3.7) as axes:
    for ax, b in zip(axes, [0.5, 2], strict=True):
        fit = hazard.smooth(years, died, bandwidth=b, boundary="none", grid=grid)
        fit.plot(ax).set(xlabel=draw.YEARS, ylabel=draw.RATE, ylim=(0, 0.15))
        ax.set_title(f"b = {b}")
        error = np.interp(3, grid, fit.variance) ** 0.5
        print(f"b = {b}: standard error at three years {error:.4f}")

# %% [markdown] tags=["slide-only"]
# The melanoma hazard with 95% bands, for bandwidths $b$ of half a year and two years. Where deaths run out the band collapses: that is lack of data, not certainty.

# %% [markdown]
# Four times the bandwidth takes in about four times the deaths, and roughly halves the standard error. Be wary at the right, where the band collapses to nothing. A window without a death has an estimated variance of zero, and that is a lack of data, not certainty. This is why the numbers at risk belong under every such plot.

# %% [markdown] slide="Exercise 4 · Put an interval round the hazard" tags=["slide-only"]
# Write a function that gives 95% limits for the hazard at time $t$, from a risk table. The limits are the estimate $\pm 1.96$ standard errors. Use Epanechnikov's kernel with bandwidth $b$, and raise a negative limit to zero.
#
# **Test case.** Single deaths at 1, 3 and 4 years, among 6, 4 and 3 at risk, give the limits 0 and 0.4764 at $t = 4$ with $b = 2$.

# %% [markdown]
# ### Exercise 4 · A confidence interval
#
# Write `hazard_interval(T, d, Y, t, b)`, which returns `lower, upper`: the limits $\hat\alpha(t) \pm 1.96\,\operatorname{se}(t)$ with the Epanechnikov kernel, given `d` events among `Y` at risk at each time in `T`. A hazard cannot be negative, so raise a negative limit to zero.
#
# For the six patients, `T = [1, 3, 4]`, `d = [1, 1, 1]` and `Y = [6, 4, 3]`. With `t = 4` and `b = 2` the limits are 0 and 0.4764.
#
# <details><summary>Hint 1</summary>
#
# The estimate and its variance use the same weights. What happens to a weight when it moves from one to the other?
#
# </details>
#
# <details><summary>Hint 2</summary>
#
# Find each event time's weight, $b$ included. Apply the weights to $w_j$ and their squares to $v_j$. Take the root only after summing.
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

# %%
if passes("10-interval", hazard_interval):
    for t in (3, 6, 9):
        low, high = np.ravel(hazard_interval(T, d, Y_j, t, 2))
        print(f"at {t} years: between {100 * low:.1f} and {100 * high:.1f} deaths per 100 patient-years")

# %% [markdown]
# ## The damage at the edges
#
# Test any method where you know the answer. Here are 5,000 simulated patients with a hazard of exactly 0.1, all followed for up to ten years.

# %% slide="A flat hazard comes out drooping at both ends"
flat = hazard.simulate(lambda t: 0.1, 5000, follow_up=10, seed=3)
setting = {"bandwidth": 2, "support": (0, 10)}
drooping = hazard.smooth(flat["time"], flat["event"], boundary="none", **setting)
print("estimate at 0, 5 and 10 years:", drooping.hazard[[0, 100, 200]].round(3))

with figure("The true hazard is constant, yet within one bandwidth of either end the estimate sinks towards half of it, and takes its band along.", height=3.7) as ax:
    draw.against_constant(ax, drooping, truth=0.1)

# %% [markdown] tags=["slide-only"]
# A test on 5,000 simulated patients whose hazard is exactly 0.1. Within one bandwidth (two years) of either end, the estimate sinks towards half the truth, and takes its band along.

# %% [markdown] slide="At an edge, part of the window is empty" tags=["slide-only"]
# At time zero, half the window lies before the operation. No death can be recorded there, and the estimator reads that as no risk.
#
# . . .
#
# Let $q$ be the distance from that edge, in bandwidths:
#
# - at $q = 1$ the whole window holds data;
# - at $q = 0$ only half of it does.
#
# The same happens where follow-up ends.

# %% [markdown] slide="A boundary kernel keeps its area and its balance" tags=["slide-only"]
# Let $z$ be how many bandwidths a death lies before the time of the estimate. At $q$ bandwidths from the start, $z$ runs only from $-1$ to $q$. A **boundary kernel** $K_+$ is built for that range.
#
# . . .
#
# Area one gets a constant hazard right: $\quad\displaystyle\int_{-1}^{q} K_+(q, z)\, dz = 1$
#
# . . .
#
# Balance at $z = 0$ gets a sloping hazard right: $\quad\displaystyle\int_{-1}^{q} z\, K_+(q, z)\, dz = 0$

# %% [markdown] slide="Predict: how can one-sided weights balance?" tags=["slide-only"]
# A boundary kernel's weights must balance at the time of the estimate, as a plank does on its pivot.
#
# At the very edge, where the distance $q$ is zero, every death lies on the same side of that pivot.
#
# > How can the weights still balance?

# %% [markdown]
# At $t = 0$, half of the window lies before the operation, where no death can be recorded, and the estimator reads that as a time of no risk. The same happens when follow-up ends. We would have reported a risk that rises and falls, and both would be false.
#
# Call the interval on which we estimate the **support**, $[L, R]$. Near its left edge, let $q = (t - L)/b$ be the share of the window's left half that remains. Earlier events have larger $z = (t - T_j)/b$, and one at the edge has $z = q$, so $z$ runs only from $-1$ to $q$. A **boundary kernel** $K_+(q, z)$ is built for that range, and keeps two properties of $K$:
#
# $$\int_{-1}^{q} K_+(q, z)\, dz = 1, \qquad \int_{-1}^{q} z\, K_+(q, z)\, dz = 0.$$
#
# Area one gets a constant hazard right. Weights that balance at $z = 0$ get a sloping one right too: a hazard with slope $m$ is $\alpha(t) - mbz$ at distance $z$, and the second integral removes the term in $z$.
#
# **Predict.** At $q = 0$ every event lies on one side of $t$. How can the weights still balance at $z = 0$? The panel opens at $q = 1$. Decide, then move to the edge.

# %% slide="The kernel changes shape near the edge"
repaired = hazard.smooth(flat["time"], flat["event"], boundary="both", **setting)


@panel("Left: the weights given to events when estimating at the marked time, by the ordinary kernel and by the boundary kernel. Right: the resulting estimates of a constant hazard.",
       columns=2, q=slider("distance from edge q", np.arange(11) / 10, start=1))
def show_boundary(axes, q):
    draw.boundary_weights(axes[0], q=q, b=2)
    draw.repair(axes[1], drooping, repaired, truth=0.1, at=2 * q)
    lost = 0.25 * (1 - q) ** 2 * (2 + q)  # the area of K beyond q
    cost = hazard.kernel_constants(q=q)[1] / hazard.kernel_constants()[1]
    return (f"The ordinary kernel loses {lost:.0%} of its area. "
            f"The repair has {cost:.1f} times the interior variance.")

# %% [markdown] tags=["slide-only"]
# Left: the weights, $q$ bandwidths from the edge. Right: estimates of a flat hazard. Move $q$ to zero.
#
# . . .
#
# **At the edge the weights balance by going negative.** The droop goes, but the variance is eight times as large.

# %% [markdown] tags=["reveal"]
# The weights balance by going negative. In effect the kernel fits a line to the nearby risk and extends it to the edge, and extrapolation is expensive: at $q = 0$ the variance is eight times that in the interior. The estimate can even come out negative, in which case the library reports zero. We have exchanged a confident wrong answer for an uncertain honest one.

# %% [markdown] slide="One formula repairs either edge" tags=["slide-only"]
# Müller and Wang's boundary version of the Epanechnikov kernel is
#
# $$K_+(q, z) = \frac{12\,(1 + z)}{(1 + q)^4} \left[(1 - 2q)\, z + \frac{3q^2 - 2q + 1}{2}\right].$$
#
# Here $q$ is the distance from the edge, in bandwidths $b$. A death at $T_j$ has $z = (t - T_j)/b$, and gets weight only if $-1 \le z \le q$.
#
# - Away from the edge take $q = 1$, which gives the ordinary kernel.
# - At the right edge, use its mirror image, $K_+(q, -z)$.

# %% [markdown]
# The panel used Müller and Wang's version of the Epanechnikov kernel:
#
# $$K_+(q, z) = \frac{12\,(1 + z)}{(1 + q)^4} \left[(1 - 2q)\, z + \frac{3q^2 - 2q + 1}{2}\right].$$
#
# It holds for $-1 \le z \le q$, and is zero elsewhere. At $q = 1$ this is $K$ again. At the right edge use its mirror image, $K_+(q, -z)$ with $q = (R - t)/b$.

# %% [markdown] slide="Exercise 5 · Repair both edges" tags=["slide-only"]
# Write a function that estimates the hazard at a time $t$ between 0 and $R$, with Müller and Wang's boundary kernel at both ends. Deaths after $R$ get no weight.
#
# **Test case.** Take steps of 1/6, 1/4 and 1/3, at 1, 3 and 4 years, with bandwidth 2 and $R = 4$. The estimate is 0.0672 at $t = 0.5$ and 0.5808 at $t = 3.5$.

# %% [markdown]
# ### Exercise 5 · Repair both edges
#
# Write `edge_hazard(T, w, t, b, R)`: the Epanechnikov estimate at `t` on the support $[0, R]$, with boundary kernels at both ends. Assume $b \le R/2$. An event at exactly $R$ counts, but later ones must get no weight. Do not clip the result.
#
# With the arrays of Exercise 3, `b = 2` and `R = 4`, it should give 0.0672 at `t = 0.5` and 0.5808 at `t = 3.5`.
#
# <details><summary>Hint 1</summary>
#
# There are three cases: near the left edge, near the right, and neither. What are $q$ and $z$ in each?
#
# </details>
#
# <details><summary>Hint 2</summary>
#
# One formula serves all three, since $q = 1$ gives the ordinary kernel. Near the right edge, time runs backwards. Give weight only where $-1 \le z \le q$.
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

# %%
if passes("10-boundary", edge_hazard):
    flat_steps = hazard.nelson_aalen(flat["time"], flat["event"])
    mended = np.ravel([edge_hazard(flat_steps.time, flat_steps.increments, t, 2, 10) for t in repaired.grid])
    print("your estimate of the flat hazard at 0, 5 and 10 years:", mended[[0, 100, 200]].round(3))
    print("the library agrees:", np.allclose(mended, repaired.hazard))

# %% [markdown] slide="Raw rates give a check that needs no kernel" tags=["slide-only"]
# Back to the melanoma patients. A **raw rate** is the deaths in a period, divided by the years spent at risk in it.
#
# | Years since the operation | Deaths | Patient-years | Raw rate per year |
# |---|---|---|---|
# | 0 to 2 | 15 | 387 | 0.039 |
# | 2 to 5 | 30 | 480 | 0.063 |
# | 5 to 8 | 10 | 233 | 0.043 |
# | 8 to 11 | 2 | 93 | 0.022 |

# %% [markdown]
# ## So when is the risk highest?
#
# Left to itself, `hazard.smooth`
#
# - corrects both edges;
# - ends the support at the last time with ten patients at risk;
# - chooses the bandwidth from the data, by a method that lesson 11 explains.
#
# A choice made for us is still a choice, so we shall report it and vary it. We also check the curve against **raw rates**, which need no kernel: the deaths in a period, divided by the years that patients spent at risk in it.

# %% slide="The peak's place survives a change of bandwidth"
overall = hazard.smooth(years, died)
top = overall.hazard.argmax()
print(f"default: highest at {overall.grid[top]:.1f} years, {overall.hazard[top]:.3f} per year,",
      f"with a bandwidth there of {overall.bandwidth[top]:.1f} years")

periods, raw_rates = [0, 2, 5, 8, 11], []
for start, end in pairwise(periods):
    count, exposure = np.sum(died & (start < years) & (years <= end)), np.clip(years - start, 0, end - start).sum()
    raw_rates.append(count / exposure)
    print(f"years {start} to {end}: {count} deaths in {exposure:.0f} patient-years, {count / exposure:.3f} per year")


@panel("The hazard of death from melanoma at a chosen bandwidth, with its pointwise 95% band, beside the library's default curve and the raw rates of four periods.",
       height=3.9, b=slider("bandwidth b (years)", [0.5, 1, 1.5, 2, 3, 4, 5], start=2))
def show_answer(ax, b):
    fit = hazard.smooth(years, died, bandwidth=b)
    fit.plot(ax, at_risk=True).lines[0].set_label(f"b = {b}")
    ax.plot(overall.grid, overall.hazard, "--", color=ORANGE, label="default")
    ax.stairs(raw_rates, periods, baseline=None, color=INK, linestyle=":", linewidth=1.5, label="raw rates")
    ax.set(xlabel=draw.YEARS, ylabel=draw.RATE, ylim=(0, 0.14))
    ax.legend(loc="upper right")
    peak = fit.hazard.argmax()
    return f"With b = {b}: highest at {fit.grid[peak]:.1f} years, {fit.hazard[peak]:.3f} per year."

# %% [markdown] tags=["slide-only"]
# The melanoma hazard, with repaired edges and a 95% band. The dashed (“default”) curve has its bandwidth chosen by the data. For every $b$ here, the peak lies between 2.4 and 3.8 years.

# %% [markdown] slide="The risk is highest after two to four years" tags=["slide-only"]
# | Method | Time of the peak | Deaths per 100 patient-years |
# |---|---|---|
# | Bandwidth chosen by the data | 3.6 years | 5.3 |
# | Bandwidth of two years | 3.0 years | 6.2 |
# | Bandwidth of one year | 2.5 years | 7.3 |
# | Raw rates | Years 2 to 5 | 6.3 |
#
# > The risk peaks two to four years after the operation, at some 6 deaths per 100 patient-years. The band is wide, so the shape is suggested, not proved.

# %% [markdown]
# The default curve peaks at 0.053 per year, or 5.3 deaths per 100 patient-years. But its bandwidth there is about four years, so it averages over nearly all of the first eight years, and that shaves the top off the hill. In the same units, the raw rate over years 2 to 5 is 6.3. A bandwidth of two years gives a peak of 6.2, and one of a year gives 7.3. Over the whole slider, the peak's place stays between 2.4 and 3.8 years.
#
# > Our best estimate is that the risk is highest two to four years after the operation, at some 6 deaths per 100 patient-years.
#
# The band is wide, so the shape is suggested and not proved. The fall to zero at the far right rests on a couple of dozen patients, and is no proof of a cure.
#
# Patients differ, too. Let us split them by whether the tumour was ulcerated, that is, had broken through the skin. To compare groups, give them the same bandwidth and support.

# %% slide="With an ulcer, the risk is higher and peaks sooner"
ulcer = melanoma["ulcer"].to_numpy() == 1
groups = {
    name: hazard.smooth(years[rows], died[rows], bandwidth=3, support=(0, 9))
    for name, rows in {"no ulcer": ~ulcer, "ulcer": ulcer}.items()
}
print(f"ulcerated: {ulcer.mean():.0%} at the start, {ulcer[years >= 6].mean():.0%} of those at risk at six years")

with figure("With a bandwidth of three years. With an ulcerated tumour the risk is several times as high in the first years, and peaks sooner.", height=4) as ax:
    hazard.plot_groups(groups, ax).set(xlabel=draw.YEARS, ylabel=draw.RATE)

# %% [markdown] tags=["slide-only"]
# The melanoma patients, split by whether the tumour had broken through the skin (an ulcer). Both curves have a bandwidth of three years, and pointwise 95% bands.

# %% [markdown] slide="Question 4 · What does mixing do to a hazard?" tags=["slide-only"]
# Half of a ward have a hazard of 0.3 per year for life, and half have 0.02. What does the whole ward's hazard do over the years?
#
# - **a.** It stays at 0.16.
# - **b.** It starts at 0.16 and falls towards 0.02.
# - **c.** It starts at 0.16 and rises.
# - **d.** It starts at 0.16 and falls towards zero.
#
# . . .
#
# **Answer: b.** The frail die first, so a group's hazard can fall although no member's does.

# %% [markdown]
# ### Question 4 · A mixed ward
#
# Our overall curve mixes patients of high and of low risk. What can mixing alone do to a hazard? On an imaginary ward, half of the patients have a hazard of 0.3 per year for life, and the rest have 0.02 for life. Nobody is censored. What does the hazard of the whole ward do as the years pass?
#
# - **a.** It stays at 0.16, since no patient's own risk ever changes.
# - **b.** It starts at 0.16 and falls towards 0.02.
# - **c.** It starts at 0.16 and rises, as fewer are left at risk.
# - **d.** It starts at 0.16 and falls towards zero.
#
# <details><summary>Hint</summary>
#
# A hazard is a rate among those still alive. Who are they, after ten years?
#
# </details>

# %%
### BEGIN SOLUTION
ward = "b"
### END SOLUTION

# %%
check("10-mixed-ward", ward)

# %% [markdown] tags=["worked"]
# **Why.** After ten years $e^{-3} = 5\%$ of the frail are alive, and $e^{-0.2} = 82\%$ of the others. The ward's hazard is the average over these survivors, 0.036. A group's hazard can fall just because its frailest members have gone. Some of the decline in the melanoma curve may be of this kind, since the share with ulcerated tumours falls from 44% to 36%.

# %% [markdown] slide="Summary: count who is at risk, then smooth" tags=["slide-only"]
# - A censored time is partial information: neither drop it nor treat it as complete.
# - The hazard is the death rate among those at risk. Nelson–Aalen adds it up in steps.
# - A kernel melts the steps into a rate; squared weights give its variance.
# - A boundary kernel repairs the edges, at a cost in variance.
# - Report the bandwidth, and see whether the answer survives a change in it.

# %% [markdown]
# ## Recap
#
# - A censored time is partial information. Dropping it, or treating it as complete, gives biased answers.
# - The hazard is the event rate among those at risk. Nelson–Aalen adds it up in steps $d_j/Y_j$, and Kaplan–Meier turns the same steps into survival.
# - A kernel melts the steps into a rate, and the squared weights give its variance.
# - Within one bandwidth of an edge an ordinary kernel loses up to half of the hazard. A boundary kernel restores it, at a cost in variance.
# - Report the bandwidth, and see whether the answer survives a change in it.
#
# [Problem set 10](problems/10_hazard_smoothing.ipynb) has you build a smoother for patients who enter late, and take it to new data. [Lesson 11](11_hazard_bandwidth.ipynb) shows how to choose the bandwidth, and asks whether the band deserves its 95%.
#
# **Sources.** The lesson follows Chi-hong Tseng, *Smoothing the Nelson-Aalen Estimator*, which draws on Andersen, Borgan, Gill and Keiding, *Statistical Models Based on Counting Processes* (1993), and on Müller and Wang, *Hazard Rate Estimation under Random Censoring with Varying Kernels and Bandwidths* (1994). The two staircases are from Kaplan and Meier, *Nonparametric Estimation from Incomplete Observations* (1958), and Aalen, *Nonparametric Inference for a Family of Counting Processes* (1978). `data.describe("melanoma")` credits the data.

# %% [markdown]
# ## Optional · The smoother as signal plus noise
#
# Once nobody is at risk, nothing can be learnt. Let $J(s)$ be 1 while $Y(s) > 0$ and 0 otherwise, and read $0/0$ as 0. Then $\hat A(t) = \int_0^t (J/Y)\,dN$. Put $dN = Y\alpha\,ds + dM$ into the kernel estimator, and it splits in two:
#
# $$\hat\alpha(t) = \frac1b \int K\!\left(\frac{t - s}{b}\right) J(s)\,\alpha(s)\,ds + \frac1b \int K\!\left(\frac{t - s}{b}\right) \frac{J(s)}{Y(s)}\,dM(s).$$
#
# The second term is a sum of fair bets, and averages zero. So the mean of $\hat\alpha(t)$ is the mean of the first term, which has $\Pr(Y(s) > 0)$ in place of $J(s)$. If someone is nearly sure to be at risk throughout the window, that is the true hazard, smoothed by the kernel. It is not the true hazard itself, and lesson 11 is about the difference.
#
# Given the past, $dM$ has variance $Y\alpha\,ds$. So the second term has variance
#
# $$\frac1{b^2} \int K\!\left(\frac{t - s}{b}\right)^{2} \operatorname{E}\!\left[\frac{J(s)}{Y(s)}\right] \alpha(s)\,ds.$$
#
# Replace $\alpha\,ds$ by $dN/Y$, and you have our $\operatorname{se}(t)^2$.
#
# ## Optional · Tied times
#
# When times are rounded, several events may be tied. We pooled them, as $d_j/Y_j$. The library's `ties="sequential"` takes them one after another instead, as $1/Y_j + 1/(Y_j - 1) + \cdots$. With no ties, as in the melanoma data, the two agree. Kaplan–Meier is the same either way.
#
# ## Optional · Where to go next
#
# - **Competing risks.** We treated 14 deaths from other causes as censored. That gives the hazard of death from melanoma among the living, which is what we asked for. But $1 - \hat S$ then overstates the share who really die of melanoma, since it lets the other dead go on running that risk. The *Aalen–Johansen estimator* gives the real share.
# - **Do two groups differ?** At each event time the *log-rank test* compares one group's deaths with its share of those at risk, and adds up the differences. If the hazards are equal, that sum is another martingale.
# - **Many predictors.** *Cox regression* lets thickness, ulceration and age each multiply a common hazard, whose shape it leaves free. See Cox, *Regression Models and Life-Tables* (1972).
#
# R's `survival` package has all three.

# %% [markdown]
# ## Optional: inside the library
#
# Open `course/hazard/_smooth.py`, or run `from course.hazard import _smooth` and then `_smooth??`. Its first function, `_weighted_sums`, makes a matrix `c` of weights, like our `kernel_weights`, and returns `c @ w` and `c**2 @ v`. For a sample as small as the melanoma patients', nothing more is needed. The weights come from a compiled loop, `_fill_weights` in `_kernels.py`, which is Exercise 5 for all four kernels.
#
# But the matrix has an entry for every time and every event. With 100,000 of each it would fill 80 gigabytes. So beyond 50,000 entries the library gets the same two sums without it, from `_slide` in `_running_sums.py`.
#
# Inside its window, Epanechnikov's kernel is a quadratic in $T_j$. The estimate therefore needs only three sums over the window:
#
# $$\sum w_j, \qquad \sum w_j T_j, \qquad \sum w_j T_j^2.$$
#
# Each is the difference of two running totals, just as a window's rise was the difference of two heights of the staircase. `_add_up` makes the totals, and `_from_totals` subtracts them. The variance needs powers up to the fourth. The work now grows with the events *plus* the times.
#
# There is one trap. Far from time zero the totals are huge and nearly equal, and subtracting them loses digits. So the library restarts them every bandwidth or two, and measures time from a point nearby. A test holds both routes against this lesson's own functions.
