export { assignedRole } from "./assigned-role.ts";
