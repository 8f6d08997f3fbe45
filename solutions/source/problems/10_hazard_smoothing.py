# %% [markdown]
# # Problem set 10 · Smoothing a hazard
#
# These seven problems follow [lesson 10](../10_hazard_smoothing.ipynb). The first two need only pencil and paper. In Problems 3, 4 and 6 you make the parts of a hazard smoother that copes with late entry and with both edges. The last problem gives you new patients, and leaves the route to you.
#
# Allow about three hours. Each problem is checked by itself, so you can skip one and come back. Write your functions with NumPy alone; in Problem 7 use whatever you like.

# %%
import numpy as np

from course import data, hazard
from course.exercises import check, passes
from course.notebook import INK, SKY, figure
from course.notebook.figures import hazard_smoothing as draw

# %% [markdown]
# ### Problem 1 · A retirement home (easy)
#
# Six residents were watched from the age at which they moved in. A resident is at risk at age $t$ if $\text{entry} < t \le \text{exit}$.
#
# | Entry age | 70 | 70 | 72 | 75 | 76 | 81 |
# |---|---|---|---|---|---|---|
# | Exit age | 75 | 78 | 84 | 80 | 86 | 88 |
# | Exit by | death | moving away | death | death | moving away | moving away |
#
# Find on paper:
#
# - `at_risk`: the numbers at risk at the three deaths, in order of age;
# - `survival`: the Kaplan–Meier estimate of the chance that a 70-year-old reaches 82, to three decimal places.
#
# <details><summary>Hint 1</summary>
#
# Draw each stay as a line along an axis of age.
#
# </details>
#
# <details><summary>Hint 2</summary>
#
# Draw an upright line at each death, and count the stays that it crosses. Take care where a stay begins or ends on the line. Which deaths come before 82?
#
# </details>

# %%
### BEGIN SOLUTION
home = {"at_risk": [3, 3, 3], "survival": 2 / 3 * 2 / 3}
### END SOLUTION

# %%
check("10-retirement-home", home)

# %% [markdown] tags=["worked"]
# **Why.** At 75 the first three are at risk, and the fourth is only just arriving. At 80 it is the third, fourth and fifth. At 84 it is the third, fifth and sixth. So $\hat S(82) = (2/3)^2 = 0.444$. Counting everyone from 70 would give $5/6 \times 3/4 = 0.625$. That credits the late arrivals with years in which they could not have been seen to die: had they died, they would not be in the table.

# %% [markdown]
# ### Problem 2 · Who leaves, and why? (easy)
#
# A trial estimates the hazard of death after an operation. Treatment and patients stay alike over the years of recruitment. Which of these would make the estimated hazard **too low**, however large the trial? Give every letter that applies.
#
# - **a.** The trial closes on a fixed date, so late recruits are watched only briefly.
# - **b.** Patients who are getting worse move to a hospice, and are censored on that day.
# - **c.** Patients who feel cured stop attending, and are censored at their last visit.
# - **d.** To save money, a lottery picks four in five of the survivors at one year to be censored.
# - **e.** Some deaths are never reported, and those patients count as alive until the trial closes.
#
# <details><summary>Hint 1</summary>
#
# The amount of censoring does not matter. What does?
#
# </details>
#
# <details><summary>Hint 2</summary>
#
# In each case, compare those who are counted as at risk with all who are really alive. Are they as likely to be seen to die tomorrow, or more, or less?
#
# </details>

# %%
### BEGIN SOLUTION
too_low = "be"
### END SOLUTION

# %%
check("10-who-leaves", too_low)

# %% [markdown] tags=["worked"]
# **Why.** The hospice removes people just before they would have counted as deaths. Unreported deaths take from $d_j$ and add to $Y_j$. Losing the cured is also a bias, but upwards, since the sicker patients remain. The calendar and the lottery know nothing of anyone's health, and cost only precision. The times alone cannot tell you which kind of censoring you have: you must ask why people left.

