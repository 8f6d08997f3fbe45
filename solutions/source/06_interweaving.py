# %% [markdown] slide="Interweaving"
# # 06 · Interweaving
#
# > **To centre or not to centre?**
#
# A school's true score is the national mean plus a deviation of its own. To fit such a model you may treat the score as the unknown, or the deviation. The model is the same either way, and so is the posterior. Yet one choice can give a Gibbs sampler fifty times the effective draws (lesson 02's ESS) of the other, and which one depends on numbers that you have still to estimate.
#
# Yaming Yu and Xiao-Li Meng found a way not to choose. You need the Gibbs sampler of [lesson 03](03_gibbs_regression.ipynb) and about ninety minutes. By the end you will be able to
#
# - predict which of the two samplers will stall, and see why;
# - interweave them, in a toy model and in one of your own;
# - say what the theory guarantees, and what it does not.

# %%
import numpy as np

from course import asis
from course.exercises import check
from course.notebook import figure, panel, slider
from course.notebook.figures import interweaving as draw

# %% [markdown] slide="One model, two augmentations"
# ## Data augmentation
#
# Often the posterior $p(\theta \mid y)$ of a parameter $\theta$ would be easy if only we had seen something more. **Data augmentation** invents that something, a **latent** (unobserved) variable, and runs a Gibbs sampler: draw the latent given $\theta$, then $\theta$ given the latent. We call one such sweep an **iteration**. Throw the latents away, and draws of $\theta$ remain. Here is the smallest example, with one observation $y$, a known variance $\tau^2$ and a flat (constant) prior on $\theta$:
#
# $$y = \theta + Z + \varepsilon, \qquad Z \sim N(0, \tau^2), \qquad \varepsilon \sim N(0, 1).$$
#
# Think of $\theta$ as the national mean, $Z$ as one school's deviation and $\varepsilon$ as measurement noise. We know the answer, $\theta \mid y \sim N(y, 1 + \tau^2)$, so we can judge any sampler. There are two natural latents.
#
# | Latent | Called | Because | Draw of $\theta$ |
# |---|---|---|---|
# | $M = \theta + Z$ | **sufficient**, or centred | given $M$, $y$ says no more about $\theta$ | $N(M, \tau^2)$ |
# | $Z$ | **ancillary**, or non-centred | its prior does not involve $\theta$ | $N(y - Z, 1)$ |
#
# Both samplers begin alike, since at a fixed $\theta$ drawing $M$ is the same as drawing $Z = M - \theta$:
#
# $$M \mid \theta, y \sim N\!\left(\frac{\theta + \tau^2 y}{1 + \tau^2},\; \frac{\tau^2}{1 + \tau^2}\right).$$

# %% [markdown]
# ### Exercise 1 · Where that formula comes from
#
# Let the noise $\varepsilon$ have variance $\sigma^2$ instead of 1. Write `latent_conditional(theta, y, tau2, sigma2)`, which returns the mean and the variance of $M$ given $\theta$ and $y$.
#
# <details><summary>Hint</summary>
#
# The prior is $M \sim N(\theta, \tau^2)$ and the observation is $y \sim N(M, \sigma^2)$. Precisions (inverse variances) add, and the mean weighs $\theta$ and $y$ by their precisions.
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

# %% [markdown]
# ## Each sampler fails
#
# Let us write all three draws as moves of a point $(\theta, M)$ in one plane. A new latent moves it vertically. Drawing $\theta$ given $M$ moves it horizontally. Drawing $\theta$ given $Z$ holds $M - \theta$ fixed, so it moves along a diagonal.

# %% slide="Three moves in the plane"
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

# %% [markdown]
# **Predict.** When $\tau^2$ is tiny, the school sits almost exactly at the national mean. Which sampler stalls then: the one that holds $M$ while it draws $\theta$, or the one that holds $Z$? What about a huge $\tau^2$?

# %% slide="Each sampler stalls at one end"
@panel("Twenty iterations of each sampler, from the black dot, over the shaded posterior. The sufficient sampler stalls when τ² is small, and the ancillary one when it is large.",
       columns=2, height=3.8,
       tau2=slider("τ²", TAU2, start=0.01), seed=slider("seed", range(1, 11)))
