import { statSync } from 'node:fs';

/** Shows how much of the file has been read, on a terminal only. `clear` takes the line away. */
export function progressOf(file: string): { add(bytes: number): void; clear(): void } {
  if (!process.stderr.isTTY) return { add() {}, clear() {} };
  let [size, read, shownAt] = [-1, 0, -Infinity];
  const show = (text: string): void => void process.stderr.write(`\r\x1b[K${text}`);
  return {
    add(bytes) {
      // A pipe has no size.
      if (size < 0) size = statSync(file).size;
      read += bytes;
      if (performance.now() - shownAt < 100) return;
      shownAt = performance.now();
      show(
        `Reading… ${(read / 1e6).toFixed(1)} MB${size >= read ? ` (${Math.floor((read / size) * 100)}%)` : ''}`,
      );
    },
    clear: () => show(''),
  };
}
