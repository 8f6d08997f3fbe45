# %% [markdown] slide="Interweaving"
# # 06 · Interweaving
#
# > **To centre or not to centre?**
#
# Eight schools each tested a coaching programme. One found that it added 28 points to a test score, and another that it took 3 away. Do the schools really differ, or is that just noise?
#
# The model that answers this has only ten unknowns, yet it can defeat a good sampler. It can be written in two ways. Each suits some data and fails on others, and Yaming Yu and Xiao-Li Meng found a way not to choose. You need Hamiltonian Monte Carlo and effective sample size (ESS) from [lesson 02](02_mcmc.ipynb), the Gibbs sampler of [lesson 03](03_gibbs_regression.ipynb), and about 90 minutes without the optional sections. By the end you will be able to
#
# - recognise a funnel, and say why samplers struggle in it;
# - predict whether a centred or a non-centred sampler will stall;
# - interweave the two, and show why that can beat both;
# - do the same for a new model, and measure the gain.

# %%
import numpy as np

from course import asis, data, mcmc
from course.exercises import check, passes
from course.notebook import BLUE, GREEN, GREY, INK, ORANGE, PINK, figure, panel, slider, stepper
from course.notebook.figures import interweaving as draw

# %% [markdown] slide="Do eight schools really differ?" tags=["slide-only"]
# Eight schools each tested a coaching programme in a randomised experiment. One found that it added 28 points to a test score, another that it took 3 away.
#
# Is that a real difference, or just noise? The model that answers has only ten unknowns, yet it can defeat a good sampler.

# %% [markdown] slide="By the end you will be able to" tags=["slide-only"]
# - recognise a posterior shaped like a funnel, and say why samplers struggle in it;
# - predict which of two ways to write a model will make a sampler stall;
# - interweave the two, and show why that can beat both;
# - do the same for a new model, and measure the gain.

# %% [markdown]
# ## Eight schools
#
# Each school ran its own randomised experiment. School $j$ reports an estimated effect $y_j$, with a standard error $\sigma_j$ that we treat as known.

# %% slide="The eight estimates are noisy, and all overlap"
study = data.load("schools")
effects, errors = study["y"].to_numpy(float), study["sigma"].to_numpy(float)

with figure("Each school's estimated effect of coaching, with two standard errors either side. The intervals are wide, and all of them overlap.", height=3) as ax:
    ax.axhline(0, color=GREY, linewidth=0.8)
    ax.errorbar(list(study["school"]), effects, 2 * errors, fmt="o", color=BLUE)
    ax.set(xlabel="school", ylabel="effect (points)")

# %% [markdown] tags=["slide-only"]
# Each school's estimated effect of coaching on a test score, with two standard errors either side.

# %% [markdown] slide="A hierarchical model asks how much schools differ" tags=["slide-only"]
# School $j$ reports an estimate $y_j$, with known standard error $\sigma_j$. Its true effect $m_j$ is **latent**: never observed.
#
# $$y_j \sim N(m_j, \sigma_j^2), \qquad m_j \sim N(\mu, \tau^2)$$
#
# The mean effect $\mu$ and the spread $\tau$ have flat priors. If $\tau$ is near zero, the schools are alike.

# %% [markdown]
# We could believe each estimate as it stands, or suppose that all eight measure one number. A **hierarchical model** lets the data decide how far to go between the two. Each school has a true effect $m_j$, and the true effects come from a population with mean $\mu$ and standard deviation $\tau$:
#
# $$y_j \sim N(m_j, \sigma_j^2), \qquad m_j \sim N(\mu, \tau^2).$$
#
# We give $\mu$ and $\tau > 0$ flat (constant) priors. The $m_j$ are **latent**: part of the model, but never observed. Our question is about $\tau$. If it is near zero, the schools are alike.
#
# This model is small enough to sample exactly, so we can judge other samplers against the truth. With the $m_j$ averaged out, $y_j \sim N(\mu, \sigma_j^2 + \tau^2)$. Average out $\mu$ too, and the posterior of $\tau$ alone can be tabulated on a fine grid. Given $\tau$, everything else is normal. You may take the next cell on trust.

# %%
def exact_draws(y, sigma, count, rng):
    grid = np.geomspace(0.01, 200, 2000)
    weight = 1 / (sigma**2 + grid[:, None] ** 2)
    total = weight.sum(axis=1)
    centre = weight @ y / total
    log_p = (np.log(weight) - weight * (y - centre[:, None]) ** 2).sum(axis=1) / 2 - np.log(total) / 2
    p = grid * np.exp(log_p - log_p.max())  # the grid's cells widen in proportion to τ
    chosen = rng.choice(len(grid), (count, 1), p=p / p.sum())
    mu, tau = rng.normal(centre[chosen], total[chosen] ** -0.5), grid[chosen]
    share = tau**2 / (tau**2 + sigma**2)
    return mu[:, 0], tau[:, 0], rng.normal(mu + share * (y - mu), np.sqrt(share) * sigma)

# %%
exact_mu, exact_tau, exact_m = exact_draws(effects, errors, 100_000, np.random.default_rng(1))
print(f"mean effect μ: {exact_mu.mean():.0f} points     school A's effect: {exact_m[:, 0].mean():.0f} points")
print(f"median of τ: {np.median(exact_tau):.0f}     chance that τ < 0.5: {np.mean(exact_tau < 0.5):.2f}     that τ > 10: {np.mean(exact_tau > 10):.1f}")

# %% [markdown] slide="The data leave the spread between schools open" tags=["slide-only"]
# The eight schools' model is small enough to sample exactly.
#
# | Quantity | Exact posterior |
# |---|---|
# | Mean effect $\mu$ | about 8 points |
# | Spread between schools $\tau$ | median 5 points |
# | Nearly identical schools, $\tau < 0.5$ | probability 0.05 |
# | Very different schools, $\tau > 10$ | probability 0.2 |
#
# A good sampler must visit both extremes.

# %% [markdown]
# Coaching adds about 8 points on average, and school A's 28 shrinks to about 11. As for $\tau$, the data cannot say much. The schools may be almost identical, or they may differ by ten points and more. A sampler must visit both possibilities.

# %% [markdown]
# ## The funnel
#
# Most models have no exact sampler, so let us try the best general tool that we have. Hamiltonian Monte Carlo needs the log posterior and its gradient. We use $\log\tau$, which has no boundary to hit. The eight normal densities of the $m_j$ bring a factor $\tau^{-8}$, and the change to $\log \tau$ brings a factor $\tau$:
#
# $$\log p(\mu, \log\tau, m \mid y) = -7\log\tau - \sum_j \frac{(m_j - \mu)^2}{2\tau^2} - \sum_j \frac{(y_j - m_j)^2}{2\sigma_j^2} + \text{constant}.$$

# %%
def log_posterior(x):
    mu, log_tau, m = x[0], x[1], x[2:]
    return -7 * log_tau - np.sum((m - mu) ** 2 * np.exp(-2 * log_tau) + ((effects - m) / errors) ** 2) / 2


def gradient(x):
    mu, log_tau, m = x[0], x[1], x[2:]
    pull = (m - mu) * np.exp(-2 * log_tau)
    return np.concatenate([[pull.sum(), pull @ (m - mu) - 7], (effects - m) / errors**2 - pull])


hmc = mcmc.hamiltonian(log_posterior, [8, 2, *effects], gradient=gradient, draws=2000, warmup=500, chains=1, seed=5)

# %% slide="Hamiltonian Monte Carlo misses the funnel's neck"
with figure("The gap between two schools' true effects, against τ. Exact draws fill a funnel. Hamiltonian Monte Carlo covers its mouth but misses its neck, below the dashed line.", columns=2, height=3.8) as (left, right):
    draw.funnel(left, exact_m[:2000, 0] - exact_m[:2000, 2], exact_tau[:2000], title="2,000 exact draws")
    x = hmc["x"][0]
    draw.funnel(right, x[:, 2] - x[:, 4], np.exp(x[:, 1]), title="2,000 Hamiltonian draws")
    for ax in (left, right):
        ax.axhline(0.5, color=INK, linestyle="--", linewidth=0.8)

# %% [markdown] tags=["slide-only"]
# The gap between two schools' true effects, against the spread $\tau$. One exact draw in twenty lies below the dashed line. The Hamiltonian sampler has next to none there.

# %% [markdown] slide="No one step size fits a funnel" tags=["slide-only"]
# - **The mouth:** when the spread $\tau$ is 20, the schools' effects can lie far apart.
# - **The neck:** when $\tau$ is 0.2, all eight huddle within a fraction of a point.
#
# . . .
#
# Hamiltonian Monte Carlo tunes its step in the mouth. In the neck that step overshoots and is rejected, so the run all but rules out that the schools are alike.

# %% [markdown]
# The posterior is a **funnel**. When $\tau$ is 20 the effects can lie far apart. When it is 0.2, all eight must huddle within a fraction of a point.
#
# > A leapfrog step that suits the mouth is far too long for the neck. One that suits the neck would take an age to cross the mouth.
#
# The sampler tuned its step in the mouth. Paths that head down the neck overshoot its walls and are rejected. One exact draw in twenty lies below the dashed line, but a run like this has next to none there. It would all but rule out that the schools are alike. The chain is valid, and in a far longer run it would now and then enter the neck and stick there.
#
# The usual warning is a few **divergences**, paths whose energy blew up. Run `print(hmc)` to see what the library reports. Even a handful deserves attention, since they come from the part that is being missed.

# %% [markdown] slide="The same model can be written in two ways" tags=["slide-only"]
# **Centred:** the unknowns are the true effects $m_j$, whose prior depends on their mean $\mu$ and spread $\tau$.
#
# . . .
#
# **Non-centred:** the unknowns are $z_j = (m_j - \mu)/\tau$, whose prior does not:
#
# $$y_j \sim N(\mu + \tau z_j, \sigma_j^2), \qquad z_j \sim N(0, 1).$$
#
# As before, $y_j$ is school $j$'s estimate and $\sigma_j$ its standard error. The posterior of $\mu$ and $\tau$ is the same in both forms.

