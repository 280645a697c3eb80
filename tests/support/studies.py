"""Load a study from a command line's arguments, without running it."""

import warnings
from pathlib import Path

import naadsm_dist as nd
from naadsm_dist.experiment.config.request import read_request
from naadsm_dist.experiment.study.study import load_study


def study_of(*arguments, multirun=True, folder=None, name=None):
    with warnings.catch_warnings(action="ignore", category=nd.InputWarning):
        arguments = ["population.units=30", *arguments]
        return load_study(read_request(arguments, multirun=multirun, config_dir=folder, config_name=name))


def scenarios_of(study):
    return [study.scenario(number) for number in range(len(study.points))]


def write(name, text):
    Path(name).parent.mkdir(parents=True, exist_ok=True)
    Path(name).write_text(text)
