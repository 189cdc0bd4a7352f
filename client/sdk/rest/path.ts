/**
 * Escapes each value as one segment of a path.
 *
 * @example path`/agents/${slug}`
 */
export function path(parts: TemplateStringsArray, ...segments: string[]): string {
  return String.raw(parts, ...segments.map(encodeURIComponent));
}
