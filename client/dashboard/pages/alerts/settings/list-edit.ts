/**
 * The list with `before` replaced by `after`: an addition without the first, a removal without the second. The API
 * replaces whole lists, so this is applied to a fresh copy and keeps what others changed meanwhile.
 */
export function editList<Item>(list: readonly Item[], before: Item | null, after: Item | null): Item[] {
  const added = after ? [after] : [];
  if (!before) return [...list, ...added];
  const index = list.findIndex((item) => JSON.stringify(item) === JSON.stringify(before));
  if (index < 0)
    throw new Error("Someone else has changed or removed this meanwhile. Close it and look again.");
  return [...list.slice(0, index), ...added, ...list.slice(index + 1)];
}
