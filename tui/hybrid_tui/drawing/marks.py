"""Draws a step on the landscape, from what its methods ask to show."""

import itertools
import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hybrid_engine import Step
from hybrid_engine.listing import Show
from hybrid_engine.observing import Point
from hybrid_tui.drawing.camera import Window
from hybrid_tui.drawing.canvas import Canvas, Spot
from hybrid_tui.playback.history import History, focus_of

BEST, CURRENT, TRIAL, OPTIMUM = "★", "●", "×", "◎"
VERTEX, NEW_VERTEX, OLD_VERTEX, MESH_NODE = "■", "◆", "□", "+"
CENTROID, ASKED = "c", "?"
GROUP_GLYPHS = {"normal": "o△◇▽", "strong": "▲▼◈", "faint": "∘▫"}
PATH_LENGTH = 12
RECENT_EVALUATIONS = 120
MOST_POINTS = 300
MOST_SHAPES = 40


def shown_facts(step: Step) -> Iterator[tuple[Step, Show, Any]]:
    """What a step shows, after what the loop around it shows. Each comes with its own step."""
    outer = [step.outer] if step.outer and step.slot == "inner" else []
    for owner in (*outer, step):
        for show in owner.listing.shows:
            overruled = owner is not step and show.fact in step.facts
            if show.fact in owner.facts and not overruled:
                yield owner, show, owner.facts[show.fact]


def asked_about(step: Step | None) -> Point | None:
    """The trial point that a question on this step speaks of."""
    point = step.facts.get("reflected", step.facts.get("trial")) if step else None
    return point if isinstance(point, Point) else None


def positions_to_follow(
    step: Step, before: Step | None, asking: Step | None
) -> NDArray[np.float64]:
    """What must be in view for the step to make sense."""
    centre = focus_of(step).x
    positions = [centre, *(point.x for point in step.trials[-MOST_POINTS:])]
    if asked := asked_about(asking):
        positions.append(asked.x)
    for owner, show, fact in shown_facts(step):
        if owner is not step:
            continue
        if show.kind == "simplex" or show.fact == "population":
            positions += [point.x for point in fact[:MOST_POINTS]]
        if show.kind == "simplex" and before is not None and step.move.name != "restart":
            positions += [point.x for point in before.facts.get(show.fact, ())]
        elif show.kind in ("mesh", "reach"):
            positions += [centre - fact, centre + fact]
        elif show.kind == "box":
            positions += list(fact)
    return np.asarray(np.nan_to_num(positions))


