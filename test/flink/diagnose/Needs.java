import java.lang.management.ManagementFactory;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import org.apache.flink.api.common.functions.MapFunction;
import org.apache.flink.api.common.state.ListStateDescriptor;
import org.apache.flink.runtime.state.FunctionInitializationContext;
import org.apache.flink.runtime.state.FunctionSnapshotContext;
import org.apache.flink.streaming.api.checkpoint.CheckpointedFunction;
import org.apache.flink.streaming.api.environment.StreamExecutionEnvironment;

/** A job with one shuffle, whose task needs what its arguments name: a kind of memory and its MiB, or a parallelism. */
public class Needs implements MapFunction<Long, Long>, CheckpointedFunction {
    private static final int MIB = 1 << 20;
    private final String kind;
    private final long bytes;

    Needs(String kind, long bytes) {
        this.kind = kind;
        this.bytes = bytes;
    }

    public static void main(String[] args) throws Exception {
        StreamExecutionEnvironment env = StreamExecutionEnvironment.getExecutionEnvironment();
        if (args[0].equals("parallelism")) env.setParallelism(Integer.parseInt(args[1]));
        Needs needs = new Needs(args[0], Long.parseLong(args[1]) * MIB);
        env.fromSequence(1, 100).map(needs).keyBy(n -> n % 10).reduce(Long::sum).filter(sum -> sum < 0).print();
        env.execute(args[0]);
    }

    @Override
    public Long map(Long n) throws Exception {
        if (n != 1) return n;
        List<Object> held = new ArrayList<>();
        switch (kind) {
            case "heap" -> {
                while (held.size() * 65536L < bytes) held.add(new byte[65536]);
            }
            case "direct" -> {
                while (held.size() * (long) MIB < bytes) held.add(ByteBuffer.allocateDirect(MIB));
            }
            case "metaspace" -> loadClasses(held);
            case "native" -> touchNativeMemory();
            default -> {}
        }
        return n + held.size();
    }

    /** Until the JVM has that much metaspace in all. */
    private void loadClasses(List<Object> held) throws Exception {
        byte[] code = StreamExecutionEnvironment.class.getResourceAsStream("StreamExecutionEnvironment.class").readAllBytes();
        var pool = ManagementFactory.getMemoryPoolMXBeans().stream().filter(each -> each.getName().equals("Metaspace")).findAny().get();
        while (pool.getUsage().getUsed() < bytes) {
            held.add(new ClassLoader() {
                final Class<?> loaded = defineClass(null, code, 0, code.length);
            });
        }
    }

    /** Until the process has that much resident in all. No option of the JVM caps this. */
    private void touchNativeMemory() throws Exception {
        var field = sun.misc.Unsafe.class.getDeclaredField("theUnsafe");
        field.setAccessible(true);
        var unsafe = (sun.misc.Unsafe) field.get(null);
        while (1024 * Long.parseLong(Files.readString(Path.of("/proc/self/status")).split("RssAnon:\\s*")[1].split(" ")[0]) < bytes) {
            unsafe.setMemory(unsafe.allocateMemory(16 * MIB), 16 * MIB, (byte) 1);
        }
    }

    @Override
    public void initializeState(FunctionInitializationContext context) throws Exception {
        if (!kind.equals("state")) return;
        context.getOperatorStateStore().getListState(new ListStateDescriptor<>("held", byte[].class)).add(new byte[(int) bytes]);
    }

    @Override
    public void snapshotState(FunctionSnapshotContext context) {}
}
