"""Monte Carlo campaigns: many dispersed runs of one scenario."""
