import type { ChildProcess } from 'node:child_process';

/** The child's next message. Rejects if it ends first. */
export function nextMessage<T>(child: ChildProcess): Promise<T> {
  return new Promise((resolve, reject) => {
    const ended = (code: number | null, signal: string | null): void =>
      reject(
        new Error(`${child.spawnargs.slice(-2).join(' ')} ended early, with ${signal ?? `code ${code}`}.`),
      );
    child.once('close', ended).once('message', (message) => {
      child.off('close', ended);
      resolve(message as T);
    });
  });
}
