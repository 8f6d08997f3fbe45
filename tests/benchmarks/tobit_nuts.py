"""NumPyro's NUTS on the Tobit model, with its default tuning, in double precision on one thread."""

import os
import time

import numpy as np


def sample(y, X, *, warmup, draws):
    """CPU seconds and draws (1, draws, p + 1), for y censored at 0. Compilation is not counted."""
    os.environ["XLA_FLAGS"] = "--xla_cpu_multi_thread_eigen=false intra_op_parallelism_threads=1"
    import jax
    import jax.numpy as jnp
    from jax.scipy.special import log_ndtr
    from numpyro.infer.hmc import hmc

    jax.config.update("jax_enable_x64", True)
    X, seen = np.column_stack([np.ones(len(y)), X]), y > 0

    def potential(v):
        """v holds β and log σ, in which the prior σ⁻² has density 1/σ."""
        beta, sigma = v[:-1], jnp.exp(v[-1])
        squares = jnp.sum(((y[seen] - X[seen] @ beta) / sigma) ** 2)
        return (seen.sum() + 1) * v[-1] + squares / 2 - log_ndtr(-(X[~seen] @ beta) / sigma).sum()

    initialise, transition = hmc(potential, algo="NUTS")

    def step(state, _):
        state = transition(state)
        return state, state.z

    start = initialise(jnp.zeros(X.shape[1] + 1), warmup, rng_key=jax.random.PRNGKey(1))
    loop = jax.jit(lambda state: jax.lax.scan(step, state, length=warmup + draws)[1])
    compiled = loop.lower(start).compile()
    began = time.process_time()
    path = np.array(compiled(start))
    used = time.process_time() - began
    path[:, -1] = np.exp(path[:, -1])
    return used, path[None, warmup:]