class Marks:
    """After `draw`, `legend` lists the marks that were used, as (glyph, colour, label)."""

    def __init__(self, canvas: Canvas, window: Window, history: History, step: Step) -> None:
        self.canvas, self.window, self.history, self.step = canvas, window, history, step
        self.colours = canvas.colours
        self.legend: list[tuple[str, str, str]] = []
        self._glyphs = {kind: itertools.cycle(each) for kind, each in GROUP_GLYPHS.items()}

    def draw(self, before: Step | None, mapped: bool, asking: Step | None = None) -> None:
        """Later marks cover earlier ones, so the most important come last."""
        step, colours, canvas = self.step, self.colours, self.canvas
        self._evaluations(mapped)
        path = self.history.path.recent(step.index, PATH_LENGTH)
        canvas.lines([self.window.spot(point.x) for point in path], colours.accent, every=3)
        if len(path) > 1:
            self.legend.append(("┈", colours.accent, "path"))
        shown = list(shown_facts(step))
        for owner, show, fact in shown:
            self._shape(owner, show, fact)
        minimizer = self.history.record.problem.minimizer
        if minimizer is not None and len(minimizer) == 2:
            self._mark([self.window.spot_of(minimizer)], OPTIMUM, colours.good, "optimum")
        tried = [self.window.spot_of(point.at) for point in step.trials[-MOST_POINTS:]]
        self._mark(tried, TRIAL, colours.nth(0), "tried")
        for _, show, fact in sorted(shown, key=lambda each: each[1].kind == "point"):
            self._members(show, fact, before)
        self._mark([self.window.spot_of(step.best.at)], BEST, colours.best, "best")
        if asked := asked_about(asking):
            self._mark([self.window.spot(asked.x)], ASKED, colours.nth(3), "next trial")
        # A mark that lies wholly under others needs no entry.
        visible = canvas.characters() | set("━╌┈")
        self.legend = [entry for entry in reversed(self.legend) if entry[0] in visible]

    def _evaluations(self, mapped: bool) -> None:
        """Recent evaluations. With no map they are all there is, so more show, graded by value."""
        end, colours = self.step.evaluations, self.colours
        count = RECENT_EVALUATIONS if mapped else 2 * MOST_POINTS
        points = self.history.record.tape[max(end - count, 0) : end]
        if mapped:
            for point in points:
                self.canvas.dot(self.window.spot_of(point.at), colours.faint)
            return
        ranked = sorted(points, key=lambda point: point.rank)
        third = len(ranked) // 3 + 1
        self._mark([self.window.spot_of(p.at) for p in ranked[third:]], "·", colours.muted, "worse")
        self._mark(
            [self.window.spot_of(p.at) for p in ranked[:third]], "•", colours.accent, "better"
        )

    def _shape(self, owner: Step, show: Show, fact: Any) -> None:
        canvas, window = self.canvas, self.window
        colour, every = self._pen(show)
        centre = focus_of(owner).x
        match show.kind:
            case "mesh":
                self._mesh(window.spot(centre), window.size(fact))
                return
            case "reach" if owner is self.step:
                canvas.rectangle(window.spot(centre - fact), window.spot(centre + fact), colour, 2)
            case "box":
                canvas.rectangle(window.spot(fact[0]), window.spot(fact[1]), colour, every)
            case "arrows" if len(fact):
                for arrow in fact[:MOST_SHAPES]:
                    canvas.line(window.spot(centre), window.spot(centre + arrow), colour, every)
            case "balls" if len(fact[0]):
                for each in fact[0][-MOST_SHAPES:]:
                    spot = window.spot(each.x if isinstance(each, Point) else each)
                    canvas.ellipse(spot, window.size(fact[1]), colour, every)
            case "simplices" if fact:
                for simplex in fact[:MOST_SHAPES]:
                    self._edges(simplex[:3], colour, every)
                    canvas.glyph(window.spot(simplex[0].x), "o", colour)
            case _:
                return
        self.legend.append(({1: "━", 2: "╌"}.get(every, "┈"), colour, show.label))

    def _members(self, show: Show, fact: Any, before: Step | None) -> None:
        if show.kind == "simplex":
            self._simplex(fact, before.facts.get(show.fact, ()) if before else ())
        elif show.kind in ("point", "points"):
            points = [fact] if show.kind == "point" else fact[:MOST_POINTS]
            spots = [self.window.spot(point.x) for point in points]
            if show.fact == "current":
                self._mark(spots, CURRENT, self.colours.text, show.label)
            else:
                self._mark(spots, next(self._glyphs[show.emphasis]), self._pen(show)[0], show.label)

    def _simplex(self, vertices: Sequence[Point], old: Sequence[Point]) -> None:
        colours, spot = self.colours, self.window.spot
        now, then = ({point.x.tobytes() for point in each} for each in (vertices, old))
        dropped = [point for point in old if point.x.tobytes() not in now]
        if dropped:
            self._edges(old, colours.muted, every=3)
        self._edges(vertices, colours.text)
        if len(dropped) == 1 and "reflected" in self.step.facts:
            centroid = np.mean([point.x for point in old if point is not dropped[0]], axis=0)
            self._mark([spot(centroid)], CENTROID, colours.accent, "centroid")
        self._mark([spot(point.x) for point in dropped], OLD_VERTEX, colours.muted, "old")
        self._mark([spot(point.x) for point in vertices], VERTEX, colours.text, "vertex")
        fresh = [spot(point.x) for point in vertices if then and point.x.tobytes() not in then]
        self._mark(fresh, NEW_VERTEX, colours.nth(0), "new")

    def _edges(self, vertices: Sequence[Point], colour: str, every: int = 1) -> None:
        spots = [self.window.spot(point.x) for point in vertices[:MOST_SHAPES]]
        # All the edges of a large simplex would be a blot, so it shows those from its best vertex.
        edges = itertools.combinations(spots, 2)
        for start, end in edges if len(spots) <= 6 else itertools.islice(edges, len(spots) - 1):
            self.canvas.line(start, end, colour, every)

    def _mesh(self, centre: Spot, spacing: Spot) -> None:
        if not (spacing[0] * self.canvas.width >= 3 and spacing[1] * self.canvas.height >= 1.5):
            return
        if not math.isfinite(sum(centre) + sum(spacing)):
            return
        across, up = (
            np.arange(at % gap, 1 + 1e-9, gap) for at, gap in zip(centre, spacing, strict=True)
        )
        nodes = list(itertools.product(across.tolist(), up.tolist()))
        self._mark(nodes, MESH_NODE, self.colours.muted, "mesh", bold=False)

    def _pen(self, show: Show) -> tuple[str, int]:
        colours = self.colours
        pens = {
            "strong": (colours.nth(3), 1),
            "normal": (colours.good, 2),
            "faint": (colours.muted, 3),
        }
        return pens[show.emphasis]

    def _mark(
        self, spots: Sequence[Spot], glyph: str, colour: str, label: str, bold: bool = True
    ) -> None:
        if sum(self.canvas.glyph(spot, glyph, colour, bold) for spot in spots):
            self.legend.append((glyph, colour, label))
