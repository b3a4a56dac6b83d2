"""The rules that the single and the vector environment share, built from their arguments."""

import difflib
import inspect
import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np

from gym_influence import feedback as feedback_types
from gym_influence import models
from gym_influence._checks import one_of, whole_number
from gym_influence.feedback import Feedback
from gym_influence.labels import NATURAL_KEY, SHUFFLED_KEY, Labels
from gym_influence.models import Model, Network
from gym_influence.models.network import READER_OPTIONS
from gym_influence.models.sampler import Sampler
from gym_influence.models.variates import new_stream
from gym_influence.registration import FEEDBACKS, MODELS
from gym_influence.theory.ground_truth import GroundTruth, estimate_ground_truth

RENDER_MODES = ("ansi", "rgb_array")


class Game:
    """Everything about an environment that no episode changes. See `InfluenceMaxEnv`."""

    def __init__(
        self,
        model: str | Model = "SBM",
        feedback: str | Feedback = "Degree",
        *,
        preset: str | None = None,
        horizon: int = 10_000,
        K: int | None = None,
        reward: str = "feedback",
        hidden_reward: bool = True,
        labels: str | None = None,
        render_mode: str | None = None,
        **model_arguments: Any,
    ) -> None:
        self.horizon = whole_number("horizon", horizon, 1, 2**62)
        self.privileged = one_of("reward", reward, ("feedback", "influence")) == "influence"
        if not isinstance(hidden_reward, bool | np.bool_):
            raise ValueError(f"hidden_reward must be True or False, not {hidden_reward!r}.")
        self.hidden_reward = bool(hidden_reward)
        if self.privileged and not self.hidden_reward:
            raise ValueError(
                'reward="influence" needs the whole component, which hidden_reward=False does not '
                "explore. Drop one of the two."
            )
        if labels is not None:
            one_of("labels", labels, ("shuffled", "natural", "reshuffled"))
        if render_mode is not None:
            one_of("render_mode", render_mode, RENDER_MODES)
        self.render_mode = render_mode

        if isinstance(feedback, Feedback):
            if K is not None:
                raise ValueError("A feedback object brings its own budget. Leave K out.")
            self.model = _build_model(model, preset, feedback.default_preset, model_arguments)
            self.feedback = feedback
        else:
            kind = getattr(feedback_types, one_of("feedback", feedback, FEEDBACKS))
            self.model = _build_model(model, preset, kind.default_preset, model_arguments)
            self.feedback = kind.for_size(self.model.n, K)

        self.n = int(self.model.n)
        self.budget = whole_number("The feedback's budget", self.feedback.budget, 1, 2**31)
        _check_observation(self.feedback, self.n)
        self.search_limit = self.n if self.hidden_reward else min(self.budget, self.n)
        labels = labels or self.model.default_labels
        self.reshuffles = labels == "reshuffled"
        self.first_key = NATURAL_KEY if labels == "natural" else SHUFFLED_KEY
        self.sampler: Sampler = self.model.sampler()
        self._truth: GroundTruth | None = None
        self._names: tuple[Labels | None, Sequence[Any]] = None, ()

    def new_episode(self, rng: np.random.Generator) -> tuple[np.ndarray, int]:
        """Draw an episode's random stream and the key of its labels."""
        stream = new_stream(rng)
        if not self.reshuffles:
            return stream, self.first_key
        return stream, int(rng.bit_generator.random_raw()) >> 1 | 1

    def ground_truth(self, labels: Labels) -> GroundTruth:
        if self._truth is None:
            self._truth = truth = estimate_ground_truth(self.model)
            if truth.informative and truth.best_stderr > 0.01 * (truth.best - truth.mean):
                warnings.warn(
                    f"The ground truth of this model is rough: best = {truth.best:.5g} ± "
                    f"{truth.best_stderr:.2g}, against a mean of {truth.mean:.5g}. "
                    "theory.estimate_ground_truth takes a higher `effort`.",
                    stacklevel=3,
                )
        if self._truth.labels != labels:
            self._truth = self._truth.relabelled(labels)
        return self._truth

    def node_names(self, labels: Labels) -> Sequence[Any] | None:
        if not isinstance(self.model, Network):
            return None
        names = self.model.graph.names
        if labels.key == NATURAL_KEY:
            return names
        if self._names[0] != labels:
            self._names = labels, [names[i] for i in labels.to_nodes(np.arange(self.n)).tolist()]
        return self._names[1]

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "sampler"}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        self.sampler = self.model.sampler()


def _check_observation(feedback: Feedback, n: int) -> None:
    """Try the feedback on an isolated node."""
    if feedback.ordered:
        observation = feedback.observe(None, 1, np.append(0, np.full(feedback.budget - 1, -1)))
    else:
        observation = feedback.observe(0, 1, None)
    if np.shape(observation) != feedback.space(n).shape:
        raise ValueError(
            f"{feedback.name} observes arrays of shape {np.shape(observation)}, but its space has "
            f"shape {feedback.space(n).shape}. Define `observe` to match."
        )


def _build_model(
    model: str | Model, preset: str | None, default_preset: str, arguments: dict[str, Any]
) -> Model:
    if isinstance(model, Model):
        _refuse_unknown({**arguments, **({} if preset is None else {"preset": preset})}, None)
        return model
    kind = getattr(models, one_of("model", model, MODELS))
    _refuse_unknown(arguments, kind)
    return kind(preset=default_preset if preset is None else preset, **arguments)


def _named_arguments(function: Any) -> list[str]:
    parameters = inspect.signature(function).parameters.values()
    return [parameter.name for parameter in parameters if parameter.kind != parameter.VAR_KEYWORD]


def _refuse_unknown(arguments: dict[str, Any], kind: type[Model] | None) -> None:
    known = [name for name in _named_arguments(Game) if name not in ("model", "feedback", "preset")]
    if kind is not None:
        known = [*_named_arguments(kind), *(READER_OPTIONS if kind is Network else ()), *known]
    for name in arguments:
        if name not in known:
            close = difflib.get_close_matches(name, known, 1)
            raise ValueError(
                f"Unknown argument {name!r} for {kind.__name__ if kind else 'a model object'}. "
                + (f"Did you mean {close[0]!r}? " if close else "")
                + f"It takes: {', '.join(known)}."
            )
