// Apart from the schemas, so that the SDK's recorder keeps to these without loading zod.
export const MAX_NAME_LENGTH = 200;
export const MAX_EVENTS_PER_REQUEST = 1000;
export const MAX_EVENTS_PER_TRACE = 10_000;
export const MAX_TRACE_PAYLOAD_BYTES = 65_536;
/** Of all the event payloads of one trace. */
export const MAX_TRACE_BYTES = 8 * 1024 * 1024;
