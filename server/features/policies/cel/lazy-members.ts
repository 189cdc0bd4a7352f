const HIDDEN = Symbol("source and converted members");

interface Holder<Source> {
  [HIDDEN]: { source: Source; converted: unknown[] };
}

/**
 * Makes plain objects, as CEL needs, whose `lazy` members are converted on first use. All of them share their
 * getters: V8 keeps a getter, and all that it closes over, until a full collection.
 */
export function lazyMembers<Source>(
  eager: (source: Source) => object,
  lazy: Record<string, (source: Source) => unknown>,
): (source: Source) => object {
  const getters = Object.entries(lazy).map(([name, convert], index) => ({
    name,
    descriptor: {
      enumerable: true,
      get(this: Holder<Source>): unknown {
        const { source, converted } = this[HIDDEN];
        converted[index] ??= convert(source);
        return converted[index];
      },
    },
  }));
  return (source) => {
    const holder = eager(source) as Holder<Source>;
    holder[HIDDEN] = { source, converted: [] };
    for (const { name, descriptor } of getters) Object.defineProperty(holder, name, descriptor);
    return holder;
  };
}
