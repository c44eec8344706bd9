/** etcd and kube-apiserver on loopback. No controller and no kubelet runs, so pods stay pending. */
import { generateKeyPairSync, randomUUID } from "node:crypto";
import { join } from "node:path";
import { type Child, start } from "../support/child.js";
import { https } from "../support/cli.js";
import { eventually, freePort } from "../support/network.js";
import { provide } from "../support/toolchain.js";
import { toolsFor } from "./tools.js";

export async function startControlPlane({ folder, write }, moreFlags = {}) {
  const [etcdPath, apiServerPath] = [await provide("go-tool", "etcd"), await provide("go-tool", "kube-apiserver")];
  const [client, peer, port] = [await freePort(), await freePort(), await freePort()];
  const [clientUrl, peerUrl] = [client, peer].map((each) => `http://127.0.0.1:${each}`);
  const token = randomUUID();
  const key = write(
    "service-accounts.key",
    generateKeyPairSync("rsa", { modulusLength: 2048 }).privateKey.export({ format: "pem", type: "pkcs1" }),
  );
  const flags = (values) => Object.entries(values).map(([name, value]) => `--${name}=${value}`);
  const kubeconfigFor = (name: string, bearer: string) =>
    write(
      `${name}.kubeconfig`,
      JSON.stringify({
        apiVersion: "v1",
        kind: "Config",
        clusters: [
          {
            name,
            cluster: {
              server: `https://127.0.0.1:${port}`,
              "certificate-authority": join(folder, "certs/apiserver.crt"),
            },
          },
        ],
        users: [{ name, user: { token: bearer } }],
        contexts: [{ name, context: { cluster: name, user: name } }],
        "current-context": name,
      }),
    );
  const tools = await toolsFor(kubeconfigFor("admin", token));
  const etcd = start(
    etcdPath,
    flags({
      "data-dir": join(folder, "etcd"),
      "listen-client-urls": clientUrl,
      "advertise-client-urls": clientUrl,
      "listen-peer-urls": peerUrl,
      "initial-advertise-peer-urls": peerUrl,
      "initial-cluster": `default=${peerUrl}`,
      "unsafe-no-fsync": true,
    }),
  );
  const apiServerFlags = flags({
    "etcd-servers": clientUrl,
    "cert-dir": join(folder, "certs"),
    "secure-port": port,
    "bind-address": "127.0.0.1",
    "advertise-address": "127.0.0.1",
    "endpoint-reconciler-type": "none",
    // The API server dials a webhook's cluster IP, so any other range would send traffic off the machine.
    "service-cluster-ip-range": "127.96.0.0/24",
    "disable-admission-plugins": "ServiceAccount",
    "authorization-mode": "RBAC",
    "token-auth-file": write("tokens.csv", `${token},admin,admin,system:masters\n`),
    "service-account-issuer": `https://127.0.0.1:${port}`,
    "service-account-key-file": key,
    "service-account-signing-key-file": key,
    ...moreFlags,
  });
  let apiServer: Child;
  const controlPlane = {
    ...tools,
    kubeconfigFor,
    /** A request as the administrator, where a kubectl for each would cost too much. */
    request: (path: string, body: object) => https(port, path, { body, headers: { authorization: `Bearer ${token}` } }),
    async startApiServer() {
      apiServer = start(apiServerPath, apiServerFlags, { env: {} });
      await eventually(() => tools.kubectl("get --raw /readyz"), 120).catch((error) => {
        throw new Error(`${error.message}\n${apiServer.output().slice(-2000)}`);
      });
    },
    stopApiServer: () => apiServer.stop(),
    async close() {
      await apiServer.stop();
      await etcd.stop();
    },
  };
  await controlPlane.startApiServer().catch(async (error) => {
    await controlPlane.close();
    throw error;
  });
  return controlPlane;
}
