"""From settings to a model and a task for each population, and the job that runs them."""