def show_two(axes, tau2, seed):
    left, right = axes
    draw.moves(left, path([new_latent, given_M], tau2, 20, seed), y, tau2, "sufficient")
    draw.moves(right, path([new_latent, given_Z], tau2, 20, seed), y, tau2, "ancillary")
    r = 1 / (1 + tau2)
    return f"Successive draws' correlation: sufficient {r:.3f}, ancillary {1 - r:.3f}."

# %% [markdown] slide="The rates add up to one"
# With a small $\tau^2$ the posterior is a thin diagonal ridge. Horizontal moves hit its edge at once, while diagonal ones run its whole length. With a large $\tau^2$ the posterior is very wide (watch the horizontal axis). A diagonal move can change $\theta$ only as much as it changes $M$, about one unit, and now it is the horizontal moves that travel.
#
# Substitute one draw into the next, and each sampler becomes $\theta_{\text{new}} - y = r\,(\theta - y) + \text{noise}$. The **rate** $r$ is the share of the old error that survives an iteration:
#
# $$r_{\text{sufficient}} = \frac{1}{1 + \tau^2}, \qquad r_{\text{ancillary}} = \frac{\tau^2}{1 + \tau^2}.$$
#
# > The rates add up to one. The better one sampler is, the worse the other.
#
# Here a draw is worth $(1 - r)/(1 + r)$ independent ones. At $r = 0.99$, that is one in 199.

# %% [markdown] slide="Alternating against interweaving"
# ## Use both
#
# The obvious remedy is to take turns. **Alternating** multiplies the two rates, so it is never worse than $\tfrac12 \times \tfrac12$. **Interweaving** does the same with one draw left out:
#
# | Scheme | First | Second | Third | Fourth |
# |---|---|---|---|---|
# | Alternating | draw $M$ | draw $\theta$ given $M$ | **draw** $Z$ given $\theta$ | draw $\theta$ given $Z$ |
# | Interweaving | draw $M$ | draw $\theta$ given $M$ | **compute** $Z = M - \theta$ | draw $\theta$ given $Z$ |
#
# It is valid, because each move is a draw from a conditional distribution of the same joint posterior. Its full name is the ancillarity–sufficiency interweaving strategy, or **ASIS**.
#
# **Predict.** Interweaving uses less fresh randomness. Does it forget its start more slowly than alternating, or faster?

# %% slide="One draw fewer"
ALTERNATING = [new_latent, given_M, new_latent, given_Z]
INTERWOVEN = [new_latent, given_M, given_Z]


@panel("Six iterations of each combined sampler. Both cross the posterior at every τ². Interweaving goes straight from a horizontal move to a diagonal one.",
       columns=2, height=3.8,
       tau2=slider("τ²", TAU2, start=1), seed=slider("seed", range(1, 11)))
def show_both(axes, tau2, seed):
    draw.moves(axes[0], path(ALTERNATING, tau2, 6, seed), y, tau2, "alternating")
    draw.moves(axes[1], path(INTERWOVEN, tau2, 6, seed), y, tau2, "interwoven")
    slow, fast = (asis.toy_rate(tau2, scheme=s) for s in ("alternating", "interwoven"))
    return f"Rates: alternating {slow:.3f}, interwoven {fast:.3f}."

# %% [markdown]
# Faster: its rate is zero, whatever $\tau^2$. The library's `asis.toy` runs the same moves in compiled code, so we can measure that.

# %% slide="Interweaving gives independent draws"
print(asis.toy(y, tau2=3, scheme="interwoven", seed=1))

with figure("The four rates in theory (lines), and the correlation of successive draws measured over 50,000 iterations (dots). Interweaving is at zero throughout.") as ax:
    draw.rates(ax)

# %% [markdown]
# In the printed summary the mean and standard deviation are both close to 2, as $N(2, 1 + 3)$ requires, and the 10,000 draws are worth about 10,000.

