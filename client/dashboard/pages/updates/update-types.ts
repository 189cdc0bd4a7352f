import type { OtaUpdateType } from "../../../sdk/index.ts";

export const UPDATE_TYPES: readonly OtaUpdateType[] = ["firmware", "software", "config", "security_patch"];
