import gym_influence  # noqa: F401  (registers the ids)
