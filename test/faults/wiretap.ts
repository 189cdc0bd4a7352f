import { Receiver } from "ws";

/**
 * Reads along on one WebSocket, and notes what the SDK keeps to itself: every dispatch that reached an agent, even
 * one that it ignores, and every report that the server confirmed.
 */
export function wiretap(observed) {
  const reports = new Map();

  function fromClient([, ref, , event, payload]) {
    if (event === "command.accepted" || event === "command.complete") {
      reports.set(ref, { id: payload.command_id, event, result: payload.result_payload });
    }
  }

  function fromServer([, ref, topic, event, payload]) {
    if (!topic.startsWith("agent:")) return;
    if (event === "command.dispatch") {
      const { id, attempt, payload: sent } = payload.data;
      observed.dispatches.push({ id, attempt, key: sent.key });
    } else if (event === "phx_reply" && reports.has(ref)) {
      if (payload.status === "ok") observed.confirmations.push(reports.get(ref));
      reports.delete(ref);
    }
  }

  function reader(isServer, read) {
    const frames = new Receiver({ isServer })
      .on("message", (data) => read(JSON.parse(data)))
      .on("error", (error) => observed.surprises.push(`A broken frame: ${error.message}`));
    // A copy, because the receiver unmasks in place.
    return (chunk) => frames.writable && frames.write(Buffer.from(chunk));
  }

  return { fromClient: reader(true, fromClient), fromServer: reader(false, fromServer) };
}
