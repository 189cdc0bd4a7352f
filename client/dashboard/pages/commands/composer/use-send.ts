import { useRef } from "react";
import { type Command, type ControlBusError, type NewCommand, stringifyJson } from "../../../../sdk/index.ts";
import { type Action, useAction } from "../../../live/index.ts";

// Few, because the operator is waiting to learn whether to reach for another way.
const RETRIES = 2;

/** No answer, or a fault on the way: the command may have been stored all the same. */
export function isInDoubt({ status }: ControlBusError): boolean {
  return status === 0 || status >= 500;
}

/** The same request keeps its idempotency key, so neither a double click nor a retry issues it twice. */
export function useSend(onSent: (command: Command) => void): Action<NewCommand, Command> {
  const keys = useRef(new Map<string, string>());
  return useAction(
    (client, request: NewCommand) => {
      const body = stringifyJson(request);
      const idempotencyKey = keys.current.get(body) ?? crypto.getRandomValues(new Uint32Array(4)).join("-");
      keys.current.set(body, idempotencyKey);
      return client.commands.send(request, { idempotencyKey, retries: RETRIES });
    },
    {
      onSuccess: onSent,
      onError(error, request) {
        // A veto is remembered under its key, and the next try must be judged anew.
        if (error.code === "vetoed") keys.current.delete(stringifyJson(request));
      },
    },
  );
}
