import java.io.*;
import java.lang.reflect.Field;
import java.nio.charset.StandardCharsets;
import java.util.*;
import org.apache.flink.configuration.*;
import org.apache.flink.container.entrypoint.StandaloneApplicationClusterConfigurationParserFactory;
import org.apache.flink.runtime.entrypoint.*;
import org.apache.flink.runtime.entrypoint.parser.*;
import org.apache.flink.runtime.taskexecutor.*;
import org.apache.flink.runtime.util.ConfigurationParserUtils;
import org.apache.flink.runtime.util.bash.BashJavaUtils;

/**
 * Answers for many short-lived JVMs with one release's real classes. A request is a line of Base64 over NUL-separated
 * fields: the main class, FLINK_TM_HEAP, FLINK_JM_HEAP and the arguments. The reply is a line of Base64 too.
 */
public class Flink {
  public static void main(String[] unused) throws Exception {
    PrintStream replies = System.out;
    Map<String, String> environment = replaceEnvironment();
    BufferedReader requests = new BufferedReader(new InputStreamReader(System.in));
    for (String line; (line = requests.readLine()) != null; ) {
      String[] fields = new String(Base64.getDecoder().decode(line), StandardCharsets.UTF_8).split("\0", -1);
      environment.clear();
      if (!fields[1].isEmpty()) environment.put("FLINK_TM_HEAP", fields[1]);
      if (!fields[2].isEmpty()) environment.put("FLINK_JM_HEAP", fields[2]);
      ByteArrayOutputStream output = new ByteArrayOutputStream();
      System.setOut(new PrintStream(output, true, StandardCharsets.UTF_8));
      try {
        String[] args = Arrays.copyOfRange(fields, 3, fields.length);
        if (fields[0].endsWith("BashJavaUtils")) BashJavaUtils.main(args);
        else start(fields[0], args);
      } catch (Exception failure) {
        for (Throwable each = failure; each != null; each = each.getCause()) System.out.println("Exception: " + each);
      }
      replies.println(Base64.getEncoder().encodeToString(output.toByteArray()));
    }
  }

  /** A role's first steps: it parses its arguments, loads its configuration and, as a TaskManager, checks its memory. */
  static void start(String main, String[] args) throws Exception {
    boolean taskManager = main.endsWith("TaskManagerRunner");
    ParserResultFactory<? extends ClusterConfiguration> parser =
        taskManager ? new ClusterConfigurationParserFactory()
        : main.contains("Session") ? new EntrypointClusterConfigurationParserFactory()
        : new StandaloneApplicationClusterConfigurationParserFactory();
    ClusterConfiguration line = new CommandLineParser<>(parser).parse(args);
    Configuration configuration = GlobalConfiguration.loadConfiguration(
        line.getConfigDir(), ConfigurationUtils.createConfiguration(line.getDynamicProperties()));
    if (taskManager) {
      var check = TaskExecutorResourceUtils.class.getDeclaredMethod("resourceSpecFromConfig", Configuration.class);
      check.setAccessible(true);
      check.invoke(null, configuration);
      ConfigurationParserUtils.getPageSize(configuration);
    }
    System.out.print("started\0" + String.join("\n", line.getArgs()));
    configuration.toMap().forEach((key, value) -> System.out.print("\0" + key + "=" + inBytes(key, value)));
  }

  static String inBytes(String key, String value) {
    try {
      return key.matches(".*\\.memory\\..*(size|min|max)") ? "" + MemorySize.parseBytes(value) : value;
    } catch (IllegalArgumentException notASize) {
      return value;
    }
  }

  /** System.getenv reads through a view of a map, so this points the view at a map that can change. */
  static Map<String, String> replaceEnvironment() throws Exception {
    Map<String, String> environment = new HashMap<>();
    Field backing = System.getenv().getClass().getDeclaredField("m");
    backing.setAccessible(true);
    backing.set(System.getenv(), environment);
    return environment;
  }
}
