"""The built-in planners. They use only the public names of swarmsim, as any other planner would."""
