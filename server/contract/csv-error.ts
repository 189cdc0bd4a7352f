/** A file that cannot be read as a table at all. The message names the place and the fix. */
export class UnreadableCsv extends Error {}
