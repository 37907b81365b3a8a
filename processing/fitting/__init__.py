"""The least-squares core: solvers, covariance, the residual's floor and the verdict."""
