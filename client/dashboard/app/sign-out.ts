import { messageOf } from "../../sdk/error.ts";
import { ControlBusError, createClient } from "../../sdk/index.ts";
import { toast } from "../kit/index.ts";

export async function signOut(): Promise<void> {
  try {
    // Names no workspace, so that it also works from one that the operator has no access to.
    await createClient({ url: location.origin }).sessions.delete();
  } catch (error) {
    const hadEnded = error instanceof ControlBusError && error.status === 401;
    if (!hadEnded) return toast(`You are still signed in. ${messageOf(error)}`, "danger");
  }
  // A full load leaves nothing of the workspace in memory.
  location.assign("/");
}
