"""NumPyro's NUTS on the Poisson AR(1) model, in double precision on one thread."""

import importlib.util
import os
import time

import numpy as np

HOW_TO_INSTALL = 'install the peer with pip install -e ".[bench]"'


def available():
    return importlib.util.find_spec("numpyro") is not None


def sample(counts, exposure, *, centred, warmup, draws, seeds):
    """Yield CPU seconds and draws (1, draws, 4) for each seed. Compilation is not counted."""
    os.environ["XLA_FLAGS"] = "--xla_cpu_multi_thread_eigen=false intra_op_parallelism_threads=1"
    import jax
    from numpyro.infer.hmc import hmc

    jax.config.update("jax_enable_x64", True)
    potential, parameters, start = _model(counts, exposure, centred)
    initialise, transition = hmc(potential, algo="NUTS")

    def step(state, _):
        state = transition(state)
        return state, parameters(state.z)

    # MCMC.run would trace and compile again on every call, so the loop is compiled here, once.
    states = [initialise(start, warmup, rng_key=jax.random.PRNGKey(seed)) for seed in seeds]
    loop = jax.jit(lambda state: jax.lax.scan(step, state, length=warmup + draws)[1])
    compiled = loop.lower(states[0]).compile()
    for state in states:
        began = time.process_time()
        path = np.asarray(compiled(state))
        yield time.process_time() - began, path[None, warmup:]


def _model(counts, exposure, centred):
    """The vector holds β, atanh(ρ/0.99), log τ, then η if centred, or else the unit innovations."""
    import jax
    import jax.numpy as jnp

    bins = len(counts)
    x = np.arange(1, bins + 1) / bins

    def parameters(v):
        rho = 0.99 * jnp.tanh(v[2])
        return jnp.array([v[0], v[1], rho, jnp.exp(v[3]) * jnp.sqrt(1 - rho**2)])

    def potential(v):
        intercept, slope, rho, delta = parameters(v)
        trend, tau, latent = intercept + slope * x, jnp.exp(v[3]), v[4:]
        log_density = v[3] + jnp.log1p(-((rho / 0.99) ** 2))
        if centred:
            eta, xi = latent, latent - trend
            squares = (xi[0] / tau) ** 2 + jnp.sum((xi[1:] - rho * xi[:-1]) ** 2) / delta**2
            log_density -= squares / 2 + v[3] + (bins - 1) * jnp.log(delta)
        else:
            shocks = (delta * latent).at[0].set(tau * latent[0])
            eta = trend + jax.lax.scan(lambda last, e: (rho * last + e,) * 2, 0.0, shocks)[1]
            log_density -= jnp.sum(latent**2) / 2
        return -log_density - jnp.sum(counts * eta - exposure * jnp.exp(eta))

    log_rate = np.log((counts + 0.5) / exposure)
    slope, intercept = np.polyfit(x, log_rate, 1)
    residuals = log_rate - intercept - slope * x
    latent = log_rate if centred else residuals / residuals.std()
    return potential, parameters, jnp.array([intercept, slope, 0, np.log(residuals.std()), *latent])