# %% [markdown]
# ### Problem 3 · Design a boundary kernel (medium)
#
# The lesson handed you a boundary kernel. Now derive one, for the uniform kernel. Near an edge only $-1 \le z \le q$ is available. Find the straight line $K_+(q, z) = a + cz$ that, on that range, has area one and balances at zero:
#
# $$\int_{-1}^{q} (a + cz)\,dz = 1, \qquad \int_{-1}^{q} z\,(a + cz)\,dz = 0.$$
#
# Write `edge_line(q)`, which returns `a, c` for any $q$ from 0 to 1. Do not call `hazard.kernel_function`. At `q = 1` it should give 0.5 and 0, the uniform kernel itself.
#
# <details><summary>Hint 1</summary>
#
# Both conditions are linear in the two unknowns.
#
# </details>
#
# <details><summary>Hint 2</summary>
#
# Integrate $1$, $z$ and $z^2$ over the range, minding the signs at $-1$. These three numbers are the coefficients of two equations, which you can solve by hand or with NumPy.
#
# </details>

# %%
def edge_line(q):
    ### BEGIN SOLUTION
    m0, m1, m2 = q + 1, (q**2 - 1) / 2, (q**3 + 1) / 3
    a, c = np.linalg.solve([[m0, m1], [m1, m2]], [1, 0])
    return a, c
    ### END SOLUTION

# %%
check("10-edge-line", edge_line)

# %% [markdown] tags=["worked"]
# **Why this works.** With $m_k = \int_{-1}^q z^k\,dz$, the conditions read $a\,m_0 + c\,m_1 = 1$ and $a\,m_1 + c\,m_2 = 0$. At the very edge the line is $4 + 6z$, which is negative for the furthest third of the window. These are the equations of least squares: the estimate is the height at $t$ of a straight line fitted to the steps in the window.

# %%
if passes("10-edge-line", edge_line):
    for q in (1, 0.5, 0):
        a, c = np.ravel(edge_line(q))
        z = np.linspace(-1, q, 2001)
        print(f"q = {q}: K = {a:.2f} + {c:z.2f} z, with {np.trapezoid((a + c * z) ** 2, z) / 0.5:.1f} times the interior variance")

# %% [markdown]
# ### Problem 4 · A colleague's risk table (medium)
#
# `risk_table(entry, time, event)` should return `T, d, Y`: the distinct event times in order, the events at each, and the numbers at risk. `event` holds `True` or `False`. Your colleague tested it on a trial in which all entered at zero and no two times were equal, and it was right. But it has **two bugs**. Mend both. Do not call `hazard.nelson_aalen` or `hazard.kaplan_meier`.
#
# With entries `[0, 0, 0, 2]`, times `[2, 2, 5, 4]` and events `[True, False, False, True]`, it should give `[2, 4]`, `[1, 1]` and `[3, 2]`.
#
# <details><summary>Hint 1</summary>
#
# What did your colleague's test never try?
#
# </details>
#
# <details><summary>Hint 2</summary>
#
# Work the small case on paper, and compare `d` and `Y` separately. Who is counted in each that should not be?
#
# </details>

# %%
def risk_table(entry, time, event):
    ### BEGIN SOLUTION
    T = np.unique(time[event])
    d = np.array([np.sum(event & (time == t)) for t in T])
    Y = np.array([np.sum((entry < t) & (t <= time)) for t in T])
    return T, d, Y
    ### INSTEAD
    T = np.unique(time[event])
    d = np.array([np.sum(time == t) for t in T])
    Y = np.array([np.sum(entry <= t) - np.sum(time < t) for t in T])
    return T, d, Y
    ### END SOLUTION

# %%
check("10-risk-table", risk_table)

# %% [markdown] tags=["worked"]
# **The two bugs.** Anyone censored at an event time was counted as an event, which raises the hazard. And anyone entering at an event time was counted as at risk, which lowers it. Both need ties to show themselves, and real records, kept in whole days or years, are full of ties. Arrivals less departures is a sound way to count, once the arrivals are those *before* $t$.

# %% [markdown]
# Three analysts each smoothed a different simulated study, and each made a claim. Here are their curves, with pointwise 95% bands.
#
# - **A:** "The risk is lowest at the start and at the end."
# - **B:** "The risk is highest in the middle years."
# - **C:** "The risk comes in waves."

# %%
with figure("The three analysts' hazard curves with their bands. Each title gives the number of patients, the bandwidth in years and the boundary setting.", columns=3) as axes:
    draw.audits(axes)

