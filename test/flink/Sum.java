import org.apache.flink.streaming.api.environment.StreamExecutionEnvironment;

/** A job with a shuffle and keyed state. It prints its arguments, to show that ours did not get among them. */
public class Sum {
    public static void main(String[] args) throws Exception {
        System.out.println("job arguments: " + String.join(" ", args));
        StreamExecutionEnvironment env = StreamExecutionEnvironment.getExecutionEnvironment();
        env.fromSequence(1, 1000).keyBy(n -> 0).reduce(Long::sum).filter(sum -> sum == 500500).print();
        env.execute("sum");
    }
}
