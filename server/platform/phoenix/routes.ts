import type { ChannelRoute } from "./types.ts";

/** Finds the route for a topic: an exact pattern first, then the longest prefix. */
export class Routes<Identity> {
  private readonly exact = new Map<string, ChannelRoute<Identity>>();
  private readonly prefixes: { prefix: string; route: ChannelRoute<Identity> }[] = [];

  add(route: ChannelRoute<Identity>): void {
    const { pattern } = route;
    if (this.exact.has(pattern) || this.prefixes.some((entry) => entry.route.pattern === pattern)) {
      throw new Error(`The channel pattern "${pattern}" already has a route`);
    }
    if (!pattern.endsWith("*")) {
      this.exact.set(pattern, route);
      return;
    }
    this.prefixes.push({ prefix: pattern.slice(0, -1), route });
    this.prefixes.sort((a, b) => b.prefix.length - a.prefix.length);
  }

  find(topic: string): ChannelRoute<Identity> | undefined {
    return this.exact.get(topic) ?? this.prefixes.find(({ prefix }) => topic.startsWith(prefix))?.route;
  }
}