# %% [markdown]
# ### Problem 5 · Three claims (medium)
#
# Give the verdict that best fits each of the claims A, B and C. Judge from the figure, as you would have to in real work.
#
# - **a.** The pattern is no larger than chance would make at this bandwidth.
# - **b.** The pattern appears only because fewer patients are at risk later.
# - **c.** The curve is good evidence for the claim.
# - **d.** The method would draw this pattern from a flat hazard, however large the study.
#
# <details><summary>Hint 1</summary>
#
# For each curve, ask what the same settings would make of a constant hazard.
#
# </details>
#
# <details><summary>Hint 2</summary>
#
# Compare the size of each feature with the width of the band, remembering that a pointwise band misses the truth at about one time in twenty. Then compare its place with the bandwidth and the ends of the study.
#
# </details>

# %%
### BEGIN SOLUTION
verdicts = {"A": "d", "B": "c", "C": "a"}
### END SOLUTION

# %%
check("10-three-claims", verdicts)

# %% [markdown] tags=["worked"]
# **Why.** A's curve falls to half its height over exactly one bandwidth at each end, with no boundary kernel. Its narrow band measures noise, and knows nothing of this bias. B's hill is far from the edges, and many times the width of its band. C's waves are about one window long and about as high as the band is wide. A level line may stray outside a pointwise band here and there, since each time has its own one-in-twenty chance of a miss.

# %% [markdown]
# ### Problem 6 · A whole smoother (hard)
#
# Write `hazard_curve(entry, time, event, grid, b, L, R, table, line)`. It returns `estimate, se`: two arrays with a value for each time in `grid`, on the support $[L, R]$. Use the uniform kernel, repaired at both edges, and do not clip the result. Assume that $b \le (R - L)/2$ and that the grid lies in the support. An event at exactly $L$ or $R$ counts, but those outside the support get no weight. Do not call `hazard.smooth`.
#
# The last two arguments are functions, like those of Problems 4 and 3: `table(entry, time, event)` returns `T, d, Y`, and `line(q)` returns `a, c` for one number `q`. The check brings its own.
#
# For the small case of Problem 4, with `grid = [3]`, `b = 1.5`, `L = 0` and `R = 6`, the estimate is 0.2778 and its standard error 0.2003.
#
# <details><summary>Hint 1</summary>
#
# The table is needed once. The weights are needed afresh at each time in the grid.
#
# </details>
#
# <details><summary>Hint 2</summary>
#
# At each time, measure the distance to the nearer edge in bandwidths, up to one, and remember that $L$ need not be zero. Mirror $z$ if that edge is the right one. The same weights then give the estimate and its variance.
#
# </details>

# %%
def hazard_curve(entry, time, event, grid, b, L, R, table, line):
    ### BEGIN SOLUTION
    T, d, Y = table(entry, time, event)
    estimate, se = [], []
    for t in grid:
        q = min((t - L) / b, (R - t) / b, 1)
        z = (t - T) / b if t - L <= R - t else (T - t) / b
        a, c = line(q)
        weights = np.where((z >= -1) & (z <= q), a + c * z, 0) / b
        estimate.append(weights @ (d / Y))
        se.append(np.sqrt(weights**2 @ (d / Y**2)))
    return np.array(estimate), np.array(se)
    ### END SOLUTION

# %%
check("10-whole-smoother", hazard_curve)

# %% [markdown] tags=["worked"]
# **Why this works.** Late entry is dealt with entirely in the table, and the edges entirely in the weights. Neither part needs to know of the other. With late entry the left edge is seldom zero, since there may be nobody at risk there.

# %% [markdown]
# Once Problems 3, 4 and 6 pass, this cell joins your three functions and measures them against the library. It asks a new question of the melanoma patients: how does their risk of death, from any cause, depend on *age*? Each enters at her age at the operation.

# %%
if passes("10-whole-smoother", hazard_curve) and passes("10-risk-table", risk_table) and passes("10-edge-line", edge_line):
    melanoma = data.load("melanoma")
    entered = melanoma["age"].to_numpy(float)
    left_at, dead = entered + melanoma["time"].to_numpy() / 365.25, melanoma["status"].to_numpy() != 2
    ages = np.linspace(30, 80, 151)
    yours, error = map(np.ravel, hazard_curve(entered, left_at, dead, ages, 12, 30, 80, risk_table, edge_line))
    library = hazard.smooth(left_at, dead, entered, kernel="uniform", bandwidth=12, support=(30, 80), grid=ages)
    print("the library agrees:", np.allclose(yours, library.unclipped) and np.allclose(error**2, library.variance))

    with figure("The hazard of death from any cause against age, by your functions, with a pointwise 95% band. The library's curve lies on top of yours.") as ax:
        ax.fill_between(ages, np.maximum(yours - 1.96 * error, 0), yours + 1.96 * error, color=SKY, alpha=0.25, linewidth=0)
        ax.plot(ages, yours, color=SKY, linewidth=4, label="yours")
        ax.plot(ages, library.hazard, color=INK, linewidth=1, label="library")
        ax.set(xlabel="age (years)", ylabel="hazard (per year)", ylim=(0, None))
        ax.legend(loc="upper left")

