"""How far a study has come, and how long the rest should take."""

import time

from hybrid_engine.studies import Study


class Clock:
    def __init__(self, study: Study) -> None:
        self._study, self._stored, self._start = study, study.done, time.monotonic()

    def count(self) -> str:
        study = self._study
        failed = f", {study.failed:,} failed" if study.failed else ""
        return f"{study.done:,} of {study.total:,} runs{failed}"

    def __str__(self) -> str:
        study = self._study
        made, left = study.done - self._stored, study.total - study.done
        elapsed = time.monotonic() - self._start
        text = self.count()
        if not left:
            return f"{text} in {duration(elapsed)}"
        return f"{text}, about {duration(elapsed * left / made)} left" if made else text


def duration(seconds: float) -> str:
    whole = max(1, round(seconds))
    if whole < 100:
        return f"{whole} s"
    minutes = round(seconds / 60)
    return f"{minutes} min" if minutes < 100 else f"{minutes // 60} h {minutes % 60} min"
