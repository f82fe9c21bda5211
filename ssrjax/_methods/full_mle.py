"""Maximum likelihood for all parameters at once, from the two-step fit."""

from dataclasses import replace

from ssrjax._methods import mle

METHOD = replace(mle.METHOD, name="full_mle", equations=replace(mle.EQUATIONS, joint=(0, 1, 2)))
