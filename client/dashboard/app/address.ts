const IN_WORKSPACE = /^\/w\/([\da-f-]{36})(?=\/|$)/;

/** Every address names its workspace, so that a link means the same to everyone who may follow it. */
export function workspaceBase(workspaceId: string): string {
  return `/w/${workspaceId}`;
}

export function workspaceIn(pathname: string): string | undefined {
  return IN_WORKSPACE.exec(pathname)?.[1];
}
