// The least that a webhook can do: parse the review, and allow it. Given a patch, it answers /mutate with that.
import { readFileSync } from "node:fs";
import { createServer } from "node:https";

const [port, cert, key, patch] = process.argv.slice(2);

createServer({ cert: readFileSync(cert), key: readFileSync(key) }, (request, response) => {
  const chunks = [];
  request.on("data", (chunk) => chunks.push(chunk));
  request.on("end", () => {
    const { apiVersion, kind, request: review } = JSON.parse(Buffer.concat(chunks).toString());
    const answer =
      patch && request.url.startsWith("/mutate")
        ? { uid: review.uid, allowed: true, patchType: "JSONPatch", patch }
        : { uid: review.uid, allowed: true };
    const body = JSON.stringify({ apiVersion, kind, response: answer });
    response.writeHead(200, { "content-type": "application/json", "content-length": body.length }).end(body);
  });
}).listen(Number(port), "127.0.0.1");
