"""The simulations. Nothing here uses a closed form or imports `analytic`."""
