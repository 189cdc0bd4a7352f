export { assignedRole } from "./assigned-role.ts";
export { putRoles, readRoles } from "./declared-roles.ts";