# %% [markdown] slide="Predict: which form suits precise data?" tags=["slide-only"]
# For the real data, the centred effects $m_j$ form a funnel. The non-centred $z_j = (m_j - \mu)/\tau$ form a broad cloud, which is easy to sample.
#
# Suppose that the schools had reported the same estimates with standard errors **a tenth the size**.
#
# Which would be easier to sample: centred, non-centred, or both alike?

# %% [markdown]
# ### Another way to write the model
#
# The funnel arises because the prior of $m_j$ depends on $\tau$. So measure each school in standard deviations from the mean instead:
#
# $$z_j = \frac{m_j - \mu}{\tau}, \qquad y_j \sim N(\mu + \tau z_j, \sigma_j^2), \qquad z_j \sim N(0, 1).$$
#
# > With the $m_j$ as unknowns the model is **centred**. With the $z_j$ it is **non-centred**. The posterior of $\mu$ and $\tau$ is the same in both.
#
# The panel shows the same exact draws in both forms. For the real data, non-centring turns the funnel into a broad cloud, which is easy to sample.
#
# **Predict.** Suppose that the schools had reported the same estimates from far larger experiments, with standard errors a tenth the size. Which picture would then be the easier to sample: the left, the right, or both alike? Decide, then move the slider.

# %% slide="One posterior in two forms"
@panel("Exact posterior draws, with the gap between schools A and C in centred form on the left and non-centred form on the right.",
       columns=2, height=3.8, divisor=slider("standard errors divided by", [1, 1.5, 2, 3, 5, 10, 20]))
def show_forms(axes, divisor):
    _, tau, m = exact_draws(effects, errors / divisor, 2000, np.random.default_rng(2))
    gap = m[:, 0] - m[:, 2]
    draw.funnel(axes[0], gap, tau, title="centred")
    draw.funnel(axes[1], gap / tau, tau, title="non-centred")
    axes[1].set(xlim=(-6, 6), xlabel="z of A − z of C")
    return f"Standard errors from {errors.min() / divisor:.2g} to {errors.max() / divisor:.2g}. Median of τ: {np.median(tau):.0f}."

# %% [markdown] tags=["slide-only"]
# Exact draws of the gap between schools A and C. Divide the standard errors by 10.
#
# . . .
#
# **Centred wins:** it becomes a blob, and non-centred a thin curved ridge.

# %% [markdown] tags=["reveal"]
# The left. Precise data pin each $m_j$ near its $y_j$, whatever $\tau$ is, so the centred picture becomes a small upright blob. But a fixed gap of 31 points is a gap of $31/\tau$ in $z$. The non-centred picture becomes a thin curved ridge, on which $\tau$ cannot move unless every $z_j$ moves with it. Non-centring has only moved the difficulty to other data.

# %% [markdown] slide="A toy with one school shows which form to use" tags=["slide-only"]
# Keep one school, with estimate $y$. Call the mean effect $\theta$ in place of $\mu$, with a flat prior:
#
# $$y = \theta + Z + \varepsilon, \qquad Z \sim N(0, \tau^2), \qquad \varepsilon \sim N(0, 1).$$
#
# $Z = \tau z$ is the school's deviation, left unscaled as $\tau$ is now known, and $\varepsilon$ is measurement noise.
#
# We know the answer, $\theta \mid y \sim N(y, 1 + \tau^2)$, so we can judge any sampler.

# %% [markdown] slide="Two choices of latent give two Gibbs samplers" tags=["slide-only"]
# In $y = \theta + Z + \varepsilon$, one **iteration** draws a latent given $\theta$, then $\theta$ given the latent. Both draws are also given $y$.
#
# | Latent | Called | Because | Draw of $\theta$ |
# |---|---|---|---|
# | True effect $M = \theta + Z$ | **sufficient** (centred) | once $M$ is known, the data add nothing about $\theta$ | $N(M, \tau^2)$ |
# | Deviation $Z$ | **ancillary** (non-centred) | its prior does not involve $\theta$ | $N(y - Z, 1)$ |

# %% [markdown]
# ## A model small enough for paper
#
# Which form should we use? To find out, keep one school, let $\tau$ be known, and call the mean $\theta$. With a flat prior on $\theta$ and a standard error of 1,
#
# $$y = \theta + Z + \varepsilon, \qquad Z \sim N(0, \tau^2), \qquad \varepsilon \sim N(0, 1).$$
#
# Here $Z$ is the school's deviation and $\varepsilon$ the measurement noise. We know the answer, $\theta \mid y \sim N(y, 1 + \tau^2)$, but we shall pretend not to.
#
# From now on we use Gibbs samplers, which have no step size to blame. **Data augmentation** draws a latent given $\theta$, then $\theta$ given the latent. We call one such sweep an **iteration**. Throw the latents away, and draws of $\theta$ remain. There are two natural latents.
#
# | Latent | Called | Because | Draw of $\theta$ |
# |---|---|---|---|
# | $M = \theta + Z$ | **sufficient**, or centred | given $M$, $y$ says no more about $\theta$ | $N(M, \tau^2)$ |
# | $Z$ | **ancillary**, or non-centred | its prior does not involve $\theta$ | $N(y - Z, 1)$ |
#
# To read the last column, solve for $\theta$. Given $M$, it is $M - Z$, and only $Z$ is unknown. Given $Z$, it is $y - Z - \varepsilon$, and only $\varepsilon$ is unknown. (This shortcut needs the flat prior, which favours no value of $\theta$.)
#
# Both samplers begin alike, since at a fixed $\theta$ drawing $M$ is the same as drawing $Z = M - \theta$:
#
# $$M \mid \theta, y \sim N\!\left(\frac{\theta + \tau^2 y}{1 + \tau^2},\; \frac{\tau^2}{1 + \tau^2}\right).$$

# %% [markdown] slide="Exercise 1 · Draw the latent" tags=["slide-only"]
# A true effect $M$ has prior $N(\theta, \tau^2)$. We observe $y \sim N(M, \sigma^2)$.
#
# Write a function that returns the mean and variance of $M$ given $\theta$ and $y$.
#
# **Test case.** $\theta = 0$, $y = 10$, $\tau^2 = 1$ and $\sigma^2 = 4$ should give mean 2 and variance 0.8.

# %% [markdown]
# ### Exercise 1 · Where that formula comes from
#
# Let the noise $\varepsilon$ have variance $\sigma^2$ instead of 1. Write `latent_conditional(theta, y, tau2, sigma2)`, which returns the mean and the variance of $M$ given $\theta$ and $y$. For example, `latent_conditional(0, 10, 1, 4)` should give 2 and 0.8.
#
# <details><summary>Hint 1</summary>
#
# There are two pieces of information about $M$: a prior centred on $\theta$, and one observation. Which should count for more in the example?
#
# </details>
#
# <details><summary>Hint 2</summary>
#
# Multiply the two normal densities and collect the terms in $M$. As in lesson 03, precisions (inverse variances) add, and they are also the weights in the mean.
#
# </details>

# %%
def latent_conditional(theta, y, tau2, sigma2):
    ### BEGIN SOLUTION
    variance = 1 / (1 / tau2 + 1 / sigma2)
    return variance * (theta / tau2 + y / sigma2), variance
    ### END SOLUTION

# %%
check("06-latent-conditional", latent_conditional)

# %% [markdown] tags=["worked"]
# **Why this works.** The log density is $-(M - \theta)^2/2\tau^2 - (y - M)^2/2\sigma^2$. Its coefficient of $-M^2/2$ is the precision, and its coefficient of $M$ is the precision times the mean. When $\tau^2$ is small, $M$ can barely leave $\theta$. That is about to cause trouble.

# %%
if passes("06-latent-conditional", latent_conditional):
    print("School A reported 28, with standard error 15. If μ = 8, your function says:")
    for spread in (0.5, 5, 50):
        mean, variance = np.ravel(latent_conditional(8.0, 28.0, spread**2, 15.0**2))
        print(f"at τ = {spread:3}, its true effect is {mean:4.1f}, give or take {np.sqrt(variance):4.1f}")

# %% [markdown] slide="Every draw is a move in one plane" tags=["slide-only"]
# Plot the mean $\theta$ across, and the true effect $M = \theta + Z$ up.
#
# - Drawing a latent keeps $\theta$ fixed: a **vertical** move, ↑ or ↓.
# - Drawing $\theta$ given $M$ holds $M$: a **horizontal** move, ← or →, made by the sufficient sampler.
# - Drawing $\theta$ given the deviation $Z$ holds $M - \theta$: a **diagonal** move, ↗ or ↙, made by the ancillary sampler.

# %% [markdown]
# ## Each sampler fails
#
# Let us write all three draws as moves of a point $(\theta, M)$ in one plane. A new latent moves it vertically. Drawing $\theta$ given $M$ moves it horizontally. Drawing $\theta$ given $Z$ holds $M - \theta$ fixed, so it moves along a diagonal.

# %%
y = 2.0


def new_latent(theta, M, tau2, rng):
    share = tau2 / (1 + tau2)
    return theta, rng.normal(theta + share * (y - theta), np.sqrt(share))


def given_M(theta, M, tau2, rng):
    return rng.normal(M, np.sqrt(tau2)), M


def given_Z(theta, M, tau2, rng):
    Z = M - theta
    theta = rng.normal(y - Z, 1)
    return theta, theta + Z

# %%
def path(moves, tau2, iterations, seed):
    # The start, then the point (θ, M) after every single move.
    rng = np.random.default_rng(seed)
    points = [(y - 1.5 * np.sqrt(1 + tau2), y - 1.5)]
    for move in moves * iterations:
        points.append(move(*points[-1], tau2, rng))
    return points


TAU2 = [0.003, 0.01, 0.03, 0.1, 0.3, 1, 3, 10, 30, 100, 300]

