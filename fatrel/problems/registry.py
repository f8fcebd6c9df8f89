"""The kinds of failure question."""

from typing import Annotated

from fatrel.inputs.lazy import LazyTable
from fatrel.inputs.spec import tagged
from fatrel.problems.problem import Question

QUESTIONS = LazyTable[type[Question]](
    "fatrel.problems",
    {
        "limit_state": "limit_state:LimitStateQuestion",
        "life": "life:LifeQuestion",
        "stress_life": "stress_life.question:StressLifeQuestion",
        "strain_life": "strain_life.question:StrainLifeQuestion",
        "cumulative_damage": "cumulative_damage:CumulativeDamageQuestion",
        "fracture": "fracture.question:FractureQuestion",
        "crack_growth": "crack_growth.question:CrackGrowthQuestion",
    },
)

AnyQuestion = Annotated[Question, tagged("kind", QUESTIONS)]