# %% [markdown]
# ### Exercise 2 · One interwoven step
#
# Write `interwoven_step(theta, y, tau2, sigma2, rng)`, which makes one iteration for the model of exercise 1 and returns the new $\theta$. Make it self-contained: do not call earlier functions.
#
# <details><summary>Hint</summary>
#
# Draw $M$, then $\theta \sim N(M, \tau^2)$. Compute $Z$ from that *new* $\theta$. Finish with $\theta \sim N(y - Z, \sigma^2)$. Remember that `rng.normal` takes a standard deviation.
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
# **Why this works.** The middle draw is $M$ plus fresh noise, so `M - theta` is just minus that noise. $M$ has cancelled, and with it every trace of the old $\theta$. The result is $y$ plus two independent noises, which is exactly $N(y, \tau^2 + \sigma^2)$. The check can judge only that distribution, so compare your signs with these: as $Z$ is symmetric here, $y + Z$ would pass too, but it would be wrong for a skewed $Z$.

# %% [markdown] slide="Why sufficient and ancillary pair up"
# ## Why the pair works
#
# In an interwoven iteration, memory has to travel along the route $\theta \to M \to Z \to \theta$. Break any link and nothing arrives. Look at the middle one. Because $M$ is sufficient, the likelihood involves $M$ alone. Because $Z$ is ancillary, its prior involves $Z$ alone. So
#
# $$p(M, Z \mid y) \;\propto\; \underbrace{p(y \mid M)}_{\text{only } M} \;\; \underbrace{p(Z)}_{\text{only } Z} \;\; \underbrace{p(\theta = M - Z)}_{\text{flat}}.$$
#
# > The posterior factorises: $M$ and $Z$ are independent, although each is tied to $\theta$.
#
# Only the prior on $\theta$ could couple them here. In other models so could the **Jacobian**, the factor by which a change of variables stretches a density; for a shift it is 1. (The names come from classical statistics, where Basu's theorem makes sufficient and ancillary statistics independent, under a condition of its own.)

# %% slide="The middle link is broken"
# Every third point is the end of an iteration.
theta, M = np.transpose(path(INTERWOVEN, 1, 5000, seed=2)[3::3])

with figure("Posterior draws at τ² = 1. Both latents are correlated with θ, but not with each other.", columns=3, height=3) as axes:
    draw.cloud(axes[0], theta, M, labels=("θ", "M"))
    draw.cloud(axes[1], M, M - theta, labels=("M", "Z"))
    draw.cloud(axes[2], M - theta, theta, labels=("Z", "θ"))

# %% [markdown]
# ### Heavy tails
#
# That argument never used normality. Make either $\varepsilon$ or $Z$ **Cauchy**, a distribution whose tails are so heavy that it has no mean, and start far away, at $\theta = 100$. The gap between $\theta$ and $y$ must now be blamed on one of the two terms, and the Cauchy one takes nearly all the blame.
#
# **Predict.** If the noise is Cauchy, $y$ looks like an outlier and $M$ stays beside $\theta$. Which sampler is lost?

# %% slide="Heavy tails: either sampler can be lost"
with figure("Started at 100, the sufficient sampler is lost when the noise is Cauchy, and the ancillary one when the latent is. Interweaving is back at once; its spikes, some of them off the scale, are the posterior's own heavy tails.", columns=2) as axes:
    for ax, cauchy in zip(axes, ["noise", "latent"], strict=True):
        run = {"cauchy": cauchy, "start": 100, "warmup": 0, "draws": 200, "chains": 1}
        chains = {
            scheme: asis.toy(y, scheme=scheme, seed=2, **run)["theta"]
            for scheme in ["sufficient", "ancillary", "interwoven"]
        }
        draw.traces(ax, chains, title=f"Cauchy {cauchy}")
        ax.set_ylim(-50, 150)

# %% [markdown]
# The lost chain is an almost aimless random walk, with next to no pull towards the data. No rate below 1 describes it: it is called **sub-geometric**. Swap the two distributions and the other sampler is lost. Interweaving gives independent draws in both cases.

# %% [markdown] slide="A hierarchical model"
# ## A model of your own
#
# Now take $J = 30$ schools, and let both their mean $\mu$ and their spread $\tau$ be unknown, with flat priors:
#
# $$y_j \sim N(m_j, 1), \qquad m_j \sim N(\mu, \tau^2), \qquad z_j = \frac{m_j - \mu}{\tau}.$$
#
# - The scores $m_j$ are sufficient. Given them, $(\mu, \tau)$ are the mean and spread of a normal sample.
# - The $z_j$ are ancillary. Given them, $(\mu, \tau)$ are the intercept and slope in a regression of $y$ on $z$.
#
# That slope may come out negative. No harm is done, since flipping the signs of $\tau$ and all the $z_j$ gives the same scores; we report $|\tau|$. `asis.interweave` needs three draws and the maps between the two latents.