# %% slide="Each sampler stalls at one extreme of the spread" positions={"tau2": [0.01, 0.1, 1, 10, 100], "seed": [1, 2, 3]}
@panel("Twenty iterations of each sampler, from the black dot, over the shaded posterior. The sufficient sampler stalls when τ² is small, and the ancillary one when it is large.",
       columns=2, height=3.8,
       tau2=slider("τ²", TAU2, start=0.01), seed=slider("seed", range(1, 11)))
def show_two(axes, tau2, seed):
    left, right = axes
    draw.moves(left, path([new_latent, given_M], tau2, 20, seed), y, tau2, "sufficient")
    draw.moves(right, path([new_latent, given_Z], tau2, 20, seed), y, tau2, "ancillary")
    r = 1 / (1 + tau2)
    return f"Successive draws' correlation: sufficient {r:.3f}, ancillary {1 - r:.3f}."

# %% [markdown] tags=["slide-only"]
# Twenty iterations over the shaded posterior; $\tau^2$ is the variance of $Z$. At $\tau^2 = 0.01$ the sufficient sampler stalls. Slide to 100, and the ancillary one does.

# %% [markdown]
# The panel opens at $\tau^2 = 0.01$, which is like the neck of the funnel. The posterior is a thin diagonal ridge. Horizontal moves hit its edge at once, while diagonal ones run its whole length.
#
# Now slide $\tau^2$ up to 100, and watch the horizontal axis. The posterior is very wide. A diagonal move can change $\theta$ only as much as it changes $M$, about one unit, and now it is the horizontal moves that travel.

# %% [markdown] slide="The two samplers' rates add up to one" tags=["slide-only"]
# The **rate** $r$ is the share of the error $\theta - y$ that survives an iteration. It is also the correlation of successive draws.
#
# . . .
#
# $$r_{\text{sufficient}} = \frac{1}{1 + \tau^2}, \qquad r_{\text{ancillary}} = \frac{\tau^2}{1 + \tau^2}$$
#
# The better one sampler is, the worse the other.
#
# . . .
#
# A draw is worth $(1 - r)/(1 + r)$ independent ones: at $r = 0.99$, one in 199.

# %% [markdown]
# ### How slow is slow?
#
# Follow the error $\theta - y$ through one iteration. On average the new $M$ keeps a share $1/(1 + \tau^2)$ of it, and the sufficient sampler centres its new $\theta$ on $M$. The ancillary sampler centres it on $y - Z = y + (\theta - M)$, which keeps the rest. So each sampler has the form
#
# $$\theta_{\text{new}} - y = r\,(\theta - y) + \text{noise}.$$
#
# The **rate** $r$ is the share of the old error that survives. It is also the correlation of successive draws:
#
# $$r_{\text{sufficient}} = \frac{1}{1 + \tau^2}, \qquad r_{\text{ancillary}} = \frac{\tau^2}{1 + \tau^2}.$$
#
# > The rates add up to one. The better one sampler is, the worse the other.
#
# In a chain of this form, a draw is worth $(1 - r)/(1 + r)$ independent ones. At $r = 0.99$, that is one in 199.

# %% [markdown] slide="Question 1 · What is a run worth?" tags=["slide-only"]
# The sufficient sampler has rate $r = 1/(1 + \tau^2)$, and the ancillary one $r = \tau^2/(1 + \tau^2)$. A draw is worth $(1 - r)/(1 + r)$ independent ones.
#
# With $\tau = 3$, what are 1,900 iterations of each worth?
#
# . . .
#
# **Answer: 1,555 sufficient, 100 ancillary.** The rates are 0.1 and 0.9, so centring wins when the spread is large beside the noise.

# %% [markdown]
# ### Question 1 · What a run is worth
#
# Let $\tau = 3$, and run each sampler for 1,900 iterations. How many independent draws is each run worth? Work on paper, and give whole numbers.
#
# <details><summary>Hint</summary>
#
# Find the two rates first. They depend on a variance.
#
# </details>

# %%
### BEGIN SOLUTION
worth = {"sufficient": 1900 * 0.9 / 1.1, "ancillary": 1900 * 0.1 / 1.9}
### END SOLUTION

# %%
check("06-worth-of-a-run", worth)

# %% [markdown] tags=["worked"]
# **Why.** With $\tau^2 = 9$ the rates are 0.1 and 0.9. The sufficient run is worth $1900 \times 0.9/1.1 \approx 1555$ draws, and the ancillary one $1900 \times 0.1/1.9 = 100$. The school is measured precisely compared with the spread between schools, so centring wins.

# %% [markdown] slide="Interweaving uses both, and leaves one draw out" tags=["slide-only"]
# Is the true effect $M$ or the deviation $Z$ the better latent? That depends on the spread $\tau$, which is usually unknown. So use both.
#
# | | Alternating | Interweaving |
# |---|---|---|
# | 1 | draw $M$ given $\theta$ | draw $M$ given $\theta$ |
# | 2 | draw $\theta$ given $M$ | draw $\theta$ given $M$ |
# | 3 | **draw** $Z$ given $\theta$ | **compute** $Z = M - \theta$ |
# | 4 | draw $\theta$ given $Z$ | draw $\theta$ given $Z$ |
#
# Both are valid: every draw is also given the data, so it is from a conditional of the same posterior.

# %% [markdown]
# ## Use both
#
# So we should centre when $\tau$ is large beside the noise, and not when it is small. But $\tau$ is what we set out to learn, and the eight schools allow both.
#
# The obvious remedy is to take turns. In this model **alternating** multiplies the two rates, so its rate is never above $\tfrac12 \times \tfrac12$. **Interweaving** does the same with one draw left out:
#
# | Scheme | First | Second | Third | Fourth |
# |---|---|---|---|---|
# | Alternating | draw $M$ | draw $\theta$ given $M$ | **draw** $Z$ given $\theta$ | draw $\theta$ given $Z$ |
# | Interweaving | draw $M$ | draw $\theta$ given $M$ | **compute** $Z = M - \theta$ | draw $\theta$ given $Z$ |
#
# It is valid, because each move is a draw from a conditional distribution of the same joint posterior. Computing $Z$ moves nothing: it gives the same point new coordinates. The method's full name is the ancillarity–sufficiency interweaving strategy, or **ASIS**.
#
# The panel opens after the three moves of the first iteration. Press **Step** to go through three more iterations. Before each press, say which of $\theta$, $M$ and $Z$ will stay fixed. Then try $\tau^2 = 0.01$ and 100, and see which move does the work.

# %% slide="An interwoven iteration makes three moves" positions={"tau2": [0.01, 1, 100]}
ALTERNATING = [new_latent, given_M, new_latent, given_Z]
INTERWOVEN = [new_latent, given_M, given_Z]


@panel("The interwoven sampler, one move at a time, from the black dot. The arrow is the latest move, and it keeps to the dotted line.",
       height=4.2, move=stepper("move", range(1, 13), start=3), tau2=slider("τ²", TAU2, start=1))
def show_move(ax, move, tau2):
    points = path(INTERWOVEN, tau2, 4, seed=8)[:move + 1]
    draw.moves(ax, points, y, tau2, f"iteration {(move + 2) // 3}")
    arrow = {"arrowstyle": "-|>", "color": [GREY, BLUE, ORANGE][(move - 1) % 3], "lw": 2.5, "shrinkA": 0, "shrinkB": 0}
    ax.annotate("", points[-1], points[-2], arrowprops=arrow)
    ax.axline(points[-2], points[-1], color=GREY, linestyle=":", linewidth=1)
    theta, M = points[-1]
    did = ["Hold θ, draw M", "Hold M, draw θ", "Hold Z = M − θ, draw θ"][(move - 1) % 3]
    return f"Move {move}. {did}. Now θ = {theta:.2f}, M = {M:.2f} and Z = {M - theta:.2f}."

# %% [markdown] tags=["slide-only"]
# Moves 1 to 3 make the first iteration. The arrow is the latest move over the shaded posterior. Before each step, say which stays fixed: $\theta$, $M$ or $Z$.

# %% [markdown] slide="Predict: which scheme forgets its start sooner?" tags=["slide-only"]
# In the toy with $y = 2$ and $\tau^2 = 1$, the posterior of $\theta$ is centred at 2. Start 4,000 chains far out, at $\theta = 20$, and give each one iteration.
#
# **Alternating** draws the second latent afresh. **Interweaving** computes it from the first, and so uses less randomness.
#
# Which lands nearer the posterior?

# %% [markdown]
# How fast does each scheme forget where it began? The next panel starts 4,000 chains at one value of $\theta$, gives each a single iteration, and shows where they land. It opens with the start at the centre of the posterior, where the two schemes look alike.
#
# **Predict.** Interweaving uses less fresh randomness than alternating. From a start far out at $\theta = 20$, which will land nearer the posterior? Decide, then move the slider.

# %% slide="Where 4,000 chains land after one iteration"
@panel("Where 4,000 chains land after one iteration at τ² = 1. The black curve is the posterior.",
       columns=2, start=slider("starting θ", [2, 4, 6, 10, 15, 20, 30]))
def show_landing(axes, start):
    grid, means = np.linspace(-4, 14, 73), []
    for ax, name, moves, colour in zip(axes, ["alternating", "interwoven"], [ALTERNATING, INTERWOVEN], [PINK, GREEN], strict=True):
        rng, point = np.random.default_rng(1), (np.full(4000, float(start)), None)
        for move in moves:
            point = move(*point, 1, rng)
        ax.stairs(np.histogram(point[0], grid, density=True)[0], grid, fill=True, color=colour)
        ax.plot(grid, np.exp(-((grid - y) ** 2) / 4) / np.sqrt(4 * np.pi), color=INK)
        ax.set(title=name, xlabel="θ after one iteration", ylabel="density", ylim=(0, 0.36))
        means.append(f"{name} {point[0].mean():.1f}")
    return f"Mean landing place: {', '.join(means)}. The posterior mean is 2."

# %% [markdown] tags=["slide-only"]
# The black curve is the posterior. Move the start to 20.
#
# . . .
#
# **Interweaving** lands right on it, from any start. Alternating keeps a quarter of the error, and lands around 6.5.

