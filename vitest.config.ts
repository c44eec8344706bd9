import { defineConfig } from "vitest/config";

const MINUTE = 60_000;

/** A suite that needs more than Node: it runs only by name, one file at a time, and fails without its tools. */
function toolSuite(name: string) {
  return {
    test: {
      name,
      include: [`test/${name}/**/*.test.ts`],
      fileParallelism: false,
      testTimeout: 10 * MINUTE,
      hookTimeout: 45 * MINUTE,
    },
  };
}

const toolSuites = ["conformance", "flink", "e2e", "package", "image", "registry"];

export default defineConfig({
  test: {
    projects: [
      {
        test: {
          name: "unit",
          include: ["test/**/*.test.ts"],
          exclude: toolSuites.map((name) => `test/${name}/**`),
          testTimeout: 2 * MINUTE,
          hookTimeout: 2 * MINUTE,
        },
      },
      ...toolSuites.map(toolSuite),
    ],
  },
});