# %%
def schools(y):
    J = len(y)

    def draw_latent(m, theta, rng):
        mu, tau = theta
        share = tau**2 / (1 + tau**2)
        return rng.normal(mu + share * (y - mu), np.sqrt(share))

    def given_sufficient(m, theta, rng):
        # τ with μ integrated out, then μ given τ.
        tau = np.sqrt(J * m.var() / rng.chisquare(J - 2))
        return rng.normal(m.mean(), tau / np.sqrt(J)), tau

    def given_ancillary(z, theta, rng):
        X = np.column_stack([np.ones(J), z])
        # Least squares on y plus fresh unit noise is a draw from the posterior.
        return np.linalg.solve(X.T @ X, X.T @ rng.normal(y))

    return {
        "draw_latent": draw_latent,
        "given_sufficient": given_sufficient,
        "given_ancillary": given_ancillary,
        "to_ancillary": lambda m, theta: (m - theta[0]) / theta[1],
        "to_sufficient": lambda z, theta: theta[0] + theta[1] * z,
    }

# %% slide="Interweaving need not know which case it is in"
with figure("Effective draws for two simulated sets of schools. Each simple sampler fails on one of them. Interweaving does well on both.", columns=2) as axes:
    for ax, spread in zip(axes, [0.1, 5], strict=True):
        scores = np.random.default_rng(1).normal(0, np.hypot(1, spread), 30)
        model, fits = schools(scores), {}
        for scheme in ["sufficient", "ancillary", "interwoven"]:
            post = asis.interweave([0, 1], **model, scheme=scheme, chains=1, seed=1)
            mu, tau = post["theta"].transpose(2, 0, 1)
            fits[scheme] = np.dstack([mu, np.abs(tau)])
        draw.effective_draws(ax, fits, title=f"true τ = {spread}")

# %% [markdown]
# When the schools are alike the centred sampler fails, and when they differ widely the non-centred one does. Interweaving mends both. Its draws of $\tau$ are no longer independent, but you did not have to know which data you had.

# %% [markdown] slide="Theorem 1: three links"
# ## What the theory promises
#
# The **maximal correlation** $R(A, B)$ is the largest posterior correlation between any function of $A$ and any function of $B$. It is 0 just when they are independent. Data augmentation with a latent $A$ has rate $R^2(\theta, A)$: the more the latent knows about $\theta$, the slower the chain. Take two latents $A$ and $B$, with rates $r_1$ and $r_2$.
#
# > **Theorem 1.** The interwoven rate is at most the product of its three links, $\sqrt{r_1} \; R(A, B) \, \sqrt{r_2}$.
#
# So interweaving is never slower than the worse sampler, and any one weak link makes it fast. To give the middle link some strength, put the prior $N(0, 2)$ on the toy's $\theta$. Positions 0, 1 and 2 of the covariance matrix are $\theta$, $M$ and $Z$.

# %% slide="Theorem 1 can be exact"
toy_cov = asis.toy_covariance(4, prior_variance=2)
asis.theorem_1(toy_cov, theta=0, first=1, second=2)

# %% [markdown]
# The rate equals its bound, 0.089. Notice that the sufficient sampler alone, at 0.067, is a little faster. Interweaving is insurance, and need not beat the best choice.

# %% [markdown]
# ### Exercise 3 · Maximal correlation
#
# For **Gaussian** (jointly normal) variables the best functions are linear. Split their covariance matrix into blocks $\Sigma_{AA}, \Sigma_{AB}, \Sigma_{BA}, \Sigma_{BB}$. Then $R^2(A, B)$ is the largest eigenvalue of $\Sigma_{AA}^{-1} \Sigma_{AB} \Sigma_{BB}^{-1} \Sigma_{BA}$. Write `maximal_correlation(cov, k)` in NumPy. It returns $R(A, B)$, where $A$ is the first `k` variables and $B$ the rest.
#
# <details><summary>Hint</summary>
#
# $\Sigma_{AB}$ is `cov[:k, k:]`. Use `np.linalg.eigvals`, as the product is not symmetric, and keep the `.real` part.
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