# %% [markdown] tags=["reveal"]
# Interweaving. Alternating keeps a quarter of the starting error, and lands around 6.5. The interwoven chains land right on the posterior, and their histogram does not move at all as the start changes.

# %% [markdown] slide="Question 2 · One iteration on paper" tags=["slide-only"]
# With $y = 2$, a chain has just drawn $M = 5$.
#
# 1. It draws $\theta \sim N(M, 1)$, which falls 0.5 above its mean.
# 2. It computes $Z = M - \theta$.
# 3. It draws $\theta \sim N(y - Z, 1)$, which falls 0.2 below its mean.
#
# Find $Z$ and the final $\theta$. What if $M$ had been 50?
#
# . . .
#
# **Answer: $Z = -0.5$ and $\theta = 2.3$, both times.** $Z$ is just minus the first noise.

# %% [markdown]
# ### Question 2 · One iteration on paper
#
# Let $y = 2$ and $\tau^2 = 1$. A chain at $\theta = 7$ has just drawn $M = 5$. Finish the interwoven iteration. Suppose that the next normal draw falls 0.5 above its mean, and the last one 0.2 below its mean. Give the `Z` that is computed and the final `theta`. Then give the final $\theta$ again, for the same two noises, had the first draw been $M = 50$.
#
# <details><summary>Hint</summary>
#
# Follow the second row of the table. Which value of $\theta$ is current when $Z$ is computed?
#
# </details>

# %%
### BEGIN SOLUTION
by_hand = {"Z": 5 - 5.5, "theta": 2 + 0.5 - 0.2, "theta_from_50": 2 - (50 - 50.5) - 0.2}
### END SOLUTION

# %%
check("06-one-iteration", by_hand)

# %% [markdown] tags=["worked"]
# **Why.** The middle draw is $\theta = 5.5$, so $Z = 5 - 5.5 = -0.5$. The last draw has mean $y - Z = 2.5$, and lands at 2.3. From $M = 50$ the middle draw is 50.5, and $Z$ is $-0.5$ again. From there on, nothing differs.

# %% [markdown] slide="The chain's memory cancels" tags=["slide-only"]
# In an interwoven iteration, only the latent $M$ remembers the old $\theta$. Let $e_1, e_2$ be fresh $N(0, 1)$ noises.
#
# $$\theta_{\text{middle}} = M + \tau e_1$$
#
# . . .
#
# $$Z = M - \theta_{\text{middle}} = -\tau e_1$$
#
# . . .
#
# $$\theta_{\text{new}} = y - Z + e_2 = y + \tau e_1 + e_2$$
#
# . . .
#
# $M$ has gone. What is left is $N(y, 1 + \tau^2)$: an exact, independent posterior draw.

# %% [markdown]
# ### The cancellation
#
# Do the same with symbols. Write each draw of $\theta$ as its mean plus fresh noise, with $e_1$ and $e_2$ standard normal:
#
# $$\begin{aligned} \theta_{\text{middle}} &= M + \tau e_1, \\ Z &= M - \theta_{\text{middle}} = M - (M + \tau e_1) = -\tau e_1, \\ \theta_{\text{new}} &= y - Z + e_2 = y + \tau e_1 + e_2. \end{aligned}$$
#
# > $M$ cancels, and it carried the only trace of the old $\theta$. What is left is $N(y, 1 + \tau^2)$: an exact, independent draw from the posterior.
#
# Alternating spoils this. It draws $Z$ afresh given $\theta_{\text{middle}}$, which still remembers the start, and so lets the memory back in.
#
# The library's `asis.toy` runs all four schemes in compiled code, so we can measure their rates.

# %% slide="In the toy, interweaving gives independent draws"
with figure("The four rates in theory (lines), and the correlation of successive draws measured over 50,000 iterations (dots). Interweaving is at zero throughout.") as ax:
    draw.rates(ax)

# %% [markdown] tags=["slide-only"]
# The rate is the correlation of successive draws, and $\tau^2$ the variance of the deviation $Z$. Lines are theory; dots are measured over 50,000 iterations.

# %% [markdown] slide="Exercise 2 · Every move of an iteration" tags=["slide-only"]
# Take $y = \theta + Z + \varepsilon$, where the deviation $Z$ has variance $\tau^2$ and the noise $\varepsilon$ now has variance $\sigma^2$.
#
# Write one interwoven iteration. Return all four values on the way: the latent $M$, the middle $\theta$, the latent $Z$ and the new $\theta$.
#
# **Test case.** From $\theta = 0$, with $y = 10$, $\tau^2 = 1$ and $\sigma^2 = 4$, they should average about 2, 2, 0 and 10.

# %% [markdown]
# ### Exercise 2 · Every move of an iteration
#
# Write `interwoven_moves(theta, y, tau2, sigma2, rng)`, which makes one interwoven iteration for the model of exercise 1, where the noise has variance $\sigma^2$. Return all four values on the way: `M, middle, Z, new`. Make it self-contained: do not call earlier functions.
#
# Over many calls with the arguments `(0, 10, 1, 4, rng)`, the four should average about 2, 2, 0 and 10, with variances 0.8, 1.8, 1 and 5.
#
# <details><summary>Hint 1</summary>
#
# Three of the four are random, and one is arithmetic. Which of the draws change when the noise has variance $\sigma^2$?
#
# </details>
#
# <details><summary>Hint 2</summary>
#
# Exercise 1 gives the law of $M$. Each later value uses the newest values before it, as in question 2. The last draw's uncertainty is that of $\varepsilon$. Remember that `rng.normal` takes a standard deviation.
#
# </details>

# %%
def interwoven_moves(theta, y, tau2, sigma2, rng):
    ### BEGIN SOLUTION
    variance = 1 / (1 / tau2 + 1 / sigma2)
    M = rng.normal(variance * (theta / tau2 + y / sigma2), np.sqrt(variance))
    middle = rng.normal(M, np.sqrt(tau2))
    Z = M - middle
    return M, middle, Z, rng.normal(y - Z, np.sqrt(sigma2))
    ### END SOLUTION

# %%
check("06-interwoven-moves", interwoven_moves)

# %% [markdown] tags=["worked"]
# **Why this works.** Each draw conditions on the newest values. The check looks at every move, because the last alone would hide mistakes: $M$ cancels, so even a wrong $M$ gives a perfect $\theta$. That is a luxury of this toy. In the models below, a wrong latent gives a wrong posterior.

# %%
if passes("06-interwoven-moves", interwoven_moves):
    print("Your iteration from three starts, with the same random numbers each time:")
    print(f"{'start':>8}{'M':>9}{'middle':>9}{'Z':>9}{'new':>9}")
    for start in (2.0, 20.0, 2000.0):
        values = np.ravel(interwoven_moves(start, 2.0, 1.0, 1.0, np.random.default_rng(1)))
        print(f"{start:8.0f}" + "".join(f"{value:9.2f}" for value in values))

# %% [markdown] slide="The same recipe serves the eight schools" tags=["slide-only"]
# The parameters are the mean effect $\mu$ and the spread $\tau$.
#
# 1. Draw each true effect $m_j$, given $\mu$, $\tau$ and the estimate $y_j$.
# 2. Draw $\mu, \tau$ given the $m_j$, which are a normal sample of eight.
# 3. Compute $z_j = (m_j - \mu)/\tau$.
# 4. Draw $\mu, \tau$ given the $z_j$, by regression: $y_j = \mu + \tau z_j + \text{noise}$.
#
# . . .
#
# A new slope $\tau$ stretches all eight effects at once: a way out of the neck.

# %% [markdown]
# ## Back to the schools
#
# The recipe carries over, with $\theta = (\mu, \tau)$. We need three draws.
#
# - **The latents, given $\theta$.** This is exercise 1, once for each school.
# - **$\theta$, given the sufficient $m_j$.** The data drop out. We have a normal sample of size $J = 8$, with unknown mean $\mu$ and standard deviation $\tau$.
# - **$\theta$, given the ancillary $z_j$.** Now $y_j = \mu + \tau z_j + \text{noise}$. This is a regression of $y$ on $z$, with intercept $\mu$, slope $\tau$ and weights $1/\sigma_j^2$.
#
# In the second, $\tau^2$ is $\sum_j (m_j - \bar m)^2$ divided by a chi-squared draw with $J - 2$ degrees of freedom, and then $\mu \sim N(\bar m, \tau^2/J)$. (The familiar $J - 1$ belongs to the prior $1/\tau$. Our flat prior takes one more away.) Huddled $m_j$ give a small $\tau$, which gives huddled $m_j$ again. That is how a Gibbs sampler lingers in the neck.
#
# The regression lets it out, since a new slope stretches all eight effects at once. That slope may come out negative. No harm is done: flipping the signs of $\tau$ and of every $z_j$ gives the same effects, so we report $|\tau|$.

# %%
def schools(y, sigma):
    J = len(y)

    def draw_latent(m, theta, rng):
        mu, tau = theta
        share = tau**2 / (tau**2 + sigma**2)
        return mu + share * (y - mu) + np.sqrt(share) * sigma * rng.standard_normal(J)

    def given_sufficient(m, theta, rng):
        tau = np.sqrt(J * m.var() / rng.chisquare(J - 2))
        return rng.normal(m.mean(), tau / np.sqrt(J)), tau

    def given_ancillary(z, theta, rng):
        # Dividing each row by its σ leaves unit noise. Least squares on the
        # response plus fresh unit noise is then a draw from the posterior.
        X = np.column_stack([1 / sigma, z / sigma])
        return np.linalg.solve(X.T @ X, X.T @ (y / sigma + rng.standard_normal(J)))

    return {
        "draw_latent": draw_latent,
        "given_sufficient": given_sufficient,
        "given_ancillary": given_ancillary,
        "to_ancillary": lambda m, theta: (m - theta[0]) / theta[1],
        "to_sufficient": lambda z, theta: theta[0] + theta[1] * z,
    }

# %% [markdown]
# `asis.interweave` takes these five functions and loops over them in the order of our table. It can also run either simple sampler. We try all three on the real data, and again with the standard errors divided by ten.

