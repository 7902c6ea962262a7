"""Mathematics only: parameters, priors, mating systems, inbreeding models and the Ewens formula."""
