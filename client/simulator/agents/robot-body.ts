import type { Dispatch } from "../../sdk/index.ts";
import type { Dice } from "../world/dice.ts";
import type { Robot } from "../world/robot.ts";
import type { Stage } from "./actor.ts";

/** What a robot's handlers work with. */
export interface RobotBody {
  readonly stage: Stage;
  readonly state: Robot;
  firmware: string;
  change(changes: Partial<Robot>): void;
  /** The dice of its next job. */
  nextDice(): Dice;
  /** Disconnects, stays away for some ticks, and comes back to resume `command`. */
  reboot(command: Dispatch): void;
}
