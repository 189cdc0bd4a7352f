// A thread that times heartbeats on a socket of its own, so that the generator's load does not delay them.
import { once } from "node:events";
import { parentPort, workerData } from "node:worker_threads";
import { WebSocket } from "ws";

const EVERY_MS = 5;

const socket = new WebSocket(workerData.url);
await once(socket, "open");
const sentAt = [];
const times = [];
socket.on("message", (bytes) => times.push(performance.now() - sentAt[JSON.parse(bytes)[1]]));

/** It does not wait for the last answer, so a stall counts as often as it lasts. */
function beat() {
  socket.send(JSON.stringify([null, String(sentAt.length), "phoenix", "heartbeat", {}]));
  sentAt.push(performance.now());
}

parentPort.postMessage("connected");
await once(parentPort, "message");
beat();
const timer = setInterval(beat, EVERY_MS);
await once(parentPort, "message");
clearInterval(timer);
while (times.length < sentAt.length) await once(socket, "message");
parentPort.postMessage(times);
socket.terminate();
