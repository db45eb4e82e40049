/** A promise that a test settles by hand. */
export function gate() {
  let open, fail;
  const promise = new Promise((...settle) => ([open, fail] = settle));
  return { promise, open, fail };
}

/** Lets every promise that can settle do so. */
export const settled = () => new Promise((resolve) => setImmediate(resolve));

/** A function that throws `value`. */
export const throwing = (value) => () => {
  throw value;
};

/** What a run rejects with or throws. */
export async function failureOf(run) {
  try {
    await run();
  } catch (error) {
    return error;
  }
  throw new Error('The run succeeded.');
}

/** An observer, and its events as lines such as `start task a/b`. */
export function recorder() {
  const [lines, events] = [[], []];
  const onEvent = (event) => (
    events.push(event),
    lines.push(`${event.type} ${event.kind} ${event.path.join('/')}`)
  );
  return { lines, events, observer: { onEvent } };
}
