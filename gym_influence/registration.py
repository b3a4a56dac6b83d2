"""The table of environment ids. It imports nothing heavy."""

import gymnasium

MODELS = ("SBM", "ChungLu", "Kronecker", "Kernel", "Network")
FEEDBACKS = ("Degree", "Censored", "Indicator", "Neighborhood")

ENV_IDS: dict[str, tuple[str, str]] = {
    f"InfluenceMax-{model}{infix}-v0": (model, feedback)
    for model in MODELS
    for infix, feedback in [("", "Degree"), *((f"-{name}", name) for name in FEEDBACKS)]
}


def register_environments() -> None:
    for env_id, (model, feedback) in ENV_IDS.items():
        if env_id not in gymnasium.registry:
            gymnasium.register(
                env_id,
                entry_point="gym_influence.env:InfluenceMaxEnv",
                vector_entry_point="gym_influence.vector:InfluenceMaxVectorEnv",
                kwargs={"model": model, "feedback": feedback},
            )
