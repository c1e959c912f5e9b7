"""Draws moments of a run as seen from above, in colours like the console's."""

import math
from collections.abc import Sequence
from itertools import pairwise

from dtapp import Trajectory
from PIL import Image, ImageDraw, ImageFont

from flight import DEPTH_M, HEIGHT_M, WIDTH_M, ZONE, ZONE_CENTRE, ZONE_S, Moment, Roofs

# Pillow draws hard edges, so each frame is drawn this many times too large and then reduced.
OVERSAMPLING = 3
PIXELS_PER_M = 4
BAR_PX = 42
WIDTH_PX, HEIGHT_PX = WIDTH_M * PIXELS_PER_M, DEPTH_M * PIXELS_PER_M + 2 * BAR_PX

BAR, GROUND, SHADOW = "#090d13", "#10161f", "#0a0e15"
LOW_ROOF, HIGH_ROOF = (29, 38, 52), (60, 74, 95)
TEXT, FAINT_TEXT = "#e6edf5", "#9aa8bb"
DRONE, ROUTE, OLD_ROUTE, NEW_ROUTE = "#dbe5f1", "#5d6f88", "#f472d0", "#4fe0f0"
ZONE_EDGE, ZONE_FILL = "#ff5d5d", "#ff5d5d40"

DASH_PX, DASH_PERIOD_PX = 5, 10
# After this long the old routes go, so that the zone can be seen to stay empty.
OLD_ROUTES_S = 6

# A place in the finished frame, in pixels from its top left.
Pixel = tuple[float, float]


class Canvas:
    """Shapes in the pixels of the finished frame, drawn on an oversampled image."""

    def __init__(self, image: Image.Image) -> None:
        self.image = image
        self._draw = ImageDraw.Draw(image, "RGBA")

    def line(self, points: Sequence[Pixel], colour: str, width: float) -> None:
        scaled = [(x * OVERSAMPLING, y * OVERSAMPLING) for x, y in points]
        self._draw.line(scaled, colour, round(width * OVERSAMPLING), joint="curve")

    def dashed_line(self, points: Sequence[Pixel], colour: str, width: float) -> None:
        """Dashes count from the last point, so they stay still while the line's start moves."""
        travelled = 0.0
        for a, b in pairwise(reversed(points)):
            length = math.dist(a, b)
            first = -(travelled % DASH_PERIOD_PX)
            for dash in range(math.ceil((length - first) / DASH_PERIOD_PX)):
                start = first + dash * DASH_PERIOD_PX
                low, high = max(start, 0), min(start + DASH_PX, length)
                if low < high:
                    self.line([mix(a, b, low / length), mix(a, b, high / length)], colour, width)
            travelled += length

    def disc(self, centre: Pixel, radius: float, fill: str, edge: str, edge_width: float) -> None:
        x, y, r = (value * OVERSAMPLING for value in (*centre, radius))
        self._draw.ellipse((x - r, y - r, x + r, y + r), fill)
        self._draw.ellipse(
            (x - r, y - r, x + r, y + r), None, edge, round(edge_width * OVERSAMPLING)
        )

    def box(self, corner: Pixel, width: float, height: float, colour: str) -> None:
        x, y, w, h = (value * OVERSAMPLING for value in (*corner, width, height))
        self._draw.rectangle((x, y, x + w - 1, y + h - 1), colour)

    def text(self, at: Pixel, words: str, colour: str, size: int, anchor: str = "lm") -> None:
        font = ImageFont.load_default(size * OVERSAMPLING)
        self._draw.text((at[0] * OVERSAMPLING, at[1] * OVERSAMPLING), words, colour, font, anchor)


def mix(a: Pixel, b: Pixel, share: float) -> Pixel:
    return a[0] + (b[0] - a[0]) * share, a[1] + (b[1] - a[1]) * share


def to_pixel(east: float, north: float) -> Pixel:
    """The map starts half a metre before 0, which is the centre of its first voxel."""
    return (east + 0.5) * PIXELS_PER_M, BAR_PX + (DEPTH_M - 0.5 - north) * PIXELS_PER_M