# %% slide="Interweaving does well on weak and precise data"
fits = {1: {}, 10: {}}
for divisor, by_scheme in fits.items():
    for scheme in ["sufficient", "ancillary", "interwoven"]:
        post = asis.interweave([0, 1], **schools(effects, errors / divisor), scheme=scheme, warmup=200, chains=1, seed=1)
        mu, tau = post["theta"].transpose(2, 0, 1)
        by_scheme[scheme] = np.dstack([mu, np.abs(tau)])

with figure("Effective draws of μ and τ. The sufficient sampler is slow on the real data, and the ancillary one on the precise data. Interweaving does well on both.", columns=2) as (left, right):
    draw.effective_draws(left, fits[1], title="the real data")
    draw.effective_draws(right, fits[10], title="standard errors ÷ 10")

# %% [markdown] tags=["slide-only"]
# Sufficient (centred) is slow on the real schools, and ancillary on precise data. Effective draws are a noisy estimate of a run's worth, so nearly independent draws can score above the 2,500 made.

# %% [markdown]
# Each simple sampler is slow on one of the two. Interweaving does well on both, and we did not have to know which data we had. (An ESS is itself an estimate. For nearly independent draws it can come out a little above the number of draws.)
#
# A quick sampler can still be wrong, so compare it with the exact answer. Does it reach the neck?

# %% slide="Interweaving finds the neck of the funnel"
with figure("The share of draws below each value of τ, on logarithmic scales. Interweaving follows the exact curve down the neck, where the Hamiltonian run falls away.") as ax:
    limits = np.geomspace(0.1, 30, 80)
    for name, taus, colour, line in [("exact", exact_tau, INK, ":"), ("interwoven", fits[1]["interwoven"][0, :, 1], GREEN, "-"), ("Hamiltonian, centred", np.exp(hmc["x"][0, :, 1]), ORANGE, "--")]:
        ax.loglog(limits, np.mean(taus[:, None] < limits, axis=0), line, color=colour, label=name)
    ax.set(xlabel="τ (test points)", ylabel="share of draws below", ylim=(0.004, 1.2))
    ax.set_xticks([0.1, 0.5, 2, 10, 30], ["0.1", "0.5", "2", "10", "30"])
    ax.set_yticks([0.01, 0.05, 0.2, 1], ["0.01", "0.05", "0.2", "1"])
    ax.minorticks_off()
    ax.legend(loc="upper left")

# %% [markdown] tags=["slide-only"]
# The share of draws below each value of the spread $\tau$. Interweaving follows the exact curve down to small $\tau$, where the Hamiltonian run falls away.

# %% [markdown] slide="The recipe needs no normal distributions" tags=["slide-only"]
# Hospital ward $j$ counts $y_j$ infections in a year. Its expected count $\lambda_j$ varies round a mean $\theta$, whose prior is proportional to $1/\theta$:
#
# $$y_j \sim \text{Poisson}(\lambda_j), \qquad \lambda_j \sim \text{Gamma}(a,\; a/\theta).$$
#
# $\text{Gamma}(s, b)$ has shape $s$, **inverse scale** $b$ and mean $s/b$. (NumPy asks for the scale, $1/b$.)
#
# The larger the known shape $a$, the more alike the wards. The $\lambda_j$ are **sufficient** for $\theta$: the counts depend on nothing else.

# %% [markdown]
# ## A model of your own
#
# Nothing in the recipe needs normal distributions. Suppose that $J$ hospital wards count their infections for a year. Each ward has its own rate $\lambda_j$, and the rates vary round a mean $\theta$:
#
# $$y_j \sim \text{Poisson}(\lambda_j), \qquad \lambda_j \sim \text{Gamma}(a,\; a/\theta), \qquad p(\theta) \propto 1/\theta.$$
#
# A Poisson count has probability proportional to $\lambda^y e^{-\lambda}$. About the gamma distribution you need two facts.
#
# > $\text{Gamma}(s, b)$ has density proportional to $b^s x^{s-1} e^{-bx}$, and mean $s/b$. A draw from it is `rng.gamma(s) / b`: NumPy's own second argument is the scale, $1/b$.
#
# The known shape $a$ says how alike the wards are: their rates have standard deviation $\theta/\sqrt{a}$. The $\lambda_j$ are sufficient, since the counts depend on nothing else. Multiply the densities and collect the powers and exponents, and you have the centred sampler:
#
# $$\lambda_j \mid \theta, y \sim \text{Gamma}(a + y_j,\; 1 + a/\theta), \qquad \frac1\theta \,\Big|\, \lambda \sim \text{Gamma}\Big(Ja,\; a \sum_j \lambda_j\Big).$$
#
# The second formula takes one more step. Collecting gives $\theta^{-Ja-1} e^{-a \sum_j \lambda_j/\theta}$, and the change to $u = 1/\theta$ brings a factor $u^{-2}$, which leaves the power $u^{Ja-1}$. The other half is yours to find, and needs no such change.

# %% [markdown] slide="Question 3 · Find an ancillary partner" tags=["slide-only"]
# A ward's expected count is $\lambda_j \sim \text{Gamma}(a, a/\theta)$, with mean $\theta$. Which latent has a prior that is free of $\theta$?
#
# - **a.** $\lambda_j - \theta$
# - **b.** $\log \lambda_j$
# - **c.** $\lambda_j / \theta$
# - **d.** $(\lambda_j - \theta)/\sqrt{\theta}$
#
# . . .
#
# **Answer: c.** $\theta$ only rescales the $\lambda_j$, so $\lambda_j/\theta$ is $\text{Gamma}(a, a)$ whatever $\theta$ is.

# %% [markdown]
# ### Question 3 · Find a partner
#
# Which of these latents is ancillary for $\theta$?
#
# - **a.** $\lambda_j - \theta$
# - **b.** $\log \lambda_j$
# - **c.** $\lambda_j / \theta$
# - **d.** $(\lambda_j - \theta)/\sqrt{\theta}$
#
# <details><summary>Hint</summary>
#
# Write a prior draw of $\lambda_j$ with `rng.gamma`. What would rid it of $\theta$?
#
# </details>

# %%
### BEGIN SOLUTION
partner = "c"
### END SOLUTION

# %%
check("06-partner", partner)

# %% [markdown] tags=["worked"]
# **Why.** A prior draw is `theta * rng.gamma(a) / a`. So $z_j = \lambda_j/\theta$ is $\text{Gamma}(a, a)$, whatever $\theta$ is. This is the general way to find an ancillary latent: write the code that simulates from the prior, and take the random numbers that go into it.

# %% [markdown] slide="Exercise 3 · Interweave the wards" tags=["slide-only"]
# For $J$ wards with counts $y_j$ and expected counts $\lambda_j$, the sufficient sampler draws
#
# $$\lambda_j \sim \text{Gamma}(a + y_j,\; 1 + a/\theta), \qquad 1/\theta \sim \text{Gamma}\big(Ja,\; a \textstyle\sum_j \lambda_j\big).$$
#
# Derive the distribution of $\theta$ given the counts and $z_j = \lambda_j/\theta$.
#
# Then write one iteration of each scheme: sufficient, ancillary and interwoven.
#
# **Test case.** From $\theta = 1$, with counts $(3, 5)$ and $a = 2$, the new $\theta$ averages about 2.7, 2.2 and 5.3 under the three.

# %% [markdown]
# ### Exercise 3 · Interweave the wards
#
# Call the latent of question 3 $z_j$, and derive the distribution of $\theta$ given $z$ and $y$. Then write `ward_step(theta, y, a, scheme, rng)`, which makes one iteration and returns the new $\theta$. Here `y` is an array of counts, not all zero, and `scheme` is `"sufficient"`, `"ancillary"` or `"interwoven"`. All three begin by drawing the $\lambda_j$.
#
# With `theta = 1`, `y = np.array([3, 5])` and `a = 2`, many calls should average about 2.7, 2.2 and 5.3 under the three schemes, in that order.
#
# <details><summary>Hint 1</summary>
#
# Write the Poisson means in terms of $\theta$ and $z_j$. With $z$ held fixed, which factors of the posterior still contain $\theta$?
#
# </details>
#
# <details><summary>Hint 2</summary>
#
# The means are $\theta z_j$. Multiply the $J$ Poisson probabilities and the prior, and match the power of $\theta$ and the exponent to a gamma density. Each simple scheme makes one of the two draws of $\theta$. Interweaving makes both, and computes $z$ between them.
#
# </details>

# %%
def ward_step(theta, y, a, scheme, rng):
    ### BEGIN SOLUTION
    rates = rng.gamma(a + y) / (1 + a / theta)
    if scheme != "ancillary":
        theta = a * rates.sum() / rng.gamma(len(y) * a)
    if scheme != "sufficient":
        z = rates / theta
        theta = rng.gamma(y.sum()) / z.sum()
    return theta
    ### END SOLUTION

# %%
check("06-ward-step", ward_step)

# %% [markdown] tags=["worked"]
# **Why this works.** Given $z$, the posterior is proportional to $\theta^{-1} \prod_j \theta^{y_j} e^{-\theta z_j}$, which is $\text{Gamma}(\sum y_j, \sum z_j)$. The prior of $z$ does not appear, because it is free of $\theta$. And there is a cancellation again, by division this time. The middle $\theta$ is proportional to $\sum \lambda_j$, so $\sum z_j = \sum \lambda_j / \theta$ is pure noise, and the draws are independent.

# %% [markdown] slide="Predict: where does interweaving gain most?" tags=["slide-only"]
# Simulate 20 wards, and run each scheme for 3,000 iterations. At shape $a = 0.1$ the wards differ widely. At $a = 100$ they are nearly identical.
#
# - Which is slow at $a = 100$: the sufficient scheme or the ancillary one?
# - Where does interweaving gain most over the *better* of the two: at $a = 0.1$, 3 or 100?

