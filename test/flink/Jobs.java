import java.io.BufferedReader;
import java.io.InputStreamReader;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.TimeUnit;
import org.apache.flink.api.common.typeinfo.Types;
import org.apache.flink.configuration.Configuration;
import org.apache.flink.streaming.api.datastream.DataStream;
import org.apache.flink.streaming.api.environment.StreamExecutionEnvironment;
import org.apache.flink.util.Collector;

/**
 * Runs one job a line of input, and prints `finished` or the causes of its failure.
 * Each gets a MiniCluster of its own, unless it names an `execution.target`.
 * A line is the job's name, then keys and values, with the unit separator between them.
 */
public class Jobs {
    static volatile CountDownLatch everywhere;

    public static void main(String[] args) throws Exception {
        BufferedReader input = new BufferedReader(new InputStreamReader(System.in));
        for (String line; (line = input.readLine()) != null; ) {
            String[] words = line.split("\u001f", -1);
            Configuration configuration = new Configuration();
            for (int i = 1; i < words.length; i += 2) configuration.setString(words[i], words[i + 1]);
            System.out.println("outcome: " + outcome(words[0], configuration));
        }
        Runtime.getRuntime().halt(0);
    }

    static String outcome(String job, Configuration configuration) {
        try {
            int parallelism = Integer.parseInt(configuration.getString("parallelism.default", "1"));
            StreamExecutionEnvironment env = configuration.containsKey("execution.target")
                    ? new StreamExecutionEnvironment(configuration)
                    : StreamExecutionEnvironment.createLocalEnvironment(parallelism, configuration);
            DataStream<Long> numbers = env.fromSequence(1, parallelism);
            if (job.equals("keyed")) numbers.keyBy(n -> n % 7, Types.LONG).reduce(Long::sum).filter(n -> false);
            else if (job.equals("stateless")) numbers.filter(n -> false);
            else shuffle(numbers, parallelism, job.equals("batch-shuffle"));
            env.execute(job);
            return "finished";
        } catch (Throwable thrown) {
            StringBuilder causes = new StringBuilder();
            for (Throwable cause = thrown; cause != null; cause = cause.getCause()) causes.append(cause).append(" < ");
            return causes.toString().replaceAll("\\s+", " ");
        }
    }

    /** No task may finish, and free its buffers, before all that run together have taken theirs. */
    static void shuffle(DataStream<Long> numbers, int parallelism, boolean batch) {
        everywhere = new CountDownLatch(batch ? parallelism : parallelism * parallelism);
        numbers.flatMap((Long n, Collector<Integer> out) -> {
                    for (int target = 0; target < parallelism; target++) out.collect(target);
                    if (batch) everywhere.countDown();
                    everywhere.await(2, TimeUnit.MINUTES);
                }, Types.INT)
                .partitionCustom((Integer target, int count) -> target, target -> target)
                .filter(target -> {
                    everywhere.countDown();
                    return false;
                });
    }
}
