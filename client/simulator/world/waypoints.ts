import type { JsonObject } from "../../sdk/index.ts";
import type { Dice } from "./dice.ts";
import { distance, type Point, placeIn, toPoint, WORK_ZONES, ZONE_NAMES } from "./site.ts";

const CENTRE: Point = { x: 45, y: 30 };
const RANGE_METRES = 200;

/** The places of a mission, or why it cannot be driven. Without waypoints, it is one trip to a work zone. */
export function planStops(waypoints: JsonObject[], dice: Dice): { stops: Point[] } | { refusal: string } {
  if (waypoints.length === 0) return { stops: [placeIn(dice.pick(WORK_ZONES), dice)] };
  const stops: Point[] = [];
  for (const [index, waypoint] of waypoints.entries()) {
    const stop = placeOf(waypoint, dice);
    if (!stop) {
      const choices = `lat and lng within ${RANGE_METRES} m of the warehouse, or a zone: ${ZONE_NAMES.join(", ")}`;
      return { refusal: `waypoints.${index}: must have ${choices}` };
    }
    stops.push(stop);
  }
  return { stops };
}

function placeOf({ lat, lng, zone }: JsonObject, dice: Dice): Point | null {
  if (typeof lat === "number" && typeof lng === "number") {
    const point = toPoint({ lat, lng });
    return distance(CENTRE, point) <= RANGE_METRES ? point : null;
  }
  const named = ZONE_NAMES.find((name) => name === zone);
  return named ? placeIn(named, dice) : null;
}