def draw_backdrop(roofs: Roofs) -> Image.Image:
    """The city and the legend, which are the same in every frame."""
    canvas = Canvas(Image.new("RGB", (WIDTH_PX * OVERSAMPLING, HEIGHT_PX * OVERSAMPLING), GROUND))
    for x, y in roofs:
        canvas.box(to_pixel(x + 0.25, y - 0.25), PIXELS_PER_M, PIXELS_PER_M, SHADOW)
    for (x, y), height in roofs.items():
        shades = zip(LOW_ROOF, HIGH_ROOF, strict=True)
        colour = bytes(round(low + (high - low) * height / HEIGHT_M) for low, high in shades)
        canvas.box(to_pixel(x - 0.5, y + 0.5), PIXELS_PER_M, PIXELS_PER_M, f"#{colour.hex()}")
    canvas.box((0, 0), WIDTH_PX, BAR_PX, BAR)
    canvas.box((0, HEIGHT_PX - BAR_PX), WIDTH_PX, BAR_PX, BAR)
    draw_legend(canvas, HEIGHT_PX - BAR_PX / 2)
    return canvas.image


def draw_legend(canvas: Canvas, y: float) -> None:
    canvas.disc((22, y), 5, DRONE, BAR, 1)
    canvas.text((34, y), "Drone", FAINT_TEXT, 15)
    canvas.line([(104, y), (129, y)], ROUTE, 1)
    canvas.text((137, y), "Planned route", FAINT_TEXT, 15)
    canvas.dashed_line([(258, y), (283, y)], OLD_ROUTE, 1.5)
    canvas.text((291, y), "Old route", FAINT_TEXT, 15)
    canvas.line([(382, y), (407, y)], NEW_ROUTE, 2)
    canvas.text((415, y), "New route", FAINT_TEXT, 15)
    canvas.disc((520, y), 8, ZONE_FILL, ZONE_EDGE, 1.5)
    canvas.text((536, y), "No-fly zone", FAINT_TEXT, 15)
    right = WIDTH_PX - 16
    canvas.line([(right - 20 * PIXELS_PER_M, y), (right, y)], FAINT_TEXT, 1)
    canvas.text((right - 20 * PIXELS_PER_M - 8, y), "20 m", FAINT_TEXT, 15, "rm")


def route_from(trajectory: Trajectory, t: float) -> list[Pixel]:
    """The drone's place at `t` and its waypoints after that, or nothing if it is not flying."""
    now = trajectory.setpoint(t)
    if now is None or now.phase == "parked":
        return []
    ahead = [now, *(waypoint for waypoint in trajectory.waypoints if waypoint.t > t)]
    return [to_pixel(waypoint.position.x, waypoint.position.y) for waypoint in ahead]


def draw_frame(backdrop: Image.Image, moment: Moment) -> Image.Image:
    canvas = Canvas(backdrop.copy())
    replaced = moment.replaced or {}
    routes = {
        mission: route
        for mission, trajectory in moment.trajectories.items()
        if (route := route_from(trajectory, moment.t))
    }
    rerouted = [mission for mission in routes if mission in replaced]
    others = [mission for mission in routes if mission not in replaced]

    for mission in others:
        canvas.line(routes[mission], ROUTE, 1)
    if moment.replaced is not None:
        centre = to_pixel(ZONE_CENTRE.x, ZONE_CENTRE.y)
        canvas.disc(centre, ZONE.radius * PIXELS_PER_M, ZONE_FILL, ZONE_EDGE, 2)
    if moment.t < ZONE_S + OLD_ROUTES_S:
        for mission in rerouted:
            canvas.dashed_line(route_from(replaced[mission], ZONE_S), OLD_ROUTE, 1.5)
    for mission in rerouted:
        canvas.line(routes[mission], NEW_ROUTE, 2)
        canvas.disc(routes[mission][-1], 3.5, GROUND, NEW_ROUTE, 1.5)
    for mission in others:
        canvas.disc(routes[mission][0], 5, DRONE, BAR, 1)
    for mission in rerouted:
        canvas.disc(routes[mission][0], 6.5, NEW_ROUTE, BAR, 1.5)

    caption = "A fleet flies its planned routes."
    if moment.replaced is not None:
        caption = f"A no-fly zone closes, and dtapp reroutes {len(replaced)} drones in mid-air."
    canvas.text((16, BAR_PX / 2), caption, TEXT, 19)
    canvas.text((WIDTH_PX - 16, BAR_PX / 2), f"t = {int(moment.t)} s", FAINT_TEXT, 15, "rm")
    return canvas.image.reduce(OVERSAMPLING)
