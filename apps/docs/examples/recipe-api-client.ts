import { MemoryCache, withContext, wrap } from '@pipeloom/exec-wrapper';
import { map, port, StreamWorkflow } from '@pipeloom/streams';

class HttpError extends Error {
  constructor(readonly status: number) {
    super(`HTTP ${status}`);
  }
}

// Stands in for the API. It refuses its second request, and has no user 4.
let requests = 0;
async function api(id: number) {
  if (++requests === 2) throw new HttpError(429);
  if (id === 4) throw new HttpError(404);
  return `User ${id}`;
}

/** Gives a function that lets one caller through every `gapMs`. */
function pace(gapMs: number) {
  let free = Promise.resolve();
  return () => {
    const turn = free;
    free = turn.then(() => new Promise((done) => setTimeout(done, gapMs)));
    return turn;
  };
}

const nextTurn = pace(100); // Ten requests a second.
const request = withContext(async ({ signal }, id: number) => {
  await nextTurn();
  signal.throwIfAborted();
  return api(id);
});

const getUser = wrap(request, {
  name: 'getUser',
  cache: { store: new MemoryCache(), ttlMs: 60_000 },
  timeoutMs: 5000,
  retry: {
    attempts: 4,
    when: (error) =>
      !(error instanceof HttpError) ||
      error.status === 429 ||
      error.status >= 500,
  },
  error: [
    {
      errorClass: HttpError,
      when: ({ status }) => status === 404,
      handler: () => null,
    },
  ],
});

const lookUp = new StreamWorkflow({
  name: 'lookUp',
  ins: { ids: port<number>() },
  outs: { users: port<string | null>() },
});
lookUp.ins.ids.pipe(map(getUser, { concurrency: 3 })).pipe(lookUp.outs.users);

const { users } = await lookUp.run({ ids: [1, 2, 1, 3, 4, 2] });
console.log(users);
console.log('Requests:', requests); // Four users, and one retry.
