// Apart from the schemas, so that the SDK can use it without loading zod.

/** The `aud` of an agent's signed assertion. */
export const ASSERTION_AUDIENCE = "controlbus:agent_tokens";

/** How far another machine's clock may be from the server's. */
export const CLOCK_SKEW_SECONDS = 60;