# %% [markdown]
# ### Measure the gain
#
# The next cell loops your step into a sampler. It simulates 20 wards with $\theta = 3$, for three values of $a$, and measures what 3,000 iterations are worth.
#
# **Predict.** At $a = 100$ the wards are nearly identical. Which simple scheme will be slow there? And at which $a$ will interweaving gain most over the *better* of the two: 0.1, 3 or 100?

# %%
if passes("06-ward-step", ward_step):
    print("    a  ESS: sufficient  ancillary  interwoven   gain over the better")
    for a in (0.1, 3, 100):
        rng = np.random.default_rng(3)
        counts, ess = rng.poisson(3 * rng.gamma(a, size=20) / a), []
        for scheme in ["sufficient", "ancillary", "interwoven"]:
            chain = [counts.mean()]
            for _ in range(3000):
                chain.append(np.ravel(ward_step(chain[-1], counts, a, scheme, rng))[0])
            ess.append(draw.effective_size(chain[1:]))
        print(f"{a:5}{round(ess[0], -1):17,.0f}{round(ess[1], -1):11,.0f}{round(ess[2], -1):12,.0f}{ess[2] / max(ess[:2]):23.1f}")

# %% [markdown] slide="What 3,000 iterations on the wards are worth" tags=["slide-only"]
# | Effective draws | Sufficient | Ancillary | Interwoven |
# |---|---|---|---|
# | Very different wards, $a = 0.1$ | 2,560 | 130 | 2,950 |
# | In between, $a = 3$ | 1,130 | 1,090 | 2,920 |
# | Nearly identical wards, $a = 100$ | 60 | 2,910 | 2,580 |
#
# . . .
#
# Identical wards stall the **sufficient** scheme. Interweaving gains most over the better scheme **in the middle**, between two- and threefold. At the ends it roughly matches it.

# %% [markdown] tags=["reveal"]
# Identical wards are the neck of the funnel, so the sufficient scheme is the slow one at $a = 100$. At $a = 0.1$ it is the ancillary one. At either end, interweaving is worth tens of times the worse scheme but about the same as the better. It gains most over the better one in the middle, between two- and threefold, where neither is good.

# %% [markdown] slide="Any one weak link makes the chain fast" tags=["slide-only"]
# A chain's **rate** is the share of its memory that survives an iteration. Memory must pass from the parameter to one latent, to the other, and back. Yu and Meng proved that
#
# $$r_{\text{interwoven}} \le \sqrt{r_1} \; R \, \sqrt{r_2}.$$
#
# $r_1$ and $r_2$ are the two simple samplers' rates. $R$ is the largest posterior correlation between any function of one latent and any function of the other.
#
# . . .
#
# In the one-school toy, $R = 0$. The eight schools have $R = 1$, since both latents rank and space the schools alike.

# %% [markdown]
# ## What is promised
#
# Our toy gave independent draws because everything cancelled. That is rare. In the schools, $m$ and $z$ have the same pattern: standardise either set of eight numbers and you get the same result, up to a sign. The two draws of $\theta$ shift and stretch that pattern but cannot change it, so it carries some memory through. A shared part like this is the usual case.
#
# Yu and Meng proved what holds in general, where a chain's rate is the share of its slowest-fading memory that survives each iteration. In an interwoven iteration, memory has to travel from $\theta$ to the first latent, on to the second, and back to $\theta$. Let the two simple samplers have rates $r_1$ and $r_2$, and let $R$, between 0 and 1, measure the posterior dependence between the two latents. Then
#
# $$r_{\text{interwoven}} \le \sqrt{r_1} \; R \, \sqrt{r_2}.$$
#
# > Any one weak link makes the chain fast. In the toy, $R = 0$.
#
# A shared part makes $R = 1$, so for the schools the bound is only $\sqrt{r_1 r_2}$. It is a ceiling, and the sampler can do far better. It is also a rate for each iteration, and an interwoven iteration makes an extra draw. To compare samplers fairly, divide each ESS by the time that it took.

# %% [markdown] slide="Question 4 · What does the bound guarantee?" tags=["slide-only"]
# Two simple samplers have rates $r_1 = 0.04$ and $r_2 = 0.81$. The bound is $\sqrt{r_1}\,R\,\sqrt{r_2}$, with $R$ unknown. The interwoven rate is guaranteed to be:
#
# - **a.** at most 0.04, matching the better sampler;
# - **b.** at most 0.18, beating the worse sampler;
# - **c.** zero, if one latent is sufficient and one ancillary;
# - **d.** at least 0.04, so it cannot beat both.
#
# . . .
#
# **Answer: b.** At worst $R = 1$, which gives $0.2 \times 0.9$.

# %% [markdown]
# ### Question 4 · Reading the bound
#
# In some model the two simple samplers have rates 0.04 and 0.81. You know nothing about $R$. What does the bound guarantee about the interwoven sampler?
#
# - **a.** Its rate is at most 0.04, so it matches the better sampler.
# - **b.** Its rate is at most 0.18, so it beats the worse sampler.
# - **c.** Its rate is zero if one latent is sufficient and one ancillary.
# - **d.** Its rate is at least 0.04, so it cannot beat both samplers.
#
# <details><summary>Hint</summary>
#
# What is the least favourable value of $R$?
#
# </details>

# %%
### BEGIN SOLUTION
guarantee = "b"
### END SOLUTION

# %%
check("06-guarantee", guarantee)

# %% [markdown] tags=["worked"]
# **Why.** At worst $R = 1$, and the bound is $0.2 \times 0.9 = 0.18$. The true rate may be anywhere below that, on either side of 0.04. Interweaving is insurance: it protects you from the worse choice, and need not beat the better one.

# %% [markdown] slide="To centre or not to centre? Do both" tags=["slide-only"]
# - Weak data give a hierarchical model a funnel, whose neck a sampler can miss.
# - Centring stalls when the latents vary little beside the noise; non-centring, when they vary a lot.
# - Interweaving draws the parameters under both, and *computes* the second latent from the first.
# - Its rate is never worse than the worse sampler's, and it can far outrun both.
# - Measure the gain in effective draws, and check the answer.

# %% [markdown]
# ## Recap
#
# - A hierarchical model with weak data has a funnel, and a sampler with one step size can miss its neck.
# - A centred (sufficient) sampler stalls when the latents vary little beside the noise. A non-centred (ancillary) one stalls when they vary a lot.
# - Interweaving draws the parameters under both, and *computes* the second latent from the first.
# - Its rate is never worse than the worse of the two. It can far outrun both, when the two latents share little.
# - Measure the gain by ESS, and check the answer against one that you trust.
#
# Now try the [problem set](problems/06_interweaving.ipynb), which ends by asking whether New York has a rainy season. [Lesson 07](07_asis_time_series.ipynb) puts interweaving to work on an X-ray telescope's counts.
#
# The rest of this lesson is optional. The first two sections go further with the toy. The next two give Yu and Meng's theorems, and the last two a related method, parameter expansion.

# %% [markdown] slide="Optional: the toy's two latents are independent" tags=["slide-only"]
# In $y = \theta + Z + \varepsilon$, the likelihood involves only the sufficient $M = \theta + Z$. The prior of the ancillary $Z$ involves only $Z$. So
#
# $$p(M, Z \mid y) \;\propto\; \underbrace{p(y \mid M)}_{\text{only } M} \;\; \underbrace{p(Z)}_{\text{only } Z} \;\; \underbrace{p(\theta = M - Z)}_{\text{flat}}.$$
#
# . . .
#
# The posterior factorises, so no memory can pass from $M$ to $Z$.

# %% [markdown]
# ## Optional: why the pair works
#
# The cancellation can be seen without following any draws. Because $M$ is sufficient, the likelihood involves $M$ alone. Because $Z$ is ancillary, its prior involves $Z$ alone. So
#
# $$p(M, Z \mid y) \;\propto\; \underbrace{p(y \mid M)}_{\text{only } M} \;\; \underbrace{p(Z)}_{\text{only } Z} \;\; \underbrace{p(\theta = M - Z)}_{\text{flat}}.$$
#
# > The posterior factorises: $M$ and $Z$ are independent, although each is tied to $\theta$.
#
# Only the prior on $\theta$ could couple them here. In other models so could the **Jacobian**, the factor by which a change of variables stretches a density; for a shift it is 1. (The names come from classical statistics, where Basu's theorem makes sufficient and ancillary statistics independent, under a condition of its own.)

# %% slide="Optional: the link between the latents is broken"
# Every third point is the end of an iteration.
theta, M = np.transpose(path(INTERWOVEN, 1, 5000, seed=2)[3::3])

with figure("Posterior draws at τ² = 1. Both latents are correlated with θ, but not with each other.", columns=3, height=3) as axes:
    draw.cloud(axes[0], theta, M, labels=("θ", "M"))
    draw.cloud(axes[1], M, M - theta, labels=("M", "Z"))
    draw.cloud(axes[2], M - theta, theta, labels=("Z", "θ"))

# %% [markdown] tags=["slide-only"]
# Posterior draws in the one-school toy. The latents $M$ and $Z$ are each correlated with the mean $\theta$, but not with each other.

# %% [markdown] slide="Exercise 4 · Optional: one interwoven step" tags=["slide-only"]
# Take $y = \theta + Z + \varepsilon$, where $Z$ has variance $\tau^2$ and the noise $\varepsilon$ has variance $\sigma^2$.
#
# Write one interwoven iteration that returns only the new $\theta$. How short can you make it?
#
# **Test case.** With $y = 10$, $\tau^2 = 1$ and $\sigma^2 = 4$, the result should have mean 10 and variance 5.

# %% [markdown]
# ### Exercise 4 · One interwoven step
#
# Write `interwoven_step(theta, y, tau2, sigma2, rng)`, which makes one iteration for the model of exercise 1 and returns only the new $\theta$. Make it self-contained: do not call earlier functions, or `asis.toy`. How short can you make it? Over many calls with the arguments `(0, 10, 1, 4, rng)`, the result should have mean 10 and variance 5.
#
# <details><summary>Hint 1</summary>
#
# Which of the four values in exercise 2 does the last one really depend on?
#
# </details>
#
# <details><summary>Hint 2</summary>
#
# Either make all the moves, or redo the cancellation with a noise of variance $\sigma^2$ and draw from what is left.
#
# </details>

