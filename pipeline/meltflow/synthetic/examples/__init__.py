"""The simulated runs of `meltflow init --example`, one module a topic."""
