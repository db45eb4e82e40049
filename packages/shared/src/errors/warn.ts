/** Tells of trouble that has no caller to go to: a process warning where there is one, else the console. */
export function warn(message: string, cause?: unknown): void {
  const warning = Object.assign(new Error(message, { cause }), { name: 'PipeloomWarning' });
  if (globalThis.process?.emitWarning) globalThis.process.emitWarning(warning);
  else console.warn(warning);
}
