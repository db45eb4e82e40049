import { readFileSync, realpathSync, statSync } from 'node:fs';
import { dirname, join } from 'node:path';

const MAX_BYTES = 1024 * 1024;

/** The real path of the regular file at `path`, if there is one. */
export function realFile(path: string): string | undefined {
  try {
    return statSync(path, { throwIfNoEntry: false })?.isFile() ? realpathSync(path) : undefined;
  } catch {
    return undefined;
  }
}

/** A file's text, unless it cannot be read or is so large that it must be generated. */
export function readText(path: string): string | undefined {
  try {
    return statSync(path).size > MAX_BYTES ? undefined : readFileSync(path, 'utf8');
  } catch {
    return undefined;
  }
}

/** The content of a JSON file that may have comments and trailing commas. */
export function readJson(path: string): Record<string, unknown> {
  const json = (readText(path) ?? '')
    .replace(/("(?:[^"\\]|\\.)*")|\/\/.*|\/\*[^]*?\*\/|^\uFEFF/g, '$1')
    .replace(/("(?:[^"\\]|\\.)*")|,(?=\s*[}\]])/g, '$1');
  try {
    return Object(JSON.parse(json)) as Record<string, unknown>;
  } catch {
    return {};
  }
}

/** The nearest file with one of these names, in `folder` or above it. */
export function findUp(folder: string, names: readonly string[]): string | undefined {
  const found = names.map((name) => join(folder, name)).find(realFile);
  return found ?? (dirname(folder) === folder ? undefined : findUp(dirname(folder), names));
}
