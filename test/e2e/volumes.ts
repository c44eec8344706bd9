/** The kubelet's part in mounting: a pod's Secrets and ConfigMaps as local files. */
import { randomUUID } from "node:crypto";
import { join } from "node:path";
import { NAMESPACE, type Tools } from "./tools.js";

/** Writes the files of the pod's first container, and returns its arguments with their paths pointing there. */
export async function mountedArguments({ json }: Tools, { folder, write }, { containers, volumes = [] }) {
  const root = `pod-${randomUUID()}`;
  let [{ args, volumeMounts = [] }] = containers;
  for (const { name, mountPath } of volumeMounts) {
    const { secret, configMap } = volumes.find((volume) => volume.name === name);
    const source = secret ? `secret ${secret.secretName}` : `configmap ${configMap.name}`;
    const { data } = await json(`-n ${NAMESPACE} get ${source}`);
    for (const { key, path } of (secret ?? configMap).items ?? Object.keys(data).map((key) => ({ key, path: key }))) {
      write(join(root, mountPath, path), Buffer.from(data[key], secret ? "base64" : "utf8"));
    }
    args = args.map((argument) => argument.replaceAll(`=${mountPath}/`, `=${join(folder, root, mountPath)}/`));
  }
  return args;
}