# %% [markdown] slide="When the latents overlap"
# If the two latents have a part $C$ in common, then $R(A, B) = 1$ and Theorem 1 loses its best link. The **partial** maximal correlation $R_C$ measures the dependence that is left once $C$ is held fixed.
#
# > **Lemma 1.** Dependence either bypasses $C$ or passes through it: $R(A, B) \le R_C(A, B) + [1 - R_C(A, B)] \, R(A, C) \, R(B, C)$.
#
# > **Theorem 1′.** What $C$ knows about $\theta$, $s = R^2(\theta, C)$, is beyond interweaving's reach, and Theorem 1 applies to the rest. The rate is at most $s + (1 - s) \, R_C(\theta, A) \, R_C(A, B) \, R_C(B, \theta)$.
#
# Try the lemma on three variables that all have correlation 0.6. For the theorem, take $y = \theta + Z_1 + Z_2 + \varepsilon$, with variances 1, 2 and 1, and centre only $Z_1$. Both latents then contain $Z_2$.

# %% slide="Theorem 1′ is sharper"
lemma = asis.lemma_1(0.6 + 0.4 * np.eye(3), 0, 1, given=2)
print(f"Lemma 1:    {lemma.value:.2f} ≤ {lemma.bound:.2f}")

# Rows: θ, θ + Z1, Z1 and Z2, each in terms of Z1, Z2 and ε (and less its mean).
parts = np.array([[-1, -1, -1], [0, -1, -1], [1, 0, 0], [0, 1, 0]])
overlap = parts @ np.diag([1, 2, 1]) @ parts.T
for name, theorem in [("1: ", asis.theorem_1), ("1′:", asis.theorem_1_prime)]:
    result = theorem(overlap, theta=0, first=[1, 3], second=[2, 3])
    print(f"Theorem {name} {result.value:.2f} ≤ {result.bound:.2f}")

# %% [markdown] slide="Theorem 2: one parameter at a time"
# The lemma holds with equality. Theorem 1 promises a rate of at most 0.75, and Theorem 1′ gives the true 0.50.
#
# In a larger model each parameter may need its own pair of latents, and we interweave them one at a time. Call one minus the maximal correlation of successive draws the **speed**. Let $S_j$ be the speed of parameter $j$'s update with the others fixed. Let $S_G$ be Yu and Meng's lower bound on the speed of an ideal Gibbs sampler that needs no latents; it is exact for two parameters.
#
# > **Theorem 2.** The whole sampler's speed is at least $S_1 S_2 \cdots S_p \times S_G$.
#
# If every $S_j$ is near 1, the latents cost almost nothing. Correlation among the parameters themselves still does. We can test both main theorems on random models: posteriors for the first, and regressions $y = X\theta + Z + \varepsilon$ for the second.

# %% slide="The bounds on random models"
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

# %% [markdown] slide="Working parameters"
# ## A relative: parameter expansion
#
# There is an older way to loosen a latent's grip. Put a **working parameter** $\alpha$ into its definition, one that leaves the model for $y$ unchanged.
#
# - **Conditional augmentation** fixes $\alpha$ at its best value. The latent $M - \alpha\theta$ runs from centred at $\alpha = 0$ to non-centred at $\alpha = 1$.
# - **Marginal augmentation**, or **PX-DA** (parameter-expanded data augmentation), draws $\alpha$ afresh in every iteration. The latent $M - \alpha$, with $\alpha \sim N(0, v)$, is a blurred $M$ that knows less about $\theta$.

# %% slide="Choose α well, or average over it"
with figure("The toy model at τ² = 0.5. Left: the rate is zero at one value, α = 1/(1 + τ²), which you must know. Right: it falls towards zero as the prior on α widens.", columns=2, height=3) as axes:
    draw.working(axes, tau2=0.5)