# %% [markdown]
# After a bone-marrow transplant for leukaemia, 137 patients were followed until the disease came back (a **relapse**), they died without a relapse, or the study closed. `t2` is that time in days. `d2` is 1 for a relapse, and `d3` is 1 for either a relapse or a death.

# %%
bmt = data.load("bmt")
print(bmt[["t2", "d2", "d3"]].iloc[::30])

# %% [markdown]
# ### Problem 7 · When does leukaemia come back? (hard)
#
# A clinic wants to know when to watch most closely for a relapse, and what to tell patients about their chance of one. Use all 137 patients, and years of 365.25 days. Report, to three decimal places:
#
# - `first_year`: the raw rate of relapse in the first year, per patient-year at risk;
# - `after_two_years`: the same rate for all the time beyond two years;
# - `at_six_months`: the smoothed hazard of relapse at half a year, with Epanechnikov's kernel and a bandwidth of half a year;
# - `one_minus_km`: one minus the Kaplan–Meier estimate at two years, with relapse as the only event;
# - `conclusion`: the letter of the statement that your results support best.
#
# Compare `one_minus_km` with the plain share of patients who relapsed within two years. The statements are:
#
# - **a.** The plain share is the smaller, mainly because many were still being followed when the study closed.
# - **b.** The two differ only by chance, so the clinic may quote either to its patients.
# - **c.** The plain share is the smaller, mainly because those who died could no longer relapse.
# - **d.** The plain share is the smaller, which shows that the hazard of relapse is overestimated.
#
# Then add a Markdown cell with four or five sentences for the clinic. Say when the risk is high, whether its peak can be placed, and which chance of relapse you would quote. The check does not read that part.
#
# <details><summary>Hint 1</summary>
#
# There are three ways for follow-up to end. How many patients ended in each way before two years? Someone who died without a relapse was at risk of one until that day. The lesson's last section, under *Competing risks*, bears on the conclusion.
#
# </details>
#
# <details><summary>Hint 2</summary>
#
# A raw rate divides events by the time that everyone spent at risk within the period. For the curve, try bandwidths from three months to a year on a support of three years, and see which features survive.
#
# </details>

# %%
### BEGIN SOLUTION
followed, relapsed = bmt["t2"].to_numpy() / 365.25, bmt["d2"].to_numpy() == 1
free = hazard.kaplan_meier(followed, relapsed)

clinic = {
    "first_year": np.sum(relapsed & (followed <= 1)) / np.minimum(followed, 1).sum(),
    "after_two_years": np.sum(relapsed & (followed > 2)) / np.maximum(followed - 2, 0).sum(),
    "at_six_months": hazard.smooth(followed, relapsed, bandwidth=0.5, support=(0, 3), grid=[0.5]).hazard[0],
    "one_minus_km": 1 - free.survival[free.time <= 2][-1],
    "conclusion": "c",
}
### END SOLUTION

# %%
check("10-relapse", clinic)

# %% [markdown] tags=["worked"]
# **A model answer.** Watch most closely in the first year, which had 29 relapses per 100 patient-years, and go on through the second, which had 18. After that there was one relapse in 128 patient-years. With a bandwidth of six months the hazard at half a year is 0.32 per year (95% limits 0.20 to 0.45), but I would not name a peak month: a bandwidth of three months shows a peak at about the fourth, and one of a year shows none. I would tell patients that about 30% relapse within two years (41 of 137), and that nearly as many die without a relapse (38). One minus Kaplan–Meier gives 36%, but it treats those who died as if they could still relapse; true censoring explains almost none of the gap, since only two patients were censored alive so early.
#
# **Rubric.** One mark for each:
#
# 1. It divides by time at risk, not by the number of patients, and gives the unit.
# 2. It states its bandwidth, and tries another before it describes a peak.
# 3. It gives a band or a count of events, and does not call the late risk zero.
# 4. It sees that death competes with relapse, and does not quote 36% as the share who relapse.
# 5. It names a limit, such as the pooling of three kinds of leukaemia, or the age of the study.
