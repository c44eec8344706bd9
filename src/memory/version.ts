export interface FlinkVersion {
  readonly major: number;
  readonly minor: number;
  /** Absent for a floating tag such as `1.17`, which stands for that line's last patch. */
  readonly patch?: number;
}

/** The newest release that the resolver is compared with. Later ones are taken to behave like it. */
export const NEWEST: FlinkVersion = { major: 2, minor: 3 };

/** Takes `1.20`, `1.20.1` and the operator's `v1_20`. Flink before 1.10 has another memory model. */
export function parseVersion(text: string): FlinkVersion | undefined {
  const match = /^v?(\d)[._](\d{1,2})(?:\.(\d{1,2}))?(?:-[\w.-]+)?$/.exec(text.trim());
  if (!match) return undefined;
  const line = { major: Number(match[1]), minor: Number(match[2]) };
  if (!atLeast(line, 1, 10) || (line.major === 1 && line.minor > 20)) return undefined;
  return match[3] === undefined ? line : { major: line.major, minor: line.minor, patch: Number(match[3]) };
}

export function atLeast(version: FlinkVersion, major: number, minor: number, patch = 0): boolean {
  if (version.major !== major) return version.major > major;
  if (version.minor !== minor) return version.minor > minor;
  return (version.patch ?? patch) >= patch;
}

export function isNewerThanKnown(version: FlinkVersion): boolean {
  return atLeast(version, NEWEST.major, NEWEST.minor + 1);
}

export function formatVersion({ major, minor, patch }: FlinkVersion): string {
  return patch === undefined ? `${major}.${minor}` : `${major}.${minor}.${patch}`;
}
