"""``python -m gym_influence`` is the ``gym-influence`` command."""

from gym_influence.cli import main

if __name__ == "__main__":
    main(prog_name="gym-influence")
