import { z } from "zod";
import { typePattern } from "./events.ts";
import { text } from "./primitives.ts";

export const point = z.strictObject({
  lat: z.number().min(-90).max(90),
  lng: z.number().min(-180).max(180),
});
export type Point = z.infer<typeof point>;

export const metricName = text(100);
export const zoneName = text(100);

const MAX_CORNERS = 2000;

const area = z.strictObject({ name: zoneName, polygon: z.array(point).min(3).max(500) });
export type Area = z.infer<typeof area>;

const areas = z
  .array(area)
  .max(100)
  .refine(
    (all) => all.reduce((sum, { polygon }) => sum + polygon.length, 0) <= MAX_CORNERS,
    `must have at most ${MAX_CORNERS} corners in all`,
  );

const threshold = z
  .strictObject({
    metric_name: metricName,
    warning_above: z.number().optional(),
    critical_above: z.number().optional(),
    warning_below: z.number().optional(),
    critical_below: z.number().optional(),
  })
  .refine((limits) => Object.keys(limits).length > 1, "must have at least one limit")
  .refine(
    ({ warning_above = -Infinity, critical_above = Infinity }) => warning_above <= critical_above,
    "warning_above must not be higher than critical_above",
  )
  .refine(
    ({ warning_below = Infinity, critical_below = -Infinity }) => warning_below >= critical_below,
    "warning_below must not be lower than critical_below",
  );
export type Threshold = z.infer<typeof threshold>;

export const alertSeverity = z.enum(["info", "warning", "error", "critical"]);

const eventRule = z
  .strictObject({
    name: text(100),
    type: typePattern.describe("The published events that it reads"),
    field: text(200)
      .regex(/^[^.]+(\.[^.]+)*$/, "must be a key of the data, or keys joined by dots")
      .describe("Where the number is in `data`, such as `cpu.load`"),
    above: z.number().optional(),
    below: z.number().optional(),
    severity: alertSeverity.optional().describe("`warning` unless given"),
    clear_after_seconds: z.int().min(1).max(86_400).optional().describe("30 unless given"),
  })
  .refine(({ above, below }) => (above ?? below) !== undefined, "must have above or below")
  .refine(({ above = Infinity, below = -Infinity }) => below <= above, "below must not be higher than above");
export type EventRule = z.infer<typeof eventRule>;

const fields = z.strictObject({
  offline_after_seconds: z.int().min(10).max(86_400),
  battery_low_percent: z.int().min(0).max(100).describe("A level under this raises `battery_low`"),
  battery_hysteresis_percent: z.int().min(0).max(100).describe("How far above that it must charge again"),
  maintenance_interval_hours: z.number().min(0.01).max(100_000).nullable().describe("Null for never"),
  thresholds: z
    .array(threshold)
    .max(200)
    .refine(
      (all) => new Set(all.map(({ metric_name }) => metric_name)).size === all.length,
      "must name each metric only once",
    ),
  event_rules: z
    .array(eventRule)
    .max(100)
    .refine((all) => new Set(all.map(({ name }) => name)).size === all.length, "must have different names")
    .describe("Limits on published values"),
  geofences: areas.describe("If there are any, a robot must be inside one of them"),
  geofence_hysteresis_meters: z.number().min(0).max(10_000).describe("How far inside it must return"),
  zones: areas.describe("Named areas, for maps and for a heartbeat that gives no zone"),
});

export const fleetSettings = fields.meta({ id: "FleetSettings" });
export type FleetSettings = z.infer<typeof fleetSettings>;

export const fleetSettingsChange = fields.partial();
export type FleetSettingsChange = z.infer<typeof fleetSettingsChange>;

export const DEFAULT_FLEET_SETTINGS: FleetSettings = {
  offline_after_seconds: 120,
  battery_low_percent: 20,
  battery_hysteresis_percent: 5,
  maintenance_interval_hours: null,
  thresholds: [],
  event_rules: [],
  geofences: [],
  geofence_hysteresis_meters: 2,
  zones: [],
};