# %%
def interwoven_step(theta, y, tau2, sigma2, rng):
    ### BEGIN SOLUTION
    variance = 1 / (1 / tau2 + 1 / sigma2)
    M = rng.normal(variance * (theta / tau2 + y / sigma2), np.sqrt(variance))
    theta = rng.normal(M, np.sqrt(tau2))
    Z = M - theta
    return rng.normal(y - Z, np.sqrt(sigma2))
    ### END SOLUTION

# %%
check("06-interwoven-step", interwoven_step)

# %% [markdown] tags=["worked"]
# **Why this works.** $M$ cancels, and the result is $y$ plus two independent noises. So the single line `rng.normal(y, np.sqrt(tau2 + sigma2))` is right too. This check sees only the final distribution, and cannot tell whether you drew $M$ correctly, or at all. Exercise 2's check can.

# %% [markdown]
# ## Optional: heavy tails
#
# The argument that $M$ and $Z$ are independent never used normality. Make either $\varepsilon$ or $Z$ **Cauchy**, a distribution whose tails are so heavy that it has no mean. A large gap between $\theta$ and $y$ must be blamed on one of the two terms, and the Cauchy one takes nearly all the blame.
#
# **Predict.** The panel opens with the chains started at $y$. Start them at $\theta = 100$ instead. If the noise is Cauchy, which sampler will be lost? What if the latent is? Decide, then move the slider.

# %%
@panel("Two hundred iterations of three samplers. The spikes, some of them off the scale, are the posterior's own heavy tails.",
       columns=2, on_release=True, start=slider("starting θ", [2, 10, 30, 100]), seed=slider("seed", range(1, 11), start=3))
def show_tails(axes, start, seed):
    lines = []
    for ax, cauchy in zip(axes, ["noise", "latent"], strict=True):
        run = {"cauchy": cauchy, "start": start, "warmup": 0, "draws": 200, "chains": 1}
        chains = {
            scheme: asis.toy(y, scheme=scheme, seed=seed, **run)["theta"]
            for scheme in ["interwoven", "sufficient", "ancillary"]
        }
        draw.traces(ax, chains, title=f"Cauchy {cauchy}")
        ax.set_ylim(-50, 160)
        lines.append(f"Cauchy {cauchy}: " + ", ".join(f"{name} {np.median(chain):.0f}" for name, chain in chains.items()))
    return f"Medians. {'. '.join(lines)}."

# %% [markdown] tags=["reveal"]
# With Cauchy noise, $y$ looks like an outlier and $M$ stays beside $\theta$, so the sufficient sampler is lost. With a Cauchy latent, $Z$ absorbs the gap, and the ancillary one is lost. The lost chain is almost a random walk. In 200 iterations it typically drifts only about 4 units towards the data, and wanders some 20 either way: try other seeds. No rate below 1 describes it, and it is called **sub-geometric**. Interweaving gives independent draws in both cases.

# %% [markdown]
# ## Optional: the bound in full
#
# The $R$ in the bound is the **maximal correlation**. For two variables $A$ and $B$, $R(A, B)$ is the largest posterior correlation between any function of $A$ and any function of $B$. It is 0 just when they are independent. Data augmentation with a latent $A$ has rate $R^2(\theta, A)$: the more the latent knows about $\theta$, the slower the chain. Take two latents $A$ and $B$, with rates $r_1$ and $r_2$.
#
# > **Theorem 1.** The interwoven rate is at most the product of its three links, $\sqrt{r_1} \; R(A, B) \, \sqrt{r_2}$.
#
# To give the middle link some strength, put the prior $N(0, 2)$ on the toy's $\theta$. Positions 0, 1 and 2 of the covariance matrix are $\theta$, $M$ and $Z$.

# %%
toy_cov = asis.toy_covariance(4, prior_variance=2)
asis.theorem_1(toy_cov, theta=0, first=1, second=2)

# %% [markdown]
# The rate equals its bound, 0.089. Notice that the sufficient sampler alone, at 0.067, is a little faster. Interweaving is insurance, and need not beat the best choice.

# %% [markdown] slide="Exercise 5 · Optional: maximal correlation" tags=["slide-only"]
# The dependence $R$ between two latents $A$ and $B$ is the largest correlation between any function of $A$ and any function of $B$.
#
# For jointly normal variables with covariance blocks $\Sigma$, $R^2$ is the largest eigenvalue of
#
# $$\Sigma_{AA}^{-1} \Sigma_{AB} \Sigma_{BB}^{-1} \Sigma_{BA}.$$
#
# Write a function that computes $R$ from a covariance matrix.
#
# **Test case.** Two variables with variances 4 and 1, and covariance −1, give 0.5.

# %% [markdown]
# ### Exercise 5 · Maximal correlation
#
# For **Gaussian** (jointly normal) variables the best functions are linear. Split their covariance matrix into blocks $\Sigma_{AA}, \Sigma_{AB}, \Sigma_{BA}, \Sigma_{BB}$. Then $R^2(A, B)$ is the largest eigenvalue of $\Sigma_{AA}^{-1} \Sigma_{AB} \Sigma_{BB}^{-1} \Sigma_{BA}$. Write `maximal_correlation(cov, k)` in NumPy. It returns $R(A, B)$, where $A$ is the first `k` variables and $B$ the rest. For `np.array([[4, -1], [-1, 1]])` and `k = 1` it should give 0.5.
#
# <details><summary>Hint 1</summary>
#
# What shape has each of the four blocks, and what shape has their product?
#
# </details>
#
# <details><summary>Hint 2</summary>
#
# Cut the rows and the columns at `k`. The product is not symmetric, so it needs the general eigenvalue routine, whose results are unsorted and may be stored as complex numbers.
#
# </details>

# %%
def maximal_correlation(cov, k):
    ### BEGIN SOLUTION
    back = np.linalg.solve(cov[:k, :k], cov[:k, k:])
    forth = np.linalg.solve(cov[k:, k:], cov[k:, :k])
    return np.sqrt(np.linalg.eigvals(back @ forth).real.max())
    ### END SOLUTION

# %%
check("06-maximal-correlation", maximal_correlation)

# %% [markdown] tags=["worked"]
# **Why this works.** Each factor holds the coefficients of a regression, of one group on the other. Their product is what a round trip, $A \to B \to A$, does on average. Its largest eigenvalue is the share that survives in the slowest direction: the rate of a Gibbs sampler.

# %%
if passes("06-maximal-correlation", maximal_correlation):
    links = np.real(np.ravel([maximal_correlation(toy_cov[np.ix_(pair, pair)], 1) for pair in [(0, 1), (1, 2), (2, 0)]]))
    print(f"Your links θ–M, M–Z and Z–θ: {links.round(3)}, with product {links.prod():.3f}")

# %% [markdown]
# ## Optional: shared parts, and several parameters
#
# If the two latents have a part $C$ in common, as the schools' $m$ and $z$ do, then $R(A, B) = 1$ and Theorem 1 loses its best link. The **partial** maximal correlation $R_C$ measures the dependence that is left once $C$ is held fixed.
#
# > **Lemma 1.** Dependence either bypasses $C$ or passes through it: $R(A, B) \le R_C(A, B) + [1 - R_C(A, B)] \, R(A, C) \, R(B, C)$.
#
# > **Theorem 1′.** What $C$ knows about $\theta$, $s = R^2(\theta, C)$, is beyond interweaving's reach, and Theorem 1 applies to the rest. The rate is at most $s + (1 - s) \, R_C(\theta, A) \, R_C(A, B) \, R_C(B, \theta)$.
#
# Try the lemma on three variables that all have correlation 0.6. For the theorem, take $y = \theta + Z_1 + Z_2 + \varepsilon$, with variances 1, 2 and 1, and centre only $Z_1$. Both latents then contain $Z_2$.

# %%
lemma = asis.lemma_1(0.6 + 0.4 * np.eye(3), 0, 1, given=2)
print(f"Lemma 1:    {lemma.value:.2f} ≤ {lemma.bound:.2f}")

# Rows: θ, θ + Z1, Z1 and Z2, each in terms of Z1, Z2 and ε (and less its mean).
parts = np.array([[-1, -1, -1], [0, -1, -1], [1, 0, 0], [0, 1, 0]])
overlap = parts @ np.diag([1, 2, 1]) @ parts.T
for name, theorem in [("1: ", asis.theorem_1), ("1′:", asis.theorem_1_prime)]:
    result = theorem(overlap, theta=0, first=[1, 3], second=[2, 3])
    print(f"Theorem {name} {result.value:.2f} ≤ {result.bound:.2f}")

# %% [markdown]
# The lemma holds with equality. Theorem 1 promises a rate of at most 0.75, and Theorem 1′ gives the true 0.50.

# %% [markdown]
# ### One parameter at a time
#
# In a larger model each parameter may need its own pair of latents, and we interweave them one at a time. Call one minus the maximal correlation of successive draws the **speed**. Let $S_j$ be the speed of parameter $j$'s update with the others fixed.
#
# Even an ideal Gibbs sampler, with no latents, is slowed by dependence among the parameters. For two parameters its speed is $S_G = 1 - R(\theta_1, \theta_2)$. For $p$ of them it is at least
#
# $$S_G = \prod_{j=1}^{p-1} (1 - R_j),$$
#
# where $R_j$ is the maximal correlation between $\theta_j$ and the parameters after it, with those before it held fixed.
#
# > **Theorem 2.** The whole sampler's speed is at least $S_1 S_2 \cdots S_p \times S_G$.
#
# If every $S_j$ is near 1, the latents cost almost nothing. Correlation among the parameters themselves still does. We can test both main theorems on random models: posteriors for the first, and regressions $y = X\theta + Z + \varepsilon$ for the second.

