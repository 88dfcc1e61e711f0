"""FOLLOW learns a decaying oscillator. The figures are those of any network that learns."""

from snnrun.figures.cases import Published, publish, reported

publish(
    "experiment=follow_linear",
    Published(
        "relative error before learning, with a feedback gain k of 10",
        "1/(k + 1) = 0.091",
        reported("nrmse_feedback_only"),
        "Gilra and Gerstner (2017)",
    ),
)
