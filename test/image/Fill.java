import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import org.apache.flink.api.common.functions.OpenContext;
import org.apache.flink.api.common.functions.RichMapFunction;
import org.apache.flink.api.common.state.ValueState;
import org.apache.flink.api.common.state.ValueStateDescriptor;
import org.apache.flink.streaming.api.environment.StreamExecutionEnvironment;

/** A job that uses the memory that it is given: it holds half of the heap, and writes and reads 4 kB values in RocksDB. */
public class Fill extends RichMapFunction<Long, Long> {
    private static final long KEYS = 200_000;

    private final List<byte[]> held = new ArrayList<>();
    private transient ValueState<byte[]> state;
    private transient byte[] value;

    @Override
    public void open(OpenContext context) {
        state = getRuntimeContext().getState(new ValueStateDescriptor<>("value", byte[].class));
        value = new byte[4096];
        new Random(1).nextBytes(value);
        for (long size = 0; size < Runtime.getRuntime().maxMemory() / 2; size += value.length) held.add(value.clone());
    }

    @Override
    public Long map(Long n) throws Exception {
        if (n < KEYS) state.update(value);
        else if (state.value().length != value.length) throw new IllegalStateException("a value was lost");
        return n;
    }

    public static void main(String[] args) throws Exception {
        StreamExecutionEnvironment env = StreamExecutionEnvironment.getExecutionEnvironment();
        env.fromSequence(0, 2 * KEYS - 1).keyBy(n -> n % KEYS).map(new Fill()).filter(n -> n == 2 * KEYS - 1).print();
        env.execute("fill");
    }
}
