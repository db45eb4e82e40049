/** Whether `work` settled, either way, within `ms`. It leaves no timer. */
export function settlesWithin(work: Promise<unknown>, ms: number): Promise<boolean> {
  return new Promise((resolve) => {
    const timer = ms === Infinity ? undefined : setTimeout(resolve, ms, false);
    const settled = (): void => (clearTimeout(timer), resolve(true));
    work.then(settled, settled);
  });
}
