/** The first `limit` items whose text holds every word: those that are the query, then those that start with it. */
export function search<Item>(
  items: readonly Item[],
  query: string,
  textOf: (item: Item) => string,
  limit: number,
): Item[] {
  const phrase = query.trim().toLowerCase();
  if (!phrase) return items.slice(0, limit);
  const words = phrase.split(/\s+/);
  const exact: Item[] = [];
  const starting: Item[] = [];
  const others: Item[] = [];
  for (const item of items) {
    const text = `${textOf(item).toLowerCase()} `;
    if (text.startsWith(`${phrase} `)) exact.push(item);
    else if (text.startsWith(phrase)) starting.push(item);
    else if (words.every((word) => text.includes(word))) others.push(item);
  }
  return [...exact, ...starting, ...others].slice(0, limit);
}
