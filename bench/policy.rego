# The least that OPA can do about Flink's memory: the process size must not be above the limit.
package system

main := {
	"apiVersion": "admission.k8s.io/v1",
	"kind": "AdmissionReview",
	"response": {"uid": input.request.uid, "allowed": count(over) == 0},
}

mebibytes(text) := to_number(trim_right(text, "mMi"))

over contains container.name if {
	some container in input.request.object.spec.containers
	some argument in container.args
	startswith(argument, "-Dtaskmanager.memory.process.size=")
	mebibytes(split(argument, "=")[1]) > mebibytes(container.resources.limits.memory)
}

over contains "taskManager" if {
	spec := input.request.object.spec
	mebibytes(spec.flinkConfiguration["taskmanager.memory.process.size"]) > mebibytes(spec.taskManager.resource.memory)
}
