// A load generator on bare TLS sockets. It shares the machine with the server, so it has to cost far less than that.
import { request } from "node:https";
import { json } from "node:stream/consumers";
import { connect } from "node:tls";
import { SERIAL } from "./reviews.mjs";

const CONNECTIONS = 16;
let serial = 0;

/** The patch with which /mutate answers one review, in base64. */
export async function patchFor(port, review) {
  const headers = { "content-type": "application/json" };
  const options = { host: "127.0.0.1", port, path: "/mutate", method: "POST", rejectUnauthorized: false, headers };
  const answer = await new Promise((resolve, reject) =>
    request(options, resolve).on("error", reject).end(JSON.stringify(review)),
  );
  return (await json(answer)).response.patch;
}

export function encode(path, reviews) {
  return reviews.map((review) => {
    const body = JSON.stringify(review);
    const head = `POST ${path} HTTP/1.1\r\nhost: 127.0.0.1\r\ncontent-type: application/json\r\ncontent-length: ${Buffer.byteLength(body)}\r\n\r\n`;
    const bytes = Buffer.from(head + body);
    return { bytes, serialAt: bytes.indexOf(SERIAL) };
  });
}

/** Sends `count` requests. Every answer has to be a 200 that contains `expected`. */
export async function load(port, requests, count, expected) {
  const latencies = [];
  let sent = 0;
  const started = performance.now();
  const connection = (resolve, reject) => {
    let [answer, since] = ["", 0];
    const socket = connect({ host: "127.0.0.1", port, rejectUnauthorized: false }, sendNext).setNoDelay();
    function sendNext() {
      if (sent++ >= count) return socket.end(resolve);
      const { bytes, serialAt } = requests[serial % requests.length];
      bytes.write(String(serial++).padStart(SERIAL.length, "0"), serialAt);
      [answer, since] = ["", performance.now()];
      socket.write(bytes);
    }
    socket.setTimeout(30_000, () => socket.destroy(new Error("no answer")));
    socket.on("error", reject).on("data", (chunk) => {
      answer += chunk.latin1Slice();
      const length = /content-length: (\d+)/i.exec(answer)?.[1];
      if (length === undefined || answer.length < answer.indexOf("\r\n\r\n") + 4 + Number(length)) return;
      latencies.push(performance.now() - since);
      if (answer.startsWith("HTTP/1.1 200") && answer.includes(expected)) sendNext();
      else socket.destroy(new Error(`expected ${expected} in: ${answer}`));
    });
  };
  await Promise.all(Array.from({ length: CONNECTIONS }, () => new Promise(connection)));
  const perSecond = (count * 1000) / (performance.now() - started);
  return { perSecond, p99: latencies.sort((a, b) => a - b)[Math.floor(count * 0.99)] };
}
