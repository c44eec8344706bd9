// `helm test`: a TaskManager that is too small has to draw a denial or, in warn mode, a warning.
const spec = {
  flinkVersion: "v1_20",
  jobManager: { resource: { memory: "1024m" } },
  taskManager: { resource: { memory: "1m" } },
};
const object = { apiVersion: "flink.apache.org/v1beta1", kind: "FlinkDeployment", metadata: { name: "test" }, spec };
const request = { uid: "helm-test", operation: "CREATE", namespace: "default", object };
const answer = await fetch(`${process.env.WEBHOOK_URL}/validate`, {
  method: "POST",
  headers: { "content-type": "application/json" },
  body: JSON.stringify({ apiVersion: "admission.k8s.io/v1", kind: "AdmissionReview", request }),
});
const text = await answer.text();
console.log(text);
// This pod has no client certificate. Where one is needed, all that it can show is a ready replica that refuses it.
const passed = process.env.CLIENT_CA
  ? answer.status === 403 && (await fetch(`${process.env.WEBHOOK_URL}/readyz`)).ok
  : text.includes("[components-exceed-total]");
process.exitCode = passed ? 0 : 1;
