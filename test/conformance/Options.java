import java.io.File;
import java.lang.reflect.Field;
import java.lang.reflect.Modifier;
import java.net.URL;
import java.net.URLClassLoader;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.zip.ZipEntry;
import java.util.zip.ZipFile;

/**
 * Prints every ConfigOption of the releases that it is given as `release=folder:folder`, a line each:
 * release, key, type, default and older keys, with tabs between.
 */
public class Options {
    public static void main(String[] args) throws Exception {
        for (String argument : args) {
            String[] parts = argument.split("=");
            List<File> jars = new ArrayList<>();
            for (String folder : parts[1].split(":")) Collections.addAll(jars, new File(folder).listFiles((d, name) -> name.endsWith(".jar")));
            List<URL> urls = new ArrayList<>();
            for (File jar : jars) urls.add(jar.toURI().toURL());
            try (URLClassLoader loader = new URLClassLoader(urls.toArray(new URL[0]))) {
                for (File jar : jars) if (jar.getName().matches("flink-(core|runtime|python|dist).*")) scan(parts[0], jar, loader);
            }
        }
    }

    static void scan(String release, File jar, ClassLoader loader) throws Exception {
        try (ZipFile zip = new ZipFile(jar)) {
            for (ZipEntry entry : Collections.list(zip.entries())) {
                String name = entry.getName();
                if (!name.matches("org/apache/flink/.*/(TaskManager|JobManager|NettyShuffleEnvironment|RocksDB\\w*|ForSt\\w*|Python|Checkpointing)Options.class")) continue;
                for (Field field : loader.loadClass(name.replace(".class", "").replace('/', '.')).getFields()) {
                    if (Modifier.isStatic(field.getModifiers()) && field.getType().getSimpleName().equals("ConfigOption")) print(release, field.get(null));
                }
            }
        }
    }

    static void print(String release, Object option) throws Exception {
        Object fallback = read(option, "defaultValue");
        if (fallback != null && fallback.getClass().getSimpleName().equals("MemorySize")) fallback = read(fallback, "bytes");
        List<String> older = new ArrayList<>();
        for (Object key : (Object[]) read(option, "fallbackKeys")) older.add((String) read(key, "key"));
        String type = ((Class<?>) read(option, "clazz")).getSimpleName();
        System.out.println(String.join("\t", release, (String) read(option, "key"), type, String.valueOf(fallback), String.join(",", older)));
    }

    static Object read(Object owner, String name) throws Exception {
        Field field = owner.getClass().getDeclaredField(name);
        field.setAccessible(true);
        return field.get(owner);
    }
}
