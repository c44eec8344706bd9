import java.io.*;
import java.lang.reflect.*;
import java.nio.charset.StandardCharsets;
import java.util.*;
import org.apache.flink.configuration.*;

/**
 * Asks Flink's own resolver. Each input line is a question and its keys and values, separated by U+001F. Each
 * output line is "refused", or the sizes and flags. Reflection lets one source serve every release from 1.10.
 */
public class Driver {
    static final String RUNTIME = "org.apache.flink.runtime.";
    static final String TASK_MANAGER = RUNTIME + "clusterframework.TaskExecutorProcessUtils";
    static final String JOB_MANAGER = RUNTIME + "jobmanager.JobManagerProcessUtils";
    static final String PROCESS = RUNTIME + "util.config.memory.ProcessMemoryUtils";
    static final Map<String, Optional<Method>> METHODS = new HashMap<>();
    static String version;

    public static void main(String[] args) throws Exception {
        version = args[0];
        BufferedReader in = new BufferedReader(new InputStreamReader(System.in, StandardCharsets.UTF_8));
        PrintWriter out = new PrintWriter(new BufferedOutputStream(System.out));
        for (String line; (line = in.readLine()) != null; ) {
            String[] fields = line.split("\u001f", -1);
            Configuration config = new Configuration();
            for (int i = 1; i < fields.length; i += 2) config.setString(fields[i], fields[i + 1]);
            try {
                out.println(answer(fields[0], config));
            } catch (InvocationTargetException refusal) {
                // An Error is a broken class path, and must not pass for Flink's verdict.
                if (refusal.getCause() instanceof Error) throw refusal;
                out.println("refused");
            }
        }
        out.flush();
    }

    static String answer(String question, Configuration config) throws Exception {
        switch (question) {
            case "taskmanager": return taskManager(config, "TOTAL_FLINK_MEMORY");
            case "taskmanager-native": return taskManager(config, "TOTAL_PROCESS_MEMORY");
            case "jobmanager": return jobManager(config, "JVM_HEAP_MEMORY");
            case "jobmanager-native": return jobManager(config, "TOTAL_PROCESS_MEMORY");
            case "local": return local(config);
            case "shares": return shares(config);
            default: throw new IllegalArgumentException(question);
        }
    }

    static String taskManager(Configuration config, String legacyTarget) throws Exception {
        if (version.startsWith("1.")) {
            Object target = TaskManagerOptions.class.getField(legacyTarget).get(null);
            config = (Configuration) call(TASK_MANAGER, "getConfigurationMapLegacyTaskManagerHeapSizeToConfigOption", config, target);
        }
        Object spec = call(TASK_MANAGER, "processSpecFromConfig", config);
        return sizes(spec, "FrameworkHeap", "TaskHeap", "FrameworkOffHeapMemory", "TaskOffHeap", "NetworkMem", "ManagedMemory",
                "JvmMetaspace", "JvmOverhead", "TotalFlinkMemory", "TotalProcessMemory")
            + " " + call(version.startsWith("1.10") ? TASK_MANAGER : PROCESS, "generateJvmParametersStr", spec);
    }

    static String jobManager(Configuration config, String legacyTarget) throws Exception {
        if (version.startsWith("1.10")) {
            return "" + (bytes(call(ConfigurationUtils.class.getName(), "getJobManagerHeapMemory", config)) >> 20);
        }
        Object spec = version.startsWith("1.")
            ? call(JOB_MANAGER, "processSpecFromConfigWithNewOptionToInterpretLegacyHeap", config,
                JobManagerOptions.class.getField(legacyTarget).get(null))
            : call(JOB_MANAGER, "processSpecFromConfig", config);
        return sizes(spec, "JvmHeapMemory", "JvmDirectMemory", "JvmMetaspace", "JvmOverhead", "TotalFlinkMemory", "TotalProcessMemory")
            + " " + call(JOB_MANAGER, "generateJvmParametersStr", spec, config);
    }

    static String local(Configuration config) throws Exception {
        Object spec = call(RUNTIME + "taskexecutor.TaskExecutorResourceUtils", "resourceSpecFromConfigForLocalExecution", config);
        return sizes(spec, "TaskHeap", "TaskOffHeap", "NetworkMem", "ManagedMemory");
    }

    /** Each consumer's bytes of a slot that holds them all. */
    static String shares(Configuration config) throws Exception {
        Object[] consumers = Class.forName("org.apache.flink.core.memory.ManagedMemoryUseCase").getEnumConstants();
        Set<Object> all = new HashSet<>(Arrays.asList(consumers));
        long slot = MemorySize.parseBytes(config.toMap().get("slot"));
        Object manager = call(RUNTIME + "memory.MemoryManager", "create", slot, 32768);
        String utils = RUNTIME + "util.config.memory.ManagedMemoryUtils";
        boolean takesJobConfig = find(Class.forName(utils), "convertToFractionOfSlot", 7).isPresent();
        ClassLoader loader = Driver.class.getClassLoader();
        StringJoiner answer = new StringJoiner(" ");
        for (Object consumer : consumers) {
            Object fraction = takesJobConfig
                ? call(utils, "convertToFractionOfSlot", consumer, 1.0, all, new Configuration(), config, Optional.of(true), loader)
                : call(utils, "convertToFractionOfSlot", consumer, 1.0, all, config, Optional.of(true), loader);
            answer.add((double) fraction == 0 ? "0" : "" + call(manager, "computeMemorySize", fraction));
        }
        return answer.toString();
    }

    static String sizes(Object spec, String... names) throws Exception {
        StringJoiner sizes = new StringJoiner(" ");
        for (String name : names) sizes.add("" + bytes(call(spec, "get" + name + "Size")));
        return sizes.toString();
    }

    static long bytes(Object size) {
        return ((MemorySize) size).getBytes();
    }

    /** Calls a method of an object, or a static one of a class given by name. */
    static Object call(Object target, String name, Object... args) throws Exception {
        Class<?> type = target instanceof String ? Class.forName((String) target) : target.getClass();
        return find(type, name, args.length).orElseThrow(() -> new NoSuchMethodException(type + "." + name)).invoke(target, args);
    }

    static Optional<Method> find(Class<?> type, String name, int arity) {
        return METHODS.computeIfAbsent(type.getName() + name + arity, key -> {
            for (Class<?> owner = type; owner != null; owner = owner.getSuperclass()) {
                for (Method method : owner.getDeclaredMethods()) {
                    if (!method.getName().equals(name) || method.getParameterCount() != arity) continue;
                    method.setAccessible(true);
                    return Optional.of(method);
                }
            }
            return Optional.empty();
        });
    }
}