# %% [markdown] slide="Theorem 3: sometimes the best possible"
# The best prior for a shift $\alpha$ is the flat one. In general it is the **Haar measure**, the prior that the transformations themselves leave unchanged.
#
# > **Theorem 3.** Suppose that $\theta$ turns one latent into the other by a group of transformations, such as shifts or rescalings, and has a matching prior, such as a flat one for shifts. Then interweaving *is* the best PX-DA, and is at least as fast as both simple samplers.
#
# (Precisely: the group must be locally compact and unimodular, and the prior multiplicative relative to its Haar measure.) You can use the result without these terms. Here are the rates for three schools with unequal variances, first under a flat prior and then under $N(0, 2)$; `haar` is the best PX-DA.

# %% slide="Theorem 3 needs its prior"
unequal = {"latent_variance": [1, 4, 0.25], "noise_variance": [1, 0.5, 2]}
for variance in (np.inf, 2):
    result = asis.theorem_3(**unequal, prior_variance=variance)
    rates = {**result.terms, "interwoven": result.value}
    print(", ".join(f"{name} {rate:.3f}" for name, rate in rates.items()))

# %% [markdown] slide="PX-DA for probit regression"
# Under the flat prior, PX-DA and interweaving both have rate 0.444. The other prior does not match, and they differ.
#
# The classic use of PX-DA is **probit regression**: $y_i$ is 1 if a latent $z_i \sim N(x_i^\top\beta, 1)$ is positive, and 0 otherwise. The plain sampler draws each $z_i$ on the side of zero that $y_i$ dictates, then regresses $z$ on $X$. If $x$ predicts $y$ almost perfectly (the zeros and ones are nearly **separated**), the size of $\beta$ is very uncertain, but $z$ pins it down. PX-DA rescales all $n$ latents by a random factor $\gamma$, which changes no sign. Under a flat prior,
#
# $$b = (X^\top X)^{-1} X^\top z, \qquad \gamma^2 = \frac{\chi^2_n}{\lVert z - Xb \rVert^2}, \qquad \beta \sim N\big(\gamma b,\, (X^\top X)^{-1}\big),$$
#
# where $\chi^2_n$ is a chi-squared draw with $n$ degrees of freedom. The plain sampler has $\gamma = 1$.

# %% slide="One extra draw frees the slope"
rng = np.random.default_rng(1)
x = rng.standard_normal(100)
passed = 6 * x + rng.standard_normal(100) > 0

with figure("The slope of a probit regression on nearly separated data. The plain sampler creeps, while PX-DA crosses the posterior many times.") as ax:
    slopes = {
        name: asis.probit(passed, x, expand=expand, chains=1, seed=1)["beta[x0]"]
        for name, expand in [("PX-DA", True), ("plain", False)]
    }
    draw.traces(ax, slopes, title="", label="slope")

# %% [markdown]
# Expect a gain like this only near separation. Where zeros and ones overlap well, the plain sampler is already quick.

# %% [markdown]
# ### Exercise 4 · The expanded draw
#
# Write `expanded_draw(z, X, rng)`, which returns PX-DA's draw of $\beta$ given the latents.
#
# <details><summary>Hint</summary>
#
# Follow the three formulas from left to right, with `rng.chisquare(len(z))` and `rng.multivariate_normal(mean, cov)`. Only the mean is multiplied by $\gamma$.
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

# %% [markdown] slide="To centre or not to centre? Both"
# ## Recap
#
# - A centred (sufficient) sampler stalls when the latents vary little beside the noise. A non-centred (ancillary) one stalls when they vary a lot.
# - Interweaving draws the parameters under both, and *computes* the second latent from the first.
# - It is never slower than the worse of the two, and can far outrun both, because such a pair of latents tends to be nearly independent.
# - With a group structure and a matching prior, it equals the best parameter expansion.
#
# [Lesson 07](07_asis_time_series.ipynb) puts this to work on an X-ray telescope's counts.
#
# **Sources.** Yu and Meng, *To Center or Not to Center: That Is Not the Question* (2011), and Meng's slides on it; Liu and Wu, *Parameter Expansion for Data Augmentation* (1999); Papaspiliopoulos and Roberts, *Stability of the Gibbs Sampler for Bayesian Hierarchical Models* (2008). We differ from the slides in two places. Lemma 1 is an equality for a common correlation only if that is not negative. And Theorem 2, whose $S_j$ is misprinted there, can fail unless the latents are redrawn before each parameter, as they are here.