# %%
rng = np.random.default_rng(1)
first, second = [], []
for _ in range(150):
    root = rng.standard_normal((6, rng.integers(7, 20)))
    cov = root @ root.T
    first.append(asis.theorem_1(cov, theta=[0, 1], first=[2, 3], second=[4, 5]))
    X, (a, b) = rng.standard_normal((4, 2)), rng.lognormal(size=(2, 4))
    second.append(asis.theorem_2(X, latent_variance=a, noise_variance=b))
print("bounds that hold:", sum(result.holds for result in first + second), "of 300")

with figure("Each dot is a random Gaussian model. Rates lie on or below Theorem 1's bound, and speeds on or above Theorem 2's.", columns=2) as (left, right):
    draw.bounds(left, first, title="Theorem 1", quantity="rate")
    draw.bounds(right, second, title="Theorem 2", quantity="speed")

# %% [markdown]
# ## Optional: parameter expansion
#
# There is an older way to loosen a latent's grip. Put a **working parameter** $\alpha$ into its definition, one that leaves the model for $y$ unchanged.
#
# - **Conditional augmentation** fixes $\alpha$ at its best value. The latent $M - \alpha\theta$ runs from centred at $\alpha = 0$ to non-centred at $\alpha = 1$.
# - **Marginal augmentation**, or **PX-DA** (parameter-expanded data augmentation), draws $\alpha$ afresh in every iteration. The latent $M - \alpha$, with $\alpha \sim N(0, v)$, is a blurred $M$ that knows less about $\theta$.

# %%
with figure("The toy model at τ² = 0.5. Left: the rate is zero at one value, α = 1/(1 + τ²), which you must know. Right: it falls towards zero as the prior on α widens.", columns=2, height=3) as axes:
    draw.working(axes, tau2=0.5)

# %% [markdown]
# The shifts form a **group**: a set of transformations in which each can be undone, and any two in succession make another. Rescalings form a group too. A group's **Haar measure** is the prior on $\alpha$ that its transformations leave unchanged. It is flat for shifts, and proportional to $1/\alpha$ for rescalings. It gives the best PX-DA, as the widening prior on the right suggests.
#
# > **Theorem 3.** Suppose that $\theta$ turns one latent into the other by a group of transformations, such as shifts or rescalings, and has a matching prior, such as a flat one for shifts. Then interweaving *is* the best PX-DA, and is at least as fast as both simple samplers.
#
# (Precisely: the group must be locally compact and unimodular, and the prior multiplicative relative to its Haar measure.) You can use the result without these terms. Here are the rates for three schools with unequal variances, first under a flat prior and then under $N(0, 2)$; `haar` is the best PX-DA.

# %%
unequal = {"latent_variance": [1, 4, 0.25], "noise_variance": [1, 0.5, 2]}
for variance in (np.inf, 2):
    result = asis.theorem_3(**unequal, prior_variance=variance)
    rates = {**result.terms, "interwoven": result.value}
    print(", ".join(f"{name} {rate:.3f}" for name, rate in rates.items()))

# %% [markdown]
# Under the flat prior, PX-DA and interweaving both have rate 0.444. The other prior does not match, and they differ.

# %% [markdown] slide="Optional: rescaling the latents frees a probit fit" tags=["slide-only"]
# In **probit regression**, $y_i$ is 1 if a latent $z_i \sim N(x_i^\top\beta, 1)$ is positive, and 0 otherwise. The plain sampler draws the latents, then regresses them on the predictors $x_i$ to draw $\beta$.
#
# If $x$ predicts $y$ almost perfectly, the size of $\beta$ is very uncertain. But given the latents it is pinned down, so the sampler creeps.
#
# . . .
#
# **Parameter-expanded data augmentation (PX-DA)** rescales all the latents by one random factor, which changes no sign.

# %% [markdown]
# ## Optional: expanding a probit regression
#
# The classic use of PX-DA is **probit regression**: $y_i$ is 1 if a latent $z_i \sim N(x_i^\top\beta, 1)$ is positive, and 0 otherwise. The plain sampler draws each $z_i$ on the side of zero that $y_i$ dictates, then regresses $z$ on $X$. If $x$ predicts $y$ almost perfectly (the zeros and ones are nearly **separated**), the size of $\beta$ is very uncertain, but $z$ pins it down. PX-DA rescales all $n$ latents by a random factor $\gamma$, which changes no sign. Under a flat prior,
#
# $$b = (X^\top X)^{-1} X^\top z, \qquad \gamma^2 = \frac{\chi^2_n}{\lVert z - Xb \rVert^2}, \qquad \beta \sim N\big(\gamma b,\, (X^\top X)^{-1}\big),$$
#
# where $\chi^2_n$ is a chi-squared draw with $n$ degrees of freedom. The plain sampler has $\gamma = 1$.

# %% slide="Optional: one extra draw frees the slope"
rng = np.random.default_rng(1)
x = rng.standard_normal(100)
passed = 6 * x + rng.standard_normal(100) > 0

with figure("The slope of a probit regression on nearly separated data. The plain sampler creeps, while PX-DA crosses the posterior many times.") as ax:
    slopes = {
        name: asis.probit(passed, x, expand=expand, chains=1, seed=1)["beta[x0]"]
        for name, expand in [("PX-DA", True), ("plain", False)]
    }
    draw.traces(ax, slopes, title="", label="slope")

# %% [markdown] tags=["slide-only"]
# A probit slope, on 100 simulated cases that the predictor almost separates. The plain sampler creeps, while PX-DA, which rescales the latents, crosses the posterior many times.

# %% [markdown]
# PX-DA mends just this one kind of slowness, an uncertain overall scale. If zeros and ones are both common and overlap well, the plain sampler is quick already. If the ones are very rare it is slow for another reason, and rescaling does not make it quick.

# %% [markdown] slide="Exercise 6 · Optional: the expanded draw" tags=["slide-only"]
# Let $b$ be the least-squares fit of $n$ probit latents $z$ on the predictors $X$. PX-DA draws a scale $\gamma$, then the coefficients $\beta$:
#
# $$\gamma^2 = \frac{\chi^2_n}{\lVert z - Xb \rVert^2}, \qquad \beta \sim N\big(\gamma b,\, (X^\top X)^{-1}\big).$$
#
# Here $\chi^2_n$ is a chi-squared draw with $n$ degrees of freedom. Write a function that makes this draw of $\beta$.
#
# **Test case.** For latents $(1, 3)$ and an intercept alone, many draws average about 1.77.

# %% [markdown]
# ### Exercise 6 · The expanded draw
#
# Write `expanded_draw(z, X, rng)`, which returns PX-DA's draw of $\beta$ given the latents. For `z = np.array([1.0, 3.0])` and `X = np.ones((2, 1))`, many calls should average about 1.77.
#
# <details><summary>Hint 1</summary>
#
# There are two random draws. Which part of the second depends on the first?
#
# </details>
#
# <details><summary>Hint 2</summary>
#
# Fit the regression, and use its residuals to draw $\gamma$. Only the mean is multiplied by $\gamma$. The entries of $\beta$ are correlated, so draw them together.
#
# </details>

# %%
def expanded_draw(z, X, rng):
    ### BEGIN SOLUTION
    cov = np.linalg.inv(X.T @ X)
    b = cov @ X.T @ z
    gamma = np.sqrt(rng.chisquare(len(z)) / np.sum((z - X @ b) ** 2))
    return gamma * b + np.linalg.cholesky(cov) @ rng.standard_normal(len(b))
    ### END SOLUTION

# %%
check("06-expanded-draw", expanded_draw)

# %% [markdown] tags=["worked"]
# **Why this works.** With $\beta$ integrated out, $z$ has density proportional to $\exp(-\lVert z - Xb \rVert^2/2)$ wherever its signs are right. Along the ray $\gamma z$, the volume element adds a factor $\gamma^{n-1}$, which makes $\gamma^2 \lVert z - Xb \rVert^2$ a $\chi^2_n$ variable. The last line is the usual regression draw, applied to $\gamma z$.

# %% [markdown]
# **Sources.** The schools are from Rubin, *Estimation in Parallel Randomized Experiments* (1981). On the funnel, see Neal, *Slice Sampling* (2003), and Betancourt and Girolami, *Hamiltonian Monte Carlo for Hierarchical Models* (2015). The rest follows Yu and Meng, *To Center or Not to Center: That Is Not the Question* (2011), and Meng's slides on it; Liu and Wu, *Parameter Expansion for Data Augmentation* (1999); Papaspiliopoulos and Roberts, *Stability of the Gibbs Sampler for Bayesian Hierarchical Models* (2008). We differ from the slides in two places. Lemma 1 is an equality for a common correlation only if that is not negative. And Theorem 2, whose $S_j$ is misprinted there, can fail unless the latents are redrawn before each parameter, as they are here.

# %% [markdown]
# ## Optional: inside the library
#
# Each sampler of this lesson has one file in `course/asis/`. To read the first, run `from course.asis import _toy`, and then `_toy??`.
#
# | Sampler | File | Loop |
# |---|---|---|
# | `asis.toy` | `_toy.py` | `_iterate` |
# | `asis.interweave` | `_interweave.py` | `iterate`, inside `interweave` |
# | `asis.probit` | `_probit.py` | `_iterate` |
#
# The toy's loop makes our three moves, and the scheme decides which it skips. Pass over its branches for the conditional and marginal schemes. It is compiled by numba, because an iteration is only a few multiplications, and in Python the calls would cost far more than the arithmetic. It draws $Z$ first and adds $\theta$ to get $M$, so that one line also serves the Cauchy models.
#
# `interweave` is not compiled, since it calls your Python functions. It adds checks: each $\theta$ must be finite, and the two maps must undo each other.
#
# The probit loop is exercise 6, preceded by a draw of the latents. It inverts no matrix. Before sampling, $X$ is replaced by orthonormal columns $U$, for which $U^\top U = I$. The regression is then $b = U^\top z$, and the noise in $\beta$ is standard normal. Each latent goes into the sums as it is drawn, and is never stored. At the end, the draws are turned back into coefficients of $X$.
